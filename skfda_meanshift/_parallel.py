"""Independent tasks on one shared object: in turn, on joblib, or on Dask."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from threadpoolctl import threadpool_limits
from tqdm import tqdm

# Below this many multiplications, workers cost more than they save.
_SMALL_WORK = 1e9
_DASK_ATTEMPTS = 3

Task = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Workers:
    """Where tasks run, and the title of their progress bar, if any."""

    n_jobs: int | None = 1
    progress: str | None = None

    def map(self, task: Task, shared: Any, items: Sequence[Any], work: float) -> list:
        """Return ``[task(shared, item) for item in items]``.

        ``work`` is the rough count of multiplications in all the tasks.
        """
        results = self._results(task, shared, items, work)
        with closing(results):  # type: ignore[type-var]
            if self.progress is None:
                return list(results)
            return list(tqdm(results, total=len(items), desc=self.progress))

    def _results(
        self, task: Task, shared: Any, items: Sequence[Any], work: float
    ) -> Iterator[Any]:
        if len(items) < 2 or work < _SMALL_WORK or effective_n_jobs(self.n_jobs) == 1:
            yield from (task(shared, item) for item in items)
        elif (client := dask_client()) is not None:
            yield from on_cluster(client, task, shared, items)
        else:
            pool = Parallel(self.n_jobs, prefer="threads", return_as="generator")
            with threadpool_limits(1, user_api="blas"):
                yield from pool(delayed(task)(shared, item) for item in items)


def dask_client() -> Any:
    """Return the user's ``dask.distributed`` client, if there is one."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    try:
        distributed.get_worker()
    except ValueError:
        try:
            return distributed.default_client()
        except ValueError:
            return None
    return None  # A task that waits for other tasks can block its cluster.


def on_cluster(
    client: Any, task: Task, shared: Any, items: Sequence[Any]
) -> Iterator[Any]:
    """Run the tasks on a cluster, sending ``shared`` to each worker once.

    Dask reruns the tasks of a dead worker, but cannot remake data that was
    sent to it. If the last copy of ``shared`` is lost, it is sent again.
    """
    import dask

    done = 0
    for attempts_left in reversed(range(_DASK_ATTEMPTS)):
        [remote] = client.scatter([shared], broadcast=True, hash=False)
        futures = client.compute(
            [
                dask.delayed(task)(remote, item)
                if dask.is_dask_collection(item)
                else dask.delayed(task)(remote, _sent(client, item))
                for item in items[done:]
            ]
        )
        try:
            for future in futures:
                yield future.result()
                done += 1
            return
        except CancelledError:
            if not attempts_left:
                raise
        finally:
            client.cancel([*futures, remote])


def _sent(client: Any, item: Any) -> Any:
    """Send an item straight to a worker, which keeps it out of the task graph."""
    return client.scatter([item], hash=False)[0]
