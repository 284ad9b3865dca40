test_that("a source is a project's folder, a wheel or a git URL", {
  folder <- withr::local_tempdir()
  expect_refusal(install_skfda_meanshift(folder), "pyproject.toml")
  expect_refusal(install_skfda_meanshift("skfda-meanshift"), '"skfda-meanshift"')
  expect_refusal(install_skfda_meanshift(), "git URL")
  file.create(file.path(folder, "pyproject.toml"))
  expect_identical(pip_requirement(folder), normalizePath(folder))
  expect_refusal(
    install_skfda_meanshift(folder, python = file.path(folder, "python")),
    "python does not run as Python 3"
  )
  urls <- c(
    "https://example.org/a.git@v1" = "git+https://example.org/a.git@v1",
    "git+file:///a" = "git+file:///a",
    "git@example.org:a/b.git" = "git+ssh://git@example.org/a/b.git"
  )
  expect_identical(vapply(names(urls), pip_requirement, ""), urls)
})

test_that("another version of the Python package says what to run", {
  ours <- unlist(packageVersion("skfdameanshift"))
  expect_no_error(check_python_version(paste(ours[1], ours[2], 9, sep = ".")))
  other <- paste0(ours[1], ".", ours[2], "0.0")
  expect_refusal(check_python_version(other), paste("found", other))
  expect_refusal(check_python_version("99.0.0"), "Run install_skfda_meanshift(")
})

test_that("a Python without the package says what to run", {
  bare <- withr::local_tempdir()
  run_python(reticulate::py_config()$python, c("-m", "venv", "--without-pip", bare))
  python <- reticulate::virtualenv_python(bare)
  error <- in_new_process(
    quote(tryCatch(fmeanshift(diag(3)), error = identity)),
    c(RETICULATE_PYTHON = python)
  )
  expect_s3_class(error, "skfdameanshift_error")
  expect_match(conditionMessage(error), "No module named 'skfda_meanshift'")
  expect_match(conditionMessage(error), "install_skfda_meanshift.*RETICULATE_PYTHON")
})

test_that("Python runs on its own library under R, so that pip has SSL", {
  python <- reticulate::py_config()$python
  system <- "/usr/lib64:/usr/lib/x86_64-linux-gnu"
  withr::local_envvar(LD_LIBRARY_PATH = paste0(system, ":/opt/lib"))
  report <- "import os, ssl; print(os.environ['LD_LIBRARY_PATH'])"
  expect_identical(run_python(python, c("-c", report)), "/opt/lib")
  expect_match(Sys.getenv("LD_LIBRARY_PATH"), system, fixed = TRUE)
})

test_that("a Python is tried by loading it, and conda's R prefers its own", {
  expect_true(reticulate_loads(reticulate::py_config()$python))
  prefix <- withr::local_tempdir()
  python <- file.path(prefix, "bin", "python")
  expect_false(reticulate_loads(python))
  dir.create(dirname(python))
  file.create(python)
  home <- file.path(prefix, "lib", "R")
  expect_length(conda_python(home), 0L)
  dir.create(file.path(prefix, "conda-meta"))
  expect_identical(conda_python(home), python)
})
