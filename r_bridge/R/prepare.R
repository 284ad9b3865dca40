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
#' @param bandwidth `"auto"` gives all curves the one bandwidth that suits them best.
#'   `"dpill"` gives each curve and coordinate its own plug-in bandwidth, so like curves
#'   may be smoothed unalike, and fall into false clusters. `"pooled"` is the median of
#'   those. A number is the standard deviation of the Gaussian weights, in the grid's
#'   units.
#' @param gridsize The number of output points. By default, curves whose times lie on
#'   one grid keep it, and others get 401. An uneven grid is kept only under
#'   `bandwidth = "auto"` or `keep_observed`.
#' @param keep_observed Whether only to fill the gaps, and leave every observed value as
#'   it is. The curves must lie on one grid.
#' @param rescale Whether to map each curve's own times to \[0, 1\] first.
#' @param reference The curves that fix the grid and a shared bandwidth, by
#'   default `X`.
#' @seealso [smooth_sparse()] for curves with only a few points each.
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
                          bandwidth = "auto", gridsize = NULL,
                          rescale = FALSE, reference = NULL, data = NULL,
                          keep_observed = FALSE) {
  options <- own_options(smooth_curves)
  transform_curves("smooth", X, argvals, data, reference, options)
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
  options <- own_options(tangential_acceleration)
  transform_curves("accelerate", X, argvals, data, reference, options)
}

#' Estimate whole curves from a few visits each
#'
#' For longitudinal studies, in which each subject has from one to a dozen visits. The
#' mean curve, the principal components and the noise are learnt from all subjects
#' together, in a mixed model. A subject's curve is its expectation given their visits.
#'
#' The times of the visits must not depend on the values that went unseen, as they do
#' if the sickest drop out. `predict()` on a fit of the result takes raw visits.
#'
#' @inheritParams fmeanshift
#' @param n_components The number of principal components, by default chosen by BIC.
#' @param n_knots The number of knots of the components, which are natural splines: 1
#'   lets subjects differ only in level, 2 also in slope, and more in shape. By default
#'   it is chosen by BIC.
#' @param min_spread The least variance about the mean that a curve keeps, as a share of
#'   that of true curves. Poorly observed subjects would otherwise clump at the mean,
#'   and pass for a cluster. The rest is a random draw, which the visits seed. Give 0
#'   for the plain expectation.
#' @param gridsize The number of output points. By default, visits that lie on one grid
#'   keep it, and others get 101.
#' @param reference The subjects from which the model is learnt, by default `X`.
#' @return A list of class `fcurves`, as from [smooth_curves()], which also holds the
#'   `standard_error` of each value.
#' @examplesIf has_skfda_meanshift()
#' set.seed(1)
#' visits <- ChickWeight[sort(sample(nrow(ChickWeight), 200)), ]
#' plot(smooth_sparse(weight ~ Time | Chick, data = visits))
#' @export
smooth_sparse <- function(X, argvals = NULL, n_components = NULL, n_knots = NULL,
                          min_spread = 0.5, gridsize = NULL, reference = NULL,
                          data = NULL) {
  options <- own_options(smooth_sparse)
  transform_curves("sparse", X, argvals, data, reference, options)
}

#' Centre and scale each curve
#'
#' Removes level and size, so that shapes are compared. That helps where they are a
#' nuisance, as with the scatter in spectra, and harms where they tell groups apart.
#'
#' Each coordinate is treated on its own, and gaps stay gaps. Curves with times of their
#' own are first smoothed onto one grid. `predict()` on a fit of the result normalises
#' raw curves alike.
#'
#' @inheritParams fmeanshift
#' @param method `"zscore"` gives each curve mean 0 and standard deviation 1. `"center"`
#'   only subtracts the mean. `"area"` divides by the area between the curve and zero,
#'   and `"peak"` by its largest absolute value. `NULL` leaves it as it is.
#' @param balance_channels Whether then to divide each coordinate by its standard
#'   deviation over all curves. With `method = NULL`, it suits different units.
#' @param reference The curves that fix those standard deviations, by default `X`.
#' @inherit smooth_curves return
#' @examplesIf has_skfda_meanshift()
#' plot(normalize_curves(AirPassengers))
#' @export
normalize_curves <- function(X, argvals = NULL, method = "zscore",
                             balance_channels = FALSE, reference = NULL, data = NULL) {
  options <- own_options(normalize_curves)
  transform_curves("normalize", X, argvals, data, reference, options)
}

# The steps that prepare curves. Each holds all that it takes to treat others alike.

step_verbs <- c(
  smooth = "smoothed", sparse = "smoothed", accelerate = "smoothed",
  normalize = "normalised"
)

