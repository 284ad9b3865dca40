"""The least size of a cluster, and the coordinates of the tree."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import is_valid_linkage
from scipy.spatial.distance import cdist
from sklearn.semi_supervised import LabelSpreading

from skfda_meanshift import HierarchicalMeanShift

from ..reference import groups, same_partition, values

X, TRUTH = groups((70, 50, 12), noise=0.1)
ROWS = values(X)


@pytest.mark.parametrize("max_samples", [None, 80])
@pytest.mark.parametrize("level", ["auto", "best", "significant", 3])
def test_no_cluster_is_too_small_at_any_level(level, max_samples):
    model = HierarchicalMeanShift(
        n_clusters=level, min_cluster_size=15, max_samples=max_samples
    ).fit(X)
    for labels in [model.labels_, *map(model.cut, range(1, model.n_basins_ + 1))]:
        assert np.bincount(labels[labels >= 0]).min() >= 15
    assert model.min_modes_ == 2
    assert_array_equal(model.predict(X), model.labels_)
    assert is_valid_linkage(model.to_linkage())


def test_a_small_group_joins_its_neighbour_whole():
    assert HierarchicalMeanShift(min_cluster_size=12).fit(X).n_clusters_ == 3
    model = HierarchicalMeanShift(min_cluster_size=13).fit(X)
    assert len(set(model.labels_[TRUTH == 2])) == 1
    assert same_partition(model.labels_[TRUTH < 2], TRUTH[TRUTH < 2])
    assert model.stability(X, n_resamples=2).min() > 0.7


@pytest.mark.parametrize("group", [0, 1])
def test_a_small_point_mass_joins_the_nearest_cluster(group):
    shape = ROWS[group == TRUTH].mean(axis=0)
    rows = np.vstack([ROWS[TRUTH < 2], np.tile(4 * shape, (8, 1))])
    assert HierarchicalMeanShift().fit(rows).n_clusters_ == 3
    assert HierarchicalMeanShift(min_cluster_size=9).fit_predict(rows)[-1] == group


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_cluster_size": 0}, "min_cluster_size=0 is not valid"),
        ({"min_cluster_size": 500}, "there are 132 curves"),
        ({"min_cluster_size": 50, "n_clusters": 3}, "only 2 parts"),
    ],
)
def test_impossible_sizes(options, message):
    with pytest.raises(ValueError, match=message):
        HierarchicalMeanShift(**options).fit(X)


@pytest.mark.parametrize("metric", ["l2", "elastic", "pattern"])
def test_a_new_curve_takes_the_label_of_its_neighbour_in_the_coordinates(metric):
    model = HierarchicalMeanShift(metric=metric, n_clusters=8)
    fitted, new = model.fit_transform(ROWS[::2]), model.transform(ROWS[1::2])
    expected = model.labels_[cdist(new, fitted).argmin(axis=1)]
    found = model.predict(ROWS[1::2])
    assert_array_equal(found[found >= 0], expected[found >= 0])
    assert_allclose(model.transform(ROWS[1:2]), new[:1], atol=1e-4)


def test_the_coordinates_serve_other_estimators_and_ignore_the_cut():
    points = HierarchicalMeanShift().fit_transform(X)
    assert_array_equal(points, HierarchicalMeanShift(n_clusters=7).fit_transform(X))
    few = np.where(np.arange(len(X)) % 10, -1, TRUTH)
    assert_array_equal(LabelSpreading("knn").fit(points, few).transduction_, TRUTH)
    frame = HierarchicalMeanShift().set_output(transform="pandas").fit_transform(X)
    assert frame.columns[0] == "hierarchicalmeanshift0"
