"""Cut long series into a curve for each day, week, month or year.

Times are integers, in microseconds since 1970 on the local clock.
"""

import re
from dataclasses import dataclass, replace
from datetime import time, timedelta, timezone, tzinfo
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from .._messages import counting_note, in_language, position, warn
from .._utils import Bools, Floats, Ints, evenly_spaced, is_whole, one_of
from .axis import PERIOD_NOUNS, PLAIN_YEAR, TimeAxis
from .dates import AmbiguousDatesError, DateRangeError
from .frames import (
    MONTHS,
    WEEKDAYS,
    as_frame,
    best_language,
    frame_numbers,
    is_text,
    is_unnamed,
    numbers_in,
    plain,
    require_filled,
    require_valid_header,
)
from .ids import Names, group_rows
from .plan import Request, average_repeats
from .times import as_written, read_times

# --- Period boundaries, names and the common axis ---


SECOND = 1_000_000
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND

_DAYS = {"D": 1, "W": 7, "M": 31, "Y": 365}
_STARTS = {
    "D": "a time of day, such as '17:00'",
    "W": "a weekday, such as 'Sunday' or 'Friday 17:00'",
    "M": "a day of the month from 1 to 28, such as 15",
    "Y": "a month, such as 'October' or '6 April'",
}
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)(?=:| ?[AP]\.?M)(?::(\d\d))?(?::(\d\d(?:[.,]\d+)?))?"
    r" ?(?:([AP])\.?M\.?)?",
    re.I,
)


def clock_time(text: str) -> int | None:
    """Return the time since midnight that "17:00" or "5 PM" gives, or None."""
    if not (match := _CLOCK.fullmatch(text.strip())):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    second = float((match[3] or "0").replace(",", "."))
    if minute > 59 or second > 60 or hour > (12 if match[4] else 24):
        return None
    if match[4]:
        hour = hour % 12 + 12 * (match[4].upper() == "P")
    return hour * HOUR + minute * MINUTE + round(second * SECOND)


def month_of(times: Ints) -> Ints:
    """Count the months since January 1970."""
    return times.astype("M8[us]").astype("M8[M]").astype(np.int64)


def start_of(months: Ints) -> Ints:
    """Return the times at which some months begin."""
    return months.astype("M8[M]").astype("M8[us]").astype(np.int64)


def _as_text(time: int) -> str:
    """Return a time as text."""
    return as_written(np.datetime64(int(time), "us"))


