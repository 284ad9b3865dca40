"""The neighbour graph of a sample: the strengths of its links, and its paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from .._engine.geometry import EUCLIDEAN, spread_out
from .._engine.neighbours import Neighbours
from .._parallel import SERIAL, Workers
from .._typing import Floats, Ints
from .search import MAX_NEIGHBOURS, NeighbourSearch

# How fast a link fades with its squared length, in the local spacing of the points.
# Faster keeps small groups apart, and lets chance gaps decide the merges.
FADING = 0.4
# A link into a tighter neighbourhood is weakened by this power of the ratio of radii.
# A higher one keeps a tight group from its halo, and trusts the noise in densities.
_MISMATCH = 3
# Paths follow the shorter half of a point's links, within these limits. More links cut
# corners, and fewer make detours that pass for valleys.
_PATH_DEGREES = 4, 8
# A bridge starts from one of this many points of its piece of the graph.
_BRIDGE_STARTS = 200


@dataclass(frozen=True)
class NeighbourGraph:
    """Weighted Euclidean points, each linked to its nearest.

    Attributes:
        search: Finds neighbours among the points.
        weights: The weight of each point.
        near: Each point itself, and then its nearest.
    """

    search: NeighbourSearch
    weights: Floats
    near: Neighbours

    @classmethod
    def of(
        cls, points: Floats, weights: Floats, workers: Workers = SERIAL
    ) -> "NeighbourGraph":
        """Link each of ``n`` points to the nearest ``sqrt(n)``, within limits."""
        degree = np.clip(int(np.sqrt(len(points))), 3, MAX_NEIGHBOURS - 1)
        search = NeighbourSearch(points)
        return cls(
            search, weights, search(points, min(degree + 1, len(points)), workers)
        )

    @property
    def points(self) -> Floats:
        """One row for each point."""
        return self.search.points

    @cached_property
    def spacing(self) -> Floats:
        """The distance from each point to its third neighbour."""
        distances = self.near.distances
        return distances[:, min(3, distances.shape[1] - 1)].clip(1e-100)

    @property
    def dimension(self) -> float:
        """How many dimensions the points fill around each (Levina and Bickel 2004)."""
        last = self.near.distances.shape[1] - 1
        if last < 2:  # Two points lie on a line.
            return 1.0
        inner, outer = self.near.distances[:, [last // 2, last]].T.clip(1e-100)
        return float(
            np.log(last / (last // 2)) / max(np.log(outer / inner).mean(), 1e-9)
        )

    @cached_property
    def strengths(self) -> Floats:
        """The strength of each point's link to each neighbour. They total 1.

        A link falls linearly with its rank, and as a Gaussian of its length in local
        units (Zelnik-Manor and Perona 2004), so that one across a gap hardly counts.
        """
        index, distances = self.near.rows[:, 1:], self.near.distances[:, 1:]
        stretch = distances**2 / (self.spacing[:, None] * self.spacing[index])
        strengths = np.exp(-np.minimum(FADING * stretch, 30)) * self.weights[index]
        radii = distances[:, -1].clip(1e-100)
        strengths *= np.clip(radii[index] / radii[:, None], 1e-6, 1) ** _MISMATCH
        strengths *= np.outer(self.weights, np.arange(index.shape[1], 0, -1))
        return strengths / strengths.sum()

    def links(self, group_of: Ints) -> Floats:
        """Return the symmetric table of the links between a few groups."""
        count = int(group_of.max()) + 1
        pairs = count * group_of[:, None] + group_of[self.near.rows[:, 1:]]
        directed = np.bincount(pairs.ravel(), self.strengths.ravel(), count**2)
        return (directed.reshape(count, -1) + directed.reshape(count, -1).T) / 2

    def sparse_links(self, group_of: Ints) -> csr_array:
        """Return the same for many groups."""
        index, count = self.near.rows[:, 1:], int(group_of.max()) + 1
        pairs = group_of.repeat(index.shape[1]), group_of[index].ravel()
        directed = csr_array((self.strengths.ravel(), pairs), shape=(count, count))
        return (directed + directed.T) / 2

    def paths(self, sources: Ints, limit: float = np.inf) -> Floats:
        """Return the distance along the graph from each source, or inf if too far."""
        return dijkstra(self._lengths, indices=sources, limit=limit)

    @cached_property
    def _lengths(self) -> csr_array:
        """The lengths of the shorter links, with bridges that join their pieces."""
        degree = np.clip(self.near.rows.shape[1] // 2, *_PATH_DEGREES)
        near = slice(1, degree + 1)
        index, lengths = self.near.rows[:, near], self.near.distances[:, near]
        edges = np.array([np.arange(len(index)).repeat(index.shape[1]), index.ravel()])
        graph = _both_ways(edges, lengths.ravel(), len(index))
        count, piece_of = connected_components(graph, connection="strong")
        if count == 1:
            return graph
        bridges = np.transpose([self._bridge(piece_of) for _ in range(count - 1)])
        spans = EUCLIDEAN.paired(*self.points[bridges])
        return graph + _both_ways(bridges, spans, len(index))

    def _bridge(self, piece_of: Ints) -> tuple[int, int]:
        """Return the ends of a short way out of the smallest piece, and relabel it."""
        sizes = np.bincount(piece_of)
        inside = piece_of == np.where(sizes, sizes, len(piece_of)).argmin()
        own, others = np.flatnonzero(inside), np.flatnonzero(~inside)
        starts = self.points[own[spread_out(len(own), _BRIDGE_STARTS)]]
        nearest, distances = EUCLIDEAN.nearest(starts, self.points[others])
        end = others[nearest[distances.argmin()]]
        piece_of[own] = piece_of[end]
        return own[EUCLIDEAN.nearest(self.points[[end]], self.points[own])[0][0]], end


def _both_ways(edges: Ints, lengths: Floats, count: int) -> csr_array:
    """Return the graph that holds each edge once in each direction."""
    keys, first = np.unique(count * edges + edges[::-1], return_index=True)
    starts, ends = np.searchsorted(keys, count * np.arange(count + 1)), keys % count
    # SciPy's shortest paths take 32-bit indices only.
    places = ends.astype(np.int32), starts.astype(np.int32)
    return csr_array(
        (lengths[first % len(lengths)].clip(1e-150), *places), (count, count)
    )
