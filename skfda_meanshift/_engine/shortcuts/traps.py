"""The main shortcut: stop a path once its destination is beyond doubt.

Pilot paths climb all the way. Around each mode that they reach lies a *trap*: a
ball that stays well clear of every pilot bound elsewhere. Later paths stop on entry.
"""

from dataclasses import dataclass

import numpy as np

from ..._typing import Bools, Floats, Ints
from ..ascent import Endpoints, PathLog, Tolerances, climb
from ..estimate import KernelEstimate
from ..geometry import Geometry, spread_out
from ..merging import merge_endpoints

_PILOTS, _FIRST_PILOTS = 256, 32
_MAX_TRAPS = 64
# Radii in bandwidths: of a trap that rests on few paths, and of any trap.
_NARROW, _WIDE = 0.02, 0.5
_PATHS_FOR_WIDE = 8


@dataclass(frozen=True)
class Traps:
    """Balls around modes, with the local bandwidth at each centre."""

    geometry: Geometry
    centres: Floats
    radii: Floats
    bandwidths: Floats

    def __call__(self, points: Floats, bandwidths: Floats) -> Bools:
        """Move the points that lie in a trap to its centre, and return which."""
        trap, distance = self.geometry.nearest(points, self.centres)
        caught = (distance < self.radii[trap]) & (bandwidths > 0)
        points[caught] = self.centres[trap[caught]]
        bandwidths[caught] = self.bandwidths[trap[caught]]
        return caught


class _ThinnedLog(PathLog):
    """Keeps every early step and ever fewer of the later, shorter ones."""

    steps = 0

    def append(self, item: tuple[Ints, Floats]) -> None:
        self.steps += 1
        if self.steps % (self.steps // 8 + 1) == 0:
            super().append(item)


def climb_pilots(
    estimate: KernelEstimate, starts: Floats, tolerances: Tolerances
) -> tuple[Ints, Endpoints, Traps | None]:
    """Return the rows of some starts, their endpoints, and the traps they justify.

    An exact run has no pilots, nor has one that is too small to gain by them.
    """
    if estimate.exact or len(starts) < 2 * _PILOTS:
        return np.arange(0), climb(estimate, starts[:0], tolerances), None
    pilots = spread_out(len(starts), _PILOTS)
    early = pilots[spread_out(_PILOTS, _FIRST_PILOTS)]
    late = np.setdiff1d(pilots, early)
    parts: list[Endpoints] = []
    seen: PathLog = []
    traps = None
    for wave, widest in ((early, _NARROW), (late, _WIDE)):
        log = _ThinnedLog([(np.arange(len(wave)), starts[wave])])
        offset = sum(len(part.points) for part in parts)
        parts.append(climb(estimate, starts[wave], tolerances, traps, log))
        seen += [(paths + offset, points) for paths, points in log]
        traps = _find_traps(estimate, Endpoints.joined(parts), seen, tolerances, widest)
    return np.concatenate([early, late]), Endpoints.joined(parts), traps


def _find_traps(
    estimate: KernelEstimate,
    ends: Endpoints,
    log: PathLog,
    tolerances: Tolerances,
    widest: float,
) -> Traps | None:
    if not (ends.converged & (ends.bandwidths > 0)).all():
        return None
    modes, labels = merge_endpoints(estimate, ends, tolerances)
    paths = np.bincount(labels)
    chosen = np.argsort(-paths, kind="stable")[:_MAX_TRAPS]
    chosen = chosen[paths[chosen] > 1]
    if not len(chosen):
        return None
    centres, bandwidths = modes.points[chosen], modes.bandwidths[chosen]
    narrow = min(_NARROW, tolerances.merge_tol / 5)
    wide = (paths[chosen] >= _PATHS_FOR_WIDE) & (widest > _NARROW)
    radii = np.where(wide, widest, narrow) * bandwidths

    geometry = estimate.geometry
    bound_for = np.concatenate([*(labels[index] for index, _ in log), labels])
    visited = np.concatenate([*(points for _, points in log), ends.points])
    for rows, squared in geometry.blocks(visited, centres):
        squared[bound_for[rows, None] == chosen] = np.inf
        radii = np.minimum(radii, np.sqrt(squared.min(axis=0)) / 2)

    # Narrow windows can hold a mode that no pilot found: keep out of them.
    fine = np.flatnonzero(estimate.bandwidths * _WIDE < radii.max())
    for rows, squared in geometry.blocks(estimate.sample.points[fine], centres):
        h = estimate.bandwidths[fine[rows], None]
        room = np.maximum(_WIDE * h, np.sqrt(squared) - h)
        radii = np.minimum(radii, room.min(axis=0))
    return Traps(geometry, centres, radii, bandwidths)
