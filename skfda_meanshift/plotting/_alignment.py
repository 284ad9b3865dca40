"""Each cluster before and after time warping, with the warps."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._io.curves import as_curves
from .._messages import counted
from .._utils import CurvesLike, Ints, whole_number
from ._base import (
    INK,
    LineDrawer,
    bold,
    colour,
    make_panels,
    read_labelled,
    say_empty,
    some_of,
)
from ._prediction import Model, Prediction


class AlignmentDisplay:
    """Clusters under :class:`~skfda_meanshift.metrics.ElasticDistance`.

    Each cluster has a row: its curves as given, the same aligned to its modal curve,
    which is bold, and their warps.

    Args:
        model: A clusterer that was fitted with that metric, or a pipeline that ends
            in one.
        X: The fitted curves, or new ones.

    Attributes:
        figure_ (Figure): The figure.
        axes_ (ndarray of Axes): The axes, shape (n_clusters_drawn, 3).

    See Also:
        :class:`ClusterDisplay`: The clusters as given, with their outliers.

    Examples:
        >>> from skfda_meanshift import HierarchicalMeanShift
        >>> from skfda_meanshift.metrics import ElasticDistance
        >>> t = np.linspace(0, 1, 60)
        >>> X = np.exp(-(((t - np.linspace(0.4, 0.6, 20)[:, None]) / 0.05) ** 2))
        >>> model = HierarchicalMeanShift(n_clusters=1, metric=ElasticDistance()).fit(X)
        >>> AlignmentDisplay.from_estimator(model, X).axes_.shape
        (1, 3)
    """

    figure_: Figure
    axes_: NDArray[Any]

    def __init__(self, model: Model, X: CurvesLike) -> None:
        found = Prediction(model, X)
        self._metric = found.model._elastic_metric()
        modes = found.model.cluster_centers_
        self._labelled = read_labelled(
            found.curves, found.labels, modes, found.outliers
        )
        self._drawer = LineDrawer(self._labelled.curves.layout)

    @classmethod
    def from_estimator(
        cls,
        model: Model,
        X: CurvesLike,
        *,
        component: int = 0,
        max_clusters: int = 6,
        max_curves: int = 50,
        ax: Axes | None = None,
    ) -> AlignmentDisplay:
        """Label ``X`` with ``model.predict``, align it, and draw it.

        Args:
            model: A clusterer that was fitted with ``ElasticDistance``, or a pipeline
                that ends in one.
            X: The fitted curves, or new ones.
            component: As for :meth:`plot`.
            max_clusters: As for :meth:`plot`.
            max_curves: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        return cls(model, X).plot(
            component=component, max_clusters=max_clusters, max_curves=max_curves, ax=ax
        )

    def plot(
        self,
        *,
        component: int = 0,
        max_clusters: int = 6,
        max_curves: int = 50,
        ax: Axes | None = None,
    ) -> AlignmentDisplay:
        """Draw the clusters.

        Args:
            component: Which channel of the curves to draw.
            max_clusters: The most clusters to draw, lowest labels first.
            max_curves: The most curves to draw of each cluster.
            ax: The axes to divide; by default, a new figure.

        Returns:
            The display.
        """
        part, drawer = self._labelled, self._drawer
        component = whole_number("component", component, 0, drawer.n_components - 1)
        shown = part.clusters[: whole_number("max_clusters", max_clusters)]
        most = whole_number("max_curves", max_curves)
        notes = []
        members = [np.flatnonzero(part.labels == label) for label in shown]
        if hidden := len(part.labels) - sum(map(len, members)):
            notes.append(
                f"Not drawn: {counted(hidden, 'curve')} outside these clusters."
            )
        if any(len(rows) > most for rows in members):
            notes.append(f"Large clusters show a random {counted(most, 'curve')}.")
        if drawer.n_components > 1:
            notes.append(f"Drawn: {drawer.ylabel(component)} (component={component}).")
        count = max(len(shown), 1)
        self.figure_, self.axes_ = make_panels(
            ax, (count, 3), (9, 1.7 * count + 1), notes
        )
        if not len(shown):
            say_empty(self.axes_[0, 1], "No curve is in a cluster.")
        for axes, label, rows in zip(self.axes_, shown, members, strict=False):
            self._draw(axes, label, some_of(rows, most), component)
            axes[0].set_ylabel(f"Cluster {label} ({len(rows):,})")
        titles = "As given", "Aligned", "Warps"
        for column, title in zip(self.axes_.T, titles, strict=True):
            column[0].set_title(title, fontsize="medium")
            for panel in column:
                drawer.label_x(panel, panel is column[-1])
        return self

    def _draw(self, axes: NDArray[Any], label: int, rows: Ints, component: int) -> None:
        part, drawer = self._labelled, self._drawer
        given, mode = part.curves.load(rows), part.modes.load(np.array([label]))
        aligned = self._metric.align(*map(part.curves.layout.fdata, (given, mode)))
        (own,) = part.curves.layout.grid_points
        lines = (
            drawer.heights(part.curves, rows)[component],
            drawer.heights(as_curves(aligned.curves), np.arange(len(rows)))[component],
            np.interp(aligned.warps(own)[..., 0], own, drawer.grid),
        )
        for panel, heights in zip(axes, lines, strict=True):
            drawer.bundle(panel, heights, color=colour(label))
            panel.set_xlim(drawer.grid[[0, -1]])
        axes[1].sharey(axes[0])
        axes[1].tick_params(labelleft=False)
        modal = drawer.heights(part.modes, np.array([label]))[component, 0]
        axes[1].plot(drawer.grid, modal, **bold(label, 1.6))
        ends = drawer.grid[[0, -1]]
        axes[2].plot(ends, ends, ":", color=INK, linewidth=0.8)
