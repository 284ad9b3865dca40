#' Cluster curves by functional mean shift
#'
#' Every curve climbs a kernel estimate of the sample's surrogate density.
#' Curves that reach the same mode form a cluster.
#'
#' @param X The curves, as one of:
#'   * a numeric matrix or data frame with one curve a row. A column of ids names
#'     the curves, and a matrix column is taken alone;
#'   * a formula `value ~ time | id` for a long table, or `cbind(x, y) ~ time | id`,
#'     or the table itself, followed by the formula. Curves come in order of first
#'     appearance;
#'   * a 3-D array of curves by points by coordinates;
#'   * a `ts` or `zoo` with a series in each column, or one seasonal series, whose
#'     cycles are the curves;
#'   * an `fd` object of fda, in a B-spline or Fourier basis;
#'   * a list with `data` and `argvals`, such as an `fdata` object of fda.usc
#'     or the result of [smooth_curves()];
#'   * a list of curves, as from [split()], each a matrix or data frame of the time
#'     and the value(s). The time comes first, or is known by its name or class, and
#'     a column that is constant within each curve is left out. It may be nested in a
#'     table, or hold plain vectors of one length;
#'   * a result of this package, whose metric, kernel and other options then serve
#'     where you give none.
#'
#'   In a long table or a list, `NA` marks a gap. Curves on one grid keep their values,
#'   and only their gaps are filled. Others get [smooth_curves()] with its defaults. A
#'   message says which, and a warning names curves that are too short for either.
#' @param argvals The rising or falling grid of the columns of a matrix, data frame or
#'   array: numbers, `Date`, `POSIXct`, `difftime`, or dates as text. By default it is
#'   even on \[0, 1\]. Results hold it rising, in days or seconds from 1970 for dates.
#' @param data The data frame that holds the variables of a formula.
#' @param bandwidth `"auto"`; a number in the metric's units; one for each
#'   curve; or a [bandwidth_rule()] or its name.
#' @param kernel `"epanechnikov"`, `"biweight"`, `"gaussian"`, `"uniform"`,
#'   `"sinc"` or `"truncated_gaussian"`.
#' @param metric A [curve_metric()] or its name.
#' @param blurring Whether the sample itself moves at each step.
#' @param weights How many times each curve counts: a column of the table, as in [lm()];
#'   or a vector, by name if it has names, and otherwise in order. A curve of weight 0
#'   has no say, and is labelled as by `predict()`.
#' @param subjects What gave several curves, such as a person or a meter: columns of the
#'   table or of the ids, as in `~ walker`; a label for each curve; or `"week"`,
#'   `"month"`, `"quarter"` or `"year"`, for blocks of periods. Clusters are then kinds
#'   that several subjects show, and p-values count subjects. In `fmeanshift()` they
#'   guide only the bandwidth.
#' @param origin `"first"` counts time from each curve's first value, in days for dates.
#'   `"common"` does not. Nor does `NULL`, but it warns if the dates overlap little.
#' @param tol A path ends at a step shorter than this fraction of the bandwidth.
#' @param merge_tol Ends closer than this fraction of the bandwidth are one mode.
#' @param max_iter The most steps on a path. Reaching it gives a warning.
#' @param max_samples With more curves than this, the density comes from a subsample of
#'   this size. `"auto"` takes 10,000 of more than 30,000, and `NULL` takes all.
#' @param exact Whether to turn off every shortcut.
#' @param n_jobs The number of threads, or -1 for all cores. `NULL` means one, but
#'   the elastic and pattern metrics then use as many as NumPy's linear algebra.
#' @param random_state Seeds the subsample and any random bandwidth rule. `NULL`
#'   draws the seed from R's generator, which [set.seed()] controls.
#'
#' @return A list of class `fmeanshift`, with the methods in
#'   [fmeanshift-methods], [model-methods] and [tidiers]:
#'   * `labels`: the cluster of each curve, from 1 for the largest.
#'   * `modes`: the modal curves, one a row.
#'   * `n_clusters`: their number, atomic (one-curve) clusters included.
#'   * `outliers`: which curves are alone in their cluster.
#'   * `bandwidth`: the bandwidth, or that of each curve in the density.
#'   * `bandwidth_info`: the rule, and what it chose.
#'   * `sample_indices`: the rows of the subsample, or `NULL`.
#'   * `n_iter`: the most steps that a path took.
#'   * `data`, `argvals`, `smoothed`, `origin`, `weights`, `subjects`, `options` and
#'     `format_version`: what was clustered, and how. `origin$dropped` names any
#'     curves that were left out.
#' @seealso [hmeanshift()] for long or curved clusters, or a given number of them.
#' @examplesIf has_skfda_meanshift()
#' curves <- make_elliptical_clusters(random_state = 0)
#' fit <- fmeanshift(curves$data, curves$argvals)
#' summary(fit)
#' plot(fit)
#' predict(fit, rbind(first = curves$data[1, ], far = 50))
#' @export
fmeanshift <- function(X, argvals = NULL, bandwidth = "auto",
                       kernel = "epanechnikov", metric = "l2",
                       blurring = FALSE, weights = NULL, tol = 1e-5,
                       merge_tol = 0.1, max_iter = 2000, max_samples = "auto",
                       exact = FALSE, n_jobs = NULL, random_state = 0, data = NULL,
                       subjects = NULL, origin = NULL) {
  sample <- read_sample(environment(), parent.frame())
  run_fit("fmeanshift", X, sample, own_options(fmeanshift), match.call())
}

run_fit <- function(class, X, sample, options, call) {
  options <- read_options(options, X, call, sample, choose = class == "hmeanshift")
  fields <- compute(class, sample, options, weights = sample[["weights"]])
  fit <- new_result(class, fields[names(fields) != "predictor"], sample, options)
  remember(fit_record(fit), fields$predictor)
  fit
}

