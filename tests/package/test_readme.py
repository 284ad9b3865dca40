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
REAL_FILE = re.compile(r"FremontBridge\.csv|milk-powder\.csv|cd4\.csv")
# The code in the benchmarks only draws their tables.
MANUAL = [page for page in sorted(ROOT.glob("docs/*.md")) if page.stem != "benchmarks"]


def blocks_of(page, real=False):
    """Return the blocks that read a file of real data, or else all the others."""
    blocks = BLOCK.finditer(page.read_text(encoding="utf-8"))
    return [b for b in blocks if bool(REAL_FILE.search(b["code"])) == real]


def pages(real):
    return [pytest.param(p, id=p.name) for p in MANUAL if blocks_of(p, real)]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run blocks in order, as one script with the page's line numbers."""
    monkeypatch.chdir(tmp_path)

    def run_blocks(page, blocks):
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
    run(ROOT / "README.md", blocks_of(ROOT / "README.md"))


@pytest.mark.parametrize("page", pages(real=False))
def test_manual(page, run):
    run(page, blocks_of(page))


@pytest.mark.parametrize("page", pages(real=True))
def test_manual_on_real_data(page, data_dir, run):
    blocks = blocks_of(page, real=True)
    for name in {name for b in blocks for name in REAL_FILE.findall(b["code"])}:
        Path(name).symlink_to(data_dir.resolve() / "field" / "raw" / name)
    run(page, blocks)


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
