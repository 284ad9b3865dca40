# Drawing that the plot methods share.

# Put panels side by side until the caller returns. One leaves the user's layout alone.
split_device <- function(panels, ...) {
  settings <- list(...)
  settings$mfrow <- if (panels > 1L) rev(grDevices::n2mfrow(panels))
  restore <- if (length(settings)) bquote(graphics::par(.(graphics::par(settings))))
  do.call(on.exit, list(restore), envir = parent.frame())
}

# Colours that colour-blind readers can tell apart, while they last.
group_colours <- function(count) {
  safe <- unname(grDevices::palette.colors(palette = "Okabe-Ito")[c(6, 7, 4, 8, 2, 3)])
  if (count > 6L) grDevices::hcl.colors(count, "Dark 3") else safe[seq_len(count)]
}

# Call `draw` with defaults that the user's parameters override.
draw_with <- function(draw, defaults, ...) {
  given <- list(...)
  kept <- defaults[!names(defaults) %in% names(given)]
  do.call(draw, c(kept, given), quote = TRUE)
}

# What the times and each coordinate are called, after any steps that change them.
axis_labels <- function(result) {
  labels <- variable_names(result)
  for (step in result$origin$steps) {
    options <- step$options
    if (step$operation == "accelerate") {
      labels$value <- "tangential acceleration"
    } else if (isTRUE(options$derivative > 0)) {
      order <- if (options$derivative > 1) paste0(" ", options$derivative)
      labels$value <- paste0("derivative", order, " of ", labels$value)
    } else if (step$operation == "normalize") {
      labels$value <- paste("normalised", labels$value)
    }
    if (rescales(step)) labels$time <- "scaled time"
  }
  labels
}

variable_names <- function(result) {
  given <- result$origin$axes
  if (!is.null(result$origin$formula)) {
    terms <- formula_terms(as_columns(str2lang(result$origin$formula)))
    given <- lapply(terms[c("time", "value")], deparse1, backtick = FALSE)
    given$id <- paste(vapply(terms$ids, deparse1, "", backtick = FALSE), collapse = ":")
  }
  value <- coordinate_names(result)
  if (length(value) == 1L) value <- or_else(given$value, value)
  blank <- !nzchar(value)
  list(
    id = or_else(given[["id"]], "curve"), time = or_else(given$time, "argvals"),
    value = replace(value, blank, paste("coordinate", which(blank)))
  )
}

# The modes that a plot shows. The curves of any other are drawn as outliers.
shown_modes <- function(result) {
  switch(class(result)[1L],
    fmeanshift = which(!summary(result)$atomic),
    fmode_test = which(result$significant),
    seq_len(result$n_clusters)
  )
}

# Draw the curves by cluster, and over them the modes, in any bands. Return the colours
# of the modes.
draw_clusters <- function(result, ..., col = group_colours(length(modes))) {
  modes <- shown_modes(result)
  group <- match(result$labels, modes)
  test <- inherits(result, "fmode_test")
  captions <- paste0(modes, if (!test) sprintf(" (%d)", tabulate(group, length(modes))))
  rest <- if (test) "no mode" else "outlier"
  by_curve <- length(col) == length(group) && length(col) > length(modes)
  colours <- rep_len(if (by_curve) "grey10" else col, length(modes))
  faint <- c(vapply(colours, grDevices::adjustcolor, "", alpha.f = 0.3), "grey50")
  times <- shown_times(result)
  for (index in seq_len(n_coordinates(result$data))) {
    values <- coordinate_of(result$data, index)
    draw_with(graphics::matplot, list(
      x = times, y = values, type = "l",
      col = if (by_curve) col else faint[replace(group, is.na(group), length(faint))],
      lty = 1L + is.na(group), xlab = axis_labels(result)$time,
      ylab = axis_labels(result)$value[index],
      ylim = range(values) + c(0, 0.2) * diff(range(values))
    ), ...)
    for (at in seq_along(modes)) {
      band <- lapply(result[["band"]], function(x) coordinate_of(x, index)[, at])
      mode <- coordinate_of(result$modes, index)[, modes[at]]
      draw_mode(times, mode, band, colours[at])
    }
    if (!by_curve) draw_legend(captions, colours, if (anyNA(group)) rest)
  }
  colours
}

draw_mode <- function(times, mode, band, colour) {
  if (length(band) > 0L) {
    outline <- list(x = c(times, rev(times)), y = c(band$low, rev(band$high)))
    graphics::polygon(outline, col = "white", border = colour)
  } else {
    graphics::lines(times, mode, col = "white", lwd = 5)
  }
  graphics::lines(times, mode, col = colour, lwd = if (length(band) > 0L) 2 else 3)
}

