"""A binary tree over basins, and the ways to read it."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .._typing import Bools, Floats, Ints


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
        sets = DisjointSet(range(len(edges) + 1))
        node_of = list(range(len(edges) + 1))  # By the leaf that stands for a set.
        children = []
        for node, (a, b) in enumerate(edges.tolist(), start=len(edges) + 1):
            children.append((node_of[sets[a]], node_of[sets[b]]))
            sets.merge(a, b)
            node_of[sets[a]] = node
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
        for merge, (a, b) in reversed(list(enumerate(self.children.tolist()))):
            start[a] = start[self.n_leaves + merge]
            start[b] = start[a] + sizes[a]
        return np.array(start)

    def parts(self, undone: Bools) -> Ints:
        """Return the highest node above each node that no undone merge bars."""
        top = list(range(2 * self.n_leaves - 1))
        for merge in np.flatnonzero(~undone)[::-1].tolist():
            a, b = self.children[merge].tolist()
            top[a] = top[b] = top[self.n_leaves + merge]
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
