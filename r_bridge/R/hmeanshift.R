#' Cluster curves by a hierarchy of modes
#'
#' One fine mean shift parts the curves into small basins. These merge into a tree,
#' and each split of it gets a p-value for a valley in the density. Clusters are
#' unions of basins, so they may be long or curved.
#'
#' @inheritParams fmeanshift
#' @param n_clusters `"auto"` gives one cluster unless one mode is rejected at the level
#'   `alpha`. `"significant"` makes only the significant splits. `"best"` gives the most
#'   natural partition into two clusters or more, whatever its p-value. A number gives
#'   that many, besides outliers.
#' @param alpha The significance level, from 0.001 up.
#' @param metric A [curve_metric()] or its name. Of several, the one with the most
#'   evidence of groups is kept. `"auto"` tries `"l2"`, `"elastic"` and `"pattern"`.
#' @param cluster_all Whether an outlier gets the nearest cluster, and not `NA`.
#' @param min_cluster_size The fewest curves in a cluster, at any level of the tree. A
#'   smaller group joins its neighbour.
#' @param progress Whether to show a progress bar for each long stage.
#' @param max_samples With more curves than this, the tree is built on a subsample.
#'   `"auto"` takes up to 20,000, and fewer of long curves. `NULL` takes all.
#' @param random_state Seeds the subsample. `NULL` draws the seed from R's generator.
#' @return A list of class `hmeanshift`, with the methods in [hmeanshift-methods],
#'   [model-methods] and [tidiers], and with [stability()]:
#'   * `labels`: the cluster of each curve, from 1 for the largest, or `NA` for one of
#'     the `outliers`. As after [kmeans()], `$cluster` gives them too.
#'   * `modes` and `n_clusters`: the modal curves, one a row, and their number.
#'   * `p_value`: for the null hypothesis of one mode. `min_modes` is a lower bound on
#'     the number of modes, at the level `alpha`.
#'   * `medoid_indices`: for each cluster, the row of a real, central curve.
#'   * `backed`: whether significant splits part each cluster from all the others.
#'     `cluster_p_values` has the largest p-value of those splits.
#'   * `metric`: the metric that was used. After a choice, `trials` is a data frame of
#'     the `support` for groups that each one found, and its `p_value`.
#'   * `notes`: the verdict in words, as `summary()` prints it.
#'   * `probabilities`: each curve's strength of membership in its cluster. Low values
#'     mark borders; they are not calibrated.
#'   * `splits`: every split, as `summary()` shows the first.
#'   * `basins` and `levels`: the basin of each curve, and the cluster of each basin,
#'     with a row for each number of clusters.
#'   * `tree`: the `merge`, `height` and `order` for [as.hclust()].
#'   * `sample_indices`, `data`, `argvals`, `smoothed`, `origin`, `weights`, `subjects`,
#'     `options` and `format_version`: as for [fmeanshift()].
#' @examplesIf has_skfda_meanshift()
#' ring <- make_circular_clusters(random_state = 0)
#' fit <- hmeanshift(ring)
#' summary(fit)
#' plot(fit, type = "tree")
#' table(cut(fit, 3), ring$groups)
#' @export
hmeanshift <- function(X, argvals = NULL, n_clusters = "auto", metric = "l2",
                       weights = NULL, max_samples = "auto", n_jobs = NULL,
                       random_state = 0, data = NULL, cluster_all = FALSE,
                       progress = FALSE, alpha = 0.05, subjects = NULL,
                       min_cluster_size = 1, origin = NULL) {
  sample <- read_sample(environment(), parent.frame())
  run_fit("hmeanshift", X, sample, own_options(hmeanshift), match.call())
}

#' How well clusters come back in subsamples
#'
#' Fits again on random parts of the curves, with the fit's options, so that each refit
#' chooses its number of clusters and any metric anew. A cluster is matched with the
#' most similar new one. Their Jaccard agreement is the number of drawn curves in both,
#' over the number in either (Hennig 2007).
#'
#' Hennig trusts a mean above 0.75, and distrusts one below 0.6. Those limits are for
#' `fraction = 0.5`; the default scores higher. A stable cluster need not be separate.
#'
#' @param fit A result of [hmeanshift()].
#' @param subjects Those to draw whole, by default the fit's.
#' @param n_resamples The number of refits.
#' @param fraction The share of the curves in each.
#' @param random_state Seeds the subsamples. `NULL` draws the seed from R's generator.
#' @param progress Whether to show a progress bar on a run of over two seconds.
#' @return The mean agreement of each cluster, named by its label.
#' @examplesIf has_skfda_meanshift()
#' stability(hmeanshift(nottem, n_clusters = 2), n_resamples = 5)
#' @export
stability <- function(fit, n_resamples = 20, fraction = 0.8, random_state = 0,
                      progress = TRUE, subjects = NULL) {
  if (!inherits(fit, "hmeanshift")) {
    fail("fit is ", described(fit), ". Give a result of hmeanshift().")
  }
  fit <- read_stored(fit)
  options <- c(own_options(stability), list(sample_weight = fit$weights))
  require_plain(options)
  agreement <- ask_model(
    "stability", fit, fit_record(fit),
    fitted = fit$options, options = seeded(options), callback = run_kernsmooth,
    subjects = wire_subjects(subjects_of(fit, subjects))
  )
  stats::setNames(agreement, seq_len(fit$n_clusters))
}

