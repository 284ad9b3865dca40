#' R's usual methods for models
#'
#' @param object A result of [fmeanshift()], [hmeanshift()], [mode_test()] or
#'   [scan_bandwidths()].
#' @param ... For `update()`, arguments of the function that made `object`, by name.
#' @return
#' * `fitted()`: the modal curve of each curve's cluster, one a row, or `NA` for a
#'   curve in none.
#' * `residuals()`: each curve less that modal curve, with no alignment.
#' * `nobs()`: the number of curves.
#' * `update()`: the result with those arguments changed, on the stored curves
#'   unless `X` or `data` is among them. New raw curves get the formula, the grid and
#'   the preparation of the old ones, which is learnt anew. Weights and subjects follow
#'   their columns, or else the names of the curves.
#' @name model-methods
NULL

#' @rdname model-methods
#' @export
#' @aliases fitted.hmeanshift fitted.fmode_test
#' @rawNamespace S3method(fitted, hmeanshift, fitted.fmeanshift)
#' @rawNamespace S3method(fitted, fmode_test, fitted.fmeanshift)
fitted.fmeanshift <- function(object, ...) {
  fit <- read_stored(object)
  modes <- matrix(fit$modes, nrow(fit$modes))[fit$labels, , drop = FALSE]
  array(modes, dim(fit$data), dimnames(fit$data))
}

#' @rdname model-methods
#' @export
#' @aliases residuals.hmeanshift residuals.fmode_test
#' @rawNamespace S3method(residuals, hmeanshift, residuals.fmeanshift)
#' @rawNamespace S3method(residuals, fmode_test, residuals.fmeanshift)
residuals.fmeanshift <- function(object, ...) {
  read_stored(object)$data - fitted(object)
}

#' @rdname model-methods
#' @export
#' @aliases nobs.hmeanshift nobs.fmode_test nobs.fbandwidth_scan
#' @rawNamespace S3method(nobs, hmeanshift, nobs.fmeanshift)
#' @rawNamespace S3method(nobs, fmode_test, nobs.fmeanshift)
#' @rawNamespace S3method(nobs, fbandwidth_scan, nobs.fmeanshift)
nobs.fmeanshift <- function(object, ...) {
  nrow(read_stored(object)$data)
}

#' @rdname model-methods
#' @export
#' @aliases update.hmeanshift update.fmode_test update.fbandwidth_scan
#' @rawNamespace S3method(update, hmeanshift, update.fmeanshift)
#' @rawNamespace S3method(update, fmode_test, update.fmeanshift)
#' @rawNamespace S3method(update, fbandwidth_scan, update.fmeanshift)
update.fmeanshift <- function(object, ...) {
  maker <- list(fmeanshift, hmeanshift, mode_test, scan_bandwidths)[[
    match(class(object)[1L], result_classes)
  ]]
  named <- names(substitute(list(...)))[-1L]
  unknown <- setdiff(named, c("", names(formals(maker))))
  if (sum(nzchar(named)) < ...length() || length(unknown) > 0L) {
    fail(
      "update() takes arguments by name, among ", toString(names(formals(maker))),
      if (length(unknown) > 0L) paste0(", and not ", unknown[1L]), "."
    )
  }
  stored <- read_stored(object)
  home <- parent.frame()
  # Weights and subjects may name columns, so they are not evaluated like the rest.
  given <- (function(..., X = object, argvals = NULL, data = NULL, weights, subjects) {
    given_in(environment(), home)
  })(...)
  changes <- c((function(..., weights, subjects) list(...))(...), given)
  new <- or_else(changes[["X"]], changes[["data"]])
  if (!is.null(new) && !inherits(new, result_classes)) {
    changes$X <- updated_curves(changes, given, stored, home)
    changes[c("argvals", "data", "origin", names(given))] <- NULL
  }
  arguments <- c(list(X = object), stored$options)
  if (any(c("bandwidths", "relative_range") %in% names(changes))) {
    arguments[c("bandwidths", "relative_range")] <- NULL
  }
  arguments[names(changes)] <- changes
  do.call(maker, arguments)
}

