"""Awkward exports are read correctly with no warning, or a message names the cause."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import FunctionalMeanShift
from skfda_meanshift.preprocessing import to_fdata

NAMES = ["oak", "elm", "ash", "fir", "yew", "box"]
LONG = {"id": "site", "time": "when", "value": "level"}


def walks(count, seed=0, curves=6):
    steps = np.random.default_rng(seed).normal(size=(curves, count))
    return (50 + steps.cumsum(axis=1)).round(3)


def counts(count):
    return np.random.default_rng(0).poisson(200, (6, count))


def wide(labels, rows=walks):
    labels = labels.split("|") if isinstance(labels, str) else list(labels)
    return pd.DataFrame(rows(len(labels)), NAMES, labels)


def long(labels):
    rows = wide(labels).rename_axis(index="site", columns="when")
    return rows.T.unstack().reset_index(name="level")


def polars(frame):
    return pl.DataFrame({str(c): frame[c].tolist() for c in frame})


def csv(header, rows, end="", **options):
    lines = [",".join(map(str, row)) + end for row in rows]
    return pd.read_csv(io.StringIO("\n".join([header, *lines])), **options)


def named(rows):
    return [[name, *row] for name, row in zip(NAMES, rows, strict=True)]


def fit(table):
    return FunctionalMeanShift(bandwidth=1e4).fit(table)


def capture(call, *arguments, **options):
    """Return the result, if there is one, and all that errors and warnings say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, messages = call(*arguments, **options), []
        except ValueError as error:
            result, messages = None, [str(error)]
    assert all(warning.category is UserWarning for warning in caught)
    return result, " ".join([*messages, *(str(w.message) for w in caught)])


def check(X, rows, steps=None):
    assert_allclose(X.data_matrix, np.atleast_3d(rows))
    if steps is not None:
        assert_allclose(np.diff(X.grid_points[0]), steps, atol=1e-9)


NIGHT = [(17 + hour) % 24 for hour in range(24)]
NEW_YEAR = pd.date_range("2023-12-27", periods=20)
WINTER = pd.date_range("2023-10-01", periods=6, freq="MS")
WINTER_STEPS = [31, 30, 31, 31, 29]
WEEKS = pd.date_range("2023-12-04", periods=8, freq="7D")
HALF_HOURS = pd.date_range("2023-12-31 21:00", periods=12, freq="30min")
SPELT = {
    "night": ([f"{hour:02}:00" for hour in NIGHT], 1),
    "night with seconds": ([f"{hour}:00:00" for hour in NIGHT], 1),
    "night in French": ([f"{hour}h00" for hour in NIGHT], 1),
    "night in German": ([f"{hour} Uhr" for hour in NIGHT], 1),
    "night as objects": (list(HALF_HOURS.time), 0.5),
    "night as a code": (HALF_HOURS.strftime("%H%M"), 0.5),
    "hours that end": ([f"{hour % 24:02}:00" for hour in range(1, 25)], 1),
    "up to 24:00": ([f"{hour:02}:00" for hour in range(25)], 1),
    "AM and PM": ([f"{h % 12 or 12} {'AP'[h // 12]}M" for h in range(24)], 1),
    "am and pm": ([f"{h % 12 or 12}{'ap'[h // 12]}m" for h in NIGHT], 1),
    "a.m. and p.m.": ("11 a.m.|noon|1 p.m.|2 p.m.", 1),
    "half hours to AM": (HALF_HOURS.strftime("%I:%M %p"), 0.5),
    "water year": ("Oct|Nov|Dec|Jan|Feb|Mar", 1),
    "fiscal year": ("JULY|AUGUST|SEPT.|OCT|NOV|DEC|JAN|FEB|MARCH", 1),
    "mixed units": ("0|30 min|1 h|2 hours|1 day", [0.5, 0.5, 1, 22]),
    "handwritten": ("Week 1|week 2|week4|WEEK_8", [1, 2, 4]),
    "plurals": ("1 day|2 days|7 days", [1, 5]),
    "ordinals": ("1st|2nd|3rd|5th", [1, 1, 2]),
    "picometres": ("400 pm|410 pm|430 pm", [10, 20]),
    "tenths": ("400|400.1|400.2|400.3", 0.1),
    "doses": ("0|0.1|0.5|1|2", [0.1, 0.4, 0.5, 1]),
    "round wavelengths": ("400|450|500|550|600|700", [50, 50, 50, 50, 100]),
    "wavenumbers": ([200000 + 3 * i for i in range(60)], 3),
    "one year of codes": ("202301|202302|202303", 1),
    "year and month as numbers": (WINTER.strftime("%Y%m").astype(int), WINTER_STEPS),
    "German dates": ("28. Februar 2024|1. März 2024|1. Mai 2024", [2, 61]),
    "French dates": ("28 févr. 2024|1 mars 2024|1 avr. 2024", [2, 31]),
    "Spanish dates": (
        "31 de diciembre de 2023|2 de enero de 2024|5 de enero de 2024",
        [2, 3],
    ),
    "days without a year": ("30-Dec|31-Dec|1-Jan|2-Jan", 1),
    "months before days": ("Jan 8|Jan 9|Jan 10|Jan 12", [1, 1, 2]),
    "New Year's Days": ("01-Jan-21|01-Jan-22|01-Jan-23", 365),
    "MODIS": (WEEKS.strftime("A%Y%j"), 7),
    "coded weeks": (WEEKS.strftime("%G%V"), 7),
    "coded hours": (HALF_HOURS.strftime("%Y%m%d%H%M"), 1 / 48),
    "measured dates": (WEEKS.delete(2).strftime("ndvi_%Y-%m-%d"), [7, 14, 7, 7, 7, 7]),
    "quarters with a gap": ("2023Q3|2023Q4|2024Q2", [92, 183]),
    **{
        c: (NEW_YEAR.strftime(c), 1)
        for c in ("X%Y%m%d", "d_%Y%m%d", "%y%m%d", "%d%b%Y")
    },
    **{
        c: (WINTER.strftime(c), WINTER_STEPS)
        for c in ("%Y%m", "X%Y%m", "X%Y.%m", "%b %Y")
    },
}


