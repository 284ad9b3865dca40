"""What curves remember of the data behind them, and the check of new data by it.

scikit-fda's classes have no place for typed ids, column labels or a time zone. The
readers therefore attach a ``Source`` to the ``dataset_name``, which slices, copies and
transformers all keep. To other code that name is empty, and equal to None.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from .._messages import counted, in_language, warn
from .._utils import Floats
from .frames import plain
from .times import date_range_of

# Times that differ by _TOLERANCE of a step are the same. So are those that differ by
# up to _MAX_ROUNDING of a step, if one is the other rounded to a number of decimals.
_TOLERANCE, _MAX_ROUNDING = 1e-3, 0.05
# The first _N_COMPARED curves show whether they are still as they were read.
_N_COMPARED = 200


@dataclass(frozen=True, eq=False)
class Source:
    """How some curves were read.

    Attributes:
        names: The ``sample_names`` of all the curves.
        ids: The same, in the caller's own types.
        labels: The labels of the columns, if the grid does not hold them.
        headers: The text of the column for each time, if it named a unit or a period.
        n_positions: The length of the longest series, if times are only positions.
        unequal: Whether such series differed in length.
        zone: The time zone by whose clock a series was cut.
        reread: Reads other data in the same way, or returns None for another form.
        checksums: A number for each curve, which any transformation changes.
    """

    names: Sequence[str] = ()
    ids: pd.Index | None = None
    labels: Sequence[Any] = ()
    headers: dict[float, str] = field(default_factory=dict)
    n_positions: int = 0
    unequal: bool = False
    zone: str | None = None
    reread: Callable[[Any], Any] | None = None
    checksums: Floats = field(default_factory=lambda: np.empty(0))


class _NameWithSource(str):
    """An empty ``dataset_name`` that holds a ``Source``."""

    source: Source

    def __eq__(self, other: object) -> bool:
        return other is None or (isinstance(other, str) and not other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def source_of(X: Any) -> Source:
    """Return the source of functional data, which is empty if we did not read them."""
    name = X.dataset_name
    return name.source if isinstance(name, _NameWithSource) else Source()


def attach_source(X: Any, source: Source) -> Any:
    """Give ``X``, which must be our own copy, its source."""
    X.dataset_name = _NameWithSource()
    X.dataset_name.source = source
    return X


def checksums(X: FDataGrid | FDataIrregular) -> Floats:
    """Return each curve's largest value plus its smallest, whatever its gaps."""
    if isinstance(X, FDataGrid):
        values = X.data_matrix.ravel()
        starts = np.arange(len(X), dtype=np.int64) * X.data_matrix[0].size
    else:
        values = X.values.ravel()
        starts = X.start_indices * X.dim_codomain
    with np.errstate(all="ignore"):
        return np.fmax.reduceat(values, starts) + np.fmin.reduceat(values, starts)


def ids_of(X: Any) -> pd.Index:
    """Return the ids of functional data in the caller's types, or else their names."""
    names, source = X.sample_names, source_of(X)
    if all(name is None for name in names):
        return pd.RangeIndex(len(names))
    if source.ids is not None:
        if list(names) == list(source.names):
            return source.ids
        row_of = {name: row for row, name in enumerate(source.names)}
        if all(name in row_of for name in names):
            return source.ids[[row_of[name] for name in names]]
    return pd.Index(list(names))


def same_grid(first: Floats, second: Floats) -> bool:
    """Return whether two grids differ by no more than rounding."""
    if first.shape != second.shape:
        return False
    step = np.abs(np.diff(first)).min() if len(first) > 1 else 0
    error = np.abs(first - second).max()
    if error <= _TOLERANCE * step:
        return True
    return error <= _MAX_ROUNDING * step and any(
        np.allclose(a.round(decimals), b, rtol=1e-7, atol=0)
        for a, b in ((first, second), (second, first))
        for decimals in range(12)
    )


