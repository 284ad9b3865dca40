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

transform_curves <- function(operation, curves, argvals, reference, options) {
  if (is.null(reference)) {
    step <- NULL
  } else {
    reference <- read_reference(reference, curves$origin, argvals, operation)
    step <- new_step(operation, options, reference)
    curves <- by_coordinate_names(curves, reference, "X")
  }
  curves <- learn_step(curves, operation, options, step)
  result <- new_curves(curves$data, curves$argvals, curves$origin)
  result$standard_error <- curves[["standard_error"]]
  result
}

read_reference <- function(reference, origin, argvals, operation) {
  if (is.data.frame(reference) && !is.null(origin$formula)) {
    return(read_formula(formula_for(origin, reference, "reference"), reference))
  }
  bare <- !is.list(reference) || is.data.frame(reference)
  read_curves(
    reference, if (bare) argvals, "reference",
    gaps = TRUE, flat = operation == "accelerate"
  )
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
  result <- call_python(
    step$operation,
    curves = for_python(curves), reference = if (!own) step$reference,
    options = step$options, callback = run_kernsmooth, names = curve_names(curves),
    calls_back = step$operation %in% c("smooth", "accelerate")
  )
  c(named_curves(result, curve_names(curves), coordinates_of(curves)), timed = TRUE)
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

# Another amount of smoothing gives curves of the same kind; a derivative does not.
meaning_of <- function(steps) {
  toString(unlist(lapply(steps, function(step) {
    options <- step$options
    c(
      if (step$operation == "accelerate") "tangential acceleration",
      if (isTRUE(options$derivative > 0)) paste("derivative =", options$derivative),
      if (isTRUE(options$rescale)) "rescale = TRUE",
      if (step$operation == "normalize") paste("method =", shown(options$method)),
      if (isTRUE(options$balance_channels)) "balance_channels = TRUE"
    )
  })))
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

# Curves with times of their own, as an array with NA, or NULL if any is off the `grid`.
placed_on <- function(curves, grid) {
  stacked <- do.call(rbind, curves$tables)
  curve <- rep(seq_along(curves$tables), vapply(curves$tables, nrow, 1L))
  column <- grid_places(stacked[, 1L], grid)
  if (anyNA(column) || anyDuplicated(curve + length(curves$tables) * column)) {
    return(NULL)
  }
  shape <- c(length(curves$tables), length(grid), ncol(stacked) - 1L)
  data <- array(NA_real_, shape, list(names(curves$tables), NULL, NULL))
  for (index in seq_len(shape[3L])) {
    data[cbind(curve, column, rep(index, length(curve)))] <- stacked[, index + 1L]
  }
  dimnames(data)[3L] <- list(colnames(stacked)[-1L])
  curves$tables <- NULL
  placed <- read_grid(data, grid, "X", gaps = TRUE)
  c(placed[c("data", "argvals")], curves)
}

grid_places <- function(times, grid) {
  slack <- 1e-9 * diff(range(grid))
  place <- pmax(findInterval(times + slack, grid), 1L)
  replace(place, abs(times - grid[place]) > slack, NA)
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

# The times at which each curve has values, by coordinate.
observed_times <- function(curves) {
  lapply(as_tables(curves)$tables, function(table) {
    lapply(seq_len(ncol(table))[-1L], function(at) table[!is.na(table[, at]), 1L])
  })
}

# Which curves have too `few` times for a step, or too `short` a part of its `ends`.
shortcomings <- function(times, step, ends) {
  fills <- isTRUE(step$options$keep_observed) && !isTRUE(step$strict)
  smooths <- step$operation %in% c("smooth", "accelerate")
  most <- if (!smooths) 0 else if (fills) 1 else or_else(step$options$degree, 2)
  bounded <- smooths && !rescales(step)
  slack <- 1e-9 * diff(ends)
  faults <- vapply(times, function(own) {
    if (bounded) {
      own <- lapply(own, function(x) x[x >= ends[1L] - slack & x <= ends[2L] + slack])
    }
    counts <- lengths(lapply(own, unique))
    few <- if (smooths) any(counts <= most) else all(counts == 0L)
    short <- function(x) diff(range(x)) < max(abs(range(x) - ends))
    c(few, !few && bounded && !fills && any(vapply(own, short, NA)))
  }, c(NA, NA))
  list(few = faults[1L, ], short = faults[2L, ])
}

without_unusable <- function(curves, operation, options) {
  times <- observed_times(curves)
  if (length(unlist(times)) == 0L) {
    fail("The curves have no values: all are NA.")
  }
  step <- list(operation = operation, options = options)
  faults <- shortcomings(times, step, range(unlist(times)))
  unusable <- faults$few | faults$short
  if (!any(unusable) || all(unusable)) {
    return(curves)
  }
  names(curves$tables) <- or_else(names(times), seq_along(times))
  caution(
    counted(sum(unusable), "curve"), " cannot be used, and will be left out.",
    described_faults(faults, names(curves$tables)),
    if (any(faults$short)) {
      " To stretch each over its own range, call smooth_curves() with rescale = TRUE."
    },
    if (operation == "smooth") " To keep them, call smooth_sparse()."
  )
  curves$origin$dropped <- names(curves$tables)[unusable]
  take_curves(curves, !unusable)
}

described_faults <- function(faults, names) {
  paste0(
    if (any(faults$few)) paste0(" Too few times: ", quoted(names[faults$few]), "."),
    if (any(faults$short)) {
      paste0(" Too little of the range of times: ", quoted(names[faults$short]), ".")
    }
  )
}

# Which new curves can take a step of the fitted ones.
usable_in <- function(curves, step, sample, name) {
  known <- step$reference
  ends <- range(known$argvals, unlist(lapply(known$tables, `[`, , 1L)))
  whole <- !is_irregular(curves) && !anyNA(curves$data)
  times <- observed_times(if (whole) take_curves(curves, 1L) else curves)
  all_times <- unlist(times, use.names = FALSE)
  outside <- length(all_times) > 0L && !any(all_times > ends[1L] & all_times < ends[2L])
  if (outside && !all(all_times %in% ends) && !rescales(step) &&
    step$operation != "normalize") {
    span <- function(x) paste(written_times(sample, range(x)), collapse = " to ")
    fail(
      "The times of ", name, " run from ", span(all_times), ", but those of the ",
      "fitted curves from ", span(ends), ". To compare different periods, count time ",
      "from the start of each."
    )
  }
  faults <- lapply(shortcomings(times, step, ends), rep_len, count_curves(curves))
  unusable <- faults$few | faults$short
  if (any(unusable)) {
    caution(
      counted(sum(unusable), "curve"), " of ", name, " cannot be used, and will get ",
      "no cluster.",
      described_faults(faults, or_else(curve_names(curves), seq_along(unusable)))
    )
  }
  !unusable
}
