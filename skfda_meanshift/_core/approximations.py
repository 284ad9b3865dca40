"""Fast, approximate labels for scans and trial bandwidths.

None of this is needed to read the paper's algorithm.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._parallel import Workers
from .._utils import Bools, Floats, Ints, row_squares, spans
from .ascent import (
    MeanShiftAlgorithm,
    Tolerances,
    blur,
    climb,
    cover,
    find_basins,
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

# --- The labels of a run at one fixed bandwidth, without its modes.
#
# Paths that have nearly met go on as one, steps are taken in single precision, and a
# block of paths meets only the points that a few principal components leave in reach.
# Lengths are in bandwidths.


# Paths this close are pooled. At 0.04 a scan is a sixth quicker, but on flat densities
# more than one label in a thousand changes.
_POOL = 0.015
# Farther than these from the centre, a precision cannot resolve the tolerance.
_MAX_SINGLE, _MAX_DOUBLE = 20.0, 1e4
# The axes that prune, and the paths in a block, or half as many where those axes do.
_LEADING, _BLOCK = 14, 128


@dataclass(frozen=True)
class PooledAscent:
    """Climbs on one Euclidean sample, at any bandwidth.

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
        """The points on their principal axes, which outliers have no say in."""
        points = self.sample.points
        bulk = points[self.isolation <= np.quantile(self.isolation, 0.9)]
        centred = points - bulk.mean(axis=0)
        if points.shape[1] > len(bulk):
            return centred
        return centred @ principal_components(bulk).axes.T

    def resolves(self, bandwidth: float, starts: Bools) -> bool:
        """Return whether the starts are near enough for expanded squares to serve."""
        return bool(np.abs(self.points[starts]).max() < _MAX_DOUBLE * bandwidth)

    def ends(self, bandwidth: float, starts: Ints) -> tuple[Floats, Ints, bool]:
        """Return where pools end, the pool of each start, and if all converged."""
        # A mean lies within a bandwidth of some point, so it reaches no lonelier one.
        kept = (self.isolation < 2.01 * bandwidth) | (not self.profile.compact)
        points = self.points[kept] / bandwidth
        if row_squares(points).max() < _MAX_SINGLE**2:
            points = points.astype(np.float32)
        update = _Update(points, self.sample.weights[kept], self.profile)
        origins = points[np.cumsum(kept)[starts] - 1]
        ends, leader, converged = _climb(update, origins, self.tolerances)
        roots, root_of = np.unique(leader, return_inverse=True)
        return ends[roots].astype(float) * bandwidth, root_of, converged


class _Update:
    """Eq. 18 at bandwidth 1, in the precision of ``points``."""

    def __init__(self, points: Floats, weights: Floats, profile: Profile) -> None:
        order = np.argsort(points[:, 0], kind="stable")
        points, weights = points[order], weights[order]
        self.profile, self.rows = profile, _expanded(points)
        self.first_axis = points[:, 0].copy()
        self.weights = (weights / weights.max()).astype(points.dtype)
        self.weighted, self.bounds = bool(np.ptp(weights)), None
        if profile.compact and points.shape[1] > 3 * _LEADING:
            self.bounds = np.ascontiguousarray(_expanded(_shortened(points)).T)

    def in_reach(self, first_axis: Floats, short: Floats) -> Ints | slice:
        """Return the points that a block's windows may hold."""
        if not self.profile.compact:
            return slice(None)
        limits = first_axis.min() - 1.001, first_axis.max() + 1.001
        slab = slice(*self.first_axis.searchsorted(limits))
        if self.bounds is None:
            return slab
        found = np.flatnonzero((short @ self.bounds[:, slab]).max(axis=0) > -1e-3)
        sparse = len(found) < 0.8 * (slab.stop - slab.start)
        return found + slab.start if sparse else slab

    def __call__(self, queries: Floats) -> Floats:
        lifted = _lifted(queries)
        short = lifted if self.bounds is None else _lifted(_shortened(queries))
        sums = np.empty_like(lifted)
        size = _BLOCK if self.bounds is None else _BLOCK // 2
        for block in spans(len(queries), size):
            near = self.in_reach(queries[block, 0], short[block])
            rows = self.rows[near]
            with np.errstate(invalid="ignore"):  # BLAS can flag a finite product.
                closeness = lifted[block] @ rows.T
            pull = self.profile.weight(closeness)
            sums[block] = (pull * self.weights[near] if self.weighted else pull) @ rows
        return sums[:, :-2] / sums[:, -2:-1]


