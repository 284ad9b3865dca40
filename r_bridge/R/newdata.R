# New curves, read and prepared as the fitted ones were.

grid_advice <- paste(
  "Give curves on the fitted grid. For smoothed ones, call smooth_curves()",
  "with the same options and the original curves as its reference."
)

# The result has the `data` of the usable curves, and the `rows` there of all, or NA.
read_matching <- function(X, sample, name) {
  raw <- raw_curves(sample)
  curves <- without_doubts(read_new(X, sample, raw, name))
  check_columns(curves, raw, name)
  rows <- stats::setNames(seq_len(count_curves(curves)), curve_names(curves))
  steps <- steps_to_take(curves, inherits(X, "fcurves"), sample, raw, name)
  whole <- length(steps) > 0L && length(steps) == length(sample$origin$steps)
  curves <- if (whole) {
    like_raw(curves, raw, sample, name)
  } else {
    by_coordinate_names(in_fitted_order(curves, sample), sample, name)
  }
  if (all(vapply(steps, function(step) step$operation == "normalize", NA))) {
    known <- if (length(steps) > 0L) steps[[1L]]$reference else sample
    curves <- on_known_grid(curves, known, sample, name)
    steps <- c(gap_steps(curves, known, name), steps)
  }
  for (step in steps) {
    usable <- usable_in(curves, step, sample, name)
    rows[] <- match(rows, which(usable))
    if (!any(usable)) {
      return(list(data = take_rows(sample$data, 0L), rows = rows))
    }
    curves <- apply_step(take_curves(curves, usable), step)
  }
  if (whole) {
    done <- unique(step_verbs[vapply(sample$origin$steps, `[[`, "", "operation")])
    done <- paste(done, collapse = " and ")
    message(name, " was ", done, " as the fitted curves were.")
  }
  require_same_grid(curves, sample, name)
  list(data = curves$data, argvals = sample$argvals, rows = rows)
}

# The curves before their first step, on the grid of the result if they lie on it.
raw_curves <- function(sample) {
  steps <- sample$origin$steps
  if (length(steps) == 0L) {
    return(sample)
  }
  raw <- steps[[1L]]$reference
  placed <- if (is_irregular(raw)) placed_on(raw, sample$argvals)
  if (is.null(placed)) {
    return(raw)
  }
  c(placed, list(smoothed = TRUE, coordinates = coordinates_of(raw)))
}

# The steps of the fitted curves that new ones have yet to take.
steps_to_take <- function(curves, is_result, sample, raw, name) {
  ours <- sample$origin$steps
  theirs <- curves$origin$steps
  if (length(ours) == 0L) {
    return(list())
  }
  if (length(theirs) == 0L) {
    cut <- !is.null(curves$origin$split)
    ready <- !cut && (is_result || is_prepared(curves, sample, raw))
    return(if (ready) list() else ours)
  }
  first <- seq_along(ours) <= length(theirs)
  if (meaning_of(theirs) == meaning_of(ours[first])) {
    return(ours[!first])
  }
  if (meaning_of(theirs) != meaning_of(ours)) {
    fail(
      name, " was prepared with (", meaning_of(theirs), "), but the fitted curves ",
      "with (", meaning_of(ours), "). Give the raw curves, which will be treated alike."
    )
  }
  list()
}

on_known_grid <- function(curves, known, sample, name) {
  timed <- is_irregular(curves) || isTRUE(curves$pointwise)
  if (is_irregular(known) || !timed || on_grid_of(curves, known)) {
    return(curves)
  }
  curves <- as_tables(curves)
  placed <- placed_on(curves, known$argvals)
  if (!is.null(placed)) {
    return(placed)
  }
  odd <- function(table) {
    places <- grid_places(table[, 1L], known$argvals)
    table[is.na(places) | duplicated(places), 1L]
  }
  at <- Position(function(table) length(odd(table)) > 0L, curves$tables)
  time <- odd(curves$tables[[at]])[1L]
  ends <- written_times(sample, range(known$argvals))
  fail(
    if (is.null(curves$origin$formula)) paste(name, "is a list of irregular curves. "),
    numbered("Curve", at, names(curves$tables)), " of ", name, " has the time ",
    written_times(sample, time),
    if (is.na(grid_places(time, known$argvals))) ", which is not on" else " twice on",
    " the fitted grid of ", length(known$argvals), " points from ", ends[1L], " to ",
    ends[2L], ". Give curves on that grid. To predict at other times within it, fit ",
    "the result of smooth_curves(); for another period, count time from its start."
  )
}

gap_steps <- function(curves, known, name) {
  if (is_irregular(curves) || !anyNA(curves$data) || !on_grid_of(curves, known)) {
    return(list())
  }
  gappy <- curve_ids(curves$data)[rowSums(is.na(curves$data)) > 0L]
  message("Gaps in ", name, " are filled, for the curve(s) ", quoted(gappy), ".")
  list(c(new_step("smooth", list(keep_observed = TRUE), known), strict = TRUE))
}

read_new <- function(X, sample, raw, name) {
  origin <- sample$origin
  gaps <- length(origin$steps) > 0L || !is.null(origin$split)
  X <- split_alike(X, origin)
  long <- is_long_like(X, origin)
  X <- if (long) X else as_several(X, raw, sample)
  curves <- if (long) {
    read_formula(formula_for(origin, X, name), X)
  } else if (is.list(X) && !is.object(X) && !has_grid(X)) {
    flat <- grepl("acceleration", meaning_of(origin$steps), fixed = TRUE)
    read_irregular(X, name, gaps, flat, or_else(coordinates_of(raw), ""))
  } else if (is.data.frame(X)) {
    read_grid(X, NULL, name, gaps, names(origin$ids))
  } else {
    read_curves(X, name = name, gaps = gaps)
  }
  units <- c(curves$origin$time$unit, origin$time$unit)
  if (length(unique(units)) > 1L) {
    fail(
      name, " has its times in ", units[1L], ", but the fitted curves had ",
      units[2L], ". Convert them."
    )
  }
  curves
}

