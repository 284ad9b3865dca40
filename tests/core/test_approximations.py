import numpy as np
import pytest
from scipy.spatial.distance import cdist

from skfda_meanshift import FunctionalMeanShift, scan_bandwidths
from skfda_meanshift._core.density import KernelEstimate, mean_shift_update, profile_of
from skfda_meanshift._core.geometry import Sample

from ..reference import PROFILES, groups, same_partition, values

OVERLAPPING = groups((400, 300, 200, 100), noise=0.45)[0]


@pytest.mark.parametrize("kernel", PROFILES)
def test_pruned_tiles_equal_the_dense_step(kernel):
    rng = np.random.default_rng(0)
    points = rng.uniform(-8, 8, (2500, 3))
    h, weights = rng.uniform(1, 2.5, 2500), rng.uniform(0.5, 2, 2500)
    queries = points[:700] + rng.normal(0, 0.3, (700, 3))
    dense = PROFILES[kernel](cdist(queries, points) / h) * weights / h**2
    estimate = KernelEstimate(Sample(points, weights), h, profile_of(kernel))
    expected = dense @ points / dense.sum(axis=1, keepdims=True)
    means = mean_shift_update(estimate, queries)[0]
    np.testing.assert_allclose(means, expected, atol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"bandwidth": 0.4},
        {"bandwidth": 0.7},
        {"bandwidth": 0.4, "kernel": "uniform"},
        {"bandwidth": 0.15, "kernel": "gaussian"},
        {"bandwidth": "neighbors"},
        {"bandwidth": 0.4, "blurring": True},
    ],
)
def test_shortcuts_change_no_answer(options):
    fast = FunctionalMeanShift(**options).fit(OVERLAPPING)
    plain = FunctionalMeanShift(**options, exact=True).fit(OVERLAPPING)
    assert plain.n_clusters_ >= 4
    assert np.mean(fast.labels_ == plain.labels_) >= 0.999
    modes = [values(model.cluster_centers_)[:4] for model in (fast, plain)]
    np.testing.assert_allclose(*modes, atol=1e-4)
    np.testing.assert_array_equal(fast.predict(OVERLAPPING), fast.labels_)
    np.testing.assert_array_equal(fast.predict(OVERLAPPING[5::97]), fast.labels_[5::97])


def test_a_tight_cluster_inside_a_wide_window_is_not_trapped():
    rng = np.random.default_rng(0)
    x = np.append(rng.normal(0, 1, 1500), [1.2, 1.2001, 1.2002])[:, None]
    h = np.append(np.full(1500, 4.0), [0.002] * 3)
    labels = FunctionalMeanShift(bandwidth=h).fit_predict(x)
    assert labels[-3:].tolist() == [1, 1, 1]
    exact = FunctionalMeanShift(bandwidth=h, exact=True).fit_predict(x)
    assert same_partition(labels, exact)


def test_a_scan_shares_work_and_keeps_its_partitions():
    X = groups((250, 200, 100), noise=0.25)[0]
    options = {"bandwidths": np.linspace(0.3, 1.3, 37)}
    fast = scan_bandwidths(X, **options)
    plain = scan_bandwidths(X, **options, exact=True)
    assert len(set(plain.n_clusters)) >= 3
    assert np.mean(fast.labels == plain.labels) >= 0.999
