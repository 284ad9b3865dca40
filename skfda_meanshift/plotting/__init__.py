"""Pictures of clusters, ascent paths, mode tests and bandwidth scans."""

from ._clusters import ClusterDisplay
from ._intervals import ModeTestDisplay
from ._paths import AscentPathDisplay
from ._scan import ScanDisplay
from ._tree import ModeTreeDisplay

__all__ = [
    "AscentPathDisplay",
    "ClusterDisplay",
    "ModeTestDisplay",
    "ModeTreeDisplay",
    "ScanDisplay",
]
