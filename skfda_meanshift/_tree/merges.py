"""From a graph to its basins, their merges, and the p-value of each split."""

import numpy as np

from .._engine.sample import totals
from .._typing import Bools, Floats, Ints
from .basins import find_basins
from .cut import DEFAULT_ALPHA, BasinTree, Splits
from .graph import NeighbourGraph
from .growth import grow_tree
from .pvalues import LEVELS, null_quantiles, split_statistics, tail_probabilities
from .tree import Tree
from .valleys import valley_evidence


def basin_tree(
    graph: NeighbourGraph,
    plain: Floats,
    min_basins: int = 1,
    distortion: float | None = None,
) -> BasinTree:
    """Find the basins, merge them, and test each split.

    Args:
        graph: The neighbour graph of the whitened points.
        plain: The points before whitening.
        min_basins: The least number of basins.
        distortion: The metric's factor on the critical values, for up to 100 curves.
    """
    basin_of, edges, gains = _merge_basins(graph, plain, min_basins)
    quantiles = null_quantiles(len(plain), graph.dimension)
    unit = max(quantiles[0, LEVELS == DEFAULT_ALPHA].item(), 1)
    if distortion is not None:
        # Its shallow valleys are real, so their evidence grows with the sample.
        quantiles *= distortion * max(len(plain) / 100, 1) ** 0.2
    tree, order = Tree.from_edges(edges), np.arange(len(edges))
    evidence, sides = _score(graph, basin_of, tree, np.ones(len(edges), dtype=bool))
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


def tree_statistics(graph: NeighbourGraph, plain: Floats) -> Floats:
    """Return the two statistics of a whole tree, which the table is made from."""
    basin_of, edges, _ = _merge_basins(graph, plain, 1)
    every = np.ones(len(edges), dtype=bool)
    evidence, sides = _score(graph, basin_of, Tree.from_edges(edges), every)
    return split_statistics(evidence, sides).max(axis=1)


def _merge_basins(
    graph: NeighbourGraph, plain: Floats, min_basins: int
) -> tuple[Ints, Ints, Floats]:
    """Return each point's basin, and each merge's edge and gain in modularity."""
    basin_of = find_basins(graph, max(min_basins, 2))
    sizes = totals(basin_of, graph.weights)
    sums = [totals(basin_of, graph.weights * column) for column in plain.T]
    edges, gains = grow_tree(graph.links(basin_of), np.transpose(sums / sizes), sizes)
    return basin_of, edges, gains


def _score(
    graph: NeighbourGraph, basin_of: Ints, tree: Tree, chosen: Bools
) -> tuple[Floats, Floats]:
    """Return the evidence of each merge, or 0 if not chosen, and its sides' sizes."""
    evidence = valley_evidence(graph, tree, basin_of, chosen)
    sides = tree.totals(totals(basin_of, graph.weights))[tree.children]
    return evidence, sides
