"""KernSmooth's ``locpoly`` and ``dpill`` in NumPy, and the checks shared with R.

The fits use binned data (Wand and Jones 1995, appendix D): ``counts`` holds the mass of
the design at each node of an even grid, and ``sums`` that mass times the response. As
in Ruppert, Sheather and Wand (1995), ``theta_rs = mean_i m^(r)(x_i) m^(s)(x_i)``, where
``m^(r)`` is the r-th derivative of the regression function.
"""

from __future__ import annotations

import warnings
from math import factorial, pi, sqrt
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import oaconvolve

from .._utils import Floats, Ints, flag, positive_number, whole_number

# --- Argument checks, shared with the R back end ---

MAX_GRIDSIZE = 1_000_000
MAX_DEGREE = 10
_MAX_R_INTEGER = 2**31 - 1


def _check_vector(name: str, value: ArrayLike) -> Floats:
    array = np.atleast_1d(value)
    if array.dtype.kind not in "biuf" or array.ndim != 1 or array.size == 0:
        raise ValueError(
            f"{name} must be a non-empty vector of real numbers, got shape "
            f"{array.shape} and dtype {array.dtype}."
        )
    vector = np.ma.filled(array.astype(np.float64), np.nan)
    bad = np.flatnonzero(~np.isfinite(vector))
    if bad.size:
        raise ValueError(
            f"{name}[{bad[0]}] is {vector[bad[0]]}: remove or replace the values "
            "that are not finite."
        )
    return np.asarray(vector)


def _check_response(y: ArrayLike, x: Floats) -> Floats:
    response = _check_vector("y", y)
    if len(response) != len(x):
        raise ValueError(
            f"x has {len(x)} values and y has {len(response)}: give one y per x."
        )
    return response


def _check_range(range_x: ArrayLike | None, x: Floats) -> Floats | None:
    if range_x is None:
        if x.min() == x.max():
            raise ValueError(f"Every x is {x[0]}: give at least two distinct values.")
        return None
    ends = _check_vector("range_x", range_x)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(f"range_x must be (low, high), low < high, got {range_x!r}.")
    return ends


class LocpolyArguments:
    """The arguments of `locpoly`, checked and copied, with the default degree set."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike | None,
        *,
        bandwidth: ArrayLike,
        drv: int,
        degree: int | None,
        kernel: str,
        gridsize: int,
        bwdisc: int,
        range_x: ArrayLike | None,
        binned: bool,
        truncate: bool,
    ) -> None:
        if kernel != "normal":
            raise ValueError(f"The only kernel is 'normal', got {kernel!r}.")
        points = _check_vector("x", x)
        drv = whole_number("drv", drv, 0, MAX_DEGREE)
        if degree is None:
            degree = drv + 1
        degree = whole_number("degree", degree, drv, MAX_DEGREE)
        binned = flag("binned", binned)
        if binned and (y is None or range_x is None or points.min() < 0):
            raise ValueError(
                "binned=True needs non-negative bin counts as x, bin sums as y, and "
                "the ends of their grid as range_x."
            )
        if binned:
            gridsize = len(points)
        gridsize = whole_number("gridsize", gridsize, 2, MAX_GRIDSIZE)
        widths = _check_vector("bandwidth", bandwidth)
        if widths.min() <= 0:
            raise ValueError(f"bandwidth must be positive, got {widths.min()}.")
        if len(widths) not in (1, gridsize):
            raise ValueError(
                f"bandwidth must be one number or {gridsize}, one per grid point, got "
                f"{len(widths)}."
            )
        self.x = points
        self.y = None if y is None else _check_response(y, points)
        self.bandwidth = widths
        self.drv = drv
        self.degree = degree
        self.gridsize = gridsize
        self.bwdisc = whole_number("bwdisc", bwdisc, 1, MAX_GRIDSIZE)
        self.range_x = _check_range(range_x, points)
        self.binned = binned
        self.truncate = flag("truncate", truncate)

    def grid_ends(self) -> tuple[float, float]:
        """Return the first and the last grid point."""
        if self.range_x is not None:
            return self.range_x[0], self.range_x[1]
        low, high = self.x.min(), self.x.max()
        margin = 0.05 * (high - low) if self.y is None else 0.0
        return low - margin, high + margin


class DpillArguments:
    """The arguments of `dpill`, checked and copied."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        blockmax: int,
        divisor: int,
        trim: float,
        proptrun: float,
        gridsize: int,
        range_x: ArrayLike | None,
        truncate: bool,
    ) -> None:
        self.x = _check_vector("x", x)
        self.y = _check_response(y, self.x)
        self.blockmax = whole_number("blockmax", blockmax, 1, _MAX_R_INTEGER)
        self.divisor = whole_number("divisor", divisor, 1, _MAX_R_INTEGER)
        self.trim = positive_number("trim", trim, below=0.5, or_zero=True)
        self.proptrun = positive_number("proptrun", proptrun, below=0.5, or_zero=True)
        self.gridsize = whole_number("gridsize", gridsize, 2, MAX_GRIDSIZE)
        self.range_x = _check_range(range_x, self.x)
        self.truncate = flag("truncate", truncate)


