X <- rbind(simulate(c(30, 20, 10)), 9)

test_that("the best cut, the chosen metric, medoids and stability are Python's", {
  fit <- hmeanshift(X, grid, "best", "auto", cluster_all = TRUE)
  python <- in_python(
    paste(
      "labels=m.labels_, medoids=m.medoid_indices_, backed=s.attrs['backed_clusters'],",
      "stable=m.stability(X, n_resamples=2),",
      "support=[trial['support'] for trial in s.attrs['metrics']]"
    ), X, c(
      "m = HierarchicalMeanShift(n_clusters='best', metric='auto', cluster_all=True)",
      "s = m.fit(X).summary()"
    )
  )
  expect_identical(fit$labels, python$labels + 1L)
  expect_identical(fit$medoid_indices, python$medoids + 1L)
  expect_identical(attr(summary(fit), "backed_clusters"), python$backed + 1L)
  expect_identical(fit$trials$support, python$support)
  expect_identical(fit$trials$name, c("l2", "elastic", "pattern"))
  expect_identical(fit$metric$name, fit$trials$name[fit$trials$chosen])
  forget_models()
  expect_identical(unname(stability(fit, 2)), python$stable)
  expect_refusal(stability(fit, fraction = 2), "fraction=2")
  expect_refusal(stability(fmeanshift(X)), "result of hmeanshift()")
})

test_that("the verdict is in R's spelling, and counts from 1", {
  fit <- hmeanshift(X, grid, 4)
  said <- paste(capture.output(print(summary(fit))), collapse = " ")
  expect_match(
    said, 'n_clusters = "significant" would give 3 clusters, of 30, 20 and 10'
  )
  whole <- which(tabulate(fit$labels) %in% c(30, 20, 10))
  expect_match(said, paste("Clusters", paste(setdiff(1:4, whole), collapse = " and ")))
  expect_output(print(fit), "at least 3 modes")
  expect_identical(summary(fit, 0)$backed, c(TRUE, TRUE, FALSE))
})

test_that("a test chooses its metric again, and other functions take the chosen one", {
  time <- seq(0, 1, length.out = 80)
  phases <- withr::with_seed(1, runif(80, 0, 2 * pi))
  noise <- withr::with_seed(2, rnorm(6400, sd = 0.2))
  waves <- sin(outer(rep(c(50, 75), 40), time) + phases) * (0.8 + 0.4 * time)
  fit <- hmeanshift(waves + noise, time, metric = list(curve_metric("lp"), "pattern"))
  expect_identical(fit$metric, curve_metric("pattern"))
  expect_identical(sum(table(fit$labels, rep(1:2, 40)) > 0), 2L)
  expect_output(print(fit), "Metric pattern \\(chosen\\)")
  test <- mode_test(fit, n_resamples = 99, random_state = 1)
  expect_identical(test$options$metric, fit$options$metric)
  expect_identical(predict(test, fit$data), test$labels)
  expect_identical(fmeanshift(fit)$options$metric, fit$metric)
  expect_refusal(fmeanshift(X, metric = "auto"), "only hmeanshift() and mode_test()")
  expect_refusal(hmeanshift(X, metric = c("l2", "cosine")), '"cosine" is not')
})

test_that("a test says what to conclude where the fit disagrees", {
  Y <- simulate(c(60, 40))
  test <- function(X) mode_test(X, n_resamples = 99, random_state = 1)
  expect_output(print(test(hmeanshift(Y, grid, 4))), "has 4 clusters.*proves 2 modes")
  expect_length(test(hmeanshift(Y, grid, 2))$notes, 0L)
  expect_warning(copied <- test(Y[c(1:100, 1:100), ]), "first row 101")
  expect_length(unlist(copied$split), 100L)
  forget_models()
  expect_identical(predict(copied, copied$data), copied$labels)
})

test_that("normalising, the default smoothing and sparse curves are Python's", {
  gappy <- replace(X[1:60, ], outer(1:60, 1:21, "+") %% 4 != 0, NaN)
  python <- in_python(
    paste(
      "area=CurveNormalizer(method='area').fit_transform(X).data_matrix,",
      "smooth=LocalPolynomialSmoother().fit_transform(X).data_matrix,",
      "sparse=s.transform(Y).data_matrix, error=s.standard_error(Y).data_matrix"
    ), X, c(
      "seen = np.add.outer(range(1, 61), range(1, 22)) % 4 == 0",
      "Y = X[:60].copy()",
      "Y = Y.copy(data_matrix=np.where(seen, Y.data_matrix[..., 0], np.nan))",
      "s = SparseSmoother().fit(Y)"
    )
  )
  expect_identical(as.vector(normalize_curves(X, grid, "area")$data), python$area)
  expect_equal(as.vector(smooth_curves(X, grid)$data), python$smooth, tolerance = 1e-6)
  sparse <- smooth_sparse(gappy, grid)
  expect_identical(as.vector(sparse$data), python$sparse)
  expect_identical(as.vector(sparse$standard_error), python$error)
  expect_refusal(smooth_sparse(gappy[1:3, ], grid), "use smooth_curves()")
})
