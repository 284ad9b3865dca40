"""The simulations of Ciollaro, Genovese, Lei and Wasserman (2014)."""

from __future__ import annotations

import numpy as np
from skfda import FDataGrid

from .._utils import (
    Floats,
    Ints,
    RandomStateLike,
    positive_number,
    seed_from,
    whole_number,
)


def make_elliptical_clusters(
    n_samples: int = 150, *, n_points: int = 101, random_state: RandomStateLike = None
) -> tuple[FDataGrid, Ints]:
    """Make three groups of curves whose coefficients form ellipses.

    Each curve is ``a sin(2 pi t) + b cos(2 pi t)`` on [0, 1]. The pairs
    ``(a, b)`` are Gaussian about three evenly spaced points of the unit circle,
    with standard deviation 0.1 along the radius and 0.2 across it. The paper
    gives the span and the sample size; the other numbers are this package's.

    Args:
        n_samples: The number of curves, shared equally among the groups.
        n_points: The number of evenly spaced grid points.
        random_state: Seeds the curves.

    Returns:
        The curves, and the group of each, shape (n_samples,): 0, 1 or 2.

    See Also:
        :func:`make_circular_clusters`

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 6.

    Examples:
        >>> X, labels = make_elliptical_clusters(random_state=0)
        >>> len(X), np.bincount(labels).tolist()
        (150, [50, 50, 50])
    """
    count, grid, rng = _read_options(n_samples, n_points, random_state)
    labels = rng.permutation(count) % 3
    local = rng.normal(1, 0.1, count) + 1j * rng.normal(0, 0.2, count)
    return _harmonics(local * np.exp(2j * np.pi * labels / 3), grid), labels


def make_circular_clusters(
    n_samples: int = 200,
    *,
    angle_std: float = 1.0,
    n_points: int = 101,
    random_state: RandomStateLike = None,
) -> tuple[FDataGrid, Ints]:
    """Make two groups of curves whose coefficients form a ring round a core.

    Each curve is ``a sin(2 pi t) + b cos(2 pi t)`` on [0, 1]. Two thirds of the
    pairs ``(a, b)`` lie on the unit circle, at Gaussian angles about 0, and the
    rest at the origin. All get Gaussian noise of standard deviation 0.06. The
    paper gives the span and the sample size; the layout is this package's.

    Args:
        n_samples: The number of curves.
        angle_std: The standard deviation of the angles, in radians. The default
            gives a ring with one clear mode, which thins out to a gap on the far
            side. From about 3 the ring is even, and so has no single mode.
        n_points: The number of evenly spaced grid points.
        random_state: Seeds the curves.

    Returns:
        The curves, and the group of each, shape (n_samples,): 0 for the ring and 1
        for the core.

    See Also:
        :func:`make_elliptical_clusters`

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 6.

    Examples:
        >>> X, labels = make_circular_clusters(random_state=0)
        >>> len(X), np.bincount(labels).tolist()
        (200, [134, 66])
    """
    count, grid, rng = _read_options(n_samples, n_points, random_state)
    angles = rng.normal(0, positive_number("angle_std", angle_std), count)
    in_core = rng.permutation(count) % 3 == 2
    noise = rng.normal(0, 0.06, count) + 1j * rng.normal(0, 0.06, count)
    points = np.where(in_core, 0, np.exp(1j * angles)) + noise
    return _harmonics(points, grid), in_core.astype(np.intp)


def make_signal_and_clutter(
    n_samples: int = 150, *, n_points: int = 101, random_state: RandomStateLike = None
) -> tuple[FDataGrid, Ints]:
    """Make the paper's two signals among clutter, on which it tests modes.

    With ``c(t) = cos(5 pi t / 2)`` on [0, 1], each curve is equally likely to be
    the low signal ``eta c(t)``, the high signal ``3 + eta c(t)``, or the clutter
    ``gamma + 3 B + c(t)``. Here ``eta`` is Gaussian with mean 1 and standard
    deviation 0.1, ``gamma`` with 0 and 0.8, and ``B`` is 0 or 1 at even odds.

    Args:
        n_samples: The number of curves.
        n_points: The number of evenly spaced grid points.
        random_state: Seeds the curves.

    Returns:
        The curves, and the group of each, shape (n_samples,): 0 for the low signal,
        1 for the high one and -1 for clutter.

    See Also:
        :func:`~skfda_meanshift.mode_test`

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 7.

    Examples:
        >>> X, labels = make_signal_and_clutter(random_state=0)
        >>> len(X), np.unique(labels).tolist()
        (150, [-1, 0, 1])
    """
    count, grid, rng = _read_options(n_samples, n_points, random_state)
    labels = rng.integers(-1, 2, count, dtype=np.intp)
    clutter = labels < 0
    amplitude = np.where(clutter, 1, rng.normal(1, 0.1, count))
    scattered = rng.normal(0, 0.8, count) + 3 * rng.integers(2, size=count)
    level = np.where(clutter, scattered, 3 * labels)
    values = level[:, None] + np.outer(amplitude, np.cos(2.5 * np.pi * grid))
    return FDataGrid(values, grid), labels


def _read_options(
    n_samples: int, n_points: int, random_state: RandomStateLike
) -> tuple[int, Floats, np.random.Generator]:
    count = whole_number("n_samples", n_samples)
    grid = np.linspace(0, 1, whole_number("n_points", n_points, 2))
    return count, grid, np.random.default_rng(seed_from(random_state))


def _harmonics(points: np.ndarray, grid: Floats) -> FDataGrid:
    """Return ``a sin(2 pi t) + b cos(2 pi t)`` for each complex point ``a + bi``."""
    sine, cosine = np.sin(2 * np.pi * grid), np.cos(2 * np.pi * grid)
    return FDataGrid(np.outer(points.real, sine) + np.outer(points.imag, cosine), grid)
