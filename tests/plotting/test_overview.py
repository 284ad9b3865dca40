"""ProfileDisplay and OverviewDisplay draw the numbers that they are given."""

from itertools import combinations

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
from skfda_meanshift.plotting import (
    AlignmentDisplay,
    AscentPathDisplay,
    CalendarDisplay,
    ClusterDisplay,
    HierarchyDisplay,
    OverviewDisplay,
    ProfileDisplay,
)
from skfda_meanshift.plotting._base import PALETTE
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


@pytest.mark.parametrize("dpi", [75, 100])
def test_the_notes_keep_within_the_figure(days, dpi):
    with plt.rc_context({"figure.dpi": dpi}):
        figure = OverviewDisplay.from_estimator(
            HierarchicalMeanShift().fit(days), days
        ).figure_
    figure.canvas.draw()
    (notes,) = figure.subfigs[0].texts
    assert notes.get_window_extent().x1 < figure.bbox.x1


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


def steps(count, size=12, seed=0):
    """Return ``count`` groups, each with a step of its own height."""
    heights = np.repeat(np.random.default_rng(0).permutation(count), size) ** 1.3
    noise = np.random.default_rng(seed).normal(0, 0.05, (len(heights), 12))
    return FDataGrid(noise + np.outer(heights, np.arange(12) > 5), range(12))


def beside(ax):
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


@pytest.mark.filterwarnings("ignore:The curves do not look independent")
def test_twenty_rows_line_up_and_nothing_overprints():
    X = steps(20)
    model = HierarchicalMeanShift(n_clusters=20).fit(X)
    display = OverviewDisplay.from_estimator(model, X)
    display.figure_.canvas.draw()
    tree, panels = display.hierarchy_display_.ax_, display.profile_display_.axes_[:, 0]
    modes = display.hierarchy_display_.mode_axes_[:, 0]
    level = [line for line in tree.lines if np.ptp(line.get_ydata()) == 0]
    for label, panel in enumerate(panels):
        mean = X.data_matrix[model.labels_ == label, :, 0].mean(axis=0)
        assert_allclose(panel.lines[0].get_ydata(), mean)
        mode = model.cluster_centers_.data_matrix[label, :, 0]
        assert_allclose(modes[label].lines[0].get_ydata(), mode)
        middle = modes[label].bbox.intervaly.mean()
        assert middle == pytest.approx(panel.bbox.intervaly.mean(), abs=3)
        sentence = display.profiles_.sentences[label].replace("):", ")")
        assert beside(panel).lower() == sentence.lower()
        if label < len(PALETTE):
            branch = next(
                b
                for b in level
                if b.get_color() == PALETTE[label] and b.get_linestyle() == "-"
            )
            height = branch.get_window_extent().y0
            assert height == pytest.approx(panel.bbox.intervaly.mean(), abs=3)
    assert len(tree.texts) == 21 + 20  # Tips and splits, with one that was not made.
    texts = [*tree.texts, *(text for panel in panels for text in panel.texts)]
    boxes = [text.get_window_extent() for text in texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(display.figure_.bbox.contains(*box.max) for box in boxes)
    lines = [artist.get_window_extent() for artist in (*tree.lines, *modes)]
    assert not any(box.overlaps(line) for box in boxes for line in lines)


@pytest.mark.filterwarnings("ignore:The curves do not look independent")
def test_only_thirty_clusters_get_a_row():
    X = steps(33, 5)
    display = OverviewDisplay.from_estimator(
        HierarchicalMeanShift(n_clusters=33).fit(X), X
    )
    assert display.profile_display_.axes_.shape == (30, 1)
    assert "3 more clusters" in " ".join(
        display.figure_.subfigs[0].get_supxlabel().split()
    )


def test_weighted_sizes_keep_clear_of_the_modes():
    X, weights = steps(2, 30), np.random.default_rng(0).uniform(0.5, 2, 60)
    model = HierarchicalMeanShift().fit(X, sample_weight=weights)
    tree = OverviewDisplay.from_estimator(model, X).hierarchy_display_
    tree.figure_.canvas.draw()
    right = max(text.get_window_extent().x1 for text in tree.ax_.texts)
    assert right < tree.mode_axes_[0, 0].bbox.x0


def test_only_twelve_channels_get_a_column():
    X = FDataGrid(np.random.default_rng(0).normal(size=(20, 4, 13)), range(4))
    display = OverviewDisplay.from_estimator(HierarchicalMeanShift().fit(X), X)
    assert display.profile_display_.axes_.shape == (1, 12)


def test_new_curves_are_told_from_fitted_ones():
    model, new = HierarchicalMeanShift().fit(steps(3, 30)), steps(3, 7, seed=1)[:14]
    display = OverviewDisplay.from_estimator(model, new)
    tree = display.hierarchy_display_
    texts = [ax.texts[0].get_text() for ax in display.figure_.axes[:3]]
    headings = [text.partition(" (")[2] for text in texts]
    assert sorted(headings) == ["0 new curves)", "7 new curves)", "7 new curves)"]
    assert "30 fitted" in [text.get_text() for text in tree.ax_.texts]
    assert display.profile_display_.axes_.shape == (2, 1)


@pytest.mark.parametrize("estimator", [HierarchicalMeanShift, FunctionalMeanShift])
def test_some_of_the_fitted_curves_are_not_called_new(estimator):
    X = steps(2, 30)
    display = OverviewDisplay.from_estimator(estimator().fit(X), X[::3])
    assert "(10 given curves)" in beside(display.profile_display_.axes_[0, 0])


@pytest.mark.parametrize("estimator", [HierarchicalMeanShift, FunctionalMeanShift])
def test_typical_members_stand_for_a_flat_mean(estimator):
    rng, t = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 64)
    X = np.sin(np.repeat([3, 9], 25)[:, None] * t + rng.uniform(0, 7, (50, 1)))
    X += rng.normal(0, 0.1, X.shape)
    model = estimator(metric="pattern").fit(X)
    axes = OverviewDisplay.from_estimator(model, X).profile_display_.axes_[:2, 0]
    for label, ax in enumerate(axes):
        lines = [
            ax.lines[0].get_ydata(),
            *(s[:, 1] for s in ax.collections[0].get_segments()),
        ]
        rows = [np.flatnonzero((line == X).all(axis=1)).item() for line in lines]
        assert len(set(rows)) == 3 and set(model.labels_[rows]) == {label}
        if estimator is HierarchicalMeanShift:
            assert model.medoid_indices_[label] in rows


