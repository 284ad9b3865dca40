"""The cost of describe_clusters beside a fit, and how often it explains noise.

Run ``python benchmarks/describing.py`` on an idle machine.
"""

import tracemalloc
from functools import partial

import numpy as np
from samples import five_groups
from skfda import FDataGrid
from speed import timed

from skfda_meanshift import HierarchicalMeanShift, describe_clusters

N_SAMPLES = 100
# Each has the numbers of curves, points and clusters.
SIZES = (12, 24, 2), (30, 500, 3), (100, 100, 15), (200, 100, 2), (2000, 100, 5)
NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "random walk": lambda rng, shape: rng.normal(size=shape).cumsum(axis=1),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "counts": lambda rng, shape: rng.poisson(0.5, shape),
    "yes or no": lambda rng, shape: rng.integers(2, size=shape),
    "unequal scales": lambda rng, shape: rng.normal(
        0, rng.lognormal(size=(shape[0], 1)), shape
    ),
    "waves": lambda rng, shape: np.sin(
        np.linspace(0, 30, shape[1]) + rng.uniform(0, 7, (shape[0], 1))
    ),
}
# No rule was set on these.
HELD_OUT = {
    "Student": lambda rng, shape: rng.standard_t(3, shape),
    "five-point scores": lambda rng, shape: rng.integers(1, 6, shape),
    "rare events": lambda rng, shape: (
        rng.exponential(size=shape) * (rng.random(shape) < 0.1)
    ),
    "gaps": lambda rng, shape: np.where(
        rng.random(shape) < 0.3, np.nan, rng.normal(size=shape)
    ),
}


def cost(n_curves: int) -> None:
    """Print the time as a ratio to a fit's, and the memory as a ratio to the data's."""
    X, _ = five_groups(n_curves)
    fitting, model = timed(partial(HierarchicalMeanShift().fit, X))
    describing, _ = timed(partial(describe_clusters, X, model.labels_))
    tracemalloc.start()
    describe_clusters(X, model.labels_)
    peak = tracemalloc.get_traced_memory()[1] / X.data_matrix.nbytes
    tracemalloc.stop()
    print(
        f"{n_curves:,} curves of 100 points: {describing:.2f} s to describe, "
        f"{fitting:.2f} s to fit, ratio {describing / fitting:.3f}; peak memory "
        f"{peak:.1f} times the data"
    )


def false_explanations(
    noise: str, n_curves: int, n_points: int, n_clusters: int
) -> int:
    """Count the samples of noise with random labels that get any explanation."""
    rng, count = np.random.default_rng(0), 0
    for _ in range(N_SAMPLES):
        X = FDataGrid((NOISES | HELD_OUT)[noise](rng, (n_curves, n_points)))
        labels = rng.integers(n_clusters, size=n_curves)
        count += describe_clusters(X, labels).sentences.str.contains(":").any()
    return int(count)


if __name__ == "__main__":
    for n_curves in 10_000, 100_000:
        cost(n_curves)
    print(f"Samples of {N_SAMPLES} explained, at (curves, points, clusters) {SIZES}")
    for noise in NOISES | HELD_OUT:
        print(f"{noise:18}", [false_explanations(noise, *size) for size in SIZES])
