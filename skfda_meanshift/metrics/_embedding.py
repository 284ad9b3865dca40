"""From curves and a ``metric=`` option to weighted points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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

from .._core.geometry import EUCLIDEAN, Sample, distinct_rows, totals
from .._io.curves import Curves, Layout, as_curves
from .._messages import in_language
from .._parallel import SERIAL, Workers
from .._smoothing.series import warn_of_fallbacks
from .._utils import (
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    column_medians,
    evenly_spaced,
    projection,
    require_memory,
    squared_norms,
)
from ._base import L2, Coordinates, Identity, Map, MappedMetric
from ._external import (
    CallableGeometry,
    GriddedNorm,
    Mahalanobis,
    fitted,
    geometry_of,
    max_pairs,
)

# --- Choosing the map ---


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
    if isinstance(metric, MappedMetric) and not metric._is_linear:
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


def takes_any_values(metric: Any) -> bool:
    """Return whether a metric is known to take all real values, as a user's may not."""
    return _is_lp(metric) or isinstance(metric, MappedMetric | MahalanobisDistance)


def is_l2(metric: Any) -> bool:
    """Test for L2 by type and exponent, since a clone does not equal the original."""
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
        self.transformation = transformation
        self.layout = layout
        image = self._image(values[:1] if is_l2(metric) else values)
        if image.layout.table and is_l2(metric):
            # On plain vectors, scikit-fda's L2 distance is the Euclidean one.
            self.inner: Map = Identity(EUCLIDEAN)
        else:
            self.inner = map_for(metric, image.layout, image.load(), weights, True)
        self.geometry = self.inner.geometry
        self.resolution = self.inner.resolution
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


# --- The fitted metric ---


# Between SMALLEST and LARGEST, sums of squares neither underflow nor overflow.
SMALLEST, LARGEST = 1e-120, 1e120
_MAX_BANDWIDTHS = 1e140
_BATCH = 128


class Space:
    """A metric fitted to a sample, which maps values to centred coordinates.

    Args:
        metric: The ``metric=`` option.
        layout: The representation of the curves.
        values: Distinct curves, in a canonical order based on their values.
        weights: Their weights.
    """

    def __init__(
        self, metric: MetricLike, layout: Layout, values: Floats, weights: Floats
    ) -> None:
        require_moderate(values)
        self.metric, self.layout = metric, layout
        self.map = map_for(metric, layout, values, weights)
        self.geometry = self.map.geometry
        # A median keeps the bulk near the origin, whatever the outliers do.
        few = values[evenly_spaced(len(values), 255)]
        self.offset: Floats = column_medians(few)
        self._origin: Floats | float = 0.0
        general = isinstance(self.geometry, CallableGeometry)
        if not (self.map.linear or self.map.centred or general):
            self._origin = np.median(self.map(few).points, axis=0)

    def embed(self, values: Floats) -> Coordinates:
        """Return the coordinates of rows of values."""
        require_moderate(values)
        if self.map.linear:
            return self.map(values - self.offset)
        points, fallbacks = self.map(values)
        return Coordinates(points - self._origin, fallbacks)

    def allow_threads(self, workers: Workers) -> Workers:
        """Return the workers for tasks that embed: a costly map may run in threads."""
        return replace(workers, thread_safe=self.map.work > 0)

    def embed_on(self, workers: Workers, values: Floats) -> Coordinates:
        """Embed, in parallel batches if the map is costly."""
        if not self.map.work:
            return self.embed(values)
        parts = np.split(values, range(_BATCH, len(values), _BATCH))
        work = self.map.work * len(values)
        found = self.allow_threads(workers).map(Space.embed, self, parts, work)
        return Coordinates(*map(np.concatenate, zip(*found, strict=True)))

    def embed_and_warn(self, values: Floats) -> Floats:
        """Return the points of all the caller's rows, and warn of any fallbacks."""
        points, fallbacks = self.embed(values)
        warn_of_fallbacks(fallbacks)
        return points

    def resolution(self, values: Floats) -> float:
        """Return an upper bound on the rounding error in ``values``, as a distance."""
        if self.map.unitless:
            return self.map.resolution
        few = values[evenly_spaced(len(values), 3)]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], few.shape)
        jittered = few + 2.0**-46 * np.abs(few).max(axis=1, keepdims=True) * signs
        before, after = np.split(self.embed(np.r_[few, jittered]).points, 2)
        moved = self.geometry.paired(before, after)
        return max(float(np.median(moved)), self.map.resolution)

    @property
    def max_pairs(self) -> int:
        """The most pairs that a general metric may be given in one step."""
        return max_pairs(len(self.offset))

    def require_affordable(self, n_starts: int, n_points: int, advice: str) -> None:
        """Refuse a general metric where one step would take many minutes."""
        pairs = n_starts * n_points
        if isinstance(self.geometry, CallableGeometry) and pairs > self.max_pairs:
            built_in = in_language(
                python="a metric from skfda_meanshift.metrics",
                r='"sobolev", "derivative" or "pca"',
            )
            gibibytes = pairs * len(self.offset) * 16 / 2**30
            raise ValueError(
                f"With the metric {self.geometry.metric!r}, each step of {n_starts:,} "
                f"curves on a sample of {n_points:,} compares {pairs:,} pairs, or "
                f"about {gibibytes:,.0f} GiB of values. Use l2_distance or "
                f"{built_in}, or {advice}."
            )


