import pickle
from functools import partial

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skfda_meanshift import FunctionalMeanShift, SurrogateDensity
from skfda_meanshift.bandwidth import NeighborsBandwidth
from skfda_meanshift.kernels import Kernel

from .reference import PROFILES, chains, groups, l2, mean_shift, same_partition, values


@pytest.mark.parametrize("blurring", [False, True])
@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("kernel", PROFILES)
def test_equals_the_plain_loop(kernel, adaptive, blurring):
    X, _ = groups((12, 9, 6), noise=0.2)
    h = {"gaussian": 0.04 if blurring else 0.12}.get(kernel, 0.3)
    if kernel == "gaussian" and blurring:
        X, h = groups((12, 9, 6), noise=0.08)[0], 0.09
    if adaptive:
        h = h * np.random.default_rng(1).uniform(0.9, 1.2, len(X))
    distance = partial(l2, grid=X.grid_points[0])
    ends = mean_shift(values(X), distance, h, kernel, blurring)
    model = FunctionalMeanShift(
        bandwidth=h, kernel=kernel, blurring=blurring, merge_tol=1e-3
    ).fit(X)

    assert model.n_clusters_ >= 3
    assert same_partition(model.labels_, chains(ends, distance, 1e-3 * np.min(h)))
    modes = values(model.cluster_centers_)[model.labels_]
    np.testing.assert_allclose(modes, ends, atol=1e-5)
    np.testing.assert_array_equal(model.predict(X), model.labels_)


def test_own_kernel_equals_the_built_in_one():
    X, _ = groups(noise=0.25)
    own = Kernel(lambda t: 3 * (1 - t**2) ** 2, lambda t: (1 - t**2) ** 3)
    a, b = (
        FunctionalMeanShift(bandwidth=0.4, kernel=k).fit(X) for k in (own, "biweight")
    )
    np.testing.assert_array_equal(a.labels_, b.labels_)
    np.testing.assert_allclose(values(a.cluster_centers_), values(b.cluster_centers_))
    a, b = (SurrogateDensity(bandwidth=0.4, kernel=k).fit(X) for k in (own, "biweight"))
    np.testing.assert_allclose(a.curvature(X), b.curvature(X), rtol=1e-4)


def test_labels_are_basins_not_nearest_modes():
    ramp = np.sqrt(np.linspace(0, 1, 150)) * 10
    x = np.concatenate([ramp, np.full(30, -3.0) + np.linspace(-0.1, 0.1, 30)])[:, None]
    model = FunctionalMeanShift(bandwidth=2.0).fit(x)
    assert np.abs(model.cluster_centers_ - 1.0).argmin() == 1
    assert model.predict([[1.0]]) == [0]


def test_labels_run_from_the_largest_and_outliers_are_atomic():
    X, truth = groups((8, 20, 1, 14, 1))
    model = FunctionalMeanShift(bandwidth=0.6).fit(X)
    assert np.bincount(model.labels_).tolist() == [20, 14, 8, 1, 1]
    np.testing.assert_array_equal(model.outliers_, np.isin(truth, [2, 4]))


@pytest.mark.parametrize("scale", [1.0, 1e-7, 3e9])
def test_ties_are_broken_by_the_data(scale):
    x = np.array([[-1.0], [1.0], [-5.0], [5.0]])
    expected = FunctionalMeanShift(bandwidth=0.5).fit_predict(x)
    for order in ([1, 0, 3, 2], [3, 2, 1, 0]):
        model = FunctionalMeanShift(bandwidth=0.5 * scale)
        assert model.fit_predict(x[order] * scale).tolist() == expected[order].tolist()


@pytest.mark.parametrize("blurring", [False, True])
def test_curve_outside_every_window(blurring):
    X, _ = groups()
    model = FunctionalMeanShift(bandwidth=0.6, blurring=blurring).fit(X)
    assert model.predict(X[:2] + 100).tolist() == [-1, -1]
    assert model.predict(X[:2] + 0.01).tolist() == [0, 0]
    assert model.predict(model.cluster_centers_).tolist() == [0, 1, 2]


def test_the_gaussian_window_has_no_edge():
    model = FunctionalMeanShift(bandwidth=1.0, kernel="gaussian").fit(
        [[0], [0.5], [20]]
    )
    assert model.predict([[-1e4], [1e4]]).tolist() == [0, 1]


def test_groups_far_apart_keep_their_detail():
    X, truth = groups()
    far = X.concatenate(X + 1e9)
    labels = FunctionalMeanShift(bandwidth=0.6).fit_predict(far)
    assert same_partition(labels, np.append(truth, truth + 3))


