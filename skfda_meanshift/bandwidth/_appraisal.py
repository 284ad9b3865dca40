"""Scores for partitions of a sample, which need no labels."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from .._engine.geometry import EUCLIDEAN
from .._engine.sample import Sample, totals
from .._typing import Ints
from ._valleys import valley_evidence

_COMPONENTS = 10
_RIVALS = 3
MIN_POINTS = 3
MAX_CLUSTERS = 60
# A cluster is major from this fraction of the largest.
_MAJOR = 0.25
# Evidence beyond this adds nothing to a cluster's merit.
_FULL_EVIDENCE = 3.0
# A cluster that no link leaves or enters is clear, from this many links a point.
_ISLAND_DEGREE = 10


class Appraiser:
    """Appraises partitions of some points of a Euclidean sample.

    Clusters of fewer than three points are passed over.
    """

    def __init__(self, sample: Sample, members: Ints) -> None:
        points, weights = sample.points[members], sample.weights[members]
        # Repeats are no new evidence, so the weights total the effective size.
        self.weights = weights * weights.sum() / (weights @ weights)
        centred = points - np.average(points, axis=0, weights=weights)
        centred /= np.abs(centred).max() or 1.0
        scaled = centred * np.sqrt(self.weights)[:, None]
        axes = np.linalg.svd(scaled, full_matrices=False)[2][:_COMPONENTS]
        self.scores = centred @ axes.T
        self.distances = np.sqrt(EUCLIDEAN.squared(centred, centred))
        others = self.distances + np.diag(np.full(len(points), np.inf))
        degree = int(np.sqrt(len(points)))
        self.neighbours = np.argpartition(others, degree - 1, axis=1)[:, :degree]
        self._known: dict[tuple[bytes, bytes], float] = {}

    def _valleys(self, labels: Ints) -> list[Iterator[float]]:
        """Return, for each cluster, its evidence against each of its near rivals.

        Evidence is costly, so it is found only as it is asked for.
        """
        real = np.flatnonzero(np.bincount(labels) >= MIN_POINTS)
        if not 2 <= len(real) <= MAX_CLUSTERS:
            return [iter([0.0])]
        mass = (labels == real[:, None]) * self.weights
        means = mass @ self.scores / mass.sum(axis=1, keepdims=True)
        apart = EUCLIDEAN.squared(means, means)
        np.fill_diagonal(apart, np.inf)
        nearest = np.argsort(apart, axis=1)[:, : min(_RIVALS, len(real) - 1)]
        rivals = np.zeros(apart.shape, dtype=bool)
        np.put_along_axis(rivals, nearest, True, axis=1)
        rivals |= rivals.T
        if self.neighbours.shape[1] >= _ISLAND_DEGREE:
            reached = labels[self.neighbours]
            crossing = reached != labels[:, None]
            linked = np.union1d(reached[crossing], labels[crossing.any(axis=1)])
            rivals[~np.isin(real, linked)] = False
        clusters = [np.flatnonzero(row) for row in mass]

        def against(a: int) -> Iterator[float]:
            for b in np.flatnonzero(rivals[a])[np.argsort(apart[a, rivals[a]])]:
                low, high = sorted((clusters[a], clusters[b]), key=lambda c: c[0])
                key = low.tobytes(), high.tobytes()
                if key not in self._known:
                    self._known[key] = valley_evidence(
                        self.scores, self.weights, low, high
                    )
                yield self._known[key]

        return list(map(against, range(len(real))))

    def weakest_valley(self, labels: Ints, floor: float) -> float:
        """Return the least evidence between neighbours, or ``floor`` if greater."""
        return _least(chain(*self._valleys(labels)), floor)

    def best_major(self, labels: Ints, floor: float) -> float:
        """Return the evidence for the major cluster that stands apart best.

        Minor clusters first join the nearest major one. Chance clumps are
        small, so this evidence is the harder to fake. It is at least ``floor``.
        """
        sizes = np.bincount(labels)
        major = sizes[labels] >= max(_MAJOR * sizes.max(), MIN_POINTS)
        if major.any():
            joined = labels.copy()
            joined[~major] = labels[major][self.distances[~major][:, major].argmin(1)]
            for valleys in self._valleys(joined):
                floor = _least(valleys, floor)
        return floor

    def merit(self, labels: Ints, floor: float) -> float:
        """Return the neighbour graph's modularity, discounted, or ``floor`` if greater.

        Alone, modularity cuts any large cluster into pieces. So each cluster's
        part is discounted for weak valleys, and the sum for a poor silhouette.
        """
        real = np.bincount(labels) >= MIN_POINTS
        if not 2 <= real.sum() <= MAX_CLUSTERS:
            return floor
        links = self.weights[:, None] * self.weights[self.neighbours]
        links /= links.sum()
        reached = labels[self.neighbours]
        kept = totals(labels, (links * (reached == labels[:, None])).sum(axis=1))
        arriving = np.bincount(reached.ravel(), links.ravel(), len(kept))
        modularity = kept - totals(labels, links.sum(axis=1)) * arriving
        silhouette = max(self._silhouette(labels, np.flatnonzero(real)), 0.01)
        parts = np.maximum(modularity[real], 0) * np.sqrt(silhouette)
        merit = float(parts.sum())
        for part, valleys in zip(parts, self._valleys(labels), strict=True):
            if merit <= floor:
                break
            merit -= part * (1 - np.sqrt(min(_least(valleys, 0) / _FULL_EVIDENCE, 1)))
        return max(merit, floor)

    def _silhouette(self, labels: Ints, real: Ints) -> float:
        """Return the mean silhouette, with 0 for points outside ``real`` clusters."""
        member = labels[:, None] == real
        mass = member * self.weights[:, None]
        means = self.distances @ mass / np.maximum(mass.sum(axis=0) - mass, 1e-100)
        own, other = means[member], np.where(member, np.inf, means).min(axis=1)
        inside = member.any(axis=1)
        widths = (other[inside] - own) / np.maximum(own, other[inside]).clip(1e-100)
        return float(self.weights[inside] @ widths / self.weights.sum())


def _least(evidence: Iterator[float], floor: float) -> float:
    """Return the least value, or ``floor`` as soon as one is no greater."""
    least = np.inf
    for value in evidence:
        if value <= floor:
            return floor
        least = min(least, value)
    return least
