"""The elastic distance: time warping, its coordinates, and alignment."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d
from skfda import FDataBasis, FDataGrid
from skfda.misc.metrics import pairwise_metric_optimization

from .._core.geometry import Sample, classical_scaling
from .._io.curves import Curves, Layout, as_curves
from .._messages import counting_note, position, warn
from .._parallel import Workers
from .._tree.outliers import relative_weights
from .._utils import (
    CurvesLike,
    Floats,
    Ints,
    Singles,
    fraction,
    positive_number,
    require_memory,
    squared_norms,
)
from ._base import Coordinates, Map, MappedMetric
from ._embedding import require_moderate
from ._timing import Sampling, Thinning, choose_landmarks, fit_dither

# --- Warping costs ---


# _LARGEST bounds the values, so that sums of squares fit in single precision.
_LARGEST = 1e14
# SLOPE_PENALTY multiplies the step penalty for slopes, which are rougher than values.
SLOPE_PENALTY = 4.0
# _ROOT_SMOOTHING smooths the square root near slope 0, within this share of the typical
# slope. Otherwise its jump would separate rising from falling scalar curves.
_ROOT_SMOOTHING = 0.5
# _TAPER is the share of the domain over which slopes taper to 0 at the ends, which
# cannot be warped and would dominate. Both are tuned on the unimodal benchmarks.
_TAPER = 0.06


def root_velocity(curves: Floats) -> Floats:
    """Return the square-root velocity ``x' / sqrt(|x'|)`` (Srivastava et al. 2011)."""
    slopes = np.gradient(curves, axis=1)
    squares = np.square(slopes).sum(axis=2, keepdims=True) + 1e-300
    if curves.shape[2] == 1:
        squares += _ROOT_SMOOTHING**2 * squares.mean(axis=1, keepdims=True)
        t = np.linspace(0, 1, curves.shape[1])[:, None]
        slopes *= np.minimum(np.minimum(t, 1 - t) / _TAPER, 1)
    return slopes / np.sqrt(np.sqrt(squares))


class Part(NamedTuple):
    """Curves to warp, and the scale of each, in their squared units."""

    curves: Singles
    scales: Floats


class Features(NamedTuple):
    """Values, with their variances, and root velocities, with their mean squares."""

    values: Part
    slopes: Part

    @classmethod
    def of(cls, curves: Floats) -> Features:
        """Return the features of curves of about unit size."""
        curves = curves.clip(-_LARGEST, _LARGEST)
        slopes = root_velocity(curves)
        variances = curves.var(axis=1).sum(axis=1)
        mean_squares = np.square(slopes).mean(axis=1).sum(axis=1)
        return cls(
            Part(curves.astype(np.float32, "C"), variances),
            Part(slopes.astype(np.float32, "C"), mean_squares),
        )

    def take(self, rows: Ints | slice) -> Features:
        """Return the features of some curves."""
        return Features(*(Part(part.curves[rows], part.scales[rows]) for part in self))


@dataclass(frozen=True)
class Warping:
    """The checked options of :class:`~skfda_meanshift.metrics.ElasticDistance`."""

    max_warp: float
    penalty: float
    slope_weight: float

    def band(self, n_points: int) -> int:
        """Return how many steps a path may deviate from the diagonal."""
        return round(self.max_warp * (n_points - 1))

    def costs(
        self, a: Features, b: Features, paired: bool = False
    ) -> tuple[Floats, Floats]:
        """Return both mean costs, in squared units of the values, for all pairs.

        Penalties, and the change of units, use the mean scales of each pair. A
        cost that has no weight is 0.
        """
        from ._compiled import crossed_costs, paired_costs

        program = paired_costs if paired else crossed_costs
        add = np.add if paired else np.add.outer
        variance = add(a.values.scales, b.values.scales) / 2
        slope_scale = add(a.slopes.scales, b.slopes.scales) / 2
        size = a.values.curves.shape[1]

        def cost(x: Part, y: Part, scale: Floats) -> Floats:
            penalties = (self.penalty * scale).astype(np.float32)
            return program(x.curves, y.curves, penalties, self.band(size)) / size

        values = slopes = np.zeros_like(variance)
        if self.slope_weight < 1:
            values = cost(a.values, b.values, variance)
        if self.slope_weight > 0:
            slopes = cost(a.slopes, b.slopes, SLOPE_PENALTY * slope_scale)
            slopes *= variance / (slope_scale + 1e-300)
        return values, slopes

    def squared(self, costs: tuple[Floats, Floats], balance: float = 1.0) -> Floats:
        """Return the squared distances."""
        values, slopes = costs
        return (1 - self.slope_weight) * values + self.slope_weight * balance * slopes


# --- Warping functions ---


# _WARP_SMOOTHING is the width of the moving average, applied twice, that smooths a
# path's staircase.
_WARP_SMOOTHING = 5


def find_warps(warping: Warping, template: Floats, curves: Floats) -> Floats:
    """Return the warps ``g`` that bring each ``curve(g(t))`` close to the template.

    A warp is a non-decreasing map of [0, 1] onto itself, given on an even grid.
    """
    from ._compiled import matches

    weight = warping.slope_weight
    both = np.concatenate([template[None], curves])
    slopes = root_velocity(both)
    variance = template.var(axis=0).sum()
    slope_scale = np.square(slopes[0]).sum() / len(template)
    even = np.linspace(0, 1, len(template))
    if not variance > 1e-28 * np.square(template).max():  # Nothing to align to.
        return np.tile(even, (len(curves), 1))
    parts = (
        both * np.sqrt((1 - weight) / variance),
        slopes * np.sqrt(weight / slope_scale),
    )
    stacked = np.concatenate(parts, axis=2)
    penalty = warping.penalty * (1 - weight + weight * SLOPE_PENALTY)
    found = matches(stacked[0], stacked[1:], penalty, warping.band(len(even)))

    delays = found / (len(even) - 1) - even
    delays[:, [0, -1]] = 0
    edge = 2 * _WARP_SMOOTHING  # An odd reflection keeps the ends in place.
    delays = np.c_[-delays[:, edge:0:-1], delays, -delays[:, -2 : -edge - 2 : -1]]
    for _ in range(2):
        delays = uniform_filter1d(delays, _WARP_SMOOTHING)
    warps = np.maximum.accumulate(even + delays[:, edge:-edge], axis=1).clip(0, 1)
    warps[:, [0, -1]] = 0, 1
    return warps


def at_times(warps: Floats, times: Floats) -> Floats:
    """Return each warp at the same times."""
    place = times * (warps.shape[1] - 1)
    left = np.minimum(place.astype(np.intp), warps.shape[1] - 2)
    return warps[:, left] + (place - left) * (warps[:, left + 1] - warps[:, left])


def centred(warps: Floats, weights: Floats) -> Floats:
    """Compose the warps with their mean's inverse, so that it is the identity."""
    even = np.linspace(0, 1, warps.shape[1])
    mean = np.average(warps, axis=0, weights=weights)
    return at_times(warps, np.interp(even, (1 - 1e-9) * mean + 1e-9 * even, even))


