"""Evidence that the density dips between the two sides of each split.

The sides are projected on a line. The thinnest stretch between their centres is then
compared with the core of each, by a Poisson log likelihood ratio. That assumes no shape
for a cluster, so skew and heavy tails do not look like a second group. The sides were
chosen on the same data, so the evidence is no z-score: ``pvalues`` calibrates it.

Many pairs are scored at once. Their values lie end to end, and ``sizes`` counts those
on each side: the first pair's two sides, then the second's, and so on.
"""

from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from scipy.special import xlogy

from .._utils import Bools, Floats, Ints, spans, squared_norms
from .graph import NeighbourGraph
from .linkage import Tree
from .pvalues import CHANCE
from .subjects import MIN_SUBJECTS, design_effects, folds

# --- A dip on a line ---


_MARKS = np.linspace(0, 1, 13) + 1e-7  # A centre is often a point: keep clear of it.
_FROM, _TO = np.triu_indices(len(_MARKS), 2)
# A cluster's core is its median plus or minus CORE standard deviations.
CORE = 0.9
# The two sides' log ratios are combined as sqrt(min(r1 r2, m min(r1, r2)^2)), so that
# one side cannot carry the other. If their cores lie well apart, m is _HELP_SHARE times
# the ratio of their sizes, within _HELP_LIMITS; otherwise it is the lower limit. A
# larger m helps a rare group, and a chance clump in a tail.
_HELP_SHARE, _HELP_LIMITS = 0.5, (9.0, 40.0)


def dip_evidence(line: Floats, weights: Floats, sizes: Ints) -> Floats:
    """Return the root of twice the log likelihood ratio, for each pair."""
    sides = _Sides(line, weights, sizes)
    centres, spreads, totals = (part.reshape(-1, 2) for part in sides.cores())
    gaps = np.diff(centres)
    ordered = gaps[:, 0] > 1e-100
    gaps[~ordered] = 1
    half = CORE * np.maximum(spreads, 1e-3 * gaps)
    marks = centres[:, :1] + gaps * _MARKS
    passed = sides.below(np.hstack([marks, centres - half, centres + half]))
    # A few scattered points must not borrow the other cluster for their peak.
    peaks = np.minimum(passed[:, -2:] - passed[:, -4:-2], totals)
    counts, widths = (v[:, _TO] - v[:, _FROM] for v in (passed, marks))
    first, second = (
        _log_ratio(peaks[:, [side]], 2 * half[:, [side]], counts, widths)
        for side in (0, 1)
    )
    least = np.minimum(first, second)
    apart = gaps[:, 0] > 2 * half.sum(axis=1)
    lopsided = totals.max(axis=1) / totals.min(axis=1)
    most = np.clip(_HELP_SHARE * apart * lopsided, *_HELP_LIMITS)
    products = np.minimum(first * second, most[:, None] * least**2)
    return ordered * np.sqrt(2 * np.sqrt(products.max(axis=1)))


class _Sides:
    """The values of every side, sorted in one array."""

    def __init__(self, line: Floats, weights: Floats, sizes: Ints) -> None:
        self.side = np.arange(len(sizes)).repeat(sizes)
        self.starts, self.stops = np.cumsum(sizes) - sizes, np.cumsum(sizes)
        self.totals = np.add.reduceat(weights, self.starts)
        means = (np.add.reduceat(weights * line, self.starts) / self.totals).reshape(
            -1, 2
        )
        units = np.abs(np.diff(means)).ravel() + 1e-150
        line = (line - means[:, 0].repeat(2)[self.side]) / units.repeat(2)[self.side]
        keys = self.side + _squashed(line)
        order = np.argsort(keys)
        self.keys, self.line, self.weights = keys[order], line[order], weights[order]
        self.passed = np.append(0, np.cumsum(self.weights))

    def cores(self) -> tuple[Floats, Floats, Floats]:
        """Return centres, robust spreads, and total weights."""
        middles = self.passed[1:] - self.weights / 2
        levels = self.passed[self.starts] + np.outer([0.25, 0.5, 0.75], self.totals)
        levels = levels.clip(middles[self.starts], middles[self.stops - 1])
        lower, centres, upper = np.interp(levels, middles, self.line)
        squares = (
            self.weights * (self.line - centres[self.side]).clip(-1e100, 1e100) ** 2
        )
        plain = np.sqrt(np.add.reduceat(squares, self.starts) / self.totals)
        spreads = np.minimum(plain, (plain + (upper - lower) / 1.35) / 2)
        return centres, spreads * (1 + 1.5 / self.totals), self.totals

    def below(self, marks: Floats) -> Floats:
        """Return each pair's weight below its row of marks, plus a constant."""
        keys = 2 * np.arange(len(marks))[:, None] + _squashed(marks)
        return self.passed[np.searchsorted(self.keys, [keys, keys + 1])].sum(axis=0)


