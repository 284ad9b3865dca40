"""Call the R package KernSmooth through rpy2.

R starts at the first call, not on import. Calls from threads are serialised,
and each worker process, forked or spawned, has an R of its own.
"""

from __future__ import annotations

import functools
import logging
import os
import re
import shutil
import signal
import subprocess
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._smoothing.kernsmooth import (
    DpillArguments,
    LocpolyArguments,
    dpill_failure,
    warn_if_undetermined,
)
from ._utils import Floats

__all__ = ["dpill", "locpoly"]

# _R_CALLER returns conditions as data, so R never writes to the console.
# KernSmooth 2.23-20 checks a vector of bandwidths with &&, which is a warning in R 4.2
# and an error from 4.3. So in that call, && takes a vector.
_R_CALLER = """
function(.name, ...) {
    failure <- notes <- character()
    f <- getExportedValue("KernSmooth", .name)
    if (length(list(...)[["bandwidth"]]) > 1) {
        and <- list(`&&` = function(a, b) a && any(b))
        environment(f) <- list2env(and, parent = environment(f))
    }
    value <- tryCatch(
        withCallingHandlers(
            f(...),
            warning = function(w) {
                notes <<- c(notes, conditionMessage(w))
                invokeRestart("muffleWarning")
            }
        ),
        error = function(e) {
            failure <<- conditionMessage(e)
            NULL
        }
    )
    list(as.double(unlist(value, use.names = FALSE)), failure, notes)
}
"""
_R_PROBE = 'suppressWarnings(requireNamespace("KernSmooth", quietly = TRUE))'
_LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH")
# _MAX_STEPS_PER_BANDWIDTH bounds R's memory, which grows with the length of a window,
# even past the ends of the grid.
_MAX_STEPS_PER_BANDWIDTH = 5_000_000

_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A fork in the middle of another thread's call would copy a half-updated R.
    os.register_at_fork(
        before=_lock.acquire,
        after_in_parent=_lock.release,
        after_in_child=_lock.release,
    )


def locpoly(
    x: ArrayLike,
    y: ArrayLike | None = None,
    *,
    bandwidth: ArrayLike,
    drv: int = 0,
    degree: int | None = None,
    kernel: Literal["normal"] = "normal",
    gridsize: int = 401,
    bwdisc: int = 25,
    range_x: ArrayLike | None = None,
    binned: bool = False,
    truncate: bool = True,
) -> tuple[Floats, Floats]:
    """Fit local polynomials to one series with KernSmooth's `locpoly`.

    The arguments are those of :func:`skfda_meanshift.preprocessing.locpoly`. Where
    a window holds too few points, R may return huge finite values that draw no
    warning; `LocalPolynomialSmoother` guards against them. For a density, R loses a
    point that lies exactly on the right end of `range_x`, and NumPy keeps it.

    Returns:
        The grid, and the estimate at each of its points: shape (gridsize,) each.

    Raises:
        ImportError: If R, rpy2 or KernSmooth is missing, or their versions do not
            fit together. The message gives the command to run.
        ValueError: If an argument is invalid, or R signals an error.

    Warns:
        RuntimeWarning: For each warning of R, and if the estimate is not finite.

    See Also:
        :func:`skfda_meanshift.preprocessing.locpoly`: The same fit without R.

    References:
        Wand and Jones (1995), chapter 5 and appendix D.
    """
    args = LocpolyArguments(
        x,
        y,
        bandwidth=bandwidth,
        drv=drv,
        degree=degree,
        kernel=kernel,
        gridsize=gridsize,
        bwdisc=bwdisc,
        range_x=range_x,
        binned=binned,
        truncate=truncate,
    )
    low, high = args.grid_ends()
    limit = _MAX_STEPS_PER_BANDWIDTH * (high - low) / (args.gridsize - 1)
    if args.bandwidth.max() > limit:
        raise ValueError(
            f"bandwidth {args.bandwidth.max():g} would exhaust R's memory on this "
            f"grid: use at most {limit:g}, or a smaller gridsize."
        )
    result, failure = _call("locpoly", vars(args))
    if failure is not None:
        raise ValueError(f"KernSmooth's locpoly failed: {failure}")
    grid, values = np.split(result, 2)
    warn_if_undetermined(grid, values)
    return grid, values


def dpill(
    x: ArrayLike,
    y: ArrayLike,
    *,
    blockmax: int = 5,
    divisor: int = 20,
    trim: float = 0.01,
    proptrun: float = 0.05,
    gridsize: int = 401,
    range_x: ArrayLike | None = None,
    truncate: bool = True,
) -> float:
    """Choose the bandwidth of a local linear fit with KernSmooth's `dpill`.

    The arguments are those of :func:`skfda_meanshift.preprocessing.dpill`.

    KernSmooth 2.23-20 may return a number where the NumPy function raises
    `ValueError`: if a pilot window holds too few points, or a block has fewer than
    five distinct times. So a smoother may fall back under one back end only. Points
    that `range_x` cuts off still change R's result, and NumPy ignores them.

    Returns:
        A positive bandwidth, in the units of `x`.

    Raises:
        ImportError: If R, rpy2 or KernSmooth is missing, or their versions do not
            fit together. The message gives the command to run.
        ValueError: If an argument is invalid, or R signals an error or returns
            anything but a positive number.

    Warns:
        RuntimeWarning: For each warning of R in a call that succeeds.

    See Also:
        :func:`skfda_meanshift.preprocessing.dpill`: The same rule without R.

    References:
        Ruppert, Sheather and Wand (1995).
    """
    args = DpillArguments(
        x,
        y,
        blockmax=blockmax,
        divisor=divisor,
        trim=trim,
        proptrun=proptrun,
        gridsize=gridsize,
        range_x=range_x,
        truncate=truncate,
    )
    result, failure = _call("dpill", vars(args))
    if failure is not None:
        raise dpill_failure(f"R reports {failure!r}")
    if not 0 < result[0] < np.inf:
        raise dpill_failure(f"R returned {result[0]}")
    return float(result[0])


