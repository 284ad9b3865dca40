"""Which rung of a ladder of partitions each point should take."""

from dataclasses import dataclass

import numpy as np

from .._engine.sample import Sample, totals
from .._typing import Ints
from ._appraisal import MIN_POINTS, Appraiser

# A partition is clear if all of its clusters show this much evidence.
_CLEAR = 6.0
# Failing that, a split needs this much from one major cluster, or from every
# cluster however small. Samples with one mode get there a few times in 100.
_ONE_MAJOR, _EVERY = 3.0, 4.5


@dataclass(frozen=True)
class Selection:
    """A rung for each point, and the evidence on which the sample was split."""

    rung_of: Ints
    evidence: float
    split: bool


class _Options:
    """The distinct partitions that a ladder makes of some of the points."""

    def __init__(self, sample: Sample, ladder: list[Ints], members: Ints) -> None:
        self.appraiser = Appraiser(sample, members)
        self.parts = [_renumbered(labels[members]) for labels in ladder]
        alike: dict[bytes, list[int]] = {}
        for rung, labels in enumerate(self.parts):
            alike.setdefault(labels.tobytes(), []).append(rung)
        # Of the rungs that give one partition, a wide one covers new curves and
        # gives the mode test power. The widest is too near the next merge.
        self.rungs = [rungs[(len(rungs) - 1) * 3 // 4] for rungs in alike.values()]

    def best(self, needed: float | None = None) -> int | None:
        """Return the rung of most merit, of those whose valleys all beat ``needed``."""
        chosen, most = None, -1.0
        for rung in reversed(self.rungs):  # Coarse partitions are quick to appraise.
            labels = self.parts[rung]
            if needed is None or self.appraiser.weakest_valley(labels, needed) > needed:
                merit = self.appraiser.merit(labels, most)
                if merit > most + 1e-9:
                    chosen, most = rung, merit
        return chosen

    def evidence(self) -> float:
        """Return the best evidence that a major cluster stands apart."""
        most = 0.0
        for rung in reversed(self.rungs):
            most = self.appraiser.best_major(self.parts[rung], most)
        return most

    def clusters(self, rung: int, members: Ints) -> list[Ints]:
        """Return the rung's clusters that are large enough to split."""
        large = np.flatnonzero(np.bincount(self.parts[rung]) >= 2 * MIN_POINTS)
        return [members[self.parts[rung] == cluster] for cluster in large]


def _renumbered(labels: Ints) -> Ints:
    """Number clusters by first member, so that equal partitions are equal arrays."""
    _, first, cluster = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[cluster]


def select_rungs(sample: Sample, ladder: list[Ints]) -> Selection:
    """Choose from partitions that are sorted by rising bandwidth.

    Without evidence of a valley, all points take a rung that unites them. With
    some, they take the rung of most merit. If a partition is clear, it stands,
    and each of its clusters is split further only on evidence of its own.
    """
    tops = np.array([totals(labels, sample.weights).max() for labels in ladder])
    united = np.flatnonzero(tops >= tops.max() * (1 - 1e-9))
    rung_of = np.full(len(sample), united[len(united) // 2])
    if len(sample) < 2 * MIN_POINTS:
        return Selection(rung_of, 0.0, split=False)

    everyone = np.arange(len(sample))
    options = _Options(sample, ladder, everyone)
    evidence, clear = options.evidence(), options.best(_CLEAR)
    if clear is None and evidence <= _ONE_MAJOR:
        clear = options.best(_EVERY)
        if clear is None:
            return Selection(rung_of, evidence, split=False)
    if (favourite := options.best()) is None:
        return Selection(rung_of, evidence, split=False)
    if clear is None:
        return Selection(np.full(len(sample), favourite), evidence, split=True)

    rung_of[:] = clear
    pending = options.clusters(clear, everyone)
    # Several clusters are several chances of a false split.
    needed = np.sqrt(_ONE_MAJOR**2 + 2 * np.log(max(len(pending), 1)))
    while pending:
        members = pending.pop()
        inner = _Options(sample, ladder, members)
        divided = np.bincount(inner.parts[favourite]).max() < 0.9 * len(members)
        if divided and inner.evidence() > needed:
            rung_of[members] = favourite
        elif (rung := inner.best(_CLEAR)) is not None:
            rung_of[members] = rung
            pending += inner.clusters(rung, members)
    evidence = options.appraiser.weakest_valley(options.parts[clear], 0)
    return Selection(rung_of, evidence, split=True)
