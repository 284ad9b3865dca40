"""The smoothing back end that calls R's KernSmooth in the running R process."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .wire import decode, encode


class KernSmooth:
    """``dpill`` and ``locpoly``, through the R function ``run_kernsmooth``."""

    def __init__(self, callback: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
        self._callback, self._thread = callback, threading.get_ident()

    def __repr__(self) -> str:
        return "KernSmooth"

    def dpill(self, x: np.ndarray, y: np.ndarray, *, blockmax: int) -> float:
        """Return the plug-in bandwidth, or raise ``ValueError``."""
        return float(self._run("dpill", x=x, y=y, blockmax=blockmax)[0])

    def locpoly(
        self, x: np.ndarray, y: np.ndarray, *, range_x: Any, **options: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid and the local polynomial estimate."""
        options["range.x"] = np.asarray(range_x, dtype=float)
        fit = self._run("locpoly", x=x, y=y, **options)
        return fit["x"], fit["y"]

    def _run(self, name: str, **arguments: Any) -> Any:
        if threading.get_ident() != self._thread:
            raise RuntimeError("R cannot smooth for a worker thread. Use n_jobs=1.")
        reply = decode(self._callback(encode({"name": name, "arguments": arguments})))
        if reply.get("interrupted"):
            raise KeyboardInterrupt
        if reply.get("error") is not None:
            raise ValueError(f"KernSmooth::{name} failed: {reply['error']}")
        for message in reply["warnings"]:
            warnings.warn(f"KernSmooth::{name}: {message}", stacklevel=2)
        return reply["value"]
