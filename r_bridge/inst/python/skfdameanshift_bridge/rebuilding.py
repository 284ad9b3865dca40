"""Prediction from stored results, whose Python model is built anew.

The stored bandwidths stand in for the rule that chose them, so a release that
changes a rule still reads old results. A model is used only if it gives the
stored labels again. Failing that, the stored clusters can be taken as they are.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from skfda_meanshift import FunctionalMeanShift, HierarchicalMeanShift
from skfda_meanshift._r_interface import restore_hierarchy
from skfda_meanshift.metrics import PrincipalComponentDistance

from .curves import to_fdata, to_subjects, values_of
from .options import python_options
from .wire import Record, from_one, from_zero

# Of a larger sample, only the curves that the fit drew are searched for neighbours.
_MAX_RESTORED = 20_000


@dataclass(frozen=True)
class Predictor:
    """A model, and the stored label of each of its clusters and, last, of -1."""

    model: Any
    numbering: np.ndarray


def predict(predictor: Predictor, curves: Record) -> np.ndarray:
    """Return the stored label that each curve climbs to."""
    return from_one(predictor.numbering[predictor.model.predict(to_fdata(curves))])


def align(predictor: Predictor, curves: Record) -> Record:
    """Return the curves aligned to their modes, and their warps."""
    found = predictor.model.align(to_fdata(curves))
    return {"curves": values_of(found.curves), "warps": values_of(found.warps)}


def rebuild_fit(stored: Record, callback: Any) -> Predictor | None:
    """Return a predictor with the partition of a stored fit, if one is found."""
    labels = from_zero(stored["labels"])
    for changes, weights in _ways_to_fit(stored, labels, callback):
        predictor = refit(stored, changes, weights, labels, callback)
        if predictor is not None and predictor.model.n_clusters_ == labels.max() + 1:
            modes = _stored_modes(stored)[predictor.numbering[:-1]]
            predictor.model.cluster_centers_ = modes
            return predictor
    return _by_neighbours(stored, labels, callback)


def rebuild_test(stored: Record, callback: Any) -> Predictor | None:
    """Return a predictor on the first half's density, if it gives the labels."""
    labels = from_zero(stored["labels"])
    changes = {"bandwidth": stored["bandwidth"], "max_samples": None}
    weights = _indicator(from_zero(stored["rows"]), len(labels))
    found = refit(stored, changes, weights, labels, callback)
    return found or _by_neighbours(stored, labels, callback)


def _by_neighbours(
    stored: Record, labels: np.ndarray, callback: Any
) -> Predictor | None:
    """Serve a result whose density an earlier release computed in another way."""
    if not stored["outdated"]:
        return None
    warnings.warn(
        "This result is from an earlier release, whose density cannot be repeated. "
        "New curves take the label of the nearest stored curve, and do not climb to "
        "a mode. Call update() on it for a fit by this release.",
        stacklevel=2,
    )
    # A test's curves that reach no significant mode hand on their lack of a label.
    numbering, groups = np.unique(labels, return_inverse=True)
    return Predictor(restore(stored, groups, callback), np.append(numbering, -1))


def restore(stored: Record, labels: np.ndarray, callback: Any) -> HierarchicalMeanShift:
    """Return a model that places curves among the stored ones, with no new tree."""
    X, given = to_fdata(stored["curves"]), stored["options"]
    options = {"metric": stored["metric"], "n_jobs": given.get("n_jobs")}
    model = HierarchicalMeanShift(
        **python_options(options, X, callback),
        cluster_all=given.get("cluster_all", False),
    )
    weights = np.ones(len(X)) if stored["weights"] is None else stored["weights"]
    if len(X) > _MAX_RESTORED and stored["rows"] is not None:
        rows = from_zero(stored["rows"])
        undrawn = ~np.isin(labels, labels[rows])
        weights = weights * (_indicator(rows, len(X)) + undrawn)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The first fit has given them.
        modes, subjects = _stored_modes(stored), to_subjects(stored["subjects"])
        return restore_hierarchy(model, X, labels, modes, weights, subjects)


def _stored_modes(stored: Record) -> Any:
    if stored["modes"] is None:
        return None
    return to_fdata(stored["curves"] | {"data": stored["modes"]})


def _ways_to_fit(
    stored: Record, labels: np.ndarray, callback: Any
) -> Iterator[tuple[Record, Any]]:
    """Yield changes to the options, and weights, that should repeat a fit."""
    chosen, weights = stored["bandwidth"], stored["weights"]
    if stored["rows"] is None:
        yield {"bandwidth": chosen, "max_samples": None}, weights
        return
    rows = from_zero(stored["rows"])
    # Curves that the subsample could not place formed clusters of their own.
    unplaced = np.flatnonzero(~np.isin(labels, labels[rows]))
    if np.ndim(chosen):
        reported, chosen = chosen, np.full(len(labels), np.max(chosen))
        chosen[rows] = reported
        chosen[unplaced] = reported[_nearest(stored, unplaced, rows, callback)]
    if weights is None and not len(unplaced):  # This way needs no new draw.
        yield {"bandwidth": chosen, "max_samples": None}, _indicator(rows, len(labels))
    yield {"bandwidth": chosen}, weights
    yield {}, weights


def _nearest(
    stored: Record, curves: np.ndarray, rows: np.ndarray, callback: Any
) -> list[int]:
    """Return each curve's nearest among the ``rows``, whose bandwidth it took."""
    X = to_fdata(stored["curves"])
    options = python_options({"metric": stored["options"]["metric"]}, X, callback)
    metric, drawn = options["metric"], X[rows]
    if isinstance(metric, PrincipalComponentDistance) and metric.reference is None:
        metric.set_params(reference=drawn)
    return [int(np.argmin(metric(drawn, X[int(curve)]))) for curve in curves]


def _indicator(rows: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(rows, minlength=count).astype(float)


def refit(
    stored: Record,
    changes: Record,
    weights: Any,
    labels: np.ndarray,
    callback: Any,
    estimator: type = FunctionalMeanShift,
) -> Predictor | None:
    """Fit, and return a predictor if each cluster has one stored label."""
    X = to_fdata(stored["curves"])
    options = python_options(stored["options"] | changes, X, callback)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The first fit has given them.
        model = estimator(**options).fit(
            X, sample_weight=weights, subjects=to_subjects(stored["subjects"])
        )
    numbering = np.full(model.n_clusters_ + 1, -1)
    placed = model.labels_ >= 0
    numbering[model.labels_[placed]] = labels[placed]
    same = np.array_equal(numbering[model.labels_], labels)
    return Predictor(model, numbering) if same else None