#' Methods for a hierarchy of modes
#'
#' @inheritParams fmeanshift-methods
#' @param x,object The result of [hmeanshift()].
#' @param n_clusters Another number of clusters, up to the number of basins.
#' @param n_next How many splits to show beyond those that made the clusters.
#' @param type For `predict()`, `"cluster"`, `"membership"`, `"score"` or
#'   `"coordinates"`. For `plot()`, `"curves"`, `"tree"` or `"subjects"`.
#' @return
#' * `summary()`: a data frame with a row for each split: the `n_clusters` after it,
#'   the sizes of its sides, its `evidence` of a valley (up to 3 is common where there
#'   is none), whether `"auto"` makes it (`supported`), the `cluster` that it would
#'   divide, whether it is significant (`backed`), and its `p_value`. It prints below
#'   the verdict. Its attributes hold that (`notes`), the `backed_clusters` and the
#'   `metrics` tried.
#' * `cut()`: the labels at another level of the tree. It needs no Python.
#' * `predict()`: the cluster of each curve, or `NA` for one far from all. For
#'   `"membership"`, a matrix with a column for each cluster. The `"score"` is higher
#'   for a more typical curve, and below -2 for an outlier. `"coordinates"` are those
#'   in which the tree was built.
#' * `as.hclust()` and `as.dendrogram()`: the tree of the curves. An outlier lies in the
#'   nearest basin, so [cutree()] agrees with `cut()` on all the other curves.
#' * `as.data.frame()`: a row for each curve.
#' * `print()` and `plot()`: `x`, invisibly. The tree shows the p-value of each split
#'   and the size at each tip; splits that were not made are dashed. `"subjects"`, which
#'   needs Python, shows each one's share of each cluster, and any periods by date.
#' @name hmeanshift-methods
NULL

#' @rdname hmeanshift-methods
#' @export
print.hmeanshift <- function(x, ...) {
  fit <- read_stored(x)
  sizes <- tabulate(fit$labels, fit$n_clusters)
  print_fit(fit, "Hierarchy of modes", sizes, "Tree")
  write_notes(fit$notes)
  if (fit$n_clusters == 1L && nrow(fit$splits) > 0L) {
    writeLines("summary() shows the next best splits, and cut() makes them.")
  }
  invisible(x)
}

#' @rdname hmeanshift-methods
#' @export
summary.hmeanshift <- function(object, n_next = 5, ...) {
  fit <- read_stored(object)
  structure(
    utils::head(fit$splits, fit$n_clusters - 1L + read_count(n_next, "n_next", 0L)),
    notes = fit$notes, backed_clusters = which(fit$backed), metrics = fit[["trials"]],
    class = c("summary.hmeanshift", "data.frame")
  )
}

#' @export
print.summary.hmeanshift <- function(x, ...) {
  notes <- attr(x, "notes")
  write_notes(notes)
  if (nrow(x) > 0L || length(notes) == 0L) {
    writeLines(rep("", length(notes) > 0L))
    table <- as.data.frame(x)
    if (is.numeric(table$p_value)) table$p_value <- format_p_value(table$p_value)
    print(table, ...)
  }
  invisible(x)
}

# Python's table of null quantiles reaches down to 0.001.
format_p_value <- function(p) {
  ifelse(!is.na(p) & p < 0.001, "< 0.001", sprintf("%#.2g", p))
}

read_count <- function(value, name, least, most = Inf) {
  if (!is_whole(value) || !isTRUE(value >= least & value <= most)) {
    fail(
      name, " = ", shown(value), " is not valid: give a whole number from ", least,
      if (is.finite(most)) paste0(" to ", most, ", or fit with that n_clusters"), "."
    )
  }
  value
}

#' @rdname hmeanshift-methods
#' @export
cut.hmeanshift <- function(x, n_clusters, ...) {
  fit <- read_stored(x, ...)
  level <- read_count(n_clusters, "n_clusters", 1L, nrow(fit$levels))
  stats::setNames(fit$levels[level, fit$basins], names(fit$labels))
}

#' @rdname hmeanshift-methods
#' @export
predict.hmeanshift <- function(object, newdata = NULL, type = "cluster",
                               subjects = NULL, ...) {
  fit <- read_stored(object, ...)
  read_type(type, c("cluster", "membership", "score", "coordinates"))
  if (type == "cluster") return(predict_stored(fit, newdata, subjects))
  curves <- read_matching(or_else(newdata, fit), fit, "newdata", subjects)
  # With no usable curve, a fitted one shows the number of columns.
  asked <- if (nrow(curves$data) > 0L) curves else take_curves(fit, 1L)
  found <- as.matrix(ask_model(type, asked, fit_record(fit)))
  found <- take_rows(found, curves$rows)
  rownames(found) <- names(curves$rows)
  colnames(found) <- if (type == "membership") seq_len(fit$n_clusters)
  if (type == "score") found[, 1L] else found
}

