"""describe_clusters, against pandas, SciPy and planted differences."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.stats import f_oneway
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from skfda.representation.basis import FourierBasis

from skfda_meanshift import HierarchicalMeanShift, describe_clusters
from skfda_meanshift._messages import messages_for_r
from skfda_meanshift.preprocessing import split_series, to_fdata

LABELS = np.repeat([0, 1], [40, 20])


def planted(n_points=24):
    """Return curves whose cluster 1 is lower by 30 from point 2 to point 4."""
    values = np.random.default_rng(0).normal(100, 1, (60, n_points))
    values[40:, 2:5] -= 30
    return values


def printed(profiles):
    return " ".join(str(profiles).split())


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_statistics_match_pandas_and_scipy(gaps):
    rng = np.random.default_rng(0)
    labels = rng.choice([-1, 0, 2, 7], 120)
    values = rng.normal(size=(120, 9, 2)) + labels[:, None, None] * rng.random((9, 2))
    values[rng.random(values.shape) < gaps] = np.nan
    X = FDataGrid(values.copy(), np.arange(9) ** 2, coordinate_names=["a", "b"])
    found = describe_clusters(X, labels, coverage=0.5)

    assert_array_equal(X.data_matrix, values)
    groups = pd.DataFrame(values.reshape(120, -1))[labels >= 0].groupby(
        labels[labels >= 0]
    )
    assert found.sizes.to_dict() == groups.size().to_dict()
    assert found.n_left_out == (labels < 0).sum()
    for ours, theirs in (
        (found.means, groups.mean()),
        (found.medians, groups.median()),
        (found.lower, groups.quantile(0.25)),
        (found.upper, groups.quantile(0.75)),
    ):
        assert_allclose(ours.data_matrix.reshape(3, -1), theirs)
        assert_array_equal(ours.grid_points[0], X.grid_points[0])
        assert ours.coordinate_names == ("a", "b")
    for column, eta_squared in enumerate(found.effect_size.data_matrix.ravel()):
        samples = [group[column].dropna() for _, group in groups]
        f, df = f_oneway(*samples).statistic, sum(map(len, samples)) - 3
        assert eta_squared == pytest.approx(2 * f / (2 * f + df))


@pytest.mark.parametrize("offset", [0, 1e9])
def test_regions_are_the_planted_ones_strongest_first(offset):
    labels = np.arange(300) % 3
    values = np.random.default_rng(0).normal(size=(300, 50, 2))
    values[labels == 2, 10:30, 1] -= 6
    values[labels == 2, 45, 0] += 6
    X = FDataGrid(values + offset, range(50), coordinate_names=["a", "b"])
    regions = describe_clusters(X, labels).regions
    assert regions["strength"].is_monotonic_decreasing
    own = regions[regions["cluster"] == 2]
    where = own[["channel", "t_start", "t_end"]].to_numpy().tolist()
    assert where == [["b", 10, 29], ["a", 45, 45]]
    inside, rest = values[labels == 2, 10:30, 1], values[labels != 2, 10:30, 1]
    difference = inside.mean() - rest.mean()
    pooled = (100 * inside.var(axis=0) + 200 * rest.var(axis=0)) / 298
    assert own["difference"].iloc[0] == pytest.approx(difference)
    assert own["standardised"].iloc[0] == pytest.approx(
        difference / pooled.mean() ** 0.5
    )


@pytest.mark.parametrize("noise", ["normal", "standard_cauchy", "lognormal"])
@pytest.mark.parametrize(
    ("n_curves", "n_points", "n_clusters"),
    [(12, 24, 2), (30, 1000, 3), (150, 100, 15), (5000, 50, 2)],
)
def test_noise_has_no_regions(noise, n_curves, n_points, n_clusters):
    rng = np.random.default_rng(1)
    for _ in range(5):
        X = FDataGrid(getattr(rng, noise)(size=(n_curves, n_points)))
        assert describe_clusters(X, np.arange(n_curves) % n_clusters).regions.empty


@pytest.mark.parametrize(("n_curves", "shift"), [(60, 2), (200, 1.2), (4000, 1.0)])
def test_noise_does_not_cut_a_broad_difference_into_pieces(n_curves, shift):
    labels = np.arange(n_curves) % 2
    values = np.random.default_rng(0).normal(size=(n_curves, 200))
    values[labels == 1, 50:150] += shift
    regions = describe_clusters(FDataGrid(values, range(200)), labels).regions
    own = regions.loc[regions["cluster"] == 1, ["t_start", "t_end"]]
    assert_allclose(own, [[50, 149]], atol=2)


def test_constant_values_differ_only_where_they_do():
    values = np.full((60, 10), 0.1)
    values[40:, 3:6] = 0.7
    found = describe_clusters(FDataGrid(values, range(10)), LABELS)
    assert_allclose(found.effect_size.data_matrix.ravel(), values[-1] > 0.1)
    assert found.regions[["t_start", "t_end"]].to_numpy().tolist() == [[3, 5]] * 2


@pytest.mark.parametrize(
    ("n_curves", "spread"), [(100, 0.3), (4000, 0.3), (4000, 0.06)]
)
def test_groups_that_differ_in_shape_are_not_explained_by_fixed_times(n_curves, spread):
    labels = np.arange(n_curves) % 2
    rng, t = np.random.default_rng(0), np.linspace(-0.5, 0.5, 80)
    u = t - rng.uniform(-spread, spread, (n_curves, 1))
    values = np.exp(-((u / (0.03 + 0.03 * labels[:, None])) ** 2))
    text = printed(describe_clusters(values + rng.normal(0, 0.1, u.shape), labels))
    assert "align" in text and "medoids" in text
    assert " is higher" not in text and " is lower" not in text


def test_a_weak_region_is_worded_as_a_tendency():
    labels = np.arange(2000) % 2
    values = np.random.default_rng(0).normal(1.3 * labels[:, None], 1, (2000, 10))
    text = printed(describe_clusters(values, labels))
    assert "tends to be higher" in text and "do not explain" in text


@pytest.mark.parametrize(
    ("name", "grid", "when"),
    [
        ("hours after 22:00", np.arange(7) / 2, "23:00 to 00:00"),
        ("days since 2024-02-27", range(7), "2024-02-29 to 2024-03-02"),
        ("days after Saturday", range(7), "Mon to Wed"),
        ("days after Sunday, 12:00", np.arange(7) / 4, "Mon 00:00 to Mon 12:00"),
        ("days after 27 February", range(7), "01 Mar to 03 Mar"),
        ("months after October", range(7), "Dec to Feb"),
        ("Wavelength (nm)", 1400 + 25 * np.arange(7), "1,450 nm to 1,500 nm"),
        ("year", range(2000, 2007), "year 2002 to year 2004"),
        (None, np.arange(7) / 10, "0.2 to 0.4"),
    ],
)
def test_times_are_printed_by_the_name_of_the_axis(name, grid, when):
    X = FDataGrid(planted(7), grid, argument_names=[name], coordinate_names=["Load"])
    line = printed(describe_clusters(X, LABELS)).partition("Cluster 1 ")[2]
    assert line.startswith("(20 curves): Load is lower by 30")
    assert line.endswith(f" from {when}.")


@pytest.mark.parametrize("read", [lambda table: table, to_fdata])
@pytest.mark.parametrize(
    "columns",
    [
        [f"{hour:02}:00" for hour in range(5, 12)],
        [f"{400 + 10 * step} nm" for step in range(7)],
        ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"],
        ["Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar"],
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul"],
        ["dawn", "breakfast", "lunch", "tea", "supper", "dusk", "bed"],
    ],
)
def test_times_are_printed_as_the_columns_name_them(columns, read):
    table = pd.DataFrame(planted(7), columns=columns)
    region = describe_clusters(read(table), LABELS).regions.iloc[0]
    assert (region["start"], region["end"]) == (columns[2], columns[4])


def test_labels_are_matched_by_id():
    hours = pd.date_range("2024-01-01", periods=60 * 24, freq="h")
    days = split_series(pd.Series(planted().ravel(), hours), "D")
    model = HierarchicalMeanShift().fit(days)
    labels = model.to_frame()["cluster"].sample(frac=1, random_state=0)
    expected = describe_clusters(days, model.labels_).regions
    assert len(expected) == 2
    assert_frame_equal(describe_clusters(days, labels).regions, expected)
    assert (
        describe_clusters(days[30:], labels[labels.index >= "2024-01-31"]).sizes[0]
        == 10
    )
    with pytest.raises(ValueError, match="the curve 2024-01-01 is not in it"):
        describe_clusters(days, labels.set_axis(labels.index + pd.Timedelta(days=1)))
    with pytest.raises(ValueError, match="ids are repeated"):
        describe_clusters(days, labels.set_axis([labels.index[0]] * 60))
    with pytest.raises(ValueError, match=r"curves have no ids.*to_numpy"):
        describe_clusters(planted(), pd.Series(LABELS)[::-1])


@pytest.mark.parametrize(
    ("labels", "sizes"),
    [
        (np.where(LABELS, "a", "b"), {"a": 20, "b": 40}),
        (
            pd.Categorical(np.where(LABELS, "a", "b"), ["b", "c", "a"]),
            {"b": 40, "a": 20},
        ),
        (LABELS == 1, {False: 40, True: 20}),
        (LABELS + 1.0, {1: 40, 2: 20}),
        (pd.array(LABELS - 1, "Int64"), {0: 20}),
        ([-1] * 10 + ["a"] * 50, {"a": 50}),
    ],
)
def test_any_labels(labels, sizes):
    found = describe_clusters(planted(), labels)
    assert list(found.sizes.items()) == list(sizes.items())
    assert str(found).startswith(f"Cluster {next(iter(sizes))} (")


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (LABELS[1:], r"shape \(59,\).*each of the 60 curves"),
        (pd.DataFrame({"cluster": LABELS}), r"shape \(60, 1\)"),
        (np.where(LABELS, np.nan, 0), "curve 40 is nan"),
        (LABELS / 2, "curve 40 is 0.5"),
        (-2 * LABELS, "curve 40 is -2"),
        (np.full(60, -1), "Every label is -1"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(ValueError, match=message):
        describe_clusters(planted(), labels)


def test_bad_curves_and_options():
    values = planted()
    with pytest.raises(ValueError, match="coverage"):
        describe_clusters(values, LABELS, coverage=80)
    with pytest.raises(ValueError, match="2 arguments"):
        describe_clusters(
            FDataGrid(values.reshape(60, 4, 6), [range(4), range(6)]), LABELS
        )
    times = np.sort(np.random.default_rng(0).random((60, 4))).ravel()
    visits = FDataIrregular(4 * np.arange(60), times, values[:, :4].ravel())
    wide = np.where(np.arange(24) % 8 == np.arange(60)[:, None] % 8, values, np.nan)
    for sparse in visits, FDataGrid(wide):
        with pytest.raises(
            ValueError, match=r"Smooth the curves first.*SparseSmoother"
        ):
            describe_clusters(sparse, LABELS)
    values[7, 3] = -np.inf
    with pytest.raises(ValueError, match="Curve 7 holds the value -inf"):
        describe_clusters(FDataGrid(values), LABELS)


def test_gaps_from_the_reader_and_a_basis():
    values = planted()
    values[::3, 3] = values[40:, 9] = np.nan
    found = describe_clusters(to_fdata(values, grid=range(24)), LABELS)
    expected = pd.DataFrame(values).groupby(LABELS).mean()
    assert_allclose(found.means.data_matrix[..., 0], expected)
    assert found.regions["t_end"].tolist() == [4, 4]

    smooth = FDataGrid(planted()).to_basis(FourierBasis(n_basis=5))
    means = describe_clusters(smooth, LABELS).means
    assert_allclose(means.data_matrix[1:], smooth[40:].mean()(means.grid_points[0]))


def test_few_clusters_and_few_curves():
    assert "one cluster" in printed(describe_clusters(planted(), [0] * 60))
    text = printed(describe_clusters(planted(), [*LABELS[:-2], 2, -1]))
    assert "Cluster 2 (1 curve): too few to compare." in text
    assert "Left out: 1 curve" in text
    assert "30 more clusters" in printed(describe_clusters(planted(), range(60)))


def test_r_users_count_clusters_from_one():
    with messages_for_r():
        assert "Cluster 2 (20 curves)" in str(describe_clusters(planted(), LABELS))


def test_columns_out_of_order_keep_their_own_labels():
    table = pd.DataFrame(planted(7), columns=[f"{400 + 10 * i} nm" for i in range(7)])
    profiles = describe_clusters(table.iloc[:, ::-1], LABELS)
    assert profiles.regions.loc[0, ["start", "end"]].tolist() == ["420 nm", "440 nm"]
