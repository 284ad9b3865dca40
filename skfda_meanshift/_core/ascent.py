"""Mean shift: the ascent, the merging of its endpoints into modes, and blurring.

The main shortcut is early stopping. Pilot paths run to convergence. Each mode that
they reach gets a *trap*: a ball well clear of every pilot path to another mode. Later
paths stop when they enter a trap.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import zip_longest

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._parallel import SERIAL, Workers
from .._utils import (
    Bools,
    Floats,
    Ints,
    evenly_spaced,
    require_memory,
    spans,
    squared_norms,
)
from .density import (
    KernelEstimate,
    Profile,
    ascent_objective,
    mean_shift_update,
    profile_of,
)
from .geometry import Geometry, Sample, distinct_rows, totals

# --- Ascent on a fixed density ---

# A PathLog holds, for each step, the paths that took it and their new points.
PathLog = list[tuple[Ints, Floats]]
# An EarlyStop takes points and bandwidths, ends some paths in place, and returns which.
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
        """Concatenate the parts."""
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
        moving &= squared_norms(moved - points) > 1e-28 * squared_norms(points)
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


# --- Merging endpoints into modes ---

_BLOCK = 128


@dataclass(frozen=True)
class Modes:
    """Modes, and the endpoints that are known to belong to each.

    Attributes:
        points: One row for each mode.
        bandwidths: The local bandwidth at each mode.
        endpoints: Endpoints of paths, all distinct.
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


def leader_clustering(
    geometry: Geometry, points: Floats, radii: Floats
) -> tuple[Ints, Ints]:
    """Pick leaders so that each point lies within its radius of one (Hartigan 1975).

    Returns:
        The leaders' indices, and the position of each point's leader among them.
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
    """Label connected components, linking two points that are within both radii."""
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

    One endpoint from each tight group continues to ``tol / 1000``, which refines the
    modes and frees paths that stalled where the density is nearly flat. Those within
    ``merge_tol`` of one another then form one mode, at the highest of them.
    """
    geometry = estimate.geometry
    tight = tolerances.merge_tol / 20 * ends.bandwidths
    index, leader_of = leader_clustering(geometry, ends.points, tight)
    leaders = ends.take(index)

    refined = leaders.points.copy()
    bandwidths = leaders.bandwidths
    arrived = leaders.converged & (leaders.steps > 1)
    finer = replace(tolerances, tol=tolerances.tol / 1000)
    refined[arrived] = climb(estimate, refined[arrived], finer).points

    mode_of = single_linkage(geometry, refined, tolerances.merge_tol * bandwidths)
    shared = np.bincount(mode_of)[mode_of] > 1
    heights = np.zeros(len(refined))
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


# --- Blurring mean shift ---

# Points within _COINCIDENT bandwidths of each other are merged.
_COINCIDENT = 1e-9


@dataclass(frozen=True)
class Iterate:
    """The sample between two steps: its distinct positions, and that of each point."""

    positions: Floats
    position_of: Ints

    def estimate(self, original: KernelEstimate) -> tuple[KernelEstimate, Ints]:
        """Return the density of this iterate, and the position of each of its terms."""
        keys = np.column_stack([self.position_of, original.bandwidths])
        first, group = distinct_rows(keys)
        sample = replace(
            original.sample,
            points=self.positions[self.position_of[first]],
            weights=totals(group, original.sample.weights),
        )
        bandwidths = original.bandwidths[first]
        moved = KernelEstimate(sample, bandwidths, original.profile, original.exact)
        return moved, self.position_of[first]


def blur(
    original: KernelEstimate, tolerances: Tolerances
) -> tuple[list[Iterate], Endpoints]:
    """Blur until no point moves. Return every iterate, and where each point ends.

    A step is ``X <- X + m(X)`` for all points at once (end of Section 5). Points that
    coincide move as one from then on (Carreira-Perpinan 2006).
    """
    iterates = [Iterate(original.sample.points, np.arange(len(original.sample)))]
    for _ in range(tolerances.max_iter):
        last = iterates[-1]
        require_memory(
            10.0 * last.positions.nbytes,
            f"Step {len(iterates)} of blurring, which keeps every earlier step,",
            "Use fewer curves, as max_samples does, or blurring=False.",
        )
        moved, bandwidths, moving = step(
            last.estimate(original)[0], last.positions, tolerances.tol
        )
        keys = moved
        if not original.exact:
            keys = np.round(moved / original.min_bandwidth / _COINCIDENT)
        first, position = distinct_rows(keys)
        iterates.append(Iterate(moved[first], position[last.position_of]))
        if not moving.any():
            break
    steps = np.full(len(moved), len(iterates) - 1)
    return iterates, Endpoints(moved, bandwidths, steps, ~moving).take(last.position_of)


def blurred_values(
    original: KernelEstimate, iterates: list[Iterate], values: Floats
) -> Iterator[tuple[KernelEstimate, Floats]]:
    """Yield each iterate's density with ``values``, blurred as its points were."""
    for current, following in zip_longest(iterates, iterates[1:]):
        estimate, terms = current.estimate(original)
        yield estimate, values[terms]
        if following is not None:
            means = mean_shift_update(estimate, current.positions, values[terms])[0]
            values = np.empty((len(following.positions), values.shape[1]))
            values[following.position_of] = means[current.position_of]


def follow_blurring(
    original: KernelEstimate, iterates: list[Iterate], points: Floats
) -> Iterator[Floats]:
    """Yield ``points`` as each iterate moves them. They do not affect the density."""
    for current in iterates[:-1]:
        points = step(current.estimate(original)[0], points, 1.0)[0]
        yield points


