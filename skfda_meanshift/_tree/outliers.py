"""Outliers, repeated curves and heavy weights."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core.ascent import leader_clustering
from .._core.geometry import (
    Geometry,
    Neighbours,
    Sample,
    nearest_neighbours,
    systematic_draw,
    totals,
)
from .._utils import Bools, Floats, Ints, evenly_spaced, projection, spans
from .graph import NeighbourSearch
from .subjects import MIN_SUBJECTS, balanced_rows
from .valleys import MIN_POINTS

# --- Remote points, which would distort the tree ---


# The reach is _REACH times the _TYPICAL quantile of the radii of neighbourhoods.
# A neighbourhood holds sqrt(n) points.
_REACH, _TYPICAL = 2.0, 0.9
# n is at most _PILOT here, or the reach would shrink without end as samples grow.
_PILOT = 600
# The radii are measured around _PROBES points, which also clear most of the others.
_PROBES = 100
# Wild points lie above a jump in the radii, and the bulk holds _MIN_BULK of the probes.
_MIN_BULK = 0.6


class Scale(NamedTuple):
    """The reach of a sample, and the growth of a neighbourhood's radius.

    That is the factor on the radius when a neighbourhood holds twice the points.
    """

    reach: float
    growth: float = 1.0


def find_remote(sample: Sample) -> tuple[Scale, Bools, Bools]:
    """Find the reach of at least two points, and those beyond it.

    Returns:
        The scale; which points are remote, or out of reach of the bulk; and which of
        those are isolated, with too few others near them to make a group.
    """
    geometry, points, subjects = sample.geometry, sample.points, sample.subjects
    pilot = evenly_spaced(len(sample), _PILOT)
    if subjects is not None:
        pilot = balanced_rows(subjects, _PILOT)
    rank = min(max(int(np.sqrt(len(pilot))), 3), len(pilot) - 1)
    probes = pilot[evenly_spaced(len(pilot), _PROBES)]
    half, around = _radii(sample, probes, pilot, rank)
    reach = _REACH * _typical_radius(points[probes], around, geometry)
    rows = np.flatnonzero(
        geometry.nearest(points, points[probes[around <= reach]])[1] > reach
    )
    if len(rows):
        bulk = points[pilot[_radii(sample, pilot, pilot, rank)[1] <= reach]]
        rows = rows[geometry.nearest(points[rows], bulk)[1] > reach]
    remote, isolated = np.zeros((2, len(sample)), dtype=bool)
    remote[rows] = isolated[rows] = True
    if len(rows) >= MIN_POINTS:
        isolated[rows] = isolation(sample.take(rows)) > reach
        # A tail that runs on from the rest is no group apart.
        gaps = geometry.nearest(points[rows], points[pilot[~remote[pilot]]])[1]
        remote[rows] = isolated[rows] | (gaps > reach)
    growth = min(float(np.mean(around / half.clip(1e-150))), 2)
    return Scale(reach, growth), remote, isolated


def _typical_radius(probes: Floats, radii: Floats, geometry: Geometry) -> float:
    """Return a high quantile of the radii, which many wild points cannot raise.

    Above a jump in the radii lie wild points, which are about as near to the bulk as
    to each other, or else a loose group, which the reach must span.
    """
    ordered = np.sort(radii)
    typical = ordered[int(_TYPICAL * (len(radii) - 1))]
    upper = ordered[int(_MIN_BULK * len(radii)) : -MIN_POINTS - 1]
    jumps = np.flatnonzero(upper[1:] > _REACH * upper[:-1])
    if not len(jumps):
        return float(typical)
    loose = radii > upper[jumps[0]]
    apart = geometry.nearest(probes[loose], probes[~loose])[1]
    if np.median(apart / radii[loose]) > _REACH:
        return float(max(typical, np.median(radii[loose])))
    return float(min(typical, upper[jumps[0]]))


def _radii(sample: Sample, centres: Ints, among: Ints, rank: int) -> Floats:
    """Return the distances to neighbours ``rank / 2`` and ``rank``, across subjects."""
    points, subjects = sample.points, sample.subjects
    if subjects is None or not subjects.any():
        near = nearest_neighbours(
            points[centres], points[among], rank + 1, sample.geometry
        )
        return near.distances[:, [(rank + 1) // 2, rank]].T
    squared = sample.geometry.squared(points[centres], points[among])
    other = subjects[centres, None] != subjects[among]
    squared = np.sort(np.where(other, squared, np.inf), axis=1)
    last = np.minimum(rank, other.sum(axis=1)) - 1
    return np.sqrt(squared[np.arange(len(centres)), [last // 2, last]])


def isolation(sample: Sample) -> Floats:
    """Return the radius at which each point has enough others to make a group."""
    points, count = sample.points, min(MIN_POINTS, len(sample))
    if sample.euclidean:
        return NeighbourSearch(points)(points, count).distances[:, -1]
    return nearest_neighbours(points, points, count, sample.geometry).distances[:, -1]


# --- Outliers, by the spread of the points near them ---


# A point's spacing is its mean distance to the _CLOSEST others. More would blur small
# groups, and fewer would let triplicates set it.
_CLOSEST = 4
# An outlier's factor exceeds MAX_FACTOR. Less flags the tails of a Gaussian.
MAX_FACTOR = 2.0
_BLOCK_ENTRIES = 2**15


def distances_to(points: Floats, known: Sample, rows: Ints) -> Floats:
    """Return the distance from each point to its own row of ``known``."""
    blocks = spans(len(points), max(_BLOCK_ENTRIES // points.shape[1], 32))
    paired = known.geometry.paired
    return np.concatenate([paired(points[b], known.points[rows[b]]) for b in blocks])


def spacings(
    points: Floats, others: Neighbours, known: Sample, gaps: Floats | None = None
) -> Floats:
    """Return each point's spacing among the ``known``: whitened, and under the metric.

    The first shows a slight change in what seldom varies. The second shows what the
    leading components leave out. ``gaps`` are any known distances to the nearest.
    """
    rows = others.rows[:, :_CLOSEST]
    # Under the metric, the first and the last stand for all, which halves the time.
    gaps = distances_to(points, known, rows[:, 0]) if gaps is None else gaps
    plain = (gaps + distances_to(points, known, rows[:, -1])) / 2
    return np.array([others.distances[:, :_CLOSEST].mean(axis=1), plain])


def outlier_factors(own: Floats, others: Neighbours, radii: Floats) -> Floats:
    """Return each point's spacing over the mean radius of its nearest ``others``.

    This is a simplified local outlier factor (Breunig, Kriegel, Ng and Sander 2000).
    Those of the two spacings are combined as their root mean square.
    """
    around = radii.take(others.rows.T, axis=1).mean(axis=1)
    return np.hypot(*(own / around)) / np.sqrt(2)


# --- Repeated curves and heavy weights ---


# A curve counts for at most _HEAVY times the median weight, or it would hide the
# others.
_HEAVY = 4.0
# A point mass weighs _JUMP times as much as any ordinary curve. That lies just below
# _HEAVY, so that rounding cannot decide the case of exactly _HEAVY copies.
_JUMP = _HEAVY - 1e-3
# A sample of m < _MAX_FEW distinct curves has a mode at each, if the typical one is
# given at least max(_MIN_COPIES, m / 2) times.
_MAX_FEW, _MIN_COPIES = 10, 3


def pool_indistinguishable(sample: Sample) -> tuple[Sample, Ints, Ints]:
    """Pool the points that rounding, or a semi-metric, cannot tell apart.

    Returns:
        The pooled sample, the row of each of its points in the given one, and the
        pooled point of each given one.
    """
    candidates = leader_of = np.arange(len(sample))
    if sample.euclidean:  # Such points are as close on any line.
        keys = projection(sample.points)
        order, reach = np.argsort(keys), sample.resolution + 1e-15 * sample.radius
        close = np.diff(keys[order]) <= reach * np.sqrt(sample.points.shape[1])
        candidates = np.union1d(order[:-1][close], order[1:][close])
    if not len(candidates):
        return _count_subjects(sample, sample, leader_of), leader_of, leader_of
    radii = np.full(len(candidates), sample.resolution)
    leaders, group = leader_clustering(
        sample.geometry, sample.points[candidates], radii
    )
    leader_of[candidates] = candidates[leaders][group]
    leaders, group = np.unique(leader_of, return_inverse=True)
    copies = sample.copies * float(np.median(np.bincount(group)))
    weights = totals(group, sample.weights)
    pooled = replace(sample.take(leaders), weights=weights, copies=copies)
    return _count_subjects(pooled, sample, group), leaders, group


def _count_subjects(pooled: Sample, sample: Sample, group: Ints) -> Sample:
    """Let only copies from several subjects make a point mass.

    A pooled point belongs to the subject that gave most of its weight.
    """
    if sample.subjects is None:
        return pooled
    pairs, pair_of = np.unique([group, sample.subjects], axis=1, return_inverse=True)
    order = np.lexsort((totals(pair_of.ravel(), sample.weights), pairs[0]))
    counts = np.bincount(pairs[0])
    most = np.where(
        counts < MIN_SUBJECTS, (_JUMP - 1e-3) * np.median(pooled.weights), np.inf
    )
    return replace(
        pooled,
        weights=np.minimum(pooled.weights, most),
        copies=float(np.median(counts)),
        subjects=pairs[1, order[np.cumsum(counts) - 1]],
    )


def is_discrete(sample: Sample) -> bool:
    """Return whether the sample is a few curves, each given several times."""
    repeated = sample.copies >= max(_MIN_COPIES, len(sample) / 2)
    return len(sample) == 1 or (len(sample) < _MAX_FEW and repeated)


def relative_weights(weights: Floats) -> Floats:
    """Return the weights over their median, held within a factor of it."""
    return (weights / np.median(weights)).clip(1e-6, _HEAVY)


def damping(weights: Floats, n_draws: int) -> Floats:
    """Return factors on the weights that keep point masses from taking all draws.

    Each is held to what a few draws among the other points would stand for.
    """
    heavy = relative_weights(weights) >= _HEAVY
    most = max(
        _HEAVY * np.median(weights), 2 * _HEAVY * weights[~heavy].sum() / n_draws
    )
    return np.minimum(most / weights, 1)


def thinned_evenly(sample: Sample, count: int) -> Sample:
    """Return at most ``count`` points, each weighing as many as it was drawn for."""
    if len(sample) <= count:
        return sample
    damped = damping(sample.weights, count)
    index, shares = systematic_draw(sample.weights * damped, count, 0.5)
    draws = np.round(shares * count / shares.sum())
    return replace(sample.take(index), weights=draws / damped[index])


def point_masses(weights: Floats) -> Bools:
    """Return which points are far heavier than all the others.

    They lie above a jump in the sorted weights. Weights that trail off, as counts of
    visitors or sizes of towns do, have no such jump.
    """
    upper = np.sort(weights)[(len(weights) - 1) // 2 :]
    jumps = np.flatnonzero(upper[1:] >= _JUMP * upper[:-1])
    return weights > upper[jumps[0] if len(jumps) else -1]


def apart_from_cluster(heavy: Bools, isolation: Floats, labels: Ints) -> Bools:
    """Mark the point masses that are more isolated than all the rest of a cluster.

    One that is merely a repeated member of a cluster of ``m`` curves is marked with
    probability ``1 / m``.
    """
    most = np.full(labels.max() + 1, -np.inf)
    np.maximum.at(most, labels[~heavy], isolation[~heavy])
    return heavy & np.isfinite(most[labels]) & (isolation > most[labels])