@pytest.mark.parametrize("kind", SPELT)
def test_spellings_of_times(kind):
    labels, steps = SPELT[kind]
    table = wide(labels)
    check(to_fdata(table), table, steps)
    check(to_fdata(table.iloc[:, ::-1]), table, steps)
    check(to_fdata(polars(table.reset_index(names="site"))), table, steps)
    check(to_fdata(table.T, time_axis=0), table, steps)
    check(to_fdata(long(labels), **LONG), table, steps)
    # An estimator reads an even grid, and warns exactly when the times are uneven.
    even = np.ptp(steps) <= 0.1 * np.mean(steps)
    assert ("unevenly" in capture(fit, table)[1]) != even


@pytest.mark.parametrize(
    "labels",
    [
        "Jan|Feb|Mär|Apr|Mai|Jun|Jul|Aug|Sep|Okt|Nov|Dez",
        "Okt|Nov|Dez|Jan|Feb|Mrz",
        "janv.|févr.|mars|avr.|mai|juin|juil.|août",
        "Ene|Feb|Mar|Abr|May|Jun|Jul|Ago",
        "set|ott|nov|dic|gen|feb",
        "jan|feb|mrt|apr|mei",
        "янв|фев|мар|апр",
        "Saturday|Sunday|Monday|Tuesday|Wednesday",
        "2010/11|2011/12|2012/13",
        "2023Q3|2023Q4|2024Q1|2024Q2",
        "Q3 2023|Q4 2023|Q1 2024|Q2 2024",
        "2023-W51|2023-W52|2024-W01|2024-W02",
        "11/2023|12/2023|01/2024|02/2024",
        "2023M11|2023M12|2024M01|2024M02",
        "sales_Nov|sales_Dec|sales_Jan|sales_Feb",
    ],
)
def test_periods_in_words_keep_their_columns_and_order(labels):
    table = wide(labels, counts)
    check(to_fdata(table), table, 1 / (table.shape[1] - 1))
    check(to_fdata(long(labels), **LONG), wide(labels))
    assert fit(table).n_features_in_ == table.shape[1]


def test_a_night_that_some_curves_start_late():
    table = long([f"{hour:02}:00" for hour in NIGHT]).drop(index=range(10))
    X = to_fdata(table, **LONG)
    assert_array_equal(X.points[:, 0], np.tile(np.arange(17, 41), 6)[10:])
    assert_array_equal(X.values[:, 0], table["level"])


