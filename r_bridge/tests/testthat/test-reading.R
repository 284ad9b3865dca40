X <- named_sample()
truth <- setNames(rep(1:2, c(24, 16)), rownames(X))
long <- as_long(X)
days <- as.Date("2024-03-01") + 0:20

test_that("a covariate is no coordinate, in a list or in a table", {
  expected <- quietly(fmeanshift(conc ~ Time | Subject, data = Theoph))
  parts <- split(Theoph, factor(Theoph$Subject, 1:12))
  warned <- capture_warnings(fit <- suppressMessages(fmeanshift(parts)))
  expect_match(warned[1], '"Wt", "Dose" of X are constant')
  expect_identical(fit$data, expected$data)
  expect_identical(quietly(predict(fit, parts[3])), fit$labels[3])
  expect_refusal(fmeanshift(Theoph), "conc ~ Time | Subject")
  expect_refusal(fmeanshift(Loblolly), "height ~ age | Seed")
  line <- data.frame(time = grid, x = grid^2, y = 1)
  expect_no_warning(tangential_acceleration(list(line), bandwidth = 0.1))
})

test_that("the reader decides which columns are values, and R keeps its grid", {
  frame <- data.frame(Probe = rownames(X), Klasse = truth, site = "north", unname(X))
  said <- capture_messages(fit <- fmeanshift(frame, bandwidth = 1))
  expect_match(said[2], '"Klasse", "site" of X were left out')
  expect_equal(fit$data, X, ignore_attr = TRUE)
  expect_named(fit$labels, rownames(X))
  expect_identical(range(fit$argvals), c(0, 1))
  weeks <- setNames(data.frame(X), c("baseline", paste0("week", 1:20)))
  expect_warning(fit <- fmeanshift(weeks), '"baseline" counts as a value')
  expect_identical(ncol(fit$data), 21L)
  counted <- as.data.frame(cbind(1:40, unname(X)))
  expect_identical(ncol(suppressMessages(fmeanshift(counted))$data), 21L)
  expect_no_warning(fmeanshift(setNames(data.frame(X[, 1:12]), month.abb)))
})

test_that("the reader's doubts arrive with R's cures", {
  expect_warning(fmeanshift(rbind(X, Total = colSums(X)), grid), "Curve 41 .*a total")
  export <- data.frame(Wellenlaenge = 400 + 2.5 * 0:20, t(X))
  names(export)[1] <- "wavelength"
  warned <- capture_warnings(suppressMessages(fmeanshift(export)))
  expect_match(warned[1], "each column may be a curve.*give t\\(\\)")
  expect_false(any(grepl("time_axis|grid=", warned)))
  respelt <- transform(long, id = replace(id, 22:42, "S01"))
  expect_warning(fmeanshift(level ~ hour | id, respelt), "differ only in case")
  nights <- transform(long, hour = (17 + 0:20) %% 24)
  expect_warning(fmeanshift(level ~ hour | id, nights), "may wrap round")
})

test_that("milk powder's labels stay out of its spectra", {
  table <- read.csv(real_data("field/raw/milk-powder.csv"))
  curves <- quietly(read_curves(table))
  expect_false("labels" %in% colnames(curves$data))
  expect_gte(ncol(curves$data), ncol(table) - 2L)
})

test_that("a table may be piped in", {
  expect_identical((long |> hmeanshift(level ~ hour | id))$labels, truth)
  expect_identical(dim(long |> smooth_curves(level ~ hour | id)), dim(X))
  expect_refusal(hmeanshift(X, level ~ hour | id), "its table as data =")
})

test_that("dates and clock times may be text", {
  for (text in list(format(days), factor(format(days, "%d.%m.%Y")))) {
    expect_identical(fmeanshift(X, text, 3), fmeanshift(X, days, 3))
    dated <- as_long(X, text)
    fit <- fmeanshift(level ~ hour | id, dated)
    expect_identical(shown_times(fit), days)
    expect_identical(predict(fit, dated[820:840, ]), truth[40])
    expect_identical(quietly(fmeanshift(split(dated, dated$id)))$argvals, fit$argvals)
    expect_refusal(fmeanshift(dated), "level ~ hour | id")
  }
  stamps <- as.POSIXct("2024-03-01", tz = "UTC") + 1800 * 0:20
  expect_identical(shown_times(fmeanshift(X, format(stamps))), stamps)
  clock <- sprintf("%02d:00", (17 + 0:20) %% 24)
  expect_equal(fmeanshift(level ~ hour | id, as_long(X, clock))$argvals, 17:37)
  expect_refusal(fmeanshift(X, letters[1:21]), "as.Date()")
  expect_refusal(fmeanshift(X, replace(format(days), 2, "2024-13-45")), "as.Date()")
})

