"""Clustering by a tree of modes, with a p-value for each split."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from skfda.misc.metrics import l2_distance
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.metrics.cluster import contingency_matrix
from sklearn.utils.validation import check_is_fitted

from ._base import (
    number_subjects,
    read_max_samples,
    read_sample,
    subjects_of,
)
from ._clusterer import AFTER_PIPELINE, CurveClusterer
from ._fitted_tree import (
    FittedTree,
    Level,
    Membership,
    Placer,
    TreeOptions,
    default_tree_samples,
    fit_tree,
    read_alpha,
    restored_placer,
)
from ._io.curves import Curves, as_curves, as_weights
from ._messages import position, warn
from ._metric_choice import (
    MetricOption,
    read_metrics,
)
from ._parallel import SERIAL, Workers
from ._smoothing.series import warn_of_fallbacks
from ._subjects import SubjectsLike
from ._summary import summarise
from ._tree.linkage import linkage_matrix
from ._tree.subjects import MIN_SUBJECTS
from ._utils import (
    Bools,
    CurvesAsGiven,
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    RandomStateLike,
    flag,
    job_count,
    one_of,
    positive_number,
    seed_from,
    whole_number,
)
from .metrics._embedding import PerCurve

# The progress bar of stability() appears after _PATIENCE seconds.
_PATIENCE = 2.0


def _draw(
    per_curve: PerCurve, share: float, most: int | None, rng: np.random.Generator
) -> Ints:
    """Return the rows of a share of the curves, or of the subjects but never all."""
    rows = np.flatnonzero(per_curve.weights)
    size = int(np.ceil(share * len(rows)))
    if per_curve.subjects is not None:
        subjects = np.unique(per_curve.subjects[rows])
        count = min(int(np.ceil(share * len(subjects))), len(subjects) - 1)
        if count < MIN_SUBJECTS:
            raise ValueError(
                f"fraction={share} leaves {count} of the {len(subjects)} subjects, and "
                f"a refit needs {MIN_SUBJECTS}. Raise it, or give more subjects."
            )
        drawn = rng.choice(subjects, count, replace=False)
        rows = rows[np.isin(per_curve.subjects[rows], drawn)]
        size = len(rows)
    return np.sort(rng.choice(rows, min(size, most or size), replace=False))


def _refit_labels(job: tuple[Curves, PerCurve, TreeOptions], rows: Ints) -> Ints:
    """Return the labels of a fit to some rows alone."""
    curves, per_curve, options = job
    part = Curves(curves.load(rows), curves.layout)
    return fit_tree(part, per_curve.take(rows), options, refit=True).labels()


def _best_jaccard(old: Ints, new: Ints, n_clusters: int) -> Floats:
    """Return each old cluster's Jaccard index with its best match, or NaN if absent."""
    shared = contingency_matrix(old, new)
    either = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
    best = np.full(n_clusters + 1, np.nan)  # The last entry takes the label -1.
    best[np.unique(old)] = (shared / either)[:, np.unique(new) >= 0].max(axis=1)
    return best[:-1]