def require_in_range(points: Floats, bandwidth: float) -> None:
    """Refuse new points whose distance, in bandwidths, has no finite square."""
    if (farthest := max(points.max(), -points.min())) > _MAX_BANDWIDTHS * bandwidth:
        raise ValueError(
            f"A curve lies about {farthest:.3g} from the fitted ones, which overflows "
            f"at the bandwidth {bandwidth:.3g}. Give curves and a bandwidth in the "
            "same units."
        )


def require_moderate(values: Floats) -> None:
    """Refuse values whose squares overflow."""
    largest = max(values.max(), -values.min())
    if largest > LARGEST:
        raise ValueError(
            f"The curves reach {largest:.3g}, and squares of such values overflow. "
            f"Rescale them to below {LARGEST:g}."
        )


# --- Curves as weighted points ---


# Peak memory of a fit: _VALUE_COPIES of the values, _POINT_COPIES of their coordinates,
# and _BUFFER_BYTES. ``tests/package/test_memory.py`` checks them under a real limit.
_VALUE_COPIES, _POINT_COPIES, _BUFFER_BYTES = 4, 10, 2.0**27


@dataclass(frozen=True)
class PerCurve:
    """What belongs to each curve besides its values.

    Attributes:
        weights: How much each counts.
        bandwidths: Their bandwidths, if the caller gave one for each.
        subjects: The number of each one's subject, if some gave several curves.
        clusters: The number of each one's cluster, or -1, if they are to be tested.
    """

    weights: Floats
    bandwidths: Floats | None = None
    subjects: Ints | None = None
    clusters: Ints | None = None

    def take(self, rows: Ints) -> "PerCurve":
        """Return the record of the curves at ``rows``."""
        given = {name: v for name, v in vars(self).items() if v is not None}
        return PerCurve(**{name: v[rows] for name, v in given.items()})

    @property
    def sort_keys(self) -> list[Floats]:
        """What can put equal curves in an order that is not that of the rows."""
        return [v for v in vars(self).values() if v is not None][::-1]


@dataclass(frozen=True)
class PooledCurves:
    """Curves with duplicates merged, in a canonical order based on their values.

    Attributes:
        all_values: Every curve, in the caller's order.
        per_curve: The record of the distinct curves, with their total weights.
        first: For each distinct curve, a row that holds it.
        point_of: For each row, its distinct curve.
    """

    all_values: Floats
    per_curve: PerCurve
    first: Ints
    point_of: Ints

    def __len__(self) -> int:
        return len(self.first)

    @property
    def values(self) -> Floats:
        """The distinct curves."""
        return self.all_values[self.first]


