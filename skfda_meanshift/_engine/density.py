"""The surrogate density, its gradient, and the mean-shift update.

The notation is set out in this package's ``__init__``.
"""

import numpy as np

from .._typing import Floats
from .estimate import KernelEstimate
from .geometry import spans, spread_out

_BLOCK_ENTRIES = 2**17


def normalising_constant(
    estimate: KernelEstimate, max_pairs: float = np.inf
) -> float | None:
    """Return ``w = (n - 1) / sum_{i != j} g(|X_i - X_j| / h_i)`` (Eq. 10).

    It is None if no window holds a second curve. Beyond ``max_pairs``, the sum
    is estimated from evenly spread points.
    """
    sample, shadow = estimate.sample, estimate.profile.shadow
    index = spread_out(len(sample), int(min(max_pairs / len(sample) + 1, len(sample))))
    weights = sample.weights[index]
    # Weights count as repeats, so a curve lighter than 1 has no twin.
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
        The weighted means, and the local bandwidths: the root harmonic mean
        square of those in reach. Outside every window both are 0.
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
