"""The normalising constant and the second differential of the density."""

from functools import cached_property

import numpy as np

from .._typing import Floats
from .eigen import Scatter
from .field import Field
from .geometry import row_squares, spread_out
from .profiles import EDGE


def normaliser(field: Field, max_pairs: float = np.inf) -> float | None:
    """Return ``w = (n - 1) / sum of g over pairs``, or None if no pair overlaps.

    Beyond ``max_pairs``, the sum is estimated from evenly spread points.
    """
    sample, shadow = field.sample, field.profile.shadow
    index = spread_out(len(sample), int(min(max_pairs / len(sample) + 1, len(sample))))
    weights = sample.weights[index]
    # Weights count as repeats, so a curve lighter than 1 has no twin.
    own = np.minimum(sample.weights, 1)
    peak = shadow(np.ones(1))[0]
    overlap = field.total(sample.points[index], shadow) - own[index] * peak
    overlap[overlap < 1e-9 * peak * own[index]] = 0
    total = sample.weights.sum()
    pairs = weights @ overlap * total / weights.sum()
    return float((total - sample.weights @ own / total) / pairs) if pairs else None


class Window:
    """The points that bear on the Hessian at ``x``, which is ``C w (A - b I)``.

    The methods leave out the factor ``C w``. ``counts`` says how often each
    point of the window is drawn, one row for each resample.
    """

    def __init__(self, field: Field, x: Floats) -> None:
        u = field.closeness(x[None])
        self.index = np.flatnonzero(u[0] >= (EDGE if field.profile.compact else -1200))
        u, self.h = u[:, self.index], field.bandwidths[self.index]
        self.weights = field.sample.weights[self.index]
        self.offsets = (field.sample.points[self.index] - x) / self.h[:, None]
        self.bends = field.profile.bend(u)[0] / self.h**2
        self.pulls = field.profile.weight(u)[0] / self.h**2

    @cached_property
    def _scatter(self) -> Scatter:
        return Scatter(self.offsets * np.sqrt(self.weights * self.bends)[:, None])

    def second_differential(self, y: Floats, z: Floats) -> Floats:
        """Return the Hessian's value on matching rows of ``y`` and ``z``."""
        along = (y @ self.offsets.T) * (z @ self.offsets.T)
        inner = np.einsum("ij,ij->i", y, z)
        return along @ (self.weights * self.bends) - inner * (self.weights @ self.pulls)

    def exact(self, counts: Floats | None = None) -> Floats:
        """Return the top eigenvalue of ``A - b I``."""
        if counts is None:
            return np.array([self._scatter.top - self.weights @ self.pulls])
        return self._scatter.reweighted(counts / self.weights) - counts @ self.pulls

    def paper(self, counts: Floats | None = None) -> Floats:
        """Return the closed form printed in the paper's third lemma."""
        counts = self.weights[None] if counts is None else counts
        drift = counts @ (self.offsets * (self.bends / self.h)[:, None])
        spread = self.bends * (row_squares(self.offsets) + self.h**-2.0)
        return 2 * np.sqrt(row_squares(drift)) + counts @ (spread - self.pulls)
