"""Agreement of the default fit with known classes, beside its peers.

Run ``python benchmarks/accuracy.py``. A folder of other sets, as ``.npz`` files
with the arrays ``X``, ``grid`` and ``y``, may be given as an argument.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from samples import coordinates, data_folder
from skfda import FDataGrid
from sklearn.cluster import HDBSCAN, KMeans, MeanShift
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from skfda_meanshift import FunctionalMeanShift


def compare(path: Path, seed: int) -> dict:
    """Return every method's adjusted Rand index on at most 400 curves of a set."""
    data = np.load(path)
    rows = np.sort(np.random.default_rng(seed).permutation(len(data["y"]))[:400])
    X, y = FDataGrid(data["X"][rows], data["grid"]), data["y"][rows]
    points, k = coordinates(X), len(set(y))
    scores = PCA(5, svd_solver="full").fit_transform(points)
    mixtures = [GaussianMixture(j, random_state=seed).fit(scores) for j in range(1, 11)]
    model = FunctionalMeanShift().fit(X)
    labels = {
        "ours": model.labels_,
        "MeanShift": MeanShift().fit_predict(points),
        "HDBSCAN": HDBSCAN(copy=True).fit_predict(points),
        "k-means": KMeans(k, n_init=10, random_state=seed).fit_predict(points),
        "mixture": min(mixtures, key=lambda m: m.bic(scores)).predict(scores),
    }
    found = model.n_clusters_ - model.outliers_.sum()
    row = {"set": path.stem, "curves": len(y), "classes": k, "found": found}
    return row | {name: adjusted_rand_score(y, v) for name, v in labels.items()}


def spikes(channel: int) -> dict:
    """Return the default fit's result on a channel's sorted spikes."""
    data = np.load(data_folder() / f"spikes/pyspikesorter_ch{channel}.npz")
    labels = FunctionalMeanShift().fit_predict(data["waveforms"])
    known = data["labels"] >= 0
    index = adjusted_rand_score(data["labels"][known], labels[known])
    share = np.mean(labels == 0)
    return {
        "channel": channel,
        "largest cluster": share,
        "ARI": index if channel != 34 else None,
    }


def main() -> None:
    """Print every row of the first draw, and the means of three draws."""
    folder = Path(sys.argv[1]) if sys.argv[1:] else data_folder() / "curves"
    paths = sorted(folder.glob("*.npz"), key=lambda path: path.stem.lower())
    draws = [
        pd.DataFrame(Parallel(-1)(delayed(compare)(path, seed) for path in paths))
        for seed in range(3)
    ]
    print(draws[0].round(2).to_string(index=False), end="\n\n")
    means = pd.DataFrame([draw.loc[:, "ours":].mean() for draw in draws])
    print(means.rename_axis("draw").round(3), end="\n\n")
    print(pd.DataFrame(map(spikes, (34, 35, 39, 41))).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
