"""A forecast of the mode test, from the half of the curves that found the modes."""

import numpy as np
from scipy.special import ndtr, ndtri

from .._typing import Bools, Floats
from .estimate import KernelEstimate
from .geometry import row_squares
from .hessian import Window

_POWER_ITERATIONS = 8
_TILTS = np.geomspace(0.02, 50, 32)
# A mode with less chance than this is not worth what it costs the others.
_LEAST_CHANCE = 0.05


def chances(estimate: KernelEstimate, modes: Floats, alpha: float) -> Floats:
    """Return how likely each mode is to pass on a new sample of the same size.

    The scores of two independent samples differ with a variance of 2.
    """
    total = estimate.sample.weights.sum()
    scores = np.array([_score(Window.around(estimate, mode), total) for mode in modes])
    bar = -ndtri(alpha / (2 * max(int((scores > 1).sum()), 1)))
    return np.where(scores > 0, ndtr((scores - bar) / np.sqrt(2)), 0.0)


def promising(estimate: KernelEstimate, modes: Floats, alpha: float) -> Bools:
    """Mark the modes worth testing: each one raises the bar for all the others."""
    chance = chances(estimate, modes, alpha)
    if not chance.any():
        return np.arange(len(modes)) == 0
    return chance >= min(_LEAST_CHANCE, chance.max())


def _score(window: Window, total: float) -> float:
    """Return a z-score for the concavity at a mode, in a sample of weight ``total``.

    It is the root of twice Chernoff's exponent for a resample that is not concave,
    which holds in windows of a dozen points too. A narrow window has many places in
    which to find a chance clump, so the log of their number is taken off, as by
    Duembgen and Spokoiny (2001).
    """
    weights, pull = window.weights, window.weights @ window.b_terms
    if weights.sum() < 2 or not pull:
        return 0.0
    # The mode was fitted to these points: move each to its offset from the others.
    share = np.minimum(weights, 1) * window.b_terms / pull
    terms = _curvature_terms(window.moved(1 / np.maximum(1 - share, 1e-3)))
    if not weights @ terms < 0:
        return 0.0
    terms /= np.abs(terms).max()
    terms /= np.sqrt(np.average(np.square(terms), weights=weights))
    moments = np.expm1(np.minimum(np.outer(_TILTS, terms), 50)) @ weights / total
    exponent = -total * np.log1p(np.clip(moments.min(), -1 + 1e-12, 0))
    places = max(total * window.b_terms.max() / pull, 1)
    return float(np.sqrt(2 * max(exponent - np.log(places), 0)))


def _curvature_terms(window: Window) -> Floats:
    """Return each point's term in the curvature, along the flattest direction."""
    unit, weights = window.b_terms.max() or 1.0, window.weights
    rows = window.offsets * np.sqrt(window.a_terms / unit)[:, None]
    direction = rows[(weights * row_squares(rows)).astype(np.float32).argmax()]
    for _ in range(_POWER_ITERATIONS):
        direction = (weights * (rows @ direction)) @ rows
        direction /= np.linalg.norm(direction) or 1.0
    return np.square(rows @ direction) - window.b_terms / unit
