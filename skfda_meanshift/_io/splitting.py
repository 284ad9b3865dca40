"""Cut the series of each subject in a table, and join their periods into one sample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid, concatenate
from skfda.representation import FDataIrregular

from .._messages import warn
from .frames import column_labels
from .ids import IdTypes, Names, as_level, listed
from .periods import Calendar, PeriodSplitter, Readings, Series, read_series
from .plan import Request
from .provenance import Recipe, Source, attach_source, digests


@dataclass(frozen=True)
class Cut:
    """The options of ``split_series`` that ``to_fdata`` lacks."""

    calendar: Calendar
    incomplete: str
    zone: object


def cut_series(data: Any, request: Request) -> FDataGrid | FDataIrregular:
    """Return a curve for each period of a series, or of each subject's series."""
    readings = read_series(data, request, request.cut.zone)
    parts = _cut_each(readings, request.cut)
    dates = [date for part in parts.values() for date in part.sample_names]
    zone = readings.zone if readings.zoned else None
    dtype = pd.DatetimeTZDtype("us", zone) if zone else np.dtype("M8[us]")
    starts = as_level(np.array(dates, "M8[us]"), dtype, readings.time_label)
    if (subjects := readings.subjects) is None:
        X, names = parts[0], Names(dates, starts)
    else:
        X = _on_one_grid(parts, subjects)
        owner = np.repeat(list(parts), list(map(len, parts.values())))
        levels = map(subjects.ids[owner].get_level_values, range(subjects.ids.nlevels))
        texts = (f"{subjects[at]}, {d}" for at, d in zip(owner, dates, strict=True))
        ids = pd.MultiIndex.from_arrays([*levels, starts])
        names = Names((text.removeprefix(", ") for text in texts), ids)
    X.sample_names, X.coordinate_names = names, readings.channels
    request = replace(request, cut=replace(request.cut, zone=readings.zone))
    source = Source(
        IdTypes.of(names),
        zone=None if readings.zone is None else str(readings.zone),
        recipe=Recipe(request, type(data).__name__, frozenset(column_labels(data))),
        digests=digests(X),
    )
    return attach_source(X, source)


def _cut_each(readings: Readings, cut: Cut) -> dict[int, Any]:
    """Return the curves of each subject that has any, and warn once of all the rest."""
    subjects = readings.subjects
    order = np.argsort(readings.subject, kind="stable")
    parts = {}
    by_kind: dict[str, dict[int, str]] = {"failed": {}}
    for at, rows in enumerate(
        np.split(order, np.bincount(readings.subject).cumsum())[:-1]
    ):
        notes: dict[str, str] = {}
        splitter = PeriodSplitter(cut.calendar, cut.incomplete, notes)
        try:
            parts[at] = splitter.cut(Series.of(readings, rows, notes))
        except ValueError as error:
            if subjects is None:
                raise
            notes = {"failed": str(error)}
        for kind, note in notes.items():
            by_kind.setdefault(kind, {})[at] = note
    said = []
    for kind, found in by_kind.items():
        if found and subjects is not None:
            names = [subjects[at] for at in found]
            lead = "No curve comes from" if kind == "failed" else "In"
            first = f", first {names[0]!r}" if names[1:] else ""
            said.append(f"{lead} {listed(names, 'subject')}{first}:")
        said += list(found.values())[:1]
    if not parts:
        raise ValueError(" ".join(said))
    if said:
        warn(" ".join(said))
    return parts


def _on_one_grid(parts: dict[int, Any], subjects: Names) -> FDataGrid | FDataIrregular:
    """Join the subjects' curves on a grid, unless it is finer than most of theirs."""
    first, *_ = samples = list(parts.values())
    for at, X in parts.items():
        if X.argument_names != first.argument_names:
            raise ValueError(
                f"The times of {subjects[at]!r} are {X.argument_names[0]}, and those "
                f"of {subjects[min(parts)]!r} {first.argument_names[0]}, as only one "
                "has monthly readings. Resample the series to one step."
            )
    if all(isinstance(X, FDataGrid) for X in samples):
        grids = [X.grid_points[0] for X in samples]
        grid = np.unique(np.concatenate(grids))
        finest, *steps = (np.diff(g).min(initial=np.inf) for g in (grid, *grids))
        if finest > 0.99 * np.quantile(steps, 0.5, method="lower"):
            ends = np.cumsum(list(map(len, samples)))
            values = np.full((ends[-1], len(grid), first.dim_codomain), np.nan)
            for X, own, end in zip(samples, grids, ends, strict=True):
                values[end - len(X) : end, grid.searchsorted(own)] = X.data_matrix
            return FDataGrid(values, grid, argument_names=first.argument_names)
    return concatenate(
        FDataIrregular.from_fdatagrid(X) if isinstance(X, FDataGrid) else X
        for X in samples
    ).copy(argument_names=first.argument_names)
