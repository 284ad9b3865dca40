"""Clustering by a tree of modes, with a p-value for each split.

``HierarchicalMeanShift.fit`` calls the stages in order. The tree itself is built on
plain arrays, by ``_tree.hierarchy.build_hierarchy``.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from skfda.misc.metrics import l2_distance
from sklearn.metrics.cluster import contingency_matrix
from sklearn.utils.validation import check_is_fitted

from ._base import (
    FitOptions,
    MetricChoice,
    MetricOption,
    Selection,
    default_tree_samples,
    embed_curves,
    grow_hierarchy,
    read_max_samples,
    read_metrics,
    read_sample,
    require_affordable_prediction,
    select_curves,
    warn_of_rounding,
)
from ._core.density import mean_shift_update
from ._io.curves import Curves, as_curves, as_weights
from ._messages import in_language, position, warn
from ._mode_test import CurveClusterer
from ._parallel import SERIAL, Workers
from ._smoothing.series import warn_of_fallbacks
from ._summary import summarise
from ._tree.hierarchy import BasinTree, Hierarchy, Levels, known_points
from ._tree.linkage import linkage_matrix
from ._tree.membership import Found, KnownPoints, cluster_mode, medoid
from ._tree.pvalues import MIN_ALPHA
from ._utils import (
    Bools,
    CurvesAsGiven,
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    RandomStateLike,
    evenly_spaced,
    flag,
    job_count,
    one_of,
    positive_number,
    require_memory,
    seed_from,
    warn_if_slow,
    whole_number,
)
from .metrics._embedding import EmbeddedSample, Space

Level: TypeAlias = int | Literal["auto", "best", "significant"]

# A modal curve is found among at most _MAX_AVERAGED of its cluster's curves.
_MAX_AVERAGED = 1000
_SECONDS_PER_CURVE, _SECONDS_PER_AFFINITY = 1e-4, 4e-10
# The progress bar of stability() appears after _PATIENCE seconds.
_PATIENCE = 2.0


class Membership(NamedTuple):
    """Each curve's nearest basin, outlier flag, shares and smoother's fallbacks."""

    basins: Ints
    outliers: Bools
    shares: Floats
    fallbacks: Ints


@dataclass(frozen=True)
class Placer:
    """Puts curves in basins.

    Attributes:
        space: The fitted metric.
        known: The points of the tree.
        basin_of: The basin of each of them.
        cluster_of: The cluster of each basin.
        own_share: Whether to keep only a curve's share in its own cluster.
    """

    space: Space
    known: KnownPoints
    basin_of: Ints
    cluster_of: Ints
    own_share: bool = True

    def place(self, curves: Curves, workers: Workers) -> Membership:
        """Place any number of curves, a batch at a time."""
        require_affordable_prediction(self.space, len(curves), len(self.known.sample))
        work = len(curves) * (1e5 + self.space.map.work)
        workers = self.space.allow_threads(workers)
        parts = curves.map(Placer.place_batch, self, workers, work)
        return Membership(*map(np.concatenate, zip(*parts, strict=True)))

    def place_batch(self, values: Floats) -> Membership:
        """Place curves that are in memory."""
        return self.place_points(*self.space.embed(values))

    def place_points(
        self, points: Floats, fallbacks: Ints, found: Found | None = None
    ) -> Membership:
        """Place coordinates."""
        nearest, outliers, shares = self.known.place(
            points, self.cluster_of[self.basin_of], found
        )
        shares = shares.max(axis=1) if self.own_share else shares
        return Membership(self.basin_of[nearest], outliers, shares, fallbacks)


def _require_feasible(n_clusters: int, n_curves: int, max_samples: int | None) -> None:
    """Refuse what cannot be done, and warn of what will take long, before any work."""
    count = min(n_curves, max_samples or n_curves)
    _require_enough(n_clusters, count, count < n_curves)
    request, advice = f"A tree with n_clusters={n_clusters:,}", "Ask for fewer."
    require_memory(56.0 * n_clusters**2, request, advice)
    warn_if_slow(_SECONDS_PER_AFFINITY * n_clusters**3, request, advice, patience=60)
    warn_if_slow(
        _SECONDS_PER_CURVE * count,
        f"A tree on {count:,} curves",
        "Set max_samples to build it on a subsample, or progress=True to follow it.",
        patience=15,
    )


def _require_enough(
    n_clusters: int, count: int, subsampled: bool, which: str = ""
) -> None:
    if n_clusters > count:
        prefix = in_language(python="n_samples=", r="")  # As scikit-learn words it.
        raise ValueError(
            f"n_clusters={n_clusters} is too many: {which}there are {prefix}{count} "
            "curves to cluster. Ask for at most that many"
            + (", or raise max_samples." if subsampled else ".")
        )


def _cut_tree(
    hierarchy: Hierarchy, level: Level, alpha: float, n_tests: int, subsampled: bool
) -> tuple[BasinTree, int]:
    """Return the tree at the significance level, and the number of clusters."""
    basins = replace(hierarchy.basins, alpha=alpha, n_tests=n_tests)
    if level == "auto":
        return basins, basins.n_supported
    if level == "best":
        return basins, basins.n_best
    if level == "significant":
        return basins, basins.n_significant
    which = "without outliers and repeats, "
    _require_enough(level, basins.tree.n_leaves, subsampled, which)
    return basins, level


def _label_curves(
    curves: Curves,
    weights: Floats,
    data: EmbeddedSample,
    hierarchy: Hierarchy,
    basins: BasinTree,
    n_clusters: int,
    workers: Workers,
) -> tuple[Placer, Membership, Levels]:
    """Put every curve in a basin, and number the clusters from the largest down."""
    cluster_of = basins.tree.cut(n_clusters)
    placer = Placer(data.space, hierarchy.known, basins.basin_of, cluster_of)
    if len(data.point_of) < len(curves):
        found = placer.place(curves, workers.titled("Labels"))
    else:  # The neighbours that built the tree serve again.
        basin_of, outliers, shares, _ = placer.place_points(
            data.sample.points, data.fallbacks, hierarchy.found
        )
        rows = data.point_of
        found = Membership(basin_of[rows], outliers[rows], shares[rows], data.fallbacks)
    sizes = np.bincount(found.basins, weights * ~found.outliers, basins.tree.n_leaves)
    levels = Levels(basins, found.basins, found.outliers, sizes.astype(float))
    return replace(placer, cluster_of=levels.clusters(n_clusters)), found, levels


def _centres(
    data: EmbeddedSample, labels: Ints, n_clusters: int
) -> tuple[Floats, Ints]:
    """Return each cluster's modal curve and medoid, given the labels of the points."""
    clusters = [np.flatnonzero(labels == c) for c in range(n_clusters)]
    averaged = [rows[evenly_spaced(len(rows), _MAX_AVERAGED)] for rows in clusters]
    # Every other point is a group of its own, and so is not aligned.
    groups = n_clusters + np.arange(len(labels))
    for cluster, rows in enumerate(averaged):
        groups[rows] = cluster
    values = data.aligned(groups)
    modes = []
    for rows in averaged:
        estimate, mode = cluster_mode(data.sample.take(rows))
        modes.append(mean_shift_update(estimate, mode, values[rows])[0])
    medoids = [rows[medoid(data.sample.take(rows))] for rows in clusters]
    return np.concatenate(modes) + data.space.offset, np.array(medoids)


