"""The weighted points that the engine works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._typing import Floats, Ints
from .geometry import EUCLIDEAN, Euclidean, Geometry, row_squares
from .shortcuts.cells import Cells


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Return one index per distinct row, and each row's place among them.

    The order depends on the rows' values alone.
    """
    rows = np.ascontiguousarray(rows + 0.0)  # Adding 0.0 turns -0.0 into 0.0.
    keys = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    order = np.argsort(keys, kind="stable")
    fresh = np.ones(len(rows), dtype=bool)
    alike = np.flatnonzero(rows[order[1:], 0] == rows[order[:-1], 0])
    fresh[alike + 1] = (rows[order[alike + 1]] != rows[order[alike]]).any(axis=1)
    place = np.empty(len(rows), np.intp)
    place[order] = np.cumsum(fresh) - 1
    return order[fresh], place


def totals(groups: Ints, weights: Floats) -> Floats:
    """Return the total weight of each group."""
    return np.asarray(np.bincount(groups, weights), dtype=float)


def systematic_draw(weights: Floats, count: int, offset: float) -> tuple[Ints, Floats]:
    """Draw at even steps of cumulated weight (Madow 1949); the total is kept."""
    total = np.cumsum(weights)
    marks = (np.arange(count) + offset) * (total[-1] / count)
    drawn = np.minimum(np.searchsorted(total, marks, side="right"), len(total) - 1)
    index, times = np.unique(drawn, return_counts=True)
    return index, times * (total[-1] / count)


@dataclass(frozen=True)
class Sample:
    """Distinct points, centred, in an order that the data alone decide.

    Attributes:
        points: One row of coordinates for each point.
        weights: How many curves each point stands for.
        geometry: The distance between rows.
        resolution: Distances up to this are rounding error.
        copies: How many of the caller's rows hold a typical point, whatever they weigh.
        distortion: The metric's factor on the tree's critical values, as in ``Map``.
    """

    points: Floats
    weights: Floats
    geometry: Geometry = EUCLIDEAN
    resolution: float = 0.0
    copies: float = 1.0
    distortion: float | None = None

    def __len__(self) -> int:
        return len(self.points)

    @property
    def euclidean(self) -> bool:
        """Whether the distance comes from an inner product."""
        return isinstance(self.geometry, Euclidean)

    @cached_property
    def radius(self) -> float:
        """The largest Euclidean norm of a point."""
        return float(np.sqrt(row_squares(self.points).max()))

    @cached_property
    def cells(self) -> Cells:
        """The cells, built once for all bandwidths."""
        return Cells(self.points)

    def take(self, index: Ints) -> "Sample":
        """Return the sample of the given points."""
        return replace(self, points=self.points[index], weights=self.weights[index])

    def thinned(self, count: int) -> "Sample":
        """Return at most ``count`` points that stand for all of them."""
        if len(self) <= count:
            return self
        index, weights = systematic_draw(self.weights, count, 0.5)
        return replace(self, points=self.points[index], weights=weights)

    def in_span(self) -> "Sample":
        """Drop spare columns by a rotation. New points no longer fit in."""
        if not self.euclidean or self.points.shape[1] <= len(self):
            return self
        rotated = np.transpose(np.linalg.qr(self.points.T, mode="r"))
        return replace(self, points=np.ascontiguousarray(rotated))
