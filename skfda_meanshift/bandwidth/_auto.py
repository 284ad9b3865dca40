"""The default rule: a ladder of adaptive bandwidths, appraised without labels."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from .._engine.geometry import EUCLIDEAN
from .._engine.merging import cover
from .._engine.sample import Sample, totals
from .._typing import Floats, Ints
from ._appraisal import MIN_POINTS
from ._base import BandwidthChoice, Fixed, Rule, RuleInput
from ._distances import fallback_scale, neighbour_distances
from ._ladder import Rung, climb_ladder
from ._selection import select_rungs

_PILOT = 600
# The ladder runs on the principal components that hold all but this variance.
_DROPPED_VARIANCE = 2e-3
_MAX_DISCRETE = 10
# The widest window, in diameters of its cluster, by whether the kernel has an edge.
_WIDEST = {True: 1.4, False: 0.5}
_MIN_MEASURED = 10


@dataclass(frozen=True)
class _Chosen:
    """Each curve takes the rung and the cap of its nearest curve in the pilot."""

    pilot: Sample
    rungs: list[Rung]
    rung_of: Ints
    caps: Floats
    info: dict[str, Any]

    def at(self, points: Floats) -> Floats:
        ranks = np.array([rung.n_neighbors for rung in self.rungs])
        distances = neighbour_distances(self.pilot, points, ranks)
        options = np.array(list(map(Rung.bandwidths, self.rungs, distances)))
        nearest = self.pilot.geometry.nearest(points, self.pilot.points)[0]
        chosen = options[self.rung_of[nearest], np.arange(len(points))]
        return np.minimum(chosen, self.caps[nearest])


class AutoBandwidth(Rule):
    """Runs mean shift on a ladder of bandwidths, and takes the best supported."""

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        pilot = _distinguishable(given.sample.thinned(_PILOT))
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
        rungs, ladder = climb_ladder(flat, given.algorithm, given.workers)
        selection = select_rungs(flat, ladder)

        used, rung_of = np.unique(selection.rung_of, return_inverse=True)
        rungs = [rungs[index] for index in used]
        labels = np.array(ladder)[selection.rung_of, np.arange(len(flat))]
        diameters = _diameters(flat.points, labels * len(used) + rung_of)
        info["several_groups"] = bool(selection.split)
        info["evidence"] = float(selection.evidence)
        for name in asdict(rungs[0]):
            info[name] = [getattr(rung, name) for rung in rungs]
        caps = _WIDEST[given.algorithm.profile.compact] * diameters
        return _Chosen(pilot, rungs, rung_of, caps, info)


def _diameters(points: Floats, labels: Ints) -> Floats:
    """Return the 90th percentile of the distances in each point's cluster.

    A window much wider than that adds nothing to its cluster, and swallows
    outliers and rare groups that the pilot may not even hold. Clusters that
    are too small to measure get no bound.
    """
    diameters = np.full(len(points), np.inf)
    for cluster in np.flatnonzero(np.bincount(labels) >= _MIN_MEASURED):
        members = labels == cluster
        diameters[members] = np.quantile(pdist(points[members]), 0.9) or np.inf
    return diameters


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
