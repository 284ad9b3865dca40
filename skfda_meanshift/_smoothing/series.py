"""The smoothing of one series, from its bandwidth to its derivatives.

In the fits, the times, the output grid and the bandwidths are scaled to [0, 1].
"""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, factorial
from typing import NamedTuple, TypeAlias

import numpy as np

from .._messages import counting_note, in_language, name_curve, position, warn
from .._utils import Bools, Floats, Ints, SmoothingBackend
from .kernsmooth import (
    LocalFit,
    lies_on_grid,
    linear_bins,
    window_lags,
    window_occupancy,
)

# --- Curves ---

IF_SPARSE = "If curves have only a few points each, use SparseSmoother."


class Curve(NamedTuple):
    """Sorted times, and the values with one column per coordinate."""

    times: Floats
    values: Floats

    def coordinate(self, column: int) -> "Curve":
        """Return one coordinate, at the times at which it has a value."""
        known = ~np.isnan(self.values[:, column])
        return Curve(self.times[known], self.values[known, column])


# Each curve's row in the caller's sample, and its name or None.
CurveIds: TypeAlias = Sequence[tuple[int, object]]
_NAMED_CURVES = 20


def refuse(faults: dict[int, str], ids: CurveIds) -> None:
    """Raise the message of the first unusable curve, if any, and count them all."""
    if not faults:
        return
    first, *others = sorted(faults)
    text = faults[first]
    if others:
        shown = [ids[row] for row in others[:_NAMED_CURVES]]
        names = ", ".join(str(position(i)) if n is None else repr(n) for i, n in shown)
        more = ", ..." if len(others) > len(shown) else "."
        text += f" In all, {len(faults):,} curves cannot be used: also {names}{more}"
    raise ValueError(text)


def require_numbers(
    owners: Ints, times: Floats, values: Floats, gaps: bool, ids: CurveIds = ()
) -> None:
    """Refuse points that are not finite; ``owners`` holds the curve of each."""
    ids = ids or [(row, None) for row in range(owners.max(initial=0) + 1)]
    faults: dict[int, str] = {}
    for noun, array in (("values", values), ("times", times)):  # The last prevails.
        if array.dtype.kind not in "biuf":
            raise ValueError(
                f"The {noun} of X have dtype {array.dtype}: convert them to float."
            )
        bad = np.isinf(array) if gaps and array is values else ~np.isfinite(array)
        rows, first = np.unique(owners[bad.nonzero()[0]], return_index=True)
        for row, value in zip(rows.tolist(), array[bad][first], strict=True):
            faults[row] = (
                f"{name_curve(*ids[row])} has {value} among its {noun}. Leave such "
                "points out; FDataIrregular lets curves differ in length."
            )
    refuse(faults, ids)


# --- Fallback flags and their warning ---


class Fallback(enum.IntFlag):
    """The ways in which the smoother departed from its usual rule on one curve."""

    NONE = 0
    DPILL_FAILED = enum.auto()
    WIDENED = enum.auto()
    EXTRAPOLATED = enum.auto()
    UNSTABLE = enum.auto()
    UNIFORM_MOTION = enum.auto()


_FALLBACK_MESSAGES = {
    Fallback.DPILL_FAILED: "dpill failed, so the bandwidth follows the spacing of the "
    "times,",
    Fallback.WIDENED: "windows held too few points, so the bandwidth was widened,",
    Fallback.EXTRAPOLATED: "the grid runs past the observations, so the fit "
    "extrapolates,",
    Fallback.UNSTABLE: "the times are too few or too bunched to keep noise in bounds",
    Fallback.UNIFORM_MOTION: "the velocity is constant, so the acceleration is zero,",
}


def no_fallbacks(n_curves: int) -> Ints:
    """Return flags with nothing set."""
    return np.zeros(n_curves, np.intp)


