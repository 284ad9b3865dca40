"""The layouts of a data frame: wide, long, transposed, or with several channels."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Problem, position, warn_or_raise
from .._utils import Bools, Floats
from .axis import PLAIN_YEAR, TimeAxis
from .checks import (
    MAX_LONG_COLUMNS,
    MAX_ROWS,
    continues_curves,
    header_rows,
    id_like,
    lone_points,
    long_table_problem,
    missing_header,
    repeated_labels,
    require_labels_in_header,
    require_one_header,
    roughness,
    shifted_columns,
    total_rows,
)
from .dates import looks_like_date
from .frames import (
    all_numbers,
    are_whole,
    frame_numbers,
    has_axis_name,
    has_id_name,
    has_id_or_class_name,
    has_summary_name,
    has_time_name,
    is_default,
    is_text,
    is_unnamed,
    non_numeric_cells,
    numbers_in,
    require_filled,
    require_valid_header,
    words_in,
)
from .ids import Names, as_names, group_rows
from .periods import join_time_columns
from .plan import Plan, Request
from .times import (
    Times,
    all_times,
    as_written,
    label_times,
    read_times,
    replicates,
    unused_numbers,
    unwrapped,
)

# --- Several channels: a table each, or a header of two rows ---


def _is_blank(label: object) -> bool:
    return is_unnamed(label) or pd.isna(label) is True


def flatten_header(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep one header level if it identifies the columns, dropping units, say."""
    full = [not any(map(_is_blank, label)) for label in frame.columns]
    header = frame.columns[full] if any(full) else frame.columns
    levels = [header.get_level_values(at) for at in range(header.nlevels)]
    enough = [at for at, level in enumerate(levels) if level.is_unique]
    if not enough:
        return frame
    at = max(enough, key=lambda at: label_times(levels[at][1:]) is not None)
    labels = [
        next((part for part in (label[at], *label) if not _is_blank(part)), "")
        for label in frame.columns
    ]
    return frame.set_axis(labels, axis=1)


def split_channels(frame: pd.DataFrame, request: Request) -> dict[str, pd.DataFrame]:
    """Split a frame whose header has a row of channels and a row of times."""
    if frame.columns.nlevels != 2 or request.time is not None:
        return {}
    if request.time_axis in (0, -2) or request.grid is not None:
        return {}
    if keys := [label for label in frame.columns if _is_blank(label[1])]:
        frame = frame.set_index(keys)
    timed = [bool(read_times(frame.columns.unique(at)).known.all()) for at in (0, 1)]
    if timed[0] == timed[1]:
        return {}
    at = timed.index(False)
    names = frame.columns.unique(at)
    return {str(name): frame.xs(name, axis=1, level=at) for name in names}


def stack_channels(plans: Mapping[str, Plan]) -> Plan:
    """Join the plans of wide tables, with rows matched by name and columns by time."""
    problems = list(dict.fromkeys(p for plan in plans.values() for p in plan.problems))
    name, first = next(iter(plans.items()))
    channels = []
    order = np.argsort(first.times.values, kind="stable")
    for other, plan in plans.items():
        pair = f"The channels {name!r} and {other!r}"
        columns = np.argsort(plan.times.values, kind="stable")
        if plan.times.origin != first.times.origin or not np.array_equal(
            plan.times.values[columns], first.times.values[order]
        ):
            raise ValueError(
                f"{pair} have different times. Give each the same column labels."
            )
        rows = _matching_rows(first, plan, pair)
        channels.append(plan.values[rows][:, columns[np.argsort(order)]])
    return replace(
        first,
        values=np.stack(channels, axis=-1),
        coordinates=list(plans),
        problems=problems,
    )


