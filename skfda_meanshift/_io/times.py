"""Parse numbers, dates, clock times and durations as the times of curves."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Problem, in_language
from .._utils import Bools, Floats, Ints, is_number
from .axis import PLAIN_YEAR, TimeAxis
from .dates import (
    AmbiguousDatesError,
    coded_dates,
    has_year,
    in_english,
    looks_like_date,
    parse_dates,
    period_start,
    rare_code,
    without_year,
    year_first_problems,
)
from .frames import MONTHS, WEEKDAYS, are_whole, best_language, is_unnamed, plain

# --- Parsing entries of any format as times ---


_NUMBERED = re.compile(r"(\D*?)([-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
_CLOCK = re.compile(
    r"(\d{1,3})(?:(?::|h|\.(?=\d\d ?[apu]))(\d\d)(?::(\d\d(?:\.\d+)?))?)?"
    r" ?(?:([ap])\.? ?m\.?|(uhr)|h|hrs)?"
)
_DOT = re.compile(r"^([^\W\d]+)\.(?=\d)")
_INTERVAL = re.compile(r"[(\[]([^,]+),([^,]+)[)\]]")
_TOKEN = re.compile(r"\d{4}-\d\d-\d\d|(?:(?<!\w)-)?\d+(?:[:.]\d+)*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})?")
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
# Short numbers with over _MAX_CODES distinct values (a day's minutes) are not codes.
_MAX_CODES = 1441
_HOURS_IN = {
    unit: hours
    for units, hours in {
        "ms": 1 / 3.6e6,
        "s sec second": 1 / 3600,
        "min minute": 1 / 60,
        "h hr hour": 1,
        "d day": 24,
        "w wk week": 7 * 24,
        "mo month": 365.25 * 2,
        "y yr year": 365.25 * 24,
    }.items()
    for unit in units.split()
}


@dataclass(frozen=True)
class Times:
    """Entries read as times.

    Attributes:
        values: The time of each entry, or NaN if it is none.
        name: What the values measure, if that is known.
        origin: For dates, the one from which the values count days.
        prefix: The text that stood before each number.
        period: The time after which the entries start again, as a clock does.
        named_period: Whether the entries name periods rather than points in time.
        problems: Signs that the entries may have been misread.
        by_position: Whether the values are only an even grid over [0, 1].
        inferred: Whether they rest on more than is written, as "6M" for months does.
    """

    values: Floats
    name: str | None = None
    origin: pd.Timestamp | None = None
    prefix: str = ""
    period: float | None = None
    named_period: bool = False
    problems: tuple[Problem, ...] = ()
    by_position: bool = False
    inferred: bool = False

    @property
    def known(self) -> Bools:
        """Which entries are times."""
        return ~np.isnan(self.values)

    @property
    def monotone(self) -> bool:
        """Whether all entries are times, which rise or fall throughout."""
        steps = np.diff(self.values)
        return bool((steps > 0).all() or (steps < 0).all())

    @property
    def even(self) -> bool:
        """Whether all steps are within 10% of their mean, as those of months are."""
        steps = np.diff(self.values)
        return len(steps) < 2 or bool(
            np.abs(steps - steps.mean()).max() <= 0.1 * abs(steps.mean())
        )

    def take(self, index: Any) -> "Times":
        """Return some of the entries."""
        return replace(self, values=self.values[index])


def read_times(entries: Any, date_format: str | None = None) -> Times:
    """Read the entries of the commonest kind, and leave the others NaN."""
    index = pd.Index(entries, tupleize_cols=False)
    if isinstance(index, pd.DatetimeIndex):
        return _as_days(pd.to_datetime(index, utc=True, cache=False).tz_localize(None))
    if index.dtype.kind in "iuf" and date_format is None:
        values = index.to_numpy(float, na_value=np.nan)
        if not _may_be_codes(values):
            return Times(values)
    codes, distinct = index.factorize()
    found = _read_distinct(list(map(_normalise_entry, distinct)), date_format)
    # A missing entry has the code -1.
    return replace(found, values=np.append(found.values, np.nan)[codes])


def as_written(entry: Any) -> str:
    """Quote a label or a time for a message. A date at midnight shows no time."""
    if isinstance(entry, date | np.datetime64):
        return str(pd.Timestamp(entry)).removesuffix(" 00:00:00")
    if isinstance(entry, str):
        return repr(str(entry))
    return _normalise_entry(entry) if is_number(entry) else str(entry)


def _may_be_codes(values: Floats) -> bool:
    """Tell quickly whether numbers may be dates, as 231231 is, or times of day."""
    if not len(values) or not np.isfinite(values).all() or not are_whole(values):
        return False
    low, high = (f"{end:.0f}" for end in (values.min(), values.max()))
    if len(low) != len(high) or len(low) < 6:
        return len(high) > 2 and len(pd.unique(values)) <= _MAX_CODES
    months = values // 100 % 100
    yearly = {low[:2], high[:2]} <= {"19", "20"}
    return yearly or (len(low) == 6 and 1 <= months.min() <= months.max() <= 12)


def _normalise_entry(item: Any) -> Any:
    """Return a date, a duration or text."""
    if isinstance(item, pd.Period):
        return item.to_timestamp()
    if isinstance(item, date | timedelta | np.datetime64 | np.timedelta64):
        return item
    if is_number(item):
        return np.format_float_positional(float(item), trim="-")
    if isinstance(item, time):
        return item.isoformat()
    text = str(item).strip("\ufeff \xa0\t").replace("\u2212", "-")
    return "" if is_unnamed(text) else text


def _read_distinct(items: list[Any], date_format: str | None) -> Times:
    """Return the result of the parser that understands the most items."""
    texts = [item if isinstance(item, str) else "" for item in items]
    best = _parse_objects(items)
    if date_format is not None and not best.known.any():
        return _parse_with_format(texts, date_format)
    for parser in _PARSERS:
        if best.known.all():
            break
        found = parser(texts)
        if found.known.sum() > best.known.sum():
            best = found
    return best


def _as_days(dates: pd.DatetimeIndex) -> Times:
    """Return dates as days since the first."""
    if dates.isna().all():
        return Times(np.full(len(dates), np.nan))
    origin = dates.min()
    return Times(np.asarray((dates - origin) / _DAY), TimeAxis("days", origin), origin)


def _parse_objects(items: list[Any]) -> Times:
    """Read what is a date or a duration already."""
    dates = [v if isinstance(v, date | np.datetime64) else None for v in items]
    if any(v is not None for v in dates):
        return _as_days(pd.to_datetime(dates, utc=True).tz_localize(None))
    spans = [np.nan if isinstance(v, str) else pd.Timedelta(v) / _HOUR for v in items]
    hours = np.array(spans, float)
    return Times(hours, None if np.isnan(hours).all() else "hours", period=24)


def _parse_with_format(texts: list[str], date_format: str) -> Times:
    times = _as_days(parse_dates(texts, date_format))
    if has_year(date_format) or times.origin is None:
        return times
    year = 365 + times.origin.is_leap_year
    return replace(times, period=year if re.search("%[dmbBj]", date_format) else 1)


def _parse_names(texts: list[str]) -> Times:
    """Read the names of months, or of the days of the week."""
    words = [plain(text).rstrip(".") if text[:1].isalpha() else "" for text in texts]
    language = best_language(MONTHS + WEEKDAYS, words)
    numbers = np.array([language.get(word, np.nan) for word in words], float)
    if language in WEEKDAYS:
        return Times(numbers, "day of the week", period=7, named_period=True)
    return Times(numbers, "month", period=12, named_period=language is not MONTHS[0])


def _parse_seasons(texts: list[str]) -> Times:
    """Read 2011/12, 2012/13, ..., in which the second number is no month."""
    found = [re.fullmatch(r"(\d{4})[-/](\d\d)?(\d\d)", text) for text in texts]
    years = np.array([int(match[1]) if match else np.nan for match in found], float)
    ends = np.array([int(match[3]) if match else np.nan for match in found], float)
    follows = (years + 1) % 100 == ends
    seasons = follows.sum() == np.isfinite(years).sum() > 1
    return Times(np.where(seasons, years, np.nan), "year", named_period=True)


def _parse_date_texts(texts: list[str]) -> Times:
    english = in_english(texts)
    rows = np.flatnonzero(list(map(looks_like_date, english)))
    values = np.full(len(texts), np.nan)
    if not len(rows):
        return Times(values)
    if short := without_year([english[row] for row in rows]):
        times = _parse_with_format(short, "%d %b")
        problems = []
    else:
        dates = parse_dates([texts[row] for row in rows], None)
        times = _as_days(dates)
        problems = year_first_problems([texts[row] for row in rows], dates)
    values[rows] = times.values
    native = sum(map(looks_like_date, texts)) if english != texts else np.inf
    return replace(
        times,
        values=values,
        problems=tuple(problems),
        named_period=native < len(rows) / 2,
    )


def _parse_clocks(texts: list[str]) -> Times:
    """Read 17:30, 17h30, 5:30 PM, 5pm and 17 Uhr."""

    def hours(text: str) -> float | None:
        text = {"noon": "12pm", "midnight": "12am"}.get(text, text)
        match = _CLOCK.fullmatch(text)
        if not match or not any(match.groups()[1:]):
            return None
        hour, minute, second = (float(part or 0) for part in match.groups()[:3])
        if match[4]:
            if hour > 12:  # Picometres, or picomolar.
                return None
            hour = hour % 12 + 12 * (match[4] == "p")
        return (3600 * hour + 60 * minute + second) / 3600

    values = np.array([hours(plain(text)) for text in texts], float)  # None is NaN.
    return Times(values, "hours", period=24)


def _affix(text: str) -> str:
    """Return the text beside a number, without what varies in handwritten labels."""
    word = text.strip(" _\xa0").casefold()
    if word in ("st", "nd", "rd"):
        return "th"
    return word.removesuffix("s") if len(word) > 2 else word


def _parse_numbered(texts: list[str]) -> Times:
    """Read numbers that have the same text around them, such as 400 nm or X400."""
    matches = [None if _INTERVAL.match(t) else _NUMBERED.fullmatch(t) for t in texts]
    kinds = [match and (_affix(match[1]), _affix(match[3])) for match in matches]
    values = np.full(len(texts), np.nan)
    if not (common := Counter(filter(None, kinds)).most_common(1)):
        return Times(values)
    rows = [row for row, kind in enumerate(kinds) if kind == common[0][0]]
    parts = [match.groups() for row in rows if (match := matches[row])]
    prefix, _, suffix = parts[0]
    digits = [part[1] for part in parts]
    found = _numbers(digits)
    name = suffix.strip(" _()[]") or prefix.strip(" _.=")
    if prefix and (found <= 0).all() and found[0] > found[-1]:  # "day-1", "day-2"
        found = np.abs(found)
        digits = [text.lstrip("-") for text in digits]
    times = Times(found, name if len(name) > 1 else None, prefix=prefix)
    if (dates := coded_dates(digits, found)) is not None:
        times = _as_days(dates)
    elif not times.name and (hours := _coded_clocks(found)) is not None:
        times = Times(hours, "hours", period=24)
    elif code := rare_code(digits, found):
        text = (
            f"Times such as {texts[rows[0]]!r} were read as numbers, but would be "
            "evenly spaced as dates or times of day. If they are, give "
            f"date_format={prefix + code + suffix!r}; if not, give them as grid=."
        )
        times = replace(times, problems=(Problem(text),))
    values[rows] = times.values
    return replace(times, values=values)


def _parse_dotted(texts: list[str]) -> Times:
    """Read numbers as above, where R may have put a dot for a space or a minus sign."""
    times = _parse_numbered(texts)
    dotted = np.array([bool(_DOT.match(text)) for text in texts], dtype=bool)
    if not dotted.any():
        return times
    first = texts[dotted.argmax()]
    signed = first.startswith("X.") or (times.known & ~dotted).any()
    other = _parse_numbered([_DOT.sub(r"\1-" if signed else r"\1 ", t) for t in texts])
    fits = [t.take(t.known).monotone and t.known[dotted].all() for t in (times, other)]
    if fits == [True, False] or not other.known[dotted].all():
        return times
    text = (
        f"The label {first!r} was read as {other.values[dotted][0]:g}, since R writes "
        f"a minus sign as a dot. {_how_to_give(None)}"
    )
    other = replace(other, inferred=other.known.sum() > times.known.sum())
    return replace(other, problems=(Problem(text),)) if signed else other


def _parse_intervals(texts: list[str]) -> Times:
    """Read bins such as (0,2] as their midpoints, if all are finite."""
    found = map(_INTERVAL.fullmatch, texts)
    ends = [pd.to_numeric(m.groups(), "coerce") if m else [np.nan] * 2 for m in found]
    middles = np.reshape(ends, (-1, 2)).mean(axis=1)
    middles[np.isinf(middles).any()] = np.nan
    return Times(middles, named_period=True, inferred=True)


def _numbers(texts: Sequence[str]) -> Floats:
    commas = [text for text in texts if "," in text]
    if commas and all(_THOUSANDS.fullmatch(text) for text in texts):
        raise ValueError(
            f"The time {commas[0]!r} is ambiguous: its comma may mark decimals or "
            "thousands. Write the times without commas."
        )
    return np.array([float(text.replace(",", ".")) for text in texts])


def _coded_clocks(numbers: Floats) -> Floats | None:
    """Read 800, 830, 900, ... as hours, if only that makes the steps equal."""
    hours, minutes = np.divmod(numbers, 100)
    valid = (numbers >= 0) & (numbers <= 2400) & (minutes < 60) & (minutes % 5 == 0)
    if not valid.all() or len(set(hours)) < 4 or len(set(minutes)) < 2:
        return None
    steps = np.diff(np.unique(60 * hours + minutes))
    # A night has one longer step, from its last time to its first.
    max_long_steps = 1 if numbers.min() < 100 else 0
    even = (steps > steps.min()).sum() <= max_long_steps
    return hours + minutes / 60 if even and 60 % steps.min() == 0 else None


def _parse_durations(texts: list[str]) -> Times:
    """Read a mixture of units, as in 30 min, 2 h and day 1."""
    found = list(map(_NUMBERED.fullmatch, texts))
    numbers = np.array([m and float(m[2].replace(",", ".")) for m in found], float)
    units = np.array([_affix(m[1] + m[3]) if m else "" for m in found], str)
    sizes = np.array([_HOURS_IN.get(unit) for unit in units], float)
    hours = np.where([text == "0" for text in texts], 0, numbers * sizes)
    times = Times(hours, "hours", named_period=True)
    if np.isnan(sizes).all() or not (short := units == "m").any():
        return times
    # "m" is minutes or months, whichever is nearer the other units.
    near_hours = np.exp(np.nanmean(np.log(sizes))) < _HOURS_IN["d"]
    meanings = ("minute", "month") if near_hours else ("month", "minute")
    times, other = (
        replace(times, values=np.where(short, numbers * _HOURS_IN[unit], hours))
        for unit in meanings
    )
    text = (
        f"The label {texts[short.argmax()]!r} was read as {meanings[0]}s, but the "
        f"labels would be in order if it were {meanings[1]}s. Write 'min' or 'mo'."
    )
    doubtful = other.take(other.known).monotone and not times.take(times.known).monotone
    return replace(times, inferred=True, problems=(Problem(text),) * doubtful)


def _parse_periods(texts: list[str]) -> Times:
    starts = pd.DatetimeIndex(list(map(period_start, texts)))
    return replace(_as_days(starts), named_period=True)


def _parse_prefixed(texts: list[str]) -> Times:
    """Read times that follow the name of what was measured, as in ndvi_2024-03-01."""
    stems = Counter(re.findall(r"^[^\W\d]+[ _.]", "\n".join(texts), re.M))
    stem = max(stems, key=stems.__getitem__, default="\n")
    inner = [text[len(stem) :] if text.startswith(stem) else "" for text in texts]
    readings = [
        parser(inner) for parser in (_parse_names, _parse_clocks, _parse_periods)
    ]
    with suppress(AmbiguousDatesError):  # Then they are mere names.
        readings.append(_parse_date_texts(inner))
    return replace(
        max(readings, key=lambda times: times.known.sum()), named_period=True
    )


# Of two _PARSERS that understand equally many entries, the earlier is used.
_PARSERS = (
    _parse_names,
    _parse_seasons,
    _parse_date_texts,
    _parse_clocks,
    _parse_dotted,
    _parse_intervals,
    _parse_durations,
    _parse_periods,
    _parse_prefixed,
)


# --- Times that wrap round at midnight or New Year ---


# The step over the end of a cycle is at most _MAX_WRAP_RATIO * the longest other step.
_MAX_WRAP_RATIO = 1.5


def all_times(
    entries: Any, what: str, date_format: str | None, curve: Ints | None = None
) -> Times:
    """Return the entries as times, or name the first that is none."""
    if getattr(getattr(entries, "dtype", None), "ordered", False):
        return _ordered_times(pd.Categorical(entries), what, date_format)
    times = read_times(entries, date_format)
    if not (finite := np.isfinite(times.values)).all():
        entry = list(entries)[int(finite.argmin())]
        ordered = in_language(python="Categorical", r="factor")
        raise ValueError(
            f"{what} holds {entry!r}, which is not a time like the others. Fix or "
            f"drop it, or make stages an ordered {ordered}. For dates, say how they "
            "are written, as in date_format='%d.%m.%Y'."
        )
    if times.prefix:
        times = replace(times, problems=(*times.problems, *replicates(times)))
    return unwrapped(times, entries, curve)


def _ordered_times(
    entries: pd.Categorical, what: str, date_format: str | None
) -> Times:
    """Read categories as times if those keep their order, and otherwise number them."""
    levels = entries.categories
    if entries.isna().any():
        raise ValueError(f"{what} has an entry that is none of its categories. Fix it.")
    for some in (entries, entries.remove_unused_categories()):
        with suppress(ValueError):
            times = all_times(some.categories, what, date_format)
            # Categories in alphabetical order were given none of their own.
            if times.monotone or levels.is_monotonic_increasing:
                return times.take(some.codes)
    return Times(entries.codes + 1.0, problems=tuple(unused_numbers(levels)))


def label_times(labels: Sequence[Any] | None) -> Times | None:
    """Return the times of a table's columns, if every label surely is one."""
    if labels is None or len(labels) < 2:
        return None
    try:
        return all_times(labels, "The header", None)
    except ValueError:  # Labels that are ambiguous, or no times, are mere names here.
        return None