@dataclass(frozen=True)
class Calendar:
    """A kind of period, and the month, day and time at which each begins, from 0."""

    period: str
    month: int = 0
    day: int = 0
    clock: int = 0

    @classmethod
    def checked(cls, period: object, start: object) -> "Calendar":
        """Read the options of ``split_series``."""
        period = one_of(
            "period", period, PERIOD_NOUNS, ", for days, weeks, months or years"
        )
        if start is None:
            return cls(period)
        try:
            return cls(period, *_read_start(period, start))
        except (KeyError, ValueError):
            raise ValueError(
                f"start={start!r} is not valid for a {PERIOD_NOUNS[period]}: give "
                f"{_STARTS[period]}."
            ) from None

    @property
    def noun(self) -> str:
        """What a period is called."""
        return PERIOD_NOUNS[self.period]

    @property
    def length(self) -> int:
        """The length of the axis that all periods share."""
        return _DAYS[self.period] * DAY

    @property
    def unit(self) -> int:
        """The unit of that axis."""
        return HOUR if self.period == "D" else DAY

    def axis(self, monthly: bool = False) -> TimeAxis:
        """Return what that axis measures. ``monthly`` readings count in months."""
        if monthly:
            first = (self.month + bool(self.day or self.clock)) % 12
            return TimeAxis("months", PLAIN_YEAR.replace(month=first + 1), "Y")
        day = PLAIN_YEAR.replace(month=self.month + 1, day=self.day + 1)
        origin = day + pd.Timedelta(self.clock, "us")
        return TimeAxis("hours" if self.period == "D" else "days", origin, self.period)

    def bounds(self, first: int, last: int) -> Ints:
        """Return the edges of the periods that hold the times from first to last."""
        if self.period in "DW":
            count = np.arange(
                first // self.length - 2, last // self.length + 3, dtype=np.int64
            )
            edges = count * self.length
            if self.period == "W":
                edges += 4 * DAY  # 5 January 1970 was a Monday.
        else:
            size = 1 if self.period == "M" else 12
            low, high = month_of(np.array([first, last])) // size
            edges = start_of(
                np.arange(low - 1, high + 2, dtype=np.int64) * size + self.month
            )
        edges += self.day * DAY + self.clock
        low, high = edges.searchsorted([first, last], "right")
        return edges[low - 1 : high + 1]

    def names(self, starts: Ints) -> list[str]:
        """Name periods by the date on which they begin, as briefly as can be."""
        unit = "D" if self.period in "DW" or self.day else "M"
        unit = "Y" if self.period == "Y" and not (self.day or self.month) else unit
        return starts.astype("M8[us]").astype(f"M8[{unit}]").astype(str).tolist()

    def sources(
        self, starts: Ints, ends: Ints, nodes: Ints
    ) -> tuple[Ints, Ints, Floats]:
        """Return two times for each period and node, and the weight of the second.

        The two are whole days apart, so that a daily cycle is never stretched.
        """
        first = starts[:, None] + nodes
        if self.period == "M":
            day, clock = np.divmod(nodes, DAY)
            before, rest = np.divmod(day * ((ends - starts)[:, None] // DAY - 1), 30)
            first = starts[:, None] + before * DAY + clock
            return first, first + DAY * (rest > 0), rest / 30
        if self.period == "Y":
            february = (month_of(starts) + 10) // 12 * 12 + 1
            leap_day = (start_of(february) + 28 * DAY)[:, None]
            leap = (ends - starts > self.length)[:, None]
            before_leap_day = leap & (first >= leap_day - DAY) & (first < leap_day)
            first += DAY * (leap & (first >= leap_day))
            return first, first + DAY * before_leap_day, before_leap_day / 2
        return first, first, np.zeros(first.shape)


def _read_start(period: str, start: object) -> tuple[int, int, int]:
    """Return the month, day and time of day, if ``start`` gives them."""
    if isinstance(start, timedelta | np.timedelta64):
        start = (pd.Timestamp(0) + start).time() if start < pd.Timedelta("1D") else ""
    if is_whole(start):
        start = f"{int(start)}:00" if period == "D" else str(int(start))
    if not isinstance(start, str | time):
        raise ValueError
    text = str(start)
    clock = None
    if match := _CLOCK.search(text):
        text = text.replace(match[0], " ")
        clock = clock_time(match[0])
        if clock is None or clock >= DAY or text.lstrip().startswith("-"):
            raise ValueError
    words = re.findall(r"-?\w+", re.sub(r"(?<=\w)-", " ", text))
    numbers = [int(word) for word in words if not word.isalpha()]
    words = [word for word in words if word.isalpha()]
    month = day = 0
    if period == "W" and words:
        day = WEEKDAYS[0][words.pop().lower()] - 1
    elif period == "M" and numbers:
        day = range(1, 29).index(numbers.pop())
    elif period == "Y" and words:
        month = MONTHS[0][words.pop().lower()] - 1
        days = pd.Period(year=2001, month=month + 1, freq="M").days_in_month
        day = range(1, days + 1).index(numbers.pop()) if numbers else 0
    elif period == "Y" and numbers:
        month = range(1, 13).index(numbers.pop())
    elif clock is None:
        raise ValueError
    if words or numbers:
        raise ValueError
    return month, day, clock or 0


# --- Daylight saving time ---


# _ZONES has one zone for each daylight saving rule that is or was in wide use.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "Europe/Moscow"),
    *("America/New_York", "America/Mexico_City", "America/Havana", "Atlantic/Azores"),
    *("America/Santiago", "America/Sao_Paulo", "America/Asuncion", "Africa/Cairo"),
    *("Australia/Sydney", "Australia/Lord_Howe", "Pacific/Auckland"),
    *("Asia/Jerusalem", "Asia/Beirut", "Asia/Tehran", "Africa/Casablanca"),
)
# A rule is accepted if the probability of a match by chance is below _SIGNIFICANCE.
_SIGNIFICANCE = 0.05
# Readings at most _MAX_STEPS * step apart have no gap between them.
_MAX_STEPS = 1.5


@dataclass(frozen=True)
class ClockChanges:
    """The local times from which the clocks jumped, and how far; back is negative."""

    at: Ints
    jump: Ints

    @classmethod
    def of(cls, zone: tzinfo | str, first: int, last: int) -> "ClockChanges":
        """Return the changes in a zone from one time to another."""
        tick = 30 * MINUTE
        days = np.arange(first // DAY - 1, last // DAY + 3, dtype=np.int64) * DAY
        days = days[:-1][np.diff(_local(days, zone)) != DAY]
        instants = days[:, None] + np.arange(0, DAY + 1, tick, dtype=np.int64)
        local = _local(instants.ravel(), zone).reshape(instants.shape)
        jump = np.diff(local) - tick
        return cls(local[:, :-1][jump != 0] + tick, jump[jump != 0])

    def skipped(self, times: Ints) -> Bools:
        """Tell which of some sorted times the clocks never showed."""
        return self._within(times, self.jump > 0)

    def twice(self, times: Ints) -> Bools:
        """Tell which of some sorted times the clocks showed twice."""
        return self._within(times, self.jump < 0)

    def bridges(self, times: Ints, step: int) -> Ints:
        """Return the readings after which only skipped time is missing."""
        at, jump = self.at[self.jump > 0], self.jump[self.jump > 0]
        after = times.searchsorted(at)
        inside = (after > 0) & (after < len(times))
        after, jump = after[inside], jump[inside]
        return after[times[after] - times[after - 1] - jump <= _MAX_STEPS * step] - 1

    def _within(self, times: Ints, which: Bools) -> Bools:
        found = np.zeros(len(times), dtype=bool)
        for at, jump in zip(self.at[which], self.jump[which], strict=True):
            found[slice(*times.searchsorted(sorted([at, at + jump])))] = True
        return found


def _local(instants: Ints, zone: tzinfo | str) -> Ints:
    stamps = pd.DatetimeIndex(instants.astype("M8[us]"), tz="UTC")
    return stamps.tz_convert(zone).tz_localize(None).as_unit("us").asi8


def infer_changes(
    times: Ints, repeats: Ints, step: int, readings: "Readings"
) -> ClockChanges:
    """Return the daylight saving rule that explains most gaps and repeats, if any.

    ``times`` are the distinct times that have values. A rule is rejected if any of
    them falls in an hour that it skips.
    """
    best = ClockChanges(times[:0], times[:0])
    most = 0
    steps = np.diff(times)
    span = steps.sum()
    gaps = np.count_nonzero(
        (steps > _MAX_STEPS * step) & (steps <= HOUR + _MAX_STEPS * step)
    )
    if step > HOUR or not (gaps or len(repeats)):
        return best
    for rule in readings.rules:
        # Some meters stamp the end of each interval, and so skip 03:00, not 02:00.
        for changes in (rule, ClockChanges(rule.at + step, rule.jump)):
            skips = len(changes.bridges(times, step))
            doubled = int(changes.twice(repeats).sum())
            others = (gaps - skips + len(repeats) - doubled) * HOUR / span
            chance = 2 * len(_ZONES) * min(others, 1) ** (skips + bool(doubled))
            better = skips + doubled > most and chance < _SIGNIFICANCE
            if better and not changes.skipped(times).any():
                best, most = changes, skips + doubled
    return best


# --- Reading time stamps and values ---


_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_CLOCK_STARTS = re.compile(r"[ T_]\s*(?=\d\d?(?::\d\d| ?[AP]M))", re.I)
_OFFSET = re.compile(r"\s*(?:Z|UTC|GMT|(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?)$")
# The largest value and the unit of an hour, a minute and a second.
_CLOCK_PARTS = (24, HOUR), (60, MINUTE), (60, SECOND)
# Counters are sought in tables of at least _MIN_COUNTED rows, in _MAX_COUNTED of them.
_MIN_COUNTED, _MAX_COUNTED = 20, 1000
_ZONE_NAME = re.compile(r"\s+[A-Z]{3,5}$")


@dataclass(frozen=True)
class Readings:
    """Sorted local times, their values by channel, and the time zone if known.

    ``time_label`` names the caller's times, and ``zoned`` says if they had a zone.
    ``subject`` is the position of each reading's id among any ``subjects``.
    """

    times: Ints
    values: Floats
    channels: list[str | None]
    zone: tzinfo | None
    time_label: Any
    zoned: bool
    subject: Ints
    subjects: Names | None

    @cached_property
    def rules(self) -> list[ClockChanges]:
        """The changes of the clocks in the zone, or else in each of ``_ZONES``."""
        zones = _ZONES if self.zone is None else [self.zone]
        return [ClockChanges.of(zone, *self.times[[0, -1]]) for zone in zones]


def read_series(data: Any, request: Request, zone: object) -> Readings:
    """Return the readings in order of time, on the clock of ``zone`` if given."""
    local_zone = _checked_zone(zone)
    frame = _as_table(data)
    named = [*frame.columns, *filter(None, frame.index.names)]
    keys, time = request.columns("id", named), request.columns("time", named)
    if not set(keys + time) <= set(frame.columns) or frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    ids, frame = frame[keys], frame.drop(columns=[c for c in keys if c not in time])
    if not time and not _holds_dates(frame.index, request.date_format):
        time = [_date_column(frame, request.date_format)]
    labels = request.columns("value", frame.columns) or [
        label for label in frame.columns if label not in time and not is_unnamed(label)
    ]
    if not labels:
        raise ValueError("The table has only times. Add a column of values.")
    table = frame[labels]
    values = frame_numbers(
        table,
        "If it tells several series apart, give id={label}. Otherwise fix it, or "
        "name the columns of values with value=.",
    )
    if len(time) > 1:
        entries = join_time_columns(frame[time], request.date_format, need_year=True)
    else:
        entries = pd.Index(frame[time[0]] if time else frame.index)
    what = f"Column {time[0]!r}" if time else "The index"
    if (blank := entries.isna()).any():
        if len(rows := np.flatnonzero(blank & ~np.isnan(values).all(axis=1))):
            raise ValueError(
                f"{what} is empty in row {position(rows[0])}{counting_note()}, so its "
                "values have no place. Drop such rows."
            )
        entries, values, ids = entries[~blank], values[~blank], ids[~blank]
    if np.isnan(values).all():
        raise ValueError(f"The series has no values in {labels}. Give some readings.")
    stamps = _stamps(entries, what, request.date_format, local_zone)
    if local_zone is not None and stamps.tz is not None:
        stamps = stamps.tz_convert(local_zone)
    times = stamps.tz_localize(None).as_unit("us").asi8
    if (infinite := np.isinf(values).any(axis=1)).any():
        raise ValueError(
            f"The value at {_as_text(times[infinite.argmax()])} is infinite. Set it "
            "to NaN, which marks a gap."
        )
    require_filled(ids)
    subject, subjects = group_rows(ids) if keys else (np.zeros(len(ids), int), None)
    if request.value is None and (counters := _counters(values, stamps, subject)).any():
        warn(
            f"Column {table.columns[counters][0]!r} only counts the rows or repeats a "
            f"part of the date{' or the id' * bool(keys)}, so any such columns were "
            "left out. Name the columns of values, as in "
            f"value={list(table.columns[~counters])!r}."
        )
        table, values = table.loc[:, ~counters], values[:, ~counters]
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        times, values, subject = times[order], values[order], subject[order]
    unnamed = isinstance(data, pd.Series) and data.name is None
    channels = [None if unnamed else str(label) for label in table.columns]
    zoned = entries.dtype.kind == "M" and pd.DatetimeIndex(entries[:1]).tz is not None
    clock = local_zone or stamps.tz, entries.name, zoned
    return Readings(times, values, channels, *clock, subject, subjects)


def _counters(values: Floats, stamps: pd.DatetimeIndex, subject: Ints) -> Bools:
    """Mark columns that count the rows or follow from the time or id, unless all do."""
    found = np.zeros(values.shape[1], dtype=bool)
    if len(found) < 2 or len(values) < _MIN_COUNTED:
        return found
    rows = evenly_spaced(len(values) - 1, _MAX_COUNTED)
    some = stamps[rows]
    # The time of day is the same in every period, so it makes no clusters.
    parts = (
        some.asi8,
        some.year,
        some.month,
        some.day,
        some.day_of_week,
        some.day_of_year,
    )
    for at, column in enumerate(values.T):
        own = column[rows]
        if (own % 1).any() or not np.ptp(own):
            continue
        # A counter skips where rows were dropped.
        counts_rows = np.mean(np.abs(column[rows + 1] - own) == 1) > 0.9
        monotone = (np.diff(own) > 0).all() or (np.diff(own) < 0).all()
        found[at] = (counts_rows and monotone) or any(
            np.ptp(part)
            and abs(np.corrcoef(own, np.asarray(part, float))[0, 1]) > 1 - 1e-12
            for part in parts
        )
    if subject.any():
        by_subject = pd.DataFrame(values).groupby(subject)
        found |= ~(by_subject.min() < by_subject.max()).any().to_numpy()
    return found & ~found.all()


def join_time_columns(
    columns: pd.DataFrame, date_format: str | None, need_year: bool = False
) -> pd.Index:
    """Join columns, from the longest unit down, into dates or the text of dates.

    They are a date, or a year, a month and a day; and then a time of day, or an hour, a
    minute and a second. A cell left empty, as below a merged one, repeats that above,
    except in the last column.
    """
    parts = [column for _, column in columns.items()]
    parts = [column.ffill() for column in parts[:-1]] + parts[-1:]
    known = np.all([column.notna() for column in parts], axis=0)
    parts = [column[known] for column in parts]
    advice = (
        f"time={list(columns.columns)!r} must run from the longest unit down: a date, "
        "or a year, a month and a day; and then a time of day, or an hour, a minute "
        "and a second."
    )
    if not known.any():
        raise ValueError(f"No row has all of its times. {advice}")
    first = _numbers_or_months(parts[0])
    if ((first >= 1000) & (first < 10_000)).all():
        year, parts = first, parts[1:]
    elif ((first >= 1) & (first <= 12)).all() and not need_year:
        year = np.full(len(first), 2000.0)  # A leap year, until 29 February is missed.
        if not (is_text(parts[0]) or _numbers_or_months(parts[1]).max() >= 28):
            raise ValueError(f"Column {parts[0].name!r} may hold no months. {advice}")
        if not ((first == 2) & (_numbers_or_months(parts[1]) == 29)).any():
            year += 1
    else:
        year = None

    if year is None:
        dates, parts = pd.Index(parts[0]), parts[1:]
    else:
        month = _checked_part(parts[0], 1, 12, advice)
        day = _checked_part(parts[1], 1, 31, advice) if parts[1:] else 1
        months = ((year - 1970) * 12 + month - 1).astype(np.int64)
        times = start_of(months) + np.asarray(day - 1, dtype=np.int64) * DAY
        if (late := month_of(times) != months).any():
            raise ValueError(
                f"Row {parts[0].index[late.argmax()]!r} has a day that its month "
                "lacks. Drop such rows."
            )
        dates, parts = pd.Index(times.astype("M8[us]")), parts[2:]

    if any(part.dtype.kind == "m" or is_text(part) for part in parts):
        joined = dates.astype(str)
        for part in parts:
            text = pd.Index(part).astype(str).str.removeprefix("0 days ")
            joined = joined + " " + text
    else:
        if len(parts) > 3:
            raise ValueError(f"Column {parts[3].name!r} is one too many. {advice}")
        stamps = _stamps(dates, f"Column {columns.columns[0]!r}", date_format, None)
        joined = stamps.tz_localize(None)
        for part, (most, unit) in zip(parts, _CLOCK_PARTS, strict=False):
            clock = _checked_part(part, 0, most, advice) * unit
            joined = joined + np.rint(clock).astype("m8[us]")
    return pd.Index(pd.Series(joined, np.flatnonzero(known)).reindex(range(len(known))))


def _numbers_or_months(column: pd.Series) -> Floats:
    """Return a column as numbers, with the names of months as 1 to 12."""
    if not is_text(column):
        return numbers_in(column)
    codes, distinct = pd.factorize(column)
    words = [plain(word).rstrip(".") for word in distinct]
    language = best_language(MONTHS, words)
    return np.array([language.get(word, np.nan) for word in words], dtype=float)[codes]


def _checked_part(column: pd.Series, least: int, most: int, advice: str) -> Floats:
    numbers = _numbers_or_months(column)
    if (bad := ~((numbers >= least) & (numbers <= most))).any():
        raise ValueError(
            f"Column {column.name!r} holds {as_written(column.iloc[bad.argmax()])}, "
            f"where a number from {least} to {most} is due. {advice}"
        )
    return numbers


def _checked_zone(zone: object) -> tzinfo | None:
    try:
        if zone is None or (isinstance(zone, str | tzinfo) and zone):
            return pd.Timestamp(0, tz=zone).tzinfo
    except (KeyError, ValueError, OSError):
        pass
    raise ValueError(
        f"timezone={zone!r} is not valid: give a name such as 'Europe/Berlin' or 'UTC'."
    )


def _as_table(data: Any) -> pd.DataFrame:
    if type(data).__module__.startswith("xarray") and len(data.dims) == 1:
        data = data.reset_coords(drop=True).to_pandas()
    if isinstance(data, pd.Series):
        return data.to_frame()
    if (frame := as_frame(data)) is None:
        raise TypeError(
            f"data is a {type(data).__name__}, which has no dates. Give a table with a "
            "column of dates, or pandas.Series(values, index=dates)."
        )
    if not frame.size:
        raise ValueError(f"The table is empty: its shape is {frame.shape}.")
    if frame.index.nlevels == 1:
        require_valid_header(frame)
    return frame


def _holds_dates(entries: Any, date_format: str | None) -> bool:
    """Tell from the first entries. Numbers count as dates only under ``time=``."""
    if entries.dtype.kind in "biufcm":
        return False
    try:
        _stamps(pd.Index(entries).dropna()[:3], "", date_format, None)
    except (AmbiguousDatesError, DateRangeError):
        pass  # Later entries may settle it, or else the error is raised then.
    except ValueError:
        return False
    return True


def _date_column(frame: pd.DataFrame, date_format: str | None) -> Any:
    found = [c for c, cells in frame.items() if _holds_dates(cells, date_format)]
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"The columns {found} all hold dates. Name one with time=.")
    raise ValueError(
        f"Neither the index nor any of the columns {list(frame.columns[:8])} holds "
        "dates that are understood. Name their column with time=, or several, as in "
        "time=['year', 'month', 'day'], and say how they are written, as in "
        "date_format='%d.%m.%Y %H:%M', or "
        + in_language(
            python="give a DatetimeIndex.", r="convert them with as.POSIXct()."
        )
    )


def _stamps(
    entries: pd.Index, what: str, date_format: str | None, zone: tzinfo | None
) -> pd.DatetimeIndex:
    """Return the entries as dates. Offsets that vary are dropped, unless ``zone``."""
    if isinstance(entries, pd.PeriodIndex):
        return entries.to_timestamp()
    if entries.dtype.kind == "M":
        return pd.DatetimeIndex(entries)
    if not len(entries):
        raise ValueError(f"{what} is empty. Give dates.")
    texts = entries.astype(str)
    if entries.dtype.kind == "f":
        texts = texts.str.removesuffix(".0")
    if date_format is not None or _PLAIN_ISO.fullmatch(texts[0]):
        try:  # Fast path, for millions of stamps.
            if "%z" not in (date_format or "") and (
                date_format or not _OFFSET.search(texts[-1][10:])
            ):
                return pd.to_datetime(texts, format=date_format or "ISO8601")
        except pd.errors.OutOfBoundsDatetime:  # pandas 2 parses to nanoseconds.
            if date_format is None:
                return pd.DatetimeIndex(texts.to_numpy(str).astype("M8[us]"))
        except ValueError:
            pass
    times, offsets = _read_text(texts, what, date_format)
    stamps = pd.DatetimeIndex(times.astype("M8[us]"))
    if offsets is None or (zone is None and np.ptp(offsets)):
        return stamps
    instants = (stamps - offsets.astype("m8[us]")).tz_localize("UTC")
    return instants.tz_convert(timezone(pd.Timedelta(int(offsets[0]), "us")))


def _read_text(
    texts: pd.Index, what: str, date_format: str | None
) -> tuple[Ints, Ints | None]:
    """Return local times and any offsets from UTC.

    Dates and times of day are read apart, since few of each are distinct.
    """
    day_codes, clock_codes = np.empty((2, len(texts)), np.intp)
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    for row, text in enumerate(texts.tolist()):
        day, clock, *_ = *_CLOCK_STARTS.split(text, 1), "0:00"
        day_codes[row] = days.setdefault(day, len(days))
        clock_codes[row] = clocks.setdefault(clock, len(clocks))
    day_format = date_format and re.split(r"[ T_,]+%[HI]", date_format)[0]
    dates = read_times([day.strip(" ,") for day in days], day_format)
    since, offsets = np.array(list(map(_clock_and_offset, clocks)), dtype=float).T
    unknown = np.isnan(dates.values)[day_codes] | np.isnan(since)[clock_codes]
    if dates.origin is None or unknown.any():
        raise ValueError(
            f"{what} holds {texts[unknown.argmax()]!r}, which is not read as a date. "
            "Fix or drop it, or say how dates are written, as in "
            "date_format='%d.%m.%Y %H:%M'. For seconds since 1970, use "
            + in_language(
                python="pandas.to_datetime(seconds, unit='s', utc=True).",
                r=".POSIXct(seconds).",
            )
        )
    origin = pd.DatetimeIndex([dates.origin]).as_unit("us").asi8[0]
    midnights = origin + np.rint(dates.values * DAY).astype(np.int64)
    times = midnights[day_codes] + since.astype(np.int64)[clock_codes]
    known = not np.isnan(offsets).any()
    return times, offsets.astype(np.int64)[clock_codes] if known else None


def _clock_and_offset(text: str) -> tuple[int | None, int | None]:
    if not (match := _OFFSET.search(text := text.strip())):
        return clock_time(_ZONE_NAME.sub("", text)), None
    offset = int(match[2] or 0) * HOUR + int(match[3] or 0) * MINUTE
    return clock_time(text[: match.start()]), -offset if match[1] == "-" else offset


# --- Interpolating a series ---


# A jittered step within 10% of one of _USUAL_STEPS is rounded to it.
_USUAL_STEPS = np.concatenate(
    [
        np.outer(
            np.array([SECOND, MINUTE], np.int64), [1, 2, 3, 5, 10, 15, 20, 30]
        ).ravel(),
        HOUR * np.array([1, 2, 3, 4, 6, 8, 12, 24, 168], dtype=np.int64),
    ]
)


@dataclass(frozen=True)
class Series:
    """Readings at distinct, rising times.

    Attributes:
        times: The times.
        values: The values, by time and channel.
        step: The usual time between readings.
        joined: For each reading, whether the next follows without a gap.
    """

    times: Ints
    values: Floats
    step: int
    joined: Bools

    @classmethod
    def of(cls, readings: Readings, rows: Any, notes: dict[str, str]) -> "Series":
        """Resolve the clock changes and repeats of some rows, and note any warning."""
        times, values = readings.times[rows], readings.values[rows]
        if np.isnan(values).all():
            raise ValueError("The series has no values.")
        new = np.append(True, times[1:] != times[:-1])
        values, conflicts = average_repeats(new, values)
        times, repeats = times[new], times[conflicts]
        if len(times) < 2:
            raise ValueError(
                f"All readings are at {_as_text(times[0])}. If the time of day has "
                "its own column, name both, as in time=['date', 'clock']."
            )
        step = _usual_step(times)
        empty = np.isnan(values).all(axis=1)
        if readings.zone is None:
            changes = infer_changes(times[~empty], repeats, step, readings)
        else:
            (changes,) = readings.rules
        if len(repeats := repeats[~changes.twice(repeats)]):
            notes["repeats"] = _repeats_warning(repeats, len(times))
        if (nonexistent := changes.skipped(times) & empty).any():
            times, values = times[~nonexistent], values[~nonexistent]
        joined = np.append(np.diff(times) <= _MAX_STEPS * step, False)
        joined[changes.bridges(times, step)] = True
        return cls(times, values, step, joined)

    @property
    def is_regular(self) -> bool:
        """Whether at least 90% of the intervals are near a multiple of the step."""
        steps = np.diff(self.times) / self.step
        return bool(np.mean(np.abs(steps - np.rint(steps).clip(1)) <= 0.25) >= 0.9)

    def at(self, times: Ints) -> Floats:
        """Interpolate between readings. In a gap, give NaN from half a step on."""
        left = self.times.searchsorted(times, "right") - 1
        left = left.clip(0, len(self.times) - 2)
        since, until = times - self.times[left], self.times[left + 1] - times
        if not since.any():
            return self.values[left]
        share = (since / (since + until)).clip(0, 1)
        joined = self.joined[left]
        share = np.where(joined, share, np.rint(share))
        values = blend(self.values[left], self.values[left + 1], share)
        between = joined & (since >= 0) & (until >= 0)
        near = (2 * np.abs(since) < self.step) | (2 * np.abs(until) <= self.step)
        near |= (since < 0) & (-2 * since <= self.step)
        values[~(between | near)] = np.nan
        return values


def blend(first: Floats, second: Floats, share: Floats) -> Floats:
    """Return (1 - share) * first + share * second, or the nearer if one is NaN."""
    share = share[..., None]
    mixed = (1 - share) * first + share * second
    later = (share > 0.5) | ((share == 0.5) & np.isnan(first))
    return np.where(np.isnan(mixed), np.where(later, second, first), mixed)


def _repeats_warning(repeats: Ints, n_times: int) -> str:
    found = (
        f"{len(repeats):,} time(s) are repeated with different values, first "
        f"{_as_text(repeats[0])}"
    )
    if 2 * len(repeats) > n_times:
        raise ValueError(
            f"{found}. If the table holds several series, such as meters, name the "
            "column that tells them apart with id=. If the time of day has its own "
            "column, name both, as in time=['date', 'clock']."
        )
    return (
        f"{found}, and their values were averaged. If the clocks went back then, "
        "give timezone=; otherwise drop the wrong rows."
    )


def _usual_step(times: Ints) -> int:
    steps = np.diff(times)
    # Where many readings are missing, the median would be a multiple of the step.
    if np.mean(steps == (common := int(np.gcd.reduce(steps)))) >= 0.2:
        return common
    median = int(np.quantile(steps, 0.5, method="lower"))
    usual = int(_USUAL_STEPS[np.abs(_USUAL_STEPS - median).argmin()])
    jitters = np.mean(steps == median) < 0.5 and abs(usual - median) < 0.1 * usual
    return usual if jitters else median


# --- Cutting a series into periods ---


_BLOCK = 2**16
# Above _MAX_CELLS_PER_READING grid cells for each reading, the curves stay irregular.
_MAX_CELLS_PER_READING = 30


@dataclass(frozen=True)
class PeriodSplitter:
    """The periods of a series, and the choice of those that become curves.

    Attributes:
        calendar: The kind of period.
        incomplete: What to do with incomplete ends: "warn", "drop" or "keep".
        notes: Where warnings for the user are put, by their kind.
    """

    calendar: Calendar
    incomplete: str
    notes: dict[str, str]

    def cut(self, series: Series) -> FDataGrid | FDataIrregular:
        """Return the curves, on one grid if the readings are regular."""
        calendar = self.calendar
        months = _months_between(series)
        if calendar.length < 1.5 * series.step:
            apart = np.timedelta64(series.step, "us").item()
            raise ValueError(
                f"The readings are {apart} apart, too few to draw a {calendar.noun} "
                f"(period={calendar.period!r}). Choose a longer period."
            )
        if months:
            series = replace(series, times=start_of(month_of(series.times)))
        bounds = calendar.bounds(series.times[0], series.times[-1])
        sizes = np.diff(series.times.searchsorted(bounds))
        n_cells = np.count_nonzero(sizes) * (calendar.length // series.step)
        if (
            n_cells > _MAX_CELLS_PER_READING * len(series.times) + _BLOCK
            or not series.is_regular
        ):
            return self._cut_irregular(series, bounds)
        (held,) = sizes.nonzero()
        starts, ends = bounds[held], bounds[held + 1]
        # Each gives the grid, the values by period, node and channel, and the times
        # of the nodes in the first and the last period.
        if months:
            grid, values, outer = _by_month(series, starts, months)
        elif DAY % series.step:
            grid, values, outer = _by_step(series, calendar, starts, ends)
        else:
            grid, values, outer = _by_clock(series, calendar, starts, ends)
        if len(extra := np.flatnonzero(2 * np.diff(series.times) < series.step)):
            self.notes["extra"] = (
                f"{len(extra):,} reading(s) come less than half the usual step after "
                f"the last, first at {_as_text(series.times[extra[0] + 1])}, and "
                "count only where they are next to a time of the grid. To average them "
                "in, resample the series first."
            )
        known = np.asarray(~np.isnan(values).all(axis=2))
        before, after = series.times[0] - outer[0], outer[-1] - series.times[-1]
        # Hours that no period has, such as a market's nights, are no gaps.
        spanned = len(held) - (before > 0) - (after > 0)
        used = known.any(axis=0) | (len(held) < 3) | (spanned < 2)
        slack = series.step / 2
        if series.step == DAY and calendar.period in "MY":  # It may end on a weekend.
            slack = np.quantile(np.diff(series.times), 0.95, method="lower") - DAY / 2
        early, late = before[used] > slack, after[used] > slack
        has_values = np.zeros(len(sizes), dtype=bool)
        has_values[held] = known.any(axis=1)
        kept = self._choose(bounds, has_values, early.any(), late.any())
        if not (kept[held].all() and used.all()):
            values = values[np.ix_(kept[held], used)]
        names, axis = calendar.names(bounds[:-1][kept]), calendar.axis(bool(months))
        return FDataGrid(values, grid[used], sample_names=names, argument_names=[axis])

    def _cut_irregular(self, series: Series, bounds: Ints) -> FDataIrregular:
        calendar = self.calendar
        known = ~np.isnan(series.values).all(axis=1)
        times, values = series.times[known], series.values[known]
        edges = times.searchsorted(bounds)
        sizes = np.diff(edges)
        (held,) = sizes.nonzero()
        start_gaps = times[edges[held]] - bounds[held]
        end_gaps = bounds[held + 1] - times[edges[held + 1] - 1]
        # An end is incomplete if it is empty for longer than is usual there.
        slack = np.quantile(np.diff(series.times), 0.95, method="lower")
        early = start_gaps[0] > slack + (np.median(start_gaps) if len(held) > 2 else 0)
        late = end_gaps[-1] > slack + (np.median(end_gaps) if len(held) > 2 else 0)
        kept = self._choose(bounds, sizes > 0, early, late)
        period = np.repeat(np.arange(len(sizes)), sizes)
        stretch = calendar.length / np.diff(bounds) / calendar.unit
        points = (times - bounds[period]) * stretch[period]
        rows = kept[period]
        return FDataIrregular(
            np.cumsum(sizes[kept]) - sizes[kept],
            points[rows],
            values[rows],
            sample_names=calendar.names(bounds[:-1][kept]),
            argument_names=[calendar.axis()],
        )

    def _choose(
        self, bounds: Ints, has_values: Bools, early: object, late: object
    ) -> Bools:
        """Return which periods become curves, and note those that do not."""
        noun, names = self.calendar.noun, self.calendar.names
        partial = np.zeros_like(has_values)
        partial[0] |= bool(early)
        partial[-1] |= bool(late)
        kept = has_values & ~(partial & (self.incomplete != "keep"))
        if not kept.any():
            raise ValueError(
                f"The series covers no whole {noun}. Choose a shorter period or "
                "another start, or give incomplete='keep'."
            )
        if self.incomplete == "warn" and len(ends := bounds[:-1][partial & has_values]):
            nouns = f"{noun}s" if len(ends) > 1 else noun
            self.notes["ends"] = (
                f"The series covers only part of the {nouns} "
                f"{' and '.join(names(ends))}, so such incomplete ends were left out. "
                "Give incomplete='keep' to have them with gaps, or incomplete='drop'."
            )
        if len(empty := bounds[:-1][~has_values & ~partial]):
            listed = ", ".join(names(empty[:5])) + (", ..." if len(empty) > 5 else "")
            self.notes["empty"] = (
                f"{len(empty):,} {noun}(s) have no values, and so no curve: {listed}. "
                "Join the curves to a calendar by their sample_names."
            )
        return kept


def _by_clock(
    series: Series, calendar: Calendar, starts: Ints, ends: Ints
) -> tuple[Floats, Floats, Ints]:
    """Resample a series whose readings fall at the same times each day."""
    phase = _phase(series.times[:: len(series.times) // _BLOCK + 1], series.step)
    nodes = np.arange(
        (phase - calendar.clock) % series.step,
        calendar.length,
        series.step,
        dtype=np.int64,
    )
    values = np.empty((len(starts), len(nodes), series.values.shape[1]))
    count = max(_BLOCK // len(nodes), 1)
    for low in range(0, len(starts), count):
        rows = slice(low, low + count)
        first, second, share = calendar.sources(starts[rows], ends[rows], nodes)
        values[rows] = series.at(first)
        mixed = share > 0
        values[rows][mixed] = blend(
            values[rows][mixed], series.at(second[mixed]), share[mixed]
        )
    outer = calendar.sources(starts[[0, -1]], ends[[0, -1]], nodes)[0]
    return nodes / calendar.unit, values, outer


def _by_step(
    series: Series, calendar: Calendar, starts: Ints, ends: Ints
) -> tuple[Floats, Floats, Ints]:
    """Interpolate a series, such as a weekly one, that drifts through the periods."""
    nodes = series.step * np.arange(
        ceil(calendar.length / series.step - 0.25), dtype=np.int64
    )
    stretch = (
        (ends - starts)[:, None] / calendar.length if calendar.period == "M" else 1
    )
    times = starts[:, None] + np.rint(nodes * stretch).astype(np.int64)
    # A period is whole if no further reading would have fallen into it.
    nearest = times.clip(series.times[0], series.times[-1])
    times = np.where(np.abs(times - nearest) < series.step, nearest, times)
    return nodes / calendar.unit, series.at(times), times[[0, -1]]


def _by_month(series: Series, starts: Ints, months: int) -> tuple[Floats, Floats, Ints]:
    """Resample a series of months or quarters, whose times begin their months."""
    first = month_of(starts - 1) + 1
    nodes = np.arange((month_of(series.times[:1]) - first[0])[0] % months, 12, months)
    times = start_of(first[:, None] + nodes)
    return nodes.astype(float), series.at(times), times[[0, -1]]


def _months_between(series: Series) -> int:
    """Return the step in months if readings follow the calendar's months, or 0."""
    months = round(series.step / (30.4 * DAY))
    if months not in (1, 2, 3, 4, 6) or abs(series.step / DAY - 30.4 * months) > 2.5:
        return 0
    steps = np.diff(month_of(series.times))
    return months if steps.all() and not (steps % months).any() else 0


def _phase(times: Ints, step: int) -> int:
    """Return how long after each multiple of the step the readings are due."""
    phases, counts = np.unique(times % step, return_counts=True)
    if 3 * counts.max() > len(times):
        return int(phases[counts.argmax()])
    turn = np.angle(counts @ np.exp(2j * np.pi * phases / step)) / (2 * np.pi)
    return round(12 * float(turn)) * step // 12
