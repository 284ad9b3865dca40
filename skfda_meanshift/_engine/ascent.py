"""Plain mean shift: many points climb a field that stays put."""

from dataclasses import dataclass, fields

import numpy as np

from .._typing import Bools, Floats, Ints
from .field import Field
from .geometry import row_squares


@dataclass(frozen=True)
class Stopping:
    """When a path has arrived, and when two arrivals are one mode.

    Both tolerances are fractions of the local bandwidth.
    """

    tol: float = 1e-5
    max_iter: int = 2000
    merge_tol: float = 0.1


@dataclass(frozen=True)
class Traps:
    """Balls around modes. A path that enters one is taken to its centre."""

    centres: Floats
    radii: Floats
    scales: Floats


@dataclass(frozen=True)
class Ends:
    """Where paths stopped.

    Attributes:
        points: The last point of each path.
        scales: The local bandwidth there, or 0 outside every window.
        steps: The number of steps taken.
        converged: Whether the path stopped before the iteration cap.
    """

    points: Floats
    scales: Floats
    steps: Ints
    converged: Bools

    def take(self, index: Ints) -> "Ends":
        """Return the ends at ``index``."""
        return Ends(*(getattr(self, f.name)[index] for f in fields(self)))

    @staticmethod
    def joined(parts: list["Ends"]) -> "Ends":
        """Return the parts end to end."""
        names = [f.name for f in fields(Ends)]
        return Ends(*(np.concatenate([getattr(p, n) for p in parts]) for n in names))


Trail = list[tuple[Ints, Floats]]


def step(field: Field, points: Floats, tol: float) -> tuple[Floats, Floats, Bools]:
    """Return the shifted points, their local bandwidths, and which still move."""
    moved, scales = field.shift(points)
    outside = scales == 0
    moved[outside] = points[outside]
    moving = field.geometry.paired(moved, points) > tol * scales
    if field.sample.radius * 1e-14 > tol * field.unit:
        moving &= row_squares(moved - points) > 1e-28 * row_squares(points)
    return moved, scales, moving & ~outside


def climb(
    field: Field,
    starts: Floats,
    stopping: Stopping,
    traps: Traps | None = None,
    trail: Trail | None = None,
) -> Ends:
    """Climb from every start at once.

    If ``trail`` is given, each step appends the paths that took it and the
    points that they reached.
    """
    count = len(starts)
    ends = Ends(
        np.empty_like(starts),
        np.zeros(count),
        np.zeros(count, np.intp),
        np.ones(count, dtype=bool),
    )
    active, points = np.arange(count), starts
    for iteration in range(1, stopping.max_iter + 1):
        if not len(active):
            break
        points, scales, moving = step(field, points, stopping.tol)
        if traps is not None:
            moving &= ~_spring(field, traps, points, scales)
        if trail is not None:
            trail.append((active, points))
        if iteration == stopping.max_iter:
            ends.converged[active[moving]] = False
            moving[:] = False
        if not moving.all():
            done = active[~moving]
            ends.points[done], ends.scales[done] = points[~moving], scales[~moving]
            ends.steps[done] = iteration
            active, points = active[moving], points[moving]
    return ends


def _spring(field: Field, traps: Traps, points: Floats, scales: Floats) -> Bools:
    """Move the points that lie in a trap to its centre, and return which."""
    trap, distance = field.geometry.nearest(points, traps.centres)
    caught = (distance < traps.radii[trap]) & (scales > 0)
    points[caught] = traps.centres[trap[caught]]
    scales[caught] = traps.scales[trap[caught]]
    return caught
