"""Filling the gaps of curves on one grid.

A curve's gap gets what similar complete curves have there. What the curve has beyond
those, its residual, is smoothed across the gap and added.
"""

import numpy as np
from sklearn.neighbors import KNeighborsRegressor

from .._messages import name_curve
from .._utils import Floats, Ints, SmoothingBackend, evenly_spaced, spans
from .sample import SampleSmoother, on_grid
from .series import Curve, CurveIds, Fallback, refuse

# The mean of fewer than _MIN_COMPLETE complete curves adds more noise than detail.
_MIN_COMPLETE = 10
# At most _MAX_DONORS complete curves are searched, which keeps the time linear.
_MAX_DONORS = 5000
# A missing end longer than about _LONG_END of the grid gives a warning.
_LONG_END = 0.1


class SimilarCurves:
    """Estimates a curve by the nearest complete ones (Troyanskaya et al. 2001).

    All values are indexed by curve, time and channel, and NaN marks a gap.
    """

    def __init__(self, values: Floats) -> None:
        self.negative = (values < 0).any(axis=(0, 1))
        self.search = None
        if len(complete := _complete(values)):
            # Sorted, so that the order of the curves settles no tie.
            complete = complete[np.lexsort(complete.reshape(len(complete), -1).T)]
            donors = complete[evenly_spaced(len(complete), _MAX_DONORS)]
            self.level = np.median(donors, axis=0)
            spread = np.abs(donors - self.level).mean(axis=(0, 1))
            self.scale = np.where(spread > 0, spread, 1.0)
            self.search = KNeighborsRegressor(
                _MIN_COMPLETE, weights=_epanechnikov, metric="nan_euclidean"
            ).fit(self._rows(donors), donors.reshape(len(donors), -1))

    def _rows(self, values: Floats) -> Floats:
        return ((values - self.level) / self.scale).reshape(len(values), -1)

    def expected(self, values: Floats) -> Floats:
        """Return the estimate of each curve with a gap; zero if few were complete."""
        result = np.zeros_like(values)
        if self.search is not None:
            gaps = np.isnan(values)
            rows = np.flatnonzero(gaps.any(axis=(1, 2)) & ~gaps.all(axis=(1, 2)))
            for part in spans(len(rows), 500):
                some = values[rows[part]]
                found = self.search.predict(self._rows(some))
                result[rows[part]] = found.reshape(some.shape)
        return result

    def floor(self, values: Floats) -> Floats:
        """Return 0 for each channel of which no negative value is known."""
        signed = self.negative | (values < 0).any(axis=1, keepdims=True)
        return np.where(signed, -np.inf, 0.0)


def _complete(values: Floats) -> Floats:
    """Return the complete curves, or none if they are few."""
    complete = values[~np.isnan(values).any(axis=(1, 2))]
    return complete if len(complete) >= _MIN_COMPLETE else complete[:0]


def _epanechnikov(distances: Floats) -> Floats:
    """Fade to the last neighbour, so that filled values vary without steps."""
    squares = distances**2
    return (1 + 1e-9) * squares[:, -1:] - squares + np.finfo(float).tiny ** 0.5


class MeanCurve:
    """Estimates a curve by a multiple of the mean, as results stored in R may need."""

    def __init__(self, values: Floats) -> None:
        complete = _complete(values)
        self.mean = (
            complete.mean(axis=0) if len(complete) else np.zeros(values[0].shape)
        )

    def expected(self, values: Floats) -> Floats:
        """Return the multiple of the mean that best fits each curve's differences."""
        unit = np.ptp(self.mean, axis=0)
        shape = (self.mean - self.mean.mean(axis=0)) / np.where(unit > 0, unit, 1)
        lag = _lag(len(shape))
        own, usual = values[:, lag:] - values[:, :-lag], shape[lag:] - shape[:-lag]
        products = np.nansum(own * usual, axis=1, keepdims=True)
        squares = np.sum(~np.isnan(own) * usual**2, axis=1, keepdims=True)
        # A curve that shows little of the mean's shape says little about its multiple.
        enough = squares > 0.1 * np.sum(usual**2, axis=0)
        multiple = np.divide(products, squares, out=0 * products, where=enough)
        return shape * multiple.clip(0)

    def floor(self, values: Floats) -> float:
        """Return no bound."""
        return -np.inf


def well_observed(curves: list[Curve], grid: Floats) -> list[int]:
    """Return the rows of the curves with most of their values, or else all rows."""
    counts = [np.isfinite(curve.values).sum(axis=0).min() for curve in curves]
    most = [row for row, count in enumerate(counts) if 4 * count > 3 * len(grid)]
    return most or list(range(len(curves)))


def fill_gaps(
    curves: list[Curve],
    ids: CurveIds,
    grid: Floats,
    estimator: SimilarCurves | MeanCurve,
    smoother: SampleSmoother,
    backend: SmoothingBackend,
) -> tuple[Floats, Ints]:
    """Return the curves on the grid with no gaps, and the fallbacks of each."""
    values, faults = on_grid(curves, grid), {}
    for row, (curve, placed) in enumerate(zip(curves, values, strict=True)):
        inside = curve.values[(curve.times >= grid[0]) & (curve.times <= grid[-1])]
        if np.isfinite(inside).sum() > np.isfinite(placed).sum():
            faults[row] = (
                f"{name_curve(*ids[row])} has values between the times of the fitted "
                "grid, which cannot be kept. Give it on that grid, or leave "
                "keep_observed out."
            )
    refuse(faults, ids)
    gaps = np.isnan(values)
    detail = estimator.expected(values)
    # Channels without gaps become 0: a constant is free to smooth and gives no warning.
    residuals = [
        Curve(grid, _extend_ends(residual) * gap.any(axis=0))
        for residual, gap in zip(values - detail, gaps, strict=True)
    ]
    (smooth,), flags = smoother.smooth(residuals, ids, backend)
    end = int(_LONG_END * len(grid)) + 2
    for part in (gaps[:, :end], gaps[:, -end:]):
        flags[np.any(part.all(axis=1), axis=1)] |= Fallback.EXTRAPOLATED
    filled = np.maximum(smooth + detail, estimator.floor(values))
    return np.where(gaps, filled, values), flags


def _extend_ends(values: Floats) -> Floats:
    """Fill each channel's missing ends with a constant, as a trend could diverge."""
    for column in values.T:
        if len(seen := np.flatnonzero(~np.isnan(column))):
            near = _lag(len(column))
            column[: seen[0]] = column[seen[:near]].mean()
            column[seen[-1] + 1 :] = column[seen[-near:]].mean()
    return values


def _lag(n_times: int) -> int:
    """Return a lag that is long relative to the noise, but short for the signal."""
    return max(n_times // 24, 1)
