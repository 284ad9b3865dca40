"""Signatures, simulations and transformers, with R's KernSmooth as the back end."""

import warnings
from typing import Any

from skfda_meanshift import datasets
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    SparseSmoother,
    TangentialAcceleration,
)

from .curves import from_fdata, to_fdata, values_of
from .kernsmooth import KernSmooth
from .wire import Record, from_one

_TRANSFORMERS: Record = {
    "smooth": LocalPolynomialSmoother,
    "accelerate": TangentialAcceleration,
    "normalize": CurveNormalizer,
    "sparse": SparseSmoother,
}


def transform(curves: Record, step: Record, callback: Any) -> Record:
    """Take a step that is learnt from its reference, or else from these curves."""
    transformer = _TRANSFORMERS[step["operation"]](**dict(step["options"]))
    if hasattr(transformer, "backend"):
        transformer.backend = KernSmooth(callback)
    X = to_fdata(curves)
    if step["reference"] is None:
        transformer.fit(X)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They would name other curves than these.
            transformer.fit(to_fdata(step["reference"]))
    result = from_fdata(transformer.transform(X))
    if isinstance(transformer, SparseSmoother):
        result["standard_error"] = values_of(transformer.standard_error(X))
    return result


def load(path: str, user: Any) -> Record:
    """Read a user's signatures, each as a table of time, x and y."""
    X, forged = datasets.load_svc2004(path, user=user)
    return from_fdata(X) | {"names": list(X.sample_names), "forged": forged}


def simulate(maker: str, options: Record) -> Record:
    """Run one of the paper's simulations."""
    X, groups = getattr(datasets, maker)(**options)
    return {
        "data": values_of(X),
        "argvals": X.grid_points[0],
        "groups": from_one(groups),
    }
