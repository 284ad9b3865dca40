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
#'   the preparation of the old ones, which is learnt anew. Weights follow the names of
#'   the curves.
#' @name model-methods
#' @importFrom stats fitted nobs residuals update
NULL

#' @rdname model-methods
#' @export
fitted.fmeanshift <- function(object, ...) {
  fit <- read_stored(object)
  modes <- matrix(fit$modes, nrow(fit$modes))[fit$labels, , drop = FALSE]
  array(modes, dim(fit$data), dimnames(fit$data))
}

#' @rdname model-methods
#' @export
residuals.fmeanshift <- function(object, ...) {
  read_stored(object)$data - fitted(object)
}

#' @rdname model-methods
#' @export
nobs.fmeanshift <- function(object, ...) {
  nrow(read_stored(object)$data)
}

#' @rdname model-methods
#' @export
update.fmeanshift <- function(object, ...) {
  maker <- list(fmeanshift, hmeanshift, mode_test, scan_bandwidths)[[
    match(class(object)[1L], result_classes)
  ]]
  changes <- list(...)
  unknown <- setdiff(names(changes), names(formals(maker)))
  if (!all_named(changes) || length(unknown) > 0L) {
    fail(
      "update() takes arguments by name, among ", toString(names(formals(maker))),
      if (length(unknown) > 0L) paste0(", and not ", unknown[1L]), "."
    )
  }
  stored <- read_stored(object)
  if (!is.null(changes[["X"]]) || !is.null(changes[["data"]])) {
    changes <- with_new_curves(changes, stored, parent.frame())
  }
  arguments <- c(list(X = object), stored$options)
  if (any(c("bandwidths", "relative_range") %in% names(changes))) {
    arguments[c("bandwidths", "relative_range")] <- NULL
  }
  arguments[names(changes)] <- changes
  do.call(maker, arguments)
}

#' @rdname model-methods
#' @export
fitted.hmeanshift <- fitted.fmeanshift

#' @rdname model-methods
#' @export
fitted.fmode_test <- fitted.fmeanshift

#' @rdname model-methods
#' @export
residuals.hmeanshift <- residuals.fmeanshift

#' @rdname model-methods
#' @export
residuals.fmode_test <- residuals.fmeanshift

#' @rdname model-methods
#' @export
nobs.hmeanshift <- nobs.fmeanshift

#' @rdname model-methods
#' @export
nobs.fmode_test <- nobs.fmeanshift

#' @rdname model-methods
#' @export
nobs.fbandwidth_scan <- nobs.fmeanshift

#' @rdname model-methods
#' @export
update.hmeanshift <- update.fmeanshift

#' @rdname model-methods
#' @export
update.fmode_test <- update.fmeanshift

#' @rdname model-methods
#' @export
update.fbandwidth_scan <- update.fmeanshift

# New curves for update(), which are read and prepared as the `stored` ones were.

with_new_curves <- function(changes, stored, home) {
  X <- changes[["X"]]
  if (is_ready(X, stored)) {
    return(changes)
  }
  curves <- read_replacement(X, changes[["argvals"]], changes[["data"]], stored, home)
  raw <- raw_curves(stored)
  steps <- steps_to_take(curves, inherits(X, "fcurves"), stored, raw, "X")
  prepared <- length(stored$origin$steps) > 0L && length(steps) == 0L
  curves <- with_stored_grid(curves, if (prepared) stored else raw, stored)
  if (prepared && length(curves$origin$steps) == 0L) {
    curves$origin <- c(
      stored$origin[!names(stored$origin) %in% c("dropped", "ids")],
      curves$origin[names(curves$origin) == "ids"]
    )
  }
  curves <- Reduce(function(x, step) repeat_step(x, step, stored), steps, curves)
  if (!is_irregular(curves)) {
    require_finite_rows(curves$data, "X", gaps = FALSE)
  }
  if (!"weights" %in% names(changes) && !is.null(stored[["weights"]])) {
    changes$weights <- carried_weights(stored, curve_names(curves))
  }
  changes[c("argvals", "data")] <- NULL
  changes$X <- structure(curves, class = "read_curves")
  changes
}

# Curves that the user has prepared stay as they are, unless they have taken only the
# first of the stored steps.
is_ready <- function(X, stored) {
  if (!inherits(X, "fcurves")) {
    return(inherits(X, result_classes))
  }
  theirs <- X$origin$steps
  meaning_of(theirs) != meaning_of(utils::head(stored$origin$steps, length(theirs)))
}

read_replacement <- function(X, argvals, data, stored, home) {
  origin <- stored$origin
  if (is.null(X) && is.null(origin$formula) && is.null(origin$split)) {
    fail("data was given, but this result was not made by a formula. Give X.")
  }
  if (is.null(X) || (is.null(data) && is.null(argvals))) {
    X <- split_alike(or_else(X, data), origin)
    data <- NULL
    if (is_long_like(X, origin)) {
      return(read_formula(formula_for(origin, X, "data", FALSE, home), X))
    }
  }
  flat <- grepl("acceleration", meaning_of(origin$steps), fixed = TRUE)
  without_doubts(read_curves(X, argvals, data = data, gaps = TRUE, flat = flat))
}

with_stored_grid <- function(curves, known, stored) {
  if (curves$timed) {
    return(curves)
  }
  if (identical(ncol(curves$data), ncol(known$data))) {
    check_columns(curves, known, "X")
    curves <- in_fitted_order(curves, stored)
    curves$argvals <- known$argvals
    kept <- intersect(c("time", "falling"), names(stored$origin))
    curves$origin[kept] <- stored$origin[kept]
  } else if (!identical(known$argvals, seq(0, 1, length.out = length(known$argvals)))) {
    fail(
      "X has ", ncol(curves$data), " columns, and so does not lie on the fitted grid. ",
      "Give its argvals."
    )
  }
  curves
}

# A step is learnt anew, unless it came from other curves than the stored ones.
repeat_step <- function(curves, step, stored) {
  if (isTRUE(step$automatic)) {
    gappy <- !is_irregular(curves) && anyNA(curves$data)
    curves <- if (gappy) as_tables(curves) else curves
    return(on_one_grid(curves, step$options$bandwidth))
  }
  if (step$operation == "normalize") {
    curves <- on_one_grid(curves)
  }
  message("X is ", step_verbs[[step$operation]], " as the fitted curves were.")
  borrowed <- count_curves(step$reference) != nrow(stored$data)
  learn_step(curves, step$operation, step$options, if (borrowed) step)
}

carried_weights <- function(stored, names) {
  known <- rownames(stored$data)
  if (length(names) > 0L && all(names %in% known) && !anyDuplicated(known)) {
    return(stats::setNames(stored$weights, known))
  }
  caution(
    "The fit's weights do not cover the new curves by name, so none are used. Give ",
    "weights for them, or weights = NULL."
  )
  NULL
}
