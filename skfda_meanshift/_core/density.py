"""The kernels, the surrogate density, its gradient, and the mean-shift update.

The notation is in this package's ``__init__``. The kernels of the paper's Table 1 are
functions of ``u = 1 - t**2``, which one matrix product gives with no square root.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from .._messages import in_language
from .._utils import Floats, Ints, evenly_spaced, one_of, spans, squared_norms
from ..kernels import Kernel, KernelLike
from .geometry import Sample

# --- Kernels ---

# u >= EDGE is inside the window, so t = 1 is inside whatever the rounding.
EDGE = -1e-9
# For u < UNDERFLOW the Gaussian counts as 0: subnormal numbers would slow the products.
UNDERFLOW = -1200.0


def _distance(u: Floats) -> Floats:
    return np.sqrt(np.clip(1 - u, 0, 1))


class Profile(ABC):
    """A profile ``k`` and its shadow ``g``: ``constant * k = -g' / t`` (Eq. 13)."""

    name: str
    constant: float = 1.0
    compact: bool = True
    continuous: bool = False

    @abstractmethod
    def weight(self, u: Floats) -> Floats:
        """Return ``k``. This is the hot path, and may overwrite ``u``."""

    @abstractmethod
    def shadow(self, u: Floats) -> Floats:
        """Return ``g``."""

    @abstractmethod
    def hessian_weight(self, u: Floats) -> Floats:
        """Return ``-k'(t) / t``, which weights the Hessian."""

    def continuous_shadow(self, u: Floats) -> Floats:
        """Return ``g`` minus its jump at the edge. No step decreases its sum."""
        jump = self.shadow(np.zeros(1))[0] if self.compact else 0.0
        return np.maximum(self.shadow(u) - jump, 0) if jump else self.shadow(u)


class _Power(Profile):
    """``k = (1 - t**2) ** power``."""

    def __init__(self, name: str, power: int) -> None:
        self.name, self.power = name, power
        self.constant = 2.0 * (power + 1)
        self.continuous = power > 0

    def weight(self, u: Floats) -> Floats:
        if self.power == 0:
            np.copyto(u, u >= EDGE)
            return u
        # A row of zeros, unlike a scalar, takes NumPy's vectorised loop.
        np.maximum(u, np.zeros(u.shape[-1], u.dtype), out=u)
        return u if self.power == 1 else np.square(u, out=u)

    def shadow(self, u: Floats) -> Floats:
        return np.maximum(u, 0) ** (self.power + 1)

    def hessian_weight(self, u: Floats) -> Floats:
        return 2.0 * self.power * np.maximum(u, 0) ** max(self.power - 1, 0) * (u > 0)


class _Gaussian(Profile):
    def __init__(self, name: str, truncated: bool) -> None:
        self.name = name
        self.compact = truncated
        self.continuous = not truncated

    def weight(self, u: Floats) -> Floats:
        least = UNDERFLOW if u.dtype == float else UNDERFLOW / 10
        inside = u >= (EDGE if self.compact else least)
        np.maximum(u, np.full(u.shape[-1], least, u.dtype), out=u)
        u -= 1
        u *= 0.5
        return np.multiply(np.exp(u, out=u), inside, out=u)

    def shadow(self, u: Floats) -> Floats:
        return self.weight(u.copy())

    hessian_weight = shadow


class _Sinc(Profile):
    name = "sinc"
    constant = np.pi / 2

    def weight(self, u: Floats) -> Floats:
        return np.pi / 2 * np.sinc(_distance(u) / 2) * (u >= EDGE)

    def shadow(self, u: Floats) -> Floats:
        return np.sin(np.pi / 2 * (1 - _distance(u)))

    def hessian_weight(self, u: Floats) -> Floats:
        angle = np.maximum(np.pi / 2 * _distance(u), 1e-4)
        slope = (np.sin(angle) - angle * np.cos(angle)) / angle**3
        return (np.pi / 2) ** 3 * slope * (u >= EDGE)


