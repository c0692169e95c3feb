"""Standard output and error, and the way from any failure to a message and an exit code."""

import errno
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

from tpdsl.support.audience import on_command_line
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError, SolverFailure

ANSWERED, NO_ANSWER, BAD_INPUT, STOPPED, FAILED = range(5)
PLAIN_SIGNS = str.maketrans({"→": "->", "…": "...", "±": "+/-", "\ufeff": ""})

_private: dict[str, TextIO] = {}


def keep_streams() -> None:
    """From now on, write to copies of the streams. Pyomo diverts the real ones while it solves."""
    for name in ("stdout", "stderr"):
        if stream := getattr(sys, name):
            with suppress(OSError):
                copy = os.dup(stream.fileno())
                _private[name] = os.fdopen(copy, "w", encoding=stream.encoding)


def show(text: str) -> None:
    """Print a result. A reader that has gone, as `head` does, is no fault."""
    try:
        _write(_private.get("stdout", sys.stdout), text + "\n")
    except OSError as error:
        if error.errno != errno.EPIPE:
            message = f"cannot write to standard output: {error.strerror}"
            hint = "send it somewhere else, or use --output"
            raise InputError(Diagnostic("cannot-write", message, hint=hint)) from error


def tell(text: str, end: str = "\n") -> None:
    """Print a message on standard error."""
    with suppress(OSError):
        _write(_private.get("stderr", sys.stderr), text + end)


def exit_code_of(work: Callable[[], int]) -> int:
    """Run a command. Whatever goes wrong becomes a message, unless TPDSL_TRACEBACK is set."""
    try:
        with on_command_line():
            return work()
    except KeyboardInterrupt:
        tell("tpdsl: interrupted")
        return STOPPED
    except Exception as error:
        if os.environ.get("TPDSL_TRACEBACK"):
            raise
        if isinstance(error, InputError):
            tell(str(error))
            return BAD_INPUT
        tell(str(_explained(error)))
        return FAILED


def _explained(error: Exception) -> Diagnostic:
    if isinstance(error, SolverFailure):
        hint = "`tpdsl solvers` lists the solvers here, and --solver-log shows a solver's own log"
        return Diagnostic("solver-failure", " ".join(str(error).splitlines()), hint=hint)
    if isinstance(error, MemoryError):
        hint = "ask for one probability or a narrower range, or use fewer --jobs"
        return Diagnostic("out-of-memory", "this machine ran out of memory", hint=hint)
    message = f"a fault in tpdsl itself: {type(error).__name__}: {error}"
    hint = "please report it, with the model and the output under TPDSL_TRACEBACK=1"
    return Diagnostic("internal-error", message, hint=hint)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = text.translate(PLAIN_SIGNS).encode(encoding, "backslashreplace").decode(encoding)
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Python flushes again on its way out, and would complain in its own words.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
