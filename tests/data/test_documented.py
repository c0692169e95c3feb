"""The manual has every code that data can raise, each with an example that raises it."""

import ast
import re
from dataclasses import asdict
from pathlib import Path

import pytest

import tpdsl
from tests.compiler.support import completed
from tests.data.saving import saved, workbook
from tpdsl.data.arguments import read_arguments, read_sweep
from tpdsl.support.audience import on_command_line

ROOT = Path(__file__).parents[2]


def sections():
    page = (ROOT / "docs/data-messages.md").read_text(encoding="utf-8")
    return dict(re.findall(r"^### `(\S+)`\n(.*?)(?=^##|\Z)", page, re.DOTALL | re.MULTILINE))


def message_for(code, section):
    """Runs a section's example in the current folder."""
    flags = {"--set": [], "--data": [], "--limit": [], "--sweep": []}
    if "book.xlsx" in section:
        workbook("book.xlsx", [("Old", 2)], Costs=[["item"], ["a"]], Old=[["item"], ["b"]])
    for info, content in re.findall(r"^```(.+?)\n(.*?)^```$", section, re.DOTALL | re.MULTILINE):
        if info.startswith("tpm"):
            saved(completed(content), "m.tpm")
        elif file := re.search(r'title="(.+)" ?(\w*)', info):
            saved(content.encode(file[2] or "utf-8"), file[1])
        elif info == "sh":
            flag, value = content.split()[3:]
            flags[flag].append(value)
    try:
        sweeps = flags.pop("--sweep")
        data, limits = read_arguments(*flags.values())
        model = tpdsl.load("m.tpm", data, limits=limits)
        diagnostics = (model.sweep(*read_sweep(*sweeps)) if sweeps else model).warnings
    except tpdsl.InputError as error:
        diagnostics = error.diagnostics
    (found,) = (diagnostic for diagnostic in diagnostics if diagnostic.code == code)
    first, *_, hint = str(found).splitlines()
    return f"{first}\n{hint}\n"


@pytest.mark.parametrize("code", sections())
def test_the_example_gives_the_message_shown(code):
    section = sections()[code]
    with on_command_line():
        assert f"```text\n{message_for(code, section)}```" in section


def test_every_code_is_explained():
    """A code is the first text that is passed to, or chosen for, a maker of diagnostics."""
    folders = "data", "compiler", "logic"
    sources = [path for folder in folders for path in ROOT.glob(f"tpdsl/{folder}/**/*.py")]
    codes = set()
    for path in [*sources, ROOT / "tpdsl/support/limits.py"]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            if called.endswith(("refusal", "_refuse", "warn", "Diagnostic")):
                texts = [arg.value for arg in node.args[:2] if isinstance(arg, ast.Constant)]
                codes.update(texts[:1])
    assert codes == set(sections())


def test_the_limits_are_stated():
    page = (ROOT / "docs/data.md").read_text(encoding="utf-8")
    for name, value in asdict(tpdsl.Limits()).items():
        assert f"| `{name}` | {value:,} |" in page
