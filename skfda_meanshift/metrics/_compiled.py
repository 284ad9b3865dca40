"""The dynamic programs, compiled on first use. This is the only importer of numba.

With ``c(i, j) = |a_i - b_j|^2``, the cost of time warping (Sakoe and Chiba 1978) is

    D(i, j) = c(i, j) + min(D(i-1, j-1), D(i-1, j) + penalty, D(i, j-1) + penalty)

within the band ``|i - j| <= band``. The penalty is that of Herrmann and Webb (2023).
Both programs index a row of ``D`` by ``k = j - i + band + 1``, and update it in place.
Several pairs advance together, one in each SIMD lane.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from .._utils import Floats, Ints, Singles

LANES = 64  # For costs, in single precision.
_PATH_LANES = 16  # For paths, in double precision.
_INFINITE_COST = np.float32(3e37)

# An inner function is compiled, and cached, as part of those that call it.
_inner = register_jitable(fastmath=True)


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile at the first call, with a cache on disk if one can be kept."""
    options: dict[str, Any] = {"nogil": True, "fastmath": True}
    uncached = numba.njit(function, **options)
    try:
        program = numba.njit(function, cache=True, **options)
    except RuntimeError:  # There is no folder in which a cache may be written.
        return uncached

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal program
        try:
            return program(*arguments)
        except OSError:  # The cache cannot be read or written, as on a full disk.
            program = uncached
            return program(*arguments)

    return call


@_inner
def _gather(curves: Singles | Floats, rows: Ints, lanes: Singles | Floats) -> None:
    for lane in range(len(rows)):
        curve = curves[rows[lane]]
        for i in range(curves.shape[1]):
            for c in range(curves.shape[2]):
                lanes[i, c, lane] = curve[i, c]


@_inner
def _lane_costs(a: Singles, b: Singles, penalties: Singles, band: int) -> Singles:
    """Return each lane's cost, for curves of shape (points, components, lanes)."""
    size, depth = a.shape[0], a.shape[1]
    row = np.full((2 * band + 3) * LANES, _INFINITE_COST)
    row[(band + 1) * LANES : (band + 2) * LANES] = 0
    x, y = a.ravel(), b.ravel()
    rest = np.zeros(LANES, np.float32)
    # Flat arrays and unsigned offsets avoid all index checks, and halve the time.
    n = np.uint64(LANES)
    for i in range(size):
        for j in range(max(i - band, 0), min(i + band + 1, size)):
            at_x, at_y = np.uint64(i * depth) * n, np.uint64(j * depth) * n
            if depth > 1:
                rest[:] = 0
                for c in range(n, np.uint64(depth) * n, n):
                    for lane in range(n):
                        gap = x[at_x + c + lane] - y[at_y + c + lane]
                        rest[lane] += gap * gap
            left = np.uint64(j - i + band) * n
            for lane in range(n):
                k = left + n + lane
                gap = x[at_x + lane] - y[at_y + lane]
                step = min(row[k + n], row[left + lane]) + penalties[lane]
                row[k] = gap * gap + rest[lane] + min(row[k], step)
    return row[(band + 1) * LANES : (band + 2) * LANES]


@_compiled
def paired_costs(a: Singles, b: Singles, penalties: Singles, band: int) -> Floats:
    """Return the costs of matching curves, of shape (curves, points, components)."""
    costs = np.empty(len(a))
    x = np.zeros((a.shape[1], a.shape[2], LANES), np.float32)
    y = x.copy()
    lane_penalties = np.zeros(LANES, np.float32)
    for start in range(0, len(a), LANES):
        rows = np.arange(start, min(start + LANES, len(a)))
        _gather(a, rows, x)
        _gather(b, rows, y)
        for lane in range(len(rows)):
            lane_penalties[lane] = penalties[start + lane]
        found = _lane_costs(x, y, lane_penalties, band)
        for lane in range(len(rows)):
            costs[start + lane] = found[lane]
    return costs


@_compiled
def crossed_costs(a: Singles, b: Singles, penalties: Singles, band: int) -> Floats:
    """Return the cost from each curve of ``a`` to each of ``b``."""
    costs = np.empty((len(a), len(b)))
    x = np.zeros((a.shape[1], a.shape[2], LANES), np.float32)
    y = x.copy()
    lane_penalties = np.zeros(LANES, np.float32)
    for start in range(0, len(b), LANES):
        rows = np.arange(start, min(start + LANES, len(b)))
        _gather(b, rows, y)
        for one in range(len(a)):
            for i in range(a.shape[1]):
                for c in range(a.shape[2]):
                    x[i, c, :] = a[one, i, c]
            for lane in range(len(rows)):
                lane_penalties[lane] = penalties[one, start + lane]
            found = _lane_costs(x, y, lane_penalties, band)
            for lane in range(len(rows)):
                costs[one, start + lane] = found[lane]
    return costs


@_inner
def _find_moves(
    template: Floats, curves: Floats, penalty: float, band: int, moves: np.ndarray
) -> None:
    """Fill in how each lane's cheapest path enters each cell: see ``matches``."""
    size, depth = template.shape
    row = np.full((2 * band + 3) * _PATH_LANES, 1e300)
    cost = np.empty(_PATH_LANES)
    row[(band + 1) * _PATH_LANES : (band + 2) * _PATH_LANES] = 0
    y, n = curves.ravel(), np.uint64(_PATH_LANES)
    for i in range(size):
        chosen = moves[i].ravel()
        for j in range(max(i - band, 0), min(i + band + 1, size)):
            cost[:] = 0
            for c in range(depth):
                x, at_y = template[i, c], np.uint64(j * depth + c) * n
                for lane in range(n):
                    cost[lane] += (x - y[at_y + lane]) ** 2
            left = np.uint64(j - i + band) * n
            for lane in range(n):
                k = left + n + lane
                step = min(row[k + n], row[left + lane]) + penalty
                # Branch-free, to vectorise: 0 is diagonal, 1 from i - 1, 2 from j - 1.
                chosen[k] = (row[k] > step) * (1 + (row[left + lane] < row[k + n]))
                row[k] = cost[lane] + min(row[k], step)


@_compiled
def matches(template: Floats, curves: Floats, penalty: float, band: int) -> Floats:
    """Return, for each point of the template, the mean index of a curve on its path."""
    size = len(template)
    found = np.empty(curves.shape[:2])
    moves = np.empty((size, 2 * band + 3, _PATH_LANES), np.int8)
    lanes = np.zeros((size, template.shape[1], _PATH_LANES))
    for start in range(0, len(curves), _PATH_LANES):
        rows = np.arange(start, min(start + _PATH_LANES, len(curves)))
        _gather(curves, rows, lanes)
        _find_moves(template, lanes, penalty, band, moves)
        for lane in range(len(rows)):
            i = j = last = size - 1
            while i >= 0:
                move = moves[i, j - i + band + 1, lane]
                if move == 2:  # The template's point also matches the one before.
                    j -= 1
                else:  # 0 is the diagonal, and 1 stays at the curve's point.
                    found[start + lane, i] = (j + last) / 2
                    i -= 1
                    if move == 0:
                        j -= 1
                    last = j
    return found
