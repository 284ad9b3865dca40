test_that("an environment that lies about does not hide ours, but a choice does", {
  project <- withr::local_tempdir()
  other <- bare_environment(file.path(project, ".venv"))
  writeLines("[tool.ruff]", file.path(project, "pyproject.toml"))
  home <- installed(withr::local_tempdir())
  withr::local_dir(project)
  found <- first_call(R_USER_DATA_DIR = home, VIRTUAL_ENV = other)
  expect_identical(found[c("value", "warned")], list(value = 1L, warned = character()))
  choice <- bquote(reticulate::use_virtualenv(.(other), required = TRUE))
  found <- first_call(choice, R_USER_DATA_DIR = home)
  expect_match(conditionMessage(found$value), "use_virtualenv.*takes precedence")
})

test_that("a call before installation advises the installer, and starts nothing", {
  bare <- bare_environment(withr::local_tempdir())
  withr::local_dir(withr::local_tempdir())
  found <- first_call(PATH = paste0(file.path(bare, "bin"), ":/usr/bin:/bin"))
  expect_match(conditionMessage(found$value), "install_skfda_meanshift.*try again")
  expect_false(found$started)
})

test_that("a hint does not hide our environment, and an error names what it picked", {
  other <- bare_environment(withr::local_tempdir())
  python <- file.path(other, "bin", "python")
  hint <- bquote(reticulate::use_python(.(python), required = FALSE))
  home <- installed(withr::local_tempdir())
  withr::local_dir(withr::local_tempdir())
  early <- bquote({
    unloadNamespace("skfdameanshift")
    .(hint)
    library(skfdameanshift)
  })
  expect_identical(first_call(early, R_USER_DATA_DIR = home)$value, 1L)
  # Older versions pass over a hinted Python that lacks NumPy.
  if (packageVersion("reticulate") >= "1.46") {
    said <- conditionMessage(first_call(hint)$value)
    expect_match(said, paste0(basename(other), ".*install_.*A hint.*RETICULATE_PY"))
  }
})

test_that("loading chooses no Python, and a running one is told how to add ours", {
  other <- bare_environment(withr::local_tempdir())
  home <- installed(withr::local_tempdir())
  withr::local_dir(withr::local_tempdir())
  # The fallback is the weakest of wishes, which any hint of ours would outrank.
  found <- first_call(
    quote(reticulate::py_eval("1")),
    R_USER_DATA_DIR = home, RETICULATE_PYTHON_FALLBACK = file.path(other, "bin/python")
  )
  said <- paste0("already running.*", basename(other), "/bin/python' -m pip install")
  expect_match(conditionMessage(found$value), said)
  expect_match(adding_advice(list(ephemeral = TRUE)), "call reticulate::py_require")
  if (packageVersion("reticulate") >= "1.41") {
    declare <- quote(reticulate::py_require(c("scikit_learn>=1", "not-here[all]")))
    found <- first_call(declare, R_USER_DATA_DIR = home)
    expect_identical(found$value, 1L)
    expect_match(found$warned, 'asked for "not-here", which.*py_require')
  }
})

test_that("a stale variable is named", {
  found <- first_call(RETICULATE_PYTHON = file.path(tempdir(), "gone"))
  expect_s3_class(found$value, "skfdameanshift_error")
  expect_match(conditionMessage(found$value), "RETICULATE_PYTHON is set to .*gone")
})

test_that("Ctrl-C while smoothing is an interrupt, which try() does not swallow", {
  skip_on_os("windows")
  outcomes <- in_new_process(quote({
    X <- matrix(rnorm(3e5), 3000)
    smooth_curves(X[1:2, ], bandwidth = 0.1)
    vapply(1:12, function(attempt) {
      kill <- sprintf("sleep %.3f; kill -INT %d", 0.15 + attempt / 77, Sys.getpid())
      system2("sh", c("-c", shQuote(kill)), wait = FALSE)
      tryCatch(
        paste(try(smooth_curves(X), silent = TRUE))[1L],
        interrupt = function(condition) "interrupt"
      )
    }, "")
  }))
  expect_identical(unique(outcomes), "interrupt")
})
