#' Test which modes of a sample of curves are real
#'
#' The curves are split at random. The first half alone gives the bandwidth and the `r`
#' candidate modes. The second gives a bootstrap interval, at level `1 - alpha / r`, for
#' the density's curvature at each. A candidate is significant if its interval lies
#' below 0, unless it shares a hill with a higher one that is.
#'
#' The test speaks of the density smoothed at the bandwidth. A candidate that
#' fails is unproven, not disproven.
#'
#' @inheritParams fmeanshift
#' @param bandwidth As for [fmeanshift()], except that `"auto"` picks the windows and
#'   the candidates that are most likely to pass.
#' @param kernel `"epanechnikov"`, `"biweight"` or `"gaussian"`. The others jump
#'   at the edge of the window, which the curvature misses.
#' @param metric A [curve_metric()] with an inner product, or its name. Of several, or
#'   for `"auto"`, each first half chooses one. After a fit that chose its metric, give
#'   the fit as `X`, or the same choice again: the chosen metric has seen both halves,
#'   so the test would lose its level with it.
#' @param alpha The level, for all candidates together.
#' @param n_resamples The number of resamples, at least `2 * r / alpha - 1`.
#' @param statistic `"exact"` is the top eigenvalue of the Hessian. `"paper"` is
#'   the closed form printed in the paper, which is not, and warns.
#' @param n_splits How many splits to run. All give the bound `min_modes`, for which
#'   25 are advised, and the first gives the table and the bands.
#' @param random_state Seeds the splits and resamples. `NULL` draws the seed
#'   from R's generator, which [set.seed()] controls.
#' @param progress Whether to show a progress bar.
#'
#' @return A list of class `fmode_test`, with the methods in
#'   [fmode_test-methods]. Candidates run from the largest down.
#'   * `modes`: the candidates, one a row.
#'   * `curvature`, `confidence_interval`, `pvalue` and `significant`: the test
#'     of each. Intervals and p-values allow for the number of candidates.
#'   * `hill`: each one's own index, or that of the higher one on its hill.
#'   * `size` and `window`: how many first-half curves are in its cluster, and
#'     how many second-half curves have it in their window.
#'   * `bootstrap_distribution`: the resampled curvatures, one row each.
#'   * `labels`: the significant mode that each curve climbs to, or `NA`.
#'   * `split`: the rows of the `first` half and of the `second`. Where many curves
#'     are exact copies, they count once, and the copies are in neither.
#'   * `confirmation`: the fraction of splits with a significant mode in each
#'     candidate's basin; `n_significant_by_split` counts their modes.
#'   * `min_modes`: a lower bound on the number of modes, at confidence `1 - alpha`.
#'   * `band`: the `low` and `high` limits of a simultaneous band, with a row for each
#'     significant mode.
#'   * `cluster`: if `X` is a fit, its label for each candidate. If it has another
#'     number of clusters than the test proves, `notes` says what to conclude.
#'   * `metric`: the metric that was used; `caveat`: any doubt of independence.
#'   * `bandwidth`, `bandwidth_info`, `data`, `argvals`, `smoothed`, `origin`,
#'     `options` and `format_version`: as for [fmeanshift()].
#' @examplesIf has_skfda_meanshift()
#' test <- mode_test(make_elliptical_clusters(random_state = 0), random_state = 0)
#' test
#' plot(test)
#' @export
mode_test <- function(X, argvals = NULL, bandwidth = "auto",
                      kernel = "epanechnikov", metric = "l2", alpha = 0.05,
                      n_resamples = 1000, statistic = "exact", n_splits = 1,
                      random_state = NULL, n_jobs = NULL, progress = FALSE,
                      data = NULL, subjects = NULL, origin = NULL) {
  refuse_weighted(X, "the test")
  if (inherits(X, "fmeanshift") && isTRUE(X$options$blurring)) {
    fail(
      "X was fitted with blurring = TRUE, so its clusters are not modes of one ",
      "density. Test update(X, blurring = FALSE)."
    )
  }
  sample <- read_sample(environment(), parent.frame())
  options <- read_options(own_options(mode_test), X, match.call(), sample, TRUE)
  of_fit <- inherits(X, c("fmeanshift", "hmeanshift"))
  n_clusters <- if (of_fit) length(unique(X$labels[!X$outliers]))
  fields <- compute("mode_test", sample, options, n_clusters = n_clusters)
  colnames(fields$confidence_interval) <- c("low", "high")
  fields$band <- lapply(fields$band, named_like, sample$data)
  if (of_fit && length(fields$size) > 0L) {
    modes <- new_curves(fields$modes, sample$argvals, list())
    fields$cluster <- stats::predict(X, modes)
  }
  new_result("fmode_test", fields, sample, options)
}

#' Methods for a mode test
#'
#' @inheritParams fmeanshift-methods
#' @param x,object The result of [mode_test()].
#' @param parm The candidates; by default, all.
#' @param level The confidence for all candidates together; by default, the test's.
#' @return
#' * `confint()`: the intervals for the curvature, one a row.
#' * `predict()`: the significant mode that each curve climbs to on the first
#'   half's density, or `NA`.
#' * `as.data.frame()`: a row for each candidate.
#' * `summary()`: the same, with only the columns of the decision.
#' * `print()` and `plot()`: `x`, invisibly. The plot shows the significant
#'   modes in their bands, and each candidate's interval, grey if it fails.
#' @name fmode_test-methods
NULL

