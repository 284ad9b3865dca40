"""A map of the curves in two dimensions."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._core.geometry import principal_components
from .._describe.profiles import aligned
from .._hierarchical import HierarchicalMeanShift
from .._messages import counted
from .._utils import Bools, CurvesLike, Floats
from ._base import (
    GREY,
    MAX_STRETCH,
    PALE,
    PALETTE,
    Entry,
    add_legend,
    label_dates,
    legend_entries,
    make_panels,
    read_clusters,
    some_of,
)
from ._prediction import Model, Prediction
from ._text import as_text

# The principal components are those of at most _MAX_FITTED curves.
_MAX_FITTED = 5000


class Reducer(Protocol):
    """Anything that maps points to fewer dimensions."""

    def fit_transform(self, X: Floats, /) -> Any:
        """Return a row for each row of ``X``."""


class MapDisplay:
    """The curves as points in a plane, coloured by cluster or by a covariate.

    Use :meth:`from_estimator` for a fitted model. It never shows the labels to the
    reducer, since a map that is fitted to them has gaps that the curves lack. The
    constructor takes any map, and draws nothing until :meth:`plot` is called.

    Args:
        points: The place of each curve, shape (n_curves, 2).
        labels: The cluster of each curve, shape (n_curves,), or -1 for none.
        outliers: Which curves are outliers, shape (n_curves,); by default, those
            labelled -1.

    Attributes:
        figure_ (Figure): The figure.
        ax_ (Axes): The axes.
        points_ (ndarray of shape (n_curves, 2)): The place of each curve.

    Examples:
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(60, random_state=0)
        >>> MapDisplay.from_estimator(HierarchicalMeanShift().fit(X), X).points_.shape
        (60, 2)
    """

    figure_: Figure
    ax_: Axes
    points_: Floats

    def __init__(
        self, points: ArrayLike, labels: ArrayLike, *, outliers: ArrayLike | None = None
    ) -> None:
        self.points_ = points = np.array(points, dtype=float)
        if points.shape[1:] != (2,) or not np.isfinite(points).all():
            raise ValueError(
                f"The map has shape {points.shape}, and {np.isfinite(points).sum():,} "
                "finite values. Give two finite coordinates for each curve, "
                "as a reducer with n_components=2 does."
            )
        self._labels, self._outliers = read_clusters(labels, outliers, len(points))
        self._ids: pd.Index | None = None
        self._axis_names = ["Dimension 1", "Dimension 2"]

    @classmethod
    def from_estimator(
        cls,
        model: Model,
        X: CurvesLike,
        *,
        reducer: Reducer | None = None,
        color: ArrayLike | str | None = None,
        ax: Axes | None = None,
    ) -> MapDisplay:
        """Label ``X`` with ``model.predict``, and map the model's coordinates of it.

        Args:
            model: A fitted clusterer of this package, or a pipeline that ends in one.
            X: The fitted curves, or new ones.
            reducer: Anything whose ``fit_transform`` gives two columns, such as
                ``TSNE()`` or ``UMAP()``. A copy is fitted. By default, the principal
                components of the curves that are not outliers.
            color: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        if isinstance(reducer, type) or not (
            reducer is None or hasattr(reducer, "fit_transform")
        ):
            raise TypeError(
                f"reducer is {reducer!r}. Give an object with fit_transform, such as "
                "sklearn.manifold.TSNE(), or None for principal components."
            )
        found = Prediction(model, X)
        if isinstance(found.model, HierarchicalMeanShift):
            points = np.asarray(found.model.transform(found.curves))
        else:
            points = found.space.embed(found.curves.load()).points
        if reducer is None:
            points, name = _project(points, ~found.outliers), "Principal component"
        else:
            points = clone(reducer, safe=False).fit_transform(points)
            name = type(reducer).__name__
        display = cls(points, found.labels, outliers=found.outliers)
        display._ids, display._axis_names = found.ids, [f"{name} 1", f"{name} 2"]
        return display.plot(color=color, ax=ax)

    def plot(
        self, *, color: ArrayLike | str | None = None, ax: Axes | None = None
    ) -> MapDisplay:
        """Draw the map.

        Args:
            color: A number, date or category for each curve, or the name of a column
                of the ids. After :meth:`from_estimator`, a ``Series`` is matched by
                id. By default, the clusters.
            ax: The axes to draw on; by default, a new figure.

        Returns:
            The display.
        """
        values = None if color is None else self._covariate(color)
        # Curves are drawn in a random order, so that no colour hides another.
        rows = np.random.default_rng(0).permutation(np.flatnonzero(self._near()))
        far = len(self.points_) - len(rows)
        note = f"Not drawn: {counted(far, 'outlier')} far from all clusters."
        notes = [note] if far else []
        self.figure_, ((self.ax_,),) = make_panels(ax, (1, 1), (6.5, 5.4), notes)
        area, many = float(np.clip(15000 / len(rows), 2, 24)), len(rows) > _MAX_FITTED
        style: dict[str, Any] = {"s": area, "linewidths": 0, "rasterized": many}
        title = as_text(getattr(values, "name", None) or "")
        if values is None:
            entries = legend_entries(self._labels, self._outliers)
        elif values.dtype.kind in "iufM":
            entries = [("Missing", values.isna().to_numpy(), PALE)] * values.hasnans
            known = rows[values.notna().to_numpy()[rows]]
            dated, own = values.dtype.kind == "M", values.iloc[known]
            numbers = date2num(own) if dated else own.to_numpy(float)
            dots = self.ax_.scatter(
                *self.points_[known].T, c=numbers, zorder=2, **style
            )
            bar = self.ax_.figure.colorbar(dots, ax=self.ax_, label=title)
            if dated:
                label_dates(bar.ax.yaxis)
        else:
            entries = _categories(values)
        if entries:
            _, masks, colours = zip(*entries, strict=True)
            rows = rows[np.any(masks, axis=0)[rows]]
            shades = to_rgba_array(colours)[np.argmax(masks, axis=0)[rows]]
            self.ax_.scatter(*self.points_[rows].T, c=shades, **style)
            add_legend(self.ax_, entries, title or None)
        self.ax_.set(xlabel=self._axis_names[0], ylabel=self._axis_names[1])
        self.ax_.set_aspect("equal", adjustable="datalim")
        return self

    def _covariate(self, color: Any) -> pd.Series:
        ids, count = self._ids, len(self.points_)
        if isinstance(color, str) and ids is not None and color in ids.names:
            color = ids.get_level_values(color)
        elif isinstance(color, pd.Series) and ids is not None:
            color = aligned(color, ids, not isinstance(ids, pd.RangeIndex), "color")
        if np.shape(color) != (count,):
            is_name = isinstance(color, str)
            shown = repr(color) if is_name else f"of shape {np.shape(color)}"
            raise ValueError(
                f"color is {shown}. Give a value for each of the {count:,} curves, or "
                "the name of a column of their ids."
            )
        return pd.Series(color).infer_objects()

    def _near(self) -> Bools:
        """Return all but the outliers so remote that the clusters would be a dot."""
        inside = self.points_[~self._outliers]
        if 2 * len(inside) <= len(self.points_):
            return np.ones(len(self.points_), bool)
        distances = np.linalg.norm(self.points_ - inside.mean(axis=0), axis=1)
        return distances <= MAX_STRETCH * (distances[~self._outliers].max() or np.inf)


def _project(points: Floats, inside: Bools) -> Floats:
    """Return the scores on the first two principal components of some of the points."""
    fitted = points[some_of(np.flatnonzero(inside | ~inside.any()), _MAX_FITTED)]
    components = principal_components(fitted, count=2).oriented()
    mean, axes = components.mean, components.axes[:2]
    return np.pad((points - mean) @ axes.T, ((0, 0), (0, 2 - len(axes))))


def _categories(values: pd.Series) -> list[Entry]:
    codes, names = pd.factorize(values, sort=True)
    entries = [
        (as_text(name), codes == code, color)
        for code, (name, color) in enumerate(zip(names, PALETTE, strict=False))
    ]
    entries += [
        (f"{len(names) - len(PALETTE)} more", codes >= len(PALETTE), GREY),
        ("Missing", codes < 0, PALE),
    ]
    return [entry for entry in entries if entry[1].any()]
