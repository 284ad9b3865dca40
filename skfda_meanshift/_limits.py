"""Refusal, before any work, of requests that cannot fit in memory."""

import sys
from pathlib import Path

import psutil

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_ALWAYS_FITS = 2**26


def _free_bytes() -> float:
    """Return the memory left under the tightest cap on this process."""
    caps = [float(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            caps.append(address_space - used.vms)
        if _CONTAINER_LIMIT.exists():
            limit = _CONTAINER_LIMIT.read_text().strip()
            if limit.isdigit():
                caps.append(int(limit) - used.rss)
    return max(min(caps), 0.0)


def require_memory(n_bytes: float, request: str, advice: str) -> None:
    """Raise ``MemoryError`` if ``request`` needs more memory than is free."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := _free_bytes()):
        raise MemoryError(
            f"{request} needs about {n_bytes / 2**30:,.1f} GiB, and "
            f"{free / 2**30:,.1f} GiB is free. {advice}"
        )