# After kmeans() one types fit$cluster, which would partly match cluster_p_values.
#' @export
#' @rawNamespace S3method("$", fmeanshift, "$.hmeanshift")
#' @rawNamespace S3method("$", cluster_test, "$.hmeanshift")
`$.hmeanshift` <- function(x, name) {
  for_labels <- startsWith("clusters", name) && !name %in% names(x)
  .subset2(x, if (for_labels) "labels" else name, exact = FALSE)
}

#' Tidy tables of a result
#'
#' Methods for the verbs of generics, which broom exports too. Neither package is needed
#' until you call them.
#'
#' @param x A result of [hmeanshift()], [fmeanshift()], [mode_test()] or
#'   [scan_bandwidths()]. `tidy()` also takes prepared curves.
#' @param data The table that was fitted, or any other that holds the ids of its curves.
#'   It may be long, wide, or the series that [split_series()] cut. An unknown id gets
#'   `NA`, with a warning. Without ids it must have a row for each curve, in order.
#' @param newdata Or a table of new curves, whose clusters are predicted.
#' @param bandwidth For a scan, the bandwidth to cluster at.
#' @param ... Not used.
#' @return A data frame.
#' * `tidy()`: a row for each cluster, with its `size` and `share`. A hierarchy adds the
#'   name of its `medoid`, whether significant splits have `backed` it, and the largest
#'   `p.value` of the splits that part it from the others. A test has a row for
#'   each candidate, a scan for each bandwidth, and curves for each point.
#' * `augment()`: the table, with the factor `.cluster`, which is `NA` for a curve that
#'   has none or was left out. The fitted curves also get `.outlier` and `.probability`,
#'   where the result has them. With no table, it gives a row for each point of the
#'   curves as they were clustered, with the modal curve's value as `.fitted`, and
#'   `.resid`.
#' * `glance()`: one row that sums the result up. A hierarchy's `p.value` is for the
#'   null hypothesis of one mode.
#' @examplesIf has_skfda_meanshift() && requireNamespace("generics", quietly = TRUE)
#' fit <- hmeanshift(uptake ~ conc | Plant, data = CO2, n_clusters = 2)
#' generics::tidy(fit)
#' generics::glance(fit)
#' with(generics::augment(fit, CO2), table(.cluster, Type))
#' @name tidiers
NULL

#' @rdname tidiers
#' @exportS3Method generics::tidy
tidy.hmeanshift <- function(x, ...) { # nolint: object_name.
  fit <- read_stored(x)
  size <- tabulate(fit$labels, fit$n_clusters)
  data.frame(
    cluster = factor(seq_along(size)), size = size, share = size / length(fit$labels),
    medoid = curve_ids(fit)[fit$medoid_indices], backed = fit$backed,
    p.value = fit$cluster_p_values
  )
}

#' @rdname tidiers
#' @exportS3Method generics::tidy
tidy.fmeanshift <- function(x, ...) { # nolint: object_name.
  clusters <- summary(x)
  clusters$cluster <- factor(clusters$cluster)
  clusters
}

#' @rdname tidiers
#' @exportS3Method generics::tidy
#' @aliases tidy.fbandwidth_scan
#' @rawNamespace S3method(generics::tidy, fbandwidth_scan, tidy.fmode_test)
tidy.fmode_test <- function(x, ...) { # nolint: object_name.
  as.data.frame(x)
}

#' @rdname tidiers
#' @exportS3Method generics::tidy
tidy.fcurves <- function(x, ...) { # nolint: object_name.
  point_table(read_stored(x))
}

#' @rdname tidiers
#' @exportS3Method generics::glance
glance.hmeanshift <- function(x, ...) { # nolint: object_name.
  fit <- read_stored(x)
  overview(
    fit,
    n_clusters = fit$n_clusters, n_backed = sum(fit$backed),
    n_outliers = sum(fit$outliers), p.value = fit$p_value, min_modes = fit$min_modes,
    alpha = or_else(fit$options[["alpha"]], NA_real_)
  )
}

