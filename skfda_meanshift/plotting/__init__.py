"""Pictures of clusters, hierarchies, ascent paths, mode tests and bandwidth scans."""

from ._alignment import AlignmentDisplay
from ._clusters import ClusterDisplay
from ._hierarchy import HierarchyDisplay
from ._intervals import ModeTestDisplay
from ._paths import AscentPathDisplay
from ._scan import ScanDisplay
from ._tree import ModeTreeDisplay

__all__ = [
    "AlignmentDisplay",
    "AscentPathDisplay",
    "ClusterDisplay",
    "HierarchyDisplay",
    "ModeTestDisplay",
    "ModeTreeDisplay",
    "ScanDisplay",
]