def warn_of_fallbacks(*samples: Ints) -> None:
    """Give one warning that names the flagged curves of some samples, if any."""
    parts = []
    for fallback, wording in _FALLBACK_MESSAGES.items():
        flagged = [np.flatnonzero(flags & fallback) for flags in samples]
        if len(rows := np.unique(np.concatenate(flagged))):
            names = ", ".join(str(position(row)) for row in rows[:_NAMED_CURVES])
            if len(rows) > _NAMED_CURVES:
                names += f" and {len(rows) - _NAMED_CURVES} more"
            noun = "curves" if len(rows) > 1 else "curve"
            parts.append(f"{wording} on {noun} {names}")
    if parts:
        where = in_language(python="", r=" in smooth_curves()")
        warn(
            f"While smoothing, {'; '.join(parts)}{counting_note()}. Inspect the "
            f"result there, or choose another bandwidth{where}."
        )


# --- Local polynomials across gaps ---

# No fitted value may be noisier than MAX_NOISE_GAIN times an observation.
MAX_NOISE_GAIN = 5.0
WIDENING = 1.25
# Beyond MAX_BANDWIDTH domain lengths, the fit is one global polynomial.
MAX_BANDWIDTH = 100.0


class _Fits(NamedTuple):
    """Local polynomials at some nodes: derivatives by order, noise gains, windows."""

    derivatives: Floats
    gains: Floats
    bandwidths: Floats


class _BinnedSeries:
    """A series on even bins, fitted with the narrowest usable windows."""

    def __init__(
        self, t: Floats, y: Floats, size: int, bandwidth: float, degree: int
    ) -> None:
        self.step, self.bandwidth, self.degree = 1 / (size - 1), bandwidth, degree
        self.counts, self.sums = linear_bins(t, y, 0.0, 1.0, size)
        # Linear binning spreads a time over two bins; it must count as one point.
        nearest = np.rint(t / self.step).astype(np.intp)
        self.nearest = np.bincount(nearest, minlength=size).astype(float)

    def fit(
        self,
        nodes: Ints,
        min_bandwidth: Floats | float = 0.0,
        *,
        slopes: bool = False,
        limit: float = MAX_BANDWIDTH,
    ) -> _Fits:
        """Widen each window to ``min_bandwidth``, then until its noise gain is low."""
        bandwidth = self.bandwidth
        shape = self.step, self.degree
        pending = np.ones(len(nodes), dtype=bool)
        rows = np.zeros((self.degree + 1, len(nodes)))
        widths, gains = np.zeros(len(nodes)), np.full(len(nodes), np.inf)
        while pending.any():
            if len(
                ready := np.flatnonzero(
                    pending & _wide_enough(bandwidth, min_bandwidth)
                )
            ):
                design = LocalFit(self.nearest, nodes[ready], bandwidth, *shape)
                fit = LocalFit(self.counts, nodes[ready], bandwidth, *shape)
                rows[:, ready] = [
                    fit.derivative(self.sums, d) for d in range(len(rows))
                ]
                variance = design.variance()
                if slopes and self.degree:
                    variance = np.maximum(variance, design.variance(1))
                known = (variance > 0) & np.isfinite(rows[:, ready]).all(axis=0)
                gains[ready] = np.sqrt(np.where(known, variance, np.inf))
                widths[ready] = bandwidth
                pending[ready] = (gains[ready] > MAX_NOISE_GAIN) & (bandwidth < limit)
            bandwidth *= WIDENING
        return _Fits(rows, gains, widths)


def _wide_enough(bandwidth: float, min_bandwidth: Floats | float) -> Bools:
    return np.asarray(min_bandwidth <= bandwidth * WIDENING**0.5)