coordinates_of <- function(curves) {
  if (is_irregular(curves)) {
    colnames(curves$tables[[1L]])[-1L]
  } else {
    or_else(curves[["coordinates"]], dimnames(curves$data)[3L][[1L]])
  }
}

# One curve may come bare: as a vector, or with a column for each coordinate.
as_several <- function(X, raw, sample) {
  if (is.vector(X, "numeric")) {
    return(t(X))
  }
  if (!inherits(X, c("matrix", "data.frame")) || ncol(X) == ncol(sample$data)) {
    return(X)
  }
  as_one_curve(X, raw)
}

as_one_curve <- function(X, raw) {
  timed <- is_irregular(raw) || isTRUE(raw[["smoothed"]])
  width <- n_coordinates(raw$data)
  if (is_irregular(raw)) {
    width <- ncol(raw$tables[[1L]]) - 1L
  }
  if (timed && ncol(X) == width + 1L) {
    list(X)
  } else if (width > 1L && ncol(X) == width) {
    array(data.matrix(X), c(1L, dim(X)), list(NULL, NULL, colnames(X)))
  } else {
    X
  }
}

on_grid_of <- function(curves, sample) {
  !is_irregular(curves) && ncol(curves$data) == ncol(sample$data) &&
    (!curves$timed || is.na(first_apart(curves$argvals, sample$argvals)))
}

first_apart <- function(times, grid) {
  which(abs(times - grid) > 1e-9 * diff(range(grid)))[1L]
}

in_fitted_order <- function(curves, sample) {
  if (!curves$timed && isTRUE(sample$origin$falling)) {
    curves$data <- reversed_in_time(curves$data)
  }
  curves
}

# Bare values could be raw or prepared. Raw ones are expected, unless they cannot be.
is_prepared <- function(curves, sample, raw) {
  fits <- function(known) identical(dim(curves$data)[-1L], dim(known$data)[-1L])
  steps <- sample$origin$steps
  alike <- on_grid_of(curves, sample) && fits(sample) && !anyNA(curves$data)
  if (!alike || isTRUE(curves$pointwise)) {
    return(FALSE)
  }
  if (!fits(raw) || isTRUE(steps[[length(steps)]]$automatic)) {
    return(TRUE)
  }
  orders <- unlist(lapply(steps, function(step) step$options$derivative))
  gap <- typical_gap(curves$data, sample$data)
  raw_gap <- typical_gap(in_fitted_order(curves, sample)$data, raw$data)
  gap == 0 || (any(orders > 0) && gap < raw_gap)
}

# The median distance from some new curves to the nearest of the known ones.
typical_gap <- function(new, known) {
  known <- t(matrix(known, nrow(known)))
  few <- utils::head(matrix(new, nrow(new)), 20L)
  nearest <- function(x) min(colMeans((known - x)^2, na.rm = TRUE), na.rm = TRUE)
  stats::median(apply(few, 1L, nearest))
}

like_raw <- function(curves, raw, sample, name) {
  if (!curves$timed) {
    if (is_irregular(raw) || ncol(curves$data) != ncol(raw$data)) {
      fail(
        name, " is ", described(curves$data), ", which fits neither the curves that ",
        "were smoothed nor the result. Give it with its times, as those were given."
      )
    }
    curves <- in_fitted_order(curves, sample)
    curves$argvals <- raw$argvals
  }
  by_coordinate_names(curves, raw, name)
}

by_coordinate_names <- function(curves, fitted, name) {
  theirs <- coordinates_of(curves)
  ours <- coordinates_of(fitted)
  if (length(ours) < 2L || length(theirs) != length(ours)) {
    return(curves)
  }
  order <- matched(theirs, ours, name)
  if (is_irregular(curves)) {
    curves$tables <- lapply(curves$tables, function(x) x[, c(1L, 1L + order)])
  } else {
    curves$data <- curves$data[, , order, drop = FALSE]
  }
  curves
}

require_same_grid <- function(curves, sample, name) {
  data <- curves$data
  if (!identical(unname(dim(data)[-1L]), unname(dim(sample$data)[-1L]))) {
    fail(
      name, " is ", described(data), ", but each fitted curve has ",
      paste(dim(sample$data)[-1L], collapse = " x "), " values. ", grid_advice
    )
  }
  apart <- first_apart(curves$argvals, sample$argvals)
  if (curves$timed && !is.na(apart)) {
    fail(
      name, "$argvals[", apart, "] is ", written_times(sample, curves$argvals[apart]),
      ", but the fitted grid has ", written_times(sample, sample$argvals[apart]),
      " there. ", grid_advice
    )
  }
}

# Columns are compared by position, so their names should be the `known` ones.
check_columns <- function(curves, known, name) {
  ours <- colnames(known$data)
  theirs <- colnames(curves$data)
  at <- if (length(ours) == length(theirs)) which(ours != theirs)[1L] else NA
  if (is.na(at)) {
    return(invisible())
  }
  found <- paste0(
    name, " has ", numbered("column", at, theirs), " where the fitted curves have \"",
    ours[at], "\". "
  )
  if (setequal(ours, theirs)) {
    fail(found, "Put the columns in the same order.")
  }
  if (!curves$timed) {
    caution(
      found, "They are compared by position. If that is wrong, give the fitted columns."
    )
  }
}
