X <- named_sample()
truth <- setNames(rep(1:2, c(24, 16)), rownames(X))
long <- as_long(X)
last_two <- long[long$id %in% c("s39", "s40"), ]
prepared <- function(fit, new) quietly(read_matching(new, fit, "newdata"))$data

test_that("named weights and bandwidths go to the curves of those names", {
  weights <- setNames(seq(1, 5, length.out = 40), rownames(X))
  fit <- fmeanshift(X, grid, 1, weights = unname(weights))
  for (given in list(rev(weights), c(other = 9, weights), as.table(rev(weights)))) {
    expect_identical(fmeanshift(X, grid, 1, weights = given), fit)
  }
  expect_identical(hmeanshift(X, grid, weights = rev(weights))$weights, fit$weights)
  expect_identical(fmeanshift(X, grid, rev(weights))$bandwidth, fit$weights)
  expect_refusal(fmeanshift(X, weights = weights[-3]), '"s03" is not among them')
  expect_refusal(fmeanshift(X, weights = c(weights, s03 = 1)), '"s03" occurs twice')
  expect_warning(fmeanshift(X, weights = setNames(weights, 1:40)), "taken in order")
})

test_that("predict gives a formula's terms what they learnt from the fitted table", {
  shift <- 7
  for (formula in c(
    scale(level) ~ hour | id, log(base::scale(level, FALSE) + shift) ~ hour | id,
    cbind(a = scale(level), b = level / max(level)) ~ hour | id,
    I(level - mean(level)) ~ scale(hour) | id, long$level ~ long$hour | long$id,
    long[["level"]] ~ long[, "hour"] | factor(long$id)
  )) {
    fit <- fmeanshift(formula, long)
    expect_equal(prepared(fit, last_two), take_rows(fit$data, 39:40), tolerance = 1e-13)
  }
  expect_identical(predict(fit, last_two), truth[39:40])
  expect_refusal(predict(fit, last_two[1:2]), "no column for the term level")
  by_place <- fmeanshift(long[[3]] ~ hour | id, long)
  expect_refusal(predict(by_place, last_two), "no column for the term long[[3]]")
})

test_that("update keeps the grid, the formula, the preparation and the weights", {
  days <- as.Date("2024-03-01") + 20:0
  fit <- fmeanshift(X, days, 3, weights = 1:40)
  afresh <- fmeanshift(X[-1, ], days, 3, weights = 2:40)
  expect_identical(update(fit, X = X[-1, ]), afresh)
  expect_warning(update(fit, X = unname(X)), "weights do not cover")
  expect_refusal(update(fit, X = X[, -1]), "Give its argvals")
  expect_refusal(update(fit, data = long), "not made by a formula")

  prepare <- function(X) normalize_curves(smooth_curves(X, grid, derivative = 1))
  fit <- hmeanshift(prepare(X))
  expect_identical(quietly(update(fit, X = X[-1, ])), hmeanshift(prepare(X[-1, ])))
  expect_identical(update(fit, X = fit$data[-1, ])$data, fit$data[-1, ])
  expect_identical(update(fit, X = prepare(X[-1, ]))$data, prepare(X[-1, ])$data)
  scaled <- normalize_curves(X, grid)
  expect_identical(update(fit, X = scaled)$data, scaled$data)
  expect_identical(update(update(fit, weights = 1:40), X = scaled)$weights, 1:40)

  fewer <- long[long$id != "s01", ]
  for (maker in c(fmeanshift, hmeanshift)) {
    fit <- maker(scale(level) ~ hour | id, data = long)
    afresh <- maker(scale(level) ~ hour | id, data = fewer)
    expect_identical(update(fit, data = fewer), afresh)
    expect_identical(update(fit, X = fewer), afresh)
  }
  fit <- quietly(hmeanshift(level ~ hour | id, long[-5, ]))
  afresh <- quietly(hmeanshift(level ~ hour | id, fewer[-5, ]))
  expect_identical(quietly(update(fit, data = fewer[-5, ])), afresh)
  gappy <- replace(X, rbind(c(2, 5), cbind(1, 3:21)), NA)
  refit <- quietly(update(fit, X = gappy))
  expect_identical(refit$origin$dropped, "s01")
  expect_equal(refit$data, afresh$data)
})

