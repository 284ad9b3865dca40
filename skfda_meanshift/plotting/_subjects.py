"""Subjects against clusters: the share of each, and the dates on which they occur."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike
from pandas.api.types import is_list_like
from skfda.representation import FData

from .._describe.shares import order_by_shares
from .._io.axis import PERIOD_NOUNS, time_axis
from .._subjects import SubjectsLike, dates_in, read_subjects
from .._utils import CurvesLike
from ..preprocessing import SubjectNormalizer
from ._base import add_legend, label_dates, legend_entries, make_panels, read_clusters
from ._calendar import as_dates, period_of
from ._prediction import Model, Prediction
from ._text import as_text

# Up to _MAX_NAMED subjects are all named, and parted by lines.
_MAX_NAMED = 40
_STEPS = {"day": 1, "week": 7, "month": 365.25 / 12, "year": 365.25}


class SubjectDisplay:
    """Each subject's share of each cluster, with like subjects together.

    If the curves have dates, the cluster of each subject on each date is drawn beside
    the shares. Use :meth:`from_estimator` for a fitted model. The constructor takes any
    clustering, and draws nothing until :meth:`plot` is called.

    Args:
        subjects: The subject of each curve, shape (n_curves,).
        labels: The cluster of each curve, shape (n_curves,), or -1 for none.
        dates: The date of each curve, if it is a day, week, month or year.
        outliers: Which curves are outliers, shape (n_curves,); by default, those
            labelled -1.

    Attributes:
        figure_ (Figure): The figure.
        ax_ (Axes): The axes of the shares.
        dates_ax_ (Axes or None): The axes of the dates.
        shares_ (DataFrame):
            A row for each subject, in the order drawn, and a column for each cluster.
            The column -1 has any curves in none.

    See Also:
        :class:`CalendarDisplay`: The periods of one subject.

    Examples:
        >>> display = SubjectDisplay(list("aabbcc"), [0, 0, 1, 1, 0, 1]).plot()
        >>> display.shares_[0].to_dict()
        {'a': 1.0, 'c': 0.5, 'b': 0.0}
    """

    figure_: Figure
    ax_: Axes
    dates_ax_: Axes | None
    shares_: pd.DataFrame

    def __init__(
        self,
        subjects: ArrayLike,
        labels: ArrayLike,
        *,
        dates: ArrayLike | None = None,
        outliers: ArrayLike | None = None,
    ) -> None:
        if not is_list_like(subjects):
            raise TypeError(
                f"subjects is {subjects!r}. Give the subject of each curve."
            )
        given: Any = pd.Index(subjects) if isinstance(subjects, pd.Series) else subjects
        if not isinstance(given, pd.MultiIndex):
            given = read_subjects(given, pd.RangeIndex(len(given)))
        labels, outliers = read_clusters(labels, outliers, len(given))
        self._entries = legend_entries(labels, outliers)
        codes, names = given.factorize(sort=True)
        shares = pd.crosstab(codes, np.where(outliers, -1, labels), normalize="index")
        shares = shares[sorted(shares, key=lambda label: label < 0)]
        order = order_by_shares(shares.to_numpy())
        self.shares_ = shares.iloc[order].rename_axis(columns="cluster")
        self.shares_.index = names[order].set_names(given.names)
        self._rows = np.argsort(order)[codes]
        self._dates: pd.DatetimeIndex | None = None
        self._notes: list[str] = []
        if dates is None:
            return
        days = pd.Index(dates)
        if not isinstance(days, pd.DatetimeIndex) or days.hasnans:
            days = as_dates(list(days))
        days = days.tz_localize(None).normalize()
        if len(days) != len(labels):
            raise ValueError(
                f"dates has length {len(days):,}. Give a date for each of the "
                f"{len(labels):,} curves."
            )
        if pd.MultiIndex.from_arrays([codes, days]).has_duplicates:
            self._notes = ["No dates are drawn: a subject has several curves on one."]
        else:
            self._dates, self._period = days, period_of(days)

    @classmethod
    def from_estimator(
        cls,
        model: Model,
        X: CurvesLike,
        *,
        subjects: SubjectsLike = None,
        ax: Axes | None = None,
    ) -> SubjectDisplay:
        """Label ``X`` with ``model.predict``, and draw the labels by subject.

        Args:
            model: A fitted clusterer of this package, or a pipeline that ends in one.
            X: The fitted curves, or new ones.
            subjects: As for :class:`~skfda_meanshift.HierarchicalMeanShift`. By default
                those of the clusterer, or else of a ``SubjectNormalizer``, or else what
                the ids hold besides a date.
            ax: As for :meth:`plot`.

        Returns:
            The display.
        """
        if (display := subject_display(Prediction(model, X), subjects)) is None:
            raise ValueError(
                "Neither the model nor the ids say whose these curves are. Give "
                "subjects=, with a label for each curve or the name of a column of the "
                "ids."
            )
        return display.plot(ax=ax)

    def plot(self, *, ax: Axes | None = None) -> SubjectDisplay:
        """Draw the subjects.

        Args:
            ax: The axes to draw on or to divide; by default, a new figure.

        Returns:
            The display.
        """
        count, dated = len(self.shares_), self._dates is not None
        notes, step = list(self._notes), -(-count // _MAX_NAMED)
        if dated:
            notes.append(f"Each cell is a {self._period}. Blank ones have no curve.")
        if step > 1:
            notes.append(f"Of the {count:,} subjects, one in {step} is named.")
        widths = (5, 1) if dated else None
        self.figure_, (panels,) = make_panels(
            ax, (1, 1 + dated), self._size(), notes, widths
        )
        first, self.ax_ = panels[0], panels[-1]
        self.dates_ax_ = first if dated else None
        self._draw_shares()
        if dated:
            self._draw_dates(first)
        for panel in panels:
            panel.set(ylim=(count, 0), yticks=[], frame_on=False)
            panel.tick_params(labelsize="small")
            if step == 1:
                across = panel.get_yaxis_transform()
                panel.hlines(range(1, count), 0, 1, "white", transform=across, lw=1.5)
        index = self.shares_.index
        names = [as_text(_joined(name)) for name in index[::step]]
        first.set_yticks(np.arange(0, count, step) + 0.5, names)
        first.tick_params(axis="y", length=0 if step == 1 else 2)
        title = _joined(tuple(filter(None, index.names))) or "Subject"
        first.set_ylabel(as_text(title), size="small")
        add_legend(first, self._entries)
        return self

    def _size(self) -> tuple[float, float]:
        """Return the inches that the subjects need."""
        height = min(0.25 * len(self.shares_), 0.15 * len(self.shares_) + 0.6, 7)
        legend = 0.2 * (len(self._entries) // 4)
        return 7 if self._dates is None else 9, height + 1.2 + legend

    def _draw_shares(self) -> None:
        count = len(self.shares_)
        left, totals = np.zeros(count + 1), np.bincount(self._rows)
        for name, chosen, color in self._entries:
            shares = np.bincount(self._rows, chosen) / totals
            right = left + np.append(shares, shares[-1])
            style: dict[str, Any] = {"step": "post", "color": color, "lw": 0}
            self.ax_.fill_betweenx(range(count + 1), left, right, label=name, **style)
            left = right
        self.ax_.set(xlim=(0, 1), xticks=[0, 0.5, 1])
        self.ax_.xaxis.set_major_formatter(PercentFormatter(1))
        self.ax_.set_xlabel("Share of the curves", size="small")

    def _draw_dates(self, ax: Axes) -> None:
        days, step = date2num(self._dates), _STEPS[self._period]
        columns = np.rint((days - days.min()) / step).astype(int)
        cells = np.zeros((len(self.shares_), columns.max() + 1, 4), np.uint8)
        for _, chosen, color in self._entries:
            cells[self._rows[chosen], columns[chosen]] = 255 * to_rgba_array(color)
        extent = days.min(), days.min() + step * cells.shape[1], len(cells), 0
        ax.imshow(
            cells, aspect="auto", interpolation="none", extent=extent, origin="upper"
        )
        label_dates(ax.xaxis, 10)


def _joined(name: Any) -> str:
    return ", ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def subject_display(found: Prediction, option: Any = None) -> SubjectDisplay | None:
    """Return the display for some labelled curves, if their subjects are known."""
    ids, model = found.ids, found.model
    dated = [i for i in range(ids.nlevels) if dates_in(ids.get_level_values(i))]
    dates = dates_in(ids)[0] if len(dated) == 1 else None
    options = [option, model.subjects_ if found.is_fitted else None]
    # A name serves for new curves too, but a label for each fitted curve does not.
    own: Any = model.subjects
    if np.size(own) in range(1, ids.nlevels + 2):
        options.append(own)
    # A normalizer has just transformed these curves, so its option serves for them.
    options += [s._option for s in found.steps if isinstance(s, SubjectNormalizer)]
    if dates is not None and ids.nlevels > 1:
        options.append(ids.droplevel(dated[0]))
    if (option := next((o for o in options if o is not None), None)) is None:
        return None
    subjects = option
    if not (isinstance(option, pd.MultiIndex) and len(option) == len(ids)):
        subjects = read_subjects(option, ids, isinstance(found.named, pd.DataFrame))
    display = SubjectDisplay(
        subjects, found.labels, dates=dates, outliers=found.outliers
    )
    if isinstance(found.named, FData) and (period := time_axis(found.named).period):
        display._period = PERIOD_NOUNS[period]
    return display
