"""Programs written against a release keep working, and keep their results."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import FunctionalMeanShift

from .. import release

pytestmark = pytest.mark.filterwarnings("ignore:The column labels.*unevenly")

SURFACES = {
    path.stem: json.loads(path.read_text())
    for path in sorted(release.FIXTURES.glob("release-*.json"))
}
# The one deliberate exception. A bandwidth for each curve could invent clusters, and
# "dpill" itself must give what it gave.
CHANGED_DEFAULTS = {".preprocessing.LocalPolynomialSmoother": {"bandwidth": "'auto'"}}


@pytest.mark.parametrize(
    ("record", "name"),
    [(r, name) for r in SURFACES for name in SURFACES[r]["signatures"]],
)
def test_a_released_call_still_binds(record, name):
    old, new = SURFACES[record]["signatures"][name], release.signatures()[name]
    changed = CHANGED_DEFAULTS.get(name, {})
    old = [[p[0], p[1], changed.get(p[0], p[2])] for p in old]
    by_position = [p for p in old if p[1] != "KEYWORD_ONLY"]
    assert new[: len(by_position)] == by_position
    assert all(parameter in new for parameter in old)
    assert all(p[2] is not None for p in new if p not in old), "New ones need defaults."


@pytest.mark.parametrize("record", SURFACES)
def test_released_attributes_are_still_fitted(record):
    fitted = release.fitted_attributes()
    for estimator, names in SURFACES[record]["attributes"].items():
        assert set(names) <= set(fitted[estimator])


@pytest.mark.parametrize("case", release.CASES)
def test_released_results_stand(case):
    results = release.results(case)
    for record in SURFACES:
        with np.load(release.FIXTURES / f"{record}.npz") as recorded:
            for name, found in results.items():
                expected = recorded[f"{case}/{name}"]
                assert_allclose(found, expected, rtol=1e-6, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("form", ["grid", "basis", "uneven numeric columns"])
@pytest.mark.parametrize("rule", ["auto", "quantile", "neighbors", "plateau"])
def test_passing_the_bandwidth_back_repeats_a_fit(rule, form):
    X = release.FORMS[form]
    first = FunctionalMeanShift(bandwidth=rule).fit(X)
    again = FunctionalMeanShift(bandwidth=first.bandwidth_).fit(X)
    assert_array_equal(again.labels_, first.labels_)
    modes = [release.numbers(model.cluster_centers_) for model in (first, again)]
    assert_allclose(*modes, atol=1e-12)