def test_a_curve_on_the_edge_is_inside_the_window():
    for scale in (1.0, 0.1, 1e5 / 3):
        model = FunctionalMeanShift(bandwidth=3 * scale, kernel="uniform")
        assert model.fit(np.array([[1.0], [4.0]]) * scale).n_clusters_ == 1


@pytest.mark.parametrize("blurring", [False, True])
def test_path_equals_the_plain_steps(blurring):
    X, _ = groups(noise=0.25)
    model = FunctionalMeanShift(bandwidth=0.5, blurring=blurring).fit(X)
    paths = model.ascent_paths(X[[3, 30]])
    sample = moving = values(X)
    for step in range(4):
        for path, start in zip(paths, [3, 30], strict=True):
            np.testing.assert_allclose(values(path)[step], moving[start], atol=1e-9)
        distances = l2(moving[:, None] - sample, X.grid_points[0])
        weights = PROFILES["epanechnikov"](distances / 0.5)
        moving = weights @ sample / weights.sum(axis=1, keepdims=True)
        sample = moving if blurring else sample
    mode = values(model.cluster_centers_)[model.labels_[3]]
    np.testing.assert_allclose(values(paths[0])[-1], mode, atol=1e-4)


def test_a_saddle_fails_the_nudge():
    x = np.array([[-1.0, 0]] * 10 + [[1.0, 0]] * 10 + [[0, 0], [0, 9]])
    model = FunctionalMeanShift(bandwidth=0.9).fit(x)
    stable = model.check_modes()
    assert stable[model.labels_[[0, 10, 20, 21]]].tolist() == [True, True, False, True]


@pytest.mark.parametrize("blurring", [False, True])
def test_iteration_cap_warns(blurring):
    X, _ = groups(noise=0.3)
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        model = FunctionalMeanShift(bandwidth=0.5, max_iter=1, blurring=blurring).fit(X)
    assert model.n_iter_ == 1


def test_zero_weight_is_no_curve():
    X, _ = groups()
    weights = np.ones(len(X))
    weights[::3] = 0
    model = FunctionalMeanShift(bandwidth="neighbors").fit(X, sample_weight=weights)
    without = FunctionalMeanShift(bandwidth="neighbors").fit(X[weights > 0])
    np.testing.assert_array_equal(model.labels_, without.predict(X))
    np.testing.assert_allclose(model.bandwidth_[weights > 0], without.bandwidth_)


@pytest.mark.parametrize("bandwidth", ["auto", "neighbors", "quantile", "plateau", 1.0])
@pytest.mark.parametrize("count", range(1, 7))
def test_few_curves_work(count, bandwidth):
    rows = np.random.default_rng(count).integers(0, 9, (count, 5))
    model = FunctionalMeanShift(bandwidth=bandwidth).fit(rows)
    np.testing.assert_array_equal(model.predict(rows), model.labels_)
    assert np.isfinite(model.cluster_centers_).all()


@pytest.mark.parametrize("bandwidth", ["auto", "neighbors", "quantile", "plateau"])
def test_identical_curves_are_one_cluster(bandwidth):
    model = FunctionalMeanShift(bandwidth=bandwidth).fit(np.tile([3, 1, 4], (9, 1)))
    assert model.cluster_centers_.tolist() == [[3, 1, 4]]
    assert not model.outliers_.any()


def test_scikit_learn_tools():
    X, truth = groups((15, 15, 15))
    model = FunctionalMeanShift(bandwidth=NeighborsBandwidth(8))
    pipeline = make_pipeline(FunctionTransformer(lambda x: 2 * x), clone(model))
    assert same_partition(pipeline.fit_predict(X), truth)

    search = GridSearchCV(
        model,
        {"bandwidth__factor": [1.5, 30.0]},
        scoring="adjusted_rand_score",
        cv=KFold(3, shuffle=True, random_state=0),
    ).fit(X, truth)
    assert search.best_params_ == {"bandwidth__factor": 1.5}
    revived = pickle.loads(pickle.dumps(search.best_estimator_))
    assert same_partition(revived.predict(X), truth)


def test_the_fit_does_not_share_memory_with_the_input():
    X, _ = groups()
    rows = values(X).copy()
    model = FunctionalMeanShift(bandwidth=0.6).fit(rows)
    rows[:] = 0
    np.testing.assert_array_equal(model.predict(values(X)), model.labels_)
