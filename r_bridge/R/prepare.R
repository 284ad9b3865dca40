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

#' Methods for prepared curves
#'
#' @inheritParams fmeanshift-methods
#' @param x,object The result of [smooth_curves()], [smooth_sparse()],
#'   [normalize_curves()], [split_series()] or [tangential_acceleration()].
#' @param i The curves to keep, by position, name or mask.
#' @param n How many curves to keep, or, if negative, to drop from the other end.
#' @param subset Whether to keep each curve. `NA` counts as `FALSE`.
#' @param j Must be left empty.
#' @return
#' * `x[i, ]` and `subset()`: those curves, with their grid.
#' * `head()` and `tail()`: the first or last `n` curves.
#' * `dim()` and `as.matrix()`: those of `x$data`.
#' * `as.data.frame()`: a row for each point of each curve.
#' * `summary()`: a data frame with the range of each curve.
#' * `print()` and `plot()`: `x`, invisibly.
#' @name fcurves-methods
NULL

#' @rdname fcurves-methods
#' @export
`[.fcurves` <- function(x, i, j) {
  if (nargs() < 3L) {
    return(unclass(x)[i])
  }
  if (!missing(j)) {
    fail("Only whole curves can be selected: use x[i, ], or index x$data.")
  }
  x <- read_stored(x)
  rows <- stats::setNames(seq_len(nrow(x$data)), rownames(x$data))[i]
  if (anyNA(rows)) {
    fail(
      "The index ", shown(i), " is not among the ", nrow(x$data), " curves. ",
      "Give their positions or names, or a mask."
    )
  }
  for (field in intersect(c("data", "standard_error"), names(x))) {
    x[[field]] <- take_rows(x[[field]], rows)
  }
  x
}

#' @rdname fcurves-methods
#' @export
subset.fcurves <- function(x, subset = TRUE, ...) {
  refuse_dots(...)
  if (!is.logical(subset) || !length(subset) %in% c(1L, nrow(x))) {
    fail(
      "subset is ", described(subset), ". Give TRUE or FALSE for each of the ",
      nrow(x), " curves, or use x[i, ] for positions and names."
    )
  }
  x[subset & !is.na(subset), ]
}

#' @rdname fcurves-methods
#' @export
dim.fcurves <- function(x) {
  dim(x$data)
}

#' @rdname fcurves-methods
#' @export
as.matrix.fcurves <- function(x, ...) {
  data <- read_stored(x)$data
  if (!is.matrix(data)) {
    fail("The curves have ", n_coordinates(data), " coordinates. Use x$data[, , 1].")
  }
  data
}

#' @rdname fcurves-methods
#' @importFrom utils head
#' @export
head.fcurves <- function(x, n = 6L, ...) {
  x[utils::head(seq_len(nrow(x)), n), ]
}

#' @rdname fcurves-methods
#' @importFrom utils tail
#' @export
tail.fcurves <- function(x, n = 6L, ...) {
  x[utils::tail(seq_len(nrow(x)), n), ]
}

#' @rdname fcurves-methods
#' @export
print.fcurves <- function(x, ...) {
  writeLines(describe_curves(read_stored(x)))
  invisible(x)
}

#' @rdname fcurves-methods
#' @export
summary.fcurves <- function(object, ...) {
  data <- read_stored(object)$data
  data.frame(
    curve = curve_ids(data), min = apply(data, 1L, min, na.rm = TRUE),
    max = apply(data, 1L, max, na.rm = TRUE), row.names = NULL
  )
}

#' @rdname fcurves-methods
#' @export
as.data.frame.fcurves <- function(x, row.names = NULL, # nolint: object_name.
                                  optional = FALSE, ...) {
  plain <- new_curves(read_stored(x)$data, x$argvals, list())
  data.frame(point_table(plain), row.names = row.names)
}

#' @rdname fcurves-methods
#' @export
plot.fcurves <- function(x, ...) {
  data <- read_stored(x)$data
  restore <- split_device(n_coordinates(data))
  on.exit(graphics::par(restore))
  for (index in seq_len(n_coordinates(data))) {
    draw_with(graphics::matplot, list(
      x = shown_times(x), y = coordinate_of(data, index), type = "l", lty = 1L,
      col = group_colours(nrow(data)), xlab = axis_labels(x)$time,
      ylab = axis_labels(x)$value[index]
    ), ...)
  }
  invisible(x)
}
