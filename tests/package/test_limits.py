"""Requests that cannot fit are refused, and an interrupt leaves no wreckage."""

import _thread
import inspect
import json
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from skfda.misc.metrics import TransformationMetric, l2_distance
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

import skfda_meanshift
from skfda_meanshift import (
    FunctionalMeanShift,
    SurrogateDensity,
    _parallel,
    mode_test,
    scan_bandwidths,
)
from skfda_meanshift._io import curves
from skfda_meanshift.metrics import _external as general

from ..reference import groups, same_partition, values

X, TRUTH = groups()
ROWS = values(X)


@pytest.fixture(scope="module")
def huge():
    return np.random.default_rng(0).normal(size=(40_000, 100))


class Counted:
    """A metric that is only known by calling it."""

    calls = 0

    def __call__(self, a, b):
        self.calls += 1
        assert self.calls < 1000, "the work was not refused"
        return np.abs(a.data_matrix - b.data_matrix).max(axis=(1, 2))


@pytest.mark.parametrize(
    ("options", "pairs"),
    [
        ({}, "400,000,000"),
        ({"bandwidth": 1.0, "max_samples": None}, "1,600,000,000"),
        ({"bandwidth": 1.0, "max_samples": 2000}, "80,000,000"),
    ],
)
def test_general_metric_in_fit(huge, options, pairs):
    metric = Counted()
    with pytest.raises(ValueError, match=rf"{pairs} pairs.* GiB.*max_samples=625 "):
        FunctionalMeanShift(metric=metric, **options).fit(huge)
    assert metric.calls == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X, m: SurrogateDensity(metric=m).fit(X), r"GiB.*at most 5,000 curves"),
        (lambda X, m: scan_bandwidths(X, metric=m), r"GiB.*at most 5,000 curves"),
        (lambda X, m: mode_test(X, metric=m), "needs an inner product.*l2_distance"),
    ],
)
def test_general_metric_elsewhere(huge, call, message):
    metric = Counted()
    with pytest.raises(ValueError, match=message):
        call(huge[:12_000], metric)
    assert metric.calls == 0


@pytest.mark.parametrize(
    ("estimator", "method"),
    [
        (FunctionalMeanShift, "predict"),
        (FunctionalMeanShift, "ascent_paths"),
        (SurrogateDensity, "evaluate"),
    ],
)
def test_general_metric_on_new_curves(estimator, method, monkeypatch):
    monkeypatch.setattr(general, "_MAX_ENTRIES_PER_STEP", 21 * 42 * 100)
    metric = Counted()
    apply = getattr(estimator(bandwidth=1.0, metric=metric).fit(ROWS), method)
    rows, metric.calls = np.tile(ROWS, (3, 1)), 0
    with pytest.raises(ValueError, match=r"GiB.*at most 100 curves at a time"):
        apply(rows[:101])
    assert metric.calls == 0
    assert len(apply(rows[:100])) == 100


def test_the_advised_max_samples_works(monkeypatch):
    monkeypatch.setattr(general, "_MAX_ENTRIES_PER_STEP", 21 * 1000)
    model = FunctionalMeanShift(bandwidth=1.0, metric=Counted())
    with pytest.raises(ValueError, match="max_samples") as refusal:
        model.fit(X)
    most = int(re.search(r"max_samples=(\d+)", str(refusal.value))[1])
    assert same_partition(model.set_params(max_samples=most).fit_predict(X), TRUTH)
    with pytest.raises(ValueError, match=r"37 curves.*raise the bandwidth"):
        model.set_params(max_samples=5, bandwidth=1e-3).fit(X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: scan_bandwidths(X, n_bandwidths=10**12), "GiB.*fewer bandwidths"),
        (
            lambda: scan_bandwidths(np.zeros((200_000, 2)), max_samples=None),
            r"4.0e\+12 pairs.*subset",
        ),
        (lambda: mode_test(X, n_resamples=10**13), "GiB.*Lower n_resamples"),
        (lambda: mode_test(X, n_splits=10**12), "GiB.*n_splits"),
        (lambda: mode_test(X, n_splits=10**4, n_resamples=10**6), r"1.0e\+10.*Lower"),
        (lambda: mode_test(da.zeros((10**6, 10**6), chunks=-1)), "GiB.*fewer curves"),
        (
            lambda: FunctionalMeanShift().fit(da.zeros((10**13, 2), chunks=-1)),
            "GiB.*a part at a time",
        ),
    ],
)
def test_huge_requests(call, message):
    with pytest.raises((MemoryError, ValueError), match=message):
        call()


