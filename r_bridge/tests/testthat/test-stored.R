X <- simulate(c(30, 20, 10), sd = 0.25)
new <- simulate(c(20, 20, 20), seed = 2, sd = 0.4)

is_plain <- function(value) {
  if (is.list(value)) {
    return(all(vapply(value, is_plain, NA)))
  }
  is.null(value) || is.atomic(value)
}

test_that("every kind of fit predicts the same once it is rebuilt", {
  strayed <- rbind(X, X[1:3, ] + 9, X[1:3, ] - 9)
  near <- bandwidth_rule("neighbors", n_neighbors = 3)
  smoothed <- curve_metric("derivative", smoother = list(bandwidth = 0.2))
  calls <- alist(
    auto = fmeanshift(X, grid),
    plateau = fmeanshift(X, grid, bandwidth_rule("plateau", n_bandwidths = 10)),
    blurred = fmeanshift(X, grid, "neighbors", blurring = TRUE),
    weighted = fmeanshift(X, grid, "neighbors", weights = rep(0:2, 20)),
    smoothed = fmeanshift(X, grid, "quantile", metric = smoothed),
    drawn = fmeanshift(X, grid, near, metric = "pca", max_samples = 30),
    drawn_weighted = fmeanshift(X, grid, near, weights = 1:60, max_samples = 30),
    strays = fmeanshift(strayed, grid, 0.5, max_samples = 12),
    strays_near = fmeanshift(strayed, grid, near, max_samples = 8),
    strays_own = fmeanshift(strayed, grid, 30:95 / 100, max_samples = 12)
  )
  for (name in names(calls)) {
    fit <- eval(calls[[name]])
    if (startsWith(name, "strays")) {
      expect_false(all(fit$labels %in% fit$labels[fit$sample_indices]), info = name)
    }
    expect_true(is_plain(fit), info = name)
    before <- predict(fit, new)
    forget_models()
    expect_identical(predict(fit, new), before, info = name)
  }
})

test_that("results predict in a new process, where loading starts no Python", {
  results <- list(
    fmeanshift(X, grid),
    fmeanshift(X, grid, "neighbors", max_samples = 30, random_state = NULL),
    mode_test(simulate(c(70, 50)), grid, 1, n_resamples = 200, random_state = 1)
  )
  scan <- scan_bandwidths(X, grid, n_bandwidths = 5)
  expect_true(is_plain(c(results, list(scan))))
  file <- withr::local_tempfile()
  saveRDS(list(results = results, scan = scan, new = new), file)
  there <- in_new_process(bquote({
    stored <- readRDS(.(file))
    capture.output(print(stored$results), print(stored$scan))
    list(
      started = reticulate::py_available(),
      labels = lapply(stored$results, predict, stored$new),
      scanned = predict(stored$scan, stored$new, bandwidth = 1)
    )
  }))
  expect_false(there$started)
  expect_identical(there$labels, lapply(results, predict, new))
  expect_identical(there$scanned, predict(scan, new, bandwidth = 1))
})

test_that("the stored bandwidths outlive a change in their rule", {
  for (most in list(NULL, 40)) {
    fit <- fmeanshift(simulate(), grid, "neighbors", max_samples = most)
    before <- predict(fit, new)
    fit$options$bandwidth <- "a rule that is gone"
    expect_identical(predict(fit, new), before)
  }
})

test_that("so do those of curves that the subsample could not place", {
  data <- simulate(c(300, 200))
  data <- rbind(data, data[1:2, ] + 40, data[1, ] - 40)
  fit <- fmeanshift(data, grid, max_samples = 20)
  expect_false(all(fit$labels %in% fit$labels[fit$sample_indices]))
  fit$options$bandwidth <- "a rule that is gone"
  expect_identical(predict(fit, data), fit$labels)
})

test_that("a rebuilt model is kept, follows the stored numbers, and is checked", {
  fit <- fmeanshift(simulate(), grid, 1)
  fit$labels <- 3L - fit$labels
  expect_null(recall(fit_record(fit)))
  expect_identical(predict(fit, fit$data), fit$labels)
  expect_false(is.null(recall(fit_record(fit))))
  for (labels in list(replace(fit$labels, 1, 1L), rep(1L, 50))) {
    fit$labels <- labels
    expect_refusal(predict(fit, new), "does not give the stored labels")
  }
})

test_that("results saved in format 1 still open and predict", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  for (result in stored$results) {
    expect_identical(result$format_version, 1L)
    expect_output(print(result), "curves at 6 points")
    expect_s3_class(summary(result), "data.frame")
    expect_s3_class(as.data.frame(result), "data.frame")
  }
  for (name in c("fit", "subsampled", "test")) {
    labels <- predict(stored$results[[name]], stored$new)
    expect_identical(labels, stored$labels[[name]])
    expect_setequal(labels, c(1L, 2L, NA))
  }
  labels <- predict(stored$results$scan, stored$new, bandwidth = 1)
  expect_identical(labels, stored$labels$fit)
})

