"""Euclidean coordinates from the distances to a few landmarks.

This is classical scaling (Torgerson 1952) of the landmarks, extended to any other
point by the formula of de Silva and Tenenbaum (2004).
"""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from .components import orient


@dataclass(frozen=True)
class LandmarkScaling:
    """The linear map from squared distances to coordinates."""

    mean_squared: Floats
    projection: Floats

    def __call__(self, squared: Floats) -> Floats:
        """Return ``L^(-1/2) V' (mean - d^2) / 2`` for each row of squared distances."""
        return (self.mean_squared - squared) @ self.projection


def classical_scaling(squared: Floats, n_dimensions: int) -> LandmarkScaling:
    """Fit the map to the squared distances among the landmarks."""
    squared = (squared + squared.T) / 2
    mean = squared.mean(axis=0)
    gram = (mean + mean[:, None] - mean.mean() - squared) / 2
    spectrum, vectors = np.linalg.eigh(gram)
    # An axis much shorter than the longest imaginary one would only magnify misfit.
    least = max(1e-10 * spectrum[-1], min(-spectrum[0], spectrum[-1] / 2) / 4)
    kept = np.flatnonzero(spectrum > least)[::-1][:n_dimensions]
    if not spectrum[-1] > 0:
        return LandmarkScaling(mean, np.zeros((len(mean), 1)))
    axes = orient(vectors[:, kept].T).T
    return LandmarkScaling(mean, axes / (2 * np.sqrt(spectrum[kept])))
