# The ids of curves, and joins by them. `origin$ids` holds the columns of ids in their
# own types, with the names of the curves as its row names.

# Text that tells these values apart. A whole number reads the same in any type.
id_text <- function(values, exact = FALSE) {
  if (inherits(values, "integer64")) {
    loadNamespace("bit64")
    return(as.character(values))
  }
  distinct <- unique(values)
  text <- if (inherits(values, "POSIXt")) format(distinct) else as.character(distinct)
  exact <- exact || anyDuplicated(text) > 0L
  if (inherits(values, "POSIXt") && exact) {
    text <- format(distinct, "%Y-%m-%d %H:%M:%OS6 %z")
    text <- sub(".000000", "", text, fixed = TRUE)
  } else if (is.numeric(values)) {
    long <- which(distinct == round(distinct) | (exact & as.double(text) != distinct))
    text[long] <- sprintf("%.17g", distinct[long] + 0)
  }
  text[match(id_values(values), id_values(distinct))]
}

# An instant is the same in every time zone.
id_values <- function(values) {
  if (inherits(values, "POSIXt")) time_values(values) else values
}

joined_text <- function(parts, separator) {
  text <- do.call(paste, c(unname(parts), sep = separator))
  replace(text, Reduce(`|`, lapply(parts, is.na)), NA)
}

id_names <- function(columns) {
  names <- joined_text(lapply(columns, id_text), ":")
  key <- id_keys(columns)
  make.unique(names[!duplicated(key)])[match(key, unique(key), incomparables = NA)]
}

# Equal for equal ids, in any table.
id_keys <- function(columns) {
  joined_text(lapply(lapply(columns, id_values), id_text, exact = TRUE), "\r")
}

is_id_name <- function(labels) {
  grepl("(^|[._ ])id$", labels, ignore.case = TRUE)
}

# The columns that each tell the rows apart, or else the first few that do so together.
id_columns <- function(table) {
  usable <- function(x) {
    is.null(dim(x)) && !anyNA(x) && (!is.numeric(x) || is_whole(plain_numbers(x)))
  }
  table <- as.data.frame(table)[vapply(table, usable, NA)]
  alone <- !vapply(table, anyDuplicated, 1)
  if (any(alone)) {
    return(table[alone])
  }
  enough <- function(count) !anyDuplicated(id_keys(table[seq_len(count)]))
  count <- Find(enough, seq_along(table))
  if (!is.null(count)) table[seq_len(count)]
}

# Of such columns, those that name the curves: the last that does so alone, or all.
key_of <- function(ids) {
  alone <- which(!vapply(ids, anyDuplicated, 1))
  if (length(alone) > 0L) ids[max(alone)] else ids
}

named_ids <- function(ids, names = NULL) {
  if (length(ids) == 0L || anyDuplicated(names) || anyNA(names)) {
    return(NULL)
  }
  rownames(ids) <- or_else(names, id_names(key_of(ids)))
  ids
}

# Put named values in the order of the curves. Those of other curves are not needed.
by_curve_names <- function(values, sample, name) {
  given <- names(values)
  values <- as.vector(values)
  ids <- or_else(curve_names(sample), as.character(seq_len(count_curves(sample))))
  unnamed <- is.null(curve_names(sample)) && !setequal(ids, given)
  if (is.null(given) || unnamed || identical(given, ids)) {
    return(values)
  }
  if (!any(ids %in% given)) {
    caution(
      "The names of ", name, ", such as \"", given[1L], "\", are not those of the ",
      "curves, such as \"", ids[1L], "\", so they were taken in order. Mend the ",
      "names, or remove them with unname()."
    )
    return(values)
  }
  lacking <- setdiff(ids, given)
  twice <- c(ids[duplicated(ids)], intersect(given[duplicated(given)], ids))
  if (length(lacking) + length(twice) > 0L) {
    fail(
      "The names of ", name, " must match the curves one to one, but ",
      quoted(c(lacking, twice)[1L]),
      if (length(lacking) > 0L) " is not among them." else " occurs twice.",
      " Mend the names, or give unname(", name, ") in the order of the curves."
    )
  }
  values[match(ids, given)]
}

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

