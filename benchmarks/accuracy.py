"""Agreement with known classes, and how often groups are invented, beside the peers.

Run ``make benchmark-accuracy``, or name some parts to this script: ``classes``,
``invented``, ``flips``, ``signatures``, ``shapes``. Folders of other sets, as ``.npz``
files with the arrays ``X``, ``grid`` and ``y``, may be given too.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from peers import TOLD, UNTOLD
from samples import (
    DISTRIBUTIONS,
    HELD_OUT,
    count_clusters,
    data_folder,
    is_held_out,
    labelled,
    labelled_sets,
    pen_paths,
    unimodal,
)
from skfda import FDataGrid
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.metrics import roc_auc_score

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.datasets import make_circular_clusters
from skfda_meanshift.metrics import ElasticDistance, PatternDistance

METRICS = {
    "L2": {},
    "elastic": {"metric": ElasticDistance()},
    "pattern": {"metric": PatternDistance()},
    "auto": {"metric": "auto"},
}
FOLDERS = [Path(word) for word in sys.argv[1:] if Path(word).is_dir()]


def in_parallel(function: Callable, cases: Iterable[tuple]) -> pd.DataFrame:
    """Return a row for each case. Warnings about single sets are not shown."""

    def quietly(*case: object) -> dict:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return function(*case)

    return pd.DataFrame(Parallel(-1)(delayed(quietly)(*case) for case in cases))


def untold(X: FDataGrid) -> tuple[dict, dict]:
    """Return the labels of the methods that need no number, and the hierarchies."""
    models = {m: HierarchicalMeanShift(**METRICS[m]).fit(X) for m in METRICS}
    labels = {f"{m}, auto": model.labels_ for m, model in models.items()}
    labels["mean shift"] = FunctionalMeanShift().fit_predict(X)
    return labels | {name: peer(X) for name, peer in UNTOLD.items()}, models


def compare(path: Path) -> dict:
    """Return every method's adjusted Rand index on at most 400 curves of a set."""
    X, y = labelled(path, 0)
    k, (labels, models) = len(set(y)), untold(X)
    for name, model in models.items():
        best = told = model  # A fit would only repeat the tree.
        if model.n_clusters_ == 1:
            best = HierarchicalMeanShift(n_clusters="best", metric=model.metric_).fit(X)
        if k > model.n_basins_:
            told = HierarchicalMeanShift(n_clusters=k, metric=model.metric_).fit(X)
        labels |= {f"{name}, best": best.labels_, f"{name}, k": told.cut(k)}
    labels |= {f"{name}, k": peer(X, k) for name, peer in TOLD.items()}
    row = {"set": path.stem, "field": path.parent.name == "field", "classes": k}
    row |= {"held out": is_held_out(path), "found": models["L2"].n_clusters_}
    row["AUC"] = misassigned(HierarchicalMeanShift(n_clusters=k).fit(X), y)
    return row | {name: ari(y, labels[name]) for name in sorted(labels)}


def misassigned(model: HierarchicalMeanShift, y: np.ndarray) -> float:
    """Return how well low memberships find the lesser classes in each cluster."""
    main = pd.Series(y).groupby(model.labels_).transform(lambda v: v.mode()[0])
    wrong = main.to_numpy() != y
    meaningful = wrong.sum() >= 5 and ari(y, model.labels_) > 0.5
    return roc_auc_score(wrong, -model.probabilities_) if meaningful else np.nan


def classes() -> None:
    """Every set, and the means of each kind of set."""
    table = in_parallel(compare, product(labelled_sets(FOLDERS)))
    print(table.round(2).to_csv(index=False))
    kinds = {
        "UCR": ~table["field"],
        "field": table["field"],
        "UCR, 6+": ~table["field"] & (table["classes"] >= 6),
        "field, 6+": table["field"] & (table["classes"] >= 6),
        "held out": table["held out"],
    }
    scores = table.iloc[:, table.columns.get_loc("AUC") + 1 :]
    means = {f"{k} ({rows.sum()})": scores[rows].mean() for k, rows in kinds.items()}
    print(pd.DataFrame(means).round(3).to_string())
    print(f"One cluster in {np.mean(table['found'] == 1):.0%} of the fits in L2.")
    print(table["AUC"].describe().round(2).to_string())


