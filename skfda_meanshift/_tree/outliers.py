"""Outliers, repeated curves and heavy weights."""

from dataclasses import replace

import numpy as np

from .._core.ascent import leader_clustering
from .._core.geometry import Sample, nearest_neighbours, systematic_draw, totals
from .._utils import Bools, Floats, Ints, evenly_spaced, projection
from .graph import NeighbourSearch
from .subjects import MIN_SUBJECTS, balanced_rows
from .valleys import MIN_POINTS

# --- Outliers ---


# The outlier threshold, or reach, is _REACH times the _TYPICAL quantile of the radii of
# neighbourhoods. A neighbourhood holds sqrt(n) points.
_REACH, _TYPICAL = 2.0, 0.9
# n is at most _PILOT here, or the threshold would shrink without end as samples grow.
_PILOT = 600
# The radii are measured around _PROBES points, which also clear most of the others.
_PROBES = 100


def find_outliers(sample: Sample) -> tuple[float, Bools, Bools]:
    """Find the outlier threshold of at least two points, and those beyond it.

    Returns:
        The threshold; which points are remote, or farther than that from the bulk; and
        which of those are isolated, with too few others near them to make a group.
    """
    geometry, points, subjects = sample.geometry, sample.points, sample.subjects
    pilot = evenly_spaced(len(sample), _PILOT)
    if subjects is not None:
        pilot = balanced_rows(subjects, _PILOT)
    rank = min(max(int(np.sqrt(len(pilot))), 3), len(pilot) - 1)
    probes = pilot[evenly_spaced(len(pilot), _PROBES)]
    around = _radii(sample, probes, pilot, rank)
    reach = _REACH * float(np.sort(around)[int(_TYPICAL * (len(probes) - 1))])
    rows = np.flatnonzero(
        geometry.nearest(points, points[probes[around <= reach]])[1] > reach
    )
    if len(rows):
        bulk = points[pilot[_radii(sample, pilot, pilot, rank) <= reach]]
        rows = rows[geometry.nearest(points[rows], bulk)[1] > reach]
    remote, isolated = np.zeros((2, len(sample)), dtype=bool)
    remote[rows] = isolated[rows] = True
    if len(rows) >= MIN_POINTS:
        isolated[rows] = isolation(sample.take(rows)) > reach
    return reach, remote, isolated


def _radii(sample: Sample, centres: Ints, among: Ints, rank: int) -> Floats:
    """Return the distances to neighbour ``rank``, among those of other subjects."""
    points, subjects = sample.points, sample.subjects
    if subjects is None or not subjects.any():
        near = nearest_neighbours(
            points[centres], points[among], rank + 1, sample.geometry
        )
        return near.distances[:, -1]
    squared = sample.geometry.squared(points[centres], points[among])
    other = subjects[centres, None] != subjects[among]
    squared = np.sort(np.where(other, squared, np.inf), axis=1)
    last = np.minimum(rank, other.sum(axis=1)) - 1
    return np.sqrt(squared[np.arange(len(centres)), last])


def isolation(sample: Sample) -> Floats:
    """Return the radius at which each point has enough others to make a group."""
    points, count = sample.points, min(MIN_POINTS, len(sample))
    if sample.euclidean:
        return NeighbourSearch(points)(points, count).distances[:, -1]
    return nearest_neighbours(points, points, count, sample.geometry).distances[:, -1]


# --- Repeated curves and heavy weights ---


# A curve counts for at most _HEAVY times the median weight, or it would hide the
# others.
_HEAVY = 4.0
# A point mass weighs _JUMP times as much as any ordinary curve. That lies just below
# _HEAVY, so that rounding cannot decide the case of exactly _HEAVY copies.
_JUMP = _HEAVY - 1e-3
# A sample of m < _MAX_DISCRETE distinct curves is discrete, with a mode at each, if the
# typical one is given at least max(_MIN_COPIES, m / 2) times.
_MAX_DISCRETE, _MIN_COPIES = 10, 3


def pool_indistinguishable(sample: Sample) -> tuple[Sample, Ints]:
    """Pool the points that rounding, or a semi-metric, cannot tell apart.

    Returns:
        The pooled sample, and the row of each of its points in the given one.
    """
    candidates = leader_of = np.arange(len(sample))
    if sample.euclidean:  # Such points are as close on any line.
        keys = projection(sample.points)
        order, reach = np.argsort(keys), sample.resolution + 1e-15 * sample.radius
        close = np.diff(keys[order]) <= reach * np.sqrt(sample.points.shape[1])
        candidates = np.union1d(order[:-1][close], order[1:][close])
    if not len(candidates):
        return _count_subjects(sample, sample, leader_of), leader_of
    radii = np.full(len(candidates), sample.resolution)
    leaders, group = leader_clustering(
        sample.geometry, sample.points[candidates], radii
    )
    leader_of[candidates] = candidates[leaders][group]
    leaders, group = np.unique(leader_of, return_inverse=True)
    copies = sample.copies * float(np.median(np.bincount(group)))
    weights = totals(group, sample.weights)
    pooled = replace(sample.take(leaders), weights=weights, copies=copies)
    return _count_subjects(pooled, sample, group), leaders


def _count_subjects(pooled: Sample, sample: Sample, group: Ints) -> Sample:
    """Let only copies from several subjects make a point mass, or a discrete sample.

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
    return len(sample) == 1 or (len(sample) < _MAX_DISCRETE and repeated)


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
