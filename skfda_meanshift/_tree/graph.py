"""The whitened coordinates of a sample, and its nearest-neighbour graph.

Neighbours differ by what varies inside a group. Whitening by the covariance of those
differences shrinks such directions, and leaves those that part the groups.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from .._core.geometry import (
    EUCLIDEAN,
    Geometry,
    LandmarkScaling,
    Neighbours,
    Sample,
    classical_scaling,
    nearest_neighbours,
    other_neighbours,
    principal_components,
)
from .._parallel import SERIAL, Workers
from .._utils import Floats, Ints, evenly_spaced, squared_norms
from .subjects import balanced_rows, effects_by_axis, most_neighbours, neighbours_across

# --- Whitening ---


# A larger N_COMPONENTS keeps finer detail, and more noise. With fewer than
# _POINTS_PER_COMPONENT, the whitening would overfit.
N_COMPONENTS, _POINTS_PER_COMPONENT = 16, 5
# Samples smaller than _MIN_REDUCED keep all components, so that no two points coincide.
_MIN_REDUCED = 8
# Each of the ROUNDS finds truer neighbours. The _RIDGE, in mean variances, keeps
# directions with next to no variance from being magnified.
ROUNDS, _RIDGE = 3, 0.2
_NEIGHBOURS = 5
# The whitening is learnt from _LEARNT_FROM points. Time grows with their square.
_LEARNT_FROM = 600
N_LANDMARKS = 100


@dataclass(frozen=True)
class _Landmarks:
    """Euclidean coordinates under a metric that has no inner product."""

    geometry: Geometry
    points: Floats
    scaling: LandmarkScaling

    def __call__(self, points: Floats) -> Floats:
        return self.scaling(self.geometry.squared(points, self.points))


@dataclass(frozen=True)
class Whitening:
    """An affine map of points, after landmark scaling if the metric needs it."""

    landmarks: _Landmarks | None
    mean: Floats
    matrix: Floats

    def __call__(self, points: Floats) -> Floats:
        """Return the whitened scores."""
        if self.landmarks is not None:
            points = self.landmarks(points)
        return (points - self.mean) @ self.matrix


def euclidean_points(sample: Sample) -> tuple[_Landmarks | None, Floats]:
    """Return points with about the sample's distances, and any map that they took."""
    if sample.euclidean:
        return None, sample.points
    few = sample.points[evenly_spaced(len(sample), N_LANDMARKS)]
    scaling = classical_scaling(sample.geometry.squared(few, few), N_LANDMARKS)
    landmarks = _Landmarks(sample.geometry, few, scaling)
    return landmarks, landmarks(sample.points)