def warped(curves: Floats, grid: Floats, times: Floats) -> Floats:
    """Return each curve on ``grid`` at its own times, by cubic Hermite pieces."""
    left = np.clip(np.searchsorted(grid, times) - 1, 0, len(grid) - 2)
    rows = np.arange(len(curves))[:, None]
    steps = np.diff(grid)[left][..., None]
    u = (times - grid[left])[..., None] / steps
    start = curves[rows, left]
    rise = curves[rows, left + 1] - start
    slopes = np.gradient(curves, grid, axis=1)
    first, last = (steps * slopes[rows, left + end] - rise for end in (0, 1))
    return start + u * (rise + (1 - u) * ((1 - u) * first - u * last))


# --- Landmark embedding ---

_N_DIMENSIONS = 20
# _NOISE_FLOOR is the least cost, as a share of those between close neighbours. Noise
# adds to all costs but a landmark's to itself, which would set the landmarks apart.
_NOISE_FLOOR = 0.75
# _DITHER_GAIN is low, since timing still counts under this distance.
_DITHER_GAIN = 2.0
# From _MIN_VECTOR_LENGTH curves on, they fill the SIMD lanes in place of the landmarks.
_MIN_VECTOR_LENGTH = 48


class LandmarkEmbedding:
    """Classical scaling of the landmarks, extended to any curve."""

    def __init__(self, warping: Warping, curves: Floats) -> None:
        self.warping = warping
        self.landmarks = Features.of(curves)
        costs = warping.costs(self.landmarks, self.landmarks)
        # Values and slopes get their stated shares of a typical squared distance.
        values, slopes = (np.median(c[c > 0]) if c.any() else 0.0 for c in costs)
        self.balance = float(values / slopes) if slopes > 1e-9 * values > 0 else 1.0

        squared = warping.squared(costs, self.balance)
        nearest = np.sort(squared, axis=1)[:, min(1, len(squared) - 1)]
        self.floor = _NOISE_FLOOR * np.quantile(nearest, 0.1)
        squared = np.maximum(squared, self.floor)
        self.scaling = classical_scaling(squared, _N_DIMENSIONS)
        points = self.scaling(squared)
        self.spread = squared_norms(points).mean()
        unexplained = np.quantile(np.abs(self._residuals(squared, points)), 0.9)
        self.residual_threshold = 2 * (unexplained + np.quantile(nearest, 0.9))
        self.dither = None
        if warping.band(curves.shape[1]):
            self.dither = fit_dither(
                curves,
                points,
                lambda moved: self.scaling(self._squared(moved)),
                _DITHER_GAIN,
            )

    def _squared(self, curves: Floats) -> Floats:
        # The second argument of costs() runs along the SIMD lanes, so should be long.
        features = Features.of(curves)
        if len(curves) < _MIN_VECTOR_LENGTH:
            costs = self.warping.costs(features, self.landmarks)
            squared = self.warping.squared(costs, self.balance)
        else:
            costs = self.warping.costs(self.landmarks, features)
            squared = self.warping.squared(costs, self.balance).T
        return np.maximum(squared, self.floor)

    def _residuals(self, squared: Floats, points: Floats) -> Floats:
        return squared.mean(axis=1) - self.spread - squared_norms(points)

    def __call__(self, curves: Floats) -> Floats:
        """Return the coordinates.

        A curve unlike all the landmarks would project into their centre. So a last
        coordinate, 0 for most curves, holds the excess residual distance.
        """
        squared = self._squared(curves)
        points = self.scaling(squared)
        excess = self._residuals(squared, points) - self.residual_threshold
        if self.dither is not None:
            points = self.dither(points, curves)
        return np.column_stack([points, np.sqrt(np.maximum(excess, 0))])


