"""Style, panel layout, line drawing and label checks, shared by the displays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray
from skfda import FDataBasis

from .._io.curves import Curves, Layout, as_curves
from .._io.times import Times, label_times
from .._messages import counted
from .._utils import Bools, CurvesLike, Floats, Ints
from ._text import as_text

# --- Style ---


# PALETTE is Okabe and Ito's colour-blind-safe palette, less its yellow, which is faint
# on white, and then four of Paul Tol's darker colours.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#999933", "#882255", "#663333"),
)
PALE, GREY, INK = "#d9d9d9", "#8c8c8c", "#222222"
TITLE: dict[str, Any] = {"loc": "left", "size": "small", "pad": 3}
OFFSET: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
LEGEND: dict[str, Any] = {"fontsize": "small", "framealpha": 0.85}
# Outliers may widen the axes to MAX_STRETCH times the clusters' extent.
MAX_STRETCH = 5


def colour(index: int) -> str:
    """Return the colour of a cluster, candidate or branch: grey past the palette."""
    return PALETTE[index] if 0 <= index < len(PALETTE) else GREY


def bold(index: int, width: float = 2.4) -> dict[str, Any]:
    """Return the style of a mode, which must stand out from its own cluster."""
    if index >= len(PALETTE):
        width = min(width, 1.6)
    return {
        "color": to_hex(0.75 * np.array(to_rgb(colour(index)))),
        "linewidth": width,
        "path_effects": [withStroke(linewidth=width + 1.6, foreground="white")],
        "zorder": 4 if index < len(PALETTE) else 3,
    }


def mark_mean(ax: Axes) -> None:
    """Draw a line at 0, in a plot of deviations from the mean."""
    ax.set_yticks([0], minor=True)
    ax.yaxis.remove_overlapping_locs = False
    ax.grid(axis="y", which="minor", color=GREY, linewidth=0.6)


def opacity(count: int) -> float:
    """Return an opacity at which ``count`` lines show where they crowd."""
    return float(np.clip(2.5 / np.sqrt(max(count, 1)), 0.12, 0.8))


def label_dates(axis: Axis, most: int = 6) -> None:
    """Show the numbers of an axis as dates."""
    locator = AutoDateLocator(minticks=2, maxticks=most)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator))


# --- Legends ---


# The name, the curves and the colour of an entry of a legend.
Entry: TypeAlias = tuple[str, Bools, str]


def legend_entries(labels: Ints, outliers: Bools) -> list[Entry]:
    """Return an entry for each colour that some curves have."""
    inside = ~outliers
    entries = [
        (f"Cluster {label}", inside & (labels == label), colour(label))
        for label in range(len(PALETTE))
    ]
    later = inside & (labels >= len(PALETTE))
    entries += [
        (counted(len(set(labels[later])), "more cluster"), later, GREY),
        ("Outliers", outliers, INK),
        ("Unassigned", inside & (labels < 0), PALE),
    ]
    return [
        (f"{name} ({chosen.sum():,})", chosen, color)
        for name, chosen, color in entries
        if chosen.any()
    ]


def add_legend(ax: Axes, entries: list[Entry], title: str | None = None) -> None:
    """Put a legend above the axes."""
    longest = max(len(name) for name, _, _ in entries)
    ax.legend(
        handles=[Patch(color=color, label=name) for name, _, color in entries],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=max(letters(ax, ax.bbox.width, LEGEND["fontsize"]) // (longest + 3), 1),
        frameon=False,
        title=title,
        handlelength=1,
        columnspacing=1.2,
        **LEGEND,
    )


# --- Panel layout ---


_NOTE: dict[str, Any] = {"fontsize": "small", "color": INK, "va": "top"}
# A long y label is horizontal if the panel is under _SHORTEST_LINE letters high.
_SHORTEST_LINE = 12


def make_panels(
    ax: Axes | None,
    shape: tuple[int, int],
    size: tuple[float, float],
    notes: Sequence[str],
    widths: Sequence[float] | None = None,
) -> tuple[Any, NDArray[Any]]:
    """Return a figure and a grid of axes.

    Args:
        ax: The axes to draw on or to divide, or None for a new figure.
        shape: The numbers of rows and columns.
        size: The size of a new figure, in inches.
        notes: Sentences to print below the panels.
        widths: The relative widths of the columns.
    """
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(
            f"ax is a {type(ax).__name__}. Give one matplotlib Axes, which is divided "
            "if several panels are needed, or None for a new figure."
        )
    is_ours = ax is None
    if ax is None:
        ax = plt.figure(figsize=size, layout="constrained").add_subplot()
    width = max(letters(ax, ax.bbox.width, _NOTE["fontsize"]), 20)
    note = as_text(" ".join(notes), width)
    figure = ax.figure
    if shape == (1, 1):
        panels = np.array([[ax]], dtype=object)
        if note:
            below = ("axes fraction", ax.xaxis.label)
            ax.annotate(
                note, (0, 0), (0, -6), below, textcoords="offset points", **_NOTE
            )
    else:
        panels = _divide(ax, shape, note, widths)
        if is_ours:
            ax.remove()
    return figure.figure, panels


def _divide(
    ax: Axes, shape: tuple[int, int], note: str, widths: Sequence[float] | None
) -> NDArray[Any]:
    figure, slot = ax.figure, ax.get_subplotspec()
    if slot is None:
        raise ValueError(
            f"ax={ax!r} is not part of a grid, so it cannot be divided into "
            f"{shape[0]} x {shape[1]} panels. Make it with plt.subplots()."
        )
    ax.set_axis_off()
    # The note hangs from a row of no height, so that a layout engine makes room.
    heights = [1.0] * shape[0]
    if note:
        heights.append(1e-3)
    hspace, wspace = (None, None) if figure.figure.get_layout_engine() else (0.6, 0.35)
    grid = slot.subgridspec(
        len(heights),
        shape[1],
        height_ratios=heights,
        width_ratios=widths,
        hspace=hspace,
        wspace=wspace,
    )
    panels = np.empty(shape, dtype=object)
    for place in np.ndindex(shape):
        panels[place] = figure.add_subplot(grid[place[0], place[1]])
    if note:
        footer = figure.add_subplot(grid[-1, :])
        footer.set_axis_off()
        footer.text(0, 0, note, **_NOTE)
    return panels


def letters(ax: Axes, pixels: float, size: str | float) -> int:
    """Return about how many letters fit in a length."""
    letter = 0.55 * FontProperties(size=size).get_size_in_points()
    return int(72 * pixels / ax.figure.dpi / letter)


def label_y(ax: Axes, name: str) -> None:
    """Name the vertical axis, in lines that keep within the panel's height."""
    room = letters(ax, ax.bbox.height, ax.yaxis.label.get_fontsize())
    if len(name) <= room or (room >= _SHORTEST_LINE and len(name) <= 3 * room):
        ax.set_ylabel(as_text(name, max(room, 1)))
    else:
        level = as_text(name, max(2 * _SHORTEST_LINE, len(name) // 2 + 4))
        ax.set_ylabel(level, rotation=0, ha="right", va="center", size="small")


def say_empty(ax: Axes, message: str) -> None:
    """Write in the middle of a panel why it holds nothing."""
    ax.text(0.5, 0.5, message, ha="center", va="center", transform=ax.transAxes)


# --- Curves as lines ---


_MAX_COMPONENTS = 12
_MAX_AVERAGED = 5000
# Modes look alike if they differ by less than _ALIKE times the range of their mean.
_ALIKE = 0.25


def some_of(rows: Ints, most: int) -> Ints:
    """Return at most ``most`` of the rows: at random, but the same every time."""
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


@dataclass(frozen=True)
class LineDrawer:
    """Draws the curves of one layout, a panel for each component."""

    layout: Layout

    @property
    def obstacle(self) -> str | None:
        """Why the data cannot be drawn as lines, if they cannot."""
        if (arguments := self.layout.template.dim_domain) != 1:
            return f"the data have {arguments} arguments, and a line has one"
        return "each curve has a single point" if len(self.grid) == 1 else None

    @cached_property
    def _times(self) -> Times | None:
        times = label_times(self.layout.labels)
        return times if times is not None and times.monotone else None

    @property
    def grid(self) -> Floats:
        """The points at which curves are drawn: for a table, its labels if it can."""
        if (times := self._times) is None:
            return self.layout.grid_points[0]
        return times.values + (0 if times.origin is None else date2num(times.origin))

    @property
    def n_components(self) -> int:
        """The number of components drawn."""
        return min(int(self.layout.template.dim_codomain), _MAX_COMPONENTS)

    @property
    def notes(self) -> list[str]:
        """Notes on the components that are not drawn."""
        total = self.layout.template.dim_codomain
        if total == self.n_components:
            return []
        return [f"The first {self.n_components} of {total} channels are drawn."]

    def label_x(self, ax: Axes, named: bool = True) -> None:
        """Name the horizontal axis, and show dates as dates."""
        name, times = self.layout.template.argument_names[0], self._times
        if times is not None and times.origin is not None:
            name = "Date"
            label_dates(ax.xaxis)
        elif times is not None:
            name = times.name
        ax.set_xlabel(as_text(name or "t") if named else "")

    def ylabel(self, component: int, deviations: bool = False) -> str:
        """Return the name of a component, or of its differences from the mean."""
        names = self.layout.template.coordinate_names
        default = f"Channel {component}" if len(names) > 1 else "Value"
        name = str(names[component] or default)
        return f"{name} less the mean" if deviations else name

    def heights(self, curves: Curves, rows: Ints) -> Floats:
        """Return the values of some curves, indexed by component, curve and point."""
        if not len(rows):
            return np.empty((self.n_components, 0, len(self.grid)))
        data = self.layout.fdata(curves.load(rows))
        values = data(self.grid) if isinstance(data, FDataBasis) else data.data_matrix
        return np.moveaxis(values, -1, 0)[: self.n_components]

    def mean(self, curves: Curves, rows: Ints) -> Floats:
        """Return the mean of some curves, indexed by component and point."""
        return self.heights(curves, some_of(rows, _MAX_AVERAGED)).mean(axis=1)

    def hint(self, modes: Curves, rows: Ints) -> list[str]:
        """Point to ``deviations`` if these modes would all look the same."""
        if self.obstacle or len(rows) < 2:
            return []
        heights = self.heights(modes, rows)
        apart = np.ptp(heights, axis=1).max(axis=1)
        mean_range = np.ptp(heights.mean(axis=1), axis=1)
        if (apart > _ALIKE * mean_range).any():
            return []
        return ["The modes share one outline: deviations=True shows how they differ."]

    def bundle(self, ax: Axes, heights: Floats, **style: Any) -> None:
        """Draw thin lines, one for each row of ``heights``."""
        points = np.stack(np.broadcast_arrays(self.grid, heights), axis=-1)
        style = {"linewidth": 0.8, "alpha": opacity(len(heights))} | style
        ax.add_collection(LineCollection(list(points), **style))
        ax.autoscale_view()


# --- Labels ---


@dataclass(frozen=True)
class LabelledCurves:
    """Curves with their labels and modes. ``atomic`` masks the outlying curves."""

    curves: Curves
    labels: Ints
    modes: Curves
    atomic: Bools

    @property
    def clustered(self) -> Bools:
        """Which curves are in a non-atomic cluster."""
        return (self.labels >= 0) & ~self.atomic

    @property
    def unassigned(self) -> Bools:
        """Which curves are in no cluster, and are not known to be outliers."""
        return (self.labels < 0) & ~self.atomic

    @property
    def mostly_clustered(self) -> bool:
        """Whether the clusters hold enough of the curves to set a picture's scale."""
        return bool(self.clustered.mean() > 0.5)

    @property
    def clusters(self) -> Ints:
        """The labels of the non-atomic clusters that hold a curve."""
        return np.unique(self.labels[self.clustered])


def read_labelled(
    X: CurvesLike, labels: ArrayLike, modes: CurvesLike, outliers: ArrayLike | None
) -> LabelledCurves:
    """Check that the parts of a clustering fit together."""
    curves, centres = as_curves(X), as_curves(modes)
    curves.layout.require_same(centres.layout)
    labels, atomic = read_clusters(labels, outliers, len(curves))
    if len(wrong := labels[labels >= len(centres)]):
        raise ValueError(
            f"labels holds {wrong[0]}, but there are {len(centres)} modes. Give labels "
            f"from 0 to {len(centres) - 1}, or -1 for a curve in no cluster."
        )
    if outliers is None:
        atomic = (np.bincount(labels + 1)[labels + 1] == 1) & (labels >= 0)
    return LabelledCurves(curves, labels, centres, atomic)


def read_clusters(
    labels: ArrayLike, outliers: ArrayLike | None, count: int
) -> tuple[Ints, Bools]:
    """Check the labels of ``count`` curves, and their outliers: by default, the -1s."""
    labels = np.asarray(labels)
    _require_one_each("labels", labels, "iu", "integer", count)
    if labels.min() < -1:
        raise ValueError(
            f"labels holds {labels.min()}. Give labels from 0 up, or -1 for a curve "
            "in no cluster."
        )
    outliers = labels < 0 if outliers is None else np.asarray(outliers)
    _require_one_each("outliers", outliers, "b", "boolean", count)
    return labels.astype(np.intp), outliers


def _require_one_each(
    name: str, values: np.ndarray, kinds: str, noun: str, count: int
) -> None:
    if values.shape != (count,) or values.dtype.kind not in kinds:
        raise ValueError(
            f"{name} has shape {values.shape} and type {values.dtype}. Give one "
            f"{noun} for each of the {count} curves."
        )