# The place of each row among the `labels`, or NA. They are the fit's own, or else
# were `predicted` from this table.
curve_of_rows <- function(table, labels, fit, name, predicted = FALSE) {
  origin <- fit$origin
  if (predicted) {
    origin$ids <- NULL
  }
  known <- c(names(labels), origin$dropped)
  ids <- if (is_series_like(table, origin)) {
    period_of_rows(table, origin)
  } else if (!predicted || is_long_like(table, origin)) {
    names_by_ids(table, origin, known)
  }
  if (is.null(ids) && !predicted && length(known) > 0L && !anyDuplicated(known)) {
    ids <- names_by_content(table, known, name)
  }
  if (is.null(ids) && nrow(table) == length(labels)) {
    if (!predicted) {
      (if (length(known) > 0L) caution else message)(
        "No ids match the rows of ", name, " to the curves, so they were joined by ",
        "position. Keep the rows in the order of the curves, or give both the same ids."
      )
    }
    return(seq_along(labels))
  }
  if (is.null(ids) || (nrow(table) > 0L && !any(ids %in% known))) {
    fail(
      name, " has ", counted(nrow(table), "row"), " and no column with the names of ",
      "the ", counted(length(labels), "curve"), ". Give a table with their ids or a ",
      "row for each, or give new curves as newdata."
    )
  }
  match(ids, names(labels))
}

# The name of each row's curve, by the fit's columns of ids, if the table has them.
names_by_ids <- function(table, origin, known) {
  columns <- as.list(table)
  if (!is.null(origin$formula)) {
    formula <- str2lang(or_else(origin$predvars, origin$formula))
    terms <- formula_terms(as_columns(formula, names(table)))$ids
    there <- vapply(terms, function(term) any(all.vars(term) %in% names(table)), NA)
    columns <- formula_ids(terms[there], table, globalenv())
    if (is.null(origin$ids)) {
      return(if (all(there)) spelt_as(columns, known))
    }
    names(columns) <- names(origin$ids)[there]
  }
  shared <- intersect(names(origin$ids), names(columns))
  if (length(shared) == 0L || anyDuplicated(id_keys(origin$ids[shared]))) {
    return(NULL)
  }
  key <- if (is.null(origin$formula)) key_of(origin$ids[shared]) else origin$ids[shared]
  found <- rownames(key)[match(id_keys(columns[names(key)]), id_keys(key))]
  # Ids of another type may still spell the names. Those of instants depend on the zone.
  instants <- vapply(columns[names(key)], inherits, NA, "POSIXt") &
    vapply(key, inherits, NA, "POSIXt")
  if (anyNA(found) && !any(instants) && identical(rownames(key), id_names(key))) {
    found[is.na(found)] <- id_names(columns[names(key)])[is.na(found)]
  }
  found
}

# Ids as names. Before format 4 a name was what as.character() gave, such as "1e+05".
spelt_as <- function(columns, known) {
  names <- id_names(columns)
  short <- lapply(columns, function(x) {
    if (!is.numeric(x) || is.object(x)) {
      return(id_text(x))
    }
    text <- as.character(as.double(x))
    ifelse(as.double(text) == x, text, NA)
  })
  ifelse(names %in% known, names, joined_text(short, ":"))
}

# The column, or the row names, that agree best with the `known` names.
names_by_content <- function(table, known, name) {
  columns <- c(
    if (.row_names_info(table) > 0L) list(`row names` = rownames(table)),
    Filter(function(x) is.atomic(x) && is.null(dim(x)), as.list(table))
  )
  spelt <- function(column) spelt_as(list(column), known)
  agreement <- unlist(Map(function(column, label) {
    seen <- spelt(unique(column[!is.na(column)]))
    shared <- sum(seen %in% known)
    # Numbers could agree by chance, so they must agree in full, unless named as ids.
    by_chance <- is.numeric(column) && !is_id_name(label)
    enough <- if (by_chance) max(length(seen), length(known)) else 1L
    (shared >= enough) * shared / (length(seen) + length(known) - shared)
  }, columns, names(columns)))
  if (!any(agreement > 0)) {
    return(NULL)
  }
  best <- lapply(columns[agreement == max(agreement)], spelt)
  if (length(unique(best)) > 1L) {
    fail(
      "In ", name, ", each of ", quoted(names(best)), " could name the curves. Keep ",
      "one of them, or fit with a formula."
    )
  }
  best[[1L]]
}
