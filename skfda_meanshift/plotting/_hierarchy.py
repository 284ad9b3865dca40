"""The top of a hierarchy, beside the modal curves of its clusters."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.stats import rankdata
from sklearn.pipeline import Pipeline

from .._hierarchical import HierarchicalMeanShift
from .._io.curves import as_curves
from .._messages import counted
from .._tree.pvalues import format_p_value
from .._utils import flag, whole_number
from ._base import GREY, INK, LineDrawer, bold, colour, letters, make_panels
from ._prediction import steps_of
from ._text import as_text

# The tree spans x from 0 to 1. The modal curves start at _CURVES_AT, and share
# _CURVES_WIDTH, but each gets at least _MIN_WIDTH.
_CURVES_AT, _CURVES_WIDTH, _MIN_WIDTH = 1.14, 0.7, 0.35
_INCHES_PER_UNIT = 3.4
# They start _LETTER later for each character of a tip's size beyond the third.
_LETTER = 0.035
# Splits end at x = _LAST_SPLIT, which leaves room for a p-value.
_LAST_SPLIT = 0.68


class Tip(NamedTuple):
    """The end of a branch, with the nodes that lead to it and its size as text."""

    cluster: int
    path: tuple[int, ...]
    size: str


class HierarchyDisplay:
    """The tree of a :class:`~skfda_meanshift.HierarchicalMeanShift`.

    Each split shows its p-value, in bold if significant, and each tip its number of
    curves. The splits that come next are dashed. Beside each cluster is its modal
    curve, over those of the others in grey.

    Args:
        model: The fitted model, or a pipeline that ends in it.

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

    def __init__(self, model: HierarchicalMeanShift | Pipeline) -> None:
        *_, model = None, *steps_of(model)
        if not isinstance(model, HierarchicalMeanShift):
            raise TypeError(
                f"model is a {type(model).__name__}. Give a fitted "
                "HierarchicalMeanShift, or a Pipeline that ends in one."
            )
        self._fit, self._modes = model._tree, as_curves(model.cluster_centers_)
        self._cluster_of = self._fit.clusters()
        self._drawer = LineDrawer(self._modes.layout)
        self._depth = 0 if self._drawer.obstacle else self._drawer.n_components

    @classmethod
    def from_estimator(
        cls,
        model: HierarchicalMeanShift | Pipeline,
        *,
        n_next: int = 3,
        deviations: bool = False,
        ax: Axes | None = None,
    ) -> HierarchyDisplay:
        """Draw the tree of a fitted model.

        Args:
            model: The fitted model, or a pipeline that ends in it.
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
        count = len(self._modes)
        tips = self._tips(whole_number("n_next", n_next, 0), count)
        notes = self._notes(tips, flag("deviations", deviations))
        if not deviations:
            notes += self._drawer.hint(self._modes, np.arange(count))
        depth = self._depth
        width = max(_CURVES_WIDTH, _MIN_WIDTH * depth)
        left = _CURVES_AT + _LETTER * max(0, *(len(tip.size) - 3 for tip in tips))
        right = left + (width + 0.2 if depth else 0)
        height = float(np.clip(0.6 * len(tips) + 1, 3.2, 16))
        size = max(7.0, _INCHES_PER_UNIT * right), height
        self.figure_, panels = make_panels(ax, (1, 1), size, notes + self._drawer.notes)
        self.ax_ = panels[0, 0]
        self.ax_.set_xlim(-0.02, right)
        self._draw_tree(tips, by_cluster=False)
        rows = [tip.cluster for tip in tips]
        # Panels of one height show the modes on one scale.
        span = min(*map(rows.count, rows), 2) - 0.12
        self._draw_modes(rows, (left, width, span), deviations)
        for label in range(count if depth else 0):
            at = left + width, _middle(rows, label)
            self.ax_.text(*at, f"Cluster {label}", va="center", size="small")
        return self

    def _tips(self, n_next: int, max_clusters: int) -> list[Tip]:
        """Return the first clusters' tips, the larger side of a split first."""
        tree = self._fit.basins.tree
        sizes, root = tree.totals(self._fit.sizes), 2 * tree.n_leaves - 2
        cluster = self._cluster_of[np.append(range(tree.n_leaves), tree.first_leaves)]
        n_splits = min(len(self._modes) + n_next, tree.n_leaves) - 1
        tips, paths = [], list[tuple[int, ...]]([(root,)])
        while paths:
            node = (path := paths.pop())[-1]
            if root - node < n_splits:  # That many splits come before its own.
                sides = sorted(
                    tree.children[node - tree.n_leaves], key=lambda s: -sizes[s]
                )
                paths += [(*path, side) for side in reversed(sides)]
            elif cluster[node] < max_clusters:
                tips.append(Tip(int(cluster[node]), path, f"{sizes[node]:,.6g}"))
        return tips

    def _notes(
        self, tips: list[Tip], deviations: bool, with_outliers: bool = True
    ) -> list[str]:
        notes = [
            "Splits show their p-value, in bold if significant, and tips their number "
            "of fitted curves."
        ]
        if len(tips) > len({tip.cluster for tip in tips}):
            notes.append("Dashed splits were not made.")
        if with_outliers and (outliers := int(self._fit.members.outliers.sum())):
            adopted = ", labelled by the nearest cluster" * self._fit.cluster_all
            notes.append(f"Not counted: {counted(outliers, 'outlier')}{adopted}.")
        if obstacle := self._drawer.obstacle:
            notes.append(f"The modes are not drawn: {obstacle}.")
        if deviations:
            notes.append("The modes are drawn less their mean.")
        return notes

    def _draw_tree(self, tips: list[Tip], by_cluster: bool, noun: str = "") -> None:
        """Draw the tree, with a row of height 1 for each tip, or for each cluster.

        A split lies at the border between the rows of its two sides. No other split
        does, and no line passes to its right, so its p-value covers nothing.
        """
        tree, ax = self._fit.basins.tree, self.ax_
        clusters = [tip.cluster for tip in tips]
        heights = (
            1 / np.bincount(clusters)[clusters] if by_cluster else np.ones(len(tips))
        )
        borders = np.cumsum(heights) - 0.5
        # The split between neighbouring tips is the last node that their paths share.
        splits = [min(set(a.path) & set(b.path)) for a, b in pairwise(tips)]
        xs = _LAST_SPLIT * rankdata(np.negative(splits)) / (len(splits) + 0.2)

        def draw(first: int, last: int, start: float, dashed: bool) -> float:
            """Draw the branch that holds some tips, and return its height."""
            whole = clusters[first] == clusters[last]
            color = colour(clusters[first]) if whole else INK
            if first == last:
                x, y = 1.0, borders[first] - heights[first] / 2
                ax.text(1.02, y, tips[first].size + noun, va="center", size="small")
            else:
                at = first + int(xs[first:last].argmin())
                x, y = xs[at], borders[at]
                ends = draw(first, at, x, whole), draw(at + 1, last, x, whole)
                ax.plot([x, x], ends, "--" if whole else "-", color=color, lw=1.2)
                self._mark_split(splits[at] - tree.n_leaves, x + 0.025, y)
            ax.plot([start, x], [y, y], "--" if dashed else "-", color=color, lw=1.2)
            return y

        draw(0, len(tips) - 1, 0.0, False)
        ax.set(ylim=(borders[-1], -0.5), xticks=[], yticks=[], frame_on=False)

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
        )

    def _draw_modes(
        self, rows: list[int], box: tuple[float, float, float], deviations: bool
    ) -> None:
        """Draw each mode beside its rows, in a box of given left, width and height."""
        drawer, count, depth = self._drawer, len(set(rows)), self._depth
        self.mode_axes_ = np.empty((count, depth), dtype=object)
        if not depth:
            return
        heights = drawer.heights(self._modes, np.arange(len(self._modes)))
        if deviations:
            sizes = np.bincount(self._cluster_of, self._fit.sizes)
            heights = heights - np.average(heights, axis=1, weights=sizes)[:, None]
        left, width, span = box
        each = width / depth
        pixels = self.ax_.bbox.width * each / np.ptp(self.ax_.get_xlim())
        for label, component in np.ndindex(count, depth):
            middle = _middle(rows, label)
            bounds = left + component * each, middle - span / 2, 0.95 * each, span
            panel = self.ax_.inset_axes(bounds, transform=self.ax_.transData)
            drawer.bundle(panel, heights[component], color=GREY, alpha=0.35)
            panel.plot(drawer.grid, heights[component, label], **bold(label, 1.8))
            panel.set(xticks=[], yticks=[], xlim=drawer.grid[[0, -1]])
            panel.spines[:].set_color(GREY)
            self.mode_axes_[label, component] = panel
            if depth > 1 and label == rows[0]:
                room = letters(panel, pixels, "x-small")
                name = as_text(drawer.ylabel(component), max(room, 4))
                panel.set_title(name, size="x-small", pad=3)


def _middle(rows: list[int], label: int) -> float:
    return rows.index(label) + (rows.count(label) - 1) / 2