new_step <- function(operation, options, reference) {
  list(operation = operation, options = options, reference = for_python(reference))
}

transform_curves <- function(operation, X, argvals, data, reference, options) {
  require_plain(options)
  hints <- list(operations = operation)
  curves <- read_curves(X, argvals, data = data, hints = hints)
  if (operation == "normalize") {
    curves <- on_one_grid(curves)
  }
  step <- if (!is.null(reference)) {
    reference <- read_reference(reference, curves$origin, argvals, hints)
    new_step(operation, options, reference)
  }
  curves <- learn_step(curves, operation, options, step)
  result <- new_curves(curves$data, curves$argvals, curves$origin)
  result$standard_error <- curves[["standard_error"]]
  result
}

read_reference <- function(reference, origin, argvals, hints) {
  if (is.data.frame(reference) && !is.null(origin$formula)) {
    return(read_formula(formula_for(origin, reference, "reference"), reference, hints))
  }
  bare <- !is.list(reference) || is.data.frame(reference)
  read_curves(reference, if (bare) argvals, "reference", hints = hints)
}

# Take a step that is learnt from these curves, unless one is `given`.
learn_step <- function(curves, operation, options, given = NULL) {
  if (is.null(given) && !is.null(curves$origin$formula) && is_irregular(curves)) {
    curves <- without_unusable(curves, operation, options)
  }
  take_step(curves, or_else(given, new_step(operation, options, curves)))
}

# Apply a step, and record it in the curves' origin.
take_step <- function(curves, step) {
  origin <- curves$origin
  origin$steps <- c(origin$steps, list(step))
  if (rescales(step)) {
    origin["time"] <- list(NULL)
  }
  c(apply_step(curves, step), list(origin = origin))
}

rescales <- function(step) {
  step$operation == "accelerate" || isTRUE(step$options$rescale)
}

apply_step <- function(curves, step) {
  own <- identical(for_python(curves), step$reference)
  coordinates <- or_else(coordinates_of(step$reference), coordinates_of(curves))
  step["reference"] <- list(if (!own) labelled(step$reference))
  result <- call_python(
    "transform",
    curves = labelled(curves), step = step, callback = run_kernsmooth,
    names = curve_names(curves),
    calls_back = step$operation %in% c("smooth", "accelerate")
  )
  c(named_curves(result, curve_names(curves), coordinates), timed = TRUE)
}

# Putting curves on the common grid that distances need.

# The curves to cluster.
read_sample <- function(X, argvals, data) {
  curves <- on_one_grid(read_curves(X, argvals, data = data))
  list(
    data = curves$data, argvals = curves$argvals,
    smoothed = isTRUE(curves$origin$steps[[1L]]$automatic), origin = curves$origin
  )
}

# Irregular or `gappy` curves are smoothed, and the user is told.
on_one_grid <- function(curves, bandwidth = "auto", gappy = FALSE) {
  if (!is_irregular(curves) && !gappy) {
    return(curves)
  }
  curves <- without_unusable(curves, "smooth", list())
  curves <- take_step(curves, automatic_step(curves, bandwidth))
  message(
    "The curves were smoothed onto ", length(curves$argvals), " common ",
    "points. To choose how, call smooth_curves() first."
  )
  curves
}

automatic_step <- function(reference, bandwidth) {
  c(new_step("smooth", list(bandwidth = bandwidth), reference), automatic = TRUE)
}

# Python finds the curves that are too short for a step, and a warning names them.
without_unusable <- function(curves, operation, options) {
  step <- list(operation = operation, options = options)
  faults <- call_python("unusable", curves = for_python(curves), step = step)
  unusable <- faults$few | faults$short
  if (!any(unusable) || all(unusable)) {
    return(curves)
  }
  ids <- as.character(curve_ids(curves))
  if (is_irregular(curves)) {
    names(curves$tables) <- ids
  } else {
    rownames(curves$data) <- ids
  }
  warn_of_unusable(
    faults, ids, " cannot be used, and will be left out.",
    if (any(faults$short)) {
      " To stretch each over its own range, call smooth_curves() with rescale = TRUE."
    },
    if (operation == "smooth") " To keep them, call smooth_sparse()."
  )
  curves$origin$dropped <- ids[unusable]
  take_curves(curves, !unusable)
}

warn_of_unusable <- function(faults, names, outcome, ...) {
  caution(
    counted(sum(faults$few | faults$short), "curve"), outcome,
    if (any(faults$few)) paste0(" Too few times: ", quoted(names[faults$few]), "."),
    if (any(faults$short)) {
      paste0(" Too little of the range of times: ", quoted(names[faults$short]), ".")
    }, ...
  )
}
