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
#' @param reference The curves that fix the grid and a shared bandwidth, by default `X`.
#' @seealso [smooth_sparse()] for curves with only a few points each.
#' @return A list of class `fcurves`, with `data` (a matrix or 3-D array with
#'   one curve a row) and `argvals`. See [fcurves-methods].
#' @examplesIf has_skfda_meanshift()
#' plot(smooth_curves(conc ~ Time | Subject, data = Theoph, bandwidth = 3))
#' @export
smooth_curves <- function(X, argvals = NULL, derivative = 0, degree = 2,
                          bandwidth = "auto", gridsize = NULL,
                          rescale = FALSE, reference = NULL, data = NULL,
                          keep_observed = FALSE, origin = NULL) {
  transform_curves("smooth", own_options(smooth_curves), environment())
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
#' @param reference The trajectories that fix a pooled bandwidth, by default `X`.
#' @inherit smooth_curves return
#' @examplesIf has_skfda_meanshift()
#' time <- seq(0, 2 * pi, length.out = 200)
#' ellipse <- data.frame(time, x = 2 * cos(time), y = sin(time))
#' plot(tangential_acceleration(list(ellipse), bandwidth = 0.02))
#' @export
tangential_acceleration <- function(X, argvals = NULL, bandwidth = "dpill",
                                    gridsize = 401, reference = NULL, data = NULL) {
  transform_curves("accelerate", own_options(tangential_acceleration), environment())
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
#' plot(smooth_sparse(weight ~ Time | Chick, ChickWeight[c(TRUE, FALSE, FALSE), ]))
#' @export
smooth_sparse <- function(X, argvals = NULL, n_components = NULL, n_knots = NULL,
                          min_spread = 0.5, gridsize = NULL, reference = NULL,
                          data = NULL, origin = NULL) {
  transform_curves("sparse", own_options(smooth_sparse), environment())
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
                             balance_channels = FALSE, reference = NULL, data = NULL,
                             origin = NULL) {
  transform_curves("normalize", own_options(normalize_curves), environment())
}

#' Remove each subject's mean curve and scale
#'
#' Reveals the kinds of curve that subjects share, such as the kinds of day of many
#' meters. Give the fit the same `subjects`. The step also removes real differences
#' between subjects, and blurs kinds that they hold in very different proportions.
#'
#' In `predict()`, a fitted subject keeps its fitted mean, and a new one gets its own.
#'
#' @inheritParams fmeanshift
#' @param scale Whether to divide by the root mean square of what is left in a subject.
#' @return A list of class `fcurves`, as from [smooth_curves()], with the `subjects`.
#' @examplesIf has_skfda_meanshift()
#' plot(normalize_subjects(uptake ~ conc | Plant, CO2, subjects = ~Type))
#' @export
normalize_subjects <- function(X, argvals = NULL, subjects = NULL, scale = TRUE,
                               data = NULL, origin = NULL) {
  given <- given_in(environment(), parent.frame())
  transform_curves("subjects", own_options(normalize_subjects), environment(), given)
}

# The steps that prepare curves. Each holds all that it takes to treat others alike.

keeps_grid <- function(operation) {
  operation %in% c("normalize", "subjects")
}

only_fills <- function(step) {
  isTRUE(step$automatic) && isTRUE(step$options$keep_observed)
}

step_verb <- function(step) {
  others <- if (only_fills(step)) "put on the grid" else "smoothed"
  if (keeps_grid(step$operation)) "normalised" else others
}

new_step <- function(operation, options, reference) {
  list(operation = operation, options = options, reference = for_python(reference))
}

# The curves and any reference are arguments of the function that runs in `frame`.
transform_curves <- function(operation, options, frame, given = NULL) {
  require_plain(options)
  hints <- list(operations = operation, from = frame$origin)
  if (operation == "subjects") {
    curves <- read_with(given, frame, hints)
    curves$each$of_step <- curves$each$subjects
  } else {
    curves <- read_curves(frame$X, frame$argvals, data = frame$data, hints = hints)
  }
  if (keeps_grid(operation)) curves <- on_one_grid(curves)
  reference <- if (!is.null(frame$reference)) {
    read_reference(frame$reference, curves$origin, frame$argvals, hints)
  }
  step <- new_step(operation, options, reference)
  step$given <- if (operation == "subjects") curves$origin$given$subjects
  curves <- learn_step(curves, step, borrowed = !is.null(reference))
  result <- new_curves(curves$data, curves$argvals, curves$origin)
  result$standard_error <- curves[["standard_error"]]
  result$subjects <- each_in_order(curves, "subjects")
  result
}

read_reference <- function(reference, origin, argvals, hints) {
  if (is.data.frame(reference) && !is.null(origin$formula)) {
    return(read_formula(formula_for(origin, reference, "reference"), reference, hints))
  }
  bare <- !is.list(reference) || is.data.frame(reference)
  read_curves(reference, if (bare) argvals, "reference", hints = hints)
}

# Take a step that is learnt from these curves, unless its reference is `borrowed`.
learn_step <- function(curves, step, borrowed) {
  if (!borrowed) {
    if (!is.null(curves$origin$formula) && is_irregular(curves)) {
      curves <- without_unusable(curves, step$operation, step$options)
    }
    step$reference <- for_python(curves)
    if (step$operation == "subjects") {
      step$subjects <- each_in_order(curves, "of_step", "subjects")
    }
  }
  take_step(curves, step)
}

# Apply a step, and record it in the curves' origin.
take_step <- function(curves, step) {
  origin <- curves$origin
  origin$steps <- c(origin$steps, list(step))
  if (rescales(step)) origin["time"] <- list(NULL)
  own <- identical(for_python(curves), step$reference)
  c(apply_step(curves, step, own), list(origin = origin))
}

rescales <- function(step) {
  step$operation == "accelerate" || isTRUE(step$options$rescale)
}

# Only a step that is learnt from these curves' `own` values gives its warnings on them.
apply_step <- function(curves, step, own = FALSE) {
  coordinates <- or_else(coordinates_of(step$reference), coordinates_of(curves))
  step["reference"] <- list(if (!own) labelled(step$reference))
  step["subjects"] <- list(wire_subjects(step$subjects))
  result <- call_python(
    "transform",
    curves = c(labelled(curves), list(names = wire_names(curve_names(curves)))),
    step = step, callback = run_kernsmooth,
    subjects = wire_subjects(each_in_order(curves, "of_step", "subjects")),
    names = curve_names(curves),
    calls_back = step$operation %in% c("smooth", "accelerate")
  )
  result <- named_curves(result, curve_names(curves), coordinates)
  c(result, list(timed = TRUE, each = curves$each))
}

# Putting curves on the common grid that distances need.

# The curves to cluster, from the arguments of the function that runs in `frame`.
read_sample <- function(frame, home) {
  curves <- read_with(given_in(frame, home), frame, list(from = frame$origin))
  taken <- intersect(c("weights", "subjects", "labels"), names(frame))
  curves$each$labels <- if ("labels" %in% taken) read_labels(frame$labels, curves)
  curves <- on_one_grid(curves)
  step <- curves$origin$steps[[1L]]
  curves$smoothed <- isTRUE(step$automatic) && !only_fills(step)
  each <- lapply(stats::setNames(nm = taken), each_in_order, curves = curves)
  c(curves[c("data", "argvals", "smoothed", "origin")], each)
}

# Python finds the least that irregular or gappy curves need, and the user is told. The
# automatic step of a result from an `earlier` release is taken as it is.
on_one_grid <- function(curves, earlier = NULL) {
  if (!is_irregular(curves) && !isTRUE(curves$gappy)) return(curves)
  curves <- without_unusable(curves, "smooth", list())
  needs <- call_python("needs", curves = for_python(curves))
  options <- list(bandwidth = "auto", keep_observed = needs$on_grid)
  step <- new_step("smooth", or_else(earlier$options, options), curves)
  step <- c(step, automatic = TRUE, earlier = earlier$earlier)
  curves <- take_step(curves, step)
  filled <- toString(c(
    if (needs$n_gaps > 0L) paste("filled at", counted(needs$n_gaps, "missing value")),
    if (needs$repeats) "averaged at repeated times"
  ))
  smoothed <- paste("smoothed onto", length(curves$argvals), "common points")
  done <- if (only_fills(step)) filled else smoothed
  if (nzchar(done)) {
    message("The curves were ", done, ". To choose how, call smooth_curves() first.")
  }
  curves
}

# Python finds the curves that are too short for a step, and a warning names them.
without_unusable <- function(curves, operation, options) {
  step <- list(operation = operation, options = options)
  faults <- call_python("unusable", curves = for_python(curves), step = step)
  unusable <- faults$few | faults$short
  if (!any(unusable) || all(unusable)) return(curves)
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
