"""The Python in the README and the manual runs, and prints what they show."""

import doctest
import importlib
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).resolve().parents[2]
# A text block straight after the code is its output, where "..." stands for anything.
BLOCK = re.compile(
    r"^```(?:python|\{plot\})\n(?::[^\n]*\n)*(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```)?",
    re.DOTALL | re.MULTILINE,
)
# The code in the benchmarks only draws their tables.
MANUAL = [page for page in sorted(ROOT.glob("docs/*.md")) if page.stem != "benchmarks"]


def blocks_of(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a page's blocks in order, as one script with its line numbers."""
    monkeypatch.chdir(tmp_path)

    def run_blocks(page):
        blocks = blocks_of(page)
        assert blocks, f"{page.name} has no Python block."
        names = {"__name__": "__main__"}
        for block in blocks:
            code = "\n" * block.string.count("\n", 0, block.start(1)) + block["code"]
            exec(compile(code, str(page), "exec"), names)
            printed = capsys.readouterr().out
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert not block["output"] or doctest.OutputChecker().check_output(
                block["output"], printed, flags
            ), f"{page.name} shows\n{block['output']}\nbut its code prints\n{printed}"

    yield run_blocks
    plt.close("all")


# There is no screen for plt.show().
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_readme(run):
    run(ROOT / "README.md")


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if blocks_of(page)], ids=lambda page: page.name
)
def test_manual(page, run):
    run(page)


@pytest.mark.parametrize(
    "module",
    ["skfda_meanshift"]
    + [
        f"skfda_meanshift.{p.stem}"
        for p in sorted(ROOT.glob("skfda_meanshift/[a-z]*"))
        if p.suffix != ".typed"
    ],
)
def test_reference_lists_every_public_name(module):
    reference = (ROOT / "docs" / "reference.rst").read_text(encoding="utf-8")
    section = reference.split(f".. module:: {module}\n")[1].split("\n---")[0]
    listed = re.findall(r"^   (\w+)$", section, re.MULTILINE)
    assert sorted(listed) == sorted(importlib.import_module(module).__all__)
