"""Basins of attraction: the modes of a density, and which one a point climbs to."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Bools, Floats, Ints
from .ascent import EarlyStop, Endpoints, PathLog, Tolerances, climb
from .blurring import Iterate, blurred_values, follow_blurring
from .density import mean_shift_update
from .estimate import KernelEstimate
from .geometry import spread_out
from .merging import Modes


@dataclass(frozen=True)
class Basins:
    """The result of mean shift.

    Attributes:
        estimate: The density of the unmoved sample.
        tolerances: When paths stopped.
        modes: The modes.
        labels: The mode of each start.
        n_iter: The most steps that a path took.
        unconverged: Which starts met the iteration cap.
        early_stop: The shortcut that the paths took, if any.
        iterates: The moving sample, if it was blurred.
    """

    estimate: KernelEstimate
    tolerances: Tolerances
    modes: Modes
    labels: Ints
    n_iter: int
    unconverged: Bools
    early_stop: EarlyStop | None = None
    iterates: list[Iterate] | None = None

    def assign(self, points: Floats) -> tuple[Ints, Bools]:
        """Return the mode that each point climbs to, or -1, and if it met the cap."""
        estimate = self.estimate
        if self.iterates:
            moves = follow_blurring(estimate, self.iterates, points)
            points = deque(moves, maxlen=1)[0]
            estimate = self.iterates[-1].estimate(estimate)[0]
        if self.iterates and self.unconverged.any():
            # The sample stopped where blurring hit the cap, so new points stop too.
            bandwidths = mean_shift_update(estimate, points)[1]
            none = np.zeros(len(points), np.intp)
            ends = Endpoints(points, bandwidths, none, none > 0)
        else:
            ends = climb(estimate, points, self.tolerances, self.early_stop)
        labels = self.modes.match(estimate.geometry, ends, self.tolerances.merge_tol)
        return labels, ~ends.converged

    def paths(self, points: Floats, values: Floats, starts: Floats) -> list[Floats]:
        """Return the path from each point as weighted means of ``values``.

        ``values`` has a row for each point of the sample, and ``starts`` holds
        the same for ``points``.
        """
        owners, rows = [np.arange(len(points))], [starts]
        current, estimate = starts, self.estimate
        if self.iterates:
            moves = [points, *follow_blurring(estimate, self.iterates, points)][:-1]
            history = blurred_values(estimate, self.iterates, values)
            for before, (moving, means) in zip(moves, history, strict=False):
                means, bandwidths = mean_shift_update(moving, before, means)
                current = np.where(bandwidths[:, None] > 0, means, current)
                owners.append(owners[0])
                rows.append(current)
        else:
            log: PathLog = []
            climb(estimate, points, self.tolerances, log=log)
            positions = points.copy()
            for active, reached in log:
                before = positions[active]
                means, bandwidths = mean_shift_update(estimate, before, values)
                owners.append(active[bandwidths > 0])
                rows.append(means[bandwidths > 0])
                positions[active] = reached
        owner = np.concatenate(owners)
        ordered = np.concatenate(rows)[np.argsort(owner, kind="stable")]
        return np.split(ordered, np.cumsum(np.bincount(owner))[:-1])

    def mode_values(self, values: Floats) -> Floats:
        """Return each mode as a weighted mean of ``values``, one row a point."""
        estimate = self.estimate
        if self.iterates:
            history = blurred_values(estimate, self.iterates, values)
            estimate, values = deque(history, maxlen=1)[0]
        return mean_shift_update(estimate, self.modes.points, values)[0]

    def stable_modes(self, size: float, count: int, seed: int) -> Bools:
        """Perturb each mode both ways along ``count`` lines, and see if it returns."""
        rng = np.random.default_rng(seed)
        modes, points = self.modes.points, self.estimate.sample.points
        points = points[spread_out(len(points), 1024)]
        stable = np.ones(len(modes), dtype=bool)
        plain = replace(self, early_stop=None)
        for _ in range(count):
            mixture = rng.standard_normal(len(points))
            line = mixture @ (points - points.mean(axis=0)) / np.sqrt(len(points))
            length = self.estimate.geometry.paired(modes + line, modes)
            reach = size * self.modes.bandwidths / np.where(length > 0, length, np.inf)
            for signed in (reach, -reach):
                labels = plain.assign(modes + signed[:, None] * line)[0]
                stable &= labels == np.arange(len(modes))
        return stable
