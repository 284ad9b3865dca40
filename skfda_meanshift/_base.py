"""What the estimators share, before and after their own algorithm.

The sections follow the stages of a fit: options, validation, subsample, embedding,
bandwidths, the choice of a metric, and labels.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import isqrt
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from skfda.misc.metrics import l2_distance
from skfda.representation import FData
from sklearn.base import BaseEstimator
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.validation import check_is_fitted

from ._core.ascent import EPANECHNIKOV, Basins, MeanShiftAlgorithm
from ._core.geometry import (
    atomic_clusters,
    curve_counts,
    rank_by_size,
    systematic_draw,
    totals,
)
from ._io.curves import Curves, Layout, as_curves, is_chunked
from ._io.reader import fdata_in_column
from ._io.source import FittedInput
from ._messages import warn
from ._parallel import SERIAL, Workers, map_in_threads
from ._tree.hierarchy import DEFAULT_ALPHA, Hierarchy, build_hierarchy
from ._tree.outliers import damping
from ._utils import (
    Bools,
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    evenly_spaced,
    one_of,
    projection,
    warn_if_slow,
    whole_number,
)
from .bandwidth._auto import AutoBandwidth
from .bandwidth._base import BandwidthChoice, BandwidthInfo, Rule, RuleInput
from .metrics._elastic import ElasticDistance, defer_warnings
from .metrics._embedding import (
    EmbeddedSample,
    Space,
    embed_sample,
    has_inner_product,
    is_l2,
    merge_duplicates,
    require_in_range,
)
from .metrics._pattern import PatternDistance

# --- The base class ---


class CurveEstimator(BaseEstimator):
    """An estimator that is fitted to curves."""

    n_features_in_: int
    _layout: Layout
    _input: FittedInput

    def _set_fitted(self, curves: Curves, **fitted: object) -> None:
        """Store a fit in one move, so that an interrupt cannot leave half of it."""
        fitted.update(n_features_in_=curves.width, _layout=curves.layout)
        given = curves.layout.template if curves.layout.table else curves.given
        fitted["_input"] = FittedInput.of(given)
        columns = curves.layout.columns
        if columns is not None and all(isinstance(name, str) for name in columns):
            fitted["feature_names_in_"] = np.asarray(columns, dtype=object)
        kept = {k: v for k, v in vars(self).items() if k != "feature_names_in_"}
        self.__dict__ = kept | fitted

    def _new_curves(self, X: CurvesLike | Curves) -> Curves:
        """Read new curves, and check them against the fitted ones."""
        check_is_fitted(self)
        X = fdata_in_column(self._input.reread(X))
        labels = self._layout.labels
        if isinstance(X, pd.Series) and labels is not None and X.index.equals(labels):
            X = X.to_frame().T  # One row of the fitted table.
        curves = as_curves(self._input.match(X) if isinstance(X, FData) else X)
        if curves.layout.table and curves.width != self.n_features_in_:
            raise ValueError(
                f"X has {curves.width} features, but {type(self).__name__} is "
                f"expecting {self.n_features_in_} features as input. Give curves on "
                "the fitted grid."
            )
        self._layout.require_same(curves.layout)
        return curves


# --- Options ---


@dataclass(frozen=True)
class FitOptions:
    """All that a fit needs besides its curves.

    Attributes:
        metric: The ``metric=`` option.
        seed: Seeds the subsample and the rule.
        bandwidth: A rule, or the bandwidth of each curve.
        algorithm: The kernel, the tolerances and the variant.
        workers: Where the work runs.
        max_samples: The size of the subsample, or None for all curves.
        alpha: The significance level of the tree's splits.
    """

    metric: MetricLike
    seed: int
    bandwidth: Rule | Floats = field(default_factory=AutoBandwidth)
    algorithm: MeanShiftAlgorithm = EPANECHNIKOV
    workers: Workers = SERIAL
    max_samples: int | None = None
    alpha: float = DEFAULT_ALPHA

    def given_bandwidths(self, rows: Ints) -> Floats | None:
        """Return the bandwidths of the curves at ``rows``, unless a rule sets them."""
        return None if isinstance(self.bandwidth, Rule) else self.bandwidth[rows]


# --- Validation ---


_MAX_SCORES = 50


def read_sample(X: CurvesLike | Curves, metric: MetricLike) -> Curves:
    """Return the curves, and refuse or warn of a table that is likely misread."""
    curves = as_curves(X, to_fit=True)
    if curves is X or not curves.layout.table or is_chunked(curves.rows):
        return curves
    if is_l2(metric) and _are_scores(curves.rows):
        warn(
            "The columns of X are centred and uncorrelated, as principal component "
            "scores are. They are read as points of a curve, and get Simpson's "
            "weights, 1:4:1. To weight components equally, give the curves "
            "themselves, with "
            "metric=skfda_meanshift.metrics.PrincipalComponentDistance()."
        )
    return curves


def _are_scores(rows: Floats) -> bool:
    count, width = rows.shape
    if not 3 <= width <= min(_MAX_SCORES, count - 2) or rows.dtype.kind != "f":
        return False
    size = max(rows[:, 0].max(), -rows[:, 0].min())
    if not 1e-100 < size < 1e100 or not abs(rows[:, 0].mean()) < 1e-4 * size:
        return False
    with np.errstate(all="ignore"):
        products = rows.T @ rows
        norms = np.sqrt(np.diag(products))
        return bool(
            np.allclose(products / np.outer(norms, norms), np.eye(width), atol=1e-3)
        )


# --- Subsample ---


# For each pair of a curve and a point, and each of their values, over a whole ascent.
_SECONDS_PER_PRODUCT = 1e-10
_SUBSAMPLE = "Set max_samples to a few thousand: all the curves still get a label."


class Selection(NamedTuple):
    """Rows of the caller's curves, their weights, and whether they were drawn."""

    rows: Ints
    weights: Floats
    subsampled: bool


