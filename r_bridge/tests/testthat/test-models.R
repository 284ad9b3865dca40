X <- simulate(c(60, 40))
sobolev <- curve_metric("sobolev", length_scale = 0.2)
fit <- fmeanshift(X, grid, "neighbors", "biweight", sobolev)

test_that("a test and a scan of a fit take its options, unless told otherwise", {
  test <- mode_test(fit, random_state = 1)
  direct <- mode_test(X, grid, "neighbors", "biweight", sobolev, random_state = 1)
  expect_identical(test$curvature, direct$curvature)
  expect_identical(test$cluster, predict(fit, test$modes))
  expect_identical(
    scan_bandwidths(fit, n_bandwidths = 3)$bandwidths,
    scan_bandwidths(X, grid, n_bandwidths = 3, metric = sobolev)$bandwidths
  )
  other <- mode_test(fit, metric = "l2")$options
  expect_identical(c(other$metric$name, other$kernel), c("l2", "biweight"))
  expect_identical(hmeanshift(fit)$options$metric, sobolev)
  expect_refusal(mode_test(update(fit, blurring = TRUE)), "blurring = FALSE")
  expect_refusal(scan_bandwidths(update(fit, weights = 1:100)), "with weights")
})

test_that("fitted, nobs and update do as for other models", {
  expect_identical(fitted(fit), fit$modes[fit$labels, ])
  expect_identical(nobs(fit), 100L)
  expect_identical(update(fit), fit)
  fixed <- fmeanshift(X, grid, 1, "biweight", sobolev)
  expect_identical(update(fit, bandwidth = 1), fixed)
  expect_identical(nobs(update(fit, X = X[1:30, ], argvals = grid)), 30L)
  scan <- scan_bandwidths(X, grid, relative_range = c(0.1, 0.2), n_bandwidths = 2)
  expect_identical(update(scan, bandwidths = 1:3)$bandwidths, c(1, 2, 3))
  expect_refusal(update(fit, band = 1), "and not band")
})

test_that("the test has Python's bound and bands, and intervals at any level", {
  test <- mode_test(X, grid, n_splits = 3, random_state = 1)
  python <- in_python(
    "low=r.confidence_band[0].data_matrix, bound=r.min_modes", X,
    "r = mode_test(X, n_splits=3, random_state=1)"
  )
  expect_identical(as.vector(test$band$low), python$low)
  expect_identical(test$min_modes, python$bound)
  expect_output(print(test), "^At least 2 modes")
  expect_identical(unname(confint(test)), unname(test$confidence_interval))
  looser <- update(test, alpha = 0.2, bandwidth = test$bandwidth)
  expect_identical(confint(test, 2, level = 0.8)[1, ], looser$confidence_interval[2, ])
  forget_models()
  expect_identical(predict(test, X), test$labels)
})

test_that("col gives each cluster one colour, for its curves, mode and legend", {
  strokes <- function(result, ...) {
    file <- withr::local_tempfile()
    withr::with_pdf(file, plot(result, ...), compress = FALSE)
    unique(grep(" SCN$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE))
  }
  test <- mode_test(X, grid, 1, random_state = 1)
  for (result in list(fit, hmeanshift(X, grid), test)) {
    drawn <- strokes(result, col = c("red", "blue"))
    coloured <- drawn[!grepl("^(\\S+) \\1 \\1 ", drawn)]
    expect_setequal(coloured, c("1.000 0.000 0.000 SCN", "0.000 0.000 1.000 SCN"))
  }
})
