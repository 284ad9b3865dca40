X <- named_sample()
truth <- setNames(rep(1:2, c(24, 16)), rownames(X))
long <- transform(as_long(X), arm = rep(0:1, each = 21), w = rep(1:40, each = 21))
at_times <- function(times) as_long(X[, seq_along(times)], times)

test_that("a formula warns of arithmetic that looks like a list of terms", {
  for (formula in c(level ~ hour + arm | id, level ~ (hour + arm) - 1 | id)) {
    expect_warning(read_curves(formula, long), "write I\\(.*hour \\+ arm")
  }
  expect_warning(read_curves(level ~ hour * w | id, long), "hour \\* w is arithmetic")
  expect_warning(fit <- hmeanshift(level + arm ~ hour | id, long), "I\\(.*cbind\\(")
  expect_no_warning(predict(fit, long))
  quiet <- expect_silent(hmeanshift(I(level + arm) ~ I(hour + 0) | id + arm, long))
  expect_identical(unname(quiet$data), unname(fit$data))
  expect_silent(read_curves(log(level + 9) ~ 24 * hour - 1 | id, long))
})

test_that("get() in a formula names a column", {
  fit <- local({
    outcome <- "level"
    hmeanshift(get(outcome) ~ hour | get("id"), long)
  })
  expect_identical(fit, hmeanshift(level ~ hour | id, long))
})

test_that("weights may be a column, and follow it to new data", {
  right <- fmeanshift(X, grid, 1, weights = 1:40)
  wide <- data.frame(id = rownames(X), X, w = 1:40)
  for (fit in suppressMessages(list(
    fmeanshift(level ~ hour | id, long, 1, weights = w),
    fmeanshift(level ~ hour | id, long, 1, weights = long$w),
    long |> fmeanshift(level ~ hour | id, 1, weights = ~w),
    fmeanshift(wide, grid, 1, weights = w),
    fmeanshift(split(long[-4], long$id), bandwidth = 1, weights = w)
  ))) {
    expect_identical(fit$weights, 1:40)
    expect_identical(unname(fit$modes), right$modes)
  }
  fit <- hmeanshift(level ~ hour | id, long, weights = 1 / w)
  other <- transform(long, id = paste("new", id), w = 2 * w)
  expect_identical(update(fit, data = other)$weights, 1 / (2 * 1:40))
  expect_identical(update(fit, data = other, weights = w)$weights, 2 * 1:40)
  expect_null(update(fit, data = other, weights = NULL)$weights)
  short <- quietly(hmeanshift(level ~ hour | id, long[-(3:21), ], weights = w))
  expect_identical(short$weights, 2:40)
  expect_refusal(hmeanshift(level ~ hour | id, long, weights = hour), "in row 2,")
  w <- 40:1 / 2
  expect_warning(fit <- hmeanshift(level ~ hour | id, long, weights = w), "workspace")
  expect_identical(fit$weights, w)
})

test_that("$cluster gives the labels, and no other usual name matches by accident", {
  fit <- hmeanshift(X)
  results <- list(fit, fmeanshift(X), cluster_test(X, truth))
  for (result in results) {
    expect_identical(c(result$cluster, result$clust), c(truth, truth))
  }
  expect_identical(fit$cluster_p, fit[["cluster_p_values"]])
  old <- readRDS(test_path("fixtures", "format-4.rds"))$results$long
  expect_identical(old$cluster, old$labels)
  # The fields of kmeans(), pam(), Mclust(), dbscan(), hclust(), lm() and t.test().
  usual <- c(
    "cluster", "centers", "size", "iter", "clustering", "medoids", "classification",
    "k", "G", "z", "eps", "merge", "height", "order", "method", "call", "model",
    "rank", "statistic", "p.value", "estimate", "conf.int", "membership"
  )
  others <- list(
    mode_test(X, n_resamples = 99), scan_bandwidths(X, n_bandwidths = 3),
    describe_clusters(fit), smooth_curves(X, bandwidth = 0.1)
  )
  partial <- lapply(c(results, others), function(result) {
    names(result)[pmatch(setdiff(usual, names(result)), names(result), 0L, TRUE)]
  })
  expect_identical(unlist(partial), c("cluster_p_values", "sizes"))
})