def default_max_samples(count: int) -> int | None:
    """Return the size of the subsample for ``max_samples="auto"``."""
    return 10_000 if count > 30_000 else None


def default_tree_samples(curves: Curves, metrics: list[MetricLike]) -> int:
    """Return the size of the hierarchy's subsample for ``max_samples="auto"``.

    At this size the tree takes a second or two, and a few hundred megabytes.
    """
    least = min(max(len(curves) // 10, 1000), 3000)
    if not all(map(has_inner_product, metrics)):
        return least
    return max(least, min(20_000, 2_500_000 // curves.width))


def warn_of_slow_ascent(
    n_curves: int, n_points: int, width: int, n_runs: int = 1, advice: str = _SUBSAMPLE
) -> None:
    """Warn if so many curves are to climb on so many that it would take very long."""
    warn_if_slow(
        _SECONDS_PER_PRODUCT * n_runs * n_curves * n_points * (width + 100),
        f"Mean shift of {n_curves:,} curves on the density of {n_points:,}",
        advice,
    )


def read_max_samples(option: object, default: int | None) -> int | None:
    """Return the size of the subsample that ``max_samples=`` asks for, if any."""
    if isinstance(option, str):
        one_of("max_samples", option, ["auto"], ", None or a number of curves")
        return default
    return None if option is None else whole_number("max_samples", option)


def select_curves(curves: Curves, weights: Floats, options: FitOptions) -> Selection:
    """Take the curves of positive weight, or at most ``max_samples`` of them.

    They are drawn evenly along a projection, so that row order has no effect. For
    the hierarchy, a much repeated curve is drawn less often, and weighs more.
    """
    rows = np.flatnonzero(weights)
    size = options.max_samples
    if size is None or len(rows) <= size:
        return Selection(rows, weights[rows], subsampled=False)
    keys = np.concatenate(curves.map(_project, None, SERIAL, 0))[rows]
    given = options.given_bandwidths(rows)
    ties = [weights[rows]] if given is None else [given, weights[rows]]
    by_key = np.lexsort((*ties, keys))
    order, damped = rows[by_key], np.ones(len(rows))
    if isinstance(options.bandwidth, AutoBandwidth):
        curve = np.cumsum(np.diff(keys[by_key], prepend=np.nan) != 0) - 1
        damped = damping(totals(curve, weights[order]), size)[curve]
    offset = np.random.default_rng(options.seed).random()
    drawn, shares = systematic_draw(weights[order] * damped, size, offset)
    by_row = np.argsort(order[drawn])
    # Each draw counts as one curve, which is all the evidence that it holds.
    shares = np.round(shares * size / shares.sum() / damped[drawn])
    return Selection(order[drawn][by_row], shares[by_row], subsampled=True)


def _project(_: None, values: Floats) -> Floats:
    return projection(np.ascontiguousarray(values))


# --- Embedding and bandwidths ---


def embed_curves(
    curves: Curves, selection: Selection, options: FitOptions
) -> EmbeddedSample:
    """Fit the metric to the selected curves, and return them as a sample.

    Every curve will be compared with that sample, so sizes that cannot be are refused.
    """
    rows, whole = selection.rows, len(selection.rows) == len(curves)
    advice = "Set max_samples to fit on a subsample and label the rest."
    curves.require_room(len(rows), advice)
    values = curves.load(None if whole else rows)
    pooled = merge_duplicates(values, selection.weights, options.given_bandwidths(rows))
    space = Space(options.metric, curves.layout, pooled.values, pooled.weights)

    advice = f"give at most {isqrt(space.max_pairs):,} curves"
    if most := space.max_pairs // len(curves):
        advice += f", or set max_samples={most} or less"
    space.require_affordable(len(pooled) if whole else len(curves), len(pooled), advice)
    data = embed_sample(space, pooled, options.workers.titled("Coordinates"))
    copies = float(np.median(np.bincount(data.point_of)))
    sample = replace(data.sample, copies=copies, distortion=space.map.distortion)
    return replace(data, sample=sample)


@dataclass(frozen=True)
class Bandwidths:
    """The bandwidth of a sample or of each point, and the rule's choice, if any."""

    values: Floats | float
    choice: BandwidthChoice | None = None

    @property
    def info(self) -> BandwidthInfo:
        """How they were chosen."""
        return {"rule": "given"} if self.choice is None else dict(self.choice.info)


def choose_bandwidths(
    data: EmbeddedSample, selection: Selection, options: FitOptions
) -> Bandwidths:
    """Apply the rule, or look up the bandwidths that were given."""
    rule, sample = options.bandwidth, data.sample
    if not isinstance(rule, Rule):
        return Bandwidths(rule[selection.rows[data.first]])
    choice = rule._choose(
        RuleInput(sample, options.algorithm, options.workers, options.seed)
    )
    return Bandwidths(choice.at(sample.points), choice)


def bandwidths_by_curve(
    bandwidths: Bandwidths, data: EmbeddedSample, selection: Selection, n_curves: int
) -> Floats | float:
    """Return ``bandwidth_``: a number, or one for each curve or each drawn curve."""
    if isinstance(bandwidths.values, float):
        return bandwidths.values
    of_selected = bandwidths.values[data.point_of]
    if selection.subsampled:
        return of_selected
    of_all = np.full(n_curves, of_selected.max())
    of_all[selection.rows] = of_selected
    return of_all


def require_affordable_prediction(space: Space, n_curves: int, n_points: int) -> None:
    """Refuse more new curves than a general metric can compare with the sample."""
    advice = f"give at most {space.max_pairs // n_points:,} curves at a time"
    space.require_affordable(n_curves, n_points, advice)


# --- Clusters made by rounding ---


_N_CHECKED = 100
# Noise hides the rounding, unless neighbouring curves share _MIN_TIES of their values.
_MIN_TIES = 0.7
# Clusters whose means differ nowhere by more than _MAX_STEPS may be due to rounding.
_MAX_STEPS = 2.5


def warn_of_rounding(values: Floats, labels: Ints) -> None:
    """Warn if distinct curves lie on a lattice that is as coarse as their clusters.

    Curves that differ little are rounded to the same steps, and so pile up.
    """
    few = values[evenly_spaced(len(values), _N_CHECKED)]
    clusters, sizes = np.unique(labels[labels >= 0], return_counts=True)
    if len(clusters) < 2 or sizes.max() < 2 or not (step := _lattice_step(few)):
        return
    unequal = cdist(few, few, "hamming") + np.eye(len(few))
    means = [values[labels == cluster].mean(axis=0) for cluster in clusters]
    apart = cdist(means, means, "chebyshev")[np.triu_indices(len(means), 1)]
    if (
        1 - np.median(unequal.min(axis=1)) > _MIN_TIES
        and apart.min() < _MAX_STEPS * step
    ):
        warn(
            f"The values are rounded to steps of {step:.3g}, and some clusters differ "
            "by hardly more. Coarse rounding piles like curves up, which can divide "
            "one group into several. Use finer values if you have them, and otherwise "
            "check that the clusters differ by more than their rounding."
        )


def _lattice_step(values: Floats) -> float:
    """Return the step of which all differences are multiples, or 0."""
    if len(np.unique(values[:, 0])) > len(values) / 2 + 1:
        return 0.0
    levels = np.unique(values)
    gaps = np.diff(levels)
    gaps = gaps[gaps > 1e-6 * np.ptp(levels)]
    if not len(gaps):
        return 0.0
    multiples = gaps / gaps.min()
    return float(gaps.min()) * bool(np.abs(multiples - multiples.round()).max() < 0.02)


# --- The choice of a metric ---


MetricOption: TypeAlias = MetricLike | str | Sequence[MetricLike | str]
_NAMED_METRICS: dict[str, Callable[[], MetricLike]] = {
    "l2": lambda: l2_distance,
    "elastic": ElasticDistance,
    "pattern": PatternDistance,
}


def read_metric(option: Any) -> Any:
    """Return the metric that a name stands for, or else the option itself."""
    if not isinstance(option, str):
        return option
    one_of("metric", option, _NAMED_METRICS, ", or a metric object")
    return _NAMED_METRICS[option]()


def read_metrics(option: MetricOption) -> list[MetricLike]:
    """Return the candidates, the simplest first."""
    if isinstance(option, str):
        others = ", a metric object such as PatternDistance(), or a list of those"
        one_of("metric", option, ["auto", *_NAMED_METRICS], others)
        option = list(_NAMED_METRICS) if option == "auto" else [option]
    if not isinstance(option, Sequence):
        return [option]
    metrics = list(map(read_metric, option))
    if not metrics or not all(callable(m) and not isinstance(m, type) for m in metrics):
        raise ValueError(
            f"metric={option!r} is not valid: a list must hold one or more metrics, "
            "such as ['l2', ElasticDistance()]."
        )
    return metrics


# The metrics are compared on a subsample of _N_COMPARED curves. Up to _ALL_COMPARED,
# it is faster to compare them on all, since the winner then needs no second tree.
_N_COMPARED, _ALL_COMPARED = 1000, 1500
# A later metric replaces an earlier one only if its support exceeds
# _MARGIN * the earlier support + _SLACK, and the adjusted Rand index between their
# partitions is at most _MAX_AGREEMENT.
_MARGIN, _SLACK, _MAX_AGREEMENT = 1.03, 0.1, 0.9


@dataclass(frozen=True)
class Trial:
    """What one metric showed, or the obstacle that left it out.

    Attributes:
        name: The metric as the user would write it.
        p_value: For one mode, multiplied by the number of metrics tried.
        support: Its pooled evidence of several groups.
        enough: The support that would be significant by itself.
        n_clusters: The number of clusters that it gives on its own.
        obstacle: Why it cannot serve the curves.
    """

    name: str
    p_value: float = 1.0
    support: float = 0.0
    enough: float = 0.0
    n_clusters: int = 0
    obstacle: str | None = None


@dataclass(frozen=True)
class MetricChoice:
    """The trials of any several candidates, and the place of the best."""

    trials: tuple[Trial, ...] = ()
    chosen: int = 0

    @property
    def n_tests(self) -> int:
        """The number of metrics under which a tree was grown."""
        return max(sum(trial.obstacle is None for trial in self.trials), 1)


def grow_hierarchy(
    curves: Curves,
    weights: Floats,
    selection: Selection,
    metrics: Sequence[MetricLike],
    options: FitOptions,
    min_basins: int = 1,
) -> tuple[EmbeddedSample, Hierarchy, MetricChoice]:
    """Embed the selected curves under the best of the metrics, and build their tree."""
    choice = MetricChoice()
    if len(metrics) > 1:
        compared = select_for_comparison(curves, weights, options)
        choice, data, hierarchy, held = choose_metric(
            curves, compared, metrics, options
        )
        same_curves = np.array_equal(compared.rows, selection.rows)
        if same_curves and hierarchy.basins.tree.n_leaves >= min_basins:
            for warning in held:
                warn(warning)
            return data, hierarchy, choice
    options = replace(options, metric=metrics[choice.chosen])
    data = embed_curves(curves, selection, options)
    return data, build_hierarchy(data.sample, min_basins, options.workers), choice


def select_for_comparison(
    curves: Curves, weights: Floats, options: FitOptions
) -> Selection:
    """Return the curves on which metrics are compared."""
    size = min(options.max_samples or len(weights), int(np.count_nonzero(weights)))
    if size > _ALL_COMPARED:
        size = _N_COMPARED
    return select_curves(curves, weights, replace(options, max_samples=size))


def choose_metric(
    curves: Curves,
    selection: Selection,
    metrics: Sequence[MetricLike],
    options: FitOptions,
) -> tuple[MetricChoice, EmbeddedSample, Hierarchy, list[Warning]]:
    """Build a tree under each metric, and choose the one with the most support.

    If any metric shows significant groups, only those that do are candidates.

    Returns:
        The choice, and for the chosen metric the embedding, the tree and the warnings
        that were held back.
    """
    curves.load(selection.rows)  # An error in the data must not be put on one metric.
    trees, held, errors = {}, {}, {}

    def grow(i: int) -> None:
        try:
            with defer_warnings() as held[i]:
                with_metric = replace(options, metric=metrics[i])
                data = embed_curves(curves, selection, with_metric)
                trees[i] = data, build_hierarchy(data.sample, 1, options.workers)
        except (TypeError, ValueError) as error:
            errors[i] = error

    ours = all(
        is_l2(m) or type(m) in (ElasticDistance, PatternDistance) for m in metrics
    )
    in_threads = ours and options.workers == Workers(n_jobs=None)
    # The costly metrics come last in a list, and should start first.
    list((map_in_threads if in_threads else map)(grow, range(len(metrics))[::-1]))
    if not trees:
        raise errors[0]

    trials = []
    for i, name in enumerate(map(metric_name, metrics)):
        if i in errors:
            first_sentence = str(errors[i]).split(". ")[0].rstrip(".")
            trials.append(Trial(name, obstacle=first_sentence))
        else:
            tree = replace(trees[i][1].basins, alpha=options.alpha, n_tests=len(trees))
            trials.append(
                Trial(name, tree.p_value, tree.support, tree.enough, tree.n_supported)
            )

    significant = [i for i in trees if trials[i].p_value <= options.alpha]
    chosen, *others = sorted(significant or trees)
    for i in others:
        if trials[i].support > _MARGIN * trials[chosen].support + _SLACK:
            partitions = _best_labels(*trees[i]), _best_labels(*trees[chosen])
            if adjusted_rand_score(*partitions) <= _MAX_AGREEMENT:
                chosen = i
    return MetricChoice(tuple(trials), chosen), *trees[chosen], held[chosen]


def _best_labels(data: EmbeddedSample, hierarchy: Hierarchy) -> Ints:
    """Return each curve's cluster at the best level, or the nearest for an outlier."""
    clusters = hierarchy.basins.labels(hierarchy.basins.n_best)
    nearest, _, _ = hierarchy.known.place(data.sample.points, clusters, hierarchy.found)
    return clusters[nearest][data.point_of]


def metric_name(metric: Any) -> str:
    """Return a metric as the user would write it."""
    return "l2_distance" if is_l2(metric) else getattr(metric, "__name__", repr(metric))


# --- Labels from mean shift ---


_Scalar = TypeVar("_Scalar", bound=np.generic)


class Prediction(NamedTuple):
    """Labels, how many paths met the iteration cap, and each curve's fallbacks."""

    labels: Ints
    unconverged: int
    fallbacks: Ints


@dataclass(frozen=True)
class Predictor:
    """Sends new curves up the fitted density.

    Attributes:
        space: The fitted metric.
        runs: The basins of the sample. After subsampling, those of the curves
            that it could not place may follow.
        numbering: The label of each mode of the runs, end to end.
    """

    space: Space
    runs: tuple[Basins, ...]
    numbering: Ints

    def predict_batch(self, values: Floats) -> Prediction:
        """Label curves that are in memory."""
        points, fallbacks = self.space.embed(values)
        labels, unconverged, start = np.full(len(points), -1), 0, 0
        for run in self.runs:
            if len(rest := np.flatnonzero(labels < 0)):
                require_in_range(points, run.estimate.min_bandwidth)
                found, stuck = run.assign(points[rest])
                labels[rest] = np.where(found < 0, -1, self.numbering[start + found])
                unconverged += int(stuck.sum())
            start += len(run.modes)
        return Prediction(labels, unconverged, fallbacks)

    def predict(self, curves: Curves, workers: Workers) -> Prediction:
        """Label any number of curves, a batch at a time."""
        sample = self.runs[0].estimate.sample
        require_affordable_prediction(self.space, len(curves), len(sample))
        work = len(curves) * (sample.points.size + self.space.map.work)
        workers = self.space.allow_threads(workers)
        parts = curves.map(Predictor.predict_batch, self, workers, work)
        labels, unconverged, fallbacks = zip(*parts, strict=True)
        return Prediction(
            np.concatenate(labels), sum(unconverged), np.concatenate(fallbacks)
        )

    def per_cluster(self, per_run: list[NDArray[_Scalar]]) -> NDArray[_Scalar]:
        """Put rows given for each run's modes in the order of the labels."""
        return np.concatenate(per_run)[np.argsort(self.numbering)]


# Curves that reach no mode of the subsample get a second run, up to _MAX_UNPLACED.
_MAX_UNPLACED = 100_000
_UNPLACED_ADVICE = "Raise the bandwidth or max_samples."


@dataclass(frozen=True)
class Clustering:
    """The clusters that mean shift gives all the curves.

    Attributes:
        predictor: The runs of mean shift.
        samples: The curves behind each run.
        averaged: For each run, the values that its modes are means of.
        modes: The values of each cluster's modal curve.
        atomic: Which clusters hold one curve.
        labels: The cluster of each curve.
        unconverged: How many paths met the iteration cap.
        fallbacks: For each curve, the flags of the metric's smoother.
    """

    predictor: Predictor
    samples: list[EmbeddedSample]
    averaged: list[Floats]
    modes: Floats
    atomic: Bools
    labels: Ints
    unconverged: int
    fallbacks: Ints


def label_curves(
    curves: Curves,
    weights: Floats,
    selection: Selection,
    data: EmbeddedSample,
    basins: Basins,
    options: FitOptions,
) -> Clustering:
    """Label every curve by the mode that it climbs to, largest cluster first."""
    samples = [data]
    predictor = Predictor(data.space, (basins,), np.arange(len(basins.modes)))
    if len(selection.rows) < len(curves):
        labels, unconverged, fallbacks = predictor.predict(curves, options.workers)
    else:
        labels = np.empty(len(curves), np.intp)
        unconverged = int(basins.unconverged.sum())
        fallbacks = data.fallbacks
    labels[selection.rows] = basins.labels[data.point_of]

    if len(rows := np.flatnonzero((labels < 0) & (weights > 0))):
        extra, second = _cluster_unplaced(curves, weights, rows, data, basins, options)
        samples.append(extra)
        numbering = np.arange(len(basins.modes) + len(second.modes))
        predictor = Predictor(data.space, (basins, second), numbering)
        labels[rows] = len(basins.modes) + second.labels[extra.point_of]
        unconverged += int(second.unconverged.sum())
        if len(weightless := np.flatnonzero(labels < 0)):
            curves.require_room(len(weightless), _UNPLACED_ADVICE)
            rest = Curves(curves.load(weightless), curves.layout)
            labels[weightless] = predictor.predict(rest, options.workers).labels

    predictor = _largest_first(predictor, labels, weights)
    placed = labels >= 0
    labels = np.where(placed, predictor.numbering[labels], -1)
    runs = zip(samples, predictor.runs, strict=True)
    averaged = [sample.aligned(run.labels) for sample, run in runs]
    modes = _modal_curves(predictor, averaged)
    atomic = atomic_clusters(labels[placed], curve_counts(weights)[placed])
    return Clustering(
        predictor, samples, averaged, modes, atomic, labels, unconverged, fallbacks
    )


def _cluster_unplaced(
    curves: Curves,
    weights: Floats,
    rows: Ints,
    data: EmbeddedSample,
    basins: Basins,
    options: FitOptions,
) -> tuple[EmbeddedSample, Basins]:
    """Cluster the curves that reach no mode of the subsample among themselves."""
    if len(rows) > _MAX_UNPLACED:
        raise ValueError(
            f"{len(rows):,} of {len(curves):,} curves reach no mode of the subsample "
            f"of {len(data.sample):,}, and at most {_MAX_UNPLACED:,} such curves can "
            f"be clustered apart. {_UNPLACED_ADVICE}"
        )
    curves.require_room(len(rows), _UNPLACED_ADVICE)
    given = options.given_bandwidths(rows)
    pooled = merge_duplicates(curves.load(rows), weights[rows], given)
    advice = "raise the bandwidth, so that the subsample can place more of the curves"
    data.space.require_affordable(len(pooled), len(pooled), advice)
    extra = embed_sample(data.space, pooled)

    if given is None:
        nearest = data.sample.geometry.nearest(extra.sample.points, data.sample.points)
        bandwidths = basins.estimate.bandwidths[nearest[0]]
    else:
        bandwidths = given[extra.first]
    return extra, options.algorithm.run(extra.sample, bandwidths, options.workers)


def _largest_first(predictor: Predictor, labels: Ints, weights: Floats) -> Predictor:
    """Return the predictor with its modes numbered by the weight of their clusters."""
    runs = predictor.runs
    starts = np.cumsum([0, *(len(run.modes) for run in runs[:-1])])
    of_points = [start + run.labels for start, run in zip(starts, runs, strict=True)]
    sizes = totals(labels[labels >= 0], weights[labels >= 0])
    return replace(predictor, numbering=rank_by_size(np.concatenate(of_points), sizes))


def _modal_curves(predictor: Predictor, averaged: list[Floats]) -> Floats:
    """Return each mode as the weighted mean of curves that the update makes it."""
    pairs = zip(predictor.runs, averaged, strict=True)
    if predictor.space.map.averages:
        centred = [basins.mode_values(values) for basins, values in pairs]
    else:  # One member stands for each cluster, and a window may reach into others.
        centred = [v[np.unique(b.labels, return_index=True)[1]] for b, v in pairs]
    return predictor.per_cluster(centred) + predictor.space.offset
