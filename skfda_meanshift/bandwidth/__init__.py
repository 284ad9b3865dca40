"""Rules that ``bandwidth=`` accepts, and the results of a scan."""

from ._auto import AutoBandwidth
from ._rules import (
    NeighborsBandwidth,
    PlateauBandwidth,
    QuantileBandwidth,
    SignificantModesBandwidth,
)
from ._scan import BandwidthScan, ModeTree

__all__ = [
    "AutoBandwidth",
    "BandwidthScan",
    "ModeTree",
    "NeighborsBandwidth",
    "PlateauBandwidth",
    "QuantileBandwidth",
    "SignificantModesBandwidth",
]
