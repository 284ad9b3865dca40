"""Partitions along a rising sequence of fixed bandwidths.

Every twelfth bandwidth gets a full run, and the gaps are halved in turn. A
cluster that is nearly the same on both sides of a gap is taken to persist
inside it, if a few of its points confirm that. All other points climb.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .._parallel import Workers
from .._typing import Floats, Ints
from .basins import climb_all
from .recipe import Recipe, ranked
from .sample import Sample

_STRIDE = 12
_MIN_POINTS = 512
_OVERLAP = 0.9
_PROBES = 6

# The labels of the points, and whether every path converged.
Partition = tuple[Ints, bool]


@dataclass
class _Sweep:
    sample: Sample
    recipe: Recipe
    bandwidths: Floats
    full_runs: dict[int, Partition] = field(default_factory=dict)

    def run(self, at: int) -> Partition:
        if at not in self.full_runs:
            basins = self.recipe.run(self.sample, self.bandwidths[at])
            labels = ranked(basins.labels, self.sample.weights)
            self.full_runs[at] = labels, not basins.unconverged.any()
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
        larger = np.maximum(np.bincount(below)[below], np.bincount(above)[above])
        steady = shared[group] >= _OVERLAP * larger
        alone = larger == 1
        probes = _probes(group, shared) & steady & ~alone
        climbers = np.flatnonzero(probes | ~steady)
        if not 0 < len(climbers) <= 0.8 * count:
            return self.run(at)

        landscape = self.recipe.field(self.sample, self.bandwidths[at])
        basins = climb_all(
            landscape, self.sample.points[climbers], self.recipe.stopping
        )
        labels = np.arange(count) + count
        labels[climbers] = basins.labels
        verdict = np.empty(len(shared), np.intp)
        verdict[group[probes]] = labels[probes]
        if (verdict[group[probes]] != labels[probes]).any():
            return self.run(at)
        labels[steady & ~alone] = verdict[group[steady & ~alone]]
        return ranked(labels, self.sample.weights), not basins.unconverged.any()


def _probes(group: Ints, sizes: Ints) -> np.ndarray:
    """Mark a few points of each group, its first and last among them."""
    order = np.argsort(group, kind="stable")
    starts = np.cumsum(sizes) - sizes
    picks = starts[:, None] + np.outer(sizes - 1, np.arange(_PROBES)) // (_PROBES - 1)
    marked = np.zeros(len(group), dtype=bool)
    marked[order[picks]] = True
    return marked


def sweep(
    sample: Sample, recipe: Recipe, bandwidths: Floats, workers: Workers
) -> list[Partition]:
    """Return the partition at each bandwidth, largest cluster first."""
    thorough = recipe.exact or recipe.blurring or len(sample) < _MIN_POINTS
    last = len(bandwidths) - 1
    marks = [-1, *range(0, last, 1 if thorough else _STRIDE), last]
    job = _Sweep(sample.in_span(), recipe, bandwidths)
    work = float(sample.points.size) * len(sample) * len(bandwidths)
    parts = workers.map(_Sweep.after, job, list(pairwise(marks)), work)
    return [partition for part in parts for partition in part]