UNDER_A_CAP = """
import json, resource, sys
import numpy as np, psutil
from skfda_meanshift import FunctionalMeanShift, mode_test, scan_bandwidths

rng = np.random.default_rng(0)
truth = np.repeat(range(5), [6000, 5000, 4000, 3000, 2000])
X = np.sin(np.outer(truth + 1, np.linspace(0, 6.28, 100)))
X += rng.normal(0, 0.2, X.shape)
labels = FunctionalMeanShift(bandwidth=0.6).fit_predict(X)
status = dict(line.split(":", 1) for line in open("/proc/self/status"))
report = {"right": (labels == truth).mean(), "peak": int(status["VmHWM"].split()[0])}

large = np.tile(X[::20], (100, 1))
cap = psutil.Process().memory_info().vms + 2**29
resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
model = FunctionalMeanShift(bandwidth=0.6, max_samples=None)
for name, call in {
    "fit": lambda: model.fit(large),
    "scan": lambda: scan_bandwidths(X[:100], n_bandwidths=300_000),
    "resamples": lambda: mode_test(X[:100], n_resamples=50_000_000),
    "splits": lambda: mode_test(X[:100], n_splits=400_000),
}.items():
    try:
        call()
    except MemoryError as error:
        report[name] = str(error)
labels = model.set_params(max_samples=30).fit_predict(large)
report["fixed"] = (labels == np.tile(truth[::20], 100)).mean()
print(json.dumps(report))
"""


@pytest.fixture(scope="module")
def report():
    if sys.platform != "linux":
        pytest.skip("needs Linux, which enforces RLIMIT_AS")
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_twenty_thousand_curves_fit_in_a_gibibyte(report):
    assert report["right"] > 0.99
    assert report["peak"] < 2**20


@pytest.mark.parametrize(
    ("name", "fix"),
    [
        ("fit", "Set max_samples"),
        ("scan", "fewer bandwidths"),
        ("resamples", "Lower n_resamples"),
        ("splits", "n_splits"),
    ],
)
def test_refusal_under_a_memory_cap(report, name, fix):
    assert re.search(rf"about [\d.]+ GiB, and 0\.[45] GiB is free.*{fix}", report[name])


def test_the_way_out_works_under_the_cap(report):
    assert report["fixed"] == 1


def fit_with_interrupt(model, rows, at):
    """Interrupt the package at its ``at``-th call; return the calls it made."""
    package, calls = str(Path(skfda_meanshift.__file__).parent), 0

    def trace(frame, event, argument):
        nonlocal calls
        # Python swallows an error in a generator that is being discarded.
        if (
            frame.f_code.co_filename.startswith(package)
            and not inspect.CO_GENERATOR & frame.f_code.co_flags
        ):
            calls += 1
            if calls == at:
                raise KeyboardInterrupt

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        model.fit(rows)
    finally:
        sys.settrace(previous)
    return calls


@pytest.mark.parametrize("estimator", [FunctionalMeanShift, SurrogateDensity])
def test_an_interrupt_anywhere_changes_nothing(estimator):
    total = fit_with_interrupt(estimator(bandwidth=0.5), ROWS, 0)
    fresh, used = estimator(bandwidth=0.5), estimator(bandwidth=0.5).fit(ROWS[:30, :9])
    before = pickle.dumps(used)
    for at in {*range(1, total, total // 15), *range(total - 7, total + 1)}:
        for model in (fresh, used):
            with pytest.raises(KeyboardInterrupt):
                fit_with_interrupt(model, ROWS, at)
        with pytest.raises(NotFittedError):
            check_is_fitted(fresh)
        assert pickle.dumps(used) == before


def test_an_interrupt_leaves_no_workers(monkeypatch, request):
    # A shell's background job starts with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setattr(_parallel, "_SMALL_WORK", 0)
    monkeypatch.setattr(curves, "_BATCH_ROWS", 2)
    home, begun, ended = threading.current_thread(), [], []

    def press_control_c(batch):
        if (thread := threading.current_thread()) is not home:
            begun.append(thread)
            if len(begun) >= 3 and once.acquire(blocking=False):
                _thread.interrupt_main()
            time.sleep(0.2)
            ended.append(thread)
        return batch

    once = threading.Lock()
    metric = TransformationMetric(press_control_c, l2_distance)
    model = FunctionalMeanShift(bandwidth=0.5, metric=metric, max_samples=20, n_jobs=2)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X)
    assert len(ended) == len(begun) < len(X) / 2
    assert not any(thread.is_alive() for thread in begun)
    assert not hasattr(model, "labels_")
