# Long tables, through a formula value ~ time | id.

read_formula <- function(formula, data, hints = list()) {
  formula <- without_get(formula, environment(formula))
  terms <- formula_terms(formula)
  keys <- lapply(terms$ids, formula_variable, data, environment(formula))
  names(keys) <- vapply(lapply(terms$ids, as_columns), deparse1, "", backtick = FALSE)
  source <- list(table = data)
  if (is.list(data)) data <- lapply(data, plain_numbers)
  variable <- function(x) plain_numbers(formula_variable(x, data, environment(formula)))
  values <- variable(terms$value)
  if (!is.numeric(values) && !(is.logical(values) && all(is.na(values)))) {
    fail(shown(terms$value), " is ", described(values), ". Give numbers, or NA.")
  }
  storage.mode(values) <- "double"
  if (NCOL(values) == 1L) {
    values <- matrix(values, dimnames = list(NULL, shown(terms$value)))
  }
  time <- variable(terms$time)
  require_placed(time, keys, nrow(values), formula[[3L]])
  key <- id_keys(keys)
  curve <- match(key, unique(key))
  first <- which(!duplicated(key))
  ids <- list2DF(lapply(keys, function(column) column[first]))
  rownames(ids) <- id_names(ids)
  names <- rownames(ids)
  read <- read_points(time, values, curve, names, shown(terms$time), hints)
  origin <- list(
    time = read$kind, formula = deparse1(formula),
    predvars = fixed_formula(formula, data, nrow(values)), ids = ids
  )
  if (read$on_grid) {
    shape <- c(length(read$rows) / nrow(ids), nrow(ids), ncol(values))
    data <- array(values[read$rows, ], shape, list(NULL, names, colnames(values)))
    times <- unname(read$table[read$rows[seq_len(shape[1L])], 1L])
    curves <- read_grid(aperm(data, c(2L, 1L, 3L)), times, "data")[c("data", "argvals")]
  } else {
    curves <- list(tables = by_curve(read$table, read$rows, curve, nrow(ids), names))
  }
  curves$source <- c(source, list(curve = curve))
  curves[c("origin", "timed", "pointwise")] <- list(origin, TRUE, TRUE)
  counted_from(curves, hints$from)
}

formula_terms <- function(formula) {
  right <- formula[[length(formula)]]
  if (length(formula) != 3L || !is.call(right) || !identical(right[[1L]], quote(`|`))) {
    fail(
      "The formula ", shown(formula), " is not valid: give value ~ time | id, or ",
      "cbind(x, y) ~ time | id for several coordinates."
    )
  }
  list(value = formula[[2L]], time = right[[2L]], ids = id_terms(right[[3L]]))
}

# In other formulas these operators join terms. Here they compute, as within I().
warn_of_arithmetic <- function(formula, columns) {
  joins <- function(term, crosses) {
    if (is_call_to(term, c("(", "-"))) return(joins(term[[2L]], crosses))
    has_column <- function(part) any(all.vars(part) %in% columns)
    length(term) == 3L && (is_call_to(term, "+") ||
      (is_call_to(term, crosses) && has_column(term[[2L]]) && has_column(term[[3L]])))
  }
  warn <- function(term, otherwise) {
    caution(
      "In this formula ", shown(term), " is arithmetic, and not a list of terms. If ",
      "that is meant, write I(", shown(term), "). ", otherwise
    )
  }
  terms <- formula_terms(formula)
  if (joins(terms$value, NULL)) {
    warn(terms$value, "For several outcomes, write cbind(a, b) ~ time | id.")
  }
  if (joins(terms$time, c("*", ":"))) {
    warn(terms$time, "Covariates have no place here, and outcomes go in cbind(a, b).")
  }
}

# Turn get(outcome) into the column that it names, so that the formula can be kept.
without_get <- function(term, home) {
  if (is_call_to(term, "get") && length(term) == 2L) {
    name <- tryCatch(eval(term[[2L]], home), error = function(error) NULL)
    return(if (is_string(name)) as.name(name) else term)
  }
  for (at in which(vapply(as.list(term), is.call, NA))) {
    term[[at]] <- without_get(term[[at]], home)
  }
  term
}

formula_variable <- function(term, data, home) {
  tryCatch(eval(term, data, home), error = function(error) {
    fail(
      "The term ", shown(term), " of the formula cannot be evaluated (",
      conditionMessage(error), "). Give the table that holds it as data",
      if (!is.null(data)) paste0("; this one has ", toString(names(data), 60L)), "."
    )
  })
}

