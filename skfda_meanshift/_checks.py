"""Checks of single options, with errors that name the value and the way out."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeGuard

import numpy as np


def is_number(value: object) -> TypeGuard[float]:
    """Return whether ``value`` is a real number. Booleans are not."""
    return isinstance(value, Real) and not isinstance(value, bool)


def is_whole(value: object) -> TypeGuard[int]:
    """Return whether ``value`` is a whole number, such as 3 or R's 3.0."""
    return is_number(value) and (
        isinstance(value, Integral) or float(value).is_integer()
    )


def whole_number(
    name: str, value: object, minimum: int = 1, maximum: int | None = None
) -> int:
    """Return ``value`` as an integer, if it is a whole number within the bounds."""
    if is_whole(value) and minimum <= value and (maximum is None or value <= maximum):
        return int(value)
    if maximum is None:
        raise ValueError(
            f"{name}={value!r} is not valid: give an integer of at least {minimum}."
        )
    raise ValueError(
        f"{name} must be a whole number from {minimum} to {maximum}, got {value!r}."
    )


def positive_number(
    name: str, value: object, below: float = np.inf, *, or_zero: bool = False
) -> float:
    """Return ``value`` if it lies strictly between 0 and ``below``."""
    if is_number(value) and (0 < value < below or (or_zero and value == 0)):
        return float(value)
    low = "of at least 0" if or_zero else "above 0"
    high = "" if below == np.inf else f" and below {below:g}"
    raise ValueError(
        f"{name}={value!r} is not valid: give a finite number {low}{high}."
    )


def fraction(name: str, value: object) -> float:
    """Return ``value`` if it lies from 0 to 1."""
    if is_number(value) and 0 <= value <= 1:
        return float(value)
    raise ValueError(f"{name}={value!r} is not valid: give a number from 0 to 1.")


def flag(name: str, value: object) -> bool:
    """Return ``value`` if it is a boolean."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not valid: give True or False.")
    return bool(value)


def one_of(name: str, value: object, choices: Collection[str], other: str = "") -> str:
    """Return ``value`` if it is among ``choices``; ``other`` ends the message."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name}={value!r} is not valid: give one of {listed}{other}.")
    return value


def job_count(n_jobs: object) -> int | None:
    """Return ``n_jobs`` if joblib can use it."""
    if n_jobs is None:
        return None
    if not is_whole(n_jobs) or n_jobs == 0:
        raise ValueError(
            f"n_jobs={n_jobs!r} is not valid: give None, a number of workers, "
            "or -1 for all cores."
        )
    return int(n_jobs)


def seed_from(random_state: object) -> int:
    """Turn any accepted ``random_state`` into one integer seed."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    if not (isinstance(random_state, bool) or is_whole(random_state)) or (
        random_state < 0
    ):
        raise ValueError(
            f"random_state={random_state!r} is not valid: give None, an integer "
            "of at least 0, or a NumPy generator."
        )
    return int(random_state)
