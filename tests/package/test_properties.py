"""What must hold for any sample. Set SKFDA_MEANSHIFT_EFFORT=20 to search harder."""

import os
import pickle
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls
from skfda import FDataBasis, FDataGrid
from skfda.misc.metrics import l1_distance, l2_distance
from skfda.representation.basis import FourierBasis

from skfda_meanshift import (
    FunctionalMeanShift,
    SurrogateDensity,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift.bandwidth import PlateauBandwidth, SignificantModesBandwidth
from skfda_meanshift.metrics import (
    DerivativeDistance,
    PrincipalComponentDistance,
    SobolevDistance,
)

from ..reference import CONTINUOUS, PROFILES

# The properties must hold even where the package gives these warnings.
pytestmark = pytest.mark.filterwarnings(
    "ignore:There is no candidate mode",
    "ignore::sklearn.exceptions.ConvergenceWarning",
)

GRID = np.linspace(0, 1, 21)
# Simpson's rule on the grid is exact for products of these functions.
BASIS = FourierBasis((0, 1), n_basis=5)
WAVES = BASIS(GRID)[..., 0]
HILBERT = [
    l2_distance,
    SobolevDistance(length_scale=0.1),
    DerivativeDistance(),
    PrincipalComponentDistance(n_components=2),
]
METRICS = [*HILBERT, SobolevDistance(form="additive", length_scale=0.1)]
RULES = ["auto", "quantile", "neighbors", PlateauBandwidth(n_bandwidths=8)]
SIGNIFICANT = SignificantModesBandwidth(n_bandwidths=4, n_resamples=50)


def examples(count):
    """The first example is always the simplest, so one more is drawn."""
    return settings(
        max_examples=1 + count * int(os.environ.get("SKFDA_MEANSHIFT_EFFORT", 1)),
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )


@dataclass
class Case:
    """Groups of curves in general position, some repeated, with options."""

    seed: int
    count: int
    kernel: str
    metric: object
    rule: object
    blurring: bool

    def __post_init__(self):
        rng = self.rng = np.random.default_rng(self.seed)
        centres = rng.normal(0, 1.5, (rng.integers(1, 4), 5))
        noise = rng.normal(0, 0.3, (self.count, 5))
        self.scores = rng.choice(centres, self.count) + noise
        self.scores[: self.seed % 3] = self.scores[-1]
        self.rows = self.scores @ WAVES
        self.order = rng.permutation(self.count)
        self.bandwidth = self.rule
        unit = 8 if isinstance(self.metric, DerivativeDistance) else 1
        if self.rule == "fixed":
            self.bandwidth = unit * rng.uniform(1, 3)
        elif self.rule == "per curve":
            self.bandwidth = unit * rng.uniform(1, 3, self.count)

    def options(self, index=slice(None), scale=1.0):
        h = self.bandwidth[index] if self.rule == "per curve" else self.bandwidth
        h = h * scale if self.rule in ("fixed", "per curve") else h
        return {"bandwidth": h, "kernel": self.kernel, "metric": self.metric}

    def changed(self, change):
        """Return the curves in another guise, their old rows, scale and offset."""
        same, scale = np.arange(self.count), 10 ** self.rng.uniform(-30, 30)
        offset = 1e5 * self.rng.normal(size=len(GRID))
        return {
            "order": (self.rows[self.order], self.order, 1.0, 0.0),
            "scale": (self.rows * scale, same, scale, 0.0),
            "offset": (self.rows + offset, same, 1.0, offset),
            "grid": (FDataGrid(self.rows, GRID), same, 1.0, 0.0),
            "frame": (pd.DataFrame(self.rows), same, 1.0, 0.0),
            "basis": (FDataBasis(BASIS, self.scores), same, 1.0, 0.0),
        }[change]


def cases(
    kernels=tuple(PROFILES), metrics=METRICS, rules=RULES, least=1, blurring=True
):
    return st.builds(
        Case,
        seed=st.integers(0, 2**32),
        count=st.sampled_from([n for n in (24, 40, 13, 8, 5, 2, 1) if n >= least]),
        kernel=st.sampled_from(kernels),
        metric=st.sampled_from(metrics),
        rule=st.sampled_from(["fixed", "per curve", *rules]),
        blurring=st.booleans() if blurring else st.just(False),
    )


def metrics_for(change, metrics=METRICS):
    """A basis has exact derivatives and a grid has differences, so they differ."""
    return [l2_distance, HILBERT[3]] if change == "basis" else metrics


def on_grid(curves):
    return curves(GRID)[..., 0] if callable(curves) else np.asarray(curves)


def cluster(case, X, weights=None, **changes):
    model = FunctionalMeanShift(blurring=case.blurring, **case.options(**changes))
    return model.fit(X, sample_weight=weights)


CHANGES = ["order", "scale", "offset", "grid", "frame", "basis"]


@pytest.mark.parametrize("change", CHANGES)
@examples(5)
@given(data=st.data())
def test_clusters_are_invariant(change, data):
    case = data.draw(cases(metrics=metrics_for(change)))
    X, index, scale, offset = case.changed(change)
    plain, other = cluster(case, case.rows), cluster(case, X, index=index, scale=scale)
    assert_array_equal(other.labels_, plain.labels_[index])
    modes = (on_grid(other.cluster_centers_) - offset) / scale
    assert_allclose(modes, plain.cluster_centers_, atol=1e-4)


@pytest.mark.parametrize("change", CHANGES)
@examples(2)
@given(data=st.data())
def test_the_density_is_invariant(change, data):
    metrics = metrics_for(change, HILBERT)
    case = data.draw(cases(CONTINUOUS, metrics, RULES[:3], least=13, blurring=False))
    X, index, scale, _ = case.changed(change)
    plain = SurrogateDensity(**case.options()).fit(case.rows)
    other = SurrogateDensity(**case.options(index, scale)).fit(X)
    assert_allclose(other.evaluate(X), plain.evaluate(case.rows)[index], rtol=1e-6)
    gradient = on_grid(other.gradient(X)) * scale
    assert_allclose(gradient, plain.gradient(case.rows)[index], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("change", CHANGES)
@examples(2)
@given(data=st.data())
def test_the_mode_test_is_invariant(change, data):
    metrics, rules = metrics_for(change, HILBERT), [*RULES, SIGNIFICANT]
    case = data.draw(cases(CONTINUOUS, metrics, rules, least=24, blurring=False))
    X, index, scale, offset = case.changed(change)
    common = {"n_resamples": 100, "alpha": 0.3, "random_state": 0}
    plain = mode_test(case.rows, **case.options(), **common)
    other = mode_test(X, **case.options(index, scale), **common)
    assert_array_equal(other.pvalue, plain.pvalue)
    assert_array_equal(other.labels, plain.labels[index])
    assert_allclose(other.curvature * scale**2, plain.curvature, rtol=1e-4, atol=1e-9)
    if len(plain.size):
        assert_allclose((on_grid(other.modes) - offset) / scale, plain.modes, atol=1e-4)


@pytest.mark.parametrize("change", CHANGES)
@examples(2)
@given(data=st.data())
def test_the_scan_is_invariant(change, data):
    case = data.draw(cases(metrics=metrics_for(change), rules=[], least=5))
    X, index, scale, _ = case.changed(change)
    common = {"kernel": case.kernel, "metric": case.metric, "blurring": case.blurring}
    common["max_iter"] = 200
    plain, other = (
        scan_bandwidths(x, n_bandwidths=5, **common) for x in (case.rows, X)
    )
    assert_allclose(other.bandwidths / scale, plain.bandwidths, rtol=1e-6)
    assert_array_equal(other.labels, plain.labels[:, index])


@examples(10)
@given(cases())
def test_a_weight_is_a_number_of_repeats(case):
    weights = np.append(2, case.rng.integers(0, 4, case.count - 1))
    # Under "auto", many copies of a few curves are modes, and weights are not.
    copies = np.unique(case.rows.repeat(weights, axis=0), axis=0, return_counts=True)[1]
    assume(case.rule != "auto" or len(copies) >= 10 or np.median(copies) < 3)
    index = np.repeat(np.arange(case.count), weights)
    weighted = cluster(case, case.rows, weights)
    repeated = cluster(case, case.rows[index], index=index)
    assert_array_equal(weighted.labels_[index], repeated.labels_)
    assert_array_equal(weighted.outliers_[index], repeated.outliers_)
    assert_allclose(weighted.cluster_centers_, repeated.cluster_centers_, atol=1e-9)
    weighted = SurrogateDensity(**case.options()).fit(case.rows, None, weights)
    repeated = SurrogateDensity(**case.options(index)).fit(case.rows[index])
    assert_allclose(weighted.evaluate(case.rows), repeated.evaluate(case.rows))


@examples(15)
@given(cases(metrics=[*METRICS, l1_distance]), st.sampled_from([None, 10]))
def test_modes_lie_in_the_hull_and_predict_agrees(case, max_samples):
    options = case.options() | {"blurring": case.blurring, "max_samples": max_samples}
    model = FunctionalMeanShift(**options).fit(case.rows)
    assert_array_equal(model.predict(case.rows), model.labels_)
    corners = np.vstack([case.scores.T, np.ones(case.count)])
    for mode in model.cluster_centers_:
        mixture = nnls(corners, np.append(mode @ np.linalg.pinv(WAVES), 1))[0]
        assert mixture.sum() == pytest.approx(1)
        assert_allclose(mixture @ case.rows, mode, atol=1e-7)


@examples(5)
@given(
    cases(CONTINUOUS, HILBERT, ["quantile"], least=24),
    st.sampled_from(["order", "grid", "frame", "basis"]),
)
def test_input_is_neither_changed_nor_kept(case, change):
    X = case.changed(change)[0]
    weights, options = np.linspace(1, 2, case.count), case.options()
    before = on_grid(X).copy(), pickle.dumps((weights, options))
    model = cluster(case, X, weights)
    model.predict(X)
    model.ascent_paths(X)
    density = SurrogateDensity(**options).fit(X, sample_weight=weights)
    density.gradient(X)
    density.second_differential(X, X)
    mode_test(X, n_resamples=100, alpha=0.3, random_state=0, **options)
    scan_bandwidths(X, n_bandwidths=3, metric=case.metric)
    assert_array_equal(on_grid(X), before[0])
    assert pickle.dumps((weights, options)) == before[1]

    fresh = pickle.loads(pickle.dumps(X))
    heights = density.evaluate(fresh)
    if change == "frame":
        X.iloc[:] = 0.0
    else:
        getattr(X, "coefficients", getattr(X, "data_matrix", X))[:] = 0
    weights[:] = 0
    assert_array_equal(model.predict(fresh), model.labels_)
    assert_array_equal(density.evaluate(fresh), heights)


def outputs_of_cluster(X, options, blurring):
    model = FunctionalMeanShift(blurring=blurring, **options).fit(X)
    assert model.labels_.min() == 0
    return model.cluster_centers_, model.bandwidth_, model.predict(X[::-1] / 2)


def outputs_of_density(X, options, blurring):
    density = SurrogateDensity(**options).fit(X)
    return density.evaluate(X), density.gradient(X), density.curvature(X)


def outputs_of_mode_test(X, options, blurring):
    result = mode_test(X, n_resamples=50, alpha=0.5, random_state=0, **options)
    return result.modes, result.curvature, result.pvalue, result.bootstrap_distribution


def outputs_of_scan(X, options, blurring):
    common = {"kernel": options["kernel"], "metric": options["metric"]}
    scan = scan_bandwidths(X, n_bandwidths=4, blurring=blurring, **common)
    return scan.bandwidths, scan.max_distance, scan.candidates


@st.composite
def finite_tables(draw):
    """Ties, lattices, wild ranges and extreme units."""
    shape = (
        draw(st.sampled_from([12, 25, 6, 4, 2, 1])),
        draw(st.sampled_from([5, 8, 1])),
    )
    elements = draw(
        st.sampled_from(
            [
                st.integers(-2, 2).map(float),
                st.floats(-1, 1),
                st.floats(-1e100, 1e100),
                st.floats(allow_nan=False, allow_infinity=False),
            ]
        )
    )
    table = draw(arrays(float, shape, elements=elements))
    return table * draw(st.sampled_from([1, 1, 1e-100]))


FIX = re.compile(r"\b(Give|Use|Rescale)\b")


@pytest.mark.parametrize(
    "outputs",
    [outputs_of_cluster, outputs_of_density, outputs_of_mode_test, outputs_of_scan],
)
@pytest.mark.filterwarnings("ignore:.* curves are exact copies of others")
@examples(15)
@given(
    X=finite_tables(),
    options=st.fixed_dictionaries(
        {
            "bandwidth": st.sampled_from([1.0, 1e-130, 1e130, *RULES, SIGNIFICANT]),
            "kernel": st.sampled_from(list(PROFILES)),
            "metric": st.sampled_from(METRICS),
        }
    ),
    blurring=st.booleans(),
)
def test_finite_input_gives_a_finite_result_or_a_fix(outputs, X, options, blurring):
    try:
        results = outputs(X, options, blurring)
    except ValueError as error:
        if not FIX.search(str(error)):
            raise
    else:
        assert all(np.isfinite(result).all() for result in results)


@pytest.mark.parametrize("method", ["predict", "ascent_paths", "gradient"])
def test_a_curve_too_many_bandwidths_away_is_refused(method):
    estimator = SurrogateDensity if method == "gradient" else FunctionalMeanShift
    model = estimator(bandwidth=1e-130, kernel="gaussian").fit(np.zeros((2, 3)))
    with pytest.raises(ValueError, match=r"bandwidth 1e-130.*same units"):
        getattr(model, method)(np.full((1, 3), 1e100))
