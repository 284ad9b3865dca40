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

from ..reference import same_partition, sines_and_cosines

quiet = pytest.mark.filterwarnings("ignore:While smoothing")


def smooth(y, t, **options):
    X = LocalPolynomialSmoother(**options).fit_transform(FDataGrid([y], t))
    return X.data_matrix[0, :, 0]


def hourly(days, noise=0.2):
    t = np.arange(24.0 * days)
    signal = np.sin(2 * np.pi * t / 24)
    return t, signal, signal + np.random.default_rng(days).normal(0, noise, len(t))


@pytest.mark.parametrize("bandwidth", ["auto", "dpill", "pooled"])
@pytest.mark.parametrize(("days", "noise"), [(30, 0.2), (30, 0.8), (365, 0.2)])
@pytest.mark.parametrize("trend", [0, 0.1])
def test_many_cycles_survive(days, noise, trend, bandwidth):
    t, signal, y = hourly(days, noise)
    result = smooth(y + trend * t, t, bandwidth=bandwidth) - trend * t
    assert result.std() == pytest.approx(0.71, abs=0.1 * noise + 0.02)
    assert (result - signal).std() < 0.7 * noise


@pytest.mark.parametrize("kind", ["noise", "slow", "correlated", "spectrum"])
@pytest.mark.parametrize("seed", range(5))
def test_dpill_is_kept_where_it_does_well(kind, seed):
    t, noise = np.linspace(0, 1, 300), np.random.default_rng(seed).normal(size=301)
    y = {
        "noise": noise[1:],
        "slow": np.sin(9 * t) + 0.3 * noise[1:],
        "correlated": np.sin(9 * t) + 0.2 * (noise[1:] + 0.5 * noise[:-1]),
        "spectrum": np.exp(-(((t - 0.3) / 0.04) ** 2)) + t + 1e-4 * noise[1:],
    }[kind]
    assert_allclose(smooth(y, t), smooth(y, t, bandwidth=dpill(t, y)), atol=1e-9)


@quiet
@pytest.mark.parametrize("bandwidth", ["auto", "dpill", "pooled", 1.5])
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


HOURS = np.arange(24.0)
RUSH = 0.1 + np.exp(-((HOURS - 8) ** 2)) + 0.8 * np.exp(-((HOURS - 17) ** 2) / 1.7)


