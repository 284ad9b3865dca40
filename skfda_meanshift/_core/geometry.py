"""Weighted points: their distances, neighbours, principal components and labels."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from .._parallel import one_blas_thread
from .._utils import Bools, Floats, Ints, evenly_spaced, spans, squared_norms

# --- Distances ---

_BLOCK_ENTRIES = 2**18


class Geometry(ABC):
    """A distance on coordinates."""

    @abstractmethod
    def squared(self, a: Floats, b: Floats) -> Floats:
        """Return the squared distance from each row of ``a`` to each of ``b``."""

    @abstractmethod
    def paired(self, a: Floats, b: Floats) -> Floats:
        """Return the distance between matching rows."""

    def blocks(self, a: Floats, b: Floats) -> Iterator[tuple[slice, Floats]]:
        """Yield :meth:`squared` a few rows of ``a`` at a time."""
        for rows in spans(len(a), max(_BLOCK_ENTRIES // max(len(b), 1), 32)):
            yield rows, self.squared(a[rows], b)

    def nearest(self, a: Floats, b: Floats) -> tuple[Ints, Floats]:
        """Return each row's nearest row of ``b``, and the distance to it."""
        index, distance = np.empty(len(a), np.intp), np.empty(len(a))
        for rows, squared in self.blocks(a, b):
            index[rows] = squared.argmin(axis=1)
            distance[rows] = np.sqrt(squared[np.arange(len(squared)), index[rows]])
        return index, distance


