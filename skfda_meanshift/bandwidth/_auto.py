"""The default rule: a ladder of adaptive bandwidths, appraised without labels."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._engine.geometry import EUCLIDEAN
from .._engine.merging import cover
from .._engine.recipe import Recipe
from .._engine.sample import Sample, totals
from .._typing import Ints
from ._appraisal import MAX_CLUSTERS, MIN_POINTS
from ._base import Adaptive, Choice, Fixed, Problem, Rule, Rung
from ._distances import counts, fallback_scale, neighbour_distances
from ._selection import select_rungs

_PILOT = 600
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
# The ladder runs on the principal components that hold all but this variance.
_DROPPED_VARIANCE = 2e-3
_MAX_DISCRETE = 10


class AutoBandwidth(Rule):
    """Runs mean shift on a ladder of bandwidths, and takes the best supported."""

    def _choose(self, problem: Problem) -> Choice:
        pilot = _distinguishable(problem.sample.thinned(_PILOT))
        info: dict[str, Any] = {"rule": "auto", "n_curves": len(pilot)}
        if len(pilot) == 1:
            return Fixed(fallback_scale(pilot), info | {"several_groups": False})
        if len(pilot) < _MAX_DISCRETE and np.median(pilot.weights) >= MIN_POINTS:
            # A few curves, each much repeated, are their own modes.
            gap = neighbour_distances(pilot, pilot.points, np.ones(1)).min()
            return Fixed(float(gap) / 10, info | {"several_groups": True})

        # Repeats must not crowd the other curves out of a neighbourhood.
        pilot = replace(pilot, weights=pilot.weights / pilot.weights.mean())
        flat = _euclidean(pilot)
        job = flat, problem.recipe
        families = _FAMILIES[problem.recipe.profile.compact, problem.recipe.blurring]
        work = float(flat.points.size) * len(flat) * _RANKS * 100
        found = problem.workers.map(_descend, job, families, work)
        steps = sorted((s for family in found for s in family), key=lambda s: s[0])
        if not steps:
            raise ValueError(
                'With bandwidth="auto", blurring settled at none of the bandwidths '
                "that were tried. Give a bandwidth, or a kernel with an edge."
            )
        selection = select_rungs(flat, [labels for _, _, labels in steps])

        used, rung_of = np.unique(selection.rung_of, return_inverse=True)
        rungs = tuple(steps[index][1] for index in used)
        info["several_groups"] = bool(selection.split)
        info["evidence"] = float(selection.evidence)
        for name in asdict(rungs[0]):
            info[name] = [getattr(rung, name) for rung in rungs]
        return Adaptive(pilot, rungs, rung_of, info)


def _distinguishable(sample: Sample) -> Sample:
    """Pool the points that a semi-metric cannot tell apart."""
    radii = np.full(len(sample), sample.resolution)
    leaders, group = cover(sample.geometry, sample.points, radii)
    return replace(sample.take(leaders), weights=totals(group, sample.weights))


def _euclidean(sample: Sample) -> Sample:
    """Return few Euclidean coordinates with the sample's distances.

    This is classical scaling, which for a Hilbert metric gives the principal
    components. The variance that may be dropped is measured against the
    distances between neighbours, so that far groups do not hide near ones.
    """
    squared = sample.geometry.squared(sample.points, sample.points)
    rank = int(np.sqrt(len(sample)))
    allowed = _DROPPED_VARIANCE * np.median(np.partition(squared, rank)[:, rank])
    if sample.euclidean:
        centred = sample.points - sample.points.mean(axis=0)
        vectors, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    else:
        squared -= squared.mean(axis=0)
        squared -= squared.mean(axis=1, keepdims=True)
        spectrum, vectors = np.linalg.eigh((squared + squared.T) / 4)
        lengths = np.sqrt(np.maximum(-spectrum, 0))
    remaining = np.cumsum(lengths[::-1] ** 2)[::-1] / len(sample)
    kept = max(int((remaining > allowed).sum()), 1)
    points = vectors[:, :kept] * lengths[:kept]
    return replace(sample, points=points, geometry=EUCLIDEAN)


def _descend(
    job: tuple[Sample, Recipe], family: tuple[float, float]
) -> list[tuple[float, Rung, Ints]]:
    """Run a family from its widest rung down, until the sample falls to pieces.

    Returns:
        For each rung: its median bandwidth, itself, and its labels.
    """
    (sample, recipe), (factor, power) = job, family
    widest = max(0.6 * counts(sample).sum(), 2)
    ranks = np.unique(np.geomspace(2, widest, _RANKS).round())[::-1]
    steps = []
    distances = neighbour_distances(sample, sample.points, ranks)
    for rank, distance in zip(ranks, distances, strict=True):
        rung = Rung(
            int(rank), factor * float(np.median(distance)) ** (1 - power), power
        )
        bandwidths = rung.bandwidths(distance)
        if (labels := recipe.sketch(sample, bandwidths)) is None:
            continue
        steps.append((float(np.median(bandwidths)), rung, labels))
        real = np.bincount(labels) >= MIN_POINTS
        if real.sum() > MAX_CLUSTERS or real[labels].mean() < 0.5:
            break
    return steps
