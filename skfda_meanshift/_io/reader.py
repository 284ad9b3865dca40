"""Read curves in any layout: arrays, xarray, lists, dicts, series and data frames.

A ``plan_*`` function gives every row and column a role, and every label a time, and
returns a ``Plan`` with any problems. ``read_curves`` reports those, then builds curves.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid, concatenate
from skfda.representation import FData

from .._messages import Problem, position, warn_or_raise
from .._utils import Floats
from .axis import time_axis
from .checks import (
    MAX_LONG_COLUMNS,
    MAX_LONG_ROWS,
    MAX_ROWS,
    id_like,
    long_table_problem,
    non_observations,
    staggered_starts,
)
from .frames import (
    as_frame,
    column_labels,
    floats,
    frame_numbers,
    has_id_name,
    has_time_name,
    is_default,
    is_text,
    numbers_in,
    unmasked,
)
from .ids import IdTypes, Names, as_names
from .plan import Plan, Request, as_points, build, has_gaps, rebuilt
from .provenance import Recipe, Source, attach_source, digests, source_of
from .tables import is_explicit_time, plan_frame, series_as_frame, stack_channels
from .times import all_times, label_times, read_times

# --- One array for each curve ---


def plan_points(arrays: list[Floats], request: Request) -> Plan:
    """Read arrays with a row for each time, on one grid or on a grid each."""
    if len(depths := sorted({array.shape[1] for array in arrays})) > 1:
        raise ValueError(
            f"The series have {depths[:8]} coordinates. Give each the same number, or "
            "another time_axis."
        )
    lengths = list(map(len, arrays))
    grid = request.grid
    entries = None
    curve = np.repeat(np.arange(len(arrays)), lengths)
    if grid is not None and np.ndim(next(iter(grid), 0)):
        if [len(times) for times in grid] != lengths:
            raise ValueError(
                f"grid has the lengths {[len(t) for t in grid][:8]}, but the series "
                f"have {lengths[:8]}. Give one time for each value."
            )
        first, *others = map(pd.Index, grid)
        entries = first.append(others)
        times = all_times(entries, "The index or grid", request.date_format, curve)
    else:
        times = request.times(max(lengths))
        if len(times.values) != max(lengths):
            raise ValueError(
                f"grid has {len(times.values)} times, but the longest series has "
                f"{max(lengths)} values. Give as many, or a grid for each series."
            )
        times = times.take(np.concatenate([np.arange(length) for length in lengths]))
    return Plan(np.concatenate(arrays), times, entries, curve=curve, count=len(arrays))


# --- NumPy and xarray arrays ---


def plan_array(data: Any, request: Request) -> Plan:
    """Read one curve, a table of curves, or vector-valued curves."""
    values = np.atleast_2d(floats(data))
    axis = request.time_axis
    problems = []
    if values.ndim > 3:
        raise ValueError(
            f"data has shape {values.shape}, but curves have at most three axes. For "
            "surfaces, build an FDataGrid."
        )
    if axis is None:
        if values.ndim == 3 and 1 not in values.shape[1:]:
            raise ambiguous_axis(values.shape)
        axis = 2 if values.ndim == 3 and values.shape[1] == 1 else 1
        problems = array_problems(values) if values.ndim == 2 else []
    elif not -values.ndim <= axis < values.ndim:
        raise ValueError(
            f"time_axis={axis} is not an axis of an array of shape {values.shape}. "
            f"Give 0 to {values.ndim - 1}."
        )
    values = np.moveaxis(values, axis, 1)
    return Plan(values, request.times(values.shape[1]), request.grid, problems=problems)


def array_problems(rows: Any) -> list[Problem]:
    """Detect a table without labels that is long, or has a column of ids."""
    narrow = rows.shape[1] <= MAX_LONG_COLUMNS
    head = np.asarray(rows[: MAX_LONG_ROWS if narrow else MAX_ROWS], float)
    if (np.abs(head) >= 1e150).any():
        return []
    if narrow and (problem := long_table_problem(pd.DataFrame(head))):
        return [replace(problem, is_error=False)]
    if not (ids := np.flatnonzero(id_like(head)).tolist()):
        return []
    option = f"id={ids[0] if len(ids) == 1 else ids}"
    first = position(ids[0])
    text = (
        f"Column {first} looks like an id or a counter, so the layout is ambiguous. "
        f"If column {first} is one, give {option}; if not, give time_axis=1."
    )
    return [Problem(text, True, option)]


def ambiguous_axis(shape: tuple[int, ...]) -> ValueError:
    """Return the error for curves whose time and coordinates cannot be told apart."""
    return ValueError(
        f"The layout is ambiguous: in the shape {shape}, time may run along either of "
        "the last two axes. Give time_axis=1 for (curves, times, coordinates), as in "
        "tslearn, or time_axis=2 for (curves, coordinates, times), as in aeon and "
        "sktime."
    )


def time_dimensions(data: Any) -> list[Any]:
    """Return the dimensions that hold dates, or else those that are named as times."""
    dated = [dim for dim in data.dims if data[dim].dtype.kind in "Mm"]
    return dated or list(filter(has_time_name, data.dims))


def plan_xarray(data: Any, request: Request) -> Plan:
    """Read a ``DataArray``, or some variables of a ``Dataset`` as coordinates."""
    request.refuse("xarray data", "time_axis")
    problems: list[Problem] = []
    if hasattr(data, "data_vars"):
        chosen = request.columns("value", data.data_vars)
        if not chosen:
            chosen, problems = _variables(data, request)
        data = data[chosen].to_dataarray("variable")
    time = _time_dimension(data, request)
    others = [dim for dim in data.dims if dim != time]
    keys = request.columns("id", others) or [d for d in others if d != "variable"]
    if (len(keys) != 1 and request.id is None) or len(others) - len(keys) > 1:
        raise ValueError(
            f"The layout is ambiguous: the curves may lie along any of {others}. Name "
            "one or more with id=; at most one may remain, for the coordinates."
        )
    rest = [dim for dim in others if dim not in keys]
    values = floats(data.transpose(*keys, time, *rest).to_numpy())
    entries = data[time].to_numpy() if request.grid is None else request.grid
    times = all_times(entries, f"Dimension {time!r}", request.date_format)
    ids = pd.MultiIndex.from_product([data[k].to_numpy() for k in keys], names=keys)
    return Plan(
        values.reshape(-1, *values.shape[len(keys) :]),
        replace(times, name=times.name or str(time)),
        entries,
        as_names(ids) if any(key in data.coords for key in keys) else None,
        list(map(str, data[rest[0]].to_numpy())) if rest else None,
        problems=problems,
    )


def _time_dimension(data: Any, request: Request) -> Any:
    found = request.columns("time", list(data.dims)) or time_dimensions(data)
    if len(found) != 1:
        raise ValueError(
            f"The layout is ambiguous: time may run along any of {list(data.dims)}. "
            "Name its dimension with time=."
        )
    return found[0]


def _variables(data: Any, request: Request) -> tuple[list[Any], list[Problem]]:
    """Return the variables that vary over time and curves. Static ones do not."""
    time = _time_dimension(data, request)
    dims = {name: set(v.dims) for name, v in data.data_vars.items() if time in v.dims}
    if not dims:
        raise ValueError(f"No variable runs along {time!r}. Name another with time=.")
    numeric = [name for name in dims if data[name].dtype.kind in "biuf"] or list(dims)
    chosen = [
        name for name in numeric if not any(dims[name] < dims[n] for n in numeric)
    ]
    return chosen, [
        Problem(
            f"The variable {name!r} was left out, as it lacks a dimension of "
            f"{chosen[0]!r}. Name the variables of the curves with value=."
        )
        for name in numeric
        if name not in chosen
    ]


# --- Lists and dicts of data frames, one for each curve or channel ---


_ADVICE = "Name the column of times with time=, and those of values with value=."
# From _MANY_CHANNELS columns on, they may be times or curves instead of channels.
_MANY_CHANNELS = 5


def plan_frames(frames: list[Any], names: list[str] | None, request: Request) -> Plan:
    """Read a curve from each frame, unless they are wide tables of the same curves."""
    if request.time is None and request.time_axis is None and _is_wide(frames[0]):
        names = names or list(map(str, range(len(frames))))
        plans = [plan_frame(frame, request) for frame in frames]
        return stack_channels(dict(zip(names, plans, strict=True)))
    plan = _plan_curve_per_frame(frames, request)
    width = plan.values.shape[1]
    problems = list(plan.problems)
    alike = len({frame.shape for frame in frames}) == 1 and request.value is None
    many_columns = width >= max(_MANY_CHANNELS, len(frames) + 1)
    if request.time_axis is None and alike and many_columns:
        problems.append(
            Problem(
                f"The layout is ambiguous: each frame was read as one curve of {width} "
                "channels. If that is right, give time_axis=1. If each is a channel, "
                "stack them in an array, or give each a row for each curve, with its "
                "name in the index."
            )
        )
    return replace(plan, samples=names or plan.samples, problems=problems)


def _is_wide(frame: pd.DataFrame) -> bool:
    """Return whether the labels are times, and the rows have names or no times."""
    try:
        times = read_times(frame.columns)
    except ValueError:
        return True
    if times.known.sum() < max(3, frame.shape[1] / 2):
        return False
    sides = [frame.index, *(column for _, column in frame.loc[:, ~times.known].items())]
    if any(
        has_time_name(side.name or "") or is_explicit_time(label_times(side))
        for side in sides
    ):
        return False
    named = any(is_text(pd.Series(side)) or has_id_name(side.name) for side in sides)
    return named or is_explicit_time(times.take(times.known))


def _plan_curve_per_frame(frames: list[pd.DataFrame], request: Request) -> Plan:
    """Find the time, the name and the channels of each frame, by their labels."""
    labels = frames[0].columns
    keys, time, values = (request.columns(o, labels) for o in ("id", "time", "value"))
    frames, problems = _align_labels(
        frames, [*keys, *time, *values] if values else labels
    )
    rest = [c for c in labels.unique() if c not in (*keys, *time, *values)]
    if not time and len(labels) > 1:
        time = [c for c in rest if _holds_times(frames[0][c])][:1]
    if not values:
        rest = [c for c in rest if c not in time]
        fixed = [c for c in rest if all(np.all(f[c].nunique() <= 1) for f in frames)]
        ids = [c for c in fixed if has_id_name(c) or is_text(frames[0][c])]
        keys = keys or ids
        values = [c for c in rest if c not in ids]
        problems += [
            Problem(
                f"Column {label!r} is constant within each frame, or the same in all "
                f"of them, but counts as a channel. {_ADVICE}"
            )
            for label in values
            if len(values) > 1 and (label in fixed or _is_shared(frames, label))
        ]
    for at, frame in enumerate(frames):
        if keys and len(frame[keys].drop_duplicates()) > 1:
            raise ValueError(
                f"Frame {position(at)} holds several ids in {keys}, and so several "
                "curves. Join the frames into one long table, with pandas.concat or "
                "merge."
            )
    grid = request.grid
    if grid is None:
        grid = [frame[time[0]] if time else frame.index for frame in frames]
        if not time and _are_row_numbers(grid):
            text = "The indices, taken as times, number the rows of one table."
            problems.append(Problem(f"{text} Name a column with time=, or reset them."))
    arrays = [frame_numbers(frame[values], _ADVICE) for frame in frames]
    plan = plan_points(arrays, replace(request, grid=grid))
    time_name = plan.times.name or (str(time[0]) if time else None)
    return replace(
        plan,
        times=replace(plan.times, name=time_name),
        samples=as_names(pd.concat([f[keys][:1] for f in frames])) if keys else None,
        coordinates=list(map(str, frames[0][values].columns)),
        problems=problems,
    )


def _holds_times(column: Any) -> bool:
    """Return whether a column holds dates or clock times, or is named as times."""
    if column.ndim > 1 or column.nunique() < max(2, len(column) / 2):
        return False
    if is_text(column):
        return has_time_name(column.name) or is_explicit_time(label_times(column))
    steps = np.diff(numbers_in(column))
    return has_time_name(column.name) and bool((steps >= 0).all() or (steps <= 0).all())


def _are_row_numbers(indices: list[Any]) -> bool:
    """Return whether the indices are disjoint integers, as in groups of one table."""
    whole = all(index.dtype.kind == "i" and index.name is None for index in indices)
    return whole and len(indices) > 1 and indices[0].append(indices[1:]).is_unique


def _is_shared(frames: list[pd.DataFrame], label: Any) -> bool:
    first = frames[0][label].to_numpy()
    return len(frames) > 2 and all(np.array_equal(f[label], first) for f in frames)


def _align_labels(
    frames: list[pd.DataFrame], needed: Any
) -> tuple[list[pd.DataFrame], list[Problem]]:
    """Give the first frame's labels to any frame that has others."""
    labels = frames[0].columns
    alike, problems = [], []
    for at, frame in enumerate(frames):
        extra = needed is labels and frame.shape[1] != len(labels)
        if extra or not set(needed) <= set(frame.columns):
            text = (
                f"Frame {position(at)} has the columns {list(frame.columns)[:8]}, but "
                f"the first has {list(labels)[:8]}. Give each frame the same labels."
            )
            if frame.shape[1] != len(labels):
                raise ValueError(text)
            if len(labels) > 1:
                problems.append(Problem(f"{text} They were matched by position."))
            frame = frame.set_axis(labels, axis=1)
        alike.append(frame)
    return alike, problems[:1]


