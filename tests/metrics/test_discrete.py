"""Counts, scores and yes/no values must neither make nor hide groups."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda.misc.metrics import TransformationMetric, l2_distance
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, cluster_test

both = pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])


def notes(X):
    return " ".join(HierarchicalMeanShift().fit(X).summary().attrs["notes"])


def low_counts(count=600, seed=0):
    return 1.0 * np.random.default_rng(seed).poisson(0.6, (count, 8))


def binary_groups(count=200, flipped=0.1, width=14):
    truth = np.arange(count) % 2
    on = (np.arange(width) < width / 2) == truth[:, None]
    return 1.0 * (on ^ (np.random.default_rng(0).random(on.shape) < flipped)), truth


@both
@pytest.mark.parametrize(
    "form",
    [np.asarray, lambda X: np.log(X + 1e-6), lambda X: (X - X.mean(0)) / X.std(0)],
)
def test_counts_of_one_population_are_one_cluster(model, form):
    assert model().fit(form(low_counts())).n_clusters_ == 1


@pytest.mark.parametrize("options", [{"metric": "auto"}, {"max_samples": 300}])
def test_that_holds_for_a_chosen_metric_and_a_subsample(options):
    X = 1.0 * (np.random.default_rng(1).random((500, 6)) < 0.4)
    model = HierarchicalMeanShift(**options).fit(X)
    assert model.n_clusters_ == 1
    assert "treated as discrete" in " ".join(model.summary().attrs["notes"])


def test_given_clusters_of_counts_are_not_confirmed():
    X = low_counts()
    result = cluster_test(X, KMeans(6, random_state=0).fit_predict(X))
    assert result.min_modes == 1
    assert "treated as discrete" in " ".join(result.notes)


def test_a_much_repeated_curve_of_one_population_is_no_point_mass():
    rng = np.random.default_rng(0)
    X = rng.poisson(rng.exponential(0.03, (3000, 1)), (3000, 8))
    assert np.mean(~X.any(axis=1)) > 0.75
    assert HierarchicalMeanShift().fit(X).n_clusters_ == 1


def test_nor_is_one_at_a_corner_of_the_lattice():
    for seed in range(100, 108):
        X = np.random.default_rng(seed).poisson(0.5, (1000, 8)).cumsum(axis=1)
        assert HierarchicalMeanShift().fit(X).n_clusters_ == 1


def test_rare_events_under_the_elastic_distance():
    rng = np.random.default_rng(101)
    model = HierarchicalMeanShift(metric="elastic")
    assert model.fit(rng.poisson(0.05, (1000, 24))).n_clusters_ == 1
    truth, start = np.arange(120) % 2, rng.integers(3, 12, (120, 1))
    since = np.arange(40) - start
    on = (since >= 0) & (since < 21) & ~((since // 7 == 1) & (truth[:, None] == 1))
    assert ari(truth, model.fit_predict(rng.poisson(0.2 + 8 * on))) > 0.9


@both
@pytest.mark.parametrize("flipped", [0.005, 0.1])
def test_binary_groups_stay_whole(model, flipped):
    X, truth = binary_groups(flipped=flipped)
    assert ari(truth, model().fit_predict(X)) > 0.95


@pytest.mark.parametrize("subjects", [None, np.arange(200) // 5])
def test_results_use_the_true_values_in_any_order(subjects):
    X, _ = binary_groups(flipped=0.05, width=10)
    model = HierarchicalMeanShift().fit(X, subjects=subjects)
    assert model.n_clusters_ == 2
    assert_array_equal(model.predict(X), model.labels_)
    assert (
        0 <= model.cluster_centers_.min() + 1e-9 < model.cluster_centers_.max() < 1.001
    )
    finest = model.cut(model.n_basins_)
    assert len(set(finest) - {-1}) == model.n_basins_
    assert len(np.unique(np.c_[X, finest], axis=0)) == len(np.unique(X, axis=0))

    order = np.random.default_rng(0).permutation(200)
    shuffled = HierarchicalMeanShift().fit(
        X[order], subjects=None if subjects is None else subjects[order]
    )
    assert_array_equal(shuffled.cut(model.n_basins_), finest[order])
    assert_allclose(shuffled.summary()["evidence"], model.summary()["evidence"])


def test_every_distinct_curve_can_be_a_cluster():
    X = 1.0 * (np.random.default_rng(0).random((150, 4)) < 0.5)
    assert len(set(HierarchicalMeanShift(n_clusters=16).fit_predict(X))) == 16
    with pytest.raises(ValueError, match="n_clusters=17 is too many"):
        HierarchicalMeanShift(n_clusters=17).fit(X)


@pytest.mark.parametrize("level", [0, 2])
def test_a_stuck_sensor_among_counts_is_a_point_mass(level):
    X = 1.0 * np.random.default_rng(0).poisson(2, (400, 8))
    X[:50] = level
    labels = HierarchicalMeanShift().fit_predict(X)
    assert np.flatnonzero(labels == labels[0]).tolist() == list(range(50))


def test_copied_rows_are_no_chance_ties():
    X = low_counts(40).repeat(10, axis=0)
    assert HierarchicalMeanShift().fit(X).n_clusters_ == 1


def test_a_wild_value_does_not_widen_the_cell_beside_it():
    X, truth = binary_groups()
    X[0] = 9999
    labels = HierarchicalMeanShift().fit_predict(X)
    assert labels[0] == -1
    assert ari(truth[1:], labels[1:]) > 0.95


@pytest.mark.parametrize(
    "form", [lambda X: X.round(1), lambda X: np.maximum(X, 1.3), np.asarray]
)
def test_fine_rounding_and_floors_are_continuous(form):
    assert "discrete" not in notes(form(np.random.default_rng(0).normal(size=(200, 9))))


@both
@pytest.mark.parametrize("spread", [2, 6])
def test_a_slow_rounded_level_comes_with_a_warning(model, spread):
    rng = np.random.default_rng(0)
    X = np.round(rng.normal(0, spread, (1500, 1)) + rng.normal(0, 0.1, (1500, 40)))
    with pytest.warns(UserWarning, match="coarsely rounded, and they seldom change"):
        model().fit(X)


def test_clear_groups_come_with_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        HierarchicalMeanShift().fit(binary_groups(flipped=0.02, width=30)[0])


def test_a_metric_of_the_user_sees_only_the_true_values():
    root = TransformationMetric(np.sqrt, l2_distance)
    with pytest.warns(UserWarning, match="this metric may not take values between"):
        HierarchicalMeanShift(metric=root).fit(binary_groups()[0] + 0.1)