# --- Warnings of ignored variation ---


# Smoothing over 1/128 of the domain keeps under 1/4 of the amplitude above _CYCLES.
_CYCLES = 35
# _LOST_SHARE is the largest ratio of lost to kept variance that gives no warning.
_LOST_SHARE = 0.1
# _SPREAD_RATIO is the same for the standard deviations of two components.
_SPREAD_RATIO = 5.0
_DEFERRED = ContextVar[list[Warning] | None]("held", default=None)


class OverlookedWarning(UserWarning):
    """The metric all but ignores some of the ways in which the curves differ."""


def _warn_of_ignored_variation(curves: Floats) -> None:
    """Warn of a dominant channel or lost detail, in unsmoothed, evenly spaced data."""
    spreads = curves.std(axis=(0, 1))
    varying = np.flatnonzero(np.ptp(curves, axis=0).max(axis=0) > 0)
    if not len(varying):
        return
    small, large = varying[spreads[varying].argmin()], spreads.argmax()
    if spreads[large] > _SPREAD_RATIO * spreads[small] > 0:
        _warn(
            f"Channel {position(large)} of the curves has "
            f"{spreads[large] / spreads[small]:.3g} times the spread of channel "
            f"{position(small)}{counting_note()}, so it dominates ElasticDistance, and "
            "may hide groups in the other. If their units differ, divide each channel "
            "by its standard deviation."
        )
    lost, kept = _fast_and_slow_variance(curves)
    if lost > _LOST_SHARE * kept:
        _warn(
            f"ElasticDistance smooths away detail faster than about {_CYCLES} cycles "
            f"over the domain, which holds {lost / (lost + kept):.0%} of the variance "
            "between these curves, white noise aside. Groups that differ in it may be "
            "missed. Use PatternDistance() or l2_distance, or a shorter stretch of "
            "the curves."
        )


@contextmanager
def defer_warnings() -> Iterator[list[Warning]]:
    """Collect this thread's warnings, for a metric that is only being tried."""
    held: list[Warning] = []
    token = _DEFERRED.set(held)
    try:
        yield held
    finally:
        _DEFERRED.reset(token)


def _warn(message: str) -> None:
    if (held := _DEFERRED.get()) is None:
        warn(OverlookedWarning(message))
    else:
        held.append(OverlookedWarning(message))


