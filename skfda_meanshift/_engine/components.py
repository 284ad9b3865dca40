"""Principal components of weighted points."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats


@dataclass(frozen=True)
class PrincipalComponents:
    """The mean of some points, and their axes of most variance.

    Attributes:
        mean: Shape (n_coordinates,).
        axes: Unit vectors, shape (n_components, n_coordinates).
        deviations: The standard deviation along each axis, falling.
    """

    mean: Floats
    axes: Floats
    deviations: Floats

    def leading(self, count: int) -> "PrincipalComponents":
        """Return at most ``count`` components, less those that are rounding error."""
        kept = max(int((self.deviations[:count] > 1e-12 * self.deviations[0]).sum()), 1)
        return replace(self, axes=self.axes[:kept], deviations=self.deviations[:kept])

    def oriented(self) -> "PrincipalComponents":
        """Return the axes with the signs that make their largest entries positive."""
        rows = np.arange(len(self.axes))
        largest = self.axes[rows, np.abs(self.axes).argmax(axis=1)]
        return replace(self, axes=self.axes * np.sign(largest)[:, None])

    def scores(self, points: Floats) -> Floats:
        """Return the coordinates of ``points`` on the axes."""
        return (points - self.mean) @ self.axes.T


def principal_components(
    points: Floats, weights: Floats | None = None
) -> PrincipalComponents:
    """Return all the components, from a singular value decomposition."""
    weights = np.ones(len(points)) if weights is None else weights / weights.max()
    mean = weights @ points / weights.sum()
    scaled = (points - mean) * np.sqrt(weights)[:, None]
    _, singular_values, axes = np.linalg.svd(scaled, full_matrices=False)
    return PrincipalComponents(mean, axes, singular_values / np.sqrt(weights.sum()))
