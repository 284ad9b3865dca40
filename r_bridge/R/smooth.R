#' Smooth curves onto a common grid
#'
#' Fits local polynomials to each coordinate of each curve with
#' [KernSmooth::locpoly()], and reads derivatives from the local fit. Curves may
#' differ in length and repeat times.
#'
#' Where [KernSmooth::dpill()] fails, the bandwidth follows the spacing of the
#' times. Where windows hold too few points, it is widened. One warning names
#' those curves.
#'
#' @inheritParams fmeanshift
#' @param derivative The order of the derivative to return.
#' @param degree The degree of the polynomials, at least `derivative`.
#' @param bandwidth `"dpill"` for a plug-in bandwidth for each curve and
#'   coordinate, enlarged for derivatives; `"pooled"` for the median of those;
#'   or the standard deviation of the Gaussian weights, in the grid's units.
#' @param gridsize The number of output points. By default, curves that share an
#'   even grid keep it, and others get 401.
#' @param rescale Whether to map each curve's own times to \[0, 1\] first.
#' @param reference The curves that fix the grid and a pooled bandwidth, by
#'   default `X`. To smooth new curves for `predict()`, give the original ones.
#' @return A list of class `fcurves`, with `data` (a matrix or 3-D array with
#'   one curve a row) and `argvals`. See [fcurves-methods].
#' @examplesIf reticulate::py_module_available("skfda_meanshift")
#' set.seed(1)
#' curves <- lapply(c(a = 60, b = 90, c = 75), function(n) {
#'   time <- c(0, sort(runif(n)), 1)
#'   data.frame(time, value = sin(6 * time) + rnorm(n + 2, sd = 0.1))
#' })
#' plot(smooth_curves(curves, bandwidth = 0.08))
#' @export
smooth_curves <- function(X, argvals = NULL, derivative = 0, degree = 2,
                          bandwidth = "dpill", gridsize = NULL,
                          rescale = FALSE, reference = NULL) {
  transform_curves("smooth", X, argvals, reference, list(
    derivative = derivative, degree = degree, bandwidth = bandwidth,
    gridsize = gridsize, rescale = rescale
  ))
}

#' Tangential acceleration of trajectories
#'
#' Scales the times of each trajectory, such as a signature, to \[0, 1\]. Local
#' quadratics from KernSmooth give its velocity `v` and acceleration `a`. The
#' result is `sum(a * v) / sqrt(sum(v^2))` at each time, scaled to unit L2 norm.
#'
#' @inheritParams smooth_curves
#' @param X Trajectories of two or more coordinates: a 3-D array, or a list of
#'   matrices or data frames with columns such as time, x and y.
#' @param bandwidth `"dpill"` gives each coordinate of a trajectory of `m`
#'   points `dpill(blockmax = 1) * m^(4 / 45)`, and at least half the largest
#'   gap between times. `"pooled"` takes the median of those. A number is a
#'   share of each trajectory's duration.
#' @param gridsize The number of output points.
#' @param reference The trajectories that fix a pooled bandwidth, by default
#'   `X`.
#' @inherit smooth_curves return
#' @examplesIf reticulate::py_module_available("skfda_meanshift")
#' time <- seq(0, 2 * pi, length.out = 200)
#' ellipse <- data.frame(time, x = 2 * cos(time), y = sin(time))
#' plot(tangential_acceleration(list(ellipse), bandwidth = 0.02))
#' @export
tangential_acceleration <- function(X, argvals = NULL, bandwidth = "dpill",
                                    gridsize = 401, reference = NULL) {
  options <- list(bandwidth = bandwidth, gridsize = gridsize)
  transform_curves("accelerate", X, argvals, reference, options)
}

transform_curves <- function(operation, X, argvals, reference, options) {
  curves <- read_curves(X, argvals)
  require_plain(options)
  if (is.null(reference)) {
    reference <- curves
  } else {
    bare <- !is.list(reference) || is.data.frame(reference)
    reference <- read_curves(reference, if (bare) argvals, "reference")
  }
  result <- call_python(
    operation,
    curves = for_python(curves), reference = for_python(reference),
    options = options, callback = run_kernsmooth
  )
  labels <- if (is_irregular(curves)) {
    list(names(curves$tables), NULL, colnames(curves$tables[[1L]])[-1L])
  } else {
    list(rownames(curves$data), NULL, dimnames(curves$data)[3L][[1L]])
  }
  labels <- labels[seq_along(dim(result$data))]
  if (!is.null(unlist(labels))) {
    dimnames(result$data) <- labels
  }
  structure(c(result, format_version = format_version), class = "fcurves")
}
