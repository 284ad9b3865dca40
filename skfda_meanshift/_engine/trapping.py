"""The main shortcut: stop a path once its destination is beyond doubt.

Scouts climb all the way. Around each mode that they reach lies a ball that
stays well clear of every scout bound elsewhere. Later paths stop on entry.
"""

import numpy as np

from .._typing import Floats, Ints
from .ascent import Ends, Stopping, Trail, Traps, climb
from .field import Field
from .geometry import spread_out
from .merging import merge

SCOUTS = 256
_FIRST_SCOUTS = 32
_MAX_TRAPS = 64
# Radii in bandwidths: of a trap that rests on few paths, and of any trap.
_NARROW, _WIDE = 0.02, 0.5
_PATHS_FOR_WIDE = 8


class _ThinTrail(Trail):
    """Keeps every early step and ever fewer of the later, shorter ones."""

    steps = 0

    def append(self, item: tuple[Ints, Floats]) -> None:
        self.steps += 1
        if self.steps % (self.steps // 8 + 1) == 0:
            super().append(item)


def scout(
    field: Field, starts: Floats, stopping: Stopping
) -> tuple[Ends, Traps | None]:
    """Climb from ``starts``, and return their ends and the traps they justify."""
    early = spread_out(len(starts), _FIRST_SCOUTS)
    late = np.setdiff1d(np.arange(len(starts)), early)
    parts: list[Ends] = []
    seen: Trail = []
    traps = None
    for wave, widest in ((early, _NARROW), (late, _WIDE)):
        trail = _ThinTrail([(np.arange(len(wave)), starts[wave])])
        offset = sum(len(part.points) for part in parts)
        parts.append(climb(field, starts[wave], stopping, traps, trail))
        seen += [(paths + offset, points) for paths, points in trail]
        traps = _lay_traps(field, Ends.joined(parts), seen, stopping, widest)
    return Ends.joined(parts).take(np.argsort(np.concatenate([early, late]))), traps


def _lay_traps(
    field: Field, ends: Ends, trail: Trail, stopping: Stopping, widest: float
) -> Traps | None:
    if not (ends.converged & (ends.scales > 0)).all():
        return None
    summits, labels = merge(field, ends, stopping)
    paths = np.bincount(labels)
    modes = np.argsort(-paths, kind="stable")[:_MAX_TRAPS]
    modes = modes[paths[modes] > 1]
    if not len(modes):
        return None
    centres, scales = summits.modes[modes], summits.scales[modes]
    narrow = min(_NARROW, stopping.merge_tol / 5)
    wide = (paths[modes] >= _PATHS_FOR_WIDE) & (widest > _NARROW)
    radii = np.where(wide, widest, narrow) * scales

    bound_for = np.concatenate([*(labels[index] for index, _ in trail), labels])
    visited = np.concatenate([*(points for _, points in trail), ends.points])
    for rows, squared in field.geometry.blocks(visited, centres):
        squared[bound_for[rows, None] == modes] = np.inf
        radii = np.minimum(radii, np.sqrt(squared.min(axis=0)) / 2)

    # Narrow windows can hold a mode that no scout found: keep out of them.
    fine = np.flatnonzero(field.bandwidths * _WIDE < radii.max())
    for rows, squared in field.geometry.blocks(field.sample.points[fine], centres):
        h = field.bandwidths[fine[rows], None]
        room = np.maximum(_WIDE * h, np.sqrt(squared) - h)
        radii = np.minimum(radii, room.min(axis=0))
    return Traps(centres, radii, scales)
