"""The sentences of describe_clusters, on planted differences and on noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid

from skfda_meanshift import describe_clusters
from skfda_meanshift._describe.shares import order_by_shares
from skfda_meanshift._messages import messages_for_r


def sample(means, size=40, noise=1.0):
    labels = np.repeat(np.arange(len(means)), size)
    scale = np.broadcast_to(noise, len(means))[labels, None]
    values = np.random.default_rng(0).normal(np.asarray(means)[labels], scale)
    return FDataGrid(values, range(values.shape[1]), argument_names=["hours"]), labels


def step(height, first, last):
    return height * ((np.arange(24) >= first) & (np.arange(24) <= last))


def said(profiles):
    return [text.partition("): ")[2] for text in profiles.sentences]


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_cluster_between_others_is_compared_with_its_nearest(offset):
    X, labels = sample([step(h, 16, 18) + offset for h in (2000, -400, 1200, 3000, 0)])
    found = describe_clusters(X, labels)
    assert found.sentences[2] == (
        "Cluster 2 (40 curves): like cluster 0, but lower by 800 from 16:00 to 18:00."
    )
    assert said(found)[3].startswith("Value is higher by 2,300")
    assert 2 not in set(found.regions["cluster"])
    ((_, row),) = found.contrasts.query("cluster == 2").iterrows()
    own, other = (X.data_matrix[labels == k, 16:19, 0] - offset for k in (2, 0))
    pooled = (own.var(axis=0, ddof=1) + other.var(axis=0, ddof=1)).mean() / 2
    assert (row["nearest"], row["t_start"], row["t_end"]) == (0, 16, 18)
    assert row["difference"] == pytest.approx(own.mean() - other.mean())
    assert row["standardised"] == pytest.approx(row["difference"] / pooled**0.5)
    with messages_for_r():
        assert "3 (40 curves): like cluster 1," in str(describe_clusters(X, labels))


def test_a_region_that_two_clusters_share_explains_neither():
    high = step(300, 2, 12)
    found = describe_clusters(
        *sample([high, high + step(20, 20, 22), 0 * high], 60, 0.1)
    )
    assert set(found.regions.query("t_start == 2")["cluster"]) == {0, 1, 2}
    assert said(found) == [
        "like cluster 1, but lower by 20 from 20:00 to 22:00.",
        "Value is higher by 20 from 20:00 to 22:00.",
        "Value is lower by 300 from 02:00 to 12:00.",
    ]


@pytest.mark.parametrize(
    "heights", [[0] * 8 + [50], 10 * np.arange(20), [0, 0, 0, 30, 30, 30]]
)
def test_no_two_clusters_have_the_same_sentence(heights):
    texts = said(describe_clusters(*sample([step(h, 4, 9) for h in heights], 40)))
    assert all(texts) and len(set(texts)) == len(texts)


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_swings_are_stated_where_no_fixed_time_differs(gaps):
    rng, t = np.random.default_rng(0), np.linspace(0, 12 * np.pi, 120)
    labels = np.arange(150) % 3
    waves = np.sin(t + rng.uniform(0, 2 * np.pi, (150, 1))) * np.sqrt(2)
    waves *= np.array([1, 10, 2])[labels, None] * rng.normal(1, 0.05, (150, 1))
    values = np.dstack([rng.normal(size=waves.shape), waves + 100 * np.sin(t / 6)])
    values[rng.random(values.shape) < gaps] = np.nan
    found = describe_clusters(FDataGrid(values, t, coordinate_names=["a", "b"]), labels)
    assert_allclose(found.swings, [[1, 1], [1, 10], [1, 2]], rtol=0.15)
    own = values[labels == 1, :, 1]
    expected = np.median(np.nanstd(own - np.nanmedian(own, axis=0), axis=1))
    assert found.swings.loc[1, "b"] == pytest.approx(expected, rel=1e-4)
    assert [text.partition(" (")[0] for text in said(found)] == [
        "like cluster 2, but with smaller swings in b",
        "like cluster 2, but with larger swings in b",
        "like cluster 0, but with larger swings in b",
    ]
    assert found.regions.empty and found.contrasts.empty


def test_swings_do_not_hide_a_difference_at_a_fixed_time():
    found = describe_clusters(*sample([step(4, 6, 9), step(0, 0, 0)], 300, [4, 1]))
    assert said(found)[0].startswith("like cluster 1, but with larger swings")
    assert said(found)[0].endswith("from 06:00 to 09:00.")


def test_a_small_cluster_does_not_seem_to_swing_less():
    values = np.random.default_rng(0).normal(size=(205, 2000))
    assert not any(said(describe_clusters(values, np.arange(205) < 5)))


@pytest.mark.parametrize("tied", [False, True])
def test_noise_in_many_small_clusters_is_not_explained(tied):
    rng = np.random.default_rng(0)
    for _ in range(5):
        values = (
            rng.integers(2, size=(100, 60)) if tied else rng.lognormal(size=(100, 60))
        )
        if tied:  # As happens by chance, among enough points and clusters.
            values[1::14] = values[0::14]
            values[0::14, 0], values[1::14, 0] = 0, 1
        assert not any(said(describe_clusters(FDataGrid(values), np.arange(100) % 14)))


def test_one_large_cluster_among_small_ones():
    X, labels = sample([step(0, 0, 0), step(9, 3, 5), step(9, 3, 5)], [30, 3, 3])
    texts = said(describe_clusters(X, labels))
    assert texts[0].startswith("Value is lower")
    assert texts[1:] == [
        "too few to compare. Members: 30, 31, 32.",
        "too few to compare. Members: 33, 34, 35.",
    ]
    X.sample_names = [f"meter, {k}" for k in range(36)]
    assert "meter, 30; meter, 31; meter, 32" in said(describe_clusters(X, labels))[1]
    X.sample_names = ["meter"] * 36
    assert said(describe_clusters(X, labels)) == texts


def test_a_contrast_states_the_largest_difference_before_the_longest():
    slight = step(1, 0, 14) + step(40, 18, 19)
    found = describe_clusters(*sample([0 * slight, slight, 3 * slight], noise=0.01))
    assert said(found)[1] == (
        "like cluster 0, but higher by 40 from 18:00 to 19:00, and higher by 1 from "
        "00:00 to 14:00."
    )


@pytest.mark.parametrize("count", [1, 2, 30, 2000])
def test_like_subjects_are_together(count):
    rng = np.random.default_rng(0)
    kind = rng.integers(3, size=count)
    centres = np.array([[6, 4, 0], [6, 0, 4], [0, 5, 5]]) / 10
    order = order_by_shares(centres[kind] + rng.normal(0, 0.02, (count, 3)))
    assert sorted(order) == list(range(count))
    assert np.count_nonzero(np.diff(kind[order])) == len(set(kind)) - 1
