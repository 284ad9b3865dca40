"""
Mean shift against fPCA and k-means
===================================

A common way to cluster curves is to run k-means on their leading principal
component scores. Ciollaro, Genovese, Lei and Wasserman (2014) compare it with
mean shift on curves in the span of a sine and a cosine, where two components
lose nothing. Both methods recover elliptical clusters; only mean shift recovers
a circular pattern. The paper does not give its generators' parameters, so the
samples here follow its description and not its numbers.
"""

from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift.datasets import make_circular_clusters, make_elliptical_clusters
from skfda_meanshift.plotting import AscentPathDisplay, ClusterDisplay

# %%
# k-means is told the true number of groups. Mean shift is not. It has one bandwidth
# for all curves: the 0.3 quantile of the distances between them.


def fpca_kmeans(X: FDataGrid, n_clusters: int) -> tuple[np.ndarray, FDataGrid]:
    """Return the labels of k-means on two components, and its centres as curves."""
    fpca = FPCA(n_components=2)
    kmeans = KMeans(n_clusters, n_init=10, random_state=0).fit(fpca.fit_transform(X))
    return kmeans.labels_, fpca.inverse_transform(kmeans.cluster_centers_)


def compare(X: FDataGrid, groups: np.ndarray) -> None:
    """Draw both clusterings, as scores above and as curves below."""
    model = FunctionalMeanShift(bandwidth="quantile").fit(X)
    labels, centres = fpca_kmeans(X, groups.max() + 1)

    _, axes = plt.subplots(2, 2, figsize=(11, 7.5), layout="constrained")
    AscentPathDisplay.from_estimator(model, X, max_paths=len(X), ax=axes[0, 0])
    ClusterDisplay.from_estimator(model, X, kind="overlay", ax=axes[1, 0])
    AscentPathDisplay(X, labels, centres, paths=[]).plot(ax=axes[0, 1])
    axes[0, 1].legend(axes[0, 1].get_legend_handles_labels()[0], ["Centres"])
    ClusterDisplay(X, labels, centres).plot(kind="overlay", ax=axes[1, 1])
    found = {"Mean shift": model.labels_, "fPCA and k-means": labels}
    for ax, (name, partition) in zip(axes[0], found.items(), strict=True):
        ax.set_title(f"{name}: ARI {adjusted_rand_score(groups, partition):.2f}")


# %%
# Elliptical clusters
# -------------------
# Compact, well separated groups suit both methods. The adjusted Rand index (ARI)
# is 1 for the true partition and about 0 for a random one.

compare(*make_elliptical_clusters(random_state=0))

# %%
# A circular pattern
# ------------------
# Now one group curls round the other. Two k-means clusters always meet along a
# straight line, and no line parts this ring from its core. Mean shift follows the
# ring to its densest point.

compare(*make_circular_clusters(random_state=0))

# %%
# Over many samples
# -----------------
# One sample can be lucky, so repeat both comparisons on 30, and add this package's
# two defaults. The third pattern shows a limit of mean shift, which finds modes and not
# connected shapes: an even ring has no single mode to climb to. The hierarchy joins
# basins, and so can follow it.

patterns: dict[str, Callable] = {
    "elliptical": make_elliptical_clusters,
    "circular": make_circular_clusters,
    "even ring": partial(make_circular_clusters, angle_std=3.0),
}
rows = []
for pattern, make in patterns.items():
    for seed in range(30):
        X, groups = make(n_points=31, random_state=seed)
        found = {
            "mean shift": FunctionalMeanShift(bandwidth="quantile").fit_predict(X),
            "mean shift, auto": FunctionalMeanShift().fit_predict(X),
            "hierarchy": HierarchicalMeanShift().fit_predict(X),
            "fPCA and k-means": fpca_kmeans(X, groups.max() + 1)[0],
        }
        for method, labels in found.items():
            rows.append((pattern, method, adjusted_rand_score(groups, labels)))

scores = pd.DataFrame(rows, columns=["pattern", "method", "ARI"])
by_case = scores.groupby(["pattern", "method"], sort=False)["ARI"]
print(by_case.agg(["mean", "min", "median", "max"]).round(2))
