#' Methods for a hierarchy of modes
#'
#' @inheritParams fmeanshift-methods
#' @param x,object The result of [hmeanshift()].
#' @param n_clusters Another number of clusters, up to the number of basins.
#' @param n_next How many splits to show beyond those that made the clusters.
#' @param type For `predict()`, `"cluster"` or `"membership"`. For `plot()`,
#'   `"curves"` or `"tree"`.
#' @return
#' * `summary()`: a data frame with a row for each split: the `n_clusters` after it,
#'   the sizes of its sides, its `evidence` of a valley (up to 3 is common where there
#'   is none), whether `"auto"` makes it (`supported`), the `cluster` that it would
#'   divide, and whether it is significant (`backed`). It prints below the verdict.
#'   Its attributes hold that (`notes`), the `backed_clusters` and the `metrics` tried.
#' * `cut()`: the labels at another level of the tree. It needs no Python.
#' * `predict()`: the cluster of each curve, or `NA` for one far from all. For
#'   `"membership"`, a matrix with a column for each cluster.
#' * `as.hclust()` and `as.dendrogram()`: the tree of the curves. An outlier lies in the
#'   nearest basin, so [cutree()] agrees with `cut()` on all the other curves.
#' * `as.data.frame()`: a row for each curve.
#' * `print()` and `plot()`: `x`, invisibly. The tree shows the evidence at each split
#'   and the size at each tip; splits that were not made are dashed.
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
    print(as.data.frame(x), ...)
  }
  invisible(x)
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
  refuse_dots(...)
  fit <- read_stored(x)
  level <- read_count(n_clusters, "n_clusters", 1L, nrow(fit$levels))
  stats::setNames(fit$levels[level, fit$basins], names(fit$labels))
}

#' @rdname hmeanshift-methods
#' @export
predict.hmeanshift <- function(object, newdata = NULL, type = "cluster", ...) {
  refuse_dots(...)
  fit <- read_stored(object)
  if (read_type(type, c("cluster", "membership")) == "cluster") {
    return(predict_stored(fit, newdata, "rebuild_hierarchy", fit_record(fit)))
  }
  curves <- read_matching(or_else(newdata, fit), fit, "newdata")
  shares <- matrix(0, 0L, fit$n_clusters)
  if (nrow(curves$data) > 0L) {
    shares <- ask_model("memberships", curves, "rebuild_hierarchy", fit_record(fit))
  }
  shares <- shares[curves$rows, , drop = FALSE]
  dimnames(shares) <- list(names(curves$rows), seq_len(fit$n_clusters))
  shares
}

#' @rdname hmeanshift-methods
#' @importFrom stats as.hclust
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
#' @importFrom stats as.dendrogram
#' @export
as.dendrogram.hmeanshift <- function(object, ...) {
  as.dendrogram(as.hclust(object), ...)
}

#' @rdname hmeanshift-methods
#' @export
as.data.frame.hmeanshift <- function(x, row.names = NULL, # nolint: object_name.
                                     optional = FALSE, ...) {
  frame <- as.data.frame.fmeanshift(x, row.names)
  frame$probability <- unname(x$probabilities)
  frame
}

#' @rdname hmeanshift-methods
#' @export
plot.hmeanshift <- function(x, type = "curves", n_next = 3, ...) {
  fit <- read_stored(x)
  clusters <- seq_len(fit$n_clusters)
  if (read_type(type, c("curves", "tree")) == "tree") {
    tips <- fit$n_clusters + read_count(n_next, "n_next", 0L)
    draw_hierarchy(fit, min(tips, nrow(fit$levels)), ...)
  } else {
    restore <- split_device(n_coordinates(fit$data))
    on.exit(graphics::par(restore))
    captions <- sprintf("%d (%d)", clusters, tabulate(fit$labels, fit$n_clusters))
    draw_clusters(fit, fit$labels, clusters, captions, "outlier", ...)
  }
  invisible(x)
}

draw_hierarchy <- function(fit, tips, ..., col = group_colours(fit$n_clusters)) {
  draw_with(graphics::plot, list(
    x = NA, xlim = c(0, 1.3), ylim = c(tips + 0.5, 0.5), axes = FALSE, ylab = "",
    xlab = "evidence at the forks; curves at the tips"
  ), ...)
  col <- rep_len(col, fit$n_clusters)
  drawn <- 0L
  # Draw the branch of some basins, which formed at `level`, and return its height.
  branch <- function(basins, level) {
    parts <- lapply(seq_len(tips), function(at) unique(fit$levels[at, basins]))
    fork <- which(lengths(parts) > 1L)[1L]
    cluster <- parts[[fit$n_clusters]]
    ink <- if (length(cluster) == 1L) col[cluster] else "grey20"
    line <- function(x, y, at) {
      graphics::lines(x, y, col = ink, lwd = 2, lty = 1L + (at > fit$n_clusters))
    }
    x <- if (is.na(fork)) 1 else (fork - 1) / tips
    if (is.na(fork)) {
      y <- drawn <<- drawn + 1L
      note <- sprintf("%d in cluster %d", sum(fit$basins %in% basins), cluster)
    } else {
      ends <- vapply(split(basins, fit$levels[fork, basins]), branch, 1, fork)
      y <- mean(ends)
      line(c(x, x), ends, fork)
      note <- sprintf("%.1f", fit$splits$evidence[fork - 1L])
    }
    line(c((level - 1) / tips, x), c(y, y), level)
    graphics::text(x, y, note, pos = 4L, cex = 0.8, xpd = TRUE)
    y
  }
  branch(seq_len(ncol(fit$levels)), 1L)
}
