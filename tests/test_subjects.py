"""Fits and tests of curves that are not independent."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.pipeline import make_pipeline

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    _hierarchical,
    mode_test,
)
from skfda_meanshift._core.geometry import Sample
from skfda_meanshift._core.significance import resampled_counts
from skfda_meanshift._tree.graph import NeighbourGraph
from skfda_meanshift._tree.subjects import design_effects, folds
from skfda_meanshift._tree.valleys import Pairs
from skfda_meanshift.preprocessing import CurveNormalizer, split_series, to_fdata

GRID = np.linspace(0, 1, 24)
BASIS = np.sin(np.pi * np.outer(range(1, 9), GRID)) / np.arange(1, 9)[:, None]
DEPENDENT = "do not look independent"


def panel(sizes, within=0.1, seed=0, kinds=None, gap=8):
    """Return curves, their subjects, and their kinds, which differ by ``gap`` SD."""
    rng, subjects = np.random.default_rng(seed), np.arange(len(sizes)).repeat(sizes)
    scores = rng.normal(size=(len(sizes), 8))[subjects]
    scores += within * rng.normal(size=scores.shape)
    kind = {
        None: 0 * subjects,
        "between": subjects % 2,
        "within": np.arange(len(subjects)) % 2,
    }[kinds]
    scores[:, 0] += gap * np.hypot(1, within) * kind
    return scores @ BASIS, subjects, kind


def with_ids(X, **columns):
    table = pd.concat([pd.DataFrame(columns), pd.DataFrame(X, columns=GRID)], axis=1)
    return to_fdata(table, id=list(columns))


def fit(X, subjects, **options):
    return HierarchicalMeanShift(**options).fit(X, subjects=subjects)


# --- The parts, against plain loops ---


@pytest.mark.parametrize("sizes", [[3] * 40, [30] * 4, [90, 2, 2, 1], [1, 2, 1]])
def test_neighbours_are_the_nearest_that_the_cap_allows(sizes):
    points, subjects, _ = panel(sizes)
    near = NeighbourGraph.of(points, np.ones(len(points)), subjects=subjects).near
    wanted = max(int(len(points) ** 0.5), 3)
    cap, distances = max(2, np.ceil(wanted / (len(sizes) - 1))), cdist(points, points)
    for i, rows in enumerate(near.rows):
        taken = [i]
        for j in np.argsort(distances[i]):
            if subjects[j] != subjects[i] and sum(subjects[taken] == subjects[j]) < cap:
                taken.append(j)
        assert rows.tolist() == taken[: len(rows)]
        assert_allclose(near.distances[i], distances[i, rows], atol=1e-7)


@pytest.mark.parametrize("sizes", [[3] * 1000, [800] * 4, [2900] + [2] * 50])
def test_a_large_sample_also_gets_neighbours_from_other_subjects(sizes):
    points, subjects, _ = panel(sizes, 0.02)
    near = NeighbourGraph.of(points, np.ones(len(points)), subjects=subjects).near
    assert near.rows.shape[1] == 32
    assert (subjects[near.rows[:, 1:]] != subjects[:, None]).all()
    distances = cdist(points[::20], points)
    distances[subjects[::20, None] == subjects] = np.inf
    assert np.median(near.distances[::20, 1] / distances.min(axis=1)) < 1.05


def test_the_discriminant_is_fitted_without_a_fold_of_subjects():
    points, subjects, side = panel([6] * 14, 0.5, kinds="within", gap=2)
    rows = np.argsort(side, kind="stable")
    graph = NeighbourGraph.of(points, np.ones(84), subjects=subjects)
    pairs = Pairs(graph, rows, np.array([42, 42]))
    points, subjects, side = points[rows], subjects[rows], side[rows]
    fold = folds(pairs.pair, pairs.units, side)
    assert (pd.Series(fold).groupby(subjects).nunique() == 1).all()
    expected = []
    for x, own in zip(points, fold, strict=True):
        first, second = (points[(fold != own) & (side == s)] for s in (0, 1))
        scatter = sum(len(v) * np.cov(v.T, bias=True) for v in (first, second))
        a, b = first.mean(axis=0), second.mean(axis=0)
        w = np.linalg.solve(scatter + 1.5 * scatter.trace() / 14 * np.eye(24), b - a)
        expected.append((x - points.mean(axis=0)) @ w / ((b - a) @ w))
    assert_allclose(pairs.by_folds(pairs.units), expected, atol=1e-4)


def test_the_design_effect_counts_copies_and_is_at_least_one():
    line = np.r_[np.repeat([1.0, 4, 9], 5), np.tile([-1.0, 1], 4)]
    pair, unit = np.repeat([0, 1], [15, 8]), np.repeat(range(5), [5, 5, 5, 4, 4])
    assert_allclose(design_effects(line, np.ones(23), pair, unit), [5, 1])


def test_the_bootstrap_draws_whole_subjects():
    subjects, weights = np.array([7, 7, 2, 2, 2, 5, 9]), np.array([1.0, 2] + [1] * 5)
    sample = Sample(np.eye(7), weights, subjects=subjects)
    batches = resampled_counts(sample, np.arange(6), 4000, np.random.default_rng(0))
    times = np.vstack(list(batches)) / weights[:6]
    assert_array_equal(times, times[:, [0, 0, 2, 2, 2, 5]])
    assert_allclose([times.mean(), times.var()], [1, 3 / 4], atol=0.04)


# --- Level and accuracy ---


@pytest.mark.parametrize(
    "sizes", [[20] * 10, [10] * 15, [3] * 60, [120] + [2] * 20, [30] * 3]
)
def test_subjects_of_one_population_are_seldom_divided(sizes):
    fits = (fit(*panel(sizes, 0.02, seed)[:2]) for seed in range(30))
    assert sum(model.p_value_ <= 0.05 for model in fits) <= 3


@pytest.mark.parametrize(
    ("sizes", "kinds", "options"),
    [
        ([20] * 10, "within", {}),
        ([5] * 40, "between", {}),
        ([300] + [3] * 50, "between", {}),
        ([20] * 40, "between", {"max_samples": 200}),
        ([4] * 40, "between", {"metric": "auto"}),
    ],
)
def test_kinds_are_found_whole(sizes, kinds, options):
    X, subjects, kind = panel(sizes, kinds=kinds)
    model = fit(X, subjects, **options)
    assert ari(kind, model.labels_) > 0.95
    assert_array_equal(model.predict(X), model.labels_)


@pytest.mark.parametrize(("sizes", "gap"), [([150] + [2] * 50, 6), ([10] * 12, 8)])
def test_groups_are_found_beside_a_large_subject_and_among_few(sizes, gap):
    samples = (panel(sizes, 0.1, seed, "between", gap) for seed in range(20))
    assert sum(ari(kind, fit(X, s).labels_) > 0.8 for X, s, kind in samples) >= 17


def test_five_tight_subjects_are_never_far_from_one_mode():
    assert min(fit(*panel([12] * 5, 0.02, s)[:2]).p_value_ for s in range(80)) > 0.05


def test_curves_of_new_subjects_are_no_outliers():
    X, subjects, kind = panel([30] * 40, 0.02, kinds="between")
    labels = fit(X[:900], subjects[:900], n_clusters=2).predict(X[900:])
    assert np.mean(labels < 0) <= 0.1
    assert ari(kind[900:][labels >= 0], labels[labels >= 0]) == 1


def test_one_curve_for_each_subject_changes_nothing():
    X, subjects, _ = panel([1] * 80, kinds="between", gap=4)
    X[:9] = X[0]
    plain, named = fit(X, None), fit(X, subjects[::-1])
    assert plain.p_value_ == named.p_value_
    assert_array_equal(plain.cut(5), named.cut(5))


def test_order_names_and_weights_of_one_do_not_matter():
    X, subjects, _ = panel([5] * 30, kinds="between", gap=4)
    order = np.random.default_rng(0).permutation(len(X))
    names = np.array([f"s{-s}" for s in subjects])[order]
    first = fit(X, subjects)
    second = HierarchicalMeanShift().fit(X[order], None, [3] * 150, subjects=names)
    assert first.p_value_ == pytest.approx(second.p_value_)
    assert_array_equal(first.cut(4)[order], second.cut(4))


def test_only_copies_from_several_subjects_are_a_point_mass():
    X, subjects, _ = panel([20] * 10, 1)
    one, many = X.copy(), X.copy()
    one[:15], many[::10] = 30, 30
    assert fit(one, subjects).n_clusters_ == 1
    assert fit(many, subjects).n_clusters_ == 2
    assert fit(X[::40].repeat(6, axis=0), np.arange(5).repeat(6)).n_clusters_ == 1


def test_a_subsample_may_hold_one_subject():
    X, subjects, _ = panel([500, 1, 1], 1)
    assert fit(X, subjects, max_samples=20).p_value_ == 1


def test_days_by_month():
    noise = np.random.default_rng(0).normal(size=(365, 8))
    hours = pd.date_range("2023-01-01", periods=365 * 24, freq="h")
    days = split_series(
        pd.Series((lfilter([1], [1, -0.95], noise, 0) @ BASIS).ravel(), hours)
    )
    with pytest.warns(UserWarning, match="subjects='month'"):
        assert HierarchicalMeanShift().fit(days).n_clusters_ > 1
    verdict = HierarchicalMeanShift(subjects="month").fit(days).summary().attrs["notes"]
    assert verdict[0].startswith("One cluster among 365 curves from 12 subjects (p = ")


def test_a_name_serves_in_a_pipeline_and_in_later_calls():
    X, subjects, _ = panel([6] * 30, kinds="between")
    X = with_ids(X + np.cos(9 * GRID), walker=subjects, trial=range(180))
    pipeline = make_pipeline(
        CurveNormalizer(), HierarchicalMeanShift(subjects="walker")
    )
    model = pipeline.fit(X)[-1]
    assert model.subjects_.tolist() == subjects.tolist()
    assert "among 180 curves from 30 subjects (p " in model.summary().attrs["notes"][0]
    assert model.test_modes(pipeline[0].transform(X[:120])).n_subjects == 20


def test_honey_and_walkers_are_one_cluster_each(data_dir):
    honey = pd.read_csv(data_dir / "subjects/honey.csv", sep=";", index_col=0).iloc[1:]
    gait = pd.read_csv(data_dir / "subjects/gait.csv").query("speed == 'normal'")
    for X, subjects in [
        (honey.to_numpy(float), honey.index.str.strip().str[:-1]),
        (to_fdata(gait, id=["walker", "trial", "speed"]), gait["walker"]),
    ]:
        assert fit(X, subjects).n_clusters_ == 1
        with pytest.warns(UserWarning, match=DEPENDENT):
            assert fit(X, None).n_clusters_ > 5


@pytest.mark.parametrize("run", [fit, lambda X, s: mode_test(X, subjects=s)])
def test_too_few_subjects(run):
    with pytest.raises(ValueError, match="from 2 subjects, too few"):
        run(*panel([20] * 2)[:2])


# --- Resampling ---


def test_stability_draws_whole_subjects(monkeypatch):
    X, subjects, _ = panel([8] * 10, kinds="within")
    model, drawn, refit = fit(X, subjects), [], _hierarchical._refit_labels
    monkeypatch.setattr(
        _hierarchical, "_refit_labels", lambda j, r: drawn.append(r) or refit(j, r)
    )
    assert model.stability(X, n_resamples=3).min() > 0.9
    assert [sorted(np.bincount(subjects[r], minlength=10)) for r in drawn] == [
        [0, 0] + [8] * 8
    ] * 3
    with pytest.raises(ValueError, match="not the fitted curves in their order"):
        model.stability(X[::-1])
    with pytest.raises(ValueError, match="leaves 2 of the 10 subjects"):
        model.stability(X, fraction=0.2)


@pytest.mark.parametrize("bandwidth", ["auto", "significant", 0.3])
def test_the_mode_test_counts_subjects(bandwidth):
    X, subjects, _ = panel([50] * 6)
    options = {"bandwidth": bandwidth, "random_state": 0}
    result = mode_test(X, subjects=subjects, **options)
    assert result.min_modes <= 1
    assert not set(subjects[result.split[0]]) & set(subjects[result.split[1]])
    assert "150 + 150 curves from 6 subjects" in str(result)


def test_the_mode_test_without_subjects_carries_the_caveat():
    X, subjects, _ = panel([50] * 6)
    with pytest.warns(UserWarning, match="subjects='rat'"):
        result = mode_test(with_ids(X, rat=subjects, n=range(300)), random_state=0)
    assert "only if the curves are independent" in str(result).splitlines()[0]


def test_the_mode_test_finds_kinds_and_widens_its_bands():
    X, subjects, _ = panel([6] * 100, kinds="between")
    result = fit(X, subjects).test_modes(X, random_state=0)
    assert (result.min_modes, result.n_subjects) == (2, 100)
    means = mode_test(X[::6], bandwidth=result.bandwidth.mean(), random_state=0)
    widths = [
        np.mean((r.confidence_band[1] - r.confidence_band[0]).data_matrix)
        for r in (result, means)
    ]
    assert widths[0] == pytest.approx(widths[1], rel=0.4)


def test_mean_shift_uses_subjects_only_to_choose_its_bandwidth():
    X, subjects, kind = panel([6] * 40, kinds="between")
    assert ari(kind, FunctionalMeanShift().fit_predict(X, subjects=subjects)) > 0.95
    given = FunctionalMeanShift(bandwidth=0.4)
    assert_array_equal(given.fit_predict(X, subjects=subjects), given.fit_predict(X))
    with pytest.warns(UserWarning, match=DEPENDENT):
        FunctionalMeanShift().fit(X)


# --- Signs of dependence ---


def test_each_sign_is_named_and_qualifies_the_verdict():
    order = np.random.default_rng(0).permutation(200)
    large, subjects, _ = panel([25] * 8)
    series = lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=(300, 8)), 0)
    for X, sign in [
        (panel([4] * 50)[0][order], r"tight sets of about 4 .*subjects=labels"),
        (series @ BASIS, "order of the rows"),
        (with_ids(large[order], n=order, rat=subjects[order]), "subjects='rat'"),
    ]:
        with pytest.warns(UserWarning, match=sign):
            verdict = fit(X, None).summary().attrs["notes"][0]
        assert "only if the curves are independent" in verdict


@pytest.mark.parametrize("sizes", [[10, 10], [30] * 3, [20] * 8, [200, 200]])
@pytest.mark.parametrize("rank", [1, 8])
def test_independent_curves_sorted_by_class_draw_no_warning(sizes, rank):
    kind = np.arange(len(sizes)).repeat(sizes)
    for seed in range(5):
        scores = np.random.default_rng(seed).normal(size=(len(kind), rank))
        X = scores @ BASIS[:rank] + 15 * kind[:, None] * BASIS[0]
        X = with_ids(X, arm=kind % 4, batch=np.arange(len(X)) % 7, n=range(len(X)))
        assert fit(X, None).n_clusters_ > 1
