"""Repeated curves and heavy weights must not erase the other clusters."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, mode_test
from skfda_meanshift._core.geometry import Sample
from skfda_meanshift._tree.outliers import find_remote

from ..reference import cloud, same_partition, sines_and_cosines, values

both = pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])


def with_stuck(rows, truth, count, level=0.0):
    stuck = np.full((count, rows.shape[1]), level)
    return np.vstack([rows, stuck]), np.append(truth, [truth.max() + 1] * count)


@both
@pytest.mark.parametrize("count", [5, 20, 2000])
@pytest.mark.parametrize("noise", [0.1, 0.3])
def test_stuck_sensors(model, count, noise):
    X, truth = with_stuck(*sines_and_cosines(noise), count)
    assert same_partition(model().fit_predict(X), truth)


@both
def test_sensors_stuck_at_several_levels(model):
    X, truth = with_stuck(*with_stuck(*sines_and_cosines(), 20), 30, level=1.5)
    assert same_partition(model().fit_predict(X), truth)


@both
@pytest.mark.parametrize("weight", [20, 1e3, 1e9])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_one_heavy_member(model, weight, row):
    X, truth = sines_and_cosines()
    weights = np.where(np.arange(60) == row, weight, 1.0)
    assert same_partition(model().fit_predict(X, sample_weight=weights), truth)


@both
def test_repeats_do_not_take_the_whole_subsample(model):
    X, truth = with_stuck(*sines_and_cosines(sizes=(180, 120)), 20_000)
    assert same_partition(model(max_samples=200).fit_predict(X), truth)


@both
def test_repeats_are_no_evidence_unless_there_is_nothing_else(model):
    rows = values(cloud("gaussian", 40, 1))
    assert model().fit(rows.repeat(20, axis=0)).n_clusters_ == 1
    assert model().fit(rows[:3].repeat(20, axis=0)).n_clusters_ == 3


@both
def test_zero_rows_leave_the_coffee_as_it_was(model, data_dir):
    data = np.load(data_dir / "curves/Coffee.npz")
    X, _ = with_stuck(data["X"], data["y"], 18)
    alone, labels = model().fit_predict(data["X"]), model().fit_predict(X)
    assert len(set(alone)) > 1
    assert ari(alone, labels[:56]) > 0.9
    assert np.flatnonzero(labels == labels[-1]).tolist() == list(range(56, 74))


def test_the_mode_test_finds_the_modes_beside_stuck_sensors():
    X, truth = with_stuck(*sines_and_cosines(), 20)
    result = mode_test(X, random_state=0)
    assert result.significant.sum() == 3
    assert same_partition(result.labels, truth)


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize(("copies", "label"), [(3, -1), (4, 2)])
def test_four_far_copies_are_a_cluster_and_three_are_outliers(copies, label, unit):
    X, _ = with_stuck(*sines_and_cosines(), copies, level=9.0)
    labels = HierarchicalMeanShift().fit_predict(X, sample_weight=[unit] * len(X))
    assert labels[-1] == label


def test_the_reach_does_not_shrink_as_a_sample_grows():
    points = np.random.default_rng(0).uniform(size=(20_000, 1))
    small, large = (
        find_remote(Sample(points[:n], np.ones(n)))[0].reach for n in (600, 20_000)
    )
    assert large == pytest.approx(small, rel=0.3)
