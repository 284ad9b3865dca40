"""What curves remember of their reading is plain, small and true."""

import datetime as dt
import pickle
import pickletools
from decimal import Decimal
from uuid import UUID

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal
from skfda import FDataGrid
from skfda.preprocessing.missing import MissingValuesInterpolation
from skfda.representation.basis import BSplineBasis

from skfda_meanshift import FunctionalMeanShift
from skfda_meanshift._io.axis import time_axis
from skfda_meanshift._io.provenance import ids_of
from skfda_meanshift._io.source import FittedInput
from skfda_meanshift.preprocessing import CurveNormalizer, split_series, to_fdata

VALUES = np.random.default_rng(0).normal(size=(6, 10))
BASIS = BSplineBasis(n_basis=4, domain_range=(0, 9))


def long(ids=range(1, 7), start="2024-03-01", values=VALUES):
    days = np.tile(pd.date_range(start, periods=10), 6)
    return pd.DataFrame({"plot": np.repeat(ids, 10), "day": days, "v": values.ravel()})


def read(table):
    return to_fdata(table, id="plot", time="day", value="v")


def rereads(X, table):
    return FittedInput.of(X).reread(table) is not table


IDS = [
    pd.Index([3, 1, 2**60], name="plot"),
    pd.Index([0.1, 7.0, np.nan]),
    pd.Index([1, None, 3], dtype="Int64"),
    pd.Index(["007", " padded ", "Korea, Rep."], name="country"),
    pd.Index([7, "a", None], dtype=object),
    pd.Index([b"ab", b"c, d", b"e"]),
    pd.Index([UUID(int=i) for i in range(3)]),
    pd.Index([Decimal("1.10"), True, dt.date(2024, 3, 1)]),
    pd.date_range("2024-10-27 01:00", periods=3, freq="h", tz="Europe/Rome")[[1, 2, 0]],
    pd.period_range("2024-01", periods=3, freq="Q"),
    pd.to_timedelta([0, 1, 25], "h"),
    pd.interval_range(0, 3),
    pd.MultiIndex.from_arrays(
        [["Doe, J.", "Roe", None], [1, 2, 3], ["", "x, y", "z"]], names=list("abc")
    ),
]


@pytest.mark.parametrize("ids", IDS, ids=lambda ids: str(ids.dtype))
def test_ids_come_back_from_the_names_of_any_slice(ids):
    X = to_fdata(pd.DataFrame(VALUES[:3], ids), time_axis=1)
    renamed = X.copy(argument_names=["t"], coordinate_names=["y"], dataset_name="mine")
    assert_index_equal(ids_of(renamed), ids)
    some = pickle.loads(pickle.dumps(X[[2, 1]])).to_basis(BASIS)
    assert_index_equal(ids_of(some), ids[[2, 1]])


def test_labels_that_end_as_midnight_does_come_back():
    labels = ["2024-03-01 00:00:00", "2024-03-01 12:00:00"]
    assert list(ids_of(to_fdata(dict(zip(labels, VALUES, strict=False))))) == labels


def test_tuples_are_ids_if_id_names_them():
    ids = [("a", n) for n in range(6)]
    X = read(long().assign(plot=[key for key in ids for _ in range(10)]))
    assert list(ids_of(X[1:])) == ids[1:]


def test_new_names_with_other_parts_are_their_own_ids():
    X = to_fdata(long().assign(arm="a"), id=["arm", "plot"], time="day")
    assert list(ids_of(X.copy(sample_names=list("uvwxyz")))) == list("uvwxyz")


PEOPLE = ["patient1", "patient2 ", "patient3, jr", "patient4", "patient5", "patient6"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: read(long(PEOPLE)),
        lambda: read(long(PEOPLE).astype({"plot": "category"})),
        lambda: to_fdata(long(PEOPLE).assign(arm=1), id=["plot", "arm"], time="day"),
        lambda: to_fdata(pd.DataFrame(VALUES, PEOPLE)),
        lambda: to_fdata(pd.DataFrame(VALUES.T, None, PEOPLE), time_axis=0),
        lambda: to_fdata(
            pd.DataFrame(VALUES.T, None, PEOPLE), time_axis=0, value=PEOPLE
        ),
        lambda: to_fdata(dict(zip(PEOPLE, VALUES, strict=True))),
    ],
)
def test_a_pickled_curve_holds_no_other_id_and_no_function(make):
    stored = pickle.dumps(make()[0])
    assert [n for n in range(2, 7) if b"patient%d" % n in stored] == []
    assert "functools" not in [word for _, word, _ in pickletools.genops(stored)]


