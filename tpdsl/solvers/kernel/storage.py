"""The kernel's machine code on disk, under a name that changes whenever the code would.

numba's own cache takes a second to load, which is longer than most frontiers take to find. So the
code is kept as an object file, which llvmlite loads alone.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tpdsl.problem import tolerances
from tpdsl.support.caches import cache_folders, only_we_can_write
from tpdsl.support.errors import InputError
from tpdsl.support.files import write_atomically

SYMBOL = "tpdsl_search"
# These are the modules and tolerances that numba compiles. A test compares them with the imports.
SOURCES = (
    "active_set",
    "basis",
    "bounds",
    "branching",
    "compiling",
    "entry",
    "pool",
    "state",
    "tree",
)
TOLERANCES = "KERNEL_FRACTIONAL", "KERNEL_ROUNDING"


def stored() -> bytes:
    """Return the code from the first folder that has a sound copy, or else no bytes."""
    return next(filter(None, map(_read, _files())), b"")


def store(code: bytes) -> None:
    """Keep the code in the first folder from which it can be read back."""
    for path in places():
        with suppress(OSError, InputError):
            write_atomically(path, sealed(code))
            with suppress(OSError):  # some file systems have no permissions
                path.chmod(0o644)
            if _read(path) == code:
                return
            path.unlink()


def places() -> Iterator[Path]:
    """Yield the paths at which the code may be written, and create each folder on the way."""
    for path in _files():
        with suppress(OSError):
            path.parent.mkdir(0o755, parents=True, exist_ok=True)
            if path.parent != _last_resort() or only_we_can_write(path.parent.lstat()):
                yield path


def sealed(code: bytes) -> bytes:
    """Put a checksum before the code, since damaged code would crash the process."""
    return hashlib.sha256(code).digest() + code


def unsealed(content: bytes) -> bytes:
    return content[32:] if sealed(content[32:]) == content else b""


def machine() -> Any:
    import llvmlite.binding as llvm

    triple, name, features = _target()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


@cache
def _target() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # on some systems LLVM cannot tell
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _numba_version() -> bytes:
    """Read the file that holds numba's version, which is far quicker than any import."""
    with suppress(OSError):
        if (spec := find_spec("numba")) and spec.origin:
            return Path(spec.origin).with_name("_version.py").read_bytes()
    return b""


@cache
def _files() -> list[Path]:
    """List where the code of these sources for this processor is kept, the best place first."""
    import llvmlite

    sources = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in SOURCES]
    values = [getattr(tolerances, name) for name in TOLERANCES]
    key = repr([_target(), llvmlite.__version__, _numba_version(), SYMBOL, sources, values])
    name = f"tpdsl-kernel-{hashlib.sha256(key.encode()).hexdigest()[:16]}.o"
    return [folder / name for folder in (*cache_folders(__file__), _last_resort())]


def _last_resort() -> Path:
    """Name a folder for a user without a home. Someone else may have made it first."""
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    return Path(os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp", f"tpdsl-{user}")


def _read(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as stream:
        if only_we_can_write(os.fstat(stream.fileno())):
            return unsealed(stream.read())
    return b""
