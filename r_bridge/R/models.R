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
  changes <- list(...)
  unknown <- setdiff(names(changes), names(formals(maker)))
  if (!all_named(changes) || length(unknown) > 0L) {
    fail(
      "update() takes arguments by name, among ", toString(names(formals(maker))),
      if (length(unknown) > 0L) paste0(", and not ", unknown[1L]), "."
    )
  }
  stored <- read_stored(object)
  given <- or_else(changes[["X"]], changes[["data"]])
  if (!is.null(given) && !inherits(given, result_classes)) {
    changes <- with_new_curves(changes, stored, parent.frame())
  }
  arguments <- c(list(X = object), stored$options)
  if (any(c("bandwidths", "relative_range") %in% names(changes))) {
    arguments[c("bandwidths", "relative_range")] <- NULL
  }
  arguments[names(changes)] <- changes
  do.call(maker, arguments)
}
