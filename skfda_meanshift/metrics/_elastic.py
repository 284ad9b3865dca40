"""The elastic distance: time warping, its coordinates, and alignment."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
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
    row_squares,
)
from ._base import Coordinates, Map, MappedMetric
from ._embedding import require_moderate
from ._timing import Sampling, Thinning, choose_landmarks, fit_dither

# --- The two warping costs between curves: of their values, and of their slopes.


# Sums of squares of values up to this stay within single precision.
_LARGEST = 1e14
# Slopes are rougher than values, so a step off the diagonal costs this much more.
SLOPE_PENALTY = 4.0
# Where a scalar curve turns, the root jumps across 0, and would part rising from
# falling curves. It is rounded off within this share of the curve's typical slope.
_ROUNDING = 0.5
# The ends cannot be warped, so their slopes would outweigh all others. They fade out
# over this share of the domain. The unimodal laws of the benchmarks set both numbers.
_FADE = 0.06


def root_velocity(curves: Floats) -> Floats:
    """Return the square-root velocity ``x' / sqrt(|x'|)`` (Srivastava et al. 2011)."""
    slopes = np.gradient(curves, axis=1)
    squares = np.square(slopes).sum(axis=2, keepdims=True) + 1e-300
    if curves.shape[2] == 1:
        squares += _ROUNDING**2 * squares.mean(axis=1, keepdims=True)
        t = np.linspace(0, 1, curves.shape[1])[:, None]
        slopes *= np.minimum(np.minimum(t, 1 - t) / _FADE, 1)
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
        """Take curves that are of about unit size."""
        curves = curves.clip(-_LARGEST, _LARGEST)
        slopes = root_velocity(curves)
        parts = (curves, curves.var(axis=1)), (slopes, np.square(slopes).mean(axis=1))
        return cls(*(Part(v.astype(np.float32, "C"), s.sum(axis=1)) for v, s in parts))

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
        """Return how many steps a path may stray from the diagonal."""
        return round(self.max_warp * (n_points - 1))

    def costs(
        self, a: Features, b: Features, paired: bool = False
    ) -> tuple[Floats, Floats]:
        """Return both mean costs, in squared units of the values, for all pairs.

        Penalties, and the change of units, go by the mean scales of each pair. A
        cost that has no weight is 0.
        """
        from ._compiled import crossed_costs, paired_costs

        program = paired_costs if paired else crossed_costs
        add = np.add if paired else np.add.outer
        variance, variation = (
            add(x.scales, y.scales) / 2 for x, y in zip(a, b, strict=True)
        )
        size = a.values.curves.shape[1]

        def cost(x: Part, y: Part, scale: Floats) -> Floats:
            penalties = (self.penalty * scale).astype(np.float32)
            return program(x.curves, y.curves, penalties, self.band(size)) / size

        values = slopes = np.zeros_like(variance)
        if self.slope_weight < 1:
            values = cost(a.values, b.values, variance)
        if self.slope_weight > 0:
            slopes = cost(a.slopes, b.slopes, SLOPE_PENALTY * variation)
            slopes *= variance / (variation + 1e-300)
        return values, slopes

    def squared(self, costs: tuple[Floats, Floats], balance: float = 1.0) -> Floats:
        """Return the squared distances."""
        return (1 - self.slope_weight) * costs[0] + self.slope_weight * balance * costs[
            1
        ]


# --- Warps: rising maps of [0, 1] onto itself, given by their values on an even grid.


# A path on the grid is a staircase. Means over this many steps, twice, round it off.
_WARP_SMOOTHING = 5


def find_warps(warping: Warping, template: Floats, curves: Floats) -> Floats:
    """Return the warps ``g`` that bring each ``curve(g(t))`` close to the template."""
    from ._compiled import matches

    both, weight = np.concatenate([template[None], curves]), warping.slope_weight
    slopes = root_velocity(both)
    variance, variation = (
        template.var(axis=0).sum(),
        np.square(slopes[0]).sum() / len(template),
    )
    even = np.linspace(0, 1, len(template))
    if not variance > 1e-28 * np.square(template).max():  # Nothing to align to.
        return np.tile(even, (len(curves), 1))
    parts = (
        both * np.sqrt((1 - weight) / variance),
        slopes * np.sqrt(weight / variation),
    )
    stacked = np.concatenate(parts, axis=2)
    penalty = warping.penalty * (1 - weight + weight * SLOPE_PENALTY)
    found = matches(stacked[0], stacked[1:], penalty, warping.band(len(even)))

    delays = found / (len(even) - 1) - even
    delays[:, [0, -1]] = 0
    edge = 2 * _WARP_SMOOTHING  # An odd reflection keeps the ends in place.
    delays = np.c_[-delays[:, edge:0:-1], delays, -delays[:, -2 : -edge - 2 : -1]]
    delays = uniform_filter1d(
        uniform_filter1d(delays, _WARP_SMOOTHING), _WARP_SMOOTHING
    )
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
    rows, steps = np.arange(len(curves))[:, None], np.diff(grid)[left][..., None]
    u = (times - grid[left])[..., None] / steps
    start, rise = curves[rows, left], curves[rows, left + 1] - curves[rows, left]
    slopes = np.gradient(curves, grid, axis=1)
    first, last = (steps * slopes[rows, left + end] - rise for end in (0, 1))
    return start + u * (rise + (1 - u) * ((1 - u) * first - u * last))


# --- Euclidean coordinates from the warping costs to a few curves of the sample.

_N_DIMENSIONS = 20
# Noise adds to all costs but that of a landmark to itself, which would set the
# landmarks apart. So no cost is below this share of those between close neighbours.
_NOISE_FLOOR = 0.75
# Timing still counts under this distance, so its dither is light.
_DITHER_GAIN = 2.0
_FEW = 48


class LandmarkEmbedding:
    """Classical scaling of the landmarks, extended to any curve."""

    def __init__(self, warping: Warping, curves: Floats) -> None:
        self.warping, self.landmarks = warping, Features.of(curves)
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
        self.spread = row_squares(points).mean()
        unexplained = np.quantile(np.abs(self._unexplained(squared, points)), 0.9)
        self.allowance = 2 * (unexplained + np.quantile(nearest, 0.9))
        self.dither = None
        if warping.band(curves.shape[1]):
            self.dither = fit_dither(
                curves,
                points,
                lambda moved: self.scaling(self._squared(moved)),
                _DITHER_GAIN,
            )

    def _squared(self, curves: Floats) -> Floats:
        # The second sample runs along the processor's vectors, so it should be long.
        features, few = Features.of(curves), len(curves) < _FEW
        pair = (features, self.landmarks) if few else (self.landmarks, features)
        squared = self.warping.squared(self.warping.costs(*pair), self.balance)
        return np.maximum(squared if few else squared.T, self.floor)

    def _unexplained(self, squared: Floats, points: Floats) -> Floats:
        return squared.mean(axis=1) - self.spread - row_squares(points)

    def __call__(self, curves: Floats) -> Floats:
        """Return the coordinates.

        A curve unlike all the landmarks would land in their midst. So a last
        coordinate, 0 for most curves, holds the distance that the others leave out.
        """
        squared = self._squared(curves)
        points = self.scaling(squared)
        excess = self._unexplained(squared, points) - self.allowance
        if self.dither is not None:
            points = self.dither(points, curves)
        return np.column_stack([points, np.sqrt(np.maximum(excess, 0))])


# --- Warnings of differences between curves that the elastic distance cannot see.


# Smoothing over 1/128 of the domain leaves under a quarter of a faster cycle's height.
_CYCLES = 35
# What is lost may be this share of the variance that is kept.
_LOST_SHARE = 0.1
# The spread of one component may be this many times that of another.
_SPREAD_RATIO = 5.0
_HELD = ContextVar[list[Warning] | None]("held", default=None)


class OverlookedWarning(UserWarning):
    """The metric all but ignores some of the ways in which the curves differ."""


def warn_of_overlooked(curves: Floats) -> None:
    """Take curves of about unit size on an even grid, before any smoothing."""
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
def held_back() -> Iterator[list[Warning]]:
    """Collect this thread's warnings, for a metric that is only being tried."""
    held: list[Warning] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def _warn(message: str) -> None:
    if (held := _HELD.get()) is None:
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
    chance = 2 + 40 / (count - 1)  # The power of few curves is far from even.
    excess = np.maximum(fast - chance * noise, 0)
    return float(excess.sum()), float(slow.sum())


