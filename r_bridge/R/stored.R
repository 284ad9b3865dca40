# The stored form of results, and the Python models that are rebuilt from it.

# Raise this when the fields change, and have read_stored() upgrade every older form.
format_version <- 5L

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
  if (version == format_version) {
    return(object)
  }
  upgrades <- list(from_format_1, from_format_2, from_format_3, from_format_4)
  for (upgrade in upgrades[seq(version, length(upgrades))]) {
    object <- upgrade(object)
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
    step <- automatic_step(object, list(bandwidth = "dpill"))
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
    object$p_value <- NA_real_
    object$min_modes <- NA_integer_
    object$cluster_p_values <- rep(NA_real_, object$n_clusters)
    object$splits$p_value <- rep(NA_real_, nrow(object$splits))
    if (!is.null(object[["trials"]])) {
      object$trials$p_value <- NA_real_
    }
  }
  object
}

# Format 5 added subjects. Until then gaps were smoothed over, or filled from the mean.
from_format_4 <- function(object) {
  if (length(object[["origin"]]$steps) > 0L) {
    object$origin$steps <- lapply(object$origin$steps, c, earlier = TRUE)
  }
  object
}

# Whether a result is from before the present tree and elastic distance.
is_outdated <- function(result) {
  isTRUE(result[["upgraded_from"]] < 3L)
}

# Label `newdata` with the model of `record`, which is made anew if need be.
predict_stored <- function(object, newdata, subjects, record = fit_record(object)) {
  if (is.null(newdata)) {
    return(object$labels)
  }
  curves <- read_matching(newdata, object, "newdata", subjects)
  labels <- if (nrow(curves$data) > 0L) ask_model("predict", curves, record)
  stats::setNames(as.integer(labels)[curves$rows], names(curves$rows))
}

ask_model <- function(operation, curves, record, ...) {
  predictor <- recall(record)
  smooths <- has_smoother(record$options)
  if (is.null(predictor)) {
    predictor <- call_python(
      record$rebuild,
      stored = record, callback = run_kernsmooth, calls_back = smooths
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
  values <- matrix(fit$data, nrow(fit$data))
  inside <- which(!is.na(basins))
  known <- t(values[inside, , drop = FALSE])
  for (row in which(is.na(basins))) {
    basins[row] <- basins[inside[which.min(colSums((known - values[row, ])^2))]]
  }
  merge <- matrix(0L, length(basins) - 1L, 2L)
  made <- 0L
  join <- function(first, second) {
    made <<- made + 1L
    merge[made, ] <<- c(first$node, second$node)
    list(node = made, order = c(first$order, second$order))
  }
  halved <- function(rows) {
    if (length(rows) == 1L) {
      return(list(node = -rows, order = rows))
    }
    parts <- lapply(split(rows, seq_along(rows) > length(rows) / 2), halved)
    join(parts[[1L]], parts[[2L]])
  }
  count <- nrow(fit$levels)
  nodes <- lapply(split(seq_along(basins), basins), halved)
  heads <- seq_len(count)
  for (level in rev(seq_len(count - 1L))) {
    clusters <- fit$levels[level, heads]
    pair <- heads[clusters == clusters[anyDuplicated(clusters)]]
    nodes[[pair[1L]]] <- join(nodes[[pair[1L]]], nodes[[pair[2L]]])
    heads <- setdiff(heads, pair[2L])
  }
  heights <- c(numeric(length(basins) - count), log(count / rev(seq_len(count - 1L))))
  list(merge = merge, height = heights, order = nodes[[1L]]$order)
}
