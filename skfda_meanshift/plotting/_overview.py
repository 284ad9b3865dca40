"""One figure for a report: the verdict, the tree, the profiles and the calendar."""

from __future__ import annotations

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from sklearn.pipeline import Pipeline

from .._describe.profiles import (
    ClusterProfiles,
    SparseCurvesError,
    describe_clusters,
    read_on_grid,
)
from .._hierarchical import HierarchicalMeanShift
from .._mean_shift import FunctionalMeanShift
from .._messages import counted
from .._utils import CurvesLike, flag
from ._base import predicted
from ._calendar import CalendarDisplay, read_dates
from ._hierarchy import HierarchyDisplay
from ._profile import MAX_CLUSTERS, ProfileDisplay

_TITLE_LETTERS_PER_INCH = 10


class OverviewDisplay:
    """A fitted model in one figure. Make it with :meth:`from_estimator`.

    The title is the verdict. Below it are the tree with its p-values, each cluster's
    profile with the stretches in which it differs, and a calendar if the curves are
    days, weeks or months. A :class:`~skfda_meanshift.FunctionalMeanShift` has no tree
    and no p-value.

    Attributes:
        figure_ (Figure): The figure.
        profiles_ (ClusterProfiles): The numbers behind the profiles.
        profile_display_ (ProfileDisplay): The profiles.
        hierarchy_display_ (HierarchyDisplay or None): The tree.
        calendar_display_ (CalendarDisplay or None): The calendar.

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
    _title: str
    _tree_title: str

    @classmethod
    def from_estimator(
        cls,
        model: FunctionalMeanShift | HierarchicalMeanShift | Pipeline,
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
        clusterer, transformed, reader = _unwrap(model, X)
        labels, outliers = predicted(clusterer, transformed)
        if (outliers | (labels < 0)).all():
            raise ValueError(
                f"None of the {len(labels):,} curves is in a cluster. Give curves like "
                "the fitted ones, or fit with a larger bandwidth."
            )
        display = cls()
        display._title = _verdict(clusterer)
        display._tree_title = "Tree and modes"
        if reader is not clusterer:
            display._tree_title += ", after preprocessing"
        if hasattr(reader, "_input"):
            X = reader._input.reread(X)
        try:
            curves = read_on_grid(X)
        except SparseCurvesError:
            curves = read_on_grid(transformed)
            display._title += " The data are sparse, so the smoothed curves are drawn."
        display.profiles_ = describe_clusters(curves, np.where(outliers, -1, labels))
        display.profile_display_ = ProfileDisplay(display.profiles_)
        display.hierarchy_display_ = display.calendar_display_ = None
        if isinstance(clusterer, HierarchicalMeanShift):
            display.hierarchy_display_ = HierarchyDisplay(clusterer)
        if _has_calendar(curves):
            display.calendar_display_ = CalendarDisplay(
                curves, labels, outliers=outliers
            )
        return display.plot(deviations=deviations)

    def plot(self, *, deviations: bool = False) -> OverviewDisplay:
        """Draw the overview in a new figure.

        Args:
            deviations: Whether to draw the modes and profiles less their mean. That
                separates spectra, which share one outline.

        Returns:
            The display.
        """
        flag("deviations", deviations)
        tree, calendar = self.hierarchy_display_, self.calendar_display_
        count = min(len(self.profiles_.sizes), MAX_CLUSTERS)
        width, height = self.profile_display_._size(count)
        widths, heights = [width], [height]
        if tree is not None:
            widths.insert(0, 4.8 + 0.7 * tree._drawer.n_components)
        if calendar is not None:
            heights.append(calendar._size()[1])
        size = sum(widths), sum(heights) + 0.4
        self.figure_ = figure = plt.figure(figsize=size, layout="constrained")
        room = int(_TITLE_LETTERS_PER_INCH * size[0])
        figure.suptitle(textwrap.fill(self._title, room))
        grid = figure.add_gridspec(
            len(heights), len(widths), width_ratios=widths, height_ratios=heights
        )

        def axes(slot: Any) -> Any:
            return figure.add_subfigure(slot).add_subplot()

        if tree is not None:
            n_next = 1 if count > 1 else 3
            tree.plot(n_next=n_next, deviations=deviations, ax=axes(grid[0, 0]))
            tree.ax_.set_title(self._tree_title, loc="left", size="small")
        self.profile_display_.plot(deviations=deviations, ax=axes(grid[0, -1]))
        if calendar is not None:
            calendar.plot(ax=axes(grid[1, :]))
        return self


def _unwrap(model: Any, X: Any) -> tuple[Any, Any, Any]:
    """Return the clusterer, the curves that it sees, and the step that reads ``X``."""
    steps = []
    while isinstance(model, Pipeline):
        steps += [step for _, step in model.steps[:-1]]
        model = model[-1]
    if not isinstance(model, FunctionalMeanShift | HierarchicalMeanShift):
        raise TypeError(
            f"The clusterer is a {type(model).__name__}. Give a fitted "
            "FunctionalMeanShift or HierarchicalMeanShift, or a Pipeline that ends in "
            "one. For other labels, use ProfileDisplay(describe_clusters(X, labels))."
        )
    steps = [step for step in steps if step not in (None, "passthrough")]
    for step in steps:
        X = step.transform(X)
    return model, X, [*steps, model][0]


def _verdict(model: FunctionalMeanShift | HierarchicalMeanShift) -> str:
    if isinstance(model, HierarchicalMeanShift):
        return str(model.summary().attrs["notes"][0])
    count = len(np.unique(model.labels_[~model.outliers_ & (model.labels_ >= 0)]))
    return (
        f"{counted(count, 'cluster')} by mean shift; test_modes tests which are real."
    )


def _has_calendar(curves: Any) -> bool:
    """Return whether each curve has a date of its own. Years may be mere ids."""
    try:
        return read_dates(curves)[1] != "year"
    except ValueError:
        return False
