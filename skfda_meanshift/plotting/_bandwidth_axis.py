"""The horizontal axis of the pictures of a scan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from .._checks import flag
from ..bandwidth import BandwidthScan


def require_scan(scan: object) -> BandwidthScan:
    """Return ``scan`` if it is the result of a scan."""
    if not isinstance(scan, BandwidthScan):
        raise TypeError(
            f"scan is a {type(scan).__name__}. Give what scan_bandwidths returns."
        )
    return scan


def unit_of(scan: BandwidthScan, relative: bool) -> float:
    """Return the bandwidth that is drawn at 1."""
    return scan.max_distance if flag("relative", relative) else 1.0


def format_bandwidth_axis(ax: Axes, scan: BandwidthScan, relative: bool) -> None:
    """Span the scan, on a log scale if that spaces its steps more evenly."""
    steps = scan.bandwidths / unit_of(scan, relative)
    ax.set_xlabel("Bandwidth / largest distance" if relative else "Bandwidth")
    ratio = steps[-1] / steps[0]
    if ratio > 3 and _unevenness(np.log(steps)) < _unevenness(steps):
        ax.set_xscale("log")
        ticks = (1, 2, 3, 5, 7) if ratio < 15 else (1, 2, 5) if ratio < 300 else (1,)
        ax.xaxis.set_major_locator(LogLocator(subs=ticks))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.update_datalim([(steps[0], 0), (steps[-1], 0)], updatey=False)
    ax.margins(x=0.02)


def _unevenness(steps: np.ndarray) -> float:
    return float(np.diff(steps).max() / np.ptp(steps))