test_that("results of format 1 plot, and take the newer methods", {
  results <- readRDS(test_path("fixtures", "format-1.rds"))$results
  withr::local_pdf(NULL)
  for (result in results) {
    expect_identical(plot(result), result)
  }
  test <- results$test
  expect_identical(unname(confint(test)), unname(test$confidence_interval))
  expect_identical(update(results$fit)$labels, results$fit$labels)
  expect_identical(read_stored(results$test)$min_modes, 2L)
  expect_identical(dim(head(results$curves, 1)), c(1L, 6L))
})

test_that("results saved in format 2 still open, plot and predict", {
  stored <- readRDS(test_path("fixtures", "format-2.rds"))
  withr::local_pdf(NULL)
  for (result in stored$results) {
    expect_identical(result$format_version, 2L)
    expect_output(print(result), "curves at 6 points")
    expect_identical(plot(result), result)
  }
  for (name in names(stored$labels)) {
    labels <- suppressMessages(predict(stored$results[[name]], stored$new))
    expect_identical(labels, stored$labels[[name]])
    expect_setequal(labels, c(1L, 2L, NA))
  }
})

test_that("old results predict as they did, though trees and defaults have changed", {
  withr::local_pdf(NULL)
  for (file in c("format-1-kinds.rds", "format-2-kinds.rds")) {
    stored <- readRDS(test_path("fixtures", file))
    for (name in setdiff(names(stored$results), "dollar")) {
      result <- stored$results[[name]]
      expect_output(print(result), "curves at")
      expect_identical(plot(result), result)
      new <- stored$new[[name]]
      warned <- capture_warnings(labels <- suppressMessages(predict(result, new)))
      expect_identical(labels, stored$labels[[name]], info = name)
      expect_true(startsWith(name, "elastic_") || !any(grepl("release", warned)))
      own <- suppressWarnings(predict(result, result[c("data", "argvals")]))
      expect_identical(own, result$labels, info = name)
    }
  }
})

test_that("an old elastic fit aligns curves to its stored modes", {
  results <- readRDS(test_path("fixtures", "format-2-kinds.rds"))$results
  for (fit in results[c("elastic", "elastic_fit", "elastic_fine")]) {
    aligned <- suppressWarnings(align_curves(fit))$curves$data
    misfit <- function(curves) mean((curves - fitted(fit))^2, na.rm = TRUE)
    expect_lt(misfit(aligned), misfit(fit$data))
  }
})

test_that("old results answer the verbs that came after them", {
  skip_if_not_installed("generics")
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  for (file in dir(test_path("fixtures"), "rds$", full.names = TRUE)) {
    for (result in readRDS(file)$results) {
      expect_gt(nrow(generics::tidy(result)), 0)
      expect_gt(length(ggplot2::ggplot_build(ggplot2::autoplot(result))$data), 0)
      if (!inherits(result, "fcurves")) {
        expect_identical(generics::glance(result)$nobs, nrow(result$data))
      }
      if (!is.null(result[["modes"]])) {
        points <- generics::augment(result)
        expect_equal(points$.resid, as.vector(t(result$data - fitted(result))))
      }
    }
  }
})

test_that("an old hierarchy's outliers take no cut of cutree()", {
  results <- readRDS(test_path("fixtures", "format-2-kinds.rds"))$results
  for (fit in results[c("outlier", "subsampled", "fine")]) {
    tree <- as.hclust(fit)
    for (count in seq_len(nrow(fit$levels))) {
      expect_identical(sum(table(cutree(tree, count), cut(fit, count)) > 0), count)
    }
    expect_identical(order.dendrogram(as.dendrogram(fit)), tree$order)
    expect_output(print(summary(fit)), "evidence")
  }
  expect_gt(min(stability(results$subsampled, n_resamples = 2)), 0.9)
  expect_false(anyNA(update(results$outlier)$medoid_indices))
})

test_that("an old result keeps its old smoothing, and reads its formula rightly", {
  stored <- readRDS(test_path("fixtures", "format-2-kinds.rds"))
  fit <- stored$results$smoothed
  again <- quietly(read_matching(stored$long, read_stored(fit), "newdata"))
  # Only the crossing of gaps has been corrected since.
  expect_lt(median(abs(again$data - fit$data)), 1e-6)
  expect_equal(quietly(update(fit, data = stored$long))$data, again$data)
  today <- quietly(hmeanshift(value ~ time | id, stored$long))
  expect_gt(median(abs(today$data - fit$data)), 1e-3)
  smoother <- update(stored$results$slopes)$metric$options$smoother
  expect_identical(smoother, list(bandwidth = "dpill"))
  # Version 0.2.0 ignored newdata after long$value ~ long$time | long$id.
  labels <- quietly(predict(stored$results$dollar, stored$new$dollar))
  expect_identical(labels, c(s1 = 1L, s2 = 2L))
})

