"""One long series, cut into periods."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from skfda_meanshift._r_interface import (
    Calendar,
    Readings,
    Request,
    ids_of,
    read_series,
)
from skfda_meanshift.preprocessing import split_series

from .curves import from_fdata
from .wire import Record, from_one, to_frame

_DAY = 86_400_000_000  # Times count in microseconds.


def _numbered_frame(table: Record) -> pd.DataFrame:
    """Return the table with R's row numbers, by which messages name its rows."""
    frame = to_frame(table)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def split(table: Record, options: Record) -> Record:
    """Return a curve for each period, with the names of periods, axis and channels.

    With ids, ``rows`` has a row of the table for each curve's subject.
    """
    frame = _numbered_frame(table)
    X = split_series(frame, **options)
    ids = ids_of(X)
    found = from_fdata(X) | {
        "names": [name.rpartition(", ")[2] for name in X.sample_names],
        "time": ids.names[-1],
        "axis": str(X.argument_names[0]),
        "channels": list(X.coordinate_names),
    }
    if ids.nlevels > 1:
        keys = ids.droplevel(-1).to_frame(index=False)
        firsts = frame[keys.columns].drop_duplicates().reset_index(names="_row")
        found["rows"] = keys.merge(firsts, how="left")["_row"].to_numpy()
    return found


def period_of_rows(table: Record, options: Record, readings: bool) -> Record | None:
    """Return the names of the periods and the period of each row, if it has a time.

    Unless the rows are ``readings`` of a series, a mere date stands for the period
    that holds that date at the time of day when periods start.
    """
    frame = _numbered_frame(table)
    if options["time"]:
        found = _read_rows(frame, options)
    elif (found := _instants_among(frame, options)) is None:
        return None
    calendar = Calendar.checked(options["period"], options["start"])
    times = found.times
    if calendar.clock and not readings and not (times % _DAY).any():
        times = times + calendar.clock
        warnings.warn(
            f"The periods start at {options['start']}, so a date can lie in two. Each "
            "row got the later. For an exact join, give a column of instants.",
            stacklevel=2,
        )
    bounds = calendar.bounds(times[0], times[-1])
    periods = np.full(len(frame), -1)
    rows = found.values[:, 0].astype(np.intp)
    periods[rows] = bounds.searchsorted(times, "right") - 1
    return {"names": calendar.names(bounds[:-1]), "periods": from_one(periods)}


def _read_rows(times: pd.DataFrame, options: Record) -> Readings:
    """Read the times of a table as a series, whose values are the rows."""
    columns = list(times.columns)
    numbered = times.assign(_row=np.arange(len(times), dtype=float)).dropna()
    request = Request(time=columns, value="_row", date_format=options["date_format"])
    return read_series(numbered, request, options["timezone"])


def _instants_among(frame: pd.DataFrame, options: Record) -> Readings | None:
    """Read the column of instants, or else that of dates, if there is one."""
    dated = {}
    for label in frame:
        with suppress(ValueError):
            dated[label] = _read_rows(frame[[label]], options)
    exact = {k: v for k, v in dated.items() if v.zoned or (v.times % _DAY).any()}
    if len(best := exact or dated) > 1:
        raise ValueError(f"The columns {list(best)} all hold dates. Keep one of them.")
    return next(iter(best.values()), None)
