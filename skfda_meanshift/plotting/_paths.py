"""Ascent paths in the plane of the first two principal components."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline

from .._core.geometry import principal_components
from .._io.curves import Curves, as_curves
from .._mean_shift import FunctionalMeanShift
from .._messages import counted
from .._utils import Bools, CurvesLike, Floats, Ints, whole_number
from ..metrics._base import Isometry
from ._base import (
    INK,
    LEGEND,
    MAX_STRETCH,
    colour,
    make_panels,
    read_labelled,
    some_of,
)
from ._prediction import Prediction

_MAX_POINTS, _MAX_NUMBERED = 5000, 30


class _Plane:
    """The first two L2 principal components of some curves."""

    def __init__(self, curves: Curves, rows: Ints) -> None:
        values = curves.load(rows)
        self.isometry = Isometry(curves.layout)
        self.mean = values.mean(axis=0)
        components = principal_components(self.isometry(values - self.mean)).oriented()
        spread = components.deviations
        rank = min(len(components.axes), 2)
        self.axes = np.zeros((2, components.axes.shape[1]))
        self.axes[:rank] = components.axes[:rank]
        self.shares = np.zeros(2)
        if spread[0] > 0:
            variances = (spread / spread[0]) ** 2
            self.shares[:rank] = variances[:rank] / variances.sum()

    def scores(self, values: Floats) -> Floats:
        return self.isometry(values - self.mean) @ self.axes.T


class AscentPathDisplay:
    """Curves, modes and ascent paths on the first two principal components.

    The components are those of the L2 distance, whatever the model's metric.
    Use :meth:`from_estimator` for a fitted model. The constructor draws nothing
    until :meth:`plot` is called.

    Args:
        X: The curves. They may be vector-valued, or surfaces.
        labels: The cluster of each curve, shape (n_curves,), or -1 for none.
        modes: A curve for each label, on the grid or basis of ``X``.
        paths: The curves along each path, as from
            :meth:`~skfda_meanshift.FunctionalMeanShift.ascent_paths`.
        outliers: Which curves are outliers, shape (n_curves,); by default, those
            alone in a cluster.

    Attributes:
        figure_ (Figure): The figure.
        ax_ (Axes): The axes.

    See Also:
        :class:`ClusterDisplay`: The same clusters as curves.

    Examples:
        >>> from skfda_meanshift import FunctionalMeanShift
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(60, random_state=0)
        >>> model = FunctionalMeanShift(bandwidth=0.6).fit(X)
        >>> display = AscentPathDisplay.from_estimator(model, X, max_paths=10)
    """

    figure_: Figure
    ax_: Axes

    def __init__(
        self,
        X: CurvesLike,
        labels: ArrayLike,
        modes: CurvesLike,
        paths: Sequence[CurvesLike],
        *,
        outliers: ArrayLike | None = None,
    ) -> None:
        self._labelled = read_labelled(X, labels, modes, outliers)
        self._paths = [as_curves(path) for path in paths]
        for path in self._paths:
            self._labelled.curves.layout.require_same(path.layout)

    @classmethod
    def from_estimator(
        cls,
        model: FunctionalMeanShift | Pipeline,
        X: CurvesLike,
        *,
        max_paths: int = 60,
        ax: Axes | None = None,
    ) -> AscentPathDisplay:
        """Label ``X`` with ``model.predict``, and draw how its curves climb.

        Args:
            model: A fitted :class:`~skfda_meanshift.FunctionalMeanShift`, or a pipeline
                that ends in one.
            X: The fitted curves, or new ones.
            max_paths: The most paths to draw. They start at random curves.
            ax: The axes to draw on; by default, a new figure.

        Returns:
            The display.
        """
        most = whole_number("max_paths", max_paths)
        found = Prediction(model, X)
        model, curves = found.model, found.curves
        if not isinstance(model, FunctionalMeanShift):
            raise TypeError(
                "A HierarchicalMeanShift has no ascent paths. Use MapDisplay to draw "
                "its curves as points."
            )
        starts = curves.load(some_of(np.arange(len(curves)), most))
        paths = model.ascent_paths(curves.layout.wrap(starts))
        display = cls(
            curves, found.labels, model.cluster_centers_, paths, outliers=found.outliers
        )
        return display.plot(ax=ax)

    def plot(self, *, ax: Axes | None = None) -> AscentPathDisplay:
        """Draw the curves as points, the paths as lines and the modes as stars.

        Args:
            ax: The axes to draw on; by default, a new figure.

        Returns:
            The display.
        """
        curves = self._labelled.curves
        rows = some_of(np.arange(len(curves)), _MAX_POINTS)
        paths = [path.load() for path in self._paths]
        far = self._far(curves.load(rows), rows)
        if paths:
            lost = self._far(np.array([path[0] for path in paths]), rows)
            paths = list(compress(paths, ~lost))
        notes = self._notes(len(rows), int(far.sum()), len(paths))
        rows = rows[~far]
        plane = _Plane(curves, rows)
        self.figure_, panels = make_panels(ax, (1, 1), (6.5, 5.2), notes)
        self.ax_ = ax = panels[0, 0]
        self._draw_curves(plane.scores(curves.load(rows)), rows)
        if paths:
            tracks = [plane.scores(path) for path in paths]
            lines = LineCollection(tracks, color=INK, linewidth=0.6, alpha=0.55)
            ax.add_collection(lines).set_label("Paths")
        if len(clusters := self._labelled.clusters):
            self._draw_modes(plane.scores(self._labelled.modes.load(clusters)))
        ax.set_xlabel(f"First principal component ({plane.shares[0]:.0%})")
        ax.set_ylabel(f"Second principal component ({plane.shares[1]:.0%})")
        ax.set_aspect("equal", adjustable="datalim")
        ax.autoscale_view()
        ax.legend(loc="best", **LEGEND)
        return self

    def _far(self, values: Floats, rows: Ints) -> Bools:
        """Mark the values so remote that the clusters at ``rows`` would be a dot."""
        part = self._labelled
        if not part.mostly_clustered:
            return np.zeros(len(values), dtype=bool)
        inside = part.curves.load(rows[part.clustered[rows]])
        isometry = Isometry(part.curves.layout)
        centre = inside.mean(axis=0)
        radius = np.linalg.norm(isometry(inside - centre), axis=1).max()
        distances = np.linalg.norm(isometry(values - centre), axis=1)
        return (distances > MAX_STRETCH * radius) & bool(np.ptp(inside, axis=0).any())

    def _notes(self, n_sampled: int, n_far: int, n_paths: int) -> list[str]:
        total = len(self._labelled.curves)
        notes = []
        if n_sampled < total:
            notes.append(f"A random {n_sampled:,} of {total:,} curves are drawn.")
        if n_far:
            notes.append(f"Not drawn: {counted(n_far, 'curve')} far from all clusters.")
        if self._paths and n_paths < total:
            notes.append(f"Paths are drawn for {n_paths:,} of {total:,} curves.")
        if (count := len(self._labelled.clusters)) > _MAX_NUMBERED:
            notes.append(
                f"The first {_MAX_NUMBERED} of {counted(count, 'mode')} are numbered."
            )
        return notes

    def _draw_curves(self, scores: Floats, rows: Ints) -> None:
        part = self._labelled
        area = float(np.clip(6000 / len(rows), 3, 22))
        labels, inside = part.labels[rows], part.clustered[rows]
        colours = [colour(label) for label in labels[inside]]
        if colours:
            x, y = scores[inside].T
            self.ax_.scatter(x, y, area, colours, linewidths=0)
        unclustered = (
            ("Outliers", part.atomic[rows], "x"),
            ("Unassigned", part.unassigned[rows], "+"),
        )
        for name, chosen, marker in unclustered:
            if chosen.any():
                x, y = scores[chosen].T
                self.ax_.scatter(
                    x, y, area, INK, marker=marker, linewidths=0.7, label=name
                )

    def _draw_modes(self, scores: Floats) -> None:
        clusters = self._labelled.clusters
        areas = np.where(np.arange(len(clusters)) < _MAX_NUMBERED, 170, 40)
        x, y = scores.T
        self.ax_.scatter(
            x, y, areas, "white", marker="*", edgecolors=INK, zorder=4, label="Modes"
        )
        for label, point in zip(clusters[:_MAX_NUMBERED], scores, strict=False):
            self.ax_.annotate(
                str(label),
                point,
                (6, 6),
                textcoords="offset points",
                fontweight="bold",
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=5,
            )
