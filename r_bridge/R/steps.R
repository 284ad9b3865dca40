# The steps that prepare curves. Each holds all that it takes to treat others alike.

step_verbs <- c(
  smooth = "smoothed", sparse = "smoothed", accelerate = "smoothed",
  normalize = "normalised"
)

new_step <- function(operation, options, reference) {
  list(operation = operation, options = options, reference = for_python(reference))
}

new_curves <- function(data, argvals, origin) {
  fields <- list(data = data, argvals = argvals, origin = origin)
  structure(c(fields, format_version = format_version), class = "fcurves")
}

transform_curves <- function(operation, X, argvals, data, reference, options) {
  require_plain(options)
  hints <- list(operations = operation)
  curves <- read_curves(X, argvals, data = data, hints = hints)
  if (operation == "normalize") {
    curves <- on_one_grid(curves)
  }
  step <- if (!is.null(reference)) {
    new_step(operation, options, read_reference(reference, curves$origin, argvals, hints))
  }
  curves <- learn_step(curves, operation, options, step)
  result <- new_curves(curves$data, curves$argvals, curves$origin)
  result$standard_error <- curves[["standard_error"]]
  result
}

read_reference <- function(reference, origin, argvals, hints) {
  if (is.data.frame(reference) && !is.null(origin$formula)) {
    return(read_formula(formula_for(origin, reference, "reference"), reference, hints))
  }
  bare <- !is.list(reference) || is.data.frame(reference)
  read_curves(reference, if (bare) argvals, "reference", hints = hints)
}

# Take a step that is learnt from these curves, unless one is `given`.
learn_step <- function(curves, operation, options, given = NULL) {
  if (is.null(given) && !is.null(curves$origin$formula) && is_irregular(curves)) {
    curves <- without_unusable(curves, operation, options)
  }
  take_step(curves, or_else(given, new_step(operation, options, curves)))
}

# Apply a step, and record it in the curves' origin.
take_step <- function(curves, step) {
  origin <- curves$origin
  origin$steps <- c(origin$steps, list(step))
  if (rescales(step)) {
    origin["time"] <- list(NULL)
  }
  c(apply_step(curves, step), list(origin = origin))
}

rescales <- function(step) {
  step$operation == "accelerate" || isTRUE(step$options$rescale)
}

apply_step <- function(curves, step) {
  own <- identical(for_python(curves), step$reference)
  coordinates <- or_else(coordinates_of(step$reference), coordinates_of(curves))
  step["reference"] <- list(if (!own) labelled(step$reference))
  result <- call_python(
    "transform",
    curves = labelled(curves), step = step, callback = run_kernsmooth,
    names = curve_names(curves),
    calls_back = step$operation %in% c("smooth", "accelerate")
  )
  c(named_curves(result, curve_names(curves), coordinates), timed = TRUE)
}

# Name what came from Python, where a gap is NaN.
named_curves <- function(curves, names, coordinates) {
  if (is_irregular(curves)) {
    columns <- if (!is.null(coordinates)) c("time", coordinates)
    curves$tables <- lapply(curves$tables, `colnames<-`, columns)
    names(curves$tables) <- names
    return(curves)
  }
  labels <- list(names, NULL, coordinates)[seq_along(dim(curves$data))]
  curves$data[is.nan(curves$data)] <- NA
  for (field in setdiff(names(curves), "argvals")) {
    dimnames(curves[[field]]) <- if (!is.null(unlist(labels))) labels
  }
  curves
}

# Putting curves on the common grid that distances need.

# The curves to cluster.
read_sample <- function(X, argvals, data) {
  curves <- on_one_grid(read_curves(X, argvals, data = data))
  list(
    data = curves$data, argvals = curves$argvals,
    smoothed = isTRUE(curves$origin$steps[[1L]]$automatic), origin = curves$origin
  )
}

# Irregular curves are smoothed, and the user is told.
on_one_grid <- function(curves, bandwidth = "auto") {
  if (!is_irregular(curves)) {
    return(curves)
  }
  curves <- without_unusable(curves, "smooth", list())
  curves <- take_step(curves, automatic_step(curves, bandwidth))
  message(
    "The curves were smoothed onto ", length(curves$argvals), " common ",
    "points. To choose how, call smooth_curves() first."
  )
  curves
}

automatic_step <- function(reference, bandwidth) {
  c(new_step("smooth", list(bandwidth = bandwidth), reference), automatic = TRUE)
}

# Give modal curves the names of the sample's columns and coordinates.
named_like <- function(modes, data) {
  if (!is.null(unlist(dimnames(data)[-1L]))) {
    dimnames(modes) <- c(list(NULL), dimnames(data)[-1L])
  }
  modes
}

# Curves that are too short for a step. They are left out, and a warning names them.

as_tables <- function(curves) {
  if (is_irregular(curves)) {
    return(curves)
  }
  data <- curves$data
  tables <- lapply(seq_len(nrow(data)), function(row) {
    values <- matrix(take_rows(data, row), ncol(data))
    colnames(values) <- coordinates_of(curves)
    cbind(time = curves$argvals, values)[rowSums(!is.na(values)) > 0L, , drop = FALSE]
  })
  curves[c("data", "argvals")] <- NULL
  c(curves, list(tables = stats::setNames(tables, rownames(data))))
}

without_unusable <- function(curves, operation, options) {
  step <- list(operation = operation, options = options)
  faults <- call_python("unusable", curves = for_python(curves), step = step)
  unusable <- faults$few | faults$short
  if (!any(unusable) || all(unusable)) {
    return(curves)
  }
  names(curves$tables) <- or_else(names(curves$tables), seq_along(unusable))
  warn_of_unusable(
    faults, names(curves$tables), " cannot be used, and will be left out.",
    if (any(faults$short)) {
      " To stretch each over its own range, call smooth_curves() with rescale = TRUE."
    },
    if (operation == "smooth") " To keep them, call smooth_sparse()."
  )
  curves$origin$dropped <- names(curves$tables)[unusable]
  take_curves(curves, !unusable)
}

warn_of_unusable <- function(faults, names, outcome, ...) {
  caution(
    counted(sum(faults$few | faults$short), "curve"), outcome,
    if (any(faults$few)) paste0(" Too few times: ", quoted(names[faults$few]), "."),
    if (any(faults$short)) {
      paste0(" Too little of the range of times: ", quoted(names[faults$short]), ".")
    }, ...
  )
}
