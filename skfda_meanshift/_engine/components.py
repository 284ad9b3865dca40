"""Principal components of weighted points."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh

from .._typing import Floats

# SciPy can find the top eigenvalues alone. But its BLAS has threads of its own, which
# stall NumPy's for longer than a matrix of this side takes.
_SMALL = 400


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
        """Return the components with signs that do not depend on rounding."""
        return replace(self, axes=orient(self.axes))

    def scores(self, points: Floats) -> Floats:
        """Return the coordinates of ``points`` on the axes."""
        return (points - self.mean) @ self.axes.T


def orient(axes: Floats) -> Floats:
    """Return the rows with the signs that make their largest entries positive."""
    largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    return axes * np.sign(largest)[:, None]


def principal_components(
    points: Floats, weights: Floats | None = None, count: int | None = None
) -> PrincipalComponents:
    """Return the components, all of them or the first ``count`` and maybe more."""
    weights = np.ones(len(points)) if weights is None else weights / weights.max()
    mean = weights @ points / weights.sum()
    scaled = (points - mean) * np.sqrt(weights / weights.sum())[:, None]
    if count is not None and 2 * count < (side := min(scaled.shape)):
        # The smaller cross product is much quicker, but holds half the digits.
        wide = side == len(scaled)
        product = scaled @ scaled.T if wide else scaled.T @ scaled
        variances, vectors = _top_eigenpairs(product, count)
        if len(variances) == count and variances[0] > 1e-9 * variances[-1]:
            deviations, axes = np.sqrt(variances[::-1]), vectors.T[::-1]
            axes = axes @ scaled / deviations[:, None] if wide else axes
            return PrincipalComponents(mean, axes, deviations)
    _, deviations, axes = np.linalg.svd(scaled, full_matrices=False)
    return PrincipalComponents(mean, axes, deviations)


def _top_eigenpairs(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    if (side := len(matrix)) > _SMALL:
        return eigh(matrix, subset_by_index=[side - count, side - 1])
    values, vectors = np.linalg.eigh(matrix)
    return values[-count:], vectors[:, -count:]
