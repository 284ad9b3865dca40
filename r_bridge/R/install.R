#' Install the Python side
#'
#' Makes a virtual environment and installs the Python package skfda-meanshift
#' in it, with its dependencies. Later R sessions find it by themselves. Run it
#' again to upgrade.
#'
#' The environment is the folder `venv` in
#' `tools::R_user_dir("skfdameanshift", "data")`; delete it to uninstall. A
#' Python that you choose, with the variable `RETICULATE_PYTHON` or with
#' [reticulate::use_python()], takes precedence over it. An activated environment, a
#' `.venv` in the working folder, or a hint given with `required = FALSE` does not.
#'
#' The choice is made at the first call that needs Python, and not on loading. R can run
#' only one Python, so if you use other Python packages too, add this one to theirs:
#' with pip, or with `reticulate::py_require("skfda-meanshift @ <path or git+URL>")`.
#'
#' Under conda's R, use a Python from the same conda environment. Another one can load
#' an older libssl, after which packages such as fda fail to load, with an error that
#' names `libssl` or `OPENSSL`.
#'
#' @param source Where skfda-meanshift is: the folder that holds its
#'   `pyproject.toml`, a wheel, or a git URL, which may end in `@tag`.
#' @param python The Python to build on: 3.10 or later, with its shared library,
#'   and below 3.12 if reticulate is older than 1.33. By default an existing
#'   environment is kept. Otherwise the Python of R's own conda environment is taken,
#'   or else the first on the `PATH` that reticulate can load.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' \dontrun{
#' install_skfda_meanshift("~/skfda-meanshift")
#' }
#' @export
install_skfda_meanshift <- function(source, python = NULL) {
  requirement <- pip_requirement(if (!missing(source)) source)
  target <- own_python()
  folder <- dirname(dirname(target))
  if (!is.null(python) || !is.null(python_fault(target))) {
    run_python(base_python(python), c("-m", "venv", "--clear", folder))
  }
  install <- c("-m", "pip", "install", "--disable-pip-version-check")
  message("Installing ", requirement, ", which can take a few minutes.")
  run_python(target, c(install, requirement))
  # pip keeps an installed copy of the same version, even from another commit.
  run_python(target, c(install, "--force-reinstall", "--no-deps", requirement))
  report <- "import skfda_meanshift; print(skfda_meanshift.__version__)"
  version <- utils::tail(run_python(target, c("-I", "-c", report)), 1L)
  check_python_version(version)
  message(
    "Installed skfda-meanshift ", version, " in ", folder, ".",
    if (reticulate::py_available()) " Restart R to use it.", override_advice()
  )
  invisible(target)
}

own_python <- function() {
  program <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  path.expand(file.path(tools::R_user_dir("skfdameanshift", "data"), "venv", program))
}

# Anything else is refused, or pip would look the name up in a package index.
pip_requirement <- function(source) {
  if (is_string(source)) {
    project <- file.exists(file.path(source, "pyproject.toml"))
    if (project || (endsWith(source, ".whl") && file.exists(source))) {
      return(normalizePath(source))
    }
    url <- sub("^([[:alnum:]_.-]+@[^:/]+):", "ssh://\\1/", source)
    if (grepl("^(git\\+)?(https?|ssh|git|file)://", url)) {
      return(sub("^(git\\+)?", "git+", url))
    }
  }
  fail(
    "source = ", shown(source), " is not valid: give the folder that holds ",
    "the pyproject.toml of skfda-meanshift, its wheel, or its git URL."
  )
}

base_python <- function(python) {
  if (!is.null(python) && !is_string(python)) {
    fail("python = ", shown(python), " is not valid: give a Python's path.")
  }
  programs <- c("python3", "python", paste0("python3.", 14:10))
  candidates <- path.expand(or_else(python, c(conda_python(), Sys.which(programs))))
  faults <- character()
  for (candidate in candidates[nzchar(candidates)]) {
    fault <- python_fault(candidate)
    if (is.null(fault)) return(candidate)
    faults <- union(faults, paste0(" ", candidate, " ", fault, "."))
  }
  fail(
    "No usable Python was found.", paste(faults, collapse = ""),
    " Install Python 3.11, and give its path as `python`."
  )
}

