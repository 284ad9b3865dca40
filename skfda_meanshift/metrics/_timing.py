"""What the elastic and pattern distances share: resampling, landmarks and dither."""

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
from .._utils import Floats, Ints, projection, row_squares, spans, spread_out

# --- Curves in any representation as values over time, and on a short even grid.


_MIN_POINTS = 4
_BATCH_ENTRIES = 2**17


class Sampling:
    """Reads rows of values as arrays of shape (curves, times, components).

    ``metric`` and ``action`` say, in an error, who needs them and what for.
    ``n_thinned`` is the most points that the metric keeps of a curve.

    Attributes:
        times: The times, in the caller's units.
        grid: The same, scaled to [0, 1].
    """

    def __init__(
        self, layout: Layout, metric: str, action: str, n_thinned: int
    ) -> None:
        template, self._basis = layout.template, None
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
        bell = np.exp(-0.5 * (offsets / deviation) ** 2)
        starts = len(offsets) * np.arange(count + 1)
        gaussian = csr_array(
            (np.tile(bell / bell.sum(), count), columns.ravel(), starts)
        )
        self._matrix = gaussian @ linear

    def __call__(self, curves: Floats) -> Floats:
        """Return the thinned curves."""
        count, size, depth = curves.shape
        thinned = self._matrix @ curves.swapaxes(0, 1).reshape(size, -1)
        return np.ascontiguousarray(thinned.reshape(-1, count, depth).swapaxes(0, 1))


# --- Hides what a distance leaves of timing, where curves are shifted copies.
#
# A distance that sees past timing still depends on where a peak falls between two
# points of the grid. It rises and falls with each step of a shift, and so winds an
# even spread of timings into a coil. A warping penalty, being linear in the shift,
# also crowds the two ends of that spread. Noise hides both; without it, they pass for
# groups. Dropping those axes does not help, as smaller ripples take their place. So
# they get dither, the usual cure for quantisation: the share of each direction that a
# small shift upsets is replaced by noise. Differences of shape, which a shift leaves
# alone, stay as they are.


# The small shift, as a share of the domain. A larger one, like a higher gain, invents
# fewer groups, and merges more that differ in timing alone. ``benchmarks/timing.py``
# measures both.
_SHIFT = 0.03
# Dither is full where another curve matches a shifted one up to the first of these
# shares of the shift's squared size, and there is none from the second on.
_COPIES, _NO_COPIES = 0.06, 0.15
# Curves get unrelated noise if they differ by more than one over this.
_FREQUENCY = 1e4


@dataclass(frozen=True)
class Dither:
    """Mixes coordinates with noise that is a fixed, continuous function of a curve."""

    kept: Floats
    added: Floats
    frequencies: Floats

    def __call__(self, points: Floats, curves: Floats) -> Floats:
        """Return the dithered coordinates of curves of about unit size."""
        phases = curves.reshape(len(curves), -1) @ self.frequencies + 1
        uniform = np.arccos(np.cos(phases)) / np.pi
        return points @ self.kept + ndtri(0.001 + 0.998 * uniform) @ self.added


def fit_dither(
    curves: Floats, points: Floats, place: Callable[[Floats], Floats], gain: float
) -> Dither | None:
    """Return the dither, if any, for curves at ``points``, which are uncorrelated.

    ``place`` gives the coordinates of other curves. ``gain`` is the variance of the
    dither for each unit that the shift upsets.
    """
    moved, deviations = _shifted(curves), points.std(axis=0)
    strength = np.interp(_mismatch(curves, moved), [_COPIES, _NO_COPIES], [1, 0])
    if not (strength and deviations.all()):
        return None
    steps = np.concatenate([place(part) - points for part in moved]) / deviations
    upset, axes = np.linalg.eigh(steps.T @ steps / (2 * len(steps)))
    shares = (strength * gain * upset).clip(0, 1)
    kept, added = (
        axes * np.sqrt(s) @ axes.T * deviations for s in (1 - shares, shares)
    )
    size = curves[0].size
    frequencies = np.random.default_rng(0).normal(size=(size, len(axes)))
    return Dither(
        kept / deviations[:, None], added, frequencies * _FREQUENCY / size**0.5
    )


def _shifted(curves: Floats) -> list[Floats]:
    """Return the curves early and late.

    Ripples repeat with each step, half step and so on. These parts of a step miss
    none of them.
    """
    grid = np.arange(curves.shape[1])
    whole, spline = int(_SHIFT * grid[-1]), CubicSpline(grid, curves, axis=1)
    shifts = whole + 0.41, -whole - 0.72
    return [spline((grid + shift).clip(0, grid[-1])) for shift in shifts]


def _mismatch(curves: Floats, moved: list[Floats]) -> float:
    """Return the share of a shift's squared size that another curve leaves over."""
    rows, shares = curves.reshape(len(curves), -1), []
    for part in moved:
        squared = EUCLIDEAN.squared(part.reshape(rows.shape), rows)
        own = squared.diagonal().copy()
        np.fill_diagonal(squared, np.inf)
        felt = own > 1e-20 * row_squares(rows)
        shares.append(np.where(felt, squared.min(axis=1), 1) / np.where(felt, own, 1))
    return float(np.median(np.min(shares, axis=0)))


# Time grows with the number of landmarks. Beyond these, accuracy hardly does.
N_LANDMARKS = 100
# A landmark may lie this many times farther out than nine curves in ten.
_MAX_REMOTENESS = 5.0


def choose_landmarks(points: Floats) -> Ints:
    """Return rows spread evenly from the centre outwards, without far outliers."""
    offsets = points - np.median(points, axis=0)
    remoteness = row_squares(offsets)
    order = np.lexsort((projection(offsets), np.round(np.log(remoteness + 1e-300), 8)))
    limit = _MAX_REMOTENESS**2 * remoteness[order[int(0.9 * len(order))]]
    near = order[remoteness[order] <= limit]
    return near[spread_out(len(near), N_LANDMARKS)]
