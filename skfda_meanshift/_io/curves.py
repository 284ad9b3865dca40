"""Validate the estimators' input: curves as rows with a layout, and weights."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from skfda import FDataBasis, FDataGrid
from skfda.representation import FData, FDataIrregular

from .._messages import (
    TO_FDATA,
    Problem,
    counted,
    in_language,
    name_curve,
    position,
    warn_or_raise,
)
from .._parallel import Task, Workers, dask_client, on_cluster
from .._utils import CurvesAsGiven, CurvesLike, Floats, Ints, require_memory, spans
from .axis import date_range_of, other_start, warn_of_other_start
from .checks import header_rows, non_observations, require_one_header, shifted_columns
from .frames import (
    as_frame,
    frame_numbers,
    has_id_name,
    is_default,
    require_valid_header,
    unmasked,
)
from .plan import Request
from .provenance import ids_of
from .reader import (
    array_problems,
    fdata_in_column,
    is_ragged,
    nested_columns,
    time_dimensions,
)
from .source import describe_input, same_grid
from .tables import column_roles, flatten_header, split_channels, undeclared_long_table
from .times import as_written

# --- Layout of a sample: grid, basis or table ---


@dataclass(frozen=True)
class Layout:
    """The representation of a sample, without its values.

    Attributes:
        template: One zero curve with the sample's grid or basis and names.
        table: Whether the caller gave an array or a DataFrame.
        columns: The column labels of a pandas frame, which its results get too.
        labels: The column labels of a data frame of any library.
    """

    template: FDataGrid | FDataBasis
    table: bool = False
    columns: pd.Index | None = None
    labels: pd.Index | None = None

    @property
    def n_channels(self) -> int:
        """The number of neighbouring values in a row that share a time."""
        return self.template.dim_codomain if isinstance(self.template, FDataGrid) else 1

    @property
    def grid_points(self) -> list[Floats]:
        """The grid of each argument. For a basis, one that shows all its detail."""
        template = self.template
        if not isinstance(template, FDataBasis):
            return [np.asarray(grid, dtype=float) for grid in template.grid_points]
        count = max(201, 8 * template.n_basis) if template.dim_domain == 1 else 33
        return [np.linspace(a, b, count) for a, b in template.domain_range]

    def fdata(self, values: Floats, names: Any = None) -> FDataGrid | FDataBasis:
        """Return rows of values as functional data."""
        names = (None,) * len(values) if names is None else names
        if isinstance(self.template, FDataBasis):
            basis = self.template.basis
            return self.template.copy(
                basis=basis, coefficients=values, sample_names=names
            )
        shape = (len(values), *self.template.data_matrix.shape[1:])
        return self.template.copy(data_matrix=values.reshape(shape), sample_names=names)

    def wrap(self, values: Floats) -> CurvesAsGiven:
        """Return rows of values in the caller's representation."""
        if self.columns is not None:
            return pd.DataFrame(values, columns=self.columns)
        return values if self.table else self.fdata(values)

    def require_same(self, other: "Layout") -> None:
        """Raise unless ``other`` holds the same kind of curves."""
        new, fitted = date_range_of(other.template), date_range_of(self.template)
        if not self._matches(other.template):
            advice = (
                "Convert them with X.to_basis(basis)."
                if isinstance(self.template, FDataBasis)
                else "Put them on the fitted grid with X.to_grid(grid_points)."
            )
            if other.template.dim_codomain != self.template.dim_codomain:
                advice = "Give the fitted channels."
            if other.table and not self.table:
                advice = (
                    f"Read them as the fitted ones were, as with {TO_FDATA}, and "
                    "prepare them in the same way."
                )
            if start := other_start(new, fitted):
                advice = (
                    f"{start} Give them on the fitted dates, or put a "
                    "LocalPolynomialSmoother before the model in a pipeline."
                )
            raise ValueError(
                f"The new curves are {other}, but the fitted ones were {self}. {advice}"
            )
        warn_of_other_start(new, fitted)
        if self.labels is None or other.labels is None:
            return
        named = self.columns is not None and other.columns is not None
        ours, theirs = (c if named else c.map(str) for c in (self.labels, other.labels))
        if not ours.equals(theirs):
            text = (
                f"The new curves have the columns {other.labels!r}, but the fitted "
                f"ones had {self.labels!r}. Give the same columns in the same order."
            )
            # Other libraries make up labels, where pandas leaves none.
            warn_or_raise([Problem(text, is_error=named)])

    def _matches(self, theirs: Any) -> bool:
        ours = self.template
        if isinstance(ours, FDataBasis):
            return isinstance(theirs, FDataBasis) and bool(ours.basis == theirs.basis)
        return (
            isinstance(theirs, FDataGrid)
            and ours.data_matrix.shape == theirs.data_matrix.shape
            and all(
                same_grid(np.asarray(a, dtype=float), np.asarray(b, dtype=float))
                for a, b in zip(ours.grid_points, theirs.grid_points, strict=True)
            )
        )

    def __str__(self) -> str:
        if isinstance(self.template, FDataBasis):
            return f"in the basis {self.template.basis!r}"
        if self.table:
            return f"rows of {self.template.data_matrix.shape[1]} columns"
        grids = " x ".join(
            f"{len(g)} points {np.array2string(g, threshold=6, precision=6)}"
            for g in self.template.grid_points
        )
        text = (
            f"on a grid of {grids} with {self.template.dim_codomain} value(s) a point"
        )
        if any(self.template.coordinate_names):
            text += f", {list(self.template.coordinate_names)}"
        if name := self.template.argument_names[0]:
            text += f", against {name!r}"
        return text


