"""The surrogate density and its derivatives."""

from typing import Any

import numpy as np
from skfda.misc.metrics import l2_distance

from ._checks import seed_from
from ._engine.curvature import Window, normaliser
from ._engine.field import Field
from ._engine.profiles import profile_of, require_continuous
from ._engine.recipe import Recipe
from ._estimator import CurveEstimator
from ._fitting import PREDICT_CURE, Settings, prepare
from ._parallel import Workers
from ._space.curves import as_curves, as_weights
from ._space.smoothed import Fallbacks
from ._space.space import Embedded, require_in_range
from ._typing import Floats
from .bandwidth._option import read_bandwidth


class SurrogateDensity(CurveEstimator):
    """The kernel estimate of a sample's surrogate density, which mean shift climbs.

    It is ``p(x) = w sum_i g(d(X_i, x) / h_i)``, where ``g`` is the kernel's
    shadow and ``w`` makes the leave-one-out density average 1 over the sample.

    The derivatives need a metric with an inner product, and are taken in it.
    Under a ``TransformationMetric`` they assume a linear transformation.

    Args:
        bandwidth: As for :class:`FunctionalMeanShift`.
        kernel: As for :class:`FunctionalMeanShift`.
        metric: As for :class:`FunctionalMeanShift`.
        random_state: Seeds the ``"significant"`` rule.

    Attributes:
        bandwidth_: The bandwidth, or that of each curve.
        bandwidth_info_: A dict with the ``"rule"`` and what it chose.
        n_features_in_: The number of values in each curve.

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

    _data: Embedded
    _field: Field
    _normaliser: float

    def __init__(
        self,
        *,
        bandwidth: Any = "auto",
        kernel: Any = "epanechnikov",
        metric: Any = l2_distance,
        random_state: Any = 0,
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.metric = metric
        self.random_state = random_state

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None
    ) -> "SurrogateDensity":
        """Estimate the density.

        Args:
            X: The curves, as for :class:`FunctionalMeanShift`.
            y: Ignored.
            sample_weight: How many times each curve counts.

        Returns:
            The estimator.

        Raises:
            ValueError: If no window holds a second curve, so that ``w`` is not
                defined.
        """
        curves = as_curves(X)
        weights = as_weights(sample_weight, len(curves))
        recipe = Recipe(profile_of(self.kernel))
        bandwidth = read_bandwidth(self.bandwidth, len(curves))
        seed = seed_from(self.random_state)
        settings = Settings(self.metric, bandwidth, recipe, Workers(), seed)
        rows = np.flatnonzero(weights)
        if len(rows) < len(curves):
            curves.load()  # Curves without weight are checked too.
        prepared = prepare(curves, rows, weights[rows], settings)
        field = recipe.field(prepared.data.sample, prepared.bandwidths)
        if (constant := normaliser(field)) is None:
            raise ValueError(
                f"At bandwidth {field.bandwidths.max():.4g}, with n_samples="
                f"{len(rows)}, no curve lies in another's window, so the density "
                "cannot be normalised. Give a larger bandwidth or more curves."
            )
        prepared.fallbacks.warn()
        self._set_fitted(
            curves,
            prepared,
            rows,
            _data=prepared.data,
            _field=field,
            _normaliser=constant,
        )
        return self

    def _points(self, X: Any, purpose: str | None = None) -> tuple[Floats, Floats]:
        """Return values and coordinates; ``purpose`` needs an inner product."""
        curves, space = self._new_curves(X), self._data.space
        if purpose:
            space.require_inner_product(purpose)
        space.require_affordable(len(curves), len(self._data.sample), PREDICT_CURE)
        values = curves.load()
        points = space.embed_new(values)
        require_in_range(points, self._field.unit)
        return values, points

    @property
    def _scale(self) -> float:
        return self._field.profile.constant * self._normaliser

    def evaluate(self, X: Any) -> Floats:
        """Return the density at each curve."""
        points = self._points(X)[1]
        return self._normaliser * self._field.total(points, self._field.profile.shadow)

    def gradient(self, X: Any) -> Any:
        """Return the functional gradient at each curve, represented as the sample."""
        values, points = self._points(X, "The gradient")
        pulled, pull = self._field.pull(points, self._data.centred)
        centred = values - self._data.space.offset
        return self._layout.wrap(self._scale * (pulled - pull[:, None] * centred))

    def second_differential(self, X: Any, Y: Any, Z: Any = None) -> Floats:
        """Return the second differential at ``X`` in the directions ``Y`` and ``Z``.

        With a kernel that jumps, this holds only away from the windows' edges.

        Args:
            X: Where to differentiate.
            Y: The first direction.
            Z: The second direction; by default ``Y``.

        Returns:
            A value for each curve. An argument of one curve serves for all.
        """
        points = self._points(X, "The second differential")[1]
        to_coordinates = self._data.space.map
        fallbacks = Fallbacks()
        y = to_coordinates(self._new_curves(Y).load(), fallbacks)
        z = y if Z is None else to_coordinates(self._new_curves(Z).load(), fallbacks)
        fallbacks.warn()
        lengths = len(points), len(y), len(z)
        if len(set(lengths) - {1}) > 1:
            raise ValueError(
                f"X, Y and Z hold {lengths} curves. Give equal numbers, or one."
            )
        shape = len(points), max(lengths) // len(points), -1
        y, z = (np.broadcast_to(v, (max(lengths), v.shape[1])) for v in (y, z))
        rows = zip(points, y.reshape(shape), z.reshape(shape), strict=True)
        parts = [Window(self._field, x).second_differential(a, b) for x, a, b in rows]
        return self._scale * np.concatenate(parts)

    def curvature(self, X: Any) -> Floats:
        """Return the top eigenvalue of the Hessian at each curve.

        It is negative at a mode, and 0 outside every window. Kernels that jump
        are refused.
        """
        points = self._points(X, "The curvature")[1]
        require_continuous(self._field.profile)
        parts = [Window(self._field, x).exact() for x in points]
        return self._scale * np.concatenate(parts)
