"""Basins of attraction: the modes of a field, and which one a point climbs to."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from .._parallel import Workers
from .._typing import Bools, Floats, Ints
from .ascent import Ends, Stopping, Trail, Traps, climb
from .blurring import Stage, blurred_values, carry
from .field import Field
from .geometry import spans, spread_out
from .merging import Summits, merge
from .trapping import SCOUTS, scout

BATCH = 4096
SERIAL = Workers()


@dataclass(frozen=True)
class Basins:
    """The result of mean shift on a field.

    Attributes:
        field: The field of the unmoved sample.
        stopping: The tolerances.
        summits: The modes.
        labels: The mode of each start.
        n_iter: The most steps that a path took.
        unconverged: Which starts met the iteration cap.
        traps: Shortcuts to the modes.
        stages: The moving sample, if it was blurred.
    """

    field: Field
    stopping: Stopping
    summits: Summits
    labels: Ints
    n_iter: int
    unconverged: Bools
    traps: Traps | None = None
    stages: list[Stage] | None = None

    def _last_field(self) -> Field:
        return self.stages[-1].field(self.field)[0] if self.stages else self.field

    def assign(self, points: Floats) -> tuple[Ints, Bools]:
        """Return the mode that each point climbs to, or -1, and if it met the cap."""
        if self.stages:
            points = deque(carry(self.field, self.stages, points), maxlen=1)[0]
        # The sample stopped where blurring hit the cap, so new points stop too.
        stopped = bool(self.stages) and self.unconverged.any()
        field = self._last_field()
        if stopped:
            scales, none = field.shift(points)[1], np.zeros(len(points), np.intp)
            ends = Ends(points, scales, none, none > 0)
        else:
            ends = climb(field, points, self.stopping, self.traps)
        labels = self.summits.match(field.geometry, ends, self.stopping.merge_tol)
        return labels, ~ends.converged

    def paths(self, points: Floats, values: Floats, starts: Floats) -> list[Floats]:
        """Return the path from each point as weighted means of ``values``.

        ``values`` has a row for each point of the sample, and ``starts`` holds
        the same for ``points``.
        """
        owners, rows = [np.arange(len(points))], [starts]
        current, field = starts, self.field
        if self.stages:
            moves = [points, *carry(self.field, self.stages, points)][:-1]
            history = blurred_values(self.field, self.stages, values)
            for before, (moving, means) in zip(moves, history, strict=False):
                means, scales = moving.shift(before, means)
                current = np.where(scales[:, None] > 0, means, current)
                owners.append(owners[0])
                rows.append(current)
        else:
            trail: Trail = []
            climb(field, points, self.stopping, trail=trail)
            positions = points.copy()
            for active, reached in trail:
                means, scales = field.shift(positions[active], values)
                owners.append(active[scales > 0])
                rows.append(means[scales > 0])
                positions[active] = reached
        owner = np.concatenate(owners)
        ordered = np.concatenate(rows)[np.argsort(owner, kind="stable")]
        return np.split(ordered, np.cumsum(np.bincount(owner))[:-1])

    def mode_values(self, values: Floats) -> Floats:
        """Return each mode as a weighted mean of ``values``, one row a point."""
        field = self.field
        if self.stages:
            history = blurred_values(field, self.stages, values)
            field, values = deque(history, maxlen=1)[0]
        return field.shift(self.summits.modes, values)[0]

    def survive_nudges(self, size: float, count: int, seed: int) -> Bools:
        """Nudge each mode both ways along ``count`` lines, and see if it returns."""
        rng = np.random.default_rng(seed)
        modes, points = self.summits.modes, self.field.sample.points
        points = points[spread_out(len(points), 1024)]
        stable = np.ones(len(modes), dtype=bool)
        unaided = replace(self, traps=None)
        for _ in range(count):
            mixture = rng.standard_normal(len(points))
            line = mixture @ (points - points.mean(axis=0)) / np.sqrt(len(points))
            length = self.field.geometry.paired(modes + line, modes)
            reach = size * self.summits.scales / np.where(length > 0, length, np.inf)
            for nudge in (reach, -reach):
                labels = unaided.assign(modes + nudge[:, None] * line)[0]
                stable &= labels == np.arange(len(modes))
        return stable


def _climb_batch(shared: tuple[Field, Stopping, Traps | None], starts: Floats) -> Ends:
    field, stopping, traps = shared
    return climb(field, starts, stopping, traps)


def climb_all(
    field: Field, starts: Floats, stopping: Stopping, workers: Workers = SERIAL
) -> Basins:
    """Run plain mean shift from ``starts``, which lie inside some window."""
    rest, traps, parts, order = np.arange(len(starts)), None, [], []
    if not field.exact and len(starts) >= 2 * SCOUTS:
        scouts = spread_out(len(starts), SCOUTS)
        scouted, traps = scout(field, starts[scouts], stopping)
        rest, parts, order = np.delete(rest, scouts), [scouted], [scouts]
    batches = [starts[rest[part]] for part in spans(len(rest), BATCH)]
    work = float(starts.size) * len(field.sample)
    parts += workers.map(_climb_batch, (field, stopping, traps), batches, work)
    ends = Ends.joined(parts).take(np.argsort(np.concatenate([*order, rest])))
    summits, labels = merge(field, ends, stopping)
    n_iter = int(ends.steps.max())
    return Basins(field, stopping, summits, labels, n_iter, ~ends.converged, traps)
