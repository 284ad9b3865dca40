"""`SparseSmoother`, against known curves and the plain formulas of a Gaussian."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.pipeline import make_pipeline

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    SparseSmoother,
    to_fdata,
)
from skfda_meanshift.preprocessing._sparse import MixedModel, Visits

T = np.linspace(0, 10, 41)
SHAPES = np.array([2 + 0 * T, np.sin(T * np.pi / 5)])
MEAN = np.sqrt(1 + T)


def study(n=300, seed=0, gap=0, visits=range(1, 11)):
    """Return true curves, and the same with noise of 0.2, and NaN between visits."""
    rng = np.random.default_rng(seed)
    truth = MEAN + rng.normal(size=(n, 2)) @ SHAPES + gap * (np.arange(n) % 2)[:, None]
    seen = rng.random(truth.shape).argsort(axis=1) < rng.choice(visits, (n, 1))
    noisy = truth + rng.normal(0, 0.2, truth.shape)
    return truth, FDataGrid(np.where(seen, noisy, np.nan), T)


@pytest.fixture(scope="module")
def fitted():
    return SparseSmoother(min_spread=0).fit(to_fdata(study()[1]))


def test_the_distribution_is_recovered(fitted):
    assert_array_equal(fitted.grid_points_, T)
    assert_array_equal(fitted.n_components_, [2])
    assert_allclose(fitted.noise_variance_, 0.04, rtol=0.15)
    assert_allclose(fitted.mean_.data_matrix[0, :, 0], MEAN, atol=0.3)


def test_new_subjects_do_nearly_as_well_as_under_the_true_distribution(fitted):
    truth, X = study(seed=1)
    covariance, best = SHAPES.T @ SHAPES, []
    for y in X.data_matrix[..., 0]:
        (at,) = np.isfinite(y).nonzero()
        own = covariance[np.ix_(at, at)] + 0.04 * np.eye(len(at))
        best.append(MEAN + covariance[:, at] @ np.linalg.solve(own, (y - MEAN)[at]))
    result = fitted.transform(X).data_matrix[..., 0]
    assert (result - truth).std() < 1.05 * (best - truth).std()
    assert_allclose(fitted.transform(X[7]).data_matrix[0, :, 0], result[7])
    band = 1.96 * fitted.standard_error(X).data_matrix[..., 0]
    assert np.mean(np.abs(result - truth) < band) == pytest.approx(0.95, abs=0.03)


def test_the_fit_maximises_the_plain_likelihood():
    values = study(60)[1].data_matrix[..., 0]
    who, at = np.isfinite(values).nonzero()
    t, y = T[at] / 10, values[who, at] / 2
    model = MixedModel.fit(Visits(who, t, y, 60), 2, 5)
    basis, rest = model.spread.spline(t), y - model.mean_at(t)

    def deviance(loadings, noise):
        total = -len(t) * np.log(2 * np.pi)
        for subject in range(60):
            own = basis[who == subject] @ loadings
            normal = multivariate_normal(cov=own @ own.T + noise * np.eye(len(own)))
            total -= 2 * normal.logpdf(rest[who == subject])
        return total

    _, loadings, noise, least = model.spread
    assert deviance(loadings, noise) == pytest.approx(least)
    for change in np.random.default_rng(0).normal(0, 0.03, (4, 5, 2)):
        assert deviance(loadings + change, noise) > least
    assert min(deviance(loadings, noise * f) for f in (0.9, 1.1)) > least


def test_draws_have_the_spread_that_estimates_lose(fitted):
    truth, X = study(2000, seed=2, visits=[1])
    drawn = fitted.sample(X, random_state=0)
    spreads = [
        np.mean((y[:, 10] - y[:, 30]).std())
        for y in (truth, drawn.data_matrix, fitted.transform(X).data_matrix)
    ]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.1)
    assert spreads[2] < spreads[0] / 2
    assert drawn.equals(fitted.sample(X, random_state=0))


@pytest.mark.parametrize("visits", [range(1, 11), [1, 10]])
def test_one_group_stays_one_and_two_are_found(visits):
    pipeline = make_pipeline(SparseSmoother(), HierarchicalMeanShift())
    assert pipeline.fit_predict(study(visits=visits)[1]).max() == 0
    labels = pipeline.fit_predict(study(gap=14, visits=visits)[1])
    assert ari(np.arange(300) % 2, labels) > 0.9


def test_subjects_seen_only_when_all_are_alike_form_no_clump():
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(400, 1)) * T
    values = (truth + rng.normal(0, 0.2, truth.shape)).round(1)
    values[:, np.arange(41) % 8 > 0] = values[:120, 1:] = np.nan
    X = FDataGrid(values, T)
    plain, default = SparseSmoother(min_spread=0).fit(X), SparseSmoother().fit(X)
    with pytest.warns(
        UserWarning, match="120 of the 400 subjects.*look like a cluster"
    ):
        clumped = plain.transform(X).data_matrix[:, -1, 0]
    with pytest.warns(UserWarning, match="120 of the 400 subjects.*random draws"):
        spread = default.transform(X).data_matrix[:, -1, 0]
    assert clumped[:120].var() < 0.04 * clumped[120:].var()
    assert spread[:120].var() == pytest.approx(spread[120:].var() / 2, rel=0.3)
    assert len(set(spread[:120])) == 120
    assert_array_equal(spread[120:], clumped[120:])
    assert_allclose(default.transform(X[0]).data_matrix[0, -1, 0], spread[0])
    errors = default.standard_error(X).data_matrix[:120, -1, 0]
    assert np.std((spread - truth[:, -1])[:120] / errors) == pytest.approx(1, abs=0.2)


def test_units_order_and_other_channels_do_not_matter(fitted):
    X = study()[1]
    values = X.data_matrix[::-1]
    other = np.where(np.arange(300)[:, None, None] < 9, np.nan, values * 0 + 5)
    moved = FDataGrid(np.dstack([(values + 1e4) * 1e100, other]), 1e9 + 60 * T)
    result = SparseSmoother(min_spread=0).fit_transform(moved).data_matrix[::-1]
    expected = fitted.transform(X).data_matrix[..., 0]
    assert_allclose(result[..., 0] / 1e100 - 1e4, expected, atol=1e-3)
    assert_allclose(result[..., 1], 5)


def test_curves_without_noise_come_back():
    rng = np.random.default_rng(0)
    t, (level, slope) = rng.uniform(size=(30, 3)), rng.normal(size=(2, 30, 1))
    X = FDataIrregular(range(0, 90, 3), t.ravel(), (level + slope * t).ravel())
    result = SparseSmoother().fit_transform(X)
    (grid,) = result.grid_points
    assert len(grid) == 101
    assert_allclose(result.data_matrix[..., 0], level + slope * grid, atol=1e-3)


def test_visits_far_off_the_grid_are_named(fitted):
    with pytest.warns(UserWarning, match="1 visit.*curve 0 at 30"):
        far = fitted.transform(FDataIrregular([0], [4.0, 30.0], [1.0, 99.0]))
    near = fitted.transform(FDataIrregular([0, 1], [4.0, 10.5], [1.0, 9.0]))
    assert_allclose(far.data_matrix[0], near.data_matrix[0])
    assert near.data_matrix[1, -1, 0] == pytest.approx(9, abs=0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_components": 0}, "n_components.*got 0"),
        ({"n_components": 4, "n_knots": 3}, "n_components.*1 to 3"),
        ({"n_knots": "many"}, "n_knots.*'many'"),
        ({"min_spread": 2}, "min_spread=2"),
        ({"gridsize": 1}, "gridsize.*got 1"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        SparseSmoother(**options).fit(study(20)[1])


def test_refusals_name_the_fix():
    with pytest.raises(ValueError, match="two or more times"):
        SparseSmoother().fit(study(visits=[1])[1])
    with pytest.raises(ValueError, match="3 distinct times"):
        SparseSmoother(n_knots=5).fit(np.random.default_rng(0).normal(size=(9, 3)))
    for visits in ([1], [2], [3, 4]):
        with pytest.raises(ValueError, match="SparseSmoother"):
            LocalPolynomialSmoother().fit(study(visits=visits)[1])


def test_cell_counts_are_predicted_better_than_by_a_subjects_own_level(data_dir):
    table = pd.read_csv(data_dir / "field/raw/cd4.csv")
    held = table[table.duplicated("subject")].groupby("subject").sample(random_state=0)
    rest = table.drop(held.index)
    X = to_fdata(rest, id="subject", time="month", value="cd4")
    curves = SparseSmoother().fit_transform(X)
    assert_array_equal(curves.grid_points[0], range(-18, 43))
    rows = [curves.sample_names.index(str(subject)) for subject in held["subject"]]
    ours = curves.data_matrix[rows, held["month"] + 18, 0]
    level = rest.groupby("subject")["cd4"].mean()[held["subject"]].to_numpy()
    assert np.std(held["cd4"] - ours) < 0.85 * np.std(held["cd4"] - level)