def _matching_rows(first: Plan, plan: Plan, pair: str) -> np.ndarray:
    """Return the rows of ``plan`` in the order of the curves of ``first``."""
    ours, theirs = (
        pd.Index(p.samples or map(str, range(len(p.values)))) for p in (first, plan)
    )
    if ours.equals(theirs):
        return np.arange(len(ours))
    unmatched = [
        *ours.symmetric_difference(theirs),
        *ours[ours.duplicated()],
        *theirs[theirs.duplicated()],
    ]
    if unmatched:
        raise ValueError(
            f"{pair} do not both have exactly one row for the curve {unmatched[0]!r}. "
            "Give each the same rows."
        )
    return theirs.get_indexer(ours)


# --- Detecting transposed tables ---


# _PLAIN_PREFIXES are what CSV readers and people put before a column's number.
_PLAIN_PREFIXES = ("", "x", "v", "column")
# Roughness is below _MAX_ROUGHNESS along curves, and above it for unordered columns.
# It is uninformative under _MIN_TIMES points. Both are round figures, not tuned.
_MAX_ROUGHNESS = 0.7
_MIN_TIMES = 8


def is_explicit_time(times: Times | None) -> bool:
    """Return whether the entries are clearly times, unlike "A1" or "7 mg"."""
    if times is None or not times.known.all():
        return False
    return times.period is not None or has_time_name(f"{times.prefix} {times.name}")


def orientation_problems(
    frame: pd.DataFrame, rows: Floats, values: Bools, times: Times | None
) -> Iterator[Problem]:
    """Detect a transposed table, with the times in a column or in the index.

    The more the column labels look like times, the more evidence is required.

    Args:
        frame: The first rows of the table.
        rows: The same as numbers.
        values: Which columns were taken for values.
        times: Their labels as times, if they are any.
    """
    if parts := _days_of_year(frame, values, times):
        sign = f"the columns {parts!r} seem to hold the days of a year, so each year"
        yield _transposed_problem(sign, f"time={parts!r}")
        return
    for at, side in _time_candidates(frame, values, times is not None):
        name = "" if side.name is None or is_unnamed(side.name) else side.name
        down = label_times(side) or label_times(side[1:])  # Skip a "baseline" row.
        if at >= 0 and values[at] and not (down and down.monotone and down.even):
            continue
        dated = has_time_name(name) or _holds_dates(side, down)
        if not dated and not _may_be_axis(name, down):
            continue
        # Dates often name curves. Wavelengths, times of day and fractions seldom do.
        fractions = at < 0 and not dated and down and not are_whole(down.values)
        argument = bool(
            down and down.monotone and (has_axis_name(name) or down.period or fractions)
        )
        curves = rows[:, values & (np.arange(len(values)) != at)]
        across, along = roughness(curves), roughness(curves.T)
        unordered = across > _MAX_ROUGHNESS or curves.shape[1] < _MIN_TIMES
        runs_down = (
            unordered and len(rows) >= _MIN_TIMES and along < _MAX_ROUGHNESS * across
        )
        if is_explicit_time(times):
            is_error = False
            likely = argument and runs_down
        else:
            numbered = times and times.prefix.strip(" _.").lower() in _PLAIN_PREFIXES
            is_error = has_axis_name(name) and runs_down if numbered else dated
            likely = runs_down or (argument and (unordered or along < across))
        if is_error or likely:
            where = "the index" if at < 0 else "column"
            where += "" if side.name is None else f" {side.name!r}"
            sign = f"{where} seems to hold times, so each column"
            option = "time_axis=0" if at < 0 else f"time={side.name!r}"
            yield _transposed_problem(sign, option, is_error)
            return


def _days_of_year(frame: pd.DataFrame, values: Bools, times: Times | None) -> list[Any]:
    """Return columns that together count the days of a year, beside labels of years."""
    if times is None or len(times.values) < 2:
        return []
    if not ((times.values > 1000) & (times.values < 2200)).all():
        return []
    if (np.abs(np.diff(times.values)) != 1).any() or np.count_nonzero(~values) != 2:
        return []
    for parts in permutations(frame.columns[~values]):
        with suppress(ValueError):
            stamps = join_time_columns(frame[list(parts)], None)
            dated = stamps.dtype.kind == "M"
            if dated and stamps.is_unique and stamps.is_monotonic_increasing:
                return list(parts)
    return []


