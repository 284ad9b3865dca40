import numpy as np
import pytest
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import FunctionalMeanShift
from skfda_meanshift.bandwidth import AutoBandwidth

from ..reference import (
    PROFILES,
    cloud,
    groups,
    l2,
    same_partition,
    sines_and_cosines,
    values,
)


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


def test_the_rule_object_equals_its_name():
    X, _ = groups()
    named, given = (FunctionalMeanShift(bandwidth=b) for b in ("auto", AutoBandwidth()))
    np.testing.assert_array_equal(named.fit(X).bandwidth_, given.fit(X).bandwidth_)


def test_the_windows_widen_until_each_group_is_one_basin():
    """Two long, parallel groups: the gap is narrow beside their length."""
    rng, truth = np.random.default_rng(0), np.arange(300) % 2
    along, t = rng.normal(size=(300, 1)), np.linspace(0, 2 * np.pi, 30)
    across = 0.8 * truth[:, None] + rng.normal(0, 0.05, (300, 1))
    X = along * np.sin(t) + across * np.cos(t)
    model = FunctionalMeanShift().fit(X)
    (factor,) = model.bandwidth_info_["factor"]
    first = FunctionalMeanShift(bandwidth=model.bandwidth_ * 0.9 / factor).fit(X)
    assert ari(truth, model.labels_) > ari(truth, first.labels_) + 0.3


def test_the_windows_stay_unless_others_agree_much_better(data_dir):
    """Here wider windows fit the hierarchy a little better, by joining classes."""
    data = np.load(data_dir / "field/MilkPowderNIR.npz")
    model = FunctionalMeanShift().fit(FDataGrid(data["X"], data["grid"]))
    assert model.bandwidth_info_["factor"] == [0.9]


@pytest.mark.parametrize(("channel", "least"), [(35, 0.95), (41, 0.95)])
def test_sorted_spikes(data_dir, channel, least):
    data = np.load(data_dir / f"spikes/pyspikesorter_ch{channel}.npz")
    labels = FunctionalMeanShift().fit_predict(data["waveforms"])
    known = data["labels"] >= 0
    assert ari(data["labels"][known], labels[known]) >= least


def test_a_channel_with_one_cloud(data_dir):
    spikes = np.load(data_dir / "spikes/pyspikesorter_ch34.npz")["waveforms"]
    assert np.mean(FunctionalMeanShift().fit_predict(spikes) == 0) >= 0.9


def test_the_windows_narrow_where_blurring_would_join_the_groups():
    X, truth = sines_and_cosines(noise=0.6)
    assert same_partition(FunctionalMeanShift(blurring=True).fit_predict(X), truth)


def test_curves_on_a_border_are_not_singletons():
    X = sines_and_cosines(noise=1.0, sizes=(120, 80), points=49)[0]
    model = FunctionalMeanShift().fit(X)
    nearest = np.sort(l2(X[:, None] - X, np.linspace(0, 1, 49)))[:, 1]
    assert model.bandwidth_info_["n_groups"] == 2
    assert (model.bandwidth_ > nearest).all()
