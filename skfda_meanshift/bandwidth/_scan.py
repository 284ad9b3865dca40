"""The result of the paper's multi-bandwidth analysis: plateaus and the mode tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.density import Profile
from .._core.geometry import Sample
from .._utils import Floats, Ints
from ._base import diameter, distance_quantiles, neighbour_distances, scaled_weights

# --- Default range and plateaus ---

_WIDEST_RATIO = 30.0


def default_bandwidths(sample: Sample, profile: Profile, count: int) -> Floats:
    """Return a geometric sequence from mostly atomic curves to one cluster."""
    subset = _without_far_outliers(sample.thinned(2000))
    high = float(distance_quantiles(subset, [0.99])[0])
    nearest = neighbour_distances(subset, subset.points, np.ones(1))[0]
    low = np.clip(np.quantile(nearest, 0.25), high / _WIDEST_RATIO, high / 2)
    if not profile.compact:  # Its bandwidth is a standard deviation, not a radius.
        low, high = low / 4, high / 2
    return np.geomspace(low, high, count)


def _without_far_outliers(sample: Sample) -> Sample:
    """Drop curves and tiny groups that are farther away than the rest's diameter."""
    rank = max(2, scaled_weights(sample).sum() // 20)
    isolation = neighbour_distances(sample, sample.points, np.array([rank]))[0]
    inliers = np.flatnonzero(isolation <= np.quantile(isolation, 0.9, method="lower"))
    kept = np.flatnonzero(isolation <= diameter(sample.take(inliers)))
    return sample.take(np.union1d(inliers, kept)) if len(inliers) > 2 else sample


def count_clusters(partitions: Iterable[Ints], counts: Floats) -> Ints:
    """Return the numbers of non-atomic clusters, and of the curves in them."""
    sizes = (np.bincount(labels, counts) for labels in partitions)
    return np.array([((s > 1).sum(), s[s > 1].sum()) for s in sizes], int).T


def find_plateaus(n_clusters: Ints, min_steps: int | None) -> tuple[Ints, Ints]:
    """Return the first and last steps of the long runs of one positive count."""
    if min_steps is None:
        min_steps = min(max(len(n_clusters) // 20, 2), len(n_clusters))
    first = np.flatnonzero(np.diff(n_clusters, prepend=-1))
    last = np.append(first[1:], len(n_clusters)) - 1
    kept = (last - first + 1 >= min_steps) & (n_clusters[first] > 0)
    return first[kept], last[kept]


# --- The mode tree ---


@dataclass(frozen=True, eq=False)
class ModeTree:
    """How the non-atomic clusters of a scan persist and merge.

    A cluster leads to the cluster that takes most of its curves at the next
    bandwidth. The cluster that brings the most curves continues its branch;
    the others end there, and have that branch as their parent.

    Attributes:
        nodes (DataFrame):
            A row for each cluster at each bandwidth: its ``step`` in the
            scan, ``bandwidth``, ``label``, ``size``, ``branch``, and
            ``position``, the mean score of its curves on the first principal
            component.
        branches (DataFrame):
            A row for each branch, longest lived first: the smallest and
            largest bandwidths at which it exists (``birth`` and ``death``),
            their difference ``lifetime``, its largest ``size``, and the
            ``parent`` that absorbs it, or -1.

    See Also:
        :class:`~skfda_meanshift.plotting.ModeTreeDisplay`: Its picture.

    References:
        Minnotte and Scott (1993).
    """

    nodes: pd.DataFrame
    branches: pd.DataFrame


def build_mode_tree(
    bandwidths: Floats, partitions: list[Ints], counts: Floats, scores: Floats
) -> ModeTree:
    """Link the partitions of points that stand for ``counts`` curves each."""
    parents = np.empty(0, np.intp)
    columns: list[tuple[np.ndarray, ...]] = []
    before, branch_before = None, parents
    for step, labels in enumerate(partitions):
        sizes = np.bincount(labels, counts)
        non_atomic = np.flatnonzero(sizes > 1)
        branch = np.full(len(sizes), -1)
        source = target = np.empty(0, np.intp)
        if before is not None:
            source, target = _successors(before, labels, counts)
            live = (branch_before[source] >= 0) & (sizes[target] > 1)
            source, target = branch_before[source[live]], target[live]
            continued, largest = np.unique(target, return_index=True)
            branch[continued] = source[largest]
        new_branches = non_atomic[branch[non_atomic] < 0]
        branch[new_branches] = len(parents) + np.arange(len(new_branches))
        parents = np.append(parents, np.full(len(new_branches), -1))
        ended = source != branch[target]
        parents[source[ended]] = branch[target[ended]]
        positions = np.bincount(labels, counts * scores)[non_atomic] / sizes[non_atomic]
        steps, size = np.full(len(non_atomic), step), sizes[non_atomic].astype(int)
        columns.append((steps, non_atomic, size, branch[non_atomic], positions))
        before, branch_before = labels, branch
    names = ("step", "label", "size", "branch", "position")
    stacked = map(np.concatenate, zip(*columns, strict=True))
    nodes = pd.DataFrame(dict(zip(names, stacked, strict=True)))
    nodes.insert(1, "bandwidth", bandwidths[nodes["step"]])
    return _longest_first(nodes, parents)


def _successors(before: Ints, after: Ints, counts: Floats) -> tuple[Ints, Ints]:
    """Pair each cluster with where most of it goes, largest flows first."""
    pairs, pair_of = np.unique(before * len(after) + after, return_inverse=True)
    by_flow = pairs[np.argsort(-np.bincount(pair_of, counts), kind="stable")]
    source, target = np.divmod(by_flow, len(after))
    main = np.sort(np.unique(source, return_index=True)[1])
    return source[main], target[main]


def _longest_first(nodes: pd.DataFrame, parents: Ints) -> ModeTree:
    branches = nodes.groupby("branch").agg(
        birth=("bandwidth", "min"), death=("bandwidth", "max"), size=("size", "max")
    )
    branches.insert(2, "lifetime", branches["death"] - branches["birth"])
    order = np.lexsort((-branches["size"], -branches["lifetime"]))
    number = np.append(np.argsort(order), -1)
    branches["parent"] = number[parents]
    nodes["branch"] = number[nodes["branch"]]
    branches = branches.iloc[order].reset_index(drop=True).rename_axis("branch")
    return ModeTree(nodes, branches)


# --- The result of a scan ---


@dataclass(frozen=True, eq=False, repr=False)
class BandwidthScan:
    """The result of :func:`~skfda_meanshift.scan_bandwidths`.

    Attributes:
        bandwidths (ndarray of shape (n_bandwidths,)):
            The bandwidths, rising, in the metric's units.
        labels (ndarray of shape (n_bandwidths, n_curves)):
            The partition at each bandwidth, one row each, numbered as
            :class:`~skfda_meanshift.FunctionalMeanShift` numbers them.
        n_clusters (ndarray of shape (n_bandwidths,)):
            The number of non-atomic clusters at each bandwidth.
        n_clustered (ndarray of shape (n_bandwidths,)):
            The number of curves in those clusters.
        plateaus (DataFrame):
            A row for each long run of one ``n_clusters``: its ``first``
            and ``last`` steps, its ``lower`` and ``upper`` bandwidths, their
            midpoint ``candidate``, ``n_clusters``, and ``n_clustered`` at the
            step nearest the midpoint.
        max_distance (float):
            The largest distance between two curves. If they do not
            differ, a nominal scale stands in for it. After subsampling, it is the
            largest in the subsample.
        tree (ModeTree): The clusters linked across bandwidths.
        sample_indices (ndarray of shape (n_drawn,) or None):
            The curves of the subsample, or None if all were used.

    See Also:
        :class:`~skfda_meanshift.plotting.ScanDisplay`: Its picture.
    """

    bandwidths: Floats
    labels: Ints
    n_clusters: Ints
    n_clustered: Ints
    plateaus: pd.DataFrame
    max_distance: float
    tree: ModeTree
    sample_indices: Ints | None = None

    @property
    def candidates(self) -> Floats:
        """The midpoints of the plateaus, as bandwidths to try."""
        return self.plateaus["candidate"].to_numpy(copy=True)

    def to_dataframe(self) -> pd.DataFrame:
        """Return the counts, with a row for each bandwidth."""
        return pd.DataFrame(
            {
                "bandwidth": self.bandwidths,
                "relative": self.bandwidths / self.max_distance,
                "n_clusters": self.n_clusters,
                "n_clustered": self.n_clustered,
            }
        )

    def __repr__(self) -> str:
        shown = self.plateaus.drop(columns=["first", "last"])
        table = shown.to_string(index=False, float_format="{:.4g}".format)
        return (
            f"Scan of {len(self.bandwidths)} bandwidths from {self.bandwidths[0]:.4g} "
            f"to {self.bandwidths[-1]:.4g} (largest distance {self.max_distance:.4g})\n"
            + (table if len(shown) else "No plateau.")
        )


def plateau_table(
    steps: Floats, found: Ints, clustered: Ints, min_steps: int | None
) -> pd.DataFrame:
    """Return :attr:`BandwidthScan.plateaus`, from the two counts at each step."""
    first, last = find_plateaus(found, min_steps)
    middle = (steps[first] + steps[last]) / 2
    nearest = np.abs(steps - middle[:, None]).argmin(axis=1)
    return pd.DataFrame(
        {
            "first": first,
            "last": last,
            "lower": steps[first],
            "upper": steps[last],
            "candidate": middle,
            "n_clusters": found[first],
            "n_clustered": clustered[nearest],
        }
    )
