import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid
from skfda.misc.metrics import l1_distance
from skfda.representation import FDataIrregular
from skfda.representation.basis import BSplineBasis, FourierBasis

from skfda_meanshift import (
    FunctionalMeanShift,
    SurrogateDensity,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.bandwidth import NeighborsBandwidth, QuantileBandwidth
from skfda_meanshift.kernels import Kernel
from skfda_meanshift.metrics import PrincipalComponentDistance, SobolevDistance

from ..reference import groups, values

X, _ = groups()
ENTRIES = [
    FunctionalMeanShift().fit,
    SurrogateDensity().fit,
    mode_test,
    scan_bandwidths,
]


def spoiled(value):
    rows = values(X).copy()
    rows[7, 3] = value
    return rows


NAMES = [f"s{i}" for i in range(len(X))]
BAD_CURVES = {
    "Curve 7 contains NaN": spoiled(np.nan),
    r"Curve 7 \('s7'\) contains infinity": FDataGrid(
        spoiled(np.inf), sample_names=NAMES
    ),
    r"Curve 7 \('s7'\) contains NaN": pd.DataFrame(
        spoiled(np.nan), NAMES, dtype="Float64"
    ),
    "Curve 7 .*Drop": np.ma.masked_equal(spoiled(99), 99),
    "empty": np.empty((0, 5)),
    "at least one curve": X[:0],
    "not sorted: 1 at position 2": FDataGrid(np.eye(4), [0, 2, 1, 3]),
    "repeated: 1 at position 2": FDataGrid(np.eye(4), [0, 1, 1, 3]),
    "Smooth them": FDataIrregular.from_fdatagrid(X),
    "one curve a row": np.zeros(5),
    "equal length": [[1, 2], [3]],
    "Rescale": values(X) * 1e200,
    "vanish": values(X) * 1e-200,
}


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("message", BAD_CURVES)
def test_bad_curves(entry, message):
    with pytest.raises((ValueError, TypeError), match=message):
        entry(BAD_CURVES[message])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": -1}, "bandwidth=-1"),
        ({"bandwidth": np.nan}, "bandwidth=nan"),
        ({"bandwidth": None}, "bandwidth=None"),
        ({"bandwidth": "wide"}, "bandwidth='wide'.*'auto'"),
        ({"bandwidth": [1, 2]}, "each of the 42 curves"),
        ({"bandwidth": QuantileBandwidth(41)}, "quantile=41"),
        ({"bandwidth": NeighborsBandwidth(0)}, "n_neighbors=0"),
        ({"kernel": "box"}, "kernel='box'.*'uniform'"),
        ({"kernel": Kernel(lambda t: t, lambda t: t)}, "never rising"),
        ({"kernel": Kernel(lambda t: 1 - t, lambda t: 1 - t**2)}, "does not belong"),
        ({"metric": "l7"}, "metric='l7'"),
        ({"metric": lambda a, b: -np.ones(len(a))}, "distance -1"),
        ({"metric": lambda a, b: 1.0}, "one for each pair"),
        ({"metric": SobolevDistance(form="sum")}, "form='sum'"),
        ({"metric": PrincipalComponentDistance(n_components=0)}, "n_components=0"),
        ({"blurring": "yes"}, "blurring='yes'"),
        ({"tol": 0}, "tol=0"),
        ({"max_iter": 2.5}, "max_iter=2.5"),
        ({"max_samples": "all"}, "max_samples='all'"),
        ({"n_jobs": 0}, "n_jobs=0"),
        ({"random_state": "a"}, "random_state='a'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        FunctionalMeanShift(**options).fit(X)


@pytest.mark.parametrize(
    ("weights", "message"),
    [([1, 2], "shape"), (-np.ones(42), r"\[0\] is -1"), (np.zeros(42), "all zero")],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        FunctionalMeanShift().fit(X, sample_weight=weights)


@pytest.mark.parametrize(
    ("fitted", "new", "message"),
    [
        (X, FDataGrid(values(X), np.linspace(0, 2, 21)), "to_grid"),
        (X, X.to_basis(FourierBasis(n_basis=21)), "to_grid"),
        (X, values(X)[:, :5], "5 features"),
        (
            X.to_basis(FourierBasis(n_basis=5)),
            X.to_basis(BSplineBasis(n_basis=5)),
            "basis",
        ),
        (pd.DataFrame(values(X)), pd.DataFrame(values(X)).iloc[:, ::-1], "same order"),
    ],
)
def test_mismatch_in_predict(fitted, new, message):
    model = FunctionalMeanShift(bandwidth=1.0).fit(fitted)
    with pytest.raises(ValueError, match=message):
        model.predict(new)


def test_density_refusals():
    with pytest.raises(ValueError, match="larger bandwidth"):
        SurrogateDensity(bandwidth=1e-6).fit(X)
    with pytest.raises(ValueError, match=r"jumps.*'epanechnikov'"):
        SurrogateDensity(bandwidth=1.0, kernel="uniform").fit(X).curvature(X)
    with pytest.raises(ValueError, match="inner product"):
        SurrogateDensity(bandwidth=1.0, metric=l1_distance).fit(X).gradient(X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidths": [2, 1]}, "rising"),
        ({"bandwidths": []}, "rising"),
        ({"relative_range": (0.5,)}, "a pair"),
        ({"bandwidths": [1], "relative_range": (0.1, 1)}, "one of them"),
        ({"n_bandwidths": 0}, "n_bandwidths=0"),
    ],
)
def test_bad_scan(options, message):
    with pytest.raises(ValueError, match=message):
        scan_bandwidths(X, **options)


def test_a_long_scan_on_the_general_path_is_refused():
    rows = np.random.default_rng(0).normal(size=(1000, 100))
    with pytest.raises(ValueError, match="fewer than 100 bandwidths"):
        scan_bandwidths(rows, metric=l1_distance)
