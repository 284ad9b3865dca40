"""The pattern distance: its filters, its features and its coordinates.

A filter projects each patch of a curve on a line. Euclidean distance between the
quantiles of such projections is the sliced Wasserstein distance (Rabin, Peyre, Delon
and Bernot 2011) between two curves' distributions of patches. Short zero-sum filters
at many dilations are those of ROCKET (Dempster, Petitjean and Webb 2020).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri
from skfda.misc.metrics import pairwise_metric_optimization

from .._core.geometry import EUCLIDEAN, Sample, principal_components
from .._io.curves import Layout, as_curves
from .._tree.membership import cluster_mode
from .._utils import (
    Floats,
    Ints,
    column_medians,
    evenly_spaced,
    projection,
    require_memory,
    spans,
    squared_norms,
)
from ._base import Coordinates, Map, MappedMetric
from ._embedding import require_moderate
from ._timing import Sampling, Thinning, choose_landmarks, fit_dither

# --- Filter bank ---


# _N_FILTERS is divided among the components, with at least _MIN_PER_COMPONENT each.
_N_FILTERS, _MIN_PER_COMPONENT = 128, 32
# Each filter has _N_TAPS coefficients, and gives _N_SLICES features.
_N_TAPS, _N_SLICES = 9, 8
# _SPAN is the widest filter's share of the domain, tuned on the labelled sets. Wider
# filters respond mostly to the ends, and so to timing; narrower ones miss slow shapes.
_SPAN = 0.25
# _LEVEL_WEIGHT weights the raw values against all filters, so that level is not lost.
_LEVEL_WEIGHT = 0.2
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)
# _BLOCK_ENTRIES is the number of responses sorted at once, to stay in the CPU cache.
_BLOCK_ENTRIES = 2**16


def filter_taps(count: int) -> Floats:
    """Return unit vectors that sum to zero, spread evenly over all directions.

    Multiples of the roots of primes, modulo 1, fill the cube evenly (Weyl 1916).
    """
    taps = ndtri(np.arange(1, count + 1)[:, None] * np.sqrt(_PRIMES) % 1)
    taps -= taps.mean(axis=1, keepdims=True)
    return taps / np.linalg.norm(taps, axis=1, keepdims=True)


class FilterBank:
    """The filters for curves of ``size`` points and ``depth`` components.

    Attributes:
        weights: The share of each feature of a component in a squared distance.
    """

    def __init__(self, size: int, depth: int) -> None:
        count = max(_N_FILTERS // depth, _MIN_PER_COMPONENT)
        widest = max(_SPAN * (size - 1) / (_N_TAPS - 1), 1)
        self.taps = filter_taps(count)
        self.dilations = np.rint(widest ** ((np.arange(count) + 0.5) / count))
        edges = np.arange(size + 1)[:, None] * _N_SLICES / size - np.arange(_N_SLICES)
        self._slices = np.diff(edges.clip(0, 1), axis=0)
        weights = np.repeat(np.append(np.ones(count), _LEVEL_WEIGHT * count), _N_SLICES)
        self.weights = weights / weights.sum()
        self.work = float(depth * count * size * 4 * _N_TAPS)

    def __call__(self, curves: Floats) -> Floats:
        """Return the features, of shape (curves, components, features).

        They are the means of equal slices of each sorted response, and last of the
        sorted values. A curve is padded with its end values.
        """
        count, size, depth = curves.shape
        rows = curves.swapaxes(1, 2).reshape(-1, size)
        features = np.empty((len(rows), len(self.taps) + 1, _N_SLICES))
        features[:, -1] = np.sort(rows) @ self._slices
        for dilation in np.unique(self.dilations).astype(int):
            chosen = np.flatnonzero(self.dilations == dilation)
            padded = np.pad(rows, [(0, 0), (dilation * (_N_TAPS // 2),) * 2], "edge")
            patches = sliding_window_view(padded, size, axis=1)[:, ::dilation]
            for part in spans(len(rows), _BLOCK_ENTRIES // (size * len(chosen))):
                responses = self.taps[chosen] @ np.ascontiguousarray(patches[part])
                responses.sort()
                features[part, chosen] = responses @ self._slices
        return features.reshape(count, depth, -1)


# --- Principal component scores ---


_N_SCORES = 32
# Scales and axes ignore curves beyond _MAX_RADIUS_RATIO times the 0.9 quantile of the
# distance from the median.
_MAX_RADIUS_RATIO = 5.0
# _RIDGE is the least standard deviation of a feature, as a share of a typical one.
_RIDGE = 0.01
# _MIN_STD is an absolute minimum, so that rounding error is not magnified.
_MIN_STD = 1e-5


class PatternScores:
    """Standardises features, and keeps their leading principal components.

    Args:
        features: Those of a sample, of shape (curves, components, features), from
            components of about unit size.
        weights: The share of each feature of a component.
    """

    def __init__(self, features: Floats, weights: Floats) -> None:
        offsets = features - column_medians(features)
        squared_radii = np.square(offsets).mean(axis=2) + _MIN_STD**2
        usual = np.quantile(squared_radii, 0.9, axis=0, method="higher")
        near = (squared_radii <= _MAX_RADIUS_RATIO**2 * usual).all(axis=1)
        features = features[near] if near.any() else features

        self.mean = features.mean(axis=0)
        variances = features.var(axis=0)
        typical = variances.mean(axis=1, keepdims=True)
        variances += _RIDGE**2 * typical + _MIN_STD**2
        self.scales = np.sqrt(variances * len(variances) / weights)
        points = self._standardised(features)
        components = principal_components(points, count=_N_SCORES)
        self.axes = components.leading(_N_SCORES).oriented().axes
        left_out = squared_norms(points) - squared_norms(points @ self.axes.T)
        self.residual_threshold = 2 * max(np.quantile(left_out, 0.9), 0)

    def _standardised(self, features: Floats) -> Floats:
        return ((features - self.mean) / self.scales).reshape(len(features), -1)

    def __call__(self, features: Floats) -> Floats:
        """Return the coordinates.

        A curve unlike the whole sample could project into its centre. So a last
        coordinate, 0 for most curves, holds the excess residual distance.
        """
        points = self._standardised(features)
        scores = points @ self.axes.T
        excess = squared_norms(points - scores @ self.axes) - self.residual_threshold
        return np.column_stack([scores, np.sqrt(np.maximum(excess, 0))])


# --- Map to coordinates ---


# _POINTS is the largest grid to filter. More points keep finer detail, and cost time.
_POINTS = 256
# _MAX_FIT_CURVES is the most curves that a fit uses. Time grows with its cube.
_MAX_FIT_CURVES = 500
# _DITHER_GAIN is high, since timing is not meant to count under this distance.
_DITHER_GAIN = 6.0
# _LARGEST is the multiple of their typical size up to which values can be squared.
_LARGEST = 1e80


class PatternCurves:
    """Finds the pattern features of the curves of one layout."""

    def __init__(self, layout: Layout) -> None:
        self.sampling = Sampling(
            layout, "PatternDistance", "slides filters along time", _POINTS
        )
        size = min(self.sampling.n_resolved, _POINTS)
        self._thinning = Thinning(self.sampling.grid, size, 0.4 / _POINTS)
        self.bank = FilterBank(size, layout.template.dim_codomain)

    def thinned(self, values: Floats) -> Floats:
        """Return the curves on the even grid along which the filters slide."""
        return self.sampling.map_batches(
            lambda batch: self._thinning(self.sampling.curves(batch)), values
        )

    def points(self, values: Floats) -> Floats:
        """Return rows whose distance is that of a direct call."""
        features = self.sampling.map_batches(
            lambda batch: self.bank(self.thinned(batch)), values
        )
        return (features * np.sqrt(self.bank.weights)).reshape(len(values), -1)


class Pattern(Map):
    """Coordinates from the pattern features, standardised over a sample."""

    linear = False
    centred = True
    unitless = True
    averages = False
    distortion = 1.25
    resolution = 1e-4

    def __init__(self, layout: Layout, values: Floats) -> None:
        self.curves = PatternCurves(layout)
        bank = self.curves.bank
        self.work = bank.work
        order = np.argsort(projection(values))
        chosen = order[evenly_spaced(len(values), _MAX_FIT_CURVES)]
        subset = self.curves.thinned(values[chosen])
        self._centre = np.median(subset.mean(axis=1), axis=0)
        # The minimum keeps rounding error, as of a constant component, far below 1.
        sizes = _typical_size(subset - self._centre), 1e-6 * _typical_size(subset)
        self._unit = np.maximum(*sizes)
        self._unit[self._unit == 0] = 1.0

        subset = self._scaled(subset)
        features = bank(subset)
        self.scores = PatternScores(features, bank.weights)
        rows = choose_landmarks(subset.reshape(len(subset), -1))
        self.dither = fit_dither(
            subset[rows],
            self.scores(features[rows])[:, :-1],
            lambda moved: self.scores(bank(moved))[:, :-1],
            _DITHER_GAIN,
        )

    def _scaled(self, curves: Floats) -> Floats:
        limit = _LARGEST * self._unit
        return (curves - self._centre).clip(-limit, limit) / self._unit

    def __call__(self, values: Floats) -> Coordinates:
        """Filter, standardise and project."""
        points = self.curves.sampling.map_batches(self._points, values)
        return Coordinates.unsmoothed(points)

    def _points(self, values: Floats) -> Floats:
        curves = self._scaled(self.curves.thinned(values))
        points = self.scores(self.curves.bank(curves))
        if self.dither is not None:
            points[:, :-1] = self.dither(points[:, :-1], curves)
        return points

    def aligned(self, values: Floats, sample: Sample, labels: Ints) -> Floats:
        """Replace each curve by the member nearest to its cluster's mode.

        A mean of curves whose patterns lie at different times would show none.
        """
        chosen = np.arange(len(values))
        for cluster in np.flatnonzero(np.bincount(labels) > 1):
            members = np.flatnonzero(labels == cluster)
            mode = cluster_mode(sample.take(members))[1]
            squared = squared_norms(sample.points[members] - mode)
            chosen[members] = members[np.argmax(squared <= squared.min() * 1.000001)]
        return values[chosen]


def _typical_size(curves: Floats) -> Floats:
    """Return each component's median peak size, or the largest if that is about 0."""
    sizes = np.abs(curves).max(axis=1)
    median, largest = np.median(sizes, axis=0), sizes.max(axis=0)
    return np.where(median > 1e-12 * largest, median, largest)


