"""Modal clustering for curves, built on scikit-fda."""

from ._cluster_test import ClusterTestResult, cluster_test
from ._density import SurrogateDensity
from ._describe import ClusterProfiles, describe_clusters
from ._hierarchical import HierarchicalMeanShift
from ._mean_shift import FunctionalMeanShift
from ._mode_test import ModeTestResult, mode_test
from ._scan import scan_bandwidths
from ._version import __version__ as __version__

__all__ = [
    "ClusterProfiles",
    "ClusterTestResult",
    "FunctionalMeanShift",
    "HierarchicalMeanShift",
    "ModeTestResult",
    "SurrogateDensity",
    "cluster_test",
    "describe_clusters",
    "mode_test",
    "scan_bandwidths",
]
