"""Fast, approximate labels for scans and trial bandwidths.

None of this is needed to read the paper's algorithm. There are three shortcuts:

- ``PooledAscent`` gives the labels at one fixed bandwidth, without the modes.
- ``sweep`` gives the partitions along an increasing sequence of fixed bandwidths.
- ``approximate_labels`` gives rough labels for any bandwidths.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._parallel import Workers
from .._utils import Bools, Floats, Ints, spans, squared_norms
from .ascent import (
    MeanShiftAlgorithm,
    Tolerances,
    blur,
    climb,
    find_basins,
    leader_clustering,
    single_linkage,
)
from .density import Profile
from .geometry import (
    EUCLIDEAN,
    Neighbours,
    Sample,
    other_neighbours,
    principal_components,
    renumber_by_size,
)

# --- Pooled ascent at one fixed bandwidth ---

# Paths within _POOL_RADIUS bandwidths are pooled. A larger radius is faster, but
# changes more labels on flat densities.
_POOL_RADIUS = 0.015
# Beyond _MAX_SINGLE or _MAX_DOUBLE bandwidths from the centre, single or double
# precision cannot resolve the tolerance.
_MAX_SINGLE, _MAX_DOUBLE = 20.0, 1e4
_N_AXES = 14  # Principal axes used for pruning.
_BLOCK = 128  # Paths in a block; half as many when pruning on those axes.


@dataclass(frozen=True)
class PooledAscent:
    """Fast mean shift on one Euclidean sample, at any bandwidth.

    Paths that nearly coincide continue as one, and steps use single precision. Bounds
    from a few principal components skip the points outside a block's windows.

    Attributes:
        sample: The points.
        isolation: The distance from each to its nearest neighbour.
        profile: A continuous kernel.
        tolerances: When paths stop, and which ends are one mode.
    """

    sample: Sample
    isolation: Floats
    profile: Profile
    tolerances: Tolerances

    @cached_property
    def points(self) -> Floats:
        """The points on their principal axes, which are fitted without outliers."""
        points = self.sample.points
        inliers = points[self.isolation <= np.quantile(self.isolation, 0.9)]
        centred = points - inliers.mean(axis=0)
        if points.shape[1] > len(inliers):
            return centred
        return centred @ principal_components(inliers).axes.T

    def is_accurate_for(self, bandwidth: float, starts: Bools) -> bool:
        """Return whether the starts are central enough for expanded squares."""
        return bool(np.abs(self.points[starts]).max() < _MAX_DOUBLE * bandwidth)

    def ends(self, bandwidth: float, starts: Ints) -> tuple[Floats, Ints, bool]:
        """Return where pools end, the pool of each start, and if all converged."""
        # A mean lies within a bandwidth of some point, so its window cannot hold
        # a point that is over two bandwidths from all others.
        kept = (self.isolation < 2.01 * bandwidth) | (not self.profile.compact)
        points = self.points[kept] / bandwidth
        if squared_norms(points).max() < _MAX_SINGLE**2:
            points = points.astype(np.float32)
        update = _Update(points, self.sample.weights[kept], self.profile)
        origins = points[np.cumsum(kept)[starts] - 1]
        ends, leader, converged = _climb_pooled(update, origins, self.tolerances)
        roots, root_of = np.unique(leader, return_inverse=True)
        return ends[roots].astype(float) * bandwidth, root_of, converged


class _Update:
    """Eq. 18 at bandwidth 1, in the precision of ``points``."""

    def __init__(self, points: Floats, weights: Floats, profile: Profile) -> None:
        order = np.argsort(points[:, 0], kind="stable")
        points, weights = points[order], weights[order]
        self.profile = profile
        self.rows = _augmented_points(points)
        self.first_axis = points[:, 0].copy()
        self.weights = (weights / weights.max()).astype(points.dtype)
        self.weighted = bool(np.ptp(weights))
        self.bounds = None
        if profile.compact and points.shape[1] > 3 * _N_AXES:
            self.bounds = np.ascontiguousarray(_augmented_points(_reduced(points)).T)

    def candidate_points(self, first_axis: Floats, reduced: Floats) -> Ints | slice:
        """Return the points that a block's windows may hold."""
        if not self.profile.compact:
            return slice(None)
        limits = first_axis.min() - 1.001, first_axis.max() + 1.001
        slab = slice(*self.first_axis.searchsorted(limits))
        if self.bounds is None:
            return slab
        found = np.flatnonzero((reduced @ self.bounds[:, slab]).max(axis=0) > -1e-3)
        sparse = len(found) < 0.8 * (slab.stop - slab.start)
        return found + slab.start if sparse else slab

    def __call__(self, queries: Floats) -> Floats:
        augmented = _augmented_queries(queries)
        reduced = (
            augmented if self.bounds is None else _augmented_queries(_reduced(queries))
        )
        sums = np.empty_like(augmented)
        size = _BLOCK if self.bounds is None else _BLOCK // 2
        for block in spans(len(queries), size):
            near = self.candidate_points(queries[block, 0], reduced[block])
            rows = self.rows[near]
            with np.errstate(invalid="ignore"):  # BLAS can flag a finite product.
                closeness = augmented[block] @ rows.T
            kernel_weights = self.profile.weight(closeness)
            sums[block] = (
                kernel_weights * self.weights[near] if self.weighted else kernel_weights
            ) @ rows
        return sums[:, :-2] / sums[:, -2:-1]