# --- Public metric ---


class PatternDistance(MappedMetric):
    """A distance between the local shapes that occur in curves, wherever they occur.

    A fixed bank of short filters, from nine points wide to a quarter of the domain,
    slides along each curve, on an even grid of at most 256 points. Two curves are
    close if each filter's responses, and the values themselves, have about the same
    distribution in both. So the time and the order of patterns hardly count, while
    their height, width, sign and number do, and so does the curve's level.

    A direct call is in the units of the values, and depends on its two curves alone.
    A fit first scales each feature to a fixed variance over its curves, so its
    bandwidths have no units, and channels count equally. Its modal curves are members
    of their clusters.

    References:
        Dempster, Petitjean and Webb (2020); Rabin, Peyre, Delon and Bernot (2011).

    Examples:
        >>> t = np.linspace(0, 1, 200)
        >>> slow, late, fast = np.sin([[60 * t], [60 * t - 3], [120 * t]])
        >>> distance = PatternDistance()
        >>> bool(distance(slow, late) < distance(slow, fast) / 5)
        True
    """

    _is_linear = False

    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        return Pattern(layout, values)

    def _distances(self, layout: Layout, first: Floats, second: Floats) -> Floats:
        require_moderate(first)
        require_moderate(second)
        curves = PatternCurves(layout)
        many, other = (first, second) if len(first) > 1 else (second, first)
        single = curves.points(other) if len(other) == 1 else None
        distances = []
        for rows in curves.sampling.batches(len(many)):
            points = curves.points(other[rows]) if single is None else single
            distances.append(EUCLIDEAN.paired(curves.points(many[rows]), points))
        return np.concatenate(distances)


def _pairwise(metric: PatternDistance, first: Any, second: Any) -> Floats:
    """Implement scikit-fda's ``PairwiseMetric``, and filter each curve only once."""
    a, b = as_curves(first), as_curves(first if second is None else second)
    a.layout.require_same(b.layout)
    curves = PatternCurves(a.layout)
    rows = a.load()
    columns = rows if second is None else b.load()
    require_moderate(rows)
    require_moderate(columns)
    width = curves.points(rows[:1]).size
    require_memory(
        24.0 * (len(a) * len(b) + width * (len(a) + len(b))),
        f"The distances from {len(a):,} curves to {len(b):,}",
        "Give fewer curves at a time.",
    )
    x = curves.points(rows)
    squared = EUCLIDEAN.squared(x, x if second is None else curves.points(columns))
    return np.sqrt(np.maximum(squared, squared.T) if second is None else squared)


pairwise_metric_optimization.register(PatternDistance, object, object)(_pairwise)
