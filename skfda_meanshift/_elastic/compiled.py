"""The dynamic programs, compiled on first use. This is the only importer of numba.

With ``c(i, j) = |a_i - b_j|^2``, the cost of time warping (Sakoe and Chiba 1978) is

    D(i, j) = c(i, j) + min(D(i-1, j-1), D(i-1, j) + penalty, D(i, j-1) + penalty)

within the band ``|i - j| <= band``. The penalty is that of Herrmann and Webb (2023).
Both programs index a row of ``D`` by ``k = j - i + band + 1``, and update it in place.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .._typing import Floats, Ints, Singles

# The pairs that advance together, one in each lane of the processor's vectors.
LANES = 64
_FAR = np.float32(3e37)


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "fastmath": True}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # There is no folder in which a cache may be written.
        return numba.njit(function, **options)


@_compiled
def _gather(curves: Singles, rows: Ints, lanes: Singles) -> None:
    for lane in range(len(rows)):
        curve = curves[rows[lane]]
        for i in range(curves.shape[1]):
            for c in range(curves.shape[2]):
                lanes[i, c, lane] = curve[i, c]


@_compiled
def _advance(a: Singles, b: Singles, penalties: Singles, band: int) -> Singles:
    """Return each lane's cost, for curves of shape (points, components, lanes)."""
    size, depth = a.shape[0], a.shape[1]
    row = np.full((2 * band + 3, LANES), _FAR)
    row[band + 1] = 0
    left, rest = np.empty(LANES, np.float32), np.zeros(LANES, np.float32)
    for i in range(size):
        left[:] = _FAR
        for j in range(max(i - band, 0), min(i + band + 1, size)):
            k = j - i + band + 1
            if depth > 1:
                for lane in range(LANES):
                    rest[lane] = 0
                for c in range(1, depth):
                    for lane in range(LANES):
                        gap = a[i, c, lane] - b[j, c, lane]
                        rest[lane] += gap * gap
            for lane in range(LANES):
                step = min(row[k + 1, lane], left[lane]) + penalties[lane]
                gap = a[i, 0, lane] - b[j, 0, lane]
                left[lane] = gap * gap + rest[lane] + min(row[k, lane], step)
                row[k, lane] = left[lane]
    return row[band + 1]


@_compiled
def paired_costs(a: Singles, b: Singles, penalties: Singles, band: int) -> Floats:
    """Return the costs of matching curves, of shape (curves, points, components)."""
    costs = np.empty(len(a))
    x = np.zeros((a.shape[1], a.shape[2], LANES), np.float32)
    y, paid = x.copy(), np.zeros(LANES, np.float32)
    for start in range(0, len(a), LANES):
        rows = np.arange(start, min(start + LANES, len(a)))
        _gather(a, rows, x)
        _gather(b, rows, y)
        for lane in range(len(rows)):
            paid[lane] = penalties[start + lane]
        found = _advance(x, y, paid, band)
        for lane in range(len(rows)):
            costs[start + lane] = found[lane]
    return costs


@_compiled
def crossed_costs(a: Singles, b: Singles, penalties: Singles, band: int) -> Floats:
    """Return the cost from each curve of ``a`` to each of ``b``."""
    costs = np.empty((len(a), len(b)))
    x = np.zeros((a.shape[1], a.shape[2], LANES), np.float32)
    y, paid = x.copy(), np.zeros(LANES, np.float32)
    for start in range(0, len(b), LANES):
        rows = np.arange(start, min(start + LANES, len(b)))
        _gather(b, rows, y)
        for one in range(len(a)):
            for i in range(a.shape[1]):
                for c in range(a.shape[2]):
                    x[i, c, :] = a[one, i, c]
            for lane in range(len(rows)):
                paid[lane] = penalties[one, start + lane]
            found = _advance(x, y, paid, band)
            for lane in range(len(rows)):
                costs[one, start + lane] = found[lane]
    return costs


@_compiled
def matches(template: Floats, curves: Floats, penalty: float, band: int) -> Floats:
    """Return, for each point of the template, the mean index of a curve on its path."""
    size, found = len(template), np.empty(curves.shape[:2])
    moves = np.empty((size, 2 * band + 3), np.int8)
    for index in range(len(curves)):
        curve, row = curves[index], np.full(2 * band + 3, 1e300)
        row[band + 1] = 0
        for i in range(size):
            left = 1e300
            for j in range(max(i - band, 0), min(i + band + 1, size)):
                k, cost = j - i + band + 1, 0.0
                for c in range(template.shape[1]):
                    cost += (template[i, c] - curve[j, c]) ** 2
                step = min(row[k + 1], left) + penalty
                moves[i, k] = (row[k] > step) * (1 + (left < row[k + 1]))
                row[k] = left = cost + min(row[k], step)
        i = j = last = size - 1
        while i >= 0:
            move = moves[i, j - i + band + 1]
            if move == 2:  # The template's point also matches the one before.
                j -= 1
            else:
                found[index, i] = (j + last) / 2
                i, j = i - 1, j - (move == 0)
                last = j
    return found
