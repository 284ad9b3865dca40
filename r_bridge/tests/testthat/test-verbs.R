skip_if_not_installed("generics")
skip_if_not_installed("ggplot2")

X <- rbind(named_sample(c(60, 40)), far = 9)
long <- as_long(X)
tree <- hmeanshift(level ~ hour | id, data = long)
fit <- fmeanshift(level ~ hour | id, data = long, bandwidth = 1)
test <- mode_test(fit, n_resamples = 99, random_state = 1)
scan <- scan_bandwidths(fit, bandwidths = c(0.8, 1, 4))

test_that("tidy has a row for each cluster, and glance one for the result", {
  expect_identical(generics::tidy(tree), data.frame(
    cluster = factor(1:2), size = c(60L, 40L), share = c(60, 40) / 101,
    medoid = rownames(X)[tree$medoid_indices], backed = TRUE,
    p.value = tree$p_value
  ))
  expect_identical(generics::tidy(fit)$size, c(60L, 40L, 1L))
  for (result in list(tree, fit)) {
    glanced <- generics::glance(result)[c("n_clusters", "n_outliers", "nobs")]
    expect_identical(unlist(glanced, use.names = FALSE), c(2L, 1L, 101L))
  }
  expect_identical(generics::glance(test)$n_significant, 2L)
  expect_identical(generics::glance(scan)$n_bandwidths, 3L)
})

test_that("augment joins by id, whatever the order and shape of the table", {
  clusters <- function(...) as.integer(generics::augment(...)$.cluster)
  shuffled <- long[order(long$level)[1:500], ]
  for (result in list(tree, fit, test, hmeanshift(X, grid))) {
    expect_identical(clusters(result, shuffled), unname(result$labels[shuffled$id]))
    expect_identical(clusters(result, X[101:1, ]), rev(unname(result$labels)))
  }
  expect_identical(generics::augment(tree, shuffled)[1:3], shuffled)
  expect_identical(clusters(scan, long, bandwidth = 1), clusters(fit, long))
  unnamed <- hmeanshift(unname(X), grid)
  expect_message(found <- clusters(unnamed, data.frame(age = 1:101)), "by position")
  expect_identical(found, unnamed$labels)
  expect_refusal(clusters(unnamed, long), "no column with the names")
  new <- as_long(rbind(b = cos(3 * grid), a = sin(3 * grid)))
  expect_identical(clusters(tree, newdata = new), rep(2:1, each = 21))
  for (result in list(tree, hmeanshift(X, grid))) {
    expect_warning(found <- clusters(result, new), "give new curves as newdata")
    expect_identical(found, rep(NA_integer_, 42))
  }
  chicks <- quietly(fmeanshift(weight ~ Time | Diet + Chick, ChickWeight))
  key <- paste(ChickWeight$Diet, ChickWeight$Chick, sep = ":")
  expect_identical(clusters(chicks, ChickWeight), unname(chicks$labels[key]))
})

test_that("without a table, augment gives the points with their residuals", {
  points <- generics::augment(fit)
  expect_equal(points[1:3], long)
  expect_equal(points$.fitted, c(t(fit$modes[fit$labels, ])))
  expect_equal(points$.resid, points$level - points$.fitted)
  expect_identical(residuals(tree), tree$data - fitted(tree))
})

test_that("autoplot draws every value, and axes are named after the formula", {
  slopes <- smooth_curves(level ~ hour | id, long, derivative = 1)
  for (result in list(tree, fit, test)) {
    plot <- ggplot2::autoplot(result)
    expect_setequal(ggplot2::layer_data(plot)$y, X)
    expect_identical(plot$labels[c("x", "y")], list(x = "hour", y = "level"))
  }
  expect_setequal(ggplot2::layer_data(ggplot2::autoplot(tree), 3)$y, tree$modes)
  expect_identical(ggplot2::autoplot(slopes)$labels$y, "derivative of level")
  file <- withr::local_tempfile()
  withr::with_pdf(file, plot(tree), compress = FALSE, useKerning = FALSE)
  page <- readLines(file, warn = FALSE)
  expect_length(grep("\\((hour|level)\\)", page, useBytes = TRUE), 2L)
})

test_that("autoplot copes with bare results, dates and coordinates", {
  pairs <- array(c(X, -X), c(dim(X), 2))
  withr::local_pdf(NULL)
  for (result in list(
    quietly(mode_test(X, grid, 1e-4)), fmeanshift(X, grid, 1e-4), scan,
    scan_bandwidths(X, grid, bandwidths = 1e-4), mode_test(pairs, grid, 1.5),
    hmeanshift(pairs, as.Date("2024-01-01") + 0:20)
  )) {
    expect_silent(print(ggplot2::autoplot(result)))
  }
})

test_that("curves answer subset and tail, and a hierarchy as.dendrogram", {
  curves <- smooth_sparse(level ~ hour | id, long[seq(1, 2100, by = 4), ])
  expect_identical(subset(curves, c(NA, 2:100 > 60)), curves[61:100, ])
  expect_identical(tail(curves, 3), curves[98:100, ])
  expect_identical(tail(curves, -97)$standard_error, curves$standard_error[98:100, ])
  expect_refusal(subset(curves, 1:3), "TRUE or FALSE for each")
  expect_setequal(labels(as.dendrogram(tree)), rownames(X))
})

test_that("the package masks nothing, and loads neither optional package", {
  base <- c("base", "stats", "utils", "graphics", "grDevices", "methods")
  taken <- unlist(lapply(base, getNamespaceExports))
  expect_length(intersect(getNamespaceExports("skfdameanshift"), taken), 0L)
  loaded <- in_new_process(quote(loadedNamespaces()))
  expect_false(any(c("generics", "ggplot2") %in% loaded))
})
