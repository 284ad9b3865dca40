"""Tangential acceleration of trajectories."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy.integrate import simpson
from skfda.representation import FDataGrid
from sklearn.utils import Tags

from .._smoothing.kernsmooth import MAX_GRIDSIZE
from .._smoothing.sample import SampleSmoother, checked_rule
from .._smoothing.series import (
    DEFAULT_GRIDSIZE,
    Curve,
    Fallback,
    SeriesSmoother,
    warn_of_fallbacks,
)
from .._utils import BackendLike, Floats, whole_number
from ._base import CurveTransformer, Discrete, curve_ids, resolve_backend, split_curves

# A relative speed, or departure from uniform motion, below _NEGLIGIBLE counts as zero.
_NEGLIGIBLE = 1e-9


class TangentialAcceleration(CurveTransformer):
    """Turn trajectories, such as signatures, into tangential accelerations.

    Each trajectory's times are scaled to [0, 1]. Local quadratics give its
    velocity `v` and acceleration `a`, and the result is `a . v / |v|`, scaled to
    unit L2 norm. It is zero where the speed is zero. A trajectory of constant
    velocity gives the zero curve and a warning. A trajectory has two or more
    coordinates, and its result is one scalar curve on `grid_points_`.

    Args:
        bandwidth: "dpill" gives each coordinate of a trajectory of `m` points
            `dpill(blockmax=1) * m**(4/45)`, and at least half the largest gap
            between times. "pooled" takes the median of those over the curves seen
            in `fit`. A number is a share of each trajectory's duration. Where
            `dpill` fails or windows hold too few points, a warning names the curves.
        gridsize: Number of output points.
        backend: "numpy", "r", or an object with the callables `locpoly` and
            `dpill`, as for `LocalPolynomialSmoother`.

    Attributes:
        grid_points_ (ndarray of shape (gridsize,)): The output grid on [0, 1].
        bandwidth_ (ndarray of shape (n_coordinates,) or None):
            The bandwidth for each coordinate, or None if each curve has its own.

    See Also:
        :func:`~skfda_meanshift.datasets.load_svc2004`: Signatures to transform.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 9 and Eq. 24.

    Examples:
        A pen that gathers speed steadily along a straight line:

        >>> t = np.linspace(0, 5, 101)
        >>> X = FDataGrid([np.column_stack([3 * t**2 + 3 * t, 4 * t**2 + 4 * t])], t)
        >>> S = TangentialAcceleration(bandwidth=0.05, gridsize=5).fit_transform(X)
        >>> S.data_matrix[0, :, 0].round(6)
        array([1., 1., 1., 1., 1.])
    """

    def __init__(
        self,
        *,
        bandwidth: float | Literal["dpill", "pooled"] = "dpill",
        gridsize: int = DEFAULT_GRIDSIZE,
        backend: BackendLike = "numpy",
    ) -> None:
        self.bandwidth = bandwidth
        self.gridsize = gridsize
        self.backend = backend

    def _fit(self, X: Discrete) -> None:
        size = whole_number("gridsize", self.gridsize, 3, MAX_GRIDSIZE)
        curves = split_curves(X, two_times=True)
        if X.dim_codomain < 2:
            raise ValueError(
                f"X has {X.dim_codomain} coordinate, but a trajectory has at least "
                "two, such as (x, y). For the second derivative of a scalar curve, "
                "use LocalPolynomialSmoother(derivative=2)."
            )
        self._smoother = SampleSmoother.fit(
            curves,
            curve_ids(X),
            SeriesSmoother(
                orders=(1, 2), degree=2, gridsize=size, blockmax=1, uniform=True
            ),
            bandwidth=checked_rule(self.bandwidth, "dpill", "pooled"),
            backend=resolve_backend(self.backend),
            domain=None,
        )
        self.grid_points_ = self._smoother.grid
        self.bandwidth_ = self._smoother.shared_bandwidths

    def _n_channels_out(self) -> int:
        return 1

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.two_d_array = False
        return tags

    def _transform(self, X: Discrete) -> FDataGrid:
        curves = [_unit_size(curve) for curve in split_curves(X, two_times=True)]
        (velocity, acceleration), flags = self._smoother.smooth(
            curves, curve_ids(X), resolve_backend(self.backend)
        )
        grid = self._smoother.grid
        values = _tangential_component(acceleration, velocity)
        norms = np.sqrt(simpson(values**2, x=grid))
        for index, curve in enumerate(curves):
            if norms[index] <= _NEGLIGIBLE or _moves_uniformly(curve):
                values[index] = 0
                flags[index] |= Fallback.UNIFORM_MOTION
            else:
                values[index] /= norms[index]
        warn_of_fallbacks(flags)
        return FDataGrid(
            values,
            grid,
            dataset_name=X.dataset_name,
            sample_names=X.sample_names,
            argument_names=("scaled time",),
            coordinate_names=("tangential acceleration",),
        )


def _unit_size(curve: Curve) -> Curve:
    """Move and scale a trajectory into the unit cube, which leaves the result as is."""
    shifted = curve.values - curve.values.min(axis=0)
    return Curve(curve.times, shifted / (shifted.max() or 1.0))


def _moves_uniformly(curve: Curve) -> bool:
    """Test for constant velocity on the raw points, since binning would add noise."""
    times, values = curve
    elapsed = (times - times[0]) / (times[-1] - times[0])
    chord = values[0] + np.outer(elapsed, values[-1] - values[0])
    return bool(np.abs(values - chord).max() <= _NEGLIGIBLE)


def _tangential_component(acceleration: Floats, velocity: Floats) -> Floats:
    """Project on the direction of travel; give zero where there is none."""
    speed = np.linalg.norm(velocity, axis=-1)
    moving = speed > _NEGLIGIBLE * speed.max(axis=1, keepdims=True)
    product = np.sum(acceleration * velocity, axis=-1)
    return np.divide(product, speed, out=np.zeros_like(speed), where=moving)
