import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import FunctionalMeanShift
from skfda_meanshift.bandwidth._valleys import _RIDGE, _discriminant, valley_evidence

from .reference import PROFILES, cloud, groups, same_partition, values


@pytest.mark.parametrize("kind", ["gaussian", "skewed", "heavy"])
def test_one_mode_gives_one_cluster(kind):
    fits = [FunctionalMeanShift().fit(cloud(kind, 80, seed)) for seed in range(10)]
    assert sum(np.mean(fit.labels_ == 0) >= 0.9 for fit in fits) >= 9


@pytest.mark.parametrize("sizes", [(6, 6), (180, 15), (90, 30, 10), (12,) * 9])
def test_clear_groups_of_any_size(sizes):
    X, truth = groups(sizes, noise=0.1, points=41)
    model = FunctionalMeanShift().fit(X)
    assert same_partition(model.labels_, truth)
    assert model.bandwidth_info_["several_groups"]
    again = FunctionalMeanShift(bandwidth=model.bandwidth_).fit(X)
    np.testing.assert_array_equal(again.labels_, model.labels_)


@pytest.mark.parametrize("blurring", [False, True])
@pytest.mark.parametrize("kernel", PROFILES)
def test_every_kernel(kernel, blurring):
    X, truth = groups(noise=0.1)
    model = FunctionalMeanShift(kernel=kernel, blurring=blurring)
    assert same_partition(model.fit_predict(X), truth)
    assert np.mean(model.fit_predict(cloud("gaussian", 50, 0)) == 0) >= 0.9


def test_groups_within_groups():
    X, truth = groups((25, 25), noise=0.1)
    nested = X.concatenate(groups((60,), noise=3.0, seed=1)[0] + 300)
    labels = FunctionalMeanShift().fit_predict(nested)
    assert same_partition(labels, np.append(truth, [2] * 60))


def test_a_far_curve_is_an_outlier():
    rows = values(cloud("gaussian", 60, 0)).copy()
    rows[7] += 40
    assert np.flatnonzero(FunctionalMeanShift().fit(rows).outliers_).tolist() == [7]


def test_repeats_are_no_evidence_unless_there_is_nothing_else():
    rows = values(cloud("gaussian", 40, 1))
    assert FunctionalMeanShift().fit(rows.repeat(20, axis=0)).n_clusters_ == 1
    assert FunctionalMeanShift().fit(rows[:3].repeat(20, axis=0)).n_clusters_ == 3


def test_discriminant_equals_refitting_without_each_point():
    rng = np.random.default_rng(0)
    second = np.arange(25) >= 10
    points = rng.normal(size=(25, 4)) * [3, 2, 1, 1] + 2 * second[:, None]
    weights = rng.uniform(0.5, 2, 25)

    def fitted(w):
        means = [np.average(points, 0, w * side) for side in (~second, second)]
        residuals = points - np.where(second[:, None], means[1], means[0])
        return means, (residuals.T * w) @ residuals

    ridge = _RIDGE * np.trace(fitted(weights)[1]) / weights.sum() * np.eye(4)
    expected = []
    for i, point in enumerate(points):
        (a, b), scatter = fitted(weights * (np.arange(25) != i))
        direction = np.linalg.solve(scatter + ridge, b - a)
        expected.append((point - (a + b) / 2) @ direction / ((b - a) @ direction))
    np.testing.assert_allclose(_discriminant(points, weights, 10), expected, atol=1e-5)


def test_a_bend_is_no_valley_but_a_gap_in_it_is():
    def evidence(angles):
        points = np.column_stack([np.cos(angles), np.sin(angles)])
        sides = np.flatnonzero(angles < 0), np.flatnonzero(angles >= 0)
        return valley_evidence(points, np.ones(len(angles)), *sides)

    angles = np.linspace(-1.6, 1.6, 600)
    assert evidence(angles) < 2
    assert evidence(angles[np.abs(angles) > 0.4]) > 6


@pytest.mark.parametrize(("channel", "least"), [(35, 0.95), (41, 0.9)])
def test_sorted_spikes(data_dir, channel, least):
    data = np.load(data_dir / f"spikes/pyspikesorter_ch{channel}.npz")
    labels, known = (
        FunctionalMeanShift().fit_predict(data["waveforms"]),
        data["labels"] >= 0,
    )
    assert ari(data["labels"][known], labels[known]) >= least


def test_a_channel_with_one_cloud(data_dir):
    spikes = np.load(data_dir / "spikes/pyspikesorter_ch34.npz")["waveforms"]
    assert np.mean(FunctionalMeanShift().fit_predict(spikes) == 0) >= 0.9
