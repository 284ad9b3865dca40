# Reading and checking the user's curves. The result has `data` and `argvals` for
# curves on a common grid, or `tables` for irregular ones. Its `origin` says how they
# came, so that new curves can be read alike; `timed` is whether they had times.

read_curves <- function(X, argvals = NULL, name = "X", data = NULL, gaps = FALSE,
                        flat = FALSE) {
  if (inherits(X, "read_curves")) {
    return(unclass(X))
  }
  if (inherits(X, "formula") || inherits(argvals, "formula")) {
    return(read_long(X, argvals, name, data))
  }
  if (!is.null(data)) {
    fail("data was given, but ", name, " is no formula like value ~ time | id.")
  }
  X <- from_other_class(X, argvals, name)
  if (!is.list(X) || is.data.frame(X)) {
    return(doubted(read_grid(X, argvals, name, gaps)))
  }
  refuse_argvals(argvals, name, "a list")
  if (has_grid(X)) read_listed(X, name, gaps) else read_irregular(X, name, gaps, flat)
}

# The table may follow the formula, or be piped in before it.
read_long <- function(X, argvals, name, data) {
  if (is.null(data) && is.data.frame(X)) {
    return(read_formula(argvals, X))
  }
  if (is.null(data) && is.data.frame(argvals)) {
    return(read_formula(X, argvals))
  }
  if (!inherits(X, "formula")) {
    fail("Give the formula first, and its table as data =.")
  }
  refuse_argvals(argvals, name, "a formula")
  read_formula(X, data)
}

read_listed <- function(X, name, gaps) {
  curves <- read_grid(X[["data"]], X[["argvals"]], name, gaps)
  if (inherits(X, c(result_classes, "fcurves"))) {
    X <- read_stored(X)
  }
  if (is.null(X[["origin"]])) {
    return(doubted(curves))
  }
  curves$origin <- X[["origin"]]
  curves
}

refuse_argvals <- function(argvals, name, kind) {
  if (!is.null(argvals)) {
    fail(
      "argvals was given, but ", name, " is ", kind, " that carries its own ",
      "times. Leave argvals out."
    )
  }
}

has_grid <- function(X) {
  is.list(X) && !is.data.frame(X) && all(c("data", "argvals") %in% names(X))
}

is_irregular <- function(curves) {
  !is.null(curves[["tables"]])
}

count_curves <- function(curves) {
  if (is_irregular(curves)) length(curves$tables) else nrow(curves$data)
}

curve_names <- function(curves) {
  if (is_irregular(curves)) names(curves$tables) else rownames(curves$data)
}

read_grid <- function(X, argvals, name, gaps = FALSE) {
  data <- if (is.data.frame(X)) wide_table(X, name, length(argvals)) else X
  require_curve_array(data, name)
  require_finite_rows(data, name, gaps)
  if (is_text(argvals) && length(argvals) == ncol(data)) {
    argvals <- read_times(argvals, "argvals")
  }
  kept <- if (identical(dim(data)[3L], 1L)) 1:2 else seq_along(dim(data))
  data <- array(as.double(data), dim(data)[kept], dimnames(data)[kept])
  times <- read_argvals(argvals, ncol(data), name)
  falling <- times[2L] < times[1L]
  list(
    data = if (falling) reversed_in_time(data) else data, argvals = sort(times),
    origin = list(time = time_kind(argvals), falling = falling),
    timed = !is.null(argvals)
  )
}

take_rows <- function(data, rows) {
  if (is.matrix(data)) data[rows, , drop = FALSE] else data[rows, , , drop = FALSE]
}

take_curves <- function(curves, rows) {
  if (is_irregular(curves)) {
    curves$tables <- curves$tables[rows]
  } else {
    curves$data <- take_rows(curves$data, rows)
  }
  curves
}

reversed_in_time <- function(data) {
  order <- rev(seq_len(ncol(data)))
  if (is.matrix(data)) data[, order, drop = FALSE] else data[, order, , drop = FALSE]
}

