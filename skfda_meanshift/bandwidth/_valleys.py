"""Evidence that the density dips between two clusters.

The two clusters are projected on the line that best tells them apart. The
evidence compares the thinnest stretch between their centres with the core of
each, on the scale of a z-score. It assumes no shape for a cluster, so skew and
heavy tails do not pass for a second group.
"""

import numpy as np
from scipy.special import xlogy

from .._typing import Floats, Ints

# The ridge of the discriminant, in curves: small pairs lean on the plain
# difference of means, and large ones on their covariance.
_RIDGE = 1.5
_MARKS = 13
_FROM, _TO = np.triu_indices(_MARKS, 2)
# Half the width of a cluster's core, in standard deviations.
_CORE = 1.1


def valley_evidence(scores: Floats, weights: Floats, low: Ints, high: Ints) -> float:
    """Return the evidence of a valley between the points at ``low`` and ``high``."""
    both = np.concatenate([low, high])
    points, weights = scores[both], weights[both]
    line = _discriminant(points, weights, len(low))
    halves = np.s_[: len(low), len(low) :]
    sides = [_core(line[s], weights[s]) for s in halves]
    gap = sides[1][0] - sides[0][0]
    if not gap > 0:
        return 0.0
    means = [weights[s] @ points[s] / weights[s].sum() for s in halves]
    chord = np.linalg.norm(means[1] - means[0]) / gap
    folds = [max(_speed(points[s], line[s], weights[s]) / chord, 1) for s in halves]
    order = np.argsort(line)
    line, below = line[order], np.append(0, np.cumsum(weights[order]))
    marks = np.linspace(sides[0][0], sides[1][0], _MARKS)
    passed = below[np.searchsorted(line, marks)]
    stretch = passed[_TO] - passed[_FROM], marks[_TO] - marks[_FROM]
    ratios = []
    for (centre, spread), fold in zip(sides, folds, strict=True):
        half = _CORE * max(spread, 1e-3 * gap)
        start, stop = below[np.searchsorted(line, [centre - half, centre + half])]
        ratios.append(_log_ratio(stop - start, 2 * half * fold, *stretch))
    return float(np.sqrt(2 * max(np.minimum(*ratios).max(), 0)))


def _discriminant(points: Floats, weights: Floats, split: int) -> Floats:
    """Project each point on the discriminant fitted without it.

    Fitted with it, the line would pull any two halves of a cloud apart.
    """
    second = np.arange(len(points)) >= split
    members = np.array([~second, second]) * weights
    sizes = members.sum(axis=1)
    means = members @ points / sizes[:, None]
    residuals, difference = points - means[second * 1], means[1] - means[0]
    scatter = (residuals.T * weights) @ residuals
    ridge = _RIDGE * np.trace(scatter) / sizes.sum() + 1e-6 * difference @ difference
    if not ridge > 0:
        return np.zeros(len(points))
    inverse = np.linalg.inv(scatter + ridge * np.eye(len(scatter)))

    # Leaving a point out moves its cluster's mean and downdates the scatter.
    share = weights / np.maximum(sizes[second * 1] - weights, 1e-9 * sizes.sum())
    differences = difference + np.where(second, -share, share)[:, None] * residuals
    whitened, loss = residuals @ inverse, weights * (1 + share)
    leverage = np.maximum(1 - loss * (whitened * residuals).sum(axis=1), 1e-3)
    correction = loss * (whitened * differences).sum(axis=1) / leverage
    directions = differences @ inverse + correction[:, None] * whitened
    offsets = points - means.mean(axis=0) + share[:, None] * residuals / 2
    lengths = np.maximum((directions * differences).sum(axis=1), 1e-100)
    return (offsets * directions).sum(axis=1) / lengths


def _speed(points: Floats, line: Floats, weights: Floats) -> float:
    """Return how far a cluster's points travel for each unit along the line.

    An arm of a curved cloud travels far. Its points pile up on the line
    without being dense, so its core counts as wider by that much.
    """
    size = weights.sum()
    line, points = line - weights @ line / size, points - weights @ points / size
    spread = weights @ line**2
    if not spread > 0:
        return 0.0
    slope = (weights * line) @ points / spread
    unexplained = weights @ (points**2).sum(axis=1) - spread * slope @ slope
    chance = unexplained / max(size - 2, 1) / spread
    return float(np.sqrt(max(slope @ slope - chance, 0)))


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    middle = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, middle, values[order]))


def _core(line: Floats, weights: Floats) -> tuple[float, float]:
    """Return a centre and a spread that resist tails and luck in small clusters."""
    centre, size = _median(line, weights), weights.sum()
    plain = np.sqrt(weights @ (line - centre) ** 2 / size)
    robust = 1.48 * _median(np.abs(line - centre), weights)
    return centre, min(plain, (plain + robust) / 2) * (1 + 1.5 / size)


def _log_ratio(peak: float, width: float, counts: Floats, widths: Floats) -> Floats:
    """Return the log likelihood ratio for a lower density in each stretch."""
    pooled = np.maximum(peak + counts, 1e-100) / (width + widths)
    ratio = xlogy(peak, peak / width / pooled) + xlogy(counts, counts / widths / pooled)
    return np.where(peak / width > counts / widths, ratio, 0.0)
