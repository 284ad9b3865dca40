"""`split_series` on the series of several subjects."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from skfda.representation import FDataIrregular

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift._io.provenance import ids_of
from skfda_meanshift.preprocessing import split_series

from ..reference import same_partition

COLUMNS = {"id": "meter", "time": "when", "value": "kw"}


def meter(name, first, end, step="h", zone=None):
    when = pd.date_range(first, end, freq=step, tz=zone, inclusive="left")
    noise = np.random.default_rng(len(when)).normal(size=len(when))
    return pd.DataFrame(
        {"meter": name, "when": when, "kw": 9 * (when.day_of_week < 5) + noise}
    )


def meters(zone=None):
    spans = {30: ("03-01", "04-20"), 10: ("03-25", "11-04"), 20: ("10-14", "12-02")}
    parts = [
        meter(n, f"2024-{a}", f"2024-{b}", "h", zone) for n, (a, b) in spans.items()
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("period", "DWM")
@pytest.mark.parametrize("zoned", [True, False])
def test_each_subject_is_cut_as_if_alone(period, zoned):
    table = meters("Europe/Berlin").drop(index=[50, 51, 3000])
    if not zoned:
        table["when"] = table["when"].dt.tz_localize(None)
    table = table.sample(frac=1, random_state=0)
    X = split_series(table, period, **COLUMNS, incomplete="keep")
    alone = {
        name: split_series(rows, period, value="kw", incomplete="keep")
        for name, rows in table.groupby("meter", sort=False)
    }
    assert_array_equal(
        X.data_matrix, np.vstack([Y.data_matrix for Y in alone.values()])
    )
    assert list(ids_of(X)) == [(n, day) for n, Y in alone.items() for day in ids_of(Y)]
    assert ids_of(X).names == ["meter", "when"]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_labels_join_back_to_the_hours(zone):
    table = meters(zone)
    model = HierarchicalMeanShift().fit(split_series(table, **COLUMNS))
    hourly = table.join(model.to_frame(), on=["meter", table["when"].dt.normalize()])
    assert same_partition(hourly["cluster"], table["when"].dt.day_of_week < 5)
    assert_array_equal(model.predict(table), model.labels_)


@pytest.mark.parametrize(
    "form",
    [
        lambda t: t,
        lambda t: t.set_index("when"),
        lambda t: t.set_index("meter"),
        lambda t: t.set_index(["meter", "when"])["kw"],
        lambda t: t.astype({"meter": "category", "when": str}),
        lambda t: pl.DataFrame({name: cells.to_numpy() for name, cells in t.items()}),
    ],
)
def test_the_id_may_stand_anywhere(form):
    table = meters()
    assert split_series(form(table), id="meter").equals(split_series(table, **COLUMNS))


def test_several_columns_may_name_a_subject():
    table = meters().assign(site=lambda t: t["meter"].map("Rome, flat {}".format))
    day = split_series(table, id=["site", "meter"])[0]
    assert list(ids_of(day)) == [("Rome, flat 30", 30, pd.Timestamp("2024-03-01"))]
    assert b"flat 10" not in pickle.dumps(day)


def test_subjects_without_a_usable_period_are_named():
    unusable = [
        meter("short", "2024-03-01 05:00", "2024-03-01 09:00"),
        meter("once", "2024-03-01", "2024-03-01 01:00"),
        meter("dead", "2024-03-01", "2024-03-09").assign(kw=np.nan),
        meter("weekly", "2024-03-01", "2024-06-01", "7D"),
    ]
    good = meter("good", "2024-03-01", "2024-03-03")
    said = r"No curve comes from 4 subjects \('short', 'once', 'dead', 'weekly'\)"
    with pytest.warns(UserWarning, match=said):
        X = split_series(pd.concat([*unusable, good]), **COLUMNS)
    assert X.sample_names == ("good, 2024-03-01", "good, 2024-03-02")
    with pytest.raises(ValueError, match=said):
        split_series(pd.concat(unusable), **COLUMNS)


def test_one_short_warning_covers_all_subjects():
    table = pd.concat(meter(n, "2024-03-01 12:00", "2024-03-04") for n in range(40))
    with pytest.warns(UserWarning, match="40 subjects.*only part") as caught:
        split_series(table, **COLUMNS)
    assert len(caught) == 1 and len(str(caught[0].message)) < 400


def test_hours_that_one_subject_lacks_are_gaps():
    table = meters()
    hour = table["when"].dt.hour
    X = split_series(table[hour.between(8, 17) | (table["meter"] == 10)], id="meter")
    open_hours = (~np.isnan(X.data_matrix)).sum(axis=(1, 2))
    assert_array_equal(
        open_hours, np.where(ids_of(X).get_level_values(0) == 10, 24, 10)
    )


def test_subjects_on_other_clocks_keep_their_own_times():
    starts = {"a": "2024-03-01", "b": "2024-03-01 00:20"}
    table = pd.concat(meter(name, at, "2024-03-03") for name, at in starts.items())
    X = split_series(table, **COLUMNS)
    assert isinstance(X, FDataIrregular) and X.sample_names[2] == "b, 2024-03-01"
    assert_array_equal(X.values[:, 0], table["kw"])
    assert X.points[X.start_indices, 0].tolist() == [0, 0, 1 / 3, 1 / 3]
    assert (X.argument_names, X.coordinate_names) == (("hours after 00:00",), ("kw",))


def test_errors_name_the_id():
    table = pd.concat(meter(n, "2024-03-01", f"2024-03-1{n}") for n in (1, 2))
    with pytest.raises(ValueError, match="id="):
        split_series(table)
    with pytest.raises(ValueError, match="id='meter'"):
        split_series(table.assign(meter=table["meter"].map("m{}".format)))
    with pytest.raises(ValueError, match="'meter' is empty in row 0"):
        split_series(table.assign(meter=table["meter"].shift()), id="meter")
    mixed = [meter(step, "2020", "2022", step) for step in ("D", "MS")]
    with pytest.raises(ValueError, match=r"'MS'.*monthly"):
        split_series(pd.concat(mixed), "Y", id="meter")


def test_a_value_that_is_fixed_for_each_subject_is_no_channel():
    hours = pd.date_range("2024-03-01", periods=48, freq="h")
    table = pd.DataFrame({"meter": np.repeat([7, 8], 48), "when": np.tile(hours, 2)})
    table["area"] = table["meter"] * 10.5
    table["kw"] = np.random.default_rng(0).normal(size=96)
    with pytest.warns(UserWarning, match=r"'area'.*the id.*value=\['kw'\]"):
        assert split_series(table, id="meter").coordinate_names == ("kw",)
    assert split_series(table, id="meter", value=["kw", "area"]).dim_codomain == 2
