"""Types, checks of options, limits of memory and time, and small array helpers."""

import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from numbers import Integral, Real
from pathlib import Path
from typing import Literal, Protocol, TypeAlias, TypeGuard

import numpy as np
import pandas as pd
import psutil
from numpy.typing import ArrayLike, NDArray
from skfda import FDataBasis, FDataGrid
from skfda.representation import FData

# --- Types of arrays and options (see docs/reference.rst) ---

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

CurvesLike: TypeAlias = FDataGrid | FDataBasis | pd.DataFrame | ArrayLike
CurvesAsGiven: TypeAlias = FDataGrid | FDataBasis | pd.DataFrame | Floats
MetricLike: TypeAlias = Callable[[FData, FData], ArrayLike]
RandomStateLike: TypeAlias = int | np.random.Generator | np.random.RandomState | None


class SmoothingBackend(Protocol):
    """An object with KernSmooth's two functions."""

    @property
    def locpoly(self) -> Callable[..., tuple[ArrayLike, ArrayLike]]:
        """Local polynomial regression."""

    @property
    def dpill(self) -> Callable[..., float]:
        """The plug-in bandwidth."""


BackendLike: TypeAlias = Literal["numpy", "r"] | SmoothingBackend


# --- Checks of single options ---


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
    if (isinstance(random_state, bool) or is_whole(random_state)) and random_state >= 0:
        return int(random_state)
    raise ValueError(
        f"random_state={random_state!r} is not valid: give None or an integer "
        "from 0. In Python, a NumPy generator also works."
    )


# --- Limits of memory and time ---

_ALWAYS_FITS = 2**26
# _CGROUP_FILES gives, by file system, the files of a control group's limit and usage,
# and the entries of memory.stat for its page cache: two lists, and their dirty part.
# The kernel reclaims clean pages from both lists before it runs out of memory.
_CGROUP_FILES = {
    "cgroup2": (
        ("memory.max", "memory.current"),
        ("active_file", "inactive_file", "file_dirty"),
    ),
    "cgroup": (
        ("memory.limit_in_bytes", "memory.usage_in_bytes"),
        ("total_active_file", "total_inactive_file", "total_dirty"),
    ),
}


def _free_bytes() -> float:
    """Return the memory left under the tightest cap on this process."""
    caps = [float(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            caps.append(address_space - process.memory_info().vms)
        caps += cgroup_headroom(Path("/proc/self"))
    return max(min(caps), 0.0)


def cgroup_headroom(process: Path) -> Iterator[float]:
    """Yield the bytes left in each limited control group above a process, v1 or v2."""
    own = {}
    for line in _read_text(process / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = Path(path)
    for fields in map(str.split, _read_text(process / "mountinfo").splitlines()):
        kind, root, top = fields[fields.index("-") + 1], fields[3], Path(fields[4])
        if kind not in own:
            continue
        # A container sees its own group at the top, whatever the path says.
        inside = own[kind].is_relative_to(root) and ".." not in own[kind].parts
        below = own[kind].relative_to(root) if inside else Path()
        (limit, use), cache = _CGROUP_FILES[kind]
        for group in (top / part for part in (below, *below.parents)):
            if (most := _read_text(group / limit)).isdigit():
                words = _read_text(group / "memory.stat").split()
                stats = dict(zip(words[::2], words[1::2], strict=False))
                active, inactive, dirty = (int(stats.get(key, 0)) for key in cache)
                used = int(_read_text(group / use) or 0) - (active + inactive - dirty)
                yield int(most) - used


def _read_text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:  # Not every group has every file.
        return ""


def require_memory(n_bytes: float, request: str, advice: str) -> None:
    """Raise ``MemoryError`` if ``request`` needs more memory than is free."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := _free_bytes()):
        raise MemoryError(
            f"{request} needs about {n_bytes / 2**30:,.1f} GiB, and "
            f"{free / 2**30:,.1f} GiB is free. {advice}"
        )


def warn_if_slow(
    seconds: float, request: str, advice: str, patience: float = 900
) -> None:
    """Warn if ``request`` may take longer than ``patience``, on one ordinary core."""
    if seconds > patience:
        if seconds >= 7200:
            length, unit = 3600, "hours"
        elif seconds >= 120:
            length, unit = 60, "minutes"
        else:
            length, unit = 1, "seconds"
        warnings.warn(
            f"{request} may take {seconds / length:,.0f} {unit} or more. {advice}",
            stacklevel=4,
        )


# --- Array helpers ---


def squared_norms(rows: Floats) -> Floats:
    """Return the squared Euclidean norm of each row."""
    return np.einsum("ij,ij->i", rows, rows)


def column_medians(rows: Floats) -> Floats:
    """Return ``np.median(rows, axis=0)`` of finite values, a few times faster."""
    ordered = np.sort(rows, axis=0)
    return (ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2


def projection(rows: Floats) -> Floats:
    """Project the rows on a fixed direction, to tell different rows apart."""
    return np.einsum("ij,j->i", rows, np.sin(np.arange(1, rows.shape[1] + 1) ** 2.0))


def spans(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into near-equal slices of at most ``size``."""
    count = -(-total // max(size, 1))
    return [slice(i * total // count, (i + 1) * total // count) for i in range(count)]


def evenly_spaced(total: int, count: int) -> Ints:
    """Return at most ``count`` evenly spaced indices below ``total``."""
    count = min(count, total)
    return ((np.arange(count) + 0.5) * total / count).astype(np.intp)


def extreme_rows(deviations: Floats) -> Bools:
    """Mark the curves above a jump in the sorted deviations, if they are few.

    Above a jump by a factor of 5, few is up to 3, or 1% of the curves. Above one of 20,
    it is up to a tenth of them, and never more. A tail that thins out has no such jump,
    so heavy tails and most rare groups are left alone.
    """
    count = len(deviations)
    top = np.sort(deviations)[::-1][: count // 10 + 1]
    factors = np.where(np.arange(len(top) - 1) < max(3, count // 100), 5, 20)
    jumps = np.flatnonzero((top[:-1] / factors > top[1:]) & (top[1:] > 0))
    return deviations > (top[jumps[-1] + 1] if len(jumps) else np.inf)
