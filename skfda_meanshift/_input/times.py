"""Times from column labels, or from a column: numbers, dates or durations."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from .._checks import is_number
from .._typing import Bools, Floats
from .dates import looks_like_date, parse_dates
from .frames import is_unnamed

_NUMBERED = re.compile(r"(\D*?)([-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
_CLOCK = re.compile(r"\d{1,3}:\d\d(:\d\d(\.\d+)?)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})?")
_DAY, _HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Times:
    """Entries read as times.

    Attributes:
        values: The time of each entry, or NaN if it is none.
        name: What the values measure, if that is known.
        origin: For dates, the one from which the values count days.
        prefix: The text that stood before each number.
    """

    values: Floats
    name: str | None = None
    origin: pd.Timestamp | None = None
    prefix: str = ""

    @property
    def known(self) -> Bools:
        """Which entries are times."""
        return ~np.isnan(self.values)

    @property
    def monotone(self) -> bool:
        """Whether all entries are times, which rise or fall throughout."""
        steps = np.diff(self.values)
        return bool((steps > 0).all() or (steps < 0).all())


def read_times(entries: Any, date_format: str | None = None) -> Times:
    """Read the entries of the commonest kind, and leave the others NaN."""
    index = pd.Index(entries, tupleize_cols=False)
    if index.dtype.kind in "iuf" and date_format is None:
        values = index.to_numpy(float, na_value=np.nan)
        if not ((values > 19e6) & (values < 21e6)).all():  # As in 20240131.
            return Times(values)
    codes, distinct = index.factorize()
    items = list(map(_plain, distinct))
    kinds = [_kind(item, date_format) for item in items]
    common = Counter(filter(None, kinds)).most_common(1)
    values = np.full(len(items) + 1, np.nan)  # The last serves missing entries.
    if not common:
        return Times(values[codes])
    rows = [row for row, kind in enumerate(kinds) if kind == common[0][0]]
    found = _of_one_kind(common[0][0], [items[row] for row in rows], date_format)
    values[rows] = found.values
    return Times(values[codes], found.name, found.origin, found.prefix)


def _plain(item: Any) -> Any:
    """Return a date, a duration or text."""
    if isinstance(item, pd.Period):
        return item.to_timestamp()
    if is_number(item):
        return np.format_float_positional(float(item), trim="-")
    if isinstance(item, date | timedelta | np.datetime64 | np.timedelta64):
        return item
    return (
        item.isoformat() if isinstance(item, time) else str(item).strip("\ufeff \xa0")
    )


def _kind(item: Any, date_format: str | None) -> str | tuple[str, str] | None:
    """Return "date", "duration", "text", "clock", or the text around a number."""
    if not isinstance(item, str):
        return "date" if isinstance(item, date | np.datetime64) else "duration"
    if date_format is not None or looks_like_date(item):
        return "text"
    if _CLOCK.fullmatch(item):
        return "clock"
    match = (
        None if is_unnamed(item) else _NUMBERED.fullmatch(item.replace("\u2212", "-"))
    )
    return (match[1], match[3]) if match else None


def _of_one_kind(kind: Any, items: list[Any], date_format: str | None) -> Times:
    if kind == "date":
        return _days(pd.to_datetime(items, utc=True).tz_localize(None))
    if kind == "text":
        return _days(parse_dates(items, date_format))
    if kind == "clock":
        items = [item + ":00" * (item.count(":") == 1) for item in items]
    if kind in ("clock", "duration"):
        return Times(np.asarray(pd.to_timedelta(items) / _HOUR), "hours")
    prefix, suffix = kind
    texts = [item[len(prefix) : len(item) - len(suffix)] for item in items]
    values = _numbers([text.replace("\u2212", "-") for text in texts])
    if prefix and (values <= 0).all() and values[0] > values[-1]:  # "day-1", "day-2"
        values = np.abs(values)
    name = suffix.strip(" _()[]") or prefix.strip(" _.=")
    return Times(values, name if len(name) > 1 else None, prefix=prefix)


def _days(dates: pd.DatetimeIndex) -> Times:
    if dates.isna().all():
        return Times(np.full(len(dates), np.nan))
    origin = dates.min()
    since = origin.date() if origin == origin.normalize() else origin
    return Times(np.asarray((dates - origin) / _DAY), f"days since {since}", origin)


def _numbers(texts: Sequence[str]) -> Floats:
    commas = [text for text in texts if "," in text]
    if commas and all(_THOUSANDS.fullmatch(text) for text in texts):
        raise ValueError(
            f"The time {commas[0]!r} is ambiguous: its comma may mark decimals or "
            "thousands. Write the times without commas."
        )
    return np.array([float(text.replace(",", ".")) for text in texts])


def label_times(labels: Sequence[Any] | None) -> Times | None:
    """Return the times of a table's columns, if every label surely is one."""
    if labels is None or len(labels) < 2:
        return None
    try:
        times = read_times(labels)
    except ValueError:  # Ambiguous labels are mere names here.
        return None
    return times if times.known.all() else None