class _Custom(Profile):
    """A user's kernel, with its derivatives taken numerically."""

    name = "custom"

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.compact = kernel, kernel.compact
        u = 1 - np.linspace(0, 1 if self.compact else 4, 41) ** 2
        k = self.weight(u)
        valid = np.isfinite(k).all() and k[0] > 0 and k.min() >= -1e-12 * k[0]
        if not valid or np.diff(k).max() > 1e-12 * k[0]:
            raise ValueError(
                f"The kernel's profile takes the values {k[::10]} from t=0 on. Give "
                "a finite profile that is positive at 0, never negative and never "
                "rising."
            )
        slope = self._slope(kernel.shadow, u)
        self.constant = float(slope @ k / (k @ k))
        error = np.abs(slope - self.constant * k)[1:-1].max()
        if not (self.constant > 0 and error < 1e-3 * self.constant * k[0]):
            raise ValueError(
                "The kernel's shadow g does not belong to its profile k: -g'(t) / t "
                f"is {slope[::10]} where k is {k[::10]}. Give as g(t) the integral "
                "of s k(s) from t to the end of the window."
            )
        self.continuous = not self.compact or k[-1] < 1e-9 * k[0]

    def _at(self, function: Callable[[Floats], Floats], u: Floats) -> Floats:
        t = _distance(u) if self.compact else np.sqrt(np.maximum(1 - u, 0))
        values = np.broadcast_to(np.asarray(function(t), dtype=float), t.shape)
        return np.where(u >= EDGE, values, 0.0) if self.compact else values.copy()

    def _slope(self, function: Callable[[Floats], Floats], u: Floats) -> Floats:
        """Return ``-f'(t) / t``, which is twice the derivative in ``u``."""
        step = 1e-5
        centre = np.clip(u, step if self.compact else -np.inf, 1 - step)
        change = self._at(function, centre + step) - self._at(function, centre - step)
        return change / step * ((u >= EDGE) | (not self.compact))

    def weight(self, u: Floats) -> Floats:
        return self._at(self.kernel.profile, u)

    def shadow(self, u: Floats) -> Floats:
        return self._at(self.kernel.shadow, u)

    def hessian_weight(self, u: Floats) -> Floats:
        return np.maximum(self._slope(self.kernel.profile, u), 0)


_BUILT_IN = {
    profile.name: profile
    for profile in (
        _Power("epanechnikov", 1),
        _Power("biweight", 2),
        _Power("uniform", 0),
        _Sinc(),
        _Gaussian("truncated_gaussian", truncated=True),
        _Gaussian("gaussian", truncated=False),
    )
}


def profile_of(kernel: KernelLike) -> Profile:
    """Return the profile for a ``kernel=`` option."""
    if isinstance(kernel, Kernel):
        return _Custom(kernel)
    other = in_language(python=", or a skfda_meanshift.kernels.Kernel", r="")
    return _BUILT_IN[one_of("kernel", kernel, _BUILT_IN, other)]


def require_continuous(profile: Profile) -> None:
    """Refuse a profile whose Hessian would lack its boundary term."""
    if not profile.continuous:
        working = ", ".join(repr(p.name) for p in _BUILT_IN.values() if p.continuous)
        raise ValueError(
            f"The {profile.name!r} kernel jumps at the edge of its window. The "
            "curvature formula misses that jump, so almost any point would look like "
            f"a mode. Use one of {working}."
        )


# --- Kernel sums ---

# A tile of _ROWS rows and _TILE entries stays in the processor's cache.
_ROWS, _TILE = 384, 2**17
# Below _MIN_PRUNED_POINTS or _MIN_PRUNED_QUERIES, pruning costs more than it saves.
_MIN_PRUNED_POINTS, _MIN_PRUNED_QUERIES = 1024, 48
# Beyond _MAX_EXTENT bandwidths from the origin, expanded squares lose precision.
_MAX_EXTENT = 500.0


