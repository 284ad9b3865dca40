"""The caller's ids as the text of ``sample_names``, and back in their own types."""

from ast import literal_eval
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import counted
from .._utils import Ints


def as_name(cell: Any) -> str:
    """Return an id as text, with 7 for the 7.0 that an empty row makes of it."""
    if pd.isna(cell) is True:
        return ""
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell) if whole else cell).strip().removesuffix(" 00:00:00")


class Names(list[str]):
    """The names of some curves, with the ``ids`` in their own types that they spell."""

    def __init__(self, texts: Iterable[str], ids: pd.Index) -> None:
        super().__init__(texts)
        self.ids = ids

    @classmethod
    def of_labels(cls, labels: Iterable[Any]) -> "Names":
        """Return the names of curves that are columns, or entries of a dict."""
        ids = labels if isinstance(labels, pd.Index) else pd.Index(list(labels))
        return as_names(ids) if ids.nlevels > 1 else cls(map(str, labels), ids)


def as_names(ids: pd.DataFrame | pd.Index) -> Names:
    """Return a name for each row, from those of its parts that are not empty."""
    index = pd.MultiIndex.from_frame(ids) if isinstance(ids, pd.DataFrame) else ids
    rows = index if isinstance(index, pd.MultiIndex) else zip(index)
    texts = (", ".join(filter(None, map(as_name, row))) for row in rows)
    return Names(texts, index.get_level_values(0) if index.nlevels == 1 else index)


def group_rows(ids: pd.DataFrame) -> tuple[Ints, Names]:
    """Number and name the distinct ids. 7, "7" and " 7" are the same."""
    group = np.zeros(len(ids), dtype=np.intp)
    for _, column in ids.items():
        codes, distinct = pd.factorize(column)
        codes = pd.factorize(pd.Index(list(map(as_name, distinct))))[0][codes]
        group = pd.factorize(group * len(distinct) + codes)[0]
    return group, as_names(ids[~pd.Index(group).duplicated()])


def listed(names: Sequence[Any], noun: str) -> str:
    """Return "2 curves ('a', 'b')", with all counted and the first ten named."""
    more = ", ..." if len(names) > 10 else ""
    return f"{counted(len(names), noun)} ({', '.join(map(repr, names[:10]))}{more})"


class _Part(NamedTuple):
    """What the text of one part of an id leaves out.

    Attributes:
        kind: Its type, or None if no text gives it back.
        n_pieces: How many of the name's pieces, which commas divide, it takes.
        rest: The padding before and after it; or, with no ``kind``, the part itself.
    """

    kind: type | None
    n_pieces: int
    rest: Any

    @classmethod
    def of(cls, cell: Any) -> "_Part":
        text = as_name(cell)
        before, _, after = str(cell).partition(text or "\0")
        padding = (before, after) if isinstance(cell, str) else ("", "")
        part = cls(type(cell), bool(text) + text.count(", "), padding)
        with suppress(Exception):  # The type may be the caller's own.
            if part.read([text]) == [cell]:
                return part
        return cls(None, part.n_pieces, cell)

    def read(self, texts: Sequence[str]) -> list[Any]:
        kind: Any = self.kind
        if kind is None:
            return [self.rest] * len(texts)
        if kind in (bool, np.bool_, bytes, tuple):
            return list(map(literal_eval, texts))
        if any(self.rest):
            return [as_name(text).join(self.rest) for text in texts]
        parse = kind.fromisoformat if kind in (date, datetime, time) else kind
        return list(map(parse, texts))


@dataclass(frozen=True)
class IdTypes:
    """What turns names back into ids. It holds no id that a name can give back.

    Attributes:
        labels: The name of each level of the ids.
        dtypes: The type of each level, or of its categories, which are ids too.
        forms: The distinct forms of the ids, the usual one first.
        unusual: The number of each other form, by the hash of the curve's name.
    """

    labels: list[Any]
    dtypes: list[Any]
    forms: list[tuple[_Part, ...]]
    unusual: dict[int, int]

    @classmethod
    def of(cls, names: Names) -> "IdTypes":
        """Describe the ids behind some names."""
        levels = list(map(names.ids.get_level_values, range(names.ids.nlevels)))
        dtypes = [getattr(level, "categories", level).dtype for level in levels]
        first = tuple(_Part.of(next(iter(level))) for level in levels)
        types = cls(list(names.ids.names), dtypes, [first], {})
        with suppress(Exception):  # Most samples have one form, which is quick to see.
            if types.restore(names).equals(names.ids):
                return types
        parts = []
        for level in levels:
            codes, distinct = pd.factorize(level, use_na_sentinel=False)
            parts.append(np.fromiter(map(_Part.of, distinct), object)[codes])
        rows = pd.Series(zip(*parts, strict=True))
        forms = rows.value_counts().index.tolist()
        number = {form: at for at, form in enumerate(forms)}
        pairs = zip(_hashes(np.array(names, dtype=object)), rows, strict=True)
        unusual = {key: number[form] for key, form in pairs if number[form]}
        return replace(types, forms=forms, unusual=unusual)

    @property
    def are_text(self) -> bool:
        """Whether the names are the ids."""
        return {(len(f), f[0].kind, f[0].rest) for f in self.forms} == {
            (1, str, ("", ""))
        }

    def restore(self, names: Sequence[str]) -> pd.Index:
        """Return the ids that the names spell, or raise an error if they spell none."""
        texts = np.array(list(map(str, names)), dtype=object)
        groups = {0: np.arange(len(texts))}
        if self.unusual:
            numbers = np.array([self.unusual.get(key, 0) for key in _hashes(texts)])
            groups = pd.Series(numbers).groupby(numbers).indices
        # Each distinct text is read once, and the codes say which cell a name has.
        cells: list[list[Any]] = [[] for _ in self.labels]
        codes = np.empty((len(cells), len(texts)), np.intp)
        for number, rows in groups.items():
            form = self.forms[number]
            for at, (found, distinct) in enumerate(_divide(texts[rows], form)):
                codes[at, rows] = len(cells[at]) + found
                cells[at] += form[at].read(distinct)
        levels = map(as_level, cells, self.dtypes, self.labels)
        ids = [level[rows] for level, rows in zip(levels, codes, strict=True)]
        return pd.MultiIndex.from_arrays(ids) if ids[1:] else ids[0]


def _divide(names: np.ndarray, form: tuple[_Part, ...]) -> list[tuple[Ints, Any]]:
    """Return the codes and the texts of each part, for names that share a form."""
    if len(form) == 1:  # Whole names seldom repeat.
        return [(np.arange(len(names)), names)]
    sizes = [part.n_pieces for part in form]
    pieces = ", ".join(names).split(", ") if any(sizes) else []
    table = np.array(pieces, dtype=object).reshape(len(names), sum(sizes))
    texts = (
        own[:, 0] if own.shape[1] == 1 else np.array(list(map(", ".join, own)), object)
        for own in np.hsplit(table, np.cumsum(sizes)[:-1])
    )
    return list(map(pd.factorize, texts))


def _hashes(names: np.ndarray) -> list[int]:
    return pd.util.hash_array(names, categorize=False).tolist()


def as_level(cells: Any, dtype: Any, label: Any) -> pd.Index:
    """Return one level of some ids."""
    level = pd.Index(cells, name=label, tupleize_cols=False)
    if isinstance(dtype, pd.DatetimeTZDtype) and getattr(level, "tz", True) is None:
        # The name of a period is a date by the local clock. It may have two midnights.
        first = np.ones(len(level), dtype=bool)
        level = level.tz_localize(dtype.tz, first, nonexistent="shift_forward")
    return level.astype(dtype)
