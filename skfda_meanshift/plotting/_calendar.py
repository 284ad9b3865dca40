"""The labels of curves that are named by dates, on a calendar."""

from __future__ import annotations

import re
from calendar import month_abbr
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from skfda.representation import FData

from .._io.axis import PERIOD_NOUNS, time_axis
from .._io.curves import as_curves
from .._io.frames import is_default
from .._io.provenance import ids_of
from .._io.times import as_written, read_times
from .._messages import position
from .._subjects import dates_in
from .._utils import CurvesLike, Floats
from ._base import INK, add_legend, legend_entries, make_panels, read_clusters
from ._prediction import Model, Prediction

_ISO = re.compile(r"((?:1[6-9]|2[0-2])\d\d)(?:-(\d\d)(?:-(\d\d)(?:[ T/].*)?)?)?")
_HOW_TO_FIX = (
    "Cut a long series with split_series, which names each curve by its date; or give "
    "a table whose index holds the dates; or call CalendarDisplay(dates, "
    "model.labels_).plot()."
)


def read_dates(source: Any) -> tuple[pd.DatetimeIndex, str]:
    """Return a date for each curve, and "day", "week", "month" or "year".

    Args:
        source: Curves named by dates, or the dates themselves.
    """
    names = _names(source)
    dates = as_dates(names)
    if dates.has_duplicates:
        day = dates[dates.duplicated()][0]
        first, second = np.flatnonzero(dates == day)[:2]
        raise ValueError(
            f"Curves {first} and {second} both fall on {day:%Y-%m-%d}, but a calendar "
            "has one cell for a date. For several subjects, use SubjectDisplay."
        )
    # By their spacing alone, Mondays would read as weeks.
    if isinstance(source, FData) and (period := time_axis(source).period):
        return dates, PERIOD_NOUNS[period]
    if len(dates) == 1:
        return dates, {4: "year", 7: "month"}.get(len(str(names[0])), "day")
    return dates, period_of(dates)


def period_of(dates: pd.DatetimeIndex) -> str:
    """Return the period that the spacing of some dates suggests."""
    if dates.nunique() == 1:
        return "day"
    if dates.day.nunique() == 1 or dates.is_month_end.all():
        return "year" if dates.month.nunique() == 1 else "month"
    return "week" if dates.day_of_week.nunique() == 1 else "day"


def _names(source: Any) -> list[Any]:
    names: Any
    if isinstance(source, FData):
        names = source.sample_names
    elif isinstance(source, pd.DataFrame):
        names = None if is_default(source.index) else source.index
    else:
        names = source if np.ndim(source) == 1 else as_curves(source).names
    if names is None or all(name is None for name in names):
        raise ValueError(
            f"The curves have no names, so they have no dates. {_HOW_TO_FIX}"
        )
    ids = ids_of(source) if isinstance(source, FData) else names
    if isinstance(ids, pd.MultiIndex) and len(dates := dates_in(ids)) == 1:
        return list(dates[0])
    return list(names)


def as_dates(names: list[Any]) -> pd.DatetimeIndex:
    """Return the day on which each name begins, by its own clock."""
    starts = [n.start_time if isinstance(n, pd.Period) else n for n in names]
    found = [_ISO.fullmatch(str(start).strip()) for start in starts]
    if any(found):
        days = [m and f"{m[1]}-{m[2] or '01'}-{m[3] or '01'}" for m in found]
        dates = pd.to_datetime(days, format="%Y-%m-%d", errors="coerce")
    else:
        dates = _as_written_dates(names)
    if dates.hasnans:
        row = int(dates.isna().argmax())
        raise ValueError(
            f"Curve {position(row)} is named {as_written(names[row])}, which is not a "
            f"date such as '2024-03-01', '2024-03' or '2024'. {_HOW_TO_FIX}"
        )
    return dates


