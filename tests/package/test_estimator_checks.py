"""scikit-learn's own checks. All of them apply, so none is excused."""

import pytest
from sklearn.utils.estimator_checks import (
    parametrize_with_checks,
)

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift, SurrogateDensity


@pytest.fixture(autouse=True)
def array_api(monkeypatch):
    """The check of array API dispatch skips itself without this."""
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")


# The checks fit hundreds of times, so they get a rule that is quick to apply.
@parametrize_with_checks(
    [
        FunctionalMeanShift(bandwidth="neighbors"),
        HierarchicalMeanShift(),
        SurrogateDensity(bandwidth="neighbors"),
    ]
)
def test_check(estimator, check):
    check(estimator)