# The largest clusters, in as many columns as the panel has room for.
draw_legend <- function(captions, colours, rest) {
  listed <- seq_len(min(length(captions), 6L))
  unlisted <- length(captions) - length(listed)
  entries <- c(captions[listed], rest, if (unlisted > 0L) paste(unlisted, "more"))
  legend <- function(columns, plot) {
    graphics::legend(
      "top", entries,
      col = c(colours[listed], if (!is.null(rest)) "grey50", NA),
      lty = c(rep(1L, length(listed)), 2L, 0L),
      lwd = c(rep(3, length(listed)), 1, 1),
      ncol = columns, seg.len = 1.5, bty = "n", cex = 0.8, plot = plot
    )
  }
  fits <- function(columns) {
    legend(columns, FALSE)$rect$w <= abs(diff(graphics::par("usr")[1:2]))
  }
  legend(max(1L, Filter(fits, seq_len(min(length(entries), 4L)))), TRUE)
}

# Each subject's share of each cluster, with like subjects together. The periods of
# several series are first drawn against their dates.
draw_subjects <- function(fit, subjects, ..., col = group_colours(fit$n_clusters)) {
  keys <- unlist(fit$origin$split[["id"]])
  dated <- is.null(subjects) && length(keys) > 0L
  subjects <- subjects_of(fit, or_else(subjects, keys))
  if (length(subjects) != length(fit$labels) || anyNA(subjects)) {
    fail("Give subjects: a column of the ids, or a label for each curve.")
  }
  cluster <- replace(fit$labels, is.na(fit$labels), fit$n_clusters + 1L)
  shares <- proportions(table(id_text(subjects), cluster), 1L)
  shares <- take_rows(shares, rev(call_python("order_subjects", shares = shares)))
  col <- c(rep_len(col, fit$n_clusters), "black")
  rows <- seq_len(nrow(shares))
  named <- rows[(rev(rows) - 1L) %% ceiling(length(rows) / 40) == 0L]
  captions <- strtrim(rownames(shares)[named], 30L)
  margin <- 0.35 * max(nchar(captions)) + 1.5
  split_device(1L + dated, mar = c(4, margin, 4, 1))
  panel <- function(x, label, left, right, y, ink, ...) {
    draw_with(graphics::plot, list(
      x = x, y = c(0.5, max(rows) + 0.5), type = "n", xlab = label, ylab = "",
      yaxt = "n", xaxs = "i", yaxs = "i"
    ), ...)
    half <- if (length(rows) > 40L) 0.5 else 0.45
    graphics::rect(left, y - half, right, y + half, col = col[ink], border = NA)
    graphics::axis(2L, named, captions, FALSE, las = 1L, cex.axis = 0.7)
  }
  if (dated) {
    starts <- rev(curve_table(fit))[[1L]]
    ends <- starts + c(D = 1, W = 7, M = 31, Y = 366)[[fit$origin$split$period]]
    y <- match(id_text(subjects), rownames(shares))
    panel(range(starts, ends), "", starts, ends, y, cluster)
  }
  inks <- as.integer(colnames(shares))
  rights <- shares %*% upper.tri(diag(length(inks)), TRUE)
  y <- row(shares)
  panel(0:1, "share of curves", rights - shares, rights, y, inks[base::col(y)], ...)
  graphics::legend(
    0.5, max(rows) + 0.5, replace(inks, inks > fit$n_clusters, "outlier"), col[inks],
    ncol = min(length(inks), 6L), xjust = 0.5, yjust = 0, bty = "n", cex = 0.8, xpd = NA
  )
}

#' Plot a result with ggplot2
#'
#' ggplot2 is not needed until you call these. The plot's data have the columns `curve`
#' (its row), `time`, `value`, `coordinate` and `cluster`, so `facet_wrap(~cluster)`
#' gives a panel for each cluster.
#'
#' @param object A result of [hmeanshift()], [fmeanshift()], [mode_test()] or
#'   [scan_bandwidths()], or prepared curves.
#' @param ... Not used.
#' @return A ggplot. A fit shows its curves in the colour of their modal curve, and
#'   outliers in grey. A test adds the bands of its significant modes. A scan shows its
#'   counts against the bandwidth, with the plateaus shaded.
#' @examplesIf has_skfda_meanshift() && requireNamespace("ggplot2", quietly = TRUE)
#' fit <- hmeanshift(uptake ~ conc | Plant, data = CO2, n_clusters = 2)
#' ggplot2::autoplot(fit) + ggplot2::facet_wrap(~cluster)
#' @name autoplot-methods
NULL

