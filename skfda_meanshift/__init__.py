"""Modal clustering for curves, built on scikit-fda."""

from ._density import SurrogateDensity
from ._hierarchical import HierarchicalMeanShift
from ._mean_shift import FunctionalMeanShift
from ._mode_test import ModeTestResult, mode_test
from ._scan import scan_bandwidths

__version__ = "0.3.0"

__all__ = [
    "FunctionalMeanShift",
    "HierarchicalMeanShift",
    "ModeTestResult",
    "SurrogateDensity",
    "mode_test",
    "scan_bandwidths",
]
