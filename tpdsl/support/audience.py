"""Advice for whoever reads it: flags on the command line, and arguments in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

# Each form of a flag that a hint has, and what does the same in Python.
_IN_PYTHON = {
    r"--limit (\w+)=N": r"limits=tpdsl.Limits(\1=N)",
    r"--data (\w+)=FILE or --data FILE\.json": r'data={"\1": …}',
    r"--data FILE\.json": "data=",
    r"--data (\w+)=(FILE[^,]*)": r'data={"\1": "\2"}',
    r"--set (\w+)=VALUE": r'data={"\1": VALUE}',
    r"--method (\w+)": r'method="\1"',
    r"--date-order dmy, mdy or ymd": 'date_order="dmy", "mdy" or "ymd"',
    r"--(decimal|encoding|gap|ties|trace)\b": r"\1=",
    r"run with --target": "use for_target",
    r"tpdsl run MODEL --output FILE\.json": 'result.save("FILE.json")',
}
_is_command_line = False


@contextmanager
def on_command_line() -> Iterator[None]:
    global _is_command_line
    before, _is_command_line = _is_command_line, True
    try:
        yield
    finally:
        _is_command_line = before


def either(command_line: str, python: str) -> str:
    return command_line if _is_command_line else python


def flag(name: str) -> str:
    """The option that has this name in Python."""
    return either("--" + name.replace("_", "-"), f"{name}=")


def reworded(hint: str) -> str:
    """A hint that was written for the command line."""
    if not _is_command_line and "--" in hint:
        for pattern, replacement in _IN_PYTHON.items():
            hint = re.sub(pattern, replacement, hint)
    return hint
