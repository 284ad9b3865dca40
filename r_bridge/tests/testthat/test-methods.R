X <- rbind(simulate(c(60, 40)), 9)
rownames(X) <- paste0("c", 1:101)
fit <- fmeanshift(X, grid, 1)
test <- mode_test(X, grid, 1, n_resamples = 200, n_splits = 2, random_state = 1)
scan <- scan_bandwidths(X, grid, bandwidths = c(0.6, 0.8, 1, 3, 4))
pairs <- array(c(X, -X), c(dim(X), 2), list(rownames(X), NULL, c("x", "y")))
curves <- smooth_curves(pairs[1:3, , ], grid, bandwidth = 0.2)

test_that("a fit prints, summarises and tabulates", {
  expect_output(print(fit), "2 clusters of size 60, 40; 1 outlier")
  expect_identical(summary(fit)$size, c(60L, 40L, 1L))
  expect_identical(summary(fit)$atomic, c(FALSE, FALSE, TRUE))
  expect_identical(as.data.frame(fit), data.frame(
    curve = rownames(X), cluster = rep(1:3, c(60, 40, 1)), outlier = 1:101 > 100
  ))
})

test_that("a mode test prints, summarises and tabulates", {
  expect_output(print(test), "2 of 2 candidates significant.*2 splits: 2 in 2")
  expect_identical(as.data.frame(test)$high, test$confidence_interval[, "high"])
  expect_identical(summary(test)$significant, c(TRUE, TRUE))
})

test_that("a scan prints, summarises and tabulates", {
  expect_output(print(scan), "5 bandwidths from 0.6 to 4 .*2 plateaus")
  expect_identical(summary(scan)$n_clusters, 2:1)
  expect_identical(as.data.frame(scan)$n_clustered, rep(100L, 5))
  expect_identical(colnames(scan$labels), rownames(X))
})

test_that("smoothed curves print, summarise, tabulate and subset", {
  expect_output(print(curves), "3 curves at 21 points from 0 to 2, with 2 coord")
  expect_identical(summary(curves)$max[2], max(curves$data[2, , ]))
  frame <- as.data.frame(curves)
  expect_identical(frame$y[frame$curve == "c2"], curves$data["c2", , "y"])
  expect_identical(curves["c2", ]$data, curves$data[2, , , drop = FALSE])
  expect_refusal(curves[4, ], "index 4")
  expect_refusal(curves[1, 2], "whole curves")
})

test_that("predict names its labels, and gives NA where no mode is reached", {
  new <- rbind(cosine = cos(3 * grid), far = 50 + grid)
  expect_identical(predict(fit, new), c(cosine = 2L, far = NA))
  expect_identical(predict(fit, X), fit$labels)
  expect_identical(predict(fit), fit$labels)
  expect_identical(predict(test, X), test$labels)
  expect_identical(predict(scan, X, bandwidth = 3), scan$labels[4, ])
  expect_refusal(predict(scan, X), "candidates are c(0.8, 3.5)")
})

test_that("plots draw one page and restore the layout, in bare cases too", {
  expect_warning(none <- mode_test(X, grid, 1e-4), "no candidate")
  expect_output(print(none), "0 of 0 candidates")
  expect_warning(open <- mode_test(X, grid, 1, n_resamples = 5), "unbounded")
  results <- list(
    fit, test, scan, curves, none, open, fmeanshift(pairs, grid, 1.5),
    fmeanshift(X, grid, 1e-4), fmeanshift(X, grid, 100),
    scan_bandwidths(X, grid, bandwidths = 1e-4), hmeanshift(pairs, grid),
    fmeanshift(X, as.Date("2024-01-01") + 0:20, 3), mode_test(pairs, grid, 1.5)
  )
  trees <- c(results[c(3, 10, 11)], list(hmeanshift(X[1, , drop = FALSE])))
  folder <- withr::local_tempdir()
  withr::with_pdf(file.path(folder, "%d.pdf"), onefile = FALSE, {
    for (result in results) {
      expect_identical(plot(result, main = "Title", xlab = "time"), result)
      expect_identical(par("mfrow"), c(1L, 1L))
    }
    for (result in trees) {
      expect_identical(plot(result, type = "tree", main = "Title"), result)
    }
  })
  expect_length(dir(folder), length(results) + length(trees))
})
