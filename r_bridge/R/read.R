# The user's curves, in the forms of curves.R. Their `origin` says how they came, so
# that new ones can be read alike. They are `timed` if they had times, and `pointwise`
# if each value had its own. Their `source` is a `table`, with the `curve` of each row.

# `hints` name the `operations` ahead, the columns to keep `apart`, what time counts
# `from`, and any `keys`, `columns`, `coordinates` and `labels` of a fit.
read_curves <- function(X, argvals = NULL, name = "X", data = NULL, hints = list()) {
  if (inherits(X, "read_curves")) {
    unclass(X)
  } else if (inherits(X, "formula") || inherits(argvals, "formula")) {
    read_long(X, argvals, name, data, hints)
  } else if (is.null(data)) {
    X <- from_other_class(X, argvals, name)
    counted_from(read_other(X, argvals, name, hints), hints$from)
  } else {
    fail("data was given, but ", name, " is no formula like value ~ time | id.")
  }
}

read_other <- function(X, argvals, name, hints) {
  if (is_nested(X)) {
    read_nested(X, argvals, name, hints)
  } else if (!is.list(X) || is.data.frame(X)) {
    doubted(read_grid(X, argvals, name, hints))
  } else if (all(vapply(X, is.vector, NA, "numeric"), length(table(lengths(X))) == 1)) {
    c(doubted(read_grid(do.call(rbind, X), argvals, name)), gappy = anyNA(X, TRUE))
  } else {
    refuse_argvals(argvals, name, "a list")
    if (has_grid(X)) read_listed(X, name) else read_irregular(X, name, hints)
  }
}

# Count time `from` each curve's first value, or warn if that seems to be due.
counted_from <- function(curves, from) {
  origin <- curves$origin
  unit <- origin$time$unit
  dated <- any(unit %in% c("Date", "POSIXct"))
  if (all(is.null(from), dated) && any(is_irregular(curves), anyNA(curves$data))) {
    call_python("doubt_starts", curves = for_python(curves))
  }
  if (any(is.null(from), identical(origin[["from"]], from))) return(curves)
  curves$origin$from <- read_type(from, c("first", "common"), "origin")
  if (length(c(origin$steps, origin$split, origin[["from"]])) > 0L) {
    fail("origin was given for prepared curves. Give it where their table is read.")
  }
  if (from == "common" || !any(curves$timed, anyNA(curves$data))) return(curves)
  shifted <- call_python("from_first", curves = for_python(curves), unit = unit)
  shifted <- named_curves(shifted, curve_names(curves), coordinates_of(curves))
  if (dated) unit <- "days"
  curves$origin["time"] <- list(if (!is.null(unit)) list(unit = unit))
  c(shifted, curves[!names(curves) %in% c("data", "argvals", "tables", "gappy")])
}

# A table with a list of curves in one column, as from tidyr::nest(). A wide table may
# hold a list too, but has more columns of numbers than an element of it has rows.
is_nested <- function(X) {
  listed <- if (is.data.frame(X)) Filter(is_list_column, X)
  length(listed) == 1L && NROW(listed[[1L]][1L][[1L]]) > sum(vapply(X, is.numeric, NA))
}

is_list_column <- function(column) {
  is.list(column) && is.null(dim(column)) && !is_time(column)
}

# A table with a list of curves in one column, as from tidyr::nest().
read_nested <- function(X, argvals, name, hints) {
  listed <- vapply(X, is_list_column, NA)
  ids <- named_ids(id_columns(X[!listed]))
  parts <- stats::setNames(as.list(X[[which(listed)]]), rownames(ids))
  curves <- read_other(parts, argvals, name, hints)
  curves$origin$ids <- ids
  curves$source <- list(table = X, curve = seq_len(nrow(X)))
  curves
}

# The table may follow the formula, or be piped in before it.
read_long <- function(X, argvals, name, data, hints) {
  table <- table_among(X, argvals, data)
  piped <- identical(table, X)
  formula <- if (piped) argvals else X
  if (!inherits(formula, "formula")) {
    fail("Give the formula first, and its table as data =.")
  }
  if (!piped && !identical(table, argvals)) refuse_argvals(argvals, name, "a formula")
  warn_of_arithmetic(formula, names(table))
  read_formula(formula, table, hints)
}

table_among <- function(X, argvals, data) {
  or_else(data, Find(is.data.frame, list(X, argvals)))
}

