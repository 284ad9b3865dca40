"""From the endpoints of paths to modes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Ints
from .ascent import Endpoints, Tolerances, climb
from .density import ascent_objective
from .estimate import KernelEstimate
from .geometry import Geometry

_BLOCK = 128


@dataclass(frozen=True)
class Modes:
    """Modes, and the endpoints that are known to belong to each.

    Attributes:
        points: One row for each mode.
        bandwidths: The local bandwidth at each mode.
        endpoints: Endpoints of paths, no two of them alike.
        mode_of: The mode of each endpoint.
    """

    points: Floats
    bandwidths: Floats
    endpoints: Floats
    mode_of: Ints

    def __len__(self) -> int:
        return len(self.points)

    def match(self, geometry: Geometry, ends: Endpoints, merge_tol: float) -> Ints:
        """Return the mode at which each path ended, or -1 for none."""
        nearest, distance = geometry.nearest(ends.points, self.endpoints)
        found = distance < merge_tol * ends.bandwidths
        return np.where(found, self.mode_of[nearest], -1)


def cover(geometry: Geometry, points: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """Pick leaders so that each point lies within its radius of one (Hartigan 1975).

    Returns:
        The leaders' indices, and each point's place among them.
    """
    leader = np.full(len(points), -1)
    pending = np.arange(len(points))
    while len(pending):
        head = pending[:_BLOCK]
        close = geometry.squared(points[head], points[head]) <= radii[head, None] ** 2
        chosen = head[~np.tril(close, -1).any(axis=1)]
        leader[chosen] = chosen
        pending = pending[leader[pending] < 0]
        nearest, distance = geometry.nearest(points[pending], points[chosen])
        covered = distance <= radii[pending] * (1 + 1e-6)
        leader[pending[covered]] = chosen[nearest[covered]]
        pending = pending[~covered]
    return np.unique(leader, return_inverse=True)


def single_linkage(geometry: Geometry, points: Floats, radii: Floats) -> Ints:
    """Label the chains of points that lie within both radii of one another."""
    labels = np.arange(len(points))
    for rows, squared in geometry.blocks(points, points):
        i, j = np.nonzero(squared < radii[rows, None] ** 2)
        keep = (squared[i, j] < radii[j] ** 2) & (i + rows.start != j)
        if keep.any():
            edges = labels[i[keep] + rows.start], labels[j[keep]]
            graph = coo_array((np.ones(keep.sum()), edges), shape=(len(points),) * 2)
            labels = connected_components(graph, directed=False)[1][labels]
    return np.unique(labels, return_inverse=True)[1]


def merge_endpoints(
    estimate: KernelEstimate, ends: Endpoints, tolerances: Tolerances
) -> tuple[Modes, Ints]:
    """Return the modes, and the mode of each endpoint.

    One endpoint from each tight group climbs on to a thousandth of the
    tolerance, which sharpens the modes and frees paths that stalled on a shoulder.
    Those within ``merge_tol`` of one another then form a mode, at the highest.
    """
    geometry = estimate.geometry
    tight = tolerances.merge_tol / 20 * ends.bandwidths
    index, leader_of = cover(geometry, ends.points, tight)
    leaders = ends.take(index)

    refined, bandwidths = leaders.points.copy(), leaders.bandwidths
    arrived = leaders.converged & (leaders.steps > 1)
    finer = replace(tolerances, tol=tolerances.tol / 1000)
    refined[arrived] = climb(estimate, refined[arrived], finer).points

    mode_of = single_linkage(geometry, refined, tolerances.merge_tol * bandwidths)
    heights, shared = np.zeros(len(refined)), np.bincount(mode_of)[mode_of] > 1
    heights[shared] = ascent_objective(estimate, refined[shared])
    ranked = np.lexsort((-np.round(np.log(heights + 1e-300), 7), mode_of))
    highest = ranked[np.unique(mode_of[ranked], return_index=True)[1]]
    moved = geometry.paired(refined, leaders.points) > tight[index]
    modes = Modes(
        points=refined[highest],
        bandwidths=bandwidths[highest],
        endpoints=np.concatenate([leaders.points, refined[moved]]),
        mode_of=np.concatenate([mode_of, mode_of[moved]]),
    )
    return modes, mode_of[leader_of]
