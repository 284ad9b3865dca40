# Errors and warnings with this package's classes, and without a call.

fail <- function(..., python_class = NULL) {
  stop(errorCondition(
    paste0(...),
    python_class = python_class, class = "skfdameanshift_error"
  ))
}

caution <- function(..., python_class = NULL, class = NULL) {
  warning(warningCondition(
    paste0(...),
    python_class = python_class, class = c(class, "skfdameanshift_warning")
  ))
}

# A value as the user would type it, short enough for a message.
shown <- function(value) {
  text <- deparse(value, width.cutoff = 60L, nlines = 2L)
  if (length(text) > 1L) paste(trimws(text[1L]), "...") else text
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

or_else <- function(value, otherwise) {
  if (is.null(value)) otherwise else value
}

quoted <- function(names) {
  toString(dQuote(as_utf8(paste(names)), FALSE), width = 200L)
}

is_whole <- function(values) {
  is.numeric(values) && isTRUE(all(values == round(values), na.rm = TRUE))
}

is_string <- function(value) {
  is.character(value) && length(value) == 1L && !is.na(value)
}

read_type <- function(type, known, name = "type") {
  if (!is_string(type) || !type %in% known) {
    choices <- paste(dQuote(known, FALSE), collapse = " or ")
    fail(name, " = ", shown(type), " is not valid: give ", choices, ".")
  }
  type
}

# Phrases that the print methods share.

counted <- function(count, noun) {
  paste0(format(count, big.mark = ","), " ", noun, if (count != 1L) "s")
}

describe_range <- function(values) {
  paste(unique(signif(range(values), 4L)), collapse = " to ")
}

describe_curves <- function(curves) {
  width <- n_coordinates(curves$data)
  ends <- range(curves$argvals)
  n_subjects <- length(unique(curves[["subjects"]]))
  paste0(
    counted(nrow(curves$data), "curve"),
    if (n_subjects > 0L) paste(" of", counted(n_subjects, "subject")), " at ",
    counted(ncol(curves$data), "point"), " from ",
    paste(or_else(written_times(curves, ends), signif(ends, 4L)), collapse = " to "),
    if (width > 1L) paste0(", with ", width, " coordinates")
  )
}

describe_settings <- function(result) {
  options <- result$options
  bandwidth <- result[["bandwidth"]]
  kernel <- options$kernel
  paste0(
    if (is.null(kernel)) "Metric " else paste0("Kernel ", kernel, ", metric "),
    metric_of(result)$name,
    if (!inherits(options$metric, "curve_metric")) " (chosen)",
    if (isTRUE(options$blurring)) ", blurring",
    if (!is.null(bandwidth)) {
      rule <- result$bandwidth_info$rule
      paste0(", bandwidth ", describe_range(bandwidth), " (", rule, ")")
    }
  )
}

write_notes <- function(notes) {
  for (note in notes) {
    writeLines(strwrap(note, exdent = 2L * startsWith(note, "-")))
  }
}
