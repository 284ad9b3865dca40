#' Cut one long series into days, weeks, months or years
#'
#' Periods follow the local clock. The hour that the clocks skip is interpolated, and
#' the one that comes twice is averaged. 29 February is averaged with the 28th, and a
#' short month is stretched to 31 days. Any other missing reading is a gap, marked `NA`,
#' which [smooth_curves()] fills.
#'
#' A `ts` does not know its leap days. With `frequency = 365.25` or `365.25 / 7` it is
#' cut by the calendar. With 365 or 52, that happens only if it then ends with a year,
#' and not with a whole cycle; otherwise you are told how far its cycles drift.
#'
#' @param data A data frame with a column of dates (`Date`, `POSIXct` or text), a `zoo`
#'   with such an index, or a `ts`.
#' @param period `"D"`, `"W"`, `"M"` or `"Y"`. By default a `ts`, or a `zoo` of months
#'   or quarters, is cut into its own cycles.
#' @param time The name of the column of dates, or of one of dates and one of times of
#'   day. By default, the only column that holds dates.
#' @param value The names of the columns of values, by default all others. Several give
#'   coordinates.
#' @param id The names of columns that tell several series apart, such as meters. Each
#'   is cut on its own, and the curves get names such as `"north:2024-03-04"`.
#' @param start When a period begins: `"17:00"` for days, `"Sunday"` for weeks, `15` for
#'   months, `"October"` or `"6 April"` for years. By default midnight, Monday, the 1st
#'   and January.
#' @param incomplete For a first or last period that is covered only in part: `"warn"`
#'   leaves it out and says so, `"drop"` leaves it out, and `"keep"` keeps it, with a
#'   gap.
#' @param timezone The zone whose clock to follow, by default that of the times.
#' @param date_format How dates are written as text, as for [strptime()]. It is needed
#'   where day and month could change places.
#' @return A list of class `fcurves`; see [fcurves-methods]. Each curve is named by the
#'   date on which its period begins. `argvals` counts hours from the start of a day,
#'   and days or months from that of a longer period; for the cycles of a `ts` with no
#'   calendar it numbers the seasons. After a fit, `predict()` takes a further series,
#'   and `augment()` joins the clusters to any table of instants or dates.
#'
#'   Readings with no regular step keep their own times, in a list of data frames.
#' @examplesIf has_skfda_meanshift()
#' when <- as.POSIXct("2024-03-04", tz = "Europe/Rome") + 3600 * 0:335
#' busy <- format(when, "%u") < "6" & format(when, "%H") %in% 10:17
#' days <- split_series(data.frame(when, kw = 5 * busy + rnorm(336, sd = 0.2)))
#' hmeanshift(days, n_clusters = 2)$labels
#'
#' plot(split_series(nottem, "Y", start = "October", incomplete = "drop"))
#' @export
split_series <- function(data, period = "D", time = NULL, value = NULL, start = NULL,
                         incomplete = "warn", timezone = NULL, date_format = NULL,
                         id = NULL) {
  data <- as_seasonal(data)
  options <- own_options(split_series)
  columns <- c("id", "time", "value")
  require_plain(options[!names(options) %in% columns])
  options[columns] <- lapply(options[columns], function(given) {
    wire_names(if (is.language(given)) all.vars(given) else given)
  })
  if (inherits(data, "ts")) {
    options$period <- if (missing(period)) cycle_period(data) else period
    if (!has_calendar(data, options)) return(split_cycles(data, options))
  }
  table <- series_table(data, options)
  if (!is.data.frame(data)) options$time <- list(names(table)[1L])
  keys <- intersect(unlist(options$id), names(table))
  texts <- replace(table, keys, lapply(table[keys], id_text, exact = TRUE))
  found <- call_python("split", table = wire_table(texts), options = options)
  names <- unlist(found$names)
  ids <- NULL
  if (length(keys) > 0L) {
    ids <- as.data.frame(table[found$rows, keys, drop = FALSE])
    ids[[rev(make.unique(c(keys, "date")))[1L]]] <- first_dates(names)
    rownames(ids) <- names <- paste(id_names(ids[keys]), names, sep = ":")
  }
  channels <- unlist(found$channels)
  curves <- found[intersect(c("data", "argvals", "tables"), names(found))]
  curves <- named_curves(curves, names, channels)
  if (is_irregular(curves)) {
    return(Map(function(points, row) {
      do.call(cbind, c(list(as.data.frame(points)), lapply(ids[row, ], id_text)))
    }, curves$tables, seq_along(names)))
  }
  options$value <- as.list(channels)
  options["time"] <- list(or_else(options$time, wire_names(found$time)))
  first <- table[[match(options$time[1L], wire_names(names(table)))]]
  if (is.null(timezone) && inherits(first, "POSIXt")) options$timezone <- zone_of(first)
  origin <- list(split = options, axes = list(time = found$axis, value = channels[1L]))
  origin$ids <- ids
  new_curves(curves$data, curves$argvals, origin)
}

