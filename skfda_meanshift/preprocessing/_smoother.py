"""Local polynomial smoothing of a sample of curves onto a common grid."""

from __future__ import annotations

from typing import Literal

import numpy as np
from skfda.representation import FDataGrid

from .._io.axis import date_range_of
from .._smoothing.filling import MeanCurve, SimilarCurves, fill_gaps, well_observed
from .._smoothing.kernsmooth import MAX_DEGREE, MAX_GRIDSIZE
from .._smoothing.sample import (
    SampleSmoother,
    checked_rule,
    is_even,
    on_grid,
    size_to_resolve,
    warn_of_two_rates,
)
from .._smoothing.series import (
    DEFAULT_GRIDSIZE,
    IF_SPARSE,
    SeriesSmoother,
    rescale_derivative,
    warn_of_fallbacks,
)
from .._utils import BackendLike, Floats, Ints, flag, whole_number
from ._base import (
    CurveTransformer,
    Discrete,
    curve_ids,
    grid_of,
    ordinary_rows,
    resolve_backend,
    split_curves,
)


class LocalPolynomialSmoother(CurveTransformer):
    """Smooth curves, or estimate their derivatives, on a common grid.

    Each coordinate of each curve is fitted by local polynomials with Gaussian
    weights, and a derivative is read from the local fit. Curves may differ in
    length and repeat times, and NaN marks a gap. Tables, arrays and lists are read
    as by :func:`to_fdata`. The result for a curve depends only on that curve and on
    what `fit` learnt.

    A gap is crossed smoothly, by a fit from a window as wide as the gap. If `dpill`
    fails, the bandwidth follows the spacing of the times, and a warning names the
    curves. Another says if curves are sampled at two rates, which can become clusters.

    Args:
        derivative: Order of the derivative to return; 0 is the curve itself.
        degree: Degree of the polynomials, at least `derivative`.
        bandwidth: The standard deviation of the weights, in the units of the grid,
            or a rule. "dpill" gives each curve and coordinate its own plug-in
            bandwidth, narrowed where cross-validation shows that it loses the signal,
            and enlarged for derivatives. Similar curves may then be smoothed
            differently, and fall into false clusters. "auto" gives all curves the one
            bandwidth that best suits those seen in `fit`, and "pooled" the median of
            their own bandwidths.
        gridsize: Number of evenly spaced output points. By default, curves whose
            times in `fit` lie on one grid, gaps aside, keep it, and others get 401
            points. An uneven grid is kept under ``bandwidth="auto"`` or
            `keep_observed` alone.
        keep_observed: Whether only to fill the gaps, and leave every observed value
            as it is. The curves must lie on one grid. Given ten complete curves in
            `fit`, a gap gets the detail of the most similar ones, such as a daily
            peak. If a channel has no negative value, it is given none.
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
        :class:`SparseSmoother`: For curves with only a few points each.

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

    _filling_type: type[SimilarCurves | MeanCurve] = SimilarCurves

    def __init__(
        self,
        *,
        derivative: int = 0,
        degree: int = 2,
        bandwidth: float | Literal["auto", "dpill", "pooled"] = "auto",
        gridsize: int | None = None,
        keep_observed: bool = False,
        rescale: bool = False,
        backend: BackendLike = "numpy",
    ) -> None:
        self.derivative = derivative
        self.degree = degree
        self.bandwidth = bandwidth
        self.gridsize = gridsize
        self.keep_observed = keep_observed
        self.rescale = rescale
        self.backend = backend

    def _fit(self, X: Discrete) -> None:
        order = whole_number("derivative", self.derivative, 0, MAX_DEGREE)
        degree = whole_number("degree", self.degree, 0, MAX_DEGREE)
        if degree < order:
            raise ValueError(
                f"derivative={order} needs a degree of at least {order}, got {degree}."
            )
        bandwidth = checked_rule(self.bandwidth, "auto", "dpill", "pooled")
        rescale = flag("rescale", self.rescale)
        fill = self._fills_only()
        curves, ids = split_curves(X, gaps=True, two_times=True), curve_ids(X)
        learns = fill or isinstance(bandwidth, str)
        # Curves share only a bandwidth and some detail, so an outlier needs no warning.
        rows = ordinary_rows(X, values=learns, times=not rescale, name_values=False)
        curves, ids = [curves[row] for row in rows], [ids[row] for row in rows]
        grid = grid_of(X, curves)
        if fill and grid is None:
            raise ValueError(
                "keep_observed=True needs curves on one grid, but these each have "
                f"their own times. Leave it out to smooth them onto one. {IF_SPARSE}"
            )
        times = np.concatenate([c.times for c in curves]) if grid is None else grid
        low, high = times.min(), times.max()
        uneven = None
        if self.gridsize is not None:
            grid = None
            size = whole_number("gridsize", self.gridsize, 2, MAX_GRIDSIZE)
        elif grid is not None and is_even(grid):
            size = whole_number("gridsize", len(grid), 2, MAX_GRIDSIZE)
        elif grid is not None and (fill or bandwidth == "auto") and not rescale:
            uneven = (grid - low) / (high - low)
            size = size_to_resolve(uneven)
        else:
            grid = None
            size = DEFAULT_GRIDSIZE
        used = well_observed(curves, times) if fill else range(len(curves))
        self._smoother = SampleSmoother.fit(
            [curves[row] for row in used],
            [ids[row] for row in used],
            SeriesSmoother((order,), degree, size, blockmax=5, times=uneven),
            bandwidth=bandwidth,
            backend=resolve_backend(self.backend),
            domain=None if rescale else (low, high),
        )
        self.grid_points_ = self._smoother.grid if grid is None or rescale else grid
        self.bandwidth_ = self._smoother.shared_bandwidths
        widths = self.bandwidth_ if bandwidth == "auto" else None
        warn_of_two_rates(curves, rescale, 0.0 if widths is None else widths.min())
        self._calendar = None if rescale else date_range_of(X)
        self._filling = self._filling_type(on_grid(curves, times)) if fill else None

    def _fills_only(self) -> bool:
        fill = flag("keep_observed", self.keep_observed)
        for name in ("derivative", "gridsize", "rescale"):
            if fill and (given := getattr(self, name)):
                raise ValueError(
                    f"{name}={given!r} would change the observed values, which "
                    "keep_observed=True keeps. Leave one of the two out."
                )
        return fill

    def _transform(self, X: Discrete) -> FDataGrid:
        values, flags = self._smooth(X)
        warn_of_fallbacks(flags)
        result = self._on_fitted_grid(values, X)
        if self._smoother.domain is None and date_range_of(X) is not None:
            result.argument_names = ("scaled time",)
        return result

    def _smooth(self, X: Discrete) -> tuple[Floats, Ints]:
        """Return the values of :meth:`transform`, and each curve's fallbacks."""
        curves, ids = split_curves(X, gaps=True, two_times=True), curve_ids(X)
        backend = resolve_backend(self.backend)
        if self._filling is None:
            (values,), flags = self._smoother.smooth(curves, ids, backend)
            (order,) = self._smoother.per_series.orders
            return rescale_derivative(values, self._smoother.length, order), flags
        return fill_gaps(
            curves, ids, self.grid_points_, self._filling, self._smoother, backend
        )


class MeanFillingSmoother(LocalPolynomialSmoother):
    """The smoother with which R's results of formats 1 to 4 were prepared."""

    _filling_type = MeanCurve
