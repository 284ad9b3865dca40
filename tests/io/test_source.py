"""A fit remembers its input, checks new data against it, and gives labels by id."""

import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_index_equal
from skfda import FDataGrid
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    mode_test,
)
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    SparseSmoother,
    split_series,
    to_fdata,
)

from ..reference import same_partition

both = pytest.mark.parametrize("model", [FunctionalMeanShift, HierarchicalMeanShift])
DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
LONG = {"id": "id", "time": "month", "value": "score"}
# Each returns the function of a fit that takes new curves.
USERS = {
    "mean shift": lambda X: FunctionalMeanShift().fit(X).predict,
    "hierarchy": lambda X: HierarchicalMeanShift().fit(X).predict_proba,
    "density": lambda X: SurrogateDensity().fit(X).evaluate,
    "normalizer": lambda X: (
        CurveNormalizer(method="center", balance_channels=True).fit(X).transform
    ),
    "smoother": lambda X: LocalPolynomialSmoother(bandwidth=2.0).fit(X).transform,
}
every = pytest.mark.parametrize("fit", USERS.values(), ids=USERS)


def building(zone=None):
    """Hourly gas, used on working days, and power, used at weekends."""
    at = pd.date_range("2024-01-01", periods=24 * 56, freq="h", tz=zone, name="at")
    daytime, weekend = (at.hour >= 8) & (at.hour < 18), at.day_of_week >= 5
    noise = np.random.default_rng(0).normal(size=(2, len(at)))
    uses = {"gas": 5 * (daytime & ~weekend), "power": 50 * (daytime & weekend)}
    return pd.DataFrame(uses, at) + noise.T


def visits():
    """Five visits of 80 subjects, of whom the odd ones decline."""
    rng, who = np.random.default_rng(0), np.repeat(np.arange(80), 5)
    month = rng.uniform(0, 36, len(who))
    score = 50 - 25 * (who % 2) * np.sqrt(month / 36) + rng.normal(size=len(who))
    return pd.DataFrame({"id": 1000 - who, "month": month, "score": score})


def spectra():
    nm, peak = np.arange(400, 700, 10), 480 + 60 * (np.arange(60)[:, None] % 3)
    noise = np.random.default_rng(0).normal(0, 0.03, (60, len(nm)))
    return pd.DataFrame(np.exp(-(((nm - peak) / 30) ** 2)) + noise, columns=nm)


def numbers(result):
    return getattr(result, "data_matrix", result)


@every
def test_channels_are_matched_by_name(fit):
    table = building()
    use = fit(X := split_series(table))
    swapped = split_series(table[["power", "gas"]])
    assert_array_equal(numbers(use(swapped)), numbers(use(X)))
    assert swapped.coordinate_names == ("power", "gas")


@every
def test_new_data_may_be_the_series_that_was_cut(fit):
    table = building()
    use = fit(X := split_series(table, value="gas", start="06:00", incomplete="drop"))
    assert_array_equal(numbers(use(table)), numbers(use(X)))


@every
@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"value": "power"}, r"\['power'\].*\['gas'\]"),
        ({"start": 6}, "after 06:00.*after 00:00"),
        ({"timezone": "Asia/Tokyo"}, "Asia/Tokyo.*Europe/Rome"),
    ],
)
def test_a_difference_is_named_on_both_sides(fit, options, named):
    table, usual = building("Europe/Rome"), {"value": "gas", "incomplete": "drop"}
    use = fit(split_series(table, **usual))
    with pytest.warns(UserWarning, match=named):
        use(split_series(table, **usual | options)[:9])


def test_years_are_not_taken_for_months():
    table = visits()
    smoother = SparseSmoother().fit(to_fdata(table, **LONG))
    years = table.assign(year=table["month"] / 12)
    with pytest.warns(UserWarning, match="'year'.*'month'"):
        smoother.transform(to_fdata(years, **LONG | {"time": "year"}))
    smoother.transform(
        to_fdata(table.rename(columns=str.title), id="Id", time="Month", value="Score")
    )