class KernelEstimate:
    """A sample with a kernel around each point: all that defines the density.

    It computes the kernel sums tile by tile, without an n x n array.

    Args:
        sample: The points.
        bandwidths: One for all points, or one for each.
        profile: The kernel.
        exact: Whether to visit every pair and take no shortcut.
    """

    def __init__(
        self,
        sample: Sample,
        bandwidths: Floats | float,
        profile: Profile,
        exact: bool = False,
    ) -> None:
        self.sample, self.profile, self.exact = sample, profile, exact
        self.geometry = sample.geometry
        self.bandwidths: Floats = np.broadcast_to(bandwidths, len(sample))
        self.min_bandwidth = float(self.bandwidths.min())
        # n_i / h_i^2, times min_bandwidth^2 so that it cannot overflow.
        self.precisions = sample.weights * (self.min_bandwidth / self.bandwidths) ** 2
        near_origin = sample.radius <= _MAX_EXTENT * self.min_bandwidth
        self._expand = sample.euclidean and near_origin
        self._prune = (
            self._expand
            and profile.compact
            and not exact
            and len(sample) >= _MIN_PRUNED_POINTS
        )
        self._order: Ints | slice = sample.cells.order if self._prune else slice(None)

    def __getstate__(self) -> dict[str, object]:
        """Leave out what is large and quick to rebuild."""
        cached = ("_augmented_points", "_point_terms")
        return {k: v for k, v in vars(self).items() if k not in cached}

    def closeness(self, queries: Floats, index: Ints | slice = slice(None)) -> Floats:
        """Return ``1 - t^2`` between the queries and the points at ``index``."""
        squared = self.geometry.squared(queries, self.sample.points[index])
        with np.errstate(over="ignore"):
            return np.maximum(1 - squared / self.bandwidths[index] ** 2, -1e300)

    def kernel_sum(self, queries: Floats, kernel: Callable[[Floats], Floats]) -> Floats:
        """Return ``sum_i n_i kernel(t_i)`` at each query."""
        return self._sums(queries, kernel, self.sample.weights[self._order, None])[:, 0]

    def profile_sums(
        self, queries: Floats, values: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Return the three sums behind a step and the gradient, at each query.

        With ``a_i = precisions[i] k(t_i)``, they are the sums of ``a_i V_i``, of
        ``a_i`` and of ``n_i k(t_i)``. The ``V_i`` are the rows of ``values``, by
        default the points themselves.
        """
        terms = self._point_terms if values is None else self._terms(values)
        sums = self._sums(queries, self.profile.weight, terms)
        return sums[:, :-2], sums[:, -2], sums[:, -1]

    @cached_property
    def _augmented_points(self) -> Floats:
        """Rows whose product with ``(x, |x|^2, 1)`` is ``1 - t^2``."""
        points = self.sample.points[self._order]
        inverse = self.bandwidths[self._order] ** -2.0
        rows = np.empty((len(points), points.shape[1] + 2))
        np.multiply(points, 2 * inverse[:, None], out=rows[:, :-2])
        rows[:, -2], rows[:, -1] = -inverse, 1 - squared_norms(points) * inverse
        return rows

    @cached_property
    def _point_terms(self) -> Floats:
        return self._terms(self.sample.points)

    def _terms(self, values: Floats) -> Floats:
        """Return, side by side, what :meth:`profile_sums` multiplies by ``k``."""
        precisions = self.precisions[self._order]
        terms = np.empty((len(values), values.shape[1] + 2))
        np.multiply(values[self._order], precisions[:, None], out=terms[:, :-2])
        terms[:, -2], terms[:, -1] = precisions, self.sample.weights[self._order]
        return terms

    def _query_blocks(
        self, queries: Floats
    ) -> Iterator[tuple[Ints | slice, list[slice]]]:
        """Yield blocks of queries, each with the runs of points that it may touch."""
        if self._prune and len(queries) >= _MIN_PRUNED_QUERIES:
            cells = self.sample.cells
            reach = np.maximum.reduceat(self.bandwidths[cells.order], cells.bounds[:-1])
            return cells.plan(queries, reach, _ROWS)
        everything = [slice(0, len(self.sample))]
        return ((rows, everything) for rows in spans(len(queries), _ROWS))

    def _sums(
        self, queries: Floats, kernel: Callable[[Floats], Floats], terms: Floats
    ) -> Floats:
        """Return the kernel matrix of the queries times ``terms``."""
        result = np.empty((len(queries), terms.shape[1]))
        for rows, runs in self._query_blocks(queries):
            block = queries[rows]
            if self._expand:
                augmented = np.empty((len(block), block.shape[1] + 2))
                augmented[:, :-2], augmented[:, -2] = block, squared_norms(block)
                augmented[:, -1] = 1
            total = np.zeros((len(block), terms.shape[1]))
            for run in runs:
                for part in spans(run.stop - run.start, _TILE // len(block)):
                    tile = slice(run.start + part.start, run.start + part.stop)
                    if self._expand:
                        u = augmented @ self._augmented_points[tile].T
                    else:
                        u = self.closeness(block, tile)
                    if not (self._prune and u[0, 0] < EDGE and u.max() < EDGE):
                        total += kernel(u) @ terms[tile]
            result[rows] = total
        return result


# --- Density, gradient and update ---

_BLOCK_ENTRIES = 2**17


def normalising_constant(
    estimate: KernelEstimate, max_pairs: float = np.inf
) -> float | None:
    """Return ``w = (n - 1) / sum_{i != j} g(|X_i - X_j| / h_i)`` (Eq. 10).

    It is None if no window holds a second curve. Beyond ``max_pairs``, the sum
    is estimated from evenly spread points.
    """
    sample, shadow = estimate.sample, estimate.profile.shadow
    index = evenly_spaced(
        len(sample), int(min(max_pairs / len(sample) + 1, len(sample)))
    )
    weights = sample.weights[index]
    # Weights count as repeats, so a curve of weight below 1 has no duplicate.
    own = np.minimum(sample.weights, 1)
    peak = shadow(np.ones(1))[0]
    overlap = estimate.kernel_sum(sample.points[index], shadow) - own[index] * peak
    overlap[overlap < 1e-9 * peak * own[index]] = 0
    total = sample.weights.sum()
    pairs = weights @ overlap * total / weights.sum()
    return float((total - sample.weights @ own / total) / pairs) if pairs else None


def surrogate_density(estimate: KernelEstimate, points: Floats, w: float) -> Floats:
    """Return ``p(x) = w sum_i n_i g(t_i)`` at each point (Eq. 10)."""
    return w * estimate.kernel_sum(points, estimate.profile.shadow)


def ascent_objective(estimate: KernelEstimate, points: Floats) -> Floats:
    """Return ``sum_i n_i (g(t_i) - g(1))``, which no step of the ascent lowers.

    It is the density up to a factor, unless the shadow jumps at 1.
    """
    return estimate.kernel_sum(points, estimate.profile.continuous_shadow)


def gradient(
    estimate: KernelEstimate, points: Floats, w: float, sample: Floats, at: Floats
) -> Floats:
    """Return ``C w sum_i n_i k(t_i) (X_i - x) / h_i^2`` (first lemma, Eq. 14).

    ``sample`` and ``at`` hold the ``X_i`` and the points ``x`` in the linear
    representation in which the result is wanted.
    """
    weighted_sum, total_weight, _ = estimate.profile_sums(points, sample)
    direction = (weighted_sum - total_weight[:, None] * at) / estimate.min_bandwidth**2
    return estimate.profile.constant * w * direction


def mean_shift_update(
    estimate: KernelEstimate, points: Floats, values: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return ``sum_i a_i X_i / sum_i a_i``, for ``a_i = n_i k(t_i) / h_i^2`` (Eq. 18).

    Args:
        estimate: The density to climb.
        points: The points ``x``, one a row.
        values: What to average in place of the ``X_i``, one row for each.

    Returns:
        The weighted means, and the local bandwidths:
        ``sqrt(sum_i n_i k(t_i) / sum_i a_i)``. Outside every window both are 0.
    """
    weighted_sum, total_weight, kernel_sum = estimate.profile_sums(points, values)
    divisor = np.where(total_weight > 0, total_weight, np.inf)
    means = weighted_sum / divisor[:, None]
    bandwidths = estimate.min_bandwidth * np.sqrt(kernel_sum / divisor)
    if not estimate.profile.compact:
        # Where the weights underflow, the mean tends to the point with least t_i.
        far = np.flatnonzero(total_weight < 1e-200 * estimate.precisions.max())
        averaged = estimate.sample.points if values is None else values
        for part in spans(len(far), _BLOCK_ENTRIES // len(estimate.sample)):
            closest = estimate.closeness(points[far[part]]).argmax(axis=1)
            means[far[part]] = averaged[closest]
            bandwidths[far[part]] = estimate.bandwidths[closest]
    return means, bandwidths
