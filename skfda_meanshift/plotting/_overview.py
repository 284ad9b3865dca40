"""One figure for a report: the verdict, the tree, the profiles and the calendar."""

from __future__ import annotations

from math import ceil
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy.spatial.distance import cdist

from .._describe.profiles import (
    ClusterProfiles,
    SparseCurvesError,
    channel_names,
    describe_clusters,
    read_on_grid,
)
from .._hierarchical import HierarchicalMeanShift
from .._messages import counted
from .._subjects import dates_in
from .._utils import CurvesLike, Ints, flag
from ..metrics import ElasticDistance, PatternDistance
from ._base import INK, OFFSET, TITLE, bold, some_of
from ._calendar import CalendarDisplay
from ._hierarchy import HierarchyDisplay, Tip
from ._prediction import Clusterer, Model, Prediction
from ._profile import ProfileDisplay
from ._subjects import SubjectDisplay, subject_display
from ._text import as_text

_MAX_ROWS = 30
# _N_TYPICAL members of a cluster are chosen among _MAX_COMPARED.
_N_TYPICAL, _MAX_COMPARED = 3, 200
# Lengths are in inches. _LINE is the height of a line of small text. _GAP parts rows.
_CURVES_WIDTH, _TEXT_WIDTH, _LINE, _GAP = 3.8, 3.2, 0.14, 0.13
_MODE_WIDTH = 0.85
_SMALL_PER_INCH, _TITLE_PER_INCH = 15, 10