# In time | a + b, or a:b, each combination is a curve.
id_terms <- function(term) {
  if (is.call(term) && deparse1(term[[1L]]) %in% c("+", ":", "/", "*")) {
    return(c(id_terms(term[[2L]]), id_terms(term[[3L]])))
  }
  list(term)
}

require_placed <- function(time, keys, count, right) {
  if (count == 0L) {
    fail("The table of the formula has no rows. Give at least one curve.")
  }
  for (column in c(list(time), keys)) {
    if (length(column) != count || anyNA(column)) {
      fail(
        "The formula's ", shown(right), " must give a time and an id for each of the ",
        count, " values",
        if (anyNA(column)) paste(", but row", which(is.na(column))[1L], "has NA"), "."
      )
    }
  }
}

# A formula on new data. Results keep it as text: as written, and, like lm()'s
# predvars, with all that it learnt from the fitted table filled in.

# `count` is the number of rows. Summaries of the values, such as mean(y), are fixed.
# Those of the times are not, so that day - min(day) serves another period.
fixed_formula <- function(formula, data, count) {
  value_of <- function(term) {
    quietly <- function() suppressWarnings(eval(term, data, environment(formula)))
    tryCatch(quietly(), error = function(error) NULL)
  }
  fixed <- function(term, summaries) {
    column <- is.name(term) && as.character(term) %in% c("", names(data))
    if (any(column, !is.language(term), is_call_to(term, "function"))) return(term)
    value <- value_of(term)
    variable <- is.name(term) | is_column(term)
    constant <- all(is.atomic(value), length(value) %in% 1:1000, NROW(value) != count)
    if (constant && any(summaries, variable)) return(value)
    if (variable) return(term)
    term[-1L] <- lapply(as.list(term)[-1L], fixed, summaries)
    with_learnt(term, value)
  }
  right <- formula[[3L]]
  right[-1L] <- lapply(as.list(right)[-1L], fixed, FALSE)
  exactly <- c("keepNA", "keepInteger", "niceNames", "showAttributes", "digits17")
  deparse1(call("~", fixed(formula[[2L]], TRUE), right), control = exactly)
}

is_call_to <- function(term, names) {
  is.call(term) && sub("^base::", "", deparse1(term[[1L]])) %in% names
}

# scale(), poly() and the splines say what they learnt.
with_learnt <- function(term, value) {
  if (!is_call_to(term, "scale")) {
    return(if (is.null(value)) term else stats::makepredictcall(value, term))
  }
  term <- match.call(base::scale, term)
  term$center <- or_else(attr(value, "scaled:center"), FALSE)
  term$scale <- or_else(attr(value, "scaled:scale"), FALSE)
  term
}

# d$y, d[["y"]] or d[, "y"].
is_column <- function(term) {
  if (!is_call_to(term, c("$", "[[", "[")) || !is.name(term[[2L]])) return(FALSE)
  parts <- as.character(term)
  is_call_to(term, "$") ||
    (is_string(term[[length(term)]]) && all(parts[-c(1:2, length(parts))] == ""))
}

# Turn d$y into y, unless d is among the `columns`.
as_columns <- function(term, columns = NULL) {
  if (!is.call(term) || is_call_to(term, "function")) return(term)
  if (is_column(term) && !as.character(term[[2L]]) %in% columns) {
    return(as.name(as.character(term[[length(term)]])))
  }
  term[-1L] <- lapply(as.list(term)[-1L], as_columns, columns)
  term
}

is_long_like <- function(X, origin) {
  is.data.frame(X) && !is.null(origin$formula) &&
    any(all.vars(str2lang(origin$formula)) %in% names(X))
}

# The formula of some curves for another `table`, with what it `learnt` or afresh.
formula_for <- function(origin, table, name, learnt = TRUE, home = globalenv()) {
  text <- or_else(if (learnt) origin$predvars, origin$formula)
  if (learnt && is.null(origin$predvars) && grepl("\\b(scale|poly)\\(", text)) {
    caution(
      "This result is from an earlier release, which did not keep the centre and ",
      "scale of ", text, ", so ", name, " gets its own. Call update() with data =."
    )
  }
  formula <- as_columns(without_get(str2lang(text), home), names(table))
  formula <- stats::as.formula(formula, home)
  terms <- formula_terms(formula)
  # A variable of the workspace must not stand in for a column that is missing.
  for (term in c(terms$value, terms$time, terms$ids)) {
    if (!any(all.vars(term) %in% names(table))) {
      fail(
        name, " has no column for the term ", shown(term), " of the formula ",
        origin$formula, "; it has ", toString(names(table), 60L), ". Add that column, ",
        "or fit with a formula that names the columns of its data."
      )
    }
  }
  formula
}