def fit_whitening(sample: Sample) -> tuple[Whitening, Floats, Floats]:
    """Return the map, and the sample's principal scores before and after it."""
    landmarks, points = euclidean_points(sample)
    count = min(N_COMPONENTS, max(3, len(points) // _POINTS_PER_COMPONENT))
    count = len(points) if len(points) < _MIN_REDUCED else count
    components = principal_components(points, sample.weights, count)
    resolved = int((components.deviations > sample.resolution).sum())
    components = components.leading(min(count, resolved))
    axes = components.axes.T / (components.deviations[0] or 1.0)
    plain = (points - components.mean) @ axes
    if sample.subjects is not None:
        # A component in which a subject's points agree needs as many more of them.
        effects = effects_by_axis(plain, sample.weights, sample.subjects)
        needed = _POINTS_PER_COMPONENT * np.cumsum(effects)
        count = max(3, int(np.sum(needed <= len(plain))))
        axes, plain = axes[:, :count], plain[:, :count]
    matrix = whitening_matrix(plain, sample.subjects)
    return Whitening(landmarks, components.mean, axes @ matrix), plain, plain @ matrix


def whitening_matrix(scores: Floats, subjects: Ints | None = None) -> Floats:
    """Return the product of a few rounds of whitening."""
    rows, matrix = evenly_spaced(len(scores), _LEARNT_FROM), np.eye(scores.shape[1])
    if subjects is not None:
        rows = balanced_rows(subjects, _LEARNT_FROM)
    for _ in range(ROUNDS if len(rows) > _NEIGHBOURS else 0):
        few = scores[rows] @ matrix
        if subjects is None or not subjects.any():
            near = other_neighbours(few, _NEIGHBOURS).rows
        else:
            own = subjects[rows]
            count, cap = most_neighbours(own, _NEIGHBOURS)
            near = neighbours_across(few, own, few, own, count, cap).rows
        matrix = matrix @ _inverse_root_scatter(few, near)
    return matrix


def _inverse_root_scatter(scores: Floats, near: Ints) -> Floats:
    """Return ``S^(-1/2)``, for the scatter ``S`` of the directions to neighbours."""
    steps = (scores[near] - scores[:, None]).reshape(-1, scores.shape[1])
    steps /= np.sqrt(squared_norms(steps)).clip(1e-150)[:, None]
    spectrum, vectors = np.linalg.eigh(steps.T @ steps)
    return vectors / np.sqrt(spectrum / (spectrum.mean() or 1.0) + _RIDGE)


# --- Nearest neighbours ---


# An average cell holds _CELL points, and a query visits _VISITED cells. Time grows
# with their product, and so does the share of true neighbours found.
_CELL, _VISITED = 160, 8
# Up to _EXACT points, all are compared.
_EXACT = 2500
# No search may ask for more neighbours than a cell is sure to hold.
MAX_NEIGHBOURS = 32
# A cell may hold too few subjects, so each also gets _SHARED points of many.
_SHARED = 8 * MAX_NEIGHBOURS


class NeighbourSearch:
    """Finds the nearest of some Euclidean points. A point always finds itself.

    A large sample is parted into cells, and a query is compared with the points of its
    own cell and of those beside it, as in an inverted file (Jégou, Douze and Schmid
    2011). In many dimensions this may return a near point in place of the nearest.
    """

    def __init__(self, points: Floats) -> None:
        self.points, self.centres = points, points[:1]
        self.candidates = [np.arange(len(points))]
        if len(points) > _EXACT:
            self.centres = _centres(points)
            self.candidates = _candidates(points, self.centres)

    def __call__(
        self, queries: Floats, count: int, workers: Workers = SERIAL
    ) -> Neighbours:
        """Return the ``count`` nearest to each query."""
        if len(self.centres) == 1:
            return nearest_neighbours(queries, self.points, count)
        cell_of = EUCLIDEAN.nearest(queries, self.centres)[0]
        order = np.argsort(cell_of, kind="stable")
        cells, starts = np.unique(cell_of[order], return_index=True)
        items = list(zip(cells, np.split(queries[order], starts[1:]), strict=True))
        work = 50.0 * len(queries) * _CELL * _VISITED
        parts = workers.map(_search_cell, (self, count), items, work)
        back = np.argsort(order)
        return Neighbours(*(np.concatenate(p)[back] for p in zip(*parts, strict=True)))

    def across(self, subjects: Ints, count: int) -> Neighbours:
        """Return each point itself, then at most ``count`` of other subjects."""
        points, shared = self.points, balanced_rows(subjects, _SHARED)
        count, cap = most_neighbours(subjects, count)
        rows = np.arange(len(points)).repeat(count + 1).reshape(len(points), -1)
        distances = np.zeros(rows.shape)
        cell_of = EUCLIDEAN.nearest(points, self.centres)[0]
        for cell, candidates in enumerate(self.candidates):
            own, near = np.flatnonzero(cell_of == cell), np.union1d(candidates, shared)
            found = neighbours_across(
                points[own], subjects[own], points[near], subjects[near], count, cap
            )
            rows[own, 1:], distances[own, 1:] = near[found.rows], found.distances
        return Neighbours(rows, distances)


def _search_cell(
    job: tuple[NeighbourSearch, int], item: tuple[int, Floats]
) -> Neighbours:
    (search, count), (cell, queries) = job, item
    candidates = search.candidates[cell]
    rows, distances = nearest_neighbours(queries, search.points[candidates], count)
    return Neighbours(candidates[rows], distances)


def _centres(points: Floats) -> Floats:
    """Return the centres of cells, after two steps of Lloyd's (1982) algorithm."""
    centres = points[evenly_spaced(len(points), len(points) // _CELL)]
    for _ in range(2):
        cell_of = EUCLIDEAN.nearest(points, centres)[0]
        member = csr_array((np.ones(len(points)), (cell_of, np.arange(len(points)))))
        sizes = member.sum(axis=1)
        centres = (member @ points)[sizes > 0] / sizes[sizes > 0, None]
    sizes = np.bincount(EUCLIDEAN.nearest(points, centres)[0], minlength=len(centres))
    return centres[sizes >= MAX_NEIGHBOURS]


def _candidates(points: Floats, centres: Floats) -> list[Ints]:
    """Return, for each cell, its points and those of the cells nearest to them."""
    count = len(centres)
    near = nearest_neighbours(points, centres, min(_VISITED, count)).rows
    cell_of = near[:, 0]
    # A cell that is second to a few points counts before one that is fifth to many.
    weights = np.tile(8.0 ** -np.arange(near.shape[1]), len(points))
    pairs = cell_of.repeat(near.shape[1]), near.ravel()
    votes = csr_array((weights, pairs), shape=(count, count))
    order = np.argsort(cell_of, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(cell_of, minlength=count))[:-1])
    candidates = []
    for start, stop in zip(votes.indptr[:-1], votes.indptr[1:], strict=True):
        ranked = np.argsort(-votes.data[start:stop], kind="stable")[:_VISITED]
        candidates.append(
            np.concatenate([members[c] for c in votes.indices[start + ranked]])
        )
    return candidates


# --- The graph ---


# A link of length d, in units of the local spacing, has the weight exp(-FADING d^2). A
# larger rate keeps small groups apart, and lets chance gaps decide the merges.
FADING = 0.4
# A link into a denser neighbourhood is multiplied by (ratio of radii)^_MISMATCH. A
# higher power keeps a tight group from its surroundings, and is more sensitive to
# noise.
_MISMATCH = 3
# Paths follow the shorter half of a point's links, within the limits _PATH_DEGREES.
# More links cut corners, and fewer make detours that look like valleys.
_PATH_DEGREES = 4, 8
# An edge that joins two components of the graph starts from one of _BRIDGE_STARTS
# points.
_BRIDGE_STARTS = 200
# A few independent points can hardly be split, so their critical values are very low.
# But a subject can lie on both sides, so a few count as _MIN_INDEPENDENT.
_MIN_INDEPENDENT = 10


@dataclass(frozen=True)
class NeighbourGraph:
    """Weighted Euclidean points, each linked to its nearest.

    Attributes:
        search: Finds neighbours among the points.
        weights: The weight of each point.
        near: Each point itself, and then its nearest.
        subjects: The subject of each point, from 0, if some have several points. Links
            then join different subjects only.
    """

    search: NeighbourSearch
    weights: Floats
    near: Neighbours
    subjects: Ints | None = None

    @classmethod
    def of(
        cls,
        points: Floats,
        weights: Floats,
        workers: Workers = SERIAL,
        subjects: Ints | None = None,
    ) -> "NeighbourGraph":
        """Link each of ``n`` points to the nearest ``sqrt(n)``, within limits."""
        degree = np.clip(int(np.sqrt(len(points))), 3, MAX_NEIGHBOURS - 1)
        search = NeighbourSearch(points)
        if subjects is not None and subjects.any():
            return cls(search, weights, search.across(subjects, degree), subjects)
        near = search(points, min(degree + 1, len(points)), workers)
        return cls(search, weights, near, subjects)

    @property
    def points(self) -> Floats:
        """One row for each point."""
        return self.search.points

    @cached_property
    def spacing(self) -> Floats:
        """The distance from each point to its third neighbour."""
        distances = self.near.distances
        return distances[:, min(3, distances.shape[1] - 1)].clip(1e-100)

    @cached_property
    def n_independent(self) -> float:
        """How many independent points the sample is worth."""
        if self.subjects is None:
            return len(self.points)
        effects = effects_by_axis(self.points, self.weights, self.subjects)
        count = len(self.points)
        return max(count / float(effects.mean()), min(count, _MIN_INDEPENDENT))

    @property
    def dimension(self) -> float:
        """How many dimensions the points fill around each (Levina and Bickel 2004)."""
        # Farther neighbours of a few subjects would span the whole sample.
        last = min(self.near.distances.shape[1] - 1, int(2 * self.n_independent**0.5))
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

    def paths(self, sources: Ints) -> Floats:
        """Return the distance along the graph from each source."""
        return dijkstra(self._lengths, indices=sources)

    @cached_property
    def _lengths(self) -> csr_array:
        """The lengths of the shorter links, with bridges that join their components."""
        degree = np.clip(self.near.rows.shape[1] // 2, *_PATH_DEGREES)
        near = slice(1, degree + 1)
        index, lengths = self.near.rows[:, near], self.near.distances[:, near]
        edges = np.array(
            [np.arange(len(index)).repeat(index.shape[1]), index.ravel()], np.int64
        )
        graph = _both_ways(edges, lengths.ravel(), len(index))
        count, component_of = connected_components(graph, connection="strong")
        if count == 1:
            return graph
        bridges = np.transpose([self._bridge(component_of) for _ in range(count - 1)])
        spans = EUCLIDEAN.paired(*self.points[bridges])
        return graph + _both_ways(bridges, spans, len(index))

    def _bridge(self, component_of: Ints) -> tuple[int, int]:
        """Return a short edge out of the smallest component, and relabel that."""
        sizes = np.bincount(component_of)
        inside = component_of == np.where(sizes, sizes, len(component_of)).argmin()
        own, others = np.flatnonzero(inside), np.flatnonzero(~inside)
        starts = self.points[own[evenly_spaced(len(own), _BRIDGE_STARTS)]]
        nearest, distances = EUCLIDEAN.nearest(starts, self.points[others])
        end = others[nearest[distances.argmin()]]
        component_of[own] = component_of[end]
        return own[EUCLIDEAN.nearest(self.points[[end]], self.points[own])[0][0]], end


def _both_ways(edges: Ints, lengths: Floats, count: int) -> csr_array:
    """Return the graph that holds each edge once in each direction."""
    keys, first = np.unique(count * edges + edges[::-1], return_index=True)
    starts, ends = (
        np.searchsorted(keys, count * np.arange(count + 1, dtype=np.int64)),
        keys % count,
    )
    # SciPy's shortest paths take 32-bit indices only.
    places = ends.astype(np.int32), starts.astype(np.int32)
    return csr_array(
        (lengths[first % len(lengths)].clip(1e-150), *places), (count, count)
    )
