"""The cluster of any point, and each cluster's mode and medoid."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.ascent import EPANECHNIKOV, Tolerances, climb
from .._core.density import KernelEstimate
from .._core.geometry import EUCLIDEAN, Neighbours, Sample
from .._utils import Floats, Ints, evenly_spaced
from .graph import NeighbourGraph, NeighbourSearch, Whitening
from .outliers import (
    MAX_FACTOR,
    Scale,
    distances_to,
    outlier_factors,
    relative_weights,
    spacings,
)

# --- Placing points ---


# The _NEAREST points vote, and set the spread by which a point is judged. In the vote,
# an even sample of _DELEGATES represents all the others.
_NEAREST, _DELEGATES = 10, 100
# Spacings vary most by chance in few dimensions. So each is widened to the radius that
# would hold 2^_DOUBLINGS times the points. More misses faults, and fewer flags tails.
_DOUBLINGS = 3


class Found(NamedTuple):
    """Some rows of the points to be placed, and their neighbours."""

    rows: Ints
    near: Neighbours


@dataclass(frozen=True)
class KnownPoints:
    """The points of a tree, with what it takes to place others among them.

    Attributes:
        sample: The points but the remote ones, with any lone point masses last.
        scale: Its reach serves around a lone point mass, which has no spread.
        whitening: The map to the coordinates in which the tree was built.
        search: Finds neighbours in those coordinates, among all but the point masses.
        radii: The widened ``spacings`` of those points.
        factors: The outlier factor of each of them, among the others.
    """

    sample: Sample
    scale: Scale
    whitening: Whitening
    search: NeighbourSearch
    radii: Floats
    factors: Floats

    @classmethod
    def of(
        cls, sample: Sample, scale: Scale, whitening: Whitening, graph: NeighbourGraph
    ) -> tuple["KnownPoints", Neighbours]:
        """Measure the spread around the points of the graph, which come first.

        Their nearest are returned too. With subjects, those include a point's own, but
        its radius is measured along the graph's links to other subjects.
        """
        count, near = len(graph.points), graph.near
        if graph.subjects is not None or near.rows.shape[1] <= _NEAREST:
            near = graph.search(graph.points, min(_NEAREST + 1, count))
        radii, factors = np.ones((2, count)), np.zeros(count)
        if count > 1:
            nearest = slice(1, _NEAREST + 1)
            others, linked = (
                Neighbours(v.rows[:, nearest], v.distances[:, nearest])
                for v in (near, graph.near)
            )
            own = radii = spacings(sample.points[:count], others, sample)
            if graph.subjects is not None:
                radii = spacings(sample.points[:count], linked, sample)
            radii = (radii * scale.growth**_DOUBLINGS).clip(1e-140)
            factors = outlier_factors(own, others, radii)
        return cls(sample, scale, whitening, graph.search, radii, factors), near

    @property
    def n_lone(self) -> int:
        """The number of lone point masses."""
        return len(self.sample) - len(self.search.points)

    def place(
        self, points: Floats, clusters: Ints, found: Found | None = None
    ) -> tuple[Ints, Floats, Floats]:
        """Place points, given the cluster of each known one.

        Returns:
            For each point, the nearest known one, its outlier factor, and the share
            of each cluster in a vote of the known points.
        """
        geometry, known = self.sample.geometry, self.sample.points
        count = len(self.search.points)
        scores = self.whitening(points)
        near = self._neighbours(scores, found)
        shares = self._vote(scores, near, clusters)

        nearest = near.rows[:, 0].copy()
        gaps = distances_to(points, self.sample, nearest)
        factors = self.factors[nearest]
        # A known point keeps its factor, or it would be its own nearest neighbour.
        new = gaps > np.maximum(self.sample.resolution, 1e-6 * self.radii[1, nearest])
        if count == 1:
            factors = MAX_FACTOR * gaps / self.scale.reach
        elif new.any():
            own = spacings(points, near, self.sample, gaps)
            factors[new] = outlier_factors(own, near, self.radii)[new]

        recheck = new & (factors > MAX_FACTOR)
        if self.n_lone:
            recheck |= geometry.nearest(points, known[count:])[1] < gaps
        rows = np.flatnonzero(recheck)
        closest, gaps = geometry.nearest(points[rows], known)
        lone = closest >= count
        factors[rows[lone]] = MAX_FACTOR * gaps[lone] / self.scale.reach
        by_metric = lone | (factors[rows] > MAX_FACTOR)
        nearest[rows[by_metric]], shares[rows[by_metric]] = closest[by_metric], 0
        # A point's own cluster is raised just above the greatest share.
        shares[np.arange(len(points)), clusters[nearest]] = (
            shares.max(axis=1) * 1.000001 + 1e-9
        )
        shares *= ((factors <= MAX_FACTOR) / shares.sum(axis=1))[:, None]
        return nearest, factors, shares

    def _neighbours(self, scores: Floats, found: Found | None) -> Neighbours:
        count = min(_NEAREST, len(self.search.points))
        if found is None:
            return self.search(scores, count)
        shape = len(scores), count
        near = Neighbours(np.empty(shape, np.intp), np.empty(shape))
        new = np.ones(len(scores), dtype=bool)
        new[found.rows] = False
        near.rows[found.rows] = found.near.rows[:, :count]
        near.distances[found.rows] = found.near.distances[:, :count]
        if new.any():
            near.rows[new], near.distances[new] = self.search(scores[new], count)
        return near

    def _vote(self, scores: Floats, near: Neighbours, clusters: Ints) -> Floats:
        """Return each cluster's weight of points, times their distance^-8.

        These are Shepard's (1968) weights. The nearest point, which may be the query
        itself, counts as the next nearest does.
        """
        weights, width = relative_weights(self.sample.weights), clusters.max() + 1
        squared = near.distances**2 + 1e-100
        unit = squared[:, :2].max(axis=1, keepdims=True)
        strengths = weights[near.rows] * np.square(
            np.square(np.minimum(unit / squared, 1))
        )
        cells = (
            width * np.arange(len(scores), dtype=np.int64)[:, None]
            + clusters[near.rows]
        )
        votes = np.bincount(cells.ravel(), strengths.ravel(), len(scores) * width)

        known = self.search.points
        few = evenly_spaced(len(known), _DELEGATES)
        blocks = np.zeros((len(few), width))
        blocks[np.arange(len(few)), clusters[few]] = (
            weights[few] * len(known) / len(few)
        )
        far = EUCLIDEAN.squared(scores, known[few])
        far[far <= 1.000001 * squared[:, -1:]] = np.inf
        return votes.reshape(-1, width) + np.square(np.square(unit / far)) @ blocks


# --- Modes and medoids ---


# In a cluster of m points, the bandwidth is _FACTOR times the distance to neighbour
# number m^_POWER. A wider one averages more noise away, and more shape.
_FACTOR, _POWER = 1.2, 2 / 3
_STARTS, _ROUGH = 50, Tolerances(tol=1e-3)
# The medoid is sought among the _CANDIDATES points that are nearest to as many others.
_CANDIDATES = 100


def cluster_mode(members: Sample) -> tuple[KernelEstimate, Floats]:
    """Return the density of a cluster alone, and the mode above its densest start."""
    members = replace(members, weights=relative_weights(members.weights))
    starts = members.points[evenly_spaced(len(members), _STARTS)]
    rank = min(round(len(members) ** _POWER) + 1, len(members))
    squared = members.geometry.squared(starts, members.points)
    radius = float(np.median(np.sqrt(np.partition(squared, rank - 1)[:, rank - 1])))
    bandwidth = _FACTOR * radius if radius > members.resolution else 1 + members.radius
    estimate = EPANECHNIKOV.estimate(members, bandwidth)
    heights = np.maximum(1 - squared / bandwidth**2, 0) ** 2 @ members.weights
    start = starts[[np.round(np.log(heights), 9).argmax()]]
    return estimate, climb(estimate, start, _ROUGH).points


def medoid(members: Sample) -> int:
    """Return the member with the least weighted sum of distances to all."""

    def summed(queries: Floats, others: Sample) -> Floats:
        blocks = members.geometry.blocks(queries, others.points)
        sums = np.concatenate([np.sqrt(part) @ others.weights for _, part in blocks])
        return np.round(sums / (sums.max() or 1.0), 9)  # Rounding must break no tie.

    rows = np.arange(len(members))
    if len(members) > _CANDIDATES:
        rough = summed(members.points, members.thinned(_CANDIDATES))
        rows = np.sort(np.argsort(rough, kind="stable")[:_CANDIDATES])
    return int(rows[summed(members.points[rows], members).argmin()])
