"""The basins of a fine mean shift, and their linkage into a binary tree."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._core.geometry import EUCLIDEAN, totals
from .._utils import Bools, Floats, Ints, spans, squared_norms
from .graph import NeighbourGraph

# --- Basins ---


# A window's radius is _FACTOR times the distance to the third neighbour. Smaller
# basins draw finer borders, and cost time.
_FACTOR = 1.3
# A path takes _STEPS steps, among the _LOCAL points nearest to its start.
_STEPS, _LOCAL = 6, 12
# In a sample of fewer than MIN_SHIFTED points, each is a basin.
MIN_SHIFTED = 24
# A larger MAX_BASINS would resolve more clusters, and give more false valleys.
MAX_BASINS = 200
_BLOCK = 2048


def find_basins(graph: NeighbourGraph, at_least: int) -> Ints:
    """Return each point's basin. If those are too few, each point starts as one."""
    basin_of = np.arange(len(graph.points))
    if len(basin_of) >= MIN_SHIFTED:
        blocks = spans(len(basin_of), _BLOCK)
        shifted = _chains(np.concatenate([_attractors(graph, rows) for rows in blocks]))
        basin_of = shifted if shifted.max() + 1 >= at_least else basin_of
    most = max(MAX_BASINS, at_least)
    if basin_of.max() < most:
        return basin_of
    return _pooled(graph.sparse_links(basin_of), most)[basin_of]


def _attractors(graph: NeighbourGraph, rows: slice) -> Ints:
    """Shift each point, and return the point that weighs most where it ends.

    This is the paper's Eq. 18 with the Epanechnikov profile. The mean ``x`` of the
    offsets ``D`` has ``|D_j - x|^2 = G_jj - 2 (G w)_j + w' G w``, for ``G = D D'``.
    """
    index = graph.near.rows[rows, : _LOCAL + 1]
    offsets = graph.points[index]
    offsets -= graph.points[rows, None]
    gram = offsets @ offsets.transpose(0, 2, 1)
    precisions = (_FACTOR * graph.spacing[index]) ** -2.0
    # Ties go to the earlier point, and not as rounding has it.
    factors = graph.weights[index] * precisions * (1 - 1e-6 * index / len(graph.points))
    squared = norms = np.einsum("ijj->ij", gram)
    for _ in range(_STEPS):
        shares = np.maximum(1 - squared * precisions, 1e-30) * factors
        shares /= shares.sum(axis=1, keepdims=True)
        products = (gram @ shares[..., None])[..., 0]
        squared = (
            norms - 2 * products + np.einsum("ij,ij->i", products, shares)[:, None]
        )
    return index[np.arange(len(index)), shares.argmax(axis=1)]


def _chains(targets: Ints) -> Ints:
    """Label the sets of items that are joined by pointing at one another."""
    count = len(targets)
    pointers = csr_array(
        (np.ones(count), targets, np.arange(count + 1)), (count, count)
    )
    return connected_components(pointers, directed=False)[1].astype(np.intp)


