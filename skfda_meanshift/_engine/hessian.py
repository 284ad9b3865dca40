"""The Hessian of the density, and the curvature that the mode test bootstraps.

The paper's second lemma (Section 7) gives the Hessian at ``x`` as ``C w (A - b I)``:

    A = sum_i n_i (-k'(t_i) / t_i) D_i (x) D_i / h_i^4
    b = sum_i n_i k(t_i) / h_i^2

The functions here leave out the positive factor ``C w``.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._typing import Floats, Ints
from .estimate import KernelEstimate
from .geometry import row_squares
from .profiles import EDGE, UNDERFLOW, Profile
from .shortcuts.lanczos import Scatter


@dataclass(frozen=True)
class Window:
    """The points of a sample whose kernels reach ``x``.

    Attributes:
        profile: The kernel.
        index: Their rows in the sample.
        weights: ``n_i``.
        bandwidths: ``h_i``.
        offsets: ``D_i / h_i``, one a row.
        closeness: ``1 - t_i^2``.
    """

    profile: Profile
    index: Ints
    weights: Floats
    bandwidths: Floats
    offsets: Floats
    closeness: Floats

    @classmethod
    def around(cls, estimate: KernelEstimate, x: Floats) -> "Window":
        """Return the window of a density at the point ``x``."""
        profile, sample, u = (
            estimate.profile,
            estimate.sample,
            estimate.closeness(x[None])[0],
        )
        index = np.flatnonzero(u >= (EDGE if profile.compact else UNDERFLOW))
        h = estimate.bandwidths[index]
        offsets = (sample.points[index] - x) / h[:, None]
        return cls(profile, index, sample.weights[index], h, offsets, u[index])

    def moved(self, factors: Floats) -> "Window":
        """Return the window with each offset multiplied by its factor."""
        closeness = 1 - (1 - self.closeness) * factors**2
        return replace(
            self, offsets=self.offsets * factors[:, None], closeness=closeness
        )

    @cached_property
    def a_terms(self) -> Floats:
        """``-k'(t_i) / (t_i h_i^2)``."""
        return self.profile.hessian_weight(self.closeness) / self.bandwidths**2

    @cached_property
    def b_terms(self) -> Floats:
        """``k(t_i) / h_i^2``."""
        return self.profile.weight(self.closeness.copy()) / self.bandwidths**2

    @cached_property
    def scatter(self) -> Scatter:
        """The matrix ``A``."""
        return Scatter(self.offsets * np.sqrt(self.weights * self.a_terms)[:, None])


def second_differential(window: Window, y: Floats, z: Floats) -> Floats:
    """Return ``<y, A z> - b <y, z>`` for matching rows (second lemma)."""
    along = (y @ window.offsets.T) * (z @ window.offsets.T)
    b = window.weights @ window.b_terms
    return along @ (window.weights * window.a_terms) - b * np.einsum("ij,ij->i", y, z)


def curvature(window: Window, counts: Floats | None = None) -> Floats:
    """Return ``lambda``, the top eigenvalue of ``A - b I`` (Eq. 23).

    ``counts`` replaces the ``n_i``, with one row for each resample.
    """
    if counts is None:
        return np.array([window.scatter.top - window.weights @ window.b_terms])
    return window.scatter.reweighted(counts / window.weights) - counts @ window.b_terms


def printed_curvature(window: Window, counts: Floats | None = None) -> Floats:
    """Return the closed form that the paper's third lemma gives for ``lambda``.

    With ``c_i = -k'(t_i) / (t_i h_i^4)``, it is

        2 |sum_i n_i c_i D_i| + sum_i n_i c_i (|D_i|^2 + 1) - b,

    which is not the top eigenvalue: see ``docs/method.md``.
    """
    counts, h = window.weights[None] if counts is None else counts, window.bandwidths
    linear = counts @ (window.offsets * (window.a_terms / h)[:, None])
    quadratic = window.a_terms * (row_squares(window.offsets) + h**-2.0)
    return 2 * np.sqrt(row_squares(linear)) + counts @ (quadratic - window.b_terms)
