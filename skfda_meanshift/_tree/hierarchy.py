"""From a sample to its tree of tested splits, and the cut of that tree.

``_without_remote`` sets remote points aside, and ``_build_tree`` runs the stages on the
rest: whitening, graph, basins, linkage, and the test of each split.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._core.geometry import EUCLIDEAN, Neighbours, Sample, other_neighbours, totals
from .._parallel import SERIAL, Workers
from .._utils import Bools, Floats, Ints
from .graph import NeighbourGraph, Whitening, fit_whitening
from .linkage import Tree, find_basins, link_basins
from .membership import Found, KnownPoints
from .outliers import (
    MAX_FACTOR,
    Scale,
    apart_from_cluster,
    find_remote,
    is_discrete,
    isolation,
    point_masses,
    pool_indistinguishable,
    relative_weights,
)
from .pvalues import (
    CHANCE,
    LEVELS,
    negligible_evidence,
    null_quantiles,
    split_statistics,
    tail_probabilities,
)
from .subjects import balancing_weights, renumbered
from .valleys import valley_evidence

# --- The tree and its cut ---


DEFAULT_ALPHA = 0.05
# A split that is not significant is still made if it has _MIN_STRENGTH times the
# strength of the strongest. Less suits many classes, and cuts up single groups.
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
    def whole(cls, n_points: int) -> "BasinTree":
        """Return the tree of a single basin."""
        none = np.empty(0)
        splits = Splits(np.empty((0, 2), np.intp), none, none, none)
        return cls(np.zeros(n_points, np.intp), splits, 0.0, np.ones(len(LEVELS)))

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

    def without_small(self, sizes: Floats | Ints, minimum: float) -> "BasinTree":
        """Undo, from the top down, each split that leaves a side below ``minimum``.

        The basins across such a split become one, so no cut gives a smaller cluster.
        """
        edges = self.splits.edges
        made = sizes[edges].min(axis=1) >= minimum
        for split in self._order[~made[self._order]][::-1]:
            made[split] = True
            parts = _joined(edges[~made], len(sizes))
            made[split] = np.bincount(parts, sizes).min() >= minimum
        new = _joined(edges[~made], len(sizes))
        splits = Splits(*(values[made] for values in vars(self.splits).values()))
        splits = replace(splits, edges=new[splits.edges])
        return replace(self, basin_of=new[self.basin_of], splits=splits)

    def with_point_masses(self, beside: Ints) -> "BasinTree":
        """Add points that are clusters of their own, each ``beside`` an old point.

        No continuous distribution repeats a curve, so they get the least p-value.
        """
        old, count = self.splits, len(beside)
        new = len(old.edges) + 1 + np.arange(count)
        splits = Splits(
            np.vstack([old.edges, np.column_stack([self.basin_of[beside], new])]),
            np.append(old.evidence, np.full(count, np.inf)),
            np.append(old.gains, np.ones(count)),
            np.append(old.p_values, np.full(count, LEVELS[-1])),
        )
        return replace(self, basin_of=np.append(self.basin_of, new), splits=splits)


def _joined(edges: Ints, count: int) -> Ints:
    """Label the sets of basins that the edges connect."""
    links = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.intp)


# --- Building it ---


# The elastic and pattern distances bend a flat density, which leaves shallow valleys in
# it. Their evidence grows with the number of points n, so the critical values rise as
# n^_DISTORTION_GROWTH. The discounted evidence of any fixed valley grows as n^(1/4),
# so a higher exponent would keep a true one from ever becoming significant.
_DISTORTION_GROWTH = 0.2


@dataclass(frozen=True)
class Hierarchy:
    """The points of a sample but the remote ones, and the tree over them.

    Attributes:
        known: The points.
        basins: Their tree.
        rows: The row of each in the given sample.
        near: The nearest of each but the lone point masses, for placing the sample.
        absorbed: The rows of any point masses that lie within a cluster.
    """

    known: KnownPoints
    basins: BasinTree
    rows: Ints
    near: Neighbours
    absorbed: Ints

    @property
    def sample(self) -> Sample:
        """The points."""
        return self.known.sample

    @property
    def found(self) -> Found:
        """The neighbours that were found on the way."""
        return Found(self.rows[: len(self.near.rows)], self.near)


def build_hierarchy(
    sample: Sample, min_basins: int = 1, workers: Workers = SERIAL
) -> Hierarchy:
    """Build the tree of the points or their stand-ins, with no basin of outliers."""
    asked, jitter = min_basins, sample.jitter
    while True:
        if jitter is None:
            hierarchy = _without_remote(sample, asked, workers)
        else:
            drawn = _without_remote(jitter.sample, asked, workers, jitter.masses)
            hierarchy = _at_true_values(drawn, sample, jitter.origin, workers)
        basins, known = hierarchy.basins, hierarchy.known
        inliers = np.append(known.factors <= MAX_FACTOR, np.ones(known.n_lone))
        sizes = np.bincount(basins.basin_of, inliers, basins.tree.n_leaves)
        if not sizes.all():
            hierarchy = replace(hierarchy, basins=basins.without_small(sizes, 1))
        if not np.count_nonzero(sizes) < min_basins <= inliers.sum():
            return hierarchy
        asked += basins.tree.n_leaves


def _without_remote(
    sample: Sample, min_basins: int, workers: Workers, masses: Bools | None = None
) -> Hierarchy:
    """Set remote points and isolated point masses aside, and build the rest's tree.

    Heavy points among ``masses`` count as isolated wherever they lie.
    """
    sample, given_rows, _ = pool_indistinguishable(sample)
    sample = renumbered(sample)
    heavy = point_masses(sample.weights)
    build = partial(_build_tree, sample, given_rows, min_basins, workers)
    if is_discrete(sample):
        first = np.arange(len(sample)) == 0
        return build(_scale(sample), first, ~first)
    scale, remote, isolated = find_remote(sample)
    if masses is not None:
        isolated |= heavy & masses[given_rows]
    kept = ~isolated
    hierarchy = build(scale, kept, heavy & isolated)

    # A remote group that no valley parts from the bulk is no cluster, but it is no part
    # of the bulk either. Its points are set aside, and the tree is built again.
    labels = hierarchy.basins.labels(hierarchy.basins.n_supported)[: kept.sum()]
    in_bulk = np.bincount(labels, remote[kept]) < np.bincount(labels) / 2
    aside = isolated.copy()
    aside[kept] = remote[kept] & in_bulk[labels]
    if heavy[kept].any():
        aside[kept] |= apart_from_cluster(heavy[kept], isolation(sample)[kept], labels)
        aside[kept] |= heavy[kept] & (hierarchy.known.factors > MAX_FACTOR)
    if aside[kept].any():
        hierarchy = build(scale, ~aside, heavy & aside)
    return replace(hierarchy, absorbed=given_rows[heavy & ~aside])


def _build_tree(
    sample: Sample,
    given_rows: Ints,
    min_basins: int,
    workers: Workers,
    scale: Scale,
    kept: Bools,
    lone: Bools,
) -> Hierarchy:
    """Build the tree of the ``kept`` points, with the ``lone`` point masses on top."""
    rows = np.flatnonzero(kept)
    # The heaviest point mass is the first to part from the rest.
    masses = np.flatnonzero(lone)[np.argsort(sample.weights[lone], kind="stable")]

    whitening, plain, graph = _whitened_graph(sample, rows, workers)
    if sample.clusters is None:
        basin_of = find_basins(graph, max(min_basins - len(masses), 2))
    else:
        basin_of = _given_basins(graph.points, sample.clusters[rows])
    if basin_of.any():
        edges, gains = link_basins(graph, basin_of, plain)
        basins = _test_splits(graph, basin_of, edges, gains, sample.distortion)
    else:
        basins = BasinTree.whole(len(rows))

    rows = np.append(rows, masses)
    known, near = KnownPoints.of(sample.take(rows), scale, whitening, graph)
    linked, apart = np.split(known.sample.points, [len(basin_of)])
    basins = basins.with_point_masses(sample.geometry.nearest(apart, linked)[0])
    return Hierarchy(known, basins, given_rows[rows], near, np.empty(0, np.intp))


def _at_true_values(
    drawn: Hierarchy, sample: Sample, origin: Ints, workers: Workers
) -> Hierarchy:
    """Put each point in the basin that holds most of its stand-ins."""
    sample, given_rows, pooled = pool_indistinguishable(sample)
    pairs = pd.DataFrame(
        {"point": pooled[origin[drawn.rows]], "basin": drawn.basins.basin_of}
    )
    votes = pairs.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    rows, basin_of = votes.index.to_frame().drop_duplicates("point").to_numpy().T
    lone = basin_of >= drawn.basins.tree.n_leaves - drawn.known.n_lone
    order, whitening = np.lexsort((rows, lone)), drawn.known.whitening
    rows, linked = rows[order], renumbered(sample.take(np.sort(rows[~lone])))
    graph = NeighbourGraph.of(
        whitening(linked.points), linked.weights, workers, linked.subjects
    )
    known, near = KnownPoints.of(sample.take(rows), _scale(sample), whitening, graph)
    basins = replace(drawn.basins, basin_of=basin_of[order])
    absorbed = origin[drawn.absorbed]
    return Hierarchy(known, basins, given_rows[rows], near, absorbed)


def _given_basins(points: Floats, clusters: Ints) -> Ints:
    """Number given clusters in the order of the points, with each -1 in the nearest.

    Left out, those points would leave valleys between the clusters.
    """
    clusters, known = clusters.copy(), clusters >= 0
    if known.any():
        nearest = EUCLIDEAN.nearest(points[~known], points[known])[0]
        clusters[~known] = clusters[known][nearest]
    return pd.factorize(clusters)[0]


def _whitened_graph(
    sample: Sample, rows: Ints, workers: Workers = SERIAL
) -> tuple[Whitening, Floats, NeighbourGraph]:
    """Return the whitening of some points, their scores before it, and their graph."""
    weights = relative_weights(sample.weights)[rows]
    part = renumbered(sample.take(rows))
    if part.subjects is not None:
        weights *= balancing_weights(part.subjects)
    whitening, plain, whitened = fit_whitening(replace(part, weights=weights))
    return (
        whitening,
        plain,
        NeighbourGraph.of(whitened, weights, workers, part.subjects),
    )


def _test_splits(
    graph: NeighbourGraph,
    basin_of: Ints,
    edges: Ints,
    gains: Floats,
    distortion: float | None,
) -> BasinTree:
    """Score the valley at each split, and read its p-value from the table."""
    count = graph.n_independent
    quantiles = null_quantiles(count, graph.dimension)
    unit = max(quantiles[0, LEVELS == DEFAULT_ALPHA].item(), 1)
    if distortion is not None:
        quantiles *= distortion * max(count / 100, 1) ** _DISTORTION_GROWTH
    tree, order = Tree.from_edges(edges), np.arange(len(edges))
    evidence, sides = _score(graph, basin_of, tree)
    statistics = split_statistics(evidence, sides)
    p_values = tail_probabilities(statistics, quantiles)
    p_value = p_values.min()

    # A side that holds several groups has no single core, which can hide the valley
    # beside it. So a split above a significant one is scored again, between the two
    # groups that it touches. That may show further modes, but leaves p_value as it is.
    significant = np.zeros(len(edges), dtype=bool)
    while (found := (p_values <= DEFAULT_ALPHA) & ~significant).any():
        significant |= found
        above = order[tree.above(significant[order]) & ~significant[order]]
        if not len(above):
            break
        order = np.argsort(significant, kind="stable")
        tree, wanted = Tree.from_edges(edges[order]), np.isin(order, above)
        new_evidence, new_sides = _score(graph, basin_of, tree, wanted)
        evidence[order[wanted]] = new_evidence[wanted]
        sides[order[wanted]] = new_sides[wanted]
        again = tail_probabilities(split_statistics(evidence, sides), quantiles)
        p_values = np.where(significant, p_values, np.maximum(again, p_value))

    splits = Splits(edges, evidence, gains, p_values)
    support = float(statistics[0].max() / unit) ** 2
    return BasinTree(basin_of, splits, support, (quantiles[0] / unit) ** 2)


def _score(
    graph: NeighbourGraph, basin_of: Ints, tree: Tree, wanted: Bools | bool = True
) -> tuple[Floats, Floats]:
    """Return the evidence of each merge, or 0 if not wanted, and its sides' sizes."""
    sides = tree.totals(totals(basin_of, graph.weights))[tree.children]
    negligible = np.where(wanted, negligible_evidence(sides), np.inf)
    return valley_evidence(graph, tree, basin_of, negligible), sides


def tree_statistics(graph: NeighbourGraph, plain: Floats) -> Floats:
    """Return the two statistics of a whole tree, which the table is made from."""
    basin_of = find_basins(graph, 2)
    tree = Tree.from_edges(link_basins(graph, basin_of, plain)[0])
    evidence, sides = _score(graph, basin_of, tree)
    return split_statistics(evidence, sides).max(axis=1)


def known_points(sample: Sample) -> KnownPoints:
    """Return points among which to place others, with no tree and no outlier."""
    whitening, _, graph = _whitened_graph(sample, np.arange(len(sample)))
    known = KnownPoints.of(sample, _scale(sample), whitening, graph)[0]
    return replace(known, factors=known.factors.clip(max=MAX_FACTOR))


def _scale(sample: Sample) -> Scale:
    """Return the scale. A few repeated points reach half way to the nearest other."""
    if len(sample) == 1:
        return Scale(max(sample.resolution, 1e-150))
    if not is_discrete(sample):
        return find_remote(renumbered(sample))[0]
    nearest = other_neighbours(sample.points, 1, sample.geometry)
    return Scale(float(nearest.distances.min()) / 2)