class OverviewDisplay:
    """A fitted model in one figure. Make it with :meth:`from_estimator`.

    The title is the verdict. Each cluster has a row, with its branch of the tree and
    its mode, its curves, and a sentence on what sets it apart. The curves are a mean in
    its band, or under the elastic and pattern distances three typical members. Below is
    a calendar if the curves are days, weeks or months, or else any subjects. A
    :class:`~skfda_meanshift.FunctionalMeanShift` has no tree and no p-value.

    Attributes:
        figure_ (Figure): The figure.
        profiles_ (ClusterProfiles): The numbers behind the profiles.
        profile_display_ (ProfileDisplay): The profiles.
        hierarchy_display_ (HierarchyDisplay or None): The tree and the modes.
        calendar_display_ (CalendarDisplay or None): The calendar.
        subject_display_ (SubjectDisplay or None): The subjects.

    Examples:
        >>> from skfda_meanshift.datasets import make_elliptical_clusters
        >>> X, _ = make_elliptical_clusters(random_state=0)
        >>> display = OverviewDisplay.from_estimator(HierarchicalMeanShift().fit(X), X)
        >>> display.figure_.get_suptitle()
        '3 clusters (p < 0.001 against one mode); at least 3 modes at the 5% level.'
    """

    figure_: Figure
    profiles_: ClusterProfiles
    profile_display_: ProfileDisplay
    hierarchy_display_: HierarchyDisplay | None
    calendar_display_: CalendarDisplay | None
    subject_display_: SubjectDisplay | None
    _title: str
    _noun: str
    _notes: list[str]

    @classmethod
    def from_estimator(
        cls,
        model: Model,
        X: CurvesLike,
        *,
        deviations: bool = False,
    ) -> OverviewDisplay:
        """Label ``X`` with ``model.predict``, and draw the overview in a new figure.

        Args:
            model: A fitted clusterer of this package, or a pipeline that ends in one.
                A pipeline's profiles show ``X`` as given, unless it is sparse visits.
                Its tree shows the modes of the transformed curves.
            X: The fitted curves, or new ones.
            deviations: As for :meth:`plot`.

        Returns:
            The display.
        """
        found = Prediction(model, X)
        labels = np.where(found.outliers, -1, found.labels)
        if (labels < 0).all():
            raise ValueError(
                f"None of the {len(labels):,} curves is in a cluster. Give curves like "
                "the fitted ones, or fit with a larger bandwidth."
            )
        display, clusterer = cls(), found.model
        display._title, display._notes = _verdict(clusterer), []
        has_tree = isinstance(clusterer, HierarchicalMeanShift)
        display.hierarchy_display_ = HierarchyDisplay(clusterer) if has_tree else None
        try:
            curves = read_on_grid(found.given)
            if found.steps:
                modes = ", and any modes after" * has_tree
                display._notes = [f"The curves are drawn before preprocessing{modes}."]
        except SparseCurvesError:
            curves = read_on_grid(found.curves.layout.fdata(found.curves.load()))
            display._title += " The data are sparse, so the smoothed curves are drawn."
        display.profiles_ = describe_clusters(curves, labels)
        display.profile_display_ = profiles = ProfileDisplay(display.profiles_)
        if isinstance(clusterer._fitted_metric(), ElasticDistance | PatternDistance):
            profiles._members = [
                curves.data_matrix[_typical(found, np.flatnonzero(labels == label))]
                for label in display.profiles_.sizes.index[:_MAX_ROWS]
            ]
        display._noun = "curve"
        if not found.is_fitted:
            display._noun = "new curve" if found.is_new else "given curve"
        display._choose_lower_part(found)
        return display.plot(deviations=deviations)

    def _choose_lower_part(self, found: Prediction) -> None:
        """Take a calendar for the periods of one subject, or else any subjects."""
        self.calendar_display_ = self.subject_display_ = None
        try:
            self.subject_display_ = subjects = subject_display(found)
        except ValueError:
            subjects = None
            self._notes.append("No subjects are drawn: the ids do not name them all.")
        if subjects and len(subjects.shares_) > 1 and found.ids.nlevels > 1:
            return
        try:
            calendar = CalendarDisplay(
                found.named, found.labels, outliers=found.outliers
            )
        except ValueError:
            if not subjects and found.ids.nlevels == 1 and dates_in(found.ids):
                self._notes.append("No calendar is drawn: several curves share a date.")
            return
        if calendar._period != "year":  # Years may be mere ids.
            self.calendar_display_, self.subject_display_ = calendar, None

    def plot(self, *, deviations: bool = False) -> OverviewDisplay:
        """Draw the overview in a new figure.

        Args:
            deviations: Whether to draw the curves less their mean. That separates
                spectra, which share one outline.

        Returns:
            The display.
        """
        flag("deviations", deviations)
        tree, profiles = self.hierarchy_display_, self.profile_display_
        labels, depth = self.profiles_.sizes.index, profiles._drawer.n_components
        tips = [] if tree is None else tree._tips(1, _MAX_ROWS)
        order = list(dict.fromkeys(tip.cluster for tip in tips) or labels[:_MAX_ROWS])
        # The row of each in the profiles, or -1 if it has none of the new curves.
        rows = labels.get_indexer(order)
        texts = list(map(self._texts, order, rows))
        # The profiles' notes already count the fitted curves that are in no cluster.
        told = self._noun == "curve" and self.profiles_.n_left_out > 0
        notes = [] if tree is None else tree._notes(tips, deviations, not told)
        notes += profiles._notes(rows[rows >= 0], deviations, advice=False)

        n_lines = 2 + max(text.count("\n") for _, text in texts)
        height = max(min(4.4 / len(order), 1.6), _LINE * n_lines + 0.05, 0.55)
        heights = [height] * len(order)
        if len(labels) > 1:
            heights.append(0.45)
        noun = "" if self._noun == "curve" else " fitted"
        inches = [] if tree is None else _tree_inches(tree, tips, noun)
        widths = [sum(inches)] if inches else []
        widths += [max(_CURVES_WIDTH / depth, 1.6)] * depth
        size = sum(widths) + 0.6 * depth + _TEXT_WIDTH, sum(heights)
        top = self._make_figure(*size, notes + self._notes)
        ratios: dict[str, Any] = {"width_ratios": widths, "height_ratios": heights}
        grid = top.add_gridspec(len(heights), len(widths), hspace=0, **ratios)
        panels = np.empty((len(heights), depth), dtype=object)
        for row, column in np.ndindex(panels.shape):
            panels[row, column] = top.add_subplot(grid[row, column - depth])

        profiles._draw(panels, rows, deviations)
        names, room = channel_names(self.profiles_.means), _SMALL_PER_INCH * widths[-1]
        for name, panel in zip(names, panels[0], strict=False):
            name += " less the mean" if deviations else ""
            panel.set_title(as_text(name, int(room)), **TITLE)
        for label, text, panel in zip(order, texts, panels[:, -1], strict=False):
            _write_beside(panel, *text, bold(label)["color"])
        for panel in profiles.effect_axes_[-1:]:
            _write_beside(panel, "", "Share of the variance between clusters", INK)
        if tree is not None:
            tree.figure_ = self.figure_
            tree.ax_ = top.add_subplot(grid[: len(order), 0])
            tree._draw_tree(tips, by_cluster=True, noun=noun)
            _add_modes(tree, order, inches, height, deviations)
        return self

    def _make_figure(self, width: float, height: float, notes: list[str]) -> SubFigure:
        """Draw the title, notes and lower part, and return the room for the rows."""
        n_lines = ceil(len(self._title) / (_TITLE_PER_INCH * width))
        title = as_text(self._title, len(self._title) // n_lines + 8)  # Even lines.
        caption = as_text(" ".join(notes), int(_SMALL_PER_INCH * width))
        heights = [height + 0.9 + _LINE * len(caption.splitlines())]
        if below := self.calendar_display_ or self.subject_display_:
            heights.append(0.85 * below._size()[1])
        size = width, sum(heights) + 0.22 * len(title.splitlines())
        self.figure_ = figure = plt.figure(figsize=size, layout="constrained")
        figure.suptitle(title)
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)
        parts[0, 0].supxlabel(caption, x=0.008, ha="left", size="small", color=INK)
        if below:
            below.plot(ax=parts[1, 0].add_subplot())
        return parts[0, 0]

    def _texts(self, label: int, row: int) -> tuple[str, str]:
        """Return a cluster's heading and its sentence."""
        size = 0 if row < 0 else int(self.profiles_.sizes.iloc[row])
        text = "" if row < 0 else self.profiles_._explanations[row].text
        if text.startswith(("like ", "no ", "too ")):
            text = text[0].upper() + text[1:]
        heading = f"Cluster {label} ({counted(size, self._noun)})"
        return heading, as_text(text and f"{text}.", int(_SMALL_PER_INCH * _TEXT_WIDTH))


