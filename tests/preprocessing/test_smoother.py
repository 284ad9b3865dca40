"""`LocalPolynomialSmoother`: known answers, invariances, fallbacks, backends."""

import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from skfda.representation.basis import FourierBasis
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from skfda_meanshift import HierarchicalMeanShift, preprocessing, r_bridge
from skfda_meanshift.preprocessing import LocalPolynomialSmoother, dpill, locpoly

T = np.linspace(0, 2, 120)


def noisy(n=4, seed=0):
    noise = np.random.default_rng(seed).normal(scale=0.1, size=(n, len(T)))
    return FDataGrid(np.sin(3 * T) + noise, T)


def irregular(times, values):
    starts = np.cumsum([0, *map(len, times[:-1])])
    return FDataIrregular(starts, np.concatenate(times), np.concatenate(values))


def circles(seed=0):
    """Noisy plane curves of different lengths, with repeated times."""
    rng = np.random.default_rng(seed)
    times = [np.r_[0, rng.uniform(0, 2, m).round(2), 2] for m in (150, 220, 300)]
    exact = [np.c_[np.sin(3 * t), np.cos(3 * t)] for t in times]
    return irregular(times, [v + rng.normal(scale=0.05, size=v.shape) for v in exact])


def smooth(X, **options):
    return LocalPolynomialSmoother(**options).fit_transform(X).data_matrix


@pytest.mark.parametrize(("derivative", "tolerance"), [(0, 0.03), (1, 0.1), (2, 0.3)])
def test_derivatives_of_irregular_plane_curves(derivative, tolerance):
    result = LocalPolynomialSmoother(derivative=derivative).fit_transform(circles())
    phase = 3 * result.grid_points[0] + derivative * np.pi / 2
    error = result.data_matrix / 3**derivative - np.c_[np.sin(phase), np.cos(phase)]
    assert result.data_matrix.shape == (3, 401, 2)
    assert np.sqrt(np.mean(error[:, 40:-40] ** 2)) < tolerance


@pytest.mark.parametrize(("derivative", "power"), [(0, 0), (1, 2 / 35), (2, 4 / 45)])
def test_the_recipe_is_that_of_the_manual(real_r, derivative, power):
    X = noisy(1)
    y = X.data_matrix[0, :, 0]
    width = r_bridge.dpill(T, y) * len(T) ** power
    _, expected = r_bridge.locpoly(
        T, y, drv=derivative, degree=2, bandwidth=width, gridsize=len(T)
    )
    assert_allclose(smooth(X, derivative=derivative)[0, :, 0], expected, atol=1e-4)


@pytest.mark.parametrize("bandwidth", ["auto", "dpill", "pooled", 0.1])
def test_backends_agree(real_r, bandwidth):
    options = {"derivative": 1, "bandwidth": bandwidth}
    in_r = LocalPolynomialSmoother(backend="r", **options).fit(circles())
    result = pickle.loads(pickle.dumps(in_r)).transform(circles()).data_matrix
    assert_allclose(result, smooth(circles(), **options), atol=1e-8)


@pytest.mark.parametrize("bandwidth", ["auto", "dpill", "pooled", 0.1])
def test_a_curve_does_not_depend_on_the_other_curves(bandwidth):
    smoother = LocalPolynomialSmoother(bandwidth=bandwidth).fit(noisy())
    others = circles().coordinates[0]
    together = smoother.transform(others)
    assert_array_equal(together.grid_points[0], T)
    assert_array_equal(
        smoother.transform(others[1]).data_matrix, together[1].data_matrix
    )


@pytest.mark.parametrize("bandwidth", ["auto", "dpill", "pooled"])
@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units_and_offsets_do_not_matter(bandwidth, unit):
    X = noisy()
    moved = FDataGrid((X.data_matrix + 1e8) * unit, 1000 * T + 1e9)
    options = {"derivative": 1, "bandwidth": bandwidth}
    result = smooth(moved, **options) * 1000 / unit
    assert_allclose(result, smooth(X, **options), atol=1e-4)