def test_dates_without_a_year_pass_new_year():
    table = wide(NEW_YEAR.strftime("%d.%m."))
    check(to_fdata(table, date_format="%d.%m."), table, 1)


def transposed(name, times, samples):
    table = pd.DataFrame(walks(len(times)).T, columns=list(samples))
    return pd.concat([pd.Series(times, name=name), table], axis=1)


def with_row(table, name, row):
    return pd.concat([table, row.to_frame(name).T])


YEARS = wide(range(2011, 2019))
NM = range(400, 700, 5)
WELLS = [f"A{i}" for i in range(1, 7)]
DAYS = pd.date_range("2024-03-01", periods=60)
# What the message must say, and the table. The estimators must say it too.
DOUBTFUL = [
    ("'baseline'", wide("baseline|week 1|week 2|week 3", counts)),
    ("'Vorher'", wide("Vorher|Tag 1|Tag 2|Tag 3", counts)),
    ("'pre-treatment'", wide("pre-treatment|1 h|2 h|3 h", counts)),
    ("'Day zero'", wide("Day zero|Day 1|Day 2|Day 3")),
    ("'final'", wide("1|2|3|4|final", counts)),
    ("'pre'", wide("pre|1 h|2 h|3 h").round({"pre": 0})),
    ("'start'", wide("start|1|2|3").assign(start=0)),
    ("'Mya'", wide("Jan|Feb|Mar|Apr|Mya|Jun", counts)),
    ("'Total'", wide("a|b|c|d|e").assign(Total=lambda t: t.sum(axis=1))),
    ("'Total'", wide("Jan|Feb|Mar", counts).assign(Total=lambda t: t.sum(axis=1))),
    ("'Total'.*total", with_row(YEARS, "Total", YEARS.sum())),
    ("'Gesamt'.*total", with_row(YEARS, "Gesamt", YEARS.sum())),
    ("'Moyenne'.*summary", with_row(YEARS, "Moyenne", YEARS.mean())),
    ("'Yhteensä'.*total", with_row(YEARS, "Yhteensä", YEARS.sum().round())),
    ("Curve 6 .*total", with_row(YEARS, "", YEARS.sum()).reset_index(drop=True)),
    ("'Wavelength'", transposed("Wavelength", NM, "123456")),
    ("'Wellenlänge'", transposed("Wellenlänge", NM, "123456")),
    ("'Aallonpituus'", transposed("Aallonpituus", NM, NAMES)),
    ("'cm-1'", transposed("cm-1", np.arange(4000.5, 3000, -20), NAMES)),
    ("'2Theta'", transposed("2Theta", np.arange(10, 20, 0.2), WELLS)),
    ("'Time'", transposed("Time", range(40), [f"{2**i} µM" for i in range(6)])),
    ("'Uhrzeit'", transposed("Uhrzeit", [f"{h}:00" for h in range(24)], DAYS[:6])),
    ("'kuukausi'", transposed("kuukausi", ["Nov", "Dez", "Jan", "Feb"], WELLS)),
    ("'Cycles'", transposed("Cycles", range(1, 41), WELLS)),
    (r"'Time \(s\)'", transposed("Time (s)", np.arange(40) / 4, "123456")),
    ("'Datum'", transposed("Datum", DAYS.strftime("%d.%m.%Y"), NAMES)),
    ("'Unnamed: 0'", transposed("Unnamed: 0", NM, NAMES)),
    ("index.*each column", wide(DAYS).T),
    ("index.*each column", wide(DAYS).T.set_axis(range(1001, 1007), axis=1)),
    ("index.*each column", wide(DAYS).T.to_period("D")),
    ("index.*each column", wide(DAYS.strftime("%F")).T),
    ("index.*each column", wide(pd.to_timedelta(range(30), "s")).T),
    ("index.*each column", wide(np.arange(400.0, 700, 5)).T),
    ("index_col=False", csv("id,400,410,420", named(walks(3)), ",")),
    ("index_col=False", csv("Probe,400,410,420", named(counts(3)), ",")),
    ("index_col=False", csv("id,400,410,420", named(walks(3)), ",,")),
    ("index_col=False", csv("id,400,410,420", np.c_[1:7, counts(3)], ",")),
    ("index_col=False", csv("400,410,420,430", walks(4), ",")),
    ("index_col=False", csv("400,410,420,430", counts(4), ",")),
    ("index_col=False", csv("tree,a,b,c", named(walks(3)), ",")),
    ("'401' twice", csv("400,401,401,402,403", walks(5))),
    ("'401' twice", csv("400,401,401,401,402", walks(5))),
    ("'400.5' twice", csv("400,400.5,400.5,401", counts(4))),
    ("'Feb' twice", csv("Jan,Feb,Feb,Mar", counts(4))),
    ("'02:00' twice", csv("00:00,01:00,02:00,02:00,03:00", counts(5))),
    ("'mV'.*skiprows=.1.", csv("400,410,420", [["mV"] * 3, *walks(3)])),
    (
        "skiprows=.1, 2.",
        csv("id,a,b,c", [["", *"VVV"], ["", *"xyz"], *named(walks(3))]),
    ),
    (
        "thousands=','",
        csv("1,2,3", [[f'"{v:,.1f}"' for v in r] for r in 99 * walks(3)]),
    ),
    ("thousands=','", csv("a,b,c", [[f'"{v:,}"' for v in r] for r in 99 * counts(3)])),
    ("thousands=' '", wide("a|b|c", counts).map(lambda v: f"1 {v},5")),
    ("thousands='.'", wide("1|2|3", counts).map(lambda v: f"1.{v},5")),
    ('thousands="\'"', wide("1|2|3", counts).map(lambda v: f"1'{v}")),
    ("%.*unit", wide("a|b|c", counts).map(lambda v: f"{v}%")),
    ("repeats? the header", csv("1,2,3", [*walks(3), [1, 2, 3], *walks(3, 1)])),
    ("'oak' and 'OAK'", YEARS.rename({"elm": "OAK"})),
]


