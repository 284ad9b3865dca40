X <- simulate(c(30, 20, 10), sd = 0.25)

test_that("the defaults are Python's", {
  pairs <- list(
    FunctionalMeanShift = fmeanshift, HierarchicalMeanShift = hmeanshift,
    make_circular_clusters = make_circular_clusters, mode_test = mode_test,
    scan_bandwidths = scan_bandwidths, LocalPolynomialSmoother = smooth_curves,
    TangentialAcceleration = tangential_acceleration, SparseSmoother = smooth_sparse,
    CurveNormalizer = normalize_curves, split_series = split_series,
    SubjectNormalizer = normalize_subjects, cluster_test = cluster_test,
    `HierarchicalMeanShift().stability` = stability
  )
  unshared <- c("X", "data", "labels", "sample_weight", "metric", "backend")
  for (name in names(pairs)) {
    python <- in_python("**{k: str(p.default) for k, p in options}", setup = c(
      "import inspect",
      sprintf("options = inspect.signature(%s).parameters.items()", name)
    ))
    shared <- setdiff(names(python), unshared)
    expect_true(all(shared %in% names(formals(pairs[[name]]))), info = name)
    ours <- vapply(formals(pairs[[name]])[shared], function(value) {
      if (is.null(value)) "none" else tolower(value)
    }, "")
    theirs <- sub("\\.0$", "", tolower(unlist(python[shared])))
    expect_identical(ours, theirs, info = name)
  }
  expect_same_fit(fmeanshift(X, grid), "", X)
})

test_that("every kernel gives Python's labels and modes", {
  for (kernel in c(
    "epanechnikov", "biweight", "uniform", "sinc", "truncated_gaussian",
    "gaussian"
  )) {
    fit <- fmeanshift(X, grid, bandwidth = 0.6, kernel = kernel)
    expect_same_fit(fit, sprintf("bandwidth=0.6, kernel='%s'", kernel), X)
  }
})

test_that("every metric gives Python's labels and modes", {
  metrics <- list(
    "LpDistance(1)" = curve_metric("lp", p = 1),
    "LpDistance(np.inf)" = curve_metric("lp", p = Inf),
    "SobolevDistance()" = "sobolev",
    "SobolevDistance(form='additive', length_scale=0.2)" =
      curve_metric("sobolev", form = "additive", length_scale = 0.2),
    "DerivativeDistance(order=2)" = curve_metric("derivative", order = 2),
    "PrincipalComponentDistance(n_components=2, reference=X[:9])" =
      curve_metric("pca", n_components = 2, reference = X[1:9, ])
  )
  for (name in names(metrics)) {
    fit <- fmeanshift(X, grid, bandwidth = "quantile", metric = metrics[[name]])
    expect_same_fit(fit, paste0("bandwidth='quantile', metric=", name), X)
  }
})

test_that("every kind of bandwidth gives Python's labels and modes", {
  bandwidths <- list(
    "1" = 1L, "[0.5, 0.75] * 30" = rep(c(0.5, 0.75), 30),
    "'neighbors'" = "neighbors",
    "NeighborsBandwidth(5, factor=2)" =
      bandwidth_rule("neighbors", n_neighbors = 5, factor = 2),
    "QuantileBandwidth(0.1)" = bandwidth_rule("quantile", quantile = 0.1),
    "PlateauBandwidth(n_bandwidths=12)" =
      bandwidth_rule("plateau", n_bandwidths = 12),
    "SignificantModesBandwidth(n_bandwidths=4)" =
      bandwidth_rule("significant", n_bandwidths = 4)
  )
  for (name in names(bandwidths)) {
    fit <- fmeanshift(X, grid, bandwidth = bandwidths[[name]])
    expect_same_fit(fit, paste0("bandwidth=", name), X)
  }
})

test_that("blurring, weights, subsamples and coordinates reach Python", {
  expect_same_fit(
    fmeanshift(X, grid, 0.6, blurring = TRUE), "bandwidth=0.6, blurring=True", X
  )
  expect_same_fit(
    fmeanshift(X, grid, 1, weights = rep(1:3, 20)), "bandwidth=1", X, "[1,2,3] * 20"
  )
  expect_same_fit(
    fmeanshift(X, grid, 1, max_samples = 25, random_state = 3),
    "bandwidth=1, max_samples=25, random_state=3", X
  )
  pairs <- array(c(X, X^2), c(dim(X), 2))
  expect_same_fit(fmeanshift(pairs, grid, 1), "bandwidth=1", pairs)
})

test_that("the mode test gives Python's modes, intervals and decisions", {
  X <- simulate(c(70, 50, 6))
  test <- mode_test(X, grid, 0.8, n_resamples = 300, n_splits = 2, random_state = 5)
  python <- in_python(
    paste(
      "modes=r.modes.data_matrix, interval=r.confidence_interval, p=r.pvalue,",
      "real=r.significant, labels=r.labels, first=r.split[0], hill=r.hill,",
      "boot=r.bootstrap_distribution, confirmation=r.confirmation"
    ), X,
    "r = mode_test(X, bandwidth=.8, n_resamples=300, n_splits=2, random_state=5)"
  )
  expect_identical(sum(test$significant), 2L)
  expect_identical(as.vector(test$modes), python$modes)
  expect_identical(as.vector(test$confidence_interval), python$interval)
  expect_identical(as.vector(test$bootstrap_distribution), python$boot)
  expect_identical(test$pvalue, python$p)
  expect_identical(test$significant, python$real)
  expect_identical(test$confirmation, python$confirmation)
  expect_identical(test$hill, python$hill + 1L)
  expect_identical(test$split$first, python$first + 1L)
  expect_true(anyNA(test$labels))
  expect_identical(test$labels, replace(python$labels + 1L, python$labels < 0, NA))
})

test_that("the scan gives Python's partitions, with its indices from 1", {
  scan <- scan_bandwidths(X, grid, relative_range = c(0.05, 0.5), n_bandwidths = 20)
  python <- in_python(
    "h=s.bandwidths, labels=s.labels, candidates=s.candidates", X,
    "s = scan_bandwidths(X, relative_range=(0.05, 0.5), n_bandwidths=20)"
  )
  expect_identical(scan$bandwidths, python$h)
  expect_identical(scan$labels, matrix(python$labels + 1L, 20))
  expect_identical(scan$candidates, python$candidates)
  expect_identical(scan$bandwidths[scan$plateaus$first], scan$plateaus$lower)
  expect_identical(scan$bandwidths[scan$plateaus$last], scan$plateaus$upper)
  nodes <- scan$tree$nodes
  expect_equal(nodes$size, rowSums(scan$labels[nodes$step, ] == nodes$label))
  expect_setequal(nodes$branch, scan$tree$branches$branch)
  expect_true(anyNA(scan$tree$branches$parent))
})

test_that("set.seed() repeats the mode test, and another seed changes it", {
  run <- function(seed) {
    withr::with_seed(seed, mode_test(X, grid, 1.2, n_resamples = 200))
  }
  expect_identical(run(1), run(1))
  expect_false(identical(run(1)$split, run(2)$split))
})