test_that("results saved in format 3 open, plot and predict", {
  stored <- readRDS(test_path("fixtures", "format-3.rds"))
  withr::local_pdf(NULL)
  for (name in names(stored$results)) {
    result <- stored$results[[name]]
    expect_identical(result$format_version, 3L)
    expect_output(print(result), "curves at")
    expect_identical(plot(result), result)
    labels <- suppressMessages(predict(result, stored$new[[name]]))
    expect_identical(labels, stored$labels[[name]], info = name)
  }
})

test_that("an older hierarchy has NA for its p-values, and joins by its names", {
  skip_if_not_installed("generics")
  withr::local_pdf(NULL)
  stored <- readRDS(test_path("fixtures", "format-3.rds"))
  older <- readRDS(test_path("fixtures", "format-2.rds"))$results$hierarchy
  for (fit in c(stored$results[c("chosen", "days")], list(older))) {
    expect_identical(generics::glance(fit)$p.value, NA_real_)
    expect_identical(unique(generics::tidy(fit)$p.value), NA_real_)
    expect_identical(unique(summary(fit)$p_value), NA_real_)
    expect_output(print(summary(fit)), "p_value")
    expect_identical(plot(fit, type = "tree"), fit)
    expect_identical(sum(describe_clusters(fit)$sizes), sum(!is.na(fit$labels)))
  }
  for (name in c("scaled", "days")) {
    fit <- stored$results[[name]]
    joined <- generics::augment(fit, stored$new[[name]])
    labels <- unname(fit$labels[names(stored$labels[[name]])])
    expect_identical(as.integer(joined$.cluster), rep(labels, each = 6))
  }
})

test_that("results saved in formats 4 and 5 open, plot, predict and join", {
  skip_if_not_installed("generics")
  withr::local_pdf(NULL)
  for (version in 4:5) {
    stored <- readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
    for (name in names(stored$results)) {
      result <- stored$results[[name]]
      expect_identical(result$format_version, version)
      expect_output(print(result), "p < 0.001")
      expect_identical(plot(result), result)
      new <- stored$new[[name]]
      expect_identical(suppressMessages(predict(result, new)), stored$labels[[name]])
      expect_identical(generics::augment(result, new)$.cluster, stored$joined[[name]])
    }
    expect_output(print(stored$profiles), "Cluster 1 \\((36|40) curves")
    expect_identical(plot(stored$profiles), stored$profiles)
  }
  expect_output(print(stored$test), "Valleys separate 2 groups")
  expect_match(update(stored$results$gappy)$notes[1], "from 8 subjects")
})

test_that("a hierarchy of any format scores curves, and gives their coordinates", {
  for (file in dir(test_path("fixtures"), "[2-5].rds$", full.names = TRUE)) {
    fit <- Find(function(x) inherits(x, "hmeanshift"), readRDS(file)$results)
    new <- new_curves(rbind(fit$modes[1, ], fit$modes[1, ] + 99), fit$argvals, list())
    expect_lt(diff(predict(fit, new, "score")), 0)
    expect_gt(c(dist(predict(fit, new, "coordinates"))), 0)
  }
})

test_that("a result of format 4 keeps its preparation, and its reading of labels", {
  stored <- readRDS(test_path("fixtures", "format-4-kinds.rds"))
  for (name in names(stored$results)) {
    fit <- read_stored(stored$results[[name]])
    found <- quietly(read_matching(stored$new[[name]], fit, "newdata"))$data
    expect_equal(found, stored$prepared[[name]], info = name)
  }
  for (fit in stored$results[c("smoothed", "filled")]) {
    points <- fit$origin$steps[[1]]$reference$tables
    table <- data.frame(id = rep(1:32, sapply(points, nrow)), do.call(rbind, points))
    expect_equal(quietly(update(fit, data = table))$data, fit$data)
    today <- quietly(hmeanshift(value ~ time | id, table))
    expect_gt(max(abs(today$data - fit$data)), 1e-3)
  }
})

test_that("a hierarchy predicts the same once saved, and outlives another tree", {
  far <- rbind(X, 9)
  for (fit in list(
    hmeanshift(far, grid, "best", "auto"), hmeanshift(far, grid, 3, cluster_all = TRUE),
    hmeanshift(far, grid, 3, "pattern", weights = c(1:60, 1), max_samples = 40)
  )) {
    expect_true(is_plain(fit))
    before <- predict(fit, new, type = "membership")
    forget_models()
    expect_identical(predict(fit, new, type = "membership"), before)
    fit$options$n_clusters <- 1
    expect_identical(predict(fit, far), fit$labels)
  }
})

test_that("a newer or missing format version is refused", {
  for (result in readRDS(test_path("fixtures", "format-1.rds"))$results) {
    result$format_version <- format_version + 1L
    for (method in list(print, summary, plot, as.data.frame)) {
      expect_refusal(method(result), "Upgrade the R package")
    }
  }
  fit <- fmeanshift(X, grid, 1)
  fit$format_version <- 99L
  expect_refusal(predict(fit, new), "stored in format 99")
  fit$format_version <- NULL
  expect_refusal(predict(fit, new), "format_version = NULL")
})