def _call(name: str, arguments: dict[str, Any]) -> tuple[Floats, str | None]:
    """Run a function of KernSmooth; return its numbers and R's error, if any."""
    with _lock:
        result, failures, notes = _call_unlocked(name, arguments)
    if failures:
        return result, "; ".join([*failures, *notes])
    for note in notes:
        warnings.warn(f"KernSmooth's {name}: {note}", RuntimeWarning, stacklevel=3)
    return result, None


def _call_unlocked(
    name: str, arguments: dict[str, Any]
) -> tuple[Floats, list[str], list[str]]:
    """Keep R objects in this frame, so that they are freed under the lock."""
    rinterface, caller = _start()
    vectors = {
        key.replace("_", "."): (
            rinterface.BoolSexpVector([value])
            if isinstance(value, bool)
            else rinterface.FloatSexpVector(np.array(value, float, ndmin=1).tolist())
        )
        for key, value in arguments.items()
        if value is not None
    }
    result, failures, notes = caller(rinterface.StrSexpVector([name]), **vectors)
    numbers = result.memoryview() if len(result) else []
    return np.array(numbers, dtype=np.float64), list(failures), list(notes)


@functools.cache
def _start() -> tuple[Any, Any]:
    """Start R; return rpy2's low-level interface and the R function to call."""
    try:
        with _quiet_rpy2(), _keep_library_paths(), _keep_interrupt_handler():
            from rpy2 import rinterface
            from rpy2.rinterface_lib import embedded

            if not embedded.isinitialized():
                embedded.set_initoptions((*embedded.get_initoptions(), "--no-restore"))
            rinterface.initr()
            has_kernsmooth = bool(rinterface.evalr(_R_PROBE)[0])
            caller = rinterface.evalr(_R_CALLER, envir=rinterface.baseenv)
    except Exception as error:  # rpy2 reports a broken set-up with many types.
        raise ImportError(_installation_advice(_r_version(), error)) from error
    if not has_kernsmooth:
        raise ImportError(
            "R cannot load the package KernSmooth. Run:\n"
            '    Rscript -e \'install.packages("KernSmooth", '
            'repos = "https://cloud.r-project.org")\'\n'
            "or, on Debian and Ubuntu:\n"
            "    sudo apt-get install r-cran-kernsmooth"
        )
    return rinterface, caller


@contextmanager
def _quiet_rpy2() -> Iterator[None]:
    """Hide what rpy2 and R say while they start."""
    logger = logging.getLogger("rpy2")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rpy2")
            yield
    finally:
        logger.setLevel(level)


@contextmanager
def _keep_interrupt_handler() -> Iterator[None]:
    """Restore the handler of Ctrl-C, which rpy2 replaces in the main thread."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if handler is not None and in_main_thread:
            signal.signal(signal.SIGINT, handler)


@contextmanager
def _keep_library_paths() -> Iterator[None]:
    """Undo rpy2's export of R's library path.

    A Python worker started with that path may load the system's libpython in
    place of its own, and crash.
    """
    saved = {name: os.environ.get(name) for name in _LIBRARY_PATHS}
    try:
        yield
    finally:
        for name, value in saved.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _r_version() -> tuple[int, int] | None:
    """Ask the R that rpy2 would use for its version; None if there is no such R."""
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=os.path.join(home, "bin") if home else None)
    if program is None:
        return None
    try:
        run = subprocess.run([program, "--version"], capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None
    match = re.search(rb"R version (\d+)\.(\d+)", run.stdout + run.stderr)
    return (int(match[1]), int(match[2])) if match else None


def _installation_advice(version: tuple[int, int] | None, error: Exception) -> str:
    """Say what to run, given the version of R and the error from rpy2."""
    without_r = 'Or use backend="numpy", which needs no R.'
    if version is None:
        home = os.environ.get("R_HOME")
        place = f"in R_HOME={home}" if home else "on the PATH"
        return (
            f"R was not found {place}. Set R_HOME to its folder, or install it; on "
            "Debian and Ubuntu:\n"
            f"    sudo apt-get install r-base-dev r-cran-kernsmooth\n{without_r}"
        )
    requirements = '"rpy2>=3.6"'
    if version < (4, 5):
        requirements += ' "rpy2-rinterface<3.6.6"'
    elif version >= (4, 6):
        requirements += ' "rpy2-rinterface>=3.6.7"'
    # An installed rpy2 that fails may have been compiled against another R.
    missing = isinstance(error, ModuleNotFoundError) and error.name == "rpy2"
    options = "" if missing else "--force-reinstall --no-cache-dir "
    problem = "is not installed" if missing else f"does not start ({error})"
    return (
        f"rpy2 {problem}. For R {version[0]}.{version[1]}, run:\n"
        f"    python -m pip install {options}{requirements}\n{without_r}"
    )
