# The function through which Python's smoothing recipe calls KernSmooth.

# Conditions go back as data: an R handler must not jump over Python's frames.
run_kernsmooth <- function(request) {
  if (inherits(request, "python.builtin.object")) {
    request <- reticulate::py_to_r(request)
  }
  tryCatch(allowInterrupts(answer_request(request)), interrupt = function(condition) {
    list(interrupted = TRUE)
  })
}

answer_request <- function(request) {
  request <- decode(request)
  warned <- character()
  reply <- withCallingHandlers(
    tryCatch(
      list(value = kernsmooth_value(request$name, request$arguments)),
      error = function(error) list(error = conditionMessage(error))
    ),
    warning = function(condition) {
      warned <<- c(warned, conditionMessage(condition))
      invokeRestart("muffleWarning")
    }
  )
  encode(c(reply, list(warnings = as.list(warned))))
}

kernsmooth_value <- function(name, arguments) {
  if (name == "locpoly") {
    return(do.call(KernSmooth::locpoly, arguments))
  }
  bandwidth <- do.call(KernSmooth::dpill, arguments)
  if (!isTRUE(is.finite(bandwidth) && bandwidth > 0)) {
    stop("the bandwidth is ", bandwidth)
  }
  as.array(bandwidth)
}
