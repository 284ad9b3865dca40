"""Every option that a message of the reader proposes works when it is followed."""

import ast
import io
import re
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from skfda_meanshift import FunctionalMeanShift, _io
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    split_series,
    to_fdata,
)

from .test_reading_kinds import LONG, NAMES, NEW_YEAR, long, walks, wide

YEARS = list(range(2000, 2012))
WIDE, ROWS = wide(YEARS), long(YEARS)
NAMED = WIDE.rename_axis("site").reset_index()
TEXT = NAMED.to_csv(index=False)
HEADER, *LINES = TEXT.splitlines()
TWO_ARMS = pd.concat([ROWS.assign(arm=a, level=ROWS["level"] + a) for a in (1, 2)])
STEPS = np.arange(12)
CUBE = xr.DataArray(walks(24).reshape(6, 12, 2), dims=["plot", "at", "band"])
FRAMES = [
    pd.DataFrame({"at": STEPS, "level": row, "note": "ok"}, STEPS + 12 * at)
    for at, row in enumerate(walks(12))
]
HOURS = pd.date_range("2024-10-25", periods=96, freq="h")
METER = pd.DataFrame({"when": HOURS, "kw": walks(96)[0]})
METERS = pd.concat([METER.assign(meter=m, kw=METER["kw"] + m) for m in (1, 2)])
AUTUMN = pd.date_range("2024-10-25", periods=97, freq="h", tz="Europe/Rome")
LOCAL = pd.Series(walks(97)[0], AUTUMN.tz_localize(None))
FIJI = pd.date_range("2020-01-10", periods=97, freq="h", tz="Pacific/Fiji")
APART = pd.DataFrame({"date": HOURS.normalize(), "clock": HOURS.hour, "kw": METER.kw})
VISITS = ROWS.assign(when=pd.to_datetime(ROWS.index, unit="D"))
CALENDAR = pd.date_range("2001-01-01", periods=365)
BY_DAY = pd.DataFrame(walks(365, curves=3).T, columns=[2001, 2002, 2003]).assign(
    month=CALENDAR.month, day=CALENDAR.day
)


def from_file(text, **options):
    ours = {key: options.pop(key) for key in (*LONG, "time_axis") if key in options}
    return to_fdata(pd.read_csv(io.StringIO(text), **options), **ours)


def fit(data, **options):
    """Fit the data, or what ``to_fdata`` reads with any options."""
    X = to_fdata(data, **options) if options else data
    return FunctionalMeanShift(bandwidth=1e6).fit(X).labels_


def with_cells(form):
    return WIDE.map(lambda value: form.format(int(value))).to_csv()


def smoothed(X):
    return fit(LocalPolynomialSmoother(keep_observed=True).fit_transform(X))


def after(fitted, read):
    """Return a call that gives new curves to a step that was fitted on others."""

    def call(**options):
        step = LocalPolynomialSmoother(bandwidth=4.0).fit(fitted(**options))
        return step.transform(read(**options))

    return call


read, cut, file, fitted = (
    partial(partial, function) for function in (to_fdata, split_series, from_file, fit)
)