# --- Basins of attraction ---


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
            steps = np.zeros(len(points), np.intp)
            ends = Endpoints(points, bandwidths, steps, np.zeros(len(points), bool))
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
        estimate = self.estimate
        if self.iterates:
            current = starts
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
        modes = self.modes.points
        points = self.estimate.sample.points
        points = points[evenly_spaced(len(points), 1024)]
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


# --- Early stopping ---

_PILOTS, _FIRST_PILOTS = 256, 32
_MAX_TRAPS = 64
# In bandwidths, _NARROW_RADIUS bounds a trap with few paths, and _WIDE_RADIUS any trap.
_NARROW_RADIUS, _WIDE_RADIUS = 0.02, 0.5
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

    There are no pilots in an exact run, or in one too small to benefit from them.
    """
    if estimate.exact or len(starts) < 2 * _PILOTS:
        return np.arange(0), climb(estimate, starts[:0], tolerances), None
    pilots = evenly_spaced(len(starts), _PILOTS)
    early = pilots[evenly_spaced(_PILOTS, _FIRST_PILOTS)]
    late = np.setdiff1d(pilots, early)
    parts: list[Endpoints] = []
    seen: PathLog = []
    traps = None
    for batch, widest in ((early, _NARROW_RADIUS), (late, _WIDE_RADIUS)):
        log = _ThinnedLog([(np.arange(len(batch)), starts[batch])])
        offset = sum(len(part.points) for part in parts)
        parts.append(climb(estimate, starts[batch], tolerances, traps, log))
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
    narrow = min(_NARROW_RADIUS, tolerances.merge_tol / 5)
    wide = (paths[chosen] >= _PATHS_FOR_WIDE) & (widest > _NARROW_RADIUS)
    radii = np.where(wide, widest, narrow) * bandwidths

    geometry = estimate.geometry
    destination = np.concatenate([*(labels[index] for index, _ in log), labels])
    visited = np.concatenate([*(points for _, points in log), ends.points])
    for rows, squared in geometry.blocks(visited, centres):
        squared[destination[rows, None] == chosen] = np.inf
        radii = np.minimum(radii, np.sqrt(squared.min(axis=0)) / 2)

    # Narrow windows can hold a mode that no pilot found, so traps must avoid them.
    narrow_windows = np.flatnonzero(estimate.bandwidths * _WIDE_RADIUS < radii.max())
    for rows, squared in geometry.blocks(
        estimate.sample.points[narrow_windows], centres
    ):
        h = estimate.bandwidths[narrow_windows[rows], None]
        max_radii = np.maximum(_WIDE_RADIUS * h, np.sqrt(squared) - h)
        radii = np.minimum(radii, max_radii.min(axis=0))
    return Traps(geometry, centres, radii, bandwidths)


# --- Complete runs ---

# BATCH is the number of starts that one worker takes at a time.
BATCH = 4096


@dataclass(frozen=True)
class MeanShiftAlgorithm:
    """The settings of a run, apart from the sample and the bandwidths."""

    profile: Profile
    tolerances: Tolerances = field(default_factory=Tolerances)
    blurring: bool = False
    exact: bool = False

    def estimate(self, sample: Sample, bandwidths: Floats | float) -> KernelEstimate:
        """Return the sample's density."""
        return KernelEstimate(sample, bandwidths, self.profile, self.exact)

    def run(
        self, sample: Sample, bandwidths: Floats | float, workers: Workers = SERIAL
    ) -> Basins:
        """Run mean shift from every point of the sample."""
        estimate = self.estimate(sample, bandwidths)
        if self.blurring:
            return find_blurred_basins(estimate, self.tolerances)
        return find_basins(estimate, sample.points, self.tolerances, workers)


EPANECHNIKOV = MeanShiftAlgorithm(profile_of("epanechnikov"))


def find_basins(
    estimate: KernelEstimate,
    starts: Floats,
    tolerances: Tolerances,
    workers: Workers = SERIAL,
) -> Basins:
    """Run plain mean shift from ``starts``, which lie inside some window."""
    pilots, pilot_ends, traps = climb_pilots(estimate, starts, tolerances)
    rest = np.delete(np.arange(len(starts)), pilots)
    batches = [starts[rest[part]] for part in spans(len(rest), BATCH)]
    work = float(starts.size) * len(estimate.sample)
    parts = workers.map(_climb_batch, (estimate, tolerances, traps), batches, work)
    order = np.argsort(np.concatenate([pilots, rest]))
    ends = Endpoints.joined([pilot_ends, *parts]).take(order)
    modes, labels = merge_endpoints(estimate, ends, tolerances)
    n_iter = int(ends.steps.max())
    return Basins(estimate, tolerances, modes, labels, n_iter, ~ends.converged, traps)


def _climb_batch(
    shared: tuple[KernelEstimate, Tolerances, EarlyStop | None], starts: Floats
) -> Endpoints:
    estimate, tolerances, early_stop = shared
    return climb(estimate, starts, tolerances, early_stop)


def find_blurred_basins(estimate: KernelEstimate, tolerances: Tolerances) -> Basins:
    """Run blurring mean shift on the sample."""
    iterates, ends = blur(estimate, tolerances)
    last = iterates[-1].estimate(estimate)[0]
    modes, labels = merge_endpoints(last, ends, tolerances)
    n_iter = len(iterates) - 1
    return Basins(
        estimate, tolerances, modes, labels, n_iter, ~ends.converged, iterates=iterates
    )
