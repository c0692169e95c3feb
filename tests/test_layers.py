"""Imports run one way, in the order that docs/architecture.md gives."""

import ast
import re
import sys
import tomllib
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = re.findall(
    r"(?m)^\| `(\w+)` \|.*\.py` \|$", (ROOT / "docs" / "architecture.md").read_text()
)
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.glob("tpdsl/*/**/*.py")
}


def imports(module):
    """Those in functions, and those for types alone, count too."""
    return imports_in(TREES[module])


@cache
def imports_in(tree):
    return list(each_import(tree))


def each_import(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = tuple(node.module.split("."))
            for alias in node.names:
                is_module = (*source, alias.name) in TREES or source[0] != "tpdsl"
                yield (*source, alias.name) if is_module else source


def test_every_package_is_listed_and_no_module_is_loose():
    assert sorted(LAYERS) == sorted({module[1] for module in TREES})
    assert sorted(path.stem for path in ROOT.glob("tpdsl/*.py")) == ["__init__", "__main__"]


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_those_before_it(package):
    used = {name for module in TREES if module[1] == package for name in imports(module)}
    ours = {name[1] if len(name) > 1 else "api" for name in used if name[0] == "tpdsl"}
    assert ours <= set(LAYERS[: LAYERS.index(package) + 1])


def circle(depth):
    """Return the names in one circle of imports, each cut to `depth` parts. It is empty if none."""
    needs = defaultdict(set)
    for module in TREES:
        needs[module[:depth]] |= {name[:depth] for name in imports(module)} - {module[:depth]}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return {".".join(name) for name in error.args[1]}
    return set()


@pytest.mark.parametrize("depth", [3, 4], ids=["folders", "modules"])
def test_nothing_imports_in_a_circle(depth, monkeypatch):
    assert not circle(depth)
    for own, other in (("a", "b"), ("b", "a")):
        tree = ast.parse(f"from tpdsl.run.{other}.module import name")
        monkeypatch.setitem(TREES, ("tpdsl", "run", own, "module"), tree)
    assert {name.removesuffix(".module") for name in circle(depth)} == {
        "tpdsl.run.a",
        "tpdsl.run.b",
    }


def test_pyomo_is_used_in_few_places_and_only_by_its_public_names():
    users = [module for module in TREES if any(name[0] == "pyomo" for name in imports(module))]
    assert {module[1:-1] for module in users} == {("pyomo_io",), ("solvers", "backends")}
    for module in users:
        private = [part for name in imports(module) for part in name if re.match("_[^_]", part)]
        private += [
            node.attr
            for node in ast.walk(TREES[module])
            if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr)
            if ast.unparse(node.value) != "self"
        ]
        assert not private, module


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    lines = [*project["dependencies"], *extras["dask"], *extras["gurobi"]]
    declared = {re.match(r"[\w-]+", line)[0] for line in lines}
    used = {name[0] for module in TREES for name in imports(module)}
    distributions = packages_distributions()
    for package in used - {"tpdsl", *sys.stdlib_module_names}:
        (distribution,) = set(distributions.get(package, [package]))
        assert distribution.lower().replace("_", "-") in declared


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    strays = {str(folder) for folder in folders if not (ROOT / "tpdsl" / folder).is_dir()}
    assert strays == {"docs", "stored"}
