"""Compact cells of the sample, to skip pairs that no window can join.

A query and a cell are projected on the line between two cell centres. A gap
on that line is a lower bound on every distance between them, so skipping is
exact. Unlike the triangle inequality, the bound is not loosened by noise in
the other directions.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..._typing import Bools, Floats, Ints
from ..geometry import EUCLIDEAN, row_squares, spans, spread_out

_MIN_BLOCK = 96


def _halve(points: Floats, members: Ints) -> tuple[Ints, Ints]:
    """Split by 2-means on a few members, which tends to keep groups whole."""
    few = points[members[spread_out(len(members), 96)]]
    few = few - (centre := few.mean(axis=0))
    direction, cut = few[row_squares(few).argmax()], 0.0
    for _ in range(3):
        side = few @ direction > cut
        if side.all() or not side.any():
            break
        high, low = side @ few / side.sum(), ~side @ few / (~side).sum()
        direction = high - low
        cut = direction @ (high + low) / 2
    score = points[members] @ direction
    count = int((score <= cut + centre @ direction).sum())
    if not len(members) / 16 < count < len(members) * 15 / 16:
        count = len(members) // 2
    ranked = members[np.argsort(score)]
    return ranked[:count], ranked[count:]


class Cells:
    """A partition of points into runs of ``order``, neighbours side by side."""

    def __init__(self, points: Floats) -> None:
        size = max(256, len(points) // 64)
        pending, leaves = [np.arange(len(points))], []
        while pending:
            members = pending.pop()
            if len(members) <= size:
                leaves.append(members)
            else:
                pending.extend(_halve(points, members))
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
        home = (products - row_squares(self.centres) / 2).argmax(axis=1)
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