# --- The elastic distance on curves: its values, its coordinates and its alignment.


# The points at which curves are compared, and the width of their smoothing, as a
# share of the domain. Time grows with the square of the points.
_POINTS, _WIDTH = 128, 1 / 128
# They are aligned on twice as many, which keeps narrow peaks whole.
_ALIGNED_POINTS = 256
# A cluster's template is refined twice on this many of its most central curves.
_TEMPLATE_CURVES = 30


class ElasticCurves:
    """Prepares the curves of one layout for warping, in the units of ``values``."""

    def __init__(self, warping: Warping, layout: Layout, values: Floats) -> None:
        self.warping = warping
        self.sampling = Sampling(layout, "ElasticDistance", "warps time", _POINTS)
        self.size = min(self.sampling.n_resolved, _POINTS)
        self._thinning = Thinning(self.sampling.grid, self.size, _WIDTH)
        # These only keep single precision exact enough, and so cancel.
        self._centre, self.unit = np.zeros(1), 1.0
        thinned = self.thinned(values)
        self._centre = np.median(thinned.mean(axis=1), axis=0)
        sizes = np.abs(thinned - self._centre).max(axis=(1, 2))
        self.unit = float(np.median(sizes) or sizes.max() or 1.0)

    def thinned(self, values: Floats) -> Floats:
        """Return the curves as they are compared."""
        parts = (
            self.sampling.curves(values[rows])
            for rows in self.sampling.batches(len(values))
        )
        return (
            np.concatenate([self._thinning(c - self._centre) for c in parts])
            / self.unit
        )

    def unthinned(self, values: Floats) -> Floats:
        """Return the curves with all their detail, as if their grid were even."""
        return (self.sampling.curves(values) - self._centre) / self.unit

    def features(self, values: Floats) -> Features:
        """Return what the costs need."""
        return Features.of(self.thinned(values))

    def paired(self, first: Floats, second: Floats) -> Floats:
        """Return the distances between matching rows, or one row and many."""
        a, b = np.broadcast_arrays(first, second)
        costs = (
            self.warping.costs(self.features(a[rows]), self.features(b[rows]), True)
            for rows in self.sampling.batches(len(a))
        )
        return self.unit * np.sqrt(
            np.concatenate(list(map(self.warping.squared, costs)))
        )

    def pairwise(
        self, first: Floats, second: Floats | None, workers: Workers
    ) -> Floats:
        """Return all distances. Without ``second``, each pair is computed once."""
        a = self.features(first)
        b, count = (
            (a, len(first)) if second is None else (self.features(second), len(second))
        )
        blocks = [slice(start, start + 64) for start in range(0, count, 64)]
        items = [
            (slice(part.stop if second is None else None), part) for part in blocks
        ]
        work = float(len(first)) * count * self.size**2
        squared = np.zeros((len(first), count))
        for item, part in zip(
            items, workers.map(_block, (self.warping, a, b), items, work), strict=True
        ):
            squared[item] = part
        return self.unit * np.sqrt(
            np.maximum(squared, squared.T) if second is None else squared
        )

    @cached_property
    def _fine(self) -> Thinning:
        return Thinning(self.sampling.grid, min(4 * self.size, _ALIGNED_POINTS), _WIDTH)

    def warps(self, values: Floats, template: Floats) -> Floats:
        """Return the warps that align rows of values to one such row."""

        def fine(rows: Floats) -> Floats:
            return self._fine(self.sampling.curves(rows) - self._centre) / self.unit

        target, parts = fine(template[None])[0], self.sampling.batches(len(values))
        return np.concatenate(
            [find_warps(self.warping, target, fine(values[p])) for p in parts]
        )

    def warped(self, values: Floats, warps: Floats) -> Floats:
        """Return the values of ``curve(warp(t))`` for each curve."""
        sampling, result = self.sampling, np.empty_like(values)
        for rows in self.sampling.batches(len(values)):
            times = at_times(warps[rows], sampling.grid)
            result[rows] = sampling.values(
                warped(sampling.curves(values[rows]), sampling.grid, times)
            )
        return result


