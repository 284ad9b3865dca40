"""One long series, cut into periods."""

from typing import Any

import numpy as np

from skfda_meanshift._r_interface import Calendar, Request, read_series
from skfda_meanshift.preprocessing import split_series

from .curves import from_fdata
from .wire import from_one, to_frame

Record = dict[str, Any]


def split(table: Record, options: Record) -> Record:
    """Return a curve for each period, with the names of curves, axis and channels."""
    X = split_series(to_frame(table), **options)
    return from_fdata(X) | {
        "names": list(X.sample_names),
        "axis": X.argument_names[0],
        "channels": list(X.coordinate_names),
    }


def period_of_rows(table: Record, options: Record) -> Record:
    """Return the names of the periods, and the period of each row that has a time."""
    frame = to_frame(table)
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
