"""One fit of the hierarchy: from curves to their tested tree and its clusters.

``fit_tree`` calls the stages in order. The tree itself is built on plain arrays, by
``_tree.hierarchy.build_hierarchy``.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ._base import (
    FitOptions,
    Selection,
    embed_curves,
    require_affordable_prediction,
    select_curves,
)
from ._core.density import mean_shift_update
from ._core.geometry import Sample, distinct_rows, rank_by_size, totals
from ._dependence import Dependence, warn_of_dependence
from ._io.curves import Curves
from ._messages import in_language, position, warn
from ._metric_choice import (
    MetricChoice,
    choose_metric,
    select_for_comparison,
)
from ._parallel import Workers
from ._smoothing.series import warn_of_fallbacks
from ._tree.hierarchy import BasinTree, Hierarchy, build_hierarchy, known_points
from ._tree.membership import Found, KnownPoints, cluster_mode, medoid
from ._tree.outliers import MAX_FACTOR
from ._tree.pvalues import MIN_ALPHA
from ._utils import (
    Bools,
    Floats,
    Ints,
    MetricLike,
    evenly_spaced,
    positive_number,
    require_memory,
    warn_if_slow,
)
from .metrics._base import Coordinates
from .metrics._discrete import warn_of_rounding, with_jitter
from .metrics._embedding import EmbeddedSample, PerCurve, Space, has_inner_product

Level: TypeAlias = int | Literal["auto", "best", "significant"]

# A modal curve is found among at most _MAX_AVERAGED of its cluster's curves.
_MAX_AVERAGED = 1000
_SECONDS_PER_CURVE, _SECONDS_PER_AFFINITY = 1e-4, 4e-10


@dataclass(frozen=True, kw_only=True)
class TreeOptions(FitOptions):
    """The options of a fit, with those that only the hierarchy has.

    Attributes:
        metrics: The candidates for ``metric``.
        level: The ``n_clusters=`` option.
        cluster_all: Whether outliers get the label of the nearest cluster.
        min_size: The fewest curves in a cluster.
    """

    metrics: Sequence[MetricLike]
    level: Level = "auto"
    cluster_all: bool = False
    min_size: int = 1

    @property
    def min_basins(self) -> int:
        """The fewest basins that the level needs."""
        return self.level if isinstance(self.level, int) else 1


def read_alpha(alpha: object) -> float:
    """Return a significance level that the table of null quantiles reaches."""
    level = positive_number("alpha", alpha, below=1)
    if level < MIN_ALPHA:
        raise ValueError(
            f"alpha={level!r} is beyond the reach of the simulated null "
            f"distribution: give at least {MIN_ALPHA}."
        )
    return level


def default_tree_samples(curves: Curves, metrics: list[MetricLike]) -> int:
    """Return the size of the hierarchy's subsample for ``max_samples="auto"``.

    At this size the tree takes a second or two, and a few hundred megabytes.
    """
    least = min(max(len(curves) // 10, 1000), 3000)
    if not all(map(has_inner_product, metrics)):
        return least
    return max(least, min(20_000, 2_500_000 // curves.width))


# --- Placing curves in the tree ---


class Membership(NamedTuple):
    """Each curve's nearest basin, outlier factor, shares and smoother's fallbacks."""

    basins: Ints
    factors: Floats
    shares: Floats
    fallbacks: Ints

    @property
    def outliers(self) -> Bools:
        """Which curves belong to no cluster."""
        return self.factors > MAX_FACTOR


@dataclass(frozen=True)
class Placer:
    """Puts curves in basins.

    Attributes:
        space: The fitted metric.
        known: The points of the tree.
        basin_of: The basin of each of them.
        cluster_of: The cluster of each basin.
        own_share: Whether to keep only a curve's share in its own cluster.
    """

    space: Space
    known: KnownPoints
    basin_of: Ints
    cluster_of: Ints
    own_share: bool = True

    def map(
        self, task: Callable[[Placer, Floats], tuple], curves: Curves, workers: Workers
    ) -> list[Any]:
        """Apply a method to batches of curves, and join each of its results."""
        require_affordable_prediction(self.space, len(curves), len(self.known.sample))
        work = len(curves) * (1e5 + self.space.map.work)
        workers = self.space.allow_threads(workers)
        parts = curves.map(task, self, workers, work)
        return list(map(np.concatenate, zip(*parts, strict=True)))

    def place(self, curves: Curves, workers: Workers) -> Membership:
        """Place any number of curves."""
        return Membership(*self.map(Placer.place_batch, curves, workers))

    def coordinates(self, values: Floats) -> Coordinates:
        """Return the coordinates in which the tree was built."""
        points, fallbacks = self.space.embed(values)
        return Coordinates(self.known.whitening(points), fallbacks)

    def place_batch(self, values: Floats) -> Membership:
        """Place curves that are in memory."""
        return self.place_points(*self.space.embed(values))

    def place_points(
        self, points: Floats, fallbacks: Ints, found: Found | None = None
    ) -> Membership:
        """Place coordinates."""
        nearest, factors, shares = self.known.place(
            points, self.cluster_of[self.basin_of], found
        )
        shares = shares.max(axis=1) if self.own_share else shares
        return Membership(self.basin_of[nearest], factors, shares, fallbacks)


def restored_placer(
    curves: Curves, per_curve: PerCurve, labels: Ints, options: TreeOptions
) -> Placer:
    """Return what places curves in stored clusters.

    If a new tree's basins and outliers agree with them, it places curves exactly as
    the first fit did. Otherwise each cluster serves as one basin.
    """
    selection = select_curves(curves, per_curve, options, damped=True)
    data, hierarchy, _ = _grow(curves, per_curve, selection, options)
    cluster_of = np.zeros(hierarchy.basins.tree.n_leaves, np.intp)
    placer = Placer(data.space, hierarchy.known, hierarchy.basins.basin_of, cluster_of)
    found = placer.place_points(data.sample.points, data.fallbacks, hierarchy.found)
    stored = labels[selection.rows[data.first]]
    np.maximum.at(cluster_of, found.basins, stored)
    agree = np.where(found.outliers, -1, cluster_of[found.basins]) == stored
    if agree.all() and np.isin(labels[labels >= 0], cluster_of).all():
        return placer
    rows = np.flatnonzero((labels >= 0) & (per_curve.weights > 0))
    selection = Selection(rows, per_curve.take(rows), subsampled=True)
    data = embed_curves(curves, selection, options)
    known, clusters = known_points(data.sample), np.arange(labels.max() + 1)
    return Placer(data.space, known, labels[rows[data.first]], clusters)


# --- The fitted tree ---


@dataclass(frozen=True)
class FittedTree:
    """The tree of some curves, with their clusters at any level of it.

    Attributes:
        basins: The basins, and their merges with the p-values.
        placer: Puts curves in the basins and in the chosen clusters.
        members: Where each fitted curve lies.
        sizes: The total weight of the curves in each basin.
        n_clusters: The chosen level.
        cluster_all: Whether outliers get the label of the nearest cluster.
        choice: How any several metrics compared.
        description: What was read, in one line.
        subjects: The subject of each curve that counts, if they were given.
        dependence: If they were not, any sign that the curves are not independent.
        remarks: What else about the sample bears on the verdict.
        drawn: The rows of the subsample, if one was drawn.
        modes: The values of each cluster's modal curve, unless this is a refit.
        medoids: The row of each cluster's medoid, likewise.
    """

    basins: BasinTree
    placer: Placer
    members: Membership
    sizes: Floats
    n_clusters: int
    cluster_all: bool
    choice: MetricChoice
    description: str
    subjects: pd.Index | None
    dependence: Dependence | None
    remarks: list[str]
    drawn: Ints | None
    modes: Floats
    medoids: Ints

    def clusters(self, n_clusters: int | None = None) -> Ints:
        """Return the cluster of each basin, by default at the chosen level."""
        return _numbered(self.basins, self.sizes, n_clusters or self.n_clusters)

    def labels(self, n_clusters: int | None = None) -> Ints:
        """Return the cluster of each curve, by default at the chosen level."""
        labels = self.clusters(n_clusters)[self.members.basins]
        return np.where(self.members.outliers & (not self.cluster_all), -1, labels)


def fit_tree(
    curves: Curves,
    per_curve: PerCurve,
    options: TreeOptions,
    subjects: pd.Index | None = None,
    refit: bool = False,
) -> FittedTree:
    """Build the tree, cut it, and place every curve.

    ``subjects`` are the labels behind the numbers in ``per_curve``. A ``refit`` is for
    its labels alone, and gives no modal curves and no warnings about the sample.
    """
    level, weights = options.level, per_curve.weights
    _require_feasible(
        options.min_basins, int(np.count_nonzero(weights)), options.max_samples
    )
    selection = select_curves(curves, per_curve, options, damped=True)
    data, hierarchy, choice = _grow(curves, per_curve, selection, options)
    basins = replace(hierarchy.basins, alpha=options.alpha, n_tests=choice.n_tests)
    if options.min_size > 1 or per_curve.clusters is not None:
        members = _place_all(curves, data, hierarchy, basins, 1, options)[1]
        basins = _without_small(basins, members, per_curve, options.min_size)
    count = _n_clusters(basins, level, selection.subsampled, options.min_size)
    placer, members = _place_all(curves, data, hierarchy, basins, count, options)
    counted = weights * ~members.outliers
    sizes = np.bincount(members.basins, counted, basins.tree.n_leaves).astype(float)
    placer = replace(placer, cluster_of=_numbered(basins, sizes, count))

    modes, medoids = np.empty((0, curves.width)), np.empty(0, np.intp)
    dependence, remarks = None, []
    if not refit:
        rows = selection.rows[data.first]  # One for each point of the sample.
        labels = placer.cluster_of[members.basins[rows]]
        labels[members.outliers[rows]] = -1
        modes, points = _centres(data, labels, count)
        medoids = rows[points]
        remarks = _remarks(data, hierarchy, basins, rows, labels)
        warn_of_fallbacks(members.fallbacks)
        if basins.n_significant > 1:
            warn_of_rounding(data, labels)
        if subjects is None and basins.n_significant > 1:
            rows, scores = rows[hierarchy.found.rows], hierarchy.known.search.points
            labels = placer.cluster_of[members.basins]
            linked = Sample(scores, weights[rows])
            dependence = warn_of_dependence(linked, rows, labels, curves.ids())
    return FittedTree(
        basins,
        placer,
        members,
        sizes,
        count,
        options.cluster_all,
        choice,
        curves.describe(),
        None if subjects is None else subjects[weights > 0],
        dependence,
        remarks,
        selection.rows if selection.subsampled else None,
        modes,
        medoids,
    )


# A p-value above _DOUBTFUL times alpha may be due to a skewed or a thin sample. Those
# have a mean skewness above _SKEWED, or fill fewer than _THIN dimensions.
_DOUBTFUL, _SKEWED, _THIN = 0.02, 0.7, 4


def _remarks(
    data: EmbeddedSample,
    hierarchy: Hierarchy,
    basins: BasinTree,
    rows: Ints,
    labels: Ints,
) -> list[str]:
    """Return notes on discrete, repeated, skewed or thin curves, for the summary."""
    remarks = []
    if data.sample.jitter:
        most = np.bincount(distinct_rows(data.values)[1][data.point_of]).max()
        remarks.append(
            "The values were treated as discrete: the tree was built with each spread "
            "evenly between its neighbouring values, so that ties make no modes."
            + f" Up to {most:,} of its curves are identical."
            * int(most > 1)
        )
    if len(hierarchy.absorbed):
        point = hierarchy.absorbed[data.sample.weights[hierarchy.absorbed].argmax()]
        remarks.append(
            f"The curve in row {position(rows[point])} has many identical copies, or "
            "much weight, and no valley parts it from the rest of its cluster. If a "
            "stuck sensor repeated it, drop the copies."
        )
    if _DOUBTFUL * basins.alpha < basins.p_value <= basins.alpha:
        values = data.values[labels >= 0]
        values = values[evenly_spaced(len(values), _MAX_AVERAGED)]
        values = values[:, np.ptp(values, axis=0) > 0]
        centred = values - values.mean(axis=0)
        if np.mean((centred / centred.std(axis=0)) ** 3) > _SKEWED:
            remarks.append(
                "The values are skewed, as sizes or values near a detection limit are, "
                "and a p-value like this one can then arise in one group. See whether "
                "the clusters remain after taking logarithms."
            )
        if hierarchy.known.scale.growth**_THIN > 2 and data.sample.distortion is None:
            remarks.append(
                "The sample is thin: the curves vary in few ways. A p-value like this "
                "one can then arise in one group, above all if only the timing of one "
                "shape varies. See whether the clusters remain under the elastic "
                'distance, metric="elastic".'
            )
    return remarks


def _place_all(
    curves: Curves,
    data: EmbeddedSample,
    hierarchy: Hierarchy,
    basins: BasinTree,
    n_clusters: int,
    options: FitOptions,
) -> tuple[Placer, Membership]:
    """Put every curve in a basin, with its share in its cluster at one level."""
    cluster_of = basins.tree.cut(n_clusters)
    placer = Placer(data.space, hierarchy.known, basins.basin_of, cluster_of)
    if len(data.point_of) < len(curves):
        return placer, placer.place(curves, options.workers.titled("Labels"))
    # The neighbours that built the tree serve again.
    *found, _ = placer.place_points(data.sample.points, data.fallbacks, hierarchy.found)
    return placer, Membership._make(
        [*(v[data.point_of] for v in found), data.fallbacks]
    )


def _without_small(
    basins: BasinTree, members: Membership, per_curve: PerCurve, min_size: int
) -> BasinTree:
    """Pool the basins until each holds ``min_size`` curves, or a given cluster."""
    held = members.basins[(per_curve.weights > 0) & ~members.outliers]
    if per_curve.clusters is not None:
        held = main_basins(per_curve.clusters, members.basins)
    if len(held) < min_size:
        raise ValueError(
            f"min_cluster_size={min_size} is too large: without outliers there are "
            f"{len(held)} curves. Give at most that many."
        )
    sizes = np.bincount(held, minlength=basins.tree.n_leaves)
    return basins.without_small(sizes.astype(float), min_size)


def main_basins(clusters: Ints, basins: Ints) -> Ints:
    """Return the basin that holds most curves of each given cluster."""
    return np.array(
        [np.bincount(basins[clusters == c]).argmax() for c in range(clusters.max() + 1)]
    )


def _grow(
    curves: Curves,
    per_curve: PerCurve,
    selection: Selection,
    options: TreeOptions,
) -> tuple[EmbeddedSample, Hierarchy, MetricChoice]:
    """Embed the selected curves under the best of the metrics, and build their tree."""
    choice, metrics = MetricChoice(), options.metrics
    if len(metrics) > 1:
        compared = select_for_comparison(curves, per_curve, options)
        choice, data, hierarchy, held = choose_metric(
            curves, compared, metrics, options
        )
        same_curves = np.array_equal(compared.rows, selection.rows)
        if same_curves and hierarchy.basins.tree.n_leaves >= options.min_basins:
            for warning in held:
                warn(warning)
            return data, hierarchy, choice
    options = replace(options, metric=metrics[choice.chosen])
    data = with_jitter(embed_curves(curves, selection, options), options.workers)
    hierarchy = build_hierarchy(data.sample, options.min_basins, options.workers)
    return data, hierarchy, choice


def _require_feasible(n_clusters: int, n_curves: int, max_samples: int | None) -> None:
    """Refuse what cannot be done, and warn of what will take long, before any work."""
    count = min(n_curves, max_samples or n_curves)
    _require_enough(n_clusters, count, count < n_curves)
    request, advice = f"A tree with n_clusters={n_clusters:,}", "Ask for fewer."
    require_memory(56.0 * n_clusters**2, request, advice)
    warn_if_slow(_SECONDS_PER_AFFINITY * n_clusters**3, request, advice, patience=60)
    warn_if_slow(
        _SECONDS_PER_CURVE * count,
        f"A tree on {count:,} curves",
        "Set max_samples to build it on a subsample, or progress=True to follow it.",
        patience=15,
    )


def _require_enough(
    n_clusters: int, count: int, subsampled: bool, which: str = ""
) -> None:
    if n_clusters > count:
        prefix = in_language(python="n_samples=", r="")  # As scikit-learn words it.
        raise ValueError(
            f"n_clusters={n_clusters} is too many: {which}there are {prefix}{count} "
            "curves to cluster. Ask for at most that many"
            + (", or raise max_samples." if subsampled else ".")
        )


def _n_clusters(
    basins: BasinTree, level: Level, subsampled: bool, min_size: int
) -> int:
    """Return the number of clusters that ``n_clusters=`` asks for."""
    if level == "auto":
        return basins.n_supported
    if level == "best":
        return basins.n_best
    if level == "significant":
        return basins.n_significant
    if min_size > 1 and level > basins.tree.n_leaves:
        raise ValueError(
            f"n_clusters={level} is too many: the tree has only {basins.tree.n_leaves} "
            f"parts of min_cluster_size={min_size} curves. Lower one of the two."
        )
    which = "without outliers and repeats, "
    _require_enough(level, basins.tree.n_leaves, subsampled, which)
    return level


def _numbered(basins: BasinTree, sizes: Floats, n_clusters: int) -> Ints:
    """Return the cluster of each basin, numbered from the largest down."""
    group = basins.tree.cut(n_clusters)
    return rank_by_size(group[basins.basin_of], totals(group, sizes))[group]


def _centres(
    data: EmbeddedSample, labels: Ints, n_clusters: int
) -> tuple[Floats, Ints]:
    """Return each cluster's modal curve and medoid, given the labels of the points."""
    clusters = [np.flatnonzero(labels == c) for c in range(n_clusters)]
    averaged = [rows[evenly_spaced(len(rows), _MAX_AVERAGED)] for rows in clusters]
    # Every other point is a group of its own, and so is not aligned.
    groups = n_clusters + np.arange(len(labels))
    for cluster, rows in enumerate(averaged):
        groups[rows] = cluster
    values = data.aligned(groups)
    modes = []
    for rows in averaged:
        estimate, mode = cluster_mode(data.sample.take(rows))
        modes.append(mean_shift_update(estimate, mode, values[rows])[0])
    medoids = [rows[medoid(data.sample.take(rows))] for rows in clusters]
    return np.concatenate(modes) + data.space.offset, np.array(medoids)
