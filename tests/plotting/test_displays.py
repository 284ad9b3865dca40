"""What the displays draw, read back from their artists."""

from dataclasses import replace
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from skfda import FDataBasis, FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from skfda.representation.basis import MonomialBasis
from sklearn.cluster import KMeans
from sklearn.exceptions import NotFittedError

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.datasets import make_elliptical_clusters, make_signal_and_clutter
from skfda_meanshift.metrics import ElasticDistance, PatternDistance
from skfda_meanshift.plotting import (
    AlignmentDisplay,
    AscentPathDisplay,
    ClusterDisplay,
    HierarchyDisplay,
    ModeTestDisplay,
    ModeTreeDisplay,
    ScanDisplay,
)

from ..reference import groups, values

T = np.linspace(0, 1, 11)


def levels(heights, sizes):
    heights = np.repeat(heights, sizes)[:, None]
    return heights + np.random.default_rng(0).normal(0, 0.05, (len(heights), len(T)))


def fit(X, bandwidth=1.0):
    return FunctionalMeanShift(bandwidth=bandwidth).fit(X)


def words(display):
    """Render the figure, which must not warn, and return its text."""
    display.figure_.canvas.draw()
    texts = [text.get_text() for text in display.figure_.findobj(Text)]
    return " ".join(" ".join(texts).split())


def heights(collection):
    return np.array(collection.get_segments())[..., 1]


def named(ax, label):
    return next(artist for artist in ax.collections if artist.get_label() == label)


@pytest.fixture(scope="module")
def sample():
    X = FDataGrid(levels([0, 3, 6], [12, 8, 1]), T)
    return fit(X), X


@pytest.fixture(scope="module")
def result():
    X, _ = make_signal_and_clutter(n_points=21, random_state=0)
    found = mode_test(X, bandwidth=0.3, random_state=0)
    assert 0 < found.significant.sum() < len(found.significant)
    return found


@pytest.fixture(scope="module")
def scan():
    return scan_bandwidths(levels([0, 1, 4], [12, 8, 6]), n_bandwidths=20)


def test_panels_hold_their_curves_on_one_scale(sample):
    model, X = sample
    values = X.data_matrix[..., 0].copy()
    display = ClusterDisplay.from_estimator(model, X)
    axes = display.axes_[:, 0]
    titles = ["Cluster 0 (12)", "Cluster 1 (8)", "Outliers (1)"]
    assert [ax.get_title() for ax in axes] == titles
    for ax, rows in zip(axes, np.split(values, [12, 20]), strict=True):
        np.testing.assert_array_equal(heights(ax.collections[0]), rows)
        assert ax.get_ylim() == axes[0].get_ylim()
    assert axes[0].get_ylim()[0] < values.min() < values.max() < axes[0].get_ylim()[1]
    (mode,) = axes[1].lines
    np.testing.assert_allclose(mode.get_ydata(), values[12:20].mean(0), atol=0.01)
    assert mode.get_linewidth() > 2 * axes[1].collections[0].get_linewidth()[0]
    dashed = [ax.collections[0].get_linestyle()[0][1] is not None for ax in axes]
    assert dashed == [False, False, True]
    assert "drawn" not in words(display)
    np.testing.assert_array_equal(X.data_matrix[..., 0], values)


def test_a_cluster_has_one_colour_in_every_display(sample):
    panels = ClusterDisplay.from_estimator(*sample).axes_[:2, 0]
    colours = [to_hex(ax.collections[0].get_color()[0]) for ax in panels]
    ((overlay,),) = ClusterDisplay.from_estimator(*sample, kind="overlay").axes_
    by_size = {len(heights(c)): to_hex(c.get_color()[0]) for c in overlay.collections}
    points = AscentPathDisplay.from_estimator(*sample).ax_.collections[0]
    assert colours[0] != colours[1]
    assert [by_size[12], by_size[8]] == colours
    assert [to_hex(c) for c in points.get_facecolor()[[0, 12]]] == colours