# --- Lists, dicts and columns of series ---


def _is_series(item: Any) -> bool:
    return np.iterable(item) and not isinstance(item, str | bytes)


def is_ragged(data: Any) -> bool:
    """Return whether ``data`` holds series that differ in length or carry times."""
    if isinstance(data, Mapping):
        return True
    plain = isinstance(data, list | tuple)
    listed = plain or str(getattr(data, "dtype", "")) == "object"
    if not listed or getattr(data, "ndim", 1) != 1 or not all(map(_is_series, data)):
        return False
    if any(isinstance(item, pd.Series) or hasattr(item, "columns") for item in data):
        return True
    return not plain or len({np.shape(unmasked(item)) for item in data}) > 1


def nested_columns(frame: pd.DataFrame) -> list[Any]:
    """Return the labels of the columns that hold a series in each cell."""
    objects = frame.loc[:, (frame.dtypes == np.dtype(object)).to_numpy()]
    return [
        c for c, cells in objects.items() if cells.count() and is_ragged(cells.dropna())
    ]


def plan_nested(frame: pd.DataFrame, nested: list[Any], request: Request) -> Plan:
    """Read a curve from each row, with a channel from each column of series."""
    keys = (
        request.columns("id", frame.columns)
        or [c for c in frame.columns if c not in nested and frame[c].is_unique][:1]
    )
    named = [c for c in nested if has_time_name(c) and len(nested) > 1]
    time = request.columns("time", nested)
    if not time and len(named) == 1:
        time = named
    channels = request.columns("value", nested) or [c for c in nested if c not in time]
    if (empty := frame[[*channels, *time]].isna().any(axis=1)).any():
        raise ValueError(
            f"Row {empty.idxmax()!r} has a cell without a series. Drop it."
        )
    grid = list(frame[time[0]]) if time else request.grid
    request = Request(
        time_axis=request.time_axis, grid=grid, date_format=request.date_format
    )
    if len(channels) == 1:
        plan = plan_series(frame[channels[0]], request)
    else:
        cells = [_join_channels(row) for _, row in frame[channels].iterrows()]
        objects = np.fromiter(cells, dtype=object, count=len(cells))
        series = pd.Series(objects, frame.index)
        plan = plan_series(series, replace(request, time_axis=1))
        plan = replace(plan, coordinates=list(map(str, channels)))
    return replace(plan, samples=as_names(frame[keys])) if keys else plan