def _shortened(points: Floats) -> Floats:
    """Return points that are no farther apart: a few axes, and the norm of the rest."""
    short = points[:, : _LEADING + 1].copy()
    short[:, -1] = np.sqrt(row_squares(points[:, _LEADING:]))
    return short


def _expanded(points: Floats) -> Floats:
    """Return ``(X, 1, 1 - |X|^2)`` for each point."""
    return np.c_[points, np.ones(len(points), points.dtype), 1 - row_squares(points)]


def _lifted(queries: Floats) -> Floats:
    """Return ``(2 x, -|x|^2, 1)``, whose product with those is ``1 - |x - X|^2``."""
    lifted = np.empty((len(queries), queries.shape[1] + 2), queries.dtype)
    np.add(queries, queries, out=lifted[:, :-2])
    lifted[:, -2], lifted[:, -1] = -row_squares(queries), 1
    return lifted


def _climb(
    update: _Update, starts: Floats, tolerances: Tolerances
) -> tuple[Floats, Ints, bool]:
    """Return the ends, the path whose end each shares, and whether all converged."""
    ends, leader = starts.copy(), np.arange(len(starts))
    active = _in_strips(starts)
    points, tol = starts[active], 2 * tolerances.tol
    for _ in range(tolerances.max_iter):
        moved = ends[active] = update(points)
        moving = np.flatnonzero(row_squares(moved - points) > tol**2)
        moving = moving[_in_strips(moved[moving, :2])]
        active, points = active[moving], moved[moving]
        if not len(active):
            break
        if len(active) > 1 and len(joins := _joins(points)):
            leader[active[joins[:, 0]]] = active[joins[:, 1]]
            apart = np.flatnonzero(leader[active] == active)
            active, points = active[apart], points[apart]
    while (leader[leader] != leader).any():
        leader = leader[leader]
    return ends, leader, not len(active)


def _in_strips(points: Floats) -> Ints:
    """Return an order in which blocks are compact, and paths that met are adjacent."""
    second = points[:, min(1, points.shape[1] - 1)]
    return np.lexsort((second, np.floor(points[:, 0])))


def _joins(points: Floats) -> Ints:
    """Pair the points in each run of close ones with its first, if close to that."""
    short = points[:, :_LEADING]
    close = row_squares(short[1:] - short[:-1]) < _POOL**2
    joins = np.flatnonzero(close) + 1
    first = np.maximum.accumulate(np.where(close, 0, np.arange(1, len(points))))[close]
    near = row_squares(points[joins] - points[first]) < _POOL**2
    return np.column_stack([joins[near], first[near]])


# --- Partitions along a rising sequence of fixed bandwidths.
#
# Every twentieth bandwidth gets a full run, and the gaps are halved in turn. Points that
# share a cluster on both sides of a gap form a *group*. The points at its edge climb, and
# if they all reach one mode, so does the rest. Otherwise the rest climbs too.


_STRIDE = 20
_MIN_POINTS = 512
# A cluster of this many points is steady if this share is the same across a gap.
_MIN_STEADY, _OVERLAP = 50, 0.95
# Across a greater ratio of bandwidths, only steady clusters are taken on trust. So too
# with a kernel that jumps, whose small modes come and go inside a group.
_WIDE = 1.5
# The neighbours that tell an edge, and the probes of each kind in a group. With fewer
# climbers, the scan in benchmarks/speed.py is a tenth quicker, and more labels change.
_NEIGHBOURS, _PROBES = 8, 6

