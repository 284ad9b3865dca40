"""`SubjectNormalizer`, against the plain recipe."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from sklearn import config_context
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift.preprocessing import SubjectNormalizer, split_series, to_fdata

T = np.linspace(0, 1, 20)


def meters(count=4, each=12, seed=0):
    """Return curves of two kinds, hidden by each meter's own mean and gain."""
    rng, meter = np.random.default_rng(seed), np.arange(count).repeat(each)
    kind = np.arange(len(meter)) % 3 == 0
    values = np.outer(kind, 8 * np.sin(6 * T)) + rng.normal(size=(len(meter), len(T)))
    values += rng.normal(0, 20, (count, len(T)))[meter]
    return values * rng.lognormal(0, 1, (count, 1))[meter], meter, kind


def plain(values, meter, scale=True):
    result = values.copy()
    for one in set(meter):
        left = values[meter == one] - values[meter == one].mean(axis=0)
        result[meter == one] = left / (np.sqrt(np.mean(left**2)) if scale else 1)
    return result


def normalized(values, meter, **options):
    found = SubjectNormalizer(**options).fit_transform(
        FDataGrid(values, T), subjects=meter
    )
    return found.data_matrix.squeeze()


def table(values, meter):
    ids = {"meter": meter + 100, "day": np.arange(len(meter))}
    return to_fdata(pd.DataFrame(values, columns=T).assign(**ids), id=list(ids))


@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_each_channel_follows_the_plain_recipe_in_any_order(scale, unit):
    (first, meter, _), second = meters(), meters(seed=1)[0]
    order = np.random.default_rng(0).permutation(len(meter))
    found = normalized(
        np.dstack([first, second])[order] * unit, meter[order], scale=scale
    )
    expected = np.dstack([plain(values, meter, scale) for values in (first, second)])
    assert_allclose(found / (1 if scale else unit), expected[order], atol=1e-9)


def test_a_dense_part_of_the_grid_has_no_extra_weight():
    t = np.linspace(0, 1, 300) ** 3
    X = FDataGrid(np.arange(6)[:, None] * t, t)
    found = SubjectNormalizer().fit_transform(X, subjects=["a"] * 6).data_matrix[..., 0]
    assert trapezoid(found**2, t).mean() == pytest.approx(1, abs=0.02)


def test_shared_kinds_are_found_in_a_pipeline():
    values, meter, kind = meters(6, 21)
    X = table(values, meter)
    model = HierarchicalMeanShift(subjects="meter")
    assert adjusted_rand_score(kind, model.fit_predict(X)) < 0.3
    steps = make_pipeline(SubjectNormalizer(subjects="meter"), model)
    assert adjusted_rand_score(kind, steps.fit_predict(X)) == 1
    assert steps[-1].to_frame().index.names == ["meter", "day"]
    assert steps[0].subjects_.tolist() == list(range(100, 106))
    assert_array_equal(steps.predict(X[30:32]), steps[-1].labels_[30:32])


def test_labels_reach_it_through_a_pipeline():
    values, meter, _ = meters()
    expected = plain(values, meter)
    steps = make_pipeline(SubjectNormalizer())
    steps.fit(values, subjectnormalizer__subjects=meter)
    assert_allclose(steps.transform(values).data_matrix[..., 0], expected)
    with pytest.raises(ValueError, match=r"transform\(X, subjects=...\)"):
        steps.transform(values[::-1])
    with config_context(enable_metadata_routing=True):
        step = SubjectNormalizer().set_fit_request(subjects=True)
        steps = clone(make_pipeline(step.set_transform_request(subjects=True)))
        steps.fit(values, subjects=meter)
        found = steps.transform(values[::-1], subjects=meter[::-1])
    assert_allclose(found.data_matrix[::-1, :, 0], expected)


@pytest.mark.parametrize("ids", [range(48), [f"load{i}x" for i in range(48)]])
def test_a_series_is_matched_by_id(ids):
    values, meter, _ = meters()
    X, labels = pd.DataFrame(values, ids, T), pd.Series(meter, ids)
    fitted = SubjectNormalizer(subjects=labels.sample(frac=1, random_state=0))
    fitted.set_output(transform="pandas")
    assert_allclose(fitted.fit_transform(X), plain(values, meter))
    assert_allclose(fitted.transform(X), plain(values, meter))


