"""Workers of every kind give the serial result."""

import os
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config
from joblib.externals.loky import get_reusable_executor
from numpy.testing import assert_allclose, assert_array_equal
from skfda.misc.metrics import TransformationMetric, l2_distance
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    _parallel,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift._core import ascent as algorithm
from skfda_meanshift._io import curves
from skfda_meanshift._parallel import Workers
from skfda_meanshift.metrics import ElasticDistance

from .reference import groups, same_partition, values

X, TRUTH = groups((300, 200, 100))
ROWS = values(X)


@pytest.fixture
def eager(monkeypatch):
    """Make a small sample worth sharing out, in many batches."""
    monkeypatch.setattr(_parallel, "_SMALL_WORK", 0)
    monkeypatch.setattr(algorithm, "BATCH", 25)
    monkeypatch.setattr(curves, "_BATCH_ROWS", 75)


def fit(n_jobs):
    model = FunctionalMeanShift(bandwidth=0.2, n_jobs=n_jobs).fit(X)
    return model.labels_, values(model.cluster_centers_)


def auto(n_jobs):
    model = FunctionalMeanShift(n_jobs=n_jobs).fit(X[::10])
    return model.labels_, model.bandwidth_


def hierarchy(n_jobs):
    model = HierarchicalMeanShift(max_samples=60, n_jobs=n_jobs).fit(X[::4])
    return model.labels_, model.probabilities_


def predict(n_jobs):
    model = FunctionalMeanShift(bandwidth=0.3).fit(X[::5])
    return [model.set_params(n_jobs=n_jobs).predict(X)]


def scan(n_jobs):
    return [scan_bandwidths(X[::8], n_bandwidths=6, n_jobs=n_jobs).labels]


def splits(n_jobs):
    result = mode_test(
        X[::4],
        bandwidth=0.5,
        n_resamples=200,
        n_splits=4,
        random_state=0,
        n_jobs=n_jobs,
    )
    return result.bootstrap_distribution, result.confirmation, result.labels


JOBS = [fit, auto, hierarchy, predict, scan, splits]


def assert_serial_result(job, n_jobs):
    found = job(n_jobs)
    with parallel_config(backend="sequential"):
        expected = job(1)
    for ours, serial in zip(found, expected, strict=True):
        assert_allclose(ours, serial, rtol=1e-9, atol=1e-12)


@pytest.fixture
def pool_threads(monkeypatch):
    started, start = [], threading.Thread.start

    def record(thread):
        started.append(thread)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", record)
    return started


@pytest.mark.parametrize("job", JOBS)
def test_threads(job, eager, pool_threads):
    assert_serial_result(job, 2)
    assert pool_threads


@pytest.mark.parametrize("job", JOBS)
def test_small_inputs_start_no_workers(job, pool_threads):
    job(2)
    assert not pool_threads


def with_blas_threads(count, **options):
    with threadpool_limits(count, user_api="blas"):
        model = HierarchicalMeanShift(**options).fit(X)
        blas = [i for i in threadpool_info() if i["user_api"] == "blas"]
        assert {library["num_threads"] for library in blas} == {count}
    return model


@pytest.mark.parametrize("metric", ["auto", "elastic", "pattern"])
def test_costly_metrics_use_as_many_threads_as_blas_may(metric, pool_threads):
    serial = with_blas_threads(1, metric=metric)
    with_blas_threads(2, metric=metric, n_jobs=1)
    assert not pool_threads
    threaded = with_blas_threads(2, metric=metric)
    assert pool_threads
    assert not any(thread.is_alive() for thread in pool_threads)
    assert_array_equal(threaded.labels_, serial.labels_)
    assert_allclose(threaded.probabilities_, serial.probabilities_, atol=1e-6)
    assert_allclose(threaded.summary()["evidence"], serial.summary()["evidence"], 1e-6)


def test_a_metric_of_the_user_stays_in_the_calling_thread():
    callers = set()

    def transformation(curves):
        callers.add(threading.current_thread())
        return curves

    metrics = [
        TransformationMetric(transformation, m)
        for m in (l2_distance, ElasticDistance())
    ]
    with_blas_threads(2, metric=["pattern", *metrics], max_samples=300)
    assert callers == {threading.current_thread()}