def _reduced(points: Floats) -> Floats:
    """Keep a few axes and the norm of the rest, which increases no distance."""
    reduced = points[:, : _N_AXES + 1].copy()
    reduced[:, -1] = np.sqrt(squared_norms(points[:, _N_AXES:]))
    return reduced


def _augmented_points(points: Floats) -> Floats:
    """Return ``(X, 1, 1 - |X|^2)`` for each point."""
    return np.c_[points, np.ones(len(points), points.dtype), 1 - squared_norms(points)]


def _augmented_queries(queries: Floats) -> Floats:
    """Return ``(2 x, -|x|^2, 1)``. Times an augmented point, it is ``1 - |x-X|^2``."""
    augmented = np.empty((len(queries), queries.shape[1] + 2), queries.dtype)
    np.add(queries, queries, out=augmented[:, :-2])
    augmented[:, -2], augmented[:, -1] = -squared_norms(queries), 1
    return augmented


def _climb_pooled(
    update: _Update, starts: Floats, tolerances: Tolerances
) -> tuple[Floats, Ints, bool]:
    """Return the ends, the path whose end each shares, and whether all converged."""
    ends, leader = starts.copy(), np.arange(len(starts))
    active = _strip_order(starts)
    points = starts[active]
    tol = 2 * tolerances.tol
    for _ in range(tolerances.max_iter):
        moved = ends[active] = update(points)
        moving = np.flatnonzero(squared_norms(moved - points) > tol**2)
        moving = moving[_strip_order(moved[moving, :2])]
        active, points = active[moving], moved[moving]
        if not len(active):
            break
        if len(active) > 1 and len(joins := _pairs_to_pool(points)):
            leader[active[joins[:, 0]]] = active[joins[:, 1]]
            apart = np.flatnonzero(leader[active] == active)
            active, points = active[apart], points[apart]
    while (leader[leader] != leader).any():
        leader = leader[leader]
    return ends, leader, not len(active)


def _strip_order(points: Floats) -> Ints:
    """Return an order in which blocks are compact, and paths that met are adjacent."""
    second = points[:, min(1, points.shape[1] - 1)]
    return np.lexsort((second, np.floor(points[:, 0])))


def _pairs_to_pool(points: Floats) -> Ints:
    """Pair the points in each run of close ones with its first, if close to that."""
    reduced = points[:, :_N_AXES]
    close = squared_norms(reduced[1:] - reduced[:-1]) < _POOL_RADIUS**2
    joins = np.flatnonzero(close) + 1
    first = np.maximum.accumulate(np.where(close, 0, np.arange(1, len(points))))[close]
    near = squared_norms(points[joins] - points[first]) < _POOL_RADIUS**2
    return np.column_stack([joins[near], first[near]])


# --- Partitions along a sequence of bandwidths ---

_STRIDE = 20
_MIN_POINTS = 512
# A cluster is stable if it has _MIN_STABLE_SIZE points, and a share _MIN_OVERLAP of
# them is the same at both ends of an interval of bandwidths.
_MIN_STABLE_SIZE, _MIN_OVERLAP = 50, 0.95
# If the ends differ by more than _WIDE_RATIO, only stable clusters are inferred. The
# same holds for a discontinuous kernel, whose small modes come and go inside a group.
_WIDE_RATIO = 1.5
# _NEIGHBOURS neighbours define a group's boundary, and _PROBES points of each kind are
# run. Fewer are faster, but change more labels.
_NEIGHBOURS, _PROBES = 8, 6

