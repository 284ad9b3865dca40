"""A fit of the hierarchy, from the caller's curves to their clusters."""

import warnings
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from .._engine.density import mean_shift_update
from .._engine.geometry import spread_out
from .._engine.labels import rank_by_size
from .._engine.sample import totals
from .._input.curves import Curves
from .._limits import require_memory, warn_if_slow
from .._space.embedding import Embedded
from .._tree.centres import cluster_mode, medoid
from .._tree.cut import BasinTree
from .._typing import Bools, Floats, Ints, MetricLike
from .metric_choice import Grown, MetricChoice, choose_metric, grow
from .options import FitOptions
from .placer import Membership, Placer
from .subsample import Selection, select_curves

Level: TypeAlias = int | Literal["auto", "best", "significant"]

# A modal curve is found among this many of its cluster's curves.
_MAX_AVERAGED = 1000
_SECONDS_PER_CURVE, _SECONDS_PER_AFFINITY = 1e-4, 4e-10


@dataclass(frozen=True)
class Levels:
    """The clusters of the fitted curves at any level of the tree.

    Attributes:
        basins: The tree.
        basin_of: The basin of each curve, or the nearest for an outlier.
        outliers: Which curves are in no basin.
        sizes: The total weight of the curves in each basin.
    """

    basins: BasinTree
    basin_of: Ints
    outliers: Bools
    sizes: Floats

    def clusters(self, n_clusters: int) -> Ints:
        """Return the cluster of each basin, numbered from the largest down."""
        group = self.basins.tree.cut(n_clusters)
        ranks = rank_by_size(group[self.basins.basin_of], totals(group, self.sizes))
        return ranks[group]

    def labels(self, n_clusters: int, cluster_all: bool = False) -> Ints:
        """Return the cluster of each curve."""
        labels = self.clusters(n_clusters)[self.basin_of]
        return labels if cluster_all else np.where(self.outliers, -1, labels)


@dataclass(frozen=True)
class HierarchyFit:
    """A tree that is cut, with every curve placed in it.

    Attributes:
        selection: The curves on which the tree was built.
        data: Those curves as a sample.
        choice: How the metric was chosen.
        placer: Puts new curves in the clusters.
        levels: The tree, with the basin of every curve.
        membership: How firmly each curve belongs to its cluster.
        n_clusters: The level of the cut.
    """

    selection: Selection
    data: Embedded
    choice: MetricChoice
    placer: Placer
    levels: Levels
    membership: Membership
    n_clusters: int

    def centres(self) -> tuple[Floats, Ints]:
        """Return the values of each cluster's modal curve, and its medoid's row."""
        data, rows = self.data, self.selection.rows[self.data.first]
        labels = self.levels.labels(self.n_clusters)[rows]
        clusters = [np.flatnonzero(labels == c) for c in range(self.n_clusters)]
        averaged = [
            members[spread_out(len(members), _MAX_AVERAGED)] for members in clusters
        ]
        groups = self.n_clusters + np.arange(
            len(rows)
        )  # Alone, a curve is not aligned.
        for cluster, members in enumerate(averaged):
            groups[members] = cluster
        values, modes = data.aligned(groups), []
        for members in averaged:
            estimate, mode = cluster_mode(data.sample.take(members))
            modes.append(mean_shift_update(estimate, mode, values[members])[0])
        medoids = [members[medoid(data.sample.take(members))] for members in clusters]
        return np.concatenate(modes) + data.space.offset, rows[medoids]


def fit_hierarchy(
    curves: Curves,
    weights: Floats,
    level: Level,
    metrics: list[MetricLike],
    options: FitOptions,
) -> HierarchyFit:
    """Build the tree on the curves or a subsample, cut it, and place every curve."""
    wanted = level if isinstance(level, int) else 1
    _require_feasible(wanted, int(np.count_nonzero(weights)), options.max_samples)
    choice, (selection, data, hierarchy) = _best_tree(
        curves, weights, wanted, metrics, options
    )
    known = hierarchy.known
    basins = replace(hierarchy.basins, alpha=options.alpha, n_tests=choice.n_tests)
    _require_enough(
        wanted,
        basins.tree.n_leaves,
        selection.subsampled,
        "without outliers and repeats, ",
    )
    counts = {
        "auto": basins.n_supported,
        "best": basins.n_best,
        "significant": basins.n_significant,
    }
    count = counts.get(str(level), wanted)

    placer = Placer(data.space, known, basins.basin_of, basins.tree.cut(count))
    if len(selection.rows) < len(curves):
        found = placer.place(curves, options.workers.titled("Labels"))
    else:
        found = placer.place_points(data.sample.points, data.fallbacks, hierarchy.found)
        found = found.spread(data.point_of)
    sizes = np.bincount(found.basins, weights * ~found.outliers, basins.tree.n_leaves)
    levels = Levels(basins, found.basins, found.outliers, sizes.astype(float))
    placer = replace(placer, cluster_of=levels.clusters(count))
    return HierarchyFit(selection, data, choice, placer, levels, found, count)


def _best_tree(
    curves: Curves,
    weights: Floats,
    min_basins: int,
    metrics: list[MetricLike],
    options: FitOptions,
) -> tuple[MetricChoice, Grown]:
    choice, selection = MetricChoice(), select_curves(curves, weights, options)
    if len(metrics) > 1:
        choice, trial, held = choose_metric(curves, weights, metrics, options)
        whole = np.array_equal(trial.selection.rows, selection.rows)
        if whole and trial.hierarchy.basins.tree.n_leaves >= min_basins:
            for warning in held:
                warnings.warn(warning, stacklevel=4)
            return choice, trial
    options = replace(options, metric=metrics[choice.chosen])
    return choice, grow(curves, selection, options, min_basins)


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
        raise ValueError(
            f"n_clusters={n_clusters} is too many: {which}there are n_samples={count} "
            "curves to cluster. Ask for at most that many"
            + (", or raise max_samples." if subsampled else ".")
        )
