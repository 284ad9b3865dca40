"""Fitting on a subsample, which then labels every curve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import (
    FunctionalMeanShift,
    SurrogateDensity,
    _parallel,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift import _fitted_ascent as labelling
from skfda_meanshift._io import curves
from skfda_meanshift.metrics import SobolevDistance
from skfda_meanshift.preprocessing import LocalPolynomialSmoother

from .reference import groups, l2, mean_shift, same_partition, values

X, TRUTH = groups((300, 200, 100))
ROWS, GRID = values(X), X.grid_points[0]
OWN_BANDWIDTHS = np.random.default_rng(0).uniform(0.45, 0.6, len(X))
OPTIONS = {
    "fixed": {},
    "auto": {"bandwidth": "auto"},
    "neighbors": {"bandwidth": "neighbors"},
    "per curve": {"bandwidth": OWN_BANDWIDTHS},
    "outliers": {"bandwidth": 0.1},
    "blurring": {"blurring": True},
    "blurred outliers": {"blurring": True, "bandwidth": 0.1},
    "exact": {"exact": True},
    "gaussian": {"kernel": "gaussian", "bandwidth": 0.2},
}


def fitted(rows=ROWS, weights=None, **options):
    model = FunctionalMeanShift(**{"bandwidth": 0.5, "max_samples": 60} | options)
    return model.fit(rows, sample_weight=weights)


def test_the_draw_is_seeded_and_visible():
    drawn = fitted().sample_indices_
    assert len(set(drawn)) == 60
    assert_array_equal(fitted().sample_indices_, drawn)
    assert set(fitted(random_state=1).sample_indices_) != set(drawn)
    assert fitted(max_samples=600).sample_indices_ is None


def test_modes_are_those_of_the_drawn_curves():
    model = fitted()
    drawn = model.sample_indices_
    ends = mean_shift(ROWS[drawn], lambda d: l2(d, GRID), 0.5)
    assert_allclose(model.cluster_centers_[model.labels_[drawn]], ends, atol=1e-5)


@pytest.mark.parametrize("name", OPTIONS)
def test_every_curve_is_labelled_whatever_the_row_order(name):
    options = OPTIONS[name]
    model = fitted(**options)
    assert_array_equal(model.predict(ROWS), model.labels_)
    sizes = np.bincount(model.labels_)
    assert len(sizes) == model.n_clusters_ == len(model.cluster_centers_)
    assert (np.diff(sizes) <= 0).all()
    assert_array_equal(model.outliers_, sizes[model.labels_] == 1)
    if "outliers" not in name and name != "neighbors":
        assert_array_equal(model.labels_, TRUTH)

    order = np.random.default_rng(1).permutation(len(ROWS))
    if name == "per curve":
        assert_array_equal(model.bandwidth_, OWN_BANDWIDTHS[model.sample_indices_])
        options = {"bandwidth": OWN_BANDWIDTHS[order]}
    shuffled = fitted(ROWS[order], **options)
    assert_array_equal(shuffled.labels_, model.labels_[order])
    assert_array_equal(np.sort(order[shuffled.sample_indices_]), model.sample_indices_)
    assert_allclose(shuffled.cluster_centers_, model.cluster_centers_, atol=1e-9)


def test_equal_curves_with_unequal_bandwidths_ignore_row_order():
    rows = np.repeat(ROWS[::10], 2, axis=0)
    h = np.tile([0.05, 0.3], 60)
    ours = fitted(rows, bandwidth=h, max_samples=7)
    theirs = fitted(rows[::-1], bandwidth=h[::-1], max_samples=7)
    assert_array_equal(ours.labels_, theirs.labels_[::-1])
    assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=1e-9)


def test_default_settings_find_a_cluster_of_half_a_percent():
    large, truth = groups((18_000, 13_840, 160), noise=0.1, points=11)
    model = FunctionalMeanShift().fit(large)
    assert len(model.sample_indices_) == 10_000
    assert_array_equal(model.labels_ == 2, truth == 2)


@pytest.mark.parametrize("seed", range(4))
def test_a_rare_cluster_is_found_whether_drawn_or_not(seed):
    large, truth = groups((1200, 790, 10))
    assert_array_equal(fitted(large, random_state=seed, max_samples=100).labels_, truth)


@pytest.mark.parametrize("blurring", [False, True])
def test_curves_that_the_subsample_cannot_place(blurring):
    far = np.array([[9.0], [9.1], [9.05], [-20], [50]]) * np.ones(len(GRID))
    rows, weights = np.vstack([ROWS, far]), np.r_[np.ones(600), 1e-3, 1e-3, 0, 1e-3, 0]
    model = fitted(rows, weights, blurring=blurring)
    assert model.sample_indices_.max() < 600
    assert model.labels_[600:].tolist() == [3, 3, 3, 4, -1]
    assert model.outliers_[600:].tolist() == [False, False, False, True, True]
    assert_allclose(model.cluster_centers_[3:], far[2:4], atol=1e-5)
    assert_array_equal(model.predict(rows), model.labels_)


def test_too_many_unplaced_curves_are_refused(monkeypatch):
    monkeypatch.setattr(labelling, "_MAX_UNPLACED", 100)
    with pytest.raises(ValueError, match=r"540 of 600 curves.*Raise the bandwidth"):
        fitted(bandwidth=1e-4)


def test_weights_steer_the_draw_and_the_numbering():
    weights = np.array([0.0, 1, 4])[TRUTH]
    model = fitted(weights=weights)
    assert_array_equal(model.labels_, np.array([-1, 1, 0])[TRUTH])
    shares = np.bincount(TRUTH[model.sample_indices_])
    assert_allclose(shares, [0, 20, 40], atol=5)
    assert_array_equal(fitted(weights=weights / 8).labels_, model.labels_)


def test_exact_turns_off_only_the_automatic_subsample():
    rows, truth = np.tile(ROWS[::20], (1001, 1)), np.tile(TRUTH[::20], 1001)
    assert len(fitted(rows, max_samples="auto").sample_indices_) == 10_000
    model = fitted(rows, max_samples="auto", exact=True)
    assert model.sample_indices_ is None
    assert same_partition(model.labels_, truth)
    assert len(fitted(exact=True).sample_indices_) == 60


def smoothed(**options):
    metric = SobolevDistance(smoother=LocalPolynomialSmoother(), length_scale=0.01)
    return {"bandwidth": 2.0, "metric": metric} | options


@pytest.mark.parametrize(
    "call",
    [
        lambda X: fitted(X, **smoothed()),
        lambda X: fitted(X, **smoothed(max_samples=5)),
        lambda X: fitted(X, np.arange(len(X)), **smoothed()),
        lambda X: fitted(X[:5], **smoothed(n_jobs=2)).predict(X),
        lambda X: mode_test(X, **smoothed(n_splits=2, random_state=0)),
        lambda X: SurrogateDensity(**smoothed()).fit(X, None, np.arange(len(X))),
        lambda X: SurrogateDensity(**smoothed()).fit(X[:5]).evaluate(X),
        lambda X: scan_bandwidths(X, bandwidths=[2.0], metric=smoothed()["metric"]),
        lambda X: smoothed()["metric"](X, X[:1]),
    ],
)
def test_a_smoother_warns_once_and_names_the_callers_curve(call, monkeypatch):
    monkeypatch.setattr(curves, "_BATCH_ROWS", 4)
    monkeypatch.setattr(_parallel, "_SMALL_WORK", 0)
    t = np.linspace(0, 1, 30)
    rows = np.sin(6 * t) + np.random.default_rng(0).normal(0, 0.2, (12, 30))
    rows[10] = t
    with pytest.warns(UserWarning, match=r"curve 10 \(counted") as caught:
        call(rows)
    assert len(caught) == 1