def _squashed(values: Floats) -> Floats:
    """Map the line into (-1/4, 1/4), in order."""
    return values / (4 + 4 * np.abs(values))


def _log_ratio(peak: Floats, width: Floats, counts: Floats, widths: Floats) -> Floats:
    """Return the log likelihood ratio for a lower density in each stretch."""
    pooled = np.maximum(peak + counts, 1e-100) / (width + widths)
    ratio = xlogy(peak, peak / width / pooled) + xlogy(counts, counts / widths / pooled)
    return np.where(peak / width > counts / widths, ratio, 0.0).clip(0)


# --- Projecting the sides on a line ---


# A side of fewer than MIN_POINTS gives no evidence.
MIN_POINTS = 3
# The discriminant's _RIDGE is in curves: small pairs rely on the plain difference of
# means, and large ones on their covariance.
_RIDGE = 1.5
# Evidence above _AMPLE needs no search for an enclosed cluster.
_AMPLE = 7.0
# A cluster may be enclosed by one with _TIGHTER times its variance. A lower ratio gives
# flat distributions more false valleys.
_TIGHTER, _MIN_ENCLOSED = 4.0, 8
# In a large flat sample, the narrow borders between parts would look like valleys. So n
# points count as sqrt(_FULL_SAMPLE min(n, _MAX_SAMPLE)) at most. A side of up to
# _FULL_SIDE points counts in full, which spares rare groups.
_FULL_SAMPLE, _MAX_SAMPLE, _FULL_SIDE = 400, 5000, 30
# Pairs are scored in batches of about _BATCH points.
_BATCH = 2**15
_PATH_ENTRIES = 2**20


def valley_evidence(
    graph: NeighbourGraph, tree: Tree, basin_of: Ints, negligible: Floats
) -> Floats:
    """Return the evidence of a valley at each merge.

    Evidence up to ``negligible`` is not checked along the graph, which takes long, and
    counts as ``CHANCE`` at most. Where that is infinite, a merge is not scored at all.
    """
    sizes = tree.totals(np.bincount(basin_of)).astype(np.intp)
    starts = tree.starts(sizes)
    order = np.argsort(starts[basin_of], kind="stable")
    large_enough = sizes[tree.children].min(axis=1) >= MIN_POINTS
    if graph.subjects is not None:
        large_enough &= _have_enough_subjects(graph.subjects, tree, basin_of)
    merges = np.flatnonzero(large_enough & np.isfinite(negligible))
    evidence = np.zeros(len(tree.children))
    batch_of = np.cumsum(sizes[tree.n_leaves + merges]) // _BATCH
    for batch in np.unique(batch_of):
        chosen = merges[batch_of == batch]
        rows = [order[starts[m] : starts[m] + sizes[m]] for m in tree.n_leaves + chosen]
        sides = sizes[tree.children[chosen]].ravel()
        pairs = Pairs(graph, np.concatenate(rows), sides)
        evidence[chosen] = pairs.evidence(negligible[chosen])
    return evidence


