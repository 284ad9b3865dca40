"""What a fitted clusterer, or a pipeline that ends in one, makes of some curves."""

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from skfda.representation import FData
from sklearn.pipeline import Pipeline

from .._hierarchical import HierarchicalMeanShift
from .._io.provenance import ids_of
from .._mean_shift import FunctionalMeanShift
from .._utils import evenly_spaced
from ..metrics._embedding import Space

Clusterer: TypeAlias = FunctionalMeanShift | HierarchicalMeanShift
Model: TypeAlias = Clusterer | Pipeline
# Points within _SAME times the sample's radius are one curve, in single precision too.
_SAME, _MAX_LOOKED_UP = 1e-4, 500


def steps_of(model: Any) -> list[Any]:
    """Return the steps of a pipeline, however nested, or else the model alone."""
    if not isinstance(model, Pipeline):
        return [] if model in (None, "passthrough") else [model]
    return [inner for _, step in model.steps for inner in steps_of(step)]


class Prediction:
    """The labels that a model gives to ``X``.

    Attributes:
        model: The clusterer.
        steps: The transformers before it.
        given: ``X``, read as the fitted data were.
        curves: The curves that the clusterer sees.
        named: One of those two that holds any ids.
        labels: The cluster of each curve.
        outliers: Which curves are drawn apart, as outliers.
    """

    def __init__(self, model: Model, X: Any) -> None:
        *self.steps, last = steps_of(model) or [model]
        if not isinstance(last, Clusterer):
            raise TypeError(
                f"The clusterer is a {type(last).__name__}. Give a fitted "
                "FunctionalMeanShift or HierarchicalMeanShift, or a Pipeline that ends "
                "in one. For other labels, call the display's constructor, as in "
                "ProfileDisplay(describe_clusters(X, labels))."
            )
        self.model: Clusterer = last
        reader = [*self.steps, last][0]
        self.given = X = reader._input.reread(X) if hasattr(reader, "_input") else X
        for step in self.steps:
            X = step.transform(X)
        self.curves = last._new_curves(X)
        has_ids = isinstance(X, FData) and X.sample_names[0] is not None
        self.named = X if has_ids else self.given
        self.labels = labels = last.predict(self.curves)
        self.outliers = labels < 0
        if isinstance(last, FunctionalMeanShift):
            atomic = last.labels_[last.outliers_]
            self.outliers = np.isin(labels, atomic) & (labels >= 0)

    @cached_property
    def ids(self) -> pd.Index:
        """The id of each curve."""
        if isinstance(self.named, FData):
            return ids_of(self.named)
        is_table = isinstance(self.named, pd.DataFrame)
        return self.named.index if is_table else self.curves.ids()

    @cached_property
    def is_fitted(self) -> bool:
        """Whether these have the ids and the labels of the fitted curves, in order."""
        same = np.array_equal(self.labels, self.model.labels_)
        return same and self.curves.ids().equals(self.model._ids)

    @cached_property
    def is_new(self) -> bool:
        """Whether none of these, in an even sample of them, is a fitted curve."""
        if self.is_fitted:
            return False
        if isinstance(self.model, HierarchicalMeanShift):
            fitted = self.model._placer.known.sample
        else:
            fitted = self.model._predictor.runs[0].estimate.sample
        values = self.curves.load(evenly_spaced(len(self.curves), _MAX_LOOKED_UP))
        _, gaps = fitted.geometry.nearest(
            self.space.embed(values).points, fitted.points
        )
        return bool(gaps.min() > _SAME * fitted.radius)

    @property
    def space(self) -> Space:
        """The clusterer's fitted metric."""
        if isinstance(self.model, HierarchicalMeanShift):
            return self.model._placer.space
        return self.model._predictor.space