def unwrapped(times: Times, entries: Any, curve: Ints | None = None) -> Times:
    """Unwrap cyclic times: 23:00, 00:00 become 23 and 24.

    Args:
        times: The times of the entries, all known.
        entries: The same as the user wrote them.
        curve: The curve of each entry, if there are several.
    """
    curve = np.zeros(len(times.values), int) if curve is None else curve
    order = np.argsort(curve, kind="stable")
    values, curve = times.values[order], curve[order]
    within = np.diff(curve) == 0
    falls, rises = (within & (sign * np.diff(values) < 0) for sign in (1, -1))
    if (times.origin is None or times.period) and falls.any() and rises.any():
        sign = 1 if rises.sum() >= falls.sum() else -1  # The latest may come first.
        wraps = falls if sign > 0 else rises
        shifted = _add_periods(sign * values, curve, wraps, times.period)
        if shifted is not None:
            offset = (times.period or 0) if sign < 0 else 0
            times = replace(times, values=(sign * shifted + offset)[np.argsort(order)])
        elif _in_two_runs(times, entries, curve) or (
            _wraps_once(sign * values, curve, wraps)
            and (
                times.period
                or values.min() <= max(1, np.median(np.abs(np.diff(values))))
            )
        ):
            problem = _order_problem(entries, order[wraps.argmax() :][:2])
            times = replace(times, problems=(*times.problems, problem))
    return _months_as_days(times)


