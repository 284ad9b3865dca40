"""Signatures, simulations and transformers, with R's KernSmooth as the back end."""

import warnings
from typing import Any

from skfda_meanshift import datasets
from skfda_meanshift._r_interface import MeanFillingSmoother
from skfda_meanshift.preprocessing import (
    CurveNormalizer,
    LocalPolynomialSmoother,
    SparseSmoother,
    SubjectNormalizer,
    TangentialAcceleration,
)

from .curves import from_fdata, to_fdata, to_subjects, values_of
from .gridding import fill
from .kernsmooth import KernSmooth
from .wire import Record, from_one

_TRANSFORMERS: Record = {
    "smooth": LocalPolynomialSmoother,
    "accelerate": TangentialAcceleration,
    "normalize": CurveNormalizer,
    "sparse": SparseSmoother,
    "subjects": SubjectNormalizer,
}


def transform(curves: Record, step: Record, subjects: Any, callback: Any) -> Record:
    """Take a step that is learnt from its reference, or else from these curves."""
    reference, options = step["reference"], dict(step["options"])

    def learn(transformer: Any, X: Any, **given: Any) -> Any:
        with warnings.catch_warnings():
            if reference is not None:  # They would name other curves than these.
                warnings.simplefilter("ignore")
            return transformer.fit(X, **given)

    if step.get("automatic") and options.get("keep_observed"):
        return from_fdata(fill(curves, reference, KernSmooth(callback), learn))
    kind = _TRANSFORMERS[step["operation"]]
    if step.get("earlier") and kind is LocalPolynomialSmoother:
        kind = MeanFillingSmoother
    transformer = kind(**options)
    if hasattr(transformer, "backend"):
        transformer.backend = KernSmooth(callback)
    X = to_fdata(curves)
    X.sample_names = curves["names"]
    fitted = X if reference is None else to_fdata(reference)
    if step["operation"] == "subjects":
        learn(transformer, fitted, subjects=to_subjects(step["subjects"]))
        return from_fdata(transformer.transform(X, subjects=to_subjects(subjects)))
    result = from_fdata(learn(transformer, fitted).transform(X))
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
