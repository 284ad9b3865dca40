X <- named_sample()
fit <- hmeanshift(X, grid)
profiles <- describe_clusters(fit)

test_that("profiles are Python's, with clusters counted from 1", {
  python <- in_python(
    paste(
      "upper=p.upper.data_matrix, eta=p.effect_size.data_matrix,",
      "cluster=p.regions.cluster, start=p.regions.t_start, d=p.regions.standardised"
    ), X, "p = describe_clusters(X, [0] * 24 + [1] * 16)"
  )
  expect_equal(profiles$means$data["2", ], colMeans(X[25:40, ]))
  expect_identical(as.vector(profiles$upper$data), python$upper)
  expect_identical(as.vector(profiles$effect_size$data), python$eta)
  expect_identical(as.integer(profiles$regions$cluster), python$cluster + 1L)
  expect_identical(profiles$regions$t_start, python$start)
  expect_identical(profiles$regions$standardised, python$d)
  expect_output(print(profiles), "^Cluster 1 \\(24 curves\\): value is")
})

test_that("a cluster in the middle is explained by its nearest", {
  Y <- simulate(60) + rep(c(0, 2, 5), each = 20)
  kinds <- rep(c("low", "middle", "high"), each = 20)
  found <- describe_clusters(Y, kinds, grid)
  expect_match(found$sentences[["middle"]], "like cluster .?low.?, but higher by")
  middle <- found$contrasts[found$contrasts$cluster == "middle", ]
  expect_identical(as.character(middle$nearest), "low")
  expect_equal(middle$difference, mean(Y[21:40, ] - Y[1:20, ]), tolerance = 0.02)
  expect_identical(dimnames(found$swings), list(c("high", "low", "middle"), "value"))
})

test_that("labels are matched by name, may be of any type, and NA is left out", {
  expect_identical(describe_clusters(X, rev(fit$labels), grid), profiles)
  kinds <- factor(c("b", "a")[fit$labels], c("unused", "b", "a"))
  named <- describe_clusters(X, replace(kinds, 1:2, NA), grid)
  expect_identical(named$sizes, c(b = 22L, a = 16L))
  expect_identical(named$n_left_out, 2L)
  expect_refusal(describe_clusters(X, 1:3), "one label for each of the 40")
  expect_refusal(describe_clusters(X), "Give a fit")
  expect_refusal(describe_clusters(X, fit$labels[-3]), '"s03" is not among them')
  expect_refusal(describe_clusters(X, rep(NA, 40)), "Every label is NA")
  expect_refusal(describe_clusters(fit, coverage = 2), "coverage=2")
})

test_that("a long table keeps its gaps, its dates and its names", {
  long <- as_long(X, as.Date("2024-03-01") + 0:20)[-1, ]
  dated <- describe_clusters(level ~ hour | id, fit, data = long)
  expect_equal(dated$means$data[1, 1], mean(X[2:24, 1]), ignore_attr = TRUE)
  expect_identical(dated$regions$start, format(dated$regions$t_start))
  expect_output(print(dated), "level is .* 2024-03")
  twice <- rbind(long, transform(long[1, ], level = 9))
  expect_refusal(
    quietly(describe_clusters(level ~ hour | id, fit, data = twice)),
    'Curve "s01" repeats a time'
  )
  chicks <- quietly(hmeanshift(weight ~ Time | Chick, ChickWeight, 2))
  raw <- describe_clusters(weight ~ Time | Chick, chicks, data = ChickWeight)
  expect_identical(raw$n_left_out, 50L - sum(!is.na(chicks$labels)))
})

test_that("profiles plot and tabulate, with one cluster or two coordinates too", {
  skip_if_not_installed("generics")
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  pairs <- array(c(X, -X), c(dim(X), 2))
  for (result in list(
    profiles, describe_clusters(X, rep(1, 40)), describe_clusters(pairs, fit)
  )) {
    expect_identical(plot(result), result)
    expect_identical(generics::tidy(result), result$regions)
    plot <- ggplot2::autoplot(result)
    expect_setequal(ggplot2::layer_data(plot, 2)$y, result$means$data)
    expect_silent(print(plot))
  }
})