require_curve_array <- function(data, name) {
  if (!is.numeric(data) || !length(dim(data)) %in% 2:3) {
    fail(
      name, " is ", described(data), ". Give a numeric matrix or data frame ",
      "with one curve a row, a 3-D array, a list of curves, or a formula."
    )
  }
  if (any(dim(data) == 0L) || ncol(data) < 2L) {
    fail(
      name, " is ", described(data), ". Give at least one curve (row) of at ",
      "least two points (columns)."
    )
  }
}

described <- function(value) {
  if (is.null(dim(value))) {
    return(paste("of class", class(value)[1L], "and length", length(value)))
  }
  paste("a", paste(dim(value), collapse = " x "), mode(value), class(value)[1L])
}

numbered <- function(noun, index, labels) {
  label <- labels[index]
  named <- is_string(label) && nzchar(label)
  paste0(noun, " ", index, if (named) paste0(" (\"", label, "\")"))
}

require_finite_rows <- function(data, name, gaps) {
  wrong <- if (gaps) is.infinite(data) else !is.finite(data)
  if (!any(wrong)) {
    return(invisible())
  }
  bad <- which(wrong, arr.ind = TRUE)
  first <- bad[which.min(bad[, 1L]), , drop = FALSE]
  others <- length(unique(bad[, 1L])) - 1L
  fail(
    name, " has ", data[first], " in ",
    numbered("row", first[1L], rownames(data)), ", column ", first[2L],
    if (others > 0L) paste0(", and such values in ", others, " more row(s)"),
    ". Drop those rows, or let smooth_curves() fill gaps that are NA; with ",
    "keep_observed = TRUE it changes nothing else."
  )
}

# Python wants a list here, and a named list would arrive as a dict.
for_python <- function(curves) {
  if (is_irregular(curves)) {
    list(tables = unname(curves$tables))
  } else {
    list(data = curves$data, argvals = curves$argvals)
  }
}

# Tables with one curve a row. Python's reader decides the role of each column.

# The values of a data frame. `width` is the length of any argvals, or 0.
wide_table <- function(frame, name, width) {
  nested <- which(vapply(frame, function(x) is.matrix(x) && ncol(x) > 1L, NA))
  if (length(nested) == 1L) {
    return(matrix_column(frame, nested, name))
  }
  if (length(nested) > 1L) {
    fail(
      name, " has the matrix columns ", toString(names(frame)[nested]),
      ". Give one of them, as in ", name, "$", names(frame)[nested[1L]], "."
    )
  }
  if (width == ncol(frame)) {
    return(numeric_table(frame, name))
  }
  if (any(dim(frame) == 0L)) {
    return(data.matrix(frame))
  }
  roles <- call_python("read_table", table = wire_table(frame), timed = width > 0L)
  if (!is.null(roles$long)) {
    refuse_long(frame, roles$long, name)
  }
  values <- numeric_table(frame, name, which(roles$values))
  if (!all(roles$values)) {
    rownames(values) <- or_else(row_ids(frame[!roles$values], name), rownames(values))
  }
  values
}

# Say which columns are no values, and return the last that tells the rows apart.
row_ids <- function(others, name) {
  is_id <- function(x) !anyNA(x) && !anyDuplicated(x) && (is_whole(x) || !is.numeric(x))
  ids <- vapply(others, is_id, NA)
  named <- function(which, role) {
    if (any(which)) {
      message("The column(s) ", quoted(names(others)[which]), " of ", name, role)
    }
  }
  named(ids, " name the curves, and do not count as values.")
  named(!ids, " were left out. If they are values, give argvals for every column.")
  if (any(ids)) as.character(others[[max(which(ids))]])
}

matrix_column <- function(frame, at, name) {
  values <- unclass(frame[[at]])
  if (is.null(rownames(values)) && .row_names_info(frame) > 0L) {
    rownames(values) <- rownames(frame)
  }
  if (ncol(frame) > 1L) {
    message("The curves are the matrix column ", name, "$", names(frame)[at], ".")
  }
  values
}