@pytest.mark.parametrize("labels", [DAYS, list("abcdefg")])
@pytest.mark.parametrize("steps", [[], [CurveNormalizer(method="center")]])
def test_columns_are_matched_by_their_labels(labels, steps):
    opens = np.arange(7) < 5 + np.arange(80)[:, None] % 2
    shops = pd.DataFrame(np.random.default_rng(0).normal(10 * opens), columns=labels)
    model = make_pipeline(*map(clone, steps), HierarchicalMeanShift())
    fitted = model.fit_predict(to_fdata(shops))
    moved = shops[labels[6:] + labels[:6]]
    for new in (to_fdata(moved), moved):
        assert_array_equal(model.predict(new), fitted)
    with pytest.warns(UserWarning, match="from 'z' to 't'"):
        model.predict(to_fdata(shops.set_axis(list("zyxwvut"), axis=1)))


@pytest.mark.filterwarnings("ignore:While smoothing")
@pytest.mark.parametrize("form", [list, to_fdata])
def test_a_series_is_placed_alike_in_any_company(form):
    rng = np.random.default_rng(0)
    runs = [np.sin(np.arange(n) / 5) + rng.normal(0, 0.1, n) for n in range(45, 61)]
    steps = make_pipeline(CurveNormalizer(), LocalPolynomialSmoother(bandwidth=0.05))
    together = steps.fit_transform(form(runs)).data_matrix
    for some in (slice(1), slice(3, 6), slice(15, 16)):
        assert_allclose(steps.transform(form(runs[some])).data_matrix, together[some])
    with pytest.warns(UserWarning, match="70 values.*had 60"):
        steps.transform([rng.normal(size=70)])


@both
@pytest.mark.parametrize("read", [to_fdata, lambda table: table])
def test_the_table_or_one_row_of_it_is_labelled(model, read):
    table = spectra()
    fit = model().fit(read(table))
    assert_array_equal(fit.predict(table), fit.labels_)
    assert fit.predict(table.iloc[4]).tolist() == [fit.labels_[4]]


def test_one_row_keeps_the_roles_of_its_columns():
    table = spectra().set_axis([a + b for a in "bcd" for b in "aeiouwxyzq"], axis=1)
    table.insert(3, "code", 5000 + np.arange(60))
    model = make_pipeline(CurveNormalizer(), HierarchicalMeanShift()).fit(table)
    assert model.predict(table.iloc[7]).tolist() == [model[-1].labels_[7]]


@pytest.mark.parametrize("change", [CurveNormalizer().fit_transform, lambda X: X * 2])
def test_the_table_is_refused_if_the_curves_were_transformed(change):
    model = HierarchicalMeanShift().fit(change(to_fdata(spectra())))
    with pytest.raises(ValueError, match=r"to_fdata.*prepare"):
        model.predict(spectra())


@pytest.mark.parametrize(
    ("change", "same"),
    [
        (lambda t: t.astype(np.float32), True),
        (lambda t: t.round(3), True),
        (lambda t: t + 0.001, False),
        (lambda t: t.round(2), False),
    ],
)
def test_a_grid_may_differ_by_rounding_alone(change, same):
    rows, grid = spectra().to_numpy(), np.linspace(0, 1, 30)
    model = HierarchicalMeanShift().fit(FDataGrid(rows, grid))
    with nullcontext() if same else pytest.raises(ValueError, match="fitted grid"):
        assert_array_equal(model.predict(FDataGrid(rows, change(grid))), model.labels_)


