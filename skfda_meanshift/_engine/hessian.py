"""The Hessian of the density, and the curvature that the mode test bootstraps.

The paper's second lemma (Section 7) gives the Hessian at ``x`` as ``C w (A - b I)``:

    A = sum_i n_i (-k'(t_i) / t_i) D_i (x) D_i / h_i^4
    b = sum_i n_i k(t_i) / h_i^2

The functions here leave out the positive factor ``C w``.
"""

from functools import cached_property

import numpy as np

from .._typing import Floats
from .estimate import KernelEstimate
from .geometry import row_squares
from .profiles import EDGE, UNDERFLOW
from .shortcuts.lanczos import Scatter


class Window:
    """The points of a sample whose kernels reach ``x``.

    Attributes:
        index: Their rows in the sample.
        weights: ``n_i``.
        bandwidths: ``h_i``.
        offsets: ``D_i / h_i``, one a row.
        a_terms: ``-k'(t_i) / (t_i h_i^2)``.
        b_terms: ``k(t_i) / h_i^2``.
    """

    def __init__(self, estimate: KernelEstimate, x: Floats) -> None:
        profile, u = estimate.profile, estimate.closeness(x[None])
        self.index = np.flatnonzero(u[0] >= (EDGE if profile.compact else UNDERFLOW))
        u, h = u[:, self.index], estimate.bandwidths[self.index]
        self.weights, self.bandwidths = estimate.sample.weights[self.index], h
        self.offsets = (estimate.sample.points[self.index] - x) / h[:, None]
        self.a_terms = profile.hessian_weight(u)[0] / h**2
        self.b_terms = profile.weight(u)[0] / h**2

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
