# The stored form of results, and the Python models that are rebuilt from it.

# Raise this when the fields change, and have read_stored() upgrade every older form.
format_version <- 5L

new_result <- function(class, fields, sample, options) {
  stored <- list(options = options, format_version = format_version)
  structure(c(fields, sample, stored), class = class)
}

# A method passes its `...` on, so that a misspelt argument does not vanish there.
read_stored <- function(object, ...) {
  if (...length() > 0L) {
    given <- sub("^list\\((.*)\\)$", "\\1", shown(substitute(list(...))))
    fail("The argument ", given, " is not used here. Remove or respell it.")
  }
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
  if (version == format_version) return(object)
  upgrades <- list(from_format_1, from_format_2, from_format_3)
  for (upgrade in upgrades[seq_along(upgrades) >= version]) {
    object <- upgrade(object)
  }
  # Format 5 added subjects. Earlier, gaps were smoothed over, or filled from the mean.
  for (at in seq_along(object[["origin"]]$steps)) {
    object$origin$steps[[at]]$earlier <- TRUE
  }
  object$upgraded_from <- version
  object$format_version <- format_version
  object
}

# Format 2 added `origin` to all results, and the bound and the band to a test.
from_format_1 <- function(object) {
  object$origin <- list()
  if (inherits(object, "fmode_test")) {
    counts <- sort(object$n_significant_by_split)
    object$min_modes <- counts[(length(counts) + 1L) %/% 2L]
  }
  object
}

# Format 3 added the metric that was used, a hierarchy's verdict and medoids, and a step
# for smoothing on the way in. Until then the smoother's default was "dpill".
from_format_2 <- function(object) {
  if (isTRUE(object[["smoothed"]]) && length(object$origin$steps) == 0L) {
    step <- c(new_step("smooth", list(bandwidth = "dpill"), object), automatic = TRUE)
    step$reference$smoothed <- TRUE
    object$origin$steps <- list(step)
  }
  if (has_smoother(object[["options"]])) {
    smoother <- object$options$metric$options$smoother
    smoother$bandwidth <- or_else(smoother[["bandwidth"]], "dpill")
    object$options$metric$options$smoother <- smoother
  }
  if (inherits(object, c("hmeanshift", "fmode_test"))) {
    object$metric <- object$options$metric
    object$notes <- character()
  }
  if (inherits(object, "hmeanshift")) {
    object$medoid_indices <- rep(NA_integer_, object$n_clusters)
    object$backed <- rep(NA, object$n_clusters)
    object$splits$backed <- rep(NA, nrow(object$splits))
  }
  object
}

# Format 4 added a hierarchy's p-values, and the ids and the clock to `origin`.
from_format_3 <- function(object) {
  if (inherits(object, "hmeanshift")) {
    object[c("p_value", "min_modes")] <- list(NA_real_, NA_integer_)
    object$cluster_p_values <- rep(NA_real_, object$n_clusters)
    object$splits$p_value <- rep(NA_real_, nrow(object$splits))
    if (!is.null(object[["trials"]])) object$trials$p_value <- NA_real_
  }
  object
}

# Whether a result is from before the present tree and elastic distance.
is_outdated <- function(result) {
  isTRUE(result[["upgraded_from"]] < 3L)
}

# Label `newdata` with the model of `record`, which is made anew if need be.
predict_stored <- function(object, newdata, subjects, record = fit_record(object)) {
  if (is.null(newdata)) return(object$labels)
  curves <- read_matching(newdata, object, "newdata", subjects)
  labels <- if (nrow(curves$data) > 0L) ask_model("predict", curves, record)
  stats::setNames(as.integer(labels)[curves$rows], names(curves$rows))
}

ask_model <- function(operation, curves, record, ...) {
  smooths <- has_smoother(record$options)
  predictor <- or_else(recall(record), call_python(
    record$rebuild,
    stored = record, callback = run_kernsmooth, calls_back = smooths
  ))
  if (is.null(predictor)) {
    fail(
      "Fitting the stored curves again does not give the stored labels, so ",
      "new labels would not match them. The result was altered, or the Python ",
      "package has changed. Compute it again from its $data and $argvals."
    )
  }
  remember(record, predictor)
  call_python(
    operation,
    predictor = predictor, curves = for_python(curves), ...,
    names = rownames(curves$data), calls_back = smooths
  )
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

# In format 2, outliers joined the tree last, so that cutree() spent its first cuts on
# them. This grows the tree anew from the basins, with each outlier beside the curve
# whose values are nearest.

tree_of_basins <- function(fit) {
  basins <- unname(fit$basins)
  values <- t(matrix(fit$data, nrow(fit$data)))
  inside <- which(!is.na(basins))
  for (row in which(is.na(basins))) {
    distances <- colSums((values[, inside, drop = FALSE] - values[, row])^2)
    basins[row] <- basins[inside[which.min(distances)]]
  }
  count <- nrow(fit$levels)
  merge <- matrix(0L, length(basins) - 1L, 2L)
  made <- 0L
  # Return the node of some curves. Basins are halved, and their merges come first.
  grow <- function(rows) {
    if (length(rows) == 1L) return(-rows)
    own <- fit$levels[, unique(basins[rows]), drop = FALSE]
    level <- which(rowSums(own != own[, 1L]) > 0L)[1L]
    half <- seq_along(rows) > length(rows) / 2
    sides <- split(rows, if (is.na(level)) half else fit$levels[level, basins[rows]])
    nodes <- vapply(sides, grow, 1L)
    node <- if (is.na(level)) made <<- made + 1L else length(basins) + 1L - level
    merge[node, ] <<- nodes
    node
  }
  grow(seq_along(basins))
  heights <- c(numeric(made), log(count / rev(seq_len(count - 1L))))
  paths <- asplit(fit$levels[, basins, drop = FALSE], 1L)
  list(merge = merge, height = heights, order = do.call(order, unname(paths)))
}