@both
@pytest.mark.parametrize(
    "ids",
    [
        lambda who: {"id": who},
        lambda who: {"id": pd.Timestamp("2020") + pd.to_timedelta(who, "D")},
        lambda who: {"id": pd.Categorical(who.astype(str))},
        lambda who: {"site": who % 3, "subject": (who // 3).astype(str)},
    ],
)
def test_labels_join_back_by_ids_of_any_type(model, ids):
    table = visits().sample(frac=1, random_state=0)
    group, keys = table["id"] % 2, ids(table["id"])
    table = table.drop(columns="id").assign(**keys)
    X = to_fdata(table, **LONG | {"id": list(keys)})
    pipeline = make_pipeline(SparseSmoother(), model()).fit(X)
    found = pickle.loads(pickle.dumps(pipeline))[-1].to_frame()
    assert found.index.names == list(keys)
    assert all(type(name) is str for name in X.sample_names)
    joined = table.join(found, on=list(keys))
    kept = ~joined["outlier"]
    assert same_partition(joined["cluster"][kept], group[kept])
    some = pipeline[-1].to_frame(pipeline[0].transform(X[[7, 2]]))
    pd.testing.assert_frame_equal(some, found.iloc[[7, 2]])
    assert_array_equal(pipeline.predict(table), found["cluster"])


@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
def test_days_are_indexed_by_their_dates(zone):
    table = building(zone)
    found = HierarchicalMeanShift().fit(split_series(table)).to_frame()
    assert list(found) == ["cluster", "probability", "outlier"]
    assert list(found.index) == list(table.index.normalize().unique())
    assert found.index.name == "at"
    assert same_partition(found["cluster"], found.index.day_of_week > 4)


@both
def test_tables_and_arrays_keep_their_index(model):
    table = spectra().set_axis(pd.Index(7 * np.arange(60)[::-1], name="vial"))
    for X in (table, to_fdata(table), to_fdata(table.T, time_axis=0)):
        assert_index_equal(model().fit(X).to_frame().index, table.index)
    fit = model().fit(table.to_numpy())
    assert_index_equal(fit.to_frame().index, pd.RangeIndex(60))
    far = fit.to_frame(table.to_numpy()[:2] + np.array([[0], [50]]))
    assert far["outlier"].tolist() == [False, True]


def test_curves_that_were_read_equal_those_built_by_hand():
    table = spectra()
    assert to_fdata(table).equals(FDataGrid(table.to_numpy(), table.columns))
    assert not to_fdata(table).dataset_name


def test_the_summary_and_the_test_say_what_was_read():
    days = split_series(building(), value="gas")
    said = "56 curves of 24 points; time: hours after 00:00, 0 to 23; channels: gas"
    assert said in str(HierarchicalMeanShift().fit(days).summary())
    assert said in str(mode_test(days, random_state=0))
    assert "columns: 400 to 690" in str(
        HierarchicalMeanShift().fit(spectra()).summary()
    )


def test_stability_explains_a_cluster_that_it_cannot_find():
    model = make_pipeline(CurveNormalizer(), HierarchicalMeanShift()).fit(spectra())
    with pytest.warns(UserWarning, match="100% of X outliers"):
        model[-1].stability(to_fdata(spectra()), n_resamples=2)


@pytest.mark.parametrize(("kind", "frame"), [("pandas", pd), ("polars", pl)])
def test_set_output_gives_a_table(kind, frame):
    table, plain = spectra(), CurveNormalizer()
    result = clone(clone(plain).set_output(transform=kind)).fit_transform(table)
    assert isinstance(result, frame.DataFrame)
    assert_array_equal(
        result.to_numpy(), plain.fit_transform(table).data_matrix[..., 0]
    )
    assert list(result.columns) == list(plain.get_feature_names_out())


def test_the_first_label_that_differs_is_named():
    table = pd.DataFrame(np.eye(4), columns=["aa", "bb", "cc", "dd"])
    normalizer = CurveNormalizer().fit(table)
    with pytest.warns(UserWarning, match="labels differ, first 'zz' from 'cc'"):
        normalizer.transform(table.rename(columns={"cc": "zz"}))


def test_a_missing_value_of_any_channel_is_reported_by_its_time():
    values = np.random.default_rng(0).normal(size=(9, 5, 3))
    model = HierarchicalMeanShift().fit(FDataGrid(values, range(5)))
    values[7, 3, 2] = np.nan
    for method in (model.predict, model.fit):
        with pytest.raises(ValueError, match=r"Curve 7 .* first in column 3\."):
            method(FDataGrid(values, range(5)))
