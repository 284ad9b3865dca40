"""R's tables and times, put to Python's reader.

R has its own ways to settle a layout, so the reader's advice is replaced by those.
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
    Plan,
    Problem,
    Request,
    Times,
    all_times,
    average_repeats,
    column_roles,
    describe_repeat,
    has_time_name,
    id_like,
    label_times,
    lone_points,
    long_columns,
    non_observations,
    read_subjects,
    require_numbers,
    require_valid_header,
    sort_points,
    staggered_starts,
    unused_numbers,
    unwrapped,
)

from .curves import series_of, to_ids
from .wire import Record, from_one, from_zero, to_column, to_frame

_PYTHON_CODE = re.compile(r"\w=|pandas|to_fdata")
_R_NAME = re.compile(r"[^\W\d_][\w.]*")
_TRANSPOSE = (
    "Rows were read as curves: give argvals if they are. If the columns are, give t() "
    "of them, and their times as argvals."
)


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


@np.errstate(invalid="ignore")  # Infinite values are refused later.
def read_table(table: Record, timed: bool, name: str) -> np.ndarray:
    """Return which columns of a wide table are values, and refuse a long one."""
    frame = to_frame(table)
    try:
        require_valid_header(frame)
    except ValueError as error:
        fix = "Read the file again, with the sep, dec and skip that it needs."
        raise ValueError(_with_fix(str(error), fix)) from None
    if not timed and (columns := long_columns(frame)):
        raise ValueError(
            f"{name} looks like a long table, with a row for each time. Give the "
            f"formula {_formula(frame, *columns)}, with data = {name}. If its rows are "
            "curves, give argvals."
        )
    roles = column_roles(frame, Request(time_axis=1 if timed else None))
    values = roles.values.copy()
    numeric = np.array([dtype.kind == "f" for dtype in frame.dtypes])
    _warn_of(roles.table_problems, _TRANSPOSE)
    if roles.times is None:
        fix = "Drop it, or give argvals with a time for every column."
        # Labels that hold unused numbers are left to doubt_rows.
        _warn_of((p for p in roles.column_problems if p.options != "grid=..."), fix)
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
    return values


def _formula(frame: pd.DataFrame, key: str, time: str, rest: list[str]) -> str:
    """Return the likeliest formula of a long table."""
    # Values that only grow would serve as times too, so a name decides.
    time, *rest = sorted([time, *rest], key=lambda c: not _may_time(frame, key, c))
    numbers = frame[rest].select_dtypes(float)
    varying = numbers.columns[numbers.groupby(frame[key]).nunique().max() > 1]
    terms = next(iter(varying), "value"), time, key
    quoted = [term if _R_NAME.fullmatch(term) else f"`{term}`" for term in terms]
    return "{} ~ {} | {}".format(*quoted)


def _may_time(frame: pd.DataFrame, key: str, label: str) -> bool:
    return has_time_name(label) and not frame.duplicated([key, label]).any()


@np.errstate(invalid="ignore")
def doubt_rows(
    rows: np.ndarray, ids: Any, top: Any, from_column: bool, labels: Any
) -> None:
    """Warn of rows that may be no curves, and of columns that may be no even grid.

    Args:
        rows: Some columns of all the curves.
        ids: Their names.
        top: All columns of the first curves, or None if their times were given.
        from_column: Whether the names are from a column, which has been checked.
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
    elif (times := label_times(labels)) is not None and not times.even:
        _warn(
            f"The column names, from {labels[0]} to {labels[-1]}, are unevenly spaced, "
            "but the columns are read as an even grid. Give their times as argvals."
        )
    elif times is None and labels:
        _warn_of(unused_numbers(pd.Index(labels)), "Give their times as argvals.")
    if ids and not from_column:
        frame = pd.DataFrame(top, ids[: len(top)], labels or None)
        for problem in column_roles(frame, Request()).table_problems:
            if problem.options == "time_axis=0":
                _warn(
                    f"The row names, from {ids[0]} to {ids[-1]}, seem to hold times, "
                    f"so each column may be a curve. {_TRANSPOSE}"
                )


def read_times(times: Record) -> Record:
    """Return a grid as plain numbers, with the ``kind`` of any that were text."""
    return _plain_times(pd.Index(to_column(times)), "argvals", None)


def _plain_times(
    entries: pd.Index, what: str, curve: np.ndarray | None, earlier: bool = False
) -> Record:
    if entries.dtype.kind == "f":
        problems = unwrapped(Times(entries.to_numpy()), entries, curve).problems
        _warn_of(problems, "Sort the rows if that is right, or give times that run on.")
        return {"values": entries.to_numpy()}
    if entries.dtype.kind == "M":
        return {"values": all_times(entries, what, None).values}
    try:
        found = all_times(
            _as_before(entries) if earlier else entries, what, None, curve
        )
    except ValueError as error:
        fix = "Give numbers, or convert it with as.Date() or as.POSIXct() and a format."
        raise ValueError(_with_fix(str(error), fix)) from None
    _warn_of(found.problems, "Convert the times yourself to settle it.")
    if found.origin is None:
        return {"values": found.values, "kind": "numbers"}
    # Months, and days such as "13 Jan", have no year, and count from 1 January.
    if (found.period or getattr(found.name, "period", None)) and not earlier:
        return {"values": found.values + found.origin.dayofyear - 1, "kind": "numbers"}
    return {"values": found.values + found.origin.timestamp() / 86400, "kind": "days"}


