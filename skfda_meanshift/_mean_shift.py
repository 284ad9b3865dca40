"""Clustering by mean shift: the paper's algorithm."""

from __future__ import annotations

import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from skfda.misc.metrics import l2_distance
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from ._base import (
    FitOptions,
    bandwidths_by_curve,
    default_max_samples,
    number_subjects,
    read_max_samples,
    read_sample,
    require_affordable_prediction,
    subjects_of,
)
from ._clusterer import CurveClusterer
from ._core.ascent import MeanShiftAlgorithm, Tolerances
from ._core.density import profile_of
from ._dependence import warn_of_dependence
from ._fitted_ascent import Predictor, fit_ascent
from ._io.curves import Curves, as_weights
from ._metric_choice import read_metric
from ._parallel import Workers
from ._smoothing.series import warn_of_fallbacks
from ._subjects import SubjectsLike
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
    positive_number,
    seed_from,
    whole_number,
)
from .bandwidth import AutoBandwidth, SignificantModesBandwidth
from .bandwidth._base import BandwidthInfo, Rule
from .bandwidth._rules import BandwidthLike, read_bandwidth
from .kernels import KernelLike
from .metrics._discrete import warn_of_rounding
from .metrics._embedding import PerCurve, require_in_range


class FunctionalMeanShift(CurveClusterer):
    """Modal clustering of curves by mean shift: the paper's algorithm.

    Every curve climbs a kernel estimate of the sample's surrogate density.
    Curves that reach the same mode form a cluster.

    Curves may be an ``FDataGrid``, an ``FDataBasis``, or a 2-D array, DataFrame
    or Dask array with one curve a row. Such rows are read as values on an even
    grid over [0, 1], and a warning says if the labels suggest otherwise. For any
    other layout, use :func:`~skfda_meanshift.preprocessing.to_fdata`. Do not give
    principal component scores, which would get Simpson's weights, 1:4:1: give the
    curves, with
    :class:`~skfda_meanshift.metrics.PrincipalComponentDistance`.

    Args:
        bandwidth: A number in the metric's units; one for each curve; a rule
            from :mod:`skfda_meanshift.bandwidth`; or a rule's name:
            ``"auto"``, ``"plateau"``, ``"significant"``, ``"quantile"`` or
            ``"neighbors"``.
        kernel: ``"epanechnikov"``, ``"biweight"``, ``"uniform"``, ``"sinc"``,
            ``"truncated_gaussian"``, ``"gaussian"``, or a
            :class:`~skfda_meanshift.kernels.Kernel`.
        metric: ``"l2"``, ``"elastic"``, ``"pattern"``, a metric from scikit-fda or
            :mod:`skfda_meanshift.metrics`, or a function of two vectors. Without an
            inner product the shift is a heuristic, which need not climb the density.
        subjects: As for :class:`HierarchicalMeanShift`. They guide the bandwidths
            ``"auto"`` and ``"significant"``, and :meth:`test_modes`. At a given
            bandwidth they do not change the clusters.
        blurring: Whether the sample itself moves at each step.
        tol: A path ends at a step shorter than this fraction of the bandwidth.
        merge_tol: Ends closer than this fraction of the bandwidth are one mode.
        max_iter: The most steps on a path. Reaching it gives a
            ``ConvergenceWarning``.
        max_samples: With more curves than this, the density comes from a
            subsample of this size, and every curve is then labelled on it.
            ``"auto"`` takes 10,000 of more than 30,000, and None takes all.
        exact: Whether to turn off every shortcut, so that all curves climb all
            the way and ``max_samples="auto"`` takes them all.
        n_jobs: The number of workers, as in joblib. If a ``dask.distributed``
            client is open, more than one means its cluster.
        random_state: Seeds the subsample and the ``"significant"`` rule.
            Nothing else is random.

    Attributes:
        labels_ (ndarray of shape (n_curves,)):
            The cluster of each curve, from the largest cluster down.
        cluster_centers_ (CurvesAsGiven): The ``n_clusters_`` modal curves.
        n_clusters_ (int): The number of clusters, counting each outlier's own.
        outliers_ (ndarray of shape (n_curves,)):
            Which curves are too far from the others to share a cluster with them.
            Each has a label of its own: an *atomic* cluster.
        bandwidth_ (float or ndarray of shape (n_curves,)):
            The bandwidth, or that of each curve. After subsampling, it is that of
            each curve in ``sample_indices_``. Curves of zero weight have none, and
            get the largest.
        bandwidth_info_ (dict): The ``"rule"`` and what it chose.
        sample_indices_ (ndarray of shape (n_drawn,) or None):
            The curves of the subsample, or None if all were used.
        subjects_ (Index or None): The subject of each curve, if they were given.
        n_iter_ (int): The most steps that a path took.
        n_features_in_ (int): The number of values in each curve.
        feature_names_in_ (ndarray of shape (n_features_in_,)):
            The columns of a DataFrame, if they are strings.

    See Also:
        :class:`HierarchicalMeanShift`: Unions of basins, at any number of clusters.

        :func:`mode_test`: Which of the modes are real.

        :func:`scan_bandwidths`: The clusters at many bandwidths.

        :class:`SurrogateDensity`: The density that the curves climb.

    References:
        Ciollaro, Genovese, Lei and Wasserman (2014), Section 5; the update is
        Eq. 18. Mean shift is due to Fukunaga and Hostetler (1975) and Cheng (1995).

    Examples:
        >>> import numpy as np
        >>> from skfda import FDataGrid
        >>> t = np.linspace(0, 1, 50)
        >>> shapes = np.repeat([np.sin(6 * t), np.cos(6 * t)], [30, 20], axis=0)
        >>> noise = np.random.default_rng(0).normal(0, 0.1, shapes.shape)
        >>> model = FunctionalMeanShift().fit(FDataGrid(shapes + noise, t))
        >>> np.bincount(model.labels_).tolist()
        [30, 20]
        >>> model.predict(FDataGrid([np.cos(6 * t), 50 + t], t)).tolist()
        [1, -1]
    """

    labels_: Ints
    n_clusters_: int
    outliers_: Bools
    bandwidth_: Floats | float
    bandwidth_info_: BandwidthInfo
    sample_indices_: Ints | None
    n_iter_: int
    _predictor: Predictor
    _values: Floats

    def __init__(
        self,
        *,
        bandwidth: BandwidthLike = "auto",
        kernel: KernelLike = "epanechnikov",
        metric: MetricLike | str = l2_distance,
        subjects: SubjectsLike = None,
        blurring: bool = False,
        tol: float = Tolerances.tol,
        merge_tol: float = Tolerances.merge_tol,
        max_iter: int = Tolerances.max_iter,
        max_samples: int | Literal["auto"] | None = "auto",
        exact: bool = False,
        n_jobs: int | None = None,
        random_state: RandomStateLike = 0,
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.metric = metric
        self.subjects = subjects
        self.blurring = blurring
        self.tol = tol
        self.merge_tol = merge_tol
        self.max_iter = max_iter
        self.max_samples = max_samples
        self.exact = exact
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _options(self, count: int, rule: Rule | None) -> FitOptions:
        tolerances = Tolerances(
            positive_number("tol", self.tol, below=1),
            whole_number("max_iter", self.max_iter),
            positive_number("merge_tol", self.merge_tol),
        )
        blurring, exact = flag("blurring", self.blurring), flag("exact", self.exact)
        default = None if exact else default_max_samples(count)
        return FitOptions(
            metric=read_metric(self.metric),
            rule=rule,
            algorithm=MeanShiftAlgorithm(
                profile_of(self.kernel), tolerances, blurring, exact
            ),
            workers=Workers(job_count(self.n_jobs)),
            seed=seed_from(self.random_state),
            max_samples=read_max_samples(self.max_samples, default),
        )

    def fit(
        self,
        X: CurvesLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        *,
        subjects: SubjectsLike = None,
    ) -> FunctionalMeanShift:
        """Find the modes and their basins.

        Args:
            X: The curves.
            y: Ignored.
            sample_weight: How many times each curve counts, shape (n_curves,). A curve
                of weight 0 has no effect, and is labelled as by :meth:`predict`.
            subjects: A label for each curve, in place of the model's ``subjects``.

        Returns:
            The estimator.
        """
        curves = read_sample(X, read_metric(self.metric))
        weights = as_weights(sample_weight, len(curves))
        rule, given = read_bandwidth(self.bandwidth, len(curves))
        options = self._options(len(curves), rule)
        labels, codes = subjects_of(curves, subjects, self.subjects), None
        if isinstance(rule, AutoBandwidth | SignificantModesBandwidth):
            codes = number_subjects(labels, weights)
        fit = fit_ascent(curves, PerCurve(weights, given, codes), options)

        selection, data, bandwidths = fit.selection, fit.samples[0], fit.bandwidths
        outliers = fit.atomic[fit.labels] | (fit.labels < 0)
        warn_of_fallbacks(fit.fallbacks)
        self._warn_unconverged(fit.unconverged)
        if bandwidths.info.get("several_groups"):
            rows = selection.rows[data.first]
            warn_of_rounding(data, np.where(outliers, -1, fit.labels)[rows])
            if labels is None:
                warn_of_dependence(data.sample, rows, fit.labels, curves.ids())
        self._set_fitted(
            curves,
            labels_=fit.labels,
            cluster_centers_=curves.layout.wrap(fit.modes),
            n_clusters_=len(fit.modes),
            outliers_=outliers,
            bandwidth_=bandwidths_by_curve(bandwidths, data, selection, len(curves)),
            bandwidth_info_=bandwidths.info,
            sample_indices_=selection.rows if selection.subsampled else None,
            n_iter_=max(run.n_iter for run in fit.predictor.runs),
            _predictor=fit.predictor,
            _values=fit.averaged[0],
            **self._keep_subjects(curves, labels),
            _ids=curves.ids(),
            _weighted=bool(np.ptp(weights)),
        )
        return self

    def predict(self, X: CurvesLike) -> Ints:
        """Climb from each curve, and return the cluster whose mode it reaches.

        The label is -1 for a curve outside every window, which cannot move,
        and for one that reaches a mode which no fitted curve reached. After
        blurring, a curve is carried along by the fitted curves as they moved,
        without moving them.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            The labels, shape (n_curves,). On the fitted curves they equal ``labels_``.
        """
        curves = self._new_curves(X)
        workers = Workers(job_count(self.n_jobs))
        labels, unconverged, fallbacks = self._predictor.predict(curves, workers)
        warn_of_fallbacks(fallbacks)
        self._warn_unconverged(unconverged)
        return labels

    def _results(self, curves: Curves | None) -> dict[str, Any]:
        if curves is None:
            return {"cluster": self.labels_, "outlier": self.outliers_}
        labels = self.predict(curves)
        atomic = np.isin(labels, self.labels_[self.outliers_])
        return {"cluster": labels, "outlier": atomic | (labels < 0)}

    def _test_options(self) -> dict[str, Any]:
        self._require_fixed_density("test")
        names = "metric", "kernel", "bandwidth", "n_jobs"
        return {name: getattr(self, name) for name in names}

    def _fitted_metric(self) -> MetricLike:
        return self._predictor.space.metric

    def _n_groups(self) -> int:
        return len(np.unique(self.labels_[~self.outliers_]))

    def _require_fixed_density(self, purpose: str) -> None:
        if self._predictor.runs[0].iterates:
            raise ValueError(
                "With blurring=True the clusters are not modes of one fixed density, "
                f"so there is nothing to {purpose}. Fit with blurring=False."
            )

    def ascent_paths(self, X: CurvesLike) -> list[CurvesAsGiven]:
        """Return the whole path of each curve, with no shortcut.

        Args:
            X: The starting curves, on the fitted grid or basis.

        Returns:
            For each start, the curves along its path, beginning with itself.
            A curve outside every window has a path of length 1.
        """
        values = self._new_curves(X).load()
        space = self._predictor.space
        run, starts = self._predictor.runs[0], values - space.offset
        require_affordable_prediction(space, len(values), len(self._values))
        points = space.embed_and_warn(values)
        require_in_range(points, run.estimate.min_bandwidth)
        paths = run.paths(points, self._values, starts)
        return [space.layout.wrap(path + space.offset) for path in paths]

    def check_modes(
        self,
        *,
        perturbation: float = 0.01,
        n_directions: int = 5,
        random_state: RandomStateLike = 0,
    ) -> Bools:
        """Tell modes from saddles: perturb each, and see if it climbs back.

        This speaks of the estimated density only. Whether a mode exists in the
        population is a question for :func:`mode_test`.

        Args:
            perturbation: The size of a perturbation, as a fraction of the bandwidth.
            n_directions: The number of random lines in the sample's span. Each
                is tried both ways.
            random_state: Seeds the lines.

        Returns:
            Whether every perturbation returned, shape (n_clusters,).
        """
        check_is_fitted(self)
        size = positive_number("perturbation", perturbation, below=1)
        count = whole_number("n_directions", n_directions)
        runs, seed = self._predictor.runs, seed_from(random_state)
        self._require_fixed_density("climb back")
        stable = [run.stable_modes(size, count, seed) for run in runs]
        return self._predictor.per_cluster(stable)

    def _warn_unconverged(self, count: int) -> None:
        if count:
            warnings.warn(
                f"{count} path(s) had not converged after max_iter={self.max_iter} "
                "steps, so one cluster may show as several. Raise max_iter or tol.",
                ConvergenceWarning,
                stacklevel=3,
            )
