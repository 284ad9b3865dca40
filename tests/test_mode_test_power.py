"""The test's own choice of windows, its bound, its bands, and testing a model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import simpson
from scipy.stats import norm
from skfda import FDataGrid
from skfda.misc.metrics import l1_distance, l2_distance
from skfda.representation.basis import BSplineBasis
from sklearn.exceptions import NotFittedError

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, mode_test
from skfda_meanshift._base import FitOptions
from skfda_meanshift._core.ascent import EPANECHNIKOV
from skfda_meanshift._core.geometry import Sample
from skfda_meanshift._core.significance import (
    confirm_candidates,
    predicted_power,
    resampled_shifts,
    worth_testing,
)
from skfda_meanshift._io.curves import as_curves
from skfda_meanshift._mode_test import ModeTestJob, PowerfulWindows, run_split
from skfda_meanshift._parallel import SERIAL
from skfda_meanshift.metrics import DerivativeDistance, ElasticDistance
from skfda_meanshift.metrics._embedding import PerCurve
from skfda_meanshift.plotting import ModeTestDisplay

from .reference import cloud, groups, same_partition, sines_and_cosines, values

T = np.linspace(0, 1, 21)
WAVES = np.sqrt(2) * np.sin(np.pi * np.arange(1, 5)[:, None] * T)
X, TRUTH = groups((70, 50, 41))


def two_groups(gap, n, seed):
    scores = np.random.default_rng(seed).normal(size=(n, 4)) / [1, 2, 3, 4]
    scores[::2, 0] += gap
    return scores @ WAVES


def n_modes(rows, seed, **options):
    return mode_test(rows, random_state=seed, **options).significant.sum()


def test_groups_four_deviations_apart_are_found():
    assert sum(n_modes(two_groups(4, 400, s), s) == 2 for s in range(10)) >= 8


@pytest.mark.parametrize("kind", ["gaussian", "skewed", "heavy"])
def test_one_cloud_has_one_mode(kind):
    found = [n_modes(cloud(kind, 150, seed), seed) for seed in range(10)]
    assert max(found) == 1
    assert sum(found) >= 7


def test_groups_of_different_spread_get_different_windows():
    rng, truth = np.random.default_rng(0), np.arange(180) % 3
    centres = np.array([[0, 0, 0, 0], [8, 0.5, 0, 0], [8, -0.5, 0, 0]])
    spread = np.array([1, 0.06, 0.06])[truth, None]
    rows = (centres[truth] + spread * rng.normal(size=(180, 4))) @ WAVES
    result = mode_test(rows, random_state=0)
    assert result.significant.sum() == 3
    assert result.bandwidth[truth == 0].min() > 2 * result.bandwidth[truth > 0].max()
    for width in np.unique(result.bandwidth):
        assert n_modes(rows, 0, bandwidth=width, n_resamples=3000) < 3


def test_the_second_half_has_no_say_in_windows_or_candidates():
    options = FitOptions(l2_distance, 0, PowerfulWindows(0.05))
    rows = values(X).copy()
    job = ModeTestJob(
        as_curves(rows),
        PerCurve(np.ones(len(X))),
        np.arange(len(X)),
        options,
        0.05,
        200,
        "exact",
    )
    before = run_split(job, 0, SERIAL)
    rows[before.second[1:]] *= 3
    after = run_split(job, 0, SERIAL)
    np.testing.assert_array_equal(after.fit.modes, before.fit.modes)
    np.testing.assert_array_equal(after.candidates, before.candidates)
    np.testing.assert_array_equal(
        after.fit.bandwidths.values, before.fit.bandwidths.values
    )
    assert not np.allclose(after.tests.curvature, before.tests.curvature)


def test_passing_the_windows_back_repeats_the_test():
    first = mode_test(X, random_state=3)
    again = mode_test(X, bandwidth=first.bandwidth, random_state=3)
    np.testing.assert_allclose(again.curvature, first.curvature)
    np.testing.assert_array_equal(again.labels, first.labels)


@pytest.mark.parametrize("scale", [1e-6, 1e5])
def test_the_choice_ignores_units_and_row_order(scale):
    rows, order = two_groups(5, 120, 0), np.random.default_rng(0).permutation(120)
    a, b = (mode_test(v, random_state=0) for v in (rows, rows[order] * scale))
    np.testing.assert_allclose(b.bandwidth, a.bandwidth[order] * scale, rtol=1e-6)
    np.testing.assert_array_equal(a.pvalue, b.pvalue)


@pytest.mark.parametrize("width", [1.2, 1.8, 3.0])
def test_the_forecast_follows_the_rate_of_passing(width):
    rng, forecasts, passed = np.random.default_rng(0), [], []
    for seed in range(40):
        first, second = (Sample(p, np.ones(60)) for p in rng.normal(size=(2, 60, 2)))
        basins = EPANECHNIKOV.run(first, width)
        mode = basins.modes.points[[np.bincount(basins.labels).argmax()]]
        forecasts += [*predicted_power(basins.estimate, mode, 0.05)]
        held_out = EPANECHNIKOV.estimate(second, width)
        tests = confirm_candidates(
            held_out, mode, alpha=0.05, n_resamples=199, seed=seed
        )
        passed += [*tests.significant]
    assert np.mean(forecasts) == pytest.approx(np.mean(passed), abs=0.25)


def test_a_hopeless_candidate_is_left_out():
    points = np.r_[np.random.default_rng(0).normal(size=(80, 2)), [[9, 9], [9.5, 9]]]
    estimate = EPANECHNIKOV.estimate(Sample(points, np.ones(82)), 3.0)
    assert worth_testing(estimate, np.array([[0, 0], [9.25, 9]]), 0.05).tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("counts", "bound"), [([3], 3), ([1, 3], 1), ([0, 2, 2], 2), ([4, 1, 3, 3, 2], 3)]
)
def test_the_bound_is_what_most_splits_reach(counts, bound):
    result = mode_test(X, bandwidth=0.6, n_resamples=200, random_state=0)
    result = replace(result, n_significant_by_split=np.array(counts))
    assert result.min_modes == bound
    assert (f"at least {bound} mode" in str(result).split("\n")[0]) == (len(counts) > 1)


@pytest.mark.parametrize(("name", "least"), [("ch41", 3), ("Plane", 3), ("Trace", 2)])
def test_the_bound_on_real_curves(data_dir, name, least):
    if name == "ch41":
        rows = np.load(data_dir / "spikes/pyspikesorter_ch41.npz")["waveforms"]
    else:
        rows = np.load(data_dir / f"curves/{name}.npz")["X"]
    assert mode_test(rows, n_splits=7, random_state=0).min_modes >= least


def test_resampled_modes_match_a_plain_loop():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(150, 2)) * [1, 0.4]
    basins = EPANECHNIKOV.run(Sample(points, np.ones(150)), 2.0)
    mode, plain = basins.modes.points[np.bincount(basins.labels).argmax()], []
    for _ in range(600):
        drawn, x = points[rng.integers(150, size=150)], mode
        for _ in range(40):
            k = np.maximum(1 - np.square(drawn - x).sum(axis=1) / 4, 0)
            x = k @ drawn / k.sum()
        plain.append(x - mode)
    shifts = resampled_shifts(basins.estimate, mode, 2000, rng)
    ours = shifts.weights @ points[shifts.rows]
    np.testing.assert_allclose(ours.std(axis=0), np.std(plain, axis=0), rtol=0.1)


def test_bands_cover_the_true_shapes_and_are_not_much_wider_than_need_be():
    t, covered, widths = np.linspace(0, 1, 30), 0, []
    shapes = np.array([np.sin(6 * t), np.cos(6 * t)])
    for seed in range(40):
        noise = np.random.default_rng(seed).normal(0, 0.1, (120, 30))
        rows = shapes[np.arange(120) % 2] + noise
        result = mode_test(rows, bandwidth=0.5, n_resamples=99, random_state=seed)
        low, high = map(values, result.confidence_band)
        truth = shapes[(result.modes[:, 0] > 0.5).astype(int)]
        covered += ((low < truth) & (truth < high)).all()
        widths.append(np.mean(high - low) / 2)
    assert covered >= 35
    ideal = norm.isf(0.025 / 60) * 0.1 / np.sqrt(30)
    assert ideal < np.mean(widths) < 1.25 * ideal


@pytest.mark.parametrize(
    "form",
    [
        X,
        values(X),
        pd.DataFrame(values(X)),
        X.to_basis(BSplineBasis(n_basis=9)),
        FDataGrid(values(X).reshape(-1, 7, 3), np.arange(7) / 6),
        FDataGrid(values(X).reshape(-1, 7, 3), [np.arange(7) / 6, [0, 0.5, 1]]),
    ],
)
def test_a_band_is_centred_on_each_significant_mode(form):
    result = mode_test(form, random_state=0)
    low, high = result.confidence_band
    modes = result.modes[result.significant]
    if hasattr(modes, "to_grid"):
        modes = modes.to_grid(low.grid_points).data_matrix
    assert len(low) == 3
    assert (low.data_matrix <= high.data_matrix).all()
    middle = (low.data_matrix + high.data_matrix) / 2
    np.testing.assert_allclose(middle.ravel(), np.ravel(modes), atol=1e-9)


def test_a_lower_level_gives_a_wider_band():
    bands = [
        mode_test(X, bandwidth=0.6, alpha=a, random_state=0).confidence_band
        for a in (0.2, 0.01)
    ]
    loose, strict = (simpson(values(high - low)) for low, high in bands)
    assert (strict > 1.15 * loose).all()


def test_an_elastic_band_lies_around_the_aligned_peak():
    t, rng = np.linspace(0, 1, 80), np.random.default_rng(0)
    rows = np.exp(-(((t - rng.uniform(0.44, 0.56, (80, 1))) / 0.04) ** 2))
    rows += rng.normal(0, 0.02, rows.shape)
    low, high = mode_test(
        rows, metric=ElasticDistance(), random_state=0
    ).confidence_band
    assert 0.85 < values(low).max() < values(high).max() < 1.1


def test_the_display_draws_the_bands():
    result = mode_test(groups((60, 16, 12, 8))[0], bandwidth=0.6, random_state=0)
    drawn = ModeTestDisplay.from_result(result).axes_[0].collections
    assert len(drawn) == result.significant.sum() < len(result.significant)
    for band, low, high in zip(
        drawn, *map(values, result.confidence_band), strict=True
    ):
        heights = band.get_paths()[0].vertices[:, 1]
        assert set(heights) == {*low, *high}


def test_a_model_is_tested_with_its_own_options():
    options = {
        "metric": DerivativeDistance(),
        "kernel": "biweight",
        "bandwidth": "neighbors",
    }
    ours = FunctionalMeanShift(**options).fit(X).test_modes(X, random_state=0)
    np.testing.assert_array_equal(
        ours.curvature, mode_test(X, random_state=0, **options).curvature
    )


@pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])
def test_candidates_are_matched_to_the_clusters_of_a_model(model):
    rows, truth = sines_and_cosines(sizes=(50, 50))
    fitted = model().fit(rows)
    for seed in range(4):
        result = fitted.test_modes(rows, random_state=seed)
        np.testing.assert_array_equal(
            result.bandwidth, mode_test(rows, random_state=seed).bandwidth
        )
        np.testing.assert_array_equal(result.cluster[result.labels], fitted.labels_)
    assert same_partition(result.labels, truth)
    assert "cluster" in str(result)


def test_models_that_cannot_be_tested():
    with pytest.raises(NotFittedError):
        FunctionalMeanShift().test_modes(X)
    for model, weights, message in [
        (FunctionalMeanShift(blurring=True), None, "blurring=False"),
        (FunctionalMeanShift(kernel="uniform"), None, "jumps"),
        (HierarchicalMeanShift(metric=l1_distance), None, "inner product"),
        (HierarchicalMeanShift(), np.arange(30) % 3, "sample_weight"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(X[:30], sample_weight=weights).test_modes(X)
