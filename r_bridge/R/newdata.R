# New curves for predict() and update(), read as the fitted ones were. Python decides
# whether they match the fit, and which steps of its preparation they have yet to take.

# The result has the `data` of the usable curves, and the `rows` there of all, or NA.
read_matching <- function(X, fit, name) {
  curves <- read_new(X, fit, name)
  found <- compare_with_fit("match", curves, X, fit, name)
  names <- curve_names(curves)
  ids <- curve_ids(curves)
  usable <- setdiff(seq_along(ids), which(found$faults$few | found$faults$short))
  rows <- stats::setNames(match(seq_along(ids), usable), names)
  if (anyNA(rows)) {
    outcome <- paste(" of", name, "cannot be used, and will get no cluster.")
    warn_of_unusable(found$faults, ids, outcome)
  }
  if (length(usable) == 0L) {
    return(list(data = take_rows(fit$data, 0L), rows = rows))
  }
  if (!is.null(found$curves)) {
    curves <- named_curves(found$curves, names, unlist(found$coordinates))
  }
  curves <- take_curves(curves, usable)
  steps <- fit$origin$steps[found$steps]
  gappy <- intersect(found$gappy, usable)
  if (length(gappy) > 0L) {
    message("Gaps in ", name, " are filled, for the curve(s) ", quoted(ids[gappy]), ".")
    known <- or_else(steps[1L][[1L]]$reference, fit)
    curves <- apply_step(curves, new_step("smooth", list(keep_observed = TRUE), known))
  }
  curves <- Reduce(apply_step, steps, curves)
  if (1L %in% found$steps) {
    done <- paste(unique(step_verbs[operations_of(fit)]), collapse = " and ")
    message(name, " was ", done, " as the fitted curves were.")
  }
  list(data = curves$data, argvals = curves$argvals, rows = rows)
}

# Describe the new `curves`, which were given as `X`, and the fit to Python.
compare_with_fit <- function(operation, curves, X, fit, name) {
  new <- c(labelled(curves), list(
    steps = lapply(curves$origin$steps, `[`, c("operation", "options")),
    timed = curves$timed, pointwise = isTRUE(curves$pointwise),
    is_result = inherits(X, "fcurves"), unit = curves$origin$time$unit
  ))
  steps <- lapply(fit$origin$steps, function(step) {
    replace(step, "reference", list(labelled(step$reference)))
  })
  times <- shown_times(fit)
  # Without steps, only the grid and the names of the fitted curves count.
  fit <- c(labelled(if (length(steps) > 0L) fit else take_curves(fit, 1L)), list(
    steps = steps, falling = isTRUE(fit$origin$falling), unit = fit$origin$time$unit,
    zone = if (inherits(times, "POSIXt")) zone_of(times)
  ))
  call_python(operation, new = new, fit = fit, name = name, names = curve_names(curves))
}

operations_of <- function(fit) {
  vapply(fit$origin$steps, `[[`, "", "operation")
}

# A prediction reads by what the fit has `learnt` of its table, and a new fit does not.
read_new <- function(X, fit, name, learnt = TRUE, home = globalenv()) {
  origin <- fit$origin
  hints <- list(operations = operations_of(fit))
  X <- split_alike(X, origin)
  if (is_long_like(X, origin)) {
    formula <- formula_for(origin, X, name, learnt, home)
    return(without_doubts(read_formula(formula, X, hints)))
  }
  if (learnt) {
    raw <- or_else(origin$steps[[1L]]$reference, fit)
    hints$keys <- names(origin$ids)
    hints$coordinates <- or_else(coordinates_of(raw), "")
    X <- as_several(X, raw, fit)
  }
  without_doubts(read_curves(X, name = name, hints = hints))
}

# One curve may come bare: as a vector, or with a column for each coordinate.
as_several <- function(X, raw, fit) {
  if (is.vector(X, "numeric")) {
    return(t(X))
  }
  if (!inherits(X, c("matrix", "data.frame")) || ncol(X) == ncol(fit$data)) {
    return(X)
  }
  width <- length(coordinate_names(raw))
  timed <- is_irregular(raw) || isTRUE(raw[["smoothed"]])
  if (timed && ncol(X) == width + 1L) {
    list(X)
  } else if (width > 1L && ncol(X) == width) {
    array(data.matrix(X), c(1L, dim(X)), list(NULL, NULL, colnames(X)))
  } else {
    X
  }
}

# A fit has given the warnings on the layout of its kind of table.
without_doubts <- function(code) {
  withCallingHandlers(code, skfdameanshift_warning = function(warned) {
    if (identical(warned$python_class, "LayoutWarning")) invokeRestart("muffleWarning")
  })
}

# The `changes` of update(), with their new curves read and prepared.
with_new_curves <- function(changes, fit, home) {
  X <- changes[["X"]]
  curves <- read_replacement(X, changes[["argvals"]], changes[["data"]], fit, home)
  found <- compare_with_fit("match_replacement", curves, X, fit, "X")
  if (!is.null(found$order)) {
    curves$data <- take_columns(curves$data, found$order)
    curves$argvals <- found$argvals
    kept <- intersect(c("time", "falling"), names(fit$origin))
    curves$origin[kept] <- fit$origin[kept]
  }
  prepared <- length(fit$origin$steps) > 0L && length(found$steps) == 0L
  if (prepared && length(curves$origin$steps) == 0L) {
    curves$origin <- c(
      fit$origin[!names(fit$origin) %in% c("dropped", "ids")],
      curves$origin[names(curves$origin) == "ids"]
    )
  }
  for (step in fit$origin$steps[found$steps]) {
    curves <- repeat_step(curves, step, fit)
  }
  if (!"weights" %in% names(changes) && !is.null(fit[["weights"]])) {
    changes$weights <- carried_weights(fit, curve_names(curves))
  }
  changes[c("argvals", "data")] <- NULL
  changes$X <- structure(curves, class = "read_curves")
  changes
}

read_replacement <- function(X, argvals, data, fit, home) {
  if (is.null(X) && is.null(fit$origin$formula) && is.null(fit$origin$split)) {
    fail("data was given, but this result was not made by a formula. Give X.")
  }
  if (is.null(X)) {
    refuse_argvals(argvals, "data", "a table")
    read_new(data, fit, "data", learnt = FALSE, home = home)
  } else if (is.null(argvals) && is.null(data)) {
    read_new(X, fit, "X", learnt = FALSE, home = home)
  } else {
    read_curves(X, argvals, "X", data, list(operations = operations_of(fit)))
  }
}

# A step is learnt anew, unless it came from other curves than the fitted ones.
repeat_step <- function(curves, step, fit) {
  if (isTRUE(step$automatic)) {
    return(on_one_grid(curves, step$options$bandwidth, anyNA(curves$data)))
  }
  if (step$operation == "normalize") {
    curves <- on_one_grid(curves)
  }
  message("X is ", step_verbs[[step$operation]], " as the fitted curves were.")
  borrowed <- count_curves(step$reference) != nrow(fit$data)
  learn_step(curves, step$operation, step$options, if (borrowed) step)
}

carried_weights <- function(fit, names) {
  known <- rownames(fit$data)
  if (length(names) > 0L && all(names %in% known) && !anyDuplicated(known)) {
    return(stats::setNames(fit$weights, known))
  }
  caution(
    "The fit's weights do not cover the new curves by name, so none are used. Give ",
    "weights for them, or weights = NULL."
  )
  NULL
}
