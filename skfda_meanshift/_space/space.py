"""A metric fitted to a sample, and that sample as the engine sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._engine.geometry import Euclidean, projection, row_squares, spread_out
from .._engine.sample import Sample, distinct_rows, totals
from .._typing import Floats, Ints
from .general import CallableGeometry, most_pairs
from .layout import Layout
from .maps import map_for
from .smoothed import Fallbacks

# Squares of numbers in this range, and their sums, neither overflow nor vanish.
_SMALLEST, _LARGEST = 1e-120, 1e120
_MAX_BANDWIDTHS = 1e140


class Space:
    """The passage from values to centred coordinates.

    Args:
        metric: The ``metric=`` option.
        layout: The representation of the curves.
        values: Distinct curves, in an order that their values decide.
        weights: Their weights.
    """

    def __init__(
        self, metric: Any, layout: Layout, values: Floats, weights: Floats
    ) -> None:
        _require_moderate(values)
        self.metric, self.layout = metric, layout
        self.map = map_for(metric, layout, values, weights)
        self.geometry = self.map.geometry
        # A median keeps the bulk near the origin, whatever the outliers do.
        few = values[spread_out(len(values), 255)]
        self.offset: Floats = np.median(few, axis=0)
        self._origin: Floats | float = 0.0
        if not self.map.linear and not isinstance(self.geometry, CallableGeometry):
            self._origin = np.median(self.map(few), axis=0)

    def embed(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        """Return the coordinates of rows, and note where a smoother falls back."""
        _require_moderate(values)
        if self.map.linear:
            return self.map(values - self.offset)
        return self.map(values, fallbacks) - self._origin

    def embed_new(self, values: Floats) -> Floats:
        """Return the coordinates of all the caller's rows, and warn of fallbacks."""
        fallbacks = Fallbacks()
        points = self.embed(values, fallbacks)
        fallbacks.warn()
        return points

    def resolution(self, values: Floats) -> float:
        """Return a distance that rounding error in ``values`` stays below."""
        few = values[spread_out(len(values), 3)]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], few.shape)
        blurred = few + 2.0**-46 * np.abs(few).max(axis=1, keepdims=True) * signs
        moved = self.geometry.paired(self.embed(few), self.embed(blurred))
        return float(np.median(moved))

    def most_points(self, climbers: int) -> int:
        """Return the largest sample on which a general metric may move them."""
        return most_pairs(len(self.offset)) // climbers

    def require_affordable(self, climbers: int, points: int, cure: str) -> None:
        """Refuse to call a general metric on too many pairs.

        In ``cure``, ``{climbers}`` becomes the most climbers that these points
        allow, and ``{both}`` the most curves that can climb on one another.
        """
        if isinstance(self.geometry, CallableGeometry):
            self.geometry.require_affordable(climbers, points, len(self.offset), cure)

    def require_inner_product(self, purpose: str) -> None:
        """Refuse a metric under which ``purpose`` is not defined."""
        if not isinstance(self.geometry, Euclidean):
            raise ValueError(
                f"{purpose} needs an inner product, and metric={self.metric!r} is not "
                "known to come from one. Use l2_distance, SobolevDistance() in its "
                "Hilbert form, DerivativeDistance() or PrincipalComponentDistance()."
            )


def require_in_range(points: Floats, bandwidth: float) -> None:
    """Refuse new points whose distance, in bandwidths, has no finite square."""
    if (farthest := max(points.max(), -points.min())) > _MAX_BANDWIDTHS * bandwidth:
        raise ValueError(
            f"A curve lies about {farthest:.3g} from the fitted ones, which overflows "
            f"at the bandwidth {bandwidth:.3g}. Give curves and a bandwidth in the "
            "same units."
        )


def _require_moderate(values: Floats) -> None:
    largest = max(values.max(), -values.min())
    if largest > _LARGEST:
        raise ValueError(
            f"The curves reach {largest:.3g}, and squares of such values overflow. "
            f"Rescale them to below {_LARGEST:g}."
        )


@dataclass(frozen=True)
class Embedded:
    """Curves as a sample, with the way back.

    Attributes:
        space: The fitted metric.
        sample: The distinct curves as weighted points.
        values: The values of each point.
        first: For each point, a curve that it stands for.
        point_of: For each curve, its point.
    """

    space: Space
    sample: Sample
    values: Floats
    first: Ints
    point_of: Ints

    @property
    def centred(self) -> Floats:
        """The values less the offset, which are safe to average."""
        return self.values - self.space.offset


def _vet_pairs(space: Space, count: int) -> None:
    space.require_affordable(count, count, "give at most {both:,} curves")


def embed_sample(
    values: Floats,
    weights: Floats,
    space: Space | tuple[Any, Layout],
    bandwidths: Floats | None = None,
    *,
    fallbacks: Fallbacks | None = None,
    vet: Callable[[Space, int], None] = _vet_pairs,
) -> Embedded:
    """Turn curves of positive weight into a sample.

    Equal curves become one point, unless their ``bandwidths`` differ. Points
    are ordered by their distance from the mean, so that neither row order,
    units, offset nor representation reaches the engine. ``space`` is a fitted
    space, or the metric and layout from which to fit one.

    A smoother's fallbacks go to ``fallbacks``, or else into a warning. ``vet``
    sees the space and the number of points, and may refuse them.
    """
    keys = values if bandwidths is None else np.column_stack([values, bandwidths])
    first, point_of = distinct_rows(keys)
    by_weight = np.argsort(weights, kind="stable")
    weights = totals(point_of[by_weight], weights[by_weight])
    if not isinstance(space, Space):
        space = Space(*space, values[first], weights)
    vet(space, len(first))
    if space.map.linear:
        points = space.embed(values[first])
    elif fallbacks is None:  # In the caller's order, to name the right curves.
        points = space.embed_new(values)[first]
    else:
        points = space.embed(values, fallbacks)[first]
    extent = np.abs(points - points[0]).max()
    if extent > _LARGEST or 0 < extent < _SMALLEST:
        raise ValueError(
            f"The curves differ by about {extent:.3g} under the metric, and squares "
            "of such values overflow or vanish. Rescale the curves or their grid."
        )
    mean = (weights / weights.sum()) @ points
    remoteness = np.round(np.log(row_squares(points - mean) + 1e-300), 9)
    order = np.lexsort((projection(points), remoteness))
    values = values[first[order]]
    resolution = space.resolution(values)
    sample = Sample(points[order], weights[order], space.geometry, resolution)
    return Embedded(space, sample, values, first[order], np.argsort(order)[point_of])
