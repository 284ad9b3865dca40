"""What keeps the tree near-linear, against plain computations, and its guards."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift._core.geometry import nearest_neighbours
from skfda_meanshift._tree.graph import NeighbourGraph, NeighbourSearch
from skfda_meanshift._tree.linkage import _attractors

from ..reference import same_partition


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("count", [3, 13, 40, 300])
@pytest.mark.parametrize("decimals", [0, 9])
def test_neighbours_equal_a_sort_with_or_without_ties(count, decimals):
    points = normal(300, 3).round(decimals)
    table, found = (
        cdist(points[:50], points),
        nearest_neighbours(points[:50], points, count),
    )
    assert_allclose(found.distances, np.sort(table)[:, :count], atol=1e-7)
    assert_allclose(
        np.take_along_axis(table, found.rows, 1), found.distances, atol=1e-7
    )
    assert all(len(set(row)) == count for row in found.rows)


def test_cells_find_nearly_all_true_neighbours_in_any_batch():
    points = normal(5000, 3)
    search, truth = (
        NeighbourSearch(points),
        cdist(points[:400], points).argsort()[:, :10],
    )
    found = search(points, 10)
    assert max(map(len, search.candidates)) < 2500
    assert_array_equal(found.rows[:, 0], np.arange(5000))
    assert (found.rows[:400, :, None] == truth[:, None]).any(axis=1).mean() > 0.97
    assert_array_equal(search(points[7:12], 10).rows, found.rows[7:12])


def test_the_fine_shift_equals_the_update_by_a_loop():
    points, weights = normal(120, 2), np.random.default_rng(1).uniform(1, 2, 120)
    graph, expected = NeighbourGraph.of(points, weights), []
    h = 1.3 * np.sort(cdist(points, points))[:, 3]
    for x, local in zip(points, graph.near.rows, strict=True):
        for _ in range(6):
            t = np.linalg.norm(points[local] - x, axis=1) / h[local]
            shares = weights[local] * np.maximum(1 - t**2, 0) / h[local] ** 2
            x = shares @ points[local] / shares.sum()
        expected.append(local[shares.argmax()])
    assert_array_equal(_attractors(graph, slice(None)), expected)


def test_paths_cross_between_pieces_by_the_shortest_bridge():
    points = normal(40, 2) + np.repeat([[0, 0], [30, 0]], 20, axis=0)
    table = cdist(points, points)
    linked = table <= np.sort(table)[:, [4]]
    linked[:20, 20:] = table[:20, 20:] == table[:20, 20:].min()
    expected = floyd_warshall(table * linked, directed=False)
    assert_allclose(
        NeighbourGraph.of(points, np.ones(40)).paths(np.arange(40)), expected
    )


def test_every_curve_of_a_large_sample_is_in_a_tree_of_few_basins(capsys):
    truth = np.arange(8000) % 40
    X = normal(8000, 12) + 12 * np.random.default_rng(1).normal(size=(40, 12))[truth]
    fit = HierarchicalMeanShift(progress=True).fit(X)
    assert "Neighbours" in capsys.readouterr().err
    assert fit.sample_indices_ is None
    assert fit.n_basins_ == 200
    assert same_partition(fit.labels_, truth)
    assert_array_equal(fit.predict(X[::-7]), fit.labels_[::-7])


def test_more_clusters_than_the_usual_basins():
    fit = HierarchicalMeanShift(n_clusters=350).fit(normal(600, 5))
    assert set(fit.labels_) - {-1} == set(range(350))


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr("skfda_meanshift._base.Space", pytest.fail)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 501}, "n_samples=500"),
        ({"n_clusters": 90, "max_samples": 80}, "raise max_samples"),
    ],
)
def test_too_many_clusters_are_refused_before_any_work(no_work, options, message):
    with pytest.raises(ValueError, match=message):
        HierarchicalMeanShift(**options).fit(normal(500, 5))


@pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])
def test_a_very_long_fit_warns_before_any_work(no_work, model):
    with pytest.raises(UserWarning, match=r"400,000 curves.* may take .*max_samples"):
        model(max_samples=None).fit(normal(400_000, 4))