@pytest.mark.parametrize(("cause", "table"), DOUBTFUL, ids=[c for c, _ in DOUBTFUL])
def test_the_cause_is_named_by_every_entry_point(cause, table):
    before = table.copy()
    for call in to_fdata, fit:
        assert re.search(cause, message := capture(call, table)[1]), message
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (NIGHT, "0 follows 23.*wrap"),
        ([f"{hour}h" for hour in NIGHT], "'0h' follows '23h'"),
        ("Okt 23|Nov 23|Dez 23|Jan 24", "'Okt 23'"),
        ("W51|W52|W1|W2", "'W1' follows 'W52'"),
        ("10月|11月|12月|1月", "'1月' follows"),
        ("10:00|11:00|12:00|1:00|2:00", "'1:00' follows '12:00'"),
        (
            pd.date_range("2024-03-01", periods=9, freq="7D").strftime("%y-%b-%d"),
            "%y-%b-%d",
        ),
        (pd.date_range("2024-03-01", periods=9).strftime("%y%b%d"), "%y%b%d"),
    ],
)
def test_ambiguous_times(labels, cause):
    assert re.search(cause, capture(to_fdata, wide(labels))[1])
    assert re.search(cause, capture(to_fdata, long(labels), **LONG)[1])


@pytest.mark.parametrize(
    ("dates", "code"),
    [
        *((NEW_YEAR, code) for code in ("%d%m%Y", "X%m%d%y", "%m%d", "%d.%m")),
        *((WINTER, code) for code in ("%m%Y", "%y%m", "%m.%Y")),
        (HALF_HOURS, "%H.%M"),
    ],
)
def test_rare_codes_are_named_with_their_format(dates, code):
    table = wide(dates.strftime(code))
    assert f"date_format={code!r}" in capture(to_fdata, table)[1]
    steps = np.diff(dates) / pd.Timedelta(days=1)
    check(to_fdata(table, date_format=code), table, steps)