def _time_candidates(
    frame: pd.DataFrame, values: Bools, timed: bool
) -> Iterator[tuple[int, Any]]:
    """Yield the columns that may hold times, and then the index, as column -1."""
    for at, label in enumerate(frame.columns):
        if not values[at] or (at == 0 and not timed):
            yield at, pd.Index(frame.iloc[:, at], name=label)
    if not is_default(frame.index) and frame.index.nlevels == 1:
        yield -1, frame.index


def _transposed_problem(sign: str, option: str, is_error: bool = False) -> Problem:
    text = (
        f"The layout is ambiguous: {sign} may be a curve. If so, give {option}; if "
        "each row is a curve, give time_axis=1."
    )
    return Problem(text, is_error, option)


def _holds_dates(side: Any, times: Times | None) -> bool:
    if times is not None:
        return times.origin is not None or (
            times.name == "hours" and not times.named_period
        )
    return side.dtype.kind in "Mm" or looks_like_date(str(next(iter(side))))


def _may_be_axis(name: Any, times: Times | None) -> bool:
    """Return whether entries rise or fall as times do, and are not plainly ids."""
    if times is None or not times.monotone or has_id_or_class_name(name or "-"):
        return False
    if name == "" and not times.name:  # A saved index, or that of some rows.
        far = times.even and times.values.min() > len(times.values)
        return far or not are_whole(times.values)
    return not times.prefix or has_time_name(times.prefix)


# --- Long tables, and tables with a curve in each column ---


_LONG_ADVICE = "Fix it, or name the columns of values with value=."


def plan_long(frame: pd.DataFrame, request: Request) -> Plan:
    """Read a row for each curve and time. Curves come in order of first appearance."""
    request.refuse("a long table", "time_axis", "grid")
    keys = request.columns("id", frame.columns)
    (time,) = request.columns("time", frame.columns)
    values, problems = _value_columns(frame, request, [*keys, time])
    if request.value is None and len(values) != 1:
        raise ValueError(
            "The layout is ambiguous: the values may be in any of the columns "
            f"{values}. Name one or more of them with value=."
        )
    require_one_header(frame[values])
    require_filled(frame[[*keys, time]])
    curve, samples = group_rows(frame[keys])
    problems += lone_points(curve, samples)
    times = all_times(frame[time], f"Column {time!r}", request.date_format, curve)
    return Plan(
        frame_numbers(frame[values], _LONG_ADVICE),
        replace(times, name=times.name or str(time)),
        frame[time],
        samples,
        list(map(str, values)),
        curve,
        len(samples),
        problems,
    )


def plan_columns(frame: pd.DataFrame, request: Request) -> Plan:
    """Read a curve from each column, against a column of times or the index."""
    request.refuse("a table with a curve in each column", "id")
    time = request.columns("time", frame.columns)
    entries = frame[time[0]] if time else frame.index
    values, problems = _value_columns(frame, request, time)
    require_one_header(frame[values])
    require_one_header(frame[time])
    if request.grid is None:
        what = f"Column {time[0]!r}" if time else "The index"
        times = all_times(entries, what, request.date_format)
    else:
        times = request.times(len(frame))
        entries = request.grid
    return Plan(
        frame_numbers(frame[values], _LONG_ADVICE).T,
        replace(times, name=times.name or (str(time[0]) if time else None)),
        entries,
        Names.of_labels(frame[values].columns),
        problems=problems,
    )


