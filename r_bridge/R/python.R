# Starting Python on first use, and calling into it.

# Run an operation of the Python helper. Its warnings and error come back as
# data, and are raised here.
call_python <- function(operation, ...) {
  arguments <- encode(list(...))
  reply <- reticulate::py_to_r(bridge()$call(operation, arguments))
  for (warned in reply$warnings) {
    caution(warned$message, python_class = warned$type)
  }
  if (!is.null(reply$error)) {
    fail(reply$error$message, python_class = reply$error$type)
  }
  decode(reply$value)
}

bridge <- function() {
  if (is.null(the$bridge)) {
    module <- tryCatch(
      withCallingHandlers(
        reticulate::import("skfda_meanshift", convert = FALSE),
        warning = muffle_poetry_warning
      ),
      error = fail_to_import
    )
    check_python_version(reticulate::py_to_r(module$`__version__`))
    the$bridge <- reticulate::import_from_path(
      "skfdameanshift_bridge",
      system.file("python", package = "skfdameanshift"),
      convert = FALSE
    )
  }
  the$bridge
}

# reticulate 1.28 takes any pyproject.toml with a [tool] table, ours included,
# for a Poetry project, and warns that Poetry is missing.
muffle_poetry_warning <- function(warned) {
  if (grepl("appears to use Poetry", conditionMessage(warned), fixed = TRUE)) {
    invokeRestart("muffleWarning")
  }
}

fail_to_import <- function(error) {
  lines <- strsplit(conditionMessage(error), "\n", fixed = TRUE)[[1L]]
  cause <- c(grep("^\\w*Error: ", lines, value = TRUE), lines)[1L]
  where <- if (reticulate::py_available()) {
    paste(" in", reticulate::py_config()$python)
  }
  fail(
    "The Python package skfda-meanshift cannot be loaded", where, " (",
    trimws(cause), "). ", install_advice()
  )
}

# The two packages work together while their first two numbers agree.
check_python_version <- function(found) {
  wanted <- format(utils::packageVersion("skfdameanshift")[, 1:2])
  if (!startsWith(paste0(found, "."), paste0(wanted, "."))) {
    fail(
      "This R package needs version ", wanted, ".x of the Python package ",
      "skfda-meanshift, but found ", found, ". Take both from the same ",
      "release. ", install_advice()
    )
  }
}

install_advice <- function() {
  paste0(
    "Run install_skfda_meanshift(\"<path or git URL of skfda-meanshift>\"), ",
    "then restart R.", override_advice()
  )
}

override_advice <- function() {
  chosen <- Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV"))
  chosen <- chosen[nzchar(chosen)]
  if (length(chosen) > 0L) {
    paste0(
      " ", names(chosen)[1L], " is set to ", chosen[[1L]], ", which takes ",
      "precedence: unset it, or install the Python package there with pip."
    )
  }
}
