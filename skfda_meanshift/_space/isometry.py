"""Coordinates in which Euclidean distance is the L2 distance between curves."""

from functools import reduce

import numpy as np
from scipy.integrate import simpson
from skfda import FDataBasis

from .._input.layout import Layout
from .._typing import Floats


def quadrature_weights(grid: Floats) -> Floats:
    """Return Simpson's weights, or the trapezoid's if one is not positive."""
    if len(grid) == 1:
        return np.ones(1)
    steps = np.diff(grid)
    trapezoid = (np.append(steps, 0) + np.append(0, steps)) / 2
    if len(grid) == 2:
        return trapezoid
    # SciPy's rule on the whole identity matrix would take quadratic memory, so it
    # is applied to each pair of steps, and then to an odd last step.
    weights, end = np.zeros(len(grid)), len(steps) // 2 * 2
    for offset, column in enumerate(_simpson_weights(steps[:end].reshape(-1, 2)).T):
        weights[offset : end + offset : 2] += column
    if end < len(steps):
        weights[-4:] += _simpson_weights(steps[None, -3:])[0]
        weights[-4:-1] -= _simpson_weights(steps[None, -3:-1])[0]
    return weights if (weights > 1e-9 * trapezoid).all() else trapezoid


def _simpson_weights(steps: Floats) -> Floats:
    """Return SciPy's weights on short grids, each given as a row of steps."""
    lengths = steps.sum(axis=1, keepdims=True)
    nodes = np.insert(np.cumsum(steps / lengths, axis=1), 0, 0, axis=1)
    indicators, x = np.broadcast_arrays(np.eye(nodes.shape[1]), nodes[:, None])
    return simpson(indicators, x=x) * lengths


class Isometry:
    """Multiplies values by the root of the quadrature weights or the Gram matrix."""

    def __init__(self, layout: Layout) -> None:
        template = layout.template
        if isinstance(template, FDataBasis):
            gram = template.basis.gram_matrix()
            # Scaling first keeps the digits of a badly conditioned basis.
            norms = np.sqrt(np.diag(gram))
            norms = np.where(norms > 0, norms, 1.0)
            spectrum, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
            self.factor = norms[:, None] * vectors * np.sqrt(np.maximum(spectrum, 0))
        else:
            axes = [quadrature_weights(g.astype(float)) for g in template.grid_points]
            weights = reduce(np.multiply.outer, [*axes, np.ones(template.dim_codomain)])
            self.factor = np.sqrt(weights).ravel()

    def __call__(self, values: Floats) -> Floats:
        """Return the coordinates of rows of values."""
        return values * self.factor if self.factor.ndim == 1 else values @ self.factor