#' @rdname tidiers
#' @exportS3Method generics::glance
glance.fmeanshift <- function(x, ...) { # nolint: object_name.
  fit <- read_stored(x)
  overview(
    fit,
    n_clusters = sum(!summary(fit)$atomic), n_outliers = sum(fit$outliers),
    bandwidth = stats::median(fit$bandwidth)
  )
}

#' @rdname tidiers
#' @exportS3Method generics::glance
glance.fmode_test <- function(x, ...) { # nolint: object_name.
  test <- read_stored(x)
  overview(
    test,
    n_candidates = length(test$size), n_significant = sum(test$significant),
    min_modes = test$min_modes, alpha = test$options$alpha,
    n_splits = length(test$n_significant_by_split)
  )
}

#' @rdname tidiers
#' @exportS3Method generics::glance
glance.fbandwidth_scan <- function(x, ...) { # nolint: object_name.
  scan <- read_stored(x)
  overview(
    scan,
    n_bandwidths = length(scan$bandwidths), n_plateaus = nrow(scan$plateaus),
    max_distance = scan$max_distance
  )
}

#' @rdname tidiers
#' @exportS3Method generics::augment
#' @aliases augment.fmeanshift augment.fmode_test
#' @rawNamespace S3method(generics::augment, fmeanshift, augment.hmeanshift)
#' @rawNamespace S3method(generics::augment, fmode_test, augment.hmeanshift)
augment.hmeanshift <- function(x, data = NULL, # nolint: object_name.
                               newdata = NULL, ...) {
  fit <- read_stored(x, ...)
  as_cluster <- function(labels) factor(unname(labels), seq_len(nrow(fit$modes)))
  if (!is.null(newdata)) {
    labels <- stats::predict(fit, newdata)
    table <- as_table(newdata, "newdata", fit$origin)
    curve <- curve_of_new_rows(table, labels, fit$origin, is.data.frame(newdata))
    table$.cluster <- as_cluster(labels)[curve]
    return(table)
  }
  if (is.null(data)) {
    table <- point_table(fit, .fitted = fitted(fit), .resid = residuals(fit))
    curve <- rep(seq_along(fit$labels), each = ncol(fit$data))
  } else {
    table <- as_table(data, "data", fit$origin)
    curve <- curve_of_rows(table, fit)
  }
  table$.cluster <- as_cluster(fit$labels)[curve]
  table$.outlier <- unname(fit[["outliers"]])[curve]
  table$.probability <- unname(fit[["probabilities"]])[curve]
  table
}

#' @rdname tidiers
#' @exportS3Method generics::augment
augment.fbandwidth_scan <- function(x, data = NULL, # nolint: object_name.
                                    newdata = NULL, bandwidth, ...) {
  augment.hmeanshift(fit_of_scan(read_stored(x), bandwidth), data, newdata, ...)
}

overview <- function(result, ...) {
  data.frame(..., metric = metric_of(result)$name, nobs = nrow(result$data))
}

# A row for each point of each curve, with the values and any further arrays like them.
point_table <- function(result, ...) {
  labels <- variable_names(result)
  data <- result$data
  arrays <- list(data, ...)
  ids <- curve_ids(result)
  typed <- result$origin$ids
  if (!is.null(result$origin$formula) && length(typed) == 1L) {
    ids <- typed[[1L]][match(ids, rownames(typed))]
  }
  table <- list(rep(ids, each = ncol(data)), rep(shown_times(result), nrow(data)))
  names(table) <- c(labels$id, labels$time)
  for (at in seq_along(arrays)) {
    own <- names(arrays)[at]
    columns <- if (at == 1L) labels$value else paste0(own, "_", labels$value)
    if (at > 1L && length(columns) == 1L) columns <- own
    table <- c(table, stats::setNames(lapply(seq_along(columns), function(index) {
      as.vector(coordinate_of(arrays[[at]], index))
    }), columns))
  }
  data.frame(table, check.names = FALSE)
}