def _value_columns(
    frame: pd.DataFrame, request: Request, used: list[Any]
) -> tuple[list[Any], list[Problem]]:
    """Return the columns that were asked for, or else all that have a label."""
    if chosen := request.columns("value", frame.columns):
        return chosen, []
    rest = [label for label in frame.columns.unique() if label not in used]
    return [label for label in rest if not is_unnamed(label)], [
        Problem(
            f"Column {label!r} has no label, and was left out. Drop it, or list the "
            "columns of values with value=."
        )
        for label in filter(is_unnamed, rest)
        # The first may be a saved index.
        if label != frame.columns[0] or not are_whole(numbers_in(frame[label]))
    ]


# --- Wide tables, with a row for each curve ---


_WIDE_ADVICE = "Fix it, or say that it names the curves, with id={label}."


@dataclass(frozen=True)
class Roles:
    """The role of each column of a wide table.

    Attributes:
        values: Which columns hold the curves. The others name them, or are left out.
        times: The times of those columns, if their labels are times.
        table_problems: Signs that the header is wrong, or that the rows are not curves.
        column_problems: Columns that may have another role.
    """

    values: Bools
    times: Times | None
    table_problems: list[Problem]
    column_problems: list[Problem]


def plan_wide(frame: pd.DataFrame, request: Request) -> Plan:
    """Read the labels as times, and the columns that are no times as names."""
    keys, chosen = (request.columns(name, frame.columns) for name in ("id", "value"))
    rest = frame[chosen] if chosen else frame.loc[:, ~frame.columns.isin(keys)]
    require_one_header(rest)
    roles = column_roles(rest, request)
    problems = roles.table_problems + roles.column_problems
    values = rest.loc[:, roles.values]
    warn_or_raise(problem for problem in problems if problem.is_error)
    if getattr(values.columns, "ordered", False) and not (
        roles.times or request.fixes_layout
    ):
        values = values.sort_index(axis=1)
    times = roles.times or request.times(values.shape[1])
    if times.named_period and times.even and times.values[0] < times.values[-1]:
        times = _on_unit_interval(times)
    return Plan(
        frame_numbers(values, _WIDE_ADVICE),
        times,
        values.columns if roles.times else request.grid,
        as_names(frame[keys])
        if keys
        else _sample_names(frame, rest.loc[:, ~roles.values]),
        problems=problems,
        columns=list(values.columns),
    )


def _on_unit_interval(times: Times) -> Times:
    """Put consecutive named periods on an even grid over [0, 1], like text labels."""
    name = times.origin and TimeAxis("scaled time", times.origin)
    if times.period == 12:
        name = TimeAxis(
            "scaled time", PLAIN_YEAR.replace(month=int(times.values[0])), "Y"
        )
    return Times(
        np.linspace(0, 1, len(times.values)),
        name,
        problems=times.problems,
        by_position=True,
    )


def column_roles(frame: pd.DataFrame, request: Request) -> Roles:
    """Decide which columns are values, and at which times."""
    labels = frame.columns
    head = frame.iloc[:MAX_ROWS]
    found = _label_times(labels, request)
    rows = all_numbers(head)
    rows = np.where(np.abs(rows) < 1e150, rows, np.nan)
    problems: list[Problem]
    if request.value is not None:
        timed = bool(found.known.all())
        values = np.ones(len(labels), bool)
        problems = []
    elif timed := request.grid is None and found.known.sum() >= max(2, len(labels) / 2):
        values, problems = _values_by_time_labels(head, rows, found)
        timed = bool(found.known[values].all())
    else:
        values, problems = _values_by_exclusion(head, rows, request)
    times = None
    table_problems: list[Problem] = []
    if request.grid is None and timed:
        times = unwrapped(found.take(values), labels[values])
        table_problems += repeated_labels(labels, found)
        problems += replicates(times, of_columns=True)
    elif request.grid is None:
        problems += _unused_times(labels[values], found.take(values))
    if not request.fixes_layout and request.id is None:
        table_problems += orientation_problems(head, rows, values, times)
        if times is not None and times.name is None and not times.prefix:
            curves = rows[:, values]
            table_problems += missing_header(labels[values], times.values, curves)
    return Roles(values, times, table_problems, problems)


