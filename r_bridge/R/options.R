#' Choose the distance between curves
#'
#' Describes a metric for the argument `metric`. With its default options, the
#' name alone will do: `metric = "sobolev"`.
#'
#' * `"l2"`: the L2 distance.
#' * `"lp"`: the Lp distance, for `p` from 1 to `Inf`. It is slower.
#' * `"sobolev"`: L2 on the curves and their derivatives. Options: `order = 1`,
#'   `form = "hilbert"`, `length_scale = 1` and `smoother = NULL`.
#' * `"derivative"`: L2 between derivatives, which ignores vertical shifts.
#'   Options: `order = 1` and `smoother = NULL`.
#' * `"pca"`: L2 between projections on leading principal components. Options:
#'   `n_components = 3` and `reference = NULL`.
#' * `"elastic"`: a distance between shapes that sees past differences in timing, by
#'   time warping. Options: `max_warp = 0.15`, `slope_weight = 0.5` and
#'   `penalty = 0.05`. Modes are averages of aligned curves; see [align_curves()].
#' * `"pattern"`: a distance between the local shapes that occur in curves, wherever
#'   they occur, for sounds, vibrations and the like. Modes are members of the sample.
#'
#' [hmeanshift()] and [mode_test()] can also choose: give them several metrics, in a
#' vector of names or a list, or `"auto"` for `"l2"`, `"elastic"` and `"pattern"`.
#'
#' @section Options:
#' * `order` is the highest derivative, or the only one.
#' * `form = "additive"` adds the norms, as the paper does, and not their
#'   squares. Like `"lp"`, it has no inner product, and so no [mode_test()].
#' * `length_scale`, in the units of `argvals`, multiplies the derivative of
#'   order `j` by its `j`-th power.
#' * `smoother` is a list, possibly empty, of the options `degree`, `bandwidth`
#'   and `gridsize` of [smooth_curves()], whose local fits then give the
#'   derivatives. Without it they are differences, which amplify noise.
#' * `reference` holds curves, on the sample's grid, whose principal components
#'   are used in place of the sample's.
#' * `max_warp` is how far a point may move, as a share of the domain.
#'   `slope_weight` runs from 0 for values alone to 1 for slopes alone, and `penalty`
#'   is the price of each step of warping.
#'
#' @param name The name of the metric.
#' @param ... Its options, by name. They are checked on use.
#' @return A list that describes the metric.
#' @examples
#' curve_metric("sobolev", length_scale = 0.1, smoother = list(degree = 3))
#' @export
curve_metric <- function(name, ...) {
  known <- c("l2", "lp", "sobolev", "derivative", "pca", "elastic", "pattern")
  metric <- new_choice("curve_metric", name, known, list(...))
  smoother <- metric$options[["smoother"]]
  if (!is.null(smoother) && !(is.list(smoother) && all_named(smoother))) {
    fail(
      "smoother = ", shown(smoother), " is not valid: give a list of named ",
      "options, such as list(bandwidth = 0.1), or list() for the defaults."
    )
  }
  metric
}

#' Choose the bandwidth by a rule
#'
#' Describes a rule for the argument `bandwidth`. With its default options, the
#' name alone will do: `bandwidth = "quantile"`.
#'
#' * `"quantile"`: a quantile of the distances between curves. Option: `quantile = 0.3`.
#' * `"neighbors"`: for each curve, `factor = 1.2` times the distance to its
#'   `n_neighbors`-th neighbour, by default the square root of the sample size.
#' * `"plateau"`: the middle of the longest plateau of a scan of
#'   `n_bandwidths = 100` steps. It can split a sample that has one mode.
#' * `"significant"`: the bandwidth with the most significant modes. Options:
#'   `alpha = 0.05`, `n_bandwidths = 20` and `n_resamples = 500`. That count is
#'   the best of many tests, so do not report it as one.
#'
#' @param name The name of the rule.
#' @param ... Its options, by name. They are checked on use.
#' @return A list that describes the rule.
#' @examples
#' bandwidth_rule("neighbors", n_neighbors = 10)
#' @export
bandwidth_rule <- function(name, ...) {
  known <- c("quantile", "neighbors", "plateau", "significant")
  new_choice("bandwidth_rule", name, known, list(...))
}

new_choice <- function(kind, name, known, options) {
  if (!is_string(name) || !name %in% known) {
    fail(
      shown(name), " is not a ", sub("_", " ", kind), ": give one of ",
      toString(dQuote(known, FALSE)), ". See ?", kind, "."
    )
  }
  if (!all_named(options)) {
    fail("An option of \"", name, "\" has no name. See ?", kind, " for them.")
  }
  structure(list(name = name, options = options), class = kind)
}

