"""Compiling the kernel in a process of its own, which may outlive the run that started it.

The compiler's standard error is a locked log beside the stored code. So the lock lasts exactly as
long as the compiler, and later runs can read why it failed.
"""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tpdsl.solvers.kernel import storage
from tpdsl.support.caches import only_we_can_write

MOST_SECONDS = 600  # the compiler ends itself after this long
RETRY_SECONDS = 3600  # no run starts the compiler for this long after it has failed
POLL_SECONDS = 0.2
_BUSY = (PermissionError, FileExistsError) if sys.platform == "win32" else (BlockingIOError,)

# A run that stops kills the descendants of its workers. This go-between ends at once, so that the
# compiler is no longer among them, and no run has to collect its exit code.
_DETACH = "import subprocess, sys; subprocess.Popen(sys.argv[1:], stdin=0, stdout=1, stderr=2)"
_COMPILE = """import faulthandler, importlib.util, sys
faulthandler.enable()
faulthandler.dump_traceback_later(float(sys.argv[1]), exit=True)
sys.excepthook = lambda kind, error, _: print(f"{kind.__name__}: {error}", file=sys.stderr)
spec = importlib.util.spec_from_file_location("tpdsl", sys.argv[2])
sys.modules["tpdsl"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["tpdsl"])
from tpdsl.solvers.kernel.background import serve
serve(has_folder=sys.argv[3] == "True")"""


def start(code: Future[bytes]) -> None:
    """Start the compiler unless one is running. A thread later gives `code` its result or error."""
    if os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0"):
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    threading.Thread(target=_collect, args=[_launch(), code], daemon=True).start()


def serve(has_folder: bool) -> None:
    """Compile and store the code. It is sent to the run too, in case no folder keeps it."""
    if not has_folder:
        threading.Thread(target=_end_with_run, daemon=True).start()
    if not (code := storage.stored()):
        from tpdsl.solvers.kernel.entry import object_code

        storage.store(code := object_code(storage.machine(), storage.SYMBOL))
    with suppress(OSError), open(1, "wb", closefd=False) as run:  # the run may have ended
        run.write(storage.sealed(code))


def _end_with_run() -> None:
    """Exit once the run has gone. Empty lines are written, since only a write finds that out."""
    with suppress(OSError):
        while os.write(2, b"\n"):
            time.sleep(POLL_SECONDS)
    os._exit(1)


def _collect(process: subprocess.Popen[bytes] | None, code: Future[bytes]) -> None:
    deadline = time.monotonic() + MOST_SECONDS
    try:
        while not process:
            time.sleep(POLL_SECONDS)
            if found := storage.stored():
                return code.set_result(found)
            if time.monotonic() > deadline:
                raise RuntimeError("another run's compiler did not finish")
            process = _launch()
        process.wait()
        output, errors = process.communicate()
        if found := storage.stored() or storage.unsealed(output):
            return code.set_result(found)
        _raise_failure(errors or b"")
        for log in _logs():
            _raise_recent_failure(log)
        raise RuntimeError("the compiler was ended before it finished")
    except Exception as error:
        return code.set_exception(error)


def _launch() -> subprocess.Popen[bytes] | None:
    """Start the compiler, or return None if another one holds the lock."""
    for log in _logs():
        _raise_recent_failure(log)
        try:
            stream = _locked(log)
        except _BUSY:
            return None
        except OSError:  # this file system has no locks
            continue
        with stream:
            return _spawn(stream)
    return _spawn(None)


def _logs() -> Iterator[Path]:
    """Yield the log in each folder where we can write a file that nobody else can."""
    for log in (path.with_suffix(".log") for path in storage.places()):
        with suppress(OSError):
            os.close(os.open(log, os.O_RDWR | os.O_CREAT, 0o644))
            if only_we_can_write(log.lstat()):
                yield log


def _locked(log: Path) -> BinaryIO:
    if sys.platform == "win32":
        log.unlink(missing_ok=True)  # Windows refuses this while any process has the file open
        return log.open("xb")
    import fcntl

    with log.open("ab") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        stream.truncate(0)
        return open(os.dup(stream.fileno()), "ab")


def _raise_recent_failure(log: Path) -> None:
    with suppress(OSError):
        if abs(time.time() - log.stat().st_mtime) < RETRY_SECONDS:
            _raise_failure(log.read_bytes(), f"; delete {log} to try again at once")


def _raise_failure(errors: bytes, hint: str = "") -> None:
    if line := re.search(rb"(?im)^.*(error|exception|timeout).*", errors):
        raise RuntimeError(line[0].decode(errors="replace").strip() + hint)


def _spawn(log: BinaryIO | None) -> subprocess.Popen[bytes]:
    """Start a compiler that sees neither numba's settings nor the user's current folder."""
    here = Path(__file__).absolute()
    environment = {key: text for key, text in os.environ.items() if not key.startswith("NUMBA_")}
    paths = [os.path.realpath(path) for path in sys.path]
    environment["PYTHONPATH"] = os.pathsep.join(p for p in paths if p != os.path.realpath(""))
    for key in environment.keys() & {"XDG_CACHE_HOME", "TMPDIR", "TEMP"}:
        environment[key] = environment[key] and os.path.abspath(environment[key])
    python = [sys.executable, "-P", "-W", "ignore", "-c"]
    arguments = [str(MOST_SECONDS), str(here.parents[2] / "__init__.py"), str(bool(log))]
    return subprocess.Popen(
        [*python, _DETACH, *python, _COMPILE, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=log or subprocess.PIPE,
        cwd=here.parent,
        env=environment,
        start_new_session=True,  # this, or on Windows the next, keeps Ctrl-C from it
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