def _have_enough_subjects(subjects: Ints, tree: Tree, basin_of: Ints) -> Bools:
    """Return which merges have ``MIN_SUBJECTS`` on both sides."""
    held: list[set[int]] = [set() for _ in range(tree.n_leaves)]
    for basin, subject in zip(basin_of.tolist(), subjects.tolist(), strict=True):
        held[basin].add(subject)
    for a, b in tree.children.tolist():
        held.append(set(islice(held[a] | held[b], MIN_SUBJECTS)))
    return np.array(list(map(len, held)))[tree.children].min(axis=1) >= MIN_SUBJECTS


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
        self.remoteness = squared_norms(self.residuals)
        self.units = None  # The subjects, numbered anew in each pair.
        if graph.subjects is not None:
            keys = len(graph.points) * self.pair + graph.subjects[rows]
            self.units = np.unique(keys, return_inverse=True)[1]

    def evidence(self, negligible: Floats | float = CHANCE) -> Floats:
        """Return the evidence for each pair.

        The arms of a bent cluster pile up on any straight line, as two groups would.
        So a valley must also show in distances along the graph, which follow bends.
        """
        everything = np.ones(len(self.sizes) // 2, dtype=bool)
        line = self.discriminant() if self.units is None else self.by_folds(self.units)
        found = self._dips(line, everything)
        again = found > negligible
        found = np.where(again, found, found.clip(max=CHANCE))
        if again.any():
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
        inner = spreads.argmin(axis=1)
        if enclosed.any():
            straight = np.zeros_like(found)
            straight[enclosed] = self._around(
                enclosed, inner, self._radii(enclosed, inner)
            )
            # Paths can only lower that, so they matter where it is the better so far.
            if (better := straight > found).any():
                second = inner[self.pair[better[self.pair]]]
                along = self._around(
                    better, inner, np.choose(second, self._paths(better))
                )
                found[better] = np.clip(along, found[better], straight[better])
        return found

    def _radii(self, chosen: Bools, inner: Ints) -> Floats:
        """Return the chosen pairs' distances from the mean of their inner side."""
        entries = chosen[self.pair]
        centre = 2 * self.pair[entries] + inner[self.pair[entries]]
        offsets = self.graph.points[self.rows[entries]] - self.means[centre]
        # An inner point is measured from the mean of the others.
        factors = 1 + (self.side[entries] == centre) / (self.sizes[centre] - 1)
        return np.sqrt(squared_norms(offsets)) * factors

    def _around(self, chosen: Bools, inner: Ints, distances: Floats) -> Floats:
        """Look for the valley in distances from the side that the other may enclose."""
        second = inner[self.pair[chosen[self.pair]]]
        return self._dips((1 - 2 * second) * distances, chosen)

    def _dips(self, line: Floats, chosen: Bools) -> Floats:
        """Return the evidence of the chosen pairs, given their points on a line."""
        entries, sizes = chosen[self.pair], self.sizes[chosen.repeat(2)]
        weights, count = self.weights[entries], np.array(len(self.graph.points))
        smaller = self.totals.reshape(-1, 2)[chosen].min(axis=1)
        if self.units is not None:
            pair = np.arange(len(sizes)).repeat(sizes) // 2
            effects = design_effects(line, weights, pair, self.units[entries])
            weights, smaller, count = (
                weights / effects[pair],
                smaller / effects,
                count / effects,
            )
        found = dip_evidence(line, weights, sizes)
        worth = np.sqrt(_FULL_SAMPLE * np.minimum(count, _MAX_SAMPLE)) / count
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
        found, pairs = [], np.flatnonzero(chosen)
        for part in spans(len(pairs), _PATH_ENTRIES // len(self.graph.points)):
            sources, source_of = np.unique(middles[pairs[part]], return_inverse=True)
            paths = self.graph.paths(sources)
            for pair, own in zip(pairs[part], source_of.reshape(-1, 2), strict=True):
                found.append(paths[own[:, None], self.rows[self._spans[pair]]])
        return np.hstack(found)

    def discriminant(self) -> Floats:
        """Project each point on its pair's Fisher discriminant, fitted without it.

        Fitted with it, the line would pull any two halves of a cloud apart. Leaving
        a point out moves its side's mean along its residual ``r``, and downdates the
        scatter ``S``. With ``d`` the difference of means, all then follows from
        ``r'S^-1 r``, ``r'S^-1 d`` and ``d'S^-1 d`` (Sherman and Morrison 1950).
        """
        weights, residuals, pair = self.weights, self.residuals, self.pair
        differences = self.means[1::2] - self.means[::2]
        sizes = np.bincount(pair, weights)
        weighted = residuals * weights[:, None]
        scatter = np.array([weighted[span].T @ residuals[span] for span in self._spans])
        ridge = _RIDGE * np.einsum("ijj->i", scatter) / sizes + 1e-6 * squared_norms(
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

    def by_folds(self, units: Ints) -> Floats:
        """Project each point on a discriminant fitted without its fold of subjects."""
        second = self.side % 2
        fold = folds(self.pair, units, second)
        line = np.empty(len(fold))
        for pair, span in enumerate(self._spans):
            means, side, own = (
                self.means[2 * pair : 2 * pair + 2],
                second[span],
                fold[span],
            )
            line[span] = _out_of_fold(
                self.residuals[span], means, self.weights[span], side, own, units[span]
            )
        return line


def _out_of_fold(
    residuals: Floats,
    means: Floats,
    weights: Floats,
    side: Ints,
    fold: Ints,
    unit: Ints,
) -> Floats:
    """Return a pair's Fisher projections, scaled so that the means lie about 1 apart.

    The ridge counts subjects, and not curves. All folds share one origin: a fold's own
    would move away from the subjects that it leaves out, and blur the valley.
    """
    used, fold = np.unique(fold, return_inverse=True)
    kept = weights * (fold != np.arange(len(used))[:, None])
    by_side = kept[:, None] * (side == np.arange(2)[:, None])
    sizes = by_side.sum(axis=2, keepdims=True)
    shifts = by_side @ residuals / sizes
    scatter = (residuals.T * kept[:, None]) @ residuals
    scatter -= (sizes * shifts).transpose(0, 2, 1) @ shifts
    differences = np.diff(means + shifts, axis=1)[:, 0]
    ridge = _RIDGE * np.einsum("ijj->i", scatter) / (np.ptp(unit) + 1)
    ridge += 1e-6 * squared_norms(differences) + 1e-200
    scatter += ridge[:, None, None] * np.eye(residuals.shape[1])
    directions = np.linalg.solve(scatter, differences[..., None])[..., 0]
    directions /= np.einsum("ij,ij->i", directions, differences).clip(1e-100)[:, None]
    offsets = residuals + means[side] - means.mean(axis=0)
    return np.einsum("ij,ij->i", offsets, directions[fold])
