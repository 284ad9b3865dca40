#' Say how clusters differ
#'
#' Gives each cluster's mean, median and quantile band at every time, and the stretches
#' in which it stands apart from the other curves, in the units of `X`.
#'
#' The labels may come from any method, and from scaled or smoothed copies of `X`. There
#' are no p-values: clusters differ by construction on the curves that made them.
#'
#' @inheritParams fmeanshift
#' @param X Curves in any form that [fmeanshift()] takes. Gaps are skipped point by
#'   point, and nothing is smoothed.
#' @param labels A fit, also of [kmeans()], cluster, mclust or dbscan; or a label for
#'   each curve: by name if they have names, and otherwise in order. `NA` leaves a curve
#'   out. By default, those of the fit `X`.
#' @param coverage The share of a cluster's values that its band holds.
#' @param x,object The result of `describe_clusters()`.
#' @param ... For `plot()`, graphical parameters.
#' @param col A colour for each cluster.
#' @return A list of class `cluster_profiles`:
#'   * `sizes`: the number of curves in each cluster; `n_left_out` counts the others.
#'   * `means`, `medians`, `lower` and `upper`: an `fcurves`, one curve a cluster.
#'   * `effect_size`: one curve, the share of the variance that lies between clusters.
#'   * `regions`, which `tidy()` returns: a table of the stretches, strongest first.
#'     Each has a `cluster`, a `channel`, a `start` and an `end` as text, and the same
#'     as times in `t_start` and `t_end`. `difference` is the cluster's mean less that
#'     of the rest, and `standardised` is that over their pooled standard deviation.
#'     `strength` grows with that and with the length, up to 1.
#'   * `contrasts`: the same for each cluster against its `nearest` one alone.
#'   * `swings`: the median standard deviation of a curve about its cluster's median.
#'   * `sentences`: what sets each cluster apart. `notes` has all that is printed.
#'
#'   The plots show each mean in its band, thicker where it stands apart. `plot()` adds
#'   the effect size.
#' @examplesIf has_skfda_meanshift()
#' profiles <- describe_clusters(hmeanshift(uptake ~ conc | Plant, CO2, n_clusters = 2))
#' profiles
#' plot(profiles)
#' @export
describe_clusters <- function(X, labels = X, argvals = NULL, coverage = 0.8,
                              data = NULL, origin = NULL) {
  require_plain_value(coverage, "coverage")
  curves <- read_curves(X, argvals, data = data, hints = list(from = origin))
  labels <- factor(read_labels(labels, curves))
  axes <- axis_labels(curves)
  found <- call_python(
    "describe",
    curves = for_python(curves), codes = array(as.integer(labels)),
    clusters = wire_names(levels(labels)), coverage = coverage,
    axes = list(
      time = if (axes$time != "argvals") as_utf8(axes$time),
      channels = wire_names(axes$value), labels = time_labels(curves)
    ),
    names = curve_names(curves)
  )
  origin <- list(time = curves$origin$time, axes = replace(axes, "id", "cluster"))
  profiles <- lapply(names(found$curves), function(name) {
    rows <- if (name != "effect_size") levels(labels)
    values <- named_curves(list(data = found$curves[[name]]), rows, axes$value)$data
    new_curves(values, found$argvals, origin)
  })
  names(profiles) <- names(found$curves)
  structure(c(profiles, list(
    sizes = stats::setNames(found$sizes, levels(labels)),
    regions = region_table(found$regions, levels(labels), curves),
    contrasts = region_table(found$contrasts, levels(labels), curves),
    swings = `dimnames<-`(found$swings, list(levels(labels), axes$value)),
    sentences = stats::setNames(unlist(found$sentences), levels(labels)),
    coverage = coverage, n_left_out = found$n_left_out, notes = unlist(found$notes),
    format_version = format_version
  )), class = "cluster_profiles")
}

# The cluster of each curve. As in Python, -1 marks a curve in none.
read_labels <- function(labels, curves) {
  if (inherits(labels, c(setdiff(result_classes, "fbandwidth_scan"), "cluster_test"))) {
    fit <- read_stored(labels)
    labels <- fit$labels
    labels[fit$origin$dropped] <- NA
  }
  field <- intersect(c("cluster", "clustering", "classification"), names(labels))
  if (is.list(labels) && !is.data.frame(labels) && length(field) > 0L) {
    labels <- labels[[field[1L]]]
    labels[labels %in% 0] <- NA # Noise, in dbscan and mclust.
  }
  labels <- for_each_curve(labels, curves, "labels")
  if (is.atomic(labels) && length(dim(labels)) < 2L) {
    labels <- by_curve_names(labels, curves, "labels")
  }
  if (!is.atomic(labels) || length(labels) != count_curves(curves)) {
    fail(
      "labels is ", described(labels), ". Give a fit, or one label for each of the ",
      count_curves(curves), " curves."
    )
  }
  if (all(labels %in% c(-1, NA))) fail("Every label is NA. Give some curves a cluster.")
  replace(labels, labels %in% -1, NA)
}