# Why this Python cannot serve, or NULL if it can.
python_fault <- function(python) {
  probe <- paste(
    "import importlib.util as u, sys;",
    "print('%d.%d' % sys.version_info[:2], bool(u.find_spec('ensurepip')))"
  )
  answer <- tryCatch(
    suppressMessages(run_python(python, c("-c", probe))),
    error = function(error) ""
  )
  facts <- strsplit(utils::tail(c("", answer), 1L), " ", fixed = TRUE)[[1L]]
  if (length(facts) != 2L || !grepl("^[0-9]+\\.[0-9]+$", facts[1L])) {
    return("does not run as Python 3")
  }
  version <- numeric_version(facts[1L])
  if (version < "3.10") {
    paste0("is version ", version, ", older than 3.10")
  } else if (version >= "3.12" && utils::packageVersion("reticulate") < "1.33") {
    paste0("is version ", version, ", which needs reticulate 1.33 or later")
  } else if (facts[2L] != "True") {
    "cannot make virtual environments (on Debian, install python3-venv)"
  } else if (!reticulate_loads(python)) {
    "cannot be loaded by reticulate, which needs its shared library, libpython"
  }
}

# A Python's build flags do not tell, so another R process tries it.
reticulate_loads <- function(python) {
  code <- bquote({
    .libPaths(.(.libPaths()))
    Sys.unsetenv(c("R_SESSION_INITIALIZED", "PYTHONPATH", "VIRTUAL_ENV"))
    Sys.setenv(RETICULATE_PYTHON = .(unname(python)))
    stopifnot(reticulate::py_eval("1 + 1") == 2L)
  })
  script <- tempfile(fileext = ".R")
  on.exit(unlink(script))
  writeLines(deparse(code), script)
  rscript <- file.path(R.home("bin"), "Rscript")
  system2(rscript, c("--vanilla", shQuote(script)), FALSE, FALSE) == 0L
}

# The Python of the conda environment that holds R, whose libssl and the like are R's.
conda_python <- function(home = R.home()) {
  prefix <- dirname(dirname(home))
  programs <- file.path(prefix, c("bin/python", "python.exe"))
  programs[file.exists(programs) & dir.exists(file.path(prefix, "conda-meta"))]
}

run_python <- function(python, arguments) {
  searched <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(searched)) {
    Sys.setenv(LD_LIBRARY_PATH = without_system_folders(searched))
    on.exit(Sys.setenv(LD_LIBRARY_PATH = searched))
  }
  output <- suppressWarnings(
    system2(python, shQuote(arguments), stdout = TRUE, stderr = TRUE)
  )
  if (!is.null(attr(output, "status"))) {
    # R would cut an error this long short.
    message(paste(utils::tail(output, 30L), collapse = "\n"))
    fail(
      "This command failed: ", paste(c(python, arguments), collapse = " "),
      "\nMend the cause shown above, and run install_skfda_meanshift() again."
    )
  }
  output
}

# R puts the system's library folders first. A Python from pyenv or conda would
# then load the system's libpython in place of its own, and lose SSL. The loader
# still searches those folders last.
without_system_folders <- function(search_path) {
  folders <- strsplit(search_path, ":", fixed = TRUE)[[1L]]
  system <- grepl("^(/usr)?/lib(64)?(/[^/]+-linux-[^/]+)?/?$", folders)
  paste(folders[!system], collapse = ":")
}

# Choosing and starting Python on first use.

#' Is the Python side installed?
#'
#' Starts Python if it has the package skfda-meanshift. Unlike reticulate's own
#' check, it never downloads a Python.
#'
#' @return `TRUE` or `FALSE`.
#' @seealso [install_skfda_meanshift()]
#' @examples
#' has_skfda_meanshift()
#' @export
has_skfda_meanshift <- function() {
  tryCatch(!is.null(bridge()), skfdameanshift_error = function(error) FALSE)
}

bridge <- function() {
  if (is.null(the$bridge)) {
    starting <- !reticulate::py_available()
    module <- tryCatch(
      withCallingHandlers(import_package(), warning = muffle_poetry_warning),
      error = fail_to_import
    )
    check_python_version(reticulate::py_to_r(module$`__version__`))
    the$bridge <- reticulate::import_from_path(
      "skfdameanshift_bridge",
      system.file("python", package = "skfdameanshift"),
      convert = FALSE
    )
    if (starting && is_own_python(reticulate::py_config())) warn_of_declared()
  }
  the$bridge
}

