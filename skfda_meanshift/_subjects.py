"""The ``subjects=`` option: which person, specimen, meter or month gave each curve."""

import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import is_integer_dtype, is_list_like

from ._messages import counted, in_language, name_curve

SubjectsLike: TypeAlias = str | list[str] | pd.Series | ArrayLike | None

_DATE = r"\d{4}-\d\d-\d\d"
_BLOCKS = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


def read_subjects(
    option: Any, ids: pd.Index, has_ids: bool = False, what: str = "subjects"
) -> pd.Index:
    """Return the subject of each curve, in the caller's own types.

    Args:
        option: A label for each curve, or the names of id columns or blocks of dates.
        ids: The ids of the curves.
        has_ids: Whether even the ids 0, 1, ... are the caller's, as in a data frame.
        what: The name of the option, for messages.
    """
    if isinstance(ids, pd.RangeIndex) and not has_ids:
        ids = ids.rename(None)
    if isinstance(option, pd.Series):
        parts = [_match_by_id(option, ids, has_ids, what)]
    elif not is_list_like(option):
        parts = [_column(option, ids, what)]
    elif _are_names(option, ids):
        parts = [_column(name, ids, what) for name in option]
    elif isinstance(option, dict | set) or getattr(option, "ndim", 1) != 1:
        raise ValueError(
            f"{what} is a {type(option).__name__}, and not one sequence of labels. "
            "Give a label for each curve, or the name of a column of the ids."
        )
    else:
        plain = isinstance(option, pd.Index | pd.Categorical | np.ndarray)
        parts = [pd.Index(option if plain else list(option), tupleize_cols=False)]
    for part in parts:
        if len(part) != len(ids):
            raise ValueError(
                f"{what} has {counted(len(part), 'label')}, but there are "
                f"{counted(len(ids), 'curve')}. Give one label for each curve, in "
                "their order, or the name of a column of the ids."
            )
        if len(missing := np.flatnonzero(part.to_series().isna())):
            first = missing[0]
            name = None if _is_default(ids) else ids[[first]].tolist()[0]
            raise ValueError(
                f"{what} is missing for {counted(len(missing), 'curve')}. The "
                f"first is {name_curve(first, name)}. Give each a label, or drop "
                "those curves."
            )
    return (
        parts[0].copy(deep=True)
        if len(parts) == 1
        else pd.MultiIndex.from_arrays(parts)
    )


def dates_in(ids: pd.Index) -> list[pd.DatetimeIndex]:
    """Return each column of the ids that holds dates, by its own clock."""
    found = []
    for level in map(ids.get_level_values, range(ids.nlevels)):
        if isinstance(level, pd.PeriodIndex):
            level = level.asfreq("D", "start").astype(str)
        if isinstance(level, pd.DatetimeIndex):
            found.append(level.tz_localize(None))
        elif len(level) and re.match(_DATE, str(level[0])):  # Text, or other dates.
            days = level.astype(str).str[:10]
            found.append(pd.to_datetime(days, format="%Y-%m-%d", errors="coerce"))
    return found


def _are_names(option: Any, ids: pd.Index) -> bool:
    """Return whether a list names columns. One as long as the ids may hold labels."""
    if not isinstance(option, list | tuple) or not 0 < len(option) <= ids.nlevels + 1:
        return False
    known = all(name in [*ids.names, *_BLOCKS] for name in option)
    return known or (len(option) != len(ids) and isinstance(option[0], str))


def _column(name: Any, ids: pd.Index, what: str) -> pd.Index:
    """Return a column of the ids, or the block of the calendar that each lies in."""
    if name is not None and name in ids.names:
        return ids.get_level_values(name)
    dates = dates_in(ids)
    if name in _BLOCKS and len(dates) == 1:
        return dates[0].to_period(_BLOCKS[name]).rename(name)
    columns = [column for column in ids.names if column is not None]
    known = (
        f"The ids have the columns {columns}" if columns else "The ids have no names"
    )
    if name in _BLOCKS:
        known += f", and {len(dates) or 'no'} columns of dates, where blocks need one"
    elif len(dates) == 1:
        known += f", and their dates give the blocks {list(_BLOCKS)}"
    advice = in_language(
        python="Read the curves with that column in to_fdata(id=...), or give a label "
        "for each curve.",
        r=f"Give a label for each curve, or a formula such as {what} = ~ column.",
    )
    raise ValueError(f"{what}={name!r} is not known. {known}. {advice}")


def _match_by_id(
    labels: pd.Series, ids: pd.Index, has_ids: bool, what: str
) -> pd.Index:
    """Look each curve up in a Series, unless one of the two has no ids."""
    index, in_order = labels.index, pd.Index(labels, tupleize_cols=False)
    if index.equals(ids) or (_is_default(ids) and not has_ids):
        return in_order
    if _is_default(index) and not _are_row_numbers(ids):
        return in_order
    if None not in index.names and set(index.names) <= set(ids.names):
        columns = ids.to_frame(index=False).set_index(list(index.names))
        ids = columns.index  # They may be some of the id columns, in any order.
    pairs = pd.MultiIndex.from_arrays([index.factorize()[0], in_order.factorize()[0]])
    index, distinct = index[~pairs.duplicated()], in_order[~pairs.duplicated()]
    if index.has_duplicates:
        raise ValueError(
            f"{what} gives the id {index[index.duplicated()].tolist()[0]!r} more "
            f"than one label. Give each id one, or give {what}.to_numpy() to take "
            "the labels in the order of the curves."
        )
    place = index.to_flat_index().get_indexer(ids.to_flat_index())
    if (place >= 0).all():
        return distinct[place]
    if _are_row_numbers(index) and not _are_row_numbers(ids):
        return in_order
    raise ValueError(
        f"{what} is a Series, so it is matched by id, but its index lacks "
        f"{np.sum(place < 0):,} of the {len(ids):,} ids, first "
        f"{ids[place < 0].tolist()[0]!r}. Index it by the ids, or give "
        f"{what}.to_numpy() to take the labels in the order of the curves."
    )


def _are_row_numbers(index: pd.Index) -> bool:
    return index.name is None and is_integer_dtype(index.dtype)


def _is_default(index: pd.Index) -> bool:
    return _are_row_numbers(index) and index.equals(pd.RangeIndex(len(index)))