numeric_table <- function(frame, name, columns = seq_along(frame)) {
  # A column of nothing but NA is logical, and is reported later as missing.
  usable <- vapply(frame, function(x) is.numeric(x) || all(is.na(x)), NA)
  if (!all(usable[columns])) {
    at <- columns[!usable[columns]][1L]
    fail(
      name, " has a column of class ", class(frame[[at]])[1L], ": ",
      numbered("column", at, names(frame)), ". Drop it, or make it numeric."
    )
  }
  data.matrix(frame[columns])
}

refuse_long <- function(frame, roles, name) {
  id <- frame[[roles$id]]
  varies <- function(x) is.numeric(x) && !all(x == x[match(id, id)], na.rm = TRUE)
  value <- c(names(Filter(varies, frame[unlist(roles$values)])), "value")[1L]
  terms <- vapply(c(value, roles$time, roles$id), function(label) {
    deparse(as.name(label), backtick = TRUE)
  }, "")
  fail(
    name, " looks like a long table, with a row for each time. Give the formula ",
    terms[1L], " ~ ", terms[2L], " | ", terms[3L], ", with data = ", name,
    ". If its rows are curves, give argvals."
  )
}

# Return curves on a grid, with a warning of any row or column that may be none.
doubted <- function(curves) {
  data <- curves$data
  if (is.matrix(data)) {
    some <- unique(round(seq(1L, ncol(data), length.out = 20L)))
    call_python(
      "doubt_rows",
      rows = data[, some, drop = FALSE], ids = wire_names(rownames(data)),
      top = if (!curves$timed) utils::head(data, 200L),
      labels = wire_names(colnames(data))
    )
  }
  curves
}

# A fit has given the warnings on the layout of its kind of table.
without_doubts <- function(code) {
  withCallingHandlers(code, skfdameanshift_warning = function(warned) {
    if (identical(warned$python_class, "LayoutWarning")) invokeRestart("muffleWarning")
  })
}

# Lists of curves with times of their own. Each becomes a matrix of the time and then
# the values.

read_irregular <- function(X, name, gaps, flat = FALSE, coordinates = NULL) {
  if (length(X) == 0L) {
    fail(name, " is an empty list. Give at least one curve.")
  }
  labels <- vapply(seq_along(X), function(index) {
    paste(numbered("Curve", index, names(X)), "of", name)
  }, "")
  frames <- without_constants(Map(as_series, X, labels), name, flat, coordinates)
  widths <- vapply(frames, ncol, 1L)
  odd <- which(widths != widths[1L])[1L]
  if (!is.na(odd)) {
    fail(
      labels[odd], " has ", widths[odd], " columns, but curve 1 has ",
      widths[1L], ". Give every curve the same coordinates."
    )
  }
  first <- frames[[1L]][time_first(frames[[1L]], coordinates)]
  frames <- Map(function(frame, label) {
    if (is.null(names(frame))) {
      return(frame)
    }
    frame[matched(names(frame), names(first), label)]
  }, frames, labels)
  frames <- with_read_times(frames, paste("The time of", name))
  origin <- list(time = time_kind(frames[[1L]][[1L]]))
  if (is.data.frame(X[[1L]])) {
    origin$axes <- list(time = names(first)[1L], value = names(first)[2L])
  }
  tables <- Map(series_matrix, frames, labels, gaps)
  list(tables = tables, origin = origin, timed = TRUE, pointwise = TRUE)
}

# Dates as text are read together, as one curve may not show which part is the month.
with_read_times <- function(frames, what) {
  if (!is_text(frames[[1L]][[1L]])) {
    return(frames)
  }
  text <- lapply(frames, function(frame) as.character(frame[[1L]]))
  curve <- rep(seq_along(text), lengths(text))
  times <- read_times(unlist(text, use.names = FALSE), what, curve)
  Map(function(frame, own) {
    frame[[1L]] <- own
    frame
  }, frames, split(times, factor(curve, seq_along(text))))
}

