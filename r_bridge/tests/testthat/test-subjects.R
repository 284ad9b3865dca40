# Ten walkers with ten trials each, at two speeds.
walker <- rep(LETTERS[1:10], each = 10)
speed <- rep(rep(1:2, c(6, 4)), 10)
own <- simulate(10, sd = 1)[factor(walker), ]
X <- own + simulate(c(60, 40), seed = 2, sd = 0.05)[order(order(speed)), ] / 2
rownames(X) <- paste0("t", 1:100)
long <- cbind(as_long(X), walker = rep(walker, each = 21))
labels_in_python <- "s = np.repeat(range(10), 10)"

test_that("subjects may be given in any form, and the fit is Python's", {
  fit <- hmeanshift(X, grid, "best", subjects = walker, min_cluster_size = 15)
  found <- "labels=m.labels_, p=m.p_value_, c=m.transform(X), s=m.score_samples(2 * X)"
  python <- in_python(found, X, c(
    labels_in_python, "m = HierarchicalMeanShift(n_clusters='best')",
    "m.set_params(min_cluster_size=15).fit(X, subjects=s)"
  ))
  expect_identical(unname(fit$labels), python$labels + 1L)
  expect_identical(fit$p_value, python$p)
  expect_gte(min(table(fit$labels), table(cut(fit, nrow(fit$levels)))), 15)
  expect_match(fit$notes[1], "100 curves from 10 subjects")
  forget_models()
  expect_identical(c(predict(fit, type = "coordinates")), python$c)
  expect_identical(predict(fit, 2 * X, "score"), setNames(python$s, rownames(X)))
  expect_named(predict(fit, X[7, , drop = FALSE], "score"), "t7")
  # A fit whose labels do not come back is restored, with its subjects.
  altered <- fit
  altered$options$n_clusters <- 1
  expect_identical(predict(altered, X), fit$labels)
  expect_equal(c(predict(altered, type = "coordinates")), python$c)
  wide <- data.frame(person = match(walker, LETTERS), X)
  table <- setNames(long, c("id", "hour", "level", "person"))
  for (other in suppressMessages(list(
    hmeanshift(level ~ hour | id, table, subjects = person),
    hmeanshift(level ~ hour | id, table, subjects = ~person),
    hmeanshift(level ~ hour | id, table, subjects = table$person),
    hmeanshift(smooth_curves(level ~ hour | person + id, table, keep_observed = TRUE),
      subjects = "person"
    ),
    hmeanshift(wide, grid, subjects = person),
    hmeanshift(X, grid, subjects = rev(setNames(factor(walker), rownames(X))))
  ))) {
    expect_identical(match(other$subjects, other$subjects), match(walker, walker))
    expect_identical(unname(other$data), unname(X))
  }
})

test_that("without subjects the verdict has a caveat, and its advice works", {
  trials <- level ~ hour | walker + id
  expect_warning(fit <- hmeanshift(trials, long), "subjects='walker'")
  expect_match(fit$notes[1], "only if the curves are independent")
  expect_identical(expect_silent(update(fit, subjects = "walker"))$n_clusters, 1L)
  more <- rbind(long, transform(long, id = toupper(id), level = level + sin(hour) / 20))
  test <- suppressWarnings(mode_test(trials, more, 0.6, random_state = 1))
  expect_output(print(test), "at level 0.05, but only if")
})

test_that("all that follows a fit keeps its subjects", {
  fit <- hmeanshift(level ~ hour | id, long, 2, subjects = ~walker)
  test <- mode_test(fit, n_resamples = 199, random_state = 1)
  expect_length(intersect(walker[test$split$first], walker[test$split$second]), 0L)
  python <- in_python("x=m.stability(X, n_resamples=2)", X, c(
    labels_in_python, "m = HierarchicalMeanShift(n_clusters=2).fit(X, subjects=s)"
  ))
  forget_models()
  expect_identical(unname(stability(fit, 2)), python$x)
  python <- in_python("h=m.fit(X, subjects=s).bandwidth_", X, c(
    labels_in_python, "m = FunctionalMeanShift()"
  ))
  expect_identical(fmeanshift(fit)$bandwidth, python$h)
  renamed <- transform(long, id = paste0("n", id), walker = tolower(walker))
  expect_identical(update(fit, data = renamed)$subjects, tolower(walker))
  expect_null(quietly(update(fit, subjects = NULL))$subjects)
  by_labels <- hmeanshift(X, grid, subjects = walker)
  expect_identical(update(by_labels, X = X[100:2, ])$subjects, walker[100:2])
  expect_refusal(update(by_labels, X = unname(X)), "Give subjects for them")
})

test_that("bad subjects are named", {
  expect_refusal(hmeanshift(X, subjects = walker[-1]), "99 labels")
  expect_refusal(hmeanshift(X, subjects = replace(walker, 3, NA)), 'Curve "t3"')
  expect_refusal(hmeanshift(X, subjects = speed), "2 subjects, too few")
  expect_refusal(hmeanshift(X, subjects = "month"), "no columns of dates")
  expect_refusal(hmeanshift(X, subjects = list(1)), "subjects is of class list")
  expect_refusal(hmeanshift(level ~ hour | id, long, subjects = "who"), "level, walker")
  expect_refusal(hmeanshift(level ~ hour | id, long, subjects = hour), "in row 2,")
})