def dpill_failure(reason: str) -> ValueError:
    """Build the error for a series on which the plug-in rule fails."""
    return ValueError(
        f"dpill failed on this series: {reason}. Try blockmax=1, give a bandwidth "
        "yourself, or use LocalPolynomialSmoother, which has a fallback."
    )


def warn_if_undetermined(grid: Floats, values: Floats) -> None:
    """Warn the caller of a `locpoly` whose estimate is not finite everywhere."""
    bad = grid[~np.isfinite(values)]
    if bad.size:
        warnings.warn(
            f"locpoly is not finite at {bad.size} of {grid.size} grid points, first "
            f"at x = {bad[0]:g}: the windows there hold too few points. Use a larger "
            "bandwidth or a lower degree.",
            RuntimeWarning,
            stacklevel=3,
        )


# --- Local polynomial least squares on binned data ---

# The Gaussian weights are cut off at REACH bandwidths.
REACH = 4.0

_BLOCK_ELEMENTS = 2**20
_MAX_CONDITION = 1e13
_ON_NODE = 1e-4
# Sums use the FFT above _FFT_PRODUCTS products and a window of _FFT_WINDOW nodes.
_FFT_PRODUCTS, _FFT_WINDOW = 2e7, 200


def linear_bins(
    x: Floats, y: Floats, low: float, high: float, size: int, *, truncate: bool = True
) -> tuple[Floats, Floats]:
    """Share each observation between its two nodes; return counts and sums."""
    if truncate:
        inside = (x >= low) & (x <= high)
        x, y = x[inside], y[inside]
    position = (np.clip(x, low, high) - low) / (high - low) * (size - 1)
    left = np.minimum(position.astype(np.intp), size - 2)
    share = position - left
    nodes = np.concatenate([left, left + 1])
    mass = np.concatenate([1 - share, share])
    counts = np.bincount(nodes, mass, size)
    sums = np.bincount(nodes, mass * np.concatenate([y, y]), size)
    return np.asarray(counts, dtype=np.float64), np.asarray(sums, dtype=np.float64)


def lies_on_grid(t: Floats, size: int) -> bool:
    """Tell whether every time in [0, 1] is, up to rounding, a node of an even grid."""
    position = t * (size - 1)
    return bool(np.abs(position - np.rint(position)).max() < _ON_NODE)


def window_lags(bandwidth: float, step: float, size: int) -> int:
    """Count the nodes that a window covers on each side of its centre."""
    return int(min(REACH * bandwidth / step, size - 1))


def window_occupancy(counts: Floats, nodes: Ints, lags: int) -> Ints:
    """Count the bins that hold data in the window around each of some nodes."""
    # Rounding leaves a tiny mass beside a point that lies on a node.
    (filled,) = (counts > 1e-9 * counts.max()).nonzero()
    first = filled.searchsorted(nodes - lags)
    return filled.searchsorted(nodes + lags, "right") - first


