"""`split_series`: calendars, clocks, gaps and spellings, against known values."""

import datetime
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.preprocessing import split_series


def stamps(first, end, step="h", zone=None):
    return pd.date_range(first, end, freq=step, tz=zone, inclusive="left")


def noise(index):
    return pd.Series(np.random.default_rng(0).normal(size=len(index)), index, name="kw")


def rows(X):
    assert isinstance(X, FDataGrid)
    return X.data_matrix[..., 0]


WEEKS = noise(stamps("2024-01-01", "2024-01-22"))


@pytest.mark.parametrize(("period", "count", "unit"), [("D", 21, 1), ("W", 3, 24)])
def test_a_whole_series_is_only_reshaped(period, count, unit):
    X = split_series(WEEKS, period)
    assert_array_equal(rows(X), WEEKS.to_numpy().reshape(count, -1))
    assert_allclose(X.grid_points[0] * unit, range(len(WEEKS) // count))
    assert list(pd.to_datetime(X.sample_names)) == list(WEEKS.index[:: 504 // count])
    assert X.coordinate_names == ("kw",)
    assert not np.shares_memory(X.data_matrix, WEEKS.to_numpy())


@pytest.mark.parametrize(
    ("period", "start", "first", "name"),
    [
        ("D", "17:00", "2021-01-01 17:00", "2021-01-01"),
        ("D", "5 PM", "2021-01-01 17:00", "2021-01-01"),
        ("D", datetime.time(17), "2021-01-01 17:00", "2021-01-01"),
        ("D", pd.Timedelta(hours=6), "2021-01-01 06:00", "2021-01-01"),
        ("D", 6, "2021-01-01 06:00", "2021-01-01"),
        ("W", None, "2021-01-04", "2021-01-04"),
        ("W", "sun", "2021-01-03", "2021-01-03"),
        ("W", "Friday 17:00", "2021-01-01 17:00", "2021-01-01"),
        ("M", 15, "2021-01-15", "2021-01-15"),
        ("Y", "October", "2021-10-01", "2021-10"),
        ("Y", 10, "2021-10-01", "2021-10"),
        ("Y", "6 April", "2021-04-06", "2021-04-06"),
        ("Y", "Oct 1 09:00", "2021-10-01 09:00", "2021-10"),
    ],
)
def test_periods_begin_at_the_start_and_the_ends_are_reported(
    period, start, first, name
):
    series = noise(stamps("2021-01-01", "2023-12-30"))
    with pytest.warns(UserWarning, match="only part of.*202[01].* and 2023.*'keep'"):
        X = split_series(series, period, start=start)
    assert X.sample_names[0] == name
    assert_array_equal(rows(X)[0], series[pd.Timestamp(first) :][: rows(X).shape[1]])
    options = {"period": period, "start": start}
    assert split_series(series, incomplete="drop", **options).equals(X)
    kept = rows(split_series(series, incomplete="keep", **options))
    assert_array_equal(kept[1:-1], rows(X))
    assert np.isnan(kept[[0, -1], [0, -1]]).all()


def in_polars(series):
    instants = series.index.tz_convert(None).to_numpy()
    when = pl.Series(instants).dt.replace_time_zone("UTC")
    when = when.dt.convert_time_zone(str(series.index.tz))
    return pl.DataFrame({"when": when, "kw": series.to_numpy()})


ZONED = {
    "zoned": lambda s: s,
    "naive": lambda s: s.tz_localize(None),
    "shuffled": lambda s: s.tz_localize(None).sample(frac=1, random_state=0),
    "offsets": lambda s: s.set_axis(s.index.astype(str)),
    "zone names": lambda s: s.set_axis(s.index.strftime("%Y-%m-%d %H:%M %Z")),
    "polars": in_polars,
}


@pytest.mark.parametrize("form", ZONED)
@pytest.mark.parametrize(
    ("zone", "step"),
    [
        ("Europe/Paris", "h"),
        ("America/Denver", "30min"),
        ("America/Sao_Paulo", "h"),
        ("Australia/Lord_Howe", "30min"),
    ],
)
def test_days_of_23_and_25_hours(zone, step, form):
    series = noise(stamps("2017-02-01", "2017-11-10", step, zone))
    by_clock = series.tz_localize(None).groupby(level=0).mean()
    expected = by_clock.asfreq(step).interpolate()
    assert len(by_clock) < min(len(series), len(expected))
    assert_allclose(rows(split_series(ZONED[form](series))).ravel(), expected)


def test_a_time_zone_converts_or_explains():
    series = noise(stamps("2024-03-01", "2024-11-10", zone="America/Chicago"))
    expected = rows(split_series(series))
    utc = series.tz_convert("UTC")
    text = utc.set_axis(utc.index.strftime("%Y-%m-%dT%H:%M:%SZ"))
    for given in (utc, text, series.tz_localize(None)):
        assert_allclose(rows(split_series(given, timezone="America/Chicago")), expected)


def test_hours_stamped_at_their_end():
    series = noise(stamps("2023-01-01", "2024-01-01", zone="America/New_York"))
    late = series.set_axis(series.index.tz_localize(None) + pd.Timedelta(hours=1))
    assert_allclose(rows(split_series(late, start="01:00")), rows(split_series(series)))


@pytest.mark.parametrize("share", [0.0002, 0.05, 0.55])
@pytest.mark.parametrize("marked", [True, False])
def test_real_gaps_stay_gaps(share, marked):
    series = noise(stamps("2023-01-01", "2024-01-01"))
    series[1:-1] = series[1:-1].mask(np.random.default_rng(1).random(8758) < share)
    X = split_series(series if marked else series.dropna())
    assert series.hasnans
    assert_array_equal(rows(X).ravel(), series)


def test_a_gap_next_to_a_skipped_hour_is_not_bridged():
    series = noise(stamps("2024-03-30", "2024-04-02", zone="Europe/Berlin"))
    day = rows(split_series(series.drop(series.index[26])))[1]
    assert_array_equal(np.flatnonzero(np.isnan(day)), [2, 3])


def test_empty_days_are_named():
    with pytest.warns(UserWarning, match="1 day.* no curve: 2024-01-05"):
        X = split_series(WEEKS[WEEKS.index.day != 5])
    assert X.sample_names[3:5] == ("2024-01-04", "2024-01-06")


def test_a_gap_in_the_only_whole_day_stays_on_the_grid():
    X = split_series(WEEKS[20:52].drop(WEEKS.index[36]), incomplete="drop")
    assert_array_equal(np.isnan(rows(X)), [np.arange(24) == 12])


def test_a_year_of_working_days_may_end_on_a_weekend():
    series = noise(stamps("2018-01-01", "2023-01-01", "B"))
    assert len(split_series(series, "Y")) == 5
    with pytest.warns(UserWarning, match="only part of the year 2022"):
        split_series(series[:-3], "Y")


def test_steps_that_summer_time_moves_off_the_hour():
    index = stamps("2021-01-01", "2022-01-01", "2h", "Europe/Berlin")
    X = split_series(pd.Series(index.hour, index))
    assert_array_equal(rows(X)[:, :-1], np.tile(range(1, 23, 2), (365, 1)))


def test_closed_hours_are_no_gaps():
    series = WEEKS.between_time("09:00", "16:00")
    X = split_series(series)
    assert_array_equal(X.grid_points[0], range(9, 17))
    assert_array_equal(rows(X).ravel(), series)


@pytest.mark.parametrize("step", ["D", "6h"])
@pytest.mark.parametrize(("start", "first"), [(None, "01"), ("Feb", "02"), (3, "03")])
def test_dates_keep_their_place_in_leap_years(step, start, first):
    series = noise(stamps(f"2019-{first}-01", f"2022-{first}-01", step))
    index = series.index
    leap_day = (index.month == 2) & (index.day == 29)
    expected = series.groupby(index - pd.to_timedelta(1 * leap_day, "D")).mean()
    X = split_series(series, "Y", start=start)
    assert_allclose(rows(X), expected.to_numpy().reshape(3, -1))


def test_short_months_are_stretched_but_their_days_are_not():
    index = stamps("2023-01-01", "2024-04-01")
    cycle = np.sin(np.arange(24))
    ramp = (index.day - 1) / (index.days_in_month - 1)
    X = split_series(pd.Series(ramp + cycle[index.hour], index), "M")
    assert X.sample_names[:2] == ("2023-01", "2023-02")
    expected = (np.linspace(0, 1, 31)[:, None] + cycle).ravel()
    assert_allclose(rows(X), np.tile(expected, (15, 1)), atol=1e-12)


@pytest.mark.parametrize("months", [1, 3])
@pytest.mark.parametrize("stamp", ["period", "start", "end"])
def test_monthly_readings(months, stamp):
    index = pd.period_range("2001-01", "2006-12", freq="M")[::months]
    series = noise(index if stamp == "period" else index.to_timestamp(how=stamp))
    X = split_series(series, "Y")
    assert_array_equal(rows(X), series.to_numpy().reshape(6, -1))
    assert X.sample_names[0] == "2001"
    with pytest.warns(UserWarning, match="2000-10 and 2006-10"):
        X = split_series(series.drop(series.index[14]), "Y", start="October")
    assert np.isnan(rows(X)).sum() == 1


def test_weekly_readings_are_interpolated_into_years():
    index = stamps("2018-01-06", "2024-01-01", "7D")
    X = split_series(
        pd.Series(np.cos(2 * np.pi * (index.day_of_year - 1) / 365), index), "Y"
    )
    expected = np.cos(2 * np.pi * np.arange(52) * 7 / 365)
    assert_allclose(rows(X), np.tile(expected, (6, 1)), atol=0.005)


def test_a_logger_that_is_a_little_early_or_late():
    due = stamps("2024-01-01", "2024-01-08", "10min")
    index = due + pd.to_timedelta(np.random.default_rng(0).uniform(-9, 9, 1008), "s")
    X = split_series(pd.Series((index - due[0]) / pd.Timedelta(hours=1), index))
    assert_allclose(rows(X).ravel(), np.arange(1008) / 6, atol=0.003)


def test_readings_with_no_step_keep_their_times():
    hours = np.r_[0.1, np.sort(np.random.default_rng(0).uniform(0, 240, 300)), 239.9]
    index = pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, "h")
    X = split_series(pd.Series(hours, index))
    assert isinstance(X, FDataIrregular)
    assert len(X) == 10
    assert_allclose(X.points, X.values % 24, atol=1e-6)


def test_repeated_and_extra_stamps():
    expected = rows(split_series(WEEKS))
    assert_array_equal(rows(split_series(pd.concat([WEEKS, WEEKS[:99]]))), expected)
    with pytest.warns(UserWarning, match="2024-01-02 06:00.*averaged"):
        X = split_series(pd.concat([WEEKS, WEEKS[30:31] + 2]))
    assert rows(X)[1, 6] == pytest.approx(expected[1, 6] + 1)
    with pytest.warns(UserWarning, match="first at 2024-01-02 06:07"):
        X = split_series(pd.concat([WEEKS, WEEKS[30:31].shift(7, "min")]))
    assert_array_equal(rows(X), expected)
    with pytest.raises(ValueError, match="several series"):
        split_series(pd.concat([WEEKS, WEEKS + 1]))


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize(
    ("code", "give_format"),
    [
        ("%Y-%m-%d %H:%M:%S", False),
        ("%d.%m.%Y %H:%M", False),
        ("%m/%d/%Y %I:%M:%S %p", False),
        ("%d %b %Y, %I %p", False),
        ("%Y-%m-%dT%H:%M+0530", False),
        ("%Hh %d/%m/%y", True),
    ],
)
def test_tables_with_dates_as_text(library, code, give_format):
    kw = WEEKS.to_numpy()
    table = library.DataFrame(
        {"a": kw, "t": list(WEEKS.index.strftime(code)), "b": -kw}
    )
    X = split_series(table, date_format=code if give_format else None)
    assert_array_equal(X.data_matrix, np.c_[kw, -kw].reshape(21, 24, 2))
    assert X.coordinate_names == ("a", "b")
    assert X.sample_names[1] == "2024-01-02"


def test_dates_and_clock_times_in_two_columns():
    index = WEEKS.index
    table = pd.DataFrame(
        {"day": index.date, "at": index.time, "kw": WEEKS.array, "x": ""}
    )
    X = split_series(table, time=["day", "at"], value="kw")
    assert_array_equal(rows(X), rows(split_series(WEEKS)))


TABLE = WEEKS.rename_axis("when").reset_index()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (WEEKS, {"period": "Q"}, "period='Q'.*'D'"),
        (WEEKS, {"start": "25:00"}, "start='25:00'.*'17:00'"),
        (WEEKS, {"start": "October"}, "start='October'.*day"),
        (WEEKS, {"period": "W", "start": 1}, "start=1.*'Sunday'"),
        (WEEKS, {"period": "M", "start": 31}, "start=31.*28"),
        (WEEKS, {"period": "Y", "start": "10-01"}, "start='10-01'.*'October'"),
        (WEEKS, {"incomplete": True}, "incomplete=True"),
        (WEEKS, {"timezone": "Mars"}, "timezone='Mars'"),
        (WEEKS, {"period": "M"}, "no whole month"),
        (WEEKS[::24], {}, "longer period"),
        (WEEKS * np.nan, {}, "no values"),
        (WEEKS * np.inf, {}, "2024-01-01 is infinite"),
        (WEEKS.to_numpy(), {}, "no dates"),
        (WEEKS.reset_index(drop=True), {}, "time="),
        (TABLE, {"time": "wen"}, "'when'"),
        (TABLE.assign(site="oak"), {}, "'site'.*value="),
        (TABLE.assign(end=TABLE["when"]), {}, "'end'.*time="),
        (TABLE.assign(when=TABLE["when"].shift()), {}, "empty in row 0"),
        (TABLE.assign(when=1.7e9 + TABLE.index), {"time": "when"}, "unit='s'"),
        (WEEKS[:48].rename(lambda t: f"{t:%d/%m/%Y %H:%M}"), {}, "date_format="),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        split_series(data, **options)


def test_an_outlying_date_costs_no_memory():
    series = noise(stamps("2024-01-01", "2024-01-04", "min"))
    series[pd.Timestamp("1970-01-01")] = 0
    tracemalloc.start()
    with pytest.warns(UserWarning, match="no curve: 1970-01-02"):
        split_series(series)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_bicycles_on_working_days_and_weekends(data_dir):
    table = pd.read_csv(data_dir / "field/raw/FremontBridge.csv")
    days = split_series(table, "D")
    with pytest.warns(UserWarning, match="do not look independent"):
        labels = HierarchicalMeanShift().fit_predict(days)
    weekend = pd.to_datetime(days.sample_names).day_of_week >= 5
    counts = pd.crosstab(labels, weekend)
    assert days.data_matrix.shape == (731, 24, 2)
    assert counts.max(axis=1).sum() > 0.94 * 731
