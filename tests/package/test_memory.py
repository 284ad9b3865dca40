"""No entry point is quadratic in memory, and the guard's estimates are upper bounds."""

import json
import subprocess
import sys
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pytest

from skfda_meanshift import (
    FunctionalMeanShift,
    HierarchicalMeanShift,
    SurrogateDensity,
    mode_test,
    plotting,
    scan_bandwidths,
)
from skfda_meanshift._utils import cgroup_headroom
from skfda_meanshift.bandwidth import PlateauBandwidth, SignificantModesBandwidth
from skfda_meanshift.metrics import ElasticDistance, SobolevDistance
from skfda_meanshift.preprocessing import LocalPolynomialSmoother, to_fdata

from ..reference import sines_and_cosines


def fitted(X, **options):
    return FunctionalMeanShift(**{"bandwidth": 0.5} | options).fit(X)


def hierarchy(X):
    model = HierarchicalMeanShift(max_samples=None).fit(X)
    model.predict_proba(X), model.cut(3), model.summary(), model.to_linkage()
    plotting.HierarchyDisplay.from_estimator(model)


def density(X):
    model = SurrogateDensity(bandwidth=0.5).fit(X)
    model.evaluate(X), model.gradient(X), model.curvature(X[:50])


def scan(X):
    result = scan_bandwidths(X, bandwidths=[0.5, 0.55, 0.6, 3])
    plotting.ScanDisplay.from_scan(result), plotting.ModeTreeDisplay.from_scan(result)


def elastic(X):
    HierarchicalMeanShift(metric=ElasticDistance()).fit(X).align(X)


def displays(X):
    plotting.ClusterDisplay.from_estimator(model := fitted(X), X)
    plotting.AscentPathDisplay.from_estimator(model, X)


CALLS = {
    "auto": lambda X: fitted(X, bandwidth="auto").predict(X),
    "quantile": lambda X: fitted(X, bandwidth="quantile"),
    "neighbors": lambda X: SurrogateDensity(bandwidth="neighbors").fit(X),
    "plateau": lambda X: fitted(X, bandwidth=PlateauBandwidth(n_bandwidths=3)),
    "significant": lambda X: fitted(
        X, bandwidth=SignificantModesBandwidth(n_bandwidths=3)
    ),
    "blurring": lambda X: fitted(X, blurring=True),
    "stability": lambda X: fitted(X).check_modes(),
    "test": lambda X: mode_test(X, n_resamples=200, random_state=0),
    "sobolev": lambda X: SobolevDistance()(X, X),
    "smoother": lambda X: LocalPolynomialSmoother(bandwidth=0.2).fit_transform(
        to_fdata(X)
    ),
    **{call.__name__: call for call in (hierarchy, density, scan, elastic, displays)},
}


def peak(call, count):
    X = sines_and_cosines(0.1, (count // 2, count // 2), points=8)[0]
    tracemalloc.start()
    try:
        call(X)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        plt.close("all")


def grows_gently(call):
    """At the larger size, one matrix of all pairs would take 275 MiB."""
    small, large = (peak(call, count) for count in (2000, 6000))
    return large - small < 0.3 * 8 * (6000**2 - 2000**2)


@pytest.mark.parametrize("name", CALLS)
def test_memory_is_not_quadratic(name):
    assert grows_gently(CALLS[name])


def test_the_check_sees_a_matrix_of_pairs():
    assert not grows_gently(lambda X: X.astype(np.float32) @ X.T.astype(np.float32))


UNDER_CAPS = """
import json, resource
import numpy as np, psutil
from skfda_meanshift import FunctionalMeanShift as Model, mode_test
from skfda_meanshift.metrics import SobolevDistance

X = np.random.default_rng(0).normal(0, 0.2, (50, 50_000))
X[::2] += 1
calls = {
    "auto": lambda: Model().fit(X),
    "alone": lambda: Model(bandwidth=0.01).fit(X),
    "blurring": lambda: Model(bandwidth=0.5, blurring=True).fit(X),
    "sobolev": lambda: Model(metric=SobolevDistance(order=2), bandwidth=1e12).fit(X),
    "test": lambda: mode_test(X, random_state=0),
}
report, hard = {}, resource.getrlimit(resource.RLIMIT_AS)[1]
for name, call in calls.items():
    for copies in range(9, 60, 2):
        cap = psutil.Process().memory_info().vms + copies * X.nbytes
        resource.setrlimit(resource.RLIMIT_AS, (cap, hard))
        try:
            call()
            break
        except MemoryError as error:
            report.setdefault(name, []).append(str(error))
    else:
        raise SystemExit(f"{name} never ran")
print(json.dumps(report))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, for RLIMIT_AS")
def test_under_any_cap_a_fit_is_refused_or_finishes():
    done = subprocess.run(
        [sys.executable, "-c", UNDER_CAPS], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    assert len(report) == 5
    assert [e for errors in report.values() for e in errors if "is free" not in e] == []


# Of 100 bytes in use, 20 are clean page cache.
V1 = (
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    "active_file 1\ntotal_active_file 18\ntotal_inactive_file 7\ntotal_dirty 5",
)
V2 = "memory.max", "memory.current", "active_file 18\ninactive_file 7\nfile_dirty 5"


@pytest.mark.parametrize(
    ("line", "root", "kind", "files", "expected"),
    [
        ("0::/jobs/mine", "/", "cgroup2", V2, [420, 620]),
        ("4:cpu,memory:/jobs/mine\n1:pids:/", "/", "cgroup", V1, [420, 620]),
        ("0::/host/jobs", "/host", "cgroup2", V2, [620]),
        ("0::/other", "/", "cgroup2", V2, []),
    ],
)
def test_the_limits_of_the_own_control_group(
    tmp_path, line, root, kind, files, expected
):
    top = tmp_path / "fs"
    for group, limit in ("jobs/mine", 500), ("jobs", 700), ("", "max"):
        (top / group).mkdir(parents=True, exist_ok=True)
        (top / group / files[0]).write_text(f"{limit}\n")
        (top / group / files[1]).write_text("100\n")
        (top / group / "memory.stat").write_text(f"anon 75\n{files[2]}\n")
    (tmp_path / "cgroup").write_text(line)
    mounts = (
        f"1 0 0:1 / / rw - ext4 a rw\n2 1 0:2 {root} {top} rw shared:4 - {kind} b rw"
    )
    (tmp_path / "mountinfo").write_text(mounts)
    assert list(cgroup_headroom(tmp_path)) == expected


WITH_A_FULL_DISK = """
import resource
import numpy as np
from skfda_meanshift.metrics._compiled import paired_costs

resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
a = np.zeros((1, 5, 1), np.float32)
assert paired_costs(a, a + 2, np.ones(1, np.float32), 1) == [20]
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_cache_of_compiled_code_that_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    subprocess.run([sys.executable, "-B", "-c", WITH_A_FULL_DISK], check=True)
    assert not list(tmp_path.rglob("*.nbc"))
