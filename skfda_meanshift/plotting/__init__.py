"""Pictures of clusters, subjects, calendars, trees, maps, mode tests and scans."""

from ._alignment import AlignmentDisplay
from ._calendar import CalendarDisplay
from ._clusters import ClusterDisplay
from ._hierarchy import HierarchyDisplay
from ._intervals import ModeTestDisplay
from ._map import MapDisplay
from ._overview import OverviewDisplay
from ._paths import AscentPathDisplay
from ._profile import ProfileDisplay
from ._scan import ModeTreeDisplay, ScanDisplay
from ._subjects import SubjectDisplay

__all__ = [
    "AlignmentDisplay",
    "AscentPathDisplay",
    "CalendarDisplay",
    "ClusterDisplay",
    "HierarchyDisplay",
    "MapDisplay",
    "ModeTestDisplay",
    "ModeTreeDisplay",
    "OverviewDisplay",
    "ProfileDisplay",
    "ScanDisplay",
    "SubjectDisplay",
]
