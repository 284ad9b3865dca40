# R's own types as plain data: columns and times, time series, and fda's objects.

is_time <- function(values) {
  is.numeric(values) ||
    inherits(values, c("Date", "POSIXt", "difftime", "yearmon", "yearqtr"))
}

is_text <- function(values) {
  is.character(values) || is.factor(values)
}

# An integer64 holds its bits in a double, which most of base R would misread. A column
# from haven may declare some of its values missing, and its package may not be loaded.
plain_numbers <- function(values) {
  if (inherits(values, "haven_labelled")) {
    plain <- as.vector(unclass(values))
    range <- or_else(attr(values, "na_range"), c(NA, NA))
    within <- plain >= range[1L] & plain <= range[2L]
    return(replace(plain, which(plain %in% attr(values, "na_values") | within), NA))
  }
  if (!inherits(values, "integer64")) return(values)
  loadNamespace("bit64")
  numbers <- suppressWarnings(as.double(values))
  structure(numbers, dim = dim(values), dimnames = dimnames(values))
}

# A byte of an unknown encoding is written out, as in "Z<fc>rich".
as_utf8 <- function(text) {
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

# A column as numbers, as seconds from 1970, or as coded text, which may be `ordered`.
wire_column <- function(values, ordered = FALSE) {
  values <- plain_numbers(values)
  if (inherits(values, c("yearmon", "yearqtr"))) values <- month_start(unclass(values))
  if (inherits(values, "Date")) {
    list(seconds = array(86400 * as.double(values)), zone = NULL)
  } else if (inherits(values, "POSIXt")) {
    list(seconds = array(as.double(values)), zone = zone_of(values))
  } else if (is_time(values) || all(is.na(values))) {
    list(numbers = array(as.double(values)))
  } else {
    text <- as.character(values)
    levels <- if (ordered) levels(values) else unique(text[!is.na(text)])
    codes <- array(match(text, levels))
    list(codes = codes, levels = wire_names(levels), ordered = ordered)
  }
}

wire_table <- function(frame) {
  columns <- unname(lapply(frame, wire_column))
  labels <- or_else(names(frame), paste0("V", seq_along(frame)))
  list(names = wire_names(labels), columns = columns)
}

wire_names <- function(names) {
  if (!is.null(names)) as.list(as_utf8(replace(paste(names), is.na(names), "")))
}

# The `values` and the `kind` of some times, as Python has `read` them if they were
# text. Times that are neither numbers nor dates keep their `labels`.
typed_times <- function(times, read = NULL) {
  if (identical(read$kind, "days")) {
    seconds <- round(86400 * read$values, 3L)
    times <- if (is_whole(read$values)) .Date(read$values) else .POSIXct(seconds, "UTC")
  }
  values <- if (is_text(times)) read$values else as.double(plain_numbers(times))
  kind <- time_kind(times)
  if (is.null(kind) && (is_text(times) || inherits(times, c("yearmon", "yearqtr")))) {
    first <- which(!duplicated(values))
    labels <- stats::setNames(values[first], as.character(times[first]))
    kind <- if (!anyDuplicated(names(labels))) list(labels = sort(labels))
  }
  list(values = values, kind = kind)
}

zone_of <- function(times) {
  zones <- c(attr(times, "tzone")[1L], Sys.getenv("TZ"))
  zone <- c(zones[nzchar(zones)], NA)[1L]
  if (is.na(zone)) zone <- suppressWarnings(Sys.timezone())
  if (is.na(zone)) "UTC" else zone
}

# The first days of months that are given as fractions of years.
month_start <- function(years) {
  months <- round(12 * years)
  as.Date(ISOdate(months %/% 12, months %% 12 + 1, 1))
}

# Dates count in days and POSIXct in seconds, from 1970. This is what turns them back.
time_kind <- function(values) {
  if (inherits(values, "Date")) {
    list(unit = "Date")
  } else if (inherits(values, "POSIXt")) {
    list(unit = "POSIXct", zone = attr(values, "tzone")[1L])
  } else if (inherits(values, "difftime")) {
    list(unit = units(values))
  }
}

# The grid of a result, or other times of its kind, as its user gave them.
shown_times <- function(result, times = result$argvals) {
  kind <- result$origin$time
  switch(c(kind$unit, "")[1L],
    Date = .Date(times),
    POSIXct = .POSIXct(times, kind$zone),
    times
  )
}

# The same as text, if they are dates or had labels.
written_times <- function(result, times = result$argvals) {
  labels <- result$origin$time$labels
  if (is.object(shown_times(result, times))) {
    format(shown_times(result, times))
  } else if (all(times %in% labels)) {
    names(labels)[match(times, labels)]
  }
}

# The `values` and the `kind` of a grid.
read_argvals <- function(argvals, count, name) {
  if (is.null(argvals)) return(list(values = seq(0, 1, length.out = count)))
  if (!(is_time(argvals) || is_text(argvals)) || length(argvals) != count) {
    fail(
      "argvals is ", described(argvals), ", but ", name, " has ", count,
      " columns. Give one number or date for each column; curves are rows."
    )
  }
  typed <- typed_times(argvals, if (is_text(argvals)) {
    call_python("read_times", times = wire_column(argvals, is.ordered(argvals)))
  })
  times <- typed$values
  direction <- if (isTRUE(times[count] < times[1L])) -1 else 1
  wrong <- which(!is.finite(times) | c(FALSE, direction * diff(times) <= 0))
  if (length(wrong) > 0L) {
    fail(
      "argvals[", wrong[1L], "] is ", format(argvals[wrong[1L]]), ". Give finite ",
      "values that rise or fall strictly, with the columns in the same order."
    )
  }
  typed
}

# Time series and fda's objects, as a list of `data` and `argvals`.
from_other_class <- function(X, argvals, name) {
  if (inherits(X, "fdSmooth")) X <- X$fd
  if (inherits(X, "fd")) return(from_fd(X, name))
  if (!inherits(X, c("ts", "zoo"))) return(X)
  refuse_argvals(argvals, name, "a time series")
  X <- as_seasonal(X)
  if (is.matrix(X) || !inherits(X, "ts") || stats::frequency(X) < 2) {
    return(list(data = t(as.matrix(values_of(X))), argvals = index_of(X)))
  }
  by_cycle(X, name)
}

values_of <- function(series) {
  values <- as.vector(unclass(series))
  labels <- list(NULL, colnames(series))
  if (is.matrix(series)) array(values, dim(series), labels) else values
}

index_of <- function(series) {
  # A series that was read from a file comes without its methods.
  for (package in intersect(c("zoo", "xts"), class(series))) {
    loadNamespace(package)
  }
  stats::time(series)
}

# A zoo of months or quarters is read as the ts that it stands for.
as_seasonal <- function(series) {
  seasonal <- inherits(series, "zoo") &&
    inherits(index_of(series), c("yearmon", "yearqtr"))
  if (seasonal && !is.matrix(series)) stats::as.ts(series) else series
}

from_fd <- function(X, name) {
  basis <- X$basis
  count <- max(201L, 8L * basis$nbasis + 1L)
  times <- seq(basis$rangeval[1L], basis$rangeval[2L], length.out = count)
  design <- fd_design(basis, times, name)
  design <- design[, setdiff(seq_len(ncol(design)), basis$dropind), drop = FALSE]
  coefs <- if (is.null(dim(X$coefs))) as.matrix(X$coefs) else X$coefs
  shape <- c(count, dim(coefs)[-1L])
  labels <- if (!is.null(dimnames(coefs))) c(list(NULL), dimnames(coefs)[-1L])
  values <- array(design %*% matrix(coefs, nrow(coefs)), shape, labels)
  list(data = aperm(values, c(2L, 1L, 3L)[seq_along(shape)]), argvals = times)
}

# The basis functions as Ramsay and Silverman (2005, chapter 3) define them.
fd_design <- function(basis, times, name) {
  ends <- basis$rangeval
  if (basis$type == "bspline") {
    order <- basis$nbasis - length(basis$params)
    knots <- c(rep(ends[1L], order), basis$params, rep(ends[2L], order))
    return(splines::splineDesign(knots, times, order))
  }
  if (basis$type == "fourier") {
    period <- basis$params[1L]
    index <- seq_len(basis$nbasis)
    angles <- outer(times, 2 * pi * (index %/% 2L) / period)
    waves <- ifelse(col(angles) %% 2L == 0L, sin(angles), cos(angles))
    waves[, 1L] <- sqrt(0.5)
    return(waves / sqrt(period / 2))
  }
  fail(
    name, " is an fd object in the basis \"", basis$type, "\", and only B-splines ",
    "and Fourier series are read. Give t(fda::eval.fd(times, ", name, ")) and times."
  )
}
