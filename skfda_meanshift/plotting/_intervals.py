"""The mode test's intervals beside its candidates."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from .._checks import whole_number
from .._input.curves import as_curves
from .._mode_test import ModeTestResult
from .._typing import CurvesLike, Ints
from ._canvas import make_panels, say_empty
from ._lines import LineDrawer, some_of
from ._style import GREY, INK, LEGEND, bold, colour, counted

_MAX_CURVES = 200


class ModeTestDisplay:
    """The candidate modes, beside the intervals for their curvature.

    Significant modes are solid, in their confidence band, with a filled dot; the
    others are dashed, with a hollow one. Surfaces get the intervals alone.

    Args:
        result: The result of :func:`~skfda_meanshift.mode_test`.
        X: Curves to draw faintly behind the candidates.

    Attributes:
        figure_ (Figure): The figure.
        axes_ (ndarray of Axes):
            The axes of each component of the curves, then that of the intervals.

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
        ax: Axes | None = None,
    ) -> ModeTestDisplay:
        """Draw the result of a test.

        Args:
            result: The result of :func:`~skfda_meanshift.mode_test`.
            X: Curves to draw faintly behind the candidates.
            max_modes: As for :meth:`plot`.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        return cls(result, X).plot(max_modes=max_modes, ax=ax)

    def plot(self, *, max_modes: int = 20, ax: Axes | None = None) -> ModeTestDisplay:
        """Draw the candidates and their intervals.

        Args:
            max_modes: The most candidates to draw. Significant ones have priority.
            ax: The axes to divide; by default, a new figure.

        Returns:
            The display.
        """
        by_priority = np.argsort(~self._result.significant, kind="stable")
        shown = np.sort(by_priority[: whole_number("max_modes", max_modes)])
        notes, drawer = self._notes(shown), None
        if (source := self._curves or self._modes) is not None:
            drawer = LineDrawer(source.layout)
            if drawer.obstacle:
                notes.append(f"The candidates are not drawn: {drawer.obstacle}.")
                drawer = None
            else:
                notes += drawer.notes
                if self._curves is not None and len(self._curves) > _MAX_CURVES:
                    total = len(self._curves)
                    notes.append(
                        f"A random {_MAX_CURVES} of {total:,} curves are drawn."
                    )
        columns = 1 + (drawer.n_components if drawer else 0)
        size = 3.0 * columns + 4.0, max(4.0, 0.22 * len(shown) + 1.8)
        self.figure_, (self.axes_,) = make_panels(ax, (1, columns), size, notes)
        if drawer:
            self._draw_curves(drawer, shown)
        self._draw_intervals(self.axes_[-1], shown)
        return self

    def _notes(self, shown: Ints) -> list[str]:
        result, notes = self._result, []
        if hidden := len(result.curvature) - len(shown):
            missed = result.significant.sum() - result.significant[shown].sum()
            notes.append(
                f"Not drawn: {counted(hidden, 'more candidate')}, of which {missed} "
                "significant."
            )
        if result.confidence_band is not None and result.significant.any():
            level = 100 * (1 - result.alpha)
            notes.append(f"Significant modes have simultaneous {level:g}% bands.")
        if np.isinf(result.confidence_interval[shown]).any():
            notes.append("Arrows mark unbounded intervals: raise n_resamples.")
        return notes

    def _draw_curves(self, drawer: LineDrawer, shown: Ints) -> None:
        axes = self.axes_[:-1]
        if self._curves is not None:
            rows = some_of(np.arange(len(self._curves)), _MAX_CURVES)
            for ax, lines in zip(axes, drawer.heights(self._curves, rows), strict=True):
                drawer.bundle(ax, lines, color=GREY, linewidth=0.6, alpha=0.45)
        if self._modes is not None:
            for ax, lines in zip(axes, drawer.heights(self._modes, shown), strict=True):
                for index, line in zip(shown, lines, strict=True):
                    real = self._result.significant[index]
                    style = bold(index, 1.5)
                    if real:  # An outline would hide a narrow band.
                        style |= {"path_effects": [], "linewidth": 1.6}
                    ax.plot(drawer.grid, line, "-" if real else "--", **style)
        self._draw_bands(drawer, shown)
        for component, ax in enumerate(axes):
            drawer.label_x(ax)
            ax.set_ylabel(drawer.ylabel(component))
            ax.margins(x=0)
        axes[0].set_title("Candidate modes", fontsize="medium")

    def _draw_bands(self, drawer: LineDrawer, shown: Ints) -> None:
        if (band := self._result.confidence_band) is None:
            return
        real = np.flatnonzero(self._result.significant)
        for row in np.flatnonzero(np.isin(real, shown)):
            limits = (limit.data_matrix[row].T for limit in band)
            style = {"color": colour(real[row]), "alpha": 0.45, "lw": 0, "zorder": 2.5}
            for ax, low, high in zip(self.axes_[:-1], *limits, strict=False):
                ax.fill_between(drawer.grid, low, high, **style)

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
            real, ink = result.significant[index], bold(index)["color"]
            ax.plot(ends[row], [row, row], "-" if real else "--", color=ink, lw=2)
            face = ink if real else "white"
            ax.plot(result.curvature[index], row, "o", color=ink, mfc=face)
            for side in np.flatnonzero(np.isinf(intervals[row])):
                ax.plot(ends[row, side], row, "<>"[side], color=ink)
        ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
        # The space below the last row is the legend's.
        ax.set_ylim(1.12 * len(shown) - 0.4, -0.6)
        kinds = {
            True: Line2D([], [], color=INK, marker="o", label="Significant"),
            False: Line2D(
                [], [], color=INK, marker="o", mfc="white", ls="--", label="Unproven"
            ),
        }
        handles = [
            line for real, line in kinds.items() if real in result.significant[shown]
        ]
        ax.legend(handles=handles, loc="lower left", ncols=2, **LEGEND)

    def _name(self, index: int) -> str:
        hill = self._result.hill[index]
        return f"Mode {index}" + ("" if hill == index else f" (on hill {hill})")
