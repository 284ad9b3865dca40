"""Write the table of null quantiles from which the tree's p-values are read.

Run ``python benchmarks/null_table.py`` after any change to the whitening, the graph,
the basins, the linkage or the evidence. It takes about five minutes on two cores.

The reference samples are uniform, since no unimodal distribution shows more false
valleys. Two in three fill a box. The others lie along a thin, bent line, as curves that
vary in timing do. The samples of each size are grouped by their intrinsic dimension.
"""

from importlib.resources import files

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import rankdata

from skfda_meanshift._core.geometry import Sample
from skfda_meanshift._tree.graph import NeighbourGraph, fit_whitening
from skfda_meanshift._tree.hierarchy import tree_statistics
from skfda_meanshift._tree.pvalues import LEVELS

SIZES = (6, 10, 16, 24, 36, 60, 100, 200, 400, 1000)
RUNS = 8000
# The quantiles of the intrinsic dimension that part the rows of one size.
DIMENSION_CUTS = (0.1, 0.25, 0.5)
GRID = np.linspace(-0.5, 0.5, 40)


def reference(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return ``n`` curves of a uniform distribution, with random shape and noise."""
    if rng.uniform() < 2 / 3:
        sides = rng.uniform(0.3, 1, rng.integers(1, 5))
        rows = np.zeros((n, len(GRID)))
        rows[:, : len(sides)] = sides * rng.uniform(-1, 1, (n, len(sides)))
    else:
        delays = rng.uniform(0.5, 4) * rng.uniform(-1, 1, (n, 1))
        u = GRID / rng.uniform(0.04, 0.1) - delays
        shapes = np.exp(-(u**2) / 4) if rng.uniform() < 0.5 else np.tanh(u)
        heights = 1 + 0.3 * rng.uniform() ** 2 * rng.uniform(-1, 1, (n, 1))
        rows = heights * shapes
    noise = 10 ** rng.uniform(-2.5, 0) * np.sqrt(rows.var(axis=0).mean())
    return rows + noise * rng.normal(size=rows.shape)


def simulate(n: int, runs: range) -> np.ndarray:
    """Return the intrinsic dimension and the statistics of each seeded reference."""
    results = []
    for run in runs:
        rows = reference(n, np.random.default_rng([n, run]))
        sample = Sample(rows - rows.mean(axis=0), np.ones(n), resolution=1e-12)
        _, plain, whitened = fit_whitening(sample)
        graph = NeighbourGraph.of(whitened, sample.weights)
        results.append((graph.dimension, *tree_statistics(graph, plain)))
    return np.array(results)


def critical_values(statistics: np.ndarray) -> np.ndarray:
    """Return for each of LEVELS two values, of which that share of runs exceed either.

    Both are the same quantile of their statistic, as in a minimum-p test.
    """
    ranks = rankdata(statistics, method="min", axis=0).max(axis=1) / len(statistics)
    return np.quantile(statistics, np.quantile(ranks, 1 - LEVELS), axis=0).T


def table_rows(n: int, results: np.ndarray) -> np.ndarray:
    """Return the size, the median dimension and the critical values of each group."""
    dimensions, statistics = results[:, 0], results[:, 1:]
    group_of = np.digitize(dimensions, np.quantile(dimensions, DIMENSION_CUTS))
    groups = [group_of == group for group in np.unique(group_of)]
    values = np.array([critical_values(statistics[g]) for g in groups])
    # No group has runs enough for the last level, so all take the largest of the size.
    values[:, :, 0], values[:, :, -1] = 0, statistics.max(axis=0)
    # Fewer dimensions never count as easier.
    values = np.maximum.accumulate(values[::-1])[::-1].reshape(len(groups), -1)
    medians = [np.median(dimensions[g]) for g in groups]
    return np.column_stack([np.full(len(groups), n), medians, values])


def checksum(results: np.ndarray) -> float:
    """Return the mean statistic, which nearly any change to the tree moves."""
    return float(results[:, 1:].mean())


if __name__ == "__main__":
    rows, checks = [], []
    for n in SIZES:
        parts = (range(start, start + 100) for start in range(0, RUNS, 100))
        results = np.vstack(Parallel(-1)(delayed(simulate)(n, part) for part in parts))
        rows.append(table_rows(n, results))
        checks.append(f"{n}:{checksum(results[:100]):.4f}")
        print(f"{n} curves: done", flush=True)
    header = (
        f"Written by benchmarks/null_table.py, from {RUNS} samples of each size.\n"
        f"Mean statistic of the first 100, by size: {' '.join(checks)}\n"
        "Columns: size, dimension, then the pooled and the penalised statistic, each\n"
        f"at the levels {', '.join(map(str, LEVELS))}"
    )
    path = files("skfda_meanshift._tree") / "null_quantiles.csv"
    np.savetxt(str(path), np.vstack(rows), "%.4g", ",", header=header)
