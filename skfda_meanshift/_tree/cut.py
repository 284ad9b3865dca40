"""The tree of basins with a p-value for each split, and the levels of its cut."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._typing import Bools, Floats, Ints
from .pvalues import CHANCE, LEVELS
from .tree import Tree

DEFAULT_ALPHA = 0.05
# A split that is not significant is still made if it has this share of the strength of
# the strongest. A lower share suits many classes, and cuts up single groups.
_MIN_STRENGTH = 0.5


@dataclass(frozen=True)
class Splits:
    """The splits of a tree, in the order in which the basins were merged.

    Attributes:
        edges: For each, the best linked pair of basins across it, shape (n_splits, 2).
        evidence: The evidence of a valley, or inf beside a point mass.
        gains: The gain in modularity.
        p_values: The p-value, adjusted for the search over all splits.
    """

    edges: Ints
    evidence: Floats
    gains: Floats
    p_values: Floats

    def chosen(self, significant: Bools) -> Bools:
        """Return the splits of the best level: the significant and the strong ones.

        A split's strength is ``evidence * gain^(1/4)``. If none is significant, the
        evidence says little, and modularity has the larger part.
        """
        weights = self.gains.clip(0) ** 0.25
        if significant.any():
            strength = self.evidence * weights
            strong = strength > _MIN_STRENGTH * strength.max()
            return significant | (strong & (self.evidence > CHANCE))
        strength = self.evidence.clip(CHANCE) * weights
        strong = strength > _MIN_STRENGTH * strength.max(initial=0)
        if not strong.any():
            strong[-1:] = True
        return strong


@dataclass(frozen=True)
class BasinTree:
    """Basins and their merges, with the significant splits on top, then the strong.

    The merges follow the splits' edges. So a group that a valley parts from a piece
    of a larger cluster comes off alone, and leaves that cluster whole.

    Attributes:
        basin_of: The basin of each point.
        splits: The splits, in their first order.
        support: The squared pooled evidence of the whole tree, in units of its critical
            value at the default level in L2. It compares metrics.
        critical_support: The support that is significant at each of ``LEVELS``.
        alpha: The significance level.
        n_tests: The number of trees from which this one was chosen.
    """

    basin_of: Ints
    splits: Splits
    support: float
    critical_support: Floats
    alpha: float = DEFAULT_ALPHA
    n_tests: int = 1

    @classmethod
    def whole(cls) -> "BasinTree":
        """Return the tree of a single point."""
        none = np.empty(0)
        splits = Splits(np.empty((0, 2), np.intp), none, none, none)
        return cls(np.zeros(1, np.intp), splits, 0.0, np.ones(len(LEVELS)))

    @cached_property
    def _adjusted(self) -> Floats:
        """The p-values with Bonferroni's correction for the choice among trees."""
        return np.minimum(self.n_tests * self.splits.p_values, 1)

    @cached_property
    def _chosen(self) -> Bools:
        return self.splits.chosen(self._adjusted <= self.alpha)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self._chosen, self._adjusted <= self.alpha))

    @cached_property
    def tree(self) -> Tree:
        """The merges."""
        return Tree.from_edges(self.splits.edges[self._order])

    @property
    def evidence(self) -> Floats:
        """The evidence of a valley at each merge of ``tree``."""
        return self.splits.evidence[self._order]

    @property
    def p_values(self) -> Floats:
        """The p-value at each merge of ``tree``."""
        return self._adjusted[self._order]

    @property
    def p_value(self) -> float:
        """The p-value for the null hypothesis of one mode."""
        return float(self._adjusted.min(initial=1))

    @property
    def enough(self) -> float:
        """The support that would be significant by itself."""
        level = np.log(self.alpha / self.n_tests)
        return float(np.interp(-level, -np.log(LEVELS), self.critical_support))

    @property
    def n_significant(self) -> int:
        """The number of clusters that the significant splits give."""
        return 1 + int(np.sum(self._adjusted <= self.alpha))

    @property
    def n_best(self) -> int:
        """The number of clusters at the best level."""
        return 1 + int(self._chosen.sum())

    @property
    def n_supported(self) -> int:
        """That number if one mode is rejected, and otherwise 1."""
        return self.n_best if self.n_significant > 1 else 1

    def labels(self, n_clusters: int) -> Ints:
        """Return the cluster of each point at one level, in no particular order."""
        return self.tree.cut(n_clusters)[self.basin_of]

    def with_point_masses(self, count: int) -> "BasinTree":
        """Add points that are clusters of their own.

        No continuous distribution repeats a curve, so they get the least p-value.
        """
        old, new = self.splits, len(self.splits.edges) + 1 + np.arange(count)
        splits = Splits(
            np.vstack([old.edges, np.column_stack([np.zeros_like(new), new])]),
            np.append(old.evidence, np.full(count, np.inf)),
            np.append(old.gains, np.ones(count)),
            np.append(old.p_values, np.full(count, LEVELS[-1])),
        )
        return replace(self, basin_of=np.append(self.basin_of, new), splits=splits)
