"""Kernel sums over a sample, tile by tile, without an n x n array."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from .geometry import row_squares, spans
from .profiles import EDGE, Profile
from .sample import Sample

_ROWS, _TILE = 384, 2**17
_MIN_PRUNED = 768
# Beyond this many bandwidths from the origin, expanded squares lose digits.
_MAX_EXTENT = 500.0


class Field:
    """A sample with a window around each point.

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
        self.unit = float(self.bandwidths.min())
        self._expand = sample.euclidean and sample.radius <= _MAX_EXTENT * self.unit
        self._prune = (
            self._expand
            and profile.compact
            and not exact
            and len(sample) >= _MIN_PRUNED
        )
        self._order: Any = sample.cells.order if self._prune else slice(None)
        # The weights of the shift, in units that cannot overflow.
        self._pull = sample.weights * (self.unit / self.bandwidths) ** 2

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is large and quick to rebuild."""
        return {k: v for k, v in vars(self).items() if k not in ("_left", "_right")}

    @cached_property
    def _left(self) -> Floats:
        """Rows whose product with ``(x, |x|^2, 1)`` is ``1 - t^2``."""
        points = self.sample.points[self._order]
        inverse = self.bandwidths[self._order] ** -2.0
        left = np.empty((len(points), points.shape[1] + 2))
        np.multiply(points, 2 * inverse[:, None], out=left[:, :-2])
        left[:, -2], left[:, -1] = -inverse, 1 - row_squares(points) * inverse
        return left

    @cached_property
    def _right(self) -> Floats:
        return self._weighted(self.sample.points)

    def _weighted(self, values: Floats) -> Floats:
        """Return pulled values, then the pull, then the plain weight."""
        pull = self._pull[self._order]
        columns = np.empty((len(values), values.shape[1] + 2))
        np.multiply(values[self._order], pull[:, None], out=columns[:, :-2])
        columns[:, -2], columns[:, -1] = pull, self.sample.weights[self._order]
        return columns

    def _plan(self, queries: Floats) -> Iterator[tuple[Ints | slice, list[slice]]]:
        if self._prune and len(queries) >= 48:
            cells = self.sample.cells
            reach = np.maximum.reduceat(self.bandwidths[cells.order], cells.bounds[:-1])
            return cells.plan(queries, reach, _ROWS)
        everything = [slice(0, len(self.sample))]
        return ((rows, everything) for rows in spans(len(queries), _ROWS))

    def closeness(self, queries: Floats, index: Any = slice(None)) -> Floats:
        """Return ``1 - t^2`` between the queries and the points at ``index``."""
        squared = self.geometry.squared(queries, self.sample.points[index])
        with np.errstate(over="ignore"):
            return np.maximum(1 - squared / self.bandwidths[index] ** 2, -1e300)

    def _sums(
        self, queries: Floats, kernel: Callable[[Floats], Floats], columns: Floats
    ) -> Floats:
        """Return the kernel matrix of the queries times ``columns``."""
        result = np.empty((len(queries), columns.shape[1]))
        for rows, runs in self._plan(queries):
            block = queries[rows]
            if self._expand:
                lifted = np.empty((len(block), block.shape[1] + 2))
                lifted[:, :-2], lifted[:, -2] = block, row_squares(block)
                lifted[:, -1] = 1
            total = np.zeros((len(block), columns.shape[1]))
            for run in runs:
                for part in spans(run.stop - run.start, _TILE // len(block)):
                    tile = slice(run.start + part.start, run.start + part.stop)
                    if self._expand:
                        u = lifted @ self._left[tile].T
                    else:
                        u = self.closeness(block, tile)
                    if not (self._prune and u[0, 0] < EDGE and u.max() < EDGE):
                        total += kernel(u) @ columns[tile]
            result[rows] = total
        return result

    def shift(
        self, queries: Floats, values: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Take one mean-shift step.

        Args:
            queries: Where to stand.
            values: What to average, one row a point; by default the points.

        Returns:
            The weighted means, and the local bandwidths: the root harmonic
            mean square of those in reach. Outside every window both are 0.
        """
        columns = self._right if values is None else self._weighted(values)
        sums = self._sums(queries, self.profile.weight, columns)
        if not self.profile.compact:
            self._rescue_underflow(queries, sums, columns)
        pull = np.where(sums[:, -2] > 0, sums[:, -2], np.inf)
        return sums[:, :-2] / pull[:, None], self.unit * np.sqrt(sums[:, -1] / pull)

    def _rescue_underflow(self, queries: Floats, sums: Floats, columns: Floats) -> None:
        """Far out, the mean tends to the point that is closest in bandwidths."""
        lost = np.flatnonzero(sums[:, -2] < 1e-200 * self._pull.max())
        for part in spans(len(lost), _TILE // len(self.sample)):
            closest = self.closeness(queries[lost[part]]).argmax(axis=1)
            sums[lost[part]] = columns[closest]

    def pull(self, queries: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Return the sums of ``k values / h^2`` and of ``k / h^2``."""
        sums = self._sums(queries, self.profile.weight, self._weighted(values))
        return sums[:, :-2] / self.unit**2, sums[:, -2] / self.unit**2

    def total(self, queries: Floats, kernel: Callable[[Floats], Floats]) -> Floats:
        """Return the weighted sum of ``kernel`` over the points."""
        weights = self.sample.weights[self._order, None]
        return self._sums(queries, kernel, weights)[:, 0]
