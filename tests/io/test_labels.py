"""Labels are read whole, or a message says what was left, with advice that works."""

import ast
import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import describe_clusters
from skfda_meanshift._io.provenance import ids_of
from skfda_meanshift.preprocessing import split_series, to_fdata

from .test_reading_kinds import (
    DOUBTFUL,
    LONG,
    NAMES,
    NEW_YEAR,
    capture,
    check,
    fit,
    long,
    walks,
    wide,
)


@pytest.mark.parametrize(
    ("labels", "times"),
    [
        ("t.0|t.5|t.10|t.40", [0, 5, 10, 40]),
        ("t0|t.5|t1|t2", [0, 0.5, 1, 2]),
        ("0m|15m|1h|8h", [0, 0.25, 1, 8]),
        ("3M|6M|1Y|5Y", 8766 * np.array([0.25, 0.5, 1, 5])),
        ("(0,2]|(2,8]|(8,10]|(10,20]", [1, 5, 9, 15]),
        ("Mar|Apr|May", [59, 90, 120]),
        ("0|0.1|0.2|0.3|1|2", [0, 0.1, 0.2, 0.3, 1, 2]),
    ],
)
def test_labels_that_are_read_whole(labels, times):
    for X in to_fdata(wide(labels)), to_fdata(long(labels), **LONG):
        check(X, wide(labels))
        assert_allclose(X.grid_points[0], times)


@pytest.mark.parametrize(
    "labels",
    [
        "0-4|5-9|10-14|15-19|20+",
        "22:00-23:00|23:00-00:00|00:00-01:00|01:00-02:00",
        "2019 [YR2019]|2020 [YR2020]|2021 [YR2021]",
        "PM2.5_h1|PM2.5_h2|PM2.5_h3|PM2.5_h4",
        "2024-01-22/2024-01-28|2024-01-29/2024-02-04|2024-02-05/2024-02-11",
        "t1|t10|t11|t2|t3|t4|t5|t6|t7|t8|t9",
        "(0, 2]|(2, 4]|(4, 6]",
    ],
)
def test_even_numbers_need_no_word(labels):
    X = to_fdata(wide(labels))
    assert np.ptp(np.diff(X.grid_points[0])) < 1e-9


def test_a_dot_for_a_minus_sign():
    labels = "X.60|X.1.5|X0|X30"
    for table, options in (wide(labels), {}), (long(labels), LONG):
        with pytest.warns(UserWarning, match=r"'X\.60' was read as -60"):
            check(to_fdata(table, **options), wide(labels), [58.5, 1.5, 30])


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("x_60|x_30|x0|x10|x20", "'x_30' follows 'x_60'"),
        ("W48|W52|W1|W9|W10", "'W1' follows 'W52'"),
        ("2019.8|2019.9|2019.10|2019.11", "'2019.10' follows"),
        ("R1_T0|R1_T2|R1_T9|R2_T0|R2_T2|R2_T9", "even grid.*replicates"),
        ("V1 (day 0)|V2 (day 7)|V3 (day 28)", "even grid"),
        ("CT2.01|CT2.02|CT6.01|CT6.02", "bunches"),
        ("12h|1d|1w|1m", "'1m' was read as minutes"),
        ([2019.1, 2019.2, 2019.3, 2019.4, 2020.1, 2020.2], "bunches"),
    ],
)
def test_labels_that_are_read_in_part(labels, cause):
    assert re.search(cause, capture(to_fdata, wide(labels))[1])
    assert "to_fdata" in capture(fit, wide(labels))[1]


@pytest.mark.parametrize("labels", ["ON|1M|1Y", "pre|15m|1h", "all|(0, 2]|(2, 4]"])
def test_a_column_beside_inferred_times_is_kept_and_named(labels):
    table = wide(labels)
    with pytest.warns(UserWarning, match=f"even grid: column '{table.columns[0]}'"):
        check(to_fdata(table), table, 0.5)


def proposals(message):
    """Return each run of ``option=value`` in a message that ``to_fdata`` takes."""
    value = r"""(?:'[^']*'|\[[^]]*\]|-?\d+)"""
    option = rf"\b(?:id|time|value|time_axis|grid|date_format|repeats|origin)={value}"
    runs = re.findall(rf"{option}(?:, {option})*", message)
    calls = (ast.parse(f"f({run})", mode="eval").body for run in runs)
    return [{k.arg: ast.literal_eval(k.value) for k in c.keywords} for c in calls]


