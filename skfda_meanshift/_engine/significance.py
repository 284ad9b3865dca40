"""The second stage of the mode test: the bootstrap on held-out points."""

from dataclasses import dataclass

import numpy as np

from .._limits import require_memory
from .._parallel import Workers
from .._typing import Bools, Floats, Ints
from .ascent import Stopping, climb
from .basins import SERIAL
from .curvature import Window
from .field import Field
from .geometry import spans
from .merging import merge

_BATCH_ENTRIES = 2**19
_MAX_BATCH = 1024
_RIDGE_POINTS = 17


@dataclass(frozen=True)
class Verdict:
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


def resamples_needed(n_candidates: int, alpha: float) -> int:
    """Return the fewest resamples that resolve the level ``alpha / r``."""
    return int(np.ceil(2 * n_candidates / alpha - 1 - 1e-9))


def judge(
    field: Field,
    candidates: Floats,
    *,
    alpha: float,
    n_resamples: int,
    seed: int,
    statistic: str = "exact",
    workers: Workers = SERIAL,
) -> Verdict:
    """Test the candidates on a field of points that had no part in finding them."""
    count = len(candidates)
    require_memory(
        24.0 * count * n_resamples,
        f"Keeping {n_resamples:,} resamples of {count:,} candidate modes",
        "Lower n_resamples.",
    )
    # Separate streams keep one window in memory at a time. Bonferroni's bound
    # needs no joint resample.
    seeds = np.random.SeedSequence(seed).spawn(count)
    job = field, n_resamples, statistic
    work = float(n_resamples) * field.sample.points.size * 20
    rows = workers.map(_bootstrap, job, list(zip(candidates, seeds, strict=True)), work)
    table = np.reshape(rows, (count, n_resamples + 2))
    window, curvature, resampled = table[:, 0], table[:, 1], table[:, 2:]

    # These order statistics make the intervals and the p-values agree exactly.
    tail = int((n_resamples + 1) * alpha / (2 * max(count, 1)) + 1e-9)
    interval = np.tile([-np.inf, np.inf], (count, 1))
    if tail:
        interval = np.sort(resampled, axis=1)[:, [tail - 1, -tail]]
    pvalue = 2 * count * (1 + (resampled >= 0).sum(axis=1)) / (n_resamples + 1)
    below = interval[:, 1] < 0
    hill = _hills(field, candidates, np.flatnonzero(below))
    own = hill == np.arange(count)
    pvalue = np.where(own, np.minimum(pvalue, 1), 1.0)
    return Verdict(curvature, resampled, interval, pvalue, below & own, hill, window)


def _bootstrap(
    job: tuple[Field, int, str], item: tuple[Floats, np.random.SeedSequence]
) -> Floats:
    """Return the window's weight, the statistic, then its resampled values."""
    (field, n_resamples, statistic), (candidate, seed) = job, item
    window = Window(field, candidate)
    size, total = len(window.index), field.sample.weights.sum()
    if not size:
        return np.zeros(n_resamples + 2)
    evaluate = window.exact if statistic == "exact" else window.paper
    rng, inside = np.random.default_rng(seed), window.weights.sum()
    results = [np.array([inside]), evaluate()]
    for part in spans(n_resamples, min(_BATCH_ENTRIES // size, _MAX_BATCH)):
        # Only the draws that fall in the window are made one by one.
        batch = part.stop - part.start
        hits = rng.binomial(round(total), min(inside / total, 1.0), batch)
        if (window.weights == window.weights[0]).all() and inside < 8 * size:
            drawn = rng.integers(size, size=hits.sum())
            drawn += np.repeat(np.arange(batch) * size, hits)
            counts = np.bincount(drawn, minlength=batch * size).reshape(batch, size)
        else:
            counts = rng.multinomial(hits, window.weights / inside)
        results.append(evaluate(counts.astype(float)))
    return np.concatenate(results)


def _hills(field: Field, candidates: Floats, passed: Ints) -> Ints:
    """Let the highest of the passing candidates on one hill stand for the rest.

    Two candidates share a hill if they climb to one mode of the held-out
    density, or if that density has no dip on the line between them.
    """
    hill = np.arange(len(candidates))
    if len(passed) < 2:
        return hill
    rise, stopping = field.profile.rise, Stopping()
    passed = passed[np.argsort(-field.total(candidates[passed], rise), kind="stable")]
    points = candidates[passed]
    summit = merge(field, climb(field, points, stopping), stopping)[1]
    along = np.linspace(0, 1, _RIDGE_POINTS)[:, None]
    for low in range(1, len(passed)):
        lines = points[low] + along * (points[:low, None] - points[low])
        heights = field.total(lines.reshape(-1, points.shape[1]), rise).reshape(low, -1)
        joined = heights[:, 1:].min(axis=1) >= heights[:, 0]
        joined |= summit[:low] == summit[low]
        if joined.any():
            hill[passed[low]] = hill[passed[joined.argmax()]]
    return hill
