"""The default range of a scan, and the plateaus in its results."""

import numpy as np

from .._engine.profiles import Profile
from .._engine.sample import Sample
from .._typing import Floats, Ints
from ._distances import (
    diameter,
    distance_quantiles,
    neighbour_distances,
    scaled_weights,
)

_WIDEST_RATIO = 30.0


def default_bandwidths(sample: Sample, profile: Profile, count: int) -> Floats:
    """Return a geometric sequence from mostly atomic curves to one cluster."""
    few = _without_far_outliers(sample.thinned(2000))
    high = float(distance_quantiles(few, [0.99])[0])
    nearest = neighbour_distances(few, few.points, np.ones(1))[0]
    low = np.clip(np.quantile(nearest, 0.25), high / _WIDEST_RATIO, high / 2)
    if not profile.compact:  # Its bandwidth is a standard deviation, not a radius.
        low, high = low / 4, high / 2
    return np.geomspace(low, high, count)


def _without_far_outliers(sample: Sample) -> Sample:
    """Drop lone curves and tiny groups that lie farther out than the rest is wide."""
    rank = max(2, scaled_weights(sample).sum() // 20)
    isolation = neighbour_distances(sample, sample.points, np.array([rank]))[0]
    bulk = np.flatnonzero(isolation <= np.quantile(isolation, 0.9, method="lower"))
    kept = np.flatnonzero(isolation <= diameter(sample.take(bulk)))
    return sample.take(np.union1d(bulk, kept)) if len(bulk) > 2 else sample


def summarise(labels: Ints, counts: Floats) -> tuple[int, int]:
    """Return the number of non-atomic clusters, and of the curves in them."""
    sizes = np.bincount(labels, counts)
    return int((sizes > 1).sum()), int(sizes[sizes > 1].sum())


def find_plateaus(n_clusters: Ints, min_steps: int | None) -> tuple[Ints, Ints]:
    """Return the first and last steps of the long runs of one positive count."""
    if min_steps is None:
        min_steps = min(max(len(n_clusters) // 20, 2), len(n_clusters))
    first = np.flatnonzero(np.diff(n_clusters, prepend=-1))
    last = np.append(first[1:], len(n_clusters)) - 1
    kept = (last - first + 1 >= min_steps) & (n_clusters[first] > 0)
    return first[kept], last[kept]
