"""Where the calendar puts each date, read back from its artists."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.plotting import CalendarDisplay, ClusterDisplay
from skfda_meanshift.preprocessing import split_series, to_fdata

DAYS = pd.date_range("2023-12-01", "2024-03-10")
WEEKEND = (DAYS.day_of_week > 4).astype(int)


def cells(display):
    """Return the middles of the cells, by their entry in the legend."""
    return {
        group.get_label(): np.array([p.vertices[:4].mean(0) for p in group.get_paths()])
        for group in display.ax_.collections
        if not group.get_label().startswith("_")
    }


def nearest(axis, place, minor=False):
    ticks = axis.get_ticklocs(minor=minor)
    return axis.get_ticklabels(minor=minor)[np.abs(ticks - place).argmin()].get_text()


def drawn(dates):
    return CalendarDisplay(dates, np.zeros(len(dates), int)).plot()


def period(display):
    return display.ax_.texts[0].get_text().split()[4].rstrip(".")


def test_days_lie_by_weekday_in_the_colours_of_their_clusters():
    rows = 3.0 * WEEKEND[:, None] + np.random.default_rng(0).normal(0, 0.1, (101, 8))
    rows[0] += 50
    table = pd.DataFrame(rows, DAYS, [f"{hour:02}:00" for hour in range(0, 24, 3)])
    for X, model in (
        (table, HierarchicalMeanShift()),
        (to_fdata(table, time_axis=1), FunctionalMeanShift(bandwidth=1.0)),
    ):
        display = CalendarDisplay.from_estimator(model.fit(X), X)
        display.figure_.canvas.draw()
        found = cells(display)
        assert list(found) == ["Cluster 0 (70)", "Cluster 1 (30)", "Outliers (1)"]
        ((x, y),), ax = found["Outliers (1)"], display.ax_
        assert nearest(ax.yaxis, y, minor=True) == "Fri"
        assert (nearest(ax.yaxis, y), nearest(ax.xaxis, x + 1)) == ("2023", "Dec")
        panels = ClusterDisplay.from_estimator(model, X).axes_[:2, 0]
        assert [to_hex(c.get_facecolor()[0]) for c in ax.collections[:2]] == [
            to_hex(panel.collections[0].get_color()[0]) for panel in panels
        ]


def test_each_day_follows_the_one_before():
    days = pd.date_range("2011-01-01", "2017-12-31")
    (middles,) = cells(drawn(days)).values()
    steps, later = np.diff(middles, axis=0), days[1:]
    expected = np.where((later.day_of_week == 0)[:, None], (1, -6), (0, 1))
    within = later.day_of_year > 1
    np.testing.assert_array_equal(steps[within], expected[within])
    assert len(np.unique(middles, axis=0)) == len(days)


@pytest.mark.parametrize(
    ("code", "start", "noun"),
    [
        ("W", None, "week"),
        ("W", "Friday", "week"),
        ("M", None, "month"),
        ("M", 15, "month"),
        ("Y", None, "year"),
        ("Y", "October", "year"),
        ("Y", "6 April", "year"),
    ],
)
def test_the_periods_of_split_series(code, start, noun):
    series = pd.Series(1.0, pd.date_range("2018-01-01", "2022-12-31"))
    X = split_series(series, code, start=start, incomplete="drop")
    for dates in X, X.sample_names:
        display = drawn(dates)
        (middles,) = cells(display).values()
        assert period(display) == noun
        assert len(np.unique(middles, axis=0)) == len(X)
    ax, (x, y), date = display.ax_, middles[2], pd.Timestamp(X.sample_names[2])
    if noun == "year":
        assert int(nearest(ax.yaxis, y)) + int(nearest(ax.xaxis, x)) == date.year
    else:
        assert f"{nearest(ax.xaxis, x)} {nearest(ax.yaxis, y)}" == f"{date:%b %Y}"


def test_mondays_from_split_series_are_days():
    hours = pd.date_range("2024-01-01", periods=24 * 21, freq="h")
    assert period(drawn(split_series(pd.Series(1.0, hours))[::7])) == "day"


@pytest.mark.parametrize(
    "dates",
    [
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_period("D"),
        DAYS.to_numpy(),
        DAYS.date,
        pd.Series(DAYS + pd.Timedelta(hours=17)),
        DAYS.strftime("%d.%m.%Y"),
        DAYS.strftime("%d %B %Y"),
        DAYS.strftime("%Y%m%d"),
    ],
)
def test_other_spellings_give_the_same_calendar(dates):
    np.testing.assert_equal(cells(drawn(dates)), cells(drawn(DAYS)))


def test_decades_of_days_get_a_row_for_each_year():
    (middles,) = cells(drawn(pd.date_range("1990-01-01", "2019-12-31"))).values()
    assert len(set(middles[:, 1])) == 30


def test_late_clusters_and_unassigned_curves_are_counted():
    labels = np.arange(14) - 1
    display = CalendarDisplay(DAYS[:14], labels, outliers=np.zeros(14, bool)).plot()
    assert list(cells(display))[-2:] == ["3 more clusters (3)", "Unassigned (1)"]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (np.zeros((2, 5)), "no names.*split_series"),
        (pd.DataFrame(np.zeros((2, 5))), "no names"),
        (to_fdata(np.zeros((2, 5))), "no names"),
        (["ann", "bob"], "Curve 0 is named 'ann'.*split_series"),
        ([1001, 1002], "named 1001"),
        (["March", "April"], "named 'March'"),
        (["2024-03-01", "total"], "Curve 1 is named 'total'"),
        (["2024-02-28", "2024-02-30"], "named '2024-02-30'"),
        (["01/02/2024", "03/05/2024"], "more than one way"),
        (["2024-03-01 08:00", "2024-03-01 09:00"], "both fall on 2024-03-01"),
        (DAYS, "each of the 101 curves"),
    ],
)
def test_other_names_are_refused(dates, message):
    with pytest.raises(ValueError, match=message):
        CalendarDisplay(dates, [0, 0])
    assert not plt.get_fignums()
