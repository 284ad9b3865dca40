"""The smoothing of a sample of curves: its grid and pooled bandwidths."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._messages import in_language, name_curve, warn
from .._utils import Floats, Ints, SmoothingBackend, is_number
from .kernsmooth import lies_on_grid
from .series import (
    IF_SPARSE,
    Curve,
    CurveIds,
    Fallback,
    SeriesSmoother,
    no_fallbacks,
    noise_variance,
    refuse,
    warn_of_fallbacks,
)

# --- The common grid of a sample ---

# Times within SAME_TIME of each other, relative to their range, are equal.
SAME_TIME = 1e-9
# An even grid is still recognised if a share _MAX_UNOBSERVED of it is in no curve.
_MAX_UNOBSERVED = 0.1


def is_even(times: Floats) -> bool:
    """Tell whether sorted times are evenly spaced."""
    unit = (times - times[0]) / (times[-1] - times[0])
    return lies_on_grid(unit, len(times)) and np.diff(unit).min() > 0.5 / len(times)


def common_grid(curves: list[Curve]) -> Floats | None:
    """Return the grid of curves that share one but for gaps, or else None."""
    every = np.sort(np.concatenate([curve.times for curve in curves]))
    close = SAME_TIME * (every[-1] - every[0])
    times = every[np.append(True, np.diff(every) > close)]
    if len(times) < 2 or any((np.diff(c.times) <= close).any() for c in curves):
        return None
    per_time = len(every) / len(times)
    if per_time == len(curves):
        return times
    unit = (times - times[0]) / (times[-1] - times[0])
    size = round(1 / np.diff(unit).min()) + 1
    shared = 2 * per_time > len(curves) + 1
    mostly_observed = (1 - _MAX_UNOBSERVED) * size <= len(times)
    if (shared or per_time >= 2) and mostly_observed and lies_on_grid(unit, size):
        even = np.linspace(times[0], times[-1], size)
        even[np.rint(unit * (size - 1)).astype(np.intp)] = times
        return even
    return times if shared else None


def size_to_resolve(unit: Floats) -> int:
    """Return the size of an even grid from which to read off uneven times in [0, 1]."""
    steps = 1 / np.diff(unit).min()
    most = max(4000, 8 * len(unit))
    if steps <= most and lies_on_grid(unit, round(steps) + 1):
        return round(steps) + 1
    return int(np.clip(8 * steps, 400, most)) + 1


def on_grid(curves: list[Curve], grid: Floats) -> Floats:
    """Return the values at the grid's times, by curve, time and channel, or NaN."""
    values = np.full((len(curves), len(grid), curves[0].values.shape[1]), np.nan)
    close = SAME_TIME * (grid[-1] - grid[0])
    for row, curve in zip(values, curves, strict=True):
        nodes = grid.searchsorted(curve.times - close).clip(max=len(grid) - 1)
        hit = np.abs(grid[nodes] - curve.times) <= close
        row[nodes[hit]] = curve.values[hit]
    return values


# --- Two sampling rates ---

# Two rates differ by a factor of _MIN_RATE_RATIO, and each has _MIN_AT_RATE curves.
_MIN_RATE_RATIO, _MIN_AT_RATE = 1.4, 5
# Steps below _HARMLESS_STEP bandwidths miss no detail. False clusters began at 2.3.
_HARMLESS_STEP = 1.5


