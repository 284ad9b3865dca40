"""A test of the clusters of any method, for valleys in the density between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._base import number_subjects, read_sample, subjects_of
from ._fitted_tree import (
    FittedTree,
    TreeOptions,
    default_tree_samples,
    fit_tree,
    main_basins,
    read_alpha,
)
from ._messages import counted, in_language
from ._metric_choice import MetricOption, read_metrics
from ._subjects import SubjectsLike, read_subjects
from ._summary import Summary, among, independence_notes, metric_notes, outcome_of_test
from ._tree.linkage import MAX_BASINS
from ._utils import CurvesLike, Ints, MetricLike
from .metrics._embedding import PerCurve


@dataclass(frozen=True, eq=False, repr=False)
class ClusterTestResult:
    """The result of :func:`cluster_test`. Printed, it begins with the verdict.

    Attributes:
        p_value (float):
            For the null hypothesis of one mode. Report a value below 0.001 as
            "p < 0.001".
        min_modes (int):
            A lower bound on the number of modes, at level ``alpha``.
        labels (ndarray of shape (n_curves,)):
            The given labels, after merging the clusters that no significant split
            separates. Merged clusters take the label of the largest, and -1 stays.
        splits (DataFrame):
            A row for each split, the significant ones first. ``first`` and ``second``
            hold the labels on its two sides, ``evidence`` scores the valley between
            them, and ``p_value`` tests it, adjusted for the search over all splits.
            ``significant`` says whether that is at most ``alpha``.
        alpha (float): The level.
        metric (MetricLike): The metric that was used.
        notes (list of str): The paragraphs of the verdict.
    """

    p_value: float
    min_modes: int
    labels: np.ndarray
    splits: pd.DataFrame
    alpha: float
    metric: MetricLike
    notes: list[str]

    def __repr__(self) -> str:
        table = Summary(self.splits)
        table.attrs["notes"] = self.notes
        return repr(table)


def cluster_test(
    X: CurvesLike,
    labels: ArrayLike,
    *,
    metric: MetricOption = "l2",
    alpha: float = 0.05,
    subjects: SubjectsLike = None,
) -> ClusterTestResult:
    """Test whether valleys in the density separate the clusters of any method.

    The clusters take the place of the basins of :class:`HierarchicalMeanShift`. They
    are merged into a tree, whose splits get p-values in the same way. This is no test
    of a difference in means, which the clusters of any method have by construction.

    The level was measured for k-means, Ward's method, Gaussian mixtures, HDBSCAN and
    Leiden. A method that searches harder for valleys could exceed it.

    Args:
        X: The curves that were clustered, as for :class:`HierarchicalMeanShift`.
        labels: The cluster of each curve, as numbers or text. A Series is matched by
            id. Curves labelled -1 are in no cluster. Keep them in ``X``: they still
            count in the density, and to drop them would make valleys.
        metric: As for :class:`HierarchicalMeanShift`.
        alpha: The significance level, from 0.001 up.
        subjects: A label for each curve, or a name, as for
            :class:`HierarchicalMeanShift`.

    Returns:
        The p-values, the bound on the number of modes, and the merged labels.

    Examples:
        >>> from sklearn.cluster import KMeans
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(120, 20)) + np.repeat([0, 3], 60)[:, None]
        >>> result = cluster_test(X, KMeans(5, random_state=0).fit_predict(X))
        >>> result.p_value < 0.001, result.min_modes, len(set(result.labels))
        (True, 2, 2)
    """
    metrics = read_metrics(metric)
    curves = read_sample(X, metrics[0])
    has_ids = isinstance(curves.given, pd.DataFrame)
    given = read_subjects(labels, curves.ids(), has_ids, "labels").to_flat_index()
    clusters, names = _numbered(given)
    weights, owners = np.ones(len(curves)), subjects_of(curves, subjects)
    options = TreeOptions(
        metric=metrics[0],
        metrics=metrics,
        seed=0,
        max_samples=default_tree_samples(curves, metrics),
        alpha=read_alpha(alpha),
        level="significant",
    )
    per_curve = PerCurve(weights, None, number_subjects(owners, weights), clusters)
    fit = fit_tree(curves, per_curve, options, owners)

    basin_of = main_basins(clusters, fit.members.basins)
    group_of = fit.clusters()[basin_of]
    largest = np.unique(group_of, return_index=True)[1][group_of]
    merged, inside = given.to_numpy(copy=True), clusters >= 0
    merged[inside] = names.to_numpy()[largest[clusters[inside]]]
    return ClusterTestResult(
        p_value=fit.basins.p_value,
        min_modes=fit.n_clusters,
        labels=merged,
        splits=_splits(fit, basin_of, names),
        alpha=options.alpha,
        metric=fit.placer.space.metric,
        notes=_verdict(fit, group_of, names, int(np.sum(~inside))),
    )


def _numbered(labels: pd.Index) -> tuple[Ints, pd.Index]:
    """Return each curve's cluster or -1, and their labels, from the largest down."""
    inside = ~labels.to_series().astype(object).isin([-1, "-1"]).to_numpy()
    codes, names = labels[inside].factorize(sort=True)
    if not 1 <= len(names) <= MAX_BASINS:
        raise ValueError(
            f"labels holds {len(names):,} clusters besides -1, and the test takes from "
            f"1 to {MAX_BASINS}. Give each curve the label of its cluster."
        )
    order = np.argsort(-np.bincount(codes), kind="stable")
    clusters = np.full(len(labels), -1)
    clusters[inside] = np.argsort(order)[codes]
    return clusters, names[order]


def _splits(fit: FittedTree, basin_of: Ints, names: pd.Index) -> pd.DataFrame:
    basins = fit.basins
    below = [names[basin_of == leaf].tolist() for leaf in range(basins.tree.n_leaves)]
    for a, b in basins.tree.children:
        below.append(below[a] + below[b])
    first, second = ([tuple(below[n]) for n in side] for side in basins.tree.children.T)
    columns = {
        "first": first,
        "second": second,
        "evidence": basins.evidence,
        "p_value": basins.p_values,
        "significant": basins.p_values <= basins.alpha,
    }
    index = pd.Index(np.arange(basins.tree.n_leaves, 1, -1), name="n_clusters")
    return pd.DataFrame(columns, index)[::-1]


def _verdict(
    fit: FittedTree, group_of: Ints, names: pd.Index, n_left: int
) -> list[str]:
    given = counted(len(names), "given cluster") + among(fit)
    found = (
        f"Valleys separate {fit.n_clusters} groups in"
        if fit.n_clusters > 1
        else "No valley is shown in"
    )
    notes = [f"{found} the {given} {outcome_of_test(fit)}", f"Data: {fit.description}."]
    if n_left:
        none = in_language(python="-1", r="NA")
        notes.append(f"Labelled {none}, and in no cluster: {counted(n_left, 'curve')}.")
    sets = (names[group_of == group] for group in range(fit.n_clusters))
    if merged := ["{" + ", ".join(map(str, s)) + "}" for s in sets if len(s) > 1]:
        notes.append(
            f"Merged, since no valley is shown between them: {'; '.join(merged)}. They "
            "may be parts of one group, or groups that overlap or have few curves."
        )
    return [*notes, *independence_notes(fit), *fit.remarks, *metric_notes(fit.choice)]