@pytest.mark.parametrize("backend", ["numpy", "r"])
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_many_curves_on_one_grid_equal_the_same_one_by_one(
    request, backend, derivative
):
    if backend == "r":
        request.getfixturevalue("real_r")
    rng = np.random.default_rng(0)
    t = np.linspace(1, 2, 12) ** 2
    values = rng.normal(size=(15, 12, 2)) + np.array([0, 1e6])
    values[3] = 7.0
    X = FDataGrid(values, t)
    smoother = LocalPolynomialSmoother(
        derivative=derivative, bandwidth=0.4, gridsize=30, backend=backend
    ).fit(X)
    together = smoother.transform(X).data_matrix
    alone = np.concatenate([smoother.transform(curve).data_matrix for curve in X])
    assert_allclose(together, alone, rtol=1e-14, atol=1e-9)
    assert_array_equal(together[3], 0.0 if derivative else 7.0)


def test_many_curves_on_one_grid_share_their_fits_and_their_warning():
    calls = []

    def counted(*args, **options):
        calls.append(options)
        return locpoly(*args, **options)

    values = np.random.default_rng(0).normal(size=(12, 8))
    values[1] = 0
    smoother = LocalPolynomialSmoother(
        bandwidth=0.1, backend=SimpleNamespace(locpoly=counted, dpill=dpill)
    )
    with pytest.warns(UserWarning, match="widened, on curves 0, 2, 3"):
        smoother.fit_transform(FDataGrid(values, np.arange(8)))
    assert len(calls) == 8


def test_a_window_edge_on_a_node_does_not_depend_on_rounding():
    y = np.random.default_rng(0).normal(size=(1, 41))
    results = [
        smooth(FDataGrid(y, np.arange(41) * step), bandwidth=step)
        for step in (1, 0.1, 0.3, 0.7, 1 / 3, 1 / 30000, 0.017)
    ]
    assert np.ptp(results, axis=0).max() < 1e-12


def test_pooled_bandwidth_is_the_median():
    X = noisy(5)
    smoother = LocalPolynomialSmoother(bandwidth="pooled").fit(X)
    median = np.median([dpill(T, y) for y in X.data_matrix[..., 0]])
    assert_allclose(smoother.bandwidth_, [median])
    assert_allclose(smoother.transform(X).data_matrix, smooth(X, bandwidth=median))


def test_an_even_grid_is_kept_to_the_last_digit():
    X = FDataGrid(noisy().data_matrix, np.round(0.1 * np.arange(len(T)), 1))
    residuals = X - LocalPolynomialSmoother().fit_transform(X)
    assert residuals.data_matrix.std() == pytest.approx(0.1, rel=0.2)


def test_a_coarse_output_grid_does_not_coarsen_the_fit():
    fine = smooth(circles(), gridsize=401)
    assert_allclose(smooth(circles(), gridsize=5), fine[:, ::100])


def test_binning_is_refined_for_a_narrow_bandwidth():
    t = np.linspace(0, 1, 1000)
    X = FDataGrid([t**2 + t], t)
    second = smooth(X, derivative=2, bandwidth=0.002, gridsize=401)
    assert_allclose(second[0, 5:-5], 2, rtol=0.15)


def test_one_warning_names_the_curves_on_which_dpill_fails():
    values = noisy().data_matrix[..., 0].copy()
    values[1], values[2], values[3] = 3 * T, 7, T**2
    with pytest.warns(UserWarning, match="dpill failed.* curves 1, 3 ") as caught:
        slopes = smooth(FDataGrid(values, T), derivative=1, bandwidth="dpill")[..., 0]
    assert len(caught) == 1
    assert_allclose(slopes[1:], [3 + 0 * T, 0 * T, 2 * T], atol=1e-8)


def test_pooling_warns_if_dpill_fails_everywhere():
    with pytest.warns(UserWarning, match="dpill failed.* curves 0, 1 "):
        smoother = LocalPolynomialSmoother(bandwidth="pooled").fit(
            FDataGrid([T, T**2], T)
        )
    assert_allclose(smoother.bandwidth_, [T[1]])