def _pooled(links: csr_array, most: int) -> Ints:
    """Join the better linked half of the basins to their best neighbours, in rounds.

    The strength of a tie is that of ``link_basins``, so a small group that stands
    apart is left alone. Basins with no link between them are never pooled.
    """
    pool_of = np.arange(links.shape[0])
    while (count := links.shape[0]) > most:
        volumes, own = links.sum(axis=1), np.arange(count)
        row = own.repeat(np.diff(links.indptr))
        ties = (
            links.data
            / (volumes[row] * volumes[links.indices])
            * (row != links.indices)
        )
        best, targets = np.maximum.reduceat(ties, links.indptr[:-1]), own.copy()
        moved = np.argsort(-best.astype(np.float32), kind="stable")
        moved = moved[: min(count // 2, count - most, np.count_nonzero(best))]
        if not len(moved):
            break
        firsts = np.flatnonzero(ties == best[row])
        targets[moved] = links.indices[firsts[np.searchsorted(row[firsts], moved)]]
        joined = _chains(targets)
        member = csr_array((np.ones(count), (joined, own)))
        links, pool_of = member @ links @ member.T, joined[pool_of]
    return pool_of


# --- Linkage ---


# Clusters with no link between them merge as if they had _LINK_FLOOR times the links
# that chance would give, and so by distance. More would join an arc of a ring to the
# cloud inside it, before its other arcs.
_LINK_FLOOR = 1e-4


def link_basins(
    graph: NeighbourGraph, basin_of: Ints, plain: Floats
) -> tuple[Ints, Floats]:
    """Merge the basins into a tree.

    The next merge joins the clusters with the greatest

        links(A, B) / (volume(A) volume(B)) / sqrt(|mean(A) - mean(B)|),

    where a volume totals a cluster's links. The first factor is the linkage of
    Bonald, Charpentier, Galland and Hollocou (2018). Undoing the merge adds
    ``2 (volume(A) volume(B) - links(A, B))`` to the modularity (Newman 2006).

    Args:
        graph: The neighbour graph of the whitened points.
        basin_of: The basin of each point.
        plain: The points before whitening, at the distances of the user's metric.

    Returns:
        For each merge, the best linked pair of basins across it, or the nearest if
        none are linked, and the gain in modularity.
    """
    links = graph.links(basin_of)
    count, volumes = len(links), links.sum(axis=1)
    sizes = totals(basin_of, graph.weights)
    sums = [totals(basin_of, graph.weights * column) for column in plain.T]
    means = np.transpose(sums / sizes)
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
        row = ties[a] * (squared_norms(means - means[a]) + 1e-200) ** -0.25
        alive[b] = row[a] = 0
        affinity[b] = affinity[:, b] = 0
        affinity[a] = affinity[:, a] = row * alive
    return np.array(edges, np.intp).reshape(-1, 2), np.array(gains)


# --- The tree ---


@dataclass(frozen=True)
class Tree:
    """Merges in SciPy's numbering: leaves first, and merge ``j`` after them.

    Attributes:
        children: The two nodes that each merge joins, shape (n_leaves - 1, 2).
    """

    children: Ints

    @classmethod
    def from_edges(cls, edges: Ints) -> "Tree":
        """Return the tree whose merges join the clusters at the ends of each edge."""
        parent = list(range(2 * len(edges) + 1))  # Union-find, with path halving.
        children = []
        for merge, ends in enumerate(edges.tolist(), start=len(edges) + 1):
            for node in ends:
                while parent[node] != node:
                    parent[node] = parent[parent[node]]
                    node = parent[node]
                children.append(node)
                parent[node] = merge
        return cls(np.array(children, np.intp).reshape(-1, 2))

    @property
    def n_leaves(self) -> int:
        """The number of basins."""
        return len(self.children) + 1

    @property
    def first_leaves(self) -> Ints:
        """One leaf below each merge."""
        leaf = list(range(self.n_leaves))
        for a, _ in self.children:
            leaf.append(leaf[a])
        return np.array(leaf[self.n_leaves :], np.intp)

    def totals(self, of_leaves: Floats | Ints) -> Floats:
        """Return, for each node, the total of its leaves' values."""
        total = of_leaves.tolist()
        for a, b in self.children.tolist():
            total.append(total[a] + total[b])
        return np.array(total)

    def starts(self, sizes: Ints) -> Ints:
        """Return where each node starts, in an order that keeps each node together."""
        start = [0] * len(sizes)
        merges = list(enumerate(self.children.tolist(), start=self.n_leaves))
        for node, (a, b) in reversed(merges):
            start[a] = start[node]
            start[b] = start[a] + sizes[a]
        return np.array(start)

    def parts(self, undone: Bools) -> Ints:
        """Return the top of each node's subtree, once the marked merges are undone."""
        top = list(range(2 * self.n_leaves - 1))
        kept = np.flatnonzero(~undone)[::-1]
        nodes = (self.n_leaves + kept).tolist()
        for node, (a, b) in zip(nodes, self.children[kept].tolist(), strict=True):
            top[a] = top[b] = top[node]
        return np.array(top)

    def cut(self, n_clusters: int) -> Ints:
        """Return the cluster of each leaf, from 0, once the last merges are undone."""
        undone = np.arange(self.n_leaves - 1) >= self.n_leaves - n_clusters
        return np.unique(self.parts(undone)[: self.n_leaves], return_inverse=True)[1]

    def above(self, marked: Bools) -> Bools:
        """Return the merges that are marked, or lie above one that is."""
        found = [False] * self.n_leaves
        for (a, b), own in zip(self.children.tolist(), marked.tolist(), strict=True):
            found.append(own or found[a] or found[b])
        return np.array(found[self.n_leaves :], dtype=bool)

    def leaves_below(self, marked: Bools) -> Bools:
        """Return the leaves that lie below a marked merge."""
        found = [False] * (2 * self.n_leaves - 1)
        for merge, (a, b) in reversed(list(enumerate(self.children.tolist()))):
            found[a] = found[b] = found[self.n_leaves + merge] or bool(marked[merge])
        return np.array(found[: self.n_leaves], dtype=bool)


# --- SciPy's linkage matrix ---


def linkage_matrix(tree: Tree, basin_of: Ints) -> Floats:
    """Return the merges of curves: within basins, and then of basins.

    The merge that leaves ``k`` of ``m`` basins has height ``log(m / k)``. Within a
    basin the curves pair off in rounds, which keeps the tree shallow.
    """
    node = np.argsort(basin_of, kind="stable")
    basin, size, total = basin_of[node], np.ones(len(node)), len(node)
    rounds = []
    while len(node) > tree.n_leaves:
        second = (np.arange(len(node)) - np.searchsorted(basin, basin)) % 2 == 1
        first = np.flatnonzero(second) - 1
        size[first] += size[second]
        rounds.append(np.c_[node[first], node[second], 0 * first, size[first]])
        node[first], total = total + np.arange(len(first)), total + len(first)
        node, basin, size = node[~second], basin[~second], size[~second]

    node = np.append(node, total + np.arange(len(tree.children)))
    heights = np.log(tree.n_leaves / np.arange(tree.n_leaves - 1, 0, -1))
    sizes = tree.totals(size)[tree.n_leaves :]
    return np.vstack([*rounds, np.c_[node[tree.children], heights, sizes]])