def test_new_curves_keep_the_meaning_of_their_labels(sample):
    new = FDataGrid(levels([3, 6, 9], 1), T)
    display = ClusterDisplay.from_estimator(sample[0], new)
    titles = [ax.get_title() for ax in display.axes_[:, 0]]
    assert titles == ["Cluster 1 (1)", "Outliers (1)", "Unassigned (1)"]
    assert "Unassigned" in words(AscentPathDisplay.from_estimator(sample[0], new))


def test_many_clusters_and_outliers_are_cut_and_counted():
    X = levels(3 * np.arange(334), [2] * 34 + [1] * 300)
    model = fit(X)
    display = ClusterDisplay.from_estimator(model, X, kind="overlay")
    assert len(display.axes_[0, 0].lines) == 30
    assert "Not drawn: 4 more clusters with 8 curves" in words(display)
    assert "Outliers (200 of 300)" in words(display)
    assert "30 of 34 modes" in words(AscentPathDisplay.from_estimator(model, X))
    panels = ClusterDisplay.from_estimator(model, X, max_clusters=6)
    assert panels.axes_.shape == (7, 1)
    assert "28 more clusters" in words(panels)


def test_large_samples_are_thinned_and_say_so():
    X, labels, mode = levels([0], 10_000), np.zeros(10_000, int), np.zeros((1, 11))
    display = ClusterDisplay(X, labels, mode).plot(max_curves=50)
    assert len(heights(display.axes_[0, 0].collections[0])) == 50
    assert "50 of 10,000" in words(display)
    plane = AscentPathDisplay(X, labels, mode, []).plot()
    assert f"{len(plane.ax_.collections[0].get_offsets()):,} of 10,000" in words(plane)


def test_all_curves_atomic():
    X = levels(3 * np.arange(5), 1)
    assert "No curve is in a cluster" in words(ClusterDisplay.from_estimator(fit(X), X))
    ax = AscentPathDisplay.from_estimator(fit(X), X).ax_
    assert len(named(ax, "Outliers").get_offsets()) == 5


@pytest.mark.parametrize("count", [1, 4])
def test_identical_curves(count):
    X = np.ones((count, 5))
    assert f"({count})" in words(ClusterDisplay.from_estimator(fit(X), X))
    assert "(0%)" in words(AscentPathDisplay.from_estimator(fit(X), X))


def test_a_far_outlier_does_not_flatten_the_clusters():
    X = levels([0, 3, 1000], [6, 5, 1])
    display = ClusterDisplay.from_estimator(fit(X), X)
    assert display.axes_[0, 0].get_ylim()[1] < 10
    assert "off the scale" in words(display)
    plane = AscentPathDisplay.from_estimator(fit(X), X)
    assert "Not drawn: 1 curve far" in words(plane)
    assert np.ptp(plane.ax_.get_xlim()) < 10


def test_one_small_cluster_does_not_set_the_scale():
    X = levels(3 * np.arange(6), [2, 1, 1, 1, 1, 1])
    assert ClusterDisplay.from_estimator(fit(X), X).axes_[0, 0].get_ylim()[1] > 15
    assert "Not drawn" not in words(AscentPathDisplay.from_estimator(fit(X), X))


def test_vector_valued_curves_get_a_scale_for_each_component():
    values = levels([0, 3], [6, 4])[..., None] * np.arange(1, 14)
    X = FDataGrid(values, T, coordinate_names=tuple("abcdefghijklm"))
    display = ClusterDisplay.from_estimator(fit(X, 10.0), X)
    assert [ax.get_ylabel() for ax in display.axes_[0]] == list("abcdefghijkl")
    drawn = heights(display.axes_[1, 2].collections[0])
    np.testing.assert_array_equal(drawn, values[6:, :, 2])
    assert display.axes_[0, 0].get_ylim()[1] < 4 < display.axes_[0, 1].get_ylim()[1]
    assert "first 12 of 13 channels" in words(display)


