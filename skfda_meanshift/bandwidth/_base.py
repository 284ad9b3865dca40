"""What a bandwidth rule is given, and what it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from .._engine.recipe import Recipe
from .._engine.sample import Sample
from .._parallel import Workers
from .._typing import Floats, Ints
from ._distances import neighbour_distances


@dataclass(frozen=True)
class Problem:
    """A sample that needs a bandwidth, and how it will be clustered."""

    sample: Sample
    recipe: Recipe
    workers: Workers
    seed: int


@dataclass(frozen=True)
class Fixed:
    """One bandwidth for all curves, with a report on how it was chosen."""

    value: float
    info: dict[str, Any] = field(default_factory=dict)

    def at(self, points: Floats) -> float:
        """Return the bandwidth of any curves."""
        return self.value


@dataclass(frozen=True)
class Rung:
    """The bandwidth ``factor * distance ** power``, from a neighbour's distance."""

    n_neighbors: int
    factor: float
    power: float = 1.0

    def bandwidths(self, distances: Floats) -> Floats:
        """Return the bandwidths of curves whose neighbour is this far away."""
        return self.factor * distances**self.power


@dataclass(frozen=True)
class Adaptive:
    """Bandwidths that follow the distance to a neighbour in ``reference``.

    A curve's bandwidth depends on itself and the reference alone, as the mode
    test demands of its second half.
    """

    reference: Sample
    rungs: tuple[Rung, ...]
    rung_of: Ints
    info: dict[str, Any] = field(default_factory=dict)

    def at(self, points: Floats) -> Floats:
        """Return each curve's bandwidth, on the rung of its nearest reference."""
        ranks = np.array([rung.n_neighbors for rung in self.rungs])
        distances = neighbour_distances(self.reference, points, ranks)
        options = [
            rung.bandwidths(d) for rung, d in zip(self.rungs, distances, strict=True)
        ]
        if len(options) == 1:
            return options[0]
        nearest = self.reference.geometry.nearest(points, self.reference.points)[0]
        return np.array(options)[self.rung_of[nearest], np.arange(len(points))]


Choice = Fixed | Adaptive


class Rule(BaseEstimator, ABC):
    """A way to choose the bandwidth from the curves."""

    @abstractmethod
    def _choose(self, problem: Problem) -> Choice:
        """Check the options and choose."""
