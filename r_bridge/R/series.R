# Lists of curves with times of their own. Each becomes a matrix of the time and then
# the values.

read_irregular <- function(X, name, gaps, coordinates = NULL) {
  if (length(X) == 0L) {
    fail(name, " is an empty list. Give at least one curve.")
  }
  labels <- vapply(seq_along(X), function(index) {
    paste(numbered("Curve", index, names(X)), "of", name)
  }, "")
  frames <- without_ids(Map(as_series, X, labels))
  widths <- vapply(frames, ncol, 1L)
  odd <- which(widths != widths[1L])[1L]
  if (!is.na(odd)) {
    fail(
      labels[odd], " has ", widths[odd], " columns, but curve 1 has ",
      widths[1L], ". Give every curve the same coordinates."
    )
  }
  first <- frames[[1L]][time_first(frames[[1L]], coordinates)]
  tables <- Map(function(frame, label) {
    series_matrix(frame[matched(names(frame), names(first), label)], label, gaps)
  }, frames, labels)
  list(tables = tables, origin = list(time = time_kind(first[[1L]])), timed = TRUE)
}

as_series <- function(series, label) {
  if (inherits(series, c("ts", "zoo"))) {
    return(data.frame(time = stats::time(series), value = unclass(series)))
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

# Drop what split() leaves behind: columns that are constant in each curve, and are
# no numbers, or repeat the curve's name.
without_ids <- function(frames) {
  is_id <- function(column) {
    all(vapply(seq_along(frames), function(index) {
      values <- unique(frames[[index]][[column]])
      length(values) <= 1L &&
        (!is_time(values) || identical(as.character(values), names(frames)[index]))
    }, NA))
  }
  ids <- Filter(is_id, setdiff(names(frames[[1L]]), ""))
  if (length(ids) == 0L) {
    return(frames)
  }
  lapply(frames, function(frame) frame[!names(frame) %in% ids])
}

# The time is the first column, unless names say otherwise.
time_first <- function(frame, coordinates) {
  clues <- list(
    which(!names(frame) %in% coordinates & length(coordinates) > 0L),
    which(!vapply(frame, is.numeric, NA) & vapply(frame, is_time, NA)),
    which(is_time_name(names(frame))), 1L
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

# Leave out, with a warning, the curves that the smoother would refuse.
without_unusable <- function(curves, degree = 2, rescale = FALSE) {
  times <- lapply(curves$tables, function(x) x[stats::complete.cases(x), 1L])
  ends <- range(unlist(times))
  few <- lengths(lapply(times, unique)) <= degree
  short <- !few & !rescale & vapply(times, function(x) {
    length(x) > 0L && diff(range(x)) < max(abs(range(x) - ends))
  }, NA)
  if (!any(few | short) || all(few | short)) {
    return(curves)
  }
  names(curves$tables) <- if (is.null(names(times))) seq_along(times) else names(times)
  named <- function(which) toString(dQuote(names(curves$tables)[which], FALSE))
  caution(
    counted(sum(few | short), "curve"), " cannot be used, and will be left out.",
    if (any(few)) paste0(" Too few times: ", named(few), "."),
    if (any(short)) {
      paste0(
        " Too little of the range of times: ", named(short), ". To stretch each ",
        "curve over its own range, call smooth_curves() with rescale = TRUE."
      )
    }
  )
  curves$origin$dropped <- names(curves$tables)[few | short]
  curves$tables <- curves$tables[!few & !short]
  curves
}
