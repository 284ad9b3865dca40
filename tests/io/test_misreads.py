"""The estimators read their input correctly, or the message names the fix."""

import io

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import simpson
from scipy.spatial.distance import cdist, cityblock
from skfda import FDataGrid
from skfda.misc.metrics import MahalanobisDistance, l1_distance
from skfda.preprocessing.dim_reduction import FPCA
from skfda.representation.basis import FourierBasis

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.bandwidth import QuantileBandwidth
from skfda_meanshift.metrics import PrincipalComponentDistance
from skfda_meanshift.plotting import ClusterDisplay
from skfda_meanshift.preprocessing import LocalPolynomialSmoother, to_fdata

from ..reference import same_partition, sines_and_cosines

X, TRUTH = sines_and_cosines()
TABLE, GRID = pd.DataFrame(X), FDataGrid(X)
LONG = pd.DataFrame(
    {"id": np.repeat(range(60), 50), "time": np.tile(range(50), 60), "value": X.ravel()}
)
SUBJECTS = np.random.default_rng(0).choice(9000, 60, replace=False) + 1000
ENTRIES = [
    FunctionalMeanShift().fit,
    HierarchicalMeanShift().fit,
    SurrogateDensity().fit,
    mode_test,
    scan_bandwidths,
]


def is_right(data, **options):
    return same_partition(FunctionalMeanShift(**options).fit_predict(data), TRUTH)


