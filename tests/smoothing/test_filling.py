"""Gaps are filled from similar curves, and make no group of their own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid

from skfda_meanshift import HierarchicalMeanShift
from skfda_meanshift._smoothing import filling
from skfda_meanshift.preprocessing import LocalPolynomialSmoother
from skfda_meanshift.preprocessing._smoother import MeanFillingSmoother

pytestmark = pytest.mark.filterwarnings("ignore:While smoothing")

HOURS = np.arange(24.0)
PEAK = np.exp(-(((HOURS - 11) / 2) ** 2))


def fill(values, smoother=LocalPolynomialSmoother):
    return smoother(keep_observed=True).fit_transform(FDataGrid(values, HOURS))


def days_with_a_hidden_peak():
    rng = np.random.default_rng(0)
    values = rng.normal(10 + 5 * PEAK, 0.2, (120, 24)) + rng.normal(0, 0.3, (120, 1))
    values[::6, 9:14] = np.nan
    return values


def test_a_hidden_peak_makes_no_cluster():
    filled = fill(days_with_a_hidden_peak())
    assert filled.data_matrix[::6, 11].mean() == pytest.approx(15, abs=0.3)
    assert HierarchicalMeanShift().fit(filled).n_clusters_ == 1


def test_stored_results_keep_their_filling():
    filled = fill(days_with_a_hidden_peak(), MeanFillingSmoother)
    assert_allclose(
        filled.data_matrix[[0, 6], 11, 0], [10.07177906, 9.90188048], rtol=1e-7
    )


@pytest.mark.parametrize("max_donors", [30, 5000])
def test_each_kind_gets_its_own_detail_in_any_order_and_unit(max_donors, monkeypatch):
    monkeypatch.setattr(filling, "_MAX_DONORS", max_donors)
    rng, sign = np.random.default_rng(0), np.resize([1, -1], (80, 1))
    whole = np.dstack([sign * (5 * PEAK + (HOURS > 18)), np.zeros((80, 24))])
    whole += rng.normal(0, 0.1, whole.shape)
    values = whole.copy()
    values[:10, 9:14, 0] = np.nan
    filled = fill(values).data_matrix
    assert np.abs(filled - whole).max() < 1
    order, unit = rng.permutation(80), np.array([1e-3, 1e6])
    moved = fill((values[order] - 1e6) * unit).data_matrix
    assert_allclose(moved / unit + 1e6, filled[order], atol=1e-4)


@pytest.mark.parametrize("n_complete", [0, 30])
def test_energy_is_never_negative(n_complete):
    rng = np.random.default_rng(0)
    sun = np.maximum(np.cos((HOURS - 12) / 4), 0)
    values = sun * rng.gamma(4, 1, (60, 1)) * rng.gamma(20, 1 / 20, (60, 24))
    values[n_complete:, 2:7] = np.nan
    assert fill(values).data_matrix.min() == 0
    assert fill(values - 1e-6).data_matrix.min() < -1e-3
    fitted = LocalPolynomialSmoother(keep_observed=True).fit(FDataGrid(values, HOURS))
    below = fitted.transform(FDataGrid(values[-1:] - 50, HOURS))
    assert below.data_matrix.max() < -30


def test_identical_curves_fill_a_gap_exactly():
    values = np.tile(PEAK, (12, 1))
    values[0, 10:13] = np.nan
    assert_array_equal(fill(values).data_matrix[0, :, 0].round(9), PEAK.round(9))
