"""The mode tree of a bandwidth scan."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._checks import whole_number
from ..bandwidth import BandwidthScan
from ._bandwidth_axis import format_bandwidth_axis, require_scan, unit_of
from ._canvas import make_panels, say_empty
from ._style import colour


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
        own, ink = nodes[nodes["branch"] == branch], colour(branch)
        points = own[["bandwidth", "position"]].to_numpy()
        widths = 0.5 + 7 * np.sqrt(own["size"].to_numpy() / self._scan.labels.shape[1])
        segments = list(np.stack([points[:-1], points[1:]], axis=1))
        self.ax_.add_collection(
            LineCollection(segments, linewidths=widths, color=ink, capstyle="round")
        )
        self.ax_.plot(*points[0], "o", color=ink, markersize=widths[0] + 1.5)
        parent = self._scan.tree.branches["parent"].iloc[branch]
        absorbing = (nodes["branch"] == parent) & (
            nodes["step"] == own["step"].max() + 1
        )
        for point in nodes.loc[absorbing, ["bandwidth", "position"]].to_numpy():
            x, y = np.transpose([points[-1], point])
            self.ax_.plot(x, y, ":", color=ink, linewidth=1.2, zorder=1)
