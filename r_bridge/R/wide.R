# Data frames with one curve a row, and the signs that a table is something else.

id_name <- "^((.*[ _.])?(id|index)|X|row\\.names|\\.\\.\\.1|subject|sample)$"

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
  refuse_long(frame, name)
  ids <- id_columns(frame)
  values <- numeric_table(frame, name, setdiff(seq_along(frame), ids))
  if (length(ids) > 0L) {
    rownames(values) <- as.character(frame[[ids[length(ids)]]])
    message(
      "The column(s) ", toString(dQuote(names(frame)[ids], FALSE)), " of ", name,
      " name the curves, and do not count as values."
    )
  }
  values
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

is_whole <- function(values) {
  is.numeric(values) && isTRUE(all(values == round(values), na.rm = TRUE))
}

# Columns that tell the rows apart, and are text, dates, or numbers that are ids.
id_columns <- function(frame) {
  numeric <- vapply(frame, is.numeric, NA)
  ids <- !numeric | grepl(id_name, names(frame), ignore.case = TRUE)
  ids[numeric] <- ids[numeric] & vapply(frame[numeric], is_whole, NA) |
    counters(data.matrix(frame[numeric]))
  distinct <- function(x) !anyNA(x) && !anyDuplicated(x)
  ids[ids] <- vapply(frame[ids], distinct, NA)
  if (sum(ids) <= ncol(frame) / 3) which(ids) else integer()
}

# Whole numbers among fractions, or a count, that jump from the columns beside them.
counters <- function(values) {
  if (nrow(values) < 8L || ncol(values) < 4L) {
    return(logical(ncol(values)))
  }
  values <- utils::head(values, 200L)
  whole <- colSums(values != round(values), na.rm = TRUE) == 0
  steps <- diff(values)
  counts <- whole & colSums(steps != 1) %in% 0
  varies <- colSums(steps != 0, na.rm = TRUE) > 0
  suspects <- (counts & mean(counts) < 0.3) | (whole & varies & mean(whole) < 0.4)
  jumps <- rowMeans(abs(diff(t(values))), na.rm = TRUE)
  far <- c(TRUE, jumps > 2.5 * stats::quantile(jumps, 0.6, na.rm = TRUE), TRUE)
  unname(suspects & far[-1L] & far[-length(far)]) %in% TRUE
}

refuse_long <- function(frame, name) {
  if (!ncol(frame) %in% 3:12 || nrow(frame) < 16L) {
    return(invisible())
  }
  codes <- lapply(frame, function(x) match(x, unique(x)))
  changes <- vapply(codes, function(x) sum(diff(x) != 0L), 1L)
  named <- is_time_name(names(frame))
  times <- Filter(function(at) is_time(frame[[at]]), order(!named, changes))
  for (id in order(named, changes)) {
    for (time in setdiff(times, id)) {
      if (is_long(frame[[id]], frame[[time]], codes[[id]], codes[[time]])) {
        value <- c(names(Filter(is.double, frame[-c(id, time)])), "value")[1L]
        fail(
          name, " looks like a long table, with a row for each time. Give the ",
          "formula ", value, " ~ ", names(frame)[time], " | ", names(frame)[id],
          ", with data = ", name, ". If its rows are curves, give argvals."
        )
      }
    }
  }
}

is_long <- function(id, time, id_codes, time_codes) {
  count <- max(id_codes)
  grouped <- count >= 2L && count <= length(id) / 4 && (!is.numeric(id) || is_whole(id))
  if (!grouped || anyDuplicated(id_codes + count * as.double(time_codes))) {
    return(FALSE)
  }
  shared <- length(id) >= max(time_codes) * max(count / 2, 2)
  sorted <- function(x) isFALSE(is.unsorted(x))
  shared || (!sorted(time) && all(tapply(time, id_codes, sorted)))
}

warn_of_misreads <- function(data, name) {
  if (is.matrix(data) && any(odd <- counters(data))) {
    caution(
      "In ", name, ", ", numbered("column", which(odd)[1L], colnames(data)),
      " looks like an id or a counter, but counts as a value. Drop it."
    )
    return(invisible())
  }
  pattern <- "^[^0-9-]*(-?[0-9]+(\\.[0-9]+)?)[^0-9]*$"
  labels <- colnames(data)
  if (length(labels) > 2L && all(grepl(pattern, labels))) {
    steps <- diff(as.numeric(sub(pattern, "\\1", labels)))
    if (max(abs(steps - mean(steps))) > 0.1 * abs(mean(steps))) {
      caution(
        "The column names of ", name, ", from ", labels[1L], " to ",
        labels[length(labels)], ", are unevenly spaced, but the columns are read as ",
        "an even grid. Give their numbers as argvals.",
        class = "skfdameanshift_misread"
      )
    }
  }
}