def merge_duplicates(values: Floats, per_curve: PerCurve) -> PooledCurves:
    """Pool equal curves, unless their records differ in more than weight."""
    *others, weights = per_curve.sort_keys
    first, point_of = distinct_rows(
        np.column_stack([values, *others]) if others else values
    )
    by_weight = np.argsort(weights, kind="stable")
    pooled = totals(point_of[by_weight], weights[by_weight])
    return PooledCurves(
        values, replace(per_curve.take(first), weights=pooled), first, point_of
    )


@dataclass(frozen=True)
class EmbeddedSample:
    """Curves as weighted points, with the indices that map between the two.

    Attributes:
        space: The fitted metric.
        sample: The distinct curves as weighted points.
        values: The values of each point.
        bandwidths: The bandwidth of each point, if the caller gave them.
        first: For each point, the index of one of its curves.
        point_of: For each curve, its point.
        fallbacks: For each curve, the flags of the metric's smoother.
    """

    space: Space
    sample: Sample
    values: Floats
    bandwidths: Floats | None
    first: Ints
    point_of: Ints
    fallbacks: Ints

    @property
    def centred(self) -> Floats:
        """The values less the offset, which are safe to average."""
        return self.values - self.space.offset

    def aligned(self, labels: Ints) -> Floats:
        """Return the values to average into modes: centred, and aligned if need be."""
        aligned = self.space.map.aligned(self.values, self.sample, labels)
        return aligned - self.space.offset


def embed_sample(
    space: Space, curves: PooledCurves, workers: Workers = SERIAL
) -> EmbeddedSample:
    """Return the curves as a sample.

    Points are ordered by their distance from the mean, so that neither row order,
    units, offset nor representation affects the algorithm.
    """
    first, point_of, weights = curves.first, curves.point_of, curves.per_curve.weights
    _require_sample_memory(space, curves)
    if space.map.linear:
        points, fallbacks = space.embed(curves.values)
        fallbacks = fallbacks[point_of]
    else:  # In the caller's order, so that an error names the right curve.
        points, fallbacks = space.embed_on(workers, curves.all_values)
        points = points[first]
    extent = np.abs(points - points[0]).max()
    if extent > LARGEST or 0 < extent < SMALLEST:
        raise ValueError(
            f"The curves differ by about {extent:.3g} under the metric, and squares "
            "of such values overflow or vanish. Rescale the curves or their grid."
        )
    mean = (weights / weights.sum()) @ points
    log_radii = np.round(np.log(squared_norms(points - mean) + 1e-300), 9)
    order = np.lexsort((projection(points), log_radii))
    values = curves.all_values[first[order]]
    own = curves.per_curve.take(order)
    sample = Sample(
        points[order],
        own.weights,
        space.geometry,
        space.resolution(values),
        copies=float(np.median(np.bincount(point_of))),
        distortion=space.map.distortion,
        subjects=own.subjects,
        clusters=own.clusters,
    )
    point_of = np.argsort(order)[point_of]
    return EmbeddedSample(
        space, sample, values, own.bandwidths, first[order], point_of, fallbacks
    )


def _require_sample_memory(space: Space, curves: PooledCurves) -> None:
    """Refuse a sample whose values and coordinates would not fit in memory."""
    count = len(curves) if space.map.linear else len(curves.all_values)
    width = len(space.offset)
    if isinstance(space.map, L2 | Identity):
        length = width
    else:
        length = space.embed(curves.all_values[:1]).points.size
    values = count * (_VALUE_COPIES * width + _POINT_COPIES * length)
    require_memory(
        8.0 * values + min(64.0 * values, _BUFFER_BYTES),
        f"Working on {count:,} curves of {width:,} values",
        "Use fewer curves, as max_samples does, or a coarser grid.",
    )
