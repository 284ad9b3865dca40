"""The check of new data against the source of the fitted curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
from skfda import FDataGrid
from skfda.representation import FDataIrregular

from .._messages import counted, in_language, warn
from .._utils import Floats
from .axis import PLAIN_YEAR, TimeAxis, time_axis
from .frames import column_labels, plain
from .provenance import Recipe, Source, attach_source, digests, ids_of, source_of
from .reader import is_ragged, read_curves
from .splitting import cut_series

# Times that differ by _TOLERANCE of a step are the same. So are those that differ by
# up to _MAX_ROUNDING of a step, if one is the other rounded to a number of decimals.
_TOLERANCE, _MAX_ROUNDING = 1e-3, 0.05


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
        time: What the times measure.
        channels: The names of the channels.
        grid: The common grid, if the curves had one.
        source: How the curves were read.
    """

    time: TimeAxis
    channels: tuple[str | None, ...]
    grid: Floats | None
    source: Source

    @classmethod
    def of(cls, X: Any) -> FittedInput:
        """Describe functional data."""
        source, time = source_of(X), time_axis(X)
        on_grid = isinstance(X, FDataGrid) and X.dim_domain == 1
        grid = np.array(X.grid_points[0], dtype=float) if on_grid else None
        recipe = source.recipe
        if not _are_as_read(X, source):
            recipe = None  # A new table would not match curves that were transformed.
        elif recipe is not None and recipe.in_columns:
            ids, request = list(ids_of(X)), recipe.request
            request = replace(request, value=None if request.value is None else ids)
            recipe = replace(recipe, request=request, labels=recipe.labels.union(ids))
        source = replace(source, recipe=recipe, digests=None)
        return cls(time, tuple(X.coordinate_names), grid, source)

    def reread(self, data: Any) -> Any:
        """Read data that come in the fitted form, and return any others as they are."""
        if (recipe := self.source.recipe) is None:
            return data
        request, labels = recipe.request, recipe.labels
        if labels and request.cut is None:
            return self._reread_table(data, recipe)
        if type(data).__name__ != recipe.kind:
            return data
        if request.cut is not None:
            other = labels and labels.isdisjoint(column_labels(data))
            return data if other else cut_series(data, request)
        if isinstance(data, np.ndarray | list | tuple) and not is_ragged(data):
            no_options = all(option is None for option in vars(request).values())
            as_rows = request.grid is None and np.shape(data)[1:] == (recipe.n_times,)
            if no_options or as_rows:
                return data
        return read_curves(data, request)

    def _reread_table(self, data: Any, recipe: Recipe) -> Any:
        """Read a table with some of the fitted labels, or one row of it."""
        request, values, table = recipe.request, list(recipe.values), data
        if isinstance(data, pd.Series) and values and set(values) <= set(data.index):
            table = data.to_frame().T.infer_objects()
        if recipe.labels.isdisjoint(columns := column_labels(table)):
            return data
        if values and set(values) <= set(columns) <= recipe.labels:
            # The columns keep their roles, however few rows there are to tell them by.
            types = self.source.id_types
            keys = [key for key in types.labels if key in columns] if types else []
            return read_curves(table, replace(request, id=keys or None, value=values))
        levels = table.index.names if isinstance(table, pd.DataFrame) else []
        try:
            for option in ("id", "time", "value"):
                request.columns(option, [*columns, *levels])
        except ValueError:
            return data
        return read_curves(table, request)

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
        if order is None and time_axis(X).is_dated:
            return X  # Dates are compared by their origins.
        on_grid = isinstance(X, FDataGrid) and len(X.grid_points[0]) == len(new)
        if order is not None and on_grid:
            X = X.copy(
                data_matrix=X.data_matrix[:, order], argument_names=[self.time or None]
            )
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
        new, fitted = time_axis(X), self.time
        if not (new and fitted) or (new.is_dated and fitted.is_dated):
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


def _are_as_read(X: Any, source: Source) -> bool:
    """Tell whether no curve has changed, and warn of dates that may have been mixed."""
    discrete = isinstance(X, FDataGrid | FDataIrregular) and X.dim_domain == 1
    if source.digests is None or not discrete:
        return False
    if (known := pd.Index(digests(X)).isin(source.digests)).all():
        return True
    # Filling gaps changes only some curves too, but leaves them on a grid.
    unfilled = source.complete or isinstance(X, FDataIrregular)
    joined = len(X) > len(source.digests) or (known.any() and unfilled)
    if joined and (axis := time_axis(X)).is_dated:
        warn(
            f"The times of all curves count as {axis!r}, but some were joined to the "
            "others or changed after reading. concatenate() ignores the first date of "
            "all samples but the first, so join the tables and read them together. If "
            "the times are right, set X.argument_names = ['days']."
        )
    return False


def _unit(axis: TimeAxis) -> str:
    """Return the name of an argument without a first date, or a start at midnight."""
    bare = axis.is_dated or axis == TimeAxis("hours", PLAIN_YEAR, "D")
    return plain(axis.unit if bare else axis).removesuffix("s")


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