def counts(seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(100 * rng.lognormal(0, 0.15, (150, 1)) * RUSH).astype(float)


@quiet
@pytest.mark.parametrize("missing", [0, 0.003])
def test_similar_curves_are_smoothed_alike(missing):
    X = counts()
    X[np.random.default_rng(1).random(X.shape) < missing] = np.nan
    own, shared = (
        LocalPolynomialSmoother(**options).fit_transform(X)
        for options in ({"bandwidth": "dpill"}, {})
    )
    peaks = [Y.data_matrix[:, 8, 0] / X[:, 8] for Y in (own, shared)]
    assert np.nanstd(peaks[1]) < np.nanstd(peaks[0]) / 3
    assert HierarchicalMeanShift().fit(shared).n_clusters_ == 1


def test_a_shared_bandwidth_keeps_the_detail_of_a_minority():
    t, rng = np.linspace(0, 1, 200), np.random.default_rng(0)
    signal = np.sin(3 * t) + (np.arange(40) < 8)[:, None] * np.sin(70 * t)
    X = signal + rng.normal(0, 0.2, signal.shape)
    auto, pooled = (
        LocalPolynomialSmoother(bandwidth=rule).fit_transform(X).data_matrix[..., 0]
        for rule in ("auto", "pooled")
    )
    assert (auto - signal)[:8].std() < 0.15 < 0.5 < (pooled - signal)[:8].std()


@quiet
@pytest.mark.parametrize("bandwidth", ["auto", "dpill", "pooled", 0.5, 2])
@pytest.mark.parametrize("degree", [1, 2])
def test_a_long_gap_is_crossed_smoothly(bandwidth, degree):
    t = np.array([0, 0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24])
    fine = np.linspace(0, 24, 401)
    exact, truth = (10 * (np.exp(-0.08 * x) - np.exp(-1.5 * x)) for x in (t, fine))
    for noise in np.random.default_rng(0).normal(1, 0.02, (5, 11)):
        y = smooth(exact * noise, t, bandwidth=bandwidth, degree=degree, gridsize=401)
        assert np.abs(y - truth)[200:].max() < 0.6
        assert np.abs(np.diff(y[200:], 2)).max() < 0.002
        assert np.count_nonzero(np.diff(np.sign(np.diff(y[200:])))) <= 1


@quiet
@pytest.mark.parametrize("missing", [slice(40, 70), slice(0, 25), slice(80, None)])
@pytest.mark.parametrize("derivative", [0, 1])
def test_gaps_and_missing_ends_have_no_steps(missing, derivative):
    t = np.linspace(0, 1, 101)
    y = np.sin(5 * t) + np.random.default_rng(0).normal(0, 0.02, 101)
    y[missing] = np.nan
    result = smooth(y, t, bandwidth=0.02, derivative=derivative, gridsize=2001)
    assert np.abs(np.diff(result, 2)).max() < 0.005 * np.ptp(result)


@quiet
@pytest.mark.parametrize("grid", [HOURS, HOURS / 10, HOURS**1.5])
@pytest.mark.parametrize("form", ["grid", "wide", "long"])
def test_curves_on_one_grid_keep_it(grid, form):
    values = np.arange(6)[:, None] + grid * (1 - grid / 30)
    table = pd.DataFrame(values, columns=grid, copy=True)
    table.iloc[0, 4] = table.iloc[2, 11] = table.iloc[5, 17] = np.nan
    long = table.reset_index().melt("index").dropna().astype({"variable": float})
    X = {
        "grid": lambda: FDataGrid(table.to_numpy(), grid),
        "wide": lambda: to_fdata(table),
        "long": lambda: to_fdata(
            long.sort_values("index"), id="index", time="variable"
        ),
    }[form]()
    result = LocalPolynomialSmoother().fit_transform(X)
    assert_array_equal(result.grid_points[0], grid)
    assert_allclose(result.data_matrix[..., 0], values, atol=1e-4 * np.ptp(values))


@quiet
def test_a_time_that_no_curve_has_stays_on_the_grid():
    table = pd.DataFrame(counts()[:6], columns=HOURS)
    table[3.0] = table.iloc[0, 9] = np.nan
    assert_allclose(LocalPolynomialSmoother().fit(to_fdata(table)).grid_points_, HOURS)


@quiet
@pytest.mark.parametrize("grid", [HOURS, HOURS**1.2])
def test_gaps_alone_are_filled_with_the_shared_peak(grid):
    whole = np.dstack([counts(), counts(1)])
    with_gaps = whole.copy()
    with_gaps[:20, 7:10, 0] = with_gaps[30, :2] = np.nan
    filler = LocalPolynomialSmoother(keep_observed=True)
    filled = filler.fit_transform(FDataGrid(with_gaps, grid)).data_matrix
    known = ~np.isnan(with_gaps)
    assert_array_equal(filled[known], whole[known])
    assert np.median(np.abs(filled / whole - 1)[:20, 8, 0]) < 0.2
    alone = filler.transform(to_fdata(FDataGrid(with_gaps[30:31], grid))).data_matrix
    assert_allclose(alone[0], filled[30])


def test_a_long_missing_end_is_filled_within_reason_and_named():
    whole = counts()
    with_gaps = whole.copy()
    with_gaps[3, :15] = np.nan
    filler = LocalPolynomialSmoother(keep_observed=True)
    with pytest.warns(UserWarning, match="extrapolates, on curve 3 "):
        filled = filler.fit_transform(FDataGrid(with_gaps, HOURS)).data_matrix[3, :, 0]
    assert np.abs(filled - whole[3]).max() < 0.3 * whole[3].max()
    with pytest.raises(ValueError, match="between the times of the fitted grid"):
        filler.transform(FDataGrid(whole, HOURS * 0.99))
