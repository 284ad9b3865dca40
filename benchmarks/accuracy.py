"""Agreement with known classes, beside the peers.

Run ``python benchmarks/accuracy.py``. Folders of other sets, as ``.npz`` files with
the arrays ``X``, ``grid`` and ``y``, may be given as arguments.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from samples import coordinates, data_folder, labelled, labelled_sets
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.metrics import roc_auc_score
from sklearn.mixture import GaussianMixture

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.datasets import make_circular_clusters

N_DRAWS = 3


def compare(path: Path, seed: int) -> dict:
    """Return every method's adjusted Rand index on at most 400 curves of a set."""
    X, y = labelled(path, seed)
    points, k = coordinates(X), len(set(y))
    scores = PCA(5, svd_solver="full").fit_transform(points)
    mixtures = [GaussianMixture(j, random_state=seed).fit(scores) for j in range(1, 11)]
    model, told = (
        HierarchicalMeanShift().fit(X),
        HierarchicalMeanShift(n_clusters=k).fit(X),
    )
    labels = {
        "hierarchy": model.labels_,
        "mean shift": FunctionalMeanShift().fit_predict(X),
        "mixture": min(mixtures, key=lambda m: m.bic(scores)).predict(scores),
        "HDBSCAN": HDBSCAN(copy=True).fit_predict(points),
        "hierarchy, k": told.labels_,
        "k-means, k": KMeans(k, n_init=10, random_state=seed).fit_predict(points),
    }
    row = {"folder": path.parent.name, "set": path.stem, "draw": seed, "classes": k}
    row |= {"found": model.n_clusters_, "AUC": misassigned(told, y)}
    return row | {name: ari(y, found) for name, found in labels.items()}


def misassigned(model: HierarchicalMeanShift, y: np.ndarray) -> float:
    """Return how well low memberships find the lesser classes in each cluster."""
    main = pd.Series(y).groupby(model.labels_).transform(lambda v: v.mode()[0])
    wrong = main.to_numpy() != y
    meaningful = wrong.sum() >= 5 and ari(y, model.labels_) > 0.5
    return roc_auc_score(wrong, -model.probabilities_) if meaningful else np.nan


def spikes(channel: int) -> dict:
    """Return the default fits' results on a channel's sorted spikes."""
    data = np.load(data_folder() / f"spikes/pyspikesorter_ch{channel}.npz")
    known, row = data["labels"] >= 0, {"channel": channel}
    for model in (HierarchicalMeanShift, FunctionalMeanShift):
        labels, name = model().fit_predict(data["waveforms"]), model.__name__[0]
        row[f"{name}: largest cluster"] = np.mean(labels == 0)
        if channel != 34:
            row[f"{name}: ARI"] = ari(data["labels"][known], labels[known])
    return row


def ring(seed: int) -> dict:
    """Return the results on a ring around a cloud."""
    X, y = make_circular_clusters(random_state=seed)
    fits = {k: HierarchicalMeanShift(n_clusters=k).fit_predict(X) for k in (2, "auto")}
    return {f"ring, n_clusters={k}": ari(y, labels) for k, labels in fits.items()}


def main() -> None:
    """Print every row of the first draw, and the means of all draws."""
    paths = labelled_sets([Path(folder) for folder in sys.argv[1:]])
    calls = (delayed(compare)(path, seed) for seed in range(N_DRAWS) for path in paths)
    table = pd.DataFrame(Parallel(-1)(calls))
    scores = table.loc[:, "hierarchy":]
    print(table[table["draw"] == 0].round(2).to_string(index=False))
    for by in ("folder", "draw"):
        print(scores.groupby(table[by]).mean().round(3).to_string())
    print(scores.mean().round(3).to_string())
    print(f"One cluster in {np.mean(table['found'] == 1):.0%} of the fits.")
    print(table["AUC"].describe().round(2).to_string())
    print(pd.DataFrame(map(spikes, (34, 35, 39, 41))).round(3).to_string(index=False))
    print(pd.DataFrame(map(ring, range(20))).describe().round(2))


if __name__ == "__main__":
    main()