# The labels of the points, and whether every path converged.
Partition = tuple[Ints, bool]


class _Batch(NamedTuple):
    """The starting points, the modes, the mode of each start, and if all converged."""

    climbers: Ints
    modes: Floats
    reached: Ints
    converged: bool


@dataclass
class _Sweep:
    sample: Sample
    algorithm: MeanShiftAlgorithm
    bandwidths: Floats
    no_shortcuts: bool
    full_runs: dict[int, Partition] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> Neighbours:
        """The nearest others to each point."""
        return other_neighbours(self.sample.points, _NEIGHBOURS, self.sample.geometry)

    @cached_property
    def pooled(self) -> PooledAscent | None:
        """The fast ascent, unless rounding could move a point out of a window."""
        profile, tolerances = self.algorithm.profile, self.algorithm.tolerances
        if not (self.sample.euclidean and profile.continuous):
            return None
        isolation = self.neighbours.distances[:, 0]
        return PooledAscent(self.sample, isolation, profile, tolerances)

    def climb(self, at: int, wanted: Bools) -> list[_Batch]:
        """Climb from the wanted points, if any of them can move."""
        bandwidth = self.bandwidths[at]
        # A point that is alone in its window does not move.
        compact = self.algorithm.profile.compact
        movable = (self.neighbours.distances[:, 0] < 1.001 * bandwidth) | (not compact)
        climbers = np.flatnonzero(wanted & movable)
        if not len(climbers):
            return []
        if self.pooled is not None and self.pooled.is_accurate_for(bandwidth, movable):
            return [_Batch(climbers, *self.pooled.ends(bandwidth, climbers))]
        estimate = self.algorithm.estimate(self.sample, bandwidth)
        basins = find_basins(
            estimate, self.sample.points[climbers], self.algorithm.tolerances
        )
        converged = not basins.unconverged.any()
        return [_Batch(climbers, basins.modes.points, basins.labels, converged)]

    def merge(self, at: int, batches: list[_Batch]) -> Partition:
        """Label the climbers by their modes. Every other point gets its own label."""
        count = len(self.sample)
        labels = np.arange(count) + count
        if batches:
            modes = np.concatenate([batch.modes for batch in batches])
            radius = self.algorithm.tolerances.merge_tol * self.bandwidths[at]
            merged = single_linkage(
                self.sample.geometry, modes, np.full(len(modes), radius)
            )
            for batch in batches:
                labels[batch.climbers] = merged[batch.reached]
                merged = merged[len(batch.modes) :]
        return labels, all(batch.converged for batch in batches)

    def run(self, at: int) -> Partition:
        if at not in self.full_runs:
            if self.no_shortcuts:
                basins = self.algorithm.run(self.sample, self.bandwidths[at])
                labels, converged = basins.labels, not basins.unconverged.any()
            else:
                all_points = np.ones(len(self.sample), bool)
                labels, converged = self.merge(at, self.climb(at, all_points))
            labels = renumber_by_size(labels, self.sample.weights)
            self.full_runs[at] = labels, converged
        return self.full_runs[at]

    def after(self, gap: tuple[int, int]) -> list[Partition]:
        """Return the partitions after the gap's start, up to its end."""
        low, high = gap
        if high - low == 1:
            return [self.run(high)]
        return [*self.fill(low, high, self.run(low), self.run(high)), self.run(high)]

    def fill(
        self, low: int, high: int, below: Partition, above: Partition
    ) -> list[Partition]:
        if high - low < 2 or np.array_equal(below[0], above[0]):
            return [below] * (high - low - 1)
        at = (low + high) // 2
        wide = self.bandwidths[high] > _WIDE_RATIO * self.bandwidths[low]
        middle = self.infer(at, below[0], above[0], wide)
        left = self.fill(low, at, below, middle)
        return [*left, middle, *self.fill(at, high, middle, above)]

    def infer(self, at: int, below: Ints, above: Ints, wide: bool) -> Partition:
        """Return the partition between two others, climbing from few points."""
        _, first, group = np.unique(
            below * len(below) + above, return_index=True, return_inverse=True
        )
        n_outside = (group[self.neighbours.rows] != group[:, None]).sum(axis=1)
        jumps = not self.algorithm.profile.continuous
        climbers = (wide | jumps | (n_outside > 0)) & ~_in_stable_group(
            group, below, above
        )
        climbers |= _probes(self.sample, group, n_outside)
        climbers[first] = True
        if climbers.mean() > 0.8:
            return self.run(at)

        batches = self.climb(at, climbers)
        labels, converged = self.merge(at, batches)
        divided = np.isin(group, group[climbers & (labels != labels[first][group])])
        if jumps and (divided & ~climbers).any():
            return self.run(at)
        if more := self.climb(at, divided & ~climbers):
            labels, converged = self.merge(at, batches + more)
        labels = np.where(divided, labels, labels[first][group])
        return renumber_by_size(labels, self.sample.weights), converged


