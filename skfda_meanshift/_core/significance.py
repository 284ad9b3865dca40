"""The bootstrap test of modes (Section 7), its power, and confidence bands.

The paper adapts the test from Genovese, Perone-Pacifico, Verdinelli and Wasserman
(2013). Its second lemma gives the Hessian at ``x`` as ``C w (A - b I)``, where::

    A = sum_i n_i (-k'(t_i) / t_i) D_i D_i' / h_i^4
    b = sum_i n_i k(t_i) / h_i^2

The functions here leave out the positive factor ``C w``.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtrit

from .._parallel import SERIAL, Workers
from .._utils import (
    Bools,
    Floats,
    Ints,
    require_memory,
    spans,
    squared_norms,
    warn_if_slow,
)
from .ascent import Tolerances, climb, merge_endpoints
from .density import EDGE, UNDERFLOW, KernelEstimate, Profile, ascent_objective
from .geometry import Sample, atomic_clusters, totals

# --- Top eigenvalues of reweighted scatter matrices ---

_DIRECT_RANK = 8
_CHECK_EVERY = 4
# Matrices that have not converged after _MAX_LANCZOS_STEPS are decomposed one by one.
_MAX_LANCZOS_STEPS = 64
_TOLERANCE = 1e-7


class Scatter:
    """The matrices ``sum_i c_i r_i r_i'`` for fixed rows ``r_i``.

    The rows are rotated to their principal axes, so nothing is larger than
    the smaller of their number and their length allows.
    """

    def __init__(self, rows: Floats) -> None:
        count, width = rows.shape
        if count < width:
            spectrum, vectors = np.linalg.eigh(rows @ rows.T)
            rotated = vectors * np.sqrt(np.maximum(spectrum, 0))
        else:
            spectrum, vectors = np.linalg.eigh(rows.T @ rows)
            rotated = rows @ vectors
        self.top = float(max(spectrum.max(initial=0.0), 0.0))
        kept = spectrum > 1e-14 * self.top
        self._rows = rotated[:, kept] / np.sqrt(self.top or 1.0)
        # Fixed signs keep the last digits from changing with the units.
        self._rows *= np.where((self._rows**3).sum(axis=0) < 0, -1, 1)
        self._start = (spectrum[kept] / (self.top or 1.0)) ** 2 + 1e-4

    def reweighted(self, counts: Floats) -> Floats:
        """Return the top eigenvalue for each row of ``counts``."""
        rows = self._rows
        rank = rows.shape[1]
        if self.top == 0:
            return np.zeros(len(counts))
        if rank > _DIRECT_RANK:
            return self.top * self._lanczos(counts)
        outer = (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
        matrices = (counts @ outer).reshape(-1, rank, rank)
        return self.top * np.linalg.eigvalsh(matrices)[:, -1]

    def _lanczos(self, counts: Floats) -> Floats:
        """Run the Lanczos (1950) iteration on all matrices: two products a step."""
        rows = self._rows
        result, active = np.zeros(len(counts)), np.arange(len(counts))
        vector = np.tile(self._start / np.linalg.norm(self._start), (len(counts), 1))
        previous = np.zeros_like(vector)
        diagonal: list[Floats] = []
        off_diagonal = [np.zeros(len(counts))]
        while len(active) and len(diagonal) < _MAX_LANCZOS_STEPS:
            for _ in range(_CHECK_EVERY * (1 if diagonal else 2)):
                scores = vector @ rows.T
                scores *= counts
                image = scores @ rows
                diagonal.append(np.einsum("ij,ij->i", image, vector))
                image -= diagonal[-1][:, None] * vector
                image -= off_diagonal[-1][:, None] * previous
                norm = np.sqrt(np.einsum("ij,ij->i", image, image))
                norm[norm < 1e-8] = 0  # The Krylov space is exhausted.
                image /= np.where(norm > 0, norm, np.inf)[:, None]
                off_diagonal.append(norm)
                previous, vector = vector, image
            top, unconverged = _top_ritz(np.array(diagonal), np.array(off_diagonal))
            result[active] = top
            active, counts = active[unconverged], counts[unconverged]
            vector, previous = vector[unconverged], previous[unconverged]
            diagonal = list(np.array(diagonal)[:, unconverged])
            off_diagonal = list(np.array(off_diagonal)[:, unconverged])
        for index, weights in zip(active, counts, strict=True):
            result[index] = np.linalg.eigvalsh((rows.T * weights) @ rows)[-1]
        return result


def _top_ritz(diagonal: Floats, off_diagonal: Floats) -> tuple[Floats, Bools]:
    """Return the tridiagonals' top eigenvalues, and which are still rising.

    Laguerre's method (Parlett 1964) converges cubically to the top root from above.
    """
    size = len(diagonal)
    squares = off_diagonal**2
    top = (diagonal + off_diagonal[:-1] + off_diagonal[1:]).max(axis=0) * (
        1 + 1e-6
    ) + 1e-12
    for _ in range(50):
        first, second = _log_derivatives(top, diagonal, squares)
        root = np.sqrt(np.maximum((size - 1) * (size * second - first**2), 0))
        fall = size / (first + root)
        # Stay just above the root, where every pivot is positive.
        fall = np.maximum(fall - 1e-12 * top - 1e-20, 0)
        top -= fall
        if (fall <= _TOLERANCE / 10 * top).all():
            break
    # If the matrix of two steps ago has no root near this one, it still rises.
    level = top * (1 - _TOLERANCE) - 1e-15
    pivot, rising = np.ones_like(top), np.ones(len(top), dtype=bool)
    for j in range(size - 2):
        pivot = level - diagonal[j] - squares[j] / np.where(rising, pivot, 1.0)
        rising &= pivot > 0
    return np.where(top > 1e-15, top, 0.0), rising


def _log_derivatives(
    x: Floats, diagonal: Floats, squares: Floats
) -> tuple[Floats, Floats]:
    """Return the sums of ``1 / (x - root)`` and of its square over the roots."""
    first, second = np.zeros_like(x), np.zeros_like(x)
    pivot, slope, convexity = np.ones_like(x), np.zeros_like(x), np.zeros_like(x)
    for entry, square in zip(diagonal, squares, strict=False):
        ratio = square / pivot
        pivot = np.maximum(x - entry - ratio, 1e-100)
        convexity = ratio * (convexity - 2 * slope**2) / pivot
        slope = (1 + ratio * slope) / pivot
        first += slope
        second += slope**2 - convexity
    return first, second


# --- Hessian and curvature ---


@dataclass(frozen=True)
class Window:
    """The points of a sample whose kernels reach ``x``.

    Attributes:
        profile: The kernel.
        index: Their rows in the sample.
        weights: ``n_i``.
        bandwidths: ``h_i``.
        offsets: ``D_i / h_i``, one a row.
        closeness: ``1 - t_i^2``.
    """

    profile: Profile
    index: Ints
    weights: Floats
    bandwidths: Floats
    offsets: Floats
    closeness: Floats

    @classmethod
    def around(cls, estimate: KernelEstimate, x: Floats) -> "Window":
        """Return the window of a density at the point ``x``."""
        profile, sample = estimate.profile, estimate.sample
        u = estimate.closeness(x[None])[0]
        index = np.flatnonzero(u >= (EDGE if profile.compact else UNDERFLOW))
        h = estimate.bandwidths[index]
        offsets = (sample.points[index] - x) / h[:, None]
        return cls(profile, index, sample.weights[index], h, offsets, u[index])

    def rescaled(self, factors: Floats) -> "Window":
        """Return the window with each offset multiplied by its factor."""
        closeness = 1 - (1 - self.closeness) * factors**2
        return replace(
            self, offsets=self.offsets * factors[:, None], closeness=closeness
        )

    @cached_property
    def a_terms(self) -> Floats:
        """``-k'(t_i) / (t_i h_i^2)``."""
        return self.profile.hessian_weight(self.closeness) / self.bandwidths**2

    @cached_property
    def b_terms(self) -> Floats:
        """``k(t_i) / h_i^2``."""
        return self.profile.weight(self.closeness.copy()) / self.bandwidths**2

    @cached_property
    def scatter(self) -> Scatter:
        """The matrix ``A``."""
        return Scatter(self.offsets * np.sqrt(self.weights * self.a_terms)[:, None])


