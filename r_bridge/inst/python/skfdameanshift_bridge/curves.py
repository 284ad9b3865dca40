"""Curves, as ``R/curves.R`` describes them, to and from scikit-fda's classes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid, FDataIrregular

from skfda_meanshift._r_interface import (
    Curve,
    IdTypes,
    Source,
    as_names,
    attach_source,
    source_of,
)

from .wire import from_zero, to_column, to_frame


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


def to_sample(curves: dict[str, Any]) -> FDataGrid:
    """Build curves to fit, with any ``labels`` of their times and ``ids``."""
    X = to_fdata(curves, curves["labels"] or ())
    if curves["ids"] is None:
        return X
    X.sample_names = names = as_names(to_ids(curves["ids"]))
    return attach_source(X, replace(source_of(X), id_types=IdTypes.of(names)))


def to_ids(table: dict[str, Any]) -> pd.Index:
    """Return the columns of ids as an index."""
    frame = to_frame(table)
    return frame.set_index(list(dict.fromkeys(frame.columns))).index


def to_subjects(column: dict[str, Any] | None) -> pd.Index | None:
    """Return any label of each curve's subject."""
    return column and pd.Index(to_column(column), name=column.get("name"))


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


def to_labels(codes: np.ndarray, clusters: list[str]) -> pd.Categorical:
    """Name each curve's cluster, or "-1". The ``codes`` count from 1 and may be NaN."""
    names = [*clusters, "-1"]
    return pd.Categorical(np.array(names)[from_zero(codes)], names)
