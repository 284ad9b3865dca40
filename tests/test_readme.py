"""The Python in the README and the manual runs as printed."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(
    r"^```(?:python|\{plot\})\n(?::[^\n]*\n)*(.*?)^```", re.DOTALL | re.MULTILINE
)
PAGES = [
    page.name
    for page in sorted(ROOT.glob("docs/*.md"))
    # One reads the user's own download, and the other only draws its own tables.
    if page.stem not in ("svc2004", "benchmarks")
    and BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def run_blocks(page):
    """Run a page's blocks in order, as one script with the page's line numbers."""
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    assert blocks, f"{page.name} has no Python block."
    names = {"__name__": "__main__"}
    for block in blocks:
        code = "\n" * text.count("\n", 0, block.start(1)) + block[1]
        exec(compile(code, str(page), "exec"), names)


# There is no screen for plt.show().
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_readme():
    run_blocks(ROOT / "README.md")


@pytest.mark.parametrize("page", PAGES)
def test_manual(page):
    run_blocks(ROOT / "docs" / page)
