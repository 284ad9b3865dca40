"""Timing alone makes no groups, and the elastic distance names what it overlooks."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.metrics import ElasticDistance, PatternDistance
from skfda_meanshift.metrics._elastic import OverlookedWarning

from ..reference import same_partition

ELASTIC, PATTERN = ElasticDistance(), PatternDistance()
either = pytest.mark.parametrize("metric", [ELASTIC, PATTERN], ids=repr)
GROUP = np.arange(120) % 2


def peak(u):
    return np.exp(-((u / 0.05) ** 2))


def wandering(shape, n_points, noise, count=120, seed=0):
    """One shape, evenly early or late."""
    rng, t = np.random.default_rng([seed, n_points]), np.linspace(0, 1, n_points)
    rows = shape(t - rng.uniform(0.42, 0.58, (count, 1)))
    return rows + noise * rng.normal(size=rows.shape)


@pytest.mark.parametrize(
    ("metric", "shape", "noise"),
    [
        (ELASTIC, peak, 0),
        (ELASTIC, peak, 0.01),
        (ELASTIC, lambda u: np.clip(u / 0.06, -1, 1), 0),
        (ELASTIC, lambda u: np.sin(6 * np.pi * u), 0.01),
        (PATTERN, peak, 0),
    ],
)
def test_one_shape_is_one_cluster(metric, shape, noise):
    model = HierarchicalMeanShift(metric=metric)
    samples = (wandering(shape, size, noise, 200) for size in (24, 30, 50, 100, 500))
    assert sum(model.fit(X).n_clusters_ > 1 for X in samples) <= 1


@either
@pytest.mark.parametrize("n_points", [30, 200])
def test_a_small_difference_in_shape_survives_the_dither(metric, n_points):
    def shapes(u):
        return peak(u) + 0.2 * GROUP[:, None] * peak(u - 0.2)

    X = wandering(shapes, n_points, 0.005)
    fit = HierarchicalMeanShift(metric=metric).fit(X)
    assert same_partition(fit.labels_, GROUP)
    assert_array_equal(fit.predict(fit.cluster_centers_), [0, 1])
    assert_array_equal(fit.predict(X[:7]), fit.labels_[:7])
    fresh = fit.predict(wandering(shapes, n_points, 0.005, seed=1))
    assert np.mean(fresh == fit.labels_) > 0.95


def test_a_faint_texture_survives_the_dither():
    X = wandering(
        lambda u: peak(u) + 0.03 * GROUP[:, None] * np.sin(90 * u), 200, 0.005
    )
    assert same_partition(HierarchicalMeanShift(metric=PATTERN).fit_predict(X), GROUP)


@either
def test_order_units_and_offset_do_not_affect_the_dither(metric):
    X, order = wandering(peak, 50, 0.01), np.random.default_rng(0).permutation(120)
    model = FunctionalMeanShift(metric=metric, bandwidth="quantile")
    labels, modes = model.fit_predict(X), model.cluster_centers_
    assert_array_equal(model.fit_predict(1e4 * X[order] - 1e6), labels[order])
    assert_allclose((model.cluster_centers_ + 1e6) / 1e4, modes, atol=1e-3)


def waves(n_points, count=60):
    rng, t = np.random.default_rng(0), np.linspace(0, 1, n_points)
    rows = rng.normal(1, 0.2, (count, 1)) * np.sin(2 * np.pi * t)
    return rows + rng.normal(0, 0.1, rows.shape), t


@pytest.mark.parametrize("detail", [100, 700, "spikes"])
def test_lost_detail_is_named(detail):
    X, t = waves(2000)
    rng = np.random.default_rng(1)
    if detail == "spikes":
        X[1::2] += 4 * (rng.uniform(size=(30, 2000)) < 0.005)
    else:
        X[1::2] += 0.5 * np.sin(2 * np.pi * (detail * t + rng.uniform(size=(30, 1))))
    with pytest.warns(OverlookedWarning, match="smooths away detail.*PatternDistance"):
        HierarchicalMeanShift(metric=ELASTIC).fit(X)
    if detail == 100:
        labels = HierarchicalMeanShift(metric=PATTERN).fit_predict(X)
        assert same_partition(labels, GROUP[:60])


def test_a_dominant_channel_is_named_with_a_fix_that_works():
    large, t = waves(60)
    small = np.sin(2 * np.pi * (1 + GROUP[:60, None]) * t) + 0.1 * large[::-1]
    X, model = np.dstack([small, 100 * large]), HierarchicalMeanShift(metric=ELASTIC)
    with pytest.warns(OverlookedWarning, match="Channel 1 .* of channel 0"):
        model.fit(FDataGrid(X, t))
    balanced = FDataGrid(X / X.std(axis=(0, 1)), t)
    assert same_partition(model.fit_predict(balanced), GROUP[:60])


@pytest.mark.parametrize("count", [2, 60])
def test_noise_a_shared_cycle_and_a_constant_channel_are_no_loss(count):
    X, t = waves(1000, count)
    noise = np.random.default_rng(1).normal(size=X.shape)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for data in (noise, X + np.sin(600 * t), np.dstack([X, 0 * X + 0.1])):
            HierarchicalMeanShift(metric=ELASTIC).fit(FDataGrid(data, t))
