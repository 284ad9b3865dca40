"""Scores for partitions of a sample, which need no labels."""

import numpy as np

from .._engine.geometry import EUCLIDEAN
from .._engine.sample import Sample, totals
from .._typing import Floats, Ints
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
        self._known: dict[frozenset[bytes], float] = {}

    def valleys(self, labels: Ints) -> Floats:
        """Return each cluster's least evidence against its nearest rivals."""
        real = np.flatnonzero(np.bincount(labels) >= MIN_POINTS)
        if not 2 <= len(real) <= MAX_CLUSTERS:
            return np.zeros(max(len(real), 1))
        weights, clusters = self.weights, [np.flatnonzero(labels == c) for c in real]
        means = [weights[c] @ self.scores[c] / weights[c].sum() for c in clusters]
        apart = EUCLIDEAN.squared(np.array(means), np.array(means))
        np.fill_diagonal(apart, np.inf)
        rivals = np.argsort(apart, axis=1)[:, : min(_RIVALS, len(clusters) - 1)]
        weakest = np.full(len(clusters), np.inf)
        for (a, _), b in np.ndenumerate(rivals):
            key = frozenset((clusters[a].tobytes(), clusters[b].tobytes()))
            if key not in self._known:
                pair = clusters[a], clusters[b]
                self._known[key] = valley_evidence(self.scores, weights, *pair)
            weakest[[a, b]] = np.minimum(weakest[[a, b]], self._known[key])
        if self.neighbours.shape[1] >= _ISLAND_DEGREE:
            reached = labels[self.neighbours]
            crossing = reached != labels[:, None]
            linked = np.union1d(reached[crossing], labels[crossing.any(axis=1)])
            weakest[~np.isin(real, linked)] = np.inf
        return weakest

    def major_valleys(self, labels: Ints) -> Floats:
        """Return :meth:`valleys` once each minor cluster has joined a major one.

        Chance clumps are small, so this evidence is the harder to fake.
        """
        sizes = np.bincount(labels)
        major = sizes[labels] >= max(_MAJOR * sizes.max(), MIN_POINTS)
        if not major.any():
            return np.zeros(1)
        joined = labels.copy()
        joined[~major] = labels[major][self.distances[~major][:, major].argmin(axis=1)]
        return self.valleys(joined)

    def merit(self, labels: Ints) -> float:
        """Return the neighbour graph's modularity, discounted twice.

        Alone, modularity cuts any large cluster into pieces. So each cluster's
        part is discounted for weak valleys, and the sum for a poor silhouette.
        """
        real = np.bincount(labels) >= MIN_POINTS
        if not 2 <= real.sum() <= MAX_CLUSTERS:
            return -np.inf
        links = self.weights[:, None] * self.weights[self.neighbours]
        links /= links.sum()
        reached = labels[self.neighbours]
        kept = totals(labels, (links * (reached == labels[:, None])).sum(axis=1))
        arriving = np.bincount(reached.ravel(), links.ravel(), len(kept))
        modularity = kept - totals(labels, links.sum(axis=1)) * arriving
        support = np.minimum(self.valleys(labels) / _FULL_EVIDENCE, 1)
        silhouette = max(self._silhouette(labels, np.flatnonzero(real)), 0.01)
        return float(modularity[real] @ np.sqrt(support * silhouette))

    def _silhouette(self, labels: Ints, real: Ints) -> float:
        """Return the mean silhouette, with 0 for points outside ``real`` clusters."""
        member = labels[:, None] == real
        mass = member * self.weights[:, None]
        means = self.distances @ mass / np.maximum(mass.sum(axis=0) - mass, 1e-100)
        own, other = means[member], np.where(member, np.inf, means).min(axis=1)
        inside = member.any(axis=1)
        widths = (other[inside] - own) / np.maximum(own, other[inside]).clip(1e-100)
        return float(self.weights[inside] @ widths / self.weights.sum())
