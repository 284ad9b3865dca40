"""What HierarchicalMeanShift promises its users."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from skfda import FDataGrid
from skfda.misc.metrics import l1_distance
from skfda.representation.basis import FourierBasis
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.metrics import roc_auc_score

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.datasets import make_circular_clusters
from skfda_meanshift.metrics import (
    DerivativeDistance,
    PrincipalComponentDistance,
    SobolevDistance,
)

from .reference import cloud, groups, same_partition, sines_and_cosines, values


@pytest.fixture(scope="module")
def rows():
    """Three groups, then two outliers."""
    X = values(groups((40, 30, 20), noise=0.1)[0])
    return np.vstack([X, X[0] + 30, X[0] - 50])


@pytest.fixture(scope="module")
def model(rows):
    return HierarchicalMeanShift().fit(rows)


def test_clusters_run_from_the_largest_and_outliers_have_none(model, rows):
    expected = np.repeat([0, 1, 2, -1], [40, 30, 20, 2])
    np.testing.assert_array_equal(model.labels_, expected)
    np.testing.assert_array_equal(model.outliers_, expected < 0)
    np.testing.assert_array_equal(model.predict(rows), expected)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(model)).predict(rows), expected
    )
    assert model.n_clusters_ == len(model.cluster_centers_) == 3


@pytest.mark.parametrize("sizes", [(6, 6), (180, 15), (90, 30, 10), (12,) * 9])
def test_clear_groups_of_any_size(sizes):
    X, truth = groups(sizes, noise=0.1, points=41)
    assert same_partition(HierarchicalMeanShift().fit_predict(X), truth)


@pytest.mark.parametrize("kind", ["gaussian", "skewed", "heavy"])
def test_one_mode_gives_one_cluster(kind):
    fits = [HierarchicalMeanShift().fit(cloud(kind, 120, seed)) for seed in range(10)]
    assert sum(fit.n_clusters_ == 1 for fit in fits) >= 9


@pytest.mark.parametrize("count", [1, 2, 5, 40, 90])
def test_an_integer_gives_that_many(rows, count):
    fit = HierarchicalMeanShift(n_clusters=count).fit(rows)
    assert set(fit.labels_) == {-1, *range(count)}
    assert len(fit.cluster_centers_) == fit.n_clusters_ == count
    np.testing.assert_array_equal(fit.predict(rows), fit.labels_)


def test_too_many_clusters_are_refused_with_a_way_out(model, rows):
    with pytest.raises(ValueError, match=r"n_clusters=91 is too many.*=90 curves"):
        HierarchicalMeanShift(n_clusters=91).fit(rows)
    with pytest.raises(ValueError, match="Fit with n_clusters=40"):
        model.cut(40)


@pytest.mark.parametrize("bad", [0, 2.5, "most", None, True])
def test_bad_n_clusters(rows, bad):
    with pytest.raises(ValueError, match=f"n_clusters={bad!r}"):
        HierarchicalMeanShift(n_clusters=bad).fit(rows)


def test_a_cut_equals_a_refit_and_scipy_s_cut(model, rows):
    linkage = model.to_linkage()
    assert hierarchy.is_valid_linkage(linkage, throw=True)
    assert hierarchy.is_monotonic(linkage)
    assert hierarchy.to_tree(linkage).count == len(rows)  # SciPy checks each count.
    for count in range(1, model.n_basins_ + 1):
        labels = model.cut(count)
        refit = HierarchicalMeanShift(n_clusters=count).fit_predict(rows)
        np.testing.assert_array_equal(labels, refit)
        theirs = hierarchy.fcluster(linkage, count, "maxclust")
        assert same_partition(theirs[:90], labels[:90])


def test_the_summary_describes_the_cuts(model):
    table = model.summary(n_next=4)
    assert table.index.tolist() == [2, 3, 4, 5, 6, 7]
    assert table["supported"].tolist() == [True] * 2 + [False] * 4
    assert table["cluster"].isna().tolist() == table["supported"].tolist()
    assert table["evidence"][:2].min() > 5 > table["evidence"][2:].max()
    for count, row in table.iterrows():
        pairs = pd.crosstab(model.cut(count - 1), model.cut(count))
        parted = pairs[(pairs > 0).sum(axis=1) == 2].iloc[0]
        assert sorted(parted[parted > 0]) == [row["smaller"], row["larger"]]
        if count > 3:
            assert set(model.labels_[model.cut(count - 1) == parted.name]) == {
                row["cluster"]
            }


def test_one_cluster_is_no_dead_end():
    fit = HierarchicalMeanShift().fit(cloud("gaussian", 200, 0))
    assert fit.n_clusters_ == 1
    assert fit.summary()["cluster"].tolist() == [0] * 5
    assert fit.summary()["smaller"].iloc[0] > 20


def test_modal_curves_average_the_noise_away():
    X, _ = sines_and_cosines(noise=0.3, sizes=(120, 80))
    t = np.linspace(0, 2 * np.pi, 50)
    error = HierarchicalMeanShift().fit(X).cluster_centers_ - [np.sin(t), np.cos(t)]
    assert np.sqrt(np.mean(error**2)) < 0.3 / 6


def test_the_modal_curve_of_a_skewed_cluster_is_its_peak():
    rng, errors = np.random.default_rng(0), []
    for _ in range(8):
        X = rng.gamma(2, size=(400, 1)) + rng.normal(0, 0.01, (400, 5))
        errors.append(HierarchicalMeanShift(n_clusters=1).fit(X).cluster_centers_ - 1)
    assert np.abs(errors).mean() < 0.4  # The mean of the curves is off by 1.


def test_the_modal_curve_of_two_groups_is_in_the_denser():
    X = np.random.default_rng(0).normal(size=(300, 5))
    X[:200] = 30 + 0.3 * X[:200] * np.repeat([10, 1], 100)[:, None]
    X[100:200] += 60
    (mode,) = HierarchicalMeanShift(n_clusters=1).fit(X).cluster_centers_
    assert mode.mean() == pytest.approx(90, abs=1)


def test_the_modal_curve_of_a_ring_lies_on_it():
    rng, t = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 40)
    X = np.sin(t + rng.uniform(0, 2 * np.pi, (300, 1))) + rng.normal(0, 0.1, (300, 40))
    (mode,) = HierarchicalMeanShift(n_clusters=1).fit(X).cluster_centers_
    assert np.ptp(mode) > 1.8


def test_low_memberships_mark_the_misassigned():
    X, truth = values(cloud("gaussian", 600, 0)).copy(), np.arange(600) % 2
    X += 3.5 * truth[:, None] * np.sin(np.pi * np.linspace(0, 1, 25))
    fit = HierarchicalMeanShift(n_clusters=2).fit(X)
    wrong = fit.labels_ != truth
    wrong = ~wrong if wrong.mean() > 0.5 else wrong
    assert 10 < wrong.sum() < 60
    assert roc_auc_score(wrong, -fit.probabilities_) > 0.85
    shares, placed = fit.predict_proba(X), ~fit.outliers_
    np.testing.assert_allclose(shares.sum(axis=1), placed)
    np.testing.assert_allclose(shares.max(axis=1), fit.probabilities_)
    np.testing.assert_array_equal(shares.argmax(axis=1)[placed], fit.labels_[placed])


def test_order_units_and_offset_have_no_say():
    X = values(cloud("gaussian", 150, 3))
    order = np.random.default_rng(0).permutation(150)
    first, second = (
        HierarchicalMeanShift(n_clusters=4).fit(v) for v in (X, 1e-5 * X[order] + 3)
    )
    np.testing.assert_array_equal(first.labels_[order], second.labels_)
    np.testing.assert_allclose(
        first.summary()["evidence"], second.summary()["evidence"], atol=1e-3
    )


def test_weights_are_repeats(rows):
    weights = np.random.default_rng(0).integers(0, 3, len(rows))
    weighted = HierarchicalMeanShift(n_clusters=5).fit(rows, sample_weight=weights)
    repeated = HierarchicalMeanShift(n_clusters=5).fit(rows.repeat(weights, axis=0))
    np.testing.assert_array_equal(weighted.labels_, repeated.predict(rows))
    np.testing.assert_allclose(weighted.cluster_centers_, repeated.cluster_centers_)


@pytest.mark.parametrize(
    "metric",
    [
        l1_distance,
        SobolevDistance(),
        SobolevDistance(form="additive"),
        DerivativeDistance(),
        PrincipalComponentDistance(),
    ],
)
def test_every_kind_of_metric(metric):
    X, truth = groups(noise=0.1)
    fit = HierarchicalMeanShift(metric=metric).fit(X)
    np.testing.assert_array_equal(fit.labels_, truth)
    np.testing.assert_array_equal(fit.predict(fit.cluster_centers_), [0, 1, 2])


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X.to_basis(FourierBasis(n_basis=9)),
        lambda X: pd.DataFrame(values(X)),
        lambda X: FDataGrid(np.dstack([values(X), -values(X)]), X.grid_points),
        lambda X: FDataGrid(values(X).reshape(-1, 3, 7, 1), [range(3), range(7)]),
    ],
)
def test_every_representation(convert):
    X, truth = groups(noise=0.1)
    fit = HierarchicalMeanShift().fit(given := convert(X))
    np.testing.assert_array_equal(fit.labels_, truth)
    assert type(fit.cluster_centers_) is type(given)


def test_a_subsample_places_all_curves_alike_in_memory_on_workers_and_in_chunks():
    X, truth = sines_and_cosines(sizes=(6000, 4000), points=20)
    fit = HierarchicalMeanShift(max_samples=3000).fit(X)
    assert len(fit.sample_indices_) == 3000
    np.testing.assert_array_equal(fit.labels_, truth)
    for jobs, given in ((2, X), (None, da.from_array(X, chunks=(3000, 20)))):
        other = HierarchicalMeanShift(max_samples=3000, n_jobs=jobs).fit(given)
        np.testing.assert_array_equal(other.cut(6), fit.cut(6))


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_very_few_curves(count):
    for X in (np.eye(7)[:count], np.zeros((count, 7))):
        fit = HierarchicalMeanShift().fit(X)
        assert fit.labels_.tolist() == [0] * count
        assert fit.to_linkage().shape == (count - 1, 4)
        assert not fit.summary()["supported"].any()


@pytest.mark.parametrize("count", [2, "auto"])
@pytest.mark.parametrize("seed", [0, 5, 6, 10, 13, 19, 31])
def test_a_ring_around_a_cloud(seed, count):
    X, truth = make_circular_clusters(random_state=seed)
    assert ari(truth, HierarchicalMeanShift(n_clusters=count).fit_predict(X)) > 0.9


@pytest.mark.parametrize("channel", [34, 35, 41])
def test_sorted_spikes(data_dir, channel):
    data = np.load(data_dir / f"spikes/pyspikesorter_ch{channel}.npz")
    fit, known = HierarchicalMeanShift().fit(data["waveforms"]), data["labels"] >= 0
    if channel == 34:
        assert fit.n_clusters_ == 1
    else:
        assert ari(data["labels"][known], fit.labels_[known]) >= 0.95


@pytest.mark.filterwarnings("error")
def test_single_precision_is_read_without_a_warning():
    X = np.random.default_rng(0).normal(size=(40, 8)).astype(np.float32)
    assert HierarchicalMeanShift().fit(X).n_clusters_ == 1