utils::globalVariables(".data")

#' @rdname autoplot-methods
#' @exportS3Method ggplot2::autoplot
#' @aliases autoplot.fmeanshift autoplot.fmode_test
#' @rawNamespace S3method(ggplot2::autoplot, fmeanshift, autoplot.hmeanshift)
#' @rawNamespace S3method(ggplot2::autoplot, fmode_test, autoplot.hmeanshift)
autoplot.hmeanshift <- function(object, ...) { # nolint: object_name.
  result <- read_stored(object, ...)
  modes <- shown_modes(result)
  rest <- if (inherits(result, "fmode_test")) "no mode" else "outlier"
  as_cluster <- function(x) factor(replace(x, !x %in% modes, rest), c(modes, rest))
  centres <- line_table(result, take_rows(result$modes, modes), as_cluster(modes))
  colours <- stats::setNames(c(group_colours(length(modes)), "grey45"), c(modes, rest))
  lines <- line_table(result, result$data, as_cluster(unname(result$labels)))
  coloured <- ggplot2::aes(colour = .data$cluster)
  over <- ggplot2::geom_line(data = centres, colour = "white", linewidth = 2)
  if (!is.null(result[["band"]])) {
    centres[c("low", "high")] <- lapply(result$band, as.vector)
    over <- ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$low, ymax = .data$high, colour = .data$cluster),
      centres,
      fill = "white", alpha = 0.8, show.legend = FALSE
    )
  }
  ggplot_curves(result, lines) +
    ggplot2::geom_line(coloured, alpha = faintness(result), linewidth = 0.35) +
    over +
    ggplot2::geom_line(coloured, centres, linewidth = 1.1) +
    ggplot2::scale_colour_manual(values = colours) +
    ggplot2::labs(colour = if (inherits(result, "fmode_test")) "mode" else "cluster") +
    if (length(modes) > 12L) ggplot2::guides(colour = "none")
}

#' @rdname autoplot-methods
#' @exportS3Method ggplot2::autoplot
autoplot.fcurves <- function(object, ...) { # nolint: object_name.
  curves <- read_stored(object, ...)
  ggplot_curves(curves, line_table(curves, curves$data)) +
    ggplot2::geom_line(
      colour = group_colours(1L), alpha = faintness(curves), na.rm = TRUE
    )
}

#' @rdname autoplot-methods
#' @exportS3Method ggplot2::autoplot
autoplot.fbandwidth_scan <- function(object, ...) { # nolint: object_name.
  scan <- read_stored(object, ...)
  kinds <- c("non-atomic clusters", "curves in them")
  counts <- data.frame(
    bandwidth = scan$bandwidths, count = c(scan$n_clusters, scan$n_clustered),
    kind = factor(rep(kinds, each = length(scan$bandwidths)), kinds)
  )
  draw <- if (length(scan$bandwidths) > 1L) ggplot2::geom_step else ggplot2::geom_point
  ggplot2::ggplot(counts, ggplot2::aes(.data$bandwidth, .data$count)) +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper), scan$plateaus,
      ymin = -Inf, ymax = Inf, fill = group_colours(1L), alpha = 0.15,
      inherit.aes = FALSE
    ) +
    draw() +
    ggplot2::expand_limits(y = 0) +
    ggplot2::scale_x_log10() +
    ggplot2::scale_y_continuous(breaks = function(ends) unique(floor(pretty(ends)))) +
    ggplot2::facet_wrap(~kind, scales = "free_y") +
    ggplot2::labs(x = "bandwidth", y = NULL)
}

# A row for each value of some curves on the grid of a result.
line_table <- function(result, data, cluster = NULL) {
  coordinates <- make.unique(axis_labels(result)$value)
  table <- data.frame(
    curve = rep_len(seq_len(nrow(data)), length(data)),
    time = rep(rep(shown_times(result), each = nrow(data)), length(coordinates)),
    value = as.vector(data),
    coordinate = factor(rep(coordinates, each = nrow(data) * ncol(data)), coordinates)
  )
  table$cluster <- cluster[table$curve]
  table
}

faintness <- function(result) {
  min(0.6, max(0.05, 3 / sqrt(nrow(result$data))))
}

ggplot_curves <- function(result, lines) {
  labels <- axis_labels(result)
  single <- length(labels$value) == 1L
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$value, group = .data$curve)) +
    ggplot2::labs(x = labels$time, y = if (single) labels$value) +
    if (!single) ggplot2::facet_wrap(~coordinate, scales = "free_y")
}
