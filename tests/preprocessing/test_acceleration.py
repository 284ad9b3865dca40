"""`TangentialAcceleration`, on known trajectories and on real signatures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.misc.metrics import l2_norm
from sklearn.base import clone

from skfda_meanshift import r_bridge
from skfda_meanshift.datasets import load_svc2004
from skfda_meanshift.preprocessing import TangentialAcceleration

T = np.linspace(0, 1, 401)


def accelerate(x, y, times=T, **options):
    X = FDataGrid([np.c_[x, y]], times)
    return TangentialAcceleration(**options).fit_transform(X).data_matrix[0, :, 0]


def unit(values):
    return values / l2_norm(FDataGrid([values], T))


def noisy_loop():
    noise = np.random.default_rng(0).normal(scale=0.002, size=(2, len(T)))
    angle = 4 * T + 0.4 * np.sin(2 * np.pi * T)
    return np.array([np.cos(angle), np.sin(angle)]) + noise


def test_a_projectile_has_the_known_answer():
    rise = 1 - 3 * T
    expected = unit(-3 * rise / np.hypot(2, rise))
    assert_allclose(accelerate(2 * T, T - 1.5 * T**2, bandwidth=0.05), expected)


def test_turning_is_left_out():
    # On a circle, only the second derivative of the angle is tangential.
    error = accelerate(*noisy_loop()) - unit(-np.sin(2 * np.pi * T))
    assert np.sqrt(np.mean(error[40:-40] ** 2)) < 0.15


def test_size_place_and_duration_do_not_matter():
    x, y = noisy_loop()
    moved = accelerate(500 * x + 1e8, 500 * y - 1e8, times=7e7 + 3000 * T)
    assert_allclose(moved, accelerate(x, y), atol=1e-5)


def test_zero_speed_gives_zero():
    there_and_back = accelerate((T - 0.5) ** 2, 0 * T, bandwidth=0.05)
    assert_allclose(there_and_back, unit(np.sign(T - 0.5)), atol=1e-8)
    late = np.maximum(T - 0.5, 0) ** 3
    rest_first = accelerate(late, late, bandwidth=0.02)
    assert_array_equal(rest_first[:150], 0)
    assert (rest_first[210:] > 0).all()


@pytest.mark.parametrize("speed", [0, 2])
def test_constant_velocity_gives_the_zero_curve_and_a_warning(speed):
    t = np.linspace(0, 1, 77)
    with pytest.warns(UserWarning, match="acceleration is zero, on curve 0"):
        assert_array_equal(accelerate(speed * t, 1 - speed * t, times=t), 0)


def test_scalar_curves_are_refused():
    with pytest.raises(ValueError, match="1 coordinate"):
        clone(TangentialAcceleration()).fit(FDataGrid([T], T))


@pytest.mark.parametrize("user", range(1, 6))
@pytest.mark.filterwarnings("ignore:While smoothing, dpill failed[^;]*$")
def test_backends_agree_on_every_signature(real_r, data_dir, user):
    X, _ = load_svc2004(data_dir / "svc2004-sample", user=user)
    result = TangentialAcceleration().fit_transform(X)
    in_r = TangentialAcceleration(backend="r").fit_transform(X)
    assert_allclose(l2_norm(result), 1)
    assert_allclose(result.data_matrix, in_r.data_matrix, atol=1e-8, equal_nan=False)


def test_defaults_are_the_documented_recipe(real_r, data_dir):
    X, _ = load_svc2004(data_dir / "svc2004-sample", user=1)
    results = TangentialAcceleration().fit_transform(X).data_matrix[..., 0]
    for index, result in enumerate(results):
        t = X[index].points[:, 0] / X[index].points.max()
        derivatives = np.empty((2, 2, 401))
        for axis, y in enumerate(X[index].values.T):
            width = r_bridge.dpill(t, y, blockmax=1) * len(t) ** (4 / 45)
            width = max(width, np.diff(t).max() / 2)
            for drv in (1, 2):
                fit = r_bridge.locpoly(t, y, drv=drv, degree=2, bandwidth=width)
                derivatives[drv - 1, axis] = fit[1]
        v, a = derivatives
        assert_allclose(result, unit((a * v).sum(axis=0) / np.hypot(*v)), atol=1e-4)
