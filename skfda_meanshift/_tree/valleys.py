"""Evidence that the density dips between the two sides of each merge.

The sides are laid out on a line, where ``dips`` weighs the valley. They were chosen
on the same data, so the evidence is no z-score of a test.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from .._engine.geometry import row_squares, spans
from .._typing import Bools, Floats, Ints
from .dips import dip_evidence
from .graph import NeighbourGraph
from .tree import Tree

# A smaller side gives no evidence.
MIN_POINTS = 3
# The ridge of the discriminant, in curves: small pairs lean on the plain
# difference of means, and large ones on their covariance.
_RIDGE = 1.5
# Weaker evidence is not worth checking, and stronger not worth adding to.
_NEGLIGIBLE, _AMPLE = 2.0, 7.0
# Paths are first followed up to this multiple of the straight distances, to save time.
_DETOUR = 5.0
# A cluster may be enclosed by one with this many times its variance. A lower ratio
# gives flat laws more chances of a false valley.
_TIGHTER, _MIN_ENCLOSED = 4.0, 8
# In a large flat cloud, the narrow borders between parts would pass for valleys. So
# beyond the first size points count as the root of their number, and beyond the second
# no more. A side of up to the third counts in full, which spares rare groups.
_FULL_SAMPLE, _MAX_SAMPLE, _FULL_SIDE = 400, 5000, 30
# The points of all the pairs that are weighed at once.
_BATCH = 2**15
_PATH_ENTRIES = 2**20


def valley_evidence(
    graph: NeighbourGraph, tree: Tree, basin_of: Ints, wanted: Bools
) -> Floats:
    """Return the evidence of a valley at each wanted merge, and 0 at the others."""
    sizes = tree.totals(np.bincount(basin_of)).astype(np.intp)
    starts = tree.starts(sizes)
    order = np.argsort(starts[basin_of], kind="stable")
    merges = np.flatnonzero(wanted & (sizes[tree.children].min(axis=1) >= MIN_POINTS))
    evidence, batch_of = (
        np.zeros(len(tree.children)),
        np.cumsum(sizes[tree.n_leaves + merges]) // _BATCH,
    )
    for batch in np.unique(batch_of):
        chosen = merges[batch_of == batch]
        rows = [order[starts[m] : starts[m] + sizes[m]] for m in tree.n_leaves + chosen]
        sides = sizes[tree.children[chosen]].ravel()
        evidence[chosen] = Pairs(graph, np.concatenate(rows), sides).evidence()
    return evidence


class Pairs:
    """Pairs of clusters, end to end.

    Args:
        graph: The points.
        rows: The points of the first pair's sides, then the second's, and so on.
        sizes: The number on each side.
    """

    def __init__(self, graph: NeighbourGraph, rows: Ints, sizes: Ints) -> None:
        self.graph, self.rows, self.sizes = graph, rows, sizes
        self.side = np.arange(len(sizes)).repeat(sizes)
        self.pair, self.starts = self.side // 2, np.cumsum(sizes) - sizes
        # The weights of a pair total its effective size (Kish 1965).
        weights, points = graph.weights[rows], graph.points[rows]
        scales = np.bincount(self.pair, weights) / np.bincount(self.pair, weights**2)
        self.weights = weights * scales[self.pair]
        self.totals = np.add.reduceat(self.weights, self.starts)
        sums = np.add.reduceat(points * self.weights[:, None], self.starts)
        self.means = sums / self.totals[:, None]
        self.residuals = points - self.means[self.side]
        self.remoteness = row_squares(self.residuals)

    def evidence(self) -> Floats:
        """Return the evidence for each pair.

        The arms of a bent cluster pile up on any straight line, as two groups would.
        So a valley must also show in distances along the graph, which follow bends.
        """
        everything = np.ones(len(self.sizes) // 2, dtype=bool)
        found = self._dips(self.discriminant(), everything)
        if (again := found > _NEGLIGIBLE).any():
            # In a flat space this difference is the projection on the centres' line.
            first, second = self._paths(again)
            found[again] = np.minimum(
                found[again], self._dips(first**2 - second**2, again)
            )
        spreads = (np.add.reduceat(self.remoteness, self.starts) / self.sizes).reshape(
            -1, 2
        )
        enclosed = spreads.max(axis=1) > _TIGHTER * spreads.min(axis=1)
        enclosed &= found < _AMPLE
        enclosed &= self.sizes.reshape(-1, 2).min(axis=1) >= _MIN_ENCLOSED
        if enclosed.any():
            around = self._around(enclosed, spreads.argmin(axis=1))
            found[enclosed] = np.maximum(found[enclosed], around)
        return found

    def _around(self, chosen: Bools, inner: Ints) -> Floats:
        """Look for the valley in distances from the side that the other may enclose."""
        entries = chosen[self.pair]
        second = inner[self.pair[entries]]
        centre = 2 * self.pair[entries] + second
        radii = np.sqrt(
            row_squares(self.graph.points[self.rows[entries]] - self.means[centre])
        )
        # An inner point is measured from the mean of the others.
        radii *= 1 + (self.side[entries] == centre) / (self.sizes[centre] - 1)
        along = np.choose(second, self._paths(chosen))
        return np.minimum(
            *(self._dips((1 - 2 * second) * v, chosen) for v in (radii, along))
        )

    def _dips(self, line: Floats, chosen: Bools) -> Floats:
        """Weigh the chosen pairs, given the places of their points alone."""
        found = dip_evidence(
            line, self.weights[chosen[self.pair]], self.sizes[chosen.repeat(2)]
        )
        smaller = self.totals.reshape(-1, 2)[chosen].min(axis=1)
        count = len(self.graph.points)
        worth = np.sqrt(_FULL_SAMPLE * min(count, _MAX_SAMPLE)) / count
        return found * np.sqrt(np.maximum(worth, _FULL_SIDE / smaller).clip(max=1))

    @cached_property
    def _spans(self) -> list[slice]:
        return [
            slice(*ends)
            for ends in pairwise([*self.starts[::2].tolist(), len(self.rows)])
        ]

    def _paths(self, chosen: Bools) -> Floats:
        """Return distances along the graph from the middles of each chosen pair."""
        least = np.minimum.reduceat(self.remoteness, self.starts)
        central = np.flatnonzero(self.remoteness <= least[self.side] * 1.000001)
        middles = self.rows[central[np.searchsorted(central, self.starts)]].reshape(
            -1, 2
        )
        radii = np.sqrt(np.maximum.reduceat(self.remoteness, self.starts[::2]))
        extents = radii + np.sqrt(row_squares(self.means[1::2] - self.means[::2]))
        found, pending = dict[int, Floats](), np.flatnonzero(chosen)
        limit = _DETOUR * float(np.quantile(extents[pending], 0.5, method="lower"))
        for reach in (limit, np.inf):
            tried = pending[_DETOUR * extents[pending] <= 2 * reach]
            for part in spans(len(tried), _PATH_ENTRIES // len(self.graph.points)):
                sources, source_of = np.unique(
                    middles[tried[part]], return_inverse=True
                )
                paths = self.graph.paths(sources, reach)
                for pair, own in zip(
                    tried[part], source_of.reshape(-1, 2), strict=True
                ):
                    found[pair] = paths[own[:, None], self.rows[self._spans[pair]]]
            reached = [
                pair for pair, paths in found.items() if np.isfinite(paths).all()
            ]
            pending = np.setdiff1d(pending, reached)
        return np.hstack([found[pair] for pair in sorted(found)])

    def discriminant(self) -> Floats:
        """Project each point on its pair's Fisher discriminant, fitted without it.

        Fitted with it, the line would pull any two halves of a cloud apart. Leaving
        a point out moves its side's mean along its residual ``r``, and downdates the
        scatter ``S``. With ``d`` the difference of means, all then follows from
        ``r'S^-1 r``, ``r'S^-1 d`` and ``d'S^-1 d`` (Sherman and Morrison 1950).
        """
        weights, residuals, pair = self.weights, self.residuals, self.pair
        differences, sizes = (
            self.means[1::2] - self.means[::2],
            np.bincount(pair, weights),
        )
        weighted = residuals * weights[:, None]
        scatter = np.array([weighted[span].T @ residuals[span] for span in self._spans])
        ridge = _RIDGE * np.einsum("ijj->i", scatter) / sizes + 1e-6 * row_squares(
            differences
        )
        scatter += (ridge + 1e-200)[:, None, None] * np.eye(residuals.shape[1])
        inverses = np.linalg.inv(scatter)
        solved = np.concatenate(
            [residuals[span] @ m for span, m in zip(self._spans, inverses, strict=True)]
        )
        rr = np.einsum("ij,ij->i", solved, residuals)
        rd = np.einsum("ij,ij->i", solved, differences[pair])
        dd = np.einsum("ij,ijk,ik->i", differences, inverses, differences)[pair]

        sign = 2 * (self.side % 2) - 1
        share = weights / np.maximum(
            self.totals[self.side] - weights, 1e-9 * sizes[pair]
        )
        moved, loss = -sign * share, weights * (1 + share)
        # The direction is S^-1 (d + tilt r), and the difference of means d + moved r.
        tilt = moved + loss * (rd + moved * rr) / np.maximum(1 - loss * rr, 1e-3)
        on_r, on_d = rd + tilt * rr, dd + tilt * rd
        return ((1 + share / 2) * on_r + sign / 2 * on_d) / np.maximum(
            on_d + moved * on_r, 1e-100
        )
