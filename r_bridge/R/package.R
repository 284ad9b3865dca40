#' @details
#' Run [install_skfda_meanshift()] once. Then [hmeanshift()] and [fmeanshift()] cluster
#' curves, [scan_bandwidths()] shows how the clusters depend on the bandwidth, and
#' [mode_test()] tests their modes. [cluster_test()] tests any method's clusters, and
#' [describe_clusters()] says how they differ. [split_series()], [smooth_curves()] and
#' [normalize_curves()] prepare curves. See `vignette("skfdameanshift")`.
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
#' @importFrom stats as.dendrogram as.hclust confint fitted nobs residuals update
#' @importFrom utils head tail
#' @keywords internal
"_PACKAGE"

# What lasts for the R process: the Python module and the recent models.
the <- new.env(parent = emptyenv())

# Calling into Python.

# Run an operation of the Python helper. Its warnings and error come back as data, and
# are raised here. They call the curves by their `names`.
call_python <- function(operation, ..., names = NULL,
                        calls_back = has_smoother(list(...)[["options"]])) {
  arguments <- encode(list(...))
  helper <- bridge()
  # An interrupt on the way into a callback would jump over Python's frames, and can
  # crash reticulate 1.28. So it waits until run_kernsmooth() lets it through.
  guard <- if (calls_back) suspendInterrupts else identity
  reply <- withCallingHandlers(
    guard(reticulate::py_to_r(helper$call(operation, arguments))),
    error = function(error) {
      # The helper returns its errors, so these are what reticulate makes of Ctrl-C.
      signs <- "KeyboardInterrupt|Unknown exception occurred"
      if (grepl(signs, conditionMessage(error))) interrupt()
    }
  )
  if (isTRUE(reply$interrupted)) interrupt()
  for (warned in reply$warnings) {
    caution(with_names(warned$message, names), python_class = warned$type)
  }
  if (!is.null(reply$error)) {
    fail(with_names(reply$error$message, names), python_class = reply$error$type)
  }
  decode(reply$value)
}

has_smoother <- function(options) {
  metrics <- if (is.character(options$metric)) list() else as_metrics(options$metric)
  any(vapply(metrics, function(x) !is.null(x$options[["smoother"]]), NA))
}

# What Ctrl-C does: tell any handler, then leave for the top level, past any try().
interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

with_names <- function(text, names) {
  if (length(names) == 0L || !all(nzchar(names))) return(text)
  numbers_and_id <- "\\b[Cc]urves? \\d+(, \\d+)*\\b( \\(('[^']*'|\\(.*?\\))\\))?"
  lists <- gregexpr(numbers_and_id, text, perl = TRUE)
  regmatches(text, lists) <- lapply(regmatches(text, lists), vapply, function(found) {
    words <- strsplit(sub(" \\(.*", "", found), ",? ")[[1L]]
    paste(words[1L], toString(dQuote(names[as.integer(words[-1L])], FALSE)))
  }, "")
  text
}

# Arrays as raw bytes, because reticulate 1.28 cannot convert them under
# NumPy 2. The other end is inst/python/skfdameanshift_bridge/wire.py.

encode <- function(value) {
  if (inherits(value, "python.builtin.object")) {
    value
  } else if (is.list(value)) {
    lapply(value, encode)
  } else if (is.numeric(value) && (length(value) != 1L || is.array(value))) {
    shape <- as.list(unname(or_else(dim(value), length(value))))
    list(`_bytes` = writeBin(as.double(value), raw()), dim = shape)
  } else {
    if (is.numeric(value)) as.double(value) else value
  }
}

decode <- function(value) {
  if (!is.list(value) || inherits(value, "python.builtin.object")) return(value)
  if (!is.null(value[["_text"]])) return(as.character(value[["_text"]]))
  if (is.null(value[["_bytes"]])) return(lapply(value, decode))
  shape <- unlist(value$dim)
  flat <- readBin(value[["_bytes"]], value$mode, n = prod(shape))
  if (length(shape) > 1L) array(flat, shape) else flat
}

# The function through which Python's smoothing recipe calls KernSmooth.

# Conditions go back as data: an R handler must not jump over Python's frames.
run_kernsmooth <- function(request) {
  if (inherits(request, "python.builtin.object")) {
    request <- reticulate::py_to_r(request)
  }
  stopped <- function(condition) list(interrupted = TRUE)
  tryCatch(allowInterrupts(answer_request(decode(request))), interrupt = stopped)
}

answer_request <- function(request) {
  warned <- list()
  reply <- withCallingHandlers(
    tryCatch(error = function(error) list(error = conditionMessage(error)), {
      smooth <- if (request$name == "dpill") KernSmooth::dpill else KernSmooth::locpoly
      value <- do.call(smooth, request$arguments)
      if (request$name == "dpill" && !isTRUE(is.finite(value) && value > 0)) {
        stop("the bandwidth is ", value)
      }
      list(value = if (is.list(value)) value else as.array(value))
    }),
    warning = function(condition) {
      warned <<- c(warned, conditionMessage(condition))
      invokeRestart("muffleWarning")
    }
  )
  encode(c(reply, list(warnings = warned)))
}