def second_differential(window: Window, y: Floats, z: Floats) -> Floats:
    """Return ``<y, A z> - b <y, z>`` for matching rows (second lemma)."""
    along = (y @ window.offsets.T) * (z @ window.offsets.T)
    b = window.weights @ window.b_terms
    return along @ (window.weights * window.a_terms) - b * np.einsum("ij,ij->i", y, z)


def curvature(window: Window, counts: Floats | None = None) -> Floats:
    """Return ``lambda``, the top eigenvalue of ``A - b I`` (Eq. 23).

    ``counts`` replaces the ``n_i``, with one row for each resample.
    """
    if counts is None:
        return np.array([window.scatter.top - window.weights @ window.b_terms])
    return window.scatter.reweighted(counts / window.weights) - counts @ window.b_terms


def paper_curvature(window: Window, counts: Floats | None = None) -> Floats:
    """Return the closed form that the paper's third lemma gives for ``lambda``.

    With ``c_i = -k'(t_i) / (t_i h_i^4)``, it is

        2 |sum_i n_i c_i D_i| + sum_i n_i c_i (|D_i|^2 + 1) - b,

    which is not the top eigenvalue: see ``docs/method.md``.
    """
    if counts is None:
        counts = window.weights[None]
    h = window.bandwidths
    linear = counts @ (window.offsets * (window.a_terms / h)[:, None])
    quadratic = window.a_terms * (squared_norms(window.offsets) + h**-2.0)
    return 2 * np.sqrt(squared_norms(linear)) + counts @ (quadratic - window.b_terms)