@dataclass(frozen=True, eq=False)
class FittedInput:
    """What an estimator or a transformer saw in ``fit``.

    Attributes:
        time: The name of the argument, which holds any period and its start.
        channels: The names of the channels.
        grid: The common grid, if the curves had one.
        source: How the curves were read.
    """

    time: str | None
    channels: tuple[str | None, ...]
    grid: Floats | None
    source: Source

    @classmethod
    def of(cls, X: Any) -> FittedInput:
        """Describe functional data."""
        source = source_of(X)
        # A new table would not match fitted curves that were transformed.
        if source.reread is not None and not (
            isinstance(X, FDataGrid | FDataIrregular)
            and np.isin(checksums(X[:_N_COMPARED]), source.checksums).all()
        ):
            source = replace(source, reread=None)
        on_grid = isinstance(X, FDataGrid) and X.dim_domain == 1
        grid = np.array(X.grid_points[0], dtype=float) if on_grid else None
        return cls(X.argument_names[0], tuple(X.coordinate_names), grid, source)

    def reread(self, data: Any) -> Any:
        """Read data that come in the fitted form, and return any others as they are."""
        found = None if self.source.reread is None else self.source.reread(data)
        return data if found is None else found

    def match(self, X: Any) -> Any:
        """Return functional data in the fitted order, and warn of what else differs."""
        if isinstance(X, FDataGrid | FDataIrregular) and X.dim_domain == 1:
            X = self._match_times(self._match_labels(X))
        X = self._match_channels(X)
        self._check_time_name(X)
        zone, fitted = source_of(X).zone, self.source.zone
        if zone and fitted and zone != fitted:
            warn(
                f"The new series was cut by the clock of the time zone {zone}, but the "
                f"fitted one by that of {fitted}. To follow the fitted clock, give "
                f"split_series timezone={fitted!r}."
            )
        return X

    def _match_channels(self, X: Any) -> Any:
        new, fitted = list(X.coordinate_names), list(self.channels)
        if None in (*new, *fitted) or len(new) != len(fitted):
            return X
        order = _order_by_name(new, fitted)
        if order == list(range(len(new))):
            return X
        if order is not None and isinstance(X, FDataGrid):
            values = X.data_matrix[..., order]
            return X.copy(data_matrix=values, coordinate_names=fitted)
        if order is not None and isinstance(X, FDataIrregular):
            return X.copy(values=X.values[:, order], coordinate_names=fitted)
        rename = in_language(
            python=f"set X.coordinate_names = {fitted}", r="rename them"
        )
        warn(
            f"The new curves have the channels {new}, but the fitted ones had "
            f"{fitted}. They are compared by position. If that is right, {rename}; "
            "if not, give the fitted channels."
        )
        return X.copy(coordinate_names=fitted)

    def _match_labels(self, X: FDataGrid | FDataIrregular) -> Any:
        source, fitted = source_of(X), list(self.source.labels)
        new = list(source.labels)
        order = _order_by_name(new, fitted)
        if not new or not fitted or order == list(range(len(new))):
            return X
        if order is None and date_range_of(X):
            return X  # Dates are compared by their origins.
        on_grid = isinstance(X, FDataGrid) and len(X.grid_points[0]) == len(new)
        if order is not None and on_grid:
            X = X.copy(data_matrix=X.data_matrix[:, order], argument_names=[self.time])
        else:
            pairs = zip(new, fitted, strict=False)
            first = next((f", first {a!r} from {b!r}" for a, b in pairs if a != b), "")
            warn(
                f"The columns of the new curves run from {new[0]!r} to {new[-1]!r}, "
                f"and the fitted ones from {fitted[0]!r} to {fitted[-1]!r}. Their "
                f"labels differ{first}, and they are compared by position. If that is "
                "wrong, give the fitted columns in the fitted order."
            )
        return attach_source(X.copy(), replace(source, labels=fitted))

    def _match_times(self, X: FDataGrid | FDataIrregular) -> Any:
        source, fitted = source_of(X), self.source
        count, longest = source.n_positions, fitted.n_positions
        if min(count, longest) > 1 and count != longest:
            if fitted.unequal:
                # Each sample put its own longest series on [0, 1].
                times = X.grid_points[0] if isinstance(X, FDataGrid) else X.points
                X = _with_times(X, np.rint(times * (count - 1)) * (1 / (longest - 1)))
                attach_source(X, replace(source, n_positions=longest))
            if source.unequal and not fitted.unequal:
                warn(
                    f"The new series differ in length, and the longest, of {count} "
                    f"values, is stretched to the fitted length, {longest}. To compare "
                    "them position by position, give to_fdata their times with grid=."
                )
            elif fitted.unequal and count > longest:
                warn(
                    f"A new series has {count} values, and the longest fitted one had "
                    f"{longest}. Its end lies beyond the fitted times."
                )
        if isinstance(X, FDataGrid) and self.grid is not None:
            grid = np.asarray(X.grid_points[0], dtype=float)
            if not np.array_equal(grid, self.grid) and same_grid(self.grid, grid):
                return _with_times(X, self.grid.copy())
        return X

    def _check_time_name(self, X: Any) -> None:
        new, fitted = X.argument_names[0], self.time
        if new is None or fitted is None or (date_range_of(X) and " since " in fitted):
            return  # Dates are compared by their origins.
        if _unit(new) != _unit(fitted):
            rename = in_language(
                python=f"; if not, set X.argument_names = [{fitted!r}]", r=""
            )
            warn(
                f"The times of the new curves are {new!r}, but those of the fitted "
                f"ones were {fitted!r}. If they differ in unit or in start, give the "
                f"fitted ones{rename}."
            )


