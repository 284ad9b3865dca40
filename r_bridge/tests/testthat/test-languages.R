# Seeded random tables give the same curves, or the same complaint, in both languages.
# Python reads them from CSV files, so none of the bridge takes part there.

as_csv <- function(table) {
  file <- tempfile(fileext = ".csv")
  withr::with_options(list(scipen = 99), write.csv(table, file, row.names = FALSE))
  sprintf("pd.read_csv(%s)", deparse(file))
}

# Python's code to read a table, or a named list of them.
reading <- function(data) {
  if (is.data.frame(data)) {
    return(sprintf("to_fdata(%s)", as_csv(data)))
  }
  frames <- paste0(names(data), "=", vapply(data, as_csv, ""), collapse = ", ")
  sprintf("to_fdata(dict(%s))", frames)
}

# A row for each time of each curve at which it has a value.
points_of <- function(curves) {
  on_grid <- function(x) cbind(curves$argvals, matrix(x, length(curves$argvals)))
  tables <- or_else(curves$tables, lapply(asplit(curves$data, 1), on_grid))
  points <- do.call(rbind, tables)
  points[rowSums(!is.na(points)) > 1L, ]
}

r_outcome <- function(code) {
  said <- function(condition) list(said = conditionMessage(condition))
  tryCatch(suppressMessages(code), error = said, warning = said)
}

# Both must complain in words that match `complaint`, and alike as far as they match.
expect_same_outcome <- function(ours, python, complaint, info) {
  if (!is.na(complaint)) {
    matched <- function(said) regmatches(said, regexpr(complaint, said, perl = TRUE))
    testthat::expect_length(matched(python$said), 1L)
    return(testthat::expect_identical(matched(ours$said), matched(python$said), info))
  }
  testthat::expect_null(c(ours$said, python$said), info = info)
  points <- points_of(ours)
  unit <- function(times) (times - min(times)) / diff(range(times))
  testthat::expect_identical(curve_names(ours), python$names, info = info)
  testthat::expect_equal(unit(points[, 1]), unit(python$time), info = info)
  values <- as.vector(points[, -1])
  testthat::expect_equal(values, python$value, tolerance = 1e-6, info = info)
}

pick <- function(...) sample(list(...), 1)[[1]]

some_ids <- function(count) {
  ids <- pick(paste0("s", 1:count), 1e5 - 3 + 1:count, 2024030100000000 + 1:count)
  sample(ids)
}

some_times <- function() {
  days <- as.Date("2024-02-25") + c(0, 1, 3, 7, 8)
  pick(c(0, 0.5, 2, 3, 10), paste("day", c(1, 2, 5, 10, 20)), format(days))
}

test_that("long tables", {
  withr::local_seed(1)
  repeated <- "has two values at the time [^ ]+ ?[0-9]*"
  complaints <- c(
    none = NA, gap = NA, `NA` = NA, copy = NA, tie = repeated, shared_id = repeated,
    word = "holds 'soon', which is not a time"
  )
  for (fault in rep(names(complaints), 9)) {
    table <- expand.grid(time = some_times(), id = some_ids(4))
    table$value <- round(rnorm(20), 3)
    row <- sample(20, 1)
    table <- switch(fault,
      none = table,
      gap = table[-row, ],
      `NA` = transform(table, value = replace(value, row, NA)),
      copy = table[c(1:20, row), ],
      tie = rbind(table, transform(table[row, ], value = 9)),
      shared_id = transform(table, id = replace(id, 1:5, id[6])),
      word = transform(table, time = replace(as.character(time), row, "soon"))
    )
    table <- table[sample(nrow(table)), ]
    python <- python_outcome(
      sprintf("Y = to_fdata(%s, id='id', time='time', value='value')", as_csv(table))
    )
    ours <- r_outcome(read_curves(value ~ time | id, table))
    expect_same_outcome(ours, python, complaints[[fault]], fault)
    if (is.na(complaints[[fault]])) {
      expect_equal(diff(range(points_of(ours)[, 1])), diff(range(python$time)))
    }
  }
})

test_that("wide tables and matrices", {
  withr::local_seed(2)
  complaints <- c(
    none = NA, `NA` = NA, falling = NA, total = "a total", case = "differ only in case",
    transposed = "each column may be a curve", long = "long table"
  )
  for (fault in rep(names(complaints), 6)) {
    values <- matrix(round(5 + rnorm(12 * 9), 3), 12)
    colnames(values) <- paste0(pick("w", "X", "week"), pick(1:9, 400 + 2 * 0:8))
    ids <- if (fault %in% c("total", "case")) paste0("s", sample(12)) else some_ids(12)
    grid <- if (fault == "falling") 9:1
    if (fault == "NA") values[sample(length(values), 3)] <- NA
    if (fault == "case") ids[12] <- toupper(ids[1])
    if (fault == "total") {
      values <- rbind(values, colSums(values))
      ids <- c(ids, "Total")
    }
    table <- switch(fault,
      transposed = data.frame(time = 0:8 / 2, t(`rownames<-`(values, letters[1:12]))),
      long = data.frame(id = rep(ids, each = 9), time = 1:9, value = c(t(values))),
      pick(data.frame(id = ids, values), data.frame(values, id = ids))
    )
    python <- python_outcome(sprintf(
      "Y = to_fdata(%s, grid=%s)", as_csv(table),
      if (is.null(grid)) "None" else "range(9, 0, -1)"
    ))
    forms <- list(table)
    if (!fault %in% c("transposed", "long")) {
      forms$matrix <- `rownames<-`(values, id_text(ids))
    }
    for (form in forms) {
      ours <- r_outcome(read_curves(form, grid))
      expect_same_outcome(ours, python, complaints[[fault]], fault)
    }
  }
})

