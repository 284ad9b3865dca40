"""One figure for a report: the verdict, the tree, the profiles and the calendar."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from .._describe.profiles import (
    ClusterProfiles,
    SparseCurvesError,
    channel_names,
    describe_clusters,
    read_on_grid,
)
from .._hierarchical import HierarchicalMeanShift
from .._io.curves import Curves
from .._messages import counted
from .._subjects import dates_in
from .._utils import CurvesLike, Ints, flag
from ..metrics import ElasticDistance, PatternDistance
from ._base import INK, TITLE, bold, some_of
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
_CURVES_WIDTH, _TEXT_WIDTH, _LINE, _GAP = 3.8, 3.0, 0.14, 0.13
_SMALL_PER_INCH, _TITLE_PER_INCH = 16.5, 10.5


class OverviewDisplay:
    """A fitted model in one figure. Make it with :meth:`from_estimator`.

    The title is the verdict. Each cluster has a row, with its branch of the tree, its
    curves, and a sentence on what sets it apart. The curves are a mean in its band, or
    under the elastic and pattern distances three typical members. Below is a calendar
    if the curves are days, weeks or months, or else any subjects. A
    :class:`~skfda_meanshift.FunctionalMeanShift` has no tree and no p-value.

    Attributes:
        figure_ (Figure): The figure.
        profiles_ (ClusterProfiles): The numbers behind the profiles.
        profile_display_ (ProfileDisplay): The profiles.
        hierarchy_display_ (HierarchyDisplay or None):
            The tree. Its ``mode_axes_`` are those of the profiles.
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
    _is_new: bool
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
        try:
            curves = read_on_grid(found.given)
            if found.steps:
                display._notes.append(
                    "The curves are drawn as they were before preprocessing."
                )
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
        display._is_new = found.is_new
        display.hierarchy_display_ = None
        if isinstance(clusterer, HierarchicalMeanShift):
            display.hierarchy_display_ = HierarchyDisplay(clusterer)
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
        below = self.calendar_display_ or self.subject_display_
        labels = self.profiles_.sizes.index
        tips = [] if tree is None else tree._tips(1, _MAX_ROWS)
        order = list(dict.fromkeys(tip.cluster for tip in tips) or labels[:_MAX_ROWS])
        rows = labels.get_indexer(
            order
        )  # -1 for a cluster with none of the new curves.
        texts = [
            self._texts(label, row) for label, row in zip(order, rows, strict=True)
        ]

        depth = profiles._drawer.n_components
        tree_width = 0 if tree is None else min(1.5 + 0.04 * len(order), 2.4)
        curves_width = max(_CURVES_WIDTH, 1.6 * depth)
        width = tree_width + curves_width + 0.6 * depth + _TEXT_WIDTH
        n_lines = 1 + max(text.count("\n") + 1 for _, text in texts)
        row_height = max(min(4.4 / len(order), 1.6), _LINE * n_lines + 0.05, 0.55)
        heights = [row_height] * len(order) + [0.45] * (len(labels) > 1)
        caption = as_text(
            " ".join(self._caption(rows, tips, deviations)),
            int(_SMALL_PER_INCH * width),
        )
        title = as_text(self._title, int(_TITLE_PER_INCH * width))
        parts = [sum(heights) + 0.9 + _LINE * (caption.count("\n") + 1)]
        parts += [] if below is None else [0.85 * below._size()[1]]
        size = width, sum(parts) + 0.22 * (title.count("\n") + 1)
        self.figure_ = plt.figure(figsize=size, layout="constrained")
        self.figure_.suptitle(title)
        top, *bottom = self.figure_.subfigures(
            len(parts), squeeze=False, height_ratios=parts
        ).flat
        top.supxlabel(caption, x=0.008, ha="left", size="small", color=INK)

        widths = [tree_width] * (tree is not None) + [curves_width / depth] * depth
        grid = top.add_gridspec(
            len(heights),
            len(widths),
            width_ratios=widths,
            height_ratios=heights,
            hspace=0,
        )
        panels = np.empty((len(heights), depth), dtype=object)
        for row, column in np.ndindex(panels.shape):
            panels[row, column] = top.add_subplot(grid[row, column - depth])
        profiles._draw(panels, rows, deviations)
        for name, panel in zip(
            channel_names(self.profiles_.means), panels[0], strict=False
        ):
            name += " less the mean" if deviations else ""
            panel.set_title(
                as_text(name, int(_SMALL_PER_INCH * curves_width / depth)), **TITLE
            )
        for label, (heading, text), panel in zip(
            order, texts, panels[:, -1], strict=False
        ):
            _write_beside(panel, heading, text, bold(label)["color"])
        if len(labels) > 1:
            _write_beside(
                panels[-1, -1], "", "Share of the variance between clusters", INK
            )
        if tree is not None:
            tree.figure_, tree.ax_ = (
                self.figure_,
                top.add_subplot(grid[: len(order), 0]),
            )
            tree.mode_axes_ = panels[np.argsort(order)]
            tree._draw_tree(tips, by_cluster=True, noun=" fitted" * self._is_new)
            # The tree spans the panels, without the half of a gap at either end.
            half = 0.5 - _GAP / (2 * row_height)
            tree.ax_.set(xlim=(-0.02, 1.22), ylim=(len(order) - 1 + half, -half))
            tree.ax_.set_title("Splits, with p-values", **TITLE)
        if below is not None:
            below.plot(ax=bottom[0].add_subplot())
        return self

    def _texts(self, label: int, row: int) -> tuple[str, str]:
        """Return a cluster's heading and its sentence."""
        size = 0 if row < 0 else int(self.profiles_.sizes.iloc[row])
        text = "" if row < 0 else self.profiles_._explanations[row].text
        if text.startswith(("like ", "no ", "too ")):
            text = text[0].upper() + text[1:]
        noun = "new curve" if self._is_new else "curve"
        heading = f"Cluster {label} ({counted(size, noun)})"
        return heading, as_text(text and f"{text}.", int(_SMALL_PER_INCH * _TEXT_WIDTH))

    def _caption(self, rows: Ints, tips: list[Tip], deviations: bool) -> list[str]:
        notes = self.profile_display_._notes(rows[rows >= 0], deviations, advice=False)
        if self.hierarchy_display_ is not None:
            notes = self.hierarchy_display_._notes(tips) + notes
        return notes + self._notes


def _write_beside(panel: Axes, heading: str, text: str, color: str) -> None:
    """Write a bold heading over some text, the two centred on the panel's height."""
    rise = 72 * _LINE * (len(text.splitlines()) - bool(heading)) / 2
    place: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset points",
        "size": "small",
    }
    panel.annotate(
        heading, (1, 0.5), (10, rise), va="bottom", weight="bold", color=color, **place
    )
    panel.annotate(text, (1, 0.5), (10, rise - 1), va="top", color=INK, **place)


def _typical(found: Prediction, rows: Ints) -> Ints:
    """Return the rows with the least sums of distances to the others, least first."""
    rows = some_of(rows, _MAX_COMPARED)
    points = found.coordinates(Curves(found.curves.load(rows), found.curves.layout))
    return rows[np.argsort(cdist(points, points).sum(axis=1))[:_N_TYPICAL]]


def _verdict(model: Clusterer) -> str:
    if isinstance(model, HierarchicalMeanShift):
        return str(model.summary().attrs["notes"][0])
    count = len(np.unique(model.labels_[~model.outliers_ & (model.labels_ >= 0)]))
    return (
        f"{counted(count, 'cluster')} by mean shift; test_modes tests which are real."
    )
