"""The default rule: bandwidths whose basins follow the hierarchy's clusters."""

from dataclasses import replace

import numpy as np
from sklearn.metrics import adjusted_rand_score

from .._engine.algorithm import MeanShiftAlgorithm
from .._engine.geometry import spread_out
from .._engine.sample import Sample
from .._engine.shortcuts.sketch import sketch_labels
from .._tree.build import build_hierarchy
from .._tree.cut import BasinTree
from .._tree.repeats import thinned_evenly
from .._tree.whitening import euclidean_points
from .._typing import Ints
from ._base import BandwidthChoice, BandwidthInfo, Rule, RuleInput
from ._margins import Margins, widest_windows

# The curves of the tree, and those of them from which margins are measured.
_MAX_CURVES, _MAX_REFERENCE = 10_000, 1000
# Thinning leaves this many of a rare group.
_MIN_KEPT = 20
# The first factor, by whether the kernel has an edge, and the ratio between factors.
_FIRST, _RATIO = {True: 0.9, False: 0.3}, 1.12
_MAX_STEPS = 6
# Another factor must leave at most this share of the disagreement with the hierarchy.
_PROGRESS = 0.7


class AutoBandwidth(Rule):
    """A bandwidth for each curve, guided by the hierarchy: ``bandwidth="auto"``.

    :class:`~skfda_meanshift.HierarchicalMeanShift`'s method finds the supported
    clusters of at most 10,000 curves. Each curve's window then reaches nearly to the
    nearest curve of another cluster, and never far beyond its own cluster. If no
    split is significant, the windows span the whole sample.

    A later release may choose better. To pin a result, keep ``bandwidth_``.

    See Also:
        :class:`NeighborsBandwidth`: A plainer bandwidth for each curve.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Eq. 18, allow each curve its
        own bandwidth.
    """

    def _choose(self, given: RuleInput) -> BandwidthChoice:
        pilot = thinned_evenly(
            given.sample, _MAX_CURVES if given.sample.euclidean else _MAX_REFERENCE
        )
        hierarchy, compact = build_hierarchy(pilot), given.algorithm.profile.compact
        basins = hierarchy.basins
        reference, labels = _reference(
            hierarchy.sample, basins.labels(basins.n_supported)
        )
        widest = widest_windows(reference, labels, compact)
        margins = Margins(
            reference, labels, widest, hierarchy.known.reach, _FIRST[compact], {}
        )
        if basins.n_supported > 1:
            margins = replace(margins, factor=_best_factor(margins, given.algorithm))
        return replace(margins, info=auto_info(pilot, basins, [margins.factor], 1.0))


def auto_info(
    pilot: Sample, basins: BasinTree, factors: list[float], power: float
) -> BandwidthInfo:
    """Report bandwidths of ``factor * margin ** power``, for a fit or for the test."""
    return {
        "rule": "auto",
        "n_curves": len(pilot),
        "several_groups": basins.n_supported > 1,
        "n_groups": basins.n_supported,
        "evidence": float(basins.evidence.max(initial=0)),
        "factor": factors,
        "power": [power] * len(factors),
        "n_neighbors": [1] * len(factors),
    }


def _reference(sample: Sample, labels: Ints) -> tuple[Sample, Ints]:
    """Thin each cluster in proportion, but spare the small ones."""
    kept = []
    for cluster, size in enumerate(np.bincount(labels)):
        count = max(size * _MAX_REFERENCE // len(sample), _MIN_KEPT)
        kept.append(np.flatnonzero(labels == cluster)[spread_out(size, count)])
    rows = np.sort(np.concatenate(kept))
    return sample.take(rows), labels[rows]


def _best_factor(margins: Margins, algorithm: MeanShiftAlgorithm) -> float:
    """Widen or narrow the windows while their basins come closer to the clusters."""
    sample, labels = margins.reference, margins.labels
    distances, widest = margins.measure(sample.points)
    flat = Sample(euclidean_points(sample)[1], sample.weights).in_span()

    def trial(factor: float) -> tuple[float, bool]:
        """Return the disagreement, and whether the basins are too small."""
        found = sketch_labels(algorithm, flat, np.minimum(factor * distances, widest))
        if found is None:
            return 1.0, False
        finer = (
            np.square(np.bincount(found)).sum() < np.square(np.bincount(labels)).sum()
        )
        return round(1 - adjusted_rand_score(labels, found), 9), bool(finer)

    best = factor = margins.factor
    least, finer = trial(factor)
    for _ in range(_MAX_STEPS if least else 0):
        factor *= _RATIO if finer else 1 / _RATIO
        disagreement, still_finer = trial(factor)
        if disagreement < _PROGRESS * least:
            best, least = factor, disagreement
        if not least or still_finer != finer:
            break
    return best
