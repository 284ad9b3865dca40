"""Each cluster against the rest and against its nearest, on plain arrays.

Arrays are indexed by cluster, point and channel. Callers silence division by zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit
from sklearn.neighbors import NearestNeighbors

from .._utils import Floats, Ints

# A region needs a point with |d| >= _LARGE, and with a confidence bound for |d| above
# _SMALL, at level _ALPHA over all points and clusters. It extends while |d| >= _SMALL.
# Lower values find weaker differences, and let noise cut them into short stretches.
_LARGE, _SMALL, _ALPHA = 1.0, 0.4, 0.01
# Two clusters overlap if |d| between them is below _SEPARATED at every point.
_SEPARATED = 2.0
# A comparison needs MIN_COUNT values on each side. Fewer often agree by chance.
MIN_COUNT = 5
# Differences below _ROUNDING times the size of the values are rounding errors.
_ROUNDING = 1e-13


class Moments(NamedTuple):
    """The number of values, their mean, and their sum of squares about it."""

    n: Floats
    mean: Floats
    squares: Floats

    def take(self, index: int | Ints | tuple[slice | int, ...]) -> Moments:
        """Index all three."""
        return Moments(*(part[index] for part in self))


def summarise(values: Floats, levels: list[float]) -> Floats:
    """Return the count, mean, sum of squares and quantiles of each column's values."""
    columns = np.ascontiguousarray(values.T)
    count = np.count_nonzero(~np.isnan(columns), axis=1)
    mean = np.nansum(columns, axis=1) / count
    squares = np.nansum((columns - mean[:, None]) ** 2, axis=1)
    # As np.nanquantile, which loops over the columns. Sorting puts the gaps last.
    ordered, each = np.sort(columns), np.arange(len(columns))
    place = np.outer(levels, np.maximum(count - 1, 0))
    a, b = (ordered[each, end(place).astype(int)] for end in (np.floor, np.ceil))
    t = place % 1
    quantiles = np.where(t < 0.5, a + (b - a) * t, b - (b - a) * (1 - t))
    return np.vstack([count, mean, squares, quantiles])


class Region(NamedTuple):
    """A stretch of one channel in which a cluster differs from other curves."""

    channel: int
    first: int
    last: int
    difference: float
    standardised: float
    strength: float


class Contrast(NamedTuple):
    """Cohen's ``d``, ``difference / sqrt(variance)``, and the size that it needs."""

    difference: Floats
    variance: Floats
    d: Floats
    threshold: Floats

    @property
    def effects(self) -> Floats:
        """The size of ``d``, or 0 where it may be noise."""
        return np.where(np.abs(self.d) >= self.threshold, np.abs(self.d), 0)

    def regions(self, widths: Floats) -> list[Region]:
        """Return the regions of a single cluster's contrast, strongest first."""
        found = []
        for c in np.flatnonzero(self.effects.any(axis=0)).tolist():
            for part in _stretches(self.d[:, c], self.threshold[:, c]):
                at, weights = (part, c), widths[part] / widths[part].sum()
                difference = weights @ self.difference[at]
                d = difference / np.sqrt(weights @ self.variance[at])
                strength = widths[part] @ (1 - 4 / (self.d[at] ** 2 + 4)) / widths.sum()
                found.append(
                    Region(c, part.start, part.stop - 1, difference, d, strength)
                )
        return sorted(found, key=lambda region: -round(region.strength, 12))


def _stretches(d: Floats, threshold: Floats) -> list[slice]:
    """Return the runs of one sign that reach the threshold, less their weak ends."""
    size, sign = np.abs(d), np.sign(d) * (np.abs(d) >= _SMALL)
    is_start = np.append(True, sign[1:] != sign[:-1])
    starts, run = np.flatnonzero(is_start), np.cumsum(is_start) - 1
    reaches = np.logical_or.reduceat(size >= threshold, starts)[run]
    peak = np.maximum.reduceat(size, starts)[run]
    kept = np.flatnonzero(reaches & (size >= np.minimum(threshold, peak / 2)))
    _, first, count = np.unique(run[kept], return_index=True, return_counts=True)
    found = map(slice, kept[first], kept[first + count - 1] + 1)
    return sorted(found, key=lambda part: d[part.start] < 0)


def _contrast(
    own: Moments, other: Moments, difference: Floats, n_tests: int
) -> Contrast:
    df = own.n + other.n - 2
    variance = (own.squares + other.squares) / df
    comparable = (np.minimum(own.n, other.n) >= MIN_COUNT) & (difference != 0)
    d = np.where(comparable, difference / np.sqrt(variance), 0.0)

    # The standard error of d: Student's, or Welch's where that is larger.
    student = 1 / own.n + 1 / other.n
    welch = sum(side.squares / (side.n * (side.n - 1)) for side in (own, other))
    distinct, which = np.unique(df, return_inverse=True)  # Quantiles are slow.
    t = -stdtrit(distinct, _ALPHA / (2 * n_tests))[which].reshape(df.shape)
    threshold = np.fmax(
        _LARGE, _SMALL + t * np.sqrt(np.fmax(student, welch / variance))
    )
    return Contrast(difference, variance, d, threshold)