test_that("normalize_subjects() is Python's, and predict() and update() repeat it", {
  centred <- normalize_subjects(level ~ hour | id, long, subjects = ~walker)
  python <- in_python("x=Y.data_matrix", X, c(
    labels_in_python, "Y = SubjectNormalizer().fit_transform(X, subjects=s)"
  ))
  expect_identical(c(centred$data), python$x)
  expect_identical(centred[11:12, ]$subjects, c("B", "B"))
  fit <- hmeanshift(centred, subjects = ~walker)
  expect_identical(unname(fit$labels), speed)
  expect_null(quietly(hmeanshift(centred))$subjects)
  one <- long[long$id == "t17", ]
  expect_identical(quietly(read_matching(one, fit, "new"))$data, centred[17, ]$data)
  stranger <- transform(long[1:210, ], walker = "Z", level = 9 + 3 * level)
  expect_identical(quietly(predict(fit, stranger)), fit$labels[1:10])
  expect_refusal(predict(fit, transform(one, walker = "Z")), "Z")
  expect_refusal(predict(fit, unname(X)), "or the column walker")
  expect_identical(quietly(predict(fit, unname(X), subjects = walker)), speed)
  expect_identical(predict(fit, centred), fit$labels)
  expect_identical(quietly(update(fit, data = long)), fit)
})

test_that("several series are cut, joined and drawn by their id", {
  skip_if_not_installed("generics")
  when <- as.POSIXct("2024-03-04", tz = "Europe/Rome") + 3600 * 0:(24 * 35 - 2)
  meters <- expand.grid(when = when, meter = c(30, 1e5, 7, 12))[-(1:48), ]
  busy <- format(meters$when, "%u") < "6"
  meters$kw <- 5 * (busy & format(meters$when, "%H") %in% 10:17) +
    withr::with_seed(1, rnorm(nrow(meters), sd = 0.2))
  days <- split_series(meters, id = "meter")
  alone <- split_series(meters[meters$meter == 1e5, -2])
  mine <- days[days$origin$ids$meter == 1e5, ]$data
  expect_identical(unname(mine), unname(alone$data))
  expect_identical(rownames(mine), paste0("100000:", rownames(alone$data)))
  fit <- hmeanshift(days, subjects = meter)
  expect_identical(unique(fit$subjects), c(30, 1e5, 7, 12))
  back <- rev(seq_len(nrow(meters)))
  other <- transform(meters[back, 1:2], meter = as.integer(meter))
  joined <- generics::augment(fit, other)
  expect_identical(as.integer(joined$.cluster), 2L - busy[back])
  expect_identical(predict(fit, meters), fit$labels)
  expect_refusal(generics::augment(fit, meters["when"]), 'cut by "meter"')
  expect_match(hmeanshift(alone, subjects = "week")$notes[1], "from 5 subjects")
  expect_match(update(fit, subjects = ~ meter + week)$notes[1], "from 20 subjects")
  withr::local_pdf(NULL)
  before <- par("mar", "mfrow")
  expect_identical(plot(fit, type = "subjects"), fit)
  expect_identical(plot(fit, type = "subjects", subjects = "week", main = "a"), fit)
  expect_identical(par("mar", "mfrow"), before)
  expect_refusal(plot(hmeanshift(alone), type = "subjects"), "Give subjects")
})

test_that("cluster_test() takes k-means or any labels, and is Python's", {
  Y <- named_sample(c(40, 30))
  means <- withr::with_seed(1, kmeans(Y, 5))
  test <- cluster_test(Y, means, grid)
  python <- in_python("labels=r.labels, p=r.splits.p_value", Y, sprintf(
    "r = cluster_test(X, [%s])", toString(means$cluster)
  ))
  expect_identical(test$labels, setNames(python$labels, rownames(Y)))
  expect_identical(test$splits$p_value, python$p)
  expect_output(print(test), "2 groups in the 5 given clusters \\(p < 0.001")
  text <- replace(setNames(letters[means$cluster], rownames(Y)), 1, NA)
  other <- cluster_test(level ~ hour | id, rev(text), data = as_long(Y))
  expect_identical(unname(other$labels), c(NA, letters[test$labels[-1]]))
  noise <- list(cluster = replace(unname(means$cluster), 1, 0L))
  expect_identical(cluster_test(Y, noise, grid)$splits$evidence, other$splits$evidence)
  expect_length(describe_clusters(Y, test)$sizes, 2L)
  expect_identical(cluster_test(X, walker, subjects = walker)$min_modes, 1L)
  expect_identical(nrow(cluster_test(Y, rep(1, 70))$splits), 0L)
  expect_refusal(cluster_test(Y, 1:3), "each of the 70 curves")
})
