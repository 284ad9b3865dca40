"""Simultaneous bootstrap bands around modes.

A mode is a weighted mean of the sample, so each resample gives other weights. The
band is the sup-t band (Montiel Olea and Plagborg-Moeller 2019): the deviations at
each point are scaled by their root mean square, and the largest sets the width.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from .._typing import Floats, Ints
from .bootstrap import resampled_counts
from .estimate import KernelEstimate
from .geometry import row_squares, spans
from .profiles import UNDERFLOW

# Points within this many bandwidths of a mode may bear on its resamples.
_REACH = 1.6
# A resample climbs until its step is this share of the first steps' size.
_TOL, _MAX_STEPS = 0.01, 100
_BLOCK_ENTRIES = 2**19


class Shifts(NamedTuple):
    """How resampling moves a mode.

    Attributes:
        rows: The points near it.
        weights: The change in their shares of the mode, a row for each resample.
        size: The effective number of points in the mode (Kish 1965).
    """

    rows: Ints
    weights: Floats
    size: float


def resampled_shifts(
    estimate: KernelEstimate, mode: Floats, n_resamples: int, rng: np.random.Generator
) -> Shifts:
    """Climb from the mode on each resample's density."""
    sample, profile = estimate.sample, estimate.profile
    least = 1 - _REACH**2 if profile.compact else UNDERFLOW
    index = np.flatnonzero(estimate.closeness(mode[None])[0] >= least)
    unit = estimate.bandwidths[index].min()
    offsets = (sample.points[index] - mode) / unit
    if offsets.shape[1] > len(index):
        offsets = np.transpose(np.linalg.qr(offsets.T, mode="r"))
    inverse, norms = (unit / estimate.bandwidths[index]) ** 2, row_squares(offsets)

    def shares(points: Floats, counts: Floats) -> Floats:
        squared = row_squares(points)[:, None] - 2 * points @ offsets.T + norms
        pull = profile.weight(1 - squared * inverse) * (counts * inverse)
        return pull / pull.sum(axis=1, keepdims=True).clip(1e-300)

    counts, total = sample.weights[index], sample.weights.sum()
    original, parts = shares(np.zeros((1, offsets.shape[1])), counts), []
    for resampled in resampled_counts(counts, total, n_resamples, rng):
        found = shares(np.zeros((1, offsets.shape[1])), resampled)
        # A resample with an empty window has no mode here, and stays.
        found[~found.any(axis=1)] = original
        points, active = found @ offsets, np.flatnonzero(resampled.any(axis=1))
        tol = _TOL**2 * row_squares(points).mean()
        for _ in range(_MAX_STEPS):
            moved = shares(points[active], resampled[active])
            active, moved = active[moved.any(axis=1)], moved[moved.any(axis=1)]
            found[active], before = moved, points[active]
            points[active] = moved @ offsets
            if not len(active := active[row_squares(points[active] - before) > tol]):
                break
        parts.append(found - original)
    size = 1 / float(np.square(original[0]) @ (1 / counts))
    return Shifts(index, np.concatenate(parts), size)


class Spread(NamedTuple):
    """A mode's standard errors, each resample's largest scaled shift, and its size."""

    errors: Floats
    largest: Floats
    size: float


def spread_of(shifts: Shifts, values: Floats) -> Spread:
    """Return how the mean of ``values``, a row for each near point, varies."""
    errors, largest = np.empty(values.shape[1]), np.zeros(len(shifts.weights))
    for part in spans(len(errors), _BLOCK_ENTRIES // len(largest)):
        deviations = np.abs(shifts.weights @ (values[:, part] - values[0, part]))
        errors[part] = np.sqrt(np.square(deviations).mean(axis=0))
        scaled = deviations / np.where(errors[part] > 0, errors[part], np.inf)
        largest = np.maximum(largest, scaled.max(axis=1))
    return Spread(errors, largest, shifts.size)


def half_widths(spreads: list[Spread], alpha: float) -> list[Floats]:
    """Return bands that hold at all points of all the modes at once.

    The errors are estimated too, so the quantile moves to Student's scale.
    """
    if not spreads:
        return []
    largest = np.max([spread.largest for spread in spreads], axis=0)
    tail = max(ndtr(-np.quantile(largest, 1 - alpha, method="higher")), 1e-12)
    sizes = [max(spread.size, 3.0) for spread in spreads]
    return [
        -stdtrit(size - 1, tail) * np.sqrt(size / (size - 1)) * spread.errors
        for spread, size in zip(spreads, sizes, strict=True)
    ]