as_series <- function(series, label) {
  if (inherits(series, c("ts", "zoo"))) {
    return(data.frame(time = index_of(series), value = values_of(series)))
  }
  tabular <- is.matrix(series) && is.numeric(series) ||
    is.list(series) && length(unique(lengths(series))) == 1L
  frame <- if (tabular) as.data.frame(series, optional = TRUE)
  if (!tabular || ncol(frame) < 2L) {
    fail(
      label, " is ", described(series), ". Give a matrix or data frame of at ",
      "least two rows, with the time and then the value(s) as its columns."
    )
  }
  frame
}

# Drop what split() leaves behind: ids and covariates, which are constant in each curve.
# Numbers stay if they are `coordinates` of a fit, or if coordinates may be `flat`.
without_constants <- function(frames, name, flat, coordinates) {
  first <- frames[[1L]]
  in_all <- function(column, holds) {
    all(vapply(seq_along(frames), function(index) {
      holds(unique(frames[[index]][[column]]), names(frames)[index])
    }, NA))
  }
  is_constant <- function(values, id) length(values) <= 1L
  is_id <- function(values, id) {
    length(values) == 0L || !is_time(values) || identical(as.character(values), id)
  }
  columns <- setdiff(names(first), c("", coordinates))
  constant <- Filter(function(column) in_all(column, is_constant), columns)
  ids <- Filter(function(column) in_all(column, is_id), constant)
  covariates <- setdiff(constant, ids)
  if (flat || ncol(first) - length(constant) < 2L) {
    covariates <- NULL
  } else if (length(covariates) > 0L && is.null(coordinates)) {
    caution(
      "The column(s) ", quoted(covariates), " of ", name, " are constant within each ",
      "curve, and were left out. Drop them, or, to keep them as coordinates, give a ",
      "long table and a formula such as cbind(x, y) ~ time | id."
    )
  }
  if (length(c(ids, covariates)) == 0L) {
    return(frames)
  }
  lapply(frames, function(frame) frame[!names(frame) %in% c(ids, covariates)])
}

# The time is the first column, unless classes or names say otherwise.
time_first <- function(frame, coordinates) {
  labels <- or_else(names(frame), character(ncol(frame)))
  rising <- vapply(frame, function(x) isFALSE(is.unsorted(x, na.rm = TRUE)), NA)
  named <- grepl("time", labels, ignore.case = TRUE) |
    call_python("name_times", labels = wire_names(labels))
  clues <- list(
    which(!labels %in% coordinates & length(coordinates) > 0L),
    which(!vapply(frame, is.numeric, NA) & vapply(frame, is_time, NA)),
    which(named & (rising | !rising[1L])), which(named & rising), 1L
  )
  at <- Find(function(clue) length(clue) == 1L, clues)
  c(at, seq_along(frame)[-at])
}

# The places of the `wanted` names. Without names in common, position decides.
matched <- function(names, wanted, label) {
  usable <- function(x) length(x) > 0L && all(nzchar(x)) && !anyDuplicated(x)
  if (!usable(names) || !usable(wanted)) {
    return(seq_len(max(length(names), length(wanted))))
  }
  places <- match(wanted, names)
  if (!anyNA(places)) {
    return(places)
  }
  if (any(places != seq_along(wanted), na.rm = TRUE)) {
    fail(
      label, " has the coordinates ", toString(names), " where ", toString(wanted),
      " are expected. Give them the same names."
    )
  }
  seq_along(wanted)
}

series_matrix <- function(frame, label, gaps) {
  if (is_time(frame[[1L]])) {
    frame[[1L]] <- time_values(frame[[1L]])
  }
  series <- numeric_table(frame, label)
  rownames(series) <- NULL
  wrong <- !is.finite(series) & !(gaps & is.na(series) & col(series) > 1L)
  bad <- which(rowSums(wrong) > 0L)[1L]
  if (!is.na(bad)) {
    value <- series[bad, wrong[bad, ]][1L]
    fail(label, " has ", value, " in row ", bad, ". Leave that row out.")
  }
  series
}