all_named <- function(options) {
  length(options) == sum(nzchar(names(options)))
}

# The arguments of `maker`, which is running in `frame`, but for those that give curves.
own_options <- function(maker, frame = parent.frame()) {
  inputs <- c("X", "argvals", "data", "weights", "subjects", "origin", "reference")
  mget(setdiff(names(formals(maker)), c(inputs, "fit", "labels")), frame)
}

# The options of a call, as they are sent and stored. Python checks the values.
read_options <- function(options, X, call, sample, choose = FALSE) {
  options <- inherit_options(options, X, call, choose)
  metric <- options$metric
  several <- !inherits(metric, "curve_metric") && length(metric) > 1L
  if ((several || identical(metric, "auto")) && !choose) {
    fail(
      "metric = ", shown(metric), " asks for a choice, which only hmeanshift() and ",
      "mode_test() make. Give one metric, such as the $metric of such a result."
    )
  }
  if (!identical(metric, "auto")) {
    metrics <- lapply(as_metrics(metric), read_metric, sample)
    options$metric <- if (several) metrics else metrics[[1L]]
  }
  require_plain(options[names(options) != "metric"])
  if (is.numeric(options[["bandwidth"]]) && length(options$bandwidth) > 1L) {
    options$bandwidth <- by_curve_names(options$bandwidth, sample, "bandwidth")
  }
  seeded(options)
}

as_metrics <- function(metric) {
  listed <- !is.object(metric) && is.vector(metric) && length(metric) > 0L
  if (listed) unname(as.list(metric)) else list(metric)
}

read_metric <- function(metric, sample) {
  if (!inherits(metric, "curve_metric")) metric <- curve_metric(metric)
  reference <- metric$options[["reference"]]
  if (!is.null(reference) && !isTRUE(attr(metric, "read"))) {
    metric$options$reference <- read_matching(reference, sample, "reference")$data
    attr(metric, "read") <- TRUE # Inherited, it must not be smoothed again.
  }
  require_plain(metric$options)
  metric
}

metric_of <- function(result) {
  or_else(result[["metric"]], result$options$metric)
}

seeded <- function(options) {
  if ("random_state" %in% names(options) && is.null(options$random_state)) {
    options$random_state <- sample.int(.Machine$integer.max, 1L)
  }
  options
}

# Refuse what would change its meaning on the way: Python reads NA as true.
require_plain <- function(options) {
  for (name in names(options)) {
    value <- options[[name]]
    if (inherits(value, c("curve_metric", "bandwidth_rule"))) {
      wanted <- if (inherits(value, "curve_metric")) "metric" else "bandwidth"
      if (name != wanted) {
        fail(name, " is a ", class(value), "(). Give that as ", wanted, ".")
      }
      require_plain(value$options)
    } else if (name == "smoother") {
      require_plain(value)
    } else {
      require_plain_value(value, name)
    }
  }
}

require_plain_value <- function(value, name) {
  single <- (is.character(value) || is.logical(value)) && length(value) == 1L
  if (!is.null(value) && !is.numeric(value) && !single) {
    fail(
      name, " = ", shown(value), " is not valid: give numbers, one string or ",
      "one logical value, as the help page says."
    )
  }
  if (anyNA(value)) {
    at <- if (length(value) > 1L) paste0("[", which(is.na(value))[1L], "]")
    fail(name, at, " is NA. Give a value, or leave the argument out.")
  }
}

# A result given in place of curves hands on its options too.

result_classes <- c("fmeanshift", "hmeanshift", "fmode_test", "fbandwidth_scan")
inherited <- c(
  "metric", "kernel", "blurring", "bandwidth", "tol", "merge_tol", "max_iter", "exact",
  "n_jobs"
)

# Replace the `options` that the `call` did not name with those of `X`. A function that
# can `choose` its metric chooses anew: a test keeps its level only in that way.
inherit_options <- function(options, X, call, choose) {
  if (!inherits(X, result_classes)) return(options)
  # A bandwidth is in the units of its metric.
  given <- c(names(call), if ("metric" %in% names(call)) "bandwidth")
  stored <- read_stored(X)$options
  if (!choose) stored$metric <- metric_of(read_stored(X))
  shared <- intersect(names(stored), names(options))
  taken <- setdiff(intersect(inherited, shared), given)
  options[taken] <- stored[taken]
  options
}

refuse_weighted <- function(X, what) {
  if (inherits(X, result_classes) && length(unique(X[["weights"]])) > 1L) {
    fail(
      "X was fitted with weights, and ", what, " takes none. Repeat each curve as ",
      "often as it was observed, or give X$data and X$argvals to ignore them."
    )
  }
}
