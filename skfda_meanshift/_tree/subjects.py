"""What changes in the tree when a subject gives several curves.

The null hypothesis is then that a curve of a new subject has one mode. Neighbours come
from other subjects, a discriminant is fitted without a curve's whole subject, and the
evidence is discounted by the design effect.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.geometry import EUCLIDEAN, Neighbours, Sample, smallest_entries
from .._utils import Floats, Ints

# A side of a split, or a point mass, needs MIN_SUBJECTS.
MIN_SUBJECTS = 3
_MAX_FOLDS = 10


def renumbered(sample: Sample) -> Sample:
    """Number the subjects from 0 in the order of the points, whatever their names.

    If each has one point, the points are independent, and the subjects are dropped.
    """
    if sample.subjects is None:
        return sample
    codes, distinct = pd.factorize(sample.subjects)
    return replace(sample, subjects=codes if len(distinct) < len(codes) else None)


def balancing_weights(subjects: Ints) -> Floats:
    """Return weights under which no subject outweighs one of the median size."""
    sizes = np.bincount(subjects)
    return np.minimum(np.median(sizes) / sizes, 1)[subjects]


def balanced_rows(subjects: Ints, count: int) -> Ints:
    """Return at most ``count`` rows, as evenly from all subjects as can be."""
    # Multiples of the golden ratio scatter the rows, in a way that is not random.
    order = np.argsort(np.arange(len(subjects)) * (1 + 5**0.5) / 2 % 1)
    turn = pd.Series(subjects[order]).groupby(subjects[order]).cumcount().to_numpy()
    return np.sort(order[np.argsort(turn, kind="stable")[:count]])


# --- Neighbours from other subjects ---


def most_neighbours(subjects: Ints, wanted: int) -> tuple[int, int]:
    """Return how many neighbours every point can have, and how many from one subject.

    Of ``k`` neighbours, at most ``max(2, ceil(k / (S - 1)))`` come from any one of the
    ``S`` subjects. Polański et al. (2020) balance batches in a like way.
    """
    sizes = np.unique(subjects, return_counts=True)[1]
    cap = max(2, -(-wanted // (len(sizes) - 1)))
    offered = np.minimum(sizes, cap)
    return min(wanted, int(offered.sum() - offered.max())), cap


def neighbours_across(
    queries: Floats, own: Ints, points: Floats, subjects: Ints, count: int, cap: int
) -> Neighbours:
    """Return the nearest points not of a query's ``own`` subject, ``cap`` from any."""
    is_capped = np.bincount(subjects)[subjects] > cap
    order, free = np.lexsort((subjects, is_capped)), int(np.sum(~is_capped))
    capped, starts = np.unique(subjects[order[free:]], return_index=True)
    owners = np.concatenate([subjects[order[:free]], *[capped] * cap])
    # Floats that are not negative sort as their bits do. With its column written into
    # the last bits, the least entry of a subject also says where it is.
    mask = 2 ** len(points).bit_length() - 1
    far = np.float64(np.inf).view(np.int64)
    shape = len(queries), count
    found = Neighbours(np.empty(shape, np.intp), np.empty(shape))
    for rows, squared in EUCLIDEAN.blocks(queries, points[order]):
        keys = squared.view(np.int64)
        keys &= ~mask
        keys |= np.arange(len(points))
        parts = [keys[:, :free]]
        for turn in range(cap):
            if turn:
                np.put_along_axis(keys, parts[-1] & mask, far, axis=1)
            parts.append(np.minimum.reduceat(keys, free + starts, axis=1))
        allowed = np.hstack(parts)
        allowed[own[rows, None] == owners] = far
        chosen = smallest_entries(allowed.view(np.float64), count)[1]
        found.rows[rows] = order[chosen.view(np.int64) & mask]
        found.distances[rows] = np.sqrt(chosen)
    return found


# --- Pairs of clusters ---


def folds(pair: Ints, unit: Ints, second: Ints) -> Ints:
    """Return each point's fold, such that any three subjects of a side are in three.

    Args:
        pair: The pair of clusters that each point is in.
        unit: Its subject, numbered anew in each pair, from the first pair on.
        second: Whether it is on the pair's second side.
    """
    pair_of = np.zeros(unit.max() + 1, np.intp)
    pair_of[unit] = pair
    order = np.lexsort((np.bincount(unit, second) / np.bincount(unit), pair_of))
    return (np.argsort(order) % _MAX_FOLDS)[unit]


def design_effects(line: Floats, weights: Floats, pair: Ints, unit: Ints) -> Floats:
    """Return how many of each pair's points are worth one that is independent.

        deff = max(1, sum_s (sum_{i in s} w_i r_i)^2 / sum_i (w_i r_i)^2)

    for the centred values ``r`` (Kish 1965; Rao and Scott 1981). It is near the number
    of curves per subject if the line parts subjects, and near 1 if each spans it.
    """
    means = np.bincount(pair, weights * line) / np.bincount(pair, weights)
    terms = weights * (line - means[pair])
    between = np.bincount(pair, terms * np.bincount(unit, terms)[unit])
    return np.maximum(between / np.bincount(pair, terms**2).clip(1e-300), 1)


def effects_by_axis(points: Floats, weights: Floats, subjects: Ints) -> Floats:
    """Return the design effect of a whole sample along each of its axes."""
    whole = np.zeros(len(points), np.intp)
    return np.concatenate(
        [design_effects(v, weights, whole, subjects) for v in points.T]
    )
