import numpy as np
import pytest

from skfda_meanshift import FunctionalMeanShift, scan_bandwidths
from skfda_meanshift.bandwidth import NeighborsBandwidth, QuantileBandwidth

from ..reference import groups, l2, same_partition, values

X, TRUTH = groups((30, 24, 20))
DISTANCES = l2(values(X)[:, None] - values(X), X.grid_points[0])


def test_quantile():
    model = FunctionalMeanShift(bandwidth=QuantileBandwidth(0.41)).fit(X)
    pairs = DISTANCES[np.triu_indices(len(X), 1)]
    assert model.bandwidth_ == pytest.approx(np.quantile(pairs, 0.41))


def test_neighbours_count_copies():
    rows = np.append(np.arange(len(X)), [0, 0, 5])
    rule = NeighborsBandwidth(7, factor=1.5)
    model = FunctionalMeanShift(bandwidth=rule).fit(X[rows])
    expected = 1.5 * np.sort(DISTANCES[rows][:, rows], axis=1)[:, 7]
    np.testing.assert_allclose(model.bandwidth_, expected)


@pytest.mark.parametrize("rule", ["plateau", "significant"])
def test_scanning_rules_find_the_groups(rule):
    model = FunctionalMeanShift(bandwidth=rule).fit(X)
    assert same_partition(model.labels_, TRUTH)
    assert model.bandwidth_info_["rule"] == rule


@pytest.mark.parametrize("blurring", [False, True])
def test_scan_equals_separate_fits(blurring):
    scan = scan_bandwidths(X, n_bandwidths=12, blurring=blurring)
    for step, h in enumerate(scan.bandwidths):
        model = FunctionalMeanShift(bandwidth=h, blurring=blurring).fit(X)
        np.testing.assert_array_equal(scan.labels[step], model.labels_)
        assert scan.n_clusters[step] == model.n_clusters_ - model.outliers_.sum()
        assert scan.n_clustered[step] == (~model.outliers_).sum()
    assert scan.n_clustered[0] < len(X) / 2
    assert scan.n_clusters[-1] == 1


def test_the_papers_range_and_its_plateaus():
    scan = scan_bandwidths(X, relative_range=(0.05, 0.5))
    expected = np.linspace(0.05, 0.5, 100) * DISTANCES.max()
    np.testing.assert_allclose(scan.bandwidths, expected)
    three = scan.plateaus.query("n_clusters == 3").iloc[-1]
    first, last = int(three["first"]), int(three["last"])
    assert set(scan.n_clusters[first : last + 1]) == {3}
    assert scan.n_clusters[first - 1] != 3
    assert (expected[first] + expected[last]) / 2 == pytest.approx(three["candidate"])
    assert three["candidate"] in scan.candidates


def test_mode_tree_of_known_merges():
    x = np.repeat([0.0, 1.0, 10.0], [5, 3, 4])[:, None]
    bandwidths = [0.5, 0.9, 3.0, 6.0, 30.0]
    tree = scan_bandwidths(x, bandwidths=bandwidths).tree
    assert tree.branches["death"].tolist() == [30.0, 6.0, 0.9]
    assert tree.branches["lifetime"].tolist() == pytest.approx([29.5, 5.5, 0.4])
    assert tree.branches["parent"].tolist() == [-1, 0, 0]
    assert tree.branches["size"].tolist() == [12, 4, 3]
    assert tree.nodes.groupby("step").size().tolist() == [3, 3, 2, 2, 1]


def test_scan_without_clusters(capsys):
    scan = scan_bandwidths(X, bandwidths=[1e-6, 1e-5], progress=True)
    assert len(scan.candidates) == len(scan.tree.branches) == 0
    assert "No plateau" in str(scan)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("seed", [2, 3])
def test_copies_are_no_evidence_for_the_significant_rule(seed):
    X = np.random.default_rng(seed).normal(size=(400, 2))
    X = np.r_[X, X[:40].repeat(99, axis=0)]
    model = FunctionalMeanShift(bandwidth="significant").fit(X)
    assert model.bandwidth_info_["n_significant"] == 1
