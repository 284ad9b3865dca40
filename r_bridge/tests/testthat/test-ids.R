skip_if_not_installed("generics")

X <- unname(simulate(c(24, 16)))
colnames(X) <- paste0("w", seq_along(grid))
group <- rep(1:2, c(24, 16))
codes <- sprintf("s%02d", 1:40)
long_with <- function(ids) data.frame(id = rep(ids, each = 21), grid, level = c(t(X)))
resorted <- function(table, rows) `rownames<-`(table[rows, , drop = FALSE], NULL)
clusters <- function(...) as.integer(generics::augment(...)$.cluster)
fit_of <- function(...) suppressMessages(hmeanshift(...))

test_that("ids of every type join on any subset, and an unknown one gets NA", {
  skip_if_not_installed("bit64")
  kinds <- list(
    text = c(codes, "other"), factor = factor(c(codes, "other")), integer = 101:141,
    digits = 2024030100000000 + 1:41, dates = as.Date("2024-01-01") + 0:40,
    instants = as.POSIXct("2024-10-26 12:00", tz = "Europe/Rome") + 3600 * 0:40,
    integer64 = bit64::as.integer64("9007199254740992") + 1:41,
    latin1 = paste0(rawToChar(as.raw(c(0x5a, 0xfc, 0x72))), 1:41)
  )
  rows <- c(41, 40:30, 3)
  for (kind in names(kinds)) {
    ids <- kinds[[kind]]
    long <- long_with(ids[1:40])
    fits <- list(
      fit_of(level ~ grid | id, long), fit_of(data.frame(id = ids[1:40], X), grid),
      fit_of(data.frame(id = ids[1:40], y = I(X)))
    )
    for (fit in fits) {
      expect_identical(unname(fit$labels), group, info = kind)
      table <- data.frame(id = ids[rows])
      expect_warning(found <- clusters(fit, table), "1 of the 13 ids")
      expect_identical(found, group[rows], kind)
    }
    expect_identical(generics::augment(fits[[1]])$id, long$id, info = kind)
  }
})

test_that("an id is the same in another type or time zone", {
  fit <- fit_of(level ~ grid | id, long_with(99981:100020))
  expect_identical(clusters(fit, long_with(99981:100020 + 0)), rep(group, each = 21))
  expect_identical(clusters(fit, data.frame(id = c("100000", "100020"))), 1:2)
  starts <- as.POSIXct("2024-10-26 12:00", tz = "Europe/Rome") + 3600 * 0:39
  fit <- fit_of(level ~ grid | id, long_with(starts))
  expect_identical(clusters(fit, data.frame(id = .POSIXct(starts, "UTC"))), group)
  expect_identical(nobs(fit_of(level ~ grid | id, long_with(1 + 1:40 * 2^-52))), 40L)
  by_names <- fit_of(`rownames<-`(X, 101:140))
  some <- data.frame(id = c(140, 999, 101))
  expect_warning(found <- clusters(by_names, some), '1 of the 3 ids.*"999"')
  expect_identical(found, c(2L, NA, 1L))
})

test_that("a name that an older format rounded still joins", {
  fit <- fit_of(level ~ grid | id, long_with(99981:100020))
  fit$origin$ids <- NULL
  names(fit$labels)[20] <- "1e+05"
  expect_identical(clusters(fit, data.frame(id = c(100000L, 100020L))), 1:2)
})

test_that("several columns, or a column in a list of curves, can be the id", {
  wide <- data.frame(id = codes[1:20], visit = rep(c("pre", "post"), each = 20), X)
  rows <- order(wide$id)
  expect_identical(clusters(fit_of(wide), resorted(wide, rows)), group[rows])
  for (ids in list(codes, 101:140)) {
    long <- long_with(ids)
    fit <- quietly(hmeanshift(unname(split(long, long$id))))
    expect_identical(clusters(fit, data.frame(id = rev(ids))), rev(group))
  }
  seen <- as.Date("2024-01-01") + (7 * 1:40) %% 41
  dated <- quietly(hmeanshift(data.frame(id = codes, seen, X)))
  expect_identical(clusters(dated, data.frame(id = rev(codes))), rev(group))
})

test_that("a join by position says so, and one new row is named by its id", {
  ages <- data.frame(age = 40:1)
  expect_message(clusters(fit_of(X), ages), "joined by position")
  wide <- data.frame(id = codes, arm = c("a", "b")[group], X)
  fit <- fit_of(wide)
  expect_warning(clusters(fit, ages), "joined by position")
  expect_identical(suppressMessages(predict(fit, wide[40, ])), c(s40 = 2L))
  new <- wide[c(40, 40, 1), ]
  expect_identical(quietly(clusters(fit, newdata = new)), c(2L, 2L, 1L))
})

