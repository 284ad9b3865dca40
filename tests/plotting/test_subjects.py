"""Where SubjectDisplay puts each subject and date, read back from its artists."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.dates import date2num
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.plotting import CalendarDisplay, OverviewDisplay, SubjectDisplay
from skfda_meanshift.plotting._base import INK, PALETTE
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    SubjectNormalizer,
    split_series,
)


@pytest.fixture(scope="module")
def days():
    """Five meters, of which the even ones are busy on weekdays. One starts late."""
    hours = pd.date_range("2024-01-01", periods=28 * 24, freq="h")
    table = pd.MultiIndex.from_product([range(5), hours], names=["meter", "when"])
    table = table.to_frame(index=False).iloc[7 * 24 :]
    clock = table["when"].dt
    busy = (table["meter"] % 2 == 0) & (clock.day_of_week < 5)
    peak = np.where(busy, 9, 19)
    load = np.random.default_rng(0).normal(9 * (abs(clock.hour - peak) < 3), 1)
    return split_series(table.assign(kw=load), "D", id="meter", time="when", value="kw")


def cell(display, subject, date):
    (image,) = display.dates_ax_.images
    left, right, *_ = image.get_extent()
    cells = image.get_array()
    column = int((date2num(date) + 0.5 - left) / (right - left) * cells.shape[1])
    rgba = cells[display.shares_.index.get_loc(subject), column] / 255
    return to_hex(np.array(rgba)) if rgba[3] else None


def test_each_day_of_each_meter_has_the_colour_of_its_cluster(days):
    pipeline = make_pipeline(CurveNormalizer(), HierarchicalMeanShift()).fit(days)
    display = SubjectDisplay.from_estimator(pipeline, days)
    found = pipeline[-1].to_frame()["cluster"]
    for (meter, date), label in found.items():
        assert cell(display, meter, date) == (PALETTE[label] if label >= 0 else INK)
    assert cell(display, 0, pd.Timestamp("2024-01-03")) is None
    expected = pd.crosstab(found.index.get_level_values(0), found, normalize="index")
    assert_allclose(display.shares_.sort_index(), expected[display.shares_.columns])
    names = [text.get_text() for text in display.dates_ax_.get_yticklabels()]
    assert names == ["1", "3", "0", "2", "4"] == list(map(str, display.shares_.index))
    assert display.dates_ax_.get_ylabel() == "meter"


def test_the_overview_draws_subjects_or_a_calendar_or_says_why_not(days):
    model = HierarchicalMeanShift().fit(days)
    display = OverviewDisplay.from_estimator(model, days)
    assert display.calendar_display_ is None
    assert display.subject_display_.dates_ax_.figure.figure is display.figure_
    display.figure_.canvas.draw()
    one = OverviewDisplay.from_estimator(model, days[-28:])
    assert one.calendar_display_ and one.subject_display_ is None
    with pytest.raises(ValueError, match="SubjectDisplay"):
        CalendarDisplay.from_estimator(model, days)

    dates = model.to_frame().index.get_level_values(1)
    table = pd.DataFrame(days.data_matrix[..., 0], dates, map(float, range(24)))
    display = OverviewDisplay.from_estimator(HierarchicalMeanShift().fit(table), table)
    assert "share a date" in " ".join(
        display.figure_.subfigs[0].get_supxlabel().split()
    )


def test_given_subjects_are_matched_by_id(days):
    model = HierarchicalMeanShift().fit(days)
    street = pd.Series(list("babab"), pd.RangeIndex(5, name="meter"), name="street")
    display = SubjectDisplay.from_estimator(model, days, subjects=street[::-1])
    assert display.shares_[0].to_dict() == {"a": 1, "b": pytest.approx(2 / 7)}
    assert display.dates_ax_ is None
    assert "several curves" in display.ax_.texts[0].get_text()
    both = SubjectDisplay.from_estimator(model, days, subjects=["meter", "week"])
    assert both.shares_.index.names == ["meter", "week"] and len(both.shares_) == 19


def test_the_subjects_of_the_model(days):
    X, plates = days.data_matrix[..., 0], np.arange(len(days)) % 7
    model = HierarchicalMeanShift().fit(X, subjects=plates)
    shares = OverviewDisplay.from_estimator(model, X).subject_display_.shares_
    expected = pd.crosstab(plates, model.labels_, normalize="index")
    assert_allclose(shares.sort_index(), expected[shares.columns])
    with pytest.raises(ValueError, match="Give subjects="):
        SubjectDisplay.from_estimator(model, X[::-1])
    model = HierarchicalMeanShift(subjects="week").fit(days)
    assert len(SubjectDisplay.from_estimator(model, days[:14]).shares_) == 2


def test_the_subjects_of_a_normalizer(days):
    X, plates = days.data_matrix[..., 0], np.arange(len(days)) % 3
    pipeline = make_pipeline(SubjectNormalizer(), HierarchicalMeanShift())
    pipeline.fit(X, subjectnormalizer__subjects=plates)
    display = SubjectDisplay.from_estimator(pipeline, X)
    expected = pd.crosstab(plates, pipeline[-1].labels_, normalize="index")
    assert_allclose(display.shares_.sort_index(), expected[display.shares_.columns])


def test_bars_are_the_shares():
    display = SubjectDisplay(list("aaaabb"), [0, 0, 1, -1, 1, 1]).plot()
    assert display.shares_.to_dict("list") == {0: [0.5, 0], 1: [0.25, 1], -1: [0.25, 0]}
    bars = [bar.get_paths()[0] for bar in display.ax_.collections[:3]]
    for point, inside in [
        ((0.4, 0.5), 0),
        ((0.6, 0.5), 1),
        ((0.8, 0.5), 2),
        ((0.1, 1.5), 1),
    ]:
        assert [bar.contains_point(point) for bar in bars] == list(
            np.arange(3) == inside
        )


@pytest.mark.parametrize("frequency", ["W", "MS", "YS"])
def test_a_thousand_subjects_and_longer_periods(frequency):
    dates = pd.date_range("2001-01-01", periods=30, freq=frequency)
    labels = np.random.default_rng(0).integers(3, size=(1000, 30))
    subjects = np.arange(1000).repeat(30)
    display = SubjectDisplay(
        subjects, labels.ravel(), dates=np.tile(dates, 1000)
    ).plot()
    cells = display.dates_ax_.images[0].get_array()[display.shares_.index.get_loc(7)]
    assert [to_hex(np.array(c) / 255) for c in cells] == [PALETTE[k] for k in labels[7]]
    assert len(display.dates_ax_.get_yticks()) == 40
    assert display.figure_.get_figheight() < 9


def test_bad_input():
    X = np.random.default_rng(0).normal(size=(30, 5))
    model = HierarchicalMeanShift().fit(X)
    for message, call in {
        "Give subjects=": lambda: SubjectDisplay.from_estimator(model, X),
        "2 labels": lambda: SubjectDisplay.from_estimator(model, X, subjects=[1, 2]),
        "subjects is 'meter'": lambda: SubjectDisplay("meter", [0]),
        "missing for 1 curve": lambda: SubjectDisplay(["a", None], [0, 0]),
        "each of the 2 curves": lambda: SubjectDisplay([1, 2], [0]),
        "dates has length 1": lambda: SubjectDisplay([1, 2], [0, 0], dates=["2024"]),
        "not a date": lambda: SubjectDisplay([1], [0], dates=["soon"]),
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    assert not plt.get_fignums()
