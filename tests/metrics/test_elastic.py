"""The elastic distance, against plain loops and dtaidistance, and in every tool."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pytest
from dtaidistance import dtw, dtw_ndim
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataBasis, FDataGrid
from skfda.misc.metrics import PairwiseMetric
from skfda.representation.basis import BSplineBasis

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    _parallel,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.metrics import ElasticDistance
from skfda_meanshift.metrics._compiled import crossed_costs, matches, paired_costs
from skfda_meanshift.metrics._elastic import Elastic
from skfda_meanshift.plotting import AlignmentDisplay, AscentPathDisplay

from ..reference import same_partition, values

T = np.linspace(0, 1, 120)
ELASTIC = ElasticDistance()
both = pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])


def peaks(t=T, count=80, seed=0):
    """Single peaks, then peaks with a dip behind them, each early or late."""
    rng, truth = np.random.default_rng(seed), np.arange(count) >= 0.6 * count
    u = t - rng.normal(0.45, 0.035, (count, 1))
    rows = np.exp(-((u / 0.03) ** 2)) - 0.5 * truth[:, None] * np.exp(
        -(((u - 0.12) / 0.03) ** 2)
    )
    rows = rows * rng.normal(1, 0.04, (count, 1)) + rng.normal(0, 0.02, rows.shape)
    return FDataGrid(rows, t), truth.astype(int)


def plain_table(a, b, penalty, band):
    table = np.full((len(a) + 1, len(b) + 1), np.inf)
    table[0, 0] = 0
    for i, j in np.ndindex(len(a), len(b)):
        if abs(i - j) <= band:
            before = min(
                table[i, j], table[i, j + 1] + penalty, table[i + 1, j] + penalty
            )
            table[i + 1, j + 1] = np.sum((a[i] - b[j]) ** 2) + before
    return table


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("band", [0, 3, 11])
def test_costs_equal_a_plain_loop_and_dtaidistance(depth, band):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 70, 12, depth)).astype(np.float32)
    penalties = rng.uniform(0, 1, (70, 70)).astype(np.float32)
    ours = crossed_costs(a, b, penalties, band)
    assert_array_equal(
        paired_costs(a, b, penalties.diagonal().copy(), band), ours.diagonal()
    )
    for i, j in rng.integers(70, size=(20, 2)):
        x, y, price = a[i].astype(float), b[j].astype(float), float(penalties[i, j])
        assert_allclose(ours[i, j], plain_table(x, y, price, band)[-1, -1], rtol=1e-5)
        theirs = dtw_ndim.distance(x, y, window=band + 1, penalty=np.sqrt(price))
        assert_allclose(ours[i, j], theirs**2, rtol=1e-5)


def test_the_path_is_dtaidistance_s():
    a, b = np.random.default_rng(0).normal(size=(2, 40)).cumsum(axis=1)
    path = np.array(dtw.warping_path(a, b, window=8))
    expected = np.bincount(path[:, 0], path[:, 1]) / np.bincount(path[:, 0])
    assert_allclose(matches(a[:, None], b[None, :, None], 0.0, 7)[0], expected)


def test_the_distance_follows_its_formula():
    """On 20 points the smoothing is far narrower than a step."""
    x, y = np.random.default_rng(0).normal(size=(2, 20)).cumsum(axis=1)
    fade = np.r_[0, 1 / 19 / 0.06, [1] * 16, 1 / 19 / 0.06, 0]
    p, q = (
        fade * s / (s**2 + np.mean(s**2) / 4) ** 0.25 for s in map(np.gradient, (x, y))
    )
    variance, variation = (x.var() + y.var()) / 2, (p @ p + q @ q) / 40
    of_values = plain_table(x, y, 0.1 * variance, 4)[-1, -1] / 20
    of_slopes = plain_table(p, q, 0.4 * variation, 4)[-1, -1] / 20
    expected = np.sqrt(0.7 * of_values + 0.3 * of_slopes * variance / variation)
    metric = ElasticDistance(max_warp=0.2, slope_weight=0.3, penalty=0.1)
    assert_allclose(metric([x], [y]), expected, rtol=1e-4)


def test_it_is_a_scikit_fda_metric():
    X = peaks(count=70)[0]
    # Other tests import angular_distance, which under NumPy 2.5 breaks PairwiseMetric.
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        table, first = fresh.map(PairwiseMetric(ELASTIC), [X, X[:3]], [None, X])
    assert_array_equal(table, table.T)
    assert not table.diagonal().any()
    assert_allclose(first, table[:3], rtol=1e-4)
    assert_allclose(ELASTIC(X[68], X), table[68], rtol=1e-4)
    assert_allclose(
        ELASTIC(X[1] * 1e9 + 1e12, X[66] * 1e9 + 1e12), 1e9 * table[1, 66], rtol=1e-4
    )
    assert ElasticDistance(slope_weight=1)(X[0], X[0] + 1) < 1e-5


@both
def test_shapes_are_found_where_l2_sees_timing(model):
    X, truth = peaks()
    fit = model(metric=ELASTIC).fit(X)
    assert_array_equal(fit.labels_, truth)
    assert not same_partition(model().fit_predict(X), truth)
    assert_array_equal(fit.predict(X), truth)
    assert np.mean(fit.predict(peaks(seed=1)[0]) == truth) > 0.95
    assert_array_equal(fit.predict(fit.cluster_centers_), [0, 1])
    assert_array_equal(fit.predict(FDataGrid([np.sin(40 * T), 9 + T], T)), [-1, -1])


@both
def test_order_units_and_offset_do_not_matter(model):
    X, order = peaks(count=130)[0], np.random.default_rng(0).permutation(130)
    other = FDataGrid(values(X)[order] * 1e4 - 1e7, 50 + 3 * T)
    first, second = (model(metric=ELASTIC).fit(v) for v in (X, other))
    assert_array_equal(first.labels_[order], second.labels_)
    again = (values(second.cluster_centers_) + 1e7) / 1e4
    assert_allclose(again, values(first.cluster_centers_), atol=1e-4)


@both
@pytest.mark.parametrize("kind", ["uneven", "basis", "vector", "table", "long"])
def test_every_representation(model, kind):
    X, truth = peaks({"uneven": T**1.5, "long": np.linspace(0, 1, 1000)}.get(kind, T))
    X = {
        "basis": X.to_basis(BSplineBasis(n_basis=50)),
        "vector": FDataGrid(
            np.dstack([values(X), np.roll(values(X), 9, 1)]), X.grid_points
        ),
        "table": values(X),
    }.get(kind, X)
    fit = model(metric=ELASTIC).fit(X)
    assert_array_equal(fit.labels_, truth)
    assert type(fit.cluster_centers_) is type(X)
    assert isinstance(fit.align(X).curves, FDataBasis if kind == "basis" else FDataGrid)


@both
@pytest.mark.parametrize(("width", "points"), [(0.03, 60), (0.02, 100), (0.01, 500)])
def test_a_wandering_peak_keeps_its_height_and_its_timing(model, width, points):
    rng, t = np.random.default_rng(0), np.linspace(0, 1, points)
    centres = 0.4 + 3 * width * rng.uniform(-1, 1, (60, 1))
    X = np.exp(-0.5 * ((t - centres) / width) ** 2) + rng.normal(0, 0.02, (60, points))
    wide = {"bandwidth": 10.0} if model is FunctionalMeanShift else {"n_clusters": 1}
    (mode,) = model(metric=ELASTIC, **wide).fit(X).cluster_centers_
    assert X.mean(axis=0).max() < 0.55
    assert 0.9 < mode.max() < 1.1
    assert abs(t[mode.argmax()] - centres.mean()) < width / 2


def test_aligned_curves_are_the_curves_at_their_warps():
    X = peaks()[0].concatenate(FDataGrid([9 + np.sin(40 * T)], T))
    X = FDataGrid(values(X), 10 + 5 * T, sample_names=[f"c{i}" for i in range(81)])
    before = X.copy()
    found = HierarchicalMeanShift(metric=ELASTIC).fit(X).align(X)
    warps, times = values(found.warps), X.grid_points[0]
    assert before.equals(X)
    assert found.curves.sample_names == found.warps.sample_names == X.sample_names
    assert (np.diff(warps) >= 0).all()
    assert_allclose(warps[:, [0, -1]], [[10, 15]] * 81)
    composed = [np.interp(w, times, x) for w, x in zip(warps, values(X), strict=True)]
    assert_allclose(values(found.curves), composed, atol=0.04)
    assert (
        values(found.curves)[:48].std(axis=0).max()
        < values(X)[:48].std(axis=0).max() / 3
    )
    assert_array_equal(values(found.curves)[80], values(X)[80])


def test_scans_tests_and_displays():
    X, truth = peaks(count=120)
    assert any(
        same_partition(v, truth) for v in scan_bandwidths(X, metric=ELASTIC).labels
    )
    result = mode_test(X, metric=ELASTIC, random_state=0)
    assert result.significant.sum() == 2
    assert values(result.modes).max(axis=1).min() > 0.9
    model = FunctionalMeanShift(metric=ELASTIC).fit(X)
    end = model.ascent_paths(X[0])[0][-1]
    assert_allclose(values(end), values(model.cluster_centers_[0]), atol=1e-3)
    AscentPathDisplay.from_estimator(model, X, max_paths=3)
    display = AlignmentDisplay.from_estimator(model, X, max_curves=100)
    drawn = [line[:, 1] for line in display.axes_[1, 1].collections[0].get_segments()]
    assert_allclose(drawn, values(model.align(X).curves)[truth == 1], atol=1e-9)
    plt.close("all")


def test_the_test_fits_its_landmarks_on_the_first_half(monkeypatch):
    seen, build = [], Elastic.__init__
    monkeypatch.setattr(Elastic, "__init__", lambda *a: seen.append(a[-1]) or build(*a))
    X = values(peaks()[0])
    first = mode_test(X, metric=ELASTIC, random_state=0).split[0]
    (fitted,) = seen
    assert_array_equal(np.unique(fitted, axis=0), np.unique(X[first], axis=0))


def test_threads_give_the_serial_result(monkeypatch):
    monkeypatch.setattr(_parallel, "_SMALL_WORK", 0)
    X = peaks(count=300)[0]
    one, two = (HierarchicalMeanShift(metric=ELASTIC, n_jobs=j).fit(X) for j in (1, 2))
    assert_allclose(one.probabilities_, two.probabilities_)


@both
@pytest.mark.parametrize("rows", [np.zeros((5, 9)), np.eye(9)[:1], np.eye(9)[:2]])
def test_degenerate_samples(model, rows):
    assert np.isfinite(model(metric=ELASTIC).fit(rows).cluster_centers_).all()


@both
def test_stuck_sensors_and_an_outlier(model):
    X, truth = peaks()
    rows = np.vstack([values(X), np.zeros((20, len(T))), 1e4 * np.cos(9 * T)])
    fit = model(metric=ELASTIC).fit(rows)
    assert same_partition(fit.labels_, np.append(truth, [2] * 20 + [3]))
    assert fit.outliers_[-1]


def test_refusals():
    X = peaks(count=20)[0]
    surfaces = FDataGrid(np.ones((4, 5, 5)), [range(5), range(5)])
    density = SurrogateDensity(metric=ELASTIC).fit(X)
    assert (density.evaluate(X) > 0).all()
    for call, reason in (
        (lambda: ELASTIC(surfaces, surfaces), "2 arguments.*warps time"),
        (lambda: ELASTIC(np.eye(3), np.eye(3)), "3 point.*too short"),
        (lambda: density.gradient(X), "no linear function"),
        (lambda: density.second_differential(X, X), "no linear function"),
        (lambda: FunctionalMeanShift().fit(X).align(X), "does not warp"),
        (lambda: ELASTIC.align(X, X[:2]), "template holds 2"),
        (lambda: ElasticDistance(max_warp=15)(X, X), "max_warp=15"),
        (lambda: ElasticDistance(slope_weight=-1)(X, X), "slope_weight=-1"),
        (lambda: ElasticDistance(penalty="a")(X, X), "penalty='a'"),
    ):
        with pytest.raises(ValueError, match=reason):
            call()


def test_it_runs_where_no_cache_can_be_written():
    code = (
        "import sys, numpy as np, skfda_meanshift as ms\n"
        "ms.FunctionalMeanShift().fit(np.eye(9))\n"
        "assert 'skfda_meanshift.metrics._compiled' not in sys.modules\n"
        "import numba\n"
        # This locator serves notebooks only, so it finds no place for a file's cache.
        "numba.config.CACHE_LOCATOR_CLASSES = 'IPythonCacheLocator'\n"
        "print(ms.metrics.ElasticDistance()(np.zeros((1, 9)), np.ones((1, 9)))[0] ** 2)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert float(run.stdout or "nan") == pytest.approx(0.5), run.stderr
