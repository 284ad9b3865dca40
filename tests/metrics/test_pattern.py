"""The pattern distance, against a plain loop, and in every tool."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.misc.metrics import PairwiseMetric
from skfda.representation.basis import BSplineBasis
from sklearn.base import clone

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    _parallel,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.metrics import PatternDistance
from skfda_meanshift.metrics._pattern import Pattern, filter_taps
from skfda_meanshift.plotting import AscentPathDisplay, ModeTestDisplay

from ..reference import same_partition, values

T = np.linspace(0, 1, 120)
PATTERN = PatternDistance()
both = pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])


def bursts(t=T, count=80, seed=0):
    """Bursts of a slow wave, then of a fast one, at any time and in any phase."""
    rng, truth = np.random.default_rng(seed), np.arange(count) >= 0.6 * count
    u = t - rng.uniform(0.25, 0.75, (count, 1))
    waves = np.sin((50 + 50 * truth[:, None]) * u + rng.uniform(0, 7, (count, 1)))
    rows = waves * np.exp(-((u / 0.12) ** 2)) + rng.normal(0, 0.05, u.shape)
    return FDataGrid(rows, t), truth.astype(int)


def test_the_distance_follows_its_formula():
    """On 64 points the smoothing is far narrower than a step."""
    curves = np.random.default_rng(0).normal(size=(2, 64)).cumsum(axis=1)
    taps = filter_taps(128)
    assert_allclose(taps.sum(axis=1), 0, atol=1e-12)
    # Evenly spread directions give each contrast an eighth of the weight.
    assert_allclose(np.linalg.eigvalsh(taps.T @ taps / 128)[1:], 1 / 8, atol=0.05)

    def gap(responses):
        first, second = np.sort(responses).reshape(2, 8, 8).mean(axis=2)
        return np.mean((first - second) ** 2)

    gaps = []
    for index, weights in enumerate(taps):
        step = round((63 / 4 / 8) ** ((index + 0.5) / 128))
        at = [np.clip(t + step * np.arange(-4, 5), 0, 63) for t in range(64)]
        gaps.append(gap([[weights @ x[patch] for patch in at] for x in curves]))
    expected = np.sqrt((np.mean(gaps) + 0.2 * gap(curves)) / 1.2)
    assert_allclose(PATTERN(curves[:1], curves[1:]), expected)


def test_it_ignores_time_and_order_but_not_sign_or_level():
    def peaks(first, second):
        return np.exp(-(((T - T[first]) / 0.02) ** 2)) + 2 * (T[second] == T)

    x = peaks(30, 80)[None]
    assert PATTERN(x, [peaks(35, 90), peaks(85, 25)]).max() < 1e-9
    assert PATTERN(x, np.r_[-x, 2 * x, x + 1]).min() > 0.05


def test_it_is_a_scikit_fda_metric():
    X = bursts(count=30)[0]
    # Other tests import angular_distance, which under NumPy 2.5 breaks PairwiseMetric.
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        table, first = fresh.map(PairwiseMetric(PATTERN), [X, X[:3]], [None, X])
    assert_array_equal(table, table.T)
    assert not table.diagonal().any()
    assert (table[:, None] <= table[:, :, None] + table + 1e-9).all()
    assert_allclose(first, table[:3], atol=1e-9)
    assert_allclose(PATTERN(X[28], X), table[28], atol=1e-9)
    assert_allclose(PATTERN(X[:29], X[1:]), table.diagonal(1))
    assert_allclose(PATTERN(X[1] * 1e9 + 1e12, X[26] * 1e9 + 1e12), 1e9 * table[1, 26])


@both
def test_patterns_are_found_where_l2_sees_timing(model):
    X, truth = bursts()
    fit = pickle.loads(pickle.dumps(clone(model(metric=PATTERN)).fit(X)))
    assert_array_equal(fit.labels_, truth)
    assert not same_partition(model().fit_predict(X), truth)
    assert_array_equal(fit.predict(X), truth)
    assert np.mean(fit.predict(bursts(seed=1)[0]) == truth) > 0.95
    assert_array_equal(fit.predict(FDataGrid([np.sin(300 * T), 9 * T], T)), [-1, -1])


@both
def test_modal_curves_are_members(model):
    X, truth = bursts()
    fit = model(metric=PATTERN).fit(X)
    gaps = np.abs(values(fit.cluster_centers_)[:, None] - values(X)).max(axis=2)
    assert gaps.min(axis=1).max() < 1e-12
    assert_array_equal(truth[gaps.argmin(axis=1)], [0, 1])
    assert_array_equal(fit.predict(fit.cluster_centers_), [0, 1])


@both
@pytest.mark.parametrize(("count", "unit"), [(70, 1e-100), (70, 1e4), (600, 1e100)])
def test_order_units_and_offset_do_not_matter(model, count, unit):
    X, order = bursts(count=count)[0], np.random.default_rng(0).permutation(count)
    other = FDataGrid((values(X)[order] - 1e3) * unit, 50 + 3 * T)
    first, second = (model(metric=PATTERN).fit(v) for v in (X, other))
    assert_array_equal(first.labels_[order], second.labels_)
    again = values(second.cluster_centers_) / unit + 1e3
    assert_allclose(again, values(first.cluster_centers_), atol=1e-8)


@both
@pytest.mark.parametrize("kind", ["uneven", "basis", "vector", "table", "long"])
def test_every_representation(model, kind):
    X, truth = bursts({"uneven": T**1.3, "long": np.linspace(0, 1, 3000)}.get(kind, T))
    loud = np.random.default_rng(1).normal(0, 1e6, values(X).shape)
    X = {
        "basis": X.to_basis(BSplineBasis(n_basis=60)),
        "vector": FDataGrid(
            np.dstack([values(X), loud, 0 * loud + 0.1]), X.grid_points
        ),
        "table": values(X),
    }.get(kind, X)
    fit = model(metric=PATTERN).fit(X)
    # A channel of pure noise may leave a curve or two outside every window.
    assert np.sum(fit.labels_ != truth) <= (3 if kind == "vector" else 0)
    assert type(fit.cluster_centers_) is type(X)


def test_scans_tests_and_displays():
    X, truth = bursts(count=160)
    scan = scan_bandwidths(X, metric=PATTERN)
    assert any(same_partition(v, truth) for v in scan.labels)
    result = mode_test(X, metric=PATTERN, random_state=0)
    assert result.significant.sum() == 2
    lower, upper = map(values, result.confidence_band)
    for row, mode in enumerate(np.flatnonzero(result.significant)):
        first = result.split[0]
        members = values(X)[first[result.labels[first] == mode]]
        inside = (lower[row] <= members) & (members <= upper[row])
        assert inside.all(axis=1).mean() > 0.5
        assert (upper[row] <= members.max(axis=0) + 1e-12).all()
    ModeTestDisplay(result).plot()
    model = FunctionalMeanShift(metric=PATTERN).fit(X)
    end = model.ascent_paths(X[0])[0][-1]
    assert_allclose(values(end), values(model.cluster_centers_[0]), atol=1e-3)
    AscentPathDisplay.from_estimator(model, X, max_paths=3)
    plt.close("all")


def test_the_test_learns_from_the_first_half(monkeypatch):
    seen, build = [], Pattern.__init__
    monkeypatch.setattr(Pattern, "__init__", lambda *a: seen.append(a[-1]) or build(*a))
    X = values(bursts()[0])
    first = mode_test(X, metric=PATTERN, random_state=0).split[0]
    (fitted,) = seen
    assert_array_equal(np.unique(fitted, axis=0), np.unique(X[first], axis=0))


def test_workers_chunks_subsamples_and_weights(monkeypatch):
    monkeypatch.setattr(_parallel, "_SMALL_WORK", 0)
    X, truth = bursts(count=300)
    rows, counts = values(X), np.arange(300) % 3

    def fit(data, weights=None, **options):
        model = HierarchicalMeanShift(metric=PATTERN, **options)
        return model.fit(data, sample_weight=weights)

    assert_allclose(fit(rows, n_jobs=2).probabilities_, fit(rows).probabilities_)
    assert_array_equal(fit(da.from_array(rows, (70, -1))).labels_, truth)
    assert np.mean(fit(rows, max_samples=100).labels_ == truth) > 0.98
    assert_allclose(
        fit(rows, counts).cluster_centers_,
        fit(rows.repeat(counts, axis=0)).cluster_centers_,
    )


@both
@pytest.mark.parametrize(
    "rows",
    [
        np.zeros((5, 9)),
        np.eye(9)[:1],
        np.eye(9)[:2],
        np.eye(4),
        np.ones((9, 9)).cumsum(0),
    ],
)
def test_degenerate_samples(model, rows):
    assert np.isfinite(model(metric=PATTERN).fit(rows).cluster_centers_).all()


@both
def test_stuck_sensors_and_an_outlier(model):
    X, truth = bursts()
    rows = np.vstack([values(X), np.zeros((20, len(T))), 1e4 * np.cos(9 * T)])
    fit = model(metric=PATTERN).fit(rows)
    assert same_partition(fit.labels_, np.append(truth, [2] * 20 + [3]))
    assert fit.outliers_[-1]


def test_a_pattern_that_the_sample_lacks_is_an_outlier():
    X = values(bursts()[0])
    quiet = FDataGrid(np.dstack([X, 0 * X]), T)
    woken = FDataGrid(np.dstack([X, 0 * X + np.sin(30 * T)])[:3], T)
    fit = HierarchicalMeanShift(metric=PATTERN).fit(quiet)
    assert_array_equal(fit.predict(woken), -1)


def test_refusals():
    X = bursts(count=20)[0]
    surfaces = FDataGrid(np.ones((4, 5, 5)), [range(5), range(5)])
    density = SurrogateDensity(metric=PATTERN).fit(X)
    assert (density.evaluate(X) > 0).all()
    for call, reason in (
        (lambda: PATTERN(surfaces, surfaces), "2 arguments, but PatternDistance"),
        (lambda: FunctionalMeanShift(metric=PATTERN).fit(np.eye(3)), "3 point.*short"),
        (lambda: density.gradient(X), "no linear function"),
        (lambda: FunctionalMeanShift(metric=PATTERN).fit(X).align(X), "does not warp"),
    ):
        with pytest.raises(ValueError, match=reason):
            call()


def test_modal_curves_are_members_where_windows_overlap():
    X = values(bursts(count=200)[0])
    fit = FunctionalMeanShift(metric=PATTERN, bandwidth=0.7).fit(X)
    gaps = np.abs(fit.cluster_centers_[:, None] - X).max(axis=2)
    assert fit.n_clusters_ > 2
    assert gaps.min(axis=1).max() < 1e-12
    assert_array_equal(fit.predict(fit.cluster_centers_), np.arange(fit.n_clusters_))