def _refit_labels(
    job: tuple[Curves, Floats, Level, bool, list[MetricLike], FitOptions], rows: Ints
) -> Ints:
    """Return the labels of a fit to some rows alone."""
    curves, weights, level, cluster_all, metrics, options = job
    curves, weights = Curves(curves.load(rows), curves.layout), weights[rows]
    min_basins = level if isinstance(level, int) else 1
    _require_feasible(min_basins, len(rows), options.max_samples)
    selection = select_curves(curves, weights, options)
    data, hierarchy, choice = grow_hierarchy(
        curves, weights, selection, metrics, options, min_basins
    )
    basins, count = _cut_tree(hierarchy, level, options.alpha, choice.n_tests, False)
    levels = _label_curves(curves, weights, data, hierarchy, basins, count, SERIAL)[2]
    return levels.labels(count, cluster_all)


def _best_jaccard(old: Ints, new: Ints, n_clusters: int) -> Floats:
    """Return each old cluster's Jaccard index with its best match, or NaN if absent."""
    shared = contingency_matrix(old, new)
    either = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
    best = np.full(n_clusters + 1, np.nan)  # The last entry takes the label -1.
    best[np.unique(old)] = (shared / either)[:, np.unique(new) >= 0].max(axis=1)
    return best[:-1]


