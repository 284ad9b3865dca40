"""Each cluster's mean and quantile band, and where the clusters differ."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from .._describe.contrasts import Region
from .._describe.profiles import ClusterProfiles, channel_names
from .._io.curves import as_curves
from .._messages import counted
from .._utils import Floats, Ints, flag, whole_number
from ._base import (
    GREY,
    INK,
    OFFSET,
    TITLE,
    LineDrawer,
    bold,
    colour,
    letters,
    make_panels,
    mark_mean,
    opacity,
)
from ._text import as_text

# Up to _FEW_ROWS rows have a y label each. Of more, every third has one.
_FEW_ROWS = 4
_MAX_TICKS = 8


class ProfileDisplay:
    """The profiles from :func:`~skfda_meanshift.describe_clusters`.

    Each cluster has a row, with its sentence, its mean and its quantile band. The
    stretches in which it differs are shaded. If it is compared with its nearest
    cluster, that one's mean is dashed; otherwise the other means are grey. The last row
    is the effect size. Nothing is drawn until :meth:`plot` is called.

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
        # The overview may give each cluster's typical members, to draw for its mean.
        self._members: list[Floats] = []
        self._drawer = LineDrawer(as_curves(profiles.means).layout)
        if obstacle := self._drawer.obstacle:
            raise ValueError(
                f"The profiles cannot be drawn as lines: {obstacle}. Print them."
            )

    def plot(
        self,
        *,
        max_clusters: int = 20,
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
        rows, shape = np.arange(count), (count + int(len(profiles.sizes) > 1), depth)
        notes = self._notes(rows, flag("deviations", deviations))
        height = max(1.0 * (count + 1), min(1.5 * (count + 1), 6)) + 1.1
        self.figure_, panels = make_panels(
            ax, shape, (max(7.5, 2.7 * depth), height), notes
        )
        self._draw(panels, rows, deviations)
        names = channel_names(profiles.means)
        for (row, channel), panel in np.ndenumerate(self.axes_):
            if count <= _FEW_ROWS or row % 3 == 1:
                name = names[channel] + (" less the mean" if deviations else "")
                panel.set_ylabel(as_text(name, 20), size="small")
            if not channel:
                room = letters(panel, depth * panel.bbox.width, "small")
                _title_row(panel, as_text(profiles._sentence(row), max(room, 30)))
        for name, panel in zip(names, self.effect_axes_, strict=False):
            title = "Share of the variance between clusters"
            panel.set_title(
                title if depth == 1 else as_text(f"{name}: effect size", 28), **TITLE
            )
        return self

    def _draw(self, panels: NDArray[Any], rows: Ints, deviations: bool) -> None:
        """Draw some rows of the profiles, or none for -1, and below them the effect."""
        profiles, grid = self._profiles, self._drawer.grid
        self.figure_ = panels[0, 0].figure.figure
        self.axes_ = panels[np.argsort(rows)[np.count_nonzero(rows < 0) :]]
        self.effect_axes_ = panels[len(rows) :].ravel()
        centre = self._mean() if deviations else np.zeros((len(grid), panels.shape[1]))
        for (place, channel), panel in np.ndenumerate(panels[: len(rows)]):
            if place:
                panel.sharey(panels[0, channel])
                panel.yaxis.offsetText.set_visible(False)  # The top row has it.
            if rows[place] >= 0:
                self._draw_cluster(panel, int(rows[place]), channel, centre[:, channel])
            if deviations:
                mark_mean(panel)
        for channel, panel in enumerate(self.effect_axes_):
            effect = profiles.effect_size.data_matrix[0, :, channel]
            panel.fill_between(grid, effect, color=GREY, alpha=0.4, lw=0)
            panel.plot(grid, effect, color=INK, linewidth=1)
            panel.set(ylim=(0, 1.05), yticks=[0, 1])
        self._label_times(panels)

    def _mean(self) -> Floats:
        """Return the mean of the clusters' means, weighted by their sizes."""
        means = np.ma.masked_invalid(self._profiles.means.data_matrix)
        sizes = self._profiles.sizes.to_numpy()
        return np.ma.filled(np.ma.average(means, axis=0, weights=sizes), np.nan)

    def _notes(self, rows: Ints, deviations: bool, advice: bool = True) -> list[str]:
        profiles, means = self._profiles, self._profiles.means
        said = [profiles._explanations[row] for row in rows]
        if self._members:
            notes = ["Lines are typical members, the most central in bold."]
        else:
            notes = [
                f"Lines are means, and bands hold {100 * profiles.coverage:g}% of the "
                "values at each time."
            ]
            if len(rows) > 1 and any(each.other is None for each in said):
                notes.append("Thin grey lines are the means of the other clusters.")
            if any(each.other is not None for each in said):
                notes.append("A dashed line is the mean of the nearest cluster.")
        if any(explanation.regions for explanation in said):
            notes.append("Shading marks where a cluster differs, darker where stated.")
        if hidden := len(profiles.sizes) - len(rows):
            notes.append(f"Not drawn: {counted(hidden, 'more cluster')}.")
        if not (deviations or self._members or np.isnan(means.data_matrix).any()):
            hint = self._drawer.hint(as_curves(means), rows)
            notes += [text.replace("modes", "means") for text in hint]
        return notes + profiles._notes(advice) + self._drawer.notes

    def _draw_cluster(self, ax: Axes, row: int, channel: int, centre: Floats) -> None:
        profiles, drawer = self._profiles, self._drawer
        labels, said = profiles.sizes.index, profiles._explanations[row]
        index = labels if labels.dtype.kind == "i" else range(len(labels))
        color = colour(index[row])
        self._shade(ax, said.named, channel, 0.09)
        unnamed = [region for region in said.regions if region not in said.named]
        self._shade(ax, unnamed, channel, 0.035)
        if self._members:
            lines = self._members[row][..., channel] - centre
            drawer.bundle(ax, lines[1:], color=color, alpha=0.4)
            ax.plot(drawer.grid, lines[0], color=bold(index[row])["color"], lw=1.4)
            return
        means = profiles.means.data_matrix[..., channel] - centre
        if said.other is not None:
            style = {"color": bold(index[said.other])["color"], "linestyle": "--"}
            drawer.bundle(
                ax, means[[said.other]], linewidth=1, alpha=1, zorder=5, **style
            )
        elif len(others := np.delete(means[: len(self.axes_)], row, axis=0)):
            drawer.bundle(ax, others, color=GREY, alpha=opacity(8 * len(others)))
        band = (
            x.data_matrix[row, :, channel] - centre
            for x in (profiles.lower, profiles.upper)
        )
        ax.fill_between(drawer.grid, *band, color=color, alpha=0.35, linewidth=0)
        ax.plot(drawer.grid, means[row], **bold(index[row], 1.6))

    def _shade(
        self, ax: Axes, regions: Sequence[Region], channel: int, alpha: float
    ) -> None:
        """Shade any number of regions with one patch."""
        ends = [(r.first, r.last + 1) for r in regions if r.channel == channel]
        if not ends:
            return
        # Shading reaches halfway to the next point, so that one point has a width.
        grid = self._drawer.grid
        edges = np.r_[grid[0], (grid[:-1] + grid[1:]) / 2, grid[-1]]
        x = edges[np.array(ends)[:, [0, 0, 1, 1, 0]]].ravel()
        y = np.tile([0, 1, 1, 0, 0], len(ends))
        codes = np.tile([Path.MOVETO, *[Path.LINETO] * 3, Path.CLOSEPOLY], len(ends))
        path = Path(np.column_stack([x, y]), codes)
        patch = PathPatch(path, color=INK, lw=0, alpha=alpha, zorder=0)
        patch.set(transform=ax.get_xaxis_transform(), in_layout=False)
        ax.add_artist(patch)

    def _label_times(self, panels: NDArray[Any]) -> None:
        grid, times = self._drawer.grid, self._profiles._named_times
        for (row, _), panel in np.ndenumerate(panels):
            bottom = row == len(panels) - 1
            panel.set_xlim(grid[0], grid[-1])
            panel.tick_params(labelbottom=bottom, labelsize="small")
            panel.spines[["top", "right"]].set_visible(False)
            panel.xaxis.label.set_size("small")
            if times is None:
                self._drawer.label_x(panel, bottom)
                continue
            room = letters(panel, panel.bbox.width, "small")
            n_ticks = np.clip(room // (max(map(len, times)) + 3), 2, _MAX_TICKS)
            step = ceil(len(grid) / n_ticks)
            panel.set_xticks(grid[::step], [as_text(t) for t in times[::step]])


def _title_row(first: Axes, title: str) -> None:
    """Write a title from the first panel on, without pushing the next ones aside."""
    first.set_title("\n".join(" " for _ in title.splitlines()), **TITLE)
    first.annotate(title, (0, 1), (0, 3), size="small", in_layout=False, **OFFSET)