def whereabouts(shared, item):
    return os.getpid()


def blas_limits(shared, item):
    return {i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"}


def test_loky(eager):
    try:
        with parallel_config(backend="loky", inner_max_num_threads=2):
            assert Workers(2).map(blas_limits, None, range(2), 1) == [{1}, {1}]
            assert os.getpid() not in Workers(2).map(whereabouts, None, range(4), 1)
            for job in JOBS:
                assert_serial_result(job, 2)
    finally:
        get_reusable_executor(reuse=True).shutdown()


def test_multiprocessing(eager):
    with parallel_config(backend="multiprocessing"):
        assert os.getpid() not in Workers(2).map(whereabouts, None, range(4), 1)
        assert_serial_result(fit, 2)


def test_a_configured_number_of_jobs_is_followed(eager, pool_threads):
    with parallel_config(n_jobs=2):
        fit(1)
        assert not pool_threads
        assert_serial_result(predict, None)
    assert pool_threads


LIMITS = """
import threading
from threadpoolctl import threadpool_info
from skfda_meanshift._parallel import Workers

def limits(*_):
    return {i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"}

started, overlapping = threading.Event(), threading.Event()
before = limits()
first, second = (
    threading.Thread(target=Workers(2).map, args=(task, None, [0, 1], 1e12))
    for task in (
        lambda *_: (started.set(), overlapping.wait(60)),
        lambda *_: (overlapping.set(), first.join(60)),
    )
)
first.start(), started.wait(60), second.start(), second.join()
assert limits() == before, "The pool that ended last left its limit in place."
assert Workers(2).map(limits, None, [0, 1], 1e12) == [{1}, {1}]
assert limits() == before
"""


def test_pools_that_overlap_leave_the_thread_limit_as_it_was():
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", LIMITS], env=env, check=True)


@pytest.mark.parametrize("workers", [Workers(2), Workers(None, thread_safe=True)])
def test_a_limit_that_each_thread_has_for_itself(workers, monkeypatch):
    """scikit-learn's OpenMP stands in for a BLAS that is built on it."""
    openmp = ThreadpoolController().select(user_api="openmp")
    monkeypatch.setattr(_parallel, "_blas", lambda: openmp)
    run = threading.Thread.run
    monkeypatch.setattr(
        threading.Thread, "run", lambda self: (openmp.limit(limits=2), run(self))
    )

    def limits(*_):
        return {library["num_threads"] for library in openmp.info()}

    with openmp.limit(limits=2):
        assert workers.map(limits, None, [0, 1], 1e12) == [{1}, {1}]
        assert limits() == {2}


@pytest.mark.parametrize(("setting", "count"), [("1", 1), ("2,1", 2), ("", 3)])
def test_threads_with_a_blas_that_is_not_detected(setting, count, monkeypatch):
    unseen = ThreadpoolController().select(user_api="none")
    monkeypatch.setattr(_parallel, "_blas", lambda: unseen)
    monkeypatch.setattr(_parallel, "cpu_count", lambda: 3)
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    together = threading.Barrier(count, timeout=20)

    def thread(_):
        together.wait()
        return threading.current_thread()

    assert len(set(_parallel.map_in_threads(thread, range(6)))) == count


def assert_chunked_fit(**options):
    # Ragged chunks, an empty one, and curves that are cut in two.
    chunked = da.from_array(ROWS, chunks=((7, 0, 293, 300), (10, 11)))
    model = FunctionalMeanShift(bandwidth=0.5, **options).fit(chunked)
    local = FunctionalMeanShift(bandwidth=0.5, **options).fit(ROWS)
    assert same_partition(model.labels_, TRUTH)
    assert_array_equal(model.labels_, local.labels_)
    assert_array_equal(model.predict(chunked), local.labels_)
    assert_array_equal(model.sample_indices_, local.sample_indices_)
    assert_allclose(model.cluster_centers_, local.cluster_centers_, atol=1e-12)


def assert_bad_chunk_is_named():
    rows = ROWS.copy()
    rows[433, 2] = np.nan
    with pytest.raises(ValueError, match="Curve 433 contains NaN"):
        FunctionalMeanShift(max_samples=50).fit(da.from_array(rows, chunks=(100, -1)))


@pytest.mark.parametrize("max_samples", [None, 100])
def test_dask_array_without_a_client(max_samples):
    assert_chunked_fit(max_samples=max_samples)


def test_bad_chunk_without_a_client():
    assert_bad_chunk_is_named()


def local_cluster(n_workers):
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def test_an_adaptive_cluster_starts_a_worker(eager):
    with local_cluster(0) as cluster, Client(cluster, timeout=20) as client:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=50)
        assert_serial_result(predict, -1)
        assert tasks_run(client) > 1


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        client.wait_for_workers(2)
        yield client


