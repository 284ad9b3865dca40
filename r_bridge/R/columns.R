# Weights and subjects. Curves carry them in `each`, and `origin$given` has the text of
# those that came from columns.

# Those that were given to the function that runs in `frame`. As in lm(), they may name
# columns of its table, or of the ids of its curves, and are then returned as formulas.
given_in <- function(frame, home) {
  table <- table_among(frame$X, frame$argvals, frame$data)
  columns <- c(names(table), if (is.null(table)) columns_of(frame$X))
  arguments <- intersect(c("weights", "subjects"), names(frame))
  arguments <- Filter(function(x) !eval(call("missing", x), frame), arguments)
  lapply(stats::setNames(nm = arguments), function(name) {
    term <- do.call(substitute, list(as.name(name), frame))
    if (!is_call_to(term, "~") && any(all.vars(term) %in% columns)) {
      formula <- stats::as.formula(call("~", term), home)
      return(if (name == "weights") workspace_or(formula, frame, table) else formula)
    }
    (if (name == "subjects") as_columns_named else identity)(get(name, frame))
  })
}

# A few strings that all differ would be useless as labels, so they name columns.
as_columns_named <- function(value) {
  few <- is.character(value) && length(value) %in% 1:3 && !anyDuplicated(value)
  if (few) stats::reformulate(sprintf("`%s`", value), env = emptyenv()) else value
}

columns_of <- function(X) {
  if (has_grid(X)) {
    c(names(curve_table(X)), unlist(X[["origin"]]$given))
  } else if (is.list(X) && length(X) > 0L && is.data.frame(X[[1L]])) {
    names(X[[1L]])
  }
}

# Earlier releases looked only in the workspace, so weights that lie there go first.
workspace_or <- function(formula, frame, table) {
  outside <- tryCatch(get("weights", frame), error = function(error) NA)
  inside <- try(eval(formula[[2L]], table, environment(formula)), silent = TRUE)
  usable <- is.null(outside) || (is.numeric(outside) && length(outside) > 1L)
  same <- identical(inside, outside) && all(all.vars(formula) %in% names(table))
  if (usable && !is.null(outside) && !setequal(inside, outside)) {
    caution(
      "weights = ", shown(formula[[2L]]), " was taken from the workspace. For the ",
      "column of that name, give weights = ", shown(formula), "."
    )
  }
  if (usable && !same) outside else formula
}

# The columns that some formulas only name. They are no values of a wide table.
named_columns <- function(given) {
  terms <- lapply(Filter(is.language, given), function(x) id_terms(x[[length(x)]]))
  unname(vapply(Filter(is.name, unlist(terms)), as.character, ""))
}

# Read the curves, and then the `given` arguments. Only a result hands on its own.
read_with <- function(given, frame, hints) {
  hints$apart <- named_columns(given)
  curves <- read_curves(frame$X, frame$argvals, data = frame$data, hints = hints)
  if (!inherits(frame$X, c(result_classes, "read_curves"))) {
    given[setdiff(c("weights", "subjects"), names(given))] <- list(NULL)
  }
  with_each(curves, given)
}

with_each <- function(curves, given) {
  for (name in names(given)) {
    formula <- if (is.language(given[[name]])) given[[name]]
    text <- deparse1(as_columns(formula[[length(formula)]]), backtick = TRUE)
    curves$each[name] <- list(for_each_curve(given[[name]], curves, name))
    curves$origin$given[[name]] <- if (!is.null(formula)) text
  }
  if (length(curves$origin$given) == 0L) curves$origin$given <- NULL
  curves
}