def _add_periods(
    values: Floats, curve: Ints, wraps: Any, period: float | None
) -> Floats | None:
    """Add a period at each wrap-around, if the steps there are then like the others."""
    if period is None or np.ptp(values) > period:
        return None
    within = np.diff(curve) == 0
    steps = np.diff(values)
    over = steps[wraps] + period
    if over.min() <= 0 or over.max() > _MAX_WRAP_RATIO * steps[within & ~wraps].max():
        return None
    if (steps[within] % period > period / 2).any():
        return None
    cycles = pd.Series(np.r_[False, wraps]).groupby(curve).cumsum().to_numpy()
    wrapped = np.isin(curve, curve[1:][wraps])
    start = values[wrapped & (cycles == 0)].min()
    # A curve that lacks the first part of the cycle does not wrap round.
    late = ~wrapped & (pd.Series(values).groupby(curve).transform("max") < start)
    shifted = values + period * (cycles + late.to_numpy())
    firsts = shifted[np.r_[True, ~within]]
    return shifted if np.ptp(shifted) <= period or not np.ptp(firsts) else None


def _wraps_once(values: Floats, curve: Ints, wraps: Any) -> bool:
    """Return whether most curves wrap once, at even steps, and end by their start."""
    steps = np.diff(values)[(np.diff(curve) == 0) & ~wraps]
    if len(values) < 4 or np.median(steps) > _MAX_WRAP_RATIO * np.quantile(steps, 0.1):
        return False
    ends = pd.Series(values).groupby(curve).agg(["first", "last"])
    wrapped = ends.loc[curve[1:][wraps]]
    once = wrapped.index.is_unique and (wrapped["last"] <= wrapped["first"]).all()
    return bool(once) and 2 * len(wrapped) >= len(ends)