def against_rest(clusters: Moments) -> tuple[Floats, list[Contrast]]:
    """Return eta squared, and each cluster's contrast with all the other curves."""
    count, mean, squares = clusters
    n = count.sum(axis=0)
    grand_mean = np.nansum(count * mean, axis=0) / n
    deviation = _difference(mean, grand_mean)
    between, within = np.nansum(count * deviation**2, axis=0), squares.sum(axis=0)
    eta_squared = np.where(between > 0, between / (between + within), 0.0)
    difference = deviation * n / (n - count)
    pooled = within + np.maximum(between - count * deviation * difference, 0)
    rest = Moments(n - count, mean - difference, pooled - squares)
    contrast = _contrast(clusters, rest, difference, mean.size)
    return np.where(n > 0, eta_squared, np.nan), list(map(Contrast, *contrast))


class Pairs:
    """Contrasts between two clusters at a time."""

    def __init__(self, clusters: Moments) -> None:
        variances = np.ma.masked_invalid(clusters.squares / (clusters.n - 1))
        usual = np.ma.median(variances, axis=0).filled(0) * (clusters.n - 1)
        # A few counts may all be tied by chance, so they get the median variance.
        tied = clusters.squares < _ROUNDING * usual
        self.clusters = clusters
        self._untied = clusters._replace(
            squares=np.where(tied, usual, clusters.squares)
        )

    def contrast(self, k: int, other: int) -> Contrast:
        """Return the contrast of cluster ``k`` with another."""
        first, second = self._untied.take(k), self._untied.take(other)
        difference = _difference(first.mean, second.mean)
        return _contrast(first, second, difference, self.clusters.n.size)


def _difference(first: Floats, second: Floats) -> Floats:
    difference = first - second
    return np.where(np.abs(difference) <= _ROUNDING * np.abs(second), 0, difference)


def nearest(clusters: Moments, widths: Floats) -> Ints:
    """Return the nearest other cluster, or the same if either has too few curves.

    The squared distance is the integral of ``(m1 - m2)**2 + (s1 - s2)**2``, for means
    ``m`` and standard deviations ``s``: Fréchet's distance between two normal laws.
    The spreads tell clusters apart whose means are flat. Channels count equally.
    """
    found = np.arange(len(clusters.n))
    large = found[clusters.n.max(axis=(1, 2)) >= MIN_COUNT]
    if len(large) > 1:
        count, mean, squares = clusters.take(large)
        centred = mean - np.nansum(count * mean, axis=0) / count.sum(axis=0)
        features = np.stack([centred, np.sqrt(squares / count)], axis=1)
        features *= np.sqrt(widths / widths.sum())[:, None]
        scale = np.sqrt(np.nansum(features**2, axis=(0, 1, 2)))
        features = (features / np.where(scale > 0, scale, 1)).reshape(len(large), -1)
        search = NearestNeighbors(n_neighbors=1, metric="nan_euclidean").fit(features)
        found[large] = large[search.kneighbors(return_distance=False)[:, 0]]
    return found


def overlaps(clusters: Moments, k: int, others: Ints | int) -> bool:
    """Return whether no point separates cluster ``k`` from one of the others."""
    pair = clusters.take(k), clusters.take(others)
    variance = sum(np.nan_to_num(c.squares / (c.n - 1), posinf=0) for c in pair) / 2
    d = np.abs(pair[0].mean - pair[1].mean) / np.sqrt(variance)
    return not (d >= _SEPARATED).any(axis=(-2, -1)).all()


def stands_apart(clusters: Moments, k: int, region: Region, widths: Floats) -> bool:
    """Return whether a region sets cluster ``k`` apart from each of the others."""
    part = slice(region.first, region.last + 1)
    count, mean, squares = clusters.take((slice(None), part, region.channel))
    weights = widths[part] * (np.minimum(count, count[k]) >= MIN_COUNT)
    weights[k] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    difference = np.nansum(weights * (mean[k] - mean), axis=1)
    variance = np.nansum(weights * (squares[k] + squares) / (count[k] + count - 2), 1)
    lead = np.sign(region.difference) * difference - _SMALL * np.sqrt(variance)
    return bool((lead[weights.sum(axis=1) > 0] > 0).all())


def swings_of(values: Floats, median: Floats, widths: Floats) -> Floats:
    """Return the standard deviation over time of each curve less a median curve."""
    residuals = values - median
    observed = ~np.isnan(residuals)
    residuals[~observed] = 0
    total = np.einsum("itc,t->ic", observed, widths)
    residuals -= (np.einsum("itc,t->ic", residuals, widths) / total)[:, None]
    residuals[~observed] = 0
    swings = np.sqrt(np.einsum("itc,itc,t->ic", residuals, residuals, widths) / total)
    rounding = _ROUNDING * np.fmax.reduce(np.abs(values), axis=1)
    return np.where(observed.sum(axis=1) > 1, swings * (swings > rounding), np.nan)