import_package <- function() {
  managed <- any(grepl("skfda", declared_packages())) ||
    Sys.getenv("RETICULATE_PYTHON") == "managed"
  if (!reticulate::py_available() && !managed) {
    # With no Python in sight, current reticulate would download one.
    if (is.na(Sys.getenv("RETICULATE_USE_MANAGED_VENV", NA))) {
      Sys.setenv(RETICULATE_USE_MANAGED_VENV = "no")
      on.exit(Sys.unsetenv("RETICULATE_USE_MANAGED_VENV"))
    }
    choose_python()
  }
  reticulate::import("skfda_meanshift", convert = FALSE)
}

# What the user and other packages have asked for. Older reticulates take no requests.
declared_packages <- function() {
  if ("py_require" %in% getNamespaceExports("reticulate")) {
    getExportedValue("reticulate", "py_require")()$packages
  }
}

require_call <- "reticulate::py_require(\"skfda-meanshift @ <its path, or git+URL>\")"

warn_of_declared <- function() {
  names <- sub("[^[:alnum:]_.-].*", "", declared_packages())
  lacking <- unlist(call_python("lacking_packages", wanted = as.list(names)))
  if (length(lacking) > 0L) {
    caution(
      "py_require() asked for ", quoted(lacking), ", which the environment of ",
      "skfdameanshift lacks. To have them all, restart R and first call ",
      require_call, "."
    )
  }
}

is_own_python <- function(config) {
  folders <- normalizePath(dirname(c(own_python(), config$python)), mustWork = FALSE)
  anyDuplicated(folders) > 0L
}

# Take our environment unless the user chose a Python; one that merely lies about, as
# ./.venv does, is no choice, and nor is a hint. A Python without the package is not
# started, so that R needs no restart after the installer.
choose_python <- function() {
  if (file.exists(own_python())) reticulate::use_python(own_python(), required = FALSE)
  found <- reticulate::py_discover_config()
  by_choice <- "RETICULATE_PYTHON|^use_python(\\(\\))? function|process|SESSION"
  chosen <- any(grepl(by_choice, found$forced))
  if (!chosen && file.exists(own_python())) {
    return(reticulate::use_python(own_python(), required = TRUE))
  }
  if (is.null(found)) stop("no Python was found")
  probe <- "import importlib.util as u; print(bool(u.find_spec('skfda_meanshift')))"
  if (!"True" %in% run_python(found$python, c("-c", probe))) {
    stop(errorCondition("No module named 'skfda_meanshift'", config = found))
  }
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
  config <- if (reticulate::py_available()) reticulate::py_config() else error$config
  fail(
    "The Python package skfda-meanshift cannot be loaded",
    if (!is.null(config)) paste(" in", config$python), " (", trimws(cause), "). ",
    if (reticulate::py_available() && !is_own_python(config)) {
      adding_advice(config)
    } else {
      paste0(install_advice(), hiding_advice(config))
    }
  )
}

# For the user's own Python, which is running and cannot be exchanged.
adding_advice <- function(config) {
  paste0(
    "That Python is already running. To add the package to it, ",
    if (isTRUE(config$ephemeral)) {
      paste("call", require_call)
    } else {
      paste("run", shQuote(config$python), "-m pip install <its path, or git+URL>")
    },
    ", and try again. Or use the environment of install_skfda_meanshift(): restart R, ",
    "and call has_skfda_meanshift() before any other Python code.",
    hiding_advice(config)
  )
}

# Why a Python other than ours is in use.
hiding_advice <- function(config) {
  if (is_own_python(config) || !is.null(override_advice())) {
    override_advice()
  } else if (any(grepl("^use_python(\\(\\))? function", config$forced))) {
    paste(
      " A call of use_python(), use_virtualenv() or use_condaenv() chose that Python,",
      "and takes precedence: remove it, or install the package there with pip."
    )
  } else if (any(grepl("required = FALSE", config$forced, fixed = TRUE))) {
    paste(
      " A hint, use_python(required = FALSE) or the like, picked that Python, but the",
      "installer's environment outranks it. To choose another, set RETICULATE_PYTHON."
    )
  }
}

# The two packages work together while their first two numbers agree.
check_python_version <- function(found) {
  wanted <- format(utils::packageVersion("skfdameanshift")[, 1:2])
  if (!startsWith(paste0(found, "."), paste0(wanted, "."))) {
    fail(
      "This R package needs version ", wanted, ".x of the Python package ",
      "skfda-meanshift, but found ", found, ". Take both from the same ",
      "release. ", install_advice(), override_advice()
    )
  }
}

install_advice <- function() {
  paste0(
    "Run install_skfda_meanshift(\"<path or git URL of skfda-meanshift>\"), ",
    if (reticulate::py_available()) "then restart R." else "then try again."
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
