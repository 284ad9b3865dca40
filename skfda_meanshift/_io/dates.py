"""Parse text and codes as dates. The order of day and month is never guessed."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._messages import Problem
from .frames import MONTHS, best_language, plain

_CLOCK_SUFFIX = r"(?:[ T,]+(\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?))?"
_YEAR_FIRST = re.compile(r"X?(\d{4})[-/._](\d\d?)[-/._](\d\d?)" + _CLOCK_SUFFIX, re.I)
_AMBIGUOUS_ORDER = re.compile(
    r"X?(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)" + _CLOCK_SUFFIX, re.I
)
_ISO = re.compile(r"\d{4}-\d\d(-\d\d[ T].*)?|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_MONTH = re.compile(
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])",
    re.I,
)
_ENGLISH = "JanFebMarAprMayJunJulAugSepOctNovDec"
_WORD = re.compile(r"([^\W\d_]{3,})\.?")
_SHORT_YEAR = re.compile(r"(\d\d)([-/. ]?)([a-z]{3,9})\2(\d\d)", re.I)
# _CODES lists dates written as numbers: a pattern, and the format of its digits.
_CODES = (
    (r"(19|20)\d{6}", "%Y%m%d"),
    (r"(19|20)\d{8}", "%Y%m%d%H"),
    (r"(19|20)\d{10}", "%Y%m%d%H%M"),
    (r"(19|20)\d{12}", "%Y%m%d%H%M%S"),
    (r"(19|20)\d\d[.,]?(0[1-9]|1[0-2])", "%Y%m"),
    (r"(19|20)\d{5}", "%Y%j"),
    (r"\d{6}", "%y%m%d"),
    (r"(19|20)\d{4}", "%G%V"),
)
# _RARE_CODES are too like plain numbers to be read as dates without date_format.
_RARE_CODES = "%d%m%Y %m%d%Y %m%Y %d%m%y %m%d%y %y%m %m%d %d%m %m.%Y %d.%m %m.%d %H.%M"
_YEAR, _PART = r"(?P<year>(?:19|20)\d\d)", r"(?P<part>\d\d?)"
_PERIODS = tuple(
    re.compile(pattern, re.I)
    for pattern in (
        rf"X?{_YEAR}[-/._ ]?(?P<unit>[-/._ MQTW]|KW){_PART}",
        rf"(?P<unit>[MQTW]?|KW) ?{_PART}[-/._ ]{_YEAR}",
    )
)


class AmbiguousDatesError(ValueError):
    """Text that reads as dates in more than one way."""


class DateRangeError(ValueError):
    """A date that is too early or too late for pandas."""


def looks_like_date(text: str) -> bool:
    """Return whether ``text`` has the shape of a date."""
    shapes = (_YEAR_FIRST, _AMBIGUOUS_ORDER, _ISO)
    return any(shape.fullmatch(text) for shape in shapes) or bool(_MONTH.search(text))


def in_english(texts: Sequence[str]) -> list[str]:
    """Translate the names of months, from the language that matches the most."""
    words = {word: plain(word) for word in set(_WORD.findall("\n".join(texts)))}
    language = best_language(MONTHS, words.values())
    if language is MONTHS[0]:
        return list(texts)

    def translated(match: re.Match[str]) -> str:
        month = language.get(words[match[1]])
        return _ENGLISH[3 * month - 3 : 3 * month] if month else match[0]

    return [_WORD.sub(translated, text).replace(" de ", " ") for text in texts]


def parse_dates(texts: Sequence[str], date_format: str | None) -> pd.DatetimeIndex:
    """Return the dates, in UTC if they have a zone, with NaT for any that is none."""
    if date_format is None:
        return _parse_without_format(texts)
    if re.search("%[bB]", date_format):
        texts = in_english(texts)
        texts = [_MONTH.sub(lambda match: match[0][:3], text) for text in texts]
        date_format = date_format.replace("%B", "%b")
    if has_year(date_format):
        return _to_datetime(texts, date_format)
    # Use strptime's default year, 1900, unless only a leap year fits.
    years = [
        _to_datetime([f"{year} {text}" for text in texts], f"%Y {date_format}")
        for year in (1900, 1904)
    ]
    return min(years, key=lambda dates: dates.isna().sum())


def has_year(date_format: str) -> bool:
    """Return whether dates in this format give their year."""
    return bool(re.search("%[YyGcx]", date_format)) or "%" not in date_format


def without_year(texts: Sequence[str]) -> list[str] | None:
    """Return dates such as 13-Jan or Jan 5 as "13 Jan", if all are of that kind."""
    short = r"(\d\d?)[-./ ]*([a-z]{3,9})\.?"
    found = [re.fullmatch(short, text, re.I) for text in texts]
    if all(found):
        return [f"{match[1]} {match[2]}" for match in found if match]
    found = [re.fullmatch(r"([a-z]{3,9})[-./ ]+(\d\d?)", text, re.I) for text in texts]
    # With two digits throughout, the numbers may be years.
    if all(found) and any(match and len(match[2]) == 1 for match in found):
        return [f"{match[2]} {match[1]}" for match in found if match]
    return None


def _parse_without_format(texts: Sequence[str]) -> pd.DatetimeIndex:
    if all(unsure := [_AMBIGUOUS_ORDER.fullmatch(text) for text in texts]):
        return _infer_date_order([match for match in unsure if match])
    ordered = list(map(_unambiguous, in_english(texts), texts))
    dates = _to_datetime(ordered, "mixed")
    if dates.hasnans:
        _require_in_range(ordered[dates.isna().argmax()])
    return dates


def _require_in_range(text: str) -> None:
    """Refuse a date that pandas 2 cannot parse, as it counts in nanoseconds."""
    try:
        pd.to_datetime([text], format="mixed")
    except pd.errors.OutOfBoundsDatetime:
        raise DateRangeError(
            f"The date {text!r} is outside the years 1678 to 2261, the range that this "
            "version of pandas reads. Upgrade to pandas 3, or give the dates as "
            "numpy.array(dates, 'datetime64[s]')."
        ) from None
    except ValueError:
        pass


def _unambiguous(text: str, written: str) -> str:
    """Return text that pandas cannot misread, or "" if it is not a date."""
    if match := _YEAR_FIRST.fullmatch(text):
        return _iso(*match.groups())
    if _ISO.fullmatch(text):
        return text
    if not _MONTH.search(text):
        return ""
    if re.fullmatch(r"[a-z]{3,9}[- ]\d\d", text, re.I):
        day, year = (re.sub(r"\d\d", f, _MONTH.sub("%b", text)) for f in ("%d", "%y"))
        raise AmbiguousDatesError(
            f"{written!r} may give a day or a year. Say which, with "
            f"date_format={year!r} or date_format={day!r}."
        )
    return text if re.search(r"\d{4}|\d\D+\d", text) else ""


def _iso(year: str, month: str, day: str, clock: str | None) -> str:
    if len(year) == 2:  # The convention of strptime.
        year = ("19" if year > "68" else "20") + year
    return f"{year}-{month:0>2}-{day:0>2} {clock or ''}" if int(month) <= 12 else ""


def _infer_date_order(matches: list[re.Match[str]]) -> pd.DatetimeIndex:
    """Read numbers such as 03/04/2020 in the one order that fits them all."""
    text = matches[0][0]
    mark = re.findall(r"[-/.]", text)[0]
    year = "%Y" if len(matches[0][3]) == 4 else "%y"
    orders = {("%d", "%m", year): (3, 2, 1), ("%m", "%d", year): (3, 1, 2)}
    if all(len(match[1]) == len(match[3]) == 2 for match in matches):
        orders["%y", "%m", "%d"] = 1, 2, 3
    readings = {
        mark.join(name): _to_datetime(
            [_iso(m[y], m[n], m[d], m[4]) for m in matches], "mixed"
        )
        for name, (y, n, d) in orders.items()
    }
    fitting = {name: dates for name, dates in readings.items() if not dates.hasnans}
    if len({dates.to_numpy().tobytes() for dates in fitting.values()}) > 1:
        clock = ""
        if matches[0][4]:
            clock = " %H:%M:%S" if text.count(":") > 1 else " %H:%M"
        if text.upper().endswith("M"):
            clock = clock.replace("%H", "%I") + (" %p" if text[-3] == " " else "%p")
        start = "X" if text.startswith("X") else ""
        choices = " or ".join(
            f"date_format={start + name + clock!r}" for name in fitting
        )
        raise AmbiguousDatesError(
            f"Dates such as {text!r} are ambiguous: day and month fit in more than one "
            f"order. Give {choices}."
        )
    return min(readings.values(), key=lambda dates: dates.isna().sum())


def year_first_problems(texts: Sequence[str], dates: pd.DatetimeIndex) -> list[Problem]:
    """Detect dates such as 24-Mar-01 that span less time if the year comes first."""
    if not all(map(_SHORT_YEAR.fullmatch, texts)) or len(texts) < 2:
        return []
    if dates.is_month_start.all() or dates.is_month_end.all():
        return []
    mark = _SHORT_YEAR.findall(texts[0])[0][1]
    year_first = f"%y{mark}%b{mark}%d"
    day_first = f"%d{mark}%b{mark}%y"
    other = parse_dates(texts, year_first)
    if other.hasnans or other.max() - other.min() >= dates.max() - dates.min():
        return []
    text = (
        f"Dates such as {texts[0]!r} may start with the year, and not with the day. "
        f"Give date_format={year_first!r} or date_format={day_first!r}."
    )
    return [Problem(text, is_error=not dates.is_monotonic_increasing)]


def coded_dates(codes: Sequence[str], numbers: np.ndarray) -> pd.DatetimeIndex | None:
    """Return the dates that numbers such as 20231231, 202312 or 2023361 stand for.

    A code of fewer than eight digits may be a mere number. It counts as a date only if
    the numbers jump, at the end of a year or a month, where the dates do not.
    """
    for pattern, date_format in _CODES:
        if not all(re.fullmatch(pattern, code) for code in codes):
            continue
        digits = [re.sub("[.,]", "", code) for code in codes]
        if date_format == "%G%V":
            digits = [f"{code} 1" for code in digits]
            date_format = "%G%V %u"
        if (dates := _to_datetime(digits, date_format)).hasnans:
            continue
        days = (dates - dates[0]) / pd.Timedelta(days=1)
        if len(codes[0]) >= 8 or 4 * _unevenness(days) < _unevenness(numbers):
            return dates
    return None


def rare_code(codes: Sequence[str], numbers: np.ndarray) -> str | None:
    """Return a format in which uneven numbers, such as 0330, 0331, 0401, are even."""
    if len(codes) < 5 or _unevenness(numbers) < 2:
        return None
    for date_format in _RARE_CODES.split():
        width = len(pd.Timestamp(0).strftime(date_format))
        if not all(width - 1 <= len(code) <= width for code in codes):
            continue
        dates = parse_dates([code.zfill(width) for code in codes], date_format)
        steps = np.diff((dates - dates[0]) / pd.Timedelta(days=1))
        if not has_year(date_format):
            steps %= 1 if "%H" in date_format else 365 + dates[0].is_leap_year
        if not dates.hasnans and np.ptp(steps) <= 0.11 * np.abs(steps).min():
            return date_format
    return None


def _unevenness(times: np.ndarray) -> float:
    steps = np.diff(np.unique(times))
    return float(steps.max() / steps.min()) if len(steps) else 1.0


def period_start(text: str) -> pd.Timestamp | None:
    """Return the first day of a period such as 2023Q4, 2023-W52, 2023M12 or 12/2023."""
    for pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            year, part = int(match["year"]), int(match["part"])
            unit = match["unit"].upper()
            try:
                if unit.endswith("W"):
                    return pd.Timestamp(pd.Timestamp.fromisocalendar(year, part, 1))
                month = 3 * part - 2 if unit in ("Q", "T") else part
                return pd.Timestamp(year, month, 1)
            except ValueError:
                return None
    return None


def _to_datetime(texts: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(list(texts), format=date_format, errors="coerce", utc=True)
    return dates.tz_localize(None)
