"""Preparing curves: reading, cutting, scaling and smoothing them."""

from .._smoothing.kernsmooth import dpill, locpoly
from ._acceleration import TangentialAcceleration
from ._normalizer import CurveNormalizer
from ._reading import split_series, to_fdata
from ._smoother import LocalPolynomialSmoother
from ._sparse import SparseSmoother
from ._subject_normalizer import SubjectNormalizer

__all__ = [
    "CurveNormalizer",
    "LocalPolynomialSmoother",
    "SparseSmoother",
    "SubjectNormalizer",
    "TangentialAcceleration",
    "dpill",
    "locpoly",
    "split_series",
    "to_fdata",
]
