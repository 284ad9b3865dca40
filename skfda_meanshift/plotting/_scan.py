"""The counts and the mode tree of a bandwidth scan."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from .._utils import flag, whole_number
from ..bandwidth import BandwidthScan
from ._base import GREY, INK, colour, make_panels, say_empty

# Above _MAX_LINEAR clusters, a linear scale would hide the step from 2 to 3.
_MAX_LINEAR = 25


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
        ticks: tuple[int, ...] = (1,)
        if ratio < 15:
            ticks = (1, 2, 3, 5, 7)
        elif ratio < 300:
            ticks = (1, 2, 5)
        ax.xaxis.set_major_locator(LogLocator(subs=ticks))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.update_datalim([(steps[0], 0), (steps[-1], 0)], updatey=False)
    ax.margins(x=0.02)


def _unevenness(steps: np.ndarray) -> float:
    return float(np.diff(steps).max() / np.ptp(steps))


class ScanDisplay:
    """Non-atomic clusters and clustered curves against the bandwidth.

    Plateaus are shaded, and a dotted line marks each one's candidate bandwidth.

    Args:
        scan: The result of :func:`~skfda_meanshift.scan_bandwidths`.

    Attributes:
        figure_ (Figure): The figure.
        axes_ (ndarray of Axes):
            The axes of the clusters, then that of the clustered curves.

    See Also:
        :class:`ModeTreeDisplay`: The same scan as a tree.

    Examples:
        >>> from skfda_meanshift import scan_bandwidths
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(60, random_state=0)
        >>> display = ScanDisplay.from_scan(scan_bandwidths(X, n_bandwidths=20))
    """

    figure_: Figure
    axes_: NDArray[Any]

    def __init__(self, scan: BandwidthScan) -> None:
        self._scan = require_scan(scan)

    @classmethod
    def from_scan(
        cls, scan: BandwidthScan, *, relative: bool = False, ax: Axes | None = None
    ) -> "ScanDisplay":
        """Draw a scan.

        Args:
            scan: The result of :func:`~skfda_meanshift.scan_bandwidths`.
            relative: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        return cls(scan).plot(relative=relative, ax=ax)

    def plot(self, *, relative: bool = False, ax: Axes | None = None) -> "ScanDisplay":
        """Draw the two counts, one above the other.

        Args:
            relative: Whether to give bandwidths as fractions of the largest distance.
            ax: The axes to divide; by default, a new figure.

        Returns:
            The display.
        """
        scan, unit = self._scan, unit_of(self._scan, relative)
        note = (
            "Plateaus are shaded, with their number of clusters on top."
            if len(scan.plateaus)
            else "No plateau: try more steps, or another range."
        )
        self.figure_, panels = make_panels(ax, (2, 1), (7.0, 5.0), [note])
        self.axes_ = top, bottom = panels[:, 0]
        top.sharex(bottom)
        top.tick_params(labelbottom=False)
        for panel, counts in (top, scan.n_clusters), (bottom, scan.n_clustered):
            panel.plot(scan.bandwidths / unit, counts, ".-", color=INK, ms=4, lw=1)
            panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            for row in scan.plateaus.itertuples():
                ends = row.lower / unit, row.upper / unit
                panel.axvspan(*ends, color=GREY, alpha=0.25, linewidth=0)
                panel.axvline(row.candidate / unit, color=INK, linestyle=":", lw=1)
        for row in scan.plateaus.itertuples():
            place = row.candidate / unit, 1.02
            above = top.get_xaxis_transform()
            top.text(*place, row.n_clusters, ha="center", va="bottom", transform=above)
        most, total = max(scan.n_clusters.max(), 1), scan.labels.shape[1]
        if most > _MAX_LINEAR:
            top.set_yscale("symlog", base=2, linthresh=2)
            top.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            top.set_ylim(-0.2, 1.3 * most)
        else:
            top.set_ylim(-0.05 * most, 1.1 * most)
        top.set_ylabel("Clusters")
        bottom.set(ylabel="Clustered curves", ylim=(-0.05 * total, 1.05 * total))
        top.margins(x=0.02)
        format_bandwidth_axis(bottom, scan, relative)
        return self