def _in_two_runs(times: Times, entries: Any, curve: Ints) -> bool:
    """Return whether labels that are more than numbers are ordered but for one turn."""
    labels, values = pd.Index(entries, tupleize_cols=False), times.values
    if curve.any() or len(values) < 4 or labels.dtype.kind != "O":
        return False
    if (not times.prefix and are_whole(values)) or labels.is_monotonic_increasing:
        return False
    signs = np.sign(np.diff(values))
    return Times(values[(signs != signs[0]).argmax() + 1 :]).monotone


def _order_problem(entries: Any, at: Ints) -> Problem:
    before, after = map(as_written, pd.Index(entries, tupleize_cols=False)[at])
    return Problem(
        f"The time {after} follows {before}, so the times may wrap round, as at "
        "midnight or New Year, or have lost a minus sign, but they were sorted. To "
        "keep their order, give times that run on, with grid= or in the table; if "
        "sorting is right, sort them first."
    )


def _months_as_days(times: Times) -> Times:
    """Count the English months of one calendar year in days, as dates are counted."""
    if times.period != 12 or times.named_period or times.values.max(initial=0) > 12:
        return times
    months = np.datetime64("2000-12") + times.values.astype(int)
    days = np.asarray((pd.DatetimeIndex(months.astype("M8[s]")) - PLAIN_YEAR) / _DAY)
    name = TimeAxis("days", PLAIN_YEAR, "Y")
    return Times(days, name, PLAIN_YEAR, problems=times.problems)