def _join_channels(cells: pd.Series) -> pd.DataFrame | Floats:
    """Return the channels of one curve side by side."""
    if all(isinstance(cell, pd.Series) for cell in cells):
        return pd.DataFrame(dict(enumerate(cells)))
    if len(lengths := set(map(len, cells))) > 1:
        raise ValueError(
            f"The cells of row {cells.name!r} hold {sorted(lengths)} values. Give its "
            "channels the same length, or give each as a Series with its times."
        )
    return np.column_stack([floats(cell, f"Row {cells.name!r}") for cell in cells])


def plan_series(data: Any, request: Request) -> Plan:
    """Read series by their own indices, or else as the starts of one grid."""
    samples = None
    if isinstance(data, Mapping):
        samples = Names.of_labels(data)
        data = data.values()
    elif isinstance(data, pd.Series) and not is_default(data.index):
        samples = as_names(data.index)
    items = list(data)
    frames = [as_frame(item) for item in items if hasattr(item, "columns")]
    if items and len(frames) == len(items) and request.time_axis not in (2, -1):
        return plan_frames(frames, samples, request)
    request.refuse("a list of series", "id", "time", "value")
    arrays = [floats(item, f"Series {position(at)}") for at, item in enumerate(items)]
    grid = request.grid
    if grid is None and all(isinstance(v, pd.Series | pd.DataFrame) for v in items):
        grid = [item.axes[-1] for item in items]
    plan = plan_points(_times_first(arrays, request), replace(request, grid=grid))
    return replace(plan, samples=samples)