def _as_before(entries: pd.Index) -> pd.Index:
    """Return text that reads as these labels did for a result of format 4 or earlier.

    Then a factor had no order, "X.30" was 0.30, and the bin "(8,10]" was 8.10.
    """
    text = entries.astype(str)
    if not text.str.match(r"[^\W\d]+\.\d+$|[(\[][^,]+,[^,]+[)\]]$").any():
        return text
    number = text.str.extract(r"(-?(?:\d+(?:[.,]\d+)?|\.\d+))", expand=False)
    return number.str.replace(",", ".")


def read_points(
    times: Record,
    values: np.ndarray,
    curve: np.ndarray,
    ids: list[str] | None,
    what: str,
    operations: list[str],
    earlier: bool,
) -> Record:
    """Read the points of a long table, or of a list of curves that is stacked.

    Two values at one time both stay, with ``to_fdata``'s complaint as a warning, since
    R programs rely on replicates being smoothed. There is no warning if "accelerate"
    is among the ``operations`` ahead, as a pen often repeats a time. For a result of an
    ``earlier`` release, labels are read as they were then.

    Returns:
        Their ``times``; the ``rows`` that have values, by curve and time; and whether
        these fill one grid.
    """
    entries = pd.Index(to_column(times))
    curve = from_zero(curve)
    numeric = entries.dtype.kind == "f"
    numbers = entries.to_numpy() if numeric else np.where(entries.isna(), np.nan, 0)
    require_numbers(curve, numbers, values, gaps=True)
    _warn_of(non_observations(ids or None, None), "")
    _warn_of(lone_points(curve, ids) if ids else (), "")
    found = _plain_times(entries, what, curve, earlier)
    plan = Plan(values, Times(found["values"]), entries)
    rows, new = sort_points(plan, curve)
    merged, conflicts = average_repeats(new, values[rows])
    if len(conflicts) and "accelerate" not in operations:
        repeat = describe_repeat(plan, curve, rows[conflicts[0] + 1])
        warnings.warn(f"{repeat} Both were kept in one curve.", stacklevel=2)
    if not len(conflicts) and np.array_equal(merged, values[rows[new]], equal_nan=True):
        rows, new = rows[new], new[new]
    n_times = len(np.unique(found["values"][rows]))
    complete = len(rows) == (curve.max() + 1) * n_times and new.all()
    on_grid = complete and n_times > 1 and not np.isnan(values[rows]).any()
    return {"times": found, "rows": from_one(rows), "on_grid": on_grid}


def doubt_starts(curves: Record) -> None:
    """Warn if the dates of the curves hardly overlap."""
    series = series_of(curves)
    curve = np.repeat(np.arange(len(series)), [len(times) for times, _ in series])
    for problem in staggered_starts(np.concatenate([t for t, _ in series]), curve):
        _warn(problem.text)


def blocks(block: str, ids: Record) -> list[str]:
    """Return the week, the month or the like in which each curve's date lies."""
    index = to_ids(ids) if ids["columns"] else pd.Index([])
    return read_subjects(block, index).astype(str).tolist()


def list_roles(
    table: Record,
    curve: np.ndarray,
    ids: list[str] | None,
    coordinates: list[str] | None,
    flat: bool,
    timed: np.ndarray,
) -> Record:
    """Return the column of times, and those of values, in a stacked list of curves.

    A column that is constant within each curve is an id or a covariate. Numbers stay
    if they are ``coordinates`` of a fit, or if coordinates may be ``flat``. The
    columns whose R class is one of times are ``timed``.
    """
    frame = to_frame(table)
    labels = frame.columns
    curve = from_zero(curve)
    n_values = [c.groupby(curve).nunique(dropna=False).max() for _, c in frame.items()]
    constant = (np.array(n_values) <= 1) & ~labels.isin(["", *(coordinates or [])])
    own_name = np.array(ids)[curve] if ids else None
    keys = constant & [_is_id(column, own_name) for _, column in frame.items()]
    covariates = constant & ~keys
    if flat or (~constant).sum() < 2:
        covariates[:] = False
    if covariates.any() and coordinates is None:
        listed = ", ".join(f'"{label}"' for label in labels[covariates])
        _warn(
            f"The column(s) {listed} of X are constant within each curve, and were "
            "left out. Drop them, or, to keep them as coordinates, give a long table "
            "and a formula such as cbind(x, y) ~ time | id."
        )
    kept = np.flatnonzero(~keys & ~covariates)
    if len(kept) < 2:
        raise ValueError(
            f"The curves have the columns {list(labels)}, of which fewer than two "
            "vary within a curve. Give each a column of times and one of values."
        )
    first = frame.iloc[curve == curve[0], kept]
    time = kept[_time_column(first, timed[kept] > 0, coordinates)]
    return {"time": from_one([time]), "values": from_one(kept[kept != time])}


def _is_id(column: pd.Series, own_name: np.ndarray | None) -> bool:
    """Return whether a constant column is no number, or repeats its curve's name."""
    if column.dtype.kind != "f" or column.isna().all():
        return True
    if own_name is None:
        return False
    return np.array_equal(column, pd.to_numeric(own_name, errors="coerce"))


def _time_column(frame: pd.DataFrame, timed: np.ndarray, coordinates: Any) -> int:
    """Return the first column, unless types or names single out another."""
    labels = frame.columns
    rising = np.array([c.dropna().is_monotonic_increasing for _, c in frame.items()])
    named = np.array([has_time_name(c) or "time" in c.lower() for c in labels])
    clues = (
        ~labels.isin(coordinates or labels),
        timed,
        named & (rising | ~rising[0]),
        named & rising,
    )
    return next((int(clue.argmax()) for clue in clues if clue.sum() == 1), 0)