def _in_stable_group(group: Ints, below: Ints, above: Ints) -> Bools:
    """Mark the points of large groups that are nearly a whole cluster on both sides."""
    size, size_below = np.bincount(group)[group], np.bincount(below)[below]
    # Curves that join a cluster one by one do not make it another cluster.
    size_above = np.bincount(above, size_below > 1)[above]
    least = np.maximum(
        _MIN_OVERLAP * np.maximum(size_below, size_above), _MIN_STABLE_SIZE
    )
    return size >= least


def _probes(sample: Sample, group: Ints, n_outside: Ints) -> Bools:
    """Mark in each group the points that are likeliest to leave it.

    They have the most neighbours outside it (``n_outside``), or lie farthest from its
    centre, or are relatively closest to the centre of another group.
    """
    sizes = np.bincount(group)
    large = np.flatnonzero(sizes > _PROBES)
    if not len(large):
        return np.ones(len(group), dtype=bool)
    centres = np.array([sample.points[group == g].mean(axis=0) for g in large])
    to_centre, margin = np.empty((2, len(group)))
    for rows, squared in EUCLIDEAN.blocks(sample.points, centres):
        own = group[rows, None] == large
        to_centre[rows] = squared.sum(axis=1, where=own)
        margin[rows] = squared.min(axis=1, where=~own, initial=np.inf) - to_centre[rows]
    leading = np.arange(len(group)) - np.repeat(sizes.cumsum() - sizes, sizes) < _PROBES
    marked = np.zeros(len(group), dtype=bool)
    for key in (-n_outside, -to_centre, margin):
        marked[np.lexsort((key, group))[leading]] = True
    return marked


def sweep(
    sample: Sample, algorithm: MeanShiftAlgorithm, bandwidths: Floats, workers: Workers
) -> list[Partition]:
    """Return the partition at each bandwidth, largest cluster first.

    Every ``_STRIDE``-th bandwidth gets a full run, and the intervals between them are
    bisected. Points that share a cluster at both ends of an interval form a *group*.
    If its boundary points all reach one mode, the rest get it too; otherwise all run.
    """
    no_shortcuts = algorithm.exact or algorithm.blurring or len(sample) < _MIN_POINTS
    last = len(bandwidths) - 1
    marks = [-1, *range(0, last, 1 if no_shortcuts else _STRIDE), last]
    job = _Sweep(sample.in_span(), algorithm, bandwidths, no_shortcuts)
    work = float(sample.points.size) * len(sample) * len(bandwidths)
    parts = workers.map(_Sweep.after, job, list(pairwise(marks)), work)
    return [partition for part in parts for partition in part]


# --- Approximate labels for trial bandwidths ---

# Each of _ROUNDS is a number of steps, then a radius in bandwidths for pooling.
_ROUNDS = ((3, 0.03), (5, 0.05), (12, 0.08), (40, 0.15))
_TOL = 1e-3
_MAX_BLURS = 60


def approximate_labels(
    algorithm: MeanShiftAlgorithm, sample: Sample, bandwidths: Floats, rows: Ints
) -> Ints | None:
    """Label the points at ``rows``, pooling their paths as they converge.

    Paths are pooled much earlier than is safe for a final result. Return None if
    blurring does not converge in ``_MAX_BLURS`` steps.
    """
    estimate = algorithm.estimate(sample, bandwidths)
    if algorithm.blurring:
        ends = blur(estimate, Tolerances(max_iter=_MAX_BLURS))[1]
        if not ends.converged.all():
            return None
        ends = ends.take(rows)
        return leader_clustering(sample.geometry, ends.points, 0.1 * ends.bandwidths)[1]
    points, labels = sample.points[rows], np.arange(len(rows))
    for steps, radius in _ROUNDS:
        ends = climb(estimate, points, Tolerances(_TOL, steps))
        leaders, pool = leader_clustering(
            sample.geometry, ends.points, radius * ends.bandwidths
        )
        points, labels = ends.points[leaders], pool[labels]
    return labels