def _block(
    job: tuple[Warping, Features, Features], item: tuple[slice, slice]
) -> Floats:
    (warping, a, b), (rows, columns) = job, item
    return warping.squared(warping.costs(a.take(rows), b.take(columns)))


class Elastic(Map):
    """Coordinates from the elastic distances to landmarks among a sample."""

    linear, centred, distortion = False, True, 1.0

    def __init__(self, warping: Warping, layout: Layout, values: Floats) -> None:
        self.curves = ElasticCurves(warping, layout, values)
        thinned = self.curves.thinned(values)
        rows = choose_landmarks(thinned.reshape(len(values), -1))
        self.embedding = LandmarkEmbedding(warping, thinned[rows])
        warn_of_overlooked(self.curves.unthinned(values[rows]))
        self.work = 2.0 * len(rows) * self.curves.size**2
        self.resolution = 1e-6 * self.curves.unit

    def __call__(self, values: Floats) -> Coordinates:
        """Warp each curve to each landmark."""
        parts = (
            self.curves.thinned(values[rows])
            for rows in self.curves.sampling.batches(len(values))
        )
        points = np.concatenate(list(map(self.embedding, parts)))
        return Coordinates.unsmoothed(self.curves.unit * points)

    def aligned(self, values: Floats, sample: Sample, labels: Ints) -> Floats:
        """Align each cluster to its own average, at its mean timing.

        It aligns and averages in turn (Petitjean, Ketterlin and Gancarski 2011).
        """
        result = values.copy()
        for cluster in np.flatnonzero(np.bincount(labels) > 1):
            members = np.flatnonzero(labels == cluster)
            points, weights = (
                sample.points[members],
                relative_weights(sample.weights[members]),
            )
            remoteness = row_squares(
                points - np.average(points, axis=0, weights=weights)
            )
            central = np.argsort(remoteness.astype(np.float32), kind="stable")[
                :_TEMPLATE_CURVES
            ]
            template = values[members[central[0]]]
            for chosen in (central, central, slice(None)):
                rows, shares = values[members[chosen]], weights[chosen]
                warps = centred(self.curves.warps(rows, template), shares)
                rows = self.curves.warped(rows, warps)
                template = np.average(rows, axis=0, weights=shares)
            result[members] = rows
        return result


