"""Centring and scaling each curve on its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np
from skfda.representation import FDataGrid

from .._messages import warn
from .._utils import Bools, Floats, Ints, flag, one_of
from ._base import CurveTransformer, Discrete, ordinary_rows, points_of

# A standard deviation below _FLAT times a series' largest value is rounding error.
_FLAT = 1e-13
# A series is little but noise if that is over _NOISE_SHARE of its scaled mean square.
# The warning needs _MANY_NOISY of the curves, and at least _MIN_NOISY.
_NOISE_SHARE, _MANY_NOISY, _MIN_NOISY = 1 / 3, 0.05, 5


class StackedSeries:
    """Non-empty series, end to end in one array, with sorted times and no NaN."""

    def __init__(self, owners: Ints, times: Floats) -> None:
        self.starts = np.flatnonzero(np.diff(owners, prepend=-1))
        self.sizes = np.diff(self.starts, append=len(owners))
        ends = self.starts + self.sizes - 1
        steps = np.diff(times, append=np.inf)
        steps[ends] = np.inf
        margin = np.minimum.reduceat(steps, self.starts) / 2
        steps[ends] = 0
        self.trapezoid = (steps + np.roll(steps, 1)) / 2
        # Trapezoid weights, with half the smallest step added at each end, so that
        # on an even grid all points have equal weight.
        weights = self.trapezoid.copy()
        for edge in (self.starts, ends):
            weights[edge] += np.where(np.isfinite(margin), margin, 0)
        weights[self._sum(weights) == 0] = 1
        self.weights = weights / self._sum(weights)

    def normalized(self, values: Floats, method: str | None) -> Floats:
        """Return each series centred or scaled. One with no size becomes zero."""
        if method is None:
            return values
        peak = np.repeat(np.maximum.reduceat(np.abs(values), self.starts), self.sizes)
        unit = _divide_or_zero(values, peak)  # Now no sum or square can overflow.
        if method == "peak":
            return unit
        if method == "area":
            return _divide_or_zero(unit, self._sum(self.trapezoid * np.abs(unit)))
        unit -= np.repeat(unit[self.starts], self.sizes)
        unit -= self._sum(self.weights * unit)
        if method == "center":
            return unit * peak
        spread = np.sqrt(self._sum(self.weights * unit**2))
        return _divide_or_zero(unit, np.where(spread > _FLAT, spread, 0.0))

    def pooled_spread(self, values: Floats) -> float:
        """Return the standard deviation over all series and times, or 1 if none."""
        peak = np.abs(values).max() or 1.0
        mean = np.average(values / peak, weights=self.weights)
        spread = np.average((values / peak - mean) ** 2, weights=self.weights) ** 0.5
        return float(spread * peak) if spread > _FLAT else 1.0

    def magnified_noise(self, values: Floats, scaled: Floats) -> Bools:
        """Mark the noisy series that were under half the size of the large ones."""
        # White noise of variance v has second differences of variance 6 v.
        squares = np.pad(np.diff(scaled, 2) ** 2, (1, 2))[: len(scaled)]
        squares[self.starts] = squares[self.starts + self.sizes - 1] = 0
        noise = np.add.reduceat(squares, self.starts) / (self.sizes - 2).clip(1) / 6
        total = np.add.reduceat(self.weights * scaled**2, self.starts)
        unit = values / (np.abs(values).max() or 1.0)
        # The root mean square that each series had, about zero or about its mean.
        sizes = np.add.reduceat(self.weights * scaled * unit, self.starts)
        sizes = _divide_or_zero(sizes, np.sqrt(total))
        # Three points cannot tell noise from a bend.
        noisy = (noise > _NOISE_SHARE * total) & (self.sizes > 3)
        return noisy & (sizes < np.quantile(sizes, 0.9) / 2)

    def _sum(self, values: Floats) -> Floats:
        """Return at each point the sum over its series."""
        return np.repeat(np.add.reduceat(values, self.starts), self.sizes)


def _divide_or_zero(values: Floats, sizes: Floats) -> Floats:
    return np.divide(values, sizes, out=np.zeros_like(values), where=sizes > 0)


class CurveNormalizer(CurveTransformer):
    """Centre and scale each curve on its own, so that shapes are compared.

    This removes level and size. It helps where they are a nuisance, as with the
    scatter in spectra, and harms where they tell the groups apart.

    Each channel is treated on its own. A value is weighted by the time interval that
    it covers, so a densely sampled part of an uneven grid has no extra weight.
    Times, names and gaps stay as they are, and irregular curves stay irregular.
    A curve with no size to divide by, such as a flat one under "zscore", becomes zero.
    `fit` warns if many curves are little but noise, which scaling would magnify.

    Args:
        method: "zscore" gives each curve mean 0 and standard deviation 1, which is
            known as z-normalisation, or the standard normal variate (SNV). "center"
            only subtracts the mean. "area" divides by the area between the curve and
            zero, and "peak" by its largest absolute value. None leaves it as it is.
        balance_channels: Whether then to divide each channel by its standard
            deviation, pooled over all curves and times seen in `fit`. Use it, with
            ``method=None``, for channels in different units: they get the same
            variance, and curves keep their differences in level and size.

    Attributes:
        channel_scale_ (ndarray of shape (n_channels,)):
            What each channel is divided by: 1 unless `balance_channels` is set.
        grid_points_ (ndarray of shape (n_times,) or None):
            The grid seen in `fit`, or None for irregular curves.

    See Also:
        :class:`LocalPolynomialSmoother`: Fills gaps, and takes derivatives.

    References:
        Barnes, Dhanoa and Lister (1989).

    Examples:
        >>> X = [[1, 3, 3, 1], [10, 50, 50, 10]]
        >>> CurveNormalizer().fit_transform(X).data_matrix[..., 0]
        array([[-1.,  1.,  1., -1.],
               [-1.,  1.,  1., -1.]])
        >>> CurveNormalizer(method="peak").fit_transform(X).data_matrix[1, :, 0]
        array([0.2, 1. , 1. , 0.2])
    """

    def __init__(
        self,
        *,
        method: Literal["zscore", "center", "area", "peak"] | None = "zscore",
        balance_channels: bool = False,
    ) -> None:
        self.method = method
        self.balance_channels = balance_channels

    def _fit(self, X: Discrete) -> None:
        if self.method is not None:
            one_of(
                "method", self.method, ("zscore", "center", "area", "peak"), ", or None"
            )
        scale = np.ones(X.dim_codomain)
        points = points_of(X)
        if self.method not in (None, "center"):
            _warn_of_noise(points, self.method, len(X))
        if flag("balance_channels", self.balance_channels):
            normalized = _normalized(X, self.method, scale)
            points = points_of(normalized[ordinary_rows(normalized, times=False)])
            for channel, _, stacked, values in _channels(*points, None):
                scale[channel] = stacked.pooled_spread(values)
        self._method = self.method
        self.channel_scale_ = scale
        self.grid_points_ = (
            X.grid_points[0].copy() if isinstance(X, FDataGrid) else None
        )

    def _transform(self, X: Discrete) -> Discrete:
        return _normalized(X, self._method, self.channel_scale_)


def _warn_of_noise(points: tuple[Ints, Floats, Floats], method: str, size: int) -> None:
    count = 0
    for channel, rows, stacked, scaled in _channels(*points, method):
        noisy = stacked.magnified_noise(points[2][rows, channel], scaled)
        count = max(count, int(noisy.sum()))
    if count >= max(_MANY_NOISY * size, _MIN_NOISY):
        warn(
            f"{count:,} of the {size:,} curves are nearly flat, and little but noise. "
            "Scaling makes them as large as the others, which can split one group, as "
            "into rising and falling curves. Use method='center', which keeps them "
            "small."
        )


def _normalized(X: Discrete, method: str | None, scale: Floats) -> Discrete:
    owners, times, result = points_of(X)
    for channel, rows, _, values in _channels(owners, times, result, method):
        result[rows, channel] = values / scale[channel]
    if isinstance(X, FDataGrid):
        return X.copy(data_matrix=result.reshape(X.data_matrix.shape))
    return X.copy(values=result)


def _channels(
    owners: Ints, times: Floats, values: Floats, method: str | None
) -> Iterator[tuple[int, Ints, StackedSeries, Floats]]:
    """Yield each channel, its observed rows, their series and their new values."""
    is_sorted = ((np.diff(times) >= 0) | (np.diff(owners) > 0)).all()
    order = np.arange(len(times)) if is_sorted else np.lexsort((times, owners))
    for channel, column in enumerate(values.T):
        if len(rows := order[~np.isnan(column[order])]):
            stacked = StackedSeries(owners[rows], times[rows])
            yield channel, rows, stacked, stacked.normalized(column[rows], method)
