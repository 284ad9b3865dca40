"""The partitions from which the default rule chooses."""

from dataclasses import dataclass

import numpy as np

from .._engine.algorithm import MeanShiftAlgorithm
from .._engine.sample import Sample
from .._engine.shortcuts.sketch import sketch_labels
from .._parallel import Workers
from .._typing import Floats, Ints
from ._appraisal import MAX_CLUSTERS, MIN_POINTS
from ._distances import neighbour_distances, scaled_weights

_RANKS = 14
# Factors and powers, by whether the kernel has an edge and whether it blurs. A
# power of 0.5 is half way to a fixed bandwidth. Without an edge the bandwidth is
# no radius; with blurring, the bulk leaves curves behind that it does not reach.
_FAMILIES = {
    (True, False): ((0.85, 1.0), (1.0, 1.0), (1.2, 1.0), (1.5, 1.0), (1.1, 0.5)),
    (True, True): ((1.2, 1.0), (1.6, 1.0), (2.5, 1.0), (1.5, 0.5), (2.5, 0.0)),
    (False, False): ((0.2, 1.0), (0.27, 1.0), (0.36, 1.0), (0.5, 1.0), (0.8, 1.0)),
    (False, True): ((0.2, 1.0), (0.35, 1.0), (0.8, 1.0), (0.35, 0.0), (2.0, 0.0)),
}


@dataclass(frozen=True)
class Rung:
    """The bandwidth ``factor * distance ** power``, from a neighbour's distance."""

    n_neighbors: int
    factor: float
    power: float

    def bandwidths(self, distances: Floats) -> Floats:
        """Return the bandwidths of curves whose neighbour is this far away."""
        return self.factor * distances**self.power


def climb_ladder(
    sample: Sample, algorithm: MeanShiftAlgorithm, workers: Workers
) -> tuple[list[Rung], list[Ints]]:
    """Return the rungs by rising median bandwidth, and the labels on each."""
    families = _FAMILIES[algorithm.profile.compact, algorithm.blurring]
    work = float(sample.points.size) * len(sample) * _RANKS * 100
    found = workers.map(_descend, (sample, algorithm), families, work)
    steps = sorted((step for family in found for step in family), key=lambda s: s[0])
    if not steps:
        raise ValueError(
            'With bandwidth="auto", blurring settled at none of the bandwidths that '
            "were tried. Give a bandwidth, or a kernel with an edge."
        )
    return [rung for _, rung, _ in steps], [labels for _, _, labels in steps]


def _descend(
    job: tuple[Sample, MeanShiftAlgorithm], family: tuple[float, float]
) -> list[tuple[float, Rung, Ints]]:
    """Run a family from its widest rung down, until the sample falls to pieces.

    Returns:
        For each rung: its median bandwidth, itself, and its labels.
    """
    (sample, algorithm), (factor, power) = job, family
    widest = max(0.6 * scaled_weights(sample).sum(), 2)
    ranks = np.unique(np.geomspace(2, widest, _RANKS).round())[::-1]
    steps = []
    distances = neighbour_distances(sample, sample.points, ranks)
    for rank, distance in zip(ranks, distances, strict=True):
        rung = Rung(
            int(rank), factor * float(np.median(distance)) ** (1 - power), power
        )
        bandwidths = rung.bandwidths(distance)
        if (labels := sketch_labels(algorithm, sample, bandwidths)) is None:
            continue
        steps.append((float(np.median(bandwidths)), rung, labels))
        real = np.bincount(labels) >= MIN_POINTS
        if real.sum() > MAX_CLUSTERS or real[labels].mean() < 0.5:
            break
    return steps