@pytest.mark.parametrize("backend", ["numpy", "r"])
@pytest.mark.parametrize("bandwidth", [1e-300, 0.04, 0.11])
def test_a_gap_widens_the_bandwidth_and_does_not_blow_up(request, backend, bandwidth):
    if backend == "r":
        request.getfixturevalue("real_r")
    kept = np.abs(T - 1) > 0.4
    X = FDataGrid(noisy(1).data_matrix[:, kept], T[kept])
    with pytest.warns(UserWarning, match="widened, on curve 0"):
        assert np.abs(smooth(X, bandwidth=bandwidth, backend=backend)).max() < 2


def test_times_that_no_bandwidth_can_bridge_are_named():
    with pytest.warns(UserWarning, match="noise in bounds on curve 0"):
        smooth(FDataGrid([[1, 2, 3]], [0, 0.01, 1]), bandwidth=1)


def test_curves_on_different_intervals():
    X = irregular([T, 0.8 * T], noisy(2).data_matrix)
    with pytest.warns(UserWarning, match="extrapolates, on curve 1 "):
        smooth(X)
    short = irregular([T, 0.2 * T], noisy(2).data_matrix)
    with pytest.raises(ValueError, match=r"Curve 1 .*\[0, 0.4\].*rescale=True"):
        smooth(short)
    assert_allclose(smooth(short, rescale=True, gridsize=len(T)), smooth(noisy(2)))


def test_observations_beyond_the_fitted_grid_are_ignored():
    smoother = LocalPolynomialSmoother().fit(noisy())
    longer = FDataGrid([np.r_[noisy().data_matrix[0, :, 0], 1e6]], np.r_[T, 2.01])
    assert_allclose(smoother.transform(longer).data_matrix, smooth(noisy())[:1])


def test_callbacks_get_the_documented_arguments():
    calls = {}

    def recording(function):
        def callback(x, y, **options):
            assert (x[0], x[-1]) == (0, 1)
            assert_allclose([y.min(), y.max()], [-1, 1])
            calls[function] = {name: type(value) for name, value in options.items()}
            return function(x, y, **options)

        return callback

    backend = SimpleNamespace(locpoly=recording(locpoly), dpill=recording(dpill))
    assert_array_equal(smooth(noisy(), backend=backend), smooth(noisy()))
    assert calls[dpill] == {"blockmax": int}
    whole = dict.fromkeys(["drv", "degree", "gridsize"], int)
    assert calls[locpoly] == {"bandwidth": float, "range_x": tuple, **whole}


def test_what_counts_as_a_failure_of_a_callback():
    def broken(x, y, **options):
        raise RuntimeError("not about this series")

    with pytest.raises(RuntimeError, match="not about this series"):
        smooth(noisy(), backend=SimpleNamespace(locpoly=locpoly, dpill=broken))
    for answer in (np.nan, 0.0, np.inf):
        backend = SimpleNamespace(locpoly=locpoly, dpill=lambda *_, a=answer, **__: a)
        with pytest.warns(UserWarning, match="dpill failed"):
            smooth(noisy(), backend=backend)
    backend = SimpleNamespace(locpoly=lambda *_, **__: (T, T * np.nan), dpill=dpill)
    with pytest.raises(ValueError, match=r"curve 0.*finite"):
        smooth(noisy(), backend=backend)


def test_it_is_a_scikit_learn_transformer():
    X = noisy().copy(sample_names=list("abcd"))
    smoother = LocalPolynomialSmoother(backend=preprocessing)
    with pytest.raises(NotFittedError):
        smoother.transform(X)
    result = make_pipeline(clone(smoother).set_params(derivative=1)).fit(X).transform(X)
    assert_array_equal(result.data_matrix, smooth(X, derivative=1))
    assert result.sample_names == X.sample_names
    assert_array_equal(X.data_matrix, noisy().data_matrix)