HOURLY = 9 + np.sin(np.arange(24) / 4) * walks(1, curves=60) + walks(24, 1, 60) / 9
PLAIN = {
    "days by hours": pd.DataFrame(HOURLY, DAYS),
    "dates beside hours": pd.DataFrame(HOURLY).assign(date=DAYS),
    "years by months": pd.DataFrame(
        HOURLY[:, :12], pd.Index(range(1950, 2010), name="year")
    ),
    "spectra over time": pd.DataFrame(
        HOURLY, pd.Index(range(60), name="time"), range(400, 424)
    ),
    "some rows": pd.DataFrame(HOURLY).iloc[20:50],
    "whole ids": pd.DataFrame(HOURLY.round()).assign(subject=range(700, 100, -10)),
    "classes": pd.DataFrame(HOURLY).assign(
        labels=np.arange(60) % 3, treated=[0, 1] * 30
    ),
    "last time missing": YEARS.assign(**{"2019": np.nan}),
    "empty notes": YEARS.assign(notes=np.nan),
    "genotypes": YEARS.set_axis(["AA", "Aa", "aa", "BB", "Bb", "bb"]),
    "all totals": YEARS.rename(lambda name: f"total {name}"),
    "units in the header": YEARS.set_axis(
        pd.MultiIndex.from_product([YEARS.columns, ["mV"]]), axis=1
    ),
    "rows of two levels": pd.DataFrame(
        HOURLY[:, :6],
        pd.MultiIndex.from_product([NAMES, range(10)], names=["site", "year"]),
    ),
}


@pytest.mark.parametrize("kind", PLAIN)
def test_plain_tables_give_no_message(kind):
    table = PLAIN[kind]
    kept = [c for c in table if not isinstance(c, str)]
    check(to_fdata(table), table[kept])
    assert len(fit(table[kept]).labels_) == len(table)


def test_milk_powder_takes_one_call(data_dir):
    table = pd.read_csv(data_dir / "field/raw/milk-powder.csv")
    check(X := to_fdata(table), table.iloc[:, 2:], 1)
    assert X.grid_points[0][0] == 2


@pytest.mark.parametrize("library", [pd.DataFrame, polars])
def test_ids_of_a_long_table(library):
    table = long(range(10))
    for spelling in " oak", "oak\xa0":
        table.loc[5:9, "site"] = spelling
        check(to_fdata(library(table), **LONG), walks(10))
    for spelling in "Oak", "oák":
        table.loc[5:9, "site"] = spelling
        assert f"'oak' and {spelling!r}" in capture(to_fdata, library(table), **LONG)[1]


def test_faults_of_a_long_file():
    table, header = long(range(10)), "site,when,level"
    rows = table.to_numpy().tolist()
    check(
        to_fdata(csv(header, [*rows[:20], header.split(","), *rows[20:]]), **LONG),
        walks(10),
    )
    assert (
        "skiprows=1"
        in capture(to_fdata, csv("A,,B", [header.split(","), *rows]), **LONG)[1]
    )
    check(to_fdata(table.to_dict("list"), **LONG), walks(10))
    assert "index_col" in capture(to_fdata, csv(header, rows, ","), **LONG)[1]
    assert (
        "skiprows=[1]"
        in capture(to_fdata, csv(header, [["", "s", "mV"], *rows]), **LONG)[1]
    )
    total = (
        table.groupby("when", as_index=False)["level"].sum().assign(site="All sites")
    )
    assert "'All sites'" in capture(to_fdata, pd.concat([table, total]), **LONG)[1]
    assert "long table" in capture(to_fdata, table, id="site")[1]
    assert "long table" in capture(to_fdata, table.set_index(["site", "when"]))[1]
    assert "long table" in capture(fit, table.set_index(["site", "when"]))[1]


def test_an_hour_that_the_clocks_repeat():
    hours = pd.date_range("2024-10-26", periods=48, freq="h", tz="Europe/Berlin")
    check(to_fdata(long(hours), **LONG), walks(48), 1 / 24)
    for style in "%F %R", "%d.%m.%Y %H:%M":
        table = pd.DataFrame({"site": "oak", "when": hours.strftime(style)})
        table["level"] = np.sqrt(np.arange(48))
        assert repr(table["when"][26]) in capture(to_fdata, table, **LONG)[1]
        assert (
            repr(table["when"][26])
            in capture(to_fdata, table, time="when", value="level")[1]
        )


