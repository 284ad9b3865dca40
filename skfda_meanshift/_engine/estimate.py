"""Kernel sums over a sample, tile by tile, without an n x n array."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from .._typing import Floats, Ints
from .geometry import row_squares, spans
from .profiles import EDGE, Profile
from .sample import Sample

# A tile of this many rows and entries stays in the processor's cache.
_ROWS, _TILE = 384, 2**17
# With fewer points or queries, finding which cells to skip costs more than it saves.
_MIN_PRUNED_POINTS, _MIN_PRUNED_QUERIES = 1024, 48
# Beyond this many bandwidths from the origin, expanded squares lose digits.
_MAX_EXTENT = 500.0


class KernelEstimate:
    """A sample with a kernel around each point: all that defines the density.

    The formulas are in ``density`` and ``hessian``. This class does their sums.

    Args:
        sample: The points.
        bandwidths: One for all points, or one for each.
        profile: The kernel.
        exact: Whether to visit every pair and take no shortcut.
    """

    def __init__(
        self,
        sample: Sample,
        bandwidths: Floats | float,
        profile: Profile,
        exact: bool = False,
    ) -> None:
        self.sample, self.profile, self.exact = sample, profile, exact
        self.geometry = sample.geometry
        self.bandwidths: Floats = np.broadcast_to(bandwidths, len(sample))
        self.min_bandwidth = float(self.bandwidths.min())
        # n_i / h_i^2, times min_bandwidth^2 so that it cannot overflow.
        self.precisions = sample.weights * (self.min_bandwidth / self.bandwidths) ** 2
        near_origin = sample.radius <= _MAX_EXTENT * self.min_bandwidth
        self._expand = sample.euclidean and near_origin
        self._prune = (
            self._expand
            and profile.compact
            and not exact
            and len(sample) >= _MIN_PRUNED_POINTS
        )
        self._order: Ints | slice = sample.cells.order if self._prune else slice(None)

    def __getstate__(self) -> dict[str, object]:
        """Leave out what is large and quick to rebuild."""
        cached = ("_expanded_points", "_point_terms")
        return {k: v for k, v in vars(self).items() if k not in cached}

    def closeness(self, queries: Floats, index: Ints | slice = slice(None)) -> Floats:
        """Return ``1 - t^2`` between the queries and the points at ``index``."""
        squared = self.geometry.squared(queries, self.sample.points[index])
        with np.errstate(over="ignore"):
            return np.maximum(1 - squared / self.bandwidths[index] ** 2, -1e300)

    def kernel_sum(self, queries: Floats, kernel: Callable[[Floats], Floats]) -> Floats:
        """Return ``sum_i n_i kernel(t_i)`` at each query."""
        return self._sums(queries, kernel, self.sample.weights[self._order, None])[:, 0]

    def profile_sums(
        self, queries: Floats, values: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Return the three sums behind a step and the gradient, at each query.

        With ``a_i = precisions[i] k(t_i)``, they are the sums of ``a_i V_i``, of
        ``a_i`` and of ``n_i k(t_i)``. The ``V_i`` are the rows of ``values``, by
        default the points themselves.
        """
        terms = self._point_terms if values is None else self._terms(values)
        sums = self._sums(queries, self.profile.weight, terms)
        return sums[:, :-2], sums[:, -2], sums[:, -1]

    @cached_property
    def _expanded_points(self) -> Floats:
        """Rows whose product with ``(x, |x|^2, 1)`` is ``1 - t^2``."""
        points = self.sample.points[self._order]
        inverse = self.bandwidths[self._order] ** -2.0
        rows = np.empty((len(points), points.shape[1] + 2))
        np.multiply(points, 2 * inverse[:, None], out=rows[:, :-2])
        rows[:, -2], rows[:, -1] = -inverse, 1 - row_squares(points) * inverse
        return rows

    @cached_property
    def _point_terms(self) -> Floats:
        return self._terms(self.sample.points)

    def _terms(self, values: Floats) -> Floats:
        """Return, side by side, what :meth:`profile_sums` multiplies by ``k``."""
        precisions = self.precisions[self._order]
        terms = np.empty((len(values), values.shape[1] + 2))
        np.multiply(values[self._order], precisions[:, None], out=terms[:, :-2])
        terms[:, -2], terms[:, -1] = precisions, self.sample.weights[self._order]
        return terms

    def _plan(self, queries: Floats) -> Iterator[tuple[Ints | slice, list[slice]]]:
        """Yield blocks of queries, each with the runs of points that it may touch."""
        if self._prune and len(queries) >= _MIN_PRUNED_QUERIES:
            cells = self.sample.cells
            reach = np.maximum.reduceat(self.bandwidths[cells.order], cells.bounds[:-1])
            return cells.plan(queries, reach, _ROWS)
        everything = [slice(0, len(self.sample))]
        return ((rows, everything) for rows in spans(len(queries), _ROWS))

    def _sums(
        self, queries: Floats, kernel: Callable[[Floats], Floats], terms: Floats
    ) -> Floats:
        """Return the kernel matrix of the queries times ``terms``."""
        result = np.empty((len(queries), terms.shape[1]))
        for rows, runs in self._plan(queries):
            block = queries[rows]
            if self._expand:
                lifted = np.empty((len(block), block.shape[1] + 2))
                lifted[:, :-2], lifted[:, -2] = block, row_squares(block)
                lifted[:, -1] = 1
            total = np.zeros((len(block), terms.shape[1]))
            for run in runs:
                for part in spans(run.stop - run.start, _TILE // len(block)):
                    tile = slice(run.start + part.start, run.start + part.stop)
                    if self._expand:
                        u = lifted @ self._expanded_points[tile].T
                    else:
                        u = self.closeness(block, tile)
                    if not (self._prune and u[0, 0] < EDGE and u.max() < EDGE):
                        total += kernel(u) @ terms[tile]
            result[rows] = total
        return result
