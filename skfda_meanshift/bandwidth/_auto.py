"""The default rule: bandwidths whose basins follow the hierarchy's clusters."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.metrics import adjusted_rand_score

from .._core.approximations import approximate_labels
from .._core.ascent import MeanShiftAlgorithm
from .._core.geometry import Sample
from .._tree.graph import euclidean_points
from .._tree.hierarchy import BasinTree, build_hierarchy
from .._tree.outliers import thinned_evenly
from .._utils import Bools, Floats, Ints, evenly_spaced
from ._base import BandwidthChoice, BandwidthInfo, Rule, RuleInput, fallback_scale

# --- Bandwidths from the margins between clusters ---

# A margin is at least _MIN_MARGIN times the distance to the nearest curve. Less leaves
# more singletons on the borders, and more lets those curves connect clusters.
_MIN_MARGIN = 1.17
# _MAX_WINDOW is the widest window in cluster diameters, by whether the kernel is
# compact. A wider one adds nothing to its cluster but absorbs outliers and rare groups.
_MAX_WINDOW = {True: 1.4, False: 0.5}
# A singleton's window is _SINGLETON_WINDOW times its margin, so it attracts no curve.
_SINGLETON_WINDOW = 0.1
# An outlier's window is _OUTLIER_WINDOW times its distance to the reference, so it
# holds similar outliers but no other curves.
_OUTLIER_WINDOW = 0.7
_MAX_MEASURED = 100


@dataclass(frozen=True)
class Margins:
    """Bandwidths in proportion to the distance to the nearest other cluster.

    A curve's bandwidth depends on itself and the reference alone, as the mode
    test demands of its second half.

    Attributes:
        reference: Points whose clusters are known.
        labels: Their clusters.
        widest: The widest window in each cluster, or 0 for a singleton.
        reach: A curve farther than this from the reference is an outlier.
        factor: The proportion.
        info: A report for the user.
    """

    reference: Sample
    labels: Ints
    widest: Floats
    reach: float
    factor: float
    info: BandwidthInfo

    def at(self, points: Floats) -> Floats:
        """Return the bandwidth of each curve."""
        margins, widest = self.measure(points)
        return np.minimum(self.factor * margins, widest)

    def measure(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's margin, and the widest window that it may have."""
        reference = self.reference
        lone = self.widest[self.labels] == 0
        margins, widest = np.empty(len(points)), np.empty(len(points))
        for rows, squared in reference.geometry.blocks(points, reference.points):
            same = squared <= reference.resolution**2
            own = nearest_cluster(reference, self.labels, lone, squared)
            nearest = np.where(same, np.inf, squared).min(axis=1)
            other = np.where(self.labels == own[:, None], np.inf, squared).min(axis=1)
            margins[rows] = np.sqrt(np.maximum(other, _MIN_MARGIN**2 * nearest))
            is_outlier = squared.min(axis=1) > self.reach**2
            widest[rows] = np.select(
                [is_outlier, self.widest[own] == 0],
                [
                    _OUTLIER_WINDOW * np.sqrt(nearest),
                    _SINGLETON_WINDOW * np.sqrt(nearest),
                ],
                self.widest[own],
            )
        return margins, np.where(np.isfinite(widest), widest, fallback_scale(reference))


def nearest_cluster(
    reference: Sample, labels: Ints, lone: Bools, squared: Floats
) -> Ints:
    """Return the label nearest to each row of squared distances to ``reference``.

    A singleton (``lone``) is joined only by its copies, unless all are singletons.
    """
    if lone.any() and not lone.all():
        squared = np.where(lone & (squared > reference.resolution**2), np.inf, squared)
    return labels[squared.argmin(axis=1)]


def widest_windows(sample: Sample, labels: Ints, compact: bool) -> Floats:
    """Return each cluster's widest window, from a high quantile of its distances."""
    widest = np.zeros(labels.max() + 1)
    for cluster in np.flatnonzero(np.bincount(labels) > 1):
        members = sample.points[labels == cluster]
        subset = members[evenly_spaced(len(members), _MAX_MEASURED)]
        squared = sample.geometry.squared(subset, subset)[
            np.triu_indices(len(subset), 1)
        ]
        widest[cluster] = _MAX_WINDOW[compact] * np.sqrt(np.quantile(squared, 0.9))
    return widest


# --- The rule ---

# The tree uses _MAX_CURVES curves, and margins are measured from _MAX_REFERENCE.
_MAX_CURVES, _MAX_REFERENCE = 10_000, 1000
# Thinning leaves at least _MIN_KEPT curves of a rare group.
_MIN_KEPT = 20
_FIRST_FACTOR = {True: 0.9, False: 0.3}  # By whether the kernel is compact.
_FACTOR_RATIO = 1.12  # Between successive factors.
_MAX_STEPS = 6
# A trial run follows _MAX_TRIAL_PATHS curves, on the density of the whole reference.
_MAX_TRIAL_PATHS = 200
# A new factor must cut the disagreement with the hierarchy to _MAX_ERROR_RATIO of it.
_MAX_ERROR_RATIO = 0.7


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
        pilot = given.sample
        if pilot.jitter is None:
            most = _MAX_CURVES if pilot.euclidean else _MAX_REFERENCE
            pilot = thinned_evenly(pilot, most)
        hierarchy = build_hierarchy(pilot)
        compact = given.algorithm.profile.compact
        basins = hierarchy.basins
        reference, labels = _thin_by_cluster(
            hierarchy.sample, basins.labels(basins.n_supported)
        )
        widest = widest_windows(reference, labels, compact)
        margins = Margins(
            reference,
            labels,
            widest,
            hierarchy.known.scale.reach,
            _FIRST_FACTOR[compact],
            {},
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


def _thin_by_cluster(sample: Sample, labels: Ints) -> tuple[Sample, Ints]:
    """Thin each cluster in proportion, but keep small ones whole."""
    kept = []
    for cluster, size in enumerate(np.bincount(labels)):
        count = max(size * _MAX_REFERENCE // len(sample), _MIN_KEPT)
        kept.append(np.flatnonzero(labels == cluster)[evenly_spaced(size, count)])
    rows = np.sort(np.concatenate(kept))
    return sample.take(rows), labels[rows]


def _best_factor(margins: Margins, algorithm: MeanShiftAlgorithm) -> float:
    """Widen or narrow the windows while their basins come closer to the clusters."""
    sample = margins.reference
    rows = evenly_spaced(len(sample), _MAX_TRIAL_PATHS)
    labels = margins.labels[rows]
    distances, widest = margins.measure(sample.points)
    embedded = Sample(euclidean_points(sample)[1], sample.weights).in_span()

    def trial(factor: float) -> tuple[float, bool]:
        """Return the disagreement, and whether the basins are too small."""
        found = approximate_labels(
            algorithm, embedded, np.minimum(factor * distances, widest), rows
        )
        if found is None:
            return 1.0, False
        finer = np.sum(np.bincount(found) ** 2) < np.sum(np.bincount(labels) ** 2)
        return round(1 - adjusted_rand_score(labels, found), 9), bool(finer)

    best = factor = margins.factor
    least, finer = trial(factor)
    if least == 0:
        return best
    previous = least
    for _ in range(_MAX_STEPS):
        factor *= _FACTOR_RATIO if finer else 1 / _FACTOR_RATIO
        disagreement, still_finer = trial(factor)
        if disagreement < _MAX_ERROR_RATIO * least:
            best, least = factor, disagreement
        if least == 0 or still_finer != finer or disagreement > previous:
            break
        previous = disagreement
    return best
