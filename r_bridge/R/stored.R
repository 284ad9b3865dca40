# The stored form of results, and the Python models that are rebuilt from it.

# Raise this when a field changes its name or meaning, and have read_stored()
# upgrade every older form.
format_version <- 1L

new_result <- function(class, fields, sample, options) {
  stored <- list(options = options, format_version = format_version)
  structure(c(fields, sample, stored), class = class)
}

read_stored <- function(object) {
  version <- object[["format_version"]]
  if (!is.numeric(version) || length(version) != 1L || !isTRUE(version >= 1)) {
    fail(
      "This result has format_version = ", shown(version), ", so it was ",
      "altered or not made by this package. Compute it again."
    )
  }
  if (version > format_version) {
    fail(
      "This result is stored in format ", version, ", but skfdameanshift ",
      format(utils::packageVersion("skfdameanshift")), " reads formats up to ",
      format_version, ". Upgrade the R package."
    )
  }
  object
}

# Label `newdata` with the model of `record`, which `rebuild` can make anew.
predict_stored <- function(object, newdata, rebuild, record) {
  if (is.null(newdata)) {
    return(object$labels)
  }
  curves <- read_matching(newdata, object, "newdata")
  predictor <- recall(record)
  if (is.null(predictor)) {
    predictor <- call_python(
      rebuild,
      stored = record, callback = run_kernsmooth
    )
  }
  if (is.null(predictor)) {
    fail(
      "Fitting the stored curves again does not give the stored labels, so ",
      "new labels would not match them. The result was altered, or the Python ",
      "package has changed. Compute it again from its $data and $argvals."
    )
  }
  remember(record, predictor)
  labels <- call_python("predict", predictor = predictor, curves = curves)
  stats::setNames(labels, rownames(curves$data))
}

# Models are known by all that defines them, so an altered result cannot match.
recall <- function(record) {
  Find(function(entry) identical(entry$record, record), the$models)$predictor
}

# Each model holds a copy of its curves, so only the latest few are kept.
remember <- function(record, predictor) {
  other <- function(entry) !identical(entry$record, record)
  entry <- list(record = record, predictor = predictor)
  the$models <- utils::head(c(list(entry), Filter(other, the$models)), 4L)
}
