"""R's tables and times, put to Python's reader.

R has its own ways to settle a layout, so the reader's fixs are replaced by those. And
R has always read a wide table in the order of its columns, on ``argvals`` or an even
grid. So where the reader would stop and ask, that reading stands, with a warning.
"""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skfda_meanshift._r_interface import (
    Problem,
    Request,
    Times,
    all_times,
    column_roles,
    has_time_name,
    id_like,
    label_times,
    long_columns,
    non_observations,
    require_valid_header,
    unwrapped,
)

from .wire import to_column, to_frame

Record = dict[str, Any]

_PYTHON_CODE = re.compile(r"\w=|pandas|to_fdata")
# Labels may stray from an even grid by this share of a step, as months do.
_EVEN = 0.1


class LayoutWarning(UserWarning):
    """The data can be read in another way."""


def _with_fix(text: str, fix: str) -> str:
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    kept = [sentences[0], *(s for s in sentences[1:] if not _PYTHON_CODE.search(s))]
    return " ".join(kept + [fix] * (kept != sentences))


def _warn(text: str) -> None:
    warnings.warn(text, LayoutWarning, stacklevel=2)


def _warn_of(problems: Iterable[Problem], fix: str) -> None:
    for problem in problems:
        _warn(_with_fix(problem.text, fix))


def read_table(table: Record, timed: bool) -> Record:
    """Return which columns of a wide table are values, or the roles in a long one."""
    frame = to_frame(table)
    try:
        require_valid_header(frame)
    except ValueError as error:
        fix = "Read the file again, with the sep, dec and skip that it needs."
        raise ValueError(_with_fix(str(error), fix)) from None
    if columns := long_columns(frame):
        key, time, rest = columns
        # Values that only grow would serve as times too, so a name decides.
        time, *rest = sorted([time, *rest], key=lambda c: not _may_time(frame, key, c))
        return {"long": {"id": key, "time": time, "values": rest}}
    roles = column_roles(frame, Request(time_axis=1 if timed else None))
    values = roles.values.copy()
    numeric = np.array([dtype.kind == "f" for dtype in frame.dtypes])
    _warn_of(
        roles.table_problems,
        "Rows were read as curves: give argvals if they are. If the columns are, give "
        "t() of them, and their times as argvals.",
    )
    if roles.times is None:
        fix = "Drop it, or give argvals with a time for every column."
        _warn_of(roles.column_problems, fix)
    else:
        for at in np.flatnonzero(numeric & ~values):
            label = frame.columns[at]
            if any(repr(label) in problem.text for problem in roles.column_problems):
                values[at] = True
                _warn(
                    f'Column "{label}" counts as a value, though its name is no time '
                    "like the others. Drop it if it is no part of the curves, or give "
                    "argvals with a time for every column."
                )
    # R names columns V1, V2, ... whatever they hold, so such names are no sure times.
    places = np.flatnonzero(values & numeric)
    for at in places[id_like(frame.iloc[:, places].to_numpy(float))]:
        values[at] = not frame.iloc[:, at].is_unique
    return {"values": values}


def _may_time(frame: pd.DataFrame, key: str, label: str) -> bool:
    return has_time_name(label) and not frame.duplicated([key, label]).any()


def doubt_rows(rows: np.ndarray, ids: Any, top: Any, labels: Any) -> None:
    """Warn of rows that may be no curves, and of columns that may be no even grid.

    Args:
        rows: Some columns of all the curves.
        ids: Their names.
        top: All columns of the first curves, or None if their times were given.
        labels: The names of the columns.
    """
    _warn_of(non_observations(ids or None, rows), "Drop it, and give it as argvals.")
    if top is None:
        return
    if len(odd := np.flatnonzero(id_like(top))):
        label = f' ("{labels[odd[0]]}")' if labels and labels[odd[0]] else ""
        warnings.warn(
            f"Here column {odd[0] + 1}{label} looks like an id or a counter, but "
            "counts as a value. Drop it.",
            stacklevel=2,
        )
    elif (times := label_times(labels)) is not None:
        steps = np.diff(times.values)
        if np.abs(steps - steps.mean()).max() > _EVEN * abs(steps.mean()):
            _warn(
                f"The column names, from {labels[0]} to {labels[-1]}, are unevenly "
                "spaced, but the columns are read as an even grid. Give their times as "
                "argvals."
            )


def read_times(times: Record, curve: Any, ids: Any, what: str) -> Record | None:
    """Check the times and ids of points. For text, return days from 1970, or hours."""
    entries = pd.Index(to_column(times))
    curve = None if curve is None else curve.astype(np.intp)
    _warn_of(non_observations(ids or None, None), "")
    if entries.dtype.kind == "M":
        return None
    fix = "Sort the rows if that is right, or else give times that run on."
    if entries.dtype.kind == "f":
        _warn_of(unwrapped(Times(entries.to_numpy()), entries, curve).problems, fix)
        return None
    try:
        found = all_times(entries, what, None, curve)
    except ValueError as error:
        fix = "Convert it, with as.Date() or as.POSIXct() and a format."
        raise ValueError(_with_fix(str(error), fix)) from None
    if found.origin is None and found.name != "hours":
        return None
    _warn_of(found.problems, "Convert the times yourself to settle it.")
    if found.origin is None:
        return {"hours": found.values}
    return {"days": found.values + found.origin.timestamp() / 86400}


def name_times(labels: list[str]) -> np.ndarray:
    """Return which labels are words for time."""
    return np.array([has_time_name(label) for label in labels], dtype=bool)