# The dates of periods with names such as "2024" or "2024-03".
first_dates <- function(names) {
  as.Date(substr(paste0(names, "-01-01"), 1L, 10L), optional = TRUE)
}

# The table of a series, without the columns that will not be read.
series_table <- function(data, options) {
  if (inherits(data, c("ts", "zoo"))) {
    time <- if (inherits(data, "ts")) ts_dates(data) else index_of(data)
    values <- if (is.matrix(data)) values_of(data) else list(value = values_of(data))
    return(data.frame(time, values, check.names = FALSE))
  }
  if (!is.data.frame(data)) {
    fail(
      "data is ", described(data), ", which has no dates. Give a data frame with a ",
      "column of dates, a zoo or a ts."
    )
  }
  wanted <- unlist(options[c("id", "time", "value")])
  named <- !is.null(options$time) && !is.null(options$value)
  if (named && all(wanted %in% names(data))) data[unique(wanted)] else data
}

# The period that a cycle of a ts most likely is.
cycle_period <- function(series) {
  usual <- list(W = c(5, 7, 168, 336, 672), D = c(24, 48, 96, 144, 288, 1440))
  c(names(Filter(function(x) stats::frequency(series) %in% x, usual)), "Y")[1L]
}

# Years of 365 values may have lost their leap days, and then are the cycles.
has_calendar <- function(series, options) {
  !is.null(ts_dates(series)) && (is.null(step_in_days(series)) ||
    follows_calendar(series) || options$period != "Y" || !is.null(options$start))
}

split_cycles <- function(series, options) {
  plain <- options$period == cycle_period(series) && stats::frequency(series) >= 2 &&
    is.null(c(options$start, options$value, options$id)) &&
    options$incomplete %in% c("warn", "drop")
  if (!plain) {
    fail(
      "data is a ts of frequency ", stats::frequency(series), " from ",
      stats::tsp(series)[1L], ", which gives no dates, so it can only be cut into ",
      "whole cycles. Give no other options, or give a data frame with its dates."
    )
  }
  quietly <- if (options$incomplete == "drop") suppressWarnings else identity
  cycles <- quietly(by_cycle(series, "data"))
  curves <- read_grid(cycles$data, cycles$argvals, "data")
  new_curves(curves$data, curves$argvals, list(split = options))
}

is_series_like <- function(X, origin) {
  columns <- unlist(origin$split$value)
  !is.null(origin$split) && (inherits(X, c("ts", "zoo")) ||
    (is.data.frame(X) && length(columns) > 0L && all(columns %in% names(X))))
}

# Cut a further series as the fitted one was cut. Anything else passes.
split_alike <- function(X, origin) {
  if (!is_series_like(X, origin)) return(X)
  options <- lapply(split_options(X, origin), unlist)
  if (!is.data.frame(X) && !is.matrix(X)) options$value <- NULL
  advising_split(do.call(split_series, c(list(X), options)))
}

# The name of each row's period, or NULL if the table has no dates.
period_of_rows <- function(table, origin) {
  options <- split_options(table, origin)
  keys <- unlist(options[["id"]])
  if (!all(keys %in% names(table))) {
    fail("The series was cut by ", quoted(keys), ". Give a table that has them too.")
  }
  dated <- function(x) is_text(x) || (is_time(x) && !is.numeric(x))
  times <- table[match(options$time, wire_names(names(table)))]
  if (length(times) == 0L) times <- Filter(dated, table[!names(table) %in% keys])
  found <- call_python(
    "period_of_rows",
    table = wire_table(times), options = options,
    readings = is_series_like(table, origin)
  )
  subjects <- if (length(keys) > 0L) list(id_names(table[keys]))
  periods <- unlist(found$names)[found$periods]
  if (!is.null(periods)) joined_text(c(subjects, list(periods)), ":")
}

# The options of the fitted series. Its column of times may have another name here.
split_options <- function(X, origin) {
  options <- origin$split
  if (!all(unlist(options$time) %in% names(X))) options["time"] <- list(NULL)
  options
}

