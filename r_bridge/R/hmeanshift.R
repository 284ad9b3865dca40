#' Cluster curves by a hierarchy of modes
#'
#' One fine mean shift parts the curves into small basins. These merge into a tree,
#' and each merge is weighed for evidence of a valley in the density. Clusters are
#' unions of basins, so they may be long or curved.
#'
#' @inheritParams fmeanshift
#' @param n_clusters `"auto"` makes the splits that the evidence supports, which may
#'   be none. A number gives that many clusters, besides outliers.
#' @param max_samples With more curves than this, the tree is built on a subsample.
#'   `"auto"` takes a tenth of the curves, but from 1,000 to 3,000, and `NULL` all.
#' @param random_state Seeds the subsample. `NULL` draws the seed from R's generator.
#' @return A list of class `hmeanshift`, with the methods in [hmeanshift-methods] and
#'   [model-methods]:
#'   * `labels`: the cluster of each curve, from 1 for the largest, or `NA` for one of
#'     the `outliers`.
#'   * `modes` and `n_clusters`: the modal curves, one a row, and their number.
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
                       random_state = 0, data = NULL) {
  sample <- read_sample(X, argvals, data)
  options <- inherit_options(list(
    n_clusters = n_clusters, metric = metric, max_samples = max_samples,
    n_jobs = n_jobs, random_state = random_state
  ), X, match.call())
  weights <- inherit_weights(weights, X, match.call())
  options <- read_options(options, sample)
  fit <- run_fit("hmeanshift", "hierarchy", sample, options, weights)
  fit$splits <- as.data.frame(fit$splits)
  fit
}
