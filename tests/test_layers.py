"""Imports run one way, in the order that docs/architecture.md gives."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text())


def imported_modules(package):
    for path in (ROOT / "tpdsl" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_every_package_is_listed():
    assert sorted(LAYERS) == sorted(p.parent.name for p in ROOT.glob("tpdsl/*/__init__.py"))


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_those_before_it(package):
    used = {name.split(".")[1] for name in imported_modules(package) if name.startswith("tpdsl.")}
    assert not used & set(LAYERS[LAYERS.index(package) + 1 :])


@pytest.mark.parametrize("package", ["language", "data", "compiler", "search", "report"])
def test_only_lowering_and_solvers_know_pyomo(package):
    assert not [name for name in imported_modules(package) if name.startswith("pyomo")]