class Euclidean(Geometry):
    """The Euclidean distance, to nine digits however far from the origin."""

    def squared(self, a: Floats, b: Floats) -> Floats:
        """Expand the square, then recompute the entries that suffer cancellation."""
        norms = squared_norms(a)[:, None]
        if 2 * a.shape[1] < min(len(a), len(b)):  # Faster than two more passes.
            left = np.hstack([-2 * a, norms, np.ones_like(norms)])
            result = left @ np.vstack([b.T, np.ones(len(b)), squared_norms(b)])
        else:
            result = (-2 * a) @ b.T
            result += norms
            result += squared_norms(b)
        inaccurate = np.flatnonzero(result < 1e-6 * norms)
        if len(inaccurate) > result.size // 8:
            return cdist(a, b, "sqeuclidean")
        for part in spans(len(inaccurate), _BLOCK_ENTRIES // a.shape[1]):
            i, j = np.divmod(inaccurate[part], len(b))
            result[i, j] = squared_norms(a[i] - b[j])
        return result

    def paired(self, a: Floats, b: Floats) -> Floats:
        """Return the norms of the differences."""
        return np.sqrt(squared_norms(a - b))


EUCLIDEAN = Euclidean()


class Additive(Geometry):
    """The sum of Euclidean distances over groups of columns."""

    def __init__(self, groups: Sequence[slice]) -> None:
        self.groups = groups

    def squared(self, a: Floats, b: Floats) -> Floats:
        """Add the groups' distances and square the sum."""
        parts = (EUCLIDEAN.squared(a[:, g], b[:, g]) for g in self.groups)
        return np.square(sum(map(np.sqrt, parts)))

    def paired(self, a: Floats, b: Floats) -> Floats:
        """Add the groups' distances."""
        parts = [EUCLIDEAN.paired(a[:, g], b[:, g]) for g in self.groups]
        return np.sum(parts, axis=0)


# --- Nearest neighbours ---

# Up to _MAX_ARGMIN_PASSES neighbours, one argmin for each is faster than a threshold.
_MAX_ARGMIN_PASSES = 12


class Neighbours(NamedTuple):
    """For each query, the rows of its nearest points and their sorted distances."""

    rows: Ints
    distances: Floats


def nearest_neighbours(
    queries: Floats, points: Floats, count: int, geometry: Geometry = EUCLIDEAN
) -> Neighbours:
    """Return the ``count`` nearest points to each query."""
    shape = len(queries), count
    found = Neighbours(np.empty(shape, np.intp), np.empty(shape))
    for rows, squared in geometry.blocks(queries, points):
        found.rows[rows], least = smallest_entries(squared, count)
        found.distances[rows] = np.sqrt(least)
    return found


def smallest_entries(table: Floats, count: int) -> tuple[Ints, Floats]:
    """Return each row's smallest entries: columns, values. May overwrite ``table``."""
    if count > _MAX_ARGMIN_PASSES:
        return _below_threshold(table, count)
    rows = np.arange(len(table))
    index, least = np.empty((count, len(rows)), np.intp), np.empty((count, len(rows)))
    for rank in range(count):
        index[rank] = table.argmin(axis=1)
        least[rank] = table[rows, index[rank]]
        table[rows, index[rank]] = np.inf
    return index.T, least.T


def _below_threshold(table: Floats, count: int) -> tuple[Ints, Floats]:
    """Sort only the entries below a bound, which the minima of a few groups give."""
    height, width = table.shape
    depth = max(width // (4 * count), 1)
    minima = table[:, : width - width % depth].reshape(height, depth, -1).min(axis=1)
    minima.partition(count - 1, axis=1)
    row, column = np.divmod(np.flatnonzero(table <= minima[:, [count - 1]]), width)
    starts = np.searchsorted(row, np.arange(height))
    place = np.arange(len(row)) - starts[row]
    subset = np.full((height, place.max() + 1), np.inf)
    subset[row, place] = values = table[row, column]
    chosen = starts[:, None] + subset.argsort(axis=1, kind="stable")[:, :count]
    return column[chosen], values[chosen]


def other_neighbours(
    points: Floats, count: int, geometry: Geometry = EUCLIDEAN
) -> Neighbours:
    """Return the ``count`` nearest other points to each point. All must be distinct."""
    index, distances = nearest_neighbours(points, points, count + 1, geometry)
    return Neighbours(index[:, 1:], distances[:, 1:])


# --- Principal components ---


@dataclass(frozen=True)
class PrincipalComponents:
    """The mean of some points, and their axes of most variance.

    Attributes:
        mean: Shape (n_coordinates,).
        axes: Unit vectors, shape (n_components, n_coordinates).
        deviations: The standard deviation along each axis, in decreasing order.
    """

    mean: Floats
    axes: Floats
    deviations: Floats

    def leading(self, count: int) -> "PrincipalComponents":
        """Return at most ``count`` components, dropping those of rounding size."""
        kept = max(int((self.deviations[:count] > 1e-12 * self.deviations[0]).sum()), 1)
        return replace(self, axes=self.axes[:kept], deviations=self.deviations[:kept])

    def oriented(self) -> "PrincipalComponents":
        """Return the components with signs that do not depend on rounding."""
        return replace(self, axes=orient(self.axes))

    def scores(self, points: Floats) -> Floats:
        """Return the coordinates of ``points`` on the axes."""
        return (points - self.mean) @ self.axes.T


def orient(axes: Floats) -> Floats:
    """Return the rows with the signs that make their largest entries positive."""
    largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    return axes * np.sign(largest)[:, None]


def principal_components(
    points: Floats, weights: Floats | None = None, count: int | None = None
) -> PrincipalComponents:
    """Return the components, all of them or the first ``count`` and maybe more."""
    weights = np.ones(len(points)) if weights is None else weights / weights.max()
    mean = weights @ points / weights.sum()
    scaled = (points - mean) * np.sqrt(weights / weights.sum())[:, None]
    if count is not None and 2 * count < (side := min(scaled.shape)):
        # The smaller cross product is much faster, but has half the precision.
        wide = side == len(scaled)
        product = scaled @ scaled.T if wide else scaled.T @ scaled
        with one_blas_thread():  # SciPy's BLAS threads would stall NumPy's.
            variances, vectors = eigh(product, subset_by_index=[side - count, side - 1])
        if len(variances) == count and variances[0] > 1e-9 * variances[-1]:
            deviations, axes = np.sqrt(variances[::-1]), vectors.T[::-1]
            axes = axes @ scaled / deviations[:, None] if wide else axes
            return PrincipalComponents(mean, axes, deviations)
    _, deviations, axes = np.linalg.svd(scaled, full_matrices=False)
    return PrincipalComponents(mean, axes, deviations)


# --- Landmark multidimensional scaling ---


@dataclass(frozen=True)
class LandmarkScaling:
    """The linear map from squared distances to landmarks to Euclidean coordinates.

    It extends classical scaling (Torgerson 1952) of the landmarks to any other point,
    by the formula of de Silva and Tenenbaum (2004).
    """

    mean_squared: Floats
    projection: Floats

    def __call__(self, squared: Floats) -> Floats:
        """Return ``L^(-1/2) V' (mean - d^2) / 2`` for each row of squared distances."""
        return (self.mean_squared - squared) @ self.projection


def classical_scaling(squared: Floats, n_dimensions: int) -> LandmarkScaling:
    """Fit the map to the squared distances among the landmarks."""
    squared = (squared + squared.T) / 2
    mean = squared.mean(axis=0)
    gram = (mean + mean[:, None] - mean.mean() - squared) / 2
    spectrum, vectors = np.linalg.eigh(gram)
    # An axis much shorter than the longest imaginary one would only magnify misfit.
    least = max(1e-10 * spectrum[-1], min(-spectrum[0], spectrum[-1] / 2) / 4)
    kept = np.flatnonzero(spectrum > least)[::-1][:n_dimensions]
    if not spectrum[-1] > 0:
        return LandmarkScaling(mean, np.zeros((len(mean), 1)))
    axes = orient(vectors[:, kept].T).T
    return LandmarkScaling(mean, axes / (2 * np.sqrt(spectrum[kept])))


# --- Cells for pruning distant pairs ---

_MIN_BLOCK = 96


def _bisect(points: Floats, members: Ints) -> tuple[Ints, Ints]:
    """Split by 2-means on a few members, which tends to keep groups whole."""
    subset = points[members[evenly_spaced(len(members), 96)]]
    subset = subset - (centre := subset.mean(axis=0))
    direction, cut = subset[squared_norms(subset).argmax()], 0.0
    for _ in range(3):
        side = subset @ direction > cut
        if side.all() or not side.any():
            break
        high, low = side @ subset / side.sum(), ~side @ subset / (~side).sum()
        direction = high - low
        cut = direction @ (high + low) / 2
    score = points[members] @ direction
    count = int((score <= cut + centre @ direction).sum())
    if not len(members) / 16 < count < len(members) * 15 / 16:
        count = len(members) // 2
    ranked = members[np.argsort(score)]
    return ranked[:count], ranked[count:]


class Cells:
    """A partition of points into compact cells, each a contiguous run of ``order``.

    A query and a cell are projected on the line between two cell centres. A gap on
    that line is a lower bound on every distance between them, so pruning is exact.
    Unlike the triangle inequality, noise in other directions does not loosen it.
    """

    def __init__(self, points: Floats) -> None:
        size = max(256, len(points) // 64)
        pending, leaves = [np.arange(len(points))], []
        while pending:
            members = pending.pop()
            if len(members) <= size:
                leaves.append(members)
            else:
                pending.extend(_bisect(points, members))
        self.order: Ints = np.concatenate(leaves)
        self.bounds = np.cumsum([0, *map(len, leaves)])
        self.centres = np.array([points[leaf].mean(axis=0) for leaf in leaves])
        self.gaps = np.sqrt(EUCLIDEAN.squared(self.centres, self.centres))
        # support[b, a] is the least value of (centre a - centre b) . x in cell a.
        self.support = np.empty_like(self.gaps)
        for a, leaf in enumerate(leaves):
            products = points[leaf] @ self.centres.T
            self.support[:, a] = (products[:, [a]] - products).min(axis=0)

    def plan(
        self, queries: Floats, reach: Floats, block: int
    ) -> Iterator[tuple[Ints, list[slice]]]:
        """Yield blocks of queries, each with the runs of points it may touch.

        ``reach`` holds the largest bandwidth in each cell.
        """
        products = queries @ self.centres.T
        home = (products - squared_norms(self.centres) / 2).argmax(axis=1)
        products -= products[np.arange(len(queries)), home][:, None]
        near = products >= (self.support - 1.001 * reach * self.gaps)[home]
        near |= self.gaps[home] == 0
        order = np.argsort(home, kind="stable")
        start = 0
        for stop in np.cumsum(np.bincount(home)):
            if stop - start >= _MIN_BLOCK or stop == len(queries):
                for part in spans(stop - start, block):
                    rows = order[start:stop][part]
                    yield rows, self._runs(near[rows].any(axis=0))
                start = stop

    def _runs(self, wanted: Bools) -> list[slice]:
        changes = np.flatnonzero(np.diff(wanted, prepend=False, append=False))
        return [slice(a, b) for a, b in pairwise(self.bounds[changes])][::2]


# --- Weighted samples ---


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Return one index per distinct row, and each row's place among them.

    The order depends on the rows' values alone.
    """
    rows = np.ascontiguousarray(rows + 0.0)  # Adding 0.0 turns -0.0 into 0.0.
    keys = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    order = np.argsort(keys, kind="stable")
    is_new = np.ones(len(rows), dtype=bool)
    tied = np.flatnonzero(rows[order[1:], 0] == rows[order[:-1], 0])
    is_new[tied + 1] = (rows[order[tied + 1]] != rows[order[tied]]).any(axis=1)
    place = np.empty(len(rows), np.intp)
    place[order] = np.cumsum(is_new) - 1
    return order[is_new], place


def totals(groups: Ints, weights: Floats) -> Floats:
    """Return the total weight of each group."""
    return np.asarray(np.bincount(groups, weights), dtype=float)


def systematic_draw(weights: Floats, count: int, offset: float) -> tuple[Ints, Floats]:
    """Draw a systematic sample (Madow 1949), keeping the total weight."""
    total = np.cumsum(weights)
    marks = (np.arange(count) + offset) * (total[-1] / count)
    drawn = np.minimum(np.searchsorted(total, marks, side="right"), len(total) - 1)
    index, times = np.unique(drawn, return_counts=True)
    return index, times * (total[-1] / count)


class Jitter(NamedTuple):
    """Continuous stand-ins for a sample of discrete values.

    Attributes:
        sample: The stand-ins, usually one for each copy of a point.
        origin: The point that each stands for.
        masses: Which stand for more copies than the lattice of values explains.
    """

    sample: "Sample"
    origin: Ints
    masses: Bools


@dataclass(frozen=True)
class Sample:
    """Distinct points, centred, in an order that the data alone decide.

    Attributes:
        points: One row of coordinates for each point.
        weights: How many curves each point stands for.
        geometry: The distance between rows.
        resolution: Distances up to this are rounding error.
        copies: How many of the caller's rows hold a typical point, ignoring weights.
        distortion: The metric's factor on the tree's critical values, as in ``Map``.
        subjects: The number of each point's subject, if some gave several curves.
        clusters: The number of each point's cluster, or -1, if they are to be tested.
        jitter: What the tree is built on, if the values are discrete.
    """

    points: Floats
    weights: Floats
    geometry: Geometry = EUCLIDEAN
    resolution: float = 0.0
    copies: float = 1.0
    distortion: float | None = None
    subjects: Ints | None = None
    clusters: Ints | None = None
    jitter: Jitter | None = None

    def __len__(self) -> int:
        return len(self.points)

    @property
    def euclidean(self) -> bool:
        """Whether the distance comes from an inner product."""
        return isinstance(self.geometry, Euclidean)

    @cached_property
    def radius(self) -> float:
        """The largest Euclidean norm of a point."""
        return float(np.sqrt(squared_norms(self.points).max()))

    @cached_property
    def cells(self) -> Cells:
        """The cells, built once for all bandwidths."""
        return Cells(self.points)

    @cached_property
    def n_units(self) -> float:
        """The number of independent units: subjects, or else curves by their weight."""
        if self.subjects is None:
            return float(self.weights.sum())
        return len(np.unique(self.subjects))

    def take(self, index: Ints) -> "Sample":
        """Return the sample of the given points, without jitter."""
        names = "points", "weights", "subjects", "clusters"
        own = {name: getattr(self, name) for name in names}
        taken = {k: v[index] for k, v in own.items() if v is not None}
        return replace(self, jitter=None, **taken)

    def thinned(self, count: int) -> "Sample":
        """Return at most ``count`` points that stand for all of them."""
        if len(self) <= count:
            return self
        index, weights = systematic_draw(self.weights, count, 0.5)
        return replace(self.take(index), weights=weights)

    def in_span(self) -> "Sample":
        """Rotate into the points' span. New points cannot be added afterwards."""
        if not self.euclidean or self.points.shape[1] <= len(self):
            return self
        rotated = np.transpose(np.linalg.qr(self.points.T, mode="r"))
        return replace(self, points=np.ascontiguousarray(rotated))


# --- Cluster labels ---


def rank_by_size(labels: Ints, sizes: Floats) -> Ints:
    """Return each cluster's rank: largest first, then by earliest point."""
    earliest = np.unique(labels, return_index=True)[1]
    return np.argsort(np.lexsort((earliest, -np.round(np.log(sizes), 9))))


def renumber_by_size(labels: Ints, weights: Floats) -> Ints:
    """Renumber the labels of a sample's points from the largest cluster down."""
    labels = np.unique(labels, return_inverse=True)[1]
    return rank_by_size(labels, totals(labels, weights))[labels]


def curve_counts(weights: Floats) -> Floats:
    """Return how many curves each row counts for in ``atomic_clusters``.

    Whole-number weights are repeats; otherwise a row is one curve.
    """
    return weights if (weights == np.round(weights)).all() else np.sign(weights)


def atomic_clusters(labels: Ints, counts: Floats | None = None) -> Bools:
    """Return which clusters hold one curve: the possible outliers (Section 5)."""
    return np.bincount(labels, counts) <= 1
