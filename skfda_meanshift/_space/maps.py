"""Maps from values to coordinates in which a metric is simple."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from .._engine.components import principal_components
from .._engine.geometry import EUCLIDEAN, Geometry
from .._engine.sample import Sample
from .._input.curves import as_curves
from .._input.layout import Layout
from .._smoothing.fallbacks import no_fallbacks, warn_of_fallbacks
from .._typing import CurvesLike, Floats, Ints
from .isometry import Isometry


class Coordinates(NamedTuple):
    """Curves as points, with the ``Fallback`` flags of any smoother on each."""

    points: Floats
    fallbacks: Ints

    @classmethod
    def unsmoothed(cls, points: Floats) -> Coordinates:
        """Return points in which no smoother had a part."""
        return cls(points, no_fallbacks(len(points)))


class Map(ABC):
    """A fitted map from rows of values to coordinates.

    Attributes:
        geometry: The distance between coordinates that equals the metric.
        linear: Whether a common offset can be taken off the values first.
        centred: Whether the sample's coordinates lie around the origin already.
        unitless: Whether it rescales what varies, and keeps the rounding error of
            the values below ``resolution`` too.
        averages: Whether a mode is a mean of curves, and not one of them.
        distortion: A map that crowds some curves and spreads others gives a flat
            distribution shallow valleys. This is its factor on the tree's critical
            values, for up to 100 curves. The tuning distributions of
            ``benchmarks/samples.py`` set it.
        resolution: A distance that its own rounding error stays below.
        work: The multiplications for each curve, if they are many.
    """

    geometry: Geometry = EUCLIDEAN
    linear: bool = True
    centred: bool = False
    unitless: bool = False
    averages: bool = True
    distortion: float | None = None
    resolution: float = 0.0
    work: float = 0.0

    @abstractmethod
    def __call__(self, values: Floats) -> Coordinates:
        """Return the coordinates."""

    def aligned(self, values: Floats, sample: Sample, labels: Ints) -> Floats:
        """Return a sample's values as they are to be averaged within its clusters."""
        return values


class MappedMetric(BaseEstimator, ABC):
    """A metric of this package, defined by its map."""

    @abstractmethod
    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        """Check the options and fit the map to a sample."""

    def _has_inner_product(self) -> bool:
        return True

    def _is_linear(self) -> bool:
        return True

    def __call__(self, first: CurvesLike, second: CurvesLike) -> Floats:
        """Return the distances between matching curves, or one and many.

        Args:
            first: ``n_curves`` curves, or one.
            second: ``n_curves`` curves, or one, on the same grid or basis.

        Returns:
            The distances, shape (n_curves,).
        """
        a, b = as_curves(first), as_curves(second)
        a.layout.require_same(b.layout)
        if len(a) != len(b) and 1 not in (len(a), len(b)):
            raise ValueError(
                f"Cannot pair {len(a)} curves with {len(b)}. Give equal numbers, or "
                "use skfda.misc.metrics.PairwiseMetric for all pairs."
            )
        return self._distances(a.layout, a.load(), b.load())

    def _distances(self, layout: Layout, first: Floats, second: Floats) -> Floats:
        both = np.concatenate([first, second])
        mapping = self._map(layout, both, np.ones(len(both)))
        offset = both[0] if mapping.linear else 0.0
        a, b = mapping(first - offset), mapping(second - offset)
        warn_of_fallbacks(a.fallbacks, b.fallbacks)
        return mapping.geometry.paired(a.points, b.points)


class L2(Map):
    """Coordinates for the L2 distance."""

    def __init__(self, layout: Layout) -> None:
        self.isometry = Isometry(layout)

    def __call__(self, values: Floats) -> Coordinates:
        """Apply the quadrature weights or the Gram factor."""
        return Coordinates.unsmoothed(self.isometry(values))


class Identity(Map):
    """The values themselves, under any distance between them."""

    linear = False

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry

    def __call__(self, values: Floats) -> Coordinates:
        """Change nothing."""
        return Coordinates.unsmoothed(values)


class Projection(Map):
    """Scores on the leading L2 principal components of a weighted sample."""

    def __init__(
        self, layout: Layout, values: Floats, weights: Floats, count: int
    ) -> None:
        self.isometry = Isometry(layout)
        centred = self.isometry(values - np.average(values, axis=0, weights=weights))
        self.axes = principal_components(centred, weights).leading(count).axes

    def __call__(self, values: Floats) -> Coordinates:
        """Project."""
        return Coordinates.unsmoothed(self.isometry(values) @ self.axes.T)