test_that("a daily or weekly ts keeps its years, and does not drift in silence", {
  dates <- seq(as.Date("2001-01-01"), as.Date("2012-12-31"), by = "day")
  july <- as.numeric(format(dates, "%m-%d") == "07-01")
  for (frequency in c(365, 365.25)) {
    years <- expect_silent(read_curves(ts(july, start = 2001, frequency = frequency)))
    expect_identical(rownames(years$data), as.character(2001:2012))
    expect_identical(unique(max.col(years$data, "first")), 182L)
  }
  expect_message(years <- read_curves(ts(july, frequency = 365.25)), "leap")
  expect_identical(nrow(years$data), 12L)
  warned <- capture_warnings(read_curves(ts(july[1:4000], 2001, frequency = 365)))
  expect_match(warned[1], "leap days.*frequency = 365.25")
  expect_message(years <- read_curves(ts(1:3650, 2001, frequency = 365)), "leap")
  expect_equal(as.vector(t(years$data)), 1:3650)

  wave <- cos(2 * pi * (as.numeric(dates - dates[1])[c(TRUE, logical(6))] / 365.25))
  years <- read_curves(ts(wave, start = 2001, frequency = 365.25 / 7))$data
  expect_identical(dim(years), c(12L, 52L))
  expect_lt(max(apply(years, 2, sd)), 0.01)
  warned <- capture_warnings(read_curves(ts(wave[1:600], 2001, frequency = 52)))
  expect_match(warned[1], "leap")
})

test_that("a zoo of months or quarters is read as its ts", {
  skip_if_not_installed("zoo")
  for (series in list(ts(t(X), start = 2020, frequency = 12), nottem, UKgas)) {
    read <- read_curves(zoo::as.zoo(series))[c("data", "argvals")]
    expect_equal(read, read_curves(series)[c("data", "argvals")])
  }
  monthly <- as_long(X, zoo::as.yearmon(2020 + 0:20 / 12)[rep(1:21, 40)])
  expect_identical(fmeanshift(level ~ hour | id, monthly)$labels, truth)
})

test_that("the rats on diet 1 are a cluster of their own", {
  skip_if_not_installed("nlme")
  rats <- as.data.frame(nlme::BodyWeight)
  for (maker in c(hmeanshift, fmeanshift)) {
    labels <- maker(weight ~ Time | Rat, data = rats)$labels
    light <- names(labels) %in% rats$Rat[rats$Diet == 1]
    expect_identical(labels %in% labels[light][1], light)
  }
})

test_that("tables need no names", {
  expect_identical(hmeanshift(unname(data.frame(X)))$labels, truth)
  bare <- lapply(1:40, function(row) unname(cbind(grid, X[row, ])))
  fit <- quietly(hmeanshift(bare))
  expect_identical(quietly(predict(fit, bare[c(1, 40)])), 1:2)
  expect_identical(quietly(predict(fit, bare[[40]])), 2L)
  pens <- lapply(bare, function(x) cbind(x, -x[, 2]))
  expect_identical(quietly(predict(hmeanshift(pens), pens[39:40])), c(2L, 2L))
})

test_that("repeats, other columns and times as row names draw a warning", {
  twice <- transform(long, id = rep(c(1:24, 1:16), each = 21))
  expect_warning(smooth_curves(level ~ hour | id, twice), "two values at the time 0")
  expect_warning(smooth_curves(split(twice, twice$id)), "two values at the time 0")
  said <- 'Curve "1" has two values at the time 0'
  expect_warning(suppressMessages(hmeanshift(level ~ hour | id, twice)), said)
  said <- capture_warnings(
    replicates <- suppressMessages(hmeanshift(density ~ conc | Run, datasets::DNase))
  )
  expect_match(said[1], "were kept")
  expect_identical(nobs(replicates), 11L)
  tied <- rbind(long, transform(long[5, ], level = 0.9))
  expect_warning(suppressMessages(hmeanshift(level ~ hour | id, tied)), "were kept")
  expect_identical(hmeanshift(level ~ hour | id, long[c(1:840, 5), ])$data, X)
  weeks <- `colnames<-`(X, paste0("w", 1:21))
  later <- `colnames<-`(X, paste0("w", 11:31))
  for (fit in list(hmeanshift(weeks), hmeanshift(normalize_curves(weeks)))) {
    expect_warning(suppressMessages(predict(fit, later)), "'w11'.*by position")
  }
  heights <- `dimnames<-`(t(X), list(1 + grid, sprintf("boy%02d", 1:40)))
  for (table in list(heights, as.data.frame(heights))) {
    expect_warning(read_curves(table), "each column may be a curve.*t\\(\\)")
  }
})

test_that("a list may have an empty column, or a note in its first curve", {
  parts <- split(cbind(long, empty = NA), long$id)
  parts[[1]]$note <- "calibrated"
  curves <- expect_silent(read_curves(parts))
  expect_identical(curves$tables$s40, cbind(time = grid, level = X[40, ]))
})

test_that("integer64 keeps its values", {
  skip_if_not_installed("bit64")
  counts <- round(1e9 * (X + 5))
  table <- as_long(counts)
  table$level <- bit64::as.integer64(table$level)
  expect_identical(read_curves(level ~ hour | id, table)$data, counts)
  both <- read_curves(cbind(hour, level) ~ hour | id, table)$data
  expect_identical(both[1, , ], cbind(hour = grid, level = counts[1, ]))
  listed <- read_curves(split(table, table$id))$tables
  expect_identical(listed$s40[, "level"], counts[40, ])
  wide <- data.frame(lapply(data.frame(counts), bit64::as.integer64))
  expect_equal(read_curves(wide, grid)$data, counts, ignore_attr = TRUE)
})

test_that("times as text or as a factor are read by their labels", {
  weeks <- 2 * 0:20
  for (text in list(paste(weeks), factor(paste(weeks)), factor(paste("week", weeks)))) {
    curves <- read_curves(level ~ hour | id, as_long(X, text))
    expect_identical(curves[c("data", "argvals")], list(data = X, argvals = weeks))
    expect_identical(read_curves(X, text)$argvals, weeks)
  }
})