def _as_written_dates(names: list[Any]) -> pd.DatetimeIndex:
    """Read dates in other spellings, if they have a year and only one reading."""
    try:
        times = read_times(names)
        problem = times.problems[0].text if times.problems else None
    except ValueError as error:
        problem = str(error)
    if problem is not None:
        raise ValueError(
            f"The names, such as {as_written(names[0])}, can be read in more than one "
            "way. Convert them with pandas.to_datetime(names, format=...), and call "
            "CalendarDisplay(dates, model.labels_).plot()."
        )
    if times.origin is None or times.period:
        return pd.DatetimeIndex([pd.NaT] * len(names))
    return (times.origin + pd.to_timedelta(times.values, "D").round("s")).normalize()


_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# Up to _MAX_BLOCKS years of days show their weekdays, in _BLOCK rows each.
_MAX_BLOCKS, _BLOCK = 10, 8
_MAX_ROW_NAMES = 40


@dataclass(frozen=True)
class _CellLayout:
    """Where each curve's cell lies, and what the columns and rows are called."""

    left: Any
    top: Any
    width: float
    columns: dict[float, str]
    rows: dict[float, str]
    row_inches: float
    weekdays: bool = False

    @property
    def corners(self) -> Floats:
        origins = np.column_stack([self.left, self.top])[:, None]
        return origins + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (self.width, 1.0)


