"""Other ways to cluster curves, as a user would call them."""

import random

import igraph
import numpy as np
from aeon.clustering import KASBA
from aeon.transformations.collection.convolution_based import MiniRocket
from fast_hdbscan import HDBSCAN as FastHDBSCAN
from samples import coordinates
from skfda import FDataGrid
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import StandardScaler
from umap import UMAP


def thinned(X: FDataGrid) -> np.ndarray:
    """Return curves of fewer than 256 points, as aeon takes them."""
    values = X.data_matrix[:, :: len(X.grid_points[0]) // 256 + 1]
    return np.ascontiguousarray(values.transpose(0, 2, 1))


def mixture(X: FDataGrid) -> np.ndarray:
    """A Gaussian mixture of 1 to 10 components by BIC, on 5 principal components."""
    scores = PCA(5, svd_solver="full").fit_transform(coordinates(X))
    fits = [GaussianMixture(k, random_state=0).fit(scores) for k in range(1, 11)]
    return min(fits, key=lambda fit: fit.bic(scores)).predict(scores)


def fast_hdbscan(points: np.ndarray) -> np.ndarray:
    """The package fast_hdbscan, on 20 principal components."""
    scores = PCA(min(20, *points.shape), random_state=0).fit_transform(points)
    return FastHDBSCAN().fit(np.ascontiguousarray(scores)).labels_


def leiden(points: np.ndarray, resolution: float = 1.0) -> np.ndarray:
    """Leiden (Traag et al. 2019) on the 15 nearest neighbours in 50 components."""
    scores = PCA(min(50, *points.shape), random_state=0).fit_transform(points)
    edges = kneighbors_graph(scores, min(15, len(scores) - 1)).nonzero()
    graph = igraph.Graph(len(scores), np.transpose(edges).tolist()).simplify()
    random.seed(0)  # igraph draws from Python's generator.
    found = graph.community_leiden("modularity", resolution=resolution)
    return np.array(found.membership)


def umap_hdbscan(points: np.ndarray) -> np.ndarray:
    """HDBSCAN on a UMAP (McInnes et al. 2018) with 30 neighbours and ``min_dist=0``."""
    mapping = UMAP(
        n_neighbors=min(30, len(points) - 1), min_dist=0.0, random_state=0, n_jobs=1
    )
    return HDBSCAN(10, copy=True).fit_predict(mapping.fit_transform(points))


def k_means(points: np.ndarray, k: int) -> np.ndarray:
    """The best of ten runs of k-means."""
    return KMeans(k, n_init=10, random_state=0).fit_predict(points)


def r_clustering(X: FDataGrid, k: int) -> np.ndarray:
    """k-means on random-convolution features (Marco-Blanco and Cuevas 2024).

    The features are MiniRocket's 500, standardised. The principal components that
    each explain 1% of their variance are kept.
    """
    rocket = MiniRocket(500, random_state=0)
    features = rocket.fit_transform(
        np.ascontiguousarray(X.data_matrix.transpose(0, 2, 1))
    )
    pca = PCA(svd_solver="full")
    scores = pca.fit_transform(StandardScaler().fit_transform(features))
    return k_means(scores[:, : max(np.sum(pca.explained_variance_ratio_ > 0.01), 1)], k)


UNTOLD = {
    "mixture": mixture,
    "HDBSCAN": lambda X: HDBSCAN(copy=True).fit_predict(coordinates(X)),
    "fast_hdbscan": lambda X: fast_hdbscan(coordinates(X)),
    "Leiden": lambda X: leiden(coordinates(X)),
    "UMAP, HDBSCAN": lambda X: umap_hdbscan(coordinates(X)),
}
TOLD = {
    "k-means": lambda X, k: k_means(coordinates(X), k),
    "KASBA": lambda X, k: KASBA(k, random_state=0).fit_predict(thinned(X)),
    "R-Clustering": r_clustering,
}