def _times_first(arrays: list[Floats], request: Request) -> list[Floats]:
    """Return each series with a row for each time."""
    if not arrays or {array.ndim for array in arrays} not in ({1}, {2}):
        raise ValueError("Give series that are all vectors, or all matrices.")
    if arrays[0].ndim == 1:
        return [array[:, None] for array in arrays]
    heights, widths = (len({array.shape[i] for array in arrays}) for i in (0, 1))
    axis = request.time_axis
    if axis is None:
        if heights == widths == 1:
            raise ambiguous_axis((len(arrays), *arrays[0].shape))
        axis = 1 if widths == 1 else 2
    return [array if axis in (1, -2) else array.T for array in arrays]


# --- Entry point ---


def read_curves(data: Any, request: Request) -> Any:
    """Return functional data, in which NaN still marks the gaps on a common grid."""
    if isinstance(data := fdata_in_column(data), FData):
        request.refuse("functional data", *vars(request))
        return data
    plan = choose_plan(data, request)
    warn_or_raise([*plan.problems, *plan.times.problems])
    X = build(plan, request.repeats)
    if request.origin == "first":
        X = rebuilt(X, from_first=True)
    elif request.origin is None and time_axis(X).is_dated and has_gaps(X):
        dates, _, curve = as_points(X)
        warn_or_raise(staggered_starts(dates, curve))
    rows = X.data_matrix.reshape(len(X), -1) if isinstance(X, FDataGrid) else None
    warn_or_raise(non_observations(plan.samples, rows))
    return attach_source(X, _source(data, request, plan, X))