def fit_across_gaps(
    t: Floats,
    y: Floats,
    bandwidth: float,
    nodes: Ints,
    degree: int,
    orders: tuple[int, ...],
) -> tuple[Floats, float]:
    """Return the derivatives at ``nodes`` of the bins, and the largest noise gain.

    The last node is the last bin. A gap is a stretch between neighbouring times, or
    beyond the outer ones, too long for the bandwidth. It is filled by one polynomial
    from a window as wide as the gap, corrected to match the fit at each edge.
    KernSmooth's ``locpoly`` cannot leave grid points out, so no back end is used.
    """
    series = _BinnedSeries(t, y, int(nodes[-1]) + 1, bandwidth, degree)
    (seen,) = series.nearest.nonzero()
    plain = series.fit(nodes, limit=0)
    rows = plain.derivatives[list(orders)]
    failed = plain.gains > MAX_NOISE_GAIN
    # Stretch i runs from ends[i] to ends[i + 1]; the outer two have one edge each.
    ends = np.r_[0, seen, nodes[-1]]
    stretch = seen.searchsorted(nodes, "right")
    min_bandwidth = (
        np.diff(ends) * series.step * np.r_[2, np.full(len(seen) - 1, 0.5), 2]
    )
    is_gap = ~_wide_enough(bandwidth, min_bandwidth)
    is_gap[stretch[failed]] = True
    is_gap[stretch[failed & np.isin(nodes, seen)] - 1] = True
    # The node on a gap's far edge belongs to it, unless another gap begins there.
    stretch[np.isin(nodes, seen) & ~is_gap[stretch]] -= 1
    inside = is_gap[stretch]
    if not inside.any():
        return rows, float(plain.gains.max())
    gaps, which = np.unique(stretch[inside], return_inverse=True)
    centres = np.r_[0, (seen[:-1] + seen[1:]) // 2, nodes[-1]][gaps]
    edges = seen[np.clip([gaps - 1, gaps], 0, len(seen) - 1)]
    wide = series.fit(centres, min_bandwidth[gaps])
    near = series.fit(edges.ravel(), slopes=True)
    gap_fit = _GapFit(
        wide.derivatives[:, which],
        centres[which] * series.step,
        near.derivatives.reshape(degree + 1, 2, -1)[..., which],
        edges[:, which] * series.step,
        near.bandwidths.reshape(2, -1)[:, which],
    )
    x = nodes[inside].astype(np.float64) * series.step
    rows[:, inside] = [gap_fit.at(x, order) for order in orders]
    return rows, float(np.r_[plain.gains[~inside], wide.gains, near.gains].max())


class _GapFit(NamedTuple):
    """For each point in a gap, the wide fit and the fits at the gap's two edges.

    Beyond the first or last time, the two edges are the same.
    """

    wide: Floats
    centre: Floats
    near: Floats
    edges: Floats
    bandwidths: Floats

    def at(self, x: Floats, order: int) -> Floats:
        """Return a derivative, which meets each edge in value and in slope."""
        length = self.edges[1] - self.edges[0]
        closed = length > 0
        length = np.where(closed, length, np.inf)
        value_error = self.near[order] - self._polynomial(self.edges, order)
        slope_error = np.zeros_like(value_error)
        result = self._polynomial(x, order)
        if order + 1 < len(self.near):
            slope_error = self.near[order + 1] - self._polynomial(self.edges, order + 1)
        if order == 0:  # Interpolate the error of values; derivatives are too noisy.
            slope = (value_error[1] - value_error[0]) / length
            result += value_error[0] + slope * (x - self.edges[0])
            value_error, slope_error = 0 * value_error, slope_error - slope
        # The remaining error decays over about a bandwidth, to 0 at the other edge.
        # In a short gap this is cubic Hermite interpolation.
        offset = x - self.edges
        rate = np.maximum(1 / self.bandwidths - 2 / length, 0)
        distance = np.abs(offset)
        fade = (1 - distance / length) ** 2 * np.exp(-rate * distance)
        corrections = fade * (
            value_error * (1 + (rate + 2 / length) * distance) + slope_error * offset
        )
        return result + corrections[0] + closed * corrections[1]

    def _polynomial(self, x: Floats, order: int) -> Floats:
        terms = enumerate(self.wide[order:])
        return np.sum([d * (x - self.centre) ** k / factorial(k) for k, d in terms], 0)


# --- Generalised cross-validation (GCV) of dpill's bandwidth ---

# The search starts at _MIN_GCV_STEPS steps between times, and grows by _GCV_RATIO.
_MIN_GCV_STEPS, _GCV_RATIO = 0.6, 1.3
# The plug-in bandwidth is kept unless its score is _MAX_SCORE_RATIO times the least.
# A lower ratio would change more results, and mistake correlated noise for signal.
_MAX_SCORE_RATIO = 2.0
# It is also kept if local quadratics lose less than _MIN_LOST_SHARE of the variance
# about a trend, as they do on smooth spectra.
_MIN_LOST_SHARE = 0.03
_MIN_POINTS, _MAX_SCORED, _MAX_GCV_BINS = 20, 2000, 200_000


class _GCVScore:
    """Local fits to one series, scored at some of its points."""

    def __init__(self, t: Floats, y: Floats, spacing: float) -> None:
        span = t[-1] - t[0]
        unit = (t - t[0]) / span
        size = round(span / spacing) + 1
        if size > _MAX_GCV_BINS or not lies_on_grid(unit, size):
            size = min(4 * size, _MAX_GCV_BINS)
        node = np.rint(unit * (size - 1)).astype(np.intp)
        self.step = span / (size - 1)
        self.counts = np.bincount(node, minlength=size).astype(float)
        self.sums = np.asarray(np.bincount(node, y, size), dtype=float)
        rows = np.arange(len(t))
        if len(t) > _MAX_SCORED:  # At random, since even steps could miss a cycle.
            rows = np.random.default_rng(0).choice(rows, _MAX_SCORED, replace=False)
        self.nodes, self.y = node[rows], y[rows]

    def __call__(self, bandwidth: float, degree: int = 1) -> float:
        """Return the GCV score (Craven and Wahba 1979)."""
        fit = LocalFit(self.counts, self.nodes, bandwidth, self.step, degree)
        fitted, leverage = fit.derivative(self.sums, 0), fit.leverage()
        known = np.isfinite(fitted)
        if known.mean() < 0.9 or (freedom := 1 - leverage[known].mean()) < 0.05:
            return np.inf
        error = np.square(self.y - fitted)[known].mean()
        return float(error / freedom**2)


def _gcv_bandwidth(t: Floats, y: Floats, bandwidth: float) -> float:
    """Return the bandwidth, or a narrower one if it loses much of the signal.

    ``dpill`` starts from quartics on at most five blocks. It mistakes a signal that
    oscillates faster than those for noise, and smooths it away.
    """
    steps = np.diff(t)
    if np.count_nonzero(steps) < _MIN_POINTS:
        return bandwidth
    spacing = float(np.median(steps[steps > 0]))
    scores = _GCVScore(t, y, spacing)
    plug_in_score = scores(bandwidth)
    # The score of any fit is about the noise at least, so none could do much better.
    threshold = min(_MAX_SCORE_RATIO, 1 + 5 / np.sqrt(len(scores.y)))
    if not np.isfinite(plug_in_score) or plug_in_score < threshold * noise_variance(
        t, y
    ):
        return bandwidth
    best, least = bandwidth, plug_in_score
    tried = max(_MIN_GCV_STEPS * spacing, scores.step / 2)
    while tried < bandwidth:
        if (score := scores(tried)) < least:
            best, least = tried, score
        elif least < plug_in_score and np.inf > score > 1.5 * least:
            break
        tried *= _GCV_RATIO
    lost = scores(bandwidth, degree=2) - least
    variance = np.var(y - np.polynomial.Polynomial.fit(t, y, 2)(t))
    if not _MIN_LOST_SHARE * variance < lost < np.inf:
        return bandwidth
    mostly_lost = plug_in_score > threshold * least and lost > (variance - least) / 3
    much_worse = plug_in_score > _MAX_SCORE_RATIO * least
    return best if mostly_lost or much_worse else bandwidth


def noise_variance(t: Floats, y: Floats) -> float:
    """Estimate the noise variance (Gasser, Sroka and Jennen-Steinmetz 1986)."""
    spans = t[2:] - t[:-2]
    a = np.divide(t[2:] - t[1:-1], spans, out=np.full(len(spans), 0.5), where=spans > 0)
    residuals = a * y[:-2] + (1 - a) * y[2:] - y[1:-1]
    return float(np.mean(residuals**2 / (1 + a**2 + (1 - a) ** 2)))


# --- Smoothing one series ---

# DEFAULT_GRIDSIZE is KernSmooth's default number of grid points.
DEFAULT_GRIDSIZE = 401

_MIN_BANDWIDTH = 1e-7
# Binning disturbs a second derivative by about step**2 / bandwidth**3. Below a
# bandwidth of _REFINE_BELOW the bins are refined, so that this error stops growing.
_REFINE_BELOW = 0.02
_MAX_BINS = 100_000
# A window's edge often falls on a node; _TIE_BREAK keeps rounding from picking a side.
_TIE_BREAK = 1 + 1e-7


@dataclass(frozen=True)
class SeriesSmoother:
    """How to smooth a series.

    Attributes:
        orders: The derivatives to estimate. The highest sets the bandwidth.
        degree: Degree of the local polynomials.
        gridsize: Number of output points.
        blockmax: Passed to `dpill`.
        uniform: Whether to follow the signature study's recipe: trust `dpill`, and
            let the widest gap set one bandwidth for the whole series.
        times: Uneven times at which to read off the output, if it is wanted there.
        automatic: Whether a given bandwidth is our choice and not the user's, so that
            widening it needs no warning.
    """

    orders: tuple[int, ...]
    degree: int
    gridsize: int
    blockmax: int
    uniform: bool = False
    times: Floats | None = None
    automatic: bool = False

    @property
    def size(self) -> int:
        """The number of values in a result."""
        return self.gridsize if self.times is None else len(self.times)

    def plug_in(self, backend: SmoothingBackend, t: Floats, y: Floats) -> float | None:
        """Return the bandwidth that `dpill` leads to, or None where it fails."""
        if y.min() == y.max():
            return None
        try:
            width = float(backend.dpill(t, _standardise(y)[0], blockmax=self.blockmax))
        except ValueError:
            return None
        return self._adapt(width, t, y) if 0 < width < np.inf else None

    def from_spacing(self, t: Floats, y: Floats) -> float:
        """Return the bandwidth for a series on which `dpill` fails."""
        return self._adapt((t[-1] - t[0]) / np.count_nonzero(np.diff(t)), t, y)

    def smooth(
        self, backend: SmoothingBackend, t: Floats, y: Floats, bandwidth: float | None
    ) -> tuple[Floats, Fallback]:
        """Estimate one derivative per row; a bandwidth of None asks for `dpill`."""
        flags = Fallback.NONE
        if y.min() == y.max():
            levels = [[y[0] if order == 0 else 0.0] for order in self.orders]
            return np.repeat(levels, self.size, axis=1), flags
        chosen = bandwidth is None or self.automatic
        if bandwidth is None:
            bandwidth = self.plug_in(backend, t, y)
        if bandwidth is None:
            bandwidth = self.from_spacing(t, y)
            flags |= Fallback.DPILL_FAILED

        bandwidth = min(max(bandwidth, _MIN_BANDWIDTH), MAX_BANDWIDTH) * _TIE_BREAK
        gain = self._noise_gain(t, bandwidth)
        standard, level, scale = _standardise(y)
        steps = np.diff(t)
        # Without a gap, a window that is too narrow is so everywhere.
        longest = max(steps.max(), t[0], 1 - t[-1])
        widen_everywhere = self.uniform or longest < 1.5 * np.median(steps)
        while widen_everywhere and gain > MAX_NOISE_GAIN and bandwidth < MAX_BANDWIDTH:
            bandwidth *= WIDENING
            gain = self._noise_gain(t, bandwidth)
            if not self.automatic:
                flags |= Fallback.WIDENED
        has_gap = gain > MAX_NOISE_GAIN or (chosen and steps.max() > 2 * bandwidth)
        if has_gap and not widen_everywhere:
            if not chosen:
                flags |= Fallback.WIDENED
            rows, gain = self._across_gaps(t, standard, bandwidth)
        elif gain < np.inf:
            rows = np.array(
                [self._locpoly(backend, t, standard, d, bandwidth) for d in self.orders]
            )
        if gain == np.inf:
            raise ValueError(
                "its times are too bunched to determine a polynomial of degree "
                f"{self.degree}. Drop it, or lower the degree. {IF_SPARSE}"
            )
        if self.times is not None:
            even = np.linspace(0, 1, self.gridsize)
            rows = np.array([np.interp(self.times, even, row) for row in rows])
        if gain > MAX_NOISE_GAIN:
            flags |= Fallback.UNSTABLE
        if max(t[0], 1 - t[-1]) > max(steps.max(), bandwidth):
            flags |= Fallback.EXTRAPOLATED
        return scale * rows + level * np.equal(self.orders, 0)[:, None], flags

    def _across_gaps(
        self, t: Floats, y: Floats, bandwidth: float
    ) -> tuple[Floats, float]:
        steps = np.diff(t)
        # A window narrower than this holds one time, and could only be widened.
        bandwidth = max(bandwidth, float(np.quantile(steps[steps > 0], 0.1)) / 8)
        nodes = self._stride(t, bandwidth) * np.arange(self.gridsize)
        return fit_across_gaps(t, y, bandwidth, nodes, self.degree, self.orders)

    def smooth_many(
        self, backend: SmoothingBackend, t: Floats, series: Floats, bandwidth: float
    ) -> tuple[Floats, Fallback]:
        """Smooth rows that share their times; index by order, row and time.

        At a fixed bandwidth the fit is linear in the values, so one fit per time
        gives the weights for any number of rows.
        """
        fits = [self.smooth(backend, t, unit, bandwidth) for unit in np.eye(len(t))]
        weights = np.stack([rows for rows, _ in fits], axis=1)
        standard, level, scale = _standardise(series)
        result = scale * (standard @ weights)
        result[np.equal(self.orders, 0)] += level
        return result, fits[0][1]

    def _adapt(self, bandwidth: float, t: Floats, y: Floats) -> float:
        """Check the bandwidth; rescale from rate n^(-1/5) to n^(-1/(2 order + 5))."""
        factor = len(t) ** (1 / 5 - 1 / (2 * max(self.orders) + 5))
        if self.uniform:
            return float(max(bandwidth * factor, np.diff(t).max() / 2))
        return float(factor * _gcv_bandwidth(t, _standardise(y)[0], bandwidth))

    def _stride(self, t: Floats, bandwidth: float) -> int:
        """Choose the number of bins per step of the output grid."""
        if lies_on_grid(t, self.gridsize):
            return 1
        bins = (DEFAULT_GRIDSIZE - 1) * max(1, _REFINE_BELOW / bandwidth) ** 1.5
        return ceil(min(bins, _MAX_BINS) / (self.gridsize - 1))

    def _noise_gain(self, t: Floats, bandwidth: float) -> float:
        """Bound the factor by which a fit magnifies noise; inf if it is singular."""
        stride = self._stride(t, bandwidth)
        steps = (self.gridsize - 1) * stride
        lags = window_lags(bandwidth, 1 / steps, steps + 1)
        # Linear binning spreads a time over two bins; it must count as one point.
        nearest = np.bincount(np.rint(t * steps).astype(np.intp), minlength=steps + 1)
        counts = nearest.astype(np.float64)
        occupancy = window_occupancy(counts, np.arange(steps + 1), lags)
        if lags == 0 or occupancy.min() <= self.degree:
            return np.inf
        # At an observed time, a fit is never noisier than the observation.
        unobserved = stride * np.flatnonzero(counts[::stride] == 0)
        if unobserved.size == 0:
            return 1.0
        fit = LocalFit(counts, unobserved, bandwidth, 1 / steps, self.degree)
        variance = fit.variance()
        return float(np.sqrt(variance.max())) if (variance > 0).all() else np.inf

    def _locpoly(
        self, backend: SmoothingBackend, t: Floats, y: Floats, order: int, width: float
    ) -> Floats:
        stride = self._stride(t, width)
        size = (self.gridsize - 1) * stride + 1
        _, estimate = backend.locpoly(
            t,
            y,
            bandwidth=width,
            drv=order,
            degree=self.degree,
            gridsize=size,
            range_x=(0.0, 1.0),
        )
        values = np.asarray(estimate, dtype=np.float64)
        if values.shape != (size,) or not np.isfinite(values).all():
            raise ValueError(
                f"the back end's locpoly did not return {size} finite values; try a "
                "lower degree."
            )
        return values[::stride]


def rescale_derivative(values: Floats, length: float, order: int) -> Floats:
    """Turn a derivative on [0, 1] into one on a domain of this ``length``."""
    with np.errstate(over="ignore"):
        for _ in range(order):  # The power itself could overflow.
            values = values / length
    if not np.isfinite(values).all():
        raise ValueError("The derivatives overflow. Rescale the curves or their grid.")
    return values


def _standardise(y: Floats) -> tuple[Floats, Floats, Floats]:
    """Map each series to [-1, 1], so that no back end sees its units or offset."""
    low, high = y.min(axis=-1, keepdims=True) / 2, y.max(axis=-1, keepdims=True) / 2
    level, scale = high + low, high - low
    return (y - level) / np.where(scale > 0, scale, 1.0), level, scale
