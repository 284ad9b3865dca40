# Times: numbers, dates and durations.

time_name <- "^(t|age|.*(time|date|day|hour|week|month|year|wave).*)$"

is_time_name <- function(names) {
  grepl(time_name, names, ignore.case = TRUE)
}

is_time <- function(values) {
  is.numeric(values) || inherits(values, c("Date", "POSIXt", "difftime"))
}

# Dates count in days and POSIXct in seconds, from 1970; a difftime keeps its units.
time_values <- function(values) {
  as.double(if (inherits(values, "POSIXlt")) as.POSIXct(values) else values)
}

# What it takes to turn those numbers back, or NULL if they were numbers.
time_kind <- function(values) {
  if (inherits(values, "Date")) {
    list(unit = "Date")
  } else if (inherits(values, "POSIXt")) {
    list(unit = "POSIXct", zone = attr(values, "tzone")[1L])
  } else if (inherits(values, "difftime")) {
    list(unit = units(values))
  }
}

# The grid of a result as its user gave it, for an axis.
shown_times <- function(result) {
  kind <- result$origin$time
  switch(c(kind$unit, "")[1L],
    Date = .Date(result$argvals),
    POSIXct = .POSIXct(result$argvals, kind$zone),
    result$argvals
  )
}

read_argvals <- function(argvals, count, name) {
  if (is.null(argvals)) {
    return(seq(0, 1, length.out = count))
  }
  if (!is_time(argvals) || length(argvals) != count) {
    fail(
      "argvals is ", described(argvals), ", but ", name, " has ", count,
      " columns. Give one number or date for each column; curves are rows."
    )
  }
  times <- time_values(argvals)
  direction <- if (isTRUE(times[count] < times[1L])) -1 else 1
  wrong <- which(!is.finite(times) | c(FALSE, direction * diff(times) <= 0))
  if (length(wrong) > 0L) {
    fail(
      "argvals[", wrong[1L], "] is ", format(argvals[wrong[1L]]), ". Give finite ",
      "values that rise or fall strictly, with the columns in the same order."
    )
  }
  times
}
