# Finding the curve of each row of a user's table.

as_table <- function(data, name) {
  if (is.data.frame(data)) {
    return(data)
  }
  if (inherits(data, "zoo")) {
    return(series_table(data, list()))
  }
  if (!is.matrix(data) || inherits(data, "ts")) {
    fail(name, " is ", described(data), ". Give a data frame or a matrix.")
  }
  as.data.frame(data)
}

# The place of each row among the `labels`, or NA.
curve_of_rows <- function(table, labels, fit, name) {
  ids <- ids_by_origin(table, fit$origin)
  if (is.null(ids) && !is.null(names(labels)) && !anyDuplicated(names(labels))) {
    ids <- ids_by_content(table, c(names(labels), fit$origin$dropped), name)
  }
  if (is.null(ids) && nrow(table) == length(labels)) {
    return(seq_along(labels))
  }
  places <- match(ids, names(labels))
  if (all(is.na(places)) && !any(ids %in% fit$origin$dropped)) {
    fail(
      name, " has ", counted(nrow(table), "row"), " and no column with the names of ",
      "the ", counted(length(labels), "curve"), ". Give a table with their ids or a ",
      "row for each, or give new curves as newdata."
    )
  }
  places
}

ids_by_origin <- function(table, origin) {
  if (is_series_like(table, origin)) {
    series <- wire_table(series_table(table, origin$split))
    found <- call_python("period_of_rows", table = series, options = origin$split)
    return(unlist(found$names)[found$periods])
  }
  if (is.null(origin$formula)) {
    return(NULL)
  }
  formula <- str2lang(or_else(origin$predvars, origin$formula))
  terms <- formula_terms(as_columns(formula, names(table)))$ids
  if (all(vapply(terms, function(term) any(all.vars(term) %in% names(table)), NA))) {
    joined_keys(lapply(terms, formula_variable, table, globalenv()))
  }
}

# The column, or the row names, that agree best with the `known` names.
ids_by_content <- function(table, known, name) {
  columns <- c(
    if (.row_names_info(table) > 0L) list(`row names` = rownames(table)),
    Filter(function(x) is.atomic(x) && is.null(dim(x)), as.list(table))
  )
  agreement <- vapply(columns, function(column) {
    seen <- as.character(unique(column[!is.na(column)]))
    shared <- sum(seen %in% known)
    # Numbers could agree by chance, so they must agree in full.
    enough <- if (is.numeric(column)) max(length(seen), length(known)) else 1L
    (shared >= enough) * shared / (length(seen) + length(known) - shared)
  }, 1)
  if (!any(agreement > 0)) {
    return(NULL)
  }
  best <- lapply(columns[agreement == max(agreement)], as.character)
  if (length(unique(best)) > 1L) {
    fail(
      "In ", name, ", each of ", quoted(names(best)), " could name the curves. Keep ",
      "one of them, or fit with a formula."
    )
  }
  best[[1L]]
}
