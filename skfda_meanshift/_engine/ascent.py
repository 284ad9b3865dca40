"""The ascent: many points repeat the update on a density that stays put."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from .._typing import Bools, Floats, Ints
from .density import mean_shift_update
from .estimate import KernelEstimate
from .geometry import row_squares

# For each step, the paths that took it and the points that they reached.
PathLog = list[tuple[Ints, Floats]]
# Given points and their local bandwidths, it ends some paths in place, and says which.
EarlyStop = Callable[[Floats, Floats], Bools]


@dataclass(frozen=True)
class Tolerances:
    """When a path has converged, and when two endpoints are one mode.

    ``tol`` and ``merge_tol`` are fractions of the local bandwidth.
    """

    tol: float = 1e-5
    max_iter: int = 2000
    merge_tol: float = 0.1


@dataclass(frozen=True)
class Endpoints:
    """Where paths stopped.

    Attributes:
        points: The last point of each path.
        bandwidths: The local bandwidth there, or 0 outside every window.
        steps: The number of steps taken.
        converged: Whether the path stopped before the iteration cap.
    """

    points: Floats
    bandwidths: Floats
    steps: Ints
    converged: Bools

    def take(self, index: Ints) -> "Endpoints":
        """Return the endpoints at ``index``."""
        return Endpoints(*(getattr(self, f.name)[index] for f in fields(self)))

    @staticmethod
    def joined(parts: list["Endpoints"]) -> "Endpoints":
        """Return the parts end to end."""
        columns = ([getattr(p, f.name) for p in parts] for f in fields(Endpoints))
        return Endpoints(*map(np.concatenate, columns))


def step(
    estimate: KernelEstimate, points: Floats, tol: float
) -> tuple[Floats, Floats, Bools]:
    """Return the updated points, their local bandwidths, and which still move."""
    moved, bandwidths = mean_shift_update(estimate, points)
    outside = bandwidths == 0
    moved[outside] = points[outside]
    moving = estimate.geometry.paired(moved, points) > tol * bandwidths
    if estimate.sample.radius * 1e-14 > tol * estimate.min_bandwidth:
        # The tolerance is finer than rounding error.
        moving &= row_squares(moved - points) > 1e-28 * row_squares(points)
    return moved, bandwidths, moving & ~outside


def climb(
    estimate: KernelEstimate,
    starts: Floats,
    tolerances: Tolerances,
    early_stop: EarlyStop | None = None,
    log: PathLog | None = None,
) -> Endpoints:
    """Repeat the update from each start, one a row, until it stops (Section 5)."""
    count = len(starts)
    ends = Endpoints(
        np.empty_like(starts),
        np.zeros(count),
        np.zeros(count, np.intp),
        np.ones(count, dtype=bool),
    )
    active, points = np.arange(count), starts
    for iteration in range(1, tolerances.max_iter + 1):
        if not len(active):
            break
        points, bandwidths, moving = step(estimate, points, tolerances.tol)
        if early_stop is not None:
            moving &= ~early_stop(points, bandwidths)
        if log is not None:
            log.append((active, points))
        if iteration == tolerances.max_iter:
            ends.converged[active[moving]] = False
            moving[:] = False
        if not moving.all():
            done = active[~moving]
            ends.points[done] = points[~moving]
            ends.bandwidths[done], ends.steps[done] = bandwidths[~moving], iteration
            active, points = active[moving], points[moving]
    return ends
