"""The surrogate density and its derivatives."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from skfda.misc.metrics import l2_distance

from ._base import (
    CurveEstimator,
    FitOptions,
    bandwidths_by_curve,
    choose_bandwidths,
    embed_curves,
    read_sample,
    require_affordable_prediction,
    select_curves,
)
from ._core.ascent import MeanShiftAlgorithm
from ._core.density import (
    KernelEstimate,
    gradient,
    normalising_constant,
    profile_of,
    require_continuous,
    surrogate_density,
)
from ._core.significance import Window, curvature, second_differential
from ._io.curves import as_weights
from ._metric_choice import read_metric
from ._smoothing.series import no_fallbacks, warn_of_fallbacks
from ._utils import (
    CurvesAsGiven,
    CurvesLike,
    Floats,
    MetricLike,
    RandomStateLike,
    seed_from,
    warn_if_slow,
)
from .bandwidth._base import BandwidthInfo
from .bandwidth._rules import BandwidthLike, read_bandwidth
from .kernels import KernelLike
from .metrics._embedding import (
    EmbeddedSample,
    PerCurve,
    require_in_range,
    require_inner_product,
    require_linear,
)

# For each pair of curves and each of their values: in a kernel sum, and in a window.
_SECONDS_TO_SUM, _SECONDS_IN_WINDOW = 2.5e-11, 3e-9


def _warn_if_slow(rate: float, n_curves: int, n_points: int, width: int) -> None:
    warn_if_slow(
        rate * n_curves * n_points * (width + 100),
        f"Evaluating the density of {n_points:,} curves at {n_curves:,}",
        "Use a random subset of the curves.",
    )


class SurrogateDensity(CurveEstimator):
    """The kernel estimate of a sample's surrogate density, which mean shift climbs.

    It is ``p(x) = w sum_i g(d(X_i, x) / h_i)``, where ``g`` is the kernel's
    shadow and ``w`` makes the leave-one-out density average 1 over the sample.

    The derivatives need a metric with an inner product, and are taken in it.
    Under a ``TransformationMetric`` they assume a linear transformation. Under
    ``ElasticDistance`` only the density and its curvature are defined.

    Args:
        bandwidth: As for :class:`FunctionalMeanShift`.
        kernel: As for :class:`FunctionalMeanShift`.
        metric: As for :class:`FunctionalMeanShift`.
        random_state: Seeds the ``"significant"`` rule.

    Attributes:
        bandwidth_ (float or ndarray of shape (n_curves,)):
            The bandwidth, or that of each curve.
        bandwidth_info_ (dict): The ``"rule"`` and what it chose.
        n_features_in_ (int): The number of values in each curve.

    See Also:
        :class:`FunctionalMeanShift`: The clusters of this density.

    References:
        Ferraty, Kudraszow and Vieu (2012) give the estimator. In Ciollaro, Genovese,
        Lei and Wasserman (2014) it is Eq. 10, its gradient is Eq. 14, and its second
        differential is the second lemma.

    Examples:
        >>> X = np.array([[-1.0, -1.0], [0.0, 0.0], [1.0, 1.0]])
        >>> density = SurrogateDensity(bandwidth=2.0).fit(X)
        >>> density.evaluate([[0, 0], [9, 9]]).round(3)
        array([1.889, 0.   ])
        >>> density.gradient([[0.5, 0.5]]).round(3)
        array([[-0.583, -0.583]])
        >>> density.curvature([[0, 0]]).round(3)
        array([-1.333])
    """

    bandwidth_: Floats | float
    bandwidth_info_: BandwidthInfo
    _data: EmbeddedSample
    _estimate: KernelEstimate
    _w: float

    def __init__(
        self,
        *,
        bandwidth: BandwidthLike = "auto",
        kernel: KernelLike = "epanechnikov",
        metric: MetricLike | str = l2_distance,
        random_state: RandomStateLike = 0,
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.metric = metric
        self.random_state = random_state

    def fit(
        self, X: CurvesLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> SurrogateDensity:
        """Estimate the density.

        Args:
            X: The curves, as for :class:`FunctionalMeanShift`.
            y: Ignored.
            sample_weight: How many times each curve counts, shape (n_curves,).

        Returns:
            The estimator.

        Raises:
            ValueError: If no window holds a second curve, so that ``w`` is not
                defined.
        """
        curves = read_sample(X, read_metric(self.metric))
        weights = as_weights(sample_weight, len(curves))
        rule, given = read_bandwidth(self.bandwidth, len(curves))
        options = FitOptions(
            metric=read_metric(self.metric),
            rule=rule,
            algorithm=MeanShiftAlgorithm(profile_of(self.kernel)),
            seed=seed_from(self.random_state),
        )
        selection = select_curves(curves, PerCurve(weights, given), options)
        count = len(selection.rows)
        _warn_if_slow(_SECONDS_TO_SUM, count, count, curves.width)
        data = embed_curves(curves, selection, options, can_draw=False)
        fallbacks = no_fallbacks(len(curves))
        fallbacks[selection.rows] = data.fallbacks
        warn_of_fallbacks(fallbacks)
        bandwidths = choose_bandwidths(data, options)
        estimate = options.algorithm.estimate(data.sample, bandwidths.values)
        if (w := normalising_constant(estimate)) is None:
            raise ValueError(
                f"At bandwidth {estimate.bandwidths.max():.4g}, with n_samples="
                f"{len(selection.rows)}, no curve lies in another's window, so the "
                "density cannot be normalised. Give a larger bandwidth or more curves."
            )
        self._set_fitted(
            curves,
            bandwidth_=bandwidths_by_curve(bandwidths, data, selection, len(curves)),
            bandwidth_info_=bandwidths.info,
            _data=data,
            _estimate=estimate,
            _w=w,
        )
        return self

    def _points(
        self,
        X: CurvesLike,
        purpose: str | None = None,
        directed: bool = True,
        rate: float = _SECONDS_TO_SUM,
    ) -> tuple[Floats, Floats]:
        """Return values and coordinates; ``purpose`` needs an inner product."""
        curves, space = self._new_curves(X), self._data.space
        if purpose:
            require_inner_product(space.metric, purpose)
        if purpose and directed:
            require_linear(space.metric, purpose)
        require_affordable_prediction(space, len(curves), len(self._data.sample))
        _warn_if_slow(rate, len(curves), *self._data.sample.points.shape)
        values = curves.load()
        points = space.embed_and_warn(values)
        require_in_range(points, self._estimate.min_bandwidth)
        return values, points

    def evaluate(self, X: CurvesLike) -> Floats:
        """Return the density at each curve, shape (n_curves,)."""
        points = self._points(X)[1]
        return surrogate_density(self._estimate, points, self._w)

    def gradient(self, X: CurvesLike) -> CurvesAsGiven:
        """Return the functional gradient at each curve, represented as the sample."""
        values, points = self._points(X, "The gradient")
        sample, at = self._data.centred, values - self._data.space.offset
        return self._layout.wrap(gradient(self._estimate, points, self._w, sample, at))

    def second_differential(
        self, X: CurvesLike, Y: CurvesLike, Z: CurvesLike | None = None
    ) -> Floats:
        """Return the second differential at ``X`` in the directions ``Y`` and ``Z``.

        With a kernel that jumps, this holds only away from the windows' edges.

        Args:
            X: Where to differentiate.
            Y: The first direction.
            Z: The second direction; by default ``Y``.

        Returns:
            The values, shape (n_curves,). An argument of one curve serves for all.
        """
        points = self._points(X, "The second differential", rate=_SECONDS_IN_WINDOW)[1]
        to_coordinates = self._data.space.map
        first = to_coordinates(self._new_curves(Y).load())
        second = first if Z is None else to_coordinates(self._new_curves(Z).load())
        warn_of_fallbacks(first.fallbacks, second.fallbacks)
        y, z = first.points, second.points
        lengths = len(points), len(y), len(z)
        if len(set(lengths) - {1}) > 1:
            raise ValueError(
                f"X, Y and Z hold {lengths} curves. Give equal numbers, or one."
            )
        shape = len(points), max(lengths) // len(points), -1
        y, z = (np.broadcast_to(v, (max(lengths), v.shape[1])) for v in (y, z))
        rows = zip(points, y.reshape(shape), z.reshape(shape), strict=True)
        parts = [
            second_differential(Window.around(self._estimate, x), a, b)
            for x, a, b in rows
        ]
        return self._estimate.profile.constant * self._w * np.concatenate(parts)

    def curvature(self, X: CurvesLike) -> Floats:
        """Return the top eigenvalue of the Hessian at each curve, shape (n_curves,).

        It is negative at a mode, and 0 outside every window. Kernels that jump
        are refused.
        """
        points = self._points(
            X, "The curvature", directed=False, rate=_SECONDS_IN_WINDOW
        )[1]
        require_continuous(self._estimate.profile)
        parts = [curvature(Window.around(self._estimate, x)) for x in points]
        return self._estimate.profile.constant * self._w * np.concatenate(parts)