def test_chosen_columns_are_read_again():
    table = pd.DataFrame(VALUES.T, None, PEOPLE).assign(t=np.arange(10))
    X = to_fdata(table, time="t", value=PEOPLE[:3])
    assert FittedInput.of(X).reread(table).equals(X)


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X.copy(data_matrix=X.data_matrix[:, ::-1]),
        lambda X: X.copy(data_matrix=np.roll(X.data_matrix, 1, axis=1)),
        lambda X: X.copy(grid_points=X.grid_points[0] / 2),
    ],
)
def test_a_change_that_keeps_the_extremes_is_noticed(change):
    X = read(table := long())
    assert rereads(X, table) and rereads(X[[4, 1, 1]], table)
    assert not rereads(change(X), table)


def test_a_change_to_one_late_value_is_noticed():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 10)))
    X = to_fdata(table)
    X.data_matrix[-1, 3] += 1e-9
    assert not rereads(X, table)


@pytest.mark.parametrize("some", [slice(None), slice(2)])
def test_joined_samples_may_have_other_dates(some):
    second = read(long(range(11, 17), "2024-03-11", VALUES + 1))
    with pytest.warns(UserWarning, match="concatenate"):
        CurveNormalizer().fit(read(long())[some].concatenate(second[some]))


def test_filled_gaps_are_no_sign_of_a_join():
    X = read(table := long().drop(index=4))
    assert rereads(X.to_grid(), table)
    assert not rereads(MissingValuesInterpolation().fit_transform(X.to_grid()), table)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: read(long()).to_basis(BASIS).to_grid(), "no sample_names"),
        (lambda: read(long().drop(index=4)).to_grid()[1:], "no sample_names"),
        (lambda: read(long())[[0, 1, 1]], "2 is repeated"),
    ],
)
def test_a_join_that_may_be_wrong_is_named(make, said):
    with pytest.warns(UserWarning, match=said):
        frame = FunctionalMeanShift(bandwidth=99.0).fit(make()).to_frame()
    assert frame.index.name in (None, "plot")


def test_curves_that_never_had_ids_are_numbered():
    assert_index_equal(ids_of(to_fdata(VALUES)), pd.RangeIndex(6))


def test_the_source_changes_no_plot_and_no_value():
    figure, ax = plt.subplots()
    figure.suptitle("Mine")
    ax.set(xlabel="x", ylabel="y")
    (X := to_fdata(VALUES)).plot(axes=ax)
    assert (figure.get_suptitle(), ax.get_xlabel(), ax.get_ylabel()) == (
        "Mine",
        "x",
        "y",
    )
    plt.close(figure)
    assert_array_equal(X([-1, 0.5, 2]), FDataGrid(VALUES)([-1, 0.5, 2]))


@pytest.mark.parametrize(
    ("period", "start", "step", "text", "origin"),
    [
        ("D", "17:30", "6h", "hours after 17:30", "2001-01-01 17:30"),
        ("W", "Sunday 06:00", "6h", "days after Sunday, 06:00", "2001-01-07 06:00"),
        ("M", 15, "D", "days after day 15 of the month", "2001-01-15"),
        ("Y", "6 April", "D", "days after 6 April", "2001-04-06"),
        ("Y", "October", "MS", "months after October", "2001-10-01"),
    ],
)
def test_the_axis_is_a_value_that_its_text_gives_back(
    period, start, step, text, origin
):
    series = pd.Series(1.0, pd.date_range("2020", "2022", freq=step))
    X = split_series(series, period, start=start, incomplete="drop")
    assert X.argument_names == (text,)
    for curves in (pickle.loads(pickle.dumps(X[0])), X.copy(argument_names=[text])):
        axis = time_axis(curves)
        assert (axis.period, axis.origin) == (period, pd.Timestamp(origin))
