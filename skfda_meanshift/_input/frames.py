"""Data frames of any library as pandas frames, and their columns as numbers."""

import re
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd

from .._typing import Floats

TO_FDATA = "skfda_meanshift.preprocessing.to_fdata"
_UNNAMED = re.compile(r"Unnamed: \d+(\.\d+)?|_duplicated_\d+|")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*,\d+([eE][-+]?\d+)?")


def as_frame(data: Any) -> pd.DataFrame | None:
    """Return a pandas frame, or None if ``data`` is no data frame."""
    if isinstance(data, pd.DataFrame):
        return data
    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return None
    return pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})


def is_unnamed(label: Any) -> bool:
    """Return whether a reader made the label up, for an empty cell in the header."""
    return isinstance(label, str) and bool(_UNNAMED.fullmatch(label))


def require_well_read(frame: pd.DataFrame) -> None:
    """Refuse a table that shows the signs of a file read with the wrong options."""
    labels = frame.columns
    if labels.dtype.kind != "O" or not len(frame):
        return
    for separator in (";", "\t", "|"):
        joined = [c for c in labels if isinstance(c, str) and separator in c]
        if sum(c.count(separator) for c in joined) >= max(len(labels) / 2, 2):
            raise ValueError(
                f"The column label {joined[0][:40]!r} holds several labels, so the "
                f"file has another separator. Read it with sep={separator!r}, and with "
                "decimal=',' if its numbers have decimal commas."
            )
    unnamed = np.array(list(map(is_unnamed, labels)))
    unnamed[unnamed] = frame.loc[:, unnamed].notna().any().to_numpy()
    # pandas makes an index of the columns for which the header is too short.
    short = frame.index.nlevels > len(labels) and not any(frame.index.names)
    if (
        short
        or str(labels[0]).startswith("sep=")
        or unnamed.sum() > max(len(labels) / 2, 1)
    ):
        raise ValueError(
            f"The header starts with {labels[0]!r} and has no label for most columns, "
            "so the file has a title row or an empty row above its real header. Read "
            "it with skiprows=1, or as many rows as stand there."
        )


def numbers_or_fault(column: pd.Series) -> Floats | str:
    """Return a column as floats, or what keeps it from being numbers."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        return "holds dates" if column.dtype.kind != "m" else "holds durations"
    cells = column.astype(object).map(_cell, na_action="ignore")
    values = pd.to_numeric(cells, errors="coerce")
    if values.dtype.kind == "c":
        return "holds complex numbers"
    if len(wrong := cells[values.isna().to_numpy() & cells.notna().to_numpy()]):
        cell = wrong.iloc[0]
        fault = f"holds {cell!r:.40} in row {wrong.index[0]}"
        if _DECIMAL_COMMA.fullmatch(str(cell)):
            fault += " (read the file with decimal=',', or with thousands=',')"
        elif values.notna().any():
            fault += (
                f" (if that marks a gap, read the file with na_values={[cell]!r:.44})"
            )
        return fault
    return values.to_numpy(float, na_value=np.nan)


def _cell(cell: Any) -> Any:
    return (
        cell.strip().replace("\u2212", "-") or None if isinstance(cell, str) else cell
    )


def frame_numbers(frame: pd.DataFrame, advice: str) -> Floats:
    """Return all columns as floats. ``advice`` may hold the field ``{label}``."""
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return frame.to_numpy(float, na_value=np.nan)
    columns = []
    for label, column in frame.items():
        if isinstance(values := numbers_or_fault(column), str):
            way_out = advice.format(label=repr(label))
            raise ValueError(
                f"Column {label!r} {values}, not values of curves. {way_out}"
            )
        columns.append(values)
    return np.column_stack(columns)


def unmasked(rows: Any) -> Any:
    """Return an array, or nested lists, with NaN wherever a mask hid a value."""
    if np.ma.isMaskedArray(rows):
        return np.ma.filled(rows.astype(float), np.nan)
    if isinstance(rows, list | tuple) and not set(map(type, rows)) <= {float, int}:
        return list(map(unmasked, rows))
    return rows
