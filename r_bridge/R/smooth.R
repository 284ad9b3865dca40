#' Smooth curves onto a common grid
#'
#' Fits local polynomials to each coordinate of each curve with
#' [KernSmooth::locpoly()], and reads derivatives from the local fit. Curves may
#' differ in length and repeat times, and `NA` marks a gap.
#'
#' Windows widen in a gap, and only there. Where [KernSmooth::dpill()] fails, the
#' bandwidth follows the spacing of the times, and a warning names the curves.
#'
#' The result keeps the curves that it came from, so that `predict()` on a fit of it
#' can smooth new curves alike.
#'
#' @inheritParams fmeanshift
#' @param derivative The order of the derivative to return.
#' @param degree The degree of the polynomials, at least `derivative`.
#' @param bandwidth `"dpill"` for a plug-in bandwidth for each curve and
#'   coordinate, narrowed where it would lose the signal, and enlarged for
#'   derivatives; `"pooled"` for the median of those;
#'   or the standard deviation of the Gaussian weights, in the grid's units.
#' @param gridsize The number of output points. By default, curves that share an
#'   even grid keep it, and others get 401.
#' @param rescale Whether to map each curve's own times to \[0, 1\] first.
#' @param reference The curves that fix the grid and a pooled bandwidth, by
#'   default `X`.
#' @return A list of class `fcurves`, with `data` (a matrix or 3-D array with
#'   one curve a row) and `argvals`. See [fcurves-methods].
#' @examplesIf has_skfda_meanshift()
#' set.seed(1)
#' curves <- lapply(c(a = 60, b = 90, c = 75), function(n) {
#'   time <- c(0, sort(runif(n)), 1)
#'   data.frame(time, value = sin(6 * time) + rnorm(n + 2, sd = 0.1))
#' })
#' plot(smooth_curves(curves, bandwidth = 0.08))
#' @export
smooth_curves <- function(X, argvals = NULL, derivative = 0, degree = 2,
                          bandwidth = "dpill", gridsize = NULL,
                          rescale = FALSE, reference = NULL, data = NULL) {
  options <- list(
    derivative = derivative, degree = degree, bandwidth = bandwidth,
    gridsize = gridsize, rescale = rescale
  )
  require_plain(options)
  curves <- read_curves(X, argvals, data = data, gaps = TRUE)
  if (inherits(X, "formula") && is_irregular(curves) && is.null(reference)) {
    curves <- without_unusable(curves, degree, isTRUE(rescale))
  }
  transform_curves("smooth", curves, argvals, reference, options)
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
#' @examplesIf has_skfda_meanshift()
#' time <- seq(0, 2 * pi, length.out = 200)
#' ellipse <- data.frame(time, x = 2 * cos(time), y = sin(time))
#' plot(tangential_acceleration(list(ellipse), bandwidth = 0.02))
#' @export
tangential_acceleration <- function(X, argvals = NULL, bandwidth = "dpill",
                                    gridsize = 401, reference = NULL, data = NULL) {
  options <- list(bandwidth = bandwidth, gridsize = gridsize)
  require_plain(options)
  curves <- read_curves(X, argvals, data = data)
  transform_curves("accelerate", curves, argvals, reference, options)
}

transform_curves <- function(operation, curves, argvals, reference, options) {
  origin <- curves$origin
  if (is.null(reference)) {
    reference <- curves
  } else if (is.data.frame(reference) && !is.null(origin$formula)) {
    reference <- read_formula(stored_formula(origin), reference)
  } else {
    bare <- !is.list(reference) || is.data.frame(reference)
    reference <- read_curves(reference, if (bare) argvals, "reference", gaps = TRUE)
  }
  step <- smoothing_step(operation, options, reference)
  result <- apply_step(by_coordinate_names(curves, reference, "X"), step)
  origin$steps <- c(origin$steps, list(step))
  if (operation == "accelerate" || isTRUE(options$rescale)) {
    origin["time"] <- list(NULL)
  }
  new_curves(result$data, result$argvals, origin)
}

new_curves <- function(data, argvals, origin) {
  fields <- list(data = data, argvals = argvals, origin = origin)
  structure(c(fields, format_version = format_version), class = "fcurves")
}

# All that it takes to smooth further curves alike.
smoothing_step <- function(operation, options, reference) {
  list(operation = operation, options = options, reference = for_python(reference))
}

apply_step <- function(curves, step) {
  result <- call_python(
    step$operation,
    curves = for_python(curves), reference = step$reference,
    options = step$options, callback = run_kernsmooth, names = curve_names(curves),
    calls_back = TRUE
  )
  labels <- list(curve_names(curves), NULL, coordinates_of(curves))
  labels <- labels[seq_along(dim(result$data))]
  if (!is.null(unlist(labels))) {
    dimnames(result$data) <- labels
  }
  c(result, timed = TRUE)
}
