"""Local polynomial smoothing of a sample of curves onto a common grid."""

from __future__ import annotations

from typing import Literal

import numpy as np
from skfda.representation import FDataGrid, FDataIrregular
from sklearn.utils.validation import check_is_fitted

from .._checks import flag, whole_number
from .._kernsmooth import MAX_DEGREE, MAX_GRIDSIZE
from .._typing import BackendLike, Floats, Ints
from ._base import SampleSmoother, SmoothingTransformer
from ._curves import Curve, share_times, split_curves
from ._fallbacks import warn_of_fallbacks
from ._series import DEFAULT_GRIDSIZE, SeriesSmoother, lies_on_grid, rescale_derivative


class LocalPolynomialSmoother(SmoothingTransformer):
    """Smooth curves, or estimate their derivatives, on a common even grid.

    Each coordinate of each curve is fitted by local polynomials with Gaussian
    weights, and a derivative is read from the local fit. Curves may differ in
    length and repeat times. The result for a curve depends only on that curve and
    on what `fit` learnt.

    Where `dpill` fails, the bandwidth follows the spacing of the times. Where
    windows hold too few points, it is widened. One warning names those curves.

    Args:
        derivative: Order of the derivative to return; 0 is the curve itself.
        degree: Degree of the polynomials, at least `derivative`.
        bandwidth: "dpill" for a plug-in bandwidth per curve and coordinate,
            enlarged for derivatives and at least half the largest gap between
            times; "pooled" for the median of those over the curves seen in `fit`;
            or the standard deviation of the weights, in the units of the grid.
        gridsize: Number of output points. By default, curves that share an even
            grid in `fit` keep it, and others get 401 points.
        rescale: Whether to map each curve's own times to [0, 1] first. Otherwise
            the grid runs from the first to the last time seen in `fit`, and
            `transform` ignores observations outside it.
        backend: "numpy"; "r" for KernSmooth through rpy2; or an object with two
            callables. They are called as `dpill(x, y, blockmax=int)`, which returns
            a float, and `locpoly(x, y, bandwidth=float, drv=int, degree=int,
            gridsize=int, range_x=(0.0, 1.0))`, which returns the grid and the
            values. Both `x`, sorted in [0, 1], and `y`, in [-1, 1], are float64
            vectors. `dpill` has failed on a series if it raises `ValueError` or
            returns anything but a finite positive float; every other exception
            reaches the caller.

    Attributes:
        grid_points_ (ndarray of shape (gridsize,)): The output grid.
        bandwidth_ (ndarray of shape (n_coordinates,) or None):
            The bandwidth for each coordinate, in the units of the grid, or None if
            each curve has its own.

    See Also:
        :func:`locpoly`, :func:`dpill`: The two steps, on one series.

    References:
        Wand and Jones (1995), chapter 5; Ruppert, Sheather and Wand (1995).

    Examples:
        >>> t = np.linspace(0, 2, 41)
        >>> X = FDataGrid([t**2, 3 * t], t)
        >>> smoother = LocalPolynomialSmoother(derivative=1, bandwidth=0.2)
        >>> smoother.fit_transform(X).data_matrix[:, 10::10, 0].round(6)
        array([[1., 2., 3., 4.],
               [3., 3., 3., 3.]])
    """

    def __init__(
        self,
        *,
        derivative: int = 0,
        degree: int = 2,
        bandwidth: float | Literal["dpill", "pooled"] = "dpill",
        gridsize: int | None = None,
        rescale: bool = False,
        backend: BackendLike = "numpy",
    ) -> None:
        self.derivative = derivative
        self.degree = degree
        self.bandwidth = bandwidth
        self.gridsize = gridsize
        self.rescale = rescale
        self.backend = backend

    def fit(
        self, X: FDataGrid | FDataIrregular, y: object = None
    ) -> LocalPolynomialSmoother:
        """Fix the output grid, and the bandwidth if it is pooled.

        Args:
            X: Curves of one argument, with one or more coordinates.
            y: Ignored.

        Returns:
            The fitted smoother.
        """
        order = whole_number("derivative", self.derivative, 0, MAX_DEGREE)
        degree = whole_number("degree", self.degree, 0, MAX_DEGREE)
        if degree < order:
            raise ValueError(
                f"derivative={order} needs a degree of at least {order}, got {degree}."
            )
        curves = split_curves(X)
        # Binning onto the curves' own even grid is exact, and the output is small.
        keep_grid = self.gridsize is None and _share_even_grid(curves)
        default = len(curves[0].times) if keep_grid else DEFAULT_GRIDSIZE
        size = default if self.gridsize is None else self.gridsize
        size = whole_number("gridsize", size, 2, MAX_GRIDSIZE)
        self._smoother = SampleSmoother.fit(
            curves,
            SeriesSmoother(orders=(order,), degree=degree, gridsize=size, blockmax=5),
            bandwidth=self.bandwidth,
            backend=self.backend,
            rescale=flag("rescale", self.rescale),
        )
        keep_times = keep_grid and not self.rescale
        self.grid_points_ = curves[0].times if keep_times else self._smoother.grid
        self.bandwidth_ = self._smoother.shared_bandwidths
        return self

    def transform(self, X: FDataGrid | FDataIrregular) -> FDataGrid:
        """Smooth curves onto the fitted grid.

        Args:
            X: Curves with as many coordinates as those seen in `fit`, at any times.

        Returns:
            The smooth curves, or their derivatives, on `grid_points_`.
        """
        check_is_fitted(self)
        values, flags = self._smooth(X)
        warn_of_fallbacks(flags)
        return FDataGrid(
            values,
            self.grid_points_.copy(),
            dataset_name=X.dataset_name,
            sample_names=X.sample_names,
            argument_names=X.argument_names,
            coordinate_names=X.coordinate_names,
        )

    def _smooth(self, X: FDataGrid | FDataIrregular) -> tuple[Floats, Ints]:
        """Return the values of :meth:`transform`, and each curve's fallbacks."""
        (values,), flags = self._smoother.smooth(split_curves(X))
        (order,) = self._smoother.per_series.orders
        return rescale_derivative(values, self._smoother.length, order), flags


def _share_even_grid(curves: list[Curve]) -> bool:
    times = curves[0].times
    unit = (times - times[0]) / (times[-1] - times[0])
    is_even = lies_on_grid(unit, len(times)) and np.diff(unit).min() > 0.5 / len(times)
    return is_even and share_times(curves)
