"""ProfileDisplay and OverviewDisplay draw the numbers that they are given."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid
from sklearn.cluster import KMeans
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    describe_clusters,
)
from skfda_meanshift.plotting import OverviewDisplay, ProfileDisplay
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    SparseSmoother,
    split_series,
    to_fdata,
)


@pytest.fixture(scope="module")
def days():
    hours = pd.date_range("2024-01-01", periods=70 * 24, freq="h")
    busy = (hours.day_of_week < 5) & hours.hour.isin(range(8, 18))
    load = np.random.default_rng(0).normal(100 + 50 * busy, 3)
    return split_series(pd.Series(load, hours, name="Load"), "D")


WEEKEND = (np.arange(70) % 7 > 4).astype(int)


@pytest.mark.parametrize("deviations", [False, True])
def test_profiles_show_means_bands_regions_and_effect_size(days, deviations):
    profiles = describe_clusters(days, WEEKEND)
    display = ProfileDisplay(profiles).plot(deviations=deviations)
    values = days.data_matrix[..., 0]
    weekends = values[WEEKEND == 1] - deviations * values.mean(axis=0)
    ax = display.axes_[1, 0]
    assert_allclose(ax.lines[0].get_ydata(), weekends.mean(axis=0))
    band = ax.collections[-1].get_paths()[0].vertices
    assert_allclose(
        np.unique(band[band[:, 0] == 9, 1]), np.quantile(weekends[:, 9], [0.1, 0.9])
    )
    (shading,) = ax.patches
    corners = (shading.get_transform() - ax.transData).transform(
        shading.get_path().vertices
    )
    assert_allclose([corners[:, 0].min(), corners[:, 0].max()], [7.5, 17.5])
    assert ax.texts[0].get_text().endswith("from 08:00 to 17:00.")
    (effect,) = display.effect_axes_
    assert_allclose(
        effect.lines[0].get_ydata(), profiles.effect_size.data_matrix.ravel()
    )
    assert effect.get_xticklabels()[0].get_text() == "00:00"


def test_profiles_of_many_clusters_and_channels_with_gaps():
    values = np.random.default_rng(0).normal(size=(100, 12, 2))
    values[::5, 4] = np.nan
    X = FDataGrid(values, range(12))
    profiles = describe_clusters(X, [f"g{i % 5}" for i in range(100)])
    figure, ax = plt.subplots(figsize=(9, 8), layout="constrained")
    display = ProfileDisplay(profiles).plot(max_clusters=3, deviations=True, ax=ax)
    assert display.figure_ is figure
    assert (display.axes_.shape, display.effect_axes_.shape) == ((3, 2), (2,))
    note = " ".join(figure.axes[-1].texts[0].get_text().split())
    assert "Not drawn: 2 more clusters" in note
    figure.canvas.draw()


def test_a_pipeline_shows_the_raw_curves_and_a_calendar(days):
    pipeline = make_pipeline(CurveNormalizer(method="area"), HierarchicalMeanShift())
    display = OverviewDisplay.from_estimator(pipeline.fit(days), days)
    assert display.figure_.get_suptitle() == pipeline[-1].summary().attrs["notes"][0]
    drawn = display.profile_display_.axes_[0, 0].lines[0].get_ydata()
    assert_allclose(drawn, days.data_matrix[WEEKEND == 0, :, 0].mean(axis=0))
    assert display.hierarchy_display_.figure_ is display.figure_
    assert display.calendar_display_.figure_ is display.figure_
    assert len(plt.get_fignums()) == 1
    display.figure_.canvas.draw()


def test_mean_shift_has_no_tree_and_leaves_out_its_outliers(days):
    values = days.data_matrix[..., 0].copy()
    values[0] += 500
    model = FunctionalMeanShift(bandwidth=12).fit(values)
    display = OverviewDisplay.from_estimator(model, values)
    assert display.hierarchy_display_ is display.calendar_display_ is None
    assert display.profiles_.sizes.tolist() == [49, 20]
    assert display.figure_.get_suptitle().startswith("2 clusters by mean shift")


def test_one_cluster_has_no_effect_size_and_ids_are_no_years():
    values = np.random.default_rng(0).normal(size=(60, 10))
    X = FDataGrid(values, sample_names=list(map(str, range(2001, 2061))))
    display = OverviewDisplay.from_estimator(HierarchicalMeanShift().fit(X), X)
    assert display.profile_display_.axes_.shape == (1, 1)
    assert not display.profile_display_.effect_axes_.size
    assert display.calendar_display_ is None
    display.figure_.canvas.draw()


def test_a_table_is_read_as_the_fitted_one_was(days):
    table = pd.DataFrame(days.data_matrix[..., 0]).rename_axis(index="a", columns="b")
    table = table.stack().rename("c").reset_index()
    model = HierarchicalMeanShift().fit(to_fdata(table, id="a", time="b", value="c"))
    display = OverviewDisplay.from_estimator(model, table)
    assert display.profiles_.regions["t_start"].tolist() == [8, 8]


def test_sparse_visits_are_drawn_smoothed():
    rng, ids = np.random.default_rng(0), np.repeat(np.arange(80), 5)
    table = pd.DataFrame({"id": ids, "time": rng.random(400)})
    table["value"] = rng.normal(5 * (ids % 2) + table["time"], 0.3)
    X = to_fdata(table, id="id", time="time", value="value")
    pipeline = make_pipeline(SparseSmoother(), HierarchicalMeanShift()).fit(X)
    title = OverviewDisplay.from_estimator(pipeline, X).figure_.get_suptitle()
    assert "smoothed" in title


def test_bad_arguments(days):
    with pytest.raises(TypeError, match=r"KMeans.*describe_clusters"):
        OverviewDisplay.from_estimator(make_pipeline(KMeans()), days)
    with pytest.raises(NotFittedError):
        OverviewDisplay.from_estimator(HierarchicalMeanShift(), days)
    with pytest.raises(ValueError, match="None of the 70 curves"):
        OverviewDisplay.from_estimator(HierarchicalMeanShift().fit(days), 100 * days)
    with pytest.raises(TypeError, match="FDataGrid"):
        ProfileDisplay(days)
    assert not plt.get_fignums()