A, B = walks(10), walks(10, 1)
SECONDS = [f"{second} s" for second in range(10)]
FRAME_A, FRAME_B = (pd.DataFrame(rows, NAMES, SECONDS) for rows in (A, B))
TEN_DAYS = DAYS[:10]
EACH = [pd.DataFrame({"x": a, "y": b}) for a, b in zip(A, B, strict=True)]
TWO_CHANNELS = {
    "dict": {"x": FRAME_A, "y": FRAME_B.iloc[::-1, ::-1]},
    "tuple": (FRAME_A, FRAME_B.sort_index()),
    "numbers as labels": [
        f.set_axis(range(10), axis=1) for f in (FRAME_A, FRAME_B[::-1])
    ],
    "id columns": [f.reset_index(names="site") for f in (FRAME_A, FRAME_B[::-1])],
    "polars": [polars(f.reset_index(names="site")) for f in (FRAME_A, FRAME_B[::-1])],
    "two header rows": pd.concat({"x": FRAME_A, "y": FRAME_B}, axis=1),
    "times above channels": pd.concat({"x": FRAME_A, "y": FRAME_B}, axis=1).swaplevel(
        axis=1
    ),
    "pivot with ids": pd.concat({"x": FRAME_A, "y": FRAME_B}, axis=1).reset_index(
        names="site"
    ),
    "nested": pd.DataFrame(
        {"x": list(map(pd.Series, A)), "y": list(map(pd.Series, B))}
    ),
    "nested with ids": pd.DataFrame({"site": NAMES, "x": list(A), "y": B.tolist()}),
    "nested with times": pd.DataFrame(
        {"time": [range(10)] * 6, "x": list(A), "y": list(B)}
    ),
    "nested polars": pl.DataFrame({"site": NAMES, "x": A.tolist(), "y": B}),
    "a frame each": EACH,
    "columns in any order": [EACH[0], *(f[["y", "x"]] for f in EACH[1:])],
    "dates": [f.assign(date=TEN_DAYS)[::-1] for f in EACH],
    "dates as text": [f.assign(Fecha=TEN_DAYS.strftime("%F")) for f in EACH],
    "seconds": [polars(f.assign(**{"Time (s)": range(10)})) for f in EACH],
    "groups": [
        f.assign(site=n, day=range(10)) for n, f in zip(NAMES, EACH, strict=True)
    ],
    "static variable": xr.Dataset(
        {
            "x": (("site", "time"), A),
            "y": (("site", "time"), B),
            "z": ("site", A[:, 0]),
            "crs": 0,
        }
    ),
}


@pytest.mark.parametrize("kind", TWO_CHANNELS)
def test_layouts_of_two_channels(kind):
    check(to_fdata(TWO_CHANNELS[kind]), np.dstack([A, B]))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([FRAME_A, FRAME_B[1:]], "'oak'"),
        ([FRAME_A, FRAME_B.iloc[:, 1:]], "different times"),
        ([pd.DataFrame(A), pd.DataFrame(B)], "ambiguous.*channel"),
        ({"x": wide(DAYS).T, "y": wide(DAYS).T}, "ambiguous.*channel"),
        ([f.assign(dose=at) for at, f in enumerate(EACH)], "'dose'"),
        ([g[["level"]] for _, g in long(range(9)).groupby("site")], "number the rows"),
        (pd.DataFrame({"x": [*A[:5], None], "y": list(B)}), "Row 5"),
        ([f.assign(aika=range(10)) for f in EACH], "'aika'"),
        ([EACH[0], EACH[1].rename(columns=str.upper)], "'X'.*position"),
        ({"time": range(10), **dict(zip(NAMES, A, strict=True))}, "'time'.*the times"),
        (wide([f"{c}{i}" for c in "xyz" for i in range(5)]), "channels"),
        (xr.Dataset({"x": (("site", "time"), A), "sun": ("time", B[0])}), "'sun'"),
        (pd.Series(A.ravel(), pd.MultiIndex.from_product([NAMES, range(10)])), "index"),
    ],
)
def test_ambiguous_layouts(data, cause):
    assert re.search(cause, message := capture(to_fdata, data)[1]), message


def test_a_series_with_levels():
    series = long(range(10)).set_index(["site", "when"])["level"]
    check(to_fdata(series, time="when"), A)
    check(to_fdata(series, id="site"), A)
    check(to_fdata(series.rename_axis(["site", "Tag"]).swaplevel()), A)
    assert "index" in capture(fit, series)[1]


def test_names_of_curves():
    column = pd.Series(list(A), index=range(101, 107))
    assert to_fdata(column).sample_names == tuple(map(str, range(101, 107)))
    table = YEARS.assign(region=[None, *"abcde"], country="France")
    names = to_fdata(table, id=["region", "country"]).sample_names
    assert names[:2] == ("France", "a, France")
