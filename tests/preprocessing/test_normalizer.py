"""`CurveNormalizer`, against plain formulas and integrals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from scipy.stats import zscore
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score as ari

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.preprocessing import CurveNormalizer, to_fdata

T = np.linspace(2, 5, 30)
Y = np.random.default_rng(0).normal(1, 2, (5, 30, 2))
FORMULAS = {
    "zscore": zscore(Y, axis=1),
    "center": Y - Y.mean(axis=1, keepdims=True),
    "area": Y / trapezoid(np.abs(Y), T, axis=1)[:, None],
    "peak": Y / np.abs(Y).max(axis=1, keepdims=True),
    None: Y,
}


def normalized(values, grid=T, **options):
    return CurveNormalizer(**options).fit_transform(FDataGrid(values, grid)).data_matrix


@pytest.mark.parametrize("method", FORMULAS)
@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_each_method_is_its_formula(method, unit):
    scale = unit if method in ("center", None) else 1
    assert_allclose(normalized(Y * unit, method=method) / scale, FORMULAS[method])


def test_a_densely_sampled_part_has_no_extra_weight():
    t = np.linspace(0, 1, 400) ** 3
    expected = np.sqrt(12) * (t - 0.5)
    assert_allclose(normalized([7 + 3 * t], t)[0, :, 0], expected, atol=1e-4)
    backwards = FDataGrid([3 * t[::-1]], t[::-1], domain_range=(0, 1))
    result = CurveNormalizer().fit_transform(backwards).data_matrix
    assert_allclose(result[0, ::-1, 0], expected, atol=1e-4)


@pytest.mark.parametrize("method", ["zscore", "center", "area", "peak"])
def test_a_flat_curve_stays_finite_and_flat(method):
    rounded = (0.1 + T) - T
    result = normalized([0 * T, 0 * T + 1e9 / 3, rounded], method=method)
    assert np.ptp(rounded) > 0
    assert np.ptp(result, axis=1).max() < 1e-12
    assert_array_equal(result[0], 0)


def test_gaps_stay_and_irregular_curves_agree():
    holed = Y.copy()
    holed[0, 3:9] = holed[1, 1:] = holed[2, :, 1] = np.nan
    result = normalized(holed)
    assert_array_equal(np.isnan(result), np.isnan(holed))
    assert_allclose(result[3:], FORMULAS["zscore"][3:])
    irregular = CurveNormalizer().fit_transform(to_fdata(FDataGrid(holed, T)))
    assert_allclose(irregular.values, result[~np.isnan(holed).all(axis=2)])


def test_channels_are_balanced_by_what_fit_saw():
    balancer = CurveNormalizer(method=None, balance_channels=True)
    X = FDataGrid(Y * [1, 1000], T)
    expected = Y / Y.std(axis=(0, 1))
    assert_allclose(balancer.fit_transform(X).data_matrix, expected)
    assert_allclose(balancer.transform(X[:1]).data_matrix, expected[:1])


def test_bad_input_is_named():
    with pytest.raises(ValueError, match=r"method='snv'.*'zscore'"):
        normalized(Y, method="snv")
    with pytest.raises(ValueError, match="balance_channels='yes'"):
        normalized(Y, balance_channels="yes")
    with pytest.raises(ValueError, match="Curve 1 has inf"):
        normalized([T, T * np.inf])


def test_scatter_hides_the_mixtures_of_milk_powder(data_dir):
    data = np.load(data_dir / "field/MilkPowderNIR.npz")
    raw, scaled = (
        ari(data["y"], HierarchicalMeanShift(n_clusters=11).fit_predict(X))
        for X in (data["X"], CurveNormalizer().fit_transform(data["X"]))
    )
    assert raw < 0.95 < scaled


@pytest.mark.parametrize("method", ["zscore", "area", "peak"])
@pytest.mark.parametrize("n_times", [8, 60])
def test_many_curves_of_little_but_noise_draw_a_warning(method, n_times):
    rng, t = np.random.default_rng(0), np.linspace(-1, 1, n_times)
    slopes, noise = rng.normal(size=(300, 1)), rng.normal(0, 0.15, (300, n_times))
    with pytest.warns(UserWarning, match="of the 300 curves are nearly flat.*'center'"):
        normalized(slopes * t + noise, t, method=method)
    centred = normalized(slopes * t + noise, t, method="center")
    assert HierarchicalMeanShift().fit(centred[..., 0]).n_clusters_ == 1
    # Small curves with a clear shape, and rough ones of one size, draw none.
    normalized(np.exp(slopes) * (t + noise / 3), t, method=method)
    normalized(np.resize([1, -1], n_times) + noise, t, method=method)
