import numpy as np
import pytest
from scipy.integrate import simpson
from skfda import FDataBasis
from skfda.misc import inner_product
from skfda.representation.basis import FourierBasis

from skfda_meanshift import FunctionalMeanShift, SurrogateDensity
from skfda_meanshift.metrics import SobolevDistance

from .reference import CONTINUOUS, SHADOWS, groups, l2, values

X, _ = groups(noise=0.25)
T = X.grid_points[0]
AT, Y, Z = X[:4] * 0.93, groups(seed=1)[0][18:22], groups(seed=2)[0][32:36]
BANDWIDTHS = [0.7, np.random.default_rng(0).uniform(0.5, 0.9, len(X))]


@pytest.mark.parametrize("h", BANDWIDTHS, ids=["fixed", "adaptive"])
@pytest.mark.parametrize("kernel", SHADOWS)
class TestAgainstFormulas:
    def test_value(self, kernel, h):
        g = SHADOWS[kernel]
        pairs = g(l2(values(X)[:, None] - values(X), T) / h)
        w = (len(X) - 1) / (pairs.sum() - np.trace(pairs))
        expected = w * g(l2(values(AT)[:, None] - values(X), T) / h).sum(axis=1)
        density = SurrogateDensity(bandwidth=h, kernel=kernel).fit(X)
        np.testing.assert_allclose(density.evaluate(AT), expected)

    def test_derivatives(self, kernel, h):
        density = SurrogateDensity(bandwidth=h, kernel=kernel).fit(X)
        p, e = density.evaluate, 2e-5
        first = (p(AT + e * Y) - p(AT - e * Y)) / (2 * e)
        np.testing.assert_allclose(inner_product(density.gradient(AT), Y), first, 1e-6)
        corners = [
            a * b * p(AT + e * a * Y + e * b * Z) for a in (1, -1) for b in (1, -1)
        ]
        second = sum(corners) / (4 * e * e)
        np.testing.assert_allclose(
            density.second_differential(AT, Y, Z), second, 0, 1e-4
        )

    def test_never_falls_along_a_path(self, kernel, h):
        model = FunctionalMeanShift(bandwidth=h * 0.6, kernel=kernel).fit(X)
        edge = SHADOWS[kernel](1.0) * (kernel != "gaussian")
        for path in model.ascent_paths(X[::5]):
            t = l2(values(path)[:, None] - values(X), T) / (h * 0.6)
            heights = np.maximum(SHADOWS[kernel](t) - edge, 0).sum(axis=1)
            assert np.diff(heights).min() > -1e-10
            assert heights[-1] >= heights[0] - 1e-10


@pytest.mark.parametrize("h", BANDWIDTHS, ids=["fixed", "adaptive"])
@pytest.mark.parametrize("kernel", CONTINUOUS)
def test_curvature_is_the_top_of_a_finite_difference_hessian(kernel, h):
    coefficients = np.random.default_rng(3).normal(size=(len(X), 5)) * 0.2
    curves = FDataBasis(FourierBasis(n_basis=5), coefficients)  # Orthonormal.
    density = SurrogateDensity(bandwidth=h, kernel=kernel).fit(curves)
    x, e = coefficients[0] / 2, 1e-4 * np.eye(5)

    def p(rows):
        return density.evaluate(FDataBasis(curves.basis, rows.reshape(-1, 5)))

    terms = [a * b * p(x + a * e[:, None] + b * e) for a in (1, -1) for b in (1, -1)]
    top = np.linalg.eigvalsh(sum(terms).reshape(5, 5) / 4e-8)[-1]
    assert density.curvature(FDataBasis(curves.basis, x)) == pytest.approx(
        top, rel=1e-5
    )


def test_gradient_is_taken_in_the_metrics_inner_product():
    density = SurrogateDensity(bandwidth=3.0, metric=SobolevDistance()).fit(X)
    first = (density.evaluate(AT + 1e-6 * Y) - density.evaluate(AT - 1e-6 * Y)) / 2e-6
    g, y = values(density.gradient(AT)), values(Y)
    dg, dy = (np.gradient(v, T, axis=1, edge_order=2) for v in (g, y))
    np.testing.assert_allclose(simpson(g * y + dg * dy, x=T), first, rtol=1e-5)


def test_one_curve_serves_for_all():
    density = SurrogateDensity(bandwidth=0.7).fit(X)
    each = [density.second_differential(AT[0], y)[0] for y in Y]
    np.testing.assert_allclose(density.second_differential(AT[0], Y), each)


def test_weights_are_repeats():
    times = np.arange(len(X)) % 3 + 1
    weighted = SurrogateDensity(bandwidth=0.7).fit(X, sample_weight=times)
    repeated = values(X).repeat(times, axis=0)
    pairs = SHADOWS["epanechnikov"](l2(repeated[:, None] - repeated, T) / 0.7)
    expected = (len(pairs) - 1) / (pairs.sum() - len(pairs)) * pairs[0].sum()
    assert weighted.evaluate(X[0]) == pytest.approx(expected)


def test_outside_every_window_all_is_zero():
    density = SurrogateDensity(bandwidth=0.7).fit(X)
    far = X[0] + 50
    assert density.evaluate(far) == density.curvature(far) == 0
    assert not values(density.gradient(far)).any()