test_that("a series is cut by the fit's clock, and by its column of times", {
  when <- as.POSIXct("2024-01-08", tz = "Europe/Rome") + 3600 * 0:(24 * 28 - 1)
  weekend <- format(when, "%u") > "5"
  noise <- withr::with_seed(1, rnorm(length(when), sd = 0.2))
  meter <- data.frame(when, kw = 5 * (!weekend & format(when, "%H") %in% 10:17) + noise)
  fit <- hmeanshift(split_series(meter))
  for (zone in c("UTC", "America/New_York")) {
    other <- transform(meter, when = .POSIXct(when, zone), date = as.Date(when))
    expect_identical(clusters(fit, other), 1L + weekend)
    expect_identical(predict(fit, other), fit$labels)
  }
  expect_identical(clusters(fit, setNames(meter, c("at", "kw"))), 1L + weekend)
  days <- function(...) split_series(meter, incomplete = "drop", ...)
  for (model in list(fit, hmeanshift(normalize_curves(days(), method = "center")))) {
    expect_no_warning(suppressMessages(predict(model, days())))
    said <- function(new) capture_warnings(suppressMessages(predict(model, new)))
    expect_match(said(days(timezone = "UTC")), "zone UTC.*timezone='Europe/Rome'")
    expect_match(said(days(start = "12:00")), "after 12:00.*give the fitted ones\\.$")
  }
  expect_warning(predict(fit, meter[1:60, ]), "incomplete.*go to split_series\\(\\)")
  expect_refusal(split_series(cbind(meter, site = "A")), "'A' in row 1,")
})

test_that("the id is the column so called, and never a row number or a later date", {
  born <- as.Date("1980-01-01") + withr::with_seed(1, sample(9000, 40))
  for (columns in list(
    list(id = codes, row = 1:40), list(row = 1:40, name = codes),
    list(name = codes, born = born), list(born = born, id = codes)
  )) {
    wide <- data.frame(columns, X)
    fit <- quietly(hmeanshift(wide))
    expect_named(fit$labels, codes)
    other <- transform(resorted(wide, 40:1), row = 1:40)
    expect_identical(clusters(fit, other), rev(group))
    augmented <- generics::augment(fit, wide)
    expect_identical(suppressMessages(predict(fit, augmented)), fit$labels)
    expect_identical(quietly(hmeanshift(augmented))$data, fit$data)
  }
  zeros <- fit_of(level ~ grid | id, long_with(sprintf("%03d", 81:120)))
  expect_warning(clusters(zeros, data.frame(id = 81:120)), "19 of the 40 ids")
})

test_that("any table is joined to periods by its instants, or else by its dates", {
  when <- as.POSIXct("2024-01-08", tz = "Europe/Rome") + 3600 * 0:(24 * 28 - 1)
  meter <- data.frame(when, kw = withr::with_seed(1, rnorm(length(when))))
  fit <- hmeanshift(split_series(meter, start = "18:00", incomplete = "drop"), NULL, 3)
  right <- unname(fit$labels[format(when - 18 * 3600, "%F")])
  date <- as.Date(when, tz = "Europe/Rome")
  for (table in list(
    data.frame(when, date), data.frame(date, at = .POSIXct(when, "UTC")),
    data.frame(day = format(date), at = format(when), note = "x")
  )) {
    expect_message(found <- clusters(fit, table), "2 of the 29 periods")
    expect_identical(found, right)
  }
  days <- data.frame(date = as.Date(names(fit$labels)))
  expect_warning(found <- clusters(fit, days), "start at 18:00")
  expect_identical(found, unname(fit$labels))
  expect_refusal(clusters(fit, data.frame(from = when, to = when)), "all hold dates")
  weeks <- hmeanshift(split_series(meter, "W"), n_clusters = 2)
  found <- expect_silent(clusters(weeks, data.frame(date = unique(date))))
  expect_identical(found, rep(unname(weeks$labels), each = 7))
})

test_that("a seasonal ts is joined by its years or cycles", {
  for (series in list(nottem, ts(as.vector(nottem), frequency = 12))) {
    for (curves in list(series, split_series(series))) {
      fit <- hmeanshift(curves, n_clusters = 2)
      right <- rep(unname(fit$labels), each = 12)
      expect_identical(clusters(fit, series), right)
      expect_identical(clusters(fit, newdata = series), right)
    }
  }
  years <- hmeanshift(split_series(nottem), n_clusters = 2)
  expect_identical(clusters(years, data.frame(year = 1920:1939)), unname(years$labels))
})
