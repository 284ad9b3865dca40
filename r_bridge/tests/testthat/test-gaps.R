# Shops that are quiet on Mondays, or on Sundays, which smoothing would erase.
group <- rep(1:2, c(24, 16))
noise <- withr::with_seed(1, rnorm(40 * 91, 10, 0.5))
sales <- matrix(noise, 40) - 1.5 * outer(2 - group, 1:91 %% 7, "==")
rownames(sales) <- sprintf("s%02d", 1:40)
shops <- as_long(sales, 1:91)

test_that("curves on a grid keep their values, and only their gaps are filled", {
  gappy <- replace(sales, 81, NA)
  right <- smooth_curves(gappy, 1:91, keep_observed = TRUE)$data
  for (table in list(shops[-3, ], as_long(gappy, 1:91))) {
    expect_message(fit <- hmeanshift(level ~ hour | id, table), "at 1 missing value")
    expect_identical(fit$data, right)
    expect_identical(fit$data[-81], sales[-81])
    expect_identical(unname(fit$labels), group)
    expect_false(fit$smoothed)
    expect_identical(quietly(read_matching(table, fit, "newdata"))$data, right)
  }
  expect_identical(expect_silent(hmeanshift(split(shops, shops$id)))$data, sales)
  tied <- rbind(shops, transform(shops[1, ], level = level + 2))
  fit <- quietly(hmeanshift(level ~ hour | id, tied))
  expect_equal(fit$data, replace(sales, 1, sales[1] + 1))
})

test_that("of new curves, only those between the fitted times are smoothed", {
  X <- named_sample()
  parts <- split(as_long(X), rep(rownames(X), each = 21))
  fit <- hmeanshift(parts)
  new <- parts[c(1, 40)]
  finer <- spline(grid, X[40, ], 31)
  new$s40 <- data.frame(id = "s40", hour = finer$x, level = finer$y)
  found <- quietly(read_matching(new, fit, "newdata"))$data
  expect_identical(found[1, ], X[1, ])
  expect_equal(found[2, ], X[40, ], tolerance = 0.02)
})

test_that("coordinates that are only put on the grid are still matched by name", {
  X <- named_sample()
  pens <- lapply(1:40, function(i) data.frame(time = grid, x = X[i, ], y = 3 - X[i, ]))
  fit <- hmeanshift(pens)
  found <- quietly(read_matching(lapply(pens, rev), fit, "newdata"))
  expect_identical(found$data, fit$data)
  renamed <- lapply(pens, setNames, c("time", "u", "v"))
  expect_warning(suppressMessages(predict(fit, renamed)), "by position")
  expect_error(quietly(predict(fit, lapply(pens, `[`, 1:2))), "coordinate|channel")
})

test_that("Python's warning of two sampling rates arrives", {
  withr::local_seed(1)
  logs <- do.call(rbind, lapply(1:60, function(id) {
    t <- if (id <= 30) 0:96 / 4 else seq(0, 24, 2)
    data.frame(id, t, y = 3 * exp(-(t - 19)^2 / 3) + rnorm(length(t), sd = 0.1))
  }))
  expect_match(capture_warnings(smooth_curves(y ~ t | id, logs)), "sampling")
  said <- capture_warnings(fit <- suppressMessages(hmeanshift(y ~ t | id, logs)))
  expect_true(fit$n_clusters == 1L || any(grepl("sampling", said)))
})
