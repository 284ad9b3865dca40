"""Clusters of curves with their modes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from .._hierarchical import HierarchicalMeanShift
from .._messages import counted
from .._utils import Bools, CurvesLike, Floats, Ints, flag, one_of, whole_number
from ._base import (
    GREY,
    INK,
    LEGEND,
    MAX_STRETCH,
    PALETTE,
    LineDrawer,
    bold,
    colour,
    label_y,
    make_panels,
    mark_mean,
    read_labelled,
    some_of,
)
from ._prediction import Model, Prediction

_MAX_PANELS, _MAX_COLUMNS = 30, 6
_FEW_OUTLIERS = 10


@dataclass(frozen=True)
class _Group:
    """Curves drawn alike. ``heights`` and ``mode`` lead with the component.

    ``far`` marks the drawn curves that are outliers, though they have the label.
    """

    name: str
    size: int
    heights: Floats
    far: Bools
    style: dict[str, Any]
    label: int = -1
    mode: Floats | None = None

    @property
    def title(self) -> str:
        drawn = self.heights.shape[1]
        part = f"{drawn:,} of " if drawn < self.size else ""
        return f"{self.name} ({part}{self.size:,})"

    def less(self, mean: Floats) -> _Group:
        mode = None if self.mode is None else self.mode - mean
        return replace(self, heights=self.heights - mean[:, None], mode=mode)


class ClusterDisplay:
    """Clusters of curves, with the modes in bold and the outliers dashed.

    Use :meth:`from_estimator` for a fitted model. The constructor takes any
    clustering, and draws nothing until :meth:`plot` is called.

    Args:
        X: The curves.
        labels: The cluster of each curve, shape (n_curves,), or -1 for none.
        modes: A curve for each label, on the grid or basis of ``X``.
        outliers: Which curves are outliers, shape (n_curves,); by default, those
            alone in a cluster.

    Attributes:
        figure_ (Figure): The figure.
        axes_ (ndarray of Axes):
            The axes, with a row for each panel and a column for each
            component of the curves.

    See Also:
        :class:`AscentPathDisplay`: The same clusters as points.

    Examples:
        >>> from skfda_meanshift import FunctionalMeanShift
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(60, random_state=0)
        >>> model = FunctionalMeanShift(bandwidth=0.6).fit(X)
        >>> display = ClusterDisplay.from_estimator(model, X)
        >>> [ax.get_title() for ax in display.axes_[:, 0]]
        ['Cluster 0 (20)', 'Cluster 1 (20)', 'Cluster 2 (20)']
    """

    figure_: Figure
    axes_: NDArray[Any]

    def __init__(
        self,
        X: CurvesLike,
        labels: ArrayLike,
        modes: CurvesLike,
        *,
        outliers: ArrayLike | None = None,
    ) -> None:
        self._labelled = read_labelled(X, labels, modes, outliers)
        self._drawer = LineDrawer(self._labelled.curves.layout)
        self._adopted = np.empty(0, np.intp)
        if obstacle := self._drawer.obstacle:
            raise ValueError(
                f"The clusters cannot be drawn as lines: {obstacle}. Use "
                "AscentPathDisplay, or draw the modes with their own plot() method."
            )

    @classmethod
    def from_estimator(
        cls,
        model: Model,
        X: CurvesLike,
        *,
        kind: Literal["panels", "overlay"] = "panels",
        max_clusters: int | None = None,
        max_curves: int = 200,
        deviations: bool = False,
        ax: Axes | None = None,
    ) -> ClusterDisplay:
        """Label ``X`` with ``model.predict``, and draw it.

        Args:
            model: A fitted clusterer of this package, or a pipeline that ends in one.
            X: The fitted curves, or new ones. They are drawn after any preprocessing.
            kind: As for :meth:`plot`.
            max_clusters: As for :meth:`plot`.
            max_curves: As for :meth:`plot`.
            deviations: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        found = Prediction(model, X)
        model, curves = found.model, found.curves
        display = cls(
            curves, found.labels, model.cluster_centers_, outliers=found.outliers
        )
        if isinstance(model, HierarchicalMeanShift) and model._cluster_all:
            # The outliers to which cluster_all gives a label.
            display._adopted = np.flatnonzero(~model.predict_proba(curves).any(axis=1))
        return display.plot(
            kind=kind,
            max_clusters=max_clusters,
            max_curves=max_curves,
            deviations=deviations,
            ax=ax,
        )

    def plot(
        self,
        *,
        kind: Literal["panels", "overlay"] = "panels",
        max_clusters: int | None = None,
        max_curves: int = 200,
        deviations: bool = False,
        ax: Axes | None = None,
    ) -> ClusterDisplay:
        """Draw the clusters.

        Args:
            kind: ``"panels"`` gives each cluster a panel on a shared scale, and
                the outliers one between them. ``"overlay"`` draws all together.
            max_clusters: The most clusters to draw, lowest labels first. By
                default 30, divided for panels by the number of channels, but at
                least 6.
            max_curves: The most curves to draw of each cluster.
            deviations: Whether to draw each curve less the mean of the clustered
                curves. That separates spectra, which share one outline.
            ax: The axes to draw on or to divide; by default, a new figure.

        Returns:
            The display.
        """
        overlay = one_of("kind", kind, ("panels", "overlay")) == "overlay"
        if max_clusters is None:
            depth = 1 if overlay else self._drawer.n_components
            max_clusters = max(_MAX_PANELS // depth, _MAX_COLUMNS)
        shown = self._labelled.clusters[: whole_number("max_clusters", max_clusters)]
        max_curves = whole_number("max_curves", max_curves)
        groups = self._groups(shown, max_curves)
        if flag("deviations", deviations):
            mean = self._mean()
            groups = [group.less(mean) for group in groups]
        limits = _limits(groups) if self._labelled.mostly_clustered else {}
        notes = self._notes(shown, groups, max_curves, bool(limits))
        if not deviations:
            notes += self._drawer.hint(self._labelled.modes, shown)
        panels = [groups] if overlay else [[group] for group in groups]

        self._lay_out(ax, len(panels), notes, deviations)
        for axes, panel in zip(self.axes_, panels, strict=True):
            for group in sorted(panel, key=lambda group: colour(group.label) != GREY):
                self._draw(axes, group)
            if not overlay:
                axes[0].set_title(panel[0].title, fontsize="medium")
        self.axes_[0, 0].set_xlim(self._drawer.grid[0], self._drawer.grid[-1])
        for component, limit in limits.items():
            self.axes_[0, component].set_ylim(limit)
        if overlay:
            _add_legend(self.axes_[0, 0], groups)
        return self

    def _mean(self) -> Floats:
        part = self._labelled
        near = part.clustered
        near[self._adopted] = False
        rows = np.flatnonzero(near) if near.any() else np.arange(len(near))
        return self._drawer.mean(part.curves, rows)

    def _groups(self, shown: Ints, most: int) -> list[_Group]:
        part, drawer = self._labelled, self._drawer

        def members(chosen: Bools) -> tuple[int, Floats, Bools]:
            rows = some_of(np.flatnonzero(chosen), most)
            far = np.isin(rows, self._adopted)
            return int(chosen.sum()), drawer.heights(part.curves, rows), far

        modes = drawer.heights(part.modes, shown).swapaxes(0, 1)
        groups = [
            _Group(
                f"Cluster {label}",
                *members(part.clustered & (part.labels == label)),
                {"color": colour(label)},
                label,
                mode,
            )
            for label, mode in zip(shown, modes, strict=True)
        ]
        unclustered = (
            ("Outliers", part.atomic, "--"),
            ("Unassigned", part.unassigned, ":"),
        )
        return groups + [
            _Group(name, *members(chosen), {"color": INK, "linestyle": dashes})
            for name, chosen, dashes in unclustered
            if chosen.any()
        ]

    def _notes(
        self, shown: Ints, groups: list[_Group], most: int, clipped: bool
    ) -> list[str]:
        notes = self._drawer.notes
        if hidden := len(self._labelled.clusters) - len(shown):
            rest = len(self._labelled.labels) - sum(group.size for group in groups)
            notes.append(
                f"Not drawn: {counted(hidden, 'more cluster')} with "
                f"{counted(rest, 'curve')}."
            )
        if any(group.size > most for group in groups):
            notes.append(f"Large groups show a random {counted(most, 'curve')}.")
        if not len(shown):
            notes.append("No curve is in a cluster: try a larger bandwidth.")
        if count := len(self._adopted):
            notes.append(f"The clusters include {counted(count, 'outlier')}, dashed.")
        if clipped:
            notes.append("Some curves far from the clusters run off the scale.")
        return notes

    def _lay_out(
        self, ax: Axes | None, count: int, notes: list[str], deviations: bool
    ) -> None:
        """Wrap ``count`` panels into rows, each a stack of the components."""
        depth = self._drawer.n_components
        rows = ceil(count / (4 if count <= 12 and depth == 1 else _MAX_COLUMNS))
        columns = ceil(count / rows)
        height = 4.2 if count == 1 else 3.0
        size = max(7.0, 2.3 * columns + 0.6), max(height, 1.7 * rows * depth + 0.7)
        self.figure_, grid = make_panels(ax, (rows * depth, columns), size, notes)
        stacks = grid.reshape(rows, depth, columns).swapaxes(1, 2).reshape(-1, depth)
        self.axes_ = stacks[:count]
        for unused in stacks[count:].flat:
            unused.remove()
        for (place, component), panel in np.ndenumerate(self.axes_):
            if place or component:
                panel.sharex(self.axes_[0, 0])
            if place:
                panel.sharey(self.axes_[0, component])
            left = place % columns == 0
            bottom = component == depth - 1 and place + columns >= count
            panel.tick_params(labelleft=left, labelbottom=bottom)
            self._drawer.label_x(panel, bottom)
            if left:
                label_y(panel, self._drawer.ylabel(component, deviations))
            if deviations:
                mark_mean(panel)

    def _draw(self, axes: NDArray[Any], group: _Group) -> None:
        # Emphasise the outliers only if they are few.
        few = group.mode is None and group.size <= _FEW_OUTLIERS
        emphasis = {"alpha": 1.0, "linewidth": 1.6, "zorder": 5} if few else {}
        for component, ax in enumerate(axes):
            lines = group.heights[component]
            self._drawer.bundle(ax, lines[~group.far], **group.style | emphasis)
            if group.far.any():
                self._drawer.bundle(ax, lines[group.far], color=INK, linestyle="--")
            if group.mode is not None:
                ax.plot(self._drawer.grid, group.mode[component], **bold(group.label))


def _limits(groups: list[_Group]) -> dict[int, tuple[float, float]]:
    """Return limits for the components in which outliers would flatten the rest."""
    inside = np.hstack([g.heights[:, ~g.far] for g in groups if g.mode is not None])
    everything = np.hstack([group.heights for group in groups])
    return {
        component: (
            values.min() - np.ptp(values) / 2,
            values.max() + np.ptp(values) / 2,
        )
        for component, values in enumerate(inside)
        if values.size
        and 0 < MAX_STRETCH * np.ptp(values) < np.ptp(everything[component])
    }


def _add_legend(ax: Axes, groups: list[_Group]) -> None:
    grey = [group for group in groups if group.label >= len(PALETTE)]
    handles = [
        Line2D([], [], label=group.title, **group.style)
        for group in groups
        if group.label < len(PALETTE)
    ]
    if grey:
        label = counted(len(grey), "more cluster")
        handles.append(Line2D([], [], color=GREY, label=label))
    # It lies in a strip above the curves, so that it takes no width from the panel.
    width, height = np.divide(ax.bbox.size, ax.figure.dpi)
    columns = int(np.clip(width / 1.7, 1, len(handles)))
    strip = min((0.2 * ceil(len(handles) / columns) + 0.15) / height, 0.4)
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / (1 - strip))
    style = LEGEND | {"handlelength": 1.5, "columnspacing": 1.0}
    ax.legend(handles=handles, loc="upper center", ncols=columns, **style)
