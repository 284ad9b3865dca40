"""The tree's p-values: their formulas, their table, and the verdict that they give."""

import re
import runpy
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda.misc.metrics import l2_distance
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift._tree import hierarchy
from skfda_meanshift._tree.pvalues import (
    CHANCE,
    LEVELS,
    null_quantiles,
    null_table,
    split_statistics,
    tail_probabilities,
)
from skfda_meanshift.preprocessing import split_series

from ..reference import groups, same_partition, values

GENERATOR = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/null_table.py"))
STALE = "The tree has changed: run python benchmarks/null_table.py."
BASIS = np.sin(np.pi * np.outer(range(1, 5), np.linspace(0, 1, 21)))


def mixture(sizes, gap, seed, draw="normal"):
    """Groups in a row, with their centres ``gap`` standard deviations apart."""
    truth = np.repeat(range(len(sizes)), sizes)
    scores = getattr(np.random.default_rng(seed), draw)(size=(len(truth), 4))
    scores[:, 0] += gap * truth
    return (scores / range(1, 5)) @ BASIS, truth


def test_the_statistics_equal_their_formulas():
    evidence = np.array([2.5, 0, 3, 1.9, 3, 6])
    sides = np.array([[4, 5], [1, 9], [10, 20], [30, 3], [25, 42], [33, 67]])
    pooled = [sum(max(e**2 - 4, 0) for e in evidence if e <= own) for own in evidence]
    penalised = [
        max(e - np.sqrt(2 * np.log((a + b) * 100 / (4 * a * b))), 0)
        for e, (a, b) in zip(evidence, sides, strict=True)
    ]
    assert_allclose(split_statistics(evidence, sides), [np.sqrt(pooled), penalised])


def test_only_the_thirty_largest_splits_are_pooled():
    sides = np.arange(1.0, 41)[:, None].repeat(2, axis=1)
    pooled = split_statistics(np.full(40, 3.0), sides)[0]
    assert_allclose(pooled, [0] * 10 + [np.sqrt(30 * 5)] * 30)


@pytest.mark.parametrize("sizes", [[900], [450, 450], [500, 300, 80, 12], [25] * 30])
def test_skipping_negligible_splits_changes_no_verdict(sizes, monkeypatch):
    X, _ = mixture(sizes, 7, 0)
    fast = HierarchicalMeanShift(n_clusters="best").fit(X)
    monkeypatch.setattr(
        hierarchy, "negligible_evidence", lambda s: np.full(len(s), CHANCE)
    )
    full = HierarchicalMeanShift(n_clusters="best").fit(X)
    assert_array_equal(fast.labels_, full.labels_)
    fast, full = (fit._tree.basins.splits for fit in (fast, full))
    assert (fast.evidence != full.evidence).any()
    assert_allclose(fast.p_values.clip(max=0.5), full.p_values.clip(max=0.5))


def test_a_critical_value_has_its_level():
    size, dimension, *row = null_table()[-4]
    quantiles = null_quantiles(size, dimension)
    assert_allclose(quantiles.ravel(), row)
    for kept in ([[1], [0]], [[0], [1]]):
        assert_allclose(tail_probabilities(quantiles * kept, quantiles)[2:], LEVELS[2:])
    assert_allclose(tail_probabilities(np.full((2, 1), 1e9), quantiles), LEVELS[-1])


@pytest.mark.parametrize("n", [16, 60, 200])
def test_the_table_was_made_by_this_tree(n):
    text = (files("skfda_meanshift._tree") / "null_quantiles.csv").read_text()
    recorded = float(re.search(rf" {n}:([\d.]+)", text)[1])
    found = GENERATOR["checksum"](GENERATOR["simulate"](n, range(100)))
    assert found == pytest.approx(recorded, abs=0.005), STALE


@pytest.mark.parametrize("n", [30, 80])
def test_fresh_references_between_the_tabled_sizes_have_uniform_p_values(n):
    results = GENERATOR["simulate"](n, range(400))
    p_values = np.concatenate(
        [tail_probabilities(r[1:, None], null_quantiles(n, r[0])) for r in results]
    )
    for level in (0.05, 0.2, 0.5):
        error = 3 * np.sqrt(level * (1 - level) / 400)
        assert np.mean(p_values <= level) == pytest.approx(level, abs=error), STALE


@pytest.mark.parametrize("draw", ["normal", "exponential", "uniform"])
def test_one_mode_is_seldom_rejected(draw):
    fits = (
        HierarchicalMeanShift().fit(mixture([90], 0, s, draw)[0]) for s in range(60)
    )
    assert sum(fit.p_value_ <= 0.05 for fit in fits) <= 5


@pytest.mark.parametrize("draw", ["normal", "exponential"])
@pytest.mark.parametrize("count", [2, 5])
def test_the_bound_is_the_number_of_separate_groups(count, draw):
    samples = (mixture([50] * count, 12, seed, draw)[0] for seed in range(15))
    bounds = np.array([HierarchicalMeanShift().fit(X).min_modes_ for X in samples])
    assert np.sum(bounds > count) <= 2
    assert np.sum(bounds == count) >= 12


def test_a_shallow_valley_between_large_groups_is_found():
    fits = (HierarchicalMeanShift().fit(mixture([100] * 2, 4, s)[0]) for s in range(30))
    assert sum(fit.min_modes_ == 2 for fit in fits) >= 24


