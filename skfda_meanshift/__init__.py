"""Modal clustering for curves, built on scikit-fda."""

from ._density import SurrogateDensity
from ._describe import ClusterProfiles, describe_clusters
from ._hierarchical import HierarchicalMeanShift
from ._mean_shift import FunctionalMeanShift
from ._mode_test import ModeTestResult, mode_test
from ._scan import scan_bandwidths
from ._version import __version__ as __version__

__all__ = [
    "ClusterProfiles",
    "FunctionalMeanShift",
    "HierarchicalMeanShift",
    "ModeTestResult",
    "SurrogateDensity",
    "describe_clusters",
    "mode_test",
    "scan_bandwidths",
]
