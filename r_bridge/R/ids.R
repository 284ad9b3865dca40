# The ids of curves, and joins by them. `origin$ids` holds the columns of ids in their
# own types, with the names of the curves as its row names.

# Text that tells these values apart. A whole number reads the same in any type.
id_text <- function(values, exact = FALSE) {
  if (inherits(values, "integer64")) {
    loadNamespace("bit64")
    return(as.character(values))
  }
  values <- plain_numbers(values)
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
  if (inherits(values, "POSIXt")) as.double(values) else values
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
  if (any(alone)) return(table[alone])
  enough <- function(count) !anyDuplicated(id_keys(table[seq_len(count)]))
  count <- Find(enough, seq_along(table))
  if (!is.null(count)) table[seq_len(count)]
}

# Of such columns, those that name the curves: all, unless one does so alone. That is
# the first, but a column that is called an id goes before, and a row number after.
# Before format 5 it was the `last`.
key_of <- function(ids, last = FALSE) {
  counts_rows <- vapply(ids, function(x) all(id_text(x) == seq_along(x)), NA)
  ranked <- order(-last * seq_along(ids), !is_id_name(names(ids)), counts_rows)
  alone <- intersect(ranked, which(!vapply(ids, anyDuplicated, 1)))
  if (length(alone) > 0L) ids[alone[1L]] else ids
}

named_ids <- function(ids, names = NULL, key = key_of(ids)) {
  if (length(ids) == 0L || anyDuplicated(names) || anyNA(names)) return(NULL)
  rownames(ids) <- or_else(names, id_names(key))
  ids
}

# Put named values in the order of the curves. Those of other curves are not needed.
by_curve_names <- function(values, sample, name) {
  given <- names(values)
  values <- unname(if (is.numeric(values)) as.vector(values) else values)
  ids <- as.character(curve_ids(sample))
  unnamed <- is.null(curve_names(sample)) && !setequal(ids, given)
  if (is.null(given) || unnamed || identical(given, ids)) return(values)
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
      if (length(lacking) > 0L) " is not among them" else " occurs twice",
      " (", length(unique(c(lacking, twice))), " of ", length(ids), " do not match).",
      " Mend the names, or give unname(", name, ") in the order of the curves."
    )
  }
  values[match(ids, given)]
}

# A seasonal series with no calendar gets a column that names its cycles.
as_table <- function(data, name, origin) {
  data <- as_seasonal(data)
  if (is.data.frame(data) || (is.matrix(data) && !inherits(data, c("ts", "zoo")))) {
    if (is.matrix(data)) as.data.frame(data) else data
  } else if (inherits(data, "zoo") || !is.null(origin$split$value)) {
    series_table(data, list())
  } else if (inherits(data, "ts") && !is.matrix(data)) {
    time <- or_else(ts_dates(data), as.vector(stats::time(data)))
    data.frame(time, value = values_of(data), cycle = cycle_of(data))
  } else {
    fail(name, " is ", described(data), ". Give a data frame or a matrix.")
  }
}

# The place of each row among the curves of a fit, or NA.
curve_of_rows <- function(table, fit) {
  known <- c(names(fit$labels), fit$origin$dropped)
  ids <- names_of_rows(table, fit$origin, known)
  if (is.null(ids) && nrow(table) == length(fit$labels)) {
    (if (length(known) > 0L) caution else message)(
      "No ids match the rows of data to the curves, so they were joined by position. ",
      "Keep the rows in the order of the curves, or give both the same ids."
    )
    return(seq_along(fit$labels))
  }
  if (is.null(ids) && !(length(known) > 0L && any(is_id_name(names(table))))) {
    fail(
      "data has ", counted(nrow(table), "row"), " and no column with the names of the ",
      counted(length(fit$labels), "curve"), ". Give a table with their ids or a row ",
      "for each, or give new curves as newdata."
    )
  }
  ids <- or_else(ids, rep(NA, nrow(table)))
  report_unknown(ids, known, !is.null(fit$origin$split))
  match(ids, names(fit$labels), incomparables = NA)
}