class ModeTreeDisplay:
    """How the clusters of a scan persist and merge as the bandwidth grows.

    A branch is drawn at its cluster's mean score on the first principal
    component, and widens with the cluster. A dotted line joins it to the branch
    that absorbs it. Colours follow the rows of ``scan.tree.branches``.

    Args:
        scan: The result of :func:`~skfda_meanshift.scan_bandwidths`.

    Attributes:
        figure_ (Figure): The figure.
        ax_ (Axes): The axes.

    See Also:
        :class:`ScanDisplay`: The same scan as counts.

    References:
        Minnotte and Scott (1993).

    Examples:
        >>> from skfda_meanshift import scan_bandwidths
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(60, random_state=0)
        >>> display = ModeTreeDisplay.from_scan(scan_bandwidths(X, n_bandwidths=20))
    """

    figure_: Figure
    ax_: Axes

    def __init__(self, scan: BandwidthScan) -> None:
        self._scan = require_scan(scan)

    @classmethod
    def from_scan(
        cls,
        scan: BandwidthScan,
        *,
        relative: bool = False,
        max_branches: int = 40,
        ax: Axes | None = None,
    ) -> "ModeTreeDisplay":
        """Draw the tree of a scan.

        Args:
            scan: The result of :func:`~skfda_meanshift.scan_bandwidths`.
            relative: As for :meth:`plot`.
            max_branches: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        return cls(scan).plot(relative=relative, max_branches=max_branches, ax=ax)

    def plot(
        self, *, relative: bool = False, max_branches: int = 40, ax: Axes | None = None
    ) -> "ModeTreeDisplay":
        """Draw the branches.

        Args:
            relative: Whether to give bandwidths as fractions of the largest distance.
            max_branches: The most branches to draw, longest lived first.
            ax: The axes to draw on; by default, a new figure.

        Returns:
            The display.
        """
        tree, unit = self._scan.tree, unit_of(self._scan, relative)
        total = len(tree.branches)
        count = min(whole_number("max_branches", max_branches), total)
        notes = ["A branch widens with its cluster."] if total else []
        if count < total:
            notes.append(f"The {count} longest lived of {total:,} branches are drawn.")
        self.figure_, panels = make_panels(ax, (1, 1), (7.0, 4.8), notes)
        self.ax_ = panels[0, 0]
        nodes = tree.nodes[tree.nodes["branch"] < count]
        nodes = nodes.assign(bandwidth=nodes["bandwidth"] / unit)
        for branch in reversed(range(count)):
            self._draw_branch(nodes, branch)
        if not total:
            self.ax_.set_yticks([])
            say_empty(self.ax_, "Every curve is alone at every bandwidth.")
        self.ax_.set_ylabel("First principal component")
        format_bandwidth_axis(self.ax_, self._scan, relative)
        self.ax_.autoscale_view()
        return self

    def _draw_branch(self, nodes: pd.DataFrame, branch: int) -> None:
        own = nodes[nodes["branch"] == branch]
        color = colour(branch)
        points = own[["bandwidth", "position"]].to_numpy()
        widths = 0.5 + 7 * np.sqrt(own["size"].to_numpy() / self._scan.labels.shape[1])
        segments = list(np.stack([points[:-1], points[1:]], axis=1))
        self.ax_.add_collection(
            LineCollection(segments, linewidths=widths, color=color, capstyle="round")
        )
        self.ax_.plot(*points[0], "o", color=color, markersize=widths[0] + 1.5)
        parent = self._scan.tree.branches["parent"].iloc[branch]
        next_step = own["step"].max() + 1
        absorbing = (nodes["branch"] == parent) & (nodes["step"] == next_step)
        for point in nodes.loc[absorbing, ["bandwidth", "position"]].to_numpy():
            x, y = np.transpose([points[-1], point])
            self.ax_.plot(x, y, ":", color=color, linewidth=1.2, zorder=1)
