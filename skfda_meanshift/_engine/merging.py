"""From the ends of paths to modes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Ints
from .ascent import Ends, Stopping, climb
from .field import Field
from .geometry import Geometry

_BLOCK = 128


@dataclass(frozen=True)
class Summits:
    """Modes, and the ends of paths that are known to belong to each.

    Attributes:
        modes: One row for each mode.
        scales: The local bandwidth at each mode.
        anchors: Ends of paths, no two of them alike.
        anchor_modes: The mode of each anchor.
    """

    modes: Floats
    scales: Floats
    anchors: Floats
    anchor_modes: Ints

    def match(self, geometry: Geometry, ends: Ends, merge_tol: float) -> Ints:
        """Return the mode at which each path ended, or -1 for none."""
        anchor, distance = geometry.nearest(ends.points, self.anchors)
        found = distance < merge_tol * ends.scales
        return np.where(found, self.anchor_modes[anchor], -1)


def cover(geometry: Geometry, points: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """Pick leaders so that each point lies within its radius of one.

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


def _link(geometry: Geometry, points: Floats, radii: Floats) -> Ints:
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


def merge(field: Field, ends: Ends, stopping: Stopping) -> tuple[Summits, Ints]:
    """Return the modes, and the mode of each end.

    One end from each tight bunch climbs on to a thousandth of the tolerance,
    which sharpens the modes and frees paths that stalled on a shoulder. Those
    within ``merge_tol`` of one another then form a mode, at the highest.
    """
    geometry = field.geometry
    tight = stopping.merge_tol / 20 * ends.scales
    leaders, bunch = cover(geometry, ends.points, tight)
    anchors = ends.take(leaders)

    tops, scales = anchors.points.copy(), anchors.scales
    arrived = anchors.converged & (anchors.steps > 1)
    finer = replace(stopping, tol=stopping.tol / 1000)
    tops[arrived] = climb(field, tops[arrived], finer).points

    mode_of = _link(geometry, tops, stopping.merge_tol * scales)
    heights, rivals = np.zeros(len(tops)), np.bincount(mode_of)[mode_of] > 1
    heights[rivals] = field.total(tops[rivals], field.profile.rise)
    ranked = np.lexsort((-np.round(np.log(heights + 1e-300), 7), mode_of))
    best = ranked[np.unique(mode_of[ranked], return_index=True)[1]]
    slid = geometry.paired(tops, anchors.points) > tight[leaders]
    summits = Summits(
        modes=tops[best],
        scales=scales[best],
        anchors=np.concatenate([anchors.points, tops[slid]]),
        anchor_modes=np.concatenate([mode_of, mode_of[slid]]),
    )
    return summits, mode_of[bunch]