read_listed <- function(X, name) {
  curves <- read_grid(X[["data"]], X[["argvals"]], name)
  if (inherits(X, c(result_classes, "fcurves"))) X <- read_stored(X)
  if (is.null(X[["origin"]])) return(doubted(curves))
  curves$origin <- X[["origin"]]
  curves$each <- list(weights = X[["weights"]], subjects = X[["subjects"]])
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

read_grid <- function(X, argvals, name, hints = list()) {
  table <- if (is.data.frame(X)) wide_table(X, name, length(argvals), hints)
  data <- plain_numbers(or_else(table$data, X))
  shaped <- length(dim(data)) %in% 2:3 && length(data) > 0L && ncol(data) > 1L
  if (!is.numeric(data) || !shaped) {
    fail(
      name, " is ", described(data), ". Give a numeric matrix or data frame with one ",
      "curve a row and at least two columns, a 3-D array, a list, or a formula."
    )
  }
  kept <- if (identical(dim(data)[3L], 1L)) 1:2 else seq_along(dim(data))
  data <- array(as.double(data), dim(data)[kept], dimnames(data)[kept])
  grid <- read_argvals(argvals, ncol(data), name)
  times <- grid$values
  origin <- list(time = grid$kind, falling = times[2L] < times[1L])
  origin$ids <- table$ids
  list(
    data = take_columns(data, order(times)), argvals = sort(times),
    origin = origin, timed = !is.null(argvals),
    source = if (is.data.frame(X)) list(table = X, curve = seq_len(nrow(X)))
  )
}

# The `data` and `ids` of a table with one curve a row. Python decides which columns are
# values, unless the table has all those of a fit. `width` is the length of any argvals.
wide_table <- function(frame, name, width, hints) {
  frame[names(frame) %in% c(".cluster", ".outlier", ".probability")] <- NULL
  known <- seq_along(frame) %in% match(hints$keys, names(frame))
  nested <- vapply(frame, function(x) is.matrix(x) && ncol(x) > 1L, NA)
  if (any(nested)) {
    data <- matrix_column(frame, nested, name)
    return(with_ids(data, frame[if (any(known)) known else !nested], name, hints, TRUE))
  }
  values <- !known & !seq_along(frame) %in% match(hints$apart, names(frame))
  fitted <- hints$columns
  if (all(length(fitted) > 0L, fitted %in% names(frame), nzchar(fitted))) {
    values <- names(frame) %in% fitted
  } else if (all(width != ncol(frame), nrow(frame) > 0L, any(values))) {
    values[values] <- call_python(
      "read_table",
      table = wire_table(frame[values]), timed = width > 0L, name = name
    )
  }
  data <- numeric_table(frame, name, which(values))
  others <- if (any(known)) known else !values
  table <- with_ids(data, frame[others], name, hints, FALSE)
  left_out <- setdiff(names(frame)[!values & !known], c(names(table$ids), hints$apart))
  if (length(left_out) > 0L) {
    message(
      "The column(s) ", quoted(left_out), " of ", name, " were left out.",
      if (is.null(fitted)) " If they are values, give argvals for every column."
    )
  }
  table
}

# Name the rows of `data` by any ids among the `others`. Its own row names stay if it
# is `nested` in the table, or if no single column tells the rows apart.
with_ids <- function(data, others, name, hints, nested) {
  ids <- id_columns(others)
  if (length(ids) == 0L) return(list(data = data))
  message(
    "The column(s) ", quoted(names(ids)), " of ", name, " name the curves, and do not ",
    "count as values."
  )
  key <- key_of(ids, last = isTRUE(hints$earlier))
  ids <- named_ids(ids, if (nested || length(key) > 1L) rownames(data), key)
  rownames(data) <- or_else(rownames(ids), rownames(data))
  list(data = data, ids = ids)
}

matrix_column <- function(frame, nested, name) {
  if (sum(nested) > 1L) {
    fail(
      name, " has the matrix columns ", toString(names(frame)[nested]),
      ". Give one of them, as in ", name, "$", names(frame)[nested][1L], "."
    )
  }
  values <- unclass(plain_numbers(frame[[which(nested)]]))
  if (is.null(rownames(values)) && .row_names_info(frame) > 0L) {
    rownames(values) <- rownames(frame)
  }
  if (ncol(frame) > 1L) {
    message("The curves are the matrix column ", name, "$", names(frame)[nested], ".")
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
  frame[] <- lapply(frame, plain_numbers)
  data.matrix(frame[columns])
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
      from_column = !is.null(curves$origin$ids),
      labels = wire_names(colnames(data))
    )
  }
  curves
}

