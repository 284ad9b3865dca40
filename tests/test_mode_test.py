import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.stats import ks_2samp
from skfda.misc.metrics import l1_distance
from skfda.representation.basis import BSplineBasis

from skfda_meanshift import FunctionalMeanShift, SurrogateDensity, mode_test
from skfda_meanshift._core.density import KernelEstimate, profile_of
from skfda_meanshift._core.geometry import Sample
from skfda_meanshift._core.significance import Scatter, confirm_candidates
from skfda_meanshift.metrics import (
    DerivativeDistance,
    PrincipalComponentDistance,
    SobolevDistance,
)

from .reference import CONTINUOUS, cloud, groups, same_partition, values

X, TRUTH = groups((70, 50, 41))


@pytest.mark.parametrize("kernel", CONTINUOUS)
def test_stages_use_their_own_halves(kernel):
    options = {"bandwidth": 0.25 if kernel == "gaussian" else 0.6, "kernel": kernel}
    result = mode_test(X, random_state=0, **options)
    first, second = result.split
    assert (len(first), len(second)) == (81, 80)
    assert sorted([*first, *second]) == list(range(len(X)))
    modes = FunctionalMeanShift(**options).fit(X[first]).cluster_centers_
    np.testing.assert_allclose(values(result.modes), values(modes))
    expected = SurrogateDensity(**options).fit(X[second]).curvature(modes)
    np.testing.assert_allclose(result.curvature, expected)
    assert result.significant.tolist() == [True] * 3
    assert same_partition(result.labels, TRUTH)


@pytest.mark.parametrize("rule", ["quantile", "neighbors"])
def test_the_bandwidth_comes_from_the_first_half(rule):
    result = mode_test(X, bandwidth=rule, random_state=1)
    first = result.split[0]
    expected = FunctionalMeanShift(bandwidth=rule).fit(X[first]).bandwidth_
    np.testing.assert_allclose(
        np.broadcast_to(result.bandwidth, len(X))[first], expected
    )


def test_a_held_out_bandwidth_depends_on_the_first_half_alone():
    result = mode_test(X, bandwidth="neighbors", random_state=1)
    first, second = result.split
    gaps = values(X)[second, None] - values(X)[first]
    distances = np.sort(np.sqrt(simpson(gaps**2, x=X.grid_points[0])), axis=1)
    np.testing.assert_allclose(result.bandwidth[second], 1.2 * distances[:, 9 - 1])


def test_bootstrap_matches_a_plain_loop():
    rng = np.random.default_rng(0)
    rows = values(X) + rng.normal(0, 0.2, values(X).shape)
    result = mode_test(rows, bandwidth=0.6, n_resamples=2000, random_state=0)
    root = np.sqrt(simpson(np.eye(21), x=X.grid_points[0]))
    offsets = (rows[result.split[1]] - result.modes[0]) * root / 0.6

    def statistic(d):
        k = 1 - (d**2).sum(axis=1)
        return np.linalg.eigvalsh(2 * d[k > 0].T @ d[k > 0])[-1] - k[k > 0].sum()

    plain = [statistic(offsets[rng.integers(80, size=80)]) for _ in range(2000)]
    ours = result.bootstrap_distribution[0] / result.curvature[0] * statistic(offsets)
    assert ks_2samp(plain, ours).pvalue > 0.001


@pytest.mark.parametrize("shape", [(200, 60), (15, 300), (40, 3), (1, 9), (12, 12)])
@pytest.mark.parametrize("decay", [0.0, 1.0, None])
def test_batched_eigenvalues(shape, decay):
    rng = np.random.default_rng(0)
    rows = np.eye(*shape)
    if decay is not None:
        rows = rng.normal(size=shape) / np.arange(1, shape[1] + 1) ** decay
    counts = rng.poisson(1.0, (60, shape[0])).astype(float)
    counts[0], counts[1, 1:] = 0, 0
    expected = [np.linalg.norm(rows * np.sqrt(c)[:, None], 2) ** 2 for c in counts]
    np.testing.assert_allclose(Scatter(rows).reweighted(counts), expected, rtol=1e-5)


def test_intervals_and_p_values_agree():
    result = mode_test(groups((60, 16, 12, 8))[0], bandwidth=0.6, random_state=0)
    count, draws = len(result.pvalue), result.bootstrap_distribution
    assert 0 < result.significant.sum() < count
    levels = [0.025 / count, 1 - 0.025 / count]
    percentiles = np.quantile(draws, levels, axis=1).T
    np.testing.assert_allclose(result.confidence_interval, percentiles, atol=1.5)
    expected = np.minimum(2 * count * (1 + (draws >= 0).sum(axis=1)) / 1001, 1)
    np.testing.assert_allclose(result.pvalue, expected)
    np.testing.assert_array_equal(result.significant, result.pvalue <= 0.05)
    np.testing.assert_array_equal(
        result.significant, result.confidence_interval[:, 1] < 0
    )
    assert set(result.labels) == {-1, *np.flatnonzero(result.significant)}


@pytest.mark.parametrize("scale", [1e-6, 1e5])
def test_units_and_row_order_change_nothing(scale):
    curves = groups((60, 16, 12, 8))[0]
    order = np.random.default_rng(0).permutation(len(curves))
    a = mode_test(curves, bandwidth=0.6, random_state=0)
    b = mode_test(curves[order] * scale, bandwidth=0.6 * scale, random_state=0)
    np.testing.assert_array_equal(a.pvalue, b.pvalue)
    np.testing.assert_array_equal(a.labels[order], b.labels)
    np.testing.assert_allclose(a.curvature, b.curvature * scale**2)