# --- Dask arrays, read a chunk at a time ---


def is_chunked(X: Any) -> bool:
    """Return whether ``X`` is a Dask array, without importing Dask."""
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(X, module.Array)


def map_chunks(task: Task, shared: Any, rows: Any) -> list:
    """Return ``task(shared, (first row, chunk))`` for each chunk of whole rows."""
    import dask

    rows = rows.rechunk({1: -1})
    starts = np.cumsum([0, *rows.chunks[0][:-1]]).tolist()
    items = list(map(dask.delayed, zip(starts, rows.to_delayed()[:, 0], strict=True)))
    if (client := dask_client()) is not None:
        return list(on_cluster(client, task, shared, items))
    shared = dask.delayed(shared, traverse=False)
    return list(dask.compute(*(dask.delayed(task)(shared, item) for item in items)))


def take_rows(rows: Any, index: Ints | None) -> Any:
    """Bring the rows at ``index``, or all of them, into memory."""
    if index is None:
        return rows.compute()
    wanted, place = np.unique(index, return_inverse=True)
    return np.concatenate(map_chunks(_pick, wanted, rows))[place]


def _pick(wanted: Ints, item: tuple[int, Any]) -> Any:
    start, chunk = item
    inside = (wanted >= start) & (wanted < start + len(chunk))
    return unmasked(chunk[wanted[inside] - start])


# --- Tables with one curve a row, on an even grid ---


def as_rows(X: Any, frame: pd.DataFrame | None) -> Any:
    """Return ``X`` as an array, uncopied if it can be. ``frame`` is any frame of it."""
    if issparse(X):
        raise TypeError("X is sparse, but curves are dense. Pass X.toarray().")
    if frame is not None:
        return _frame_rows(frame)
    if isinstance(X, pd.Series) and X.index.nlevels > 1 and not is_ragged(X):
        raise ValueError(
            f"X is one series, with levels in its index. Read it with {TO_FDATA}(X)."
        )
    try:
        rows = np.asarray(unmasked(X))
        return rows.astype(float) if rows.dtype.kind in "OUS" else rows
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"X is not a table of numbers ({error}). Give an FDataGrid, an FDataBasis, "
            f"or rows of numbers of equal length. {TO_FDATA}(X) reads other layouts."
        ) from error