def _unit(time_name: str) -> str:
    """Return the name of an argument without a first date, or a start at midnight."""
    name = plain(time_name).partition(" since ")[0].removesuffix(" after 00:00")
    return name.removesuffix("s")


def _order_by_name(new: list[Any], fitted: list[Any]) -> list[int] | None:
    """Return where each fitted name stands among the new, if they are the same set."""
    ours, theirs = list(map(plain, fitted)), list(map(plain, new))
    if ours == theirs and (new == fitted or len(set(ours)) == len(ours)):
        return list(range(len(ours)))
    if len(set(ours)) < len(ours):  # Some differ only in case.
        ours, theirs = fitted, new
    place = {name: at for at, name in enumerate(theirs)}
    if len(place) == len(ours) == len(theirs) and place.keys() == set(ours):
        return [place[name] for name in ours]
    return None


def _with_times(X: FDataGrid | FDataIrregular, times: Floats) -> Any:
    domain = [(times.min(), times.max())]
    if isinstance(X, FDataGrid):
        return X.copy(grid_points=times, domain_range=domain)
    return X.copy(points=times, domain_range=domain)


def describe_input(template: Any, n_curves: int) -> str:
    """Say in one line what was read, given a curve with the sample's grid and names."""
    if isinstance(template, FDataGrid):
        size = " x ".join(f"{len(grid):,}" for grid in template.grid_points) + " points"
    else:
        size = counted(template.n_basis, "basis function")
    parts = [f"{counted(n_curves, 'curve')} of {size}"]
    source = source_of(template)
    if template.dim_domain == 1:
        low, high = template.domain_range[0]
        if source.labels:
            span = f"{source.labels[0]} to {source.labels[-1]}"
        elif template.argument_names[0]:
            span = f"{template.argument_names[0]}, {low:g} to {high:g}"
        else:
            span = f"{low:g} to {high:g}"
        parts.append(
            f"time: {span} ({source.zone})" if source.zone else f"time: {span}"
        )
    if any(template.coordinate_names):
        names = ", ".join(map(str, template.coordinate_names))
        parts.append(f"channels: {shorten(names, 120, placeholder=' ...')}")
    elif template.dim_codomain > 1:
        parts.append(f"channels: {template.dim_codomain}")
    return "; ".join(parts)
