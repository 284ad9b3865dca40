"""The profiles of clusters, as plain data."""

from typing import Any

import numpy as np
import pandas as pd

from skfda_meanshift import describe_clusters
from skfda_meanshift._r_interface import order_by_shares

from .curves import to_fdata, to_labels, values_of
from .wire import Record, from_one

_CURVES = "means", "medians", "lower", "upper", "effect_size"


def describe(
    curves: Record, codes: np.ndarray, clusters: list[str], axes: Record, coverage: Any
) -> Record:
    """Describe the clusters, whose ``codes`` count from 1 and may be NaN.

    The ``axes`` name the ``time`` and the ``channels``, and may give each time as text.
    """
    for row, table in enumerate(curves.get("tables", [])):
        if len(np.unique(table[:, 0])) < len(table):
            raise ValueError(
                f"Curve {row + 1} repeats a time, so it has no single value there. "
                "Average the repeats, or describe the result of smooth_curves()."
            )
    X = to_fdata(curves, axes["labels"] or ()).copy(
        argument_names=[axes["time"]], coordinate_names=axes["channels"]
    )
    found = describe_clusters(X, to_labels(codes, clusters), coverage=coverage)
    return {
        "curves": {name: values_of(getattr(found, name)) for name in _CURVES},
        "argvals": found.means.grid_points[0],
        "sizes": found.sizes.to_numpy(),
        "regions": _columns(found.regions),
        "contrasts": _columns(found.contrasts),
        "swings": found.swings.to_numpy(),
        "sentences": found.sentences.tolist(),
        "n_left_out": found.n_left_out,
        "notes": repr(found).replace("\n  ", " ").splitlines(),
    }


def _columns(table: pd.DataFrame) -> Record:
    return {
        name: column.to_numpy(float if column.dtype.kind == "f" else str)
        for name, column in table.items()
    }


def order_subjects(shares: np.ndarray) -> np.ndarray:
    """Return an order of the subjects in which like ones are together."""
    return from_one(order_by_shares(shares))
