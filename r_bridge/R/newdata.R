# New curves for predict() and update(), read as the fitted ones were. Python decides
# whether they match the fit, and which steps of its preparation they have yet to take.

# The result has the `data` of the usable curves, and the `rows` there of all, or NA.
read_matching <- function(X, fit, name, subjects = NULL) {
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
  if (length(usable) == 0L) return(list(data = take_rows(fit$data, 0L), rows = rows))
  steps <- fit$origin$steps[found$steps]
  each <- list(of_step = subjects_for(steps, curves, subjects))
  if (!is.null(found$curves)) {
    curves <- named_curves(found$curves, names, unlist(found$coordinates))
  }
  curves <- take_curves(replace(curves, "each", list(each)), usable)
  gappy <- intersect(found$gappy, usable)
  if (length(gappy) > 0L) {
    message("Gaps in ", name, " are filled, for the curve(s) ", quoted(ids[gappy]), ".")
    known <- or_else(steps[1L][[1L]]$reference, fit)
    filling <- new_step("smooth", list(keep_observed = TRUE), known)
    curves <- apply_step(curves, c(filling, earlier = !is.null(fit[["upgraded_from"]])))
  }
  curves <- Reduce(apply_step, steps, curves)
  if (1L %in% found$steps) {
    done <- paste(unique(vapply(steps, step_verb, "")), collapse = " and ")
    message(name, " was ", done, " as the fitted curves were.")
  }
  list(data = curves$data, argvals = curves$argvals, rows = rows)
}

# The subjects of new curves, if one of the `steps` normalises by them.
subjects_for <- function(steps, curves, given) {
  step <- Find(function(step) step$operation == "subjects", steps)
  if (is.null(step)) return(NULL)
  again <- function() given_again(step$given, step$subjects, step$reference, curves)
  for_each_curve(or_else(given, again()), curves, "subjects")
}

# Describe the new `curves`, which were given as `X`, and the fit to Python.
compare_with_fit <- function(operation, curves, X, fit, name) {
  new <- c(labelled(curves), list(
    steps = lapply(curves$origin$steps, `[`, c("operation", "options")),
    timed = curves$timed, pointwise = isTRUE(curves$pointwise),
    is_result = inherits(X, "fcurves"), unit = curves$origin$time$unit
  ))
  steps <- lapply(fit$origin$steps, function(step) {
    replace(step, c("reference", "subjects"), list(labelled(step$reference), NULL))
  })
  times <- shown_times(fit)
  # Without steps, only the grid and the names of the fitted curves count.
  fit <- c(labelled(if (length(steps) > 0L) fit else take_curves(fit, 1L)), list(
    steps = steps, falling = isTRUE(fit$origin$falling), unit = fit$origin$time$unit,
    zone = if (inherits(times, "POSIXt")) zone_of(times)
  ))
  call_python(operation, new = new, fit = fit, name = name, names = curve_names(curves))
}

hints_of <- function(fit, given) {
  origin <- fit$origin
  texts <- unlist(c(origin$given, lapply(origin$steps, `[[`, "given")))
  list(
    operations = lapply(origin$steps, `[[`, "operation"), from = origin[["from"]],
    apart = named_columns(c(given, lapply(texts, stats::reformulate)))
  )
}

# A prediction reads by what the fit has `learnt` of its table, and a new fit does not.
read_new <- function(X, fit, name, learnt = TRUE, home = globalenv(), given = NULL) {
  origin <- fit$origin
  hints <- hints_of(fit, given)
  hints$labels <- if (learnt) origin$time$labels
  hints$earlier <- learnt && !is.null(fit[["upgraded_from"]])
  X <- split_alike(X, origin)
  if (is_long_like(X, origin)) {
    formula <- formula_for(origin, X, name, learnt, home)
    return(without_doubts(read_formula(formula, X, hints)))
  }
  if (learnt) {
    raw <- or_else(origin$steps[[1L]]$reference, fit)
    hints$keys <- names(origin$ids)
    hints$columns <- colnames(raw$data)
    hints$coordinates <- or_else(coordinates_of(raw), "")
    X <- as_several(X, raw, fit)
  }
  without_doubts(read_curves(X, name = name, hints = hints))
}

# One curve may come bare: as a vector, or with a column for each coordinate.
as_several <- function(X, raw, fit) {
  if (is.vector(X, "numeric")) return(t(X))
  if (!inherits(X, c("matrix", "data.frame")) || ncol(X) == ncol(fit$data)) return(X)
  width <- length(coordinate_names(raw))
  timed <- is_irregular(raw) || isTRUE(raw[["smoothed"]])
  if (all(timed, ncol(X) == width + 1L, !is_nested(X))) {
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

# The new curves among the `changes` of update(), read and prepared, with their weights
# and subjects: those that are `given`, or else the fit's.
updated_curves <- function(changes, given, fit, home) {
  X <- changes[["X"]]
  curves <- read_replacement(changes, fit, home, given)
  found <- compare_with_fit("match_replacement", curves, X, fit, "X")
  steps <- fit$origin$steps[found$steps]
  by_columns <- length(unlist(lapply(steps, `[[`, "given"))) > 0L
  of_step <- subjects_for(steps, curves, if (!by_columns) given$subjects)
  for (name in setdiff(c("weights", "subjects"), names(given))) {
    given[name] <- list(if (!is.null(fit[[name]])) {
      given_again(fit$origin$given[[name]], fit[[name]], fit, curves, name)
    })
  }
  curves <- with_each(curves, given)
  curves$each$of_step <- of_step
  if (!is.null(found$order)) {
    curves$data <- take_columns(curves$data, found$order)
    curves$argvals <- found$argvals
    kept <- intersect(c("time", "falling"), names(fit$origin))
    curves$origin[kept] <- fit$origin[kept]
  }
  prepared <- length(fit$origin$steps) > 0L && length(steps) == 0L
  if (prepared && length(curves$origin$steps) == 0L) {
    curves$origin <- c(
      fit$origin[!names(fit$origin) %in% c("dropped", "ids", "given")],
      curves$origin[names(curves$origin) %in% c("ids", "given")]
    )
  }
  for (step in steps) {
    curves <- repeat_step(curves, step, fit)
  }
  structure(curves, class = "read_curves")
}

read_replacement <- function(changes, fit, home, given) {
  X <- changes[["X"]]
  argvals <- changes[["argvals"]]
  data <- changes[["data"]]
  if (is.null(X) && is.null(fit$origin$formula) && is.null(fit$origin$split)) {
    fail("data was given, but this result was not made by a formula. Give X.")
  }
  fit$origin$from <- or_else(changes[["origin"]], fit$origin[["from"]])
  if (is.null(X)) refuse_argvals(argvals, "data", "a table")
  if (is.null(X) || (is.null(argvals) && is.null(data))) {
    read_new(or_else(X, data), fit, if (is.null(X)) "data" else "X", FALSE, home, given)
  } else {
    read_curves(X, argvals, "X", data, hints_of(fit, given))
  }
}

# A step is learnt anew, unless it came from other curves than the fitted ones.
repeat_step <- function(curves, step, fit) {
  if (isTRUE(step$automatic)) {
    curves$gappy <- anyNA(curves$data)
    return(on_one_grid(curves, if (isTRUE(step$earlier)) step))
  }
  if (keeps_grid(step$operation)) curves <- on_one_grid(curves)
  message("X is ", step_verb(step), " as the fitted curves were.")
  learn_step(curves, step, count_curves(step$reference) != nrow(fit$data))
}
