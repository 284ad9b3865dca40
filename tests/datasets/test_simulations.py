"""The generators, and the paper's findings on their samples."""

import numpy as np
import pytest
from scipy import stats
from skfda import FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import FunctionalMeanShift, mode_test
from skfda_meanshift.bandwidth import QuantileBandwidth
from skfda_meanshift.datasets import (
    make_circular_clusters,
    make_elliptical_clusters,
    make_signal_and_clutter,
)

GENERATORS = [make_elliptical_clusters, make_circular_clusters, make_signal_and_clutter]


def coefficients(X, *functions):
    design = np.column_stack([f(X.grid_points[0]) for f in functions])
    values = X.data_matrix[..., 0].T
    fitted = np.linalg.lstsq(design, values, rcond=None)[0]
    np.testing.assert_allclose(design @ fitted, values, atol=1e-10)
    return fitted


def harmonics(X):
    return coefficients(
        X, lambda t: np.sin(2 * np.pi * t), lambda t: np.cos(2 * np.pi * t)
    )


def follows(sample, cdf):
    return stats.kstest(sample, cdf).pvalue > 1e-3


@pytest.mark.parametrize("make", GENERATORS)
@pytest.mark.parametrize("n_samples", [1, 7])
def test_shapes_and_seeding(make, n_samples):
    X, labels = make(n_samples, n_points=9, random_state=1)
    assert isinstance(X, FDataGrid)
    assert X.data_matrix.shape == (n_samples, 9, 1)
    assert X.domain_range == ((0, 1),)
    assert labels.shape == (n_samples,)
    assert X.equals(make(n_samples, n_points=9, random_state=1)[0])
    assert not X.equals(make(n_samples, n_points=9, random_state=2)[0])


@pytest.mark.parametrize("make", GENERATORS)
@pytest.mark.parametrize(
    ("name", "value"),
    [("n_samples", 0), ("n_samples", 2.5), ("n_points", 1), ("random_state", "a")],
)
def test_bad_options_are_named(make, name, value):
    with pytest.raises(ValueError, match=f"{name}={value!r}"):
        make(**{name: value})


def test_bad_angle_is_named():
    with pytest.raises(ValueError, match="angle_std=-1"):
        make_circular_clusters(angle_std=-1)


def test_ellipses_have_the_documented_distribution():
    X, labels = make_elliptical_clusters(6000, n_points=11, random_state=0)
    a, b = harmonics(X)
    cos, sin = np.cos(2 * np.pi * labels / 3), np.sin(2 * np.pi * labels / 3)
    assert follows(a * cos + b * sin, stats.norm(1, 0.1).cdf)
    assert follows(b * cos - a * sin, stats.norm(0, 0.2).cdf)


def test_ring_and_core_have_the_documented_distribution():
    X, labels = make_circular_clusters(6000, angle_std=0.7, n_points=11, random_state=0)
    a, b = harmonics(X)
    assert follows(np.hypot(a, b)[labels == 1], stats.rayleigh(scale=0.06).cdf)
    assert follows(np.hypot(a, b)[labels == 0], stats.rice(1 / 0.06, scale=0.06).cdf)
    assert np.arctan2(b, a)[labels == 0].std() == pytest.approx(0.7, rel=0.05)


def test_signal_and_clutter_have_the_papers_distribution():
    X, labels = make_signal_and_clutter(6000, n_points=11, random_state=0)
    level, amplitude = coefficients(X, np.ones_like, lambda t: np.cos(2.5 * np.pi * t))
    signal = labels >= 0
    assert stats.chisquare(np.bincount(labels + 1)).pvalue > 1e-3
    np.testing.assert_allclose(level[signal], 3 * labels[signal], atol=1e-10)
    np.testing.assert_allclose(amplitude[~signal], 1)
    assert follows(amplitude[signal], stats.norm(1, 0.1).cdf)
    low, high = stats.norm(0, 0.8), stats.norm(3, 0.8)
    assert follows(level[~signal], lambda x: (low.cdf(x) + high.cdf(x)) / 2)


def both_methods(make, n_seeds):
    scores = []
    for seed in range(n_seeds):
        X, groups = make(n_points=31, random_state=seed)
        kmeans = KMeans(groups.max() + 1, n_init=10, random_state=0)
        found = (
            FunctionalMeanShift(bandwidth="quantile").fit_predict(X),
            kmeans.fit_predict(FPCA(n_components=2).fit_transform(X)),
        )
        scores.append([adjusted_rand_score(groups, labels) for labels in found])
    return np.transpose(scores)


def test_both_methods_recover_ellipses():
    assert both_methods(make_elliptical_clusters, 10).min() > 0.95


def test_only_mean_shift_recovers_the_ring():
    mean_shift, kmeans = both_methods(make_circular_clusters, 20)
    assert np.median(mean_shift) > 0.95
    assert mean_shift.mean() > 0.85
    assert kmeans.max() < 0.7


def test_the_two_signals_are_the_significant_modes():
    hits = 0
    for seed in range(20):
        X, _ = make_signal_and_clutter(n_points=31, random_state=seed)
        result = mode_test(X, bandwidth=QuantileBandwidth(0.41), random_state=seed)
        modes = result.modes.data_matrix[result.significant, :, 0]
        truth = np.cos(2.5 * np.pi * X.grid_points[0]) + np.array([[0], [3]])
        hits += len(modes) == 2 and np.allclose(np.sort(modes, 0), truth, atol=0.25)
    assert hits >= 19
