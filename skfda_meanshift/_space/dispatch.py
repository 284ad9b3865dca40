"""From the ``metric=`` option to its map."""

from collections.abc import Callable
from typing import Any

import numpy as np
from skfda import FDataGrid
from skfda.misc.metrics import (
    LpDistance,
    LpNorm,
    MahalanobisDistance,
    NormInducedMetric,
    TransformationMetric,
)
from skfda.representation import FData

from .._engine.geometry import EUCLIDEAN
from .._input.curves import Curves, as_curves
from .._input.layout import Layout
from .._typing import CurvesLike, Floats, MetricLike
from .foreign import GriddedNorm, Mahalanobis, fitted, geometry_of
from .maps import L2, Coordinates, Identity, Map, MappedMetric


def map_for(
    metric: Any, layout: Layout, values: Floats, weights: Floats, inner: bool = False
) -> Map:
    """Fit the map of ``metric`` to a sample.

    ``inner`` marks the output of a transformation, where tables stay tables.
    """
    if is_l2(metric):
        return L2(layout)
    if isinstance(metric, MappedMetric):
        return metric._map(layout, values, weights)
    if type(metric) is TransformationMetric:
        return Transformed(
            metric.transformation, metric.metric, layout, values, weights
        )
    _require_callable(metric)
    metric = fitted(metric, layout, values)
    if type(metric) is MahalanobisDistance:
        return Mahalanobis(metric, layout)
    plain_curves = (
        isinstance(layout.template, FDataGrid) and len(layout.grid_points) == 1
    )
    if _is_lp(metric) and not plain_curves:
        metric = GriddedNorm(metric.norm, layout.grid_points)
    wrap = layout.wrap if inner else layout.fdata
    return Identity(geometry_of(metric, layout, values, wrap))


def require_inner_product(metric: MetricLike, purpose: str) -> None:
    """Refuse a metric under which ``purpose`` is not defined."""
    if not has_inner_product(metric):
        raise ValueError(
            f"{purpose} needs an inner product, and metric={metric!r} is not "
            "known to come from one. Use l2_distance, SobolevDistance() in its "
            "Hilbert form, DerivativeDistance() or PrincipalComponentDistance()."
        )


def require_linear(metric: Any, purpose: str) -> None:
    """Refuse a metric whose coordinates have no direction among the curves."""
    while type(metric) is TransformationMetric:
        metric = metric.metric
    if isinstance(metric, MappedMetric) and not metric._is_linear():
        raise ValueError(
            f"{purpose} is not defined under metric={metric!r}: its coordinates are "
            "no linear function of the curves, so no curve stands for a direction. "
            "Use l2_distance, after aligning the curves if their timing varies."
        )


def has_inner_product(metric: Any) -> bool:
    """Return whether a metric is known to come from an inner product."""
    _require_callable(metric)
    if type(metric) is TransformationMetric:
        return has_inner_product(metric.metric)
    if isinstance(metric, MappedMetric):
        return metric._has_inner_product()
    return is_l2(metric) or type(metric) is MahalanobisDistance


def is_l2(metric: Any) -> bool:
    """Go by type and exponent, since a cloned distance is not equal to the original."""
    return (
        _is_lp(metric) and metric.norm.p == 2 and metric.norm.vector_norm in (None, 2)
    )


def _is_lp(metric: Any) -> bool:
    return (
        type(metric) in (LpDistance, NormInducedMetric) and type(metric.norm) is LpNorm
    )


def _require_callable(metric: object) -> None:
    if not callable(metric) or isinstance(metric, type):
        raise TypeError(
            f"metric={metric!r} is not valid: give a metric object, such as "
            "skfda.misc.metrics.l2_distance or "
            "skfda_meanshift.metrics.SobolevDistance()."
        )


class Transformed(Map):
    """A transformation of the curves, then the map of another metric."""

    linear = False

    def __init__(
        self,
        transformation: Callable[[FData], CurvesLike],
        metric: MetricLike,
        layout: Layout,
        values: Floats,
        weights: Floats,
    ) -> None:
        self.transformation, self.layout = transformation, layout
        image = self._image(values[:1] if is_l2(metric) else values)
        if image.layout.table and is_l2(metric):
            # On plain vectors, scikit-fda's L2 distance is the Euclidean one.
            self.inner: Map = Identity(EUCLIDEAN)
        else:
            self.inner = map_for(metric, image.layout, image.load(), weights, True)
        self.geometry, self.resolution = self.inner.geometry, self.inner.resolution
        self.distortion = self.inner.distortion

    def _image(self, values: Floats) -> Curves:
        image = self.transformation(self.layout.fdata(values.copy()))
        if isinstance(image, np.ndarray):
            image = image.reshape(len(image), -1)
        return as_curves(image)

    def __call__(self, values: Floats) -> Coordinates:
        """Transform, check the result, and map it."""
        try:
            image = self._image(values).load()
        except ValueError as error:
            raise ValueError(f"After the metric's transformation: {error}") from error
        if len(image) != len(values):
            raise ValueError(
                f"The metric's transformation turned {len(values)} curves into "
                f"{len(image)}. It must return one result for each curve."
            )
        return self.inner(image)