def test_thousands_of_regions_are_two_patches():
    values = np.random.default_rng(0).normal(size=(40, 4000))
    values[20:, ::2] += 9
    profiles = describe_clusters(FDataGrid(values), np.arange(40) // 20)
    ax = ProfileDisplay(profiles).plot().axes_[0, 0]
    count = (profiles.regions["cluster"] == 0).sum()
    assert count > 1500
    assert [len(patch.get_path()) // 5 for patch in ax.patches] == [2, count - 2]


def test_every_display_takes_a_pipeline(days):
    inner = make_pipeline("passthrough", FunctionalMeanShift(metric="elastic"))
    pipeline = make_pipeline(CurveNormalizer(method="area"), inner).fit(days)
    shapes, model = pipeline[0].transform(days), inner[-1]

    def drawn(display):
        return [
            c.get_paths()[0].vertices.tolist()
            for ax in display.figure_.axes
            for c in ax.collections
        ]

    for kind in ClusterDisplay, AlignmentDisplay, AscentPathDisplay, CalendarDisplay:
        assert (
            drawn(kind.from_estimator(pipeline, days))
            == drawn(kind.from_estimator(model, shapes))
            != []
        )
    pipeline = make_pipeline(
        CurveNormalizer(method="area"), HierarchicalMeanShift()
    ).fit(days)
    assert (
        len(HierarchyDisplay.from_estimator(pipeline).mode_axes_)
        == pipeline[-1].n_clusters_
    )
    with pytest.raises(TypeError, match="MapDisplay"):
        AscentPathDisplay.from_estimator(pipeline, days)