def test_basis_curves_are_evaluated():
    X = FDataBasis(MonomialBasis(domain_range=(2, 4), n_basis=3), [[1, 0, 2]] * 2)
    (mode,) = ClusterDisplay.from_estimator(fit(X), X).axes_[0, 0].lines
    t, y = mode.get_data()
    assert (t[0], t[-1]) == (2, 4)
    np.testing.assert_allclose(y, 1 + 2 * t**2)


def test_data_frames():
    X = pd.DataFrame(levels([0, 3], [6, 4]), columns=list("abcdefghijk"))
    ax = ClusterDisplay.from_estimator(fit(X), X).axes_[1, 0]
    np.testing.assert_array_equal(heights(ax.collections[0]), X[6:])
    ax = AscentPathDisplay.from_estimator(fit(X), X).ax_
    assert len(named(ax, "Paths").get_segments()) == 10


def test_surfaces():
    X = FDataGrid(levels([0, 3], 20)[:, :4].reshape(40, 2, 2), [[0, 1], [0, 1]])
    with pytest.raises(ValueError, match=r"2 arguments.*AscentPathDisplay"):
        ClusterDisplay.from_estimator(fit(X), X)
    ax = AscentPathDisplay.from_estimator(fit(X), X).ax_
    assert np.ptp(named(ax, "Modes").get_offsets()[:, 0]) == pytest.approx(3, abs=0.05)
    display = ModeTestDisplay.from_result(mode_test(X, bandwidth=1.0, random_state=0))
    assert len(display.axes_) == 1
    assert "candidates are not drawn" in words(display)


def test_paths_run_from_fpca_scores_to_modes():
    X, _ = make_elliptical_clusters(30, n_points=21, random_state=0)
    model, fpca = fit(X, 0.6), FPCA(n_components=2).fit(X)
    ax = AscentPathDisplay.from_estimator(model, X).ax_
    points, scores = np.asarray(ax.collections[0].get_offsets()), fpca.transform(X)
    signs = np.sign((points * scores).sum(axis=0))
    np.testing.assert_allclose(points, signs * scores, atol=1e-8)
    assert f"{fpca.explained_variance_ratio_[0]:.0%}" in ax.get_xlabel()
    modes = signs * fpca.transform(model.cluster_centers_)
    paths = named(ax, "Paths").get_segments()
    np.testing.assert_allclose([path[0] for path in paths], points, atol=1e-8)
    np.testing.assert_allclose([p[-1] for p in paths], modes[model.labels_], atol=1e-2)


def test_intervals_and_candidates_show_the_decisions(result):
    curves, ax = ModeTestDisplay.from_result(result).axes_
    bars, dots = ax.lines[:-1:2], ax.lines[1::2]
    ends = [bar.get_xdata() for bar in bars]
    np.testing.assert_array_equal(ends, result.confidence_interval)
    np.testing.assert_array_equal([d.get_xdata()[0] for d in dots], result.curvature)
    drawn = [line.get_ydata() for line in curves.lines]
    np.testing.assert_array_equal(drawn, result.modes.data_matrix[..., 0])
    for lines in bars, curves.lines:
        assert [line.get_linestyle() == "-" for line in lines] == [*result.significant]
    assert [a.get_color() for a in bars] == [a.get_color() for a in curves.lines]


def test_significant_candidates_are_the_last_to_be_cut(result):
    last = len(result.hill) - 1
    changed = replace(result, significant=np.arange(last + 1) == last)
    display = ModeTestDisplay.from_result(changed, max_modes=1)
    assert [t.get_text() for t in display.axes_[-1].get_yticklabels()] == [
        f"Mode {last}"
    ]
    assert f"Not drawn: {last} more candidates, of which 0" in words(display)


