from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import simpson, trapezoid
from skfda import FDataBasis, FDataGrid
from skfda.misc.metrics import (
    LpDistance,
    TransformationMetric,
    angular_distance,
    l1_distance,
    l2_distance,
    linf_distance,
)
from skfda.representation.basis import (
    BSplineBasis,
    FourierBasis,
    MonomialBasis,
    TensorBasis,
    VectorValuedBasis,
)
from sklearn.base import clone

from skfda_meanshift import FunctionalMeanShift, SurrogateDensity, scan_bandwidths
from skfda_meanshift.metrics import (
    DerivativeDistance,
    PrincipalComponentDistance,
    SobolevDistance,
)
from skfda_meanshift.preprocessing import LocalPolynomialSmoother

from ..reference import chains, groups, l2, mean_shift, same_partition, values

RNG = np.random.default_rng(0)


def distance_used(pair, metric=l2_distance):
    return scan_bandwidths(pair, metric=metric, n_bandwidths=1).max_distance


@pytest.mark.parametrize("points", [2, 3, 4, 9, 10])
@pytest.mark.parametrize("outputs", [1, 3])
def test_grid_distance_is_scikit_fdas(points, outputs):
    rng = np.random.default_rng(points)
    grid = np.cumsum(rng.uniform(1, 1.5, points))
    X = FDataGrid(rng.normal(size=(2, points, outputs)), grid)
    assert distance_used(X) == pytest.approx(l2_distance(X[0], X[1])[0])


def test_very_uneven_grid_takes_the_trapezoid_rule():
    grid, y = np.array([0, 0.01, 1, 1.1, 5]), np.array([3.0, 0, 1, 2, 1])
    X = FDataGrid([y, 0 * y], grid)
    assert distance_used(X) == pytest.approx(np.sqrt(trapezoid(y**2, grid)))


def test_surface_distance():
    s, t = np.linspace(0, 2, 5), np.linspace(0, 3, 7)
    z = RNG.normal(size=(5, 7))
    expected = np.sqrt(simpson(simpson(z**2, x=t), x=s))
    assert distance_used(FDataGrid([z, 0 * z], (s, t))) == pytest.approx(expected)


@pytest.mark.parametrize(
    "basis",
    [
        FourierBasis((0, 2), n_basis=5),
        BSplineBasis((1, 4), n_basis=7),
        MonomialBasis(domain_range=(0, 50), n_basis=6),
        VectorValuedBasis([FourierBasis(n_basis=3), MonomialBasis(n_basis=2)]),
        TensorBasis([FourierBasis(n_basis=3), MonomialBasis(n_basis=2)]),
    ],
)
def test_basis_distance_and_modes(basis):
    X = FDataBasis(basis, RNG.normal(size=(2, basis.n_basis)), dataset_name="pair")
    distance = l2_distance(X[0], X[1])[0]
    assert distance_used(X) == pytest.approx(distance)
    modes = FunctionalMeanShift(bandwidth=3 * distance).fit(X).cluster_centers_
    assert (modes.basis, modes.dataset_name) == (basis, "pair")
    np.testing.assert_allclose(modes.coefficients[0], X.coefficients.mean(0), atol=1e-6)


@pytest.mark.parametrize("bandwidth", ["auto", "quantile", 0.3])
def test_grid_and_basis_agree(bandwidth):
    smooth = groups(noise=0.25)[0].to_basis(BSplineBasis(n_basis=12))
    model = FunctionalMeanShift(bandwidth=bandwidth)
    on_grid = clone(model).fit_predict(smooth.to_grid(np.linspace(0, 1, 301)))
    np.testing.assert_array_equal(model.fit_predict(smooth), on_grid)


def test_modes_keep_names_and_domain():
    names = {
        "dataset_name": "pen",
        "argument_names": ("time",),
        "coordinate_names": ("x", "y"),
        "domain_range": ((-1.0, 9.0),),
    }
    X = FDataGrid(RNG.normal(size=(3, 4, 2)), [0, 1, 2, 4], sample_names="abc", **names)
    modes = FunctionalMeanShift(bandwidth=99.0).fit(X).cluster_centers_
    assert {name: getattr(modes, name) for name in names} == names
    assert modes.data_matrix.shape == (1, 4, 2)


def test_tables_are_curves_on_the_unit_interval():
    X, _ = groups()
    frame = pd.DataFrame(values(X)).add_prefix("t")
    expected = values(FunctionalMeanShift(bandwidth=0.5).fit(X).cluster_centers_)
    model = FunctionalMeanShift(bandwidth=0.5).fit(frame)
    assert list(model.cluster_centers_) == list(model.feature_names_in_) == list(frame)
    np.testing.assert_allclose(model.cluster_centers_, expected)
    np.testing.assert_allclose(model.fit(values(X)).cluster_centers_, expected)
    assert not hasattr(model, "feature_names_in_")


