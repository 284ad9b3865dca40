"""One long series, cut into periods."""

import numpy as np
import pandas as pd

from skfda_meanshift._r_interface import Calendar, Request, ids_of, read_series
from skfda_meanshift.preprocessing import split_series

from .curves import from_fdata
from .wire import Record, from_one, to_frame


def _numbered_frame(table: Record) -> pd.DataFrame:
    """Return the table with R's row numbers, by which messages name its rows."""
    frame = to_frame(table)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def split(table: Record, options: Record) -> Record:
    """Return a curve for each period, with the names of curves, axis and channels."""
    X = split_series(_numbered_frame(table), **options)
    return from_fdata(X) | {
        "names": list(X.sample_names),
        "time": ids_of(X).name,
        "axis": str(X.argument_names[0]),
        "channels": list(X.coordinate_names),
    }


def period_of_rows(table: Record, options: Record) -> Record:
    """Return the names of the periods, and the period of each row that has a time."""
    frame = _numbered_frame(table)
    dated = frame[options["time"]] if options["time"] else frame
    dated = dated.assign(_row=np.arange(len(frame), dtype=float))
    dated = dated.dropna(subset=options["time"] or ["_row"])
    request = Request(
        time=options["time"], value="_row", date_format=options["date_format"]
    )
    readings = read_series(dated, request, options["timezone"])
    calendar = Calendar.checked(options["period"], options["start"])
    bounds = calendar.bounds(readings.times[0], readings.times[-1])
    periods = np.full(len(frame), -1)
    rows = readings.values[:, 0].astype(np.intp)
    periods[rows] = bounds.searchsorted(readings.times, "right") - 1
    return {"names": calendar.names(bounds[:-1]), "periods": from_one(periods)}
