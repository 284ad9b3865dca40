"""Each call reads the caller's data once."""

import pandas as pd
import pytest
from skfda import FDataGrid

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift._io import curves, reader
from skfda_meanshift.metrics import SobolevDistance
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    to_fdata,
)

from ..reference import sines_and_cosines

ROWS = sines_and_cosines()[0]


@pytest.fixture
def passes(monkeypatch):
    """List what each pass through the reader was given."""
    seen = []

    def count(module, name):
        read = getattr(module, name)
        monkeypatch.setattr(module, name, lambda X, *a: seen.append(X) or read(X, *a))

    count(curves, "_from_table")
    count(curves, "_from_fdata")
    count(reader, "choose_plan")
    return seen


CALLS = {
    "fit": FunctionalMeanShift().fit,
    "fit_predict": FunctionalMeanShift().fit_predict,
    "hierarchy": HierarchicalMeanShift().fit,
    "density": SurrogateDensity().fit,
    "derivatives": FunctionalMeanShift(metric=SobolevDistance()).fit,
    "test": lambda X: mode_test(X, n_resamples=200, random_state=0),
    "scan": lambda X: scan_bandwidths(X, n_bandwidths=3),
    "predict": FunctionalMeanShift().fit(ROWS).predict,
    "predict_proba": HierarchicalMeanShift().fit(ROWS).predict_proba,
    "evaluate": SurrogateDensity().fit(ROWS).evaluate,
    "metric": lambda X: SobolevDistance()(X, ROWS),
    "to_fdata": to_fdata,
    "smoother": LocalPolynomialSmoother(bandwidth=5.0).fit_transform,
    "normalizer": CurveNormalizer().fit_transform,
    "transform": LocalPolynomialSmoother(bandwidth=5.0)
    .fit(pd.DataFrame(ROWS))
    .transform,
}


@pytest.mark.parametrize("call", CALLS)
def test_a_table_is_read_once(call, passes):
    table = pd.DataFrame(ROWS)
    CALLS[call](table)
    assert sum(X is table for X in passes) == 1


def test_a_fit_makes_no_other_pass(passes):
    FunctionalMeanShift().fit(FDataGrid(ROWS))
    assert len(passes) == 1


def test_what_was_read_is_not_read_again(passes):
    read = curves.as_curves(ROWS)
    FunctionalMeanShift().fit(read).predict(read)
    assert len(passes) == 1
