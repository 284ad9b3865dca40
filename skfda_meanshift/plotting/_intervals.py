"""The mode test's intervals beside its candidates."""

from __future__ import annotations

from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from .._io.curves import as_curves
from .._messages import counted
from .._mode_test import ModeTestResult
from .._utils import CurvesLike, Floats, Ints, flag, whole_number
from ._base import (
    GREY,
    INK,
    LEGEND,
    LineDrawer,
    bold,
    colour,
    label_y,
    make_panels,
    mark_mean,
    say_empty,
    some_of,
)

_MAX_CURVES, _MAX_COLUMNS = 200, 4


class ModeTestDisplay:
    """The candidate modes, beside the intervals for their curvature.

    Significant modes are solid, in their confidence band, with a filled dot; the
    others are dashed, with a hollow one. After a model's ``test_modes``, a candidate
    has the colour of its cluster. Surfaces get the intervals alone.

    Args:
        result: The result of :func:`~skfda_meanshift.mode_test`.
        X: Curves to draw faintly behind the candidates.

    Attributes:
        figure_ (Figure): The figure.
        axes_ (ndarray of Axes):
            The axes of each channel of the curves, then that of the intervals.

    See Also:
        :func:`~skfda_meanshift.mode_test`: The test.

    Examples:
        >>> from skfda_meanshift import mode_test
        >>> from skfda_meanshift.datasets import make_signal_and_clutter
        >>> X, _ = make_signal_and_clutter(random_state=0)
        >>> result = mode_test(X, bandwidth=0.8, random_state=0)
        >>> curves, intervals = ModeTestDisplay.from_result(result, X).axes_
    """

    figure_: Figure
    axes_: NDArray[Any]

    def __init__(self, result: ModeTestResult, X: CurvesLike | None = None) -> None:
        if not isinstance(result, ModeTestResult):
            raise TypeError(
                f"result is a {type(result).__name__}. Give what mode_test returns."
            )
        self._result = result
        own = np.arange(len(result.curvature))
        self._colours = own if result.cluster is None else result.cluster
        self._modes = as_curves(result.modes) if len(result.curvature) else None
        self._curves = None if X is None else as_curves(X)
        if self._modes is not None and self._curves is not None:
            self._modes.layout.require_same(self._curves.layout)

    @classmethod
    def from_result(
        cls,
        result: ModeTestResult,
        X: CurvesLike | None = None,
        *,
        max_modes: int = 20,
        deviations: bool = False,
        ax: Axes | None = None,
    ) -> ModeTestDisplay:
        """Draw the result of a test.

        Args:
            result: The result of :func:`~skfda_meanshift.mode_test`.
            X: Curves to draw faintly behind the candidates.
            max_modes: As for :meth:`plot`.
            deviations: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        return cls(result, X).plot(max_modes=max_modes, deviations=deviations, ax=ax)

    def plot(
        self, *, max_modes: int = 20, deviations: bool = False, ax: Axes | None = None
    ) -> ModeTestDisplay:
        """Draw the candidates and their intervals.

        Args:
            max_modes: The most candidates to draw. Significant ones have priority.
            deviations: Whether to draw everything less the mean of the curves ``X``,
                which must then be given.
            ax: The axes to divide; by default, a new figure.

        Returns:
            The display.
        """
        by_priority = np.argsort(~self._result.significant, kind="stable")
        shown = np.sort(by_priority[: whole_number("max_modes", max_modes)])
        if flag("deviations", deviations) and self._curves is None:
            raise ValueError(
                "deviations=True takes off the mean of the curves, but none were "
                "given. Call ModeTestDisplay.from_result(result, X, deviations=True)."
            )
        notes = self._notes(shown)
        drawer = None
        if (source := self._curves or self._modes) is not None:
            drawer = LineDrawer(source.layout)
            if drawer.obstacle:
                notes.append(f"The candidates are not drawn: {drawer.obstacle}.")
                drawer = None
            else:
                notes += self._band_notes(drawer) + drawer.notes
                if self._modes is not None and not deviations:
                    notes += drawer.hint(self._modes, shown)
                if self._curves is not None and len(self._curves) > _MAX_CURVES:
                    total = len(self._curves)
                    notes.append(
                        f"A random {_MAX_CURVES} of {total:,} curves are drawn."
                    )
        self._lay_out(ax, drawer.n_components if drawer else 0, len(shown), notes)
        if drawer:
            self._draw_curves(drawer, shown, deviations)
        self._draw_intervals(self.axes_[-1], shown)
        return self

    def _lay_out(
        self, ax: Axes | None, depth: int, count: int, notes: list[str]
    ) -> None:
        """Wrap the components into rows, with the intervals beside them all."""
        rows = max(ceil(depth / _MAX_COLUMNS), 1)
        columns = ceil(depth / rows) + 1
        line = 0.22 if self._result.cluster is None else 0.38
        size = 2.4 * columns + 5.0, max(4.0, line * count + 1.8, 2.2 * rows + 0.8)
        self.figure_, grid = make_panels(ax, (rows, columns), size, notes)
        panels, intervals = grid[:, :-1].ravel(), grid[0, -1]
        for unused in (*panels[depth:], *grid[1:, -1]):
            unused.remove()
        if rows > 1:
            intervals.set_subplotspec(intervals.get_gridspec()[:rows, -1])
        self.axes_ = np.append(panels[:depth], intervals)

    def _notes(self, shown: Ints) -> list[str]:
        result = self._result
        notes = []
        if hidden := len(result.curvature) - len(shown):
            missed = result.significant.sum() - result.significant[shown].sum()
            notes.append(
                f"Not drawn: {counted(hidden, 'more candidate')}, of which {missed} "
                "significant."
            )
        if np.isinf(result.confidence_interval[shown]).any():
            notes.append("Arrows mark unbounded intervals: raise n_resamples.")
        return notes

    def _limits(self, drawer: LineDrawer) -> Floats | None:
        """Return the bands, indexed by side, component, significant mode and point."""
        band = self._result.confidence_band
        if band is None or not self._result.significant.any():
            return None
        limits = np.moveaxis(np.array([side.data_matrix for side in band]), -1, 1)
        return limits[:, : drawer.n_components]

    def _band_notes(self, drawer: LineDrawer) -> list[str]:
        if (limits := self._limits(drawer)) is None or self._modes is None:
            return []
        # A band with a level is centred on its mode. The pattern distance's is not.
        modes = drawer.heights(self._modes, np.flatnonzero(self._result.significant))
        rounding = 1e-12 * np.abs(limits).max() + 1e-6 * np.ptp(limits, axis=0).max()
        if np.abs(limits.mean(axis=0) - modes).max() > rounding:
            return [
                "Shading is the range of the curves around a significant mode, and has "
                "no confidence level."
            ]
        level = 100 * (1 - self._result.alpha)
        return [f"Significant modes have simultaneous {level:g}% bands."]

    def _draw_curves(self, drawer: LineDrawer, shown: Ints, deviations: bool) -> None:
        axes = self.axes_[:-1]
        mean = np.zeros((1, 1, 1))
        if self._curves is not None:
            rows = np.arange(len(self._curves))
            if deviations:
                mean = drawer.mean(self._curves, rows)[:, None]
            heights = drawer.heights(self._curves, some_of(rows, _MAX_CURVES)) - mean
            for ax, lines in zip(axes, heights, strict=True):
                drawer.bundle(ax, lines, color=GREY, linewidth=0.6, alpha=0.3)
        if self._modes is not None:
            heights = drawer.heights(self._modes, shown) - mean
            for ax, lines in zip(axes, heights, strict=True):
                self._draw_modes(ax, drawer.grid, lines, shown)
        if (limits := self._limits(drawer)) is not None:
            self._draw_bands(drawer.grid, limits - mean, shown)
        for component, ax in enumerate(axes):
            drawer.label_x(ax)
            label_y(ax, drawer.ylabel(component, deviations))
            ax.margins(x=0)
            if deviations:
                mark_mean(ax)
        axes[0].set_title("Candidate modes", fontsize="medium")

    def _draw_modes(self, ax: Axes, grid: Floats, lines: Floats, shown: Ints) -> None:
        colors = [colour(label) for label in self._colours[shown]]
        for index, line, color in zip(shown, lines, colors, strict=True):
            significant = self._result.significant[index]
            style = bold(self._colours[index], 1.5)
            if significant:  # An outline would hide a narrow band.
                style |= {"path_effects": [], "linewidth": 1.6}
            ax.plot(grid, line, "-" if significant else "--", **style)
            if colors.count(color) > 1:  # Number it where it is farthest from the mean.
                edge = len(grid) // 20
                apart = np.abs(line - lines.mean(axis=0))
                at = edge + apart[edge : len(grid) - edge].argmax()
                box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": color}
                place: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 5}
                ax.text(grid[at], line[at], index, size="small", bbox=box, **place)

    def _draw_bands(self, grid: Floats, limits: Floats, shown: Ints) -> None:
        significant = np.flatnonzero(self._result.significant)
        for row in np.flatnonzero(np.isin(significant, shown)):
            color = colour(self._colours[significant[row]])
            for ax, low, high in zip(self.axes_[:-1], *limits[:, :, row], strict=True):
                ax.fill_between(
                    grid, low, high, color=color, alpha=0.4, lw=0, zorder=2.5
                )

    def _draw_intervals(self, ax: Axes, shown: Ints) -> None:
        result = self._result
        level = f"{100 * (1 - result.alpha):g}%"
        ax.set_title(f"Simultaneous {level} intervals", fontsize="medium")
        ax.set_xlabel(
            "Curvature" if result.statistic == "exact" else "Paper's statistic"
        )
        ax.set_yticks(range(len(shown)), [self._name(index) for index in shown])
        if not len(shown):
            ax.set_xticks([])
            say_empty(ax, "No candidate mode:\ntry a larger bandwidth.")
            return
        intervals = result.confidence_interval[shown]
        known = np.r_[0, result.curvature[shown], intervals[np.isfinite(intervals)]]
        pad = 0.15 * (np.ptp(known) or 1.0)
        ends = np.clip(intervals, known.min() - pad, known.max() + pad)
        for row, index in enumerate(shown):
            significant = result.significant[index]
            color = bold(self._colours[index])["color"]
            dashes = "-" if significant else "--"
            ax.plot(ends[row], [row, row], dashes, color=color, lw=2)
            face = color if significant else "white"
            ax.plot(result.curvature[index], row, "o", color=color, mfc=face)
            for side in np.flatnonzero(np.isinf(intervals[row])):
                ax.plot(ends[row, side], row, "<>"[side], color=color)
        ax.locator_params(axis="x", nbins=4)
        ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
        # The space below the last row is the legend's.
        ax.set_ylim(1.12 * len(shown) - 0.4, -0.6)
        style: dict[str, Any] = {"color": INK, "marker": "o"}
        handles = []
        if result.significant[shown].any():
            handles.append(Line2D([], [], label="Significant", **style))
        if not result.significant[shown].all():
            style |= {"mfc": "white", "ls": "--"}
            handles.append(Line2D([], [], label="Unproven", **style))
        ax.legend(handles=handles, loc="lower left", ncols=2, **LEGEND)

    def _name(self, index: int) -> str:
        hill, cluster = self._result.hill[index], self._colours[index]
        name = f"Mode {index}" + ("" if hill == index else f" (on hill {hill})")
        if self._result.cluster is None:
            return name
        return f"{name}\n" + (f"cluster {cluster}" if cluster >= 0 else "no cluster")