# --- Numbers that were not understood ---


def replicates(times: Times, of_columns: bool = False) -> Iterator[Problem]:
    """Detect times that come in bunches such as 4.1, 4.2, 8.1, 8.2."""
    fractions, whole = np.modf(np.abs(pd.unique(times.values)))
    # The numbers after the point have one digit, or are written as 01, 02, ...
    scaled = fractions * (100 if fractions.max(initial=0) < 0.095 else 10)
    if times.origin or times.period or not np.allclose(scaled, scaled.round(), 0, 1e-6):
        return
    first, last, size = (
        pd.Series(scaled.round())
        .groupby(whole)
        .agg(["min", "max", "size"])
        .T.to_numpy()
    )
    numbered = ((first <= 1) & (last < 9) & (last - first + 1 == size)).all()
    if numbered and len(size) > 1 and np.quantile(size, 0.25) >= 2:
        bunch = ", ".join(f"{t:g}" for t in np.unique(times.values)[:2])
        yield Problem(
            f"The times come in bunches, such as {bunch}, so their last digit may "
            "number replicates, or parts of a period. "
            + _how_to_give(np.trunc(times.values) if of_columns else None)
        )


def unused_numbers(labels: pd.Index, of_columns: bool = False) -> Iterator[Problem]:
    """Detect labels that go on an even grid, though they hold numbers that are not."""
    places = list(zip_longest(*(_TOKEN.findall(str(label)) for label in labels)))
    for tokens in places:
        found = list(filter(None, tokens))
        if len(found) < max(3, len(labels) / 2) or not (times := label_times(found)):
            continue
        steps = np.diff(times.values)
        # The numbers may fall, or start again as hours do, or be the same throughout.
        ahead = steps[steps * np.sign(steps).sum() >= 0]
        if steps.any() and not Times(np.r_[0, ahead.cumsum()]).even:
            richest = len(set(tokens)) == max(len(set(other)) for other in places)
            usable = of_columns and richest and all(tokens) and (steps >= 0).all()
            yield Problem(
                f"The labels, such as {as_written(labels[tokens.index(found[-1])])}, "
                "hold numbers that were not read as times, so they were put on an even "
                f"grid. {_how_to_give(times.values if usable else None)}",
                options="grid=...",
            )
            return


def _how_to_give(times: Floats | None) -> str:
    """Say how to give the true times, with the likely ones as an example."""
    text = "Give the times as numbers, in the table or with grid="
    if times is None:
        return f"{text}, and repeats='mean' to average any replicates."
    shown = ", ".join(f"{t:g}" for t in times[:24]) + ", ..." * (len(times) > 24)
    mean = ", repeats='mean'" * pd.Index(times).has_duplicates
    return f"{text}, as in grid=[{shown}]{mean}."
