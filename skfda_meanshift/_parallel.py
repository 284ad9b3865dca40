"""Independent tasks on one shared object, run serially, by joblib, or by Dask."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from multiprocessing.dummy import DummyProcess
from typing import Any
from uuid import uuid4

from joblib import Parallel, cpu_count, delayed, effective_n_jobs
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

# Below _SMALL_WORK multiplications, workers cost more than they save.
_SMALL_WORK = 1e9
_DASK_ATTEMPTS = 3

Task = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Workers:
    """Where tasks run.

    Attributes:
        n_jobs: As in joblib.
        progress: The title of any progress bar.
        delay: The seconds before it appears.
        thread_safe: Whether the tasks run none of the user's code, and mostly release
            the interpreter's lock. They then use threads even if ``n_jobs`` is None.
    """

    n_jobs: int | None = 1
    progress: str | None = None
    delay: float = 0.0
    thread_safe: bool = False

    def titled(self, stage: str) -> "Workers":
        """Return the workers with this title on their bar, if they show one."""
        return replace(self, progress=self.progress and stage)

    def map(self, task: Task, shared: Any, items: Sequence[Any], work: float) -> list:
        """Return ``[task(shared, item) for item in items]``.

        ``work`` is the rough count of multiplications in all the tasks.
        """
        results = self._results(task, shared, items, work)
        with closing(results):  # type: ignore[type-var]
            if self.progress is None:
                return list(results)
            return list(tqdm(results, self.progress, len(items), delay=self.delay))

    def _results(
        self, task: Task, shared: Any, items: Sequence[Any], work: float
    ) -> Iterator[Any]:
        worthwhile = len(items) > 1 and work >= _SMALL_WORK
        # Once told to prefer threads, joblib would forget a configured n_jobs.
        count = effective_n_jobs(self.n_jobs) if worthwhile else 1
        # "All cores" means the cluster's, however few this machine has.
        wanted = count > 1 or (worthwhile and self.n_jobs == -1)
        if wanted and (client := dask_client()) is not None:
            yield from on_cluster(client, task, shared, items)
        elif count > 1:
            try:
                pool = Parallel(count, prefer="threads", return_as="generator")
            except ValueError:  # The back end can only return all results at once.
                pool = Parallel(count, prefer="threads")
            with one_blas_thread(), closing(_Threads()) as threads:
                yield from pool(delayed(threads.run)(task, shared, i) for i in items)
        elif self.thread_safe and self.n_jobs is None:
            yield from map_in_threads(partial(task, shared), items)
        else:
            yield from (task(shared, item) for item in items)


SERIAL = Workers()


def map_in_threads(task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """Yield ``task(item)`` for each item, on as many threads as BLAS may use."""
    count = min(_allowed_threads(), len(items))
    if count > 1 and _in_main_thread():
        pool = ThreadPoolExecutor(count, initializer=_limit_pool_thread)
        with one_blas_thread(), pool:
            yield from pool.map(task, items)
    else:
        yield from map(task, items)


def _allowed_threads() -> int:
    if limits := [library["num_threads"] for library in _blas().info()]:
        return int(min(limits))
    # threadpoolctl does not see every BLAS, such as Apple's Accelerate.
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return int(outermost) if outermost.isdecimal() else int(cpu_count())


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[object]:
    """Hold BLAS to one thread, if this is the main thread.

    The limit is often process-wide. If pools in several threads set and restored it,
    the first to end would lift it under the others, and the last would leave it set.
    """
    return _blas().limit(limits=1) if _in_main_thread() else nullcontext()


def _limit_pool_thread() -> None:
    """Repeat the main thread's limit, since under OpenMP each thread has its own.

    That one ends with the thread, and the main thread restores a process-wide one.
    """
    _blas().limit(limits=1)


class _Threads:
    """The pool threads that took a task. After an error, joblib leaves them running."""

    def __init__(self) -> None:
        self.seen: set[threading.Thread] = set()
        self.limited = _in_main_thread()

    def __reduce__(self) -> tuple[type, tuple]:
        """Pickle as empty: joblib does terminate worker processes."""
        return _Threads, ()

    def run(self, task: Task, shared: Any, item: Any) -> Any:
        if isinstance(thread := threading.current_thread(), DummyProcess):
            self.seen.add(thread)
            if self.limited:
                _limit_pool_thread()
        with one_blas_thread():  # In a worker process, this is the main thread.
            return task(shared, item)

    def close(self) -> None:
        """Wait for the tasks that had begun."""
        for thread in self.seen - {threading.current_thread()}:
            thread.join()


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

    It travels as a plugin, which also reaches workers that start later. Dask's
    memory manager would drop idle copies of scattered data, and fetch them again.
    """
    from distributed import WorkerPlugin

    plugin, name = WorkerPlugin(), f"skfda-meanshift-{uuid4().hex}"
    plugin.job = task, shared
    try:
        client.register_plugin(plugin, name=name)
        yield from _gather(client, name, items)
    finally:
        with suppress(ValueError):  # It was never registered.
            client.unregister_worker_plugin(name)


def _gather(client: Any, name: str, items: Sequence[Any]) -> Iterator[Any]:
    """Yield the results. Items that are lost with a worker are sent again."""
    import dask

    done = 0
    for attempts_left in reversed(range(_DASK_ATTEMPTS)):
        rest = list(items[done:])
        sent = []
        if not dask.is_dask_collection(rest[0]):
            # Only a task makes an adaptive cluster start a worker to scatter to.
            sent.append(client.submit(int, pure=False))
            sent[0].result()
            # Sent straight to the workers, which keeps them out of the graph.
            rest = client.scatter(rest, hash=False)
            sent += rest
        futures = client.compute([dask.delayed(_on_worker)(name, i) for i in rest])
        try:
            for future in futures:
                yield future.result()
                done += 1
            return
        except CancelledError:
            if not attempts_left:
                raise
        finally:
            client.cancel([*futures, *sent])


def _on_worker(name: str, item: Any) -> Any:
    from distributed import get_worker

    task, shared = get_worker().plugins[name].job
    return task(shared, item)
