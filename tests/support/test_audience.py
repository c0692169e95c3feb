import ast
import re
from pathlib import Path

from tpdsl.support.audience import on_command_line, reworded

ROOT = Path(__file__).parents[2] / "tpdsl"
# These have no caller in Python, or give Python a text of its own.
FOR_THE_COMMAND = re.compile(r"cli/|__main__|arguments\.py|audience\.py")


def texts(node):
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "either":
        return
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.JoinedStr):
        yield "".join(
            getattr(p, "value", "") if isinstance(p, ast.Constant) else "name" for p in node.values
        )
    elif isinstance(node, ast.Constant):
        yield str(node.value)
    else:
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def test_every_flag_in_the_library_has_a_form_for_python():
    paths = (path for path in ROOT.rglob("*.py") if not FOR_THE_COMMAND.search(path.as_posix()))
    found = {text for path in paths for text in texts(ast.parse(path.read_text(encoding="utf-8")))}
    with_flags = {text for text in found if re.search(r"(^| )--[a-z]+[ ,]", text + " ")}
    assert len(with_flags) > 10
    assert [text for text in with_flags if "--" in reworded(text)] == []
    with on_command_line():
        assert all(reworded(text) == text for text in with_flags)
