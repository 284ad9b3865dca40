"""Merging basins into a tree."""

import numpy as np

from .._engine.geometry import EUCLIDEAN, row_squares
from .._typing import Floats, Ints

# Clusters with no link between them merge as if they had this share of the links
# that chance would give, and so by distance. More would join an arc of a ring to the
# cloud inside it, before its other arcs.
_LINK_FLOOR = 1e-4


def grow_tree(links: Floats, means: Floats, sizes: Floats) -> tuple[Ints, Floats]:
    """Merge the basins into a tree.

    The next merge joins the clusters with the greatest

        links(A, B) / (volume(A) volume(B)) / sqrt(|mean(A) - mean(B)|),

    where a volume totals a cluster's links. The first factor is the linkage of
    Bonald, Charpentier, Galland and Hollocou (2018). Undoing the merge adds
    ``2 (volume(A) volume(B) - links(A, B))`` to the modularity (Newman 2006).

    Args:
        links: The links between the basins, which total 1.
        means: The basins' means, at the distances of the user's metric.
        sizes: Their weights.

    Returns:
        For each merge, the best linked pair of basins across it, or the nearest if
        none are linked, and the gain in modularity.
    """
    count, volumes = len(links), links.sum(axis=1)
    ties = links / np.outer(volumes, volumes) + _LINK_FLOOR
    affinity = ties / (EUCLIDEAN.squared(means, means) + 1e-200) ** 0.25
    closeness = affinity * np.outer(volumes, volumes)
    np.fill_diagonal(affinity, 0)
    means, alive = means.copy(), np.ones(count)
    weight, volume = sizes.tolist(), volumes.tolist()
    members = [[basin] for basin in range(count)]
    edges, gains = [], []
    for _ in range(count - 1):
        a, b = sorted(divmod(int(affinity.argmax()), count))
        across = closeness[members[a]][:, members[b]]
        i, j = divmod(int(across.argmax()), len(members[b]))
        edges.append((members[a][i], members[b][j]))
        members[a] += members[b]
        gains.append(2 * volume[a] * volume[b] * (1 + _LINK_FLOOR - ties[a, b]))
        weight[a] += weight[b]
        volume[a] += volume[b]
        means[a] += (means[b] - means[a]) * (weight[b] / weight[a])
        share = volume[b] / volume[a]
        ties[a] = ties[:, a] = ties[a] * (1 - share) + ties[b] * share
        row = ties[a] * (row_squares(means - means[a]) + 1e-200) ** -0.25
        alive[b] = row[a] = 0
        affinity[b] = affinity[:, b] = 0
        affinity[a] = affinity[:, a] = row * alive
    return np.array(edges, np.intp).reshape(-1, 2), np.array(gains)
