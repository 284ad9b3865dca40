"""How often the mode test errs on one mode, and finds two.

Run ``python benchmarks/error_rates.py``, or name some of its tables: ``level``,
``other_levels``, ``chosen_level``, ``power``, ``bands``, ``bound``.
"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from samples import (
    DISTRIBUTIONS,
    GRID,
    UNIMODAL,
    coordinates,
    data_folder,
    labelled,
    unimodal,
)
from scipy.spatial.distance import cdist
from skfda import FDataGrid

from skfda_meanshift import mode_test
from skfda_meanshift.datasets import make_signal_and_clutter
from skfda_meanshift.metrics import ElasticDistance

TESTS = {
    "auto": {},
    "quantile": {"bandwidth": "quantile", "n_resamples": 2000},
    "neighbors": {"bandwidth": "neighbors", "n_resamples": 2000},
    "elastic": {"metric": ElasticDistance()},
    "chosen": {"metric": "auto"},
}
SIZES, RUNS = (50, 200, 1000), range(100)


def draw(distribution: str, n: int, gap: float, rng: np.random.Generator) -> FDataGrid:
    """Return simulated curves, half of them moved by ``gap`` on the longest axis."""
    if distribution == "paper":
        return make_signal_and_clutter(n, random_state=rng)[0]
    X = unimodal(distribution, n, rng)
    X.data_matrix[::2, :, 0] += gap * np.sqrt(2) * np.sin(np.pi * GRID)
    return X


def significant(
    distribution: str, n: int, run: int, test: str = "auto", gap: float = 0
) -> int:
    """Return the number of significant modes."""
    rng = np.random.default_rng([n, run, len(distribution), ord(distribution[0])])
    result = mode_test(draw(distribution, n, gap, rng), random_state=rng, **TESTS[test])
    return int(result.significant.sum())


def covered(distribution: str, n: int, gap: float, run: int) -> float:
    """Return whether the bands hold the modes of 10,000 fresh curves; NaN if none."""
    rng = np.random.default_rng([n, run, 3])
    X = draw(distribution, n, gap, rng)
    result, fresh = mode_test(X, random_state=rng), draw(distribution, 10_000, gap, rng)
    if not result.significant.any():
        return np.nan
    first, points = result.split[0], coordinates(fresh)
    known = coordinates(X[first])
    nearest = (np.square(known).sum(axis=1) - 2 * points @ known.T).argmin(axis=1)
    h, modes = (
        result.bandwidth[first][nearest],
        coordinates(result.modes[result.significant]),
    )
    for _ in range(100):
        squared = cdist(modes, points, "sqeuclidean")
        shares = np.maximum(1 - squared / h**2, 0) / h**2
        shares /= shares.sum(axis=1, keepdims=True)
        before, modes = modes, shares @ points
        if np.abs(modes - before).max() < 1e-5:
            break
    truth = shares @ fresh.data_matrix[..., 0]
    low, high = (limit.data_matrix[..., 0] for limit in result.confidence_band)
    return float(((low <= truth + 1e-9) & (truth - 1e-9 <= high)).all())


def counts_by_split(name: str, seed: int) -> np.ndarray:
    """Return the significant modes of a real set, in each of 50 splits."""
    if name.startswith("ch"):
        X = np.load(data_folder() / f"spikes/pyspikesorter_{name}.npz")["waveforms"]
    else:
        X = labelled(data_folder() / f"curves/{name}.npz", 0)[0]
    return mode_test(X, n_splits=50, random_state=seed).n_significant_by_split


def simulate(function: Callable, **levels: object) -> pd.DataFrame:
    """Call ``function`` on every combination of the levels."""
    table = pd.DataFrame(product(*levels.values()), columns=list(levels))
    calls = (delayed(function)(**row) for row in table.to_dict("records"))
    return table.assign(value=Parallel(-1)(calls))


def level() -> pd.DataFrame:
    """Runs in 100 with two or more significant modes, where there is one."""
    runs = simulate(significant, distribution=UNIMODAL, n=SIZES, run=RUNS)
    runs["value"] = runs["value"] > 1
    return runs.pivot_table("value", "distribution", "n", "sum", sort=False)


def other_levels() -> pd.DataFrame:
    """The same on 200 curves, with other options, and on the other distributions."""
    runs = pd.concat(
        [
            simulate(
                significant,
                distribution=UNIMODAL,
                n=[200],
                test=list(TESTS)[1:4],
                run=RUNS,
            ),
            simulate(
                significant,
                distribution=DISTRIBUTIONS[len(UNIMODAL) :],
                n=[200],
                test=["auto"],
                run=RUNS,
            ),
        ]
    )
    runs["value"] = runs["value"] > 1
    return runs.pivot_table("value", "distribution", "test", "sum", sort=False)


def chosen_level() -> pd.DataFrame:
    """Runs in 5 with two or more significant modes, if the test chooses its metric."""
    runs = simulate(
        significant, distribution=DISTRIBUTIONS, n=[200], test=["chosen"], run=range(5)
    )
    runs["value"] = runs["value"] > 1
    return runs.pivot_table(
        "value", "distribution", "n", "sum", sort=False, margins=True
    )


def power() -> pd.DataFrame:
    """Runs in 100 with exactly two significant modes, where there are two."""
    runs = pd.concat(
        [
            simulate(
                significant, distribution=["gaussian"], gap=(3, 4, 6), n=SIZES, run=RUNS
            ),
            simulate(significant, distribution=["paper"], gap=[0], n=[150], run=RUNS),
        ]
    )
    runs["value"] = runs["value"] == 2
    return runs.pivot_table("value", ["distribution", "gap"], "n", "sum")


def bands() -> pd.DataFrame:
    """The share of runs in which the 95% bands cover every significant mode."""
    cases = [("gaussian", 50, 6), ("gaussian", 200, 4), ("gaussian", 1000, 4)]
    cases += [("skewed", 200, 6), ("heavy-tailed", 200, 6), ("white noise", 50, 3)]
    runs = pd.concat(
        simulate(covered, distribution=[distribution], n=[n], gap=[gap], run=RUNS)
        for distribution, n, gap in [*cases, ("paper", 150, 0)]
    )
    return runs.groupby(["distribution", "n", "gap"])["value"].agg(["mean", "count"])


def bound() -> pd.DataFrame:
    """The bound on the number of modes for ten seeds, by the number of splits."""
    runs = simulate(
        counts_by_split, name=("ch35", "ch41", "Plane", "Trace"), seed=range(10)
    )
    for splits in (1, 10, 25, 50):
        lower_median = [np.sort(v[:splits])[(splits - 1) // 2] for v in runs["value"]]
        runs[splits] = list(map(str, lower_median))
    return runs.groupby("name")[[1, 10, 25, 50]].agg(lambda v: "".join(sorted(v)))


if __name__ == "__main__":
    for table in (level, other_levels, chosen_level, power, bands, bound):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(table.__doc__, table().to_string(), "", sep="\n", flush=True)
