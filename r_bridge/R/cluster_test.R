#' Test whether the clusters of any method are real
#'
#' The clusters are merged into a tree, and each split gets a p-value for a valley in
#' the density, as in [hmeanshift()]. This is no test of a difference in means, which
#' clusters have by construction. Its level was measured for k-means, Ward's method,
#' Gaussian mixtures, HDBSCAN and Leiden; a method that seeks valleys could exceed it.
#'
#' @inheritParams hmeanshift
#' @inheritParams describe_clusters
#' @param x The result of `cluster_test()`.
#' @param ... Not used.
#' @return A list of class `cluster_test`, with `p_value`, `min_modes`, `metric` and
#'   `notes` as for [hmeanshift()], and:
#'   * `labels`: the given ones, where clusters that no significant split separates
#'     take the label of the largest.
#'   * `splits`, which `tidy()` returns: the labels on the `first` and `second` side of
#'     each split, its `evidence` and `p_value`, and whether it is `significant`.
#' @examplesIf has_skfda_meanshift()
#' curves <- make_elliptical_clusters(random_state = 0)
#' cluster_test(curves, kmeans(curves$data, 6))
#' @export
cluster_test <- function(X, labels = X, argvals = NULL, metric = "l2", alpha = 0.05,
                         subjects = NULL, data = NULL, origin = NULL) {
  refuse_weighted(X, "the test")
  sample <- read_sample(environment(), parent.frame())
  options <- read_options(own_options(cluster_test), X, match.call(), sample, TRUE)
  given <- factor(sample$labels)
  test <- compute(
    "cluster_test", sample, options,
    codes = array(as.integer(given)), clusters = wire_names(levels(given))
  )
  merged <- sample$labels[match(test$labels, as.integer(given))]
  test$labels <- stats::setNames(merged, names(test$labels))
  new_result("cluster_test", test, sample["origin"], options)
}

#' @rdname cluster_test
#' @export
print.cluster_test <- function(x, ...) {
  print.summary.hmeanshift(structure(read_stored(x)$splits, notes = x$notes), ...)
  invisible(x)
}

#' @rdname cluster_test
#' @exportS3Method generics::tidy
tidy.cluster_test <- function(x, ...) { # nolint: object_name.
  read_stored(x)$splits
}
