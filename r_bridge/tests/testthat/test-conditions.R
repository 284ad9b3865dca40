X <- simulate()

test_that("Python's errors are plain R errors", {
  error <- expect_error(fmeanshift(X, kernel = "box"), class = "skfdameanshift_error")
  expect_match(conditionMessage(error), "^kernel='box' is not valid.*'biweight'")
  expect_false(grepl("Traceback|\n", conditionMessage(error)))
  expect_null(conditionCall(error))
  expect_identical(error$python_class, "ValueError")
})

test_that("Python's warnings are R warnings, every time", {
  for (attempt in 1:2) {
    warned <- expect_warning(
      fmeanshift(X, grid, 1, max_iter = 1, exact = TRUE), "max_iter=1",
      class = "skfdameanshift_warning"
    )
    expect_identical(warned$python_class, "ConvergenceWarning")
  }
})

test_that("Python's indices arrive counted from 1", {
  third <- replace(rep(1, 50), 3, -1)
  expect_refusal(fmeanshift(X, bandwidth = third), "bandwidth[3]=-1")
  expect_error(fmeanshift(X, weights = third), "^weights\\[3\\] is -1")
  curves <- simulate_irregular(3)
  curves[[2]] <- curves[[2]][c(1, nrow(curves[[2]])), ]
  expect_refusal(smooth_curves(curves), "Curve 2 has 2 distinct times")
  curves <- simulate_irregular(4)
  curves[c(1, 4)] <- lapply(curves[c(1, 4)], function(curve) curve[-(20:45), ])
  expect_warning(smooth_curves(curves, bandwidth = 0.03), "curves 1, 4. Inspect")
})

test_that("cures are spelt as in R", {
  expect_refusal(fmeanshift(X, blurring = "yes"), "give TRUE or FALSE")
  expect_refusal(fmeanshift(X, bandwidth = "wide"), "bandwidth_rule()")
  expect_error(fmeanshift(X, kernel = "box"), "'\\.$")
  expect_refusal(fmeanshift(X, bandwidth = 1:3), "has length 3")
  expect_refusal(
    scan_bandwidths(X, relative_range = c(2, 0.5)),
    "relative_range=c(2, 0.5) is not valid: give a pair like c(0.05, 0.5)"
  )
  expect_refusal(
    mode_test(X, bandwidth = 1, metric = curve_metric("lp", p = 1)),
    'curve_metric("lp", p=1)'
  )
  days <- as.Date("2024-01-01") + 0:9
  expect_refusal(split_series(data.frame(a = days, b = days, y = 1)), "c('a', 'b')")
  expect_refusal(split_series(data.frame(days, y = "1,5")), "with dec=','")
  expect_refusal(tangential_acceleration(X), "smooth_curves(X, derivative=2)")
})

test_that("options that Python would misread are refused", {
  expect_refusal(fmeanshift(X, blurring = NA), "blurring is NA")
  expect_refusal(fmeanshift(X, bandwidth = c(1, NA)), "bandwidth[2] is NA")
  expect_refusal(fmeanshift(X, max_iter = 10.5), "max_iter=10.5")
  expect_no_error(fmeanshift(X, bandwidth = 1, max_iter = 100, random_state = 1e10))
  expect_refusal(fmeanshift(X, kernel = factor("sinc")), "kernel = structure")
  expect_refusal(fmeanshift(X, weights = "1"), "weights is of class character")
  expect_refusal(fmeanshift(X, bandwidth = curve_metric("l2")), "as metric")
  expect_refusal(fmeanshift(X, metric = "cosine"), '"cosine" is not a curve metric')
  expect_refusal(bandwidth_rule("quantile", 0.3), "has no name")
  expect_refusal(curve_metric("sobolev", smoother = TRUE), "smoother = TRUE")
  expect_refusal(fmeanshift(X, metric = curve_metric("lp", p = 0)), "p=0")
  expect_refusal(
    fmeanshift(X, bandwidth = bandwidth_rule("quantile", q = 0.3)),
    "no option q. Use quantile."
  )
  smoothed <- curve_metric("sobolev", smoother = list())
  expect_refusal(fmeanshift(X, metric = smoothed, n_jobs = 2), "Use n_jobs=1")
})
