#' Cluster at many bandwidths
#'
#' Finds the plateaus: ranges of fixed bandwidths over which the number of
#' clusters holds still. By default the bandwidths rise geometrically, from
#' where most curves are alone to the 99th percentile of the distances.
#'
#' @inheritParams fmeanshift
#' @inheritParams mode_test
#' @param bandwidths Rising bandwidths to use, in the metric's units.
#' @param relative_range Or the ends of an even range, as fractions of the
#'   largest distance. The paper's is `c(0.05, 0.5)`.
#' @param n_bandwidths The number of steps, unless `bandwidths` is given.
#' @param random_state Seeds the subsample, whose nearest curve labels each other one.
#' @param min_plateau The fewest steps that make a plateau; by default 5% of
#'   the steps, and at least 2.
#'
#' @return A list of class `fbandwidth_scan`, with the methods in
#'   [fbandwidth_scan-methods]:
#'   * `bandwidths`: the steps.
#'   * `labels`: the partitions, with a row for each step.
#'   * `n_clusters` and `n_clustered`: at each step, the number of non-atomic
#'     clusters and of the curves in them.
#'   * `plateaus`: a data frame of the plateaus. `candidates` holds their
#'     midpoints, as bandwidths to try.
#'   * `max_distance`: the largest distance between two curves.
#'   * `tree`: the clusters linked across steps, as the data frames `nodes` and
#'     `branches`. A branch that no other absorbs has the `parent` `NA`.
#'   * `sample_indices`, `data`, `argvals`, `smoothed`, `origin`, `options` and
#'     `format_version`: as for [fmeanshift()].
#' @examplesIf has_skfda_meanshift()
#' scan <- scan_bandwidths(make_elliptical_clusters(60, random_state = 0))
#' plot(scan)
#' fmeanshift(scan, bandwidth = scan$candidates[1])
#' @export
scan_bandwidths <- function(X, argvals = NULL, bandwidths = NULL,
                            relative_range = NULL, n_bandwidths = 100,
                            kernel = "epanechnikov", metric = "l2",
                            blurring = FALSE, min_plateau = NULL,
                            max_iter = 2000, exact = FALSE, n_jobs = NULL,
                            progress = FALSE, max_samples = "auto", random_state = 0,
                            data = NULL, origin = NULL) {
  refuse_weighted(X, "a scan")
  sample <- read_sample(environment(), parent.frame())
  if (is.numeric(bandwidths)) bandwidths <- array(bandwidths)
  options <- read_options(own_options(scan_bandwidths), X, match.call(), sample)
  fields <- call_python(
    "scan",
    curves = for_python(sample), options = options, callback = run_kernsmooth,
    names = rownames(sample$data)
  )
  colnames(fields$labels) <- rownames(sample$data)
  fields$plateaus <- as.data.frame(fields$plateaus)
  fields$tree <- lapply(fields$tree, as.data.frame)
  new_result("fbandwidth_scan", fields, sample, options)
}

#' Methods for a bandwidth scan
#'
#' @inheritParams fmeanshift-methods
#' @param x,object The result of [scan_bandwidths()].
#' @param bandwidth The bandwidth to cluster at, such as one of `object$candidates`.
#' @param type `"counts"`, or `"tree"` for how the 40 longest-lived clusters persist
#'   and merge. A type of line, as in [plot()], draws the counts with it.
#' @return
#' * `predict()`: the labels that [fmeanshift()] predicts at `bandwidth`, with
#'   the scan's curves and options.
#' * `as.data.frame()`: a row for each bandwidth.
#' * `summary()`: a data frame with a row for each plateau.
#' * `print()` and `plot()`: `x`, invisibly. The plot shows both counts against
#'   the bandwidth, with the plateaus shaded and their midpoints dotted.
#' @name fbandwidth_scan-methods
NULL

#' @rdname fbandwidth_scan-methods
#' @export
print.fbandwidth_scan <- function(x, ...) {
  scan <- read_stored(x)
  writeLines(c(
    paste("Bandwidth scan on", describe_curves(scan)),
    describe_settings(scan),
    paste0(
      counted(length(scan$bandwidths), "bandwidth"), " from ",
      describe_range(scan$bandwidths), " (largest distance ",
      signif(scan$max_distance, 4L), "); ",
      counted(nrow(scan$plateaus), "plateau")
    )
  ))
  if (nrow(scan$plateaus) > 0L) print(summary(scan), digits = 4L, row.names = FALSE)
  invisible(x)
}

