"""Signs that curves are not independent, for a fit that was given no subjects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ._core.geometry import Neighbours, Sample, nearest_neighbours
from ._messages import in_language, warn
from ._subjects import dates_in
from ._utils import Ints, evenly_spaced

CAVEAT = "but only if the curves are independent, and they do not look so"
# Each sign is measured at no more than _PROBES curves, and must be _MIN_Z standard
# errors beyond chance.
_PROBES, _MIN_Z = 150, 4.0
# Up to _MAX_CLASSES sets of like curves are taken for classes, and more for subjects.
_MAX_CLASSES = 4


@dataclass(frozen=True)
class Dependence:
    """What was seen, and any column of the ids or block of dates that would serve."""

    sign: str
    name: object = None

    def __str__(self) -> str:
        option = in_language(python="fit(X, subjects=labels)", r="subjects = ~ column")
        advice = f"give a label for each curve's subject, as in {option}"
        if self.name is not None:
            advice = f"give subjects={self.name!r}"
        return (
            f"The curves do not look independent: {self.sign}. The p-values may then "
            "be far too small, and the clusters may be single subjects. If the curves "
            f"are replicates, repeated trials or consecutive periods, {advice}."
        )


def warn_of_dependence(
    sample: Sample, rows: Ints, labels: Ints, ids: pd.Index
) -> Dependence | None:
    """Warn of any sign, and return it.

    ``rows`` holds a curve for each point. ``labels`` and ``ids`` are of all curves.
    """
    if len(sample) < 4 * _MAX_CLASSES:
        return None
    probes, points = evenly_spaced(len(sample), _PROBES), sample.points
    count = min(2 * _MAX_REPLICATES, len(sample) // 2)
    near = nearest_neighbours(points[probes], points, count + 1, sample.geometry)
    found = (
        _shared_column(ids[rows], probes, near.rows[:, 1])
        or _near_copies(near, len(sample))
        or _runs(sample, np.argsort(rows), labels[np.sort(rows)])
    )
    if found:
        warn(str(found))
    return found


# A column is a sign if it closes _MIN_KAPPA of the gap between chance and certainty.
_MIN_KAPPA = 0.2


def _shared_column(ids: pd.Index, probes: Ints, nearest: Ints) -> Dependence | None:
    """Find the id column that neighbours share most, by Cohen's (1960) kappa."""
    columns = {n: ids.get_level_values(i) for i, n in enumerate(ids.names)}
    if len(dates := dates_in(ids)) == 1:
        columns.setdefault("month", dates[0].to_period("M"))
    best, found = _MIN_KAPPA, None
    for name, column in columns.items():
        codes = column.factorize(use_na_sentinel=False)[0]
        sizes = np.bincount(codes)
        if not _MAX_CLASSES < len(sizes) < len(codes):
            continue
        chance = np.mean(sizes[codes[probes]] - 1) / (len(codes) - 1)
        share = np.mean(codes[probes] == codes[nearest])
        kappa = (share - chance) / (1 - chance)
        if kappa > max(best, _MIN_Z * np.sqrt(2 * chance / (1 - chance) / len(probes))):
            sign = (
                f"for {share:.0%} of them the most similar curve has the same "
                f"{'id' if name is None else name}, where chance would give "
                f"{chance:.0%}"
            )
            best, found = kappa, Dependence(sign, name)
    return found


# Sets of up to _MAX_REPLICATES are sought. Among independent curves the median jump is
# about 3, and up to 4.5 along a bent line.
_MAX_REPLICATES, _MIN_JUMP = 12, 5.0


def _near_copies(near: Neighbours, n_points: int) -> Dependence | None:
    """Look for a jump in the distances from most curves to their nearest.

    Among independent points the spacings ``j log(d[j + 1] / d[j])`` are exponential,
    with one mean for all ``j`` (Levina and Bickel 2004). The farther ones give it: a
    curve's own, if they are the larger, since the dimension can vary within a sample.
    """
    logs = np.log(near.distances[:, 1:].clip(1e-150))
    spacings = np.diff(logs) * np.arange(1, logs.shape[1])
    most = min(_MAX_REPLICATES, n_points // (3 * _MAX_CLASSES)) - 1
    if most < 1:
        return None
    inner, outer = spacings[:, :most], spacings[:, most:]
    usual = np.maximum(outer.mean(axis=1), outer.mean()).clip(1e-9)
    if np.median(inner.max(axis=1) / usual) <= _MIN_JUMP:
        return None
    size = np.median(inner.argmax(axis=1)) + 2
    return Dependence(f"they come in tight sets of about {size:.0f} near copies")


# In runs of m like curves, the next is nearer than the one _LAG rows on for a share
# 1/2 + (_LAG - 1) / (2 m) of them. So _MIN_SHARE passes over sorted classes of over 15.
_LAG, _MIN_SHARE = 6, 2 / 3


def _runs(sample: Sample, order: Ints, labels: Ints) -> Dependence | None:
    """Compare each curve's distance to the next row with that to a later one."""
    # The end of a cluster that fills one run of rows is explained by sorting.
    firsts = labels[np.flatnonzero(np.diff(labels, prepend=-2))]
    is_sorted = (np.bincount(firsts + 1) == 1)[labels[:-_LAG] + 1]
    starts = np.flatnonzero(~is_sorted | (labels[:-_LAG] == labels[_LAG:]))
    if not len(starts := starts[evenly_spaced(len(starts), 4 * _PROBES)]):
        return None
    own, following, later = (sample.points[order[starts + k]] for k in (0, 1, _LAG))
    distance = sample.geometry.paired
    share = np.mean(distance(own, following) < distance(own, later))
    if share <= max(_MIN_SHARE, 0.5 + _MIN_Z / 2 / np.sqrt(len(starts))):
        return None
    return Dependence(
        f"in the order of the rows, {share:.0%} of them are more like the next than "
        f"like the one {_LAG} rows on, where chance would give 50%"
    )
