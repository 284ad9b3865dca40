#' @details
#' Run [install_skfda_meanshift()] once. Then [hmeanshift()] and [fmeanshift()] cluster
#' curves, [scan_bandwidths()] shows how the clusters depend on the bandwidth, and
#' [mode_test()] tests their modes. [describe_clusters()] says how clusters differ.
#' [split_series()], [smooth_curves()], [smooth_sparse()] and [normalize_curves()]
#' prepare curves. See `vignette("skfdameanshift")`.
#'
#' @section Conditions:
#' Errors have the class `skfdameanshift_error`, and warnings
#' `skfdameanshift_warning`. Those from Python hold the name of its class, such
#' as `"ConvergenceWarning"`, in `$python_class`.
#'
#' @section Saving results:
#' Results are plain R data, so [saveRDS()] keeps them whole. Each holds its
#' curves, its options and a `format_version`. Of their methods, `predict()` and
#' `update()` need Python, as do [align_curves()] and [stability()]. The first
#' prediction in a new R process fits again, with any stored bandwidths, and checks that
#' the stored labels come back. A hierarchy from an earlier release is not fitted again:
#' new curves are placed among its stored ones.
#'
#' @references Ciollaro, M., Genovese, C., Lei, J. and Wasserman, L. (2014).
#' The functional mean-shift algorithm for mode hunting and clustering in
#' infinite dimensions. <https://arxiv.org/abs/1408.1187>
#' @keywords internal
"_PACKAGE"

# What lasts for the R process: the Python module and the recent models.
the <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  prefer_own_python()
}