def _source(data: Any, request: Request, plan: Plan, X: Any) -> Source:
    """Record what the curves alone do not show of how they were read."""
    source = Source(
        IdTypes.of(plan.samples) if isinstance(plan.samples, Names) else None,
        digests=digests(X),
        complete=not has_gaps(X),
    )
    as_labelled = request.origin != "first"
    if plan.times.by_position:
        if plan.curve is None:
            count = plan.values.shape[1]
            unequal = np.isnan(plan.values[:, -1]).any()
        else:
            count = np.bincount(plan.curve).max()
            unequal = len(plan.curve) < count * plan.count
        source = replace(
            source,
            labels=plan.columns if as_labelled else (),
            n_positions=int(count),
            unequal=bool(unequal) and not plan.columns,
        )
    elif plan.times.name and plan.curve is None and as_labelled:
        text = [label for label in plan.columns if isinstance(label, str)]
        if len(text) == len(plan.times.values):
            headers = dict(zip(plan.times.values, text, strict=True))
            source = replace(source, headers=headers)
    if request.grid is not None and np.ndim(next(iter(request.grid), 0)):
        return source  # These times belong to these series alone.
    labels = column_labels(data)
    if in_columns := bool(labels) and plan.curve is None and not plan.columns:
        # The labels are ids, which FittedInput takes from the curves that it is given.
        labels = [label for label in labels if label == request.time]
        request = replace(request, value=None if request.value is None else ())
    form = type(data).__name__, frozenset(labels), plan.columns, plan.values.shape[1]
    return replace(source, recipe=Recipe(request, *form, in_columns))


def choose_plan(data: Any, request: Request) -> Plan:
    """Find the layout of the data, and return its plan."""
    if type(data).__module__.startswith("xarray"):
        return plan_xarray(data, request)
    named = request.id is not None or request.time is not None
    if named and isinstance(data, dict) and all(np.ndim(v) == 1 for v in data.values()):
        data = pd.DataFrame(data)
    if (frame := as_frame(data)) is not None:
        keys = request.id if isinstance(request.id, list) else [request.id]
        if nested := [c for c in nested_columns(frame) if c not in keys]:
            return plan_nested(frame, nested, request)
        return plan_frame(frame, request)
    if is_ragged(data):
        return plan_series(data, request)
    if isinstance(data, pd.Series) and data.index.nlevels > 1:
        return plan_frame(*series_as_frame(data, request))
    if all(option is None for option in (request.id, request.time, request.value)):
        return plan_array(data, request)
    frame = pd.DataFrame(floats(data))  # Its columns have numbers, which are no times.
    if request.time is None and request.grid is None:
        count = len(request.columns("value", frame.columns))
        count = count or frame.shape[1] - len(request.columns("id", frame.columns))
        request = replace(request, grid=np.linspace(0, 1, count))
    return plan_frame(frame, request)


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
    if is_default(column.index) or len(curves) != len(column):
        return curves
    names = Names.of_labels(column.index)
    named = curves.copy(sample_names=names)
    return attach_source(named, replace(source_of(curves), id_types=IdTypes.of(names)))
