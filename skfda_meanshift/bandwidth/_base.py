"""What a bandwidth rule is given and returns, and the distances that rules use."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator

from .._core.ascent import MeanShiftAlgorithm
from .._core.geometry import Sample, smallest_entries
from .._parallel import Workers
from .._utils import Floats

# --- Distances within a sample (weights count as repeats) ---

# Quantiles of distances come from at most _MAX_CURVES curves.
_MAX_CURVES = 2000


def fallback_scale(sample: Sample) -> float:
    """Return a bandwidth for curves that do not differ, where any will do."""
    return max(1.0, 1e3 * sample.resolution)


def distance_quantiles(sample: Sample, levels: list[float]) -> Floats:
    """Return quantiles of the distances between curves that differ."""
    subset = sample.thinned(_MAX_CURVES)
    squared = subset.geometry.squared(subset.points, subset.points)
    pairs = np.triu(squared > subset.resolution**2, 1)
    if not pairs.any():
        return np.full(len(levels), fallback_scale(sample))
    distances = np.sqrt(squared[pairs])
    if np.ptp(subset.weights) == 0 or len(distances) == 1:
        return np.quantile(distances, levels)
    order = np.argsort(distances)
    weights = np.outer(subset.weights, subset.weights)[pairs][order]
    below = np.append(0, np.cumsum(weights[:-1]))
    return np.interp(levels, below / below[-1], distances[order])


def diameter(sample: Sample) -> float:
    """Return the largest distance."""
    blocks = sample.geometry.blocks(sample.points, sample.points)
    largest = float(np.sqrt(max(squared.max() for _, squared in blocks)))
    return largest if largest > sample.resolution else fallback_scale(sample)


def scaled_weights(sample: Sample) -> Floats:
    """Return the weights, scaled up if they average less than one curve."""
    return sample.weights / min(sample.weights.mean(), 1.0)


def neighbour_distances(reference: Sample, points: Floats, ranks: Floats) -> Floats:
    """Return each point's distance to its ``k``-th neighbour, a row for each ``k``.

    A point of the reference is not its own neighbour. The result is never
    below the distance to the nearest curve that differs, so never 0.
    """
    weights = scaled_weights(reference)
    min_cumulative = np.cumsum(np.sort(weights))
    depth = min(int(np.searchsorted(min_cumulative, ranks.max() + 1)) + 1, len(weights))
    result = np.empty((len(ranks), len(points)))
    for rows, squared in reference.geometry.blocks(points, reference.points):
        lines = np.arange(len(squared))
        same = squared <= reference.resolution**2
        nearest_distinct = np.where(same, np.inf, squared).min(axis=1)
        nearest_distinct[np.isinf(nearest_distinct)] = fallback_scale(reference) ** 2
        near, least = smallest_entries(squared, depth)
        cumulative = np.cumsum(weights[near], axis=1) - same.any(axis=1, keepdims=True)
        for out, rank in zip(result, ranks, strict=True):
            place = np.minimum((cumulative < rank - 1e-9).sum(axis=1), depth - 1)
            out[rows] = np.maximum(least[lines, place], nearest_distinct)
    return np.sqrt(result)


# --- Input and output of a rule ---

# A BandwidthInfo holds the name of a rule, and what it chose.
BandwidthInfo: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class RuleInput:
    """A sample that needs a bandwidth, and how it will be clustered."""

    sample: Sample
    algorithm: MeanShiftAlgorithm
    workers: Workers
    seed: int


@dataclass(frozen=True)
class Fixed:
    """One bandwidth for all curves, with a report on how it was chosen."""

    value: float
    info: BandwidthInfo

    def at(self, points: Floats) -> float:
        """Return the bandwidth of any curves."""
        return self.value


@dataclass(frozen=True)
class Adaptive:
    """Bandwidths that follow the distance to a neighbour in ``reference``.

    A curve's bandwidth depends on itself and the reference alone, as the mode
    test demands of its second half.
    """

    reference: Sample
    n_neighbors: int
    factor: float
    info: BandwidthInfo

    def at(self, points: Floats) -> Floats:
        """Return the bandwidth of each curve."""
        ranks = np.array([self.n_neighbors])
        return self.factor * neighbour_distances(self.reference, points, ranks)[0]


class BandwidthChoice(Protocol):
    """What a rule chose."""

    @property
    def info(self) -> BandwidthInfo:
        """A report for the user."""

    def at(self, points: Floats) -> Floats | float:
        """Return the bandwidth of these curves, or of each."""


class Rule(BaseEstimator, ABC):
    """A way to choose the bandwidth from the curves."""

    @abstractmethod
    def _choose(self, given: RuleInput) -> BandwidthChoice:
        """Check the options and choose."""
