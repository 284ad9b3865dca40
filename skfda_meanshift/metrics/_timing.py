"""Resampling, dither and landmarks, for the elastic and pattern distances."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.sparse import csr_array
from scipy.special import ndtri
from skfda import FDataBasis

from .._core.geometry import EUCLIDEAN
from .._io.curves import Layout
from .._utils import (
    Floats,
    Ints,
    column_medians,
    evenly_spaced,
    projection,
    spans,
    squared_norms,
)

# --- Resampling ---


_MIN_POINTS = 4
_BATCH_ENTRIES = 2**17


class Sampling:
    """Reads rows of values as arrays of shape (curves, times, components).

    ``metric`` and ``action`` name the metric and its operation in error messages.
    ``n_thinned`` is the most points that the metric keeps of a curve.

    Attributes:
        times: The times, in the caller's units.
        grid: The same, scaled to [0, 1].
    """

    def __init__(
        self, layout: Layout, metric: str, action: str, n_thinned: int
    ) -> None:
        template = layout.template
        self._basis = None
        if template.dim_domain != 1:
            raise ValueError(
                f"The data have {template.dim_domain} arguments, but {metric} "
                f"{action}, and needs curves of one. Use l2_distance."
            )
        if isinstance(template, FDataBasis):
            count = max(257, 8 * template.n_basis)
            start, end = template.domain_range[0]
            self.times = np.linspace(start, end, count)
            self._basis = template.basis(self.times).reshape(template.n_basis, -1)
            self._projection = np.linalg.pinv(self._basis)
        else:
            self.times = np.asarray(template.grid_points[0], dtype=float)
        if len(self.times) < _MIN_POINTS:
            raise ValueError(
                f"A grid of {len(self.times)} point(s) is too short for {metric}. "
                f"Give at least {_MIN_POINTS}, or use l2_distance."
            )
        self.grid = (self.times - self.times[0]) / np.ptp(self.times)
        self._entries = template.dim_codomain * max(len(self.grid), n_thinned)

    def batches(self, count: int) -> list[slice]:
        """Return slices of curves that are few enough to hold at once."""
        return spans(count, _BATCH_ENTRIES // self._entries)

    def map_batches(self, func: Callable[[Floats], Floats], values: Floats) -> Floats:
        """Apply ``func`` to each batch of rows, and concatenate the results."""
        return np.concatenate([func(values[p]) for p in self.batches(len(values))])

    @property
    def n_resolved(self) -> int:
        """The size of an even grid that holds as much detail."""
        return max(len(self.grid), round(1 / np.median(np.diff(self.grid))) + 1)

    def curves(self, values: Floats) -> Floats:
        """Return the curves at the times."""
        sampled = values if self._basis is None else values @ self._basis
        return sampled.reshape(len(values), len(self.grid), -1)

    def values(self, curves: Floats) -> Floats:
        """Return rows of values again: for a basis, by least squares."""
        rows = curves.reshape(len(curves), -1)
        return rows if self._basis is None else rows @ self._projection


class Thinning:
    """Smooths curves with a Gaussian of ``width``, on an even grid of ``count``."""

    def __init__(self, grid: Floats, count: int, width: float) -> None:
        ratio = ceil((len(grid) - 1) / (count - 1))
        fine = np.linspace(0, 1, ratio * (count - 1) + 1)
        linear = BSpline.design_matrix(fine, np.r_[0, grid, 1], 1)
        deviation = width * (len(fine) - 1)
        offsets = np.arange(-ceil(4 * deviation), ceil(4 * deviation) + 1)
        columns = (ratio * np.arange(count)[:, None] + offsets).clip(0, len(fine) - 1)
        kernel = np.exp(-0.5 * (offsets / deviation) ** 2)
        starts = len(offsets) * np.arange(count + 1)
        gaussian = csr_array(
            (np.tile(kernel / kernel.sum(), count), columns.ravel(), starts)
        )
        self._matrix = gaussian @ linear

    def __call__(self, curves: Floats) -> Floats:
        """Return the thinned curves."""
        count, size, depth = curves.shape
        thinned = self._matrix @ curves.swapaxes(0, 1).reshape(size, -1)
        return np.ascontiguousarray(thinned.reshape(-1, count, depth).swapaxes(0, 1))


# --- Dither ---


# _SHIFT is the trial shift, as a share of the domain. A larger one, like a higher gain,
# gives fewer false groups, and merges more that differ in timing alone.
# ``benchmarks/timing.py`` measures both.
_SHIFT = 0.03
# Dither is full up to a ``_mismatch`` of _FULL_DITHER, and absent from _NO_DITHER on.
_FULL_DITHER, _NO_DITHER = 0.06, 0.15
# Curves that differ by more than 1 / _FREQUENCY get unrelated noise.
_FREQUENCY = 1e4


@dataclass(frozen=True)
class Dither:
    """Mixes coordinates with noise that is a fixed, continuous function of a curve.

    A shift-tolerant distance still depends on where a peak falls between two grid
    points. It oscillates with the shift, so uniformly shifted copies of a curve map
    to a helix. A warping penalty, linear in the shift, also compresses both ends of
    the range of shifts. In noise-free data both effects look like clusters, and
    dropping the affected axes only exposes smaller oscillations. So, as is usual for
    quantisation error, the share of each direction's variance that a small shift
    changes is replaced by noise. Shift-invariant differences of shape are kept.
    """

    kept: Floats
    added: Floats
    frequencies: Floats

    def __call__(self, points: Floats, curves: Floats) -> Floats:
        """Return the dithered coordinates of curves of about unit size."""
        phases = curves.reshape(len(curves), -1) @ self.frequencies + 1
        uniform = np.arccos(np.cos(phases)) / np.pi
        return points @ self.kept + ndtri(0.001 + 0.998 * uniform) @ self.added


def fit_dither(
    curves: Floats, points: Floats, embed: Callable[[Floats], Floats], gain: float
) -> Dither | None:
    """Return the dither, if any, for curves at ``points``, which are uncorrelated.

    ``embed`` gives the coordinates of other curves. ``gain`` is the variance of the
    dither per unit of variance that the shift causes.
    """
    moved = _shifted(curves)
    deviations = points.std(axis=0)
    strength = np.interp(_mismatch(curves, moved), [_FULL_DITHER, _NO_DITHER], [1, 0])
    if not (strength and deviations.all()):
        return None
    steps = np.concatenate([embed(part) - points for part in moved]) / deviations
    shift_variances, axes = np.linalg.eigh(steps.T @ steps / (2 * len(steps)))
    shares = (strength * gain * shift_variances).clip(0, 1)
    kept = axes * np.sqrt(1 - shares) @ axes.T * deviations
    added = axes * np.sqrt(shares) @ axes.T * deviations
    size = curves[0].size
    frequencies = np.random.default_rng(0).normal(size=(size, len(axes)))
    return Dither(
        kept / deviations[:, None], added, frequencies * _FREQUENCY / size**0.5
    )


def _shifted(curves: Floats) -> list[Floats]:
    """Return the curves shifted earlier and later.

    The distance oscillates with periods of one grid step, half a step and so on.
    The fractional shifts 0.41 and 0.72 are multiples of none of these.
    """
    grid = np.arange(curves.shape[1])
    whole = int(_SHIFT * grid[-1])
    spline = CubicSpline(grid, curves, axis=1)
    shifts = whole + 0.41, -whole - 0.72
    return [spline((grid + shift).clip(0, grid[-1])) for shift in shifts]


def _mismatch(curves: Floats, moved: list[Floats]) -> float:
    """Return the median of ``min |shifted - other|^2 / |shifted - original|^2``."""
    rows = curves.reshape(len(curves), -1)
    shares = []
    for part in moved:
        squared = EUCLIDEAN.squared(part.reshape(rows.shape), rows)
        own = squared.diagonal().copy()
        np.fill_diagonal(squared, np.inf)
        changed = own > 1e-20 * squared_norms(rows)
        nearest = np.where(changed, squared.min(axis=1), 1)
        shares.append(nearest / np.where(changed, own, 1))
    return float(np.median(np.min(shares, axis=0)))


# --- Landmarks ---


# Time grows with N_LANDMARKS; beyond 100, accuracy hardly does.
N_LANDMARKS = 100
# _MAX_RADIUS_RATIO bounds a landmark's distance from the median, over its 0.9 quantile.
_MAX_RADIUS_RATIO = 5.0


def choose_landmarks(points: Floats) -> Ints:
    """Return rows spread evenly from the centre outwards, without far outliers."""
    offsets = points - column_medians(points)
    squared_radii = squared_norms(offsets)
    log_radii = np.round(np.log(squared_radii + 1e-300), 8)
    order = np.lexsort((projection(offsets), log_radii))
    limit = _MAX_RADIUS_RATIO**2 * squared_radii[order[int(0.9 * len(order))]]
    near = order[squared_radii[order] <= limit]
    return near[evenly_spaced(len(near), N_LANDMARKS)]
