X <- rbind(simulate(c(30, 20, 10)), 9)
rownames(X) <- paste0("c", 1:61)
fit <- hmeanshift(X, grid)

test_that("the hierarchy gives Python's labels, cuts and memberships", {
  python <- in_python(
    paste(
      "labels=m.labels_, modes=m.cluster_centers_.data_matrix, five=m.cut(5),",
      "shares=m.predict_proba(X), evidence=m.summary(2).evidence"
    ), X, "m = HierarchicalMeanShift().fit(X)"
  )
  from_one <- function(x) setNames(replace(x + 1L, x < 0L, NA), rownames(X))
  expect_identical(unname(fit$labels), c(rep(1:3, c(30, 20, 10)), NA))
  expect_identical(fit$labels, from_one(python$labels))
  expect_identical(as.vector(fit$modes), python$modes)
  expect_identical(cut(fit, 5), from_one(python$five))
  expect_identical(summary(fit, 2)$evidence, python$evidence)
  forget_models()
  expect_identical(as.vector(predict(fit, type = "membership")), python$shares)
  expect_identical(predict(fit, X), fit$labels)
  expect_identical(update(fit, n_clusters = 5)$labels, cut(fit, 5))
  expect_refusal(cut(fit, 99), "n_clusters = 99")
  expect_refusal(predict(fit, type = "prob"), '"membership"')
})

test_that("R's own tools cut the tree alike", {
  tree <- as.hclust(fit)
  for (count in 1:5) {
    both <- table(cutree(tree, count), cut(fit, count))
    expect_identical(sum(both > 0), count)
  }
  expect_identical(order.dendrogram(as.dendrogram(tree)), tree$order)
})

test_that("it prints and tabulates, and one cluster is no dead end", {
  expect_output(print(fit), "3 clusters of size 30, 20, 10; 1 outlier")
  expect_identical(as.data.frame(fit)$probability, unname(fit$probabilities))
  expect_output(print(hmeanshift(simulate(40), grid)), "next best splits")
})

test_that("elastic modes stay sharp, and curves are aligned to them", {
  time <- seq(0, 1, length.out = 60)
  peaks <- exp(-(outer(seq(0.42, 0.58, length.out = 20), time, "-") / 0.04)^2)
  elastic <- hmeanshift(peaks, time, n_clusters = 1, metric = "elastic")
  expect_gt(max(elastic$modes), 0.9)
  forget_models()
  aligned <- align_curves(elastic)
  expect_lte(diff(range(max.col(aligned$curves$data, "first"))), 1)
  expect_gt(aligned$warps$data[20, 30], aligned$warps$data[1, 30] + 0.1)
  expect_refusal(align_curves(fit), 'metric = "elastic"')
  expect_refusal(
    hmeanshift(peaks, metric = curve_metric("elastic", max_warp = 2)), "max_warp=2"
  )
})

test_that("the simulators give Python's curves, and follow set.seed()", {
  for (name in paste0("make_", c("elliptical_clusters", "signal_and_clutter"))) {
    ours <- get(name)(9, n_points = 5, random_state = 2)
    python <- in_python(
      "x=X.data_matrix, y=y",
      setup = sprintf("X, y = %s(9, n_points=5, random_state=2)", name)
    )
    expect_identical(as.vector(ours$data), python$x)
    expect_identical(ours$groups, replace(python$y + 1L, python$y < 0L, NA))
  }
  ring <- function(seed) withr::with_seed(seed, make_circular_clusters(6))
  expect_identical(ring(1), ring(1))
  expect_false(identical(ring(1), ring(2)))
})

test_that("p-values are Python's, and show in every view", {
  skip_if_not_installed("generics")
  python <- in_python(
    "p=m.p_value_, bound=m.min_modes_, splits=m.summary().p_value, n=m.n_clusters_", X,
    "m = HierarchicalMeanShift(n_clusters='significant', alpha=0.01).fit(X)"
  )
  strict <- hmeanshift(X, grid, "significant", alpha = 0.01)
  expect_identical(summary(strict)$p_value, python$splits)
  glanced <- generics::glance(strict)
  expect_identical(
    unname(as.list(glanced[c("p.value", "min_modes", "n_clusters", "alpha")])),
    list(python$p, python$bound, python$n, 0.01)
  )
  four <- generics::tidy(update(fit, n_clusters = 4))
  expect_identical(four$p.value <= 0.05, four$backed)
  expect_identical(max(four$p.value), fit$splits$p_value[3])
  expect_output(print(summary(strict)), "p < 0.001 against one mode.*p_value")
  file <- withr::local_tempfile()
  withr::with_pdf(file, plot(fit, "tree", 0), compress = FALSE, useKerning = FALSE)
  page <- readLines(file, warn = FALSE)
  expect_length(grep("\\(p [<=] 0", page, useBytes = TRUE), 2L)
})
