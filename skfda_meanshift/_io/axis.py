"""What the times of curves measure, and the comparison of their dates."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd
from skfda import FDataGrid

from .._messages import warn

PERIOD_NOUNS = {"D": "day", "W": "week", "M": "month", "Y": "year"}
# Periods start in this year, which begins on a Monday and has no leap day.
PLAIN_YEAR = pd.Timestamp(2001, 1, 1)
_DAY = pd.Timedelta(days=1)


class TimeAxis(str):
    """The unit, origin and period of some times, as an argument's name.

    The text is derived from the attributes. scikit-fda hands the name on as it is, so
    they last until the user gives another.

    Attributes:
        unit: "hours", "days", "months" or "scaled time"; without an origin, any name.
        origin: The date from which times count. For a period, that on which one
            begins in ``PLAIN_YEAR``.
        period: "D", "W", "M" or "Y", if each curve is a day, week, month or year.
        source: Any ``Source`` of the curves.
    """

    unit: str
    origin: pd.Timestamp | None
    period: str | None
    source: Any = None

    def __new__(
        cls, unit: str, origin: pd.Timestamp | None = None, period: str | None = None
    ) -> "TimeAxis":
        if origin is None:
            text = unit
        elif period is None:
            text = f"{unit} since {origin}".removesuffix(" 00:00:00")
        else:
            month = origin.month_name()
            day = {
                "D": "",
                "W": origin.day_name(),
                "M": f"day {origin.day} of the month",
                "Y": month if unit == "months" else f"{origin.day} {month}",
            }[period]
            clock = "" if day and origin == origin.normalize() else f"{origin:%H:%M}"
            text = f"{unit} after {', '.join(filter(None, (day, clock)))}"
        axis = super().__new__(cls, text)
        axis.unit, axis.origin, axis.period = unit, origin, period
        return axis

    def __eq__(self, other: object) -> bool:
        return str(self) == ("" if other is None else other)  # As no name does.

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    @property
    def is_dated(self) -> bool:
        """Whether times count from one date, rather than from the start of a period."""
        return self.origin is not None and self.period is None


def time_axis(X: Any) -> TimeAxis:
    """Return what the times of functional data measure."""
    name = X.argument_names[0]
    return name if isinstance(name, TimeAxis) else _axis_called(str(name or ""))


@lru_cache
def _axis_called(name: str) -> TimeAxis:
    """Return the axis whose text a user has typed, or a result in R has stored."""
    with suppress(ValueError):  # A date or a time that pandas lacks.
        if match := re.fullmatch(
            r"(days|scaled time) since (\d{4}-[-\d :.]{5,})", name
        ):
            return TimeAxis(match[1], pd.Timestamp(match[2]))
        if match := re.fullmatch(r"(hours|days|months) after .*?(\d\d:\d\d)?", name):
            first = PLAIN_YEAR + pd.Timedelta(f"{match[2] or '00:00'}:00")
            for origin in pd.date_range(first, periods=365):
                for period in "D" if match[1] == "hours" else "WMY":
                    if (axis := TimeAxis(match[1], origin, period)) == name:
                        return axis
    return TimeAxis(name)


class DateRange(NamedTuple):
    """The axis of curves whose times are dates, and the interval that they cover."""

    axis: TimeAxis
    low: float
    high: float


def date_range_of(X: Any) -> DateRange | None:
    """Return the dates of functional data, or None if its times are no dates."""
    dated = X.dim_domain == 1 and (axis := time_axis(X)).is_dated
    return DateRange(axis, *X.domain_range[0]) if dated else None


def other_start(new: DateRange | None, fitted: DateRange | None) -> str:
    """Say that two samples count from different dates, or return "" if they do not."""
    if new is None or fitted is None or new.axis.origin == fitted.axis.origin:
        return ""
    return (
        f"The dates of the new curves count from {new.axis.origin}, but those of the "
        f"fitted ones from {fitted.axis.origin}."
    ).replace(" 00:00:00", "")


def warn_of_other_start(new: DateRange | None, fitted: DateRange | None) -> None:
    """Warn if curves are about to be compared from different starting dates."""
    if start := other_start(new, fitted):
        warn(
            f"{start} They are compared by the time since each start, and not by the "
            "calendar. If that is meant, as for another year, set X.argument_names = "
            "['days'] on the new curves; if not, give them on the fitted dates."
        )


def align_dates(X: Any, fitted: DateRange | None) -> Any:
    """Return curves on a grid, or irregular ones, with days from the fitted origin.

    Curves of another period, which share less than half of the shorter interval with
    the fitted ones, keep their own origin, with a warning.
    """
    new = date_range_of(X)
    if new is None or fitted is None or not other_start(new, fitted):
        return X
    shift = (pd.Timestamp(new.axis.origin) - fitted.axis.origin) / _DAY
    low, high = new.low + shift, new.high + shift
    shared = min(high, fitted.high) - max(low, fitted.low)
    shorter = min(high - low, fitted.high - fitted.low)
    if {new.axis.unit, fitted.axis.unit} != {"days"} or shared < shorter / 2:
        warn_of_other_start(new, fitted)
        return X
    moved = (
        {"grid_points": X.grid_points[0] + shift}
        if isinstance(X, FDataGrid)
        else {"points": X.points + shift}
    )
    return X.copy(**moved, domain_range=[(low, high)], argument_names=[fitted.axis])
