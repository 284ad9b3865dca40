# Evaluate `expression` as a Python user would. The numbers cross as text in one
# direction and as lists in the other, so none of the package's code takes part.
in_python <- function(expression, X = NULL, setup = NULL) {
  literal <- function(values) paste0("[", toString(sprintf("%.17g", values)), "]")
  code <- c(
    "import numpy as np",
    "from skfda import FDataGrid",
    "from skfda.misc.metrics import LpDistance",
    "from skfda_meanshift import *",
    "from skfda_meanshift.bandwidth import *",
    "from skfda_meanshift.datasets import *",
    "from skfda_meanshift.metrics import *",
    "from skfda_meanshift.preprocessing import *",
    if (!is.null(X)) {
      sprintf(
        "X = FDataGrid(np.reshape(%s, (%s)), %s)",
        literal(aperm(X)), toString(dim(X)), literal(grid)
      )
    },
    setup,
    sprintf("parts = {k: np.asarray(v) for k, v in dict(%s).items()}", expression),
    "flat = {k: v.ravel('F').tolist() for k, v in parts.items()}"
  )
  main <- reticulate::py_run_string(paste(code, collapse = "\n"), convert = FALSE)
  reticulate::py_to_r(main$flat)
}

# Run `code` in a new R process that has the package attached, for its value.
in_new_process <- function(code, variables = character()) {
  script <- withr::local_tempfile(fileext = ".R")
  result <- withr::local_tempfile(fileext = ".rds")
  call <- bquote(saveRDS(local(.(code)), .(result)))
  writeLines(c("library(skfdameanshift)", deparse(call)), script)
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  # reticulate sets the last three so that children share the parent's Python.
  withr::local_envvar(c(
    R_LIBS = libraries, R_TESTS = NA, R_SESSION_INITIALIZED = NA,
    PYTHONPATH = NA, VIRTUAL_ENV = NA
  ))
  withr::local_envvar(variables)
  output <- system2(
    file.path(R.home("bin"), "Rscript"), shQuote(script),
    stdout = TRUE, stderr = TRUE
  )
  if (!file.exists(result)) {
    stop(paste(output, collapse = "\n"))
  }
  readRDS(result)
}

expect_refusal <- function(object, message) {
  error <- testthat::expect_error(object, class = "skfdameanshift_error")
  testthat::expect_match(conditionMessage(error), message, fixed = TRUE)
}

forget_models <- function() {
  assign("models", NULL, envir = the)
}

expect_same_fit <- function(fit, options, data, weights = "None") {
  python <- in_python(
    "labels=m.labels_, modes=m.cluster_centers_.data_matrix, h=m.bandwidth_",
    data,
    sprintf("m = FunctionalMeanShift(%s).fit(X, None, %s)", options, weights)
  )
  testthat::expect_identical(fit$labels, python$labels + 1L, info = options)
  testthat::expect_identical(as.vector(fit$modes), python$modes, info = options)
  testthat::expect_identical(fit$bandwidth, python$h, info = options)
}

# What the first call gives in a new process, where no variable chooses a Python.
first_call <- function(before = NULL, ...) {
  home <- withr::local_tempdir()
  variables <- c(RETICULATE_PYTHON = NA, R_USER_DATA_DIR = home, WORKON_HOME = home)
  variables[names(c(...))] <- c(...)
  in_new_process(bquote({
    .(before)
    warned <- character()
    value <- withCallingHandlers(
      tryCatch(fmeanshift(diag(3), bandwidth = 5)$n_clusters, error = identity),
      warning = function(w) warned <<- c(warned, conditionMessage(w))
    )
    list(value = value, warned = warned, started = reticulate::py_available())
  }), variables)
}

bare_environment <- function(folder) {
  run_python(reticulate::py_config()$python, c("-m", "venv", "--without-pip", folder))
  folder
}

# A data folder whose environment is the one that runs these tests.
installed <- function(home) {
  dir.create(file.path(home, "R", "skfdameanshift"), recursive = TRUE)
  ours <- dirname(dirname(reticulate::py_config()$python))
  virtual <- file.exists(file.path(ours, "pyvenv.cfg"))
  testthat::skip_if_not(virtual, "needs a virtual environment")
  file.symlink(ours, file.path(home, "R", "skfdameanshift", "venv"))
  home
}

# The points of the curves `Y` that the `code` makes, or what it `said` first.
python_outcome <- function(code, more = "") {
  in_python("**found", setup = c(
    "import warnings; import pandas as pd; from sklearn.pipeline import make_pipeline",
    "from skfda.representation import FDataIrregular",
    "with warnings.catch_warnings():",
    "  warnings.simplefilter('error', UserWarning)",
    "  try:", paste0("    ", code),
    "    names = Y.sample_names",
    "    Y = Y if hasattr(Y, 'points') else FDataIrregular.from_fdatagrid(Y)",
    sprintf("    found = dict(names=names, time=Y.points, value=Y.values, %s)", more),
    "  except (ValueError, UserWarning) as error: found = dict(said=str(error))"
  ))
}