class HierarchicalMeanShift(CurveClusterer):
    """Clusters of curves from a tree of modes.

    One fine mean shift parts the curves into small basins. These merge into a
    tree, and each split of it gets a p-value for a valley in the density.
    Clusters are unions of basins, so they may be long or curved.

    It takes the same curves and metrics as :class:`FunctionalMeanShift`.

    Args:
        n_clusters: ``"auto"`` gives one cluster unless ``p_value_ <= alpha``, and then
            the most natural partition, which includes every significant split.
            ``"significant"`` makes those splits alone. ``"best"`` skips the test, and
            gives the most natural partition into two clusters or more. An integer
            gives that many clusters, besides outliers.
        alpha: The significance level, from 0.001 up.
        metric: ``"l2"``, which sees levels; ``"elastic"``, which sees shapes;
            ``"pattern"``, which sees texture; or a metric from scikit-fda or
            :mod:`skfda_meanshift.metrics`. Of a list, the one with the most evidence of
            groups is kept, and a tie goes to the earlier. ``"auto"`` tries those three.
        cluster_all: Whether an outlier gets the label of the nearest cluster, and
            not -1.
        max_samples: With more curves than this, the tree is built on a subsample
            of this size, and every curve is then placed in it. ``"auto"`` takes up to
            20,000, and fewer if the curves are long or the metric has no inner
            product. None takes all.
        progress: Whether to show a progress bar for each long stage of a fit.
        n_jobs: The number of workers, as in joblib. If a ``dask.distributed``
            client is open, more than one means its cluster. With None, the elastic
            and pattern distances use as many threads as NumPy's linear algebra does.
        random_state: Seeds the subsample. Nothing else is random.

    Attributes:
        labels_ (ndarray of shape (n_curves,)):
            The cluster of each curve, from the largest down, or -1 for an outlier.
        cluster_centers_ (CurvesAsGiven):
            The ``n_clusters_`` modal curves: each is the main mode of its
            cluster's own density.
        medoid_indices_ (ndarray of shape (n_clusters,)):
            For each cluster, the row of a real, central curve: the one with the least
            sum of distances to the others, or nearly so in a large cluster.
        metric_ (MetricLike): The metric that was used.
        n_clusters_ (int): The number of clusters. Outliers form none.
        p_value_ (float):
            For the null hypothesis of one mode. It allows for the search over splits
            and metrics, assumes independent curves, and is calibrated by simulation.
            A value below 0.001 is an upper bound: report it as "p < 0.001".
        min_modes_ (int):
            A lower bound on the number of modes, at level ``alpha``: one more than
            the number of significant splits.
        outliers_ (ndarray of shape (n_curves,)):
            Which curves are far from all the others.
        probabilities_ (ndarray of shape (n_curves,)):
            Each curve's share in its own cluster, as in :meth:`predict_proba`.
        n_basins_ (int): The number of basins, which is the most for :meth:`cut`.
        sample_indices_ (ndarray of shape (n_drawn,) or None):
            The curves of the subsample, or None if all were used.
        n_features_in_ (int): The number of values in each curve.
        feature_names_in_ (ndarray of shape (n_features_in_,)):
            The columns of a DataFrame, if they are strings.

    See Also:
        :class:`FunctionalMeanShift`: The paper's algorithm.

        :class:`~skfda_meanshift.plotting.HierarchyDisplay`: A picture of the tree.

        :func:`mode_test`: The paper's test, of the peaks of the density.

    References:
        Chazal, Guibas, Oudot and Skraba (2013) merge basins by their prominence.
        The linkage follows Bonald, Charpentier, Galland and Hollocou (2018).

    Examples:
        >>> t = np.linspace(0, 1, 50)
        >>> shapes = np.repeat([np.sin(6 * t), np.cos(6 * t)], [30, 20], axis=0)
        >>> X = shapes + np.random.default_rng(0).normal(0, 0.1, shapes.shape)
        >>> model = HierarchicalMeanShift().fit(X)
        >>> np.bincount(model.labels_).tolist()
        [30, 20]
        >>> model.p_value_ < 0.001, model.min_modes_
        (True, 2)
        >>> len(set(model.cut(3)))
        3
    """

    labels_: Ints
    medoid_indices_: Ints
    metric_: MetricLike
    n_clusters_: int
    p_value_: float
    min_modes_: int
    outliers_: Bools
    probabilities_: Floats
    n_basins_: int
    sample_indices_: Ints | None
    _placer: Placer
    _levels: Levels
    _choice: MetricChoice
    _description: str
    _cluster_all: bool

    def __init__(
        self,
        *,
        n_clusters: int | Literal["auto", "best", "significant"] = "auto",
        alpha: float = 0.05,
        metric: MetricOption = l2_distance,
        cluster_all: bool = False,
        max_samples: int | Literal["auto"] | None = "auto",
        n_jobs: int | None = None,
        random_state: RandomStateLike = 0,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.alpha = alpha
        self.metric = metric
        self.cluster_all = cluster_all
        self.max_samples = max_samples
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def _level(self) -> Level:
        if isinstance(self.n_clusters, str):
            one_of(
                "n_clusters",
                self.n_clusters,
                ["auto", "best", "significant"],
                " or a number of clusters",
            )
            return self.n_clusters
        return whole_number("n_clusters", self.n_clusters)

    def _options(self, curves: Curves, metrics: list[MetricLike]) -> FitOptions:
        bar = "Neighbours" if flag("progress", self.progress) else None
        alpha = positive_number("alpha", self.alpha, below=1)
        if alpha < MIN_ALPHA:
            raise ValueError(
                f"alpha={alpha!r} is beyond the reach of the simulated null "
                f"distribution: give at least {MIN_ALPHA}."
            )
        return FitOptions(
            alpha=alpha,
            metric=metrics[0],
            seed=seed_from(self.random_state),
            workers=Workers(job_count(self.n_jobs), bar),
            max_samples=read_max_samples(
                self.max_samples, default_tree_samples(curves, metrics)
            ),
        )

    def fit(
        self, X: CurvesLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> HierarchicalMeanShift:
        """Build the tree and cut it.

        Args:
            X: The curves.
            y: Ignored.
            sample_weight: How much each curve counts, shape (n_curves,). Only the
                ratios matter, and one curve counts for at most four typical ones.
                A curve of weight 0 is labelled as by :meth:`predict`.

        Returns:
            The estimator.
        """
        level = self._level()
        metrics = read_metrics(self.metric)
        cluster_all = flag("cluster_all", self.cluster_all)
        curves = read_sample(X, metrics[0])
        weights = as_weights(sample_weight, len(curves))
        options = self._options(curves, metrics)
        min_basins = level if isinstance(level, int) else 1
        _require_feasible(
            min_basins, int(np.count_nonzero(weights)), options.max_samples
        )

        selection = select_curves(curves, weights, options)
        data, hierarchy, choice = grow_hierarchy(
            curves, weights, selection, metrics, options, min_basins
        )
        basins, count = _cut_tree(
            hierarchy, level, options.alpha, choice.n_tests, selection.subsampled
        )
        placer, membership, levels = _label_curves(
            curves, weights, data, hierarchy, basins, count, options.workers
        )
        labels = levels.labels(count, cluster_all)
        rows = selection.rows[data.first]  # One for each point of the sample.
        modes, medoids = _centres(data, levels.labels(count)[rows], count)

        warn_of_fallbacks(membership.fallbacks)
        if level in ("auto", "significant"):
            warn_of_rounding(data.values, labels[rows])
        self._set_fitted(
            curves,
            labels_=labels,
            cluster_centers_=curves.layout.wrap(modes),
            medoid_indices_=rows[medoids],
            metric_=metrics[choice.chosen],
            n_clusters_=count,
            p_value_=basins.p_value,
            min_modes_=basins.n_significant,
            outliers_=membership.outliers,
            probabilities_=membership.shares,
            n_basins_=basins.tree.n_leaves,
            sample_indices_=selection.rows if selection.subsampled else None,
            _placer=placer,
            _levels=levels,
            _choice=choice,
            _ids=curves.ids(),
            _description=curves.describe(),
            _cluster_all=cluster_all,
            _weighted=bool(np.ptp(weights)),
        )
        return self

    def _restore(
        self,
        X: CurvesLike,
        labels: Ints,
        modes: CurvesAsGiven,
        sample_weight: ArrayLike | None = None,
    ) -> HierarchicalMeanShift:
        """Take stored clusters, with -1 for outliers, for predicting and aligning.

        No tree is grown, so the R package's results outlive any change to the tree.
        """
        (metric,) = read_metrics(self.metric)
        curves = as_curves(X)
        weights = as_weights(sample_weight, len(curves))
        rows = np.flatnonzero((labels >= 0) & (weights > 0))
        selection = Selection(rows, weights[rows], subsampled=True)
        data = embed_curves(curves, selection, self._options(curves, [metric]))
        clusters = np.arange(labels.max() + 1)
        known = known_points(data.sample)
        self._set_fitted(
            curves,
            cluster_centers_=modes,
            metric_=metric,
            n_clusters_=len(clusters),
            _placer=Placer(data.space, known, labels[rows[data.first]], clusters),
            _cluster_all=self.cluster_all,
            _weighted=bool(np.ptp(weights)),
        )
        return self

    def predict(self, X: CurvesLike) -> Ints:
        """Return the cluster of each curve's nearest neighbour in the tree.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            The labels, shape (n_curves,), with -1 for a curve that is far from all
            the fitted ones, unless ``cluster_all`` is set. On the fitted curves they
            equal ``labels_``.
        """
        return self._results(self._new_curves(X))["cluster"]

    def _results(self, curves: Curves | None) -> dict[str, Any]:
        if curves is None:
            labels, shares, outliers = self.labels_, self.probabilities_, self.outliers_
        else:
            basins, outliers, shares, _ = self._place(curves, own_share=True)
            unlabelled = outliers & (not self._cluster_all)
            labels = np.where(unlabelled, -1, self._placer.cluster_of[basins])
        return {"cluster": labels, "probability": shares, "outlier": outliers}

    def predict_proba(self, X: CurvesLike) -> Floats:
        """Return each curve's strength of membership in each cluster.

        It is the cluster's share in a vote of the fitted curves, where near ones
        count far more. A curve's own cluster is raised, where needed, to lead. Low
        values mark the borders between clusters; they are not calibrated.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            Shape (n_curves, n_clusters). A row totals 1, or is 0 for an outlier.
        """
        return self._place(self._new_curves(X), own_share=False).shares

    def _place(self, curves: Curves, own_share: bool) -> Membership:
        workers = Workers(job_count(self.n_jobs))
        found = replace(self._placer, own_share=own_share).place(curves, workers)
        warn_of_fallbacks(found.fallbacks)
        return found

    def cut(self, n_clusters: int) -> Ints:
        """Return the labels of the fitted curves at another level of the tree.

        The model does not change. For that level's modal curves, set ``n_clusters``.

        Args:
            n_clusters: From 1 to ``n_basins_``.

        Returns:
            The labels, shape (n_curves,), as in ``labels_``.
        """
        check_is_fitted(self)
        count = whole_number("n_clusters", n_clusters)
        if count > self.n_basins_:
            raise ValueError(
                f"n_clusters={count} is too many for a tree of {self.n_basins_} "
                f"basins. Fit with n_clusters={count}, which makes the basins finer."
            )
        return self._levels.labels(count, self._cluster_all)

    def summary(self, n_next: int = 5) -> pd.DataFrame:
        """Return the splits that made the clusters, and those that come next.

        Printed, the table begins with the verdict in one sentence. It goes on to say
        what was read, what the other cuts would give, and how any metrics compared.

        Args:
            n_next: How many splits to show beyond those made.

        Returns:
            A row for each split, indexed by the number of clusters after it, as
            for :meth:`cut`. ``larger`` and ``smaller`` are the sizes of its sides.
            ``evidence`` scores the valley between them, and ``p_value`` tests it,
            adjusted for the search over all splits. ``backed`` says whether that is at
            most ``alpha``, and ``supported`` whether ``n_clusters="auto"`` makes the
            split. ``cluster`` is the label that it would divide, and is missing if the
            split has been made. Its ``attrs`` hold the verdict (``"notes"``), the
            ``"metrics"`` tried, and the ``"backed_clusters"``, which significant splits
            part from all the others.
        """
        check_is_fitted(self)
        n_next = whole_number("n_next", n_next, 0)
        return summarise(
            self._levels, self.n_clusters_, n_next, self._choice, self._description
        )

    def stability(
        self,
        X: CurvesLike,
        *,
        sample_weight: ArrayLike | None = None,
        n_resamples: int = 20,
        fraction: float = 0.8,
        random_state: RandomStateLike = 0,
        progress: bool = True,
    ) -> Floats:
        """Refit on subsamples, and return how well each cluster comes back.

        In each refit a cluster is matched with the most similar new one. Their
        Jaccard agreement is the number of drawn curves in both, over the number in
        either (Hennig 2007). A mean above 0.75 marks a stable cluster, and one below
        0.5 a cluster that dissolves. A stable cluster need not be a separate group.

        Args:
            X: The fitted curves.
            sample_weight: Their weights, if the fit had any.
            n_resamples: The number of refits. Each has this model's options, and
                chooses its level and any metric anew.
            fraction: The share of the curves in each, up to ``max_samples``.
            random_state: Seeds the subsamples.
            progress: Whether to show a progress bar on a run of over two seconds.

        Returns:
            The mean agreement of each cluster, shape (n_clusters,), or NaN for one
            that no subsample drew from.
        """
        curves, metrics = self._new_curves(X), read_metrics(self.metric)
        if self._weighted and sample_weight is None:
            raise ValueError(
                "The model was fitted with sample_weight. Give the same weights: "
                "stability(X, sample_weight=...)."
            )
        weights = as_weights(sample_weight, len(curves))
        options = self._options(curves, metrics)
        rows = np.flatnonzero(weights)
        level = self._level()
        size = int(np.ceil(positive_number("fraction", fraction, below=1) * len(rows)))
        size = min(size, options.max_samples or size)
        if isinstance(level, int) and level > size:
            raise ValueError(
                f"fraction={fraction} leaves {size} curves, too few for "
                f"n_clusters={level}. Raise it."
            )
        rng = np.random.default_rng(seed_from(random_state))
        draws = range(whole_number("n_resamples", n_resamples))
        subsamples = [np.sort(rng.choice(rows, size, replace=False)) for _ in draws]
        bar = "Refits" if flag("progress", progress) else None
        workers = Workers(options.workers.n_jobs, bar, _PATIENCE)
        labels = self.predict(curves)
        serial = replace(options, workers=SERIAL)
        job = curves, weights, level, self._cluster_all, metrics, serial
        refits = workers.map(_refit_labels, job, subsamples, 1e6 * size * len(draws))
        indices = [
            _best_jaccard(labels[rows], refit, self.n_clusters_)
            for rows, refit in zip(subsamples, refits, strict=True)
        ]
        present = np.isfinite(indices).sum(axis=0)
        if not present.all():
            warn(
                f"No subsample drew a curve of cluster {position(present.argmin())}, "
                f"so its stability is NaN. The model calls {np.mean(labels < 0):.0%} "
                "of X outliers. Give the curves that it was fitted on: after a "
                "pipeline, that is pipeline[:-1].transform(X)."
            )
        return np.nansum(indices, axis=0) / np.where(present, present, np.nan)

    def to_linkage(self) -> Floats:
        """Return the tree of the fitted curves for :mod:`scipy.cluster.hierarchy`.

        The curves of a basin merge at height 0, and the merge that leaves ``k``
        clusters has height ``log(n_basins_ / k)``. An outlier lies in the nearest
        basin, so ``fcluster`` agrees with :meth:`cut` on all the other curves.

        Returns:
            The linkage matrix, shape (n_curves - 1, 4).
        """
        check_is_fitted(self)
        return linkage_matrix(self._levels.basins.tree, self._levels.basin_of)
