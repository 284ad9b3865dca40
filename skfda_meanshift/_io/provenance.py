"""What curves remember of how they were read: plain data, and no other curve's id.

scikit-fda's classes have no place for the types of ids, column labels or a time zone.
A ``Source`` therefore travels in their ``extrapolation``, which no plot shows and which
outlasts new names, and also with the name of their argument, which outlasts a basis.
"""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.util import hash_array
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from skfda.representation.evaluator import Evaluator

from .._messages import warn
from .._utils import Floats, spans
from .axis import time_axis
from .ids import IdTypes
from .plan import Request
from .times import as_written

# The name of the index of curves that have no ids, but may once have had some.
_POSITION = "position (no id)"


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to read further data of the same form.

    Attributes:
        request: The options.
        kind: The name of the data's type.
        labels: The labels of a table's columns, but for those that name curves.
        values: The labels of a wide table's columns of values.
        n_times: The number of values in each row or column that was a curve.
        in_columns: Whether the columns of a table were the curves.
    """

    request: Request
    kind: str
    labels: frozenset[Any]
    values: Sequence[Any] = ()
    n_times: int = 0
    in_columns: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    """How some curves were read.

    Attributes:
        id_types: What turns the ``sample_names`` into the caller's ids.
        labels: The labels of the columns, if the grid does not hold them.
        headers: The text of the column for each time, if it named a unit or a period.
        n_positions: The length of the longest series, if times are only positions.
        unequal: Whether such series differed in length.
        zone: The time zone by whose clock a series was cut.
        recipe: How to read other data in the same way.
        digests: Those of the curves as they were read.
        complete: Whether they filled one grid, so that there was no gap to fill.
    """

    id_types: IdTypes | None = None
    labels: Sequence[Any] = ()
    headers: dict[float, str] = field(default_factory=dict)
    n_positions: int = 0
    unequal: bool = False
    zone: str | None = None
    recipe: Recipe | None = None
    digests: NDArray[np.uint32] | None = None
    complete: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class _NoExtrapolation(Evaluator):
    """Holds a ``Source``, and otherwise acts as ``extrapolation=None`` does."""

    source: Source

    def _evaluate(self, fdata: Any, eval_points: Any, *, aligned: bool = True) -> Any:
        bare = fdata.copy()
        bare.extrapolation = None
        return bare(eval_points, aligned=aligned)

    def __eq__(self, other: object) -> bool:
        return other is None or isinstance(other, _NoExtrapolation)

    def __hash__(self) -> int:
        return hash(None)

    def __repr__(self) -> str:
        return "None"


def _held_source(X: Any) -> Source | None:
    holders = X.extrapolation, X.argument_names[0]
    return next(filter(None, (getattr(h, "source", None) for h in holders)), None)


def source_of(X: Any) -> Source:
    """Return the source of functional data, which is empty if we did not read them."""
    return _held_source(X) or Source()


def attach_source(X: Any, source: Source) -> Any:
    """Give ``X``, which must be our own copy, its source."""
    if X.extrapolation is None or isinstance(X.extrapolation, _NoExtrapolation):
        X.extrapolation = _NoExtrapolation(source)
    axis = copy(time_axis(X))
    axis.source = source
    # Even an empty name replaces the label of a plot, so it is given only if needed.
    if X.argument_names[0] is not None or (
        source.id_types and not source.id_types.are_text
    ):
        X.argument_names = [axis, *X.argument_names[1:]]
    return X


def keep_source(X: Any, original: Any) -> Any:
    """Give new curves ``X`` any source of those from which they were made."""
    source = _held_source(original)
    return X if source is None else attach_source(X, source)


def digests(X: FDataGrid | FDataIrregular) -> NDArray[np.uint32]:
    """Return a hash of each curve's times and values, however its gaps are marked."""
    if isinstance(X, FDataIrregular):
        hashes = _value_hashes(hash_array(X.points[:, 0].astype(float)), X.values)
        sums = np.add.reduceat(hashes.sum(axis=1), X.start_indices)
    else:
        values, times = X.data_matrix, hash_array(X.grid_points[0].astype(float))
        blocks = spans(len(X), 2**14 // len(times) + 1)
        sums = np.hstack([_value_hashes(times, values[b]).sum((1, 2)) for b in blocks])
    return sums.astype(np.uint32)


def _value_hashes(times: NDArray[np.uint64], values: Floats) -> NDArray[np.uint64]:
    """Hash each value with its channel and the hash of its time. A gap gives 0."""
    places = times[:, None] + np.arange(values.shape[-1], dtype=np.uint64)
    keys = np.asarray(values, float).view(np.uint64) + places
    hashes = hash_array(keys.ravel()).reshape(keys.shape)
    hashes[np.isnan(values)] = 0
    return hashes


def ids_of(X: Any) -> pd.Index:
    """Return the ids of functional data in the caller's types, or else their names."""
    names, types = X.sample_names, source_of(X).id_types
    if all(name is None for name in names):
        had_none = _held_source(X) is not None and types is None
        return pd.RangeIndex(len(names), name=None if had_none else _POSITION)
    if types is not None and None not in names:
        with suppress(TypeError, ValueError, SyntaxError, ArithmeticError):
            return types.restore(names)
    return pd.Index(list(names))


def warn_of_unsafe_join(ids: pd.Index) -> None:
    """Warn if a table that is joined to results by these ids may get wrong rows.

    The mark of ids that may be lost is then cleared, so give the results' own index.
    """
    if ids.name == _POSITION:
        ids.name = None
        warn(
            "The curves have no sample_names, so the rows are numbered from 0, and "
            "must not be joined to a table by id. Some operations of scikit-fda, such "
            "as to_grid(), drop the names. Set X.sample_names before the fit."
        )
    elif ids.has_duplicates:
        warn(
            f"The name {as_written(ids[ids.duplicated()][0])} is repeated, so the "
            "names are no ids, and a join by them would multiply rows. Give the curves "
            "unique ids, or add the results to the table by position, with to_numpy()."
        )
