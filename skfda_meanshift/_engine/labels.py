"""The numbering of clusters, and which of them are atomic."""

import numpy as np

from .._typing import Bools, Floats, Ints
from .sample import totals


def rank_by_size(labels: Ints, sizes: Floats) -> Ints:
    """Return each cluster's rank: largest first, then by earliest point."""
    earliest = np.unique(labels, return_index=True)[1]
    return np.argsort(np.lexsort((earliest, -np.round(np.log(sizes), 9))))


def renumber_by_size(labels: Ints, weights: Floats) -> Ints:
    """Renumber the labels of a sample's points from the largest cluster down."""
    labels = np.unique(labels, return_inverse=True)[1]
    return rank_by_size(labels, totals(labels, weights))[labels]


def curve_counts(weights: Floats) -> Floats:
    """Return how many curves each row counts for when telling atomic clusters.

    Whole-number weights are repeats; otherwise a row is one curve.
    """
    return weights if (weights == np.round(weights)).all() else np.sign(weights)


def atomic_clusters(labels: Ints, counts: Floats | None = None) -> Bools:
    """Return which clusters hold one curve: the possible outliers (Section 5)."""
    return np.bincount(labels, counts) <= 1
