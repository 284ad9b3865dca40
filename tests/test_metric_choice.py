"""``metric="auto"``, and lists of metrics."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from skfda import FDataGrid
from skfda.misc.metrics import l1_distance, l2_distance
from sklearn.base import clone

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift import _mode_test as split
from skfda_meanshift.metrics import DerivativeDistance, ElasticDistance, PatternDistance

from .reference import cloud, groups, same_partition, values

T, TRUTH = np.linspace(0, 1, 80), np.arange(90) % 2


def textures(count=90):
    """Noise of one size, rough or smooth."""
    noise = np.random.default_rng(0).normal(size=(count, 81))
    return noise[:, 1:] + np.where(np.arange(count) % 2, 1, -1)[:, None] * noise[:, :-1]


def auto(X, **options):
    return HierarchicalMeanShift(**{"metric": "auto"} | options).fit(X)


def test_texture_goes_to_the_pattern_distance_and_the_choice_can_be_pinned():
    fit = auto(X := textures())
    assert isinstance(fit.metric_, PatternDistance)
    assert same_partition(fit.labels_, TRUTH)
    assert_array_equal(fit.predict(X), fit.labels_)
    assert_array_equal(auto(X, metric=fit.metric_).labels_, fit.labels_)
    assert clone(fit).metric == "auto"
    trials = fit.summary().attrs["metrics"]
    assert [(t["n_clusters"], t["chosen"]) for t in trials[::2]] == [
        (1, False),
        (2, True),
    ]
    assert f"p < 0.001, support {trials[2]['support']:.2f}" in str(fit.summary())


def test_the_same_clusters_go_to_the_simpler_metric():
    X, truth = groups(noise=0.1)
    assert auto(X).metric_ is l2_distance
    fit = auto(X, metric=[first := ElasticDistance(), l2_distance])
    assert fit.metric_ is first
    assert same_partition(fit.labels_, truth)
    assert len(fit.align(X).curves) == len(X)


def test_three_looks_invent_no_groups():
    kinds = ["gaussian", "skewed", "heavy"] * 3
    assert all(
        auto(cloud(kind, 60, s)).n_clusters_ == 1 for s, kind in enumerate(kinds)
    )


def test_a_metric_that_cannot_serve_is_left_out_and_named():
    X, truth = groups(noise=0.1)
    surfaces = FDataGrid(values(X).reshape(-1, 3, 7, 1), [range(3), range(7)])
    fit = auto(surfaces)
    assert same_partition(fit.labels_, truth)
    assert "ElasticDistance(): left out" in str(fit.summary())
    with pytest.raises(ValueError, match="ElasticDistance"):
        auto(surfaces, metric=[ElasticDistance(), PatternDistance()])


def test_only_the_chosen_metric_warns():
    X, truth = groups(noise=0.1)
    channels = FDataGrid(np.dstack([values(X), values(X) / 1000]), X.grid_points)
    assert same_partition(auto(channels).labels_, truth)
    with pytest.warns(UserWarning, match="dominates"):
        auto(channels, metric=[ElasticDistance(), l2_distance])


def test_the_choice_on_a_subsample_serves_all_curves():
    fit = auto(textures(1600), metric=[l2_distance, PatternDistance()], n_clusters=2)
    assert fit.sample_indices_ is None
    assert same_partition(fit.labels_, np.arange(1600) % 2)


@pytest.mark.parametrize("bad", ["cosine", [], ["auto"], [ElasticDistance]])
def test_bad_candidates(bad):
    with pytest.raises(ValueError, match=r"metric=.* is not valid"):
        auto(textures(), metric=bad)


def test_each_first_half_chooses_for_itself(monkeypatch):
    X, seen, choose = textures(160), [], split.choose_metric
    monkeypatch.setattr(
        split, "choose_metric", lambda *a: seen.append(a[0].rows) or choose(*a)
    )
    result = auto(X).test_modes(X, n_splits=2, random_state=0)
    assert_array_equal(seen[0], X[result.split[0]])
    assert len(seen) == 2
    given = mode_test(X, metric=PatternDistance(), random_state=0)
    assert_array_equal(result.curvature, given.curvature)
    assert "The first half chose PatternDistance()" in str(result)


def test_the_test_passes_over_metrics_with_no_inner_product():
    X = groups((50, 50), noise=0.1)[0]
    metric = DerivativeDistance()
    listed, alone = (
        mode_test(X, metric=m, random_state=0) for m in ([l1_distance, metric], metric)
    )
    assert_array_equal(listed.curvature, alone.curvature)


@pytest.mark.parametrize(
    ("name", "metric"), [("elastic", ElasticDistance()), ("pattern", PatternDistance())]
)
def test_a_metric_may_be_given_by_name(name, metric):
    X = groups((40, 40))[0]
    for model in (FunctionalMeanShift, HierarchicalMeanShift):
        by_name, by_object = (model(metric=m).fit(X) for m in (name, metric))
        assert by_name.cluster_centers_.equals(by_object.cluster_centers_)
    scans = (scan_bandwidths(X, metric=m, n_bandwidths=3) for m in (name, metric))
    assert_array_equal(*(scan.bandwidths for scan in scans))
    assert FunctionalMeanShift(metric="elastic").fit(X).align(X).warps.n_samples == 80
