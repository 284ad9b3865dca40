"""Estimators that share a stage agree, and a model's state is never stale."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from sklearn.exceptions import InconsistentVersionWarning
from sklearn.pipeline import make_pipeline

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    _version,
)
from skfda_meanshift._r_interface import restore_hierarchy
from skfda_meanshift.preprocessing import CurveNormalizer

from ..reference import groups, values

X = values(groups((30, 20), noise=0.1)[0])


def flat(n, seed):
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, 40)
    smooth = rng.uniform(-1, 1, (n, 2)) @ np.sin(np.pi * np.outer([1, 2], t))
    return smooth + rng.normal(0, 0.05, smooth.shape)


@pytest.mark.parametrize(
    ("curves", "metric"),
    [*((flat(200, seed), "pattern") for seed in range(4)), (X[:4].repeat(6, 0), "l2")],
)
def test_the_density_is_the_one_that_mean_shift_climbs(curves, metric):
    first, second = (
        kind(metric=metric).fit(curves).bandwidth_
        for kind in (FunctionalMeanShift, SurrogateDensity)
    )
    assert_allclose(first, second)


@pytest.mark.parametrize(
    ("method", "arguments"),
    [("cut", [2]), ("summary", []), ("to_frame", []), ("to_linkage", [])],
)
def test_a_restored_model_says_that_it_has_no_tree(method, arguments):
    fit = HierarchicalMeanShift().fit(X)
    labels, modes = fit.labels_, fit.cluster_centers_
    # The same object, so that nothing of its earlier tree may answer.
    restored = restore_hierarchy(fit, X, labels, modes, None)
    assert_array_equal(restored.to_frame(X)["cluster"], labels)
    with pytest.raises(ValueError, match="restored from stored clusters"):
        getattr(restored, method)(*arguments)


@pytest.mark.parametrize("kind", [HierarchicalMeanShift, FunctionalMeanShift])
def test_raw_curves_given_to_the_last_step_draw_a_warning(kind):
    raw = 200 + 100 * X
    pipeline = make_pipeline(CurveNormalizer(), kind()).fit(raw)
    with pytest.warns(UserWarning, match=r"100% of X outliers.*pipeline\[:-1\]"):
        pipeline[-1].to_frame(raw)
    assert pipeline[-1].to_frame(raw[:1])["outlier"].all()
    assert not pipeline[-1].to_frame(pipeline[:-1].transform(raw))["outlier"].any()


@pytest.mark.parametrize(
    "kind", [HierarchicalMeanShift, FunctionalMeanShift, SurrogateDensity]
)
def test_a_pickle_warns_under_another_version(kind, monkeypatch):
    model = kind().fit(X)
    stored = pickle.dumps(model)
    assert vars(pickle.loads(stored)).keys() == vars(model).keys()
    written = _version.__version__
    monkeypatch.setattr(_version, "__version__", "9.9")
    with pytest.warns(InconsistentVersionWarning, match=f"meanshift {written}.*9.9"):
        pickle.loads(stored)


def test_a_fit_warns_of_a_logarithmic_grid():
    with pytest.warns(UserWarning, match="unevenly"):
        HierarchicalMeanShift().fit(FDataGrid(X, np.geomspace(1e-9, 1e-3, 21)))