def _frame_rows(frame: pd.DataFrame) -> Any:
    require_valid_header(frame)
    dtypes = set(frame.dtypes)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iufc" for dtype in dtypes):
        return frame.to_numpy()
    for label, column in frame.items():
        if isinstance(column.array, FData):
            raise ValueError(
                f"Column {label!r} holds whole curves, beside other columns. Give it "
                f"alone: X[{label!r}]."
            )
    if nested := nested_columns(frame):
        raise ValueError(
            f"Column {nested[0]!r} holds a series in each cell. Read such a nested "
            f"table with {TO_FDATA}(X)."
        )
    try:
        return frame_numbers(
            frame, f"If it names them, use {TO_FDATA}(X, id={{label}})."
        )
    except ValueError:  # Another layout needs other advice.
        require_one_header(frame)
        warn_or_raise(replace(p, is_error=True) for p in _layout_problems(frame))
        roles = column_roles(frame, Request())
        warn_or_raise(
            _for_estimator(p, True) for p in roles.table_problems if p.is_error
        )
        raise


def _table_problems(X: Any, frame: pd.DataFrame | None, rows: Any) -> Iterator[Problem]:
    """Detect signs that the rows are not curves on an even grid.

    Results must line up with the table, so the estimators drop and move nothing.
    Columns get their roles as in ``to_fdata``, and any difference is a problem.
    """
    if frame is not None:
        yield from _frame_problems(frame)
        return
    is_xarray = type(X).__module__.startswith("xarray")
    if is_xarray and X.ndim == 2 and time_dimensions(X) == [time := X.dims[0]]:
        sign = f"X has the dimensions {list(X.dims)}, so its rows are times. Read"
        yield _suggest_to_fdata(sign, f", time={time!r}", time == "time")
    of_series = isinstance(X, list | tuple) and all(isinstance(v, pd.Series) for v in X)
    if of_series and not all(series.index.equals(X[0].index) for series in X):
        yield _suggest_to_fdata(
            "The series have different indices, but their values are compared by "
            "position. To use the indices as times, read"
        )
    yield from map(_for_estimator, array_problems(rows))


def _for_estimator(problem: Problem, is_error: bool = False) -> Problem:
    """Point to ``to_fdata`` for a problem's options, which the estimators lack."""
    arguments = f"X, {problem.options}" if problem.options else "X"
    text = (
        f"{problem.text} The options are for to_fdata, as in {TO_FDATA}({arguments})."
    )
    return Problem(text, is_error)


def _suggest_to_fdata(sign: str, options: str = "", is_error: bool = False) -> Problem:
    return Problem(f"{sign} the table with {TO_FDATA}(X{options}).", is_error)


def _layout_problems(frame: pd.DataFrame) -> Iterator[Problem]:
    """Detect a long table, shifted columns and repeated header rows."""
    yield from shifted_columns(frame)
    for problem in undeclared_long_table(frame, Request()):
        yield _for_estimator(problem, problem.is_error)
    if (headers := header_rows(frame)).any():
        yield Problem(
            f"Row {position(headers.argmax())} repeats the header. Drop such rows."
        )


