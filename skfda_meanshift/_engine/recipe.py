"""Everything that defines a run of mean shift, but the sample and bandwidth."""

from dataclasses import dataclass

import numpy as np

from .._parallel import Workers
from .._typing import Floats, Ints
from .ascent import Stopping, climb
from .basins import SERIAL, Basins, climb_all
from .blurring import blur
from .field import Field
from .merging import cover, merge
from .profiles import Profile
from .sample import Sample, totals

# Steps to take, then the radius in bandwidths within which to pool.
_SKETCH_STAGES = ((3, 0.03), (5, 0.03), (12, 0.03), (300, 0.1))
_SKETCH_TOL = 2e-4
_SKETCH_BLURS = 60


@dataclass(frozen=True)
class Recipe:
    """The kernel, the tolerances, and the variant of the algorithm."""

    profile: Profile
    stopping: Stopping = Stopping()  # noqa: RUF009
    blurring: bool = False
    exact: bool = False

    def field(self, sample: Sample, bandwidths: Floats | float) -> Field:
        """Return the sample's field."""
        return Field(sample, bandwidths, self.profile, self.exact)

    def run(
        self, sample: Sample, bandwidths: Floats | float, workers: Workers = SERIAL
    ) -> Basins:
        """Run mean shift from every point of the sample."""
        field, stopping = self.field(sample, bandwidths), self.stopping
        if not self.blurring:
            return climb_all(field, sample.points, stopping, workers)
        stages, ends = blur(field, stopping)
        summits, labels = merge(stages[-1].field(field)[0], ends, stopping)
        n_iter, unconverged = len(stages) - 1, ~ends.converged
        return Basins(
            field, stopping, summits, labels, n_iter, unconverged, None, stages
        )

    def sketch(self, sample: Sample, bandwidths: Floats) -> Ints | None:
        """Return nearly the labels of :meth:`run`, at a fraction of the cost.

        Paths are pooled as they draw together, far sooner than is safe for a
        final answer. Blurring that is slow to settle gives None.
        """
        field, points = self.field(sample, bandwidths), sample.points
        if self.blurring:
            ends = blur(field, Stopping(max_iter=_SKETCH_BLURS))[1]
            if not ends.converged.all():
                return None
            return cover(sample.geometry, ends.points, 0.1 * ends.scales)[1]
        labels = np.arange(len(sample))
        for steps, radius in _SKETCH_STAGES:
            ends = climb(field, points, Stopping(_SKETCH_TOL, steps))
            leaders, pool = cover(sample.geometry, ends.points, radius * ends.scales)
            points, labels = ends.points[leaders], pool[labels]
        return labels


def by_size(labels: Ints, sizes: Floats) -> Ints:
    """Return each cluster's rank: largest first, then by earliest point."""
    earliest = np.unique(labels, return_index=True)[1]
    return np.argsort(np.lexsort((earliest, -np.round(np.log(sizes), 9))))


def ranked(labels: Ints, weights: Floats) -> Ints:
    """Renumber the labels of a sample's points from the largest cluster down."""
    labels = np.unique(labels, return_inverse=True)[1]
    return by_size(labels, totals(labels, weights))[labels]


def copies(weights: Floats) -> Floats:
    """Return how many curves each row counts for when telling atomic clusters.

    Whole-number weights are repeats; otherwise a row is one curve.
    """
    return weights if (weights == np.round(weights)).all() else np.sign(weights)