def test_a_shared_hill_is_named(result):
    changed = replace(result, hill=np.zeros_like(result.hill))
    assert "Mode 1 (on hill 0)" in words(ModeTestDisplay.from_result(changed))


def test_unbounded_intervals_get_arrows():
    X, _ = make_signal_and_clutter(n_points=21, random_state=0)
    with pytest.warns(UserWarning, match="too few"):
        found = mode_test(X, bandwidth=1.0, n_resamples=5, random_state=0)
    display = ModeTestDisplay.from_result(found)
    assert {"<", ">"} <= {line.get_marker() for line in display.axes_[-1].lines}
    assert "unbounded" in words(display)


@pytest.mark.parametrize("with_curves", [False, True])
def test_no_candidate(with_curves):
    X = FDataGrid(levels(3 * np.arange(6), 1), T)
    with pytest.warns(UserWarning, match="no candidate"):
        found = mode_test(X, bandwidth=1.0, random_state=0)
    display = ModeTestDisplay.from_result(found, X if with_curves else None)
    assert "No candidate mode" in words(display)


@pytest.mark.parametrize("relative", [False, True])
def test_scan_shades_its_plateaus(scan, relative):
    unit = scan.max_distance if relative else 1
    axes = ScanDisplay.from_scan(scan, relative=relative).axes_
    for ax, counts in zip(axes, (scan.n_clusters, scan.n_clustered), strict=True):
        np.testing.assert_allclose(
            ax.lines[0].get_data(), [scan.bandwidths / unit, counts]
        )
        boxes = [p.get_path().get_extents(p.get_patch_transform()) for p in ax.patches]
        expected = scan.plateaus[["lower", "upper"]] / unit
        np.testing.assert_allclose([box.intervalx for box in boxes], expected)
        assert ax.get_xscale() == "log"


def test_even_steps_get_a_linear_axis():
    even = scan_bandwidths(
        levels([0, 3], 5), relative_range=(0.05, 0.5), n_bandwidths=5
    )
    assert ModeTreeDisplay.from_scan(even).ax_.get_xscale() == "linear"


def test_tree_joins_groups_in_the_order_of_their_distances():
    steps = [0.5, 0.7, 2.0, 2.2, 9.0]
    tree = scan_bandwidths(levels([0, 1, 4], [12, 8, 6]), bandwidths=steps)
    ax = ModeTreeDisplay.from_scan(tree).ax_
    joins = [line.get_data() for line in ax.lines if line.get_linestyle() == ":"]
    assert sorted(tuple(x) for x, _ in joins) == [(0.7, 2.0), (2.2, 9.0)]
    # A group at 1 joins the mean 0.4 of two groups; one at 4 joins that of all.
    jumps = sorted(np.ptp(y) for _, y in joins)
    np.testing.assert_allclose(jumps, [0.6, 4 - 32 / 26], atol=0.03)
    cut = ModeTreeDisplay.from_scan(tree, max_branches=2)
    assert len(cut.ax_.collections) == 2
    assert "2 longest lived of 3" in words(cut)


def test_scan_without_clusters():
    empty = scan_bandwidths(levels([0, 3, 6], 1), bandwidths=[0.1])
    assert "No plateau" in words(ScanDisplay.from_scan(empty))
    assert "Every curve is alone" in words(ModeTreeDisplay.from_scan(empty))


def test_displays_stay_in_the_given_axes(sample, result, scan):
    figure, axes = plt.subplots(1, 5, figsize=(20, 4))
    displays = [
        ClusterDisplay.from_estimator(*sample, ax=axes[0]),
        ModeTestDisplay.from_result(result, ax=axes[1]),
        ScanDisplay.from_scan(scan, ax=axes[2]),
        AscentPathDisplay.from_estimator(*sample, ax=axes[3]),
        ModeTreeDisplay.from_scan(scan, ax=axes[4]),
    ]
    assert plt.get_fignums() == [figure.number]
    assert all(display.figure_ is figure for display in displays)
    assert [display.ax_ for display in displays[3:]] == list(axes[3:])
    for display, ax in zip(displays[:3], axes, strict=False):
        room = ax.get_position().padded(1e-9)
        for panel in display.axes_.flat:
            assert room.count_contains(panel.get_position().corners()) == 4


