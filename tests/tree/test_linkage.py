"""Each part of the hierarchy's rule, on a case that fails without it."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift._tree.graph import NeighbourGraph
from skfda_meanshift._tree.hierarchy import BasinTree, Splits
from skfda_meanshift._tree.linkage import Tree, link_basins

# Eight basins in a row. Merges 0 to 3 join pairs, 4 and 5 join those, 6 is the root.
EDGES = np.array([[0, 1], [2, 3], [4, 5], [6, 7], [1, 2], [5, 6], [3, 4]])
# Modularity is greatest at four clusters.
GAINS = np.array([-0.01, -0.01, -0.01, -0.01, 0.1, 0.1, 0.45])


def grown(points, basin_of):
    graph = NeighbourGraph.of(points, np.ones(len(points)))
    edges, gains = link_basins(graph, basin_of, points)
    return Tree.from_edges(edges), gains


def cut(tested):
    """Return the tree with this evidence and p-value at some merges."""
    evidence, p_values = np.zeros(7), np.ones(7)
    for merge, pair in tested.items():
        evidence[merge], p_values[merge] = pair
    splits = Splits(EDGES, evidence, GAINS, p_values)
    return BasinTree(np.arange(8), splits, 0.0, np.ones(1))


@pytest.mark.parametrize(
    ("tested", "expected"),
    [
        pytest.param({}, "aabbccdd", id="with no valley, modularity decides"),
        pytest.param({6: (4, 0.01), 4: (3, 0.1)}, "aabbcccc", id="a strong split"),
        pytest.param({6: (2.5, 0.01), 4: (2, 1)}, "aaaabbbb", id="no evidence"),
        pytest.param({6: (9, 0.01), 4: (3, 0.1)}, "aaaabbbb", id="far the weaker"),
        pytest.param({6: (9, 0.01), 4: (3, 0.04)}, "aabbcccc", id="but significant"),
        pytest.param({6: (4, 0.01), 0: (3, 0.1)}, "aaaabbbb", id="no gain"),
        pytest.param({0: (6, 0.01)}, "abbbbbbb", id="a deep group comes off alone"),
    ],
)
def test_which_splits_are_made(tested, expected):
    basins = cut(tested)
    assert ari(list(expected), basins.labels(basins.n_best)) == 1


def test_significant_splits_come_first_whatever_lies_above_them():
    basins = cut({6: (4, 0.1), 4: (4, 0.01)})
    assert (basins.n_significant, basins.n_best) == (2, 3)
    assert ari(list("aabbbbbb"), basins.labels(2)) == 1


def test_gains_are_differences_of_modularity():
    points = np.random.default_rng(0).normal(size=(90, 2))
    basin_of = np.argsort(np.argsort(points[:, 0])) // 15
    links = NeighbourGraph.of(points, np.ones(90)).links(np.arange(90))
    excess = links - np.outer(links.sum(axis=0), links.sum(axis=0))
    tree, gains = grown(points, basin_of)
    levels = [tree.cut(count)[basin_of] for count in range(1, 7)]
    modularity = [excess[labels[:, None] == labels].sum() for labels in levels]
    np.testing.assert_allclose(np.diff(modularity), gains[::-1])


def test_a_large_flat_cloud_is_one_cluster():
    for seed in range(2):
        X = np.random.default_rng(seed).uniform(size=(2500, 3))
        assert HierarchicalMeanShift(max_samples=None).fit(X).n_clusters_ == 1


def test_whitening_finds_groups_behind_louder_variation():
    rng, truth = np.random.default_rng(0), np.arange(200) % 2
    X = np.column_stack(
        [rng.normal(size=(200, 6)), 0.9 * truth + rng.normal(0, 0.05, 200)]
    )
    X = np.column_stack([np.zeros(200), X, np.zeros(200)]).repeat(2, axis=1)
    assert ari(truth, HierarchicalMeanShift(n_clusters=2).fit_predict(X)) > 0.7


def test_few_curves_get_few_components():
    """Otherwise whitening makes clumps of their noise."""
    t, split = np.linspace(0, 2 * np.pi, 50), 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        X = np.sin(t + rng.uniform(0, np.pi, (30, 1))) + rng.normal(0, 0.1, (30, 50))
        split += HierarchicalMeanShift().fit(X).n_clusters_ > 1
    assert split <= 3


def test_clusters_without_links_merge_by_distance():
    centres = np.repeat([0, 100, 900, 120], 20)[:, None]
    points = centres + np.random.default_rng(0).normal(size=(80, 2))
    tree, _ = grown(points, np.arange(80) // 20)
    assert np.sort(tree.children).tolist() == [[1, 3], [0, 4], [2, 5]]


def test_separate_groups_nest_as_the_metric_has_them():
    """The widest gap lies along the noise, which whitening shrinks."""
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 100)
    level, late = rng.integers(2, size=(2, 160, 1))
    X = np.exp(-(((t - 0.4 - 0.13 * late) / 0.05) ** 2))
    X += 1.5 * level + rng.normal(0, 0.03, (160, 1)) + rng.normal(0, 0.002, X.shape)
    model = HierarchicalMeanShift().fit(X)
    assert model.n_clusters_ == 4
    assert ari(level.ravel(), model.cut(2)) == 1


def test_links_outweigh_distance():
    """Two halves of a line merge before either joins a nearer, separate clump."""
    line = np.column_stack([np.linspace(-10, 10, 200), np.zeros(200)])
    clump = np.array([5, 4]) + np.random.default_rng(0).normal(0, 0.1, (100, 2))
    tree, _ = grown(np.vstack([line, clump]), np.arange(300) // 100)
    assert sorted(tree.children[0]) == [0, 1]
