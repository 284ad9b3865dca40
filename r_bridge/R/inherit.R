# A result given in place of curves hands on its options too.

result_classes <- c("fmeanshift", "hmeanshift", "fmode_test", "fbandwidth_scan")
inherited <- c(
  "metric", "kernel", "blurring", "bandwidth", "tol", "merge_tol", "max_iter", "exact",
  "n_jobs"
)

# Replace the `options` that the `call` did not name with those of `X`.
inherit_options <- function(options, X, call) {
  if (!inherits(X, result_classes)) {
    return(options)
  }
  # A bandwidth is in the units of its metric.
  given <- c(names(call), if ("metric" %in% names(call)) "bandwidth")
  stored <- read_stored(X)$options
  shared <- intersect(names(stored), names(options))
  taken <- setdiff(intersect(inherited, shared), given)
  options[taken] <- stored[taken]
  options
}

inherit_weights <- function(weights, X, call) {
  if (inherits(X, result_classes) && !"weights" %in% names(call)) {
    weights <- X[["weights"]]
  }
  if (!is.null(weights) && !is.numeric(weights)) {
    fail("weights is ", described(weights), ". Give a number for each curve.")
  }
  require_plain_value(weights, "weights")
  weights
}

refuse_weighted <- function(X, what) {
  if (inherits(X, result_classes) && length(unique(X[["weights"]])) > 1L) {
    fail(
      "X was fitted with weights, and ", what, " takes none. Repeat each curve as ",
      "often as it was observed, or give X$data and X$argvals to ignore them."
    )
  }
}
