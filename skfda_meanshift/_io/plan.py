"""The caller's layout options, the plan chosen from them, and building the curves."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from .._messages import Problem, in_language, name_curve, position
from .._utils import Bools, Floats, Ints
from .axis import time_axis
from .frames import are_whole, plain
from .ids import listed
from .times import Times, all_times, as_written

# --- Layout options ---


Columns: TypeAlias = Hashable | Sequence[Hashable]


@dataclass(frozen=True)
class Request:
    """The options of :func:`to_fdata`, and any ``Cut`` of :func:`split_series`."""

    id: Columns = None
    time: Columns = None
    value: Columns = None
    time_axis: int | None = None
    grid: Any = None
    date_format: str | None = None
    repeats: str | None = None
    origin: str | None = None
    cut: Any = None

    @property
    def fixes_layout(self) -> bool:
        """Whether the options say that each row is a curve, or name its values."""
        return any(v is not None for v in (self.value, self.time_axis, self.grid))

    def refuse(self, layout: str, *options: str) -> None:
        """Refuse options that mean nothing in this layout."""
        for option in options:
            if (given := getattr(self, option)) is not None:
                raise ValueError(
                    f"{option}={given!r:.60} has no meaning for {layout}. Leave it out."
                )

    def times(self, count: int) -> Times:
        """Return the given grid, or else ``count`` even times over [0, 1]."""
        if self.grid is None:
            return Times(np.linspace(0, 1, count), by_position=True)
        return all_times(self.grid, "grid", self.date_format)

    def columns(self, option: str, labels: Sequence[Any]) -> list[Any]:
        """Return the labels that an option names. Padding around them is ignored."""
        given = getattr(self, option)
        if given is None:
            return []
        known = list(labels)
        several = np.iterable(given) and not isinstance(given, str)
        is_tuple_label = isinstance(given, tuple) and given in known
        wanted = list(given) if several and not is_tuple_label else [given]
        texts = {str(label).strip("\ufeff \xa0"): label for label in known}
        for name in wanted:
            if name not in known and str(name) not in texts:
                close = [text for text in texts if plain(text) == plain(name)]
                close = close or get_close_matches(str(name), texts, 1)
                more = "..." if len(known) > 8 else ""
                advice = f"Did you mean {close[0]!r}?" if close else "Give one of them."
                raise ValueError(
                    f"{option}={name!r} is not among the names {known[:8]}{more}. "
                    f"{advice}"
                )
        return [name if name in known else texts[str(name)] for name in wanted]


# --- The plan, and building curves from it ---


@dataclass(frozen=True)
class Plan:
    """The numbers of the data, each with its curve and its time.

    Attributes:
        values: Indexed by curve, time and perhaps coordinate; or, if there is a
            ``curve``, by point and coordinate.
        times: The time of each column of ``values``, or of each point.
        entries: The same times as the user wrote them.
        samples: The names of the curves.
        coordinates: The names of their coordinates.
        curve: The curve of each point, where curves have their own times.
        count: The number of such curves.
        problems: Signs that the data may have been misread.
        columns: The labels of a wide table's columns of values.
    """

    values: Floats
    times: Times
    entries: Any = None
    samples: Sequence[str] | None = None
    coordinates: Sequence[str] | None = None
    curve: Ints | None = None
    count: int = 0
    problems: Sequence[Problem] = ()
    columns: Sequence[Any] = ()

    def quote(self, at: int) -> str:
        """Return a time as the user wrote it."""
        entries = self.times.values if self.entries is None else self.entries
        return as_written(pd.Index(entries, tupleize_cols=False)[at])

    def name_curves(self, rows: Ints) -> str:
        """Return "Curve 3 ('a') has", or "2 curves ('a', 'b') have"."""
        names = [self.samples[at] if self.samples else position(at) for at in rows]
        if len(rows) == 1:
            return f"{name_curve(rows[0], names[0] if self.samples else None)} has"
        return f"{listed(names, 'curve')} have"


def build(plan: Plan, repeats: str | None = None) -> FDataGrid | FDataIrregular:
    """Return the curves, sorted by time. NaN is kept if the plan has a common grid."""
    names = {
        "sample_names": plan.samples,
        "argument_names": (plan.times.name,),
        "coordinate_names": plan.coordinates,
    }
    if plan.curve is None:
        return FDataGrid(*_sorted_grid(plan, repeats), **names)
    times, values, sizes = _sorted_points(plan, plan.curve, repeats)
    if np.ptp(sizes) or np.ptp(times.reshape(plan.count, -1), axis=0).any():
        return FDataIrregular(np.cumsum(sizes) - sizes, times, values, **names)
    values = values.reshape(plan.count, sizes[0], -1)
    return FDataGrid(values, times[: sizes[0]], **names)


def average_repeats(new: Bools, values: Floats) -> tuple[Floats, Ints]:
    """Average each run of rows, given where the runs start.

    Returns:
        The means, and the first row of each run whose values disagree.
    """
    if new.all():
        return values, np.empty(0, np.intp)
    first = np.flatnonzero(new)
    known = ~np.isnan(values)
    low, high = np.fmin.reduceat(values, first), np.fmax.reduceat(values, first)
    means = np.add.reduceat(np.where(known, values, 0), first)
    with np.errstate(invalid="ignore"):
        means /= np.add.reduceat(known, first, dtype=np.int32)
    differ = (low < high).reshape(len(first), -1).any(axis=1)
    return np.where(low == high, low, means), first[differ]


def _sorted_grid(plan: Plan, repeats: str | None) -> tuple[Floats, Floats]:
    """Return the values and the grid, with each time once."""
    times = plan.times.values
    shape = plan.values.shape
    if not plan.values.size:
        raise ValueError(f"The data hold no values: their shape is {shape}.")
    if len(times) != shape[1]:
        raise ValueError(
            f"grid has {len(times)} times, but the curves have {shape[1]} values. "
            "Give one time for each."
        )
    order = np.argsort(times, kind="stable")
    new = np.diff(times[order], prepend=np.nan) != 0
    values, conflicts = average_repeats(new, plan.values[:, order].swapaxes(0, 1))
    if len(conflicts) and repeats != "mean":
        raise ValueError(
            f"The time {plan.quote(order[conflicts[0] + 1])} occurs twice. Drop the "
            "repeats, or average them with repeats='mean'; if they belong to different "
            f"curves, name those with id=.{_clock_change_advice(plan)}"
        )
    return values.swapaxes(0, 1), times[order][new]


def sort_points(plan: Plan, curve: Ints) -> tuple[Ints, Bools]:
    """Return the points that have values by curve and time, and which are no repeat."""
    order = np.lexsort((plan.times.values, curve))
    order = order[~np.isnan(plan.values[order]).all(axis=1)]
    times, curve = plan.times.values[order], curve[order]
    new = (np.diff(times, prepend=np.nan) != 0) | (np.diff(curve, prepend=-1) != 0)
    return order, new


def describe_repeat(plan: Plan, curve: Ints, point: int) -> str:
    """Say that a point has the time of another in its curve, but not its value."""
    advice = in_language(
        python="id=; otherwise average them with repeats='mean'."
        + _clock_change_advice(plan),
        r="the ids, as in value ~ time | id + arm; otherwise average them, as with "
        "aggregate(), or let smooth_curves() fit them all.",
    )
    return (
        f"{plan.name_curves(curve[[point]])} two values at the time "
        f"{plan.quote(point)}. If they belong to different curves, add the column "
        f"that tells them apart to {advice}"
    )


def _sorted_points(
    plan: Plan, curve: Ints, repeats: str | None
) -> tuple[Floats, Floats, Ints]:
    """Return times and values by curve and time, and the number in each curve."""
    order, new = sort_points(plan, curve)
    sizes = np.bincount(curve[order[new]], minlength=plan.count)
    if not sizes.all():
        raise ValueError(
            f"{plan.name_curves(np.flatnonzero(sizes == 0))} no values. Drop "
            "such curves."
        )
    values, conflicts = average_repeats(new, plan.values[order])
    if len(conflicts) and repeats != "mean":
        text = describe_repeat(plan, curve, order[conflicts[0] + 1])
        if len(found := np.unique(curve[order[conflicts]])) > 1:
            text += f" In all, {plan.name_curves(found)} such repeats."
        raise ValueError(text)
    return plan.times.values[order[new]], values, sizes


def _clock_change_advice(plan: Plan) -> str:
    if plan.times.origin is None or are_whole(plan.times.values):
        return ""
    return (
        " If the clocks went back then, give the times their zone, with "
        "tz_localize(zone, ambiguous='infer')."
    )


def as_points(X: FDataGrid | FDataIrregular) -> tuple[Floats, Floats, Ints]:
    """Return the time, the values and the curve of each point that has a value."""
    if isinstance(X, FDataGrid):
        curve, column = np.nonzero(~np.isnan(X.data_matrix).all(axis=-1))
        return X.grid_points[0][column], X.data_matrix[curve, column], curve
    sizes = np.diff(X.start_indices, append=len(X.points))
    return X.points[:, 0], X.values, np.repeat(np.arange(len(X)), sizes)


def has_gaps(X: FDataGrid | FDataIrregular) -> bool:
    """Return whether some curve has no value at a time at which another may."""
    return isinstance(X, FDataIrregular) or np.isnan(X.data_matrix).all(axis=-1).any()


def rebuilt(X: FDataGrid | FDataIrregular, from_first: bool = False) -> Any:
    """Return the curves at the times at which they have values, or since the first."""
    times, values, curve = as_points(X)
    name = X.argument_names[0]
    if from_first:
        times = since_first(times, curve)
        name = f"{time_axis(X).unit or 'time'} since the first observation"
    samples = X.sample_names if any(X.sample_names) else None
    plan = Plan(
        values, Times(times, name), None, samples, X.coordinate_names, curve, len(X)
    )
    return build(plan).copy(dataset_name=X.dataset_name)


def since_first(times: Floats, curve: Ints) -> Floats:
    """Return each time less the first of its curve, with equal intervals kept equal."""
    first = pd.Series(times).groupby(curve).transform("min").to_numpy()
    n_digits = np.ceil(np.log10(np.abs(times).max(initial=0) or 1))
    return np.round(times - first, 13 - int(n_digits))