def tasks_run(client):
    counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    return sum(counts.values())


@pytest.mark.parametrize("job", JOBS)
def test_cluster(job, eager, client):
    before = tasks_run(client)
    assert_serial_result(job, 2)
    assert tasks_run(client) > before


@pytest.mark.parametrize("default", [True, False])
def test_joblib_dask_backend(default, eager, cluster):
    """Without a default client, only joblib knows the way to the cluster."""
    with Client(cluster, set_as_default=default) as client:
        for job in [predict] if default else JOBS:
            before = tasks_run(client)
            with parallel_config(backend="dask", client=client):
                assert_serial_result(job, None)
            assert tasks_run(client) > before


def test_small_or_serial_work_stays_at_home(client, monkeypatch):
    before = tasks_run(client)
    splits(2)
    monkeypatch.setattr(_parallel, "_SMALL_WORK", 0)
    splits(None)
    assert tasks_run(client) == before


@pytest.mark.parametrize("max_samples", [None, 100])
def test_dask_array_on_a_cluster(max_samples, client):
    before = tasks_run(client)
    assert_chunked_fit(max_samples=max_samples)
    assert tasks_run(client) > before


def test_bad_chunk_on_a_cluster(client):
    assert_bad_chunk_is_named()


@dataclass
class Spy:
    """An identity for a metric. It travels with the sample, and keeps a log.

    With ``fatal``, the first worker to begin its third batch dies on the spot.
    """

    folder: Path
    home: int
    fatal: bool = False

    def __setstate__(self, state):
        vars(self).update(state)
        self.log("arrived")

    def log(self, event):
        if os.getpid() != self.home:
            with open(self.folder / event, "a") as file:
                print(os.getpid(), file=file)

    def read(self, event):
        path = self.folder / event
        return [int(pid) for pid in path.read_text().split()] if path.exists() else []

    def __call__(self, X):
        if self.fatal and self.read("batch").count(os.getpid()) == 2:
            try:
                (self.folder / "claimed").touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                self.log("died")
                os._exit(1)
        self.log("batch")
        return X


def spied_model(spy):
    metric = TransformationMetric(spy, l2_distance)
    return FunctionalMeanShift(bandwidth=0.2, metric=metric, max_samples=150, n_jobs=2)


def test_the_sample_reaches_each_worker_once(eager, client, tmp_path):
    spy = Spy(tmp_path, os.getpid())
    spied_model(spy).fit(X)
    assert len(spy.read("batch")) == 8
    assert sorted(spy.read("arrived")) == sorted(client.run(os.getpid).values())


def fail(shared, item):
    raise ValueError(item)


def test_an_error_leaves_nothing_on_the_cluster(eager, client):
    with pytest.raises(ValueError, match="first") as kept:
        Workers(2).map(fail, ROWS, ["first", "second", "third"], 1)
    for _ in range(3000):
        if not (held := any(client.has_what().values())):
            break
        time.sleep(0.01)
    assert not held, kept
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert "meanshift" not in str(plugins)


def test_a_worker_dies_part_way(eager, client, tmp_path):
    spy = Spy(tmp_path, os.getpid(), fatal=True)
    workers = set(client.run(os.getpid).values())
    model = spied_model(spy).fit(ROWS)
    [victim] = spy.read("died")
    assert victim in workers
    assert spy.read("batch").count(victim) == 2
    assert len(set(spy.read("arrived"))) == len(spy.read("arrived"))
    local = spied_model(spy).set_params(n_jobs=1).fit(ROWS)
    assert_array_equal(model.labels_, local.labels_)
    assert_allclose(model.cluster_centers_, local.cluster_centers_, atol=1e-12)