def _fast_and_slow_variance(curves: Floats) -> tuple[float, float]:
    """Return the variance between curves above the limit, less noise, and below it."""
    count, size, _ = curves.shape
    if size <= 2 * _CYCLES:
        return 0.0, 1.0
    offsets = curves - curves.mean(axis=0)
    power = np.square(dct(offsets, axis=1, norm="ortho")).mean(axis=0)
    slow, fast = np.split(power, [2 * _CYCLES])
    # A cycle fills few frequencies, and a spike few times. White noise fills both.
    steps = np.median(np.abs(np.diff(offsets, axis=1)), axis=1)
    noise = np.minimum(np.median(power, axis=0), 1.1 * np.square(steps).mean(axis=0))
    margin = 2 + 40 / (count - 1)  # The periodogram of few curves is noisy.
    excess = np.maximum(fast - margin * noise, 0)
    return float(excess.sum()), float(slow.sum())


# --- Map to coordinates ---


# _POINTS is the largest grid on which curves are compared. Time grows with its square.
_POINTS = 128
# _WIDTH is the bandwidth of their smoothing, as a share of the domain.
_WIDTH = 1 / 128
# _ALIGNED_POINTS is the largest grid for alignment: finer, to preserve narrow peaks.
_ALIGNED_POINTS = 256
# A cluster's template is refined twice on its _TEMPLATE_CURVES most central curves.
_TEMPLATE_CURVES = 30


class ElasticCurves:
    """Prepares the curves of one layout for warping, in the units of ``values``."""

    def __init__(self, warping: Warping, layout: Layout, values: Floats) -> None:
        self.warping = warping
        self.sampling = Sampling(layout, "ElasticDistance", "warps time", _POINTS)
        self.size = min(self.sampling.n_resolved, _POINTS)
        self._thinning = Thinning(self.sampling.grid, self.size, _WIDTH)
        # The centre and unit only limit single-precision error, and cancel out.
        self._centre = np.zeros(1)
        self.unit = 1.0
        thinned = self.thinned(values)
        self._centre = np.median(thinned.mean(axis=1), axis=0)
        sizes = np.abs(thinned - self._centre).max(axis=(1, 2))
        self.unit = float(np.median(sizes) or sizes.max() or 1.0)

    def thinned(self, values: Floats) -> Floats:
        """Return the curves as they are compared."""
        return self.sampling.map_batches(partial(self._thin, self._thinning), values)

    def _thin(self, thinning: Thinning, values: Floats) -> Floats:
        return thinning(self.sampling.curves(values) - self._centre) / self.unit

    def unthinned(self, values: Floats) -> Floats:
        """Return the curves with all their detail, as if their grid were even."""
        return (self.sampling.curves(values) - self._centre) / self.unit

    def features(self, values: Floats) -> Features:
        """Return the values and root velocities of the thinned curves."""
        return Features.of(self.thinned(values))

    def paired(self, first: Floats, second: Floats) -> Floats:
        """Return the distances between matching rows, or one row and many."""
        a, b = np.broadcast_arrays(first, second)
        squared = []
        for rows in self.sampling.batches(len(a)):
            x, y = self.features(a[rows]), self.features(b[rows])
            squared.append(self.warping.squared(self.warping.costs(x, y, paired=True)))
        return self.unit * np.sqrt(np.concatenate(squared))

    def pairwise(
        self, first: Floats, second: Floats | None, workers: Workers
    ) -> Floats:
        """Return all distances. Without ``second``, each pair is computed once."""
        a = self.features(first)
        b = a if second is None else self.features(second)
        count = len(b.values.curves)
        blocks = []
        for start in range(0, count, 64):
            rows = slice(start + 64 if second is None else None)
            blocks.append((rows, slice(start, start + 64)))
        work = float(len(first)) * count * self.size**2
        squared = np.zeros((len(first), count))
        parts = workers.map(_squared_block, (self.warping, a, b), blocks, work)
        for block, part in zip(blocks, parts, strict=True):
            squared[block] = part
        if second is None:
            squared = np.maximum(squared, squared.T)
        return self.unit * np.sqrt(squared)

    @cached_property
    def _fine(self) -> Thinning:
        return Thinning(self.sampling.grid, min(4 * self.size, _ALIGNED_POINTS), _WIDTH)

    def warps(self, values: Floats, template: Floats) -> Floats:
        """Return the warps that align rows of values to one such row."""
        fine = partial(self._thin, self._fine)
        target = fine(template[None])[0]
        return self.sampling.map_batches(
            lambda batch: find_warps(self.warping, target, fine(batch)), values
        )

    def warped(self, values: Floats, warps: Floats) -> Floats:
        """Return the values of ``curve(warp(t))`` for each curve."""
        sampling = self.sampling
        result = np.empty_like(values)
        for rows in sampling.batches(len(values)):
            times = at_times(warps[rows], sampling.grid)
            curves = warped(sampling.curves(values[rows]), sampling.grid, times)
            result[rows] = sampling.values(curves)
        return result


