"""The forms of ``subjects=``."""

import numpy as np
import pandas as pd
import pytest

from skfda_meanshift._subjects import read_subjects

DAYS = pd.to_datetime(["2023-01-31", "2024-01-01", "2024-01-31", "2024-02-01"])
IDS = pd.MultiIndex.from_arrays([list("aabb"), DAYS], names=["meter", "date"])
PLOTS = pd.Index([3, 0, 2, 1], name="plot")


def partition(option, ids, **options):
    return read_subjects(option, ids, **options).factorize()[0].tolist()


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("meter", [0, 0, 1, 1]),
        ("month", [0, 1, 1, 2]),
        ("week", [0, 1, 2, 2]),
        ("year", [0, 1, 1, 1]),
        (["meter", "year"], [0, 1, 2, 2]),
        (["x", "y", "y", "x"], [0, 1, 1, 0]),
        ([1, "1", 1, 2], [0, 1, 0, 2]),
        (pd.Categorical(list("pqpq"), list("zqp")), [0, 1, 0, 1]),
        (pd.Series(list("pqqq"), IDS)[::-1].swaplevel(), [0, 1, 1, 1]),
        (pd.Series(list("nsn"), pd.Index(list("bac"), name="meter")), [0, 0, 1, 1]),
        (pd.Series(list("pqqq"), [7, 3, 9, 4]), [0, 1, 1, 1]),
    ],
)
def test_forms(option, expected):
    assert partition(option, IDS) == expected


@pytest.mark.parametrize(
    "dates",
    [
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_period("D"),
        DAYS.date,
        DAYS.astype(str),
        pd.Categorical(DAYS),
        [day.tz_localize(f"Etc/GMT-{i}") for i, day in enumerate(DAYS)],
    ],
)
def test_months_follow_the_local_calendar_of_any_dates(dates):
    assert partition("month", pd.Index(dates)) == [0, 1, 1, 2]


def test_a_series_is_matched_by_id_only_if_both_have_ids():
    by_plot = pd.Series(list("wxyz"), pd.RangeIndex(4, name="plot"))
    assert list(read_subjects(by_plot, PLOTS)) == list("zwyx")
    assert list(read_subjects(pd.concat([by_plot] * 3), PLOTS)) == list("zwyx")
    assert list(read_subjects(by_plot.rename_axis(None), PLOTS)) == list("wxyz")
    backwards, rows = pd.Series(list("wxyz"), [3, 2, 1, 0]), pd.RangeIndex(4)
    assert list(read_subjects(backwards, rows)) == list("wxyz")
    assert list(read_subjects(backwards, rows, has_ids=True)) == list("zyxw")


@pytest.mark.parametrize(
    ("option", "ids", "message"),
    [
        ("metre", IDS, r"'metre' is not known.*\['meter', 'date'\].*'month'"),
        (["meter", "dat"], IDS, "'dat' is not known"),
        ("month", PLOTS, "no columns of dates"),
        ("walker", pd.RangeIndex(4), r"no names.*to_fdata\(id="),
        ([1, 2, 3], IDS, "3 labels, but there are 4 curves"),
        (["a", None, "b", np.nan], PLOTS, r"missing for 2 curves.*Curve 1 \(0\)"),
        (np.ones((4, 2)), IDS, "not one sequence"),
        (pd.Series(1, PLOTS[1:]), PLOTS, "lacks 1 of the 4 ids, first 3"),
        (pd.Series(range(8), PLOTS.repeat(2)), PLOTS, "id 3 more than one label"),
    ],
)
def test_errors_name_the_value(option, ids, message):
    with pytest.raises(ValueError, match=message):
        read_subjects(option, ids)
