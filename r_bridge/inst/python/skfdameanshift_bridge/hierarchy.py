"""The hierarchy of modes, with its whole tree as plain data."""

from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import leaves_list

from skfda_meanshift import HierarchicalMeanShift, cluster_test
from skfda_meanshift._r_interface import mark_weighted

from .curves import to_fdata, to_labels, to_sample, to_subjects, values_of
from .options import chosen_metric, python_options
from .rebuilding import Predictor, refit, restore
from .wire import Record, from_one, from_zero, optional_rows
from .wording import for_r, verdict_for_r


def fit(curves: Record, options: Record, weights: Any, callback: Any) -> Record:
    """Build the tree and cut it. The ``predictor`` is a handle for ``predict``."""
    X = to_sample(curves)
    model = HierarchicalMeanShift(**python_options(options, X, callback))
    model.fit(X, sample_weight=weights, subjects=to_subjects(curves["subjects"]))
    count = model.n_basins_
    basins, summary = model.cut(count), model.summary(count)
    splits = pd.DataFrame(summary).reset_index()
    verdict = summary.attrs
    members = np.unique(basins, return_index=True)[1][-count:]
    levels = np.array([model.cut(k + 1)[members] for k in range(count)])
    return {
        "labels": from_one(model.labels_),
        "modes": values_of(model.cluster_centers_),
        "n_clusters": model.n_clusters_,
        "p_value": model.p_value_,
        "min_modes": model.min_modes_,
        "cluster_p_values": _cluster_p_values(
            levels[: model.n_clusters_], splits["p_value"].to_numpy()
        ),
        "outliers": model.outliers_,
        "probabilities": model.probabilities_,
        "medoid_indices": from_one(model.medoid_indices_),
        "metric": chosen_metric(model.metric_, model.metric),
        "backed": np.isin(np.arange(model.n_clusters_), verdict["backed_clusters"]),
        "notes": [verdict_for_r(note) for note in verdict["notes"]],
        "trials": [
            trial | {"name": for_r(trial["name"]).removeprefix("metric=").strip('"')}
            for trial in verdict["metrics"]
        ],
        "splits": splits.assign(
            cluster=from_one(splits["cluster"].fillna(-1).astype(int))
        ),
        "basins": from_one(basins),
        "levels": from_one(levels),
        "tree": _for_hclust(model.to_linkage()),
        "sample_indices": optional_rows(model.sample_indices_),
        "predictor": Predictor(model, np.append(np.arange(model.n_clusters_), -1)),
    }


def _cluster_p_values(levels: np.ndarray, p_values: np.ndarray) -> np.ndarray:
    """Return the largest p-value of the splits above each cluster of the last level."""
    largest = np.full(levels[-1].max() + 1, np.nan)
    for before, after, p_value in zip(levels, levels[1:], p_values, strict=False):
        parents = np.unique([before, after], axis=1)[0]
        below = levels[-1][before == np.bincount(parents).argmax()]
        largest[below] = np.fmax(largest[below], p_value)
    return largest


def _for_hclust(linkage: np.ndarray) -> Record:
    """R numbers the curves from -1 down, and the merges from 1 up."""
    nodes, count = linkage[:, :2].astype(int), len(linkage) + 1
    return {
        "merge": np.where(nodes < count, -1 - nodes, nodes - count + 1),
        "height": linkage[:, 2],
        "order": from_one(leaves_list(linkage) if len(linkage) else [0]),
    }


def test_clusters(
    curves: Record, options: Record, codes: np.ndarray, clusters: list, callback: Any
) -> Record:
    """Test given clusters. The merged ``labels`` are codes, as the given ones are."""
    X = to_sample(curves)
    built = python_options(options, X, callback)
    subjects = to_subjects(curves["subjects"])
    found = cluster_test(X, to_labels(codes, clusters), subjects=subjects, **built)
    splits = found.splits.reset_index()
    columns = {name: column.to_numpy() for name, column in splits.items()}
    for side in ("first", "second"):
        columns[side] = np.array(list(map(", ".join, splits[side])), str)
    return {
        "p_value": found.p_value,
        "min_modes": found.min_modes,
        "labels": from_one(pd.Index(clusters).get_indexer(found.labels)),
        "splits": columns,
        "metric": chosen_metric(found.metric, built["metric"]),
        "notes": [verdict_for_r(note) for note in found.notes],
    }


def rebuild(stored: Record, callback: Any) -> Predictor:
    """Repeat a stored fit, or, if the tree has changed, take its clusters as given."""
    labels, weights = from_zero(stored["labels"]), stored["weights"]
    if not stored["outdated"]:
        with suppress(ValueError):  # Another tree may have too few basins.
            quiet = {"progress": False}
            found = refit(
                stored, quiet, weights, labels, callback, HierarchicalMeanShift
            )
            if found is not None and found.model.n_clusters_ == labels.max() + 1:
                return found
    outliers = np.atleast_1d(stored["outliers"]) > 0
    model = restore(stored, np.where(outliers, -1, labels), callback)
    mark_weighted(model, weights is not None)
    return Predictor(model, np.append(np.arange(model.n_clusters_), -1))


def stability(
    predictor: Predictor,
    curves: Record,
    fitted: Record,
    options: Record,
    subjects: Any,
    callback: Any,
) -> np.ndarray:
    """Return how well each stored cluster comes back under the fit's options."""
    X = to_fdata(curves)
    model = copy(predictor.model).set_params(**python_options(fitted, X, callback))
    agreement = model.stability(X, subjects=to_subjects(subjects), **options)
    return agreement[np.argsort(predictor.numbering[:-1])]


def memberships(predictor: Predictor, curves: Record) -> np.ndarray:
    """Return each curve's shares, with a column for each stored label."""
    shares = predictor.model.predict_proba(to_fdata(curves))
    return shares[:, np.argsort(predictor.numbering[:-1])]


def scores(predictor: Predictor, curves: Record) -> np.ndarray:
    """Return how typical each curve is."""
    return predictor.model.score_samples(to_fdata(curves))


def coordinates(predictor: Predictor, curves: Record) -> np.ndarray:
    """Return the curves in the coordinates of the tree."""
    return np.asarray(predictor.model.transform(to_fdata(curves)))
