"""Arrays, lists and data frames as rows of numbers."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from skfda import concatenate
from skfda.representation import FData

from .frames import TO_FDATA, frame_numbers, require_well_read, unmasked
from .misreads import check_frame, has_time_name


def fdata_in_column(X: Any) -> Any:
    """Return the functional data that a pandas column holds, or else ``X``."""
    column = X.iloc[:, 0] if isinstance(X, pd.DataFrame) and X.shape[1] == 1 else X
    if not isinstance(column, pd.Series) or not len(column):
        return X
    if isinstance(column.array, FData):
        curves = column.array
    elif column.dtype == object and all(isinstance(cell, FData) for cell in column):
        curves = concatenate(list(column))
    else:
        return X
    if isinstance(column.index, pd.RangeIndex) or len(curves) != len(column):
        return curves
    return curves.copy(sample_names=list(map(str, column.index)))


def as_rows(X: Any, frame: pd.DataFrame | None) -> Any:
    """Return ``X`` as an array, uncopied if it can be. ``frame`` is any frame of it."""
    if issparse(X):
        raise TypeError("X is sparse, but curves are dense. Pass X.toarray().")
    if frame is not None:
        return _frame_rows(frame)
    dims = list(getattr(X, "dims", ()))
    if len(dims) == 2 and dims[0] == "time" and not has_time_name(dims[1]):
        raise ValueError(
            f"X has the dimensions {dims}, so its rows are times and not curves. "
            f"Read it with {TO_FDATA}(X, time='time')."
        )
    try:
        rows = np.asarray(unmasked(X))
        return rows.astype(float) if rows.dtype.kind in "OUS" else rows
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"X is not a table of numbers ({error}). Give an FDataGrid, an FDataBasis, "
            f"or rows of numbers of equal length. {TO_FDATA}(X) reads other layouts."
        ) from error


def _frame_rows(frame: pd.DataFrame) -> Any:
    require_well_read(frame)
    dtypes = set(frame.dtypes)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iufc" for dtype in dtypes):
        return frame.to_numpy()
    for label, column in frame.items():
        if isinstance(column.array, FData):
            raise ValueError(
                f"Column {label!r} holds whole curves, beside other columns. Give it "
                f"alone: X[{label!r}]."
            )
    try:
        return frame_numbers(
            frame, f"If it names them, use {TO_FDATA}(X, id={{label}})."
        )
    except ValueError:
        check_frame(frame)  # A long table needs other advice.
        raise