def test_months_are_subjects():
    hours = pd.date_range("2024-01-01", "2024-03-31 23:00", freq="h")
    load = pd.Series(np.random.default_rng(0).normal(10 * hours.month), hours)
    days = split_series(load)
    found = SubjectNormalizer(subjects="month").fit_transform(days)
    expected = plain(days.data_matrix[..., 0], hours.month[::24].to_numpy())
    assert_allclose(found.data_matrix[..., 0], expected)
    assert found.sample_names == days.sample_names


def test_new_curves_of_fitted_and_of_new_subjects():
    values, meter, _ = meters()
    X = table(values, meter)
    fitted = SubjectNormalizer(subjects="meter").fit(X[:35])
    found = fitted.transform(X[35:]).data_matrix[..., 0]
    mean = values[24:35].mean(axis=0)
    scale = np.sqrt(np.mean((values[24:35] - mean) ** 2))
    assert_allclose(fitted.means_.data_matrix[2, :, 0], mean)
    assert_allclose(fitted.scales_[2], scale)
    assert_allclose(found[0], (values[35] - mean) / scale)
    assert_allclose(found[1:], plain(values, meter)[36:])
    assert len(fitted.subjects_) == 3
    with pytest.raises(ValueError, match="1 new subject: 103 has 3"):
        fitted.transform(X[35:39])


@pytest.mark.parametrize("each", [1, 2, 3, 4])
def test_few_curves_for_each_subject_are_refused(each):
    values, meter, _ = meters(30, each)
    with pytest.raises(ValueError, match=f"30 subjects: 0 has {each}, .*invent"):
        normalized(values, meter)


@pytest.mark.parametrize("each", [12, 60])
@pytest.mark.parametrize("wild", [30, -9999, 1e300])
@pytest.mark.parametrize("times", [slice(3, 4), slice(None)])
def test_a_wild_curve_does_not_move_the_others(each, wild, times):
    values, meter, _ = meters(each=each)
    values = plain(values, meter)
    values[1, times] = wild
    others = np.arange(len(meter)) != 1
    expected = plain(values[others], meter[others])
    assert_allclose(normalized(values, meter)[others], expected, atol=1e-9)
    fitted = SubjectNormalizer().fit(values[each:], subjects=meter[each:])
    as_new = fitted.transform(values, subjects=meter).data_matrix[others, :, 0]
    assert_allclose(as_new, expected, atol=1e-9)


@pytest.mark.parametrize("weekends", [[3] * 10, [0] * 9 + [6]])
def test_a_distant_kind_is_not_wild(weekends):
    """It is common in the sample, or else in its own subject."""
    kind, meter = np.arange(21) < np.c_[weekends], np.arange(10).repeat(21)
    values = np.random.default_rng(0).normal(50 * kind.reshape(-1, 1), 1, (210, 20))
    assert_allclose(normalized(values, meter), plain(values, meter))


def test_gaps_stay_and_a_dead_meter_is_zero():
    values, meter, _ = meters()
    values[:12], values[20, 5], values[36:, 7] = 0.1, np.nan, np.nan
    fitted = SubjectNormalizer(subjects="meter").fit(table(values, meter))
    found = fitted.transform(table(values, meter)).data_matrix[..., 0]
    assert_array_equal(np.isnan(found), np.isnan(values))
    assert not found[:12].any()
    assert fitted.scales_[0] == np.median(fitted.scales_[1:])
    assert np.nanmean(found[12:24], axis=0) == pytest.approx(0 * T, abs=1e-9)
    with pytest.raises(ValueError, match=r"Curve 36 .*no mean.*In all, 12 curves"):
        fitted.transform(table(np.nan_to_num(values), meter))


def test_bad_input_is_named():
    values, meter, _ = meters()
    with pytest.raises(ValueError, match="subjects=None"):
        SubjectNormalizer().fit(values)
    with pytest.raises(ValueError, match="scale='yes'"):
        normalized(values, meter, scale="yes")
    times = np.sort(np.random.default_rng(0).random(values.shape))
    X = FDataIrregular(np.arange(48) * 20, times.ravel(), values.ravel())
    with pytest.raises(ValueError, match="own times"):
        SubjectNormalizer().fit(X, subjects=meter)


def test_five_curves_for_each_subject_invent_no_groups():
    """Variation along one shape is where three curves each make two clusters."""
    meter, significant = np.arange(40).repeat(5), 0
    for rng in map(np.random.default_rng, range(10)):
        values = rng.normal(rng.normal(size=(200, 1)) * np.sin(3 * T), 0.05)
        found = HierarchicalMeanShift().fit(normalized(values, meter), subjects=meter)
        significant += found.p_value_ <= 0.05
    assert significant <= 1
