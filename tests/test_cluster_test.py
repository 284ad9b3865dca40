"""The test of another method's clusters."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from skfda.ml.clustering import KMeans as FunctionalKMeans
from sklearn.cluster import HDBSCAN, AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import cluster_test

from .reference import cloud, groups, same_partition, values
from .test_subjects import panel

X, TRUTH = groups((50, 40, 30), noise=0.1)
ROWS = values(X)
PARTS = 2 * TRUTH + (ROWS[:, 0] > 0)


def test_the_surplus_clusters_of_k_means_merge_back():
    labels = FunctionalKMeans(n_clusters=6, random_state=0).fit_predict(X)
    result = cluster_test(X, labels)
    assert same_partition(result.labels, TRUTH)
    assert (result.min_modes, result.p_value < 0.001) == (3, True)
    assert result.splits["significant"].tolist() == [True] * 2 + [False] * (
        len(set(labels)) - 3
    )
    assert result.p_value == result.splits["p_value"].min()
    top = result.splits.iloc[0]
    assert sorted(top["first"] + top["second"]) == sorted(set(labels))
    assert " ".join(str(result).split()).startswith(
        f"Valleys separate 3 groups in the {len(set(labels))} given clusters "
        "(p < 0.001 against one mode); at least 3 modes at the 5% level."
    )


@pytest.mark.parametrize("kind", ["normal", "skewed"])
@pytest.mark.parametrize(
    "method",
    [KMeans(2, random_state=0), AgglomerativeClustering(6), HDBSCAN(copy=True)],
    ids=lambda method: type(method).__name__,
)
def test_clusters_of_one_cloud_are_seldom_confirmed(kind, method):
    samples = (values(cloud(kind, 150, seed))[:, [4, 12]] for seed in range(20))
    found = ((rows, method.fit_predict(rows)) for rows in samples)
    results = [cluster_test(rows, labels) for rows, labels in found if labels.max() > 0]
    assert len(results) > 10
    assert sum(result.p_value <= 0.05 for result in results) <= 2


def test_curves_in_no_cluster_make_no_valley():
    rows = values(cloud("normal", 400, 0))
    score = rows[:, 12] / rows[:, 12].std()
    labels = np.where(np.abs(score) < 0.5, -1, score > 0)
    result = cluster_test(rows, labels)
    assert result.p_value > 0.2
    assert_array_equal(result.labels == -1, labels == -1)
    assert cluster_test(rows[labels >= 0], labels[labels >= 0]).p_value < 0.05


def test_text_labels_keep_their_names_and_are_matched_by_id():
    names = np.array(list("abcdef"), dtype=object)[PARTS]
    names[0] = -1
    ids = pd.Index([f"p{i}" for i in range(len(X))], name="plot")
    result = cluster_test(pd.DataFrame(ROWS, ids), pd.Series(names, ids)[::-1])
    assert result.labels[0] == -1
    for group in range(3):
        own = np.flatnonzero(group == TRUTH)[1:]
        assert set(result.labels[own]) == {pd.Series(names[own]).mode()[0]}


def test_order_and_names_do_not_matter():
    order = np.random.default_rng(0).permutation(len(X))
    first, second = (
        cluster_test(ROWS, PARTS),
        cluster_test(ROWS[order], 9 - PARTS[order]),
    )
    assert_array_equal(first.splits["p_value"], second.splits["p_value"])
    assert same_partition(first.labels[order], second.labels)


def test_wild_curves_and_copies_count_only_as_given_clusters():
    rows = np.vstack([ROWS, 50 * np.eye(21)[:1], np.full((20, 21), -9.0)])
    apart = cluster_test(rows, np.r_[TRUTH, 3, [4] * 20])
    assert (apart.min_modes, len(set(apart.labels))) == (4, 4)
    inside = cluster_test(rows, np.r_[TRUTH, [0] * 21])
    assert inside.min_modes == 3


def test_one_cluster_or_random_labels_show_nothing():
    assert cluster_test(X, ["a"] * len(X)).p_value == 1
    result = cluster_test(X, np.arange(len(X)) % 3)
    assert (result.min_modes, len(set(result.labels))) == (1, 1)
    assert str(result).startswith("No valley is shown in the 3 given clusters")


def test_subjects_and_a_choice_of_metrics():
    rows, subjects, _ = panel([5] * 30)
    with pytest.warns(UserWarning, match="independent"):
        assert cluster_test(rows, subjects).min_modes > 10
    assert cluster_test(rows, subjects, subjects=subjects).min_modes == 1
    rows, subjects, kind = panel([5] * 40, kinds="between")
    labels = KMeans(4, random_state=0).fit_predict(rows)
    result = cluster_test(rows, labels, subjects=subjects, metric="auto")
    assert ari(kind, result.labels) == 1
    assert "among 200 curves from 40 subjects" in result.notes[0]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (TRUTH[1:], "labels has 119 labels, but there are 120"),
        ([-1] * 120, "0 clusters besides -1"),
        ([np.nan, *TRUTH[1:]], "labels is missing for 1 curve"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(ValueError, match=message):
        cluster_test(X, labels)