test_that("declared missing values are gaps", {
  skip_if_not_installed("haven")
  rows <- 5 + 21 * 0:9
  coded <- replace(long$level, rows, c(999, -9))
  declared <- haven::labelled_spss(coded, na_values = 999, na_range = c(-10, -8))
  spss <- gappy <- long[1:3]
  spss$level <- declared
  gappy$level[rows] <- NA
  right <- quietly(hmeanshift(level ~ hour | id, gappy))$data
  expect_identical(quietly(hmeanshift(level ~ hour | id, spss))$data, right)
  expect_identical(quietly(hmeanshift(split(spss, spss$id)))$data, right)
  wide <- data.frame(X[, 1:2])
  wide[[2]] <- declared[1:40]
  expect_identical(which(is.na(read_curves(wide, 1:2)$data)), c(45L, 66L))
  spss$id <- haven::labelled(long$w, c(first = 1))
  expect_named(quietly(hmeanshift(level ~ hour | id, spss))$labels, paste(1:40))
})

test_that("labels keep their order and their meaning, whatever the order of the rows", {
  visits <- c("Baseline", "Week 1", "Week 2", "Week 3", "End")
  for (times in list(
    ordered(month.abb[c(7:12, 1:6)], month.abb[c(7:12, 1:6)]), ordered(visits, visits),
    sprintf("%02d:00", (18 + 0:19) %% 24), month.abb, paste(10:20, "Jan"),
    cut(seq(1, 11, 2), seq(0, 12, 2))
  )) {
    table <- at_times(times)
    sorted <- table[order(table$id, as.character(table$hour)), ]
    fit <- hmeanshift(level ~ hour | id, if (is.ordered(times)) sorted else table, 2)
    expect_identical(fit$data, X[, seq_along(times)])
    expect_identical(read_matching(sorted, fit, "newdata")$data, fit$data)
    span <- paste(times[1], "to", times[length(times)])
    expect_match(c(describe_curves(fit), fit$notes[2]), span, fixed = TRUE)
    expect_true(all(describe_clusters(fit)$regions$start %in% times))
  }
  if (requireNamespace("zoo", quietly = TRUE)) {
    months <- zoo::as.yearmon(2020 + 0:20 / 12)
    expect_match(hmeanshift(X, months)$notes[2], "Jan 2020 to Sep 2021")
  }
  dated <- hmeanshift(level ~ hour | id, at_times(as.Date("2024-03-01") + 0:19))
  expect_match(dated$notes[2], "2024-03-01 to 2024-03-20")
})

test_that("the reader's doubts of labels and of mistyped ids arrive", {
  terms <- `colnames<-`(X[, 1:5], paste0("dose ", c(1, 2, 5, 10, 50), " run ", 1:5))
  for (table in list(terms, as.data.frame(terms))) {
    expect_match(capture_warnings(read_curves(table)), "Give their times as argvals.$")
    expect_silent(read_curves(table, c(1, 2, 5, 10, 50)))
  }
  mistyped <- transform(long, id = replace(id, 5, "s1"))
  expect_warning(read_curves(level ~ hour | id, mistyped), "Only one point.*s1")
})

test_that("a nested table and a list of vectors are curves", {
  nested <- data.frame(id = rownames(X))
  nested$data <- unname(split(long[2:3], long$id))
  fit <- hmeanshift(nested)
  expect_identical(fit$data, X)
  expect_identical(quietly(predict(fit, nested[40:39, ])), truth[40:39])
  noted <- data.frame(X)
  noted$notes <- rep(list(1:2), 40)
  expect_identical(dim(quietly(read_curves(noted))$data), dim(X))
  vectors <- split(long$level, long$id)
  expect_identical(hmeanshift(vectors, grid), hmeanshift(X, grid))
  vectors$s01[3] <- NA
  expect_message(hmeanshift(vectors), "1 missing value")
})

test_that("origin counts from each curve's first visit, in new data too", {
  dated <- transform(long, day = as.Date("2024-01-01") + 7 * round(10 * hour) + 30 * w)
  expect_warning(read_curves(level ~ day | id, dated), 'origin = "first"')
  expect_silent(read_curves(level ~ day | id, dated, hints = list(from = "common")))
  fit <- expect_silent(hmeanshift(level ~ day | id, dated, origin = "first"))
  expect_identical(fit[c("data", "argvals")], list(data = X, argvals = 7 * 0:20))
  later <- transform(dated, day = day + 999)
  expect_identical(predict(fit, later), truth)
  expect_identical(update(fit, data = later), fit)
  instants <- transform(dated, day = as.POSIXct(day))[c("day", "level")]
  smooth <- smooth_curves(split(instants, dated$id), bandwidth = 9, origin = "first")
  expect_identical(smooth$argvals, fit$argvals)
  expect_refusal(hmeanshift(smooth_curves(X), origin = "first"), "prepared curves")
  expect_refusal(hmeanshift(X, origin = "last"), 'origin = "last" is not valid')
})
