"""Checks of single options, with errors that name the value and the cure."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    """Return ``value`` if it is an integer of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < minimum:
        raise ValueError(
            f"{name}={value!r} is not valid: give an integer of at least {minimum}."
        )
    return int(value)


def positive_number(name: str, value: Any, below: float = np.inf) -> float:
    """Return ``value`` if it lies strictly between 0 and ``below``."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if not real or not 0 < float(value) < below:
        bound = "" if below == np.inf else f" and below {below:g}"
        raise ValueError(
            f"{name}={value!r} is not valid: give a finite number above 0{bound}."
        )
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is a boolean."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not valid: give True or False.")
    return bool(value)


def one_of(name: str, value: Any, choices: Collection[str], other: str = "") -> str:
    """Return ``value`` if it is among ``choices``; ``other`` ends the message."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name}={value!r} is not valid: give one of {listed}{other}.")
    return value


def job_count(n_jobs: Any) -> int | None:
    """Return ``n_jobs`` if joblib can use it."""
    whole = isinstance(n_jobs, Integral) and not isinstance(n_jobs, bool)
    if n_jobs is not None and (not whole or n_jobs == 0):
        raise ValueError(
            f"n_jobs={n_jobs!r} is not valid: give None, a number of workers, "
            "or -1 for all cores."
        )
    return None if n_jobs is None else int(n_jobs)


def seed_from(random_state: Any) -> int:
    """Turn any accepted ``random_state`` into one integer seed."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    if not isinstance(random_state, Integral) or int(random_state) < 0:
        raise ValueError(
            f"random_state={random_state!r} is not valid: give None, an integer "
            "of at least 0, or a NumPy generator."
        )
    return int(random_state)
