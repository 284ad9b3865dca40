#' Methods for prepared curves
#'
#' @inheritParams fmeanshift-methods
#' @param x,object The result of [smooth_curves()], [smooth_sparse()],
#'   [normalize_curves()], [split_series()] or [tangential_acceleration()].
#' @param i The curves to keep, by position, name or mask.
#' @param n How many curves to keep, or, if negative, to drop from the other end.
#' @param subset Whether to keep each curve. `NA` counts as `FALSE`.
#' @param j Must be left empty.
#' @return
#' * `x[i, ]` and `subset()`: those curves, with their grid.
#' * `head()` and `tail()`: the first or last `n` curves.
#' * `dim()` and `as.matrix()`: those of `x$data`.
#' * `as.data.frame()`: a row for each point of each curve.
#' * `summary()`: a data frame with the range of each curve.
#' * `print()` and `plot()`: `x`, invisibly.
#' @name fcurves-methods
NULL

#' @rdname fcurves-methods
#' @export
`[.fcurves` <- function(x, i, j) {
  if (nargs() < 3L) return(unclass(x)[i])
  if (!missing(j)) {
    fail("Only whole curves can be selected: use x[i, ], or index x$data.")
  }
  x <- read_stored(x)
  rows <- stats::setNames(seq_len(nrow(x$data)), rownames(x$data))[i]
  if (anyNA(rows)) {
    fail(
      "The index ", shown(i), " is not among the ", nrow(x$data), " curves. ",
      "Give their positions or names, or a mask."
    )
  }
  for (field in intersect(c("data", "standard_error"), names(x))) {
    x[[field]] <- take_rows(x[[field]], rows)
  }
  x$subjects <- x[["subjects"]][rows]
  x
}

#' @rdname fcurves-methods
#' @export
subset.fcurves <- function(x, subset = TRUE, ...) {
  x <- read_stored(x, ...)
  if (!is.logical(subset) || !length(subset) %in% c(1L, nrow(x))) {
    fail(
      "subset is ", described(subset), ". Give TRUE or FALSE for each of the ",
      nrow(x), " curves, or use x[i, ] for positions and names."
    )
  }
  x[subset & !is.na(subset), ]
}

#' @rdname fcurves-methods
#' @export
dim.fcurves <- function(x) {
  dim(x$data)
}

#' @rdname fcurves-methods
#' @export
as.matrix.fcurves <- function(x, ...) {
  data <- read_stored(x)$data
  if (!is.matrix(data)) {
    fail("The curves have ", n_coordinates(data), " coordinates. Use x$data[, , 1].")
  }
  data
}

#' @rdname fcurves-methods
#' @export
head.fcurves <- function(x, n = 6L, ...) {
  x[utils::head(seq_len(nrow(x)), n), ]
}

#' @rdname fcurves-methods
#' @export
tail.fcurves <- function(x, n = 6L, ...) {
  x[utils::tail(seq_len(nrow(x)), n), ]
}

#' @rdname fcurves-methods
#' @export
print.fcurves <- function(x, ...) {
  writeLines(describe_curves(read_stored(x)))
  invisible(x)
}

#' @rdname fcurves-methods
#' @export
summary.fcurves <- function(object, ...) {
  data <- read_stored(object)$data
  data.frame(
    curve = curve_ids(object), min = apply(data, 1L, min, na.rm = TRUE),
    max = apply(data, 1L, max, na.rm = TRUE), row.names = NULL
  )
}

#' @rdname fcurves-methods
#' @export
as.data.frame.fcurves <- function(x, row.names = NULL, # nolint: object_name.
                                  optional = FALSE, ...) {
  plain <- new_curves(read_stored(x)$data, x$argvals, list())
  data.frame(point_table(plain), row.names = row.names)
}

#' @rdname fcurves-methods
#' @export
plot.fcurves <- function(x, ...) {
  data <- read_stored(x)$data
  split_device(n_coordinates(data))
  for (index in seq_len(n_coordinates(data))) {
    draw_with(graphics::matplot, list(
      x = shown_times(x), y = coordinate_of(data, index), type = "l", lty = 1L,
      col = group_colours(nrow(data)), xlab = axis_labels(x)$time,
      ylab = axis_labels(x)$value[index]
    ), ...)
  }
  invisible(x)
}