# A call that draws a message, the number of curves in its data, and the remedies:
# options that the message names, or else a call that does as it says.
CASES = {
    # Tables
    "long": (read(ROWS), 6, LONG),
    "wide, but like a long one": (read(ROWS.assign(site=ROWS.index // 12)), 72,
        {"time_axis": 1}),
    "two columns of values": (
        read(ROWS.assign(other=1.5), id="site", time="when"), 6, {"value": "level"}),
    "text among long values": (
        read(WIDE.T.assign(note="dry"), time_axis=0), 6, {"value": NAMES}),
    "a column with no label": (
        read(WIDE.T.assign(**{"Unnamed: 7": 0.5}), time_axis=0), 6, {"value": NAMES}),
    "a word among numbers": (
        read(wide("a|b|c").assign(b=[1, 2, 3, 4, 5, "x"])), 6, {"id": "b"}),
    "a label that is no time": (read(WIDE.assign(mass=walks(1))), 6,
        {"id": "mass"}, {"value": [*YEARS, "mass"], "grid": range(13)}),
    "a total": (read(wide("a|b|c|d|e").assign(Total=lambda t: t.sum(axis=1))), 6,
        {"id": "Total"}, {"value": list("abcde")}),
    "times in a column": (read(WIDE.T.reset_index(names="year")), 6, {"time": "year"}),
    "times in the index": (read(wide(NEW_YEAR).T), 6, {"time_axis": 0}),
    "dates as ids": (read(wide(NEW_YEAR).T), 20, {"time_axis": 1}),
    "days of a year": (read(BY_DAY), 3, {"time": ["month", "day"]}),
    "rows that are days": (read(BY_DAY), 365, {"time_axis": 1}),
    "a row of times": (
        read(pd.DataFrame([STEPS, *walks(12)], ["time", *NAMES])), 6,
        read(walks(12), grid=STEPS)),
    "levels": (read(ROWS.set_index(["site", "when"])["level"]), 6, {"time": "when"}),
    "two values": (read(TWO_ARMS, **LONG), 6, {"repeats": "mean"}),
    "two curves": (read(TWO_ARMS, **LONG), 12, {"id": ["site", "arm"]}),
    "staggered": (read(VISITS, **LONG), 6, {"origin": "first"}, {"origin": "common"}),
    # Labels
    "a time twice": (read(wide("1 h|2 h|2h|3 h")), 6, {"repeats": "mean"}),
    "a time twice, in two curves": (
        read(ROWS, time="when", value="level"), 6, {"id": "site"}),
    "the clocks went back": (read(LOCAL.to_frame(), time_axis=0), 1,
        read(LOCAL.tz_localize("Europe/Rome", ambiguous="infer").to_frame(),
             time_axis=0)),
    "a label twice": (read(wide("1 h|2 h|2 h.1|3 h|4 h")), 6, {"grid": range(5)}),
    "replicates": (read(wide("T0.1|T0.2|T2.1|T2.2|T9.1|T9.2")), 6,
        {"grid": [0, 0, 2, 2, 9, 9], "repeats": "mean"}),
    "runs": (read(wide("x1|x2|x3|y1|y2|y3|z1|z2|z3")), 6,
        {"grid": [1, 2, 3] * 3, "repeats": "mean"}),
    "unused numbers": (read(wide("V1 (day 0)|V2 (day 7)|V3 (day 28)|end")), 6,
        {"grid": [0, 7, 28, 56]}),
    "wrapping": (read(wide("W48|W52|W1|W9|W10")), 6, {"grid": [48, 52, 53, 61, 62]}),
    "codes": (read(wide("0329|0330|0331|0401|0402")), 6,
        {"date_format": "%m%d"}, {"grid": [329, 330, 331, 401, 402]}),
    "day or month": (read(wide("01/02/2024|02/02/2024|03/02/2024")), 6,
        {"date_format": "%d/%m/%Y"}, {"date_format": "%m/%d/%Y"}),
    "day or year": (read(wide("Jan-21|Feb-21|Mar-21")), 6,
        {"date_format": "%b-%y"}, {"date_format": "%b-%d"}),
    "year first": (read(wide(NEW_YEAR.strftime("%y-%b-%d"))), 6,
        {"date_format": "%y-%b-%d"}, {"date_format": "%d-%b-%y"}),
    "no times": (read(long(NEW_YEAR.strftime("%d|%m|%Y")), **LONG), 6,
        read(long(NEW_YEAR.strftime("%d|%m|%Y")), **LONG, date_format="%d|%m|%Y")),
    # Files
    "separator": (file(TEXT.replace(",", ";").replace(".", ",")), 6,
        {"sep": ";", "decimal": ","}),
    "title": (file(f"Trial{',' * 12}\n{TEXT}"), 6, {"skiprows": 1}),
    "title, long": (file(f"A,B,C\n{ROWS.to_csv(index=False)}", **LONG), 6,
        {"skiprows": 1}),
    "units": (file("\n".join([HEADER, "-" + ",kg" * 12, *LINES])), 6,
        {"skiprows": [1]}),
    "gaps in the first row": (
        file("\n".join([HEADER, "bay" + ",nd" * 11 + ",1", *LINES])), 7,
        {"na_values": ["nd"]}),
    "a gap": (file(TEXT.replace(str(WIDE.iloc[2, 3]), "nd")), 6, {"na_values": ["nd"]}),
    "trailing commas": (file("\n".join([HEADER, *(f"{n}," for n in LINES)])), 6,
        {"index_col": False}),
    "no header": (file(WIDE.to_csv(header=False, index=False)), 6, {"header": None}),
    "times like a curve": (
        file(WIDE.to_csv(header=False, index=False)), 5, {"time_axis": 1}),
    "thousands or decimals": (file(with_cells("{},250")), 6,
        {"decimal": ","}, {"thousands": ","}),
    "thousands and decimals": (file(with_cells("{}.250,5")), 6,
        {"thousands": ".", "decimal": ","}),
    "some thousands": (file(with_cells("{},5").replace(",5", ".000,5").replace(
        ".000,5", ",5", 1)), 6, {"decimal": ",", "thousands": "."}),
    # Arrays and lists
    "an array with ids": (read(np.c_[np.arange(20), walks(9, curves=20)]), 20,
        {"id": 0}, {"time_axis": 1}),
    "three axes": (read(CUBE.to_numpy()), 6, {"time_axis": 1}, {"time_axis": 2}),
    "no dimension of time": (read(CUBE[..., 0]), 6, {"time": "at"}),
    "no dimension of curves": (read(CUBE, time="at"), 6, {"id": "plot"}),
    "no variable in time": (
        read(xr.Dataset({"v": CUBE[..., 0]}, {"day": NEW_YEAR})), 6, {"time": "at"}),
    "a lesser variable": (
        read(xr.Dataset({"v": CUBE[..., 0], "w": CUBE[0, :, 0]}), time="at"), 6,
        {"value": "v"}),
    "frames of one shape": (
        read([pd.DataFrame(walks(6, s), columns=list("abcdef")) for s in (1, 2)]), 2,
        {"time_axis": 1}),
    "frames with a shared column": (read(FRAMES), 6, {"time": "at", "value": "level"}),
    # Estimators
    "fit, with names": (fitted(NAMED), 6, {"id": "site"}),
    "fit, with a covariate": (fitted(WIDE.assign(mass=walks(1))), 6, {"id": "mass"}),
    "fit, long": (fitted(ROWS), 6, LONG),
    "fit, with three axes": (
        fitted(CUBE.to_numpy()), 6, {"time_axis": 1}, {"time_axis": 2}),
    "fit, with time first": (
        fitted(CUBE[..., 0].rename(at="time").T), 6, {"time": "time"}),
    "fit, with a gap": (fitted(gappy := WIDE.mask(np.eye(6, 12, 3) > 0)), 6,
        partial(smoothed, gappy)),
    "fit, irregular": (fitted(to_fdata(gappy)), 6, partial(smoothed, to_fdata(gappy))),
    "another zone": (
        after(lambda **_: split_series(METER, timezone="UTC"),
              cut(METER, timezone="Asia/Tokyo")), 4, {"timezone": "UTC"}),
    "other lengths": (after(read(walks(12)), read([STEPS[:9], STEPS[:10]])), 2,
        after(read(walks(12), grid=STEPS),
              read([STEPS[:9], STEPS[:10]], grid=STEPS[:10]))),
    # Series
    "no index": (cut(METER["kw"].to_numpy()), 4, cut(pd.Series(walks(96)[0], HOURS))),
    "meters by name": (cut(METERS.assign(meter=np.repeat(["a", "b"], 96))), 8,
        {"id": "meter"}),
    "meters by number": (cut(METERS), 8, {"id": "meter"}),
    "a note": (cut(METER.assign(note="ok")), 4, {"value": "kw"}),
    "a counter": (cut(METER.reset_index()), 4, {"value": ["kw"]}),
    "two dates": (cut(METER.assign(read=HOURS), value="kw"), 4, {"time": "when"}),
    "a clock apart": (cut(APART, value="kw"), 4, {"time": ["date", "clock"]}),
    "a clock apart, for one day": (
        cut(APART[:24], value="kw"), 1, {"time": ["date", "clock"]}),
    "a date in parts": (cut(BY_DAY[[2001, "month", "day"]].assign(year=2001), "M"), 12,
        {"time": ["year", "month", "day"]}),
    "odd dates": (cut(odd := METER.assign(when=HOURS.strftime("%d|%m|%Y %H:%M"))), 4,
        cut(odd, date_format="%d|%m|%Y %H:%M")),
    "seconds": (cut(METER.assign(when=3600 * METER.index), time="when"), 4,
        cut(METER.assign(when=pd.to_datetime(3600 * METER.index, unit="s", utc=True)))),
    "a rare summer time": (cut(pd.Series(walks(97)[0], FIJI.tz_localize(None))), 4,
        {"timezone": "Pacific/Fiji"}),
    "part of a week": (cut(METER[:30], "W"), 1, {"incomplete": "keep"}),
    "part of a day, kept": (cut(METER[:60]), 3, {"incomplete": "keep"}),
    "part of a day, dropped": (cut(METER[:60]), 2, {"incomplete": "drop"}),
}  # fmt: skip


def outcome(call):
    """Return the result, or None, and the messages."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, said = call(), []
        except (TypeError, ValueError) as error:
            result, said = None, [str(error)]
    return result, [*said, *(str(warning.message) for warning in caught)]


@cache
def messages(kind):
    return outcome(CASES[kind][0])[1]


@pytest.mark.parametrize("kind", CASES)
def test_advice_works(kind):
    call, n_curves, *remedies = CASES[kind]
    assert (said := " ".join(messages(kind)))
    for remedy in remedies:
        if isinstance(remedy, dict):
            for option, value in remedy.items():
                # The message gives this very value, or leaves it to the user.
                assert re.search(rf"{option}=({re.escape(repr(value))}|[ .,;])", said)
            remedy = partial(call, **remedy)
        X, then = outcome(remedy)
        assert X is not None and len(X) == n_curves, (said, then)
        assert set(then).isdisjoint(messages(kind))


# These only quote what was given, or are for R.
NO_ADVICE = re.compile(r"\((shape|period)=$|^(start|timezone)=$|\bdec=|^grid=\.\.\.$")


def test_no_advice_is_left_out():
    said = " ".join(message for kind in CASES for message in messages(kind))
    texts = []
    for path in Path(_io.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts += [
            piece
            for node in nodes
            if isinstance(node, ast.Constant) and node not in docstrings
            for piece in str(node.value).split("{label}")
            if re.search(r"\w=", piece) and not NO_ADVICE.search(piece)
        ]
    assert len(texts) > 50
    assert [text for text in texts if text not in said] == []
