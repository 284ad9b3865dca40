"""Warnings, problems in the input, and the parts of a message that differ in R.

Messages reach users of both languages. Write each index as ``position(i)``, and give
advice that suits only one of them through ``in_language``. The R package translates
code names such as ``SparseSmoother`` by a table, and never matches our sentences.
"""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import SupportsIndex

TO_FDATA = "skfda_meanshift.preprocessing.to_fdata"
_LIBRARIES = ("skfda_meanshift", "sklearn", "joblib")
# Not a context variable, since worker threads must see it too. R has one thread.
_caller_is_r = False


@contextmanager
def messages_for_r() -> Iterator[None]:
    """Write messages for an R user, within this block."""
    global _caller_is_r
    before, _caller_is_r = _caller_is_r, True
    try:
        yield
    finally:
        _caller_is_r = before


def in_language(*, python: str, r: str) -> str:
    """Return the text for the caller's language."""
    return r if _caller_is_r else python


def position(index: SupportsIndex) -> int:
    """Return an index as the caller counts: from 0 in Python, and from 1 in R."""
    return index.__index__() + int(_caller_is_r)


def counting_note() -> str:
    """Return the remark that follows a position, where its origin may be in doubt."""
    return in_language(python=" (counted from 0)", r="")


def counted(count: int, noun: str) -> str:
    """Return "1 curve", or "2 curves"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def name_curve(index: SupportsIndex, name: object = None) -> str:
    """Return "Curve 3", or "Curve 3 ('name')"."""
    if name is None:
        return f"Curve {position(index)}"
    return f"Curve {position(index)} ({name!r})"


@dataclass(frozen=True)
class Problem:
    """A second plausible reading of the data.

    Attributes:
        text: What was seen, as the user wrote it, and what settles it.
        is_error: Whether no reading is likely enough to go on with.
        options: The options of ``to_fdata`` that give the likeliest reading.
    """

    text: str
    is_error: bool = False
    options: str = ""


def warn_or_raise(problems: Iterable[Problem]) -> None:
    """Raise the first problem that is an error, or else warn of each."""
    problems = list(problems)
    for problem in problems:
        if problem.is_error:
            raise ValueError(problem.text)
    for problem in problems:
        warn(problem.text)


def warn(message: str | Warning) -> None:
    """Warn at the user's own line, however deep in the package this is called."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
