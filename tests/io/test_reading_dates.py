"""New curves that start on another date are aligned by date, or give a message."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, SurrogateDensity
from skfda_meanshift._io.axis import align_dates, date_range_of
from skfda_meanshift._io.source import FittedInput
from skfda_meanshift.preprocessing import LocalPolynomialSmoother, to_fdata

from ..reference import same_partition
from .test_reading_kinds import polars

GROUP = np.arange(20) % 2


def table(first, last, year=2024):
    """Two groups that peak on 21 and 31 March, over these days from 1 March."""
    days = np.arange(first, last)
    values = np.exp(-(((days - 20 - 10 * GROUP[:, None]) / 4) ** 2))
    values += np.random.default_rng(0).normal(0, 0.02, values.shape)
    dates = pd.Timestamp(year, 3, 1) + pd.to_timedelta(days, "D")
    return pd.DataFrame(values, columns=dates)


FITTED = to_fdata(table(0, 50))


@pytest.mark.parametrize(
    "kind", [FunctionalMeanShift, HierarchicalMeanShift, SurrogateDensity]
)
def test_an_estimator_names_both_dates(kind):
    model = kind().fit(2 * FITTED[:16].copy())
    use = getattr(model, "predict", None) or model.evaluate
    use(FITTED[16:])
    with pytest.warns(UserWarning, match="2024-02-20.*2024-03-01") as caught:
        use(to_fdata(table(-10, 40))[3:])
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match=r"2024-02-20.*2024-03-01"):
        use(to_fdata(table(-10, 50)))


def test_another_year_is_labelled_as_the_warning_advises():
    model, new = FunctionalMeanShift().fit(FITTED), to_fdata(table(0, 50, 2025))
    with pytest.warns(UserWarning, match=r"argument_names = \['days'\]"):
        assert_array_equal(model.predict(new), model.labels_)
    new.argument_names = ["days"]
    assert_array_equal(model.predict(new), model.labels_)


def test_tables_of_other_dates():
    old, new = (table(*ends).rename(columns=str) for ends in [(0, 50), (5, 55)])
    with pytest.raises(ValueError, match="2024-03-06"):
        FunctionalMeanShift().fit(old).predict(new)
    with pytest.warns(UserWarning, match="2024-03-06"):
        FunctionalMeanShift().fit(polars(old)).predict(polars(new))


def test_dates_within_labels_keep_their_origin():
    old, new = (
        table(*ends).rename(columns="b_{:%F}".format) for ends in [(0, 50), (5, 55)]
    )
    with pytest.warns(UserWarning, match="2024-03-06"):
        FunctionalMeanShift().fit(to_fdata(old)).predict(to_fdata(new))


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("first", [-10, 7])
def test_curves_move_onto_the_fitted_calendar(first, gaps):
    new = table(first, 50)
    new.iloc[3, 5] = np.nan if gaps else 0
    X = to_fdata(new)
    moved = align_dates(X, date_range_of(FITTED))
    times = moved.points[: 50 - first, 0] if gaps else moved.grid_points[0]
    assert_allclose(times, np.arange(first, 50))
    assert moved.argument_names == FITTED.argument_names
    assert X.domain_range == ((0, 49 - first),)


@pytest.mark.filterwarnings("ignore:While smoothing")
@pytest.mark.parametrize("first", [-10, 4])
def test_a_pipeline_labels_by_the_calendar(first):
    model = make_pipeline(LocalPolynomialSmoother(bandwidth=1.5), FunctionalMeanShift())
    labels = model.fit_predict(FITTED)
    assert same_partition(labels, GROUP)
    assert_array_equal(model.predict(to_fdata(table(first, 50))[2:]), labels[2:])
    assert_array_equal(model.predict(table(first, 50)), labels)


def test_another_period_is_not_moved():
    X = to_fdata(table(0, 50, 2025))
    with pytest.warns(UserWarning, match="2025-03-01"):
        assert align_dates(X, date_range_of(FITTED)) is X


def visits(enrolment, n_visits=5):
    """Return visits of 60 subjects, who enrol within some days, and their own days."""
    rng, who = np.random.default_rng(0), np.repeat(np.arange(60), n_visits)
    days = np.sort(rng.uniform(0, 700, (60, n_visits))).round()
    dates = rng.integers(0, enrolment, 60)[who] + days.ravel()
    dates = pd.Timestamp("2012-01-01") + pd.to_timedelta(dates, "D")
    table = pd.DataFrame({"id": who, "date": dates, "y": who + days.ravel()})
    return table.drop_duplicates(["id", "date"])


def test_time_may_count_from_each_first_observation():
    table = visits(3000).sample(frac=1, random_state=0)
    table.loc[0, "y"] = np.nan  # A missed visit starts nothing.
    X = to_fdata(table, id="id", time="date", origin="first")
    for name, times in zip(
        X.sample_names, np.split(X.points[:, 0], X.start_indices[1:]), strict=True
    ):
        dates = table.dropna().query(f"id == {name}")["date"].sort_values()
        assert times.tolist() == (dates - dates.min()).dt.days.tolist()
    assert X.argument_names == ("days since the first observation",)
    assert FittedInput.of(X).reread(table).equals(X)


def test_one_schedule_from_any_start_is_one_grid():
    starts = pd.date_range("2020-01-01", periods=40, freq="9001min")
    runs = [
        pd.Series(np.arange(30.0), pd.date_range(at, periods=30, freq="7min"))
        for at in starts
    ]
    X = to_fdata(runs, origin="first")
    assert X.grid_points[0] == pytest.approx(np.arange(30) * 7 / 1440)
    padded = pd.DataFrame(
        [[1, 2, np.nan], [np.nan, 3, 4]], columns=["1 h", "2 h", "3 h"]
    )
    assert to_fdata(padded, origin="first").data_matrix.tolist() == [
        [[1], [2]],
        [[3], [4]],
    ]


def test_periods_that_overlap_little_are_named():
    with pytest.warns(UserWarning, match="overlap little.*origin='first'"):
        to_fdata(visits(3000), id="id", time="date")
    to_fdata(visits(3000), id="id", time="date", origin="common")
    for n_visits in (2, 3, 8):
        to_fdata(visits(100, n_visits), id="id", time="date")
    with pytest.raises(ValueError, match="origin='last'"):
        to_fdata(visits(100), id="id", time="date", origin="last")