# The fields of a result, named after the sample's curves, columns and coordinates.
compute <- function(operation, sample, options, ...) {
  fields <- call_python(
    operation,
    curves = with_origin(sample), options = options, callback = run_kernsmooth, ...,
    names = rownames(sample$data)
  )
  for (name in intersect(c("labels", "outliers", "probabilities"), names(fields))) {
    names(fields[[name]]) <- rownames(sample$data)
  }
  fields$modes <- if (!is.null(fields$modes)) named_like(fields$modes, sample$data)
  if ("trials" %in% names(fields)) {
    trials <- lapply(fields$trials, lapply, or_else, NA_character_)
    fields["trials"] <- list(do.call(rbind, lapply(trials, as.data.frame)))
  }
  fields$splits <- if (!is.null(fields$splits)) as.data.frame(fields$splits)
  if ("notes" %in% names(fields)) {
    # Python names any choice by a place in the list, or by name under "auto".
    fields$metric <- switch(mode(fields[["metric"]]),
      numeric = options$metric[[fields$metric]],
      character = curve_metric(fields$metric),
      options$metric
    )
    fields$notes <- as.character(fields$notes)
  }
  fields
}

# All that defines the Python model of a fit.
fit_record <- function(fit) {
  list(
    curves = for_python(fit), options = fit$options, weights = fit$weights,
    subjects = wire_subjects(fit[["subjects"]]),
    bandwidth = fit$bandwidth, rows = fit$sample_indices, labels = fit$labels,
    outliers = as.integer(fit$outliers), modes = fit$modes,
    metric = metric_of(fit), outdated = is_outdated(fit),
    rebuild = if (inherits(fit, "hmeanshift")) "rebuild_hierarchy" else "rebuild_fit"
  )
}

#' Methods for a clustering
#'
#' @param x,object The result of [fmeanshift()].
#' @param newdata Curves in any form that [fmeanshift()] takes; a long table, after a
#'   fit by formula; or one curve, as a vector or with a column for each coordinate.
#'   Columns and coordinates are matched by name. `scale(y)` or `y - mean(y)` in a
#'   formula keeps what it learnt, as in [lm()]. If the fitted curves were cut from a
#'   series, smoothed or normalised, raw ones are treated alike. A bare matrix counts as
#'   raw, unless it has only the prepared width, repeats the fitted curves, lies nearer
#'   to the fitted derivatives than to the raw curves, or lies on the grid of a fit that
#'   did its own smoothing. Gaps in curves that have times are filled, and a curve that
#'   is too short gets `NA`. By default, the fitted curves.
#' @param subjects For `predict()` after [normalize_subjects()], those of `newdata`, if
#'   its columns do not give them. For `plot()`, those to show, by default the fit's.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... For `plot()`, graphical parameters such as `main` and `xlab`.
#'   `col` gives a colour for each cluster, or one for each curve.
#' @return
#' * `predict()`: the cluster whose mode each curve reaches. It is `NA` for a
#'   curve outside every window, or one that reaches a new mode.
#' * `as.data.frame()`: a row for each curve.
#' * `summary()`: a data frame with a row for each cluster.
#' * `print()` and `plot()`: `x`, invisibly. The plot shows curves in the colour
#'   of their mode, and outliers dashed.
#' @name fmeanshift-methods
NULL

#' @rdname fmeanshift-methods
#' @export
print.fmeanshift <- function(x, ...) {
  fit <- read_stored(x)
  clusters <- summary(fit)
  print_fit(fit, "Functional mean shift", clusters$size[!clusters$atomic], "Density")
  invisible(x)
}

print_fit <- function(fit, title, sizes, subsampled) {
  writeLines(c(
    paste(title, "on", describe_curves(fit)),
    describe_settings(fit),
    paste0(
      counted(length(sizes), "cluster"),
      if (length(sizes) > 0L) paste(" of size", toString(sizes, width = 50L)),
      "; ", counted(sum(fit$outliers), "outlier")
    ),
    if (!is.null(fit$sample_indices)) {
      paste(subsampled, "from", counted(length(fit$sample_indices), "curve"))
    },
    if (!is.null(fit$origin$dropped)) {
      paste("Left out:", toString(fit$origin$dropped, width = 60L))
    }
  ))
}

#' @rdname fmeanshift-methods
#' @export
summary.fmeanshift <- function(object, ...) {
  fit <- read_stored(object)
  cluster <- seq_len(fit$n_clusters)
  size <- tabulate(fit$labels, fit$n_clusters)
  data.frame(
    cluster = cluster, size = size, share = size / length(fit$labels),
    atomic = cluster %in% fit$labels[fit$outliers]
  )
}

#' @rdname fmeanshift-methods
#' @export
predict.fmeanshift <- function(object, newdata = NULL, subjects = NULL, ...) {
  predict_stored(read_stored(object, ...), newdata, subjects)
}

#' @rdname fmeanshift-methods
#' @export
#' @aliases as.data.frame.hmeanshift
#' @rawNamespace S3method(as.data.frame, hmeanshift, as.data.frame.fmeanshift)
as.data.frame.fmeanshift <- function(x, row.names = NULL, # nolint: object_name.
                                     optional = FALSE, ...) {
  fit <- read_stored(x)
  frame <- data.frame(
    curve = curve_ids(fit), cluster = unname(fit$labels),
    outlier = unname(fit$outliers), row.names = row.names
  )
  frame$probability <- unname(fit[["probabilities"]])
  frame
}

#' @rdname fmeanshift-methods
#' @export
plot.fmeanshift <- function(x, ...) {
  fit <- read_stored(x)
  split_device(n_coordinates(fit$data))
  draw_clusters(fit, ...)
  invisible(x)
}