# The advice in these conditions is for split_series(), and not for its caller.
advising_split <- function(code) {
  advice <- " Options go to split_series(): cut the series with it."
  withCallingHandlers(
    code,
    skfdameanshift_error = function(error) fail(conditionMessage(error), advice),
    skfdameanshift_warning = function(warned) {
      caution(conditionMessage(warned), advice, python_class = warned$python_class)
      invokeRestart("muffleWarning")
    }
  )
}

# Seasonal series of class ts, whose cycles are curves. A ts knows only its frequency,
# so one of days or weeks slides against the calendar, by the leap days.

by_cycle <- function(series, name) {
  if (follows_calendar(series)) {
    table <- data.frame(time = ts_dates(series), value = values_of(series))
    years <- split_series(table, "Y", time = "time")
    return(list(data = years$data, argvals = seq_len(ncol(years$data))))
  }
  note_drift(series, name)
  frequency <- stats::frequency(series)
  period <- floor(frequency + 1e-6)
  cycle <- cycle_of(series)
  cycles <- split(seq_len(NROW(series)), factor(cycle, unique(cycle)))
  whole <- lengths(cycles) >= period
  if (!any(whole)) {
    fail(name, " is a time series without a whole cycle of ", period, " values.")
  }
  if (!all(whole)) {
    caution(
      "The cycle(s) ", toString(names(cycles)[!whole]), " of ", name,
      " are incomplete, and will be left out."
    )
  }
  if (any(lengths(cycles) > period)) {
    message(
      "With frequency = ", frequency, " some cycles of ", name, " have one more ",
      "value, as leap years do. Each keeps its first ", period, "."
    )
  }
  rows <- do.call(rbind, lapply(cycles[whole], `[`, seq_len(period)))
  values <- as.matrix(values_of(series))
  labels <- list(rownames(rows), NULL, colnames(values))
  data <- array(values[as.vector(rows), ], c(dim(rows), ncol(values)), labels)
  list(data = data, argvals = seq_len(period))
}

cycle_of <- function(series) {
  if (follows_calendar(series)) return(format(ts_dates(series), "%Y"))
  id_text(floor(as.vector(stats::time(series)) + 1e-8))
}

# The days between the values of a series whose cycle is a year of days, weeks or hours.
step_in_days <- function(series) {
  per_day <- stats::frequency(series) / 365.25
  step <- if (per_day > 0.5) 1 / round(per_day) else 7
  if (abs(per_day * step - 1) < 0.004 && is_whole(round(1440 * step, 6L))) step
}

# The times of a series whose cycles are years, or NULL if it has no calendar.
ts_dates <- function(series) {
  start <- stats::tsp(series)[1L]
  frequency <- stats::frequency(series)
  step <- step_in_days(series)
  if (start < 1700 || stats::tsp(series)[2L] > 2250) return(NULL)
  if (frequency %in% c(2, 3, 4, 6, 12)) {
    return(month_start(as.vector(stats::time(series))))
  }
  if (!is.null(step)) {
    year <- floor(start + 1e-8)
    steps <- round((start - year) * frequency) + seq_len(NROW(series)) - 1
    .POSIXct(round(86400 * (as.double(month_start(year)) + step * steps)), "UTC")
  }
}

ends_a_cycle <- function(series) {
  after <- stats::tsp(series)[2L] + stats::deltat(series)
  abs(after - round(after)) < 1e-6
}

# A frequency of 365.25 says that leap days are there. With 365, only the end can tell.
follows_calendar <- function(series) {
  step <- step_in_days(series)
  dates <- if (!is.null(step)) ts_dates(series)
  if (is.null(dates) || !is_whole(stats::frequency(series))) return(!is.null(dates))
  last <- dates[length(dates)] + c(0, round(86400 * step))
  !ends_a_cycle(series) && length(unique(format(last, "%Y"))) == 2L
}

note_drift <- function(series, name) {
  step <- step_in_days(series)
  frequency <- stats::frequency(series)
  if (is.null(step) || !is_whole(frequency)) return(invisible())
  drift <- NROW(series) / frequency * abs(365.25 - frequency * step)
  if (drift >= max(step, 1)) {
    (if (ends_a_cycle(series)) message else caution)(
      name, " is read as if each year had ", frequency, " values. If it follows the ",
      "calendar, with its leap days, the years drift by up to ", floor(drift),
      " days: then give frequency = ", signif(365.25 / step, 7L), " and the year of ",
      "its start."
    )
  }
}
