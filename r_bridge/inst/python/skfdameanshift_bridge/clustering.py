"""The clusterer, the mode test and the scan, with results as plain data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skfda_meanshift import FunctionalMeanShift, mode_test, scan_bandwidths
from skfda_meanshift._r_interface import CAVEAT, disagreement_notes

from .curves import to_fdata, to_sample, to_subjects, values_of
from .options import chosen_metric, python_options
from .rebuilding import Predictor
from .wire import Record, from_one, optional_rows
from .wording import for_r


def fit(curves: Record, options: Record, weights: Any, callback: Any) -> Record:
    """Cluster the curves. The ``predictor`` is a handle for ``predict``."""
    X = to_sample(curves)
    model = FunctionalMeanShift(**python_options(options, X, callback))
    model.fit(X, sample_weight=weights, subjects=to_subjects(curves["subjects"]))
    return {
        "labels": from_one(model.labels_),
        "modes": values_of(model.cluster_centers_),
        "n_clusters": model.n_clusters_,
        "outliers": model.outliers_,
        "bandwidth": model.bandwidth_,
        "bandwidth_info": model.bandwidth_info_,
        "sample_indices": optional_rows(model.sample_indices_),
        "n_iter": model.n_iter_,
        "predictor": Predictor(model, np.append(np.arange(model.n_clusters_), -1)),
    }


def test(curves: Record, options: Record, n_clusters: Any, callback: Any) -> Record:
    """Run the mode test, and compare it with a fit that has ``n_clusters``."""
    X = to_sample(curves)
    built = python_options(options, X, callback)
    built["subjects"] = to_subjects(curves["subjects"])
    result = replace(mode_test(X, **built), n_clusters=n_clusters)
    notes = filter(None, [result.dependence, *disagreement_notes(result)])
    return {
        "metric": chosen_metric(result.metric, built["metric"]),
        "notes": [for_r(str(note)) for note in notes],
        "caveat": CAVEAT if result.dependence else None,
        "modes": values_of(result.modes),
        "curvature": result.curvature,
        "confidence_interval": result.confidence_interval,
        "pvalue": result.pvalue,
        "significant": result.significant,
        "hill": from_one(result.hill),
        "size": result.size,
        "window": result.window,
        "bootstrap_distribution": result.bootstrap_distribution,
        "labels": from_one(result.labels),
        "split": dict(
            zip(["first", "second"], map(from_one, result.split), strict=True)
        ),
        "bandwidth": result.bandwidth,
        "bandwidth_info": result.bandwidth_info,
        "confirmation": result.confirmation,
        "n_significant_by_split": result.n_significant_by_split,
        "min_modes": result.min_modes,
        "band": dict(
            zip(["low", "high"], map(values_of, result.confidence_band), strict=True)
        ),
    }


def scan(curves: Record, options: Record, callback: Any) -> Record:
    """Cluster at many bandwidths."""
    X = to_fdata(curves)
    result = scan_bandwidths(X, **python_options(options, X, callback))
    branches = result.tree.branches.rename_axis("branch").reset_index()
    return {
        "bandwidths": result.bandwidths,
        "labels": from_one(result.labels),
        "n_clusters": result.n_clusters,
        "n_clustered": result.n_clustered,
        "candidates": result.candidates,
        "plateaus": _shifted(result.plateaus, "first", "last"),
        "max_distance": result.max_distance,
        "sample_indices": optional_rows(result.sample_indices),
        "tree": {
            "nodes": _shifted(result.tree.nodes, "step", "label", "branch"),
            "branches": _shifted(branches, "branch", "parent"),
        },
    }


def _shifted(table: pd.DataFrame, *indices: str) -> pd.DataFrame:
    return table.assign(**{name: from_one(table[name]) for name in indices})
