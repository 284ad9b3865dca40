"""The smoother keeps the signal: many cycles, gaps, missing values, long series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.pipeline import make_pipeline

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    TangentialAcceleration,
    dpill,
    locpoly,
    to_fdata,
)

from .reference import same_partition, sines_and_cosines

quiet = pytest.mark.filterwarnings("ignore:While smoothing")


def smooth(y, t, **options):
    X = LocalPolynomialSmoother(**options).fit_transform(FDataGrid([y], t))
    return X.data_matrix[0, :, 0]


def hourly(days, noise=0.2):
    t = np.arange(24.0 * days)
    signal = np.sin(2 * np.pi * t / 24)
    return t, signal, signal + np.random.default_rng(days).normal(0, noise, len(t))


@pytest.mark.parametrize("bandwidth", ["dpill", "pooled"])
@pytest.mark.parametrize(("days", "noise"), [(30, 0.2), (30, 0.8), (365, 0.2)])
@pytest.mark.parametrize("trend", [0, 0.1])
def test_many_cycles_survive(days, noise, trend, bandwidth):
    t, signal, y = hourly(days, noise)
    result = smooth(y + trend * t, t, bandwidth=bandwidth) - trend * t
    assert result.std() == pytest.approx(0.71, abs=0.1 * noise + 0.02)
    assert (result - signal).std() < 0.7 * noise


@pytest.mark.parametrize("kind", ["noise", "slow", "correlated", "spectrum"])
@pytest.mark.parametrize("seed", range(5))
def test_dpill_stands_where_it_does_well(kind, seed):
    t, noise = np.linspace(0, 1, 300), np.random.default_rng(seed).normal(size=301)
    y = {
        "noise": noise[1:],
        "slow": np.sin(9 * t) + 0.3 * noise[1:],
        "correlated": np.sin(9 * t) + 0.2 * (noise[1:] + 0.5 * noise[:-1]),
        "spectrum": np.exp(-(((t - 0.3) / 0.04) ** 2)) + t + 1e-4 * noise[1:],
    }[kind]
    assert_allclose(smooth(y, t), smooth(y, t, bandwidth=dpill(t, y)), atol=1e-9)


@quiet
@pytest.mark.parametrize("bandwidth", ["dpill", "pooled", 1.5])
@pytest.mark.parametrize("marked", [True, False])
def test_a_missing_day_leaves_the_others_alone(bandwidth, marked):
    t, signal, y = hourly(7)
    kept = t // 24 != 3
    given = (np.where(kept, y, np.nan), t) if marked else (y[kept], t[kept])
    result = smooth(*given, bandwidth=bandwidth, gridsize=len(t))
    assert (result - signal)[kept].std() < 0.15
    assert np.abs(result).max() < 2


@quiet
def test_a_cut_out_band_leaves_a_distant_peak():
    t = np.arange(400.0, 1001)
    y = np.exp(-(((t - 500) / 6) ** 2)) + np.random.default_rng(0).normal(0, 0.01, 601)
    kept = (t < 750) | (t > 900)
    assert smooth(y[kept], t[kept]).max() == pytest.approx(1, abs=0.05)


def test_away_from_a_gap_the_fit_is_that_of_the_given_bandwidth():
    t, _, y = hourly(7)
    with pytest.warns(UserWarning, match="widened"):
        gappy = smooth(np.where(t // 24 == 3, np.nan, y), t, bandwidth=1.5)
    far = np.abs(t - 83.5) > 19
    assert_allclose(gappy[far], smooth(y, t, bandwidth=1.5)[far], atol=1e-9)


@quiet
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_a_parabola_crosses_a_gap_exactly(derivative):
    t = np.linspace(0, 2, 101)
    y = np.where(np.abs(t - 1.2) < 0.3, np.nan, t**2)
    result = smooth(y, t, bandwidth=0.03, derivative=derivative)
    assert_allclose(result, [t**2, 2 * t, 2 + 0 * t][derivative], atol=1e-6)


@quiet
@pytest.mark.parametrize("form", [np.array, pd.DataFrame, FDataGrid, to_fdata, list])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_pipeline_takes_any_form(form, missing):
    X, truth = sines_and_cosines()
    X[np.random.default_rng(1).random(X.shape) < missing] = np.nan
    before = X.copy()
    pipeline = make_pipeline(LocalPolynomialSmoother(), FunctionalMeanShift())
    assert same_partition(pipeline.fit_predict(form(X)), truth)
    assert same_partition(pipeline.predict(form(X)), truth)
    assert_array_equal(X, before)


@quiet
def test_coordinates_may_have_their_own_gaps():
    t = np.linspace(0, 1, 60)
    exact = np.c_[t**2, 1 - t][None]
    gappy = exact.copy()
    gappy[0, 1:-1:2, 0] = gappy[0, 2:-1:2, 1] = np.nan
    result = LocalPolynomialSmoother(bandwidth=0.1).fit_transform(FDataGrid(gappy, t))
    assert_allclose(result.data_matrix, exact, atol=1e-9)
    with pytest.raises(ValueError, match="has nan"):
        TangentialAcceleration().fit(FDataGrid(gappy, t))


@pytest.mark.parametrize("seed", [0, 2, 8])
def test_olive_oil_with_missing_values(data_dir, seed):
    data = np.load(data_dir / "curves/OliveOil.npz")
    missing = np.random.default_rng(seed).random(data["X"].shape) < 0.02
    pipeline = make_pipeline(LocalPolynomialSmoother(), FunctionalMeanShift())
    whole, gappy = (
        ari(data["y"], pipeline.fit_predict(X))
        for X in (data["X"], np.where(missing, np.nan, data["X"]))
    )
    assert gappy > max(whole - 0.1, 0.5)


@quiet
@pytest.mark.parametrize(
    ("name", "rescale", "least"),
    [
        ("DodgerLoopDay", False, 0.1),
        ("GesturePebbleZ1", True, 0.3),
        ("PickupGestureWiimoteZ", True, 0.1),
    ],
)
def test_real_gaps_and_padding(data_dir, name, rescale, least):
    data = np.load(data_dir / f"gappy/{name}.npz")
    X = LocalPolynomialSmoother(rescale=rescale).fit_transform(data["X"])
    labels = HierarchicalMeanShift(n_clusters=len(set(data["y"]))).fit_predict(X)
    assert ari(data["y"], labels) > least


@pytest.mark.parametrize("derivative", [0, 2])
def test_a_long_series_equals_plain_weighted_least_squares(derivative):
    t = np.linspace(0, 1, 30_001)
    y = np.sin(6 * t) + np.random.default_rng(0).normal(0, 0.2, len(t))
    h = 0.020004
    fit = locpoly(t, y, bandwidth=h, degree=2, drv=derivative, gridsize=len(t))[1]
    for at in (0, 777, 15_000, 30_000):
        d = t - t[at]
        root = np.exp(-((d / h) ** 2) / 4) * (np.abs(d) <= 4 * h)
        coefficients = np.polynomial.polynomial.polyfit(d, y, 2, w=root)
        assert fit[at] == pytest.approx(
            coefficients[derivative] * max(derivative, 1), rel=1e-8
        )