def warn_of_two_rates(curves: list[Curve], rescale: bool, bandwidth: float) -> None:
    """Warn if some curves are sampled more coarsely than the rest, and lose detail.

    ``bandwidth`` is the one that suits the curves' detail, or 0 if that is unknown.
    """
    # The lower quartile is a curve's own step, even if half of its values are missing.
    own_steps = (np.sort(np.diff(np.unique(curve.times))) for curve in curves)
    steps = np.array([own[len(own) // 4] for own in own_steps])
    if rescale:
        steps /= [np.ptp(curve.times) for curve in curves]
    inner = np.sort(steps)[_MIN_AT_RATE - 1 : len(steps) - _MIN_AT_RATE + 1]
    least = np.maximum(_MIN_RATE_RATIO * inner[:-1], _HARMLESS_STEP * bandwidth)
    if len(above := inner[1:][inner[1:] > least]):
        coarse = steps >= above[0]
        warn(
            f"{(~coarse).sum():,} curves are sampled at steps of about "
            f"{np.median(steps[~coarse]):.3g}, and {coarse.sum():,} at steps of about "
            f"{np.median(steps[coarse]):.3g}. The coarse ones miss detail that the "
            "others keep, so the sampling rates may become clusters. Before smoothing, "
            "thin all curves to the times of the coarsest, or cluster each rate apart."
        )


# --- Short gaps in low-noise series, such as spectra ---

_MAX_GAP_STEPS = 4  # The longest gap that a spline fills.
_MAX_NOISE_SHARE = (
    0.005  # The largest noise variance, as a share of the series' variance.
)
_MIN_SPLINE_POINTS = 20  # The fewest points in a series.
_MIN_AVERAGED = 5  # The fewest series in a mean.


def _fill_short_gaps(series: Curve, mean: Curve | None) -> Curve:
    """Fill the short gaps of an evenly timed, almost noise-free series by a spline.

    A point missing from a steep slope changes the local fit by far more than the
    spline's error, and one missing at an end changes ``dpill``. Either separates a
    curve from similar ones. Detail that the sample shares is taken from its ``mean``.
    """
    t, y = series
    steps = np.diff(t)
    if len(t) < _MIN_SPLINE_POINTS or not steps.min() > 0:
        return series
    longest = max(steps.max(), t[0] + steps.min(), 1 - t[-1] + steps.min())
    if longest < 1.5 * steps.min():
        return series
    spacing = float(np.median(steps))
    # A step beyond each end of the domain makes its missing ends gaps like any other.
    edges = np.r_[-spacing, t, 1 + spacing]
    ratios = np.diff(edges) / spacing
    lengths = np.rint(ratios).astype(np.intp)
    short = np.flatnonzero((lengths > 1) & (lengths <= _MAX_GAP_STEPS))
    even = np.abs(ratios - lengths).max() < 0.05
    if not (len(short) and even and noise_variance(t, y) < _MAX_NOISE_SHARE * y.var()):
        return series
    added = [edges[i] + spacing * np.arange(1, lengths[i]) for i in short]
    times = np.sort(np.concatenate([t, *added])).clip(0, 1)
    if mean is not None:
        residual = y - np.interp(t, *mean)
        if noise_variance(t, residual) < noise_variance(t, y):
            return Curve(times, np.interp(times, *mean) + _spline(t, residual, times))
    return Curve(times, _spline(t, y, times))


def _spline(t: Floats, y: Floats, times: Floats) -> Floats:
    """Interpolate by a cubic spline, extended linearly beyond its ends."""
    spline = CubicSpline(t, y)
    inside = times.clip(t[0], t[-1])
    return spline(inside) + (times - inside) * spline(inside, 1)


def _mean_series(
    curves: list[Curve], column: int, domain: tuple[float, float]
) -> Curve | None:
    """Return a coordinate's mean on [0, 1], if most curves have each of the times."""
    sample = [curve.coordinate(column) for curve in curves]
    all_times = np.concatenate([t for t, _ in sample])
    times, place = np.unique(all_times, return_inverse=True)
    counts = np.bincount(place)
    if len(sample) < _MIN_AVERAGED or counts.min() <= len(sample) / 2:
        return None
    sums = np.bincount(place, np.concatenate([y for _, y in sample]))
    return Curve((times - domain[0]) / _length(domain), sums / counts)


# --- Smoothing a sample ---

# Times within _EDGE_TOLERANCE domain lengths of the domain count as inside it.
_EDGE_TOLERANCE = 1e-9
# "auto" pools the bandwidths of at most _MAX_POOLED curves, each first raised to at
# least their _LOWER_QUANTILE quantile.
_MAX_POOLED, _LOWER_QUANTILE = 200, 0.05


@dataclass(frozen=True)
class SampleSmoother:
    """A smoother with all that was learnt from the training curves.

    Attributes:
        per_series: How to smooth each series.
        domain: Ends of the output grid; None scales each curve's times to [0, 1].
        bandwidths: Per coordinate, a share of the domain, or None for `dpill`.
        means: Per coordinate, the mean series that helps to fill gaps, if any.
    """

    per_series: SeriesSmoother
    domain: tuple[float, float] | None
    bandwidths: tuple[float | None, ...]
    means: tuple[Curve | None, ...]

    @classmethod
    def fit(
        cls,
        curves: list[Curve],
        ids: CurveIds,
        per_series: SeriesSmoother,
        *,
        bandwidth: float | str,
        backend: SmoothingBackend,
        domain: tuple[float, float] | None,
    ) -> "SampleSmoother":
        """Fix the bandwidths, unless each series picks its own."""
        n_coordinates = curves[0].values.shape[1]
        rule = bandwidth if isinstance(bandwidth, str) else None
        widths: tuple[float | None, ...]
        if rule == "dpill":
            widths = (None,) * n_coordinates
        elif rule in ("auto", "pooled"):
            scaled = _to_unit_interval(curves, ids, domain, per_series.degree)
            per_series = replace(per_series, automatic=rule == "auto")
            widths = _pooled_bandwidths(scaled, per_series, backend)
        else:
            widths = (float(bandwidth) / _length(domain),) * n_coordinates
        means: list[Curve | None] = [None] * n_coordinates
        if rule in ("auto", "dpill") and domain is not None:
            means = [_mean_series(curves, j, domain) for j in range(n_coordinates)]
        return cls(per_series, domain, widths, tuple(means))

    @property
    def length(self) -> float:
        """Length of the output domain."""
        return _length(self.domain)

    @property
    def grid(self) -> Floats:
        """The even output grid."""
        return np.linspace(*(self.domain or (0.0, 1.0)), self.per_series.gridsize)

    @property
    def shared_bandwidths(self) -> Floats | None:
        """The bandwidths in the units of the grid, unless they vary by curve."""
        if None in self.bandwidths:
            return None
        return np.array(self.bandwidths, dtype=np.float64) * self.length

    def smooth(
        self, curves: list[Curve], ids: CurveIds, backend: SmoothingBackend
    ) -> tuple[Floats, Ints]:
        """Return derivatives on [0, 1], and the ``Fallback`` flags of each curve.

        The derivatives are indexed by order, curve, time and coordinate.
        """
        per_series = self.per_series
        flags = no_fallbacks(len(curves))
        shape = (len(curves), per_series.size, len(self.bandwidths))
        result = np.empty((len(per_series.orders), *shape))
        columns = _to_unit_interval(curves, ids, self.domain, per_series.degree)
        faults: dict[int, str] = {}
        for column, scaled in enumerate(columns):
            width = self.bandwidths[column]
            if (width is None or per_series.automatic) and not per_series.uniform:
                scaled = [_fill_short_gaps(one, self.means[column]) for one in scaled]
            for rows in _group_by_times(scaled):
                times = scaled[rows[0]].times
                if width is not None and len(rows) > len(times):
                    series = np.array([scaled[row].values for row in rows])
                    with _noting_fault(faults, rows, ids):
                        result[..., column][:, rows], found = per_series.smooth_many(
                            backend, times, series, width
                        )
                        flags[rows[series.min(axis=1) < series.max(axis=1)]] |= found
                    continue
                for row in rows:
                    with _noting_fault(faults, [row], ids):
                        result[:, row, :, column], found = per_series.smooth(
                            backend, times, scaled[row].values, width
                        )
                        flags[row] |= found
        refuse(faults, ids)
        return result, flags


def _group_by_times(series: list[Curve]) -> list[Ints]:
    """Group the indices of series that have the same times."""
    groups: dict[bytes, list[int]] = {}
    for index, (times, _) in enumerate(series):
        groups.setdefault(times.tobytes(), []).append(index)
    return list(map(np.array, groups.values()))


@contextmanager
def _noting_fault(
    faults: dict[int, str], rows: Iterable[int], ids: CurveIds
) -> Iterator[None]:
    """Record any `ValueError` as the fault of these curves, and go on."""
    try:
        yield
    except ValueError as error:
        for row in rows:
            curve = name_curve(*ids[row]).removeprefix("Curve ")
            faults[row] = f"Cannot smooth curve {curve}: {error}"


def _length(domain: tuple[float, float] | None) -> float:
    return 1.0 if domain is None else domain[1] - domain[0]


def checked_rule(bandwidth: object, *rules: str) -> float | str:
    """Return the option if it is one of the ``rules`` or a positive number."""
    if isinstance(bandwidth, str) and bandwidth in rules:
        return bandwidth
    if not (is_number(bandwidth) and 0 < bandwidth < np.inf):
        raise ValueError(
            f"bandwidth must be {', '.join(map(repr, rules))} or a positive number, "
            f"got {bandwidth!r}."
        )
    return float(bandwidth)


def _to_unit_interval(
    curves: list[Curve], ids: CurveIds, domain: tuple[float, float] | None, degree: int
) -> list[list[Curve]]:
    """Return the series of each coordinate and curve, on the domain as [0, 1]."""
    columns: list[list[Curve]] = [[] for _ in curves[0].values.T]
    faults: dict[int, str] = {}
    for row, (curve, (index, name)) in enumerate(zip(curves, ids, strict=True)):
        ends = domain or curve.times[[0, -1]]
        try:
            for j, column in enumerate(columns):
                column.append(on_domain(index, curve.coordinate(j), ends, degree, name))
        except ValueError as error:
            faults[row] = str(error)
    refuse(faults, ids)
    return columns


def on_domain(
    index: int, series: Curve, domain: Any, degree: int, name: object = None
) -> Curve:
    """Map the domain to [0, 1], and drop the observations outside it."""
    label = name_curve(index, name)
    times, values = series
    low, high = domain
    unit = (times - low) / (high - low)
    inside = (unit >= -_EDGE_TOLERANCE) & (unit <= 1 + _EDGE_TOLERANCE)
    unit = np.clip(unit[inside], 0, 1)
    if len(times) and (
        unit.size == 0 or unit[-1] - unit[0] < max(unit[0], 1 - unit[-1])
    ):
        raise ValueError(
            f"{label} is observed on [{times[0]:g}, {times[-1]:g}], too "
            f"little of the grid on [{low:g}, {high:g}] to extrapolate from. Cut "
            "the curves to a common interval, or use "
            + in_language(python="rescale=True. ", r="smooth_curves(X, rescale=TRUE). ")
            + IF_SPARSE
        )
    if (n_times := len(np.unique(unit))) <= degree:
        raise ValueError(
            f"{label} has {n_times} distinct times, but polynomials of "
            f"degree {degree} need {degree + 1}. Drop it, or lower the degree. "
            + IF_SPARSE
        )
    return Curve(unit, values[inside])


def _pooled_bandwidths(
    columns: list[list[Curve]], per_series: SeriesSmoother, backend: SmoothingBackend
) -> tuple[float, ...]:
    """Pool, per coordinate, the bandwidths of the curves on which `dpill` works."""
    pooled = []
    flags = no_fallbacks(len(columns[0]))
    for series in columns:
        subset = _subsample(series) if per_series.automatic else series
        found = [per_series.plug_in(backend, t, y) for t, y in subset]
        widths = [width for width in found if width is not None]
        if not widths:
            widths = [per_series.from_spacing(t, y) for t, y in subset]
            flags[[bool(np.ptp(y)) for _, y in series]] |= Fallback.DPILL_FAILED
        combine = _min_total_error_bandwidth if per_series.automatic else np.median
        pooled.append(float(combine(widths)))
    warn_of_fallbacks(flags)
    return tuple(pooled)


def _subsample(series: list[Curve]) -> list[Curve]:
    """Return at most ``_MAX_POOLED`` series, chosen independently of their order."""
    order = np.argsort([np.ptp(y) for _, y in series])
    picks = np.linspace(0, len(order) - 1, min(len(order), _MAX_POOLED))
    return [series[row] for row in order[np.rint(picks).astype(np.intp)]]


def _min_total_error_bandwidth(widths: list[float]) -> float:
    """Return the bandwidth with the least squared error summed over the curves.

    A curve whose own bandwidth is ``h_i`` has squared bias ~ ``h**4 / h_i**5`` and
    variance ~ ``1 / h`` (Wand and Jones 1995, chapter 5), so the sum is least at
    ``mean(h_i**-5) ** (-1/5)``. Unlike the median, this keeps a minority's detail.
    """
    least = np.quantile(widths, _LOWER_QUANTILE)
    return least * np.mean((least / np.maximum(widths, least)) ** 5) ** -0.2
