"""Every layout gives the same curves, or an error whose suggested fix does."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from skfda_meanshift.preprocessing import to_fdata

from ..reference import sines_and_cosines, values

X = sines_and_cosines(sizes=(7, 5), points=20)[0].round(4)
T = 400 + np.arange(20) ** 2 / 2
IDS = [f"s{i}" for i in (7, 3, 11, 0, 1, 2, 10, 9, 8, 4, 5, 6)]
DAYS = pd.date_range("2024-02-20", periods=20)
WIDE = pd.DataFrame(X, columns=T).assign(plot=IDS)[["plot", *T]]
LONG = pd.DataFrame(
    {"plot": np.repeat(IDS, 20), "day": np.tile(DAYS, 12), "ndvi": X.ravel()}
)
COLUMNS = {"id": "plot", "time": "day", "value": "ndvi"}


def check(result, grid=T, names=IDS, rows=X):
    assert isinstance(result, FDataGrid)
    assert_allclose(result.grid_points[0], grid)
    assert_allclose(result.data_matrix.reshape(rows.shape), rows)
    assert list(result.sample_names) == (names or [None] * len(rows))


def advised(data, message, **options):
    """Return the options that the error spells out."""
    with pytest.raises(ValueError, match=message) as error:
        to_fdata(data, **options)
    found = re.findall(r"(\w+)=('[^']*'|\[.*?\]|\d+|None)", str(error.value))
    return {name: eval(value) for name, value in reversed(found)}


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "label", ["{:g}", " {:g} ", "{:g} nm", "{:g}cm-1", "X{:g}", "band_{:g}", "{:e}"]
)
@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pl.LazyFrame])
def test_labels_become_the_grid(label, library):
    columns = {label.format(t): column for t, column in zip(T, X.T, strict=True)}
    check(to_fdata(library({"plot": IDS} | columns)))


@pytest.mark.parametrize("order", [T[::-1], np.random.default_rng(0).permutation(T)])
def test_a_grid_is_sorted(order):
    check(to_fdata(WIDE[[*order, "plot"]]))


@pytest.mark.parametrize(
    ("labels", "grid"),
    [
        ([f"day-{i}" for i in range(1, 4)], [1, 2, 3]),
        (["t-1", "t0", "t1"], [-1, 0, 1]),
        (["t-3", "t-2", "t-1"], [-3, -2, -1]),
        (["-1.5", "-2", "-4"][::-1], [-4, -2, -1.5]),
        (["0,5", "1", "1,25"], [0.5, 1, 1.25]),
        (["08:00", "08:30", "12:15"], [8, 8.5, 12.25]),
        (["Jan", "Feb", "March"], [0, 31, 59]),
        (["2023-12", "2024-01", "2024-03"], [0, 31, 91]),
        ([20240130, 20240131, 20240201], [0, 1, 2]),
        (pd.period_range("2024-01", periods=3, freq="M"), [0, 31, 60]),
        (pd.to_timedelta([0, 30, 90], "min"), [0, 0.5, 1.5]),
        (pd.date_range("2024-03-30", periods=3, tz="Europe/Rome"), [0, 1, 47 / 24]),
        (list("abc"), [0, 0.5, 1]),
    ],
)
def test_other_labels(labels, grid):
    check(to_fdata(pd.DataFrame(X[:, :3], columns=labels)), grid, None, X[:, :3])


SPELLINGS = "%Y-%m-%d|%Y/%m/%d|%d.%m.%Y|%m/%d/%Y|%d %b %Y|%B %d, %Y|%d-%b-%y|%Y%m%d"


@pytest.mark.parametrize(
    "spelling",
    [*SPELLINGS.split("|"), "%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "X%Y.%m.%d"],
)
def test_spellings_of_dates(spelling):
    long = csv(LONG.to_csv(index=False, date_format=spelling))
    wide = pd.DataFrame(X, IDS, DAYS.strftime(spelling))
    for result in to_fdata(long, **COLUMNS), to_fdata(wide):
        check(result, range(20))
        assert result.argument_names == ("days since 2024-02-20",)


@pytest.mark.parametrize(
    "spelling", ["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y %H:%M", "%b-%y"]
)
def test_day_and_month_are_never_guessed(spelling):
    dates = pd.date_range("2024-01-01", periods=5, freq="MS")
    wide = pd.DataFrame(X[:, :5], IDS, dates.strftime(spelling))
    options = advised(wide, "date_format")
    check(to_fdata(wide, **options), [0, 31, 60, 91, 121], rows=X[:, :5])
    long = wide.reset_index().melt("index")
    assert advised(long, "date_format", id="index", time="variable") == options


@pytest.mark.parametrize(
    ("extra", "names"),
    [
        ({"subject": 100 + 7 * np.arange(12)}, [str(100 + 7 * i) for i in range(12)]),
        ({"Unnamed: 0": range(12), "group": ["a", "b"] * 6, "plot": IDS}, IDS),
        ({"date": DAYS[:12]}, list(DAYS[:12].strftime("%F"))),
    ],
)
def test_ids_become_names(extra, names):
    table = pd.concat([pd.DataFrame(extra), pd.DataFrame(X, columns=T)], axis=1)
    check(to_fdata(table), names=names)


def test_a_covariate_is_not_dropped_in_silence():
    table = WIDE.assign(fat=np.linspace(1, 2, 12))
    advised(table, "column 'fat'")
    check(to_fdata(table, id="plot", value=T))


@pytest.mark.parametrize("library", ["pandas", "polars", "index"])
def test_long_tables(library):
    long = LONG.iloc[np.argsort(-np.arange(240) % 20, kind="stable")]
    if library == "polars":
        long = pl.DataFrame({c: long[c].tolist() for c in long})
        long = long.with_columns(
            pl.col("day").cast(pl.Date), pl.col("plot").cast(pl.Categorical)
        )
    options = advised(long, "long table")
    assert options.pop("time_axis") == 1
    assert options == COLUMNS
    if library == "index":
        long = long.set_index(["plot", "day"])
    check(to_fdata(long, **options), range(20))


def test_several_values_and_several_ids():
    long = LONG.assign(rain=-LONG["ndvi"], farm="f")
    advised(long, "ambiguous.*'rain'", id="plot", time="day")
    result = to_fdata(long, id=["farm", "plot"], time="day", value=["ndvi", "rain"])
    check(result, range(20), [f"f, {i}" for i in IDS], np.stack([X, -X], axis=-1))
    assert result.coordinate_names == ("ndvi", "rain")


def test_two_values_at_one_time():
    long = pd.concat([LONG.assign(year=1), LONG.assign(year=2)])
    long[COLUMNS["value"]] += long["year"]
    advised(long, r"\('s7'\) has two values", **COLUMNS)
    assert len(to_fdata(long, **COLUMNS | {"id": ["plot", "year"]})) == 24


@pytest.mark.parametrize("indexed", [False, True])
def test_a_curve_in_each_column(indexed):
    table = pd.DataFrame(X.T, columns=IDS).assign(day=DAYS)
    table = table.set_index("day") if indexed else table
    options = advised(table, "ambiguous")
    options = {"time_axis": 0} if indexed else {"time": options["time"]}
    check(to_fdata(table, **options), range(20))


def test_three_axes():
    cube, even = np.stack([X, -X], axis=-1), np.linspace(0, 1, 20)
    assert advised(cube, "ambiguous") == {"time_axis": 1}
    check(to_fdata(cube, time_axis=1), even, None, cube)
    check(to_fdata(cube.swapaxes(1, 2), time_axis=2, grid=T), T, None, cube)
    for rows in X[:, None], X[..., None], X.tolist():
        check(to_fdata(rows), even, None)
    check(to_fdata(X.T, time_axis=0), even, None)


def test_an_array_with_a_counter():
    rows = np.c_[np.arange(12), X]
    option = advised(rows, "column 0")["id"]
    check(to_fdata(rows, id=option), np.linspace(0, 1, 20), list(map(str, range(12))))


LENGTHS = np.arange(9, 21)
SERIES = [row[:length] for row, length in zip(X, LENGTHS, strict=True)]
PADDED = np.where(np.arange(20) < LENGTHS[:, None], X, np.nan)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (SERIES, {"grid": T}),
        (SERIES, {"grid": [T[:length] for length in LENGTHS]}),
        ([row[None] for row in SERIES], {"grid": T}),
        ([row[:, None] for row in SERIES], {"grid": T}),
        (dict(zip(IDS, SERIES, strict=True)), {"grid": T}),
        ([pd.Series(row, T[: len(row)]) for row in SERIES], {}),
        (
            pd.DataFrame({"dim_0": [pd.Series(row, T[: len(row)]) for row in SERIES]}),
            {},
        ),
        (PADDED, {"grid": T}),
        (np.ma.masked_equal(np.nan_to_num(PADDED, nan=-9999), -9999), {"grid": T}),
        (pd.DataFrame(PADDED, columns=T), {}),
        (
            pd.DataFrame(PADDED, columns=T).reset_index().melt("index"),
            {"id": "index", "time": "variable"},
        ),
    ],
)
def test_unequal_series(data, options):
    result = to_fdata(data, **options)
    assert isinstance(result, FDataIrregular)
    assert_array_equal(result.start_indices, np.cumsum(LENGTHS) - LENGTHS)
    assert_array_equal(result.values[:, 0], np.concatenate(SERIES))
    assert_array_equal(result.points[:, 0], np.concatenate([T[:n] for n in LENGTHS]))


def test_times_that_no_curve_has_leave_a_grid():
    table = WIDE.copy()
    table[T[3]] = np.nan
    check(to_fdata(table), np.delete(T, 3), rows=np.delete(X, 3, axis=1))


def test_xarray():
    array = xr.DataArray(X.T, {"time": DAYS, "plot": IDS})
    check(to_fdata(array), range(20))
    both = xr.Dataset({"a": array, "b": -array})
    check(to_fdata(both), range(20), rows=np.stack([X, -X], axis=-1))
    check(to_fdata(both, value="a"), range(20))
    unnamed = xr.DataArray(X, {"plot": IDS, "band": T})
    advised(unnamed, "ambiguous.*time=")
    check(to_fdata(unnamed, time="band"))
    cube = both.to_dataarray("sensor")
    advised(cube, "ambiguous.*id=")
    assert to_fdata(cube, id="plot").coordinate_names == ("a", "b")
    assert len(to_fdata(cube, id=["sensor", "plot"])) == 24


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "variant",
    [
        "index",
        "empty rows",
        "empty column",
        "padded",
        "semicolons",
        "tabs",
        "decimal commas",
        "title",
        "title with commas",
        "title for Excel",
    ],
)
def test_files_as_people_save_them(long, variant):
    table, options = (LONG, COLUMNS) if long else (WIDE, {})
    clean, commas = table.to_csv(index=False), "," * (table.shape[1] - 1)
    lines = clean.splitlines()
    text = {
        "index": table.to_csv(),
        "empty rows": "\n".join([*lines[:3], commas, "", *lines[3:], commas]),
        "empty column": clean.replace("\n", ",\n"),
        "padded": clean.replace(",", " , "),
        "semicolons": clean.replace(",", ";"),
        "tabs": clean.replace(",", "\t"),
        "decimal commas": clean.replace(",", ";").replace(".", ","),
        "title": f"Field trial\n{clean}",
        "title for Excel": f"sep=,\n{clean}",
        "title with commas": f"Field trial{commas}\n{clean}",
    }[variant]
    reading = {}
    if variant in ("semicolons", "tabs", "decimal commas"):
        reading["sep"] = advised(
            csv(text, on_bad_lines="skip"), "separator", **options
        )["sep"]
    if variant == "decimal commas":
        reading["decimal"] = advised(csv(text, **reading), "decimal", **options)[
            "decimal"
        ]
    if variant.startswith("title"):
        reading = advised(csv(text), "title row", **options)
    check(to_fdata(csv(text, **reading), **options), range(20) if long else T)


def test_text_of_dtype_object_is_no_list_of_series():
    table = csv(WIDE.to_csv(index=False, sep=";"), dtype=object)
    assert advised(table, "separator")["sep"] == ";"


def test_a_title_of_two_cells():
    text = f"Field trial, 2024\n{WIDE.to_csv(index=False)}"
    check(to_fdata(csv(text, **advised(csv(text), "title row"))), T)


def test_a_column_that_lost_its_label_is_not_dropped():
    text = WIDE.to_csv(index=False).replace(",404.5,", ",,", 1)
    with pytest.raises(ValueError, match=r"'Unnamed: .' holds numbers"):
        to_fdata(csv(text))


def test_a_file_with_no_header():
    text = pd.DataFrame(X).to_csv(header=False, index=False)
    assert advised(csv(text), "no header")["header"] is None
    check(to_fdata(csv(text, header=None)), range(20), None)


def test_a_mark_for_gaps():
    text = WIDE.to_csv(index=False).replace(str(X[2, 3]), "n.d.")
    option = advised(csv(text), "Column '404.5' holds 'n.d.' in row 2")["na_values"]
    assert len(to_fdata(csv(text, na_values=option)).values) == X.size - 1


def test_empty_rows_without_ids_are_reported():
    table = pd.DataFrame(np.insert(X, 4, np.nan, axis=0), columns=T)
    with pytest.warns(UserWarning, match="first row 4"):
        check(to_fdata(table), names=None)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (LONG, COLUMNS | {"value": "nvdi"}, "Did you mean 'ndvi'"),
        (LONG, COLUMNS | {"grid": T}, "no meaning"),
        (LONG.assign(day="soon"), COLUMNS, "'soon', which is not a time"),
        (
            LONG.assign(plot=LONG["plot"].mask(LONG.index == 5)),
            COLUMNS,
            "empty in row 5",
        ),
        (X, {"grid": T[:5]}, "5 times"),
        (X, {"grid": np.minimum(T, 500)}, "500 occurs twice"),
        (X, {"time_axis": 2}, "not an axis"),
        (X * 1j, {}, "real numbers"),
        (np.zeros((2, 2, 2, 2)), {}, "at most three"),
        (np.r_[X, [np.nan * T]], {}, "Curve 12 has no values"),
        (pd.DataFrame(X[:, :2], columns=["1,000", "1,500"]), {}, "thousands"),
        (pd.DataFrame(), {}, "empty"),
        ([], {}, "no values"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        to_fdata(data, **options)


def test_the_data_are_not_shared():
    table = pd.DataFrame(X.copy())
    values(to_fdata(table))[:] = 0
    assert_array_equal(table, X)


def test_an_index_of_rising_fractions_may_be_the_times():
    ages = np.arange(1, 11, 0.5)
    shapes = np.repeat([np.sin(ages / 2), 2 + np.cos(ages / 2)], [24, 16], axis=0)
    heights = shapes + np.random.default_rng(0).normal(0, 0.1, shapes.shape)
    table = pd.DataFrame(heights.T, ages, [f"boy{i:02}" for i in range(40)])
    with pytest.warns(UserWarning, match="each column may be a curve"):
        to_fdata(table)
    assert len(to_fdata(table, time_axis=0)) == 40