test_that("lists of curves", {
  withr::local_seed(3)
  complaints <- c(
    none = NA, gap = NA, `NA` = NA, swapped = NA, note = NA,
    tie = "has two values at the time", word = "holds 'soon', which is not a time",
    covariate = "constant within each", narrow = "has (2|the) \\Kcolumns"
  )
  for (fault in rep(names(complaints), 4)) {
    times <- some_times()
    columns <- pick(1:3, c(2, 3, 1), c(2, 1, 3))
    curves <- lapply(c(a = 1, b = 2, c = 3), function(index) {
      table <- data.frame(time = times, x = round(rnorm(5), 3), y = round(rnorm(5), 3))
      table$note <- if (fault == "note") paste("run", index)
      table$dose <- if (fault == "covariate") index / 2
      table[c(columns, seq_along(table)[-(1:3)])]
    })
    row <- sample(5, 1)
    odd <- curves$b
    curves$b <- switch(fault,
      gap = odd[-row, ],
      `NA` = replace(odd, cbind(row, which(names(odd) != "time")), NA),
      swapped = rev(odd),
      tie = odd[sort(c(1:5, row)), ] |> transform(x = 1:6),
      word = transform(odd, time = replace(as.character(time), row, "soon")),
      narrow = odd[names(odd) != "y"],
      odd
    )
    python <- python_outcome(paste("Y =", reading(curves)))
    ours <- r_outcome(read_curves(curves))
    expect_same_outcome(ours, python, complaints[[fault]], fault)
  }
})

test_that("new data for a fit, raw or prepared", {
  withr::local_seed(4)
  preparations <- list(
    `'passthrough'` = function(...) structure(read_curves(...), class = "read_curves"),
    `CurveNormalizer()` = normalize_curves,
    `LocalPolynomialSmoother(bandwidth=0.2)` = function(...) {
      smooth_curves(..., bandwidth = 0.2)
    }
  )
  labels <- paste0(letters[1:21], "x")
  wide_of <- function(X) data.frame(id = rownames(X), `colnames<-`(X, labels))
  pens_of <- function(X) {
    lapply(asplit(X, 1), function(x) data.frame(time = grid, x = c(x), y = c(3 - x^2)))
  }
  complaints <- c(
    rows = NA, columns = NA, labels = "labels differ, first 'other' from '[a-z]x'",
    pens = NA, channels = NA, renamed = "They are compared by position"
  )
  known <- named_sample(c(9, 6))
  cube <- array(c(known, 3 - known^2), c(15, 21, 2), list(NULL, NULL, c("x", "y")))
  kinds <- list(
    list(form = wide_of, given = list(wide_of(known)), faults = 1:3),
    list(form = pens_of, given = list(cube, grid), faults = 4:6)
  )
  for (name in names(preparations)) {
    for (kind in kinds) {
      curves <- quietly(do.call(preparations[[name]], kind$given))
      fit <- hmeanshift(curves, n_clusters = 2)
      python_outcome(c(
        sprintf("model = make_pipeline(%s, HierarchicalMeanShift(n_clusters=2))", name),
        sprintf("Y = %s; model.fit(Y)", reading(kind$form(known)))
      ))
      for (fault in names(complaints)[kind$faults]) {
        new <- kind$form(named_sample(seed = sample(1000, 1))[sample(40, 4), ])
        new <- switch(fault,
          columns = new[sample(22)],
          labels = setNames(new, replace(names(new), sample(2:22, 1), "other")),
          channels = lapply(new, `[`, c("time", "y", "x")),
          renamed = lapply(new, setNames, c("time", "u", "v")),
          new
        )
        python <- python_outcome(c(
          sprintf("Y = %s; labels = model.predict(Y)", reading(new)),
          "Y = model[-1]._input.match(model[:-1].transform(Y))"
        ), "labels=labels")
        ours <- r_outcome(
          c(read_matching(new, fit, "newdata"), list(labels = predict(fit, new)))
        )
        expect_same_outcome(ours, python, complaints[[fault]], paste(name, fault))
        expect_identical(as.integer(ours$labels), python$labels + 1L)
      }
    }
  }
})