#' @rdname fbandwidth_scan-methods
#' @export
summary.fbandwidth_scan <- function(object, ...) {
  plateaus <- read_stored(object)$plateaus
  plateaus[setdiff(names(plateaus), c("first", "last"))]
}

#' @rdname fbandwidth_scan-methods
#' @export
predict.fbandwidth_scan <- function(object, newdata = NULL, bandwidth, ...) {
  predict.fmeanshift(fit_of_scan(read_stored(object, ...), bandwidth), newdata)
}

fit_of_scan <- function(scan, bandwidth) {
  if (missing(bandwidth)) {
    fail(
      "A scan holds many partitions, so give a bandwidth. Its candidates are ",
      shown(signif(scan$candidates, 4L)), "."
    )
  }
  # Format 1 never subsampled, and has neither option.
  fmeanshift(
    scan,
    bandwidth = bandwidth, max_samples = scan$options[["max_samples"]],
    random_state = c(scan$options[["random_state"]], 0)[1L]
  )
}

#' @rdname fbandwidth_scan-methods
#' @export
as.data.frame.fbandwidth_scan <- function(
    x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name.
  scan <- read_stored(x)
  data.frame(
    bandwidth = scan$bandwidths, relative = scan$bandwidths / scan$max_distance,
    n_clusters = scan$n_clusters, n_clustered = scan$n_clustered,
    row.names = row.names
  )
}

#' @rdname fbandwidth_scan-methods
#' @export
plot.fbandwidth_scan <- function(x, type = "counts", ...) {
  scan <- read_stored(x)
  if (identical(type, "tree")) {
    draw_mode_tree(scan, ...)
    return(invisible(x))
  }
  if (!identical(type, "counts")) {
    read_type(type, c("counts", "tree", "p", "l", "b", "c", "o", "h", "s", "S", "n"))
  }
  split_device(2L)
  if (type == "counts") {
    type <- if (length(scan$bandwidths) > 1L) "s" else "p"
  }
  draw_counts(scan, scan$n_clusters, "non-atomic clusters", type = type, ...)
  draw_counts(scan, scan$n_clustered, "curves in them", type = type, ...)
  invisible(x)
}

draw_mode_tree <- function(scan, ..., col = c(group_colours(6L), rep("grey55", 34L))) {
  nodes <- scan$tree$nodes[scan$tree$nodes$branch <= 40L, ]
  draw_with(graphics::plot, list(
    x = range(scan$bandwidths), y = range(0, nodes$position), type = "n", log = "x",
    xlab = "bandwidth", ylab = "first principal component"
  ), ...)
  for (branch in sort(unique(nodes$branch), decreasing = TRUE)) {
    own <- nodes[nodes$branch == branch, ]
    ink <- rep_len(col, 40L)[branch]
    after <- c(seq_len(nrow(own))[-1L], nrow(own))
    graphics::segments(
      own$bandwidth, own$position, own$bandwidth[after], own$position[after],
      col = ink, lwd = 1 + 8 * sqrt(own$size / ncol(scan$labels))
    )
    joins <- nodes$branch %in% scan$tree$branches$parent[branch] &
      nodes$step == max(own$step) + 1L
    ends <- rbind(own[nrow(own), ], nodes[joins, ])
    graphics::lines(ends$bandwidth, ends$position, col = ink, lty = 3L)
  }
}

draw_counts <- function(scan, counts, label, ...) {
  top <- max(counts, 1L)
  draw_with(graphics::matplot, list(
    x = scan$bandwidths, y = counts, ylim = c(0, top), yaxt = "n", log = "x",
    pch = 19L, lwd = 2, xlab = "bandwidth", ylab = label
  ), ...)
  graphics::axis(2L, at = unique(floor(pretty(c(0, top)))))
  if (nrow(scan$plateaus) > 0L) {
    edge <- graphics::grconvertY(0:1, "npc")
    colour <- group_colours(1L)
    graphics::rect(
      scan$plateaus$lower, edge[1L], scan$plateaus$upper, edge[2L],
      col = grDevices::adjustcolor(colour, alpha.f = 0.15), border = NA
    )
    graphics::abline(v = scan$candidates, lty = 3L, col = colour)
  }
}
