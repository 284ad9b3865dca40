"""The bridge to R: its answers, its conditions, its start, and its messages."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfda_meanshift import r_bridge

X = np.linspace(0, 1, 100)
Y = np.sin(6 * X) + np.cos(997 * X**2) / 4

PRELUDE = """
import os, sys
import numpy as np
from skfda_meanshift import r_bridge
x = np.linspace(0, 1, 100)
y = np.sin(6 * x) + np.cos(997 * x**2) / 4
"""


def run_python(code, **options):
    run = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    assert run.returncode == 0, run.stderr
    return run


def test_results_equal_those_of_a_separate_r(real_r):
    script = """
        x <- seq(0, 1, length.out = 100); y <- sin(6 * x) + cos(997 * x^2) / 4
        h <- KernSmooth::dpill(x, y)
        fit <- KernSmooth::locpoly(x, y, drv = 1, bandwidth = h)
        cat(format(c(h, fit$x, fit$y), digits = 17))
    """
    run = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    )
    bandwidth = r_bridge.dpill(X, Y)
    grid, values = r_bridge.locpoly(X, Y, drv=1, bandwidth=bandwidth)
    expected = np.array(run.stdout.split(), dtype=float)
    assert_allclose([bandwidth, *grid, *values], expected, rtol=1e-8, atol=1e-10)


def test_conditions_of_r_become_those_of_python(real_r, capfd):
    with pytest.raises(ValueError, match="KernSmooth's locpoly failed"):
        r_bridge.locpoly(X, Y, bandwidth=1e-6)
    with pytest.raises(ValueError, match="dpill failed on this series"):
        r_bridge.dpill(X, np.zeros_like(X))
    with pytest.warns(RuntimeWarning, match="not finite"):
        r_bridge.locpoly(X + (X > 0.5), Y, bandwidth=0.02)
    # Unlike locpoly and dpill, bkde warns on demand in every version.
    with pytest.warns(RuntimeWarning, match="KernSmooth's bkde: "):
        r_bridge._call("bkde", {"x": X, "bandwidth": 1e-6})
    assert capfd.readouterr() == ("", "")


def test_text_never_reaches_r():
    with pytest.raises(ValueError, match="only kernel"):
        r_bridge.locpoly(X, Y, bandwidth=0.1, kernel='"); stop("')


def test_a_window_too_long_for_r_is_refused():
    with pytest.raises(ValueError, match="at most 12500"):
        r_bridge.locpoly(X, Y, bandwidth=1e6)


def test_threads_get_their_own_answers(real_r):
    def smooth(bandwidth):
        return r_bridge.locpoly(X, Y, bandwidth=bandwidth)[1]

    bandwidths = np.linspace(0.02, 0.3, 200)
    with ThreadPoolExecutor(8) as pool:
        concurrent = list(pool.map(smooth, bandwidths))
    assert_array_equal(concurrent, [smooth(width) for width in bandwidths])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_start_is_lazy_and_silent_and_workers_can_call(real_r):
    run = run_python("""
        import multiprocessing, threading, warnings
        warnings.filterwarnings("ignore", ".*multi-threaded.*", DeprecationWarning)
        assert not any(name.startswith("rpy2") for name in sys.modules)

        library_path = os.environ.get("LD_LIBRARY_PATH")

        def in_worker(method):
            with multiprocessing.get_context(method).Pool(1) as pool:
                return pool.apply_async(r_bridge.dpill, (x, y)).get(120)

        started, stop = threading.Event(), threading.Event()

        def keep_r_busy():
            while not stop.is_set():
                r_bridge.dpill(x, y)
                started.set()
                stop.wait(0.0001)

        answers = [in_worker("fork")]
        thread = threading.Thread(target=keep_r_busy, daemon=True)
        thread.start()
        assert started.wait(120)
        answers += [in_worker("fork") for _ in range(5)]
        stop.set()
        thread.join()
        assert os.environ.get("LD_LIBRARY_PATH") == library_path
        answers.append(in_worker("spawn"))
        assert set(answers) == {r_bridge.dpill(x, y)}
    """)
    assert (run.stdout, run.stderr) == ("", "")


def test_missing_r_is_reported_and_never_replaced(tmp_path):
    run = run_python(
        """
        from skfda import FDataGrid
        from skfda_meanshift.preprocessing import LocalPolynomialSmoother
        try:
            LocalPolynomialSmoother(backend="r").fit_transform(FDataGrid([y], x))
        except ImportError as error:
            print(error)
        """,
        env={**os.environ, "R_HOME": str(tmp_path)},
    )
    assert f"R was not found in R_HOME={tmp_path}" in run.stdout
    assert "apt-get install r-base-dev r-cran-kernsmooth" in run.stdout


def test_unloadable_kernsmooth_is_reported(real_r, tmp_path):
    package = tmp_path / "KernSmooth"
    package.mkdir()
    (package / "DESCRIPTION").write_text("Package: KernSmooth\nVersion: 0.1\n")
    run = run_python(
        """
        try:
            r_bridge.dpill(x, y)
        except ImportError as error:
            print(error)
        """,
        env={**os.environ, "R_LIBS": str(tmp_path)},
    )
    assert 'install.packages("KernSmooth"' in run.stdout


def test_the_version_of_r_is_read(real_r):
    script = "cat(unlist(getRversion())[1:2])"
    output = subprocess.check_output(["Rscript", "-e", script])
    assert r_bridge._r_version() == tuple(map(int, output.split()))


@pytest.mark.parametrize(
    ("version", "requirements"),
    [
        ((4, 2), '"rpy2>=3.6" "rpy2-rinterface<3.6.6"'),
        ((4, 5), '"rpy2>=3.6"'),
        ((4, 6), '"rpy2>=3.6" "rpy2-rinterface>=3.6.7"'),
    ],
)
def test_the_install_command_fits_the_version_of_r(version, requirements):
    missing = r_bridge._installation_advice(version, ModuleNotFoundError(name="rpy2"))
    assert f"pip install {requirements}\n" in missing
    broken = r_bridge._installation_advice(version, OSError("undefined symbol"))
    assert "undefined symbol" in broken
    assert f"--force-reinstall --no-cache-dir {requirements}\n" in broken


def test_the_handler_of_ctrl_c_is_put_back(real_r):
    code = (
        "import signal; from skfda_meanshift import r_bridge\n"
        "signal.signal(signal.SIGINT, lambda *_: print('mine'))\n"
        "r_bridge.locpoly([0, 1, 2], [0, 1, 0], bandwidth=1)\n"
        "signal.raise_signal(signal.SIGINT)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "mine\n"), run.stderr