def _squared_block(
    job: tuple[Warping, Features, Features], item: tuple[slice, slice]
) -> Floats:
    warping, a, b = job
    rows, columns = item
    return warping.squared(warping.costs(a.take(rows), b.take(columns)))


class Elastic(Map):
    """Coordinates from the elastic distances to landmarks among a sample."""

    linear = False
    centred = True
    distortion = 1.0

    def __init__(self, warping: Warping, layout: Layout, values: Floats) -> None:
        self.curves = ElasticCurves(warping, layout, values)
        thinned = self.curves.thinned(values)
        rows = choose_landmarks(thinned.reshape(len(values), -1))
        self.embedding = LandmarkEmbedding(warping, thinned[rows])
        _warn_of_ignored_variation(self.curves.unthinned(values[rows]))
        self.work = 2.0 * len(rows) * self.curves.size**2
        self.resolution = 1e-6 * self.curves.unit

    def __call__(self, values: Floats) -> Coordinates:
        """Warp each curve to each landmark."""
        points = self.curves.sampling.map_batches(
            lambda batch: self.embedding(self.curves.thinned(batch)), values
        )
        return Coordinates.unsmoothed(self.curves.unit * points)

    def aligned(self, values: Floats, sample: Sample, labels: Ints) -> Floats:
        """Align each cluster to its own average, at its mean timing.

        It aligns and averages in turn (Petitjean, Ketterlin and Gancarski 2011).
        """
        result = values.copy()
        for cluster in np.flatnonzero(np.bincount(labels) > 1):
            members = np.flatnonzero(labels == cluster)
            points = sample.points[members]
            weights = relative_weights(sample.weights[members])
            squared = squared_norms(
                points - np.average(points, axis=0, weights=weights)
            )
            order = np.argsort(squared.astype(np.float32), kind="stable")
            central = order[:_TEMPLATE_CURVES]
            template = values[members[central[0]]]
            for chosen in (central, central, slice(None)):
                rows, shares = values[members[chosen]], weights[chosen]
                warps = centred(self.curves.warps(rows, template), shares)
                rows = self.curves.warped(rows, warps)
                template = np.average(rows, axis=0, weights=shares)
            result[members] = rows
        return result


# --- Public metric ---


@dataclass(frozen=True, eq=False)
class Alignment:
    """Curves after time warping: ``curves[i](t)`` is ``X[i](warps[i](t))``.

    Attributes:
        curves (FDataGrid or FDataBasis):
            The aligned curves, on the grid or basis of ``X``. Rows of a table come
            back on a grid over [0, 1].
        warps (FDataGrid):
            Non-decreasing maps of the domain onto itself. Above the diagonal, the
            curve is later than its template.

    See Also:
        :class:`~skfda_meanshift.plotting.AlignmentDisplay`: Plots it.
    """

    curves: FDataGrid | FDataBasis
    warps: FDataGrid