def _label_times(labels: pd.Index, request: Request) -> Times:
    """Return the times of the labels. Those that are ambiguous are still times."""
    try:
        return read_times(labels, request.date_format)
    except ValueError as error:
        digits = [bool(re.search(r"\d", str(c))) and not is_unnamed(c) for c in labels]
        places = np.where(digits, np.cumsum(digits), np.nan)
        return Times(places, "date", problems=(Problem(str(error), is_error=True),))


def _values_by_time_labels(
    frame: pd.DataFrame, rows: Floats, times: Times
) -> tuple[Bools, list[Problem]]:
    """Take the columns whose labels are times, and report others that may be values."""
    values = times.known
    labels = frame.columns
    problems = []
    if labels.dtype.kind in "iu":  # With no header, an id has a number too.
        values[0] &= not (is_text(frame.iloc[:, 0]) or id_like(rows)[0])
    curves = rows[:, values]
    like = as_written(labels[times.known][0])
    for at in np.flatnonzero(~times.known):
        label, column, numbers = labels[at], frame.iloc[:, at], rows[:, at]
        whole = are_whole(numbers)
        numbered = bool(re.search(r"\d", str(label)))
        if is_unnamed(label):  # Only the first can be a saved index.
            hinted = named = at == 0 or _counts_rows(numbers)
            numbered = False
        else:
            hinted = (has_time_name(label) and not numbered) or (
                has_id_or_class_name(label) and whole
            )
            # A keyword among other words, as in "pre-treatment", is weaker evidence.
            sure = len(words_in(label)) == 1 or not continues_curves(numbers, curves)
            named = has_id_name(label) or (hinted and sure)
        if named or is_text(column) or column.isna().all():
            continue
        is_error = column.dtype.kind in "iuf" and (numbered or not whole) and not hinted
        if is_error or _may_be_values(column, numbers, curves):
            outcome = "The layout is ambiguous" if is_error else "A column was left out"
            if is_error and times.inferred:  # Too little ground to refuse "ON" by "1M".
                outcome = "The columns were put on an even grid"
                values[at], is_error = True, False
            text = (
                f"{outcome}: column {label!r} holds numbers, but its label is not a "
                f"time like {like}. If it is no part of the curves, drop it or give "
                f"id={label!r}. If it is, rename it, or list all their columns with "
                "value= and their times with grid=."
            )
            if not any(c.isalpha() for c in like):
                text += " If the file has no header, read it with header=None."
            problems.append(Problem(text, is_error))
    return values, problems


def _counts_rows(numbers: Floats) -> bool:
    return len(numbers) > 2 and bool((np.diff(numbers) == 1).all())


def _may_count_rows(numbers: Floats, curves: Floats) -> bool:
    """Return whether whole numbers rise throughout, far from the curves."""
    rising = len(numbers) > 4 and are_whole(numbers) and (np.diff(numbers) > 0).all()
    return bool(rising) and not continues_curves(numbers, curves)


def _may_be_values(column: pd.Series, numbers: Floats, curves: Floats) -> bool:
    """Return whether whole numbers, perhaps with some words, may be measurements."""
    if np.isnan(numbers).all() or not are_whole(numbers):
        return True
    if column.dtype.kind == "b" or _counts_rows(numbers):
        return False
    if len(non_numeric_cells(column, numbers)) > len(column) / 2:
        return False
    if _may_count_rows(numbers, curves):
        return False
    distinct = np.unique(numbers[~np.isnan(numbers)])
    if are_whole(curves) or len(distinct) == 1:
        return True
    return len(distinct) > 2 and continues_curves(numbers, curves)


