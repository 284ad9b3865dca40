"""Tables that are numbers, but not one curve a row: ids, long tables, uneven labels."""

import re
import warnings
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Bools, Floats
from .frames import TO_FDATA, is_unnamed
from .times import label_times, read_times

_ID_NAME = re.compile(
    r"(.*[ _.])?(id|index|idx)|level_0|row ?(nr|no|num|number)?", re.I
)
_TIME_NAME = re.compile(
    r"t|.*(time|date|day|hour|week|month|year|wave|step).*|age|nm", re.I
)
# The rows that are inspected, and the fewest in which a pattern is no accident.
MAX_ROWS, _MIN_ROWS = 200, 8
_MAX_LONG_ROWS, _MAX_LONG_COLUMNS = 50_000, 12
# An id column jumps from its neighbours this many times as far as curves do.
_JUMP = 2.5
# Months, and rounded labels, stay within this share of their mean step.
_EVEN = 0.1


def has_id_name(label: Any) -> bool:
    """Return whether a label names an id, or is that of a saved index."""
    text = label.strip("\ufeff ") if isinstance(label, str) else "-"
    return is_unnamed(text) or bool(_ID_NAME.fullmatch(text))


def has_time_name(label: Any) -> bool:
    """Return whether a label names a time."""
    return bool(_TIME_NAME.fullmatch(str(label)))


def id_like(rows: Floats) -> Bools:
    """Mark the columns that count or number the rows, unlike their neighbours."""
    rows = rows[:MAX_ROWS]
    found = np.zeros(rows.shape[1], dtype=bool)
    if len(rows) < _MIN_ROWS or rows.shape[1] < 4:
        return found
    steps = np.diff(np.sort(rows, axis=0), axis=0)
    whole = (rows == np.round(rows)).all(axis=0) & steps.any(axis=0)
    even = (np.ptp(steps, axis=0) < 1e-6 * steps[0]) | (
        whole & (np.diff(rows, axis=0) > 0).all(axis=0)
    )
    fractional = (np.abs(rows - np.round(rows)) > 0).any(axis=0)
    suspects = (even & (even.mean() <= 0.3)) | (whole & (fractional.mean() > 0.6))
    if suspects.any():
        jumps = np.nan_to_num(np.abs(np.diff(rows, axis=1))).mean(axis=0)
        between = jumps[~(suspects[1:] | suspects[:-1])]
        usual = _JUMP * np.quantile(between, 0.75) if len(between) else np.inf
        far = np.r_[True, (jumps > usual) | (suspects[1:] & suspects[:-1]), True]
        found = suspects & far[1:] & far[:-1] & (jumps > usual).any()
    return found


def long_columns(frame: pd.DataFrame) -> tuple[Any, Any, list[Any]] | None:
    """Return the id, time and value columns, if the table has a row for each time."""
    if not (3 <= frame.shape[1] <= _MAX_LONG_COLUMNS and frame.columns.is_unique):
        return None
    frame = frame.iloc[:_MAX_LONG_ROWS].dropna(how="all")
    labels = [c for c in frame.columns if not is_unnamed(c)]
    codes = {c: pd.factorize(frame[c].astype(object))[0] for c in labels}
    count = {c: codes[c].max(initial=0) + 1 for c in labels}
    by_pace = sorted(
        labels, key=lambda c: (has_time_name(c), np.count_nonzero(np.diff(codes[c])))
    )
    for key, time in permutations(by_pace, 2):
        column = frame[key]
        if not 2 <= count[key] <= len(frame) / 4 or len(labels) < 3:
            continue
        if column.dtype.kind == "f" and (column.dropna() % 1).any():
            continue
        pairs = codes[key].astype(np.int64) * (count[time] + 1) + codes[time]
        if len(np.unique(pairs)) < 0.98 * len(frame) or len(frame) < 2 * _MIN_ROWS:
            continue
        shared = len(frame) >= max(count[key] * count[time] / 2, 2 * count[time])
        rising = (
            frame[time].dtype.kind in "iufM" and not frame[time].is_monotonic_increasing
        )
        rising = (
            rising and frame.groupby(codes[key])[time].is_monotonic_increasing.all()
        )
        if shared or rising or (has_time_name(time) and has_id_name(key)):
            return key, time, [c for c in labels if c not in (key, time)]
    return None


def long_advice(columns: tuple[Any, Any, list[Any]], name: str, call: str) -> str:
    """Say that a table is long, and how to read it."""
    key, time, values = columns
    value = values[0] if len(values) == 1 else values
    return (
        f"{name} looks like a long table, with a row for each value of the columns "
        f"{key!r} and {time!r}, and not for each curve. Read it with "
        f"{call}({name}, id={key!r}, time={time!r}, value={value!r})."
    )


def check_frame(frame: pd.DataFrame) -> None:
    """Refuse a frame that is long, or has a column named as an id."""
    if columns := long_columns(frame):
        raise ValueError(
            f"{long_advice(columns, 'X', TO_FDATA)} If its rows are curves after all, "
            "give FDataGrid(X.to_numpy())."
        )
    named = (
        [c for c in frame.columns if has_id_name(c)]
        if frame.columns.dtype.kind == "O"
        else []
    )
    if 0 < len(named) <= frame.shape[1] / 2:
        raise ValueError(
            f"Column {named[0]!r} is an id or a saved index, and would count as a "
            f"value of the curves. Drop it, or read the table with {TO_FDATA}(X)."
        )


def warn_of_misreads(rows: Any, labels: Sequence[Any] | None) -> None:
    """Warn of the first sign that the rows are not curves on an even grid."""
    if message := _misread(rows, labels):
        warnings.warn(message, stacklevel=4)


def _misread(rows: Any, labels: Sequence[Any] | None) -> str | None:
    few = np.asarray(rows[:MAX_ROWS], dtype=float)
    if not (np.abs(few) < 1e150).all():
        return None
    if labels is None and 3 <= few.shape[1] <= _MAX_LONG_COLUMNS:
        columns = long_columns(pd.DataFrame(rows[:_MAX_LONG_ROWS]))
        if columns:
            return long_advice(columns, "X", TO_FDATA)
    odd = id_like(few)
    if not odd.any() and labels is not None:
        odd = _oddly_labelled(labels)
    if odd.any():
        at = np.flatnonzero(odd).tolist()
        names = at if labels is None else [labels[i] for i in at]
        return (
            f"Column {names[0]!r} looks like an id, a counter or a covariate, but "
            "counts as a value of the curves. Drop it, or read the table with "
            f"{TO_FDATA}(X, id={names[0] if len(names) == 1 else names!r})."
        )
    if (times := label_times(labels)) is not None and labels is not None:
        steps = np.diff(times.values)
        if np.abs(steps - steps.mean()).max() > _EVEN * abs(steps.mean()):
            return (
                f"The column labels, from {labels[0]!r} to {labels[-1]!r}, are "
                "unevenly spaced, but the columns are read as an even grid. To use the "
                f"labels as the grid, read the table with {TO_FDATA}(X)."
            )
    return None


def _oddly_labelled(labels: Sequence[Any]) -> Bools:
    """Mark the few labels that are not times, if all the others are."""
    try:
        odd = ~read_times(labels).known
    except ValueError:
        odd = np.array([str(label).isalpha() for label in labels])
    return odd & (odd.mean() <= 0.25)
