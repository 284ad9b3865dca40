"""Maps from values to coordinates, one for each kind of metric."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from findiff import Diff
from skfda import FDataBasis
from skfda.misc.metrics import (
    LpDistance,
    LpNorm,
    NormInducedMetric,
    TransformationMetric,
)
from sklearn.base import BaseEstimator

from .._engine.geometry import EUCLIDEAN, Additive, Geometry
from .._typing import Floats
from ..preprocessing import LocalPolynomialSmoother
from .curves import as_curves
from .general import CallableGeometry
from .layout import Layout
from .smoothed import Fallbacks, Smoothed


class Map(ABC):
    """A fitted map from rows of values to coordinates.

    Attributes:
        geometry: The distance between coordinates that equals the metric.
        linear: Whether a common offset can be taken off the values first.
    """

    geometry: Geometry = EUCLIDEAN
    linear: bool = True

    @abstractmethod
    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        """Return the coordinates, and note where a smoother falls back."""


class MappedMetric(BaseEstimator, ABC):
    """A metric of this package, defined by its map."""

    @abstractmethod
    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        """Check the options and fit the map to a sample."""

    def __call__(self, first: Any, second: Any) -> Floats:
        """Return the distances between matching curves, or one and many."""
        a, b = as_curves(first), as_curves(second)
        a.layout.require_same(b.layout)
        if len(a) != len(b) and 1 not in (len(a), len(b)):
            raise ValueError(
                f"Cannot pair {len(a)} curves with {len(b)}. Give equal numbers, or "
                "use skfda.misc.metrics.PairwiseMetric for all pairs."
            )
        left, right = a.load(), b.load()
        both = np.concatenate([left, right])
        mapping = self._map(a.layout, both, np.ones(len(both)))
        offset = both[0] if mapping.linear else 0.0
        fallbacks = Fallbacks()
        ends = [mapping(side - offset, fallbacks) for side in (left, right)]
        fallbacks.warn()
        return mapping.geometry.paired(*ends)


class L2(Map):
    """Coordinates for the L2 distance."""

    def __init__(self, layout: Layout) -> None:
        self.isometry = layout.isometry()

    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        """Apply the quadrature weights or the Gram factor."""
        return self.isometry(values)


class _Unchanged(Map):
    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry

    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        return values


class _Transformed(Map):
    """A transformation of the curves, then the map of another metric."""

    linear = False

    def __init__(
        self,
        transformation: Callable[[Any], Any],
        metric: Any,
        layout: Layout,
        values: Floats,
        weights: Floats,
    ) -> None:
        self.transformation, self.layout = transformation, layout
        image = self._image(values[:1] if _is_l2(metric) else values)
        if image.layout.table and _is_l2(metric):
            # On plain vectors, scikit-fda's L2 distance is the Euclidean one.
            self.inner: Map = _Unchanged(EUCLIDEAN)
        else:
            self.inner = map_for(metric, image.layout, image.load(), weights, True)
        self.geometry = self.inner.geometry

    def _image(self, values: Floats) -> Any:
        image = self.transformation(self.layout.fdata(values.copy()))
        if isinstance(image, np.ndarray):
            image = image.reshape(len(image), -1)
        return as_curves(image)

    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        try:
            image = self._image(values).load()
        except ValueError as error:
            raise ValueError(f"After the metric's transformation: {error}") from error
        if len(image) != len(values):
            raise ValueError(
                f"The metric's transformation turned {len(values)} curves into "
                f"{len(image)}. It must return one result for each curve."
            )
        return self.inner(image, fallbacks)


class _Differentiate:
    def __init__(self, order: int) -> None:
        self.order = order

    def __call__(self, curves: Any) -> Any:
        if not self.order:
            return curves
        if isinstance(curves, FDataBasis):
            return curves.derivative(order=self.order)
        # FDataGrid.derivative takes the same differences, through a deprecated call.
        grid = curves.grid_points[0].astype(float)
        length = grid[-1] - grid[0]
        difference = Diff(1, (grid - grid[0]) / length) ** self.order
        return curves.copy(
            data_matrix=difference(curves.data_matrix) / length**self.order
        )


class Derivatives(Map):
    """The L2 coordinates of several derivatives, side by side."""

    def __init__(
        self,
        layout: Layout,
        values: Floats,
        factors: dict[int, float],
        additive: bool,
        smoother: Any,
    ) -> None:
        _require_differentiable(layout, max(factors), smoother)
        self.linear, self.factors = smoother is None, list(factors.values())
        ones = np.ones(len(values))
        self.parts = [
            _Transformed(_Differentiate(order), LpDistance(2), layout, values, ones)
            if smoother is None
            else Smoothed(smoother, order, layout, values)
            for order in factors
        ]
        if additive:
            ends = np.cumsum([part(values[:1]).shape[1] for part in self.parts])
            self.geometry = Additive(list(map(slice, [0, *ends], ends)))

    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        """Differentiate, scale and stack."""
        pairs = zip(self.factors, self.parts, strict=True)
        return np.hstack([factor * part(values, fallbacks) for factor, part in pairs])


def _require_differentiable(layout: Layout, order: int, smoother: Any) -> None:
    template = layout.template
    if template.dim_domain != 1:
        raise ValueError(
            f"The data have {template.dim_domain} arguments, but derivative metrics "
            "need curves of one. Use l2_distance, or a TransformationMetric that "
            "takes the partial derivatives you want."
        )
    on_grid = not isinstance(template, FDataBasis)
    if smoother is not None and not (
        on_grid and isinstance(smoother, LocalPolynomialSmoother)
    ):
        raise ValueError(
            f"smoother={smoother!r} cannot be used here. Give a "
            "LocalPolynomialSmoother for curves on a grid, and None for a basis."
        )
    if on_grid and len(template.grid_points[0]) < order + 3:
        raise ValueError(
            f"A grid of {len(template.grid_points[0])} points is too short for a "
            f"derivative of order {order}. Give at least {order + 3}, or use "
            "l2_distance."
        )


class Components(Map):
    """Scores on the leading principal components of a weighted sample."""

    def __init__(
        self, layout: Layout, values: Floats, weights: Floats, count: int
    ) -> None:
        self.l2 = L2(layout)
        centred = self.l2(values - np.average(values, axis=0, weights=weights))
        scaled = centred * np.sqrt(weights / weights.max())[:, None]
        _, spread, axes = np.linalg.svd(scaled, full_matrices=False)
        self.axes = axes[: max(np.sum(spread[:count] > 1e-12 * spread[0]), 1)].T

    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        """Project."""
        return self.l2(values) @ self.axes


def _is_l2(metric: Any) -> bool:
    # A cloned distance is not equal to l2_distance, so go by type and exponent.
    if type(metric) not in (LpDistance, NormInducedMetric):
        return False
    norm = metric.norm
    return type(norm) is LpNorm and norm.p == 2 and norm.vector_norm in (None, 2)


def map_for(
    metric: Any, layout: Layout, values: Floats, weights: Floats, inner: bool = False
) -> Map:
    """Fit the map of ``metric`` to a sample.

    ``inner`` marks the output of a transformation, where tables stay tables.
    """
    if _is_l2(metric):
        return L2(layout)
    if isinstance(metric, MappedMetric):
        return metric._map(layout, values, weights)
    if type(metric) is TransformationMetric:
        return _Transformed(
            metric.transformation, metric.metric, layout, values, weights
        )
    if not callable(metric) or isinstance(metric, type):
        raise TypeError(
            f"metric={metric!r} is not valid: give a metric object, such as "
            "skfda.misc.metrics.l2_distance or "
            "skfda_meanshift.metrics.SobolevDistance()."
        )
    if hasattr(metric, "fit"):
        metric = deepcopy(metric)
        metric.fit(layout.fdata(values))
    mapping = _Unchanged(
        CallableGeometry(metric, layout.wrap if inner else layout.fdata)
    )
    mapping.linear = False
    return mapping