class HierarchicalMeanShift(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, CurveClusterer
):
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
        subjects: What gave several curves, such as a person, specimen or meter: the
            name of a column of the ids, or a list of names. Where the ids hold dates,
            ``"week"``, ``"month"``, ``"quarter"`` or ``"year"`` makes blocks of them.
            The clusters are then kinds that several subjects show, and the p-values
            count subjects. :meth:`fit` also takes a label for each curve.
        min_cluster_size: The fewest curves in a cluster, at any level of the tree and
            whatever their weights. A smaller group joins its neighbour, and its split
            counts neither in ``p_value_`` nor in ``min_modes_``.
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
            and metrics, assumes independent curves or subjects, and is calibrated by
            simulation. A value below 0.001 is an upper bound: report it as
            "p < 0.001".
        min_modes_ (int):
            A lower bound on the number of modes, at level ``alpha``: one more than
            the number of significant splits.
        outliers_ (ndarray of shape (n_curves,)):
            Which curves are far from the others, for the spread of those nearest to
            them: see :meth:`score_samples`.
        probabilities_ (ndarray of shape (n_curves,)):
            Each curve's share in its own cluster, as in :meth:`predict_proba`.
        n_basins_ (int): The number of basins, which is the most for :meth:`cut`.
        sample_indices_ (ndarray of shape (n_drawn,) or None):
            The curves of the subsample, or None if all were used.
        subjects_ (Index or None): The subject of each curve, if they were given.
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
    _fitted_tree: FittedTree | None
    _cluster_all: bool

    def __init__(
        self,
        *,
        n_clusters: int | Literal["auto", "best", "significant"] = "auto",
        alpha: float = 0.05,
        metric: MetricOption = l2_distance,
        subjects: SubjectsLike = None,
        min_cluster_size: int = 1,
        cluster_all: bool = False,
        max_samples: int | Literal["auto"] | None = "auto",
        n_jobs: int | None = None,
        random_state: RandomStateLike = 0,
        progress: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.alpha = alpha
        self.metric = metric
        self.subjects = subjects
        self.min_cluster_size = min_cluster_size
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

    def _options(self, curves: Curves) -> TreeOptions:
        metrics = read_metrics(self.metric)
        bar = "Neighbours" if flag("progress", self.progress) else None
        return TreeOptions(
            level=self._level(),
            cluster_all=flag("cluster_all", self.cluster_all),
            metrics=metrics,
            alpha=read_alpha(self.alpha),
            min_size=whole_number("min_cluster_size", self.min_cluster_size),
            metric=metrics[0],
            seed=seed_from(self.random_state),
            workers=Workers(job_count(self.n_jobs), bar),
            max_samples=read_max_samples(
                self.max_samples, default_tree_samples(curves, metrics)
            ),
        )

    def fit(
        self,
        X: CurvesLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        *,
        subjects: SubjectsLike = None,
    ) -> HierarchicalMeanShift:
        """Build the tree and cut it.

        Args:
            X: The curves.
            y: Ignored.
            sample_weight: How much each curve counts, shape (n_curves,). Only the
                ratios matter, and one curve counts for at most four typical ones.
                A curve of weight 0 is labelled as by :meth:`predict`.
            subjects: A label for each curve, in place of the model's ``subjects``. A
                Series is matched by id.

        Returns:
            The estimator.
        """
        curves = read_sample(X, read_metrics(self.metric)[0])
        weights = as_weights(sample_weight, len(curves))
        labels = subjects_of(curves, subjects, self.subjects)
        per_curve = PerCurve(weights, subjects=number_subjects(labels, weights))
        tree = fit_tree(curves, per_curve, self._options(curves), labels)
        self._set_fitted(
            curves,
            labels_=tree.labels(),
            cluster_centers_=curves.layout.wrap(tree.modes),
            medoid_indices_=tree.medoids,
            metric_=tree.placer.space.metric,
            n_clusters_=tree.n_clusters,
            p_value_=tree.basins.p_value,
            min_modes_=tree.basins.n_significant,
            outliers_=tree.members.outliers,
            probabilities_=tree.members.shares,
            n_basins_=tree.basins.tree.n_leaves,
            sample_indices_=tree.drawn,
            **self._keep_subjects(curves, labels),
            _fitted_tree=tree,
            _placer=tree.placer,
            _ids=curves.ids(),
            _cluster_all=tree.cluster_all,
            _weighted=bool(np.ptp(weights)),
        )
        return self

    def _restore(
        self,
        X: CurvesLike,
        labels: Ints,
        modes: CurvesAsGiven,
        sample_weight: ArrayLike | None = None,
        subjects: SubjectsLike = None,
    ) -> HierarchicalMeanShift:
        """Take stored clusters, with -1 for outliers, for predicting and aligning.

        They need not be this release's, so R's results outlive any change to the tree.
        """
        curves = as_curves(X)
        weights = as_weights(sample_weight, len(curves))
        options = self._options(curves)
        codes = number_subjects(subjects_of(curves, subjects, self.subjects), weights)
        placer = restored_placer(
            curves, PerCurve(weights, None, codes), labels, options
        )
        self._set_fitted(
            curves,
            labels_=labels,
            subjects_=None,
            outliers_=labels < 0,
            cluster_centers_=modes,
            metric_=options.metric,
            n_clusters_=int(labels.max()) + 1,
            _fitted_tree=None,
            _placer=placer,
            _ids=curves.ids(),
            _cluster_all=options.cluster_all,
            _weighted=bool(np.ptp(weights)),
        )
        return self

    @property
    def _tree(self) -> FittedTree:
        """All that the fit found, for the methods and the displays."""
        check_is_fitted(self)
        if self._fitted_tree is None:
            raise ValueError(
                "This model was restored from stored clusters, and has no tree. It can "
                "label the curves that it is given. For anything else, fit it again."
            )
        return self._fitted_tree

    def _test_options(self) -> dict[str, Any]:
        return {"metric": self.metric, "n_jobs": self.n_jobs}

    def _fitted_metric(self) -> MetricLike:
        return self.metric_

    def _n_groups(self) -> int:
        return self.n_clusters_

    def predict(self, X: CurvesLike) -> Ints:
        """Return the cluster of each curve's nearest neighbour in the tree.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            The labels, shape (n_curves,), with -1 for an outlier unless ``cluster_all``
            is set. On the fitted curves they equal ``labels_``.
        """
        return self._results(self._new_curves(X))["cluster"]

    def _results(self, curves: Curves | None) -> dict[str, Any]:
        found = self._tree.members if curves is None else self._place(curves, True)
        unlabelled = found.outliers & (not self._cluster_all)
        labels = np.where(unlabelled, -1, self._placer.cluster_of[found.basins])
        return {
            "cluster": labels,
            "probability": found.shares,
            "outlier": found.outliers,
        }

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

    def score_samples(self, X: CurvesLike) -> Floats:
        """Return how typical each curve is of the fitted curves near it.

        The score is minus the curve's distance to its nearest fitted curves, over the
        spread of those. So a tight cluster tolerates less than a loose one. A fitted
        curve is compared with the others, so its score is on the scale of new ones.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            Shape (n_curves,). Higher is more typical. Most curves score between -1 and
            0, and the outliers are those below -2.
        """
        return -self._place(self._new_curves(X), own_share=True).factors

    def transform(self, X: CurvesLike) -> Floats:
        """Return the coordinates in which the tree was built.

        They are the leading principal components under the metric, rescaled so that
        what varies between neighbours counts less. They were fitted without labels,
        and suit any method that takes a table and Euclidean distances.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            Shape (n_curves, n_coordinates), with at most 16 coordinates.
        """
        curves, workers = self._new_curves(X), Workers(job_count(self.n_jobs))
        points, fallbacks = self._placer.map(Placer.coordinates, curves, workers)
        warn_of_fallbacks(fallbacks)
        return points

    @property
    def _n_features_out(self) -> int:
        return self._placer.known.search.points.shape[1]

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
        tree, count = self._tree, whole_number("n_clusters", n_clusters)
        if count > self.n_basins_:
            raise ValueError(
                f"n_clusters={count} is too many for a tree of {self.n_basins_} "
                f"basins. Fit with n_clusters={count}, which makes the basins finer."
            )
        return tree.labels(count)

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
        return summarise(self._tree, whole_number("n_next", n_next, 0))

    def stability(
        self,
        X: CurvesLike,
        *,
        sample_weight: ArrayLike | None = None,
        subjects: SubjectsLike = None,
        n_resamples: int = 20,
        fraction: float = 0.8,
        random_state: RandomStateLike = 0,
        progress: bool = True,
    ) -> Floats:
        """Refit on subsamples, and return how well each cluster comes back.

        In each refit a cluster is matched with the most similar new one. Their
        Jaccard agreement is the number of drawn curves in both, over the number in
        either (Hennig 2007). Hennig trusts a mean above 0.75, distrusts one below 0.6,
        and calls a cluster dissolved at 0.5. Those limits are for the bootstrap or for
        ``fraction=0.5``; the default scores higher, so with it they are lenient. A
        stable cluster need not be a separate group.

        Args:
            X: The fitted curves.
            sample_weight: Their weights, if the fit had any.
            subjects: Their subjects, by default as in the fit. Each subsample then
                draws whole subjects.
            n_resamples: The number of refits. Each has this model's options, and
                chooses its level and any metric anew.
            fraction: The share of the curves or subjects in each, up to
                ``max_samples`` curves.
            random_state: Seeds the subsamples.
            progress: Whether to show a progress bar on a run of over two seconds.

        Returns:
            The mean agreement of each cluster, shape (n_clusters,), or NaN for one
            that no subsample drew from.
        """
        curves = self._new_curves(X)
        if self._weighted and sample_weight is None:
            raise ValueError(
                "The model was fitted with sample_weight. Give the same weights: "
                "stability(X, sample_weight=...)."
            )
        weights = as_weights(sample_weight, len(curves))
        options = self._options(curves)
        codes = number_subjects(self._subjects_of(curves, subjects), weights)
        per_curve = PerCurve(weights, subjects=codes)
        share = positive_number("fraction", fraction, below=1)
        rng = np.random.default_rng(seed_from(random_state))
        draws = range(whole_number("n_resamples", n_resamples))
        subsamples = [_draw(per_curve, share, options.max_samples, rng) for _ in draws]
        size = min(map(len, subsamples))
        if isinstance(options.level, int) and options.level > size:
            raise ValueError(
                f"fraction={fraction} leaves {size} curves, too few for "
                f"n_clusters={options.level}. Raise it."
            )
        bar = "Refits" if flag("progress", progress) else None
        workers = Workers(options.workers.n_jobs, bar, _PATIENCE)
        labels = self.predict(curves)
        min_size = max(int(share * options.min_size), 1)
        job = curves, per_curve, replace(options, workers=SERIAL, min_size=min_size)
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
                f"of X outliers. Give the fitted curves. {AFTER_PIPELINE}"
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
        return linkage_matrix(self._tree.basins.tree, self._tree.members.basins)