def _values_by_exclusion(
    frame: pd.DataFrame, rows: Floats, request: Request
) -> tuple[Bools, list[Problem]]:
    """Take all columns but those that hold text, or are named or numbered as ids."""
    labels = frame.columns
    values = ~np.array([has_id_name(c) or is_text(cells) for c, cells in frame.items()])
    values[values] = ~id_like(rows[:, values])
    places = np.flatnonzero(values)
    # A keyword excludes a column only if most labels lack one.
    apart = [at for at in places if _has_non_value_name(labels[at], rows[:, at])]
    apart = apart if len(apart) < len(places) / 2 else []
    if len(places) > 3 and _may_count_rows(rows[:, places[0]], rows[:, places[1:]]):
        apart.append(places[0])
    apart += [places[at] for at in total_rows(rows[:, places].T)]
    if request.grid is not None and len(request.grid) == len(places):
        apart = []
    values[apart] = False
    return values, [
        Problem(
            f"Column {labels[at]!r} was left out, as it looks like an id, a covariate "
            f"or a total. If it is one, drop it or give id={labels[at]!r}; if not, "
            "list the columns of the curves with value=."
        )
        for at in dict.fromkeys(apart)
        if not (are_whole(rows[:, at]) and has_time_name(labels[at]))
    ]


def _has_non_value_name(label: Any, numbers: Floats) -> bool:
    min_length = 2 if label == "t" else 3
    if re.search(r"\d", str(label)) or len(str(label)) < min_length:
        return False
    kind = has_id_or_class_name(label) and are_whole(numbers)
    return kind or has_time_name(label) or has_summary_name(label)


def _unused_times(labels: pd.Index, times: Times) -> Iterator[Problem]:
    """Detect labels that contradict the default even grid."""
    runs: dict[str, list[str]] = {}
    for label in map(str, labels):
        runs.setdefault(re.sub(r"\d+", "", label), []).extend(re.findall(r"\d+", label))
    # Over 6 runs are more likely weekdays or years than the channels of a sensor.
    alike = 2 <= len(runs) <= 6 and len(set(map(tuple, runs.values()))) == 1
    if alike and 3 <= times.known.sum() < len(labels):
        yield Problem(
            f"The labels {as_written(labels[times.known][0])} and "
            f"{as_written(labels[~times.known][0])} start runs "
            "with the same numbers, which were joined end to end. If they are "
            "channels, give a dict with a frame for each; if not, give grid=, with "
            "repeats='mean' to average replicates."
        )
    else:
        yield from unused_numbers(labels, of_columns=True)


def _sample_names(frame: pd.DataFrame, ids: pd.DataFrame) -> list[str] | None:
    """Take the first column, or else the index, that tells the rows apart."""
    places = sorted(range(ids.shape[1]), key=lambda at: is_unnamed(ids.columns[at]))
    for at in places:
        if ids.iloc[:, at].is_unique:
            return as_names(ids.iloc[:, [at]])
    if not is_default(frame.index):
        return as_names(frame.index)
    return as_names(ids) if places else None


# --- Choosing the layout of a data frame ---