# A series often has an incomplete period at its end, so that is no cause for a warning.
report_unknown <- function(ids, known, periods) {
  unknown <- setdiff(ids, c(known, NA))
  if (length(ids) > 0L && !any(ids %in% known)) {
    caution(
      "No id in data is that of a fitted curve, such as ", quoted(known[1L]), ", so ",
      "every cluster is NA. Give the fitted ids, or give new curves as newdata."
    )
  } else if (length(unknown) > 0L) {
    (if (periods) message else caution)(
      length(unknown), " of the ", length(setdiff(ids, NA)),
      if (periods) " periods" else " ids", " in data match no fitted curve, and get ",
      "NA: ", quoted(unknown), ". Those that were fitted are like ", quoted(known[1L]),
      ". Give new curves as newdata."
    )
  }
}

# The same among the `labels` that were predicted from this table.
curve_of_new_rows <- function(table, labels, origin, given) {
  if (!given && "cycle" %in% names(table)) {
    match(table$cycle, names(labels))
  } else if (is_series_like(table, origin)) {
    match(period_of_rows(table, origin), names(labels))
  } else if (is_long_like(table, origin)) {
    match(id_names(formula_columns(table, origin)), names(labels))
  } else if (nrow(table) == length(labels)) {
    seq_along(labels)
  } else {
    fail("The rows of newdata are not its curves. Call predict() for their clusters.")
  }
}

# The name of each row's curve, or NULL if the table has no ids.
names_of_rows <- function(table, origin, known) {
  if (!is.null(origin$split$value)) {
    return(or_else(period_of_rows(table, origin), names_by_content(table, known)))
  }
  columns <- if (is.null(origin$formula)) table else formula_columns(table, origin)
  if (!is.null(origin$ids)) {
    found <- names_by_ids(columns, origin$ids, !is.null(origin$formula))
  } else {
    whole <- !is.null(origin$formula) && !any(vapply(columns, is.null, NA))
    found <- if (whole) spelt_as(columns, known)
  }
  if (is.null(found) && !anyDuplicated(known)) names_by_content(table, known) else found
}

# The ids of a fit's formula in a table, with NULL for those that it lacks.
formula_columns <- function(table, origin) {
  formula <- without_get(str2lang(or_else(origin$predvars, origin$formula)), baseenv())
  columns <- lapply(formula_terms(as_columns(formula, names(table)))$ids, function(x) {
    if (any(all.vars(x) %in% names(table))) formula_variable(x, table, globalenv())
  })
  stats::setNames(columns, names(origin$ids)[seq_along(columns)])
}

# Match `columns` to the fitted `ids`: by all that both have, if these name the curves
# `together`, and otherwise by one that suffices.
names_by_ids <- function(columns, ids, together) {
  key <- ids[intersect(names(ids), names(Filter(Negate(is.null), as.list(columns))))]
  if (length(key) == 0L || anyDuplicated(id_keys(key))) return(NULL)
  key <- if (together) key else key_of(key)
  columns <- as.list(columns)[names(key)]
  found <- rownames(key)[match(id_keys(columns), id_keys(key))]
  if (!anyNA(found)) return(found)
  # Ids of another type may still spell the names. Those of instants depend on the zone.
  spelt <- id_names(columns)
  instants <- vapply(c(columns, key), inherits, NA, "POSIXt")
  if (sum(instants) >= 2L || !identical(rownames(key), id_names(key))) {
    alike <- spelt %in% rownames(key)
    spelt[alike] <- paste0(spelt[alike], " (another)")
  }
  ifelse(is.na(found), spelt, found)
}

# Ids as names. Before format 4 a name was what as.character() gave, such as "1e+05".
spelt_as <- function(columns, known) {
  names <- id_names(columns)
  short <- lapply(columns, function(x) {
    if (!is.numeric(x) || is.object(x)) return(id_text(x))
    text <- as.character(as.double(x))
    ifelse(as.double(text) == x, text, NA)
  })
  short <- joined_text(short, ":")
  ifelse(!names %in% known & short %in% known, short, names)
}

# The column, or the row names, that agree best with the `known` names.
names_by_content <- function(table, known) {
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
  if (!any(agreement > 0, na.rm = TRUE)) return(NULL)
  best <- lapply(columns[agreement %in% max(agreement, na.rm = TRUE)], spelt)
  if (length(unique(best)) > 1L) {
    fail(
      "In data, each of ", quoted(names(best)), " could name the curves. Keep one of ",
      "them, or fit with a formula."
    )
  }
  best[[1L]]
}