def invents(distribution: str, n: int, run: int) -> dict:
    """Return for each method whether a sample with one mode gets several clusters."""
    rng = np.random.default_rng([n, run, DISTRIBUTIONS.index(distribution), 1])
    found, _ = untold(unimodal(distribution, n, rng, (50, 30, 100)[run % 3]))
    row = {"distribution": distribution, "n": n, "held out": distribution in HELD_OUT}
    return row | {name: count_clusters(labels) > 1 for name, labels in found.items()}


def invented() -> None:
    """The percentage of samples with one mode in which groups are invented."""
    runs = {50: 6, 200: 6, 1000: 1}
    cases = (
        (distribution, n, r)
        for distribution, n in product(DISTRIBUTIONS, runs)
        for r in range(runs[n])
    )
    table = in_parallel(invents, cases)
    rates = 100 * table.iloc[:, 3:]
    for by in table.columns[:3]:
        print(rates.groupby(table[by], sort=False).mean().round(1).to_string())
    print(rates.mean().round(1).to_string(), f"\nin {len(table)} samples")


def flipped(path: Path, seed: int) -> dict:
    """Return whether two subsamples of 80% disagree on having several clusters."""
    X, rng = labelled(path, 0)[0], np.random.default_rng(seed)
    parts = (X[rng.permutation(len(X))[: int(0.8 * len(X))]] for _ in range(2))
    first, second = (HierarchicalMeanShift().fit(v).n_clusters_ > 1 for v in parts)
    return {"pair": seed, "flips": first != second}


def flips() -> None:
    """The sets that flip between one cluster and several, for three pairs."""
    table = in_parallel(flipped, product(labelled_sets(FOLDERS), range(3)))
    print(table.groupby("pair")["flips"].agg(["sum", "count"]))


def signer(folder: str, user: int, left_out: int) -> dict:
    """Return the index for genuine against forged, without some signatures."""
    X, forged = pen_paths(data_folder() / folder, user)
    rows = np.arange(len(X)) % 10 != left_out
    return {"folder": folder, "all 40": left_out < 0} | {
        m: ari(forged[rows], HierarchicalMeanShift(**METRICS[m]).fit_predict(X[rows]))
        for m in ("L2", "elastic")
    }


def signatures() -> None:
    """Genuine against forged, with no number of clusters given."""
    users = {"svc2004-sample": range(1, 6), "svc2004-task2": range(21, 31)}
    cases = ((f, user, d) for f in users for user in users[f] for d in range(-1, 10))
    print(in_parallel(signer, cases).groupby(["all 40", "folder"]).mean().round(3))


def shapes() -> None:
    """Sorted spikes, and a ring around a cloud."""
    for channel, model in product(
        (34, 35, 39, 41), (HierarchicalMeanShift, FunctionalMeanShift)
    ):
        data = np.load(data_folder() / f"spikes/pyspikesorter_ch{channel}.npz")
        labels, known = model().fit_predict(data["waveforms"]), data["labels"] >= 0
        print(
            f"channel {channel}, {model.__name__}: largest {np.mean(labels == 0):.3f}, "
            f"ARI {ari(data['labels'][known], labels[known]):.3f}"
        )
    rings = [make_circular_clusters(random_state=seed) for seed in range(20)]
    for k in (2, "auto"):
        found = [
            ari(y, HierarchicalMeanShift(n_clusters=k).fit_predict(X)) for X, y in rings
        ]
        print(
            f"ring, n_clusters={k}: mean {np.mean(found):.2f}, least {min(found):.2f}"
        )


if __name__ == "__main__":
    parts = classes, invented, flips, signatures, shapes
    for part in [p for p in parts if p.__name__ in sys.argv[1:]] or parts:
        print(f"== {part.__doc__}", flush=True)
        part()
