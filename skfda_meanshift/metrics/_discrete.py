"""Jitter for counts, scores and yes/no values.

Such curves pile up on a lattice, and each pile is a mode. So the tree is built on
values drawn uniformly from each one's own cell. All else uses the true values.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.geometry import EUCLIDEAN, Jitter, distinct_rows
from .._messages import warn
from .._parallel import Workers
from .._tree.outliers import is_discrete
from .._utils import Bools, Floats, Ints, evenly_spaced
from ._embedding import (
    EmbeddedSample,
    PerCurve,
    embed_sample,
    merge_duplicates,
    takes_any_values,
)

_PROBED_CURVES, _PROBED_TIMES = 200, 25
# With more than _MAX_LEVELS values at a time, the piles are too fine to be seen.
_MAX_LEVELS = 20
# A slow channel keeps its value at _MIN_STEADY of its steps, and the deviations from
# the clusters' means have an autocorrelation of _MIN_CORRELATION.
_MIN_STEADY, _MIN_CORRELATION = 0.65, 0.15
# A level is wild if less than _RARE of the curves have it, and the gap to it is _FAR
# times the next. The cell beside it does not reach out to it.
_RARE, _FAR = 0.1, 5
# A point mass has _EXCESS times the copies that its neighbours predict. If a share of
# _MAX_COPIED of the curves do, rows were copied, and no copy is a chance tie.
_EXCESS, _MAX_COPIED = 10, 0.1
# A metric that overlooks timing heaps up like events from all times, which jitter does
# not wholly undo. So its critical values are raised by a further factor.
_DISTORTION = 1.4


def _channels(data: EmbeddedSample, rows: Ints) -> Floats:
    """Return the values of a few of ``rows``, shape (n_channels, n_curves, n_times)."""
    few = data.values[rows[evenly_spaced(len(rows), _PROBED_CURVES)]]
    return few.reshape(len(few), -1, data.space.layout.n_channels).transpose(2, 0, 1)


def _is_steady(channel: Floats) -> bool:
    same = channel[:, 1:] == channel[:, :-1]
    return bool(same.sum() > _MIN_STEADY * same.size)


def _has_few_levels(channel: Floats) -> bool:
    """Return whether most values are shared, apart from each time's commonest.

    That one may be a floor, as of a detection limit, below continuous values.
    """
    table = np.sort(channel.T[evenly_spaced(channel.shape[1], _PROBED_TIMES)])
    if (np.diff(table) > 0).all():
        return False
    counts = [np.sort(np.unique(row, return_counts=True)[1]) for row in table]
    others = np.concatenate([count[:-1] for count in counts])
    if others[others > 1].sum() <= np.sum(others == 1):
        return False
    n_levels = np.median([len(count) for count in counts if len(count) > 1])
    return n_levels <= _MAX_LEVELS or _is_steady(channel)


def _discrete_channels(data: EmbeddedSample) -> Bools:
    channels = _channels(data, np.arange(len(data.values)))
    return np.array(list(map(_has_few_levels, channels)))


def with_jitter(data: EmbeddedSample, workers: Workers) -> EmbeddedSample:
    """Give the sample a random stand-in for each curve, if any channel is discrete."""
    discrete = _discrete_channels(data)
    if not discrete.any() or not takes_any_values(data.space.metric):
        return data
    first, curve_of = distinct_rows(data.values)
    origin = np.sort(data.point_of)  # In an order that is not that of the rows.
    distinct, curve_of = data.values[first], curve_of[origin]
    # In a slow channel, one population also repeats a curve far more than those beside.
    slow = _has_slow_channel(data, discrete, np.zeros(len(data.values), np.intp))
    n_draws, masses = _explained_copies(distinct, np.bincount(curve_of), slow)
    turn = pd.Series(curve_of).groupby(curve_of).cumcount().to_numpy()
    draw_of = pd.factorize(len(turn) * curve_of + turn % n_draws[curve_of])[0]

    values, rng = data.values[origin], np.random.default_rng(0)
    for column in np.flatnonzero(np.resize(discrete, values.shape[1])):
        levels, counts = np.unique(distinct[:, column], return_counts=True)
        if np.sum(counts > 1) > 1:
            gaps = np.pad(np.diff(levels), 1, mode="edge")
            sides = np.array([gaps[:-1], gaps[1:]]) / 2
            rare = np.pad(counts < _RARE * len(distinct), 1)
            wild = np.array([rare[:-2], rare[2:]]) & (sides > _FAR * sides[::-1])
            sides = np.where(wild, sides[::-1], sides)
            below, above = sides[:, np.searchsorted(levels, values[:, column])]
            values[:, column] += (below + above) * rng.random(len(turn))[
                draw_of
            ] - below

    sample = data.sample.take(origin)
    weights = sample.weights / np.bincount(origin)[origin]
    record = PerCurve(weights, None, sample.subjects, sample.clusters)
    drawn = embed_sample(data.space, merge_duplicates(values, record), workers)
    if is_discrete(drawn.sample):  # A few curves, each a point mass.
        return data
    sample = drawn.sample
    if sample.distortion is not None:
        sample = replace(sample, distortion=_DISTORTION * sample.distortion)
    jitter = Jitter(sample, origin[drawn.first], masses[curve_of[drawn.first]])
    return replace(data, sample=replace(data.sample, jitter=jitter))


def _explained_copies(curves: Floats, copies: Ints, slow: bool) -> tuple[Ints, Bools]:
    """Return how many copies of each curve are chance ties, and mark the point masses.

    With ``a`` and ``b`` curves one and two steps away on the lattice, independent
    steps would give ``a^2 / 2b`` copies. The other copies share their stand-ins. A
    point mass also has four times the copies of any one curve near it.
    """
    rows, (a, b, rival) = np.flatnonzero(copies > 1), np.zeros((3, len(copies)))
    ranks = 1.0 * np.transpose([np.unique(v, return_inverse=True)[1] for v in curves.T])
    for part, squared in EUCLIDEAN.blocks(ranks[rows], ranks):
        a[rows[part]], b[rows[part]] = (squared == 1) @ copies, (squared == 2) @ copies
        rival[rows[part]] = (copies * ((squared > 0) & (squared <= 4))).max(axis=1)
    excess = (copies > np.maximum(a, 1)) & (2 * b.clip(1) * copies > _EXCESS * a**2)
    if excess.sum() > _MAX_COPIED * len(curves) + 2:
        return np.ones_like(copies), np.zeros_like(excess)
    masses = excess & (copies >= np.maximum(_EXCESS, 4 * rival)) & (not slow)
    most = np.where(masses, 1, a.clip(1))
    return np.where(excess, most, copies).astype(np.intp), masses


def _has_slow_channel(data: EmbeddedSample, discrete: Bools, labels: Ints) -> bool:
    """Return whether errors of rounding last along a curve, in a discrete channel."""
    rows = np.sort(data.point_of[labels[data.point_of] >= 0])
    rows = rows[evenly_spaced(len(rows), _PROBED_CURVES)]
    for channel in _channels(data, rows)[discrete]:
        if _is_steady(channel):
            same = labels[rows, None] == labels[rows]
            errors = channel - same @ channel / same.sum(axis=1, keepdims=True)
            lagged = np.sum(errors[:, 1:] * errors[:, :-1])
            if lagged >= _MIN_CORRELATION * np.sum(errors**2):
                return True
    return False


def warn_of_rounding(data: EmbeddedSample, labels: Ints) -> None:
    """Warn if jitter cannot have kept rounding from making the points' clusters."""
    discrete = _discrete_channels(data)
    if not discrete.any() or is_discrete(data.sample):
        return
    cause = "this metric may not take values between them"
    if takes_any_values(data.space.metric):
        if not _has_slow_channel(data, discrete, labels):
            return
        cause = "they seldom change along a curve"
    warn(
        f"The values are discrete or coarsely rounded, and {cause}. Like curves then "
        "pile up, which can divide one group into several, with too small a p-value. "
        "Use finer values if you have them, and otherwise check that the clusters "
        "differ by more than their rounding."
    )