MISREADS = {
    "'Unnamed: 0'": pd.read_csv(io.StringIO(TABLE.to_csv())),
    "'index'": TABLE.reset_index(),
    "'sample_id'": pl.DataFrame(X).with_columns(sample_id=SUBJECTS),
    "'subject'": TABLE.assign(subject=SUBJECTS),
    "'run'": (100 * TABLE).round().assign(run=range(60)),
    "'k'": TABLE.set_axis(
        [a + b for a in "abcde" for b in "qrstuvwxyz"], axis=1
    ).assign(k=range(60)),
    "'batch'": TABLE.assign(batch=np.arange(60) // 10),
    "'seen' holds dates": TABLE.assign(seen=pd.date_range("2020-01-01", periods=60)),
    "'when' holds dates": pl.DataFrame(X).with_columns(when=pl.date(2020, 1, 1)),
    "'site' holds 'north'": TABLE.assign(site="north"),
    "Column 0 ": np.c_[np.arange(60), X],
    "long table.*'id'": LONG,
    "long table.*'plot'": LONG.assign(id=LONG["id"].astype(str) + "a").set_axis(
        ["plot", "day", "y"], axis=1
    ),
    "long table.*id=0, time=1": LONG.to_numpy(),
    "rows are times": xr.DataArray(X.T, dims=("time", "plot")),
    "unevenly": pd.DataFrame(X, columns=np.arange(50) ** 1.3),
}


@pytest.mark.parametrize("message", MISREADS)
def test_a_misread_is_reported_and_its_fix_works(message):
    for entry in ENTRIES:  # Here, warnings are errors.
        with pytest.raises((ValueError, UserWarning), match=message) as caught:
            entry(MISREADS[message])
    text = str(caught.value)
    call = text[text.index("to_fdata(X") :].split(")")[0] + ")"
    assert is_right(eval(call, {"to_fdata": to_fdata, "X": MISREADS[message]}))


@pytest.mark.parametrize(
    "data",
    [
        X[..., None],
        X[:, None],
        da.from_array(X[:, None], 20),
        pl.DataFrame(X),
        pd.Series(GRID),
        pd.Series(list(GRID), dtype=object),
        pd.DataFrame({"curve": GRID}),
        TABLE.astype(str),
        np.round(20 * X).astype(int),
        np.c_[np.zeros(60), X],
        pd.DataFrame(X, columns=pd.date_range("2020-01-01", periods=50, freq="MS")),
        pd.DataFrame(X, columns=np.linspace(1, 0, 50).round(3)),
        xr.DataArray(X, dims=("plot", "time")),
    ],
)
def test_valid_input_gives_no_message(data):
    assert is_right(data)


@pytest.mark.filterwarnings("ignore:While smoothing")
@pytest.mark.parametrize("form", [list, lambda rows: da.from_array(rows, 25)])
@pytest.mark.parametrize("max_samples", [None, 20])
def test_masks_are_kept(form, max_samples):
    hidden = np.zeros(X.shape, bool)
    hidden[31, 9] = True
    data = form(np.ma.masked_array(np.where(hidden, -9999, X), hidden))
    with pytest.raises(ValueError, match=r"Curve 31 .*masked.*column 9.*Smoother"):
        FunctionalMeanShift(max_samples=max_samples).fit(data)
    smooth = LocalPolynomialSmoother().fit_transform(data)
    assert np.abs(smooth.data_matrix).max() < 2
    assert is_right(smooth)


@pytest.mark.parametrize(
    ("labels", "grid"),
    [
        ([f"{t} nm" for t in range(400, 900, 10)], range(400, 900, 10)),
        (range(50, 0, -1), range(50, 0, -1)),
        (days := pd.date_range("2020-01-01", periods=50), date2num(days)),
        ([f"{a}{b}" for a in "abcde" for b in "qrstuvwxyz"], np.linspace(0, 1, 50)),
    ],
)
def test_a_table_is_drawn_against_its_labels(labels, grid):
    table = pd.DataFrame(X, columns=labels)
    ax = ClusterDisplay.from_estimator(FunctionalMeanShift().fit(table), table).axes_[
        0, 0
    ]
    assert_allclose(ax.lines[0].get_xdata(), grid)
    assert (ax.get_xlabel() == "Date") == isinstance(labels, pd.DatetimeIndex)
    plt.close("all")


def median_distance(data, metric):
    model = FunctionalMeanShift(
        bandwidth=QuantileBandwidth(0.5), metric=metric, max_iter=200
    )
    return model.fit(data).bandwidth_


def pairs(count):
    return np.triu_indices(count, 1)


@pytest.mark.parametrize("reference", [None, FDataGrid(3 * X[:20] ** 2)])
def test_mahalanobis_is_a_distance_and_keeps_its_fit(reference):
    metric = MahalanobisDistance(3)
    fitted = MahalanobisDistance(3).fit(GRID if reference is None else reference)
    i, j = pairs(60)
    expected = np.median(np.sqrt(fitted(GRID[i], GRID[j])))
    found = median_distance(GRID, metric if reference is None else fitted)
    assert found == pytest.approx(expected)
    assert not hasattr(metric, "eigenvalues_")


@pytest.mark.parametrize("metric", [cityblock, lambda u, v: np.abs(u - v).sum()])
def test_a_function_of_two_vectors(metric):
    expected = np.median(cdist(X, X, "cityblock")[pairs(60)])
    assert median_distance(X, metric) == pytest.approx(expected)
    assert is_right(GRID, metric=metric)
    basis = GRID.to_basis(FourierBasis(n_basis=5))
    with pytest.raises(ValueError, match="to_grid"):
        FunctionalMeanShift(metric=metric).fit(basis)
    assert is_right(basis.to_grid(np.linspace(0, 1, 20)), metric=metric)


def test_l1_on_a_basis_and_on_an_oblong_surface():
    (i, j), t = pairs(20), np.linspace(0, 1, 2001)
    basis = GRID[:20].to_basis(FourierBasis(n_basis=5))
    fine = basis(t)[..., 0]
    expected = np.median(simpson(np.abs(fine[i] - fine[j]), x=t))
    assert median_distance(basis, l1_distance) == pytest.approx(expected, rel=1e-3)
    cube, s, t = X[:20].reshape(20, 5, 10), np.linspace(0, 2, 5), np.linspace(0, 1, 10)
    expected = np.median(simpson(simpson(np.abs(cube[i] - cube[j]), x=t), x=s))
    assert median_distance(FDataGrid(cube, [s, t]), l1_distance) == pytest.approx(
        expected
    )


def test_principal_component_scores_are_noticed():
    with pytest.warns(UserWarning, match="1:4:1.*PrincipalComponentDistance"):
        FunctionalMeanShift().fit(FPCA(3).fit_transform(GRID))
    assert is_right(GRID, metric=PrincipalComponentDistance())


def test_a_column_of_curves_keeps_its_names():
    column = pd.Series(GRID, index=[f"s{i}" for i in range(60)])
    assert_array_equal(to_fdata(column).sample_names, column.index)