class LocalFit:
    """The weighted least-squares problems around some nodes of a binned design.

    Each result is NaN at the nodes whose window does not determine the polynomial.
    """

    def __init__(
        self, counts: Floats, nodes: Ints, bandwidth: float, step: float, degree: int
    ) -> None:
        self._counts, self._nodes, self._degree = counts, nodes, degree
        self._lags = window_lags(bandwidth, step, len(counts))
        offsets = np.arange(-self._lags, self._lags + 1) * step
        self._unit = min(bandwidth, step * len(counts))
        self._kernel = np.exp(-0.5 * (offsets / bandwidth) ** 2)[:, None]
        self._powers = np.vander(offsets / self._unit, 2 * degree + 1, increasing=True)
        # The FFT's error is relative to the largest sum, so no window may be sparse.
        self._dense_and_long = (
            len(offsets) > _FFT_WINDOW
            and len(offsets) * len(nodes) > _FFT_PRODUCTS
            and degree <= 3
            and np.diff(np.flatnonzero(np.r_[1, counts, 1])).max() < self._lags / 16
        )
        self._inverse = self._invert(self._moment_matrices(self._kernel))

    def derivative(self, sums: Floats, order: int) -> Floats:
        """Estimate a derivative of the regression function."""
        weights = self._kernel * self._powers[:, : self._degree + 1]
        moments = self._window_sums(sums, weights)
        coefficient = np.einsum("ij,ij->i", self._inverse[:, order], moments)
        return coefficient * factorial(order) / np.float64(self._unit) ** order

    def leverage(self) -> Floats:
        """Give the weight that an observation at a node has in the fit there."""
        return self._inverse[:, 0, 0]

    def variance(self, order: int = 0) -> Floats:
        """Give the variance of the fitted value under noise of variance one.

        For ``order=1``, give that of the fit's rise over one bandwidth.
        """
        row = self._inverse[:, order]
        squared = self._moment_matrices(self._kernel**2)
        return np.einsum("ij,ijk,ik->i", row, squared, row)

    def _window_sums(self, values: Floats, weights: Floats) -> Floats:
        if self._dense_and_long:
            sums = oaconvolve(values[None], weights.T[:, ::-1], axes=1)
            return sums[:, self._nodes + self._lags].T
        padded = np.zeros(len(values) + 2 * self._lags)
        padded[self._lags : self._lags + len(values)] = values
        # A sliding window; NumPy's helper costs more than a short series' sums.
        shape = (len(values), len(weights))
        windows = np.ndarray(shape, buffer=padded, strides=padded.strides * 2)
        result = np.empty((len(self._nodes), weights.shape[1]))
        rows = max(1, _BLOCK_ELEMENTS // len(weights))
        for start in range(0, len(result), rows):
            block = slice(start, start + rows)
            result[block] = windows[self._nodes[block]] @ weights
        return result

    def _moment_matrices(self, kernel: Floats) -> Floats:
        moments = self._window_sums(self._counts, kernel * self._powers)
        orders = np.arange(self._degree + 1)
        return moments[:, orders[:, None] + orders]

    def _invert(self, matrices: Floats) -> Floats:
        occupancy = window_occupancy(self._counts, self._nodes, self._lags)
        usable = occupancy > self._degree
        identity = np.eye(self._degree + 1)
        matrices[~usable] = identity
        try:
            inverse = np.linalg.inv(matrices)
        except np.linalg.LinAlgError:
            usable &= np.linalg.slogdet(matrices)[0] != 0
            matrices[~usable] = identity
            inverse = np.linalg.inv(matrices)
        # Variance inflation factors: a condition number free of the columns' scales.
        inflation = np.einsum("ijj,ijj->ij", matrices, inverse)
        usable &= ((inflation > 0) & (inflation < _MAX_CONDITION)).all(axis=1)
        inverse[~usable] = np.nan
        return np.asarray(inverse, dtype=np.float64)


# --- locpoly ---


def locpoly(
    x: ArrayLike,
    y: ArrayLike | None = None,
    *,
    bandwidth: ArrayLike,
    drv: int = 0,
    degree: int | None = None,
    kernel: Literal["normal"] = "normal",
    gridsize: int = 401,
    bwdisc: int = 25,
    range_x: ArrayLike | None = None,
    binned: bool = False,
    truncate: bool = True,
) -> tuple[Floats, Floats]:
    """Fit local polynomials to one series, on an even grid.

    The data are binned linearly and weighted by a Gaussian cut off at four
    bandwidths (Wand and Jones 1995). Names and defaults are those of the R
    package KernSmooth, but R is not needed.

    Args:
        x: Observation times, shape (n,), in any order and possibly repeated.
        y: Observed values, shape (n,). Without them, the density of `x` is estimated.
        bandwidth: Standard deviation of the Gaussian weights, in the units of
            `x`: one number, or one per grid point.
        drv: Order of the derivative to return; 0 is the curve itself.
        degree: Degree of the polynomials, at least `drv`. Default: `drv + 1`.
        kernel: Always "normal".
        gridsize: Number of grid points.
        bwdisc: Varying bandwidths are rounded to this many levels, even on the
            log scale.
        range_x: Ends of the grid. Default: the extremes of `x`, moved out by 5%
            of their distance for a density.
        binned: Whether `x` and `y` already are the counts and the sums of the
            values at each grid point. Needs `range_x`.
        truncate: Whether to drop observations beyond `range_x`, rather than move
            them to its ends.

    Returns:
        The grid, and the estimate at each of its points: shape (gridsize,) each.

    Raises:
        ValueError: If an argument is invalid, or windows are narrower than a grid
            step.

    Warns:
        RuntimeWarning: If some windows hold too few points. The estimate is NaN
            there.

    See Also:
        :func:`dpill`: A bandwidth for this fit.

        :class:`LocalPolynomialSmoother`: Both together, on a sample of curves.

    References:
        Wand and Jones (1995), chapter 5 and appendix D.

    Examples:
        >>> t = np.linspace(0, 1, 21)
        >>> grid, slope = locpoly(t, t**2, drv=1, bandwidth=0.1, gridsize=21)
        >>> grid[5::5], slope[5::5].round(6)
        (array([0.25, 0.5 , 0.75, 1.  ]), array([0.5, 1. , 1.5, 2. ]))
    """
    args = LocpolyArguments(
        x,
        y,
        bandwidth=bandwidth,
        drv=drv,
        degree=degree,
        kernel=kernel,
        gridsize=gridsize,
        bwdisc=bwdisc,
        range_x=range_x,
        binned=binned,
        truncate=truncate,
    )
    low, high = args.grid_ends()
    size = args.gridsize
    step = (high - low) / (size - 1)
    if window_lags(args.bandwidth.min(), step, size) == 0:
        raise ValueError(
            f"bandwidth {args.bandwidth.min():g} is too small for a grid step of "
            f"{step:g}: use at least {step / REACH:g}, or a larger gridsize."
        )
    counts, sums, level = _bin(args, low, high)
    widths = np.broadcast_to(_round_bandwidths(args.bandwidth, args.bwdisc), size)
    values = np.empty(size)
    for width in set(widths.tolist()):
        nodes = np.flatnonzero(widths == width)
        fit = LocalFit(counts, nodes, width, step, args.degree)
        values[nodes] = fit.derivative(sums, args.drv)
    if args.drv == 0:
        values += level
    grid = np.linspace(low, high, size)
    warn_if_undetermined(grid, values)
    return grid, values


def _bin(
    args: LocpolyArguments, low: float, high: float
) -> tuple[Floats, Floats, float]:
    """Return counts, sums, and the level taken off the values to keep precision."""
    size = args.gridsize
    if args.y is None:
        counts, _ = linear_bins(args.x, args.x, low, high, size, truncate=args.truncate)
        histogram = counts * (size - 1) / (len(args.x) * (high - low))
        return np.ones(size), histogram, 0.0
    if args.binned:
        return args.x, args.y, 0.0
    level = float(args.y.mean())
    counts, sums = linear_bins(
        args.x, args.y - level, low, high, size, truncate=args.truncate
    )
    return counts, sums, level


def _round_bandwidths(bandwidths: Floats, n_levels: int) -> Floats:
    smallest, largest = bandwidths.min(), bandwidths.max()
    if n_levels == 1 or smallest == largest:
        return np.array([smallest])
    spacing = np.log(largest / smallest) / (n_levels - 1)
    return smallest * np.exp(spacing * np.rint(np.log(bandwidths / smallest) / spacing))


# --- dpill ---

_QUARTIC_TERMS = 5
# Residuals below _ROUNDING times the range of the values are rounding errors.
_ROUNDING = 1e-13

# _C1 to _C3 are the constants of Ruppert, Sheather and Wand (1995) for the Gaussian
# kernel, raised to the power of their rate.
_C1 = 1 / (2 * sqrt(pi))
_C2_NEGATIVE = 3 / (8 * sqrt(pi))
_C2_POSITIVE = 15 / (16 * sqrt(pi))
_C3 = 4 * (1 / 2 + 2 * sqrt(2) - 4 * sqrt(3) / 3) / sqrt(2 * pi)


def dpill(
    x: ArrayLike,
    y: ArrayLike,
    *,
    blockmax: int = 5,
    divisor: int = 20,
    trim: float = 0.01,
    proptrun: float = 0.05,
    gridsize: int = 401,
    range_x: ArrayLike | None = None,
    truncate: bool = True,
) -> float:
    """Choose the bandwidth of a local linear fit to one noisy series.

    This is the direct plug-in rule of Ruppert, Sheather and Wand (1995). Quartics
    fitted to blocks of the data set two pilot bandwidths; the pilot fits estimate
    the curvature and the noise; and those give the bandwidth with the least
    asymptotic squared error. Names and defaults are those of the R package
    KernSmooth, but R is not needed.

    Args:
        x: Observation times, shape (n,), in any order and possibly repeated.
        y: Observed values, shape (n,).
        blockmax: Most blocks to try. Mallows' Cp picks their number.
        divisor: Fewest observations that a block may have, unless it is alone.
        trim: Share of the observations dropped at each end of `x`.
        proptrun: Share of the grid, at each end, left out of the curvature.
        gridsize: Number of grid points for binning.
        range_x: Ends of the grid. Default: the extremes of `x` after trimming.
        truncate: Whether to drop observations beyond `range_x`, rather than move
            them to its ends.

    Returns:
        A positive bandwidth, in the units of `x`.

    Raises:
        ValueError: If an argument is invalid, or the rule fails on this series:
            it is too short, has no noise, or has gaps wider than a pilot window.

    See Also:
        :func:`locpoly`: The fit that takes this bandwidth.

    References:
        Ruppert, Sheather and Wand (1995).

    Examples:
        >>> t = np.linspace(0, 1, 200)
        >>> noise = np.random.default_rng(0).normal(scale=0.2, size=200)
        >>> round(dpill(t, np.sin(2 * np.pi * t) + noise, blockmax=1), 2)
        0.04
    """
    args = DpillArguments(
        x,
        y,
        blockmax=blockmax,
        divisor=divisor,
        trim=trim,
        proptrun=proptrun,
        gridsize=gridsize,
        range_x=range_x,
        truncate=truncate,
    )
    t, values, length = _standardise(args)
    n = len(t)
    most_blocks = max(1, min(n // args.divisor, args.blockmax))
    rough_variance, theta_24 = _quartic_estimates(t, values, most_blocks)

    counts, sums = linear_bins(t, values, 0, 1, args.gridsize, truncate=False)
    constant = _C2_NEGATIVE if theta_24 < 0 else _C2_POSITIVE
    pilot = (constant * rough_variance / (abs(theta_24) * n)) ** (1 / 7)
    margin = int(args.proptrun * args.gridsize)
    fit, nodes = _pilot_fit(counts, pilot, degree=3, margin=margin)
    theta_22 = _positive(counts[nodes] @ fit.derivative(sums, 2) ** 2 / n)

    pilot = (_C3 * (rough_variance / (theta_22 * n)) ** 2) ** (1 / 9)
    fit, nodes = _pilot_fit(counts, pilot, degree=1, margin=0)
    fitted = fit.derivative(sums, 0)
    squares = values @ values - fitted @ (2 * sums[nodes] - counts[nodes] * fitted)
    freedom = n - counts[nodes] @ (2 * fit.leverage() - fit.variance())
    variance = _positive(squares) / _positive(freedom)

    return float(length * (_C1 * variance / (theta_22 * n)) ** (1 / 5))


def _positive(estimate: float | Floats) -> float:
    if not estimate > 0:
        raise dpill_failure("a pilot window holds too few points")
    return float(estimate)


def _standardise(args: DpillArguments) -> tuple[Floats, Floats, float]:
    """Sort and trim; map the grid to [0, 1] and the values to a range of one."""
    dropped = int(args.trim * len(args.x))
    kept = np.argsort(args.x, kind="stable")[dropped : len(args.x) - dropped]
    x, y = args.x[kept], args.y[kept]
    if args.truncate and args.range_x is not None:
        inside = (x >= args.range_x[0]) & (x <= args.range_x[1])
        x, y = x[inside], y[inside]
    if len(x) <= _QUARTIC_TERMS or x[0] == x[-1]:
        raise dpill_failure(f"it has {len(x)} points at {len(set(x))} times")
    if y.min() == y.max():
        raise dpill_failure("it is constant")
    low, high = (x[0], x[-1]) if args.range_x is None else args.range_x
    return (x - low) / (high - low), (y - y.mean()) / np.ptp(y), high - low


def _quartic_estimates(t: Floats, y: Floats, most_blocks: int) -> tuple[float, float]:
    """Estimate the noise variance and theta_24 with the blocks that Cp prefers."""
    n = len(t)
    if n <= _QUARTIC_TERMS * most_blocks:
        raise dpill_failure(f"{n} points are too few for {most_blocks} blocks")
    fits = [_blocked_quartics(t, y, blocks) for blocks in range(1, most_blocks + 1)]
    squares, thetas = np.transpose(fits)
    if squares.min() <= n * _ROUNDING**2:
        raise dpill_failure("it has no noise")
    terms = _QUARTIC_TERMS * np.arange(1, most_blocks + 1)
    variances = squares / (n - terms)
    best = np.argmin(squares / variances[-1] - (n - 2 * terms))
    if thetas[best] == 0:
        raise dpill_failure("it has no curvature")
    return variances[best], thetas[best]


def _blocked_quartics(t: Floats, y: Floats, n_blocks: int) -> tuple[float, float]:
    """Return the residual sum of squares and theta_24 of a quartic per block."""
    edges = [*(len(t) // n_blocks * np.arange(n_blocks)), len(t)]
    squares = theta_24 = 0.0
    for block in map(slice, edges, edges[1:]):
        times = t[block]
        if np.count_nonzero(np.diff(times)) < _QUARTIC_TERMS - 1:
            raise dpill_failure("a block has fewer than five distinct times")
        radius = (times[-1] - times[0]) / 2
        design = np.vander((times - times[0]) / radius - 1, _QUARTIC_TERMS, True)
        beta = np.linalg.lstsq(design, y[block], rcond=None)[0]
        residuals = y[block] - design @ beta
        squares += residuals @ residuals
        second = design[:, :3] @ (beta[2:] * [2, 6, 12])
        theta_24 += second.sum() * 24 * beta[4] / radius**6
    return squares, theta_24 / len(t)


def _pilot_fit(
    counts: Floats, bandwidth: float, *, degree: int, margin: int
) -> tuple[LocalFit, Ints]:
    """Set up a fit at the nodes with data, leaving out a margin at each end."""
    size = len(counts)
    step = 1 / (size - 1)
    inner = np.arange(margin, size - margin)
    lags = window_lags(bandwidth, step, size)
    if window_occupancy(counts, inner, lags).min() <= 1:
        raise dpill_failure("its gaps are wider than a pilot window")
    nodes = inner[counts[inner] > 0]
    return LocalFit(counts, nodes, bandwidth, step, degree), nodes