# The times of some curves as text, if they are dates, or have labels or only names.
time_labels <- function(curves) {
  times <- or_else(curves$argvals, sort(unique(do.call(rbind, curves$tables)[, 1L])))
  by_position <- identical(times, seq(0, 1, length.out = length(times)))
  columns <- if (by_position) colnames(curves$data)
  wire_names(or_else(written_times(curves, times), columns))
}

region_table <- function(columns, clusters, curves) {
  named <- intersect(c("cluster", "nearest"), names(columns))
  columns[named] <- lapply(columns[named], factor, as_utf8(clusters), clusters)
  ends <- c("t_start", "t_end")
  columns[ends] <- lapply(columns[ends], shown_times, result = curves)
  as.data.frame(columns)
}

#' @rdname describe_clusters
#' @export
print.cluster_profiles <- function(x, ...) {
  writeLines(strwrap(read_stored(x)$notes, exdent = 2L))
  invisible(x)
}

#' @rdname describe_clusters
#' @export
plot.cluster_profiles <- function(x, ..., col = group_colours(length(x$sizes))) {
  table <- profile_table(read_stored(x))
  col <- rep_len(col, length(x$sizes))
  time <- axis_labels(x$means)$time
  split_device(2L * nlevels(table$coordinate))
  for (index in seq_len(nlevels(table$coordinate))) {
    panel <- table[as.integer(table$coordinate) == index, ]
    ends <- range(panel[c("lower", "value", "upper")], na.rm = TRUE)
    draw_with(graphics::plot, list(
      x = panel$time, y = panel$value, type = "n", xlab = time,
      ylab = levels(panel$coordinate)[index], ylim = ends + c(0, 0.2) * diff(ends)
    ), ...)
    Map(draw_profile, split(panel, panel$cluster), col)
    draw_legend(sprintf("%s (%d)", names(x$sizes), x$sizes), col, NULL)
    graphics::plot(
      shown_times(x$means), coordinate_of(x$effect_size$data, index),
      type = "l", ylim = 0:1, xlab = time, ylab = "share of variance between clusters"
    )
  }
  invisible(x)
}

draw_profile <- function(points, colour) {
  band <- points[!is.na(points$value), ]
  graphics::polygon(
    c(band$time, rev(band$time)), c(band$lower, rev(band$upper)),
    col = grDevices::adjustcolor(colour, alpha.f = 0.2), border = NA
  )
  graphics::lines(points$time, points$value, col = colour)
  graphics::lines(points$time, points$apart, col = colour, lwd = 4)
}

# A row for each point of each mean, with its band. `apart` is the mean in its regions.
profile_table <- function(profiles) {
  clusters <- factor(names(profiles$sizes), names(profiles$sizes))
  table <- line_table(profiles$means, profiles$means$data, clusters)
  table$lower <- as.vector(profiles$lower$data)
  table$upper <- as.vector(profiles$upper$data)
  table$apart <- NA_real_
  for (region in split(profiles$regions, seq_len(nrow(profiles$regions)))) {
    inside <- table$cluster == region$cluster & table$coordinate == region$channel &
      table$time >= region$t_start & table$time <= region$t_end
    table$apart[inside] <- table$value[inside]
  }
  table
}

#' @rdname describe_clusters
#' @exportS3Method ggplot2::autoplot
autoplot.cluster_profiles <- function(object, ...) { # nolint: object_name.
  table <- profile_table(read_stored(object, ...))
  ggplot_curves(object$means, table) +
    ggplot2::aes(colour = .data$cluster, fill = .data$cluster) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      colour = NA, alpha = 0.2, na.rm = TRUE
    ) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::geom_line(ggplot2::aes(y = .data$apart), linewidth = 1.6, na.rm = TRUE) +
    ggplot2::scale_colour_manual(
      "cluster",
      values = group_colours(length(object$sizes)), aesthetics = c("colour", "fill")
    )
}

#' @rdname describe_clusters
#' @exportS3Method generics::tidy
tidy.cluster_profiles <- function(x, ...) { # nolint: object_name.
  read_stored(x)$regions
}