# --- The distance that sees past differences in timing.


@dataclass(frozen=True, eq=False)
class Alignment:
    """Curves after time warping: ``curves[i](t)`` is ``X[i](warps[i](t))``.

    Attributes:
        curves (FDataGrid or FDataBasis):
            The aligned curves, on the grid or basis of ``X``. Rows of a table come
            back on a grid over [0, 1].
        warps (FDataGrid):
            Maps of the domain onto itself that never fall. Above the diagonal, the
            curve is later than its template.

    See Also:
        :class:`~skfda_meanshift.plotting.AlignmentDisplay`: Its picture.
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
        penalty: The price of a step off the diagonal, as a share of the two curves'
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

    def _is_linear(self) -> bool:
        return False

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
        values, layout = curves.load().copy(), curves.layout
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
    """Serve scikit-fda's ``PairwiseMetric``, on the threads that joblib is set to."""
    a, b = as_curves(first), as_curves(first if second is None else second)
    a.layout.require_same(b.layout)
    request = f"The distances from {len(a):,} curves to {len(b):,}"
    require_memory(40.0 * len(a) * len(b), request, "Give fewer curves at a time.")
    rows, columns = a.load(), None if second is None else b.load()
    elastic = metric._prepared(a.layout, rows, rows if columns is None else columns)
    return elastic.pairwise(rows, columns, Workers(None))


pairwise_metric_optimization.register(ElasticDistance, object, object)(_pairwise)
