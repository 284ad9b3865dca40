"""What each constant of the tree is for, where no test of a whole fit shows it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from scipy.stats import norm

from skfda_meanshift._core.geometry import Additive, Sample
from skfda_meanshift._tree import graph
from skfda_meanshift._tree.graph import NeighbourGraph, NeighbourSearch
from skfda_meanshift._tree.linkage import find_basins, link_basins
from skfda_meanshift._tree.pvalues import (
    negligible_evidence,
    null_quantiles,
    split_statistics,
    tail_probabilities,
)
from skfda_meanshift._tree.valleys import Pairs, dip_evidence


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def linked(points):
    return NeighbourGraph.of(points, np.ones(len(points)))


def bell(count, centre=0.0, width=1.0):
    return norm.ppf((np.arange(count) + 0.5) / count, centre, width)


def pair(first, second):
    points = np.r_[first, second][:, None]
    sizes = np.array([len(first), len(second)])
    return Pairs(linked(points), np.arange(len(points)), sizes)


def test_a_tiny_sample_keeps_all_its_distances():
    points = noise(7, 20)
    ratios = pdist(graph.fit_whitening(Sample(points, np.ones(7)))[1]) / pdist(points)
    assert_allclose(ratios, ratios[0])


def test_the_whitening_of_a_large_sample_compares_few_points(monkeypatch):
    sizes, search = [], graph.other_neighbours
    monkeypatch.setattr(
        graph, "other_neighbours", lambda v, k: sizes.append(len(v)) or search(v, k)
    )
    graph.whitening_matrix(noise(3000, 4))
    assert 0 < max(sizes) < 1000


def test_landmarks_keep_the_distances_of_many_dimensions():
    points = noise(300, 40)
    found = graph.euclidean_points(Sample(points, np.ones(300), Additive([slice(40)])))
    assert_allclose(pdist(found[1]), pdist(points), rtol=1e-6)


def test_up_to_2500_points_get_their_true_neighbours():
    points = noise(2500, 16)
    found = NeighbourSearch(points)(points[:200], 10).rows
    assert_array_equal(found, cdist(points[:200], points).argsort(axis=1)[:, :10])


def test_a_bridge_leaves_a_long_piece_at_its_nearest_point():
    # The short line ends near the left of the long one, and its middle is farther off.
    short = np.c_[np.linspace(0, 50, 100), np.linspace(5, 40, 100)]
    long = np.c_[np.linspace(0, 60, 120), np.zeros(120)]
    assert linked(np.r_[short, long]).paths(np.array([0]))[0, 100] == pytest.approx(5)


def test_each_point_of_a_small_sample_is_a_basin():
    assert_array_equal(find_basins(linked(noise(23, 2)), 2), range(23))
    assert find_basins(linked(noise(24, 2)), 2).max() < 20


def test_groups_with_no_link_merge_by_distance():
    points = np.r_[bell(40), bell(40, 900), bell(40, 100)][:, None]
    edges = link_basins(linked(points), np.arange(3).repeat(40), points)[0]
    assert sorted(edges[0]) == [0, 2]


def test_evidence_is_skipped_only_as_far_as_chance_reaches():
    sides = np.array([[20.0, 20]] + [[500, 500]] * 30)
    skipped = negligible_evidence(sides)
    statistics = split_statistics(skipped, sides)
    assert statistics[1, 0] > 0.5
    assert tail_probabilities(statistics, null_quantiles(1000, 5))[0] > 0.5


def test_a_large_side_cannot_carry_a_rare_one_without_limit():
    evidence = [
        dip_evidence(np.r_[bell(n), bell(3, 30)], np.ones(n + 3), np.array([n, 3]))[0]
        for n in (20_000, 200_000)
    ]
    assert evidence[1] == pytest.approx(evidence[0], rel=0.02)


def test_ample_evidence_needs_no_search_for_an_enclosed_cluster(monkeypatch):
    monkeypatch.setattr(Pairs, "_radii", lambda *_: pytest.fail("It was searched."))
    assert pair(bell(200), bell(200, 20, 0.2)).evidence()[0] > 7


def test_a_shallow_valley_gains_no_evidence_beyond_5000_points():
    def evidence(count):
        line = np.sort(np.r_[bell(count // 2), bell(count // 2, 3.5)])
        return pair(*np.split(line, 2)).evidence()[0]

    assert evidence(20_000) == pytest.approx(evidence(5000), rel=0.05)
    assert evidence(5000) > 1.3 * evidence(1000)


def test_a_rare_group_in_a_large_sample_counts_in_full():
    found = pair(bell(3000), bell(20, 12))
    plain = dip_evidence(found.graph.points[:, 0], np.ones(3020), found.sizes)
    assert found.evidence()[0] == pytest.approx(plain[0], rel=0.1)