# A formula, or a value for each row of the table, as a value for each curve.
for_each_curve <- function(values, curves, name) {
  if (is.language(values)) return(from_columns(values, curves, name))
  if (name != "subjects") values <- plain_numbers(values)
  curve <- curves$source$curve
  count <- count_curves(curves)
  if (length(values) != length(curve) || length(curve) %in% c(0L, count)) return(values)
  firsts <- values[match(seq_len(count), curve)]
  odd <- which(match(values, values) != match(firsts, values)[curve])
  if (length(odd) > 0L) {
    fail(
      name, " must be the same in all rows of a curve, but changes in row ", odd[1L],
      ", within the curve ", quoted(curve_ids(curves)[curve[odd[1L]]]), ". Mend it, ",
      "or add that column to the ids, as in value ~ time | subject + trial."
    )
  }
  unname(firsts)
}

from_columns <- function(formula, curves, name) {
  right <- formula[[length(formula)]]
  table <- or_else(curves$source$table, curve_table(curves))
  known <- identical(deparse1(right, backtick = TRUE), curves$origin$given[[name]])
  if (known && !is.null(curves$each[[name]])) return(curves$each[[name]])
  terms <- if (name == "weights") list(right) else id_terms(right)
  parts <- lapply(terms, function(term) {
    if (deparse1(term) %in% setdiff(blocks_of_dates, names(table))) {
      ids <- wire_table(curve_table(curves))
      return(unlist(call_python("blocks", block = deparse1(term), ids = ids)))
    }
    values <- try(eval(term, table, environment(formula)), silent = TRUE)
    if (inherits(values, "try-error") || is.null(values) || is.function(values)) {
      fail(
        name, " names ", shown(term), ", but the columns are: ",
        toString(or_else(names(table), "none"), 60L), ". Give one of them, or a value ",
        "for each curve. Prepared curves keep only their ids, as in y ~ time | a + b."
      )
    }
    for_each_curve(values, curves, name)
  })
  if (length(parts) == 1L) parts[[1L]] else id_names(parts)
}

blocks_of_dates <- c("day", "week", "month", "quarter", "year")

# The columns of ids, with a row for each curve. A period's id is its first date.
curve_table <- function(curves) {
  origin <- curves[["origin"]]
  if (!is.null(origin$ids)) {
    origin$ids[match(curve_ids(curves), rownames(origin$ids)), , drop = FALSE]
  } else if (!is.null(origin$split$value)) {
    data.frame(date = first_dates(curve_names(curves)))
  }
}

# What `curves` carry under a `name`, in their order.
each_in_order <- function(curves, name, what = name) {
  values <- curves$each[[name]]
  if (is.null(values)) return(NULL)
  if (!is.atomic(values) || (what == "weights" && !is.numeric(values))) {
    fail(
      what, " is ", described(values), ". Give a column, or a ",
      if (what == "weights") "number" else "label", " for each curve."
    )
  }
  if (what == "weights") require_plain_value(values, what)
  by_curve_names(values, curves, what)
}

# The subjects that are `given` for the curves of a fit, or else its own.
subjects_of <- function(fit, given) {
  fit$each <- list(subjects = fit[["subjects"]])
  given <- Filter(length, list(subjects = as_columns_named(given)))
  each_in_order(with_each(fit, given), "subjects")
}

# For other `curves`: the columns that were `given`, or else the `values` of the `known`
# curves by name. Weights may lapse, but a verdict must not lose its subjects.
given_again <- function(given, values, known, curves, name = "subjects") {
  formula <- stats::reformulate(or_else(given, "1"), env = globalenv())
  table <- or_else(curves$source$table, curve_table(curves))
  known <- curve_names(known)
  names <- curve_names(curves)
  if (any(all.vars(formula) %in% c(names(table), blocks_of_dates))) {
    formula
  } else if (length(names) > 0L && all(names %in% known) && !anyDuplicated(known)) {
    stats::setNames(values, known)
  } else {
    (if (name == "weights") caution else fail)(
      "The fit's ", name, " do not cover the new curves by name",
      if (name == "weights") ", so none are used", ". Give ", name, " for them",
      sprintf(", or the column %s", given), "."
    )
    NULL
  }
}
