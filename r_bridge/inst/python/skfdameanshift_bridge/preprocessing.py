"""Signatures, simulations, and smoothing with R's KernSmooth as the back end."""

from typing import Any

import numpy as np

from skfda_meanshift import datasets
from skfda_meanshift.preprocessing import (
    LocalPolynomialSmoother,
    TangentialAcceleration,
)

from .curves import to_fdata, values_of
from .kernsmooth import KernSmooth
from .wire import from_one

Record = dict[str, Any]


def smooth(curves: Record, reference: Record, options: Record, callback: Any) -> Record:
    """Smooth the curves onto the grid that the reference fixes."""
    smoother = LocalPolynomialSmoother(**dict(options), backend=KernSmooth(callback))
    return _transform(smoother, curves, reference)


def accelerate(
    curves: Record, reference: Record, options: Record, callback: Any
) -> Record:
    """Turn trajectories into tangential accelerations."""
    transformer = TangentialAcceleration(**options, backend=KernSmooth(callback))
    return _transform(transformer, curves, reference)


def _transform(transformer: Any, curves: Record, reference: Record) -> Record:
    result = transformer.fit(to_fdata(reference)).transform(to_fdata(curves))
    return {"data": values_of(result), "argvals": result.grid_points[0]}


def load(path: str, user: Any) -> Record:
    """Read a user's signatures, each as a table of time, x and y."""
    X, forged = datasets.load_svc2004(path, user=user)
    tables = np.split(np.column_stack([X.points, X.values]), X.start_indices[1:])
    return {"tables": tables, "names": list(X.sample_names), "forged": forged}


def simulate(maker: str, options: Record) -> Record:
    """Run one of the paper's simulations."""
    X, groups = getattr(datasets, maker)(**options)
    return {
        "data": values_of(X),
        "argvals": X.grid_points[0],
        "groups": from_one(groups),
    }
