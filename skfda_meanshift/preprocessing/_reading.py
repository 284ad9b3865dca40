"""The public readers: curves from any table, or from long series."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Sequence
from typing import Literal

from numpy.typing import ArrayLike
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from .._io.periods import Calendar
from .._io.plan import Request, has_gaps, rebuilt
from .._io.provenance import keep_source
from .._io.reader import read_curves
from .._io.splitting import Cut, cut_series
from .._utils import one_of, whole_number


def to_fdata(
    data: object,
    *,
    id: Hashable | Sequence[Hashable] = None,
    time: Hashable | Sequence[Hashable] = None,
    value: Hashable | Sequence[Hashable] = None,
    time_axis: int | None = None,
    grid: ArrayLike | Sequence[ArrayLike] | None = None,
    date_format: str | None = None,
    repeats: Literal["error", "mean"] = "error",
    origin: Literal["first", "common"] | None = None,
) -> FDataGrid | FDataIrregular:
    """Read curves from a table, an array, a list of series or xarray.

    In a wide table, labels such as ``400``, ``"400.5"``, ``"400 nm"``, ``"X400"`` or
    dates become the grid, and columns of ids become the names of the curves. Dates
    count in days from the first, and durations and clock times in hours. Values with
    no times are put on an even grid over [0, 1].

    Nothing is guessed silently. Where the data can be read in another way, a warning
    or an error names the row, column or label, and the option that settles it.

    Args:
        data: A data frame of pandas, Polars or another library that narwhals
            knows; an array of up to three axes; a list or dict of series, or of
            frames for each curve or each channel; a series with a ``MultiIndex``; or
            a ``DataArray`` or ``Dataset``. NaN and masks mark gaps or padding.
        id: The column or dimension that names the curves, or several.
        time: The column or dimension of times. With ``id``, the table is long.
            Without, each other column is a curve. A date may be spread over several
            columns, as for :func:`split_series`, and may lack its year.
        value: The columns or variables that hold the values. In a long table,
            several give vector-valued curves.
        time_axis: The axis along which time runs: 1 if rows are curves, 0 if
            columns are. A 3-D array needs 1 or 2.
        grid: The times, in place of any labels. Series may each have their own.
        date_format: How dates are written, as for ``strptime``. It is needed where
            day and month could change places.
        repeats: For different values of one curve at one time: "error" refuses them,
            and "mean" averages them. Exact duplicates always count once.
        origin: "first" counts time from each curve's own first observation, as for
            subjects who enrol on different dates. "common" keeps one origin for all.
            So does the default, but it warns if the curves' dates overlap little.

    Returns:
        An ``FDataGrid`` if all curves have values at the same times, and otherwise an
        ``FDataIrregular``. Times rise, and curves come in order of first appearance.

    Raises:
        ValueError: If the layout is ambiguous, or shows that a file was read with the
            wrong options. The message names the cause and the option to give.

    See Also:
        :class:`LocalPolynomialSmoother`: Puts irregular curves on one grid.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> wide = pd.DataFrame({"oil": ["a", "b"], "410 nm": [3, 4], "400 nm": [1, 2]})
        >>> X = to_fdata(wide)
        >>> X.sample_names, X.grid_points[0], X.data_matrix[0, :, 0]
        (('a', 'b'), array([400., 410.]), array([1., 3.]))
        >>> long = wide.melt("oil", var_name="band", value_name="height")
        >>> Y = to_fdata(long, id="oil", time="band", value="height")
        >>> np.array_equal(X.data_matrix, Y.data_matrix)
        True
    """
    if time_axis is not None:
        time_axis = whole_number("time_axis", time_axis, -3, 2)
    averaged = (
        "mean" if one_of("repeats", repeats, ("error", "mean")) == "mean" else None
    )
    if origin is not None:
        one_of("origin", origin, ("first", "common"))
    request = Request(id, time, value, time_axis, grid, date_format, averaged, origin)
    X = read_curves(data, request)
    on_grid = isinstance(X, FDataGrid) and X.dim_domain == 1
    return keep_source(rebuilt(X), X) if on_grid and has_gaps(X) else X


def split_series(
    data: object,
    period: Literal["D", "W", "M", "Y"] = "D",
    *,
    id: Hashable | Sequence[Hashable] = None,
    time: Hashable | Sequence[Hashable] = None,
    value: Hashable | Sequence[Hashable] = None,
    start: str | int | datetime.time | None = None,
    incomplete: Literal["warn", "drop", "keep"] = "warn",
    timezone: str | datetime.tzinfo | None = None,
    date_format: str | None = None,
) -> FDataGrid | FDataIrregular:
    """Cut long series into a curve for each day, week, month or year.

    Periods follow the local clock, and those of unusual length are put on the common
    grid as follows.

    - The hour that the clocks skip in spring is interpolated between its neighbours,
      and the hour that comes twice in autumn is averaged. Without a time zone, these
      hours are recognised where they match a common rule of summer time.
    - A year has 365 days: 29 February is averaged with the 28th, and every other
      date keeps its place. Monthly readings give 12 points.
    - A month has 31 days: a shorter one is stretched, by interpolating between the
      same time of day on neighbouring days.

    Rows may come in any order. Readings that are a little early or late, or that drift
    through the periods as weekly ones do through years, are interpolated onto the
    grid. Any other missing reading is a gap, marked by NaN. Times that no period has,
    such as a market's nights, are left off the grid.

    Args:
        data: A pandas Series with dates as its index, or a data frame of pandas,
            Polars or another library that narwhals knows.
        period: "D" for days, "W" for weeks, "M" for months or "Y" for years.
        id: The column that tells several series apart, such as meters, or several
            columns. Each such subject is cut on its own, and may have its own dates.
        time: The column of dates, or several from the longest unit down: a date, or
            a year, a month and a day; and then a time of day, or an hour, a minute and
            a second. By default the index, or else the only column that holds dates.
        value: The columns of values. Several give channels. By default all others, but
            for those that count the rows, repeat a part of the date, or are constant
            for each of several subjects.
        start: When a period begins: ``"17:00"`` for days, ``"Sunday"`` for weeks,
            ``15`` for months, ``"October"`` or ``"6 April"`` for years. A time of day
            may be added to any. By default midnight, Monday, the 1st and January.
        incomplete: For a first or last period that the series covers only in part:
            "warn" leaves it out and says so, "drop" leaves it out, and "keep" keeps
            it, with a gap.
        timezone: The zone whose clock to follow, such as ``"Europe/Berlin"``. Times
            that have a zone are converted to it, and others are taken to be in it.
        date_format: How dates are written, as for ``strptime``. It is needed where
            day and month could change places.

    Returns:
        The curves in order of time, each named by the date on which its period begins.
        The grid counts hours from the start of a day, and days from the start of a
        longer period, or months for monthly readings. Readings with no regular step
        keep their own times, in an ``FDataIrregular``.

        With ``id``, the subjects come in order of first appearance, and a curve's id
        is (subject, date). Subjects whose times do not fit one grid keep their own.

    Warns:
        UserWarning: If periods are left out because they are incomplete or empty, or
            different values at one time are averaged; and of subjects that have no
            usable period, and so no curve.

    See Also:
        :class:`LocalPolynomialSmoother`: Fills the gaps.

        :func:`to_fdata`: Reads data that are already cut into curves.

    Examples:
        >>> import pandas as pd
        >>> hours = pd.date_range("2024-03-30", periods=71, freq="h", tz="Europe/Rome")
        >>> days = split_series(pd.Series(hours.hour, hours), "D")
        >>> days.sample_names
        ('2024-03-30', '2024-03-31', '2024-04-01')
        >>> days.data_matrix[1, :5, 0]  # The clocks skipped 02:00.
        array([0., 1., 2., 3., 4.])
    """
    calendar = Calendar.checked(period, start)
    one_of("incomplete", incomplete, ("warn", "drop", "keep"))
    cut = Cut(calendar, incomplete, timezone)
    return cut_series(data, Request(id, time, value, date_format=date_format, cut=cut))
