#' Cluster at many bandwidths
#'
#' Finds the plateaus: ranges of fixed bandwidths over which the number of
#' clusters holds still. By default the bandwidths rise geometrically, from
#' where most curves are alone to the 99th percentile of the distances.
#'
#' @inheritParams fmeanshift
#' @inheritParams mode_test
#' @param bandwidths Rising bandwidths to use, in the metric's units.
#' @param relative_range Or the ends of an even range, as fractions of the
#'   largest distance. The paper's is `c(0.05, 0.5)`.
#' @param n_bandwidths The number of steps, unless `bandwidths` is given.
#' @param random_state Seeds the subsample, whose nearest curve labels each other one.
#' @param min_plateau The fewest steps that make a plateau; by default 5% of
#'   the steps, and at least 2.
#'
#' @return A list of class `fbandwidth_scan`, with the methods in
#'   [fbandwidth_scan-methods]:
#'   * `bandwidths`: the steps.
#'   * `labels`: the partitions, with a row for each step.
#'   * `n_clusters` and `n_clustered`: at each step, the number of non-atomic
#'     clusters and of the curves in them.
#'   * `plateaus`: a data frame of the plateaus. `candidates` holds their
#'     midpoints, as bandwidths to try.
#'   * `max_distance`: the largest distance between two curves.
#'   * `tree`: the clusters linked across steps, as the data frames `nodes` and
#'     `branches`. A branch that no other absorbs has the `parent` `NA`.
#'   * `sample_indices`, `data`, `argvals`, `smoothed`, `origin`, `options` and
#'     `format_version`: as for [fmeanshift()].
#' @examplesIf has_skfda_meanshift()
#' set.seed(1)
#' t <- seq(0, 1, length.out = 50)
#' shapes <- rbind(sin(6 * t), cos(6 * t), 2 * t)
#' X <- shapes[rep(1:3, 20), ] + rnorm(60 * 50, sd = 0.2)
#'
#' scan <- scan_bandwidths(X, t, n_bandwidths = 40)
#' scan
#' plot(scan)
#' fmeanshift(X, t, bandwidth = scan$candidates[1])
#' @export
scan_bandwidths <- function(X, argvals = NULL, bandwidths = NULL,
                            relative_range = NULL, n_bandwidths = 100,
                            kernel = "epanechnikov", metric = "l2",
                            blurring = FALSE, min_plateau = NULL,
                            max_iter = 2000, exact = FALSE, n_jobs = NULL,
                            progress = FALSE, max_samples = "auto", random_state = 0,
                            data = NULL) {
  refuse_weighted(X, "a scan")
  sample <- read_sample(X, argvals, data)
  options <- read_options(inherit_options(list(
    bandwidths = if (is.numeric(bandwidths)) array(bandwidths) else bandwidths,
    relative_range = relative_range, n_bandwidths = n_bandwidths,
    kernel = kernel, metric = metric, blurring = blurring,
    min_plateau = min_plateau, max_iter = max_iter, exact = exact,
    n_jobs = n_jobs, progress = progress, max_samples = max_samples,
    random_state = random_state
  ), X, match.call()), sample)
  fields <- call_python(
    "scan",
    curves = for_python(sample), options = options, callback = run_kernsmooth,
    names = rownames(sample$data)
  )
  colnames(fields$labels) <- rownames(sample$data)
  fields$plateaus <- as.data.frame(fields$plateaus)
  fields$tree <- lapply(fields$tree, as.data.frame)
  new_result("fbandwidth_scan", fields, sample, options)
}
