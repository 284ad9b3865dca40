"""The two questions of the cut, rare and small groups, and what a fit says of them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, mode_test
from skfda_meanshift.preprocessing import CurveNormalizer, split_series

from ..reference import groups, l2, same_partition, values

both = pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])
T = np.linspace(0, 1, 21)


def scores(count, seed=0, spread=(1, 1 / 2, 1 / 3, 1 / 4)):
    return np.random.default_rng(seed).normal(size=(count, len(spread))) * spread


def curves(scores):
    """Rows with these scores in an orthonormal basis."""
    return scores @ np.sin(np.pi * np.outer(1 + np.arange(scores.shape[1]), T)) * 2**0.5


def words(thing):
    return " ".join(str(thing).split())


def test_best_parts_what_auto_leaves_whole_and_the_summary_says_so():
    X = curves(scores(200))
    auto, best = (HierarchicalMeanShift(n_clusters=k).fit(X) for k in ("auto", "best"))
    assert auto.n_clusters_ == 1 < best.n_clusters_
    assert_array_equal(auto.cut(best.n_clusters_), best.labels_)
    largest = np.sum(best.labels_ == 0)
    assert "One cluster" in words(auto.summary())
    assert f'"best" would give {best.n_clusters_} clusters, of {largest}' in words(
        auto.summary()
    )
    assert "splits that are not significant" in words(best.summary())
    assert not best.summary()[["supported", "backed"]].any(axis=None)
    assert "One cluster" in auto.summary()._repr_html_()
    assert type(auto.summary().head()) is pd.DataFrame


def test_best_is_auto_where_valleys_show_and_a_finer_level_is_not_backed():
    X, truth = groups((60, 30, 20), noise=0.1)
    best = HierarchicalMeanShift(n_clusters="best").fit(X)
    assert_array_equal(best.labels_, truth)
    assert best.summary().attrs["backed_clusters"] == [0, 1, 2]
    finer = HierarchicalMeanShift(n_clusters=4).fit(X)
    whole = [
        c
        for c in range(4)
        if any(((finer.labels_ == c) == (truth == g)).all() for g in range(3))
    ]
    assert finer.summary().attrs["backed_clusters"] == whole
    assert len(whole) == 2


@pytest.mark.parametrize(("count", "expected"), [(1, 1), (2, 2), (3, 2)])
def test_best_gives_two_clusters_where_the_data_allow(count, expected):
    X = curves(scores(count)).repeat(2, axis=0)
    assert HierarchicalMeanShift(n_clusters="best").fit(X).n_clusters_ == expected


@pytest.mark.parametrize(
    ("model", "count", "distance"),
    [
        (HierarchicalMeanShift(), 1000, 8),
        (HierarchicalMeanShift(), 6000, 8),
        (HierarchicalMeanShift(max_samples=1000), 10_000, 10),
        (FunctionalMeanShift(), 2000, 12),
    ],
)
def test_a_rare_group_is_a_cluster(model, count, distance):
    points, rare = scores(count), np.arange(count) < count // 100
    points[rare, 0] += distance
    labels = model.fit_predict(curves(points))
    assert np.mean(labels[rare] == 1) >= 0.9
    assert not (labels[rare] == 0).any()
    assert np.mean(labels[~rare] == 0) > 0.98


def test_a_group_that_the_subsample_misses_is_not_absorbed():
    points = scores(5000)
    points[:50, 0] += 9
    fit = HierarchicalMeanShift(max_samples=150).fit(curves(points))
    assert np.mean(fit.labels_[:50] == 0) < 0.1


@both
def test_a_far_group_leaves_the_cloud_whole(model):
    divided = 0
    for seed in range(20):
        points = scores(300, seed, (1, 1))
        points[:9, 0] += 40
        labels = model().fit_predict(curves(points))
        divided += np.mean(labels[9:] == 0) <= 0.95
        assert not (labels[:9] == 0).any()
    assert divided <= 1  # The level is 5%.


def test_two_groups_of_eight_part_and_sixteen_of_a_kind_do_not():
    start = np.r_[np.linspace(240, 275, 8), np.linspace(440, 590, 8)][:, None]
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = start * (1 + rng.normal(0.12, 0.02, (16, 1)) * T) + rng.normal(
            0, 4, (16, 21)
        )
        assert same_partition(
            HierarchicalMeanShift().fit_predict(X), np.arange(16) // 8
        )
        assert HierarchicalMeanShift().fit(curves(scores(16, seed))).n_clusters_ == 1


def test_curves_along_one_line_are_one_cluster():
    fits = [
        HierarchicalMeanShift().fit(curves(scores(300, s, (1,)))) for s in range(10)
    ]
    assert sum(fit.n_clusters_ == 1 for fit in fits) >= 9


@both
@pytest.mark.parametrize("weight", [1e-3, 3, 1e6])
def test_equal_weights_are_no_copies(model, weight):
    X = curves(scores(8))
    assert model().fit(X, sample_weight=np.full(8, weight)).n_clusters_ == 1
    assert (
        model().fit(X[:3].repeat(3, axis=0), sample_weight=[weight] * 9).n_clusters_
        == 3
    )


@pytest.mark.parametrize("seed", range(6))
def test_weights_that_trail_off_make_no_clusters_at_any_scale(seed):
    X, weights = curves(scores(60, seed)), np.ceil(1000 / np.arange(1, 61))
    first, second = (
        HierarchicalMeanShift().fit(X, sample_weight=weights * unit)
        for unit in (1, 1e-4)
    )
    assert first.n_clusters_ == 1
    assert_array_equal(first.cut(4), second.cut(4))


def test_the_mode_test_counts_copies_once():
    rows = curves(scores(40))
    with pytest.warns(UserWarning, match="360 of the 400 curves are exact copies"):
        copied = mode_test(rows.repeat(10, axis=0), random_state=0)
    plain = mode_test(rows, random_state=0)
    assert_allclose(copied.curvature, plain.curvature)
    assert_array_equal(copied.labels, plain.labels.repeat(10))
    assert len(np.concatenate(mode_test(rows[[0, *range(40)]]).split)) == 41


def test_scipy_lays_out_the_dendrogram_of_many_curves():
    X = np.random.default_rng(0).normal(size=(2000, 30))
    linkage = HierarchicalMeanShift().fit(X).to_linkage()
    assert sorted(hierarchy.dendrogram(linkage, no_plot=True)["leaves"]) == list(
        range(2000)
    )


def test_cluster_all_gives_outliers_the_nearest_label():
    X, truth = groups((40, 30), noise=0.1)
    rows = values(X)
    far = [
        9 * rows[truth == g].mean(axis=0) - 8 * rows[truth != g].mean(axis=0)
        for g in (1, 0)
    ]
    rows = np.vstack([rows, far])
    plain, full = (
        HierarchicalMeanShift(cluster_all=c).fit(rows) for c in (False, True)
    )
    assert_array_equal(plain.labels_, [*truth, -1, -1])
    for labels in (full.labels_, full.predict(rows), full.cut(2)):
        assert_array_equal(labels, [*truth, 1, 0])
    assert_array_equal(full.outliers_, plain.labels_ < 0)
    assert_allclose(full.cluster_centers_, plain.cluster_centers_)


@pytest.mark.parametrize("count", [60, 700])
def test_a_medoid_has_the_least_sum_of_distances(count):
    points = scores(count)
    points[::3, 0] += 15
    X, weights = curves(points), np.random.default_rng(1).uniform(1, 3, count)
    fit = HierarchicalMeanShift().fit(X, sample_weight=weights)
    assert fit.n_clusters_ == 2
    for cluster, medoid in enumerate(fit.medoid_indices_):
        rows = np.flatnonzero(fit.labels_ == cluster)
        assert medoid == rows[np.argmin(l2(X[rows, None] - X[rows], T) @ weights[rows])]


def test_a_medoid_of_a_subsample_is_a_row_of_the_input():
    points = scores(900)
    points[600:, 0] += 15
    fit = HierarchicalMeanShift(max_samples=200).fit(curves(points))
    assert (
        cdist(points[fit.medoid_indices_], [[0] * 4, [15, 0, 0, 0]]).diagonal().max()
        < 0.6
    )


def test_stability_is_the_mean_jaccard_index_of_refits(capsys):
    points = scores(150)
    points[:40, 0] += 15
    X, model = curves(points), HierarchicalMeanShift(n_clusters=4)
    labels, rng, expected = model.fit_predict(X), np.random.default_rng(3), []
    found = model.stability(X, n_resamples=4, fraction=0.6, random_state=3)
    for _ in range(4):
        rows = np.sort(rng.choice(np.arange(150), 90, replace=False))
        old, new = (
            labels[rows],
            HierarchicalMeanShift(n_clusters=4).fit_predict(X[rows]),
        )
        expected.append(
            [
                max(
                    np.sum((old == a) & (new == b)) / np.sum((old == a) | (new == b))
                    for b in range(4)
                )
                for a in range(4)
            ]
        )
    assert_allclose(found, np.mean(expected, axis=0))
    assert found.min() < 0.9
    assert_allclose(
        HierarchicalMeanShift().fit(X).stability(X, n_resamples=3), 1, atol=0.02
    )


def test_stability_shows_progress_only_on_long_runs_and_checks_options(
    monkeypatch, capsys
):
    X = curves(scores(40))
    model = HierarchicalMeanShift().fit(
        X, sample_weight=(weights := 1 + np.arange(40) % 2)
    )
    with pytest.raises(ValueError, match="Give the same weights"):
        model.stability(X)
    with pytest.raises(ValueError, match="fraction=1"):
        model.stability(X, sample_weight=weights, fraction=1)
    for patience, shown in ((1e6, False), (0, True)):
        monkeypatch.setattr("skfda_meanshift._hierarchical._PATIENCE", patience)
        model.stability(X, sample_weight=weights, n_resamples=2)
        assert ("Refits" in capsys.readouterr().err) == shown


@pytest.mark.parametrize(
    ("n_clusters", "said"),
    [(1, "there are at least 2 modes"), (2, None), (6, "not disproven")],
)
def test_the_printed_test_explains_a_disagreement(n_clusters, said):
    X = groups((60, 60), noise=0.1)[0]
    text = words(
        HierarchicalMeanShift(n_clusters=n_clusters)
        .fit(X)
        .test_modes(X, random_state=0)
    )
    assert said in text if said else "Conclusion" not in text


def test_eleven_mixtures_of_milk_powder(data_dir):
    data = np.load(data_dir / "field/MilkPowderNIR.npz")
    shapes = CurveNormalizer().fit_transform(data["X"])
    assert ari(data["y"], HierarchicalMeanShift().fit_predict(shapes)) > 0.95


def test_working_days_and_weekends(data_dir):
    days = split_series(pd.read_csv(data_dir / "field/raw/FremontBridge.csv"), "D")
    weekend = pd.to_datetime(list(days.sample_names)).day_of_week > 4
    with pytest.warns(UserWarning, match="subjects='month'"):
        model = HierarchicalMeanShift().fit(days)
    assert ari(weekend, model.cut(2)) > 0.8
    assert model.n_clusters_ == model.min_modes_