def plan_frame(frame: pd.DataFrame, request: Request) -> Plan:
    """Decide on a wide table, a long one, or one with a curve in each column."""
    require_valid_header(frame)
    if not frame.size:
        raise ValueError(f"The table is empty: its shape is {frame.shape}.")
    if frame.columns.nlevels > 1 and request.value is None:
        frame = flatten_header(frame)
        if channels := split_channels(frame, request):
            request = replace(request, id=None)
            return stack_channels(
                {name: plan_frame(part, request) for name, part in channels.items()}
            )
    problems = list(shifted_columns(frame))
    if request.id is not None or request.time is not None:
        frame = _with_levels(frame)
        wanted = [name for name in (request.id, request.time) if isinstance(name, str)]
        require_labels_in_header(frame, wanted)
    problems += undeclared_long_table(frame, request)
    warn_or_raise(problem for problem in problems if problem.is_error)
    blank = np.array(list(map(is_unnamed, frame.columns)), dtype=bool)
    blank[blank] = frame.loc[:, blank].isna().all().to_numpy()
    empty = frame.isna().all(axis=1).to_numpy() & isinstance(frame.index, pd.RangeIndex)
    headers = header_rows(frame)
    dropped = empty | headers
    table = frame.loc[:, ~blank]
    if dropped.any():
        table = table[~dropped]
        table = table.reset_index(drop=True) if is_default(frame.index) else table
    if not table.size:
        raise ValueError(f"The table is empty: its shape is {table.shape}.")
    if len(parts := request.columns("time", table.columns)) > 1:
        name = ", ".join(map(str, parts))
        stamps = join_time_columns(table[parts], request.date_format)
        table = table.drop(columns=parts).assign(**{name: stamps})
        request = replace(request, time=name)
    if request.time is not None and request.id is not None:
        plan = plan_long(table, request)
    elif request.time is not None or request.time_axis in (0, -2):
        plan = plan_columns(table, request)
    else:
        plan = plan_wide(table, request)
        if headers.any() or (empty.any() and not plan.samples):
            problems.append(_rows_left_out(empty, headers))
    return replace(plan, problems=[*problems, *plan.problems])


def _rows_left_out(empty: Bools, headers: Bools) -> Problem:
    rows = headers if headers.any() else empty
    kind = "repeat the header" if headers.any() else "are empty"
    return Problem(
        f"{rows.sum()} row(s) that {kind} were left out, first row "
        f"{position(rows.argmax())}, so the curves no longer line up with the table. "
        "Drop them from it."
    )


def _with_levels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with the levels of its index as columns, if they have names."""
    index = frame.index
    if index.nlevels > 1 and not any(index.names):
        frame = frame.rename_axis([f"level_{at}" for at in range(index.nlevels)])
    levels = [name for name in frame.index.names if name not in (None, *frame.columns)]
    return frame.reset_index(levels) if levels else frame


def undeclared_long_table(frame: pd.DataFrame, request: Request) -> list[Problem]:
    """Detect a table that was not declared long, but has a row for each time."""
    if request.fixes_layout or request.time is not None or frame.columns.nlevels > 1:
        return []
    keys = request.columns("id", frame.columns)
    if not keys and (problem := long_table_problem(frame)):
        times = _label_times(frame.columns, request)
        by_year = _days_of_year(frame, times.known, times.take(times.known))
        return [] if by_year else [problem]
    indexed = frame.index.nlevels > 1 or frame.index.name is not None
    if not (keys or indexed) or frame.shape[1] > MAX_LONG_COLUMNS:
        return []
    # Under labels that are times, ids and levels only name the rows.
    if frame.shape[1] > 3 and label_times(frame.columns.drop(keys)) is not None:
        return []
    if keys and frame[keys].duplicated().mean() < 0.5:
        return []
    if (problem := long_table_problem(_with_levels(frame))) is None:
        return []
    text = problem.text
    if indexed:
        text += " The levels of its index count as columns."
    return [replace(problem, text=text, is_error=frame.shape[1] == 1)]


def series_as_frame(
    series: pd.Series, request: Request
) -> tuple[pd.DataFrame, Request]:
    """Return a series with a MultiIndex as a long table, with the options for it."""
    name = "value" if series.name is None else series.name
    frame = _with_levels(series.to_frame(name))
    levels = list(frame.columns[:-1])
    timed = request.columns("time", levels) or [
        level
        for level in levels
        if level not in request.columns("id", levels)
        and (
            request.id is not None
            or has_time_name(level)
            or frame[level].dtype.kind in "Mm"
        )
    ]
    if len(timed) != 1:
        raise ValueError(
            "The layout is ambiguous: time may run along any of the levels "
            f"{levels} of the index. Name one, as in time={levels[-1]!r}."
        )
    keys = [level for level in levels if level not in timed]
    return frame, replace(request, id=request.id or keys, time=timed[0], value=[name])