def test_bad_input_is_named_and_opens_no_figure(sample, result, scan):
    model, X = sample
    labels, modes = model.labels_, model.cluster_centers_
    display = ClusterDisplay(X, labels, modes)
    cases = {
        "kind='grid'": lambda: display.plot(kind="grid"),
        "max_curves=0": lambda: display.plot(max_curves=0),
        "max_clusters=-1": lambda: display.plot(max_clusters=-1),
        "ax is a list": lambda: display.plot(ax=[]),
        "each of the 21 curves": lambda: ClusterDisplay(X, labels[1:], modes),
        "labels holds 3": lambda: ClusterDisplay(X, labels + 1, modes),
        "one boolean": lambda: ClusterDisplay(X, labels, modes, outliers=labels),
        "is a KMeans": lambda: ClusterDisplay.from_estimator(KMeans(), X),
        "max_paths=0": lambda: AscentPathDisplay.from_estimator(model, X, max_paths=0),
        "21 points": lambda: ModeTestDisplay.from_result(result, X),
        "none were given": lambda: ModeTestDisplay.from_result(result, deviations=True),
        "what mode_test returns": lambda: ModeTestDisplay.from_result(scan),
        "is a ModeTree": lambda: ModeTreeDisplay.from_scan(scan.tree),
        "relative=2": lambda: ScanDisplay.from_scan(scan, relative=2),
    }
    for message, call in cases.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    with pytest.raises(NotFittedError):
        ClusterDisplay.from_estimator(FunctionalMeanShift(), X)
    assert not plt.get_fignums()


def test_axes_outside_a_grid_cannot_be_divided(scan):
    with pytest.raises(ValueError, match=r"plt\.subplots"):
        ScanDisplay.from_scan(scan, ax=plt.figure().add_axes((0, 0, 1, 1)))


def test_deviations_are_from_the_mean_of_the_clustered_curves():
    rows = np.r_[values(groups()[0]), [np.full(21, 3.0)]]
    model = FunctionalMeanShift(bandwidth=0.6).fit(rows)
    axes = ClusterDisplay.from_estimator(model, rows, deviations=True).axes_[:, 0]
    mean = rows[:-1].mean(axis=0)
    np.testing.assert_allclose(
        axes[1].lines[0].get_ydata(), model.cluster_centers_[1] - mean
    )
    (outlier,) = axes[-1].collections
    np.testing.assert_allclose(outlier.get_segments()[0][:, 1], 3 - mean)
    assert outlier.get_alpha() > axes[0].collections[0].get_alpha()


def test_a_legend_lists_only_what_is_drawn():
    result = mode_test(groups((60, 50))[0], bandwidth=0.6, random_state=0)
    legend = ModeTestDisplay.from_result(result).axes_[-1].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Significant"]


def test_a_candidate_has_the_colour_of_its_cluster():
    X = groups((60, 50))[0]
    found = mode_test(X, bandwidth=0.6, random_state=0)
    panels = ClusterDisplay(X, found.labels, found.modes).plot().axes_[:2, 0]
    modes = [ax.lines[0].get_color() for ax in panels]
    members = [to_hex(ax.collections[0].get_color()[0]) for ax in panels]
    display = ModeTestDisplay.from_result(replace(found, cluster=np.array([1, 0])))
    curves, intervals = display.axes_
    assert [line.get_color() for line in curves.lines] == modes[::-1]
    assert [line.get_color() for line in intervals.lines[:-1:2]] == modes[::-1]
    assert [to_hex(c.get_facecolor()[0]) for c in curves.collections] == members[::-1]
    assert "Mode 0 cluster 1" in words(display)
    assert not curves.texts

    alike = ModeTestDisplay.from_result(replace(found, cluster=np.array([-1, -1])))
    assert [text.get_text() for text in alike.axes_[0].texts] == ["0", "1"]
    assert "Mode 1 no cluster" in words(alike)


