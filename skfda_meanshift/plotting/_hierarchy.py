"""The top of a hierarchy, beside the modal curves of its clusters."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._hierarchical import HierarchicalMeanShift
from .._io.curves import as_curves
from .._messages import counted
from .._tree.pvalues import format_p_value
from .._utils import flag, whole_number
from ._base import GREY, INK, LineDrawer, bold, colour, letters, make_panels

# The tree spans x from 0 to 1. The modal curves start at _CURVES_AT, and share
# _CURVES_WIDTH, but each gets at least _MIN_WIDTH.
_CURVES_AT, _CURVES_WIDTH, _MIN_WIDTH = 1.14, 0.7, 0.35
_INCHES_PER_UNIT = 3.4
# They start _LETTER later for each character of a tip's size beyond the third.
_LETTER = 0.035


class HierarchyDisplay:
    """The tree of a :class:`~skfda_meanshift.HierarchicalMeanShift`.

    Each split shows its p-value, in bold if significant, and each tip its number of
    curves. The splits that come next are dashed. Beside each cluster is its modal
    curve, over those of the others in grey.

    Args:
        model: The fitted model.

    Attributes:
        figure_ (Figure): The figure.
        ax_ (Axes): The axes of the tree.
        mode_axes_ (ndarray of Axes):
            The axes of the modal curves, with a row for each cluster and a column
            for each channel. Data that are not lines have no column.

    See Also:
        :class:`ClusterDisplay`: The curves in each cluster.

    Examples:
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(random_state=0)
        >>> display = HierarchyDisplay.from_estimator(HierarchicalMeanShift().fit(X))
        >>> display.mode_axes_.shape
        (3, 1)
    """

    figure_: Figure
    ax_: Axes
    mode_axes_: NDArray[Any]

    def __init__(self, model: HierarchicalMeanShift) -> None:
        if not isinstance(model, HierarchicalMeanShift):
            raise TypeError(
                f"model is a {type(model).__name__}. Give a fitted "
                "HierarchicalMeanShift; for a Pipeline, give pipeline[-1]."
            )
        self._fit, self._modes = model._tree, as_curves(model.cluster_centers_)
        self._cluster_of = self._fit.clusters()
        self._drawer = LineDrawer(self._modes.layout)

    @classmethod
    def from_estimator(
        cls,
        model: HierarchicalMeanShift,
        *,
        n_next: int = 3,
        deviations: bool = False,
        ax: Axes | None = None,
    ) -> HierarchyDisplay:
        """Draw the tree of a fitted model.

        Args:
            model: The fitted model.
            n_next: As for :meth:`plot`.
            deviations: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        return cls(model).plot(n_next=n_next, deviations=deviations, ax=ax)

    def plot(
        self, *, n_next: int = 3, deviations: bool = False, ax: Axes | None = None
    ) -> HierarchyDisplay:
        """Draw the tree.

        Args:
            n_next: How many splits to draw beyond those that made the clusters.
            deviations: Whether to draw each modal curve less the mean of them all,
                weighted by the sizes of their clusters.
            ax: The axes to draw on; by default, a new figure.

        Returns:
            The display.
        """
        tree, count = self._fit.basins.tree, len(self._modes)
        tips = min(count + whole_number("n_next", n_next, 0), tree.n_leaves)
        notes = ["Splits show their p-value, and tips their number of curves."]
        if tips > count:
            notes.append("Dashed splits were not made.")
        if outliers := int(self._fit.members.outliers.sum()):
            notes.append(
                f"Not counted: {counted(outliers, 'outlier')}"
                + (
                    ", labelled by the nearest cluster."
                    if self._fit.cluster_all
                    else "."
                )
            )
        if obstacle := self._drawer.obstacle:
            notes.append(f"The modes are not drawn: {obstacle}.")
        if flag("deviations", deviations):
            notes.append("The modes are drawn less their mean.")
        else:
            notes += self._drawer.hint(self._modes, np.arange(count))
        depth = 0 if obstacle else self._drawer.n_components
        width = max(_CURVES_WIDTH, _MIN_WIDTH * depth)
        largest = np.bincount(self._cluster_of, self._fit.sizes).max()
        left = _CURVES_AT + _LETTER * max(len(f"{largest:,.0f}") - 3, 0)
        right = left + (0 if obstacle else width + 0.2)
        height = float(np.clip(0.6 * tips + 1, 3.2, 16))
        size = max(7.0, _INCHES_PER_UNIT * right), height
        self.figure_, panels = make_panels(ax, (1, 1), size, notes + self._drawer.notes)
        self.ax_ = panels[0, 0]
        self.ax_.set(xlim=(-0.02, right), ylim=(tips - 0.5, -0.5), xticks=[], yticks=[])
        self.ax_.set_frame_on(False)
        self._draw_modes(self._draw_tree(tips), depth, left, width, deviations)
        return self

    def _draw_tree(self, tips: int) -> list[int]:
        """Draw the last merges, and return the cluster of each tip from the top."""
        tree, rows = self._fit.basins.tree, list[int]()
        sizes, root = tree.totals(self._fit.sizes), 2 * tree.n_leaves - 2
        cluster = self._cluster_of[np.append(range(tree.n_leaves), tree.first_leaves)]

        def draw(node: int, start: float, dashed: bool) -> float:
            """Draw a node's branch from ``start``, and return its height."""
            rank = root - node  # How many splits come before its own.
            whole = rank >= len(self._modes) - 1
            color = colour(cluster[node]) if whole else INK
            if rank >= tips - 1:
                x, y = 1.0, float(len(rows))
                rows.append(cluster[node])
                self.ax_.text(
                    1.015, y, f"{sizes[node]:,.6g}", va="center", size="small"
                )
            else:
                x = (rank + 1) / tips
                merge = node - tree.n_leaves
                sides = sorted(tree.children[merge], key=lambda side: -sizes[side])
                ends = [draw(side, x, whole) for side in sides]
                y = sum(ends) / 2
                self.ax_.plot([x, x], ends, "--" if whole else "-", color=color)
                self._mark_split(merge, x + 0.012, y)
            self.ax_.plot([start, x], [y, y], "--" if dashed else "-", color=color)
            return y

        draw(root, 0.0, False)
        return rows

    def _mark_split(self, merge: int, x: float, y: float) -> None:
        basins = self._fit.basins
        p_value = basins.p_values[merge]
        repeats = np.isinf(basins.evidence[merge])
        self.ax_.text(
            x,
            y,
            "repeats" if repeats else format_p_value(p_value),
            va="center",
            size="small",
            weight="bold" if p_value <= basins.alpha else "normal",
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
        )

    def _draw_modes(
        self, rows: list[int], depth: int, left: float, width: float, deviations: bool
    ) -> None:
        drawer, count = self._drawer, len(self._modes)
        self.mode_axes_ = np.empty((count, depth), dtype=object)
        if not depth:
            return
        heights = drawer.heights(self._modes, np.arange(count))
        if deviations:
            sizes = np.bincount(self._cluster_of, self._fit.sizes)
            heights = heights - np.average(heights, axis=1, weights=sizes)[:, None]
        # Panels of one height show the modes on one scale.
        span = min(*map(rows.count, rows), 2) - 0.12
        each = width / depth
        pixels = self.ax_.bbox.width * each / np.ptp(self.ax_.get_xlim())
        for label, component in np.ndindex(count, depth):
            middle = rows.index(label) + (rows.count(label) - 1) / 2
            bounds = left + component * each, middle - span / 2, 0.95 * each, span
            panel = self.ax_.inset_axes(bounds, transform=self.ax_.transData)
            drawer.bundle(panel, heights[component], color=GREY, alpha=0.35)
            panel.plot(drawer.grid, heights[component, label], **bold(label, 1.8))
            panel.set(xticks=[], yticks=[], xlim=drawer.grid[[0, -1]])
            panel.spines[:].set_color(GREY)
            self.mode_axes_[label, component] = panel
            if depth > 1 and label == rows[0]:
                room = letters(panel, pixels, "x-small")
                name = textwrap.fill(drawer.ylabel(component), max(room, 4))
                panel.set_title(name, size="x-small", pad=3)
            if component == depth - 1:
                at = left + width, middle
                self.ax_.text(*at, f"Cluster {label}", va="center", size="small")