@pytest.mark.parametrize(
    "metric", [SobolevDistance(), DerivativeDistance(), PrincipalComponentDistance()]
)
def test_every_hilbert_metric_on_a_basis(metric):
    curves = X.to_basis(BSplineBasis(n_basis=12))
    result = mode_test(curves, metric=metric, random_state=0)
    assert result.significant.sum() == 3
    assert result.modes.basis == curves.basis


def test_two_candidates_on_one_hill_count_once():
    points = np.random.default_rng(0).normal(size=(400, 2))
    field = KernelEstimate(
        Sample(points, np.ones(400)), 2.5, profile_of("epanechnikov")
    )
    candidates = np.array([[0.4, 0], [-0.1, 0]])
    verdict = confirm_candidates(field, candidates, alpha=0.05, n_resamples=500, seed=0)
    assert (verdict.interval[:, 1] < 0).all()
    assert verdict.significant.tolist() == [False, True]
    assert verdict.hill.tolist() == [1, 1]


@pytest.mark.parametrize("kind", ["gaussian", "skewed", "heavy"])
def test_one_mode_is_rarely_called_two(kind):
    runs = [
        mode_test(cloud(kind, 150, seed), bandwidth=h, random_state=seed)
        for seed in range(10)
        for h in ("quantile", "neighbors")
    ]
    assert sum(run.significant.sum() > 1 for run in runs) <= 1


def test_printed_statistic_follows_the_paper_and_warns():
    with pytest.warns(UserWarning, match="not the top eigenvalue"):
        result = mode_test(
            X,
            bandwidth=0.6,
            kernel="truncated_gaussian",
            statistic="paper",
            random_state=0,
        )
    second, h = X[result.split[1]], 0.6
    root = np.sqrt(simpson(np.eye(21), x=X.grid_points[0]))
    d = (values(second) - values(result.modes)[0]) * root
    norm = np.linalg.norm(d, axis=1)
    k = np.exp(-((norm / h) ** 2) / 2) * (norm <= h)
    slope = -norm / h * k
    drift = np.linalg.norm((slope / h**3 / norm) @ d)
    printed = 2 * drift - np.sum((slope / h * (norm + 1 / norm) + k) / h**2)
    density = SurrogateDensity(bandwidth=h, kernel="truncated_gaussian").fit(second)
    w = density.evaluate(result.modes[0])[0] / k.sum()
    assert result.curvature[0] == pytest.approx(w * printed)


def test_repeated_splits():
    curves = groups((80, 60, 14))[0]
    once = mode_test(curves, bandwidth=0.6, random_state=0)
    often = mode_test(curves, bandwidth=0.6, random_state=0, n_splits=12)
    np.testing.assert_array_equal(often.pvalue, once.pvalue)
    assert often.confirmation[:2].tolist() == [1, 1]
    assert 0 < often.confirmation[2] < 1
    assert often.confirmation.sum() == pytest.approx(
        often.n_significant_by_split.mean()
    )
    assert "12 splits" in str(often)
    assert often.to_dataframe()["confirmation"].tolist() == often.confirmation.tolist()


def test_no_candidate():
    with pytest.warns(UserWarning, match="no candidate"):
        result = mode_test(X, bandwidth=1e-4, random_state=0)
    assert len(result.modes) == len(result.to_dataframe()) == 0
    assert (result.labels == -1).all()
    assert "0 of 0" in str(result)


def test_empty_window():
    pairs = np.repeat(np.arange(20.0) * 10, 2)[:, None] + np.tile([[0], [0.1]], (20, 1))
    result = mode_test(pairs, bandwidth=1.0, random_state=0)
    assert len(result.window) > 0
    assert not result.window.any()
    assert not result.confidence_interval.any()
    assert (result.pvalue == 1).all()


def test_too_few_resamples():
    with pytest.warns(UserWarning, match="at least 119"):
        result = mode_test(X, bandwidth=0.6, n_resamples=118, random_state=0)
    assert np.isinf(result.confidence_interval).all()
    assert not result.significant.any()
    assert mode_test(
        X, bandwidth=0.6, n_resamples=119, random_state=0
    ).significant.all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "uniform"}, "jumps"),
        ({"kernel": "sinc"}, "jumps"),
        ({"kernel": "truncated_gaussian"}, "'epanechnikov', 'biweight', 'gaussian'"),
        ({"metric": l1_distance}, "inner product"),
        ({"metric": SobolevDistance(form="additive")}, "inner product"),
        ({"alpha": 5}, "alpha=5"),
        ({"X": X[:3]}, "3 curve"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        mode_test(**{"X": X, **options})


@pytest.mark.parametrize("n_splits", [1, 3])
def test_progress_bar_on_request(capsys, n_splits):
    mode_test(X, bandwidth=0.6, n_splits=n_splits)
    assert not capsys.readouterr().err
    mode_test(X, bandwidth=0.6, n_splits=n_splits, progress=True)
    assert "100%" in capsys.readouterr().err


def test_small_windows_of_full_rank_finish():
    # Lanczos must stop even if a resample has fewer points than the rank.
    rows = np.random.default_rng(0).normal(0, 0.05, (20, 11))
    assert mode_test(rows, bandwidth=1.0, random_state=0).significant.tolist() == [True]
