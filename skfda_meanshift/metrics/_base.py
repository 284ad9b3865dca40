"""Base classes of the metrics, and the L2 map from curves to coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.integrate import simpson
from skfda import FDataBasis
from sklearn.base import BaseEstimator

from .._core.geometry import EUCLIDEAN, Geometry, Sample
from .._io.curves import Layout, as_curves
from .._messages import warn
from .._smoothing.series import no_fallbacks, warn_of_fallbacks
from .._utils import (
    CurvesLike,
    Floats,
    Ints,
    column_medians,
    evenly_spaced,
    extreme_rows,
)


def quadrature_weights(grid: Floats) -> Floats:
    """Return Simpson's weights, or the trapezoid's if one is not positive."""
    if len(grid) == 1:
        return np.ones(1)
    steps = np.diff(grid)
    trapezoid = (np.append(steps, 0) + np.append(0, steps)) / 2
    if len(grid) == 2:
        return trapezoid
    # SciPy's rule on the whole identity matrix would take quadratic memory, so it
    # is applied to each pair of steps, and then to an odd last step.
    weights = np.zeros(len(grid))
    end = len(steps) // 2 * 2
    for offset, column in enumerate(_simpson_weights(steps[:end].reshape(-1, 2)).T):
        weights[offset : end + offset : 2] += column
    if end < len(steps):
        weights[-4:] += _simpson_weights(steps[None, -3:])[0]
        weights[-4:-1] -= _simpson_weights(steps[None, -3:-1])[0]
    return weights if (weights > 1e-9 * trapezoid).all() else trapezoid


def _simpson_weights(steps: Floats) -> Floats:
    """Return SciPy's weights on short grids, each given as a row of steps."""
    lengths = steps.sum(axis=1, keepdims=True)
    nodes = np.insert(np.cumsum(steps / lengths, axis=1), 0, 0, axis=1)
    indicators, x = np.broadcast_arrays(np.eye(nodes.shape[1]), nodes[:, None])
    return simpson(indicators, x=x) * lengths


class Isometry:
    """Maps values to coordinates in which Euclidean distance is the L2 distance.

    The factor is the square root of the quadrature weights, or of the Gram matrix.
    """

    def __init__(self, layout: Layout) -> None:
        template = layout.template
        if isinstance(template, FDataBasis):
            gram = template.basis.gram_matrix()
            # Scale first, to keep precision with an ill-conditioned basis.
            norms = np.sqrt(np.diag(gram))
            norms = np.where(norms > 0, norms, 1.0)
            spectrum, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
            self.factor = norms[:, None] * vectors * np.sqrt(np.maximum(spectrum, 0))
        else:
            axes = [quadrature_weights(g.astype(float)) for g in template.grid_points]
            weights = reduce(np.multiply.outer, [*axes, np.ones(template.dim_codomain)])
            self.factor = np.sqrt(weights).ravel()

    def __call__(self, values: Floats) -> Floats:
        """Return the coordinates of rows of values."""
        return values * self.factor if self.factor.ndim == 1 else values @ self.factor


class Coordinates(NamedTuple):
    """Curves as points, with the ``Fallback`` flags of any smoother on each."""

    points: Floats
    fallbacks: Ints

    @classmethod
    def unsmoothed(cls, points: Floats) -> Coordinates:
        """Return coordinates with no fallback flags."""
        return cls(points, no_fallbacks(len(points)))


class Map(ABC):
    """A fitted map from rows of values to coordinates.

    Attributes:
        geometry: The distance between coordinates that equals the metric.
        linear: Whether a common offset can be taken off the values first.
        centred: Whether the sample's coordinates lie around the origin already.
        unitless: Whether it standardises the values, so that ``resolution`` also
            bounds the effect of their rounding error.
        averages: Whether a mode is a mean of curves, and not one of them.
        distortion: The factor on the tree's critical values, for up to 100 curves,
            for a map whose uneven stretching gives a flat density shallow valleys.
            Tuned on the distributions of ``benchmarks/samples.py``.
        resolution: An upper bound on the map's rounding error, as a distance.
        work: The number of multiplications per curve, or 0 if the map is cheap. A
            costly map runs in threads, so it must call none of the user's code.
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

    _is_linear = True

    @abstractmethod
    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        """Check the options and fit the map to a sample."""

    def _has_inner_product(self) -> bool:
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
        """Return the values unchanged."""
        return Coordinates.unsmoothed(values)


def warn_of_extremes(metric: object, values: Floats) -> None:
    """Warn if a few curves would decide what ``metric`` learns from the sample."""
    distances = np.abs(values - column_medians(values[evenly_spaced(len(values), 255)]))
    if extreme_rows(distances.max(axis=1)).any():
        warn(
            f"A curve has the extreme value {values.flat[distances.argmax()]:g}, which "
            f"distorts the components of {type(metric).__name__} for all the curves. "
            "If it marks a gap or is a mistake, fill it in or drop that curve."
        )