@pytest.mark.parametrize("alpha", [0.001, 0.05, 0.4])
@pytest.mark.parametrize("seed", range(8))
def test_nothing_in_a_fit_contradicts_anything_else(seed, alpha):
    X, _ = mixture([60, 40, 25, 8], 2 + seed / 2, seed)
    auto, tested = (
        HierarchicalMeanShift(n_clusters=k, alpha=alpha).fit(X)
        for k in ("auto", "significant")
    )
    table = auto.summary(auto.n_basins_)
    assert auto.p_value_ == table["p_value"].min() == tested.p_value_
    assert auto.p_value_ == HierarchicalMeanShift().fit(X).p_value_
    assert (auto.n_clusters_ > 1) == (auto.p_value_ <= alpha) == (auto.min_modes_ > 1)
    assert_array_equal(table["backed"], table["p_value"] <= alpha)
    assert_array_equal(table["supported"], table.index <= auto.n_clusters_)
    assert 1 + table["backed"].sum() == auto.min_modes_ <= auto.n_clusters_
    assert tested.n_clusters_ == auto.min_modes_
    assert_array_equal(tested.labels_, auto.cut(auto.min_modes_))
    assert (table.loc[table["supported"], "evidence"] > 2).all()


def test_the_summary_opens_with_the_verdict():
    X, truth = groups((60, 50, 40), noise=0.1)
    model = HierarchicalMeanShift(n_clusters=4, alpha=0.01).fit(X)
    assert model.summary().attrs["notes"][0] == (
        "4 clusters (p < 0.001 against one mode); at least 3 modes at the 1% level."
    )
    assert str(model.summary()).count("< 0.001") == 3
    assert same_partition(model.cut(3), truth)
    one = HierarchicalMeanShift().fit(mixture([100], 0, 0)[0])
    assert f"One cluster (p = {one.p_value_:#.2g} against" in str(one.summary())


def test_the_choice_of_a_metric_multiplies_the_p_value():
    X, _ = mixture([50, 50], 4, 1)
    alone, twice = (
        HierarchicalMeanShift(metric=m).fit(X) for m in (l2_distance, [l2_distance] * 2)
    )
    assert twice.p_value_ == 2 * alone.p_value_
    level = 1.5 * alone.p_value_
    assert alone.set_params(alpha=level).fit(X).n_clusters_ > 1
    assert twice.set_params(alpha=level).fit(X).n_clusters_ == 1


def test_copies_and_equal_weights_are_no_evidence():
    X, _ = mixture([80], 0, 3)
    p_value = HierarchicalMeanShift().fit(X).p_value_
    assert HierarchicalMeanShift().fit(X.repeat(7, axis=0)).p_value_ == p_value
    assert HierarchicalMeanShift().fit(X, sample_weight=[50] * 80).p_value_ == p_value


def test_the_p_value_of_a_point_mass_is_explained():
    X = np.vstack([values(groups((60,), noise=0.1)[0]), np.full((20, 21), 9.0)])
    model = HierarchicalMeanShift().fit(X)
    assert (model.n_clusters_, model.min_modes_) == (2, 2)
    assert any("repeated" in note for note in model.summary().attrs["notes"])


@pytest.mark.parametrize("count", [1, 2, 5])
def test_too_few_curves_show_nothing(count):
    model = HierarchicalMeanShift().fit(mixture([1] * count, 50, 0)[0])
    assert (model.p_value_, model.min_modes_, model.n_clusters_) == (1, 1, 1)


@pytest.mark.parametrize("alpha", [0, 1, 5, 1e-4, "0.05", np.nan])
def test_bad_levels(alpha):
    with pytest.raises(ValueError, match=re.escape(f"alpha={alpha!r}")):
        HierarchicalMeanShift(alpha=alpha).fit(mixture([20], 0, 0)[0])


def test_days_of_electric_load_have_no_cluster_without_evidence(data_dir):
    days = split_series(
        pd.read_csv(data_dir / "field/raw/load.csv"), "D", incomplete="drop"
    )
    with pytest.warns(UserWarning, match="subjects='month'"):
        model = HierarchicalMeanShift().fit(days)
    assert model.p_value_ < 0.001
    assert (model.summary(0)["evidence"] > 2).all()
    assert np.bincount(model.labels_[~model.outliers_]).min() >= 5


def test_the_significant_splits_part_the_outlines_of_planes(data_dir):
    data = np.load(data_dir / "curves/Plane.npz")
    model = HierarchicalMeanShift(n_clusters="significant").fit(data["X"])
    assert ari(data["y"], model.labels_) > 0.7


@pytest.mark.parametrize(
    ("metric", "n", "seed"),
    [("pattern", 1000, 1), ("elastic", 1000, 4), ("pattern", 100, 12)],
)
def test_a_metric_that_bends_a_flat_density_shows_no_valley(metric, n, seed):
    """Without the metric's factor, and its growth with n, each has p < 0.01."""
    order, t = np.arange(1, 4)[:, None], np.linspace(0, 1, 30)
    scores = np.random.default_rng(seed).uniform(size=(n, 3))
    X = scores @ (np.sin(np.pi * order * t) / order)
    assert HierarchicalMeanShift(metric=metric).fit(X).p_value_ > 0.05