def test_order_of_the_grid_does_not_matter():
    X = noisy()
    backwards = FDataGrid(X.data_matrix[:, ::-1], T[::-1], domain_range=(0, 2))
    assert_array_equal(smooth(backwards), smooth(X))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"derivative": 3}, "degree of at least 3"),
        ({"bandwidth": "cv"}, "'auto'.*'cv'"),
        ({"keep_observed": 1}, "keep_observed=1"),
        ({"keep_observed": True, "derivative": 1}, "derivative=1.*keep_observed"),
        ({"bandwidth": -1}, "got -1"),
        ({"gridsize": 1}, "gridsize"),
        ({"backend": "R"}, "got 'R'"),
        ({"rescale": "yes"}, "'yes'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        LocalPolynomialSmoother(**options).fit(noisy())


def test_bad_data_are_named():
    with pytest.raises(TypeError, match="got FDataBasis"):
        smooth(noisy().to_basis(FourierBasis((0, 2))))
    with pytest.raises(ValueError, match="Curve 1 has inf"):
        smooth(FDataGrid([T, np.where(T > 1, np.inf, T)], T))
    with pytest.raises(ValueError, match="2 arguments"):
        smooth(FDataGrid(np.zeros((1, 5, 7)), [range(5), range(7)]))
    with pytest.raises(ValueError, match="Curve 0 has 2 distinct times"):
        smooth(FDataGrid([[1, 2]], [0, 1]))
    with pytest.raises(ValueError, match="curve 0: its times are too bunched"):
        smooth(FDataGrid([[1, 2, 3]], [0, 1e-12, 1]), bandwidth="dpill")
    with pytest.raises(ValueError, match="2 coordinates"):
        LocalPolynomialSmoother().fit(noisy()).transform(circles())


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(st.floats(-10, 10), st.floats(-1e6, 1e6)), min_size=3, max_size=40
    ),
    st.integers(0, 2),
)
def test_any_series_gives_a_finite_result_or_a_clear_error(points, derivative):
    times, values = np.transpose(points)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "While smoothing")
        try:
            result = smooth(irregular([times], [values]), derivative=derivative)
        except ValueError as error:
            assert "urve 0" in str(error) or "overflow" in str(error)
        else:
            assert np.isfinite(result).all()


def logged(steps, width=1):
    """Curves of one population, each at its own step in hours."""
    rng, times = np.random.default_rng(1), [np.arange(0, 24.1, s) for s in steps]
    peaks = [3 * np.exp(-(((t - 7) / width) ** 2) / 2) for t in times]
    return times, [rng.normal(y + rng.normal(0, 0.1), 0.1) for y in peaks]


@pytest.mark.filterwarnings("ignore:While smoothing")
@pytest.mark.parametrize(
    "options", [{}, {"bandwidth": 4}, {"keep_observed": True}, {"rescale": True}]
)
def test_two_sampling_rates_draw_a_warning(options):
    X = irregular(*logged([0.25] * 8 + [2] * 6))
    with pytest.warns(UserWarning, match="8 curves are sampled.* and 6 at.*thin"):
        LocalPolynomialSmoother(**options).fit(X)


@pytest.mark.filterwarnings("ignore:While smoothing")
def test_thinning_to_one_rate_leaves_one_cluster():
    times, values = logged([0.25, 2] * 30)
    with pytest.warns(UserWarning, match="about 0.25, and 30 at steps of about 2\\."):
        both = smooth(irregular(times, values))
    thinned = [y[t % 2 == 0] for t, y in zip(times, values, strict=True)]
    one = smooth(FDataGrid(thinned, times[1]))
    found = [HierarchicalMeanShift().fit(Y[..., 0]).n_clusters_ for Y in (both, one)]
    assert found == [2, 1]


@pytest.mark.parametrize(
    ("steps", "width"),
    [([0.125, 0.25] * 6, 4), (np.geomspace(0.25, 1.5, 12), 1), ([0.25] * 9 + [2], 1)],
    ids=["both fine", "no two rates", "one odd curve"],
)
def test_harmless_sampling_rates_draw_no_warning(steps, width):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        LocalPolynomialSmoother().fit(irregular(*logged(steps, width)))
    assert not caught