#' @rdname fmode_test-methods
#' @export
print.fmode_test <- function(x, ...) {
  test <- read_stored(x)
  candidates <- summary(test)
  tally <- table(test$n_significant_by_split)
  caveat <- sprintf(", %s", test[["caveat"]])
  writeLines(c(
    if (sum(tally) > 1L) {
      paste0(
        "At least ", counted(test$min_modes, "mode"), ", at confidence ",
        1 - test$options$alpha, caveat
      )
    },
    paste("Mode test on", describe_curves(test)),
    describe_settings(test),
    paste0(
      sum(test$significant), " of ", counted(nrow(candidates), "candidate"),
      " significant at level ", test$options$alpha, caveat, " (",
      counted(test$options$n_resamples, "resample"), ", ",
      test$options$statistic, " statistic)"
    )
  ))
  if (nrow(candidates) > 0L) print(candidates, digits = 3L, row.names = FALSE)
  lower <- which(test$hill != candidates$mode)
  writeLines(sprintf(
    "Candidate %d lies on the hill of mode %d.", lower, test$hill[lower]
  ))
  if (sum(tally) > 1L) {
    found <- toString(paste(names(tally), "in", tally))
    writeLines(paste0("Significant modes over ", sum(tally), " splits: ", found, "."))
  }
  write_notes(test$notes)
  invisible(x)
}

#' @rdname fmode_test-methods
#' @export
summary.fmode_test <- function(object, ...) {
  candidates <- as.data.frame(object)
  repeated <- length(object$n_significant_by_split) > 1L
  hidden <- c("window", "hill", if (!repeated) "confirmation")
  candidates[setdiff(names(candidates), hidden)]
}

#' @rdname fmode_test-methods
#' @export
predict.fmode_test <- function(object, newdata = NULL, subjects = NULL, ...) {
  test <- read_stored(object, ...)
  predict_stored(test, newdata, subjects, list(
    rebuild = "rebuild_test", curves = for_python(test),
    options = c(test$options[c("kernel", "n_jobs")], test["metric"]),
    bandwidth = test$bandwidth, rows = test$split$first, labels = test$labels,
    weights = NULL, subjects = NULL, modes = NULL, metric = test$metric,
    outdated = is_outdated(test)
  ))
}

#' @rdname fmode_test-methods
#' @export
as.data.frame.fmode_test <- function(x, row.names = NULL, # nolint: object_name.
                                     optional = FALSE, ...) {
  test <- unclass(read_stored(x))
  decision <- c("pvalue", "significant", "hill", "confirmation", "cluster")
  data.frame(
    mode = seq_along(test$size), test[c("size", "window", "curvature")],
    test$confidence_interval,
    test[intersect(decision, names(test))],
    row.names = row.names
  )
}

#' @rdname fmode_test-methods
#' @export
confint.fmode_test <- function(object, parm, level = 1 - object$options$alpha, ...) {
  test <- read_stored(object)
  if (!is.numeric(level) || length(level) != 1L || !isTRUE(level > 0 && level < 1)) {
    fail("level = ", shown(level), " is not valid: give a number between 0 and 1.")
  }
  draws <- test$bootstrap_distribution
  # The same order statistics as in the test, with Bonferroni's correction.
  tail <- floor((ncol(draws) + 1) * (1 - level) / (2 * nrow(draws)) + 1e-9)
  limits <- vapply(seq_len(nrow(draws)), function(mode) {
    c(-Inf, sort(draws[mode, ]), Inf)[c(1 + tail, ncol(draws) + 2 - tail)]
  }, c(low = 0, high = 0))
  colnames(limits) <- seq_len(nrow(draws))
  t(limits)[if (missing(parm)) seq_len(nrow(draws)) else parm, , drop = FALSE]
}

#' @rdname fmode_test-methods
#' @export
plot.fmode_test <- function(x, ...) {
  test <- read_stored(x)
  tested <- length(test$significant) > 0L
  split_device(n_coordinates(test$data) + tested)
  colours <- draw_clusters(test, ...)
  if (tested) draw_intervals(as.data.frame(test), colours)
  invisible(x)
}

draw_intervals <- function(candidates, colours) {
  real <- candidates$significant
  colours <- replace(rep("grey40", length(real)), real, colours)
  mode <- candidates$mode
  graphics::plot(
    mode, candidates$curvature,
    xlim = range(mode) + c(-0.5, 0.5), xaxt = "n",
    ylim = range(0, candidates[c("curvature", "low", "high")], finite = TRUE),
    pch = ifelse(real, 19L, 1L), col = colours,
    xlab = "candidate", ylab = "curvature"
  )
  graphics::axis(1L, at = mode)
  graphics::abline(h = 0, lty = 3L)
  # An unbounded interval runs to the edge of the panel.
  edge <- graphics::par("usr")[3:4]
  graphics::segments(
    mode, pmax(candidates$low, edge[1L]), mode, pmin(candidates$high, edge[2L]),
    col = colours, lwd = 2
  )
}
