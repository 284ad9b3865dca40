X <- simulate()
rownames(X) <- paste0("curve", seq_len(nrow(X)))
fit <- fmeanshift(X, grid, bandwidth = 1)

test_that("every form of the same curves gives the same fit", {
  expect_identical(fit$labels, setNames(rep(1:2, c(30, 20)), rownames(X)))
  fdata <- structure(
    list(data = X, argvals = grid, rangeval = range(grid), names = list()),
    class = "fdata"
  )
  cube <- array(X, c(dim(X), 1), list(rownames(X), NULL, NULL))
  for (other in list(
    fmeanshift(as.data.frame(X), grid, 1), fmeanshift(fdata, bandwidth = 1),
    fmeanshift(cube, grid, 1)
  )) {
    expect_identical(other$labels, fit$labels)
    expect_identical(unname(other$modes), fit$modes)
  }
})

test_that("integers are curves, and the default grid is on [0, 1]", {
  steps <- matrix(c(0L, 0L, 4L), 3, 5)
  expect_equal(scan_bandwidths(steps, bandwidths = 1)$max_distance, 4)
  expect_equal(scan_bandwidths(steps, 0:4, bandwidths = 1)$max_distance, 8)
})

test_that("one curve, and one cluster, keep their shapes", {
  single <- fmeanshift(X[1, , drop = FALSE], grid, 1)
  expect_equal(single$modes, unname(X[1, , drop = FALSE]))
  forget_models()
  expect_identical(predict(single, X[1, ]), 1L)
})

test_that("modes keep the names of columns and coordinates", {
  names <- list(NULL, paste0("t", seq_along(grid)), c("x", "y"))
  pairs <- array(c(X, -X), c(dim(X), 2), names)
  modes <- fmeanshift(pairs, grid, 1.5)$modes
  expect_identical(dimnames(modes), names)
  expect_equal(modes[, , "x"], -modes[, , "y"])
})

test_that("irregular curves are smoothed with a message, new ones alike", {
  curves <- setNames(simulate_irregular(), letters[1:12])
  expect_message(rough <- fmeanshift(curves, bandwidth = 0.4), "smooth_curves")
  groups <- rep(c(1L, 1L, 2L), 4)
  expect_identical(rough$labels, setNames(groups, letters[1:12]))
  new <- lapply(simulate_irregular(3, seed = 2), function(curve) curve[-1, ])
  expect_message(labels <- predict(rough, new), "smoothed as the fitted")
  expect_identical(labels, groups[1:3])
  expect_refusal(predict(fit, new), "which is not on the fitted grid of 21 points")
})

test_that("missing values are reported by their curve and column, counted from 1", {
  X[c(7, 9), 3] <- NA
  said <- 'Curve "curve7" contains NA, first in column 3'
  for (maker in c(fmeanshift, hmeanshift, mode_test, scan_bandwidths)) {
    expect_refusal(maker(X), said)
  }
  expect_refusal(predict(fit, X), said)
  expect_refusal(update(fit, X = X), said)
  expect_refusal(mode_test(as.data.frame(unname(X))), sub('"curve7"', 7, said))
  pairs <- replace(array(0, c(3, 4, 2)), 23, Inf)
  expect_refusal(scan_bandwidths(pairs), "Curve 2 contains infinity in column 4")
  for (form in c(identity, as.data.frame)) {
    endless <- form(replace(fit$data, 5, Inf))
    expect_no_warning(expect_refusal(fmeanshift(endless), "infinity in column 1"))
  }
})

test_that("in a list, a missing value is a gap, and a missing time is refused", {
  curves <- simulate_irregular(3)
  curves[[2]]$value[5] <- NA
  without <- replace(curves, 2, list(curves[[2]][-5, ]))
  expect_identical(quietly(fmeanshift(curves))$data, quietly(fmeanshift(without))$data)
  curves[[2]]$value[5] <- Inf
  expect_refusal(fmeanshift(curves), "Curve 2 has Inf among its values")
  curves[[2]]$time[5] <- NA
  expect_refusal(fmeanshift(curves), "Curve 2 has NaN among its times")
})

test_that("other bad curves get an error that names the fault", {
  expect_refusal(fmeanshift(1:5), "of class integer and length 5")
  expect_refusal(fmeanshift(X[0, ]), "0 x 21")
  expect_refusal(fmeanshift(iris, 1:5), 'column 5 ("Species")')
  expect_refusal(fmeanshift(t(X), grid), "curves are rows")
  expect_refusal(fmeanshift(X, replace(grid, 4, 0)), "argvals[4] is 0")
  expect_refusal(fmeanshift(X, replace(grid, 2, NA)), "argvals[2] is NA")
  expect_refusal(fmeanshift(list(data = X, argvals = grid), grid), "Leave argvals")
  expect_refusal(fmeanshift(list()), "empty list")
  expect_refusal(fmeanshift(list(1:3, 1:4)), "Curve 1 of X is of class integer")
  expect_refusal(fmeanshift(list(diag(2), b = diag(3))), 'Curve 2 ("b") of X has 3')
})

test_that("new curves must lie on the fitted grid", {
  expect_refusal(predict(fit, X[, -1]), "each fitted curve has 21 values")
  expect_refusal(
    predict(fit, list(data = X, argvals = 2 * grid)), "newdata has the time 2.2,"
  )
  frame <- as.data.frame(X)
  named <- fmeanshift(frame, grid, 1)
  expect_identical(read_matching(rev(frame), named, "newdata")$data, X)
  expect_identical(update(named, X = rev(frame)), named)
  expect_refusal(predict(fit, new_data = X), "new_data = X is not used")
})
