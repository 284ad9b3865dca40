#' Cluster curves by a hierarchy of modes
#'
#' One fine mean shift parts the curves into small basins. These merge into a tree,
#' and each split of it gets a p-value for a valley in the density. Clusters are
#' unions of basins, so they may be long or curved.
#'
#' @inheritParams fmeanshift
#' @param n_clusters `"auto"` gives one cluster unless one mode is rejected at the level
#'   `alpha`. `"significant"` makes only the significant splits. `"best"` gives the most
#'   natural partition into two clusters or more, whatever its p-value. A number gives
#'   that many, besides outliers.
#' @param alpha The significance level, from 0.001 up.
#' @param metric A [curve_metric()] or its name. Of several, the one with the most
#'   evidence of groups is kept. `"auto"` tries `"l2"`, `"elastic"` and `"pattern"`.
#' @param cluster_all Whether an outlier gets the nearest cluster, and not `NA`.
#' @param progress Whether to show a progress bar for each long stage.
#' @param max_samples With more curves than this, the tree is built on a subsample.
#'   `"auto"` takes up to 20,000, and fewer of long curves. `NULL` takes all.
#' @param random_state Seeds the subsample. `NULL` draws the seed from R's generator.
#' @return A list of class `hmeanshift`, with the methods in [hmeanshift-methods],
#'   [model-methods] and [tidiers], and with [stability()]:
#'   * `labels`: the cluster of each curve, from 1 for the largest, or `NA` for one of
#'     the `outliers`.
#'   * `modes` and `n_clusters`: the modal curves, one a row, and their number.
#'   * `medoid_indices`: for each cluster, the row of a real, central curve.
#'   * `backed`: whether significant splits part each cluster from all the others.
#'   * `metric`: the metric that was used. After a choice, `trials` is a data frame of
#'     the `support` for groups that each one found.
#'   * `notes`: the verdict in words, as `summary()` prints it.
#'   * `probabilities`: each curve's strength of membership in its cluster. Low values
#'     mark borders; they are not calibrated.
#'   * `splits`: every split, as `summary()` shows the first.
#'   * `basins` and `levels`: the basin of each curve, and the cluster of each basin,
#'     with a row for each number of clusters.
#'   * `tree`: the `merge`, `height` and `order` for [as.hclust()].
#'   * `sample_indices`, `data`, `argvals`, `smoothed`, `origin`, `weights`, `options`
#'     and `format_version`: as for [fmeanshift()].
#' @examplesIf has_skfda_meanshift()
#' ring <- make_circular_clusters(random_state = 0)
#' fit <- hmeanshift(ring)
#' summary(fit)
#' plot(fit, type = "tree")
#' table(cut(fit, 3), ring$groups)
#' @export
hmeanshift <- function(X, argvals = NULL, n_clusters = "auto", metric = "l2",
                       weights = NULL, max_samples = "auto", n_jobs = NULL,
                       random_state = 0, data = NULL, cluster_all = FALSE,
                       progress = FALSE, alpha = 0.05) {
  sample <- read_sample(X, argvals, data)
  options <- inherit_options(list(
    n_clusters = n_clusters, metric = metric, max_samples = max_samples,
    n_jobs = n_jobs, random_state = random_state, cluster_all = cluster_all,
    progress = progress, alpha = alpha
  ), X, match.call(), choose = TRUE)
  weights <- inherit_weights(weights, X, match.call(), sample)
  options <- read_options(options, sample, choose = TRUE)
  run_fit("hmeanshift", "hierarchy", sample, options, weights)
}

hierarchy_fields <- function(fields, options) {
  fields$splits <- as.data.frame(fields$splits)
  fields$metric <- chosen_metric(fields$metric, options$metric)
  fields$notes <- as.character(fields$notes)
  fields["trials"] <- list(do.call(rbind, lapply(fields$trials, function(trial) {
    as.data.frame(lapply(trial, or_else, NA_character_))
  })))
  fields
}

#' How well clusters come back in subsamples
#'
#' Fits again on random parts of the curves, with the fit's options, so that each refit
#' chooses its number of clusters and any metric anew. A cluster is matched with the
#' most similar new one. Their Jaccard agreement is the number of drawn curves in both,
#' over the number in either (Hennig 2007).
#'
#' A mean above 0.75 marks a stable cluster, and one below 0.5 a cluster that dissolves.
#' A stable cluster need not be a separate group.
#'
#' @param fit A result of [hmeanshift()].
#' @param n_resamples The number of refits.
#' @param fraction The share of the curves in each.
#' @param random_state Seeds the subsamples. `NULL` draws the seed from R's generator.
#' @param progress Whether to show a progress bar on a run of over two seconds.
#' @return The mean agreement of each cluster, named by its label.
#' @examplesIf has_skfda_meanshift()
#' stability(hmeanshift(nottem, n_clusters = 2), n_resamples = 5)
#' @export
stability <- function(fit, n_resamples = 20, fraction = 0.8, random_state = 0,
                      progress = TRUE) {
  if (!inherits(fit, "hmeanshift")) {
    fail("fit is ", described(fit), ". Give a result of hmeanshift().")
  }
  fit <- read_stored(fit)
  options <- list(
    sample_weight = fit$weights, n_resamples = n_resamples, fraction = fraction,
    random_state = random_state, progress = progress
  )
  require_plain(options)
  agreement <- ask_model(
    "stability", fit, "rebuild_hierarchy", fit_record(fit),
    fitted = fit$options, options = seeded(options), callback = run_kernsmooth
  )
  stats::setNames(agreement, seq_len(fit$n_clusters))
}
