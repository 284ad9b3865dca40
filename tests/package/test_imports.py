"""The package imports cleanly, and its imports keep to the architecture."""

import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import skfda_meanshift

PACKAGE = "skfda_meanshift"
SOURCE = Path(skfda_meanshift.__file__).parent
FILES = {
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    ): path
    for path in sorted(SOURCE.rglob("*.py"))
}
PUBLIC = [name for name in FILES if "._" not in name]

# A part imports only from the layers below its own. CONTRIBUTING.md has the same table.
LAYERS = [
    "__init__ plotting _r_interface",
    "_mean_shift _hierarchical _cluster_test",
    "_clusterer",
    "_mode_test _density _scan _summary _describe",
    "_fitted_tree _fitted_ascent",
    "_metric_choice",
    "_base _dependence",
    "metrics bandwidth",
    "preprocessing _tree",
    "_io _subjects _core r_bridge datasets",
    "_smoothing kernels",
    "_utils _messages _parallel _version",
]
DEPTH = {part: depth for depth, line in enumerate(LAYERS) for part in line.split()}


def part_of(module):
    return [*module.split("."), "__init__"][1]


def imports(module):
    """Yield the dotted name of all that a module imports."""
    path = FILES[module]
    parent = module if path.stem == "__init__" else module.rpartition(".")[0]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), parent)
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def own_imports(module):
    return {
        name if name in FILES else name.rpartition(".")[0]
        for name in imports(module)
        if name.partition(".")[0] == PACKAGE
    }


@cache
def loaded_by(module):
    """Import a module in a fresh process, and return all that this loads."""
    code = f"import {module}, sys; print('Loaded:', *sys.modules)"
    run = subprocess.run(
        [sys.executable, "-W", "error", "-c", code],
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.startswith("Loaded:"), "The import printed something."
    return set(run.stdout.split())


@pytest.mark.parametrize("module", PUBLIC)
def test_imports_first_silently_and_loads_no_extras(module):
    # Python imports the package first, so what that loads needs no second process.
    loaded = loaded_by(PACKAGE if module in loaded_by(PACKAGE) else module)
    assert module in loaded
    assert not loaded & (
        {
            "rpy2",
            "distributed",
            f"{PACKAGE}.plotting",
            f"{PACKAGE}.metrics._compiled",
        }
        - {module}
    )


def test_imports_point_one_way():
    upward = [
        (module, target)
        for module in FILES
        for target in own_imports(module)
        if part_of(target) != part_of(module)
        and DEPTH[part_of(target)] <= DEPTH[part_of(module)]
    ]
    assert not upward


def test_no_cycle_of_imports():
    graph = {module: own_imports(module) for module in FILES}
    assert any(graph.values())
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(
    ("library", "parts"),
    [("matplotlib", "plotting"), ("rpy2", "r_bridge"), ("numba", "metrics")],
)
def test_library_stays_in_its_parts(library, parts):
    assert set() < users_of(library) <= set(parts.split())


def test_the_algorithms_know_no_curves():
    assert "metrics" in users_of("skfda")
    assert not {"_core", "_tree", "_smoothing"} & users_of("skfda")


def test_the_r_package_uses_one_private_module_and_no_private_attribute():
    files = list((SOURCE.parent / "r_bridge/inst/python").rglob("*.py"))
    assert files
    for path in files:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and "._" in (node.module or ""):
                assert node.module == f"{PACKAGE}._r_interface", path.name
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                assert ast.unparse(node.value) == "self", path.name


def users_of(library):
    return {
        part_of(module)
        for module in FILES
        if any(name.partition(".")[0] == library for name in imports(module))
    }


def test_no_private_name_from_a_dependency():
    private = [
        (module, name)
        for module in FILES
        for name in imports(module)
        if name.partition(".")[0] != PACKAGE
        and any(word[0] == "_" and word[-2:] != "__" for word in name.split("."))
    ]
    assert not private
