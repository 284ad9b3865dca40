"""The base class of the two clusterers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClusterMixin
from sklearn.utils.validation import check_is_fitted

from ._base import CurveEstimator, subjects_of
from ._io.curves import Curves, as_curves
from ._io.provenance import warn_of_unsafe_join
from ._messages import warn
from ._mode_test import ModeTestResult, mode_test
from ._subjects import SubjectsLike
from ._utils import (
    Bools,
    CurvesAsGiven,
    CurvesLike,
    Floats,
    Ints,
    MetricLike,
    RandomStateLike,
    evenly_spaced,
    projection,
)
from .metrics import Alignment, ElasticDistance

# Fewer than _MIN_SUSPECT new curves may well be all outliers.
_MIN_SUSPECT, _SUSPECT_SHARE = 10, 0.9
AFTER_PIPELINE = "After a pipeline, give pipeline[:-1].transform(X)."


def _fingerprint(curves: Curves) -> Floats:
    return projection(curves.load(evenly_spaced(len(curves), 100)))


class CurveClusterer(ClusterMixin, CurveEstimator, ABC):
    """An estimator that labels curves, and has a modal curve for each label."""

    labels_: Ints
    outliers_: Bools
    cluster_centers_: CurvesAsGiven
    subjects: SubjectsLike
    subjects_: pd.Index | None
    _fingerprint: Floats | None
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

    @staticmethod
    def _keep_subjects(curves: Curves, subjects: pd.Index | None) -> dict[str, Any]:
        """Return the fitted attributes that let later calls use the same subjects."""
        fingerprint = None if subjects is None else _fingerprint(curves)
        return {"subjects_": subjects, "_fingerprint": fingerprint}

    def _subjects_of(self, curves: Curves, given: SubjectsLike) -> pd.Index | None:
        """Return the subjects that are given, or else follow the fit."""
        if given is None and self.subjects_ is not None:
            now, fitted = _fingerprint(curves), np.asarray(self._fingerprint)
            if len(curves) == len(self.subjects_) and np.allclose(now, fitted, atol=0):
                return self.subjects_
            if self.subjects is None:
                raise ValueError(
                    "The model was fitted with subjects, and X is not the fitted "
                    "curves in their order. Give a label for each curve with subjects=."
                )
        return subjects_of(curves, given, self.subjects)

    def to_frame(self, X: CurvesLike | None = None) -> pd.DataFrame:
        """Return a row for each curve, indexed by its id.

        The ids keep the types and names that they had in the table, so
        ``table.join(model.to_frame(), on="id")`` labels its rows. Several id columns
        give a ``MultiIndex``, and :func:`~skfda_meanshift.preprocessing.split_series`
        the date on which each period begins. Curves with no ids are numbered from 0,
        with a warning if they may have lost them.

        Args:
            X: New curves, as for :meth:`predict`. By default the fitted ones.

        Returns:
            The columns ``cluster``, ``probability`` if the model has one, and
            ``outlier``.
        """
        check_is_fitted(self)
        curves = None if X is None else self._new_curves(X)
        ids = self._ids if curves is None else curves.ids()
        frame = pd.DataFrame(self._results(curves), ids.copy(), copy=True)
        warn_of_unsafe_join(frame.index)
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
        subjects: SubjectsLike = None,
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
            subjects: Their subjects, by default as in the fit.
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
            subjects=self._subjects_of(curves, subjects),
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
