"""One wild value changes one curve: every step resists it, or names it."""

import warnings

import numpy as np
import pytest
from skfda import FDataGrid
from skfda.misc.metrics import MahalanobisDistance, l1_distance
from skfda.representation import FDataIrregular
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.pipeline import make_pipeline

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.metrics import (
    DerivativeDistance,
    PrincipalComponentDistance,
    SobolevDistance,
)
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    SparseSmoother,
    TangentialAcceleration,
)

seeds = pytest.mark.parametrize("seed", range(3))
T = np.linspace(0, 1, 30)
TRANSFORMERS = [
    CurveNormalizer(),
    CurveNormalizer(method=None, balance_channels=True),
    CurveNormalizer(method="center", balance_channels=True),
    LocalPolynomialSmoother(),
    LocalPolynomialSmoother(bandwidth="pooled", derivative=1),
    LocalPolynomialSmoother(keep_observed=True),
    SparseSmoother(),
    TangentialAcceleration(bandwidth="pooled"),
]
METRICS = [
    "l2",
    "elastic",
    "pattern",
    l1_distance,
    SobolevDistance(),
    DerivativeDistance(),
    PrincipalComponentDistance(n_components=1),
    MahalanobisDistance(n_components=2),
]


def sample(seed, channels=1):
    """Two groups, the same with one wild value, and which curves are untouched."""
    rng, group = np.random.default_rng(seed), np.arange(80)[:, None] % 2
    waves = [np.sin((5 + 7 * group) * T + shift) for shift in range(channels)]
    clean = np.dstack(waves) + rng.normal(0, 0.03, (80, len(T), channels))
    wild, row = clean.copy(), rng.integers(80)
    wild[row, rng.integers(len(T)), 0] = (-9999, 999, 1e6)[seed]
    return FDataGrid(clean, T), FDataGrid(wild, T), np.arange(80) != row


@seeds
@pytest.mark.filterwarnings("ignore:While smoothing", "ignore:.*extreme value")
@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=repr)
def test_a_transformer_leaves_the_other_curves(transformer, seed):
    clean, wild, others = sample(seed, 2)
    if getattr(transformer, "keep_observed", False):
        for X in (clean, wild):
            X.data_matrix[np.flatnonzero(others)[::2], 1::3] = np.nan
    before, after = (
        clone(transformer).fit_transform(X).data_matrix[others] for X in (clean, wild)
    )
    assert np.sqrt(np.mean((after - before) ** 2)) < 0.03 * before.std()


@seeds
@pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])
@pytest.mark.parametrize("metric", METRICS, ids=lambda m: str(m)[:12])
def test_a_clusterer_keeps_the_groups_or_names_the_value(model, metric, seed):
    _, wild, others = sample(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        labels = model(metric=metric).fit_predict(wild)
    named = any("extreme value" in str(warning.message) for warning in caught)
    learns = isinstance(metric, PrincipalComponentDistance | MahalanobisDistance)
    assert named == learns
    assert named or ari(np.arange(80)[others] % 2, labels[others]) > 0.9


@seeds
def test_the_density_the_scan_and_the_test_resist(seed):
    clean, wild, others = sample(seed)
    heights = [SurrogateDensity().fit(X).evaluate(clean)[others] for X in (clean, wild)]
    assert np.corrcoef(*heights)[0, 1] > 0.9
    assert 2 in scan_bandwidths(wild).plateaus["n_clusters"].tolist()
    assert mode_test(wild, random_state=0).min_modes == 2


@pytest.mark.parametrize(("column", "named"), [(0, "time 999"), (1, "value 999")])
def test_one_mistyped_visit_is_named_and_leaves_the_groups(column, named):
    rng, who = np.random.default_rng(2), np.repeat(np.arange(100), 5)
    month = rng.uniform(0, 36, len(who))
    score = 50 - 25 * (who % 2) * np.sqrt(month / 36) + rng.normal(size=len(who))
    (month, score)[column][52] = 999
    model = make_pipeline(SparseSmoother(), HierarchicalMeanShift())
    with pytest.warns(UserWarning, match=f"Curve 10 has the extreme {named}|left out"):
        labels = model.fit_predict(FDataIrregular(range(0, 500, 5), month, score))
    assert ari(np.arange(100) % 2, labels) > 0.9


def test_a_mark_for_gaps_in_several_curves():
    clean = sample(0, 2)[0]
    marked = clean.copy(data_matrix=clean.data_matrix.copy())
    marked.data_matrix[:7, 3, 0] = -9999
    normalizer = CurveNormalizer(method=None, balance_channels=True)
    with pytest.warns(UserWarning, match="-9999.*7 curves"):
        found = normalizer.fit(marked).channel_scale_
    np.testing.assert_allclose(found, clean.data_matrix.std(axis=(0, 1)), rtol=0.01)


def test_heavy_tails_and_rare_groups_are_not_extreme():
    values = np.random.default_rng(0).lognormal(size=(200, 30, 2))
    values[:6] *= 10
    scale = CurveNormalizer(method=None, balance_channels=True).fit(
        FDataGrid(values, T)
    )
    np.testing.assert_allclose(scale.channel_scale_, values.std(axis=(0, 1)))