# The labels of the points, and whether every path converged.
Partition = tuple[Ints, bool]


class _Arrivals(NamedTuple):
    """The points that climbed, the modes, the mode of each, and if all converged."""

    climbers: Ints
    modes: Floats
    reached: Ints
    converged: bool


@dataclass
class _Sweep:
    sample: Sample
    algorithm: MeanShiftAlgorithm
    bandwidths: Floats
    thorough: bool
    full_runs: dict[int, Partition] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> Neighbours:
        """The nearest others to each point."""
        return other_neighbours(self.sample.points, _NEIGHBOURS, self.sample.geometry)

    @property
    def isolation(self) -> Floats:
        """The distance from each point to its nearest neighbour."""
        return self.neighbours.distances[:, 0]

    @cached_property
    def pooled(self) -> PooledAscent | None:
        """The quicker ascent, unless rounding could move a point across an edge."""
        profile, tolerances = self.algorithm.profile, self.algorithm.tolerances
        if not (self.sample.euclidean and profile.continuous):
            return None
        return PooledAscent(self.sample, self.isolation, profile, tolerances)

    def climb(self, at: int, wanted: Bools) -> list[_Arrivals]:
        """Climb from the wanted points, if any of them can move."""
        bandwidth = self.bandwidths[at]
        # A point alone in its window stays put.
        free = (self.isolation < 1.001 * bandwidth) | (
            not self.algorithm.profile.compact
        )
        climbers = np.flatnonzero(wanted & free)
        if not len(climbers):
            return []
        if self.pooled is not None and self.pooled.resolves(bandwidth, free):
            return [_Arrivals(climbers, *self.pooled.ends(bandwidth, climbers))]
        estimate = self.algorithm.estimate(self.sample, bandwidth)
        basins = find_basins(
            estimate, self.sample.points[climbers], self.algorithm.tolerances
        )
        converged = not basins.unconverged.any()
        return [_Arrivals(climbers, basins.modes.points, basins.labels, converged)]

    def merge(self, at: int, waves: list[_Arrivals]) -> Partition:
        """Label the climbers by their modes. Every other point gets its own label."""
        count = len(self.sample)
        labels = np.arange(count) + count
        if waves:
            modes = np.concatenate([wave.modes for wave in waves])
            radius = self.algorithm.tolerances.merge_tol * self.bandwidths[at]
            merged = single_linkage(
                self.sample.geometry, modes, np.full(len(modes), radius)
            )
            for wave in waves:
                labels[wave.climbers] = merged[wave.reached]
                merged = merged[len(wave.modes) :]
        return labels, all(wave.converged for wave in waves)

    def run(self, at: int) -> Partition:
        if at not in self.full_runs:
            if self.thorough:
                basins = self.algorithm.run(self.sample, self.bandwidths[at])
                labels, converged = basins.labels, not basins.unconverged.any()
            else:
                everyone = np.ones(len(self.sample), bool)
                labels, converged = self.merge(at, self.climb(at, everyone))
            self.full_runs[at] = (
                renumber_by_size(labels, self.sample.weights),
                converged,
            )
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
        wide = self.bandwidths[high] > _WIDE * self.bandwidths[low]
        middle = self.infer(at, below[0], above[0], wide)
        left = self.fill(low, at, below, middle)
        return [*left, middle, *self.fill(at, high, middle, above)]

    def infer(self, at: int, below: Ints, above: Ints, wide: bool) -> Partition:
        """Return the partition between two others, climbing from few points."""
        _, first, group = np.unique(
            below * len(below) + above, return_index=True, return_inverse=True
        )
        foreign = (group[self.neighbours.rows] != group[:, None]).sum(axis=1)
        jumps = not self.algorithm.profile.continuous
        climbers = (wide | jumps | (foreign > 0)) & ~_steady(group, below, above)
        climbers |= _probes(self.sample, group, foreign)
        climbers[first] = True
        if climbers.mean() > 0.8:
            return self.run(at)

        waves = self.climb(at, climbers)
        labels, converged = self.merge(at, waves)
        divided = np.isin(group, group[climbers & (labels != labels[first][group])])
        if jumps and (divided & ~climbers).any():
            return self.run(at)
        if more := self.climb(at, divided & ~climbers):
            labels, converged = self.merge(at, waves + more)
        labels = np.where(divided, labels, labels[first][group])
        return renumber_by_size(labels, self.sample.weights), converged


