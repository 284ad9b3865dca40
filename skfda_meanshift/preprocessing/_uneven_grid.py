"""The warning that a few points of a grid carry nearly all of a distance."""

import numpy as np
from skfda import FDataGrid

from .._messages import in_language, warn

# The lighter half of the points has 9% of the weight in eight twofold dilutions, and a
# third on the uneven grid of the Berkeley growth study.
_LEAST_SHARE = 0.1


def warn_of_uneven_grid(X: object) -> None:
    """Warn if half the points of curves on one grid have almost no weight."""
    if not isinstance(X, FDataGrid) or X.dim_domain > 1:
        return
    grid = np.asarray(X.grid_points[0], dtype=float)
    if (size := len(grid)) < 4:
        return
    steps = np.diff(grid)
    weights = np.sort(np.append(steps, 0) + np.append(0, steps))  # The trapezoid rule.
    if (share := weights[: size // 2].sum() / weights.sum()) < _LEAST_SHARE:
        advice = in_language(
            python=f"fit X.copy(grid_points=range({size}), "
            f"domain_range=(0, {size - 1}))",
            r=f"give their ranks, 1:{size}, as argvals or as the time in the formula",
        )
        warn(
            f"The grid from {grid[0]:g} to {grid[-1]:g} is very unevenly spaced, as on "
            "a logarithmic scale. A distance weights each point by the interval that "
            f"it covers, so {size // 2} of the {size} points have {100 * share:.2g}% "
            f"of the weight. To weight the points equally, {advice}."
        )
