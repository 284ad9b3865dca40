"""Dates as people write them. Day and month are never guessed."""

import re
from collections.abc import Sequence

import pandas as pd

_CLOCK = r"(?:[ T,]+(\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?))?"
_YEAR_FIRST = re.compile(r"X?(\d{4})[-/._](\d\d?)[-/._](\d\d?)" + _CLOCK, re.I)
_YEAR_UNSURE = re.compile(r"X?(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)" + _CLOCK, re.I)
_ISO = re.compile(r"\d{4}-\d\d(-\d\d[ T].*)?|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_MONTH = re.compile(
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])",
    re.I,
)


class AmbiguousDatesError(ValueError):
    """Text that reads as dates in more than one way."""


def looks_like_date(text: str) -> bool:
    """Return whether ``text`` has the shape of a date."""
    shapes = (_YEAR_FIRST, _YEAR_UNSURE, _ISO)
    return any(shape.fullmatch(text) for shape in shapes) or bool(_MONTH.search(text))


def parse_dates(texts: Sequence[str], date_format: str | None) -> pd.DatetimeIndex:
    """Return the dates, in UTC if they have a zone, with NaT for any that is none."""
    if date_format is not None:
        return _parsed(texts, date_format)
    if all(unsure := [_YEAR_UNSURE.fullmatch(text) for text in texts]):
        return _by_elimination([match for match in unsure if match])
    if all(_MONTH.fullmatch(text) for text in texts):
        return _parsed([f"{text[:3]} 2001" for text in texts], "%b %Y")
    return _parsed(list(map(_unambiguous, texts)), "mixed")


def _unambiguous(text: str) -> str:
    """Return text that pandas cannot misread, or none."""
    if match := _YEAR_FIRST.fullmatch(text):
        return _iso(*match.groups())
    if short := re.fullmatch(r"([a-z]{3,9})[- ](\d\d)", text, re.I):
        raise AmbiguousDatesError(
            f"{text!r} may give a day or a year. Say which, as in "
            f"date_format='%b{text[len(short[1])]}%y'."
        )
    return text if _ISO.fullmatch(text) or _MONTH.search(text) else ""


def _iso(year: str, month: str, day: str, clock: str | None) -> str:
    if len(year) == 2:  # The convention of strptime.
        year = ("19" if year > "68" else "20") + year
    return f"{year}-{month:0>2}-{day:0>2} {clock or ''}" if int(month) <= 12 else ""


def _by_elimination(matches: list[re.Match[str]]) -> pd.DatetimeIndex:
    """Read numbers such as 03/04/2020 in the one order that fits them all."""
    text = matches[0][0]
    mark = re.findall(r"[-/.]", text)[0]
    year = "%Y" if len(matches[0][3]) == 4 else "%y"
    orders = {("%d", "%m", year): (3, 2, 1), ("%m", "%d", year): (3, 1, 2)}
    if all(len(match[1]) == len(match[3]) == 2 for match in matches):
        orders["%y", "%m", "%d"] = 1, 2, 3
    readings = {
        mark.join(name): _parsed(
            [_iso(m[y], m[n], m[d], m[4]) for m in matches], "mixed"
        )
        for name, (y, n, d) in orders.items()
    }
    fitting = {name: dates for name, dates in readings.items() if not dates.hasnans}
    if len({tuple(dates) for dates in fitting.values()}) > 1:
        clock = " %H:%M" + ":%S" * (text.count(":") > 1) if matches[0][4] else ""
        start = "X" * text.startswith("X")
        choices = " or ".join(
            f"date_format={start + name + clock!r}" for name in fitting
        )
        raise AmbiguousDatesError(
            f"Dates such as {text!r} are ambiguous: day and month fit in more than one "
            f"order. Give {choices}."
        )
    return min(readings.values(), key=lambda dates: dates.isna().sum())


def _parsed(texts: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(list(texts), format=date_format, errors="coerce", utc=True)
    return dates.tz_localize(None)
