"""Modes linked across the bandwidths of a scan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class ModeTree:
    """How the non-atomic clusters of a scan persist and merge.

    A cluster leads to the cluster that takes most of its curves at the next
    bandwidth. The cluster that brings the most curves carries its branch on;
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


def build_tree(
    bandwidths: Floats, partitions: list[Ints], counts: Floats, scores: Floats
) -> ModeTree:
    """Link the partitions of points that stand for ``counts`` curves each."""
    parents = np.empty(0, np.intp)
    columns: list[tuple[np.ndarray, ...]] = []
    before, branch_before = None, parents
    for step, labels in enumerate(partitions):
        sizes = np.bincount(labels, counts)
        real = np.flatnonzero(sizes > 1)
        branch = np.full(len(sizes), -1)
        source = target = np.empty(0, np.intp)
        if before is not None:
            source, target = _successors(before, labels, counts)
            live = (branch_before[source] >= 0) & (sizes[target] > 1)
            source, target = branch_before[source[live]], target[live]
            carried, largest = np.unique(target, return_index=True)
            branch[carried] = source[largest]
        born = real[branch[real] < 0]
        branch[born] = len(parents) + np.arange(len(born))
        parents = np.append(parents, np.full(len(born), -1))
        ended = source != branch[target]
        parents[source[ended]] = branch[target[ended]]
        positions = np.bincount(labels, counts * scores)[real] / sizes[real]
        steps = np.full(len(real), step)
        columns.append((steps, real, sizes[real].astype(int), branch[real], positions))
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