def _frame_problems(frame: pd.DataFrame) -> Iterator[Problem]:
    if frame.columns.nlevels > 1:
        frame = flatten_header(frame)
        if channels := split_channels(frame, Request()):
            yield _suggest_to_fdata(
                f"The channels {list(channels)[:4]} are joined end to end. To keep "
                "them apart, read"
            )
    yield from _layout_problems(frame)
    labels = frame.columns
    roles = column_roles(frame, Request())
    others = list(labels[~roles.values])
    named = list(filter(has_id_name, others))
    if 0 < len(named) <= len(labels) / 2:
        yield _suggest_to_fdata(
            f"Column {named[0]!r} is an id or a saved index, and would count as a "
            "value of the curves. Drop it, or read",
            is_error=True,
        )
    yield from map(_for_estimator, roles.table_problems)
    yield from (_for_estimator(p) for p in roles.column_problems if p.options)
    if others and not named:
        yield _suggest_to_fdata(
            f"Column {others[0]!r} looks like an id, a counter or a covariate, but "
            "counts as a value of the curves. If it is none, give X.to_numpy(). "
            "Otherwise drop it, or read",
            f", id={others[0] if len(others) == 1 else others!r}",
        )
    if roles.times is not None and not roles.times.even:
        fault = "unevenly spaced" if roles.times.monotone else "out of order"
        yield _suggest_to_fdata(
            f"The column labels, from {as_written(labels[0])} to "
            f"{as_written(labels[-1])}, are {fault}, but the columns are read as an "
            "even grid. To use the labels as the grid, read"
        )


# --- Reading and checking curves, whole or in batches ---


_BATCH_ROWS, _BATCH_ENTRIES = 4096, 2**21
# A fit holds _WORKING_COPIES copies of the curves at its peak.
_WORKING_COPIES = 10
# _BYTES_PER_CURVE covers labels, weights and sort keys, even for curves left on disk.
_BYTES_PER_CURVE = 64.0


@dataclass(frozen=True)
class Curves:
    """The caller's curves, one a row, neither copied nor converted yet.

    ``given`` is the functional data or the data frame that they came from.
    """

    rows: Any
    layout: Layout
    names: Any = None
    given: Any = None

    def __len__(self) -> int:
        return int(self.rows.shape[0])

    @property
    def width(self) -> int:
        """The number of values in each curve."""
        return int(self.rows.shape[1])

    def ids(self) -> pd.Index:
        """Return an index of the curves, in the caller's own types."""
        return self._ids

    @cached_property
    def _ids(self) -> pd.Index:
        if isinstance(self.given, FData):
            return ids_of(self.given)
        return pd.RangeIndex(len(self)) if self.given is None else self.given.index

    def describe(self) -> str:
        """Say in one line what was read."""
        if not self.layout.table:
            return describe_input(self.layout.template, len(self))
        size = f"{counted(len(self), 'curve')} of {self.width:,} points"
        if (labels := self.layout.labels) is None:
            return f"{size}, one in each row"
        return f"{size}, one in each row; columns: {labels[0]} to {labels[-1]}"

    def require_room(self, count: int, advice: str = "Use fewer curves.") -> None:
        """Refuse to work on ``count`` of the curves if they cannot fit in memory."""
        request = f"Working on {count:,} curves of {self.width:,} values"
        require_memory(8.0 * _WORKING_COPIES * count * self.width, request, advice)

    def load(self, index: Ints | None = None) -> Floats:
        """Return the rows at ``index``, or all, as checked floats, for reading."""
        count = len(self) if index is None else len(index)
        self.require_room(count)
        if is_chunked(self.rows):
            rows = take_rows(self.rows, index)
        else:
            rows = self.rows if index is None else self.rows[index]
        index = np.arange(count) if index is None else index
        with self._counting_faults():
            return _finite_floats(rows, index, self.names, self.layout.n_channels)

    def map(
        self,
        task: Callable[[Any, Floats], Any],
        shared: Any,
        workers: Workers,
        work: float,
    ) -> list:
        """Return ``task(shared, values)`` for consecutive batches of curves."""
        job = task, shared, self.layout.n_channels
        if is_chunked(self.rows):
            chunks = map_chunks(_on_chunk, job, self.rows)
            return [result for chunk in chunks for result in chunk]
        parts = _batches(self.rows)
        items = [
            (part.start, self.rows[part], self.names and self.names[part])
            for part in parts
        ]
        with self._counting_faults():
            return workers.map(_on_batch, job, items, work)

    @contextmanager
    def _counting_faults(self) -> Iterator[None]:
        """Add the number of all curves that are not finite to an error about one."""
        try:
            yield
        except _NotFiniteError as error:
            parts = () if is_chunked(self.rows) else _batches(self.rows)
            count = sum((~np.isfinite(self.rows[p]).all(axis=1)).sum() for p in parts)
            more = f" In all, {count:,} curves have missing or infinite values."
            raise ValueError(str(error) + more * bool(count > 1)) from None


