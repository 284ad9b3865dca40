# Reading and checking the user's curves. The result is list(data, argvals) for
# curves on a common grid, and list(tables) for irregular ones.

read_curves <- function(X, argvals = NULL, name = "X") {
  if (!is.list(X) || is.data.frame(X)) {
    return(read_grid(X, argvals, name))
  }
  if (!is.null(argvals)) {
    fail(
      "argvals was given, but ", name, " is a list that carries its own ",
      "times. Leave argvals out."
    )
  }
  if (has_grid(X)) {
    read_grid(X[["data"]], X[["argvals"]], name)
  } else {
    read_irregular(X, name)
  }
}

has_grid <- function(X) {
  is.list(X) && !is.data.frame(X) && all(c("data", "argvals") %in% names(X))
}

is_irregular <- function(curves) {
  !is.null(curves$tables)
}

read_grid <- function(X, argvals, name) {
  data <- if (is.data.frame(X)) numeric_table(X, name) else X
  if (!is.numeric(data) || !length(dim(data)) %in% 2:3) {
    fail(
      name, " is ", described(data), ". Give a numeric matrix or data frame ",
      "with one curve a row, a 3-D array, an fdata object, or a list of curves."
    )
  }
  if (any(dim(data) == 0L) || ncol(data) < 2L) {
    fail(
      name, " is ", described(data), ". Give at least one curve (row) of at ",
      "least two points (columns)."
    )
  }
  require_finite_rows(data, name)
  kept <- if (identical(dim(data)[3L], 1L)) 1:2 else seq_along(dim(data))
  list(
    data = array(as.double(data), dim(data)[kept], dimnames(data)[kept]),
    argvals = read_argvals(argvals, ncol(data), name)
  )
}

described <- function(value) {
  if (is.null(dim(value))) {
    return(paste("of class", class(value)[1L], "and length", length(value)))
  }
  paste("a", paste(dim(value), collapse = " x "), mode(value), class(value)[1L])
}

numeric_table <- function(frame, name) {
  # A column of nothing but NA is logical, and is reported later as missing.
  usable <- vapply(frame, function(x) is.numeric(x) || all(is.na(x)), NA)
  if (!all(usable)) {
    at <- which(!usable)[1L]
    fail(
      name, " has a column of class ", class(frame[[at]])[1L], ": ",
      numbered("column", at, names(frame)), ". Drop it, or make it numeric."
    )
  }
  data.matrix(frame)
}

numbered <- function(noun, index, labels) {
  label <- labels[index]
  named <- is_string(label) && nzchar(label)
  paste0(noun, " ", index, if (named) paste0(" (\"", label, "\")"))
}

require_finite_rows <- function(data, name) {
  if (all(is.finite(data))) {
    return(invisible())
  }
  bad <- which(!is.finite(data), arr.ind = TRUE)
  first <- bad[which.min(bad[, 1L]), , drop = FALSE]
  others <- length(unique(bad[, 1L])) - 1L
  fail(
    name, " has ", data[first], " in ",
    numbered("row", first[1L], rownames(data)), ", column ", first[2L],
    if (others > 0L) paste0(", and such values in ", others, " more row(s)"),
    ". Drop those rows, or give a list of curves without those points."
  )
}

read_argvals <- function(argvals, count, name) {
  if (is.null(argvals)) {
    return(seq(0, 1, length.out = count))
  }
  if (!is.numeric(argvals) || length(argvals) != count) {
    fail(
      "argvals is ", described(argvals), ", but ", name, " has ", count,
      " columns. Give one number for each column; curves are rows."
    )
  }
  argvals <- as.double(argvals)
  wrong <- which(!is.finite(argvals) | c(FALSE, diff(argvals) <= 0))
  if (length(wrong) > 0L) {
    fail(
      "argvals[", wrong[1L], "] is ", argvals[wrong[1L]], ". Give finite ",
      "values that rise strictly, with the columns in the same order."
    )
  }
  argvals
}

read_irregular <- function(X, name) {
  if (length(X) == 0L) {
    fail(name, " is an empty list. Give at least one curve.")
  }
  labels <- vapply(seq_along(X), function(index) {
    paste(numbered("Curve", index, names(X)), "of", name)
  }, "")
  tables <- Map(read_series, X, labels)
  widths <- vapply(tables, ncol, 1L)
  odd <- which(widths != widths[1L])[1L]
  if (!is.na(odd)) {
    fail(
      labels[odd], " has ", widths[odd], " columns, but curve 1 has ",
      widths[1L], ". Give every curve the same coordinates."
    )
  }
  list(tables = tables)
}

read_series <- function(series, label) {
  if (is.list(series) && length(unique(lengths(series))) == 1L) {
    series <- numeric_table(as.data.frame(series), label)
  }
  if (!is.numeric(series) || !is.matrix(series) || any(dim(series) < 2L)) {
    fail(
      label, " is ", described(series), ". Give a matrix or data frame of at ",
      "least two rows, with the time and then the value(s) as its columns."
    )
  }
  bad <- which(rowSums(!is.finite(series)) > 0L)[1L]
  if (!is.na(bad)) {
    value <- series[bad, !is.finite(series[bad, ])][1L]
    fail(label, " has ", value, " in row ", bad, ". Leave that row out.")
  }
  series
}

# Python wants a list here, and a named list would arrive as a dict.
for_python <- function(curves) {
  if (is_irregular(curves)) {
    list(tables = unname(curves$tables))
  } else {
    list(data = curves$data, argvals = curves$argvals)
  }
}
