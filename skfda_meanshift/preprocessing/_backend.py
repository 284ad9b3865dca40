"""Where the smoothing recipe gets its `locpoly` and `dpill`."""

from types import SimpleNamespace
from typing import Any

from ._dpill import dpill
from ._locpoly import locpoly


def resolve_backend(backend: Any) -> Any:
    """Return an object with the callables `locpoly` and `dpill`."""
    if isinstance(backend, str) and backend == "numpy":
        return SimpleNamespace(locpoly=locpoly, dpill=dpill)
    if isinstance(backend, str) and backend == "r":
        # The bridge imports this package for its argument checks.
        from .. import r_bridge

        return r_bridge
    if all(callable(getattr(backend, name, None)) for name in ("locpoly", "dpill")):
        return backend
    raise ValueError(
        "backend must be 'numpy', 'r', or an object with the callables locpoly and "
        f"dpill, got {backend!r}."
    )
