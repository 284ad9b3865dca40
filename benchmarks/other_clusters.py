"""The level and the power of ``cluster_test`` on other methods' clusters.

Run ``make benchmark-clusters``. Every figure is a percentage of runs at ``alpha=0.05``.
SigClust tests the sample and not the clusters, so it has one column.
"""

from itertools import product
from pathlib import Path

import numpy as np
from peers import leiden
from samples import (
    DISTRIBUTIONS,
    HELD_OUT,
    THIN_CURVED,
    coordinates,
    labelled,
    labelled_sets,
    unimodal,
)
from significance import ALPHA, means, principal_scores, sigclust, simulate
from skfda import FDataGrid
from sklearn.cluster import HDBSCAN, AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture

from skfda_meanshift import cluster_test


def rejections(X: FDataGrid, k: int, rng: np.random.Generator) -> dict[str, bool]:
    """Return whose clusters are confirmed. All methods give more for a larger ``k``."""
    points, scores = coordinates(X), principal_scores(X)
    found = {
        "k-means": KMeans(k, n_init=3, random_state=0).fit_predict(points),
        "Ward": AgglomerativeClustering(k).fit_predict(points),
        "mixture": GaussianMixture(k, random_state=0).fit_predict(scores[:, :5]),
        "HDBSCAN": HDBSCAN(max(20 // k, 3), copy=True).fit_predict(scores[:, :5]),
        "Leiden": leiden(points, k / 4),
    }
    rejected = {
        name: cluster_test(X, v).p_value <= ALPHA if v.max() > 0 else False
        for name, v in found.items()
    }
    return rejected | {"SigClust": sigclust(scores, rng) <= ALPHA}


def level() -> str:
    """False positives on the distributions with one mode."""

    def run(
        thin: bool, held_out: bool, name: str, n: int, k: int, rng: np.random.Generator
    ) -> dict:
        return rejections(unimodal(name, n, rng), k, rng)

    runs = {60: 4, 200: 4, 600: 1}
    cases = (
        (name in THIN_CURVED, name in HELD_OUT, name, n, k, r)
        for name, n, k in product(DISTRIBUTIONS, runs, (2, 4, 8))
        for r in range(runs[n])
    )
    table = simulate(run, ["thin", "held out", "distribution", "n", "k"], cases)
    by = ["thin", "held out"], ["thin", "k"], ["thin", "n"], "thin"
    return "\n".join(means(table, keys) for keys in by)


def power() -> str:
    """Rejections on the labelled sets, with as many clusters as classes."""

    def run(_: str, path: Path, rng: np.random.Generator) -> dict:
        X, classes = labelled(path, 0)
        return rejections(X, len(set(classes)), rng)

    return means(
        simulate(run, ["all", "set"], product(["all"], labelled_sets(), [0])), "all"
    )


if __name__ == "__main__":
    for table in (level, power):
        print(f"== {table.__doc__}\n{table()}\n", flush=True)