@pytest.mark.parametrize("pattern", [False, True])
def test_only_a_band_with_a_level_is_given_one(pattern):
    X = groups((60, 50))[0]
    options = {"metric": PatternDistance()} if pattern else {}
    text = words(ModeTestDisplay.from_result(mode_test(X, random_state=0, **options)))
    assert ("range of the curves" in text) == pattern
    assert ("95% bands" in text) != pattern


def test_a_shared_outline_is_pointed_out_and_taken_off():
    plain = values(groups((60, 50))[0])
    X = plain + 100 * np.linspace(0, 1, 21)
    model = HierarchicalMeanShift().fit(X)
    found = model.test_modes(X, random_state=0)
    assert "outline" not in words(ClusterDisplay.from_estimator(fit(plain, 0.6), plain))
    for display in (
        ClusterDisplay.from_estimator(model, X),
        HierarchyDisplay.from_estimator(model),
        test := ModeTestDisplay.from_result(found, X),
    ):
        assert "deviations=True" in words(display)
        assert "deviations=True" not in words(display.plot(deviations=True))
    ax, mean = test.axes_[0], X.mean(axis=0)
    np.testing.assert_allclose(heights(ax.collections[0]), X - mean)
    np.testing.assert_allclose([m.get_ydata() for m in ax.lines], found.modes - mean)
    top = ax.collections[1].get_paths()[0].vertices[:, 1].max()
    upper = found.confidence_band[1].data_matrix[0, :, 0]
    assert top == pytest.approx((upper - mean).max())


def test_outliers_that_were_given_a_label_stay_in_its_panel():
    X = levels([0, 3, 1000], [30, 20, 1])
    model = HierarchicalMeanShift(cluster_all=True).fit(X)
    display = ClusterDisplay.from_estimator(model, X)
    first, second = display.axes_[:, 0]
    assert (first.get_title(), second.get_title()) == (
        "Cluster 0 (30)",
        "Cluster 1 (21)",
    )
    np.testing.assert_array_equal(heights(second.collections[1]), X[-1:])
    assert second.get_ylim()[1] < 10
    assert "include 1 outlier" in words(display)
    assert "Not counted: 1 outlier" in words(HierarchyDisplay.from_estimator(model))


def test_alignment_uses_the_metric_that_was_chosen():
    X = groups((20, 15))[0]
    model = HierarchicalMeanShift(metric=[ElasticDistance(), ElasticDistance()]).fit(X)
    assert len(AlignmentDisplay.from_estimator(model, X).axes_) == model.n_clusters_


def test_ten_long_channel_names_are_all_shown_and_keep_apart(data_dir):
    with np.load(data_dir / "field/KneeMuscles.npz") as file:
        names = [f"Biceps femoris long head {number}" for number in range(10)]
        X = FDataGrid(file["X"], file["grid"], coordinate_names=names)
    model = HierarchicalMeanShift(n_clusters=2).fit(X)
    small = plt.subplots(figsize=(7, 6), layout="constrained")[1]
    for display in (
        ClusterDisplay.from_estimator(model, X),
        ClusterDisplay.from_estimator(model, X, ax=small),
        HierarchyDisplay.from_estimator(model),
        ModeTestDisplay.from_result(model.test_modes(X, random_state=0)),
    ):
        display.figure_.canvas.draw()
        texts = [t for t in display.figure_.findobj(Text) if "Biceps" in t.get_text()]
        assert sorted(" ".join(t.get_text().split()) for t in texts) == names
        boxes = [text.get_window_extent() for text in texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
