"""Real data and real R for the tests, with a reason wherever they are absent."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def data_dir():
    folder = Path(os.environ.get("SKFDA_MEANSHIFT_DATA", ROOT.parent / "shared/data"))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}: set SKFDA_MEANSHIFT_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def real_r():
    if shutil.which("R") is None or importlib.util.find_spec("rpy2") is None:
        pytest.skip("needs R: install R with KernSmooth, then run `make test` again")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI everything is installed, so a skip hides a fault."""
    report = yield
    in_ci = os.environ.get("CI") == "true"
    if in_ci and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr[2]}"
    return report