class ElasticDistance(MappedMetric):
    """A distance between shapes, for curves that come a little early or late.

    Its square is a weighted sum of two costs of dynamic time warping: that of the
    values, and that of their square-root velocities. Each has its own best path, and
    pays for each step off the diagonal. Curves are first smoothed lightly, on an even
    grid of at most 128 points. The result is in the units of the values.

    It is not the Fisher-Rao distance, and it may break the triangle inequality.
    In this package's fits it gives coordinates by landmark scaling, and modes are
    averages of aligned curves. A fit warns if the smoothing loses much detail, or if
    one channel outweighs another.

    Args:
        max_warp: How far a point may move, as a share of the domain, from 0 to 1.
        slope_weight: The share of the slopes, from 0 for values alone to 1 for slopes
            alone, which ignores vertical shifts. A fit first rescales the slopes'
            cost, so that both have the same median on its curves.
        penalty: The cost of a step off the diagonal, as a share of the two curves'
            variance. Slopes pay four times that share of their mean square.

    See Also:
        :class:`~skfda_meanshift.plotting.AlignmentDisplay`: Curves before and after.

    References:
        Sakoe and Chiba (1978); Herrmann and Webb (2023); Srivastava, Wu, Kurtek,
        Klassen and Marron (2011).

    Examples:
        >>> t = np.linspace(0, 1, 100)
        >>> early, late = np.exp(-(((t - [[[0.45]], [[0.55]]]) / 0.05) ** 2))
        >>> ElasticDistance()(early, late).round(2)
        array([0.04])
        >>> ElasticDistance(max_warp=0)(early, late).round(2)
        array([0.36])
        >>> aligned = ElasticDistance().align(late, early).curves
        >>> float(t[aligned.data_matrix.argmax()].round(2))
        0.45
    """

    _is_linear = False

    def __init__(
        self,
        *,
        max_warp: float = 0.15,
        slope_weight: float = 0.5,
        penalty: float = 0.05,
    ) -> None:
        self.max_warp = max_warp
        self.slope_weight = slope_weight
        self.penalty = penalty

    def _warping(self) -> Warping:
        return Warping(
            fraction("max_warp", self.max_warp),
            positive_number("penalty", self.penalty, below=1e6, or_zero=True),
            fraction("slope_weight", self.slope_weight),
        )

    def _prepared(self, layout: Layout, *samples: Floats) -> ElasticCurves:
        for values in samples:
            require_moderate(values)
        few = np.concatenate([values[:100] for values in samples])
        return ElasticCurves(self._warping(), layout, few)

    def _map(self, layout: Layout, values: Floats, weights: Floats) -> Map:
        return Elastic(self._warping(), layout, values)

    def _distances(self, layout: Layout, first: Floats, second: Floats) -> Floats:
        return self._prepared(layout, first, second).paired(first, second)

    def align(self, X: CurvesLike, template: CurvesLike) -> Alignment:
        """Warp curves to a template, along one path for values and slopes together.

        Args:
            X: The curves.
            template: One curve, or one for each, on the same grid or basis.

        Returns:
            The aligned curves and their warps.
        """
        curves, templates = as_curves(X), as_curves(template)
        curves.layout.require_same(templates.layout)
        if len(templates) not in (1, len(curves)):
            raise ValueError(
                f"template holds {len(templates)} curves. Give one, or one for each "
                f"of the {len(curves)} curves."
            )
        distinct, labels = np.unique(templates.load(), axis=0, return_inverse=True)
        return self._align(
            curves, distinct, np.broadcast_to(labels.ravel(), len(curves))
        )

    def _align(self, curves: Curves, templates: Floats, labels: Ints) -> Alignment:
        values = curves.load().copy()
        layout = curves.layout
        elastic = self._prepared(layout, values, templates)
        grid, times = elastic.sampling.grid, elastic.sampling.times
        moved = np.tile(grid, (len(values), 1))
        for label in np.unique(labels[labels >= 0]):
            members = labels == label
            warps = elastic.warps(values[members], templates[label])
            values[members] = elastic.warped(values[members], warps)
            moved[members] = at_times(warps, grid)
        names = layout.template.argument_names
        return Alignment(
            layout.fdata(values, curves.names),
            FDataGrid(
                np.interp(moved, (0, 1), times[[0, -1]]),
                times,
                sample_names=curves.names,
                argument_names=names,
                coordinate_names=names,
            ),
        )


def _pairwise(metric: ElasticDistance, first: Any, second: Any) -> Floats:
    """Implement scikit-fda's ``PairwiseMetric``, with joblib's configured threads."""
    a, b = as_curves(first), as_curves(first if second is None else second)
    a.layout.require_same(b.layout)
    request = f"The distances from {len(a):,} curves to {len(b):,}"
    require_memory(40.0 * len(a) * len(b), request, "Give fewer curves at a time.")
    rows = a.load()
    columns = None if second is None else b.load()
    elastic = metric._prepared(a.layout, rows, rows if columns is None else columns)
    return elastic.pairwise(rows, columns, Workers(None))


pairwise_metric_optimization.register(ElasticDistance, object, object)(_pairwise)
