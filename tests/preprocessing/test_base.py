"""What all transformers share: scikit-learn's conventions, names and dates."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import InconsistentVersionWarning, NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from skfda_meanshift import _version
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    SparseSmoother,
    SubjectNormalizer,
    TangentialAcceleration,
    _base,
    to_fdata,
)

pytestmark = pytest.mark.filterwarnings("ignore:While smoothing")

T = np.linspace(0, 2, 21)
X = FDataGrid(
    np.c_[np.sin(T), T**2] + np.random.default_rng(0).normal(0, 0.1, (8, 21, 2)),
    T,
    sample_names=list("abcdefgh"),
    argument_names=["age"],
    coordinate_names=["x", "y"],
)
ALL = [
    CurveNormalizer(),
    LocalPolynomialSmoother(),
    LocalPolynomialSmoother(keep_observed=True),
    SparseSmoother(),
    TangentialAcceleration(),
    SubjectNormalizer(subjects=["one"] * 8),
]


class AsRows:
    """scikit-learn's checks compare arrays, so they get the values of the curves."""

    def transform(self, X):
        return super().transform(X).data_matrix[..., 0]


class Normalizer(AsRows, CurveNormalizer):
    pass


class Local(AsRows, LocalPolynomialSmoother):
    pass


class Sparse(AsRows, SparseSmoother):
    pass


class BySubject(SubjectNormalizer):
    """The checks know of no subjects, so all their curves have one."""

    def fit(self, X, y=None):
        return super().fit(X, subjects=self.one_for_each(X))

    def transform(self, X):
        return super().transform(X, subjects=self.one_for_each(X)).data_matrix[..., 0]

    def fit_transform(self, X, y=None):
        return self.fit(X).transform(X)

    def one_for_each(self, X):
        return np.zeros(len(_base.read_discrete(X)))


def excused(transformer):
    """Return the checks that do not apply to curves, each with its reason."""
    any_times = "New curves may have other times than the fitted ones."
    one_curve = "A vector is one curve."
    reasons = {
        "check_n_features_in_after_fitting": any_times,
        "check_transformer_general": any_times,
        "check_fit2d_predict1d": one_curve,
    }
    if isinstance(transformer, BySubject):
        reasons["check_fit2d_1sample"] = "The refusal speaks of curves, not samples."
    if not isinstance(transformer, Sparse | BySubject):
        reasons["check_fit1d"] = one_curve
    if not isinstance(transformer, Normalizer | BySubject):
        reasons["check_fit2d_1feature"] = "The refusal speaks of times, not features."
    if isinstance(transformer, Local):
        reasons["check_estimators_pickle"] = "Its NaN leave a curve with one point."
    return reasons


# TangentialAcceleration takes no 2-D array, which is all that the checks give.
@parametrize_with_checks(
    [Normalizer(), Local(degree=1, bandwidth=0.5), Sparse(), BySubject()],
    expected_failed_checks=excused,
)
@pytest.mark.filterwarnings("ignore:The visits of")
def test_check(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
    check(estimator)


@pytest.mark.parametrize("transformer", ALL, ids=repr)
def test_in_a_pipeline_with_names(transformer):
    for unfitted in (transformer.transform, transformer.get_feature_names_out):
        with pytest.raises(NotFittedError):
            unfitted(X)
    before, pipeline = X.data_matrix.copy(), make_pipeline(clone(transformer))
    with config_context(transform_output="pandas"):
        result = pipeline.fit_transform(X)
    assert result.equals(pickle.loads(pickle.dumps(pipeline)).transform(X))
    assert_array_equal(X.data_matrix, before)
    assert result.sample_names == X.sample_names
    names = pipeline.get_feature_names_out()
    assert len(set(names)) == result.data_matrix[0].size
    if not isinstance(transformer, TangentialAcceleration):
        assert list(names[1:3]) == ["0[1]", "0.1[0]"]
        assert (result.argument_names, result.coordinate_names) == (
            ("age",),
            ("x", "y"),
        )


def test_a_table_is_read_once(monkeypatch):
    read, given = _base.read_curves, []
    monkeypatch.setattr(
        _base, "read_curves", lambda X, r: given.append(X) or read(X, r)
    )
    CurveNormalizer().fit_transform(pd.DataFrame(X.data_matrix[..., 0], columns=T))
    assert sum(isinstance(data, pd.DataFrame) for data in given) == 1


def test_irregular_curves_have_no_feature_names():
    with pytest.raises(ValueError, match="own times"):
        CurveNormalizer().fit([[1, 2, 3], [1, 2]]).get_feature_names_out()


@pytest.mark.parametrize("transformer", ALL[1:4], ids=repr)
def test_new_curves_are_placed_by_the_calendar(transformer):
    dates = pd.date_range("2024-02-29", periods=21)
    table = pd.DataFrame(X.data_matrix[..., 0], columns=dates)
    fitted = clone(transformer).fit(table.iloc[:, 1:])
    late = table.iloc[:, 2:]
    padded = table.iloc[:, 1:].copy()
    padded.iloc[:, 0] = np.nan
    expected = fitted.transform(FDataGrid(padded.to_numpy(), np.arange(20)))
    result = fitted.transform(to_fdata(late))
    assert_allclose(result.data_matrix, expected.data_matrix)
    assert result.argument_names == ("days since 2024-03-01",)
    with pytest.warns(UserWarning, match="2025-03-02"):
        fitted.transform(late.set_axis(late.columns + pd.DateOffset(years=1), axis=1))


def test_a_pickle_warns_under_another_version(monkeypatch):
    stored = pickle.dumps(CurveNormalizer().fit(X))
    monkeypatch.setattr(_version, "__version__", "9.9")
    with pytest.warns(InconsistentVersionWarning, match="CurveNormalizer.*9.9"):
        pickle.loads(stored)


@pytest.mark.parametrize(
    ("transformer", "times", "value", "fault"),
    [
        *((each, slice(3, 4), np.inf, "has inf among") for each in ALL),
        (ALL[3], slice(None), np.nan, "has no values"),
        (ALL[2], slice(1, None), np.nan, "is observed at fewer than two"),
        (ALL[1], slice(4, None), np.nan, "is observed on"),
        (ALL[1], slice(1, -1), np.nan, "has 2 distinct times"),
    ],
)
def test_an_error_names_curves_by_id_and_counts_all(transformer, times, value, fault):
    values = X.data_matrix.copy()
    values[[2, 5, 6], times] = value
    message = rf"Curve 2 \('c'\) {fault}.* 3 curves cannot be used: also 'f', 'g'\.$"
    with pytest.raises(ValueError, match=message):
        clone(transformer).fit_transform(X.copy(data_matrix=values))


def test_a_wild_curve_does_not_shift_the_row_in_an_error():
    values = np.random.default_rng(0).normal(size=(60, 21))
    values[0, 0], values[30:, 4:] = -9999, np.nan
    with pytest.raises(
        ValueError, match=r"Curve 30 is.* 30 curves.*also 31, .*50, \.\.\."
    ):
        LocalPolynomialSmoother().fit(values)


def test_a_table_of_unnamed_curves_has_a_plain_index():
    transformer = CurveNormalizer().set_output(transform="pandas")
    assert transformer.fit_transform(FDataGrid(X.data_matrix, T)).index.name is None
    assert transformer.fit_transform(X).index.tolist() == list("abcdefgh")
