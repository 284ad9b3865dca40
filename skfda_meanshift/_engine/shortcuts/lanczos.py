"""Top eigenvalues of many reweightings of one scatter matrix.

The iteration is that of Lanczos (1950), and the top root of its tridiagonal matrix
is found by Laguerre's method (Parlett 1964).
"""

import numpy as np

from ..._typing import Bools, Floats

_DIRECT_RANK = 8
_CHECK_EVERY = 4
# The few matrices that have not settled by then are decomposed one by one.
_MAX_STEPS = 64
_TOLERANCE = 1e-7


class Scatter:
    """The matrices ``sum_i c_i r_i r_i'`` for fixed rows ``r_i``.

    The rows are rotated to their principal axes, so nothing is larger than
    the smaller of their number and their length allows.
    """

    def __init__(self, rows: Floats) -> None:
        count, width = rows.shape
        if count < width:
            spectrum, vectors = np.linalg.eigh(rows @ rows.T)
            rotated = vectors * np.sqrt(np.maximum(spectrum, 0))
        else:
            spectrum, vectors = np.linalg.eigh(rows.T @ rows)
            rotated = rows @ vectors
        self.top = float(max(spectrum.max(initial=0.0), 0.0))
        kept = spectrum > 1e-14 * self.top
        self._rows = rotated[:, kept] / np.sqrt(self.top or 1.0)
        # Fixed signs keep the last digits from changing with the units.
        self._rows *= np.where((self._rows**3).sum(axis=0) < 0, -1, 1)
        self._start = (spectrum[kept] / (self.top or 1.0)) ** 2 + 1e-4

    def reweighted(self, counts: Floats) -> Floats:
        """Return the top eigenvalue for each row of ``counts``."""
        rows = self._rows
        rank = rows.shape[1]
        if self.top == 0:
            return np.zeros(len(counts))
        if rank > _DIRECT_RANK:
            return self.top * self._lanczos(counts)
        outer = (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
        matrices = (counts @ outer).reshape(-1, rank, rank)
        return self.top * np.linalg.eigvalsh(matrices)[:, -1]

    def _lanczos(self, counts: Floats) -> Floats:
        """Run Lanczos on all matrices at once: two products a step."""
        rows = self._rows
        result, active = np.zeros(len(counts)), np.arange(len(counts))
        vector = np.tile(self._start / np.linalg.norm(self._start), (len(counts), 1))
        previous = np.zeros_like(vector)
        diagonal: list[Floats] = []
        coupling = [np.zeros(len(counts))]
        while len(active) and len(diagonal) < _MAX_STEPS:
            for _ in range(_CHECK_EVERY * (1 if diagonal else 2)):
                scores = vector @ rows.T
                scores *= counts
                image = scores @ rows
                diagonal.append(np.einsum("ij,ij->i", image, vector))
                image -= diagonal[-1][:, None] * vector
                image -= coupling[-1][:, None] * previous
                norm = np.sqrt(np.einsum("ij,ij->i", image, image))
                norm[norm < 1e-8] = 0  # The whole space has been seen.
                image /= np.where(norm > 0, norm, np.inf)[:, None]
                coupling.append(norm)
                previous, vector = vector, image
            top, going = _top_ritz(np.array(diagonal), np.array(coupling))
            result[active] = top
            active, counts = active[going], counts[going]
            vector, previous = vector[going], previous[going]
            diagonal = list(np.array(diagonal)[:, going])
            coupling = list(np.array(coupling)[:, going])
        for index, weights in zip(active, counts, strict=True):
            result[index] = np.linalg.eigvalsh((rows.T * weights) @ rows)[-1]
        return result


def _top_ritz(diagonal: Floats, coupling: Floats) -> tuple[Floats, Bools]:
    """Return the tridiagonals' top eigenvalues, and which are still rising.

    Laguerre's iteration falls to the largest root from above, cubically.
    """
    size, squares = len(diagonal), coupling**2
    top = (diagonal + coupling[:-1] + coupling[1:]).max(axis=0) * (1 + 1e-6) + 1e-12
    for _ in range(50):
        first, second = _log_derivatives(top, diagonal, squares)
        root = np.sqrt(np.maximum((size - 1) * (size * second - first**2), 0))
        fall = size / (first + root)
        # Stay just above the root, where every pivot is positive.
        fall = np.maximum(fall - 1e-12 * top - 1e-20, 0)
        top -= fall
        if (fall <= _TOLERANCE / 10 * top).all():
            break
    # If the matrix of two steps ago has no root near this one, it still rises.
    level = top * (1 - _TOLERANCE) - 1e-15
    pivot, rising = np.ones_like(top), np.ones(len(top), dtype=bool)
    for j in range(size - 2):
        pivot = level - diagonal[j] - squares[j] / np.where(rising, pivot, 1.0)
        rising &= pivot > 0
    return np.where(top > 1e-15, top, 0.0), rising


def _log_derivatives(
    x: Floats, diagonal: Floats, squares: Floats
) -> tuple[Floats, Floats]:
    """Return the sums of ``1 / (x - root)`` and of its square over the roots."""
    first, second = np.zeros_like(x), np.zeros_like(x)
    pivot, slope, convexity = np.ones_like(x), np.zeros_like(x), np.zeros_like(x)
    for entry, square in zip(diagonal, squares, strict=False):
        ratio = square / pivot
        pivot = np.maximum(x - entry - ratio, 1e-100)
        convexity = ratio * (convexity - 2 * slope**2) / pivot
        slope = (1 + ratio * slope) / pivot
        first += slope
        second += slope**2 - convexity
    return first, second