# Python reads the times of points, sorts them by `curve` and time, and checks them.
read_points <- function(time, values, curve, names, what, hints) {
  if (!is_time(time) && (!is_text(time) || is_id_name(what))) {
    fail(what, " is ", described(time), ". Give numbers or dates as the times.")
  }
  # The order of new rows must not change what a fit made of such labels.
  if (is_text(time) && all(time %in% names(hints$labels))) {
    time <- unname(hints$labels[as.character(time)])
  }
  read <- call_python(
    "read_points",
    times = wire_column(time, is.ordered(time)), values = values, curve = array(curve),
    what = what, operations = as.list(hints$operations), ids = wire_names(names),
    earlier = isTRUE(hints$earlier), names = names
  )
  time <- typed_times(time, read$times)
  c(read, list(table = cbind(time = time$values, values), kind = time$kind))
}

# A list of curves with times of their own. Python decides the role of each column.
read_irregular <- function(X, name, hints) {
  if (length(X) == 0L) fail(name, " is an empty list. Give at least one curve.")
  labels <- vapply(seq_along(X), function(index) {
    paste(numbered("Curve", index, names(X)), "of", name)
  }, "")
  frames <- Map(as_series, X, labels)
  table <- stacked(frames, labels)
  curve <- rep(seq_along(X), vapply(frames, nrow, 1L))
  source <- list(table = table, curve = curve)
  table[names(table) %in% hints$apart] <- NULL
  roles <- call_python(
    "list_roles",
    table = wire_table(table), curve = array(curve), ids = wire_names(names(X)),
    coordinates = wire_names(hints$coordinates),
    flat = "accelerate" %in% hints$operations,
    timed = array(vapply(table, function(x) is_time(x) - is.numeric(x), 1L))
  )
  time <- table[[roles$time]]
  values <- numeric_table(table, name, roles$values)
  firsts <- match(seq_along(X), curve)
  ids <- id_columns(table[firsts, -c(roles$time, roles$values), drop = FALSE])
  ids <- named_ids(ids, names(X))
  names <- or_else(names(X), rownames(ids))
  read <- read_points(time, values, curve, names, paste("The time of", name), hints)
  origin <- list(time = read$kind)
  origin$ids <- ids
  if (is.data.frame(X[[1L]])) {
    axes <- names(table)[c(roles$time, roles$values)]
    origin$axes <- list(time = axes[1L], value = axes[2L])
  }
  tables <- by_curve(read$table, seq_along(curve), curve, length(X), names)
  read <- list(tables = tables, origin = origin, source = source)
  c(read, timed = TRUE, pointwise = TRUE)
}

# One table of all the `frames`, whose columns are matched by name, or else by position.
# Later ones may lack a column that is constant in the first, such as a note.
stacked <- function(frames, labels) {
  first <- frames[[1L]]
  constant <- names(Filter(function(x) length(unique(x)) == 1L, first))
  frames <- Map(function(frame, label) {
    if (ncol(frame) < ncol(first)) {
      frame[setdiff(constant, c("", names(frame)))] <- rep(NA, nrow(frame))
    }
    if (ncol(frame) != ncol(first)) {
      fail(
        label, " has ", ncol(frame), " columns, but curve 1 has ", ncol(first),
        ". Give every curve the same coordinates."
      )
    }
    named <- all(nzchar(names(first))) && !anyDuplicated(names(first))
    places <- if (named) match(names(first), names(frame))
    if (length(places) > 0L && !anyNA(places)) return(unclass(frame)[places])
    if (any(places != seq_along(first), na.rm = TRUE)) {
      fail(
        label, " has the coordinates ", toString(names(frame)), " where ",
        toString(names(first)), " are expected. Give them the same names."
      )
    }
    unclass(frame)
  }, unname(frames), labels)
  columns <- lapply(seq_along(first), function(at) {
    parts <- lapply(frames, `[[`, at)
    if (inherits(parts[[1L]], "haven_labelled")) parts <- lapply(parts, plain_numbers)
    if (length(unique(lapply(parts, class))) > 1L) {
      parts <- lapply(parts, function(x) if (is.factor(x)) levels(x)[x] else x)
      parts <- lapply(parts, plain_numbers)
    }
    do.call(c, parts)
  })
  list2DF(stats::setNames(columns, or_else(names(first), character(ncol(first)))))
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

# The `rows` of some points, as a matrix of the time and the values for each curve.
by_curve <- function(table, rows, curve, count, names) {
  parts <- split(rows, factor(curve[rows], seq_len(count)))
  stats::setNames(lapply(parts, take_rows, data = table), names)
}
