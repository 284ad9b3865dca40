"""Times in several columns, counters, repeated rows, and 32-bit integers."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift._tree.graph import NeighbourGraph
from skfda_meanshift.preprocessing import split_series, to_fdata

AT = pd.date_range("2024-02-27", periods=48 * 5, freq="30min")
TABLE = pd.DataFrame(
    {
        "date": AT.strftime("%Y-%m-%d"),
        "midnight": AT.normalize(),
        "code": AT.strftime("%Y%m%d").astype(int),
        "clock": AT.strftime("%H:%M"),
        "named": AT.month_name(),
        "hours": AT.hour + AT.minute / 60,
        **{p: getattr(AT, p) for p in ("year", "month", "day", "hour", "minute")},
        "load": np.random.default_rng(0).normal(size=len(AT)),
    }
)


@pytest.mark.parametrize(
    "time",
    [
        "date clock",
        "date hours",
        "code hour minute",
        "midnight hour minute",
        "year month day hour minute",
        "year named day clock",
    ],
)
def test_a_time_in_several_columns(time):
    table = TABLE[[*time.split(), "load"]]
    days = split_series(table, time=time.split())
    assert days.sample_names[2] == "2024-02-29"
    assert_array_equal(days.data_matrix.ravel(), TABLE["load"])
    long = to_fdata(table.assign(id=1), id="id", time=time.split())
    assert_allclose(long.grid_points[0], np.arange(len(AT)) / 48)


@pytest.mark.parametrize("time", ["day month year", "year day month", "date minute"])
def test_columns_in_another_order_are_refused(time):
    with pytest.raises(ValueError, match=r"longest unit down|not read as a date"):
        split_series(TABLE, time=time.split(), value="load")


@pytest.mark.parametrize(
    "counter",
    [np.arange(len(AT)) + 7, -np.arange(len(AT)), AT.day, AT.asi8 // 1000, AT.month],
)
def test_a_counter_is_no_channel(counter):
    table = pd.DataFrame({"n": counter, "load": TABLE["load"].to_numpy()}, AT)
    with pytest.warns(UserWarning, match=r"'n' only counts.*value=\['load'\]"):
        assert split_series(table).coordinate_names == ("load",)
    assert split_series(table, value=["n", "load"]).dim_codomain == 2


def test_a_meter_that_only_rises_is_a_channel():
    used = np.random.default_rng(0).poisson(5, len(AT)) + 1
    table = pd.DataFrame({"meter": used.cumsum(), "used": used}, AT)
    assert split_series(table).dim_codomain == 2


@pytest.mark.parametrize("names", [["subject", "condition", "time"], ["a", "b", "c"]])
def test_a_long_table_with_two_id_columns(names):
    keys = [list("pqrstuvw"), ["rest", "task"], range(15)]
    table = pd.MultiIndex.from_product(keys, names=names).to_frame(index=False)
    table["signal"] = np.random.default_rng(0).normal(size=len(table))
    with pytest.raises(ValueError, match=r"long table.* id=\["):
        to_fdata(table)
    assert len(to_fdata(table, id=names[:2], time=names[2])) == 16


def test_a_wide_table_of_a_factorial_design_is_not_long():
    keys = [list("pqrs"), ["rest", "task"], range(6)]
    table = pd.MultiIndex.from_product(keys).to_frame(False, ["site", "group", "rep"])
    table[[f"{k} nm" for k in range(400, 406)]] = np.random.default_rng(0).random(
        (48, 6)
    )
    assert len(to_fdata(table)) == 48


@pytest.mark.parametrize("named", [True, False])
def test_years_beside_month_and_day(named):
    days = pd.date_range("2001-01-01", "2001-12-31")
    month = days.month_name().where(days.day == 1) if named else days.month
    table = pd.DataFrame({"Month": month, "Day": days.day})
    years = np.random.default_rng(0).normal(size=(365, 9))
    table[list(map(str, range(2000, 2009)))] = years
    with pytest.warns(UserWarning, match=r"time=\['Month', 'Day'\]"):
        to_fdata(table)
    X = to_fdata(table, time=["Month", "Day"])
    assert_array_equal(X.data_matrix[..., 0], years.T)
    assert_array_equal(X.grid_points[0], range(365))


def test_duplicate_rows_count_once_and_repeats_are_averaged_on_request():
    table = pd.DataFrame({"id": list("aabb"), "t": [0, 1] * 2, "y": [0.1, 2, 3, 4]})
    twice = pd.concat([table, table[:1], table[:1]])
    assert to_fdata(twice, id="id", time="t").equals(to_fdata(table, id="id", time="t"))
    again = pd.concat([table, table[3:].assign(y=6)])
    for rows, options in ((again, {"id": "id"}), (again[2:][["t", "y"]], {})):
        with pytest.raises(ValueError, match="repeats='mean'"):
            to_fdata(rows, time="t", **options)
        X = to_fdata(rows, time="t", repeats="mean", **options)
        assert X.data_matrix[-1, :, 0].tolist() == [3, 5]


def test_punctuation_in_one_id_is_named():
    table = pd.DataFrame({"id": ["Alder.", "Alder", "Alder"], "t": range(3), "y": 1.0})
    with pytest.warns(UserWarning, match="'Alder.' and 'Alder'"):
        to_fdata(table, id="id", time="t")


@pytest.mark.parametrize("others", [0, 9])
def test_unsorted_visits_do_not_wrap_round(others):
    times = [[12, 13.5, 30, 0.5, 7], *[[0, 6, 12, 18, 24]] * others]
    table = pd.DataFrame({"id": np.arange(others + 1).repeat(5), "t": np.ravel(times)})
    X = to_fdata(table.assign(y=1.0), id="id", time="t")
    assert len(X) == others + 1


@pytest.fixture
def small_integers(monkeypatch):
    """Let np.arange give the package 32 bits, as NumPy 1.26 does on Windows."""
    arange = np.arange

    def narrow(*args, **options):
        found = arange(*args, **options)
        ours = sys._getframe(1).f_globals["__name__"].startswith("skfda_meanshift")
        small = all(type(a) is int and abs(a) < 2**31 for a in args)
        return found.astype(np.int32) if ours and small and not options else found

    monkeypatch.setattr(np, "arange", narrow)


@pytest.mark.parametrize(
    ("step", "period"), [("7min", "D"), ("h", "W"), ("D", "M"), ("W", "Y"), ("MS", "Y")]
)
def test_periods_need_no_wide_default_integer(step, period, request):
    at = pd.date_range("2001-01-01", periods=3000 if step != "MS" else 60, freq=step)
    series = pd.Series(np.sin(np.arange(len(at))), at)
    expected = split_series(series, period, incomplete="drop")
    request.getfixturevalue("small_integers")
    assert split_series(series, period, incomplete="drop").equals(expected)


def test_a_large_graph_needs_no_wide_default_integer(small_integers):
    points = np.random.default_rng(0).uniform(size=(47_000, 2))
    paths = NeighbourGraph.of(points, np.ones(len(points))).paths(np.array([46_999]))[0]
    straight = np.linalg.norm(points - points[-1], axis=1)
    assert (straight <= paths + 1e-9).all()
    assert (paths <= 1.5 * straight + 0.05).all()


def test_a_record_from_1659():
    dates = [f"{y}-{m:02}-01" for y in range(1659, 1689) for m in range(1, 13)]
    table = pd.DataFrame({"date": dates, "t": np.random.default_rng(0).random(360)})
    years = split_series(table, "Y")
    assert HierarchicalMeanShift().fit(years).to_frame().index[0].year == 1659