def _tree_inches(tree: HierarchyDisplay, tips: list[Tip], noun: str) -> list[float]:
    """Return the widths of the branches, the sizes at their tips and the modes."""
    sizes = max(len(tip.size + noun) + 4 for tip in tips) / _SMALL_PER_INCH
    modes = _MODE_WIDTH * tree._depth**0.7  # Many channels get less each.
    return [1.2 + 0.03 * len(tips), sizes, modes]


def _add_modes(
    tree: HierarchyDisplay,
    order: list[int],
    inches: list[float],
    height: float,
    deviations: bool,
) -> None:
    """Line the tree up with rows of some height, and draw the modes at its tips."""
    branches, sizes, modes = inches
    left, width = 1 + sizes / branches, modes / branches
    # The tree spans the panels, without the half of a gap at either end.
    half = 0.5 - _GAP / (2 * height)
    tree.ax_.set(xlim=(-0.02, left + width), ylim=(len(order) - 1 + half, -half))
    tree.ax_.set_title("Splits, with p-values", **TITLE)
    tree.ax_.set_title("Modes" if modes else "", loc="right", size="small", pad=3)
    span = min(2 * half, 0.7 * _MODE_WIDTH / height)
    tree._draw_modes(order, (left, width, span), deviations)
    for panel in tree.mode_axes_.flat:
        panel.lines[0].set(linewidth=1.1, path_effects=[])


def _write_beside(panel: Axes, heading: str, text: str, color: str) -> None:
    """Write a bold heading over some text, the two centred on the panel's height."""
    rise = 72 * _LINE * (len(text.splitlines()) - bool(heading)) / 2
    style: dict[str, Any] = OFFSET | {"xy": (1, 0.5), "size": "small"}
    panel.annotate(
        heading, xytext=(10, rise), va="bottom", weight="bold", color=color, **style
    )
    panel.annotate(text, xytext=(10, rise - 1), va="top", color=INK, **style)


def _typical(found: Prediction, rows: Ints) -> Ints:
    """Return the rows with the least sums of distances to the others, least first."""
    rows = some_of(rows, _MAX_COMPARED)
    points = found.space.embed(found.curves.load(rows)).points
    return rows[np.argsort(cdist(points, points).sum(axis=1))[:_N_TYPICAL]]


def _verdict(model: Clusterer) -> str:
    if isinstance(model, HierarchicalMeanShift):
        return str(model.summary().attrs["notes"][0])
    count = len(np.unique(model.labels_[~model.outliers_ & (model.labels_ >= 0)]))
    return (
        f"{counted(count, 'cluster')} by mean shift; test_modes tests which are real."
    )
