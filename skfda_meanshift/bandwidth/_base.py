"""What a bandwidth rule is given, and what it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator

from .._engine.algorithm import MeanShiftAlgorithm
from .._engine.sample import Sample
from .._parallel import Workers
from .._typing import Floats
from ._distances import neighbour_distances

# The name of a rule, and what it chose.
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
