"""Partitions along a rising sequence of fixed bandwidths.

Every twentieth bandwidth gets a full run, and the gaps are halved in turn. A large
cluster that is nearly the same on both sides of a gap is taken to persist
inside it, if a few of its points confirm that. All other points climb.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._parallel import Workers
from ..._typing import Bools, Floats, Ints
from ..algorithm import MeanShiftAlgorithm, find_basins
from ..labels import renumber_by_size
from ..neighbours import other_neighbours
from ..sample import Sample
from .pooling import PooledAscent

_STRIDE = 20
_MIN_POINTS = 512
_OVERLAP = 0.95
_MIN_STEADY = 50
_PROBES = 12

# The labels of the points, and whether every path converged.
Partition = tuple[Ints, bool]


@dataclass
class _Sweep:
    sample: Sample
    algorithm: MeanShiftAlgorithm
    bandwidths: Floats
    thorough: bool
    full_runs: dict[int, Partition] = field(default_factory=dict)

    @cached_property
    def isolation(self) -> Floats:
        """The distance from each point to its nearest neighbour."""
        sample = self.sample
        return other_neighbours(sample.points, 1, sample.geometry).distances[:, 0]

    @cached_property
    def pooled(self) -> PooledAscent | None:
        """The quicker ascent, unless rounding could move a point across an edge."""
        profile, tolerances = self.algorithm.profile, self.algorithm.tolerances
        if not (self.sample.euclidean and profile.continuous):
            return None
        return PooledAscent(self.sample, self.isolation, profile, tolerances)

    def climb(self, at: int, wanted: Bools) -> Partition:
        """Climb from the wanted points. Every other gets a label of its own."""
        bandwidth, count = self.bandwidths[at], len(wanted)
        if self.algorithm.profile.compact:  # A point alone in its window stays put.
            wanted = wanted & (self.isolation < 1.001 * bandwidth)
        labels = np.arange(count) + count
        if not wanted.any():
            return labels, True
        if self.pooled is not None and self.pooled.resolves(bandwidth, wanted):
            labels[wanted], converged = self.pooled.labels(bandwidth, wanted)
            return labels, converged
        estimate = self.algorithm.estimate(self.sample, bandwidth)
        basins = find_basins(
            estimate, self.sample.points[wanted], self.algorithm.tolerances
        )
        labels[wanted] = basins.labels
        return labels, not basins.unconverged.any()

    def run(self, at: int) -> Partition:
        if at not in self.full_runs:
            if self.thorough:
                basins = self.algorithm.run(self.sample, self.bandwidths[at])
                labels, converged = basins.labels, not basins.unconverged.any()
            else:
                labels, converged = self.climb(at, np.ones(len(self.sample), bool))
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
        middle = self.infer(at, below[0], above[0])
        left = self.fill(low, at, below, middle)
        return [*left, middle, *self.fill(at, high, middle, above)]

    def infer(self, at: int, below: Ints, above: Ints) -> Partition:
        count = len(below)
        _, group, shared = np.unique(
            below * count + above, return_inverse=True, return_counts=True
        )
        # Curves that join a cluster one by one do not make it another cluster.
        size_below = np.bincount(below)[below]
        size_above = np.bincount(above, size_below > 1)[above]
        steady = shared[group] >= _OVERLAP * np.maximum(size_below, size_above)
        steady &= shared[group] >= _MIN_STEADY
        probes = _probes(group, shared) & steady
        climbers = probes | ~steady
        if climbers.mean() > 0.8:
            return self.run(at)

        labels, converged = self.climb(at, climbers)
        reached = np.empty(len(shared), np.intp)
        reached[group[probes]] = labels[probes]
        if (reached[group[probes]] != labels[probes]).any():
            return self.run(at)
        labels[steady] = reached[group[steady]]
        return renumber_by_size(labels, self.sample.weights), converged


def _probes(group: Ints, sizes: Ints) -> Bools:
    """Mark a few points of each group, its first and last among them."""
    order = np.argsort(group, kind="stable")
    starts = np.cumsum(sizes) - sizes
    picks = starts[:, None] + np.outer(sizes - 1, np.arange(_PROBES)) // (_PROBES - 1)
    marked = np.zeros(len(group), dtype=bool)
    marked[order[picks]] = True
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