# --- The two-stage test ---

_BATCH_ENTRIES, _MAX_BATCH = 2**19, 1024
# The line between two candidates is searched for a dip at _LINE_POINTS points.
_LINE_POINTS = 17
# _SECONDS_PER_VALUE is the time per resample, held-out point and coordinate.
_SECONDS_PER_VALUE = 4e-10

Statistic = Callable[[Window, Floats | None], Floats]


def resampled_counts(
    sample: Sample, index: Ints, n_resamples: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield batches of bootstrap counts (Efron 1979), one row for each resample.

    They are the counts of the points at ``index``. Only the draws that fall on those
    are made one by one. Subjects are drawn whole (Field and Welsh 2007).
    """
    weights, total = sample.weights[index], sample.n_units
    if sample.subjects is not None:
        units, unit_of = np.unique(sample.subjects[index], return_inverse=True)
        weights = np.ones(len(units))
    size, inside = len(weights), weights.sum()
    for part in spans(n_resamples, min(_BATCH_ENTRIES // len(index), _MAX_BATCH)):
        batch = part.stop - part.start
        hits = rng.binomial(round(total), min(inside / total, 1.0), batch)
        if (weights == weights[0]).all() and inside < 8 * size:
            drawn = rng.integers(size, size=hits.sum())
            drawn += np.repeat(np.arange(batch, dtype=np.int64) * size, hits)
            counts = np.bincount(drawn, minlength=batch * size).reshape(batch, size)
        else:
            counts = rng.multinomial(hits, weights / inside)
        if sample.subjects is not None:
            yield counts[:, unit_of] * sample.weights[index]
        else:
            yield counts.astype(float)


@dataclass(frozen=True)
class CandidateTests:
    """The test of each candidate. Curvatures lack the factor ``C w``.

    Attributes:
        curvature: The statistic on the held-out points.
        resampled: Its bootstrap distribution, one row a candidate.
        interval: The simultaneous percentile intervals.
        pvalue: The adjusted p-values.
        significant: Which candidates are modes.
        hill: The candidate that stands for each one's hill, often itself.
        window: The weight of the held-out points in each window.
    """

    curvature: Floats
    resampled: Floats
    interval: Floats
    pvalue: Floats
    significant: Bools
    hill: Ints
    window: Floats


def split_in_halves(rows: Ints, seed: int, subjects: Ints | None) -> tuple[Ints, Ints]:
    """Split ``rows``, or their subjects, at random. The first half gets any odd one."""
    units = rows if subjects is None else subjects[rows]
    shuffled = np.random.default_rng(seed).permutation(pd.unique(units))
    first = np.isin(units, np.array_split(shuffled, 2)[0])
    return np.sort(rows[first]), np.sort(rows[~first])


def select_candidates(labels: Ints) -> Ints:
    """Stage 1: return the clusters of the first half whose modes are tested.

    ``labels`` are its basins of attraction. The candidates are the modes of those
    that hold more than one curve.
    """
    return np.flatnonzero(~atomic_clusters(labels))


def confirm_candidates(
    second_half: KernelEstimate,
    candidates: Floats,
    *,
    alpha: float,
    n_resamples: int,
    seed: int,
    statistic: Statistic = curvature,
    workers: Workers = SERIAL,
) -> CandidateTests:
    """Stage 2: test ``lambda >= 0`` against ``lambda < 0`` at each candidate (Eq. 23).

    Each of the ``r`` candidates gets a bootstrap percentile interval at level
    ``1 - alpha / r``, from points that had no part in finding it. It is
    significant if that lies below 0, and no higher such candidate shares its hill.
    """
    count = len(candidates)
    require_memory(
        24.0 * count * n_resamples,
        f"Keeping {n_resamples:,} resamples of {count:,} candidate modes",
        "Lower n_resamples.",
    )
    size, width = second_half.sample.points.shape
    warn_if_slow(
        _SECONDS_PER_VALUE * n_resamples * size * (width + 100),
        f"Drawing {n_resamples:,} resamples of {size:,} curves",
        "Test a random subset of the curves, or lower n_resamples.",
    )
    # Separate streams keep one window in memory at a time. Bonferroni's bound
    # needs no joint resample.
    seeds = np.random.SeedSequence(seed).spawn(count)
    job = second_half, n_resamples, statistic
    work = float(n_resamples) * second_half.sample.points.size * 20
    rows = workers.map(_bootstrap, job, list(zip(candidates, seeds, strict=True)), work)
    table = np.reshape(rows, (count, n_resamples + 2))
    window, observed, resampled = table[:, 0], table[:, 1], table[:, 2:]

    # These order statistics make the intervals and the p-values agree exactly.
    tail = int((n_resamples + 1) * alpha / (2 * max(count, 1)) + 1e-9)
    interval = np.tile([-np.inf, np.inf], (count, 1))
    if tail:
        interval = np.sort(resampled, axis=1)[:, [tail - 1, -tail]]
    pvalue = 2 * count * (1 + (resampled >= 0).sum(axis=1)) / (n_resamples + 1)
    below = interval[:, 1] < 0
    hill = _shared_hills(second_half, candidates, np.flatnonzero(below))
    own = hill == np.arange(count)
    pvalue = np.where(own, np.minimum(pvalue, 1), 1.0)
    return CandidateTests(
        observed, resampled, interval, pvalue, below & own, hill, window
    )


def resamples_needed(n_candidates: int, alpha: float) -> int:
    """Return the fewest resamples that resolve the level ``alpha / r``."""
    return int(np.ceil(2 * n_candidates / alpha - 1 - 1e-9))


def _bootstrap(
    job: tuple[KernelEstimate, int, Statistic],
    item: tuple[Floats, np.random.SeedSequence],
) -> Floats:
    """Return the window's weight, the statistic, then its resampled values."""
    estimate, n_resamples, statistic = job
    candidate, seed = item
    window = Window.around(estimate, candidate)
    if not len(window.index):
        return np.zeros(n_resamples + 2)
    rng = np.random.default_rng(seed)
    batches = resampled_counts(estimate.sample, window.index, n_resamples, rng)
    resampled = [statistic(window, counts) for counts in batches]
    return np.concatenate([[window.weights.sum()], statistic(window, None), *resampled])


def _shared_hills(estimate: KernelEstimate, candidates: Floats, passed: Ints) -> Ints:
    """Let the highest of the passing candidates on one hill stand for the rest.

    Two candidates share a hill if they climb to one mode of the held-out
    density, or if that density has no dip on the line between them. This check
    is not in the paper.
    """
    hill = np.arange(len(candidates))
    if len(passed) < 2:
        return hill
    tolerances = Tolerances()
    heights = ascent_objective(estimate, candidates[passed])
    passed = passed[np.argsort(-heights, kind="stable")]
    points = candidates[passed]
    mode = merge_endpoints(estimate, climb(estimate, points, tolerances), tolerances)[1]
    along = np.linspace(0, 1, _LINE_POINTS)[:, None]
    for low in range(1, len(passed)):
        lines = points[low] + along * (points[:low, None] - points[low])
        heights = ascent_objective(estimate, lines.reshape(-1, points.shape[1]))
        heights = heights.reshape(low, -1)
        joined = heights[:, 1:].min(axis=1) >= heights[:, 0]
        joined |= mode[:low] == mode[low]
        if joined.any():
            hill[passed[low]] = hill[passed[joined.argmax()]]
    return hill


# --- Predicted power, from the first half of the sample ---

_POWER_ITERATIONS = 8
_CHERNOFF_GRID = np.geomspace(0.02, 50, 32)
# A mode with power below _MIN_POWER does not justify a larger Bonferroni correction.
_MIN_POWER = 0.05


def predicted_power(estimate: KernelEstimate, modes: Floats, alpha: float) -> Floats:
    """Return how likely each mode is to pass on a new sample of the same size.

    The scores of two independent samples differ with a variance of 2.
    """
    scores = np.array(
        [
            _concavity_score(Window.around(estimate, mode), estimate.sample)
            for mode in modes
        ]
    )
    threshold = -ndtri(alpha / (2 * max(int((scores > 1).sum()), 1)))
    return np.where(scores > 0, ndtr((scores - threshold) / np.sqrt(2)), 0.0)


def worth_testing(estimate: KernelEstimate, modes: Floats, alpha: float) -> Bools:
    """Mark the modes worth testing: each one raises the threshold for the others."""
    power = predicted_power(estimate, modes, alpha)
    if not power.any():
        return np.arange(len(modes)) == 0
    return power >= min(_MIN_POWER, power.max())


def _concavity_score(window: Window, sample: Sample) -> float:
    """Return a z-score for the concavity at a mode of the sample's density.

    It is ``sqrt(2 (E - log m))``. ``E`` is the Chernoff exponent for a resample that
    is not concave, which is valid even in windows of a dozen points. ``m`` is the
    number of locations at which a window this narrow could find a cluster by chance:
    the multiscale correction of Duembgen and Spokoiny (2001).
    """
    weights, total = window.weights, sample.n_units
    unit_of, parts = np.arange(len(weights)), np.ones(len(weights))
    if sample.subjects is not None:  # Each is one draw, with the sum of its terms.
        units, unit_of = np.unique(sample.subjects[window.index], return_inverse=True)
        weights, parts = np.ones(len(units)), weights
    b_terms = totals(unit_of, parts * window.b_terms)
    total_weight = weights @ b_terms
    if weights.sum() < 2 or not total_weight:
        return 0.0
    # The mode was fitted to these points: use leave-one-out offsets.
    share = (np.minimum(weights, 1) * b_terms / total_weight)[unit_of]
    terms = _curvature_terms(window.rescaled(1 / np.maximum(1 - share, 1e-3)))
    terms = totals(unit_of, parts * terms)
    if not weights @ terms < 0:
        return 0.0
    terms /= np.abs(terms).max()
    terms /= np.sqrt(np.average(np.square(terms), weights=weights))
    moments = (
        np.expm1(np.minimum(np.outer(_CHERNOFF_GRID, terms), 50)) @ weights / total
    )
    exponent = -total * np.log1p(np.clip(moments.min(), -1 + 1e-12, 0))
    n_locations = max(total * b_terms.max() / total_weight, 1)
    return float(np.sqrt(2 * max(exponent - np.log(n_locations), 0)))


def _curvature_terms(window: Window) -> Floats:
    """Return each point's term in the curvature, along the flattest direction."""
    unit = window.b_terms.max() or 1.0
    weights = window.weights
    rows = window.offsets * np.sqrt(window.a_terms / unit)[:, None]
    direction = rows[(weights * squared_norms(rows)).astype(np.float32).argmax()]
    for _ in range(_POWER_ITERATIONS):
        direction = (weights * (rows @ direction)) @ rows
        direction /= np.linalg.norm(direction) or 1.0
    return np.square(rows @ direction) - window.b_terms / unit


# --- Simultaneous bootstrap bands around modes ---

# Points within _REACH bandwidths of a mode may affect its resamples.
_REACH = 1.6
# A resample has converged when its step is _STEP_TOL times the first steps' size.
_STEP_TOL = 0.01
_MAX_CLIMB_STEPS = 100
_BLOCK_ENTRIES = 2**19


class Shifts(NamedTuple):
    """How resampling moves a mode, which is a weighted mean of the sample.

    Attributes:
        rows: The points near it.
        weights: The change in their shares of the mode, a row for each resample.
        size: The effective number of points or subjects in the mode (Kish 1965).
    """

    rows: Ints
    weights: Floats
    size: float


def resampled_shifts(
    estimate: KernelEstimate, mode: Floats, n_resamples: int, rng: np.random.Generator
) -> Shifts:
    """Climb from the mode on each resample's density."""
    sample, profile = estimate.sample, estimate.profile
    least = 1 - _REACH**2 if profile.compact else UNDERFLOW
    index = np.flatnonzero(estimate.closeness(mode[None])[0] >= least)
    unit = estimate.bandwidths[index].min()
    offsets = (sample.points[index] - mode) / unit
    if offsets.shape[1] > len(index):
        offsets = np.transpose(np.linalg.qr(offsets.T, mode="r"))
    inverse = (unit / estimate.bandwidths[index]) ** 2
    norms = squared_norms(offsets)

    def shares(points: Floats, counts: Floats) -> Floats:
        squared = squared_norms(points)[:, None] - 2 * points @ offsets.T + norms
        weights = profile.weight(1 - squared * inverse) * (counts * inverse)
        return weights / weights.sum(axis=1, keepdims=True).clip(1e-300)

    counts = sample.weights[index]
    original = shares(np.zeros((1, offsets.shape[1])), counts)
    parts = []
    for resampled in resampled_counts(sample, index, n_resamples, rng):
        found = shares(np.zeros((1, offsets.shape[1])), resampled)
        # A resample with an empty window has no mode here, and stays.
        found[~found.any(axis=1)] = original
        points = found @ offsets
        active = np.flatnonzero(resampled.any(axis=1))
        tol = _STEP_TOL**2 * squared_norms(points).mean()
        for _ in range(_MAX_CLIMB_STEPS):
            updated = shares(points[active], resampled[active])
            nonempty = updated.any(axis=1)
            active, updated = active[nonempty], updated[nonempty]
            before = points[active]
            found[active] = updated
            points[active] = updated @ offsets
            active = active[squared_norms(points[active] - before) > tol]
            if not len(active):
                break
        parts.append(found - original)
    size = 1 / float(np.square(original[0]) @ (1 / counts))
    if sample.subjects is not None:
        size = 1 / float(np.square(totals(sample.subjects[index], original[0])).sum())
    return Shifts(index, np.concatenate(parts), size)


class Spread(NamedTuple):
    """A mode's standard errors, each resample's largest scaled shift, and its size."""

    errors: Floats
    largest: Floats
    size: float


def bootstrap_errors(shifts: Shifts, values: Floats) -> Spread:
    """Return how the mean of ``values``, a row for each near point, varies."""
    errors, largest = np.empty(values.shape[1]), np.zeros(len(shifts.weights))
    for part in spans(len(errors), _BLOCK_ENTRIES // len(largest)):
        deviations = np.abs(shifts.weights @ (values[:, part] - values[0, part]))
        errors[part] = np.sqrt(np.square(deviations).mean(axis=0))
        scaled = deviations / np.where(errors[part] > 0, errors[part], np.inf)
        largest = np.maximum(largest, scaled.max(axis=1))
    return Spread(errors, largest, shifts.size)


def half_widths(spreads: list[Spread], alpha: float) -> list[Floats]:
    """Return bands that hold at all points of all the modes at once.

    These are sup-t bands (Montiel Olea and Plagborg-Moeller 2019): the deviations at
    each point are scaled by their root mean square, and the largest sets the width.
    The standard errors are estimated, so the quantile is converted to Student's t.
    """
    if not spreads:
        return []
    largest = np.max([spread.largest for spread in spreads], axis=0)
    tail = max(ndtr(-np.quantile(largest, 1 - alpha, method="higher")), 1e-12)
    sizes = [max(spread.size, 3.0) for spread in spreads]
    return [
        -stdtrit(size - 1, tail) * np.sqrt(size / (size - 1)) * spread.errors
        for spread, size in zip(spreads, sizes, strict=True)
    ]
