"""How typical a curve is, which curves are outliers, and doubts about a verdict."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.base import clone

from skfda_meanshift import HierarchicalMeanShift

from ..reference import l2, same_partition

T = np.linspace(0, 1, 30)
WAVES = np.cos(np.pi * np.outer(range(8), T)) / np.arange(1, 9)[:, None]


def smooth(rng, count):
    return rng.normal(size=(count, 8)) @ WAVES + rng.normal(0, 0.1, (count, 30))


def loose_and_tight(rng, loose=150, tight=100):
    return np.vstack([100 + 10 * smooth(rng, loose), 3 + 0.1 * smooth(rng, tight)])


def notes(model):
    return " ".join(model.summary().attrs["notes"])


def test_scores_follow_the_formula():
    rng = np.random.default_rng(0)
    X = np.vstack([smooth(rng, 60), 1.5 * smooth(rng, 20)])
    model = HierarchicalMeanShift().fit(X[:60])
    whitened = cdist(model.transform(X), model.transform(X[:60]))
    np.fill_diagonal(whitened, np.inf)
    nearest = np.argsort(whitened, axis=1)[:, :10]
    spacings = np.array(
        [
            [whitened[i, rows[:4]].mean(), l2(X[i] - X[rows[[0, 3]]], T).mean()]
            for i, rows in enumerate(nearest)
        ]
    )
    ratios = spacings / spacings[nearest].mean(axis=1)
    widening = np.sqrt(np.mean(ratios**2, axis=1)) / -model.score_samples(X)
    assert_allclose(widening, widening[0])
    assert 1 < widening[0] < 8


def test_a_curve_is_judged_by_the_spread_near_it():
    rng = np.random.default_rng(0)
    model = HierarchicalMeanShift().fit(loose_and_tight(rng))
    loose, tight = np.split(model.score_samples(loose_and_tight(rng)), [150])
    assert np.median(loose) == pytest.approx(np.median(tight), rel=0.3)
    off_by_three = np.full((2, 30), [[97], [0]])
    assert model.predict(off_by_three).tolist() == [0, -1]
    assert model.score_samples(off_by_three)[1] < min(loose.min(), tight.min())


def test_fitted_and_new_curves_score_alike():
    rng = np.random.default_rng(1)
    model = HierarchicalMeanShift().fit(X := smooth(rng, 500))
    threshold = np.quantile(model.score_samples(X), 0.1)
    assert 0.06 < np.mean(model.score_samples(smooth(rng, 1000)) < threshold) < 0.14


@pytest.mark.parametrize("count", [1, 2])
def test_fitted_outliers_beside_a_tight_cluster(count):
    rng = np.random.default_rng(2)
    X = np.vstack([loose_and_tight(rng), 0.01 * smooth(rng, count)])
    model = HierarchicalMeanShift().fit(X)
    assert np.flatnonzero(model.labels_ < 0).tolist() == list(range(250, len(X)))
    assert_array_equal(model.score_samples(X) < -2, model.outliers_)
    assert_array_equal(model.predict(X), model.labels_)
    finer = HierarchicalMeanShift(n_clusters=model.n_basins_ + 1).fit(X)
    for labels, most in (model.cut(model.n_basins_), 0), (finer.labels_, 1):
        assert set(labels) == set(range(-1, model.n_basins_ + most))


@pytest.mark.parametrize("count", [50, 1000, 6000])
def test_the_tails_of_a_thin_gaussian_are_no_outliers(count):
    rng, lost = np.random.default_rng(0), []
    for _ in range(max(300 // count, 2)):
        X = rng.normal(size=(count + 2000, 1)) + rng.normal(0, 0.01, (count + 2000, 9))
        lost.append(np.mean(HierarchicalMeanShift().fit(X[:count]).predict(X) < 0))
    assert np.mean(lost) < 0.005


@pytest.mark.parametrize("count", [25, 90])
def test_up_to_a_third_may_be_wild(count):
    rng, truth = np.random.default_rng(0), np.arange(180) % 3
    X = np.vstack(
        [smooth(rng, 3)[truth] + 0.1 * smooth(rng, 180), 30 * smooth(rng, count)]
    )
    labels = HierarchicalMeanShift().fit_predict(X)
    assert (labels[180:] == -1).all()
    assert same_partition(labels[:180], truth)


@pytest.mark.parametrize("loose", [22, 90])
def test_a_loose_group_is_not_wild(loose):
    X = loose_and_tight(np.random.default_rng(0), loose, 280)
    assert same_partition(
        HierarchicalMeanShift().fit_predict(X), np.arange(len(X)) < loose
    )


def test_replicates_do_not_set_the_scale():
    rng = np.random.default_rng(0)
    X = smooth(rng, 40).repeat(8, axis=0) + rng.normal(0, 0.01, (320, 30))
    model = HierarchicalMeanShift().fit(X, subjects=np.arange(320) // 8)
    assert np.mean(model.predict(smooth(rng, 300)) < 0) <= 0.01
    assert model.predict(20 * smooth(rng, 5)).tolist() == [-1] * 5


@pytest.mark.filterwarnings("ignore:The values are discrete")
@pytest.mark.parametrize(
    ("options", "subjects", "step"),
    [
        ({}, None, 1e-9),
        ({}, None, 10),
        ({"metric": "elastic"}, None, 1e-9),
        ({"max_samples": 100, "n_clusters": 4}, None, 1e-9),
        ({}, np.arange(160) % 20, 1e-9),
    ],
)
def test_a_restored_model_scores_as_the_first(options, subjects, step):
    rng = np.random.default_rng(0)
    X = np.vstack([loose_and_tight(rng, 90, 68), smooth(rng, 2) * [[0.01], [900]]])
    X, new = np.round(X / step), np.round(loose_and_tight(rng, 9, 9) / step)
    first = HierarchicalMeanShift(**options).fit(X, subjects=subjects)
    second = clone(first)._restore(X, first.labels_, None, subjects=subjects)
    assert_array_equal(second.predict(X), first.labels_)
    assert_allclose(second.score_samples(new), first.score_samples(new))


def test_clusters_of_another_release_are_restored_whole():
    rng = np.random.default_rng(0)
    X = np.vstack([loose_and_tight(rng, 40, 40), np.zeros(30)])
    labels = np.arange(81) % 3
    assert_array_equal(
        HierarchicalMeanShift()._restore(X, labels, None).predict(X), labels
    )


def test_copies_beside_a_tight_cluster_are_a_cluster_and_within_one_are_named():
    rng = np.random.default_rng(0)
    X = rng.lognormal(size=(600, 1)) * rng.lognormal(0, 0.8, (600, 24))
    assert "identical" not in notes(HierarchicalMeanShift().fit(X))
    X[7:67] = 0
    assert "row 7 has many identical copies" in notes(HierarchicalMeanShift().fit(X))
    X = np.vstack([loose_and_tight(rng), np.zeros((20, 30))])
    model = HierarchicalMeanShift().fit(X)
    assert np.bincount(model.labels_).tolist() == [150, 100, 20]
    assert "identical" not in notes(model)


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda r: np.exp(2 * r.normal(size=(60, 1)) + 0.2 * smooth(r, 60)), "logar"),
        (lambda r: np.tanh((T - r.uniform(0.3, 0.7, (60, 1))) / 0.03), "elastic"),
    ],
)
def test_a_modest_p_value_of_a_skewed_or_thin_sample_is_doubted(make, advice):
    fits = [
        HierarchicalMeanShift().fit(make(np.random.default_rng(s))) for s in range(25)
    ]
    modest = [0.001 < fit.p_value_ <= 0.05 for fit in fits]
    assert any(modest)
    assert [advice in notes(fit) for fit in fits] == modest


def test_a_modest_p_value_of_an_ordinary_sample_is_not():
    X = np.random.default_rng(0).normal(size=(60, 30))
    X[::2] += 0.9
    least = HierarchicalMeanShift().fit(X).p_value_
    said = notes(HierarchicalMeanShift(alpha=min(10 * least, 0.99)).fit(X))
    assert "One cluster" not in said
    assert "can then arise" not in said