@pytest.mark.parametrize("form", ["ZT{}.{}", "{}h_rep{}", "T{}_{}"])
def test_replicates_are_averaged_as_advised(form):
    table = wide([form.format(h, k) for h in (0, 2, 6, 24) for k in (1, 2, 3)])
    (options,) = proposals(capture(to_fdata, table)[1])
    means = table.to_numpy().reshape(6, 4, 3).mean(axis=2)
    check(to_fdata(table, **options), means, [2, 4, 18])


YEARS = long(range(2000, 2012))
# Each gives an error that proposes options, and the options that were given.
REFUSED = {
    "long": (YEARS, {}),
    "long, with text": (YEARS.assign(code=YEARS["site"].str.upper()), {}),
    "long, with a covariate": (YEARS.assign(age=YEARS.index // 12 + 0.5), {}),
    "long, with two ids": (
        pd.concat([YEARS.assign(arm=a, level=YEARS["level"] + a) for a in (1, 2)]),
        {},
    ),
    "long, as an array": (YEARS.assign(site=YEARS.index // 12).to_numpy(float), {}),
    "long, by its index": (YEARS.set_index(["site", "when"]), {}),
    "an array with ids": (np.c_[np.arange(20), walks(9, curves=20)], {}),
    "three axes": (walks(20).reshape(6, 5, 4), {}),
    "frames of one shape": ([pd.DataFrame(walks(3, s)).to_numpy() for s in (1, 2)], {}),
    "levels": (YEARS.set_index(["site", "when"])["level"], {}),
    "day or month": (wide("01/02/2024|02/02/2024|03/02/2024"), {}),
    "day or month, with a clock": (wide("01/02/24 1:00 PM|01/02/24 2:00 PM"), {}),
    "day or year": (wide("Jan-21|Feb-21|Mar-21"), {}),
    "year first": (wide(NEW_YEAR.strftime("%y-%b-%d")), {}),
    "a time twice": (wide("1 h|2 h|2h|3 h"), {}),
    "two values": (pd.concat([YEARS, YEARS.assign(level=0)]), LONG),
    "a word among numbers": (wide("a|b|c").assign(b=[1, 2, 3, 4, 5, "x"]), {}),
    **{f"{at} {cause}": (table, {}) for at, (cause, table) in enumerate(DOUBTFUL)},
}


@pytest.mark.parametrize("kind", REFUSED)
def test_the_advice_of_an_error_works(kind):
    data, given = REFUSED[kind]
    X, message = capture(to_fdata, data, **given)
    advised = proposals(message) if X is None or "long" in kind else []
    assert advised or kind[0].isdigit(), message
    # A long table cannot be read by rows too, so of its two readings one must work.
    for options in advised[:1] if "long table" in message else advised:
        X, then = capture(to_fdata, data, **given | options)
        assert X is not None, f"{message} With {options}: {then}"
        assert "long" not in kind or X.data_matrix.shape[1:] == (12, 1)


STAGES = ["egg", "larva", "pupa", "adult"]
SEASON = ["Nov", "Dec", "Jan", "Feb"]


@pytest.mark.parametrize("order", [STAGES, SEASON, [22, 23, 0, 1]])
def test_an_ordered_category_is_its_own_order(order):
    table = long(order).sample(frac=1, random_state=0).sort_values("site")
    table["when"] = pd.Categorical(table["when"], order, ordered=True)
    check(to_fdata(table, **LONG), wide(order).sort_index(), 1)


def test_ordered_categories_of_any_library_and_in_columns():
    table = long(STAGES).astype({"when": pd.CategoricalDtype(STAGES, ordered=True)})
    arrow = pa.Table.from_pandas(table)
    enum = pl.from_pandas(long(STAGES)).cast({"when": pl.Enum(STAGES)})
    for data in arrow, arrow.to_pandas(types_mapper=pd.ArrowDtype), enum:
        check(to_fdata(data, **LONG), wide(STAGES), 1)
    columns = pd.CategoricalIndex(STAGES, STAGES, ordered=True)
    check(to_fdata(wide(STAGES).set_axis(columns, axis=1).iloc[:, ::-1]), wide(STAGES))
    with pytest.raises(ValueError, match="ordered Categorical"):
        to_fdata(long(STAGES), **LONG)


def test_ordered_visits_say_that_their_numbers_were_not_used():
    visits = ["Baseline", "Week 2", "Week 4", "Week 24"]
    table = long(visits).astype({"when": pd.CategoricalDtype(visits, ordered=True)})
    with pytest.warns(UserWarning, match="'Week 24'.*even grid"):
        check(to_fdata(table, **LONG), wide(visits), 1)
    later = to_fdata(table[table["when"] != "Baseline"], **LONG)
    assert_array_equal(later.grid_points[0], [2, 4, 24])


def test_months_have_no_year():
    table = pd.DataFrame(walks(4, curves=40), columns=["Mar", "Apr", "May", "Jun"])
    table[20:] += 99
    text = str(describe_clusters(to_fdata(table), np.arange(40) // 20))
    assert "Mar" in text and "2001" not in text


def test_two_columns_of_names_are_no_days_of_a_year():
    table = wide(range(2000, 2012))
    check(to_fdata(table.assign(country=sorted(NAMES), indicator="GROW")), table)


def test_a_mistyped_id_is_named():
    table = YEARS.copy()
    table.loc[5, "site"] = "oka"
    with pytest.warns(UserWarning, match=r"one point.*'oka'"):
        to_fdata(table, **LONG)
    few = YEARS[YEARS.index % 12 <= 2 * (YEARS.index // 12)]  # 1, 3, ... 11 visits.
    assert len(to_fdata(few, **LONG)) == 6


def test_errors_name_the_curves_and_count_them():
    table = wide(range(8))
    table.iloc[[1, 3, 4]] = np.nan
    with pytest.raises(ValueError, match=r"3 curves \('elm', 'fir', 'yew'\) have no"):
        to_fdata(table)
    with pytest.raises(ValueError, match=r"'elm'.*In all, 3 curves"):
        fit(table)
    with pytest.raises(ValueError, match=r"In all, 2 curves \('oak', 'elm'\)"):
        to_fdata(pd.concat([YEARS, YEARS[:20].assign(level=0)]), **LONG)


@pytest.mark.parametrize(("kind", "size"), [("float16", 8e3), ("float32", 2e8)])
def test_large_values_in_low_precision_are_no_ids(kind, size):
    rng, t = np.random.default_rng(0), np.arange(40)
    peak = (
        size * (1 + 2.5 * (np.arange(200)[:, None] % 2)) * np.exp(-((t - 15) ** 2) / 4)
    )
    waves = (rng.normal(0, size / 300, (200, 40)) - peak).astype(kind)
    assert_array_equal(to_fdata(waves).data_matrix[..., 0], waves)


def test_an_infinite_value_draws_no_warning_from_numpy():
    table = wide("a|b|c|d")
    table.iloc[2, 1] = np.inf
    check(to_fdata(table), table)


def test_a_dask_frame_is_read_as_its_pandas_frame():
    table = pd.DataFrame(walks(5), pd.Index(range(1, 7), name="plot"))
    X = to_fdata(dd.from_pandas(table, npartitions=2))
    check(X, table)
    assert ids_of(X).tolist() == [1, 2, 3, 4, 5, 6] and ids_of(X).name == "plot"


@pytest.mark.parametrize(
    "form",
    [
        pl.from_pandas,
        pa.Table.from_pandas,
        lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_dates_keep_their_zone_in_any_library(form):
    when = pd.date_range("2024-01-01", periods=48, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"when": when, "kw": walks(48)[0]})
    days = ids_of(split_series(form(table)))
    assert list(days) == list(when[::24]) and str(days.tz) == "Europe/Berlin"
    table = table.assign(when=when.normalize(), hour=when.hour)
    days = ids_of(to_fdata(form(table), id="when", time="hour"))
    assert list(map(str, days)) == list(map(str, when[::24]))


def test_a_column_of_arrow_lists():
    table = pa.table({"id": NAMES, "v": list(walks(5))})
    for data in table, table.to_pandas(types_mapper=pd.ArrowDtype):
        check(to_fdata(data), walks(5))