test_that("a subject that is too short gets no cluster, and the others get theirs", {
  for (maker in c(fmeanshift, hmeanshift)) {
    fit <- quietly(maker(weight ~ Time | Chick, data = ChickWeight))
    warned <- capture_warnings(labels <- suppressMessages(predict(fit, ChickWeight)))
    expect_match(warned[1], 'Too few times: "18"')
    expect_identical(labels[names(fit$labels)], fit$labels)
    expect_identical(labels["18"], c(`18` = NA_integer_))
  }
  shares <- quietly(predict(fit, ChickWeight, type = "membership"))
  expect_identical(names(which(is.na(shares[, 1]))), fit$origin$dropped)
  alone <- ChickWeight[ChickWeight$Chick == 18, ]
  expect_identical(quietly(predict(fit, alone)), c(`18` = NA_integer_))
})

test_that("gaps in a new long table are filled, and other times are named", {
  fit <- fmeanshift(level ~ hour | id, data = long)
  gappy <- transform(last_two, level = replace(level, 3, NA))
  for (new in list(last_two[-3, ], gappy)) {
    expect_message(labels <- predict(fit, new), 'Gaps in newdata are filled.*"s39"')
    expect_identical(labels, truth[39:40])
    expect_equal(prepared(fit, new), X[39:40, ], tolerance = 0.01)
  }
  lost <- transform(last_two, level = replace(level, 1:21, NA))
  expect_identical(quietly(predict(fit, lost)), c(s39 = NA, s40 = 2L))
  start <- as.POSIXct("2024-03-01", tz = "UTC")
  today <- transform(long, at = start + 36000 * hour)
  tomorrow <- transform(last_two, at = start + 86400 + 36000 * hour)
  fit <- fmeanshift(level ~ at | id, today)
  expect_refusal(predict(fit, tomorrow), '"s39" of newdata has the time 2024-03-02')
  fit <- fmeanshift(smooth_curves(level ~ at | id, today))
  expect_refusal(predict(fit, tomorrow), "run from 2024-03-02")
  fit <- fmeanshift(level ~ as.numeric(at - min(at), "hours") | id, today)
  expect_identical(predict(fit, tomorrow), truth[39:40])
})

test_that("raw curves are normalised, filled and estimated as the fitted ones were", {
  gappy <- replace(X, cbind(1:40, 2:11), NA)
  pairs <- array(c(X, 100 * X^2), c(dim(X), 2))
  visits <- long[seq(1, 840, by = 4), ]
  cases <- list(
    list(normalize_curves(X, grid, "peak"), X[39:40, ]),
    list(normalize_curves(level ~ hour | id, long), last_two),
    list(normalize_curves(pairs, grid, NULL, TRUE), pairs[39:40, , ]),
    list(smooth_curves(gappy, grid, keep_observed = TRUE), gappy[39:40, ]),
    list(smooth_curves(normalize_curves(gappy, grid)), gappy[39:40, ]),
    list(quietly(normalize_curves(level ~ hour | id, long[-3, ])), X[39:40, ]),
    list(smooth_sparse(level ~ hour | id, visits), visits[visits$id > "s38", ])
  )
  for (case in cases) {
    fit <- hmeanshift(case[[1]])
    expect_equal(prepared(fit, case[[2]]), case[[1]][39:40, ]$data)
    expect_identical(prepared(fit, case[[1]][39:40, ]), case[[1]][39:40, ]$data)
  }
  smooth <- smooth_curves(X, grid)
  fit <- hmeanshift(normalize_curves(smooth))
  expect_identical(prepared(fit, smooth), fit$data)
  expect_refusal(predict(fit, normalize_curves(X, grid, "area")), 'method = "area"')
})

test_that("a fit on a falling grid takes raw curves falling, and its own rising", {
  falling <- `colnames<-`(X[, 21:1], paste0("w", 21:1))
  fit <- hmeanshift(falling, rev(grid))
  expect_identical(prepared(fit, falling), X)
  expect_identical(prepared(fit, fit$data), X)
  fit <- hmeanshift(smooth_curves(falling, rev(grid)))
  expect_equal(prepared(fit, falling), fit$data)
  expect_identical(prepared(fit, fit$data), fit$data)
})

test_that("times may be rounded, and smoothing by the fit puts others on its grid", {
  fit <- hmeanshift(level ~ hour | id, transform(long, hour = hour / 3))
  expect_identical(predict(fit, transform(long, hour = round(hour / 3, 3))), truth)
  finer <- smooth_curves(X, grid / 3, gridsize = 50)
  expect_refusal(predict(fit, finer), "with the fit as its reference")
  expect_identical(predict(fit, smooth_curves(finer, reference = fit)), truth)
  expect_refusal(smooth_curves(level ~ hour | id, long[-1, ], degree = "a"), "got 'a'")
})
