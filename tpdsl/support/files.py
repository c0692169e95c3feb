"""Writing files so that a failure leaves the old content, never half of the new."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError

FilePath = str | os.PathLike[str]
OPEN_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def write_atomically(path: FilePath, content: bytes) -> None:
    """Replace a file in one step, keeping its permissions and any symbolic link to it."""
    with explaining_write_failure(path):
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.write(content)
            return
        with _draft_for(path) as (draft, destination):
            with draft.open("xb") as file:
                if destination.exists():
                    shutil.copymode(destination, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(destination)


def check_writable(path: FilePath) -> None:
    """Raise now what `write_atomically` would raise after a long run. Changes nothing."""
    with explaining_write_failure(path):
        if not is_stream(path):
            with _draft_for(path) as (draft, _):
                draft.touch()


@contextmanager
def explaining_write_failure(path: FilePath) -> Iterator[None]:
    """Turn the system's refusal to write `path` into an InputError."""
    try:
        yield
    except OSError as error:
        missing = error.errno == errno.ENOENT
        reason = "its folder does not exist" if missing else (error.strerror or str(error)).lower()
        hint = "create the folder first" if missing else "name a file that can be written"
        message = f"cannot write {os.fspath(path)}: {reason}"
        raise InputError(Diagnostic("cannot-write", message, hint=hint)) from error


def is_stream(path: FilePath) -> bool:
    """Devices and pipes are added to, never replaced. So is a file behind /dev/stdout."""
    if os.path.abspath(path).startswith(OPEN_STREAMS):
        return os.path.exists(path)
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _draft_for(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """An unused name beside the file that `path` leads to, and that file."""
    destination = Path(os.path.realpath(path))
    if destination.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder")
    if destination.exists() and not os.access(destination, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    draft = destination.with_name(f".tpdsl-{os.urandom(6).hex()}.tmp")
    try:
        yield draft, destination
    finally:
        with suppress(OSError):
            draft.unlink()
