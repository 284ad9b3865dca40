"""Each cluster's mean and quantile band, and where the clusters differ."""

from __future__ import annotations

import textwrap
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._describe.profiles import ClusterProfiles, channel_names
from .._io.curves import as_curves
from .._messages import counted
from .._utils import Floats, flag, whole_number
from ._base import (
    GREY,
    INK,
    LineDrawer,
    bold,
    colour,
    letters,
    make_panels,
    mark_mean,
    opacity,
)

MAX_CLUSTERS = 20
# Up to _FEW_ROWS rows have a y label each. Of more, every third has one.
_FEW_ROWS = 4
_MAX_TICKS = 8
_TITLE: dict[str, Any] = {"loc": "left", "size": "small", "pad": 3}


class ProfileDisplay:
    """The profiles from :func:`~skfda_meanshift.describe_clusters`.

    Each cluster has a row, with its mean, its quantile band, and the other means in
    grey. Its regions are shaded, and its title states the strongest. The last row is
    the effect size. Nothing is drawn until :meth:`plot` is called.

    Args:
        profiles: The result of :func:`~skfda_meanshift.describe_clusters`.

    Attributes:
        figure_ (Figure): The figure.
        axes_ (ndarray of Axes):
            The profiles, with a row for each cluster and a column for each channel.
        effect_axes_ (ndarray of Axes):
            The effect size of each channel. It is empty if there is one cluster.

    See Also:
        :class:`OverviewDisplay`: The same, with a model's verdict and tree.

    Examples:
        >>> from skfda_meanshift import describe_clusters
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, labels = make_elliptical_clusters(random_state=0)
        >>> ProfileDisplay(describe_clusters(X, labels)).plot().axes_.shape
        (3, 1)
    """

    figure_: Figure
    axes_: NDArray[Any]
    effect_axes_: NDArray[Any]

    def __init__(self, profiles: ClusterProfiles) -> None:
        if not isinstance(profiles, ClusterProfiles):
            raise TypeError(
                f"profiles is a {type(profiles).__name__}. Give the result of "
                "describe_clusters(X, labels)."
            )
        self._profiles = profiles
        self._drawer = LineDrawer(as_curves(profiles.means).layout)
        if obstacle := self._drawer.obstacle:
            raise ValueError(
                f"The profiles cannot be drawn as lines: {obstacle}. Print them."
            )

    def plot(
        self,
        *,
        max_clusters: int = MAX_CLUSTERS,
        deviations: bool = False,
        ax: Axes | None = None,
    ) -> ProfileDisplay:
        """Draw the profiles.

        Args:
            max_clusters: The most clusters to draw, lowest labels first.
            deviations: Whether to draw each profile less the mean of the clustered
                curves. That separates spectra, which share one outline.
            ax: The axes to divide; by default, a new figure.

        Returns:
            The display.
        """
        profiles, depth = self._profiles, self._drawer.n_components
        count = min(len(profiles.sizes), whole_number("max_clusters", max_clusters))
        centre = self._mean() if flag("deviations", deviations) else 0.0
        shape = count + int(len(profiles.sizes) > 1), depth
        notes = self._notes(count, deviations)
        self.figure_, panels = make_panels(ax, shape, self._size(count), notes)
        self.axes_, self.effect_axes_ = panels[:count], panels[count:].ravel()

        bands = np.stack(
            [x.data_matrix for x in (profiles.lower, profiles.means, profiles.upper)]
        )
        names = channel_names(profiles.means)
        for (row, channel), panel in np.ndenumerate(self.axes_):
            self._draw_cluster(panel, row, channel, (bands - centre)[..., channel])
            if row:
                panel.sharey(self.axes_[0, channel])
            if count <= _FEW_ROWS or row % 3 == 1:
                name = names[channel] + (" less the mean" if deviations else "")
                panel.set_ylabel(textwrap.fill(name, 20), size="small")
            if deviations:
                mark_mean(panel)
        for row, (first, *_) in enumerate(self.axes_):
            room = letters(first, depth * first.bbox.width, "small")
            title = textwrap.fill(profiles._sentence(row), max(room, 30))
            _title_row(first, title)
        for channel, panel in enumerate(self.effect_axes_):
            effect = profiles.effect_size.data_matrix[0, :, channel]
            panel.fill_between(self._drawer.grid, effect, color=GREY, alpha=0.4, lw=0)
            panel.plot(self._drawer.grid, effect, color=INK, linewidth=1)
            panel.set(ylim=(0, 1.05), yticks=[0, 0.5, 1])
            title = "Share of the variance between clusters"
            if depth > 1:
                title = textwrap.fill(f"{names[channel]}: effect size", 28)
            panel.set_title(title, **_TITLE)
        self._label_times(panels)
        return self

    def _size(self, count: int) -> tuple[float, float]:
        """Return the inches that ``count`` clusters need."""
        width = max(7.5, 2.7 * self._drawer.n_components)
        return width, max(0.85 * (count + 1), min(1.5 * (count + 1), 6)) + 1.1

    def _mean(self) -> Floats:
        """Return the mean of the clusters' means, weighted by their sizes."""
        means = np.ma.masked_invalid(self._profiles.means.data_matrix)
        sizes = self._profiles.sizes.to_numpy()
        return np.ma.filled(np.ma.average(means, axis=0, weights=sizes), np.nan)

    def _notes(self, count: int, deviations: bool) -> list[str]:
        profiles = self._profiles
        notes = [
            f"Lines are means, and bands hold {100 * profiles.coverage:g}% of the "
            "values at each time."
        ]
        if not profiles.regions.empty:
            notes.append(
                "Shading is darker where a cluster differs more from the rest."
            )
        if hidden := len(profiles.sizes) - count:
            notes.append(f"Not drawn: {counted(hidden, 'more cluster')}.")
        if not deviations and not np.isnan(profiles.means.data_matrix).any():
            hint = self._drawer.hint(as_curves(profiles.means), np.arange(count))
            notes += [text.replace("modes", "means") for text in hint]
        return notes + profiles._notes() + self._drawer.notes

    def _draw_cluster(self, ax: Axes, row: int, channel: int, bands: Floats) -> None:
        profiles, grid = self._profiles, self._drawer.grid
        lower, means, upper = bands
        labels, regions = profiles.sizes.index, profiles.regions
        index = labels[row] if labels.dtype.kind == "i" else row
        others = np.delete(means[: len(self.axes_)], row, axis=0)
        if len(others):
            self._drawer.bundle(ax, others, color=GREY, alpha=opacity(8 * len(others)))
        ax.fill_between(
            grid, lower[row], upper[row], color=colour(index), alpha=0.4, linewidth=0
        )
        ax.plot(grid, means[row], **bold(index, 1.6))
        name = channel_names(profiles.means)[channel]
        own = regions[
            (regions["cluster"] == labels[row]) & (regions["channel"] == name)
        ]
        # Shading reaches halfway to the next point, so that one point has a width.
        edges = np.r_[grid[0], (grid[:-1] + grid[1:]) / 2, grid[-1]]
        for region in own.itertuples():
            first, last = grid.searchsorted([region.t_start, region.t_end])
            alpha = min(0.06 * abs(region.standardised), 0.15)
            ax.axvspan(
                edges[first], edges[last + 1], color=INK, alpha=alpha, lw=0, zorder=0
            )

    def _label_times(self, panels: NDArray[Any]) -> None:
        grid, times = self._drawer.grid, self._profiles._named_times
        for (row, _), panel in np.ndenumerate(panels):
            bottom = row == len(panels) - 1
            panel.set_xlim(grid[0], grid[-1])
            panel.tick_params(labelbottom=bottom, labelsize="small")
            if times is None:
                self._drawer.label_x(panel, bottom)
                continue
            room = letters(panel, panel.bbox.width, "small")
            n_ticks = np.clip(room // (max(map(len, times)) + 3), 2, _MAX_TICKS)
            step = ceil(len(grid) / n_ticks)
            panel.set_xticks(grid[::step], times[::step])


def _title_row(first: Axes, title: str) -> None:
    """Write a title from the first panel on, without pushing the next ones aside."""
    first.set_title("\n".join(" " for _ in title.splitlines()), **_TITLE)
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    first.annotate(title, (0, 1), (0, 3), size="small", in_layout=False, **place)