T = np.linspace(0, 1, 21)
slope = partial(np.gradient, axis=-1, edge_order=2)
METRICS = {
    "hilbert": (
        SobolevDistance(),
        lambda d: np.hypot(l2(d, T), l2(slope(d, T), T)),
        1.0,
    ),
    "additive": (
        SobolevDistance(form="additive", length_scale=0.2),
        lambda d: l2(d, T) + 0.2 * l2(slope(d, T), T),
        0.4,
    ),
    "derivative": (DerivativeDistance(), lambda d: l2(slope(d, T), T), 0.8),
    "transformed": (
        TransformationMetric(lambda x: 3 * x, LpDistance(2)),
        lambda d: 3 * l2(d, T),
        0.8,
    ),
    "vector": (
        TransformationMetric(lambda x: x.data_matrix[:, :6, 0], l2_distance),
        lambda d: np.linalg.norm(d[..., :6], axis=-1),
        0.6,
    ),
    "l1": (l1_distance, lambda d: simpson(np.abs(d), x=T), 0.25),
    "sup": (linf_distance, lambda d: np.abs(d).max(axis=-1), 0.5),
}


@pytest.mark.parametrize("name", METRICS)
def test_metric_equals_the_plain_loop(name):
    metric, distance, h = METRICS[name]
    X, _ = groups((10, 7, 5))
    ends = mean_shift(values(X), distance, h)
    model = FunctionalMeanShift(bandwidth=h, metric=metric, merge_tol=1e-2).fit(X)
    assert 3 <= model.n_clusters_ < 15
    assert same_partition(model.labels_, chains(ends, distance, 1e-2 * h))
    modes = values(model.cluster_centers_)[model.labels_]
    np.testing.assert_allclose(modes, ends, atol=1e-5)
    np.testing.assert_array_equal(model.predict(X), model.labels_)


@pytest.mark.parametrize(
    "metric", [l1_distance, angular_distance, METRICS["additive"][0]]
)
def test_auto_without_an_inner_product(metric):
    X, truth = groups((14, 12, 10), noise=0.1)
    assert same_partition(FunctionalMeanShift(metric=metric).fit_predict(X), truth)


def test_vertical_shifts_vanish_under_the_derivative():
    X, truth = groups()
    shifts = RNG.normal(0, 100, (len(X), 1))
    model = FunctionalMeanShift(metric=DerivativeDistance())
    assert same_partition(model.fit_predict(values(X) + shifts), truth)
    assert model.fit(values(X)[0] + shifts).n_clusters_ == 1


def test_second_order_sobolev_on_grid_and_basis():
    square = FDataBasis(
        MonomialBasis(domain_range=(0, 2), n_basis=3), [[0, 0, 1], [0, 0, 0]]
    )
    expected = np.sqrt(32 / 5 + 32 / 3 + 8)
    for X in (square, square.to_grid(np.linspace(0, 2, 101))):
        assert distance_used(X, SobolevDistance(order=2)) == pytest.approx(expected)


def test_principal_components_ignore_the_rest():
    X, _ = groups(noise=0.25)
    root = np.sqrt(simpson(np.eye(21), x=T))
    axes = np.linalg.svd((values(X) - values(X).mean(0)) * root)[2][:2]

    def distance(d):
        return np.linalg.norm(d * root @ axes.T, axis=-1)

    ends = mean_shift(values(X), distance, 0.25)
    metric = PrincipalComponentDistance(n_components=2)
    model = FunctionalMeanShift(bandwidth=0.25, metric=metric).fit(X)
    modes = values(model.cluster_centers_)[model.labels_]
    np.testing.assert_allclose(modes, ends, atol=1e-5)


def test_derivatives_from_a_local_fit():
    X = FDataGrid(RNG.normal(size=(2, 60)))
    smoother = LocalPolynomialSmoother(bandwidth=0.1)
    parts = [clone(smoother).set_params(derivative=j).fit_transform(X) for j in (0, 1)]
    expected = np.hypot(*(l2_distance(p[0], p[1])[0] for p in parts))
    assert distance_used(X, SobolevDistance(smoother=smoother)) == pytest.approx(
        expected
    )


def test_a_cloned_l2_metric_keeps_its_inner_product():
    X, _ = groups()
    density = clone(SurrogateDensity(bandwidth=0.6)).fit(X)
    assert density.curvature(X[:20].mean()) < 0