class CalendarDisplay:
    """The cluster of each day, week, month or year, as a cell of a calendar.

    Use :meth:`from_estimator` for a fitted model. The constructor takes any
    clustering, and draws nothing until :meth:`plot` is called. The spacing of the
    dates says which period a curve stands for, and a note below the picture names it.
    Days are arranged by weekday, unless they span more than ten years.

    Args:
        dates: A date for each curve, or curves that are named by dates: those from
            :func:`~skfda_meanshift.preprocessing.split_series`, or a table whose
            index holds them.
        labels: The cluster of each curve, shape (n_curves,), or -1 for none.
        outliers: Which curves are outliers, shape (n_curves,); by default, those
            labelled -1.

    Attributes:
        figure_ (Figure): The figure.
        ax_ (Axes): The axes.

    See Also:
        :class:`ClusterDisplay`: The curves, in the same colours.

    Examples:
        >>> import pandas as pd
        >>> days = pd.date_range("2024-01-01", "2024-03-31")
        >>> display = CalendarDisplay(days, (days.day_of_week > 4).astype(int)).plot()
        >>> [text.get_text() for text in display.ax_.get_legend().get_texts()]
        ['Cluster 0 (65)', 'Cluster 1 (26)']
    """

    figure_: Figure
    ax_: Axes

    def __init__(
        self,
        dates: CurvesLike | Sequence[str | date | pd.Period] | pd.Index,
        labels: ArrayLike,
        *,
        outliers: ArrayLike | None = None,
    ) -> None:
        self._dates, self._period = read_dates(dates)
        labels, outliers = read_clusters(labels, outliers, len(self._dates))
        self._entries = legend_entries(labels, outliers)
        self._layout = _lay_out(self._dates, self._period)

    @classmethod
    def from_estimator(
        cls,
        model: Model,
        X: CurvesLike,
        *,
        ax: Axes | None = None,
    ) -> CalendarDisplay:
        """Label ``X`` with ``model.predict``, and draw the labels by date.

        Args:
            model: A fitted clusterer of this package, or a pipeline that ends in one.
            X: The fitted curves, or new ones, named by their dates.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        found = Prediction(model, X)
        return cls(found.named, found.labels, outliers=found.outliers).plot(ax=ax)

    def plot(self, *, ax: Axes | None = None) -> CalendarDisplay:
        """Draw the calendar.

        Args:
            ax: The axes to draw on; by default, a new figure.

        Returns:
            The display.
        """
        layout, corners = self._layout, self._layout.corners
        left, top = corners.min(axis=(0, 1))
        right, bottom = corners.max(axis=(0, 1))
        note = f"Each cell is a {self._period}. Blank ones have no curve."
        self.figure_, panels = make_panels(ax, (1, 1), self._size(), [note])
        self.ax_ = ax = panels[0, 0]
        edge = 0.0 if right - left > 100 * layout.width else 0.6
        for name, chosen, color in self._entries:
            cells = PolyCollection(list(corners[chosen]), label=name, facecolor=color)
            cells.set(edgecolor="white", linewidth=edge, antialiased=bool(edge))
            ax.add_collection(cells)
        ax.set_xticks(list(layout.columns), list(layout.columns.values()))
        step = 1 + len(layout.rows) // _MAX_ROW_NAMES
        ax.set_yticks(list(layout.rows)[::step], list(layout.rows.values())[::step])
        if layout.weekdays:
            _mark_weeks(ax, self._dates)
        ax.set(xlim=(left - 0.1, right + 0.1), ylim=(bottom + 0.1, top - 0.1))
        ax.tick_params(which="both", length=0)
        ax.set_frame_on(False)
        add_legend(ax, self._entries)
        return self

    def _size(self) -> tuple[float, float]:
        """Return the inches that the calendar needs."""
        layout = self._layout
        columns, rows = np.ptp(layout.corners, axis=(0, 1))
        height = np.clip(layout.row_inches * rows, 0.5, 12)
        width = np.clip(0.17 * columns + 1.5, 7, 10) if layout.weekdays else 9
        legend = 0.2 * (len(self._entries) // 5)
        return float(width), float(height + 1.1 + legend)


def _lay_out(dates: pd.DatetimeIndex, period: str) -> _CellLayout:
    year, month = dates.year.to_numpy(), dates.month.to_numpy() - 1
    years = range(year.min(), year.max() + 1)
    if period == "year":
        decades = {y // 10 + 0.5: f"{y // 10}0" for y in years}
        digits = {digit + 0.5: f"+{digit}" for digit in range(10)}
        return _CellLayout(year % 10, year // 10, 1, digits, decades, 0.4)
    rows = {y + 0.5: str(y) for y in years}
    middles = (_MONTH_STARTS[:-1] + _MONTH_STARTS[1:]) / 2
    if period == "month":
        return _CellLayout(
            month, year, 1, _months(np.linspace(0.5, 11.5, 12)), rows, 0.3
        )
    if period == "week":
        return _CellLayout(dates.day_of_year - 1, year, 7, _months(middles), rows, 0.3)
    if len(years) > _MAX_BLOCKS:
        day = _MONTH_STARTS[month] + dates.day - 1
        return _CellLayout(day, year, 1, _months(middles), rows, 0.2)
    rows = {_BLOCK * y + 3.5: str(y) for y in years}
    return _CellLayout(
        *_week_cells(dates), 1, _months(middles / 7 + 0.4), rows, 0.17, True
    )


def _months(places: Floats) -> dict[float, str]:
    return dict(zip(places.tolist(), month_abbr[1:], strict=True))


def _week_cells(dates: pd.DatetimeIndex) -> tuple[Any, Any]:
    """Return the column and row of each day: weeks run down, from Monday."""
    weekday = dates.day_of_week.to_numpy()
    week = (dates.day_of_year.to_numpy() + 5 - weekday) // 7
    return week, _BLOCK * dates.year.to_numpy() + weekday


def _mark_weeks(ax: Axes, dates: pd.DatetimeIndex) -> None:
    """Name the weekdays, and draw a line before each month."""
    years = range(dates.year.min(), dates.year.max() + 1)
    named = {0: "Mon", 2: "Wed", 4: "Fri", 6: "Sun"}
    places = [_BLOCK * year + day + 0.5 for year in years for day in named]
    ax.set_yticks(places, [*named.values()] * len(years), minor=True, size="x-small")
    ax.tick_params(axis="y", which="major", pad=26)
    firsts = pd.date_range(dates.min(), dates.max(), freq="MS")
    borders = []
    for x, y in zip(*_week_cells(firsts[firsts.month > 1]), strict=True):
        top = y - y % _BLOCK
        border = [(x, top + 7), (x, y)]
        if y > top:  # The month starts in mid-week.
            border += [(x + 1, y), (x + 1, top)]
        borders.append(border)
    ax.add_collection(LineCollection(borders, color=INK, linewidth=0.9))
