"""The NumPy `locpoly` and `dpill`, against known answers and against live R."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import r_bridge
from skfda_meanshift.preprocessing import dpill, locpoly

DESIGNS = {
    "even": lambda rng: np.linspace(0, 1, 150),
    "random": lambda rng: rng.uniform(size=333),
    "skewed": lambda rng: rng.beta(1.3, 1.8, size=500),
    "tied": lambda rng: rng.integers(0, 61, size=240) / 60,
}


def series(design="random", seed=0):
    rng = np.random.default_rng(seed)
    x = DESIGNS[design](rng)
    return x, 2 + np.sin(7 * x) + rng.normal(scale=0.3, size=len(x))


def assert_equals_r(*data, **options):
    grid, values = locpoly(*data, **options)
    r_grid, r_values = r_bridge.locpoly(*data, **options)
    assert_allclose(grid, r_grid, rtol=1e-12, atol=1e-12)
    assert_allclose(values, r_values, rtol=0, atol=1e-8 * np.abs(r_values).max())


def test_both_versions_have_the_same_signatures():
    assert inspect.signature(locpoly) == inspect.signature(r_bridge.locpoly)
    assert inspect.signature(dpill) == inspect.signature(r_bridge.dpill)


@pytest.mark.parametrize("drv", range(4))
def test_a_cubic_and_its_derivatives_are_reproduced(drv):
    x = np.linspace(-1, 3, 41)
    cubic = np.polynomial.Polynomial([1, -2, 0.5, 3])
    grid, values = locpoly(x, cubic(x), drv=drv, degree=3, bandwidth=0.3, gridsize=81)
    assert_allclose(values, cubic.deriv(drv)(grid), atol=1e-8)


def test_data_on_the_grid_give_weighted_least_squares():
    x, y = series("even")
    grid, values = locpoly(x, y, drv=1, degree=2, bandwidth=0.07, gridsize=len(x))
    for node in (0, 31, 149):
        u = (x - grid[node]) / 0.07
        root_weights = np.exp(-(u**2) / 4) * (np.abs(u) <= 4)
        slope = np.polyfit(x - grid[node], y, 2, w=root_weights)[1]
        assert values[node] == pytest.approx(slope, rel=1e-9)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    ("drv", "degree"), [(0, 0), (0, None), (0, 3), (1, 2), (2, 2), (2, None), (3, 4)]
)
def test_locpoly_equals_r(real_r, design, drv, degree):
    assert_equals_r(*series(design), drv=drv, degree=degree, bandwidth=0.083)


@pytest.mark.parametrize(
    "options",
    [
        {"gridsize": 50},
        {"bandwidth": 30},
        {"range_x": (0.2, 0.7)},
        {"range_x": (0.2, 0.7), "truncate": False},
        {"range_x": (-0.05, 1.05)},
        {"bandwidth": np.linspace(0.03, 0.2, 401)},
        {"bandwidth": np.linspace(0.2, 0.03, 401), "bwdisc": 4},
        {"bandwidth": np.linspace(0.2, 0.03, 401), "bwdisc": 1},
    ],
)
def test_locpoly_options_equal_r(real_r, options):
    assert_equals_r(*series(), **{"bandwidth": 0.083, **options})


def test_density_and_binned_data_equal_r(real_r):
    x, y = series()
    assert_equals_r(x, bandwidth=0.083)
    assert_equals_r(x, bandwidth=0.083, drv=1)
    counts = np.random.default_rng(1).integers(0, 4, len(y))
    assert_equals_r(counts, counts * y, bandwidth=0.083, binned=True, range_x=(0, 2))


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"blockmax": 1},
        {"blockmax": 8, "divisor": 45},
        {"trim": 0, "proptrun": 0},
        {"trim": 0.1, "proptrun": 0.2},
        {"gridsize": 150},
        {"range_x": (0, 1)},
        {"range_x": (0.1, 0.8), "truncate": False},
    ],
)
def test_dpill_equals_r(real_r, design, options):
    for seed in range(3):
        x, y = series(design, seed)
        expected = r_bridge.dpill(x, y, **options)
        assert dpill(x, y, **options) == pytest.approx(expected, rel=1e-8)


def test_dpill_ignores_what_range_x_cuts_off(real_r):
    x, y = series()
    kept = (x >= 0.2) & (x <= 0.8)
    options = {"trim": 0, "range_x": (0.2, 0.8)}
    expected = r_bridge.dpill(x[kept], y[kept], **options)
    assert dpill(x, y, **options) == pytest.approx(expected, rel=1e-8)


def test_dpill_approaches_the_optimal_bandwidth():
    n, noise = 20_000, 0.3
    x = np.linspace(0, 1, n)
    y = np.sin(2 * np.pi * x) + np.random.default_rng(0).normal(scale=noise, size=n)
    optimal = (noise**2 / (2 * np.sqrt(np.pi) * n * (2 * np.pi) ** 4 / 2)) ** (1 / 5)
    assert dpill(x, y) == pytest.approx(optimal, rel=0.1)


def test_dpill_follows_the_units():
    x, y = series()
    assert dpill(1e6 + 50 * x, 1e-3 * y + 1e4) == pytest.approx(50 * dpill(x, y))


def test_dpill_names_why_it_fails():
    x, y = series("even")
    gapped = x + 5 * (x > 0.5)
    for data, reason in [
        ((x[:5], y[:5]), "5 points"),
        ((x, np.ones_like(x)), "constant"),
        ((x, 3 * x), "no noise"),
        ((gapped, y), "gaps"),
        ((np.round(3 * x), y), "distinct times"),
    ]:
        with pytest.raises(ValueError, match=f"dpill failed.*{reason}"):
            dpill(*data)


def test_empty_windows_give_nan_and_a_warning():
    x, y = series("even")
    with pytest.warns(RuntimeWarning, match="too few points"):
        grid, values = locpoly(x + (x > 0.5), y, bandwidth=0.03)
    assert np.isnan(values[np.abs(grid - 1) < 0.3]).all()
    assert np.isfinite(values[np.abs(grid - 1) > 0.5]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 0}, "positive, got 0"),
        ({"bandwidth": 1e-5}, "too small"),
        ({"bandwidth": [0.1, 0.2]}, "one per grid point, got 2"),
        ({"drv": 2, "degree": 1}, "degree must be .* from 2"),
        ({"drv": 0.5}, "drv .* got 0.5"),
        ({"gridsize": 10**9}, "gridsize"),
        ({"kernel": "box"}, "'box'"),
        ({"range_x": (1, 0)}, "low < high"),
        ({"binned": True}, "range_x"),
        ({"truncate": "no"}, "'no'"),
        ({"y": [1, 2]}, "y has 2"),
        ({"y": [1, np.nan, 2]}, r"y\[1\] is nan"),
        ({"y": np.ma.masked_equal([1, 9, 2], 9)}, r"y\[1\]"),
        ({"x": ["a", "b", "c"]}, "real numbers"),
        ({"x": [4, 4, 4]}, "Every x is 4"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        locpoly(**{"x": [0, 1, 2], "y": [1, 0, 1], "bandwidth": 1, **options})


def test_input_is_left_alone():
    x, y = series()
    locpoly(x, y, bandwidth=dpill(x, y))
    assert_array_equal((x, y), series())
