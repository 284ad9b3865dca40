"""A metric's smoother, whose fallbacks are noted rather than raised as warnings.

Curves reach it in halves, batches and threads, and once for each derivative.
Only the caller knows their row numbers, so it gathers the notes and warns once.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from skfda import FDataGrid
from sklearn.base import clone

from .._typing import Floats, Ints
from ..preprocessing._base import Notes, warn_about
from ..preprocessing._curves import split_curves
from .layout import Layout


class Fallbacks:
    """The rows on which a smoother fell back, by the kind of fallback."""

    def __init__(self) -> None:
        self.notes: Notes = defaultdict(set)

    def add(self, notes: Notes, rows: Ints | range) -> None:
        """Take in the ``notes`` on some curves, which lie at ``rows``."""
        for note, found in notes.items():
            self.notes[note].update(int(rows[index]) for index in found)

    def warn(self) -> None:
        """Give one warning that names them all, if there are any."""
        warn_about(self.notes)


class Smoothed:
    """L2 coordinates of one derivative, from a ``LocalPolynomialSmoother``."""

    def __init__(
        self, smoother: Any, order: int, layout: Layout, values: Floats
    ) -> None:
        fitted = clone(smoother).set_params(derivative=order).fit(layout.fdata(values))
        self.smoother, self.order, self.layout = fitted._smoother, order, layout
        grid = fitted.grid_points_
        blank = np.zeros((1, len(grid), layout.template.dim_codomain))
        self.isometry = Layout(FDataGrid(blank, grid)).isometry()

    def __call__(self, values: Floats, fallbacks: Fallbacks | None = None) -> Floats:
        """Smooth, and apply the quadrature weights."""
        (smooth,), notes = self.smoother.smooth(split_curves(self.layout.fdata(values)))
        if fallbacks is not None:
            fallbacks.add(notes, range(len(values)))
        with np.errstate(over="ignore"):
            for _ in range(self.order):
                smooth /= self.smoother.length
        if not np.isfinite(smooth).all():
            raise ValueError("The derivatives overflow. Rescale the curves or grid.")
        return self.isometry(smooth.reshape(len(values), -1))