class _NotFiniteError(ValueError):
    """A curve has a missing or an infinite value."""


def _batches(rows: Any) -> list[slice]:
    return spans(len(rows), min(_BATCH_ROWS, _BATCH_ENTRIES // rows.shape[1]))


def _on_batch(job: tuple[Any, Any, int], item: tuple[int, Any, Any]) -> Any:
    task, shared, n_channels = job
    start, rows, names = item
    values = _finite_floats(rows, np.arange(len(rows)), names, n_channels, start)
    return task(shared, values)


def _on_chunk(job: tuple[Any, Any, int], item: tuple[int, Any]) -> list:
    start, rows = item
    return [_on_batch(job, (start + p.start, rows[p], None)) for p in _batches(rows)]


def _finite_floats(
    rows: Any, index: Ints, names: Any, n_channels: int, start: int = 0
) -> Floats:
    values = np.asarray(unmasked(rows), dtype=np.float64)
    bad = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(bad):
        row = int(index[bad[0]])
        entry = np.isfinite(values[bad[0]]).argmin()
        column = position(entry // n_channels)
        subject = f"{name_curve(start + row, names[row] if names else None)} contains"
        if np.isnan(values[bad[0], entry]):
            missing = in_language(python="NaN or a masked value", r="NA")
            fill = in_language(
                python="skfda_meanshift.preprocessing."
                "LocalPolynomialSmoother(keep_observed=True).fit_transform(X)",
                r="smooth_curves(X, keep_observed = TRUE)",
            )
            raise _NotFiniteError(
                f"{subject} {missing}, first in column {column}. Drop such curves, or "
                f"fill their gaps with {fill}. If each curve has only a few values, "
                "use SparseSmoother instead."
            )
        raise _NotFiniteError(
            f"{subject} infinity in column {column}. Drop such curves, or set those "
            "values to NaN and smooth the curves."
        )
    return values


def as_curves(X: CurvesLike | Curves, *, to_fit: bool = False) -> Curves:
    """Return ``X`` as rows with a layout. What was read before is not read again.

    A data frame that may be misread gives a warning. With ``to_fit``, so does an
    array, and a problem marked ``is_error`` raises.
    """
    if isinstance(X, Curves):
        return X
    X = fdata_in_column(X)
    if isinstance(X, FDataIrregular):
        raise TypeError(
            "Distances between FDataIrregular curves are not defined. Smooth them to "
            "a common grid first, with "
            "skfda_meanshift.preprocessing.LocalPolynomialSmoother, and rescale=True "
            "if they differ in length. If they only have gaps in one grid, "
            "LocalPolynomialSmoother(keep_observed=True) fills those. If each curve "
            "has only a few values, use SparseSmoother instead."
        )
    if isinstance(X, FDataGrid | FDataBasis):
        return _from_fdata(X)
    return _from_table(X, to_fit)


def _from_table(X: Any, to_fit: bool) -> Curves:
    frame = None if is_chunked(X) else as_frame(X)
    rows = X if is_chunked(X) else as_rows(X, frame)
    if rows.ndim == 3 and 1 in rows.shape[1:]:
        rows = rows[:, :, 0] if rows.shape[2] == 1 else rows[:, 0]
    if rows.ndim != 2:
        raise ValueError(
            f"X has shape {rows.shape}, but a 2-D table with one curve a row is "
            "needed. Reshape your data with X.reshape(1, -1) for a single curve. For "
            f"vector-valued curves, use {TO_FDATA}(X, time_axis=1), or time_axis=2 if "
            "time comes last; for surfaces, an FDataGrid."
        )
    if np.isnan(rows.shape).any():
        raise ValueError(
            f"The Dask array has unknown shape {rows.shape}. Call "
            "X.compute_chunk_sizes() first."
        )
    _require_real_rows(rows)
    template = FDataGrid(np.zeros((1, rows.shape[1])), domain_range=(0, 1))
    names = None if frame is None or is_default(frame.index) else tuple(frame.index)
    if not is_chunked(X) and (to_fit or frame is not None):
        first = next(_table_problems(X, frame, rows), None)
        problems = non_observations(names, rows) if first is None else [first]
        warn_or_raise(replace(p, is_error=p.is_error and to_fit) for p in problems)
    if frame is None:
        return Curves(rows, Layout(template, table=True))
    layout = Layout(
        template,
        True,
        frame.columns if isinstance(X, pd.DataFrame) else None,
        frame.columns,
    )
    return Curves(rows, layout, names, frame)


def _from_fdata(X: Any) -> Curves:
    if isinstance(X, FDataBasis):
        rows = X.coefficients
        blank: dict[str, Any] = {"coefficients": np.zeros((1, rows.shape[1]))}
    else:
        for grid in X.grid_points:
            _require_increasing(grid)
        shape = X.data_matrix.shape[1:]
        rows = X.data_matrix.reshape(len(X.data_matrix), int(np.prod(shape)))
        grids = [grid.copy() for grid in X.grid_points]
        blank = {"data_matrix": np.zeros((1, *shape)), "grid_points": grids}
    _require_real_rows(rows)
    layout = Layout(X.copy(**blank, sample_names=(None,)))
    return Curves(rows, layout, X.sample_names, X)


def _require_real_rows(rows: Any) -> None:
    if rows.shape[0] == 0:
        raise ValueError(f"X is empty (shape={rows.shape}). Give at least one curve.")
    if rows.shape[1] == 0:
        raise ValueError(
            f"X has 0 feature(s) (shape={rows.shape}) while a minimum of 1 is "
            "required. Give each curve at least one value."
        )
    if rows.dtype.kind not in "biuf":
        prefix = "Complex data not supported. " if rows.dtype.kind == "c" else ""
        raise ValueError(f"{prefix}X has type {rows.dtype}. Give real numbers.")
    require_memory(
        _BYTES_PER_CURVE * rows.shape[0],
        f"Keeping the labels and weights of {rows.shape[0]:,} curves",
        "Fit on some of the curves, and predict the rest a part at a time.",
    )


def _require_increasing(grid: Floats) -> None:
    if not np.isfinite(grid).all():
        raise ValueError(f"The grid {grid} is not finite. Give finite grid points.")
    wrong = np.flatnonzero(grid[1:] <= grid[:-1])
    if len(wrong):
        at = wrong[0] + 1
        fault = "repeated" if grid[at] == grid[at - 1] else "not sorted"
        raise ValueError(
            f"The grid points are {fault}: {grid[at]:g} at position {at} follows "
            f"{grid[at - 1]:g}. Sort the grid with its values, and average or drop "
            "repeated points, so that it is strictly increasing."
        )


# --- Sample weights ---


def as_weights(sample_weight: ArrayLike | None, count: int) -> Floats:
    """Return checked weights, 1 for each curve by default."""
    if sample_weight is None:
        return np.ones(count)
    weights = np.array(sample_weight, dtype=float)
    if weights.ndim == 0:
        weights = np.full(count, weights)
    if weights.shape != (count,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}. Give one weight for each of "
            f"the {count} curves."
        )
    usable = (weights == 0) | ((weights >= 1e-100) & (weights <= 1e100))
    if not usable.all():
        bad = np.flatnonzero(~usable)[0]
        raise ValueError(
            f"sample_weight[{position(bad)}] is {weights[bad]}. Give finite weights "
            "that are not negative: 0, or between 1e-100 and 1e100."
        )
    if not weights.any():
        raise ValueError(
            "sample_weight is all zero. Give some curve a positive weight."
        )
    return weights
