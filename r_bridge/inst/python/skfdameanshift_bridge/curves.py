"""Curves, as ``R/curves.R`` describes them, to and from scikit-fda's classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from skfda.representation import FDataGrid, FDataIrregular

from skfda_meanshift._r_interface import Curve, Source, attach_source


def to_fdata(curves: dict[str, Any], labels: Sequence[str] = ()) -> Any:
    """Build curves on a common grid, or irregular ones if there are ``tables``."""
    channels = curves.get("coordinates") or []
    # A lone channel has no order to match, and is often named by chance.
    names = [name or None for name in channels] if len(channels) > 1 else None
    if "tables" in curves:
        points = np.concatenate(curves["tables"])
        starts = np.cumsum([0, *map(len, curves["tables"][:-1])])
        X = FDataIrregular(starts, points[:, :1], points[:, 1:], coordinate_names=names)
    else:
        X = FDataGrid(curves["data"], curves["argvals"], coordinate_names=names)
    period = curves.get("period") or {}
    X.argument_names = [period.get("time")]
    return attach_source(X, Source(labels=labels, zone=period.get("timezone")))


def series_of(curves: dict[str, Any]) -> list[Curve]:
    """Return the points of each curve that have a value, which may be none."""
    tables = curves.get("tables") or (
        np.column_stack([curves["argvals"], values]) for values in curves["data"]
    )
    known = (table[~np.isnan(table[:, 1:]).all(axis=1)] for table in tables)
    ordered = (table[table[:, 0].argsort(kind="stable")] for table in known)
    return [Curve(table[:, 0], table[:, 1:]) for table in ordered]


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
