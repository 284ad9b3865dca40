"""Dask arrays of curves, which are read a chunk at a time."""

import sys
from typing import Any

import numpy as np

from .._parallel import Task, dask_client, on_cluster
from .._typing import Ints
from .frames import unmasked


def is_chunked(X: Any) -> bool:
    """Return whether ``X`` is a Dask array, without importing Dask."""
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(X, module.Array)


def map_chunks(task: Task, shared: Any, rows: Any) -> list:
    """Return ``task(shared, (first row, chunk))`` for each chunk of whole rows."""
    import dask

    rows = rows.rechunk({1: -1})
    starts = np.cumsum([0, *rows.chunks[0][:-1]]).tolist()
    pair = dask.delayed(_pair)
    items = [pair(*item) for item in zip(starts, rows.to_delayed()[:, 0], strict=True)]
    if (client := dask_client()) is not None:
        return list(on_cluster(client, task, shared, items))
    shared = dask.delayed(shared, traverse=False)
    return list(dask.compute(*(dask.delayed(task)(shared, item) for item in items)))


def take_rows(rows: Any, index: Ints | None) -> Any:
    """Bring the rows at ``index``, or all of them, into memory."""
    if index is None:
        return rows.compute()
    wanted, place = np.unique(index, return_inverse=True)
    return np.concatenate(map_chunks(_pick, wanted, rows))[place]


def _pair(start: int, chunk: Any) -> tuple[int, Any]:
    return start, chunk


def _pick(wanted: Ints, item: tuple[int, Any]) -> Any:
    start, chunk = item
    inside = (wanted >= start) & (wanted < start + len(chunk))
    return unmasked(chunk[wanted[inside] - start])
