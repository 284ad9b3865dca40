"""The base class of the two clusterers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import pandas as pd
from sklearn.base import ClusterMixin
from sklearn.utils.validation import check_is_fitted

from ._base import CurveEstimator
from ._io.curves import Curves, as_curves
from ._messages import warn
from ._mode_test import ModeTestResult, mode_test
from ._utils import Bools, CurvesAsGiven, CurvesLike, Ints, MetricLike, RandomStateLike
from .metrics import Alignment, ElasticDistance

# Fewer than _MIN_SUSPECT new curves may well be all outliers.
_MIN_SUSPECT, _SUSPECT_SHARE = 10, 0.9
AFTER_PIPELINE = "After a pipeline, give pipeline[:-1].transform(X)."


class CurveClusterer(ClusterMixin, CurveEstimator, ABC):
    """An estimator that labels curves, and has a modal curve for each label."""

    labels_: Ints
    outliers_: Bools
    cluster_centers_: CurvesAsGiven
    _weighted: bool
    _ids: pd.Index

    @abstractmethod
    def predict(self, X: CurvesLike) -> Ints:
        """Return the cluster of each curve, or -1."""

    @abstractmethod
    def _results(self, curves: Curves | None) -> dict[str, Any]:
        """Return the columns of :meth:`to_frame`, for new curves or the fitted ones."""

    @abstractmethod
    def _test_options(self) -> dict[str, Any]:
        """Return the options of :func:`mode_test` that follow this model."""

    @abstractmethod
    def _fitted_metric(self) -> MetricLike:
        """Return the metric that the fit used."""

    @abstractmethod
    def _n_groups(self) -> int:
        """Return the number of clusters, without those that are outliers."""

    def to_frame(self, X: CurvesLike | None = None) -> pd.DataFrame:
        """Return a row for each curve, indexed by its id.

        The ids keep the types and names that they had in the table, so
        ``table.join(model.to_frame(), on="id")`` labels its rows. Several id columns
        give a ``MultiIndex``, and :func:`~skfda_meanshift.preprocessing.split_series`
        the date on which each period begins. Curves with no ids are numbered from 0.

        Args:
            X: New curves, as for :meth:`predict`. By default the fitted ones.

        Returns:
            The columns ``cluster``, ``probability`` if the model has one, and
            ``outlier``.
        """
        check_is_fitted(self)
        if X is None:
            return pd.DataFrame(self._results(None), self._ids.copy(), copy=True)
        curves = self._new_curves(X)
        frame = pd.DataFrame(self._results(curves), curves.ids().copy())
        share = frame["outlier"].mean()
        if (
            len(frame) >= _MIN_SUSPECT
            and share > _SUSPECT_SHARE > self.outliers_.mean()
        ):
            warn(
                f"The model calls {share:.0%} of X outliers. Check that X was prepared "
                f"as the fitted curves were. {AFTER_PIPELINE}"
            )
        return frame

    def test_modes(
        self,
        X: CurvesLike,
        *,
        alpha: float = 0.05,
        n_resamples: int = 1000,
        n_splits: int = 1,
        random_state: RandomStateLike = None,
        progress: bool = False,
    ) -> ModeTestResult:
        """Run :func:`mode_test` with this model's metric, kernel and bandwidth option.

        The fitted modes and ``bandwidth_`` have seen every curve, so they cannot be
        tested as they are. The first half of each split chooses anew, and the
        result's ``cluster`` gives the model's label for each candidate. A model with
        no kernel or bandwidth gets the test's defaults. If the model chose its metric,
        so does each first half. Where the test and the model count differently, the
        printed result says what to conclude.

        Args:
            X: The fitted curves, or others on their grid or basis.
            alpha: As for :func:`mode_test`.
            n_resamples: As for :func:`mode_test`.
            n_splits: As for :func:`mode_test`.
            random_state: As for :func:`mode_test`.
            progress: As for :func:`mode_test`.

        Returns:
            The result of the test.
        """
        curves, options = self._new_curves(X), self._test_options()
        if self._weighted:
            raise ValueError(
                "The model was fitted with sample_weight, and the test takes no "
                "weights. Repeat each curve as often as it was observed, and call "
                "mode_test."
            )
        result = mode_test(
            curves,
            alpha=alpha,
            n_resamples=n_resamples,
            n_splits=n_splits,
            random_state=random_state,
            progress=progress,
            **options,
        )
        found = self.predict(result.modes) if len(result.size) else result.size
        return replace(result, cluster=found, n_clusters=self._n_groups())

    def align(self, X: CurvesLike) -> Alignment:
        """Warp each curve to the modal curve of its cluster.

        It needs ``metric=ElasticDistance()``. A curve in no cluster stays as it is.

        Args:
            X: Curves on the fitted grid or basis.

        Returns:
            The aligned curves and their warps.
        """
        metric, curves = self._elastic_metric(), self._new_curves(X)
        modes = as_curves(self.cluster_centers_).load()
        return metric._align(curves, modes, self.predict(curves))

    def _elastic_metric(self) -> ElasticDistance:
        check_is_fitted(self)
        metric = self._fitted_metric()
        if not isinstance(metric, ElasticDistance):
            raise ValueError(
                f"metric={metric!r} does not warp curves. Fit with "
                "metric=ElasticDistance(), or call ElasticDistance().align."
            )
        return metric
