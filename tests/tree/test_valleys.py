"""The evidence of a valley."""

import numpy as np
from scipy.stats import poisson

from skfda_meanshift._tree.graph import NeighbourGraph
from skfda_meanshift._tree.valleys import _RIDGE, CORE, Pairs, dip_evidence


def pair(points, second, weights=None):
    graph = NeighbourGraph.of(
        points, np.ones(len(points)) if weights is None else weights
    )
    return Pairs(graph, np.argsort(second, kind="stable"), np.bincount(second))


def evidence(*arguments):
    return pair(*arguments).evidence()[0]


def plain_dip(low, high):
    """The evidence for one pair of unweighted sides, by a loop over the stretches."""
    line, cores = np.r_[low, high], []
    for side in (low, high):
        lower, centre, upper = np.quantile(side, [0.25, 0.5, 0.75], method="hazen")
        plain = np.sqrt(np.mean((side - centre) ** 2))
        half = (
            CORE
            * min(plain, (plain + (upper - lower) / 1.35) / 2)
            * (1 + 1.5 / len(side))
        )
        cores.append((min(np.sum(np.abs(line - centre) < half), len(side)), 2 * half))
    marks, most = np.linspace(np.median(low), np.median(high), 13) + 1e-9, 0
    apart = marks[-1] - marks[0] > cores[0][1] + cores[1][1]
    helped = np.clip(apart * max(len(low) / len(high), len(high) / len(low)) / 2, 9, 40)
    for i, j in zip(*np.triu_indices(13, 2), strict=True):
        count, length = (
            np.sum((marks[i] < line) & (line < marks[j])),
            marks[j] - marks[i],
        )
        ratios = []
        for peak, width in cores:
            rate = (peak + count) / (width + length)
            apart = poisson.logpmf([peak, count], [peak, count]).sum()
            pooled = poisson.logpmf([peak, count], [rate * width, rate * length]).sum()
            ratios.append((apart - pooled) * (peak / width > count / length))
        low_ratio, high_ratio = sorted(ratios)
        most = max(most, np.sqrt(low_ratio * min(high_ratio, helped * low_ratio)))
    return np.sqrt(2 * most)


def test_many_dips_at_once_equal_a_loop():
    rng, sizes = np.random.default_rng(0), np.array([40, 31, 300, 5, 8, 8, 60, 90])
    shifts = [0, 4, 50, 62, -9, -3, 0, 1]
    sides = [rng.normal(at, 1, n) for at, n in zip(shifts, sizes, strict=True)]
    found = dip_evidence(np.concatenate(sides), np.ones(sizes.sum()), sizes)
    expected = list(map(plain_dip, sides[::2], sides[1::2]))
    np.testing.assert_allclose(found, expected, atol=1e-4)
    assert found[:3].min() > 2 > found[3]


def test_discriminant_equals_refitting_without_each_point():
    rng = np.random.default_rng(0)
    second = np.arange(25) >= 10
    points = rng.normal(size=(25, 4)) * [3, 2, 1, 1] + 2 * second[:, None]
    weights = rng.uniform(0.5, 2, 25)
    weights *= weights.sum() / (weights @ weights)

    def fitted(w):
        means = [np.average(points, 0, w * side) for side in (~second, second)]
        residuals = points - np.where(second[:, None], means[1], means[0])
        return means, (residuals.T * w) @ residuals

    ridge = _RIDGE * np.trace(fitted(weights)[1]) / weights.sum() * np.eye(4)
    expected = []
    for i, point in enumerate(points):
        (a, b), scatter = fitted(weights * (np.arange(25) != i))
        direction = np.linalg.solve(scatter + ridge, b - a)
        expected.append((point - (a + b) / 2) @ direction / ((b - a) @ direction))
    np.testing.assert_allclose(
        pair(points, second, weights).discriminant(), expected, atol=1e-5
    )


def test_a_bend_is_no_valley_but_a_gap_in_it_is():
    def of_arc(angles):
        return evidence(np.column_stack([np.cos(angles), np.sin(angles)]), angles >= 0)

    angles = np.linspace(-1.6, 1.6, 600)
    assert of_arc(angles) < 2
    assert of_arc(angles[np.abs(angles) > 0.4]) > 6


def test_the_arms_of_a_hairpin_are_no_valley():
    """On a straight line they pile up as two groups; along the graph they do not."""
    x = np.linspace(-1, 1, 500)
    turn = np.column_stack([-np.cos(x * np.pi / 2), np.sin(x * np.pi / 2)])[::5]
    arm = np.column_stack([np.linspace(0.03, 6, 190), np.ones(190)])
    points = np.vstack([arm * [1, -1], turn, arm])
    assert evidence(points, points[:, 1] > 0) < 2


def test_weights_are_no_evidence():
    rng = np.random.default_rng(0)
    second = np.arange(80) >= 40
    points = rng.normal(size=(80, 2)) + 3 * second[:, None]
    heavy = evidence(points, second, np.full(80, 4.0))
    np.testing.assert_allclose(heavy, evidence(points, second))


def test_a_few_scattered_points_cannot_borrow_a_peak():
    line = np.r_[np.random.default_rng(0).normal(size=900), -3, 2, 9, 14]
    assert dip_evidence(line, np.ones(904), np.array([900, 4])) < 2