# Curves within the package: `data` and `argvals` on a grid, or else `tables`.

has_grid <- function(X) {
  is.list(X) && !is.data.frame(X) && all(c("data", "argvals") %in% names(X))
}

is_irregular <- function(curves) {
  !is.null(curves[["tables"]])
}

count_curves <- function(curves) {
  NROW(or_else(curves[["tables"]], curves$data))
}

curve_names <- function(curves) {
  if (is_irregular(curves)) names(curves$tables) else rownames(curves$data)
}

curve_ids <- function(curves) {
  or_else(curve_names(curves), seq_len(count_curves(curves)))
}

coordinates_of <- function(curves) {
  or_else(colnames(curves[["tables"]][[1L]])[-1L], dimnames(curves$data)[3L][[1L]])
}

take_rows <- function(data, rows) {
  if (is.matrix(data)) data[rows, , drop = FALSE] else data[rows, , , drop = FALSE]
}

take_curves <- function(curves, rows) {
  in_order <- function(x) is.null(names(x)) && length(x) == count_curves(curves)
  curves$each <- lapply(curves$each, function(x) if (in_order(x)) x[rows] else x)
  if (is_irregular(curves)) {
    curves$tables <- curves$tables[rows]
  } else {
    curves$data <- take_rows(curves$data, rows)
  }
  curves
}

take_columns <- function(data, order) {
  if (is.matrix(data)) data[, order, drop = FALSE] else data[, order, , drop = FALSE]
}

# Python wants a list here, and a named list would arrive as a dict.
for_python <- function(curves) {
  if (is_irregular(curves)) {
    list(tables = unname(curves$tables))
  } else {
    list(data = curves$data, argvals = curves$argvals)
  }
}

# The same, with the names and the clock by which Python matches curves.
labelled <- function(curves) {
  names <- list(columns = colnames(curves$data), coordinates = coordinates_of(curves))
  origin <- curves$origin
  period <- if (!is.null(origin$split)) c(origin$split["timezone"], origin$axes["time"])
  c(for_python(curves), lapply(names, wire_names), list(period = period))
}

# The same, with the ids, and the times as a verdict should write them.
with_origin <- function(curves) {
  ids <- curve_table(curves)
  c(for_python(curves), list(
    labels = time_labels(curves), ids = if (!is.null(ids)) wire_table(ids),
    subjects = wire_subjects(curves[["subjects"]], curves$origin$given$subjects)
  ))
}

wire_subjects <- function(subjects, name = NULL) {
  if (!is.null(subjects)) c(wire_column(id_text(subjects, exact = TRUE)), name = name)
}

new_curves <- function(data, argvals, origin) {
  fields <- list(data = data, argvals = argvals, origin = origin)
  structure(c(fields, format_version = format_version), class = "fcurves")
}

# Name what came from Python, where a gap is NaN.
named_curves <- function(curves, names, coordinates) {
  if (is_irregular(curves)) {
    columns <- if (!is.null(coordinates)) c("time", coordinates)
    curves$tables <- lapply(curves$tables, `colnames<-`, columns)
    names(curves$tables) <- names
    return(curves)
  }
  labels <- list(names, NULL, coordinates)[seq_along(dim(curves$data))]
  curves$data[is.nan(curves$data)] <- NA
  for (field in setdiff(names(curves), "argvals")) {
    dimnames(curves[[field]]) <- if (!is.null(unlist(labels))) labels
  }
  curves
}

# Give modal curves the names of the sample's columns and coordinates.
named_like <- function(modes, data) {
  labels <- dimnames(data)[-1L]
  `dimnames<-`(modes, if (!is.null(unlist(labels))) c(list(NULL), labels))
}

n_coordinates <- function(data) {
  if (length(dim(data)) == 3L) dim(data)[[3L]] else 1L
}

# One coordinate of the curves, with a column for each curve.
coordinate_of <- function(data, index) {
  shape <- c(nrow(data), ncol(data), n_coordinates(data))
  t(matrix(array(data, shape)[, , index], nrow(data), ncol(data)))
}

coordinate_names <- function(curves) {
  width <- max(n_coordinates(curves$data), ncol(curves[["tables"]][[1L]]) - 1L)
  names <- or_else(coordinates_of(curves), paste("coordinate", seq_len(width)))
  if (width == 1L) "value" else names
}