def _steady(group: Ints, below: Ints, above: Ints) -> Bools:
    """Mark the large groups that are nearly a whole cluster on both sides."""
    size, size_below = np.bincount(group)[group], np.bincount(below)[below]
    # Curves that join a cluster one by one do not make it another cluster.
    size_above = np.bincount(above, size_below > 1)[above]
    least = np.maximum(_OVERLAP * np.maximum(size_below, size_above), _MIN_STEADY)
    return size >= least


def _probes(sample: Sample, group: Ints, foreign: Ints) -> Bools:
    """Mark in each group the points that are likeliest to leave it.

    They have the most ``foreign`` neighbours, or lie farthest out, or lean most towards
    the centre of another group.
    """
    sizes = np.bincount(group)
    large = np.flatnonzero(sizes > _PROBES)
    if not len(large):
        return np.ones(len(group), dtype=bool)
    centres = np.array([sample.points[group == g].mean(axis=0) for g in large])
    remote, margin = np.empty((2, len(group)))
    for rows, squared in EUCLIDEAN.blocks(sample.points, centres):
        own = group[rows, None] == large
        remote[rows] = squared.sum(axis=1, where=own)
        margin[rows] = squared.min(axis=1, where=~own, initial=np.inf) - remote[rows]
    leading = np.arange(len(group)) - np.repeat(sizes.cumsum() - sizes, sizes) < _PROBES
    marked = np.zeros(len(group), dtype=bool)
    for key in (-foreign, -remote, margin):
        marked[np.lexsort((key, group))[leading]] = True
    return marked


def sweep(
    sample: Sample, algorithm: MeanShiftAlgorithm, bandwidths: Floats, workers: Workers
) -> list[Partition]:
    """Return the partition at each bandwidth, largest cluster first."""
    thorough = algorithm.exact or algorithm.blurring or len(sample) < _MIN_POINTS
    last = len(bandwidths) - 1
    marks = [-1, *range(0, last, 1 if thorough else _STRIDE), last]
    job = _Sweep(sample.in_span(), algorithm, bandwidths, thorough)
    work = float(sample.points.size) * len(sample) * len(bandwidths)
    parts = workers.map(_Sweep.after, job, list(pairwise(marks)), work)
    return [partition for part in parts for partition in part]


# --- Nearly the labels of a run, at a fraction of its cost.


# Steps to take, then the radius in bandwidths within which to pool.
_ROUNDS = ((3, 0.03), (5, 0.03), (12, 0.03), (300, 0.1))
_TOL = 2e-4
_MAX_BLURS = 60


def sketch_labels(
    algorithm: MeanShiftAlgorithm, sample: Sample, bandwidths: Floats
) -> Ints | None:
    """Pool paths as they draw together, far sooner than is safe for a final answer.

    Blurring that is slow to settle gives None.
    """
    estimate, points = algorithm.estimate(sample, bandwidths), sample.points
    if algorithm.blurring:
        ends = blur(estimate, Tolerances(max_iter=_MAX_BLURS))[1]
        if not ends.converged.all():
            return None
        return cover(sample.geometry, ends.points, 0.1 * ends.bandwidths)[1]
    labels = np.arange(len(sample))
    for steps, radius in _ROUNDS:
        ends = climb(estimate, points, Tolerances(_TOL, steps))
        leaders, pool = cover(sample.geometry, ends.points, radius * ends.bandwidths)
        points, labels = ends.points[leaders], pool[labels]
    return labels
