"""Plain loops written from the formulas, and samples to try them on."""

import numpy as np
from scipy.integrate import simpson
from skfda import FDataGrid

PROFILES = {
    "epanechnikov": lambda t: (1 - t**2) * (t <= 1),
    "biweight": lambda t: (1 - t**2) ** 2 * (t <= 1),
    "uniform": lambda t: 1.0 * (t <= 1),
    "sinc": lambda t: np.sin(np.pi * (t + 1e-30) / 2) / (t + 1e-30) * (t <= 1),
    "truncated_gaussian": lambda t: np.exp(-(t**2) / 2) * (t <= 1),
    "gaussian": lambda t: np.exp(-(t**2) / 2),
}
SHADOWS = {
    "epanechnikov": lambda t: (1 - t**2) ** 2 * (t <= 1),
    "biweight": lambda t: (1 - t**2) ** 3 * (t <= 1),
    "uniform": lambda t: (1 - t**2) * (t <= 1),
    "sinc": lambda t: np.cos(np.pi * t / 2) * (t <= 1),
    "truncated_gaussian": PROFILES["truncated_gaussian"],
    "gaussian": PROFILES["gaussian"],
}
CONTINUOUS = ["epanechnikov", "biweight", "gaussian"]


def values(X):
    return X.data_matrix[..., 0]


def l2(differences, grid):
    return np.sqrt(simpson(differences**2, x=grid, axis=-1))


def mean_shift(curves, distance, h, kernel="epanechnikov", blurring=False):
    """Return where each curve ends. ``distance`` takes differences of curves."""
    h = np.broadcast_to(h, len(curves))

    def shift(x, sample):
        weights = PROFILES[kernel](distance(sample - x) / h) / h**2
        return weights @ sample / weights.sum()

    ends = curves.copy()
    for _ in range(5000):
        moved = np.array([shift(x, ends if blurring else curves) for x in ends])
        step, ends = distance(moved - ends).max(), moved
        if step < 1e-8 * h.min():
            return ends
    raise AssertionError("the plain loop did not converge")


def chains(ends, distance, radius):
    labels = np.arange(len(ends))
    for i, end in enumerate(ends):
        near = labels[distance(ends - end) < radius]
        labels[np.isin(labels, near)] = labels[i]
    return labels


def same_partition(a, b):
    pairs = set(zip(a, b, strict=True))
    return len(pairs) == len(set(a)) == len(set(b))


def groups(sizes=(20, 14, 8), noise=0.15, points=21, seed=0, grid=None):
    """Smooth groups of curves, about 1 apart, with their labels."""
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 1, points) if grid is None else grid
    labels = np.repeat(np.arange(len(sizes)), sizes)
    waves = np.cos(np.pi * np.arange(4)[:, None] * t)
    scatter = noise * rng.normal(size=(len(labels), 4)) / [1.5, 1, 2, 3] @ waves
    return FDataGrid(np.sin(2 * np.pi * (labels[:, None] + 1) * t) + scatter, t), labels


def cloud(kind, n, seed):
    """Curves from a distribution with one mode."""
    rng = np.random.default_rng(seed)
    scores = (
        rng.exponential(size=(n, 8)) if kind == "skewed" else rng.normal(size=(n, 8))
    )
    if kind == "heavy":
        scores /= np.sqrt(rng.chisquare(3, (n, 1)) / 3)
    t, order = np.linspace(0, 1, 25), np.arange(1, 9)
    return FDataGrid(scores / order @ np.sin(np.pi * order[:, None] * t), t)


def sines_and_cosines(noise=0.2, sizes=(36, 24), points=50, seed=0):
    """Two shuffled groups of rows with white noise, and their labels."""
    rng, t = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, points)
    labels = rng.permutation(np.repeat([0, 1], sizes))
    shapes = np.array([np.sin(t), np.cos(t)])[labels]
    return shapes + rng.normal(0, noise, shapes.shape), labels
