"""Curves, as ``R/read.R`` describes them, to and from scikit-fda's classes."""

from typing import Any

import numpy as np
from skfda.representation import FDataGrid, FDataIrregular


def to_fdata(curves: dict[str, Any]) -> Any:
    """Build curves on a common grid, or irregular ones if there are ``tables``."""
    if "tables" not in curves:
        return FDataGrid(curves["data"], curves["argvals"])
    tables = curves["tables"]
    stacked = np.concatenate(tables)
    starts = np.cumsum([0, *map(len, tables[:-1])])
    return FDataIrregular(starts, stacked[:, :1], stacked[:, 1:])


def values_of(curves: FDataGrid) -> np.ndarray:
    """Return a matrix for scalar curves, and a 3-D array for others."""
    values = curves.data_matrix
    return values[..., 0] if values.shape[2] == 1 else values


def from_fdata(X: Any) -> dict[str, Any]:
    """Undo :func:`to_fdata`."""
    if isinstance(X, FDataGrid):
        return {"data": values_of(X), "argvals": X.grid_points[0]}
    points = np.column_stack([X.points, X.values])
    return {"tables": np.split(points, X.start_indices[1:])}
