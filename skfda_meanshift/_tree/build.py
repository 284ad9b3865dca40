"""From a sample to its hierarchy."""

from dataclasses import dataclass, replace

import numpy as np

from .._engine.neighbours import other_neighbours
from .._engine.sample import Sample
from .._parallel import SERIAL, Workers
from .._typing import Bools
from .cut import BasinTree
from .graph import NeighbourGraph
from .merges import basin_tree
from .placing import Found, KnownPoints
from .repeats import (
    apart_from_cluster,
    is_discrete,
    point_masses,
    pool_indistinguishable,
    relative_weights,
)
from .search import NeighbourSearch
from .strays import find_strays, isolation
from .whitening import fit_whitening


@dataclass(frozen=True)
class Hierarchy:
    """The points of a sample but its outliers, and the tree over them.

    ``found`` holds the neighbours that were found on the way, for placing the sample.
    """

    known: KnownPoints
    basins: BasinTree
    found: Found

    @property
    def sample(self) -> Sample:
        """The points."""
        return self.known.sample


def build_hierarchy(
    sample: Sample, min_basins: int = 1, workers: Workers = SERIAL
) -> Hierarchy:
    """Set outliers and lone point masses aside, and merge the basins of the rest.

    A stray group that no valley parts from the bulk is no cluster, but it is no
    part of the bulk either. So its points become outliers.
    """

    def merged(reach: float, rest: Bools, lone: Bools) -> Hierarchy:
        weights = relative_weights(sample.weights)[rest]
        rows, masses = np.flatnonzero(rest), np.flatnonzero(lone)
        whitening, plain, scores = fit_whitening(
            replace(sample.take(rows), weights=weights)
        )
        graph, basins = NeighbourGraph.of(scores, weights, workers), BasinTree.whole()
        if len(rows) > 1:
            basins = basin_tree(
                graph, plain, min_basins - len(masses), sample.distortion
            )
        found = Found(given_rows[rows], graph.near)
        # The heaviest point mass is the first to part from the rest.
        rows = np.append(
            rows, masses[np.argsort(sample.weights[masses], kind="stable")]
        )
        known = KnownPoints(sample.take(rows), reach, whitening, graph.search)
        return Hierarchy(known, basins.with_point_masses(len(masses)), found)

    sample, given_rows = pool_indistinguishable(sample)
    if is_discrete(sample):
        first = np.arange(len(sample)) == 0
        return merged(_half_the_least_gap(sample), first, ~first)
    (reach, astray, alone), heavy = find_strays(sample), point_masses(sample.weights)
    hierarchy = merged(reach, ~alone, heavy & alone)

    rest, left = ~alone, alone.copy()
    labels = hierarchy.basins.labels(hierarchy.basins.n_supported)[: rest.sum()]
    in_bulk = np.bincount(labels, astray[rest]) < np.bincount(labels) / 2
    left[rest] = astray[rest] & in_bulk[labels]
    if heavy[rest].any():
        left[rest] |= apart_from_cluster(heavy[rest], isolation(sample)[rest], labels)
    return merged(reach, ~left, heavy & left) if left[rest].any() else hierarchy


def known_points(sample: Sample) -> KnownPoints:
    """Return points among which to place others, without a tree."""
    reach = (
        _half_the_least_gap(sample)
        if is_discrete(sample)
        else find_strays(sample).reach
    )
    weighted = replace(sample, weights=relative_weights(sample.weights))
    whitening, _, scores = fit_whitening(weighted)
    return KnownPoints(sample, reach, whitening, NeighbourSearch(scores))


def _half_the_least_gap(sample: Sample) -> float:
    if len(sample) == 1:
        return max(sample.resolution, 1e-150)
    return (
        float(other_neighbours(sample.points, 1, sample.geometry).distances.min()) / 2
    )