#' @rdname hmeanshift-methods
#' @export
as.hclust.hmeanshift <- function(x, ...) {
  fit <- read_stored(x)
  if (nrow(fit$data) < 2L) {
    fail("A tree needs at least two curves, and this fit has one.")
  }
  rest <- list(
    labels = rownames(fit$data), method = "hmeanshift",
    dist.method = fit$metric$name
  )
  tree <- if (is_outdated(fit) && anyNA(fit$basins)) tree_of_basins(fit) else fit$tree
  structure(c(tree, rest), class = "hclust")
}

#' @rdname hmeanshift-methods
#' @export
as.dendrogram.hmeanshift <- function(object, ...) {
  as.dendrogram(as.hclust(object), ...)
}

#' @rdname hmeanshift-methods
#' @export
plot.hmeanshift <- function(x, type = "curves", n_next = 3, subjects = NULL, ...) {
  fit <- read_stored(x)
  tips <- fit$n_clusters + read_count(n_next, "n_next", 0L)
  switch(read_type(type, c("curves", "tree", "subjects")),
    curves = plot.fmeanshift(fit, ...),
    tree = draw_hierarchy(fit, min(tips, nrow(fit$levels)), ...),
    subjects = draw_subjects(fit, subjects, ...)
  )
  invisible(x)
}

draw_hierarchy <- function(fit, tips, ..., col = group_colours(fit$n_clusters)) {
  tested <- !is.na(fit$p_value)
  marks <- if (tested) {
    sub("= <", "<", paste("p =", format_p_value(fit$splits$p_value)))
  } else {
    sprintf("%.1f", fit$splits$evidence)
  }
  draw_with(graphics::plot, list(
    x = NA, xlim = c(0, 1.3), ylim = c(tips + 0.5, 0.5), axes = FALSE, ylab = "",
    xlab = paste(if (tested) "p-values" else "evidence", "at splits; curves at tips")
  ), ...)
  col <- rep_len(col, fit$n_clusters)
  drawn <- 0L
  # Draw the branch of some basins, which formed at `level`, and return its height.
  branch <- function(basins, level) {
    parts <- lapply(seq_len(tips), function(at) unique(fit$levels[at, basins]))
    parted <- which(lengths(parts) > 1L)[1L]
    cluster <- parts[[fit$n_clusters]]
    ink <- if (length(cluster) == 1L) col[cluster] else "grey20"
    line <- function(x, y, at) {
      graphics::lines(x, y, col = ink, lwd = 2, lty = 1L + (at > fit$n_clusters))
    }
    x <- if (is.na(parted)) 1 else (parted - 1) / tips
    if (is.na(parted)) {
      y <- drawn <<- drawn + 1L
      note <- sprintf("%d in cluster %d", sum(fit$basins %in% basins), cluster)
    } else {
      ends <- vapply(split(basins, fit$levels[parted, basins]), branch, 1, parted)
      y <- mean(ends)
      line(c(x, x), ends, parted)
      note <- marks[parted - 1L]
    }
    line(c((level - 1) / tips, x), c(y, y), level)
    graphics::text(x, y, note, pos = 4L, cex = 0.8, xpd = TRUE)
    y
  }
  branch(seq_len(ncol(fit$levels)), 1L)
}

#' Align curves to their modes
#'
#' Warps each curve to the modal curve of its cluster. A curve in no cluster stays as
#' it is.
#'
#' @inheritParams fmeanshift-methods
#' @param fit A result of [hmeanshift()] or [fmeanshift()] with `metric = "elastic"`.
#' @return A list of `curves` and `warps`, each of class `fcurves`. An aligned curve at
#'   time `t` is the given one at `warp(t)`.
#' @examplesIf has_skfda_meanshift()
#' t <- seq(0, 1, length.out = 60)
#' X <- exp(-(outer(seq(0.4, 0.6, length.out = 20), t, "-") / 0.05)^2)
#' fit <- hmeanshift(X, t, n_clusters = 1, metric = "elastic")
#' plot(align_curves(fit)$curves)
#' @export
align_curves <- function(fit, newdata = NULL) {
  if (!inherits(fit, c("fmeanshift", "hmeanshift")) ||
    metric_of(read_stored(fit))$name != "elastic") {
    fail(
      "fit is ", described(fit), ", and does not warp curves. Give a result of ",
      "hmeanshift() or fmeanshift() with metric = \"elastic\"."
    )
  }
  fit <- read_stored(fit)
  curves <- if (is.null(newdata)) fit else read_matching(newdata, fit, "newdata")
  if (nrow(curves$data) == 0L) {
    fail("newdata holds no curve that can be used. Give longer ones.")
  }
  found <- ask_model("align", curves, fit_record(fit))
  dimnames(found$curves) <- dimnames(curves$data)
  rownames(found$warps) <- rownames(curves$data)
  lapply(found, new_curves, fit$argvals, list(time = fit$origin$time))
}
