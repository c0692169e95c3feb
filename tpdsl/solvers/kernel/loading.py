"""The compiled search, from a cache of its machine code or else from numba.

numba's own cache takes a second to load, which is longer than most frontiers take to find. So the
code is kept as an object file, which llvmlite loads alone.
"""

from __future__ import annotations

import ctypes
import hashlib
import logging
import os
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tpdsl.problem import tolerances
from tpdsl.solvers.kernel.state import Node, Relaxation, Tree
from tpdsl.support.caches import cache_folders, only_we_can_write
from tpdsl.support.errors import InputError
from tpdsl.support.files import write_atomically

log = logging.getLogger("tpdsl")

_SYMBOL = "tpdsl_search"
_RUNTIME_FUNCTION = re.compile(r"^declare (.* @(?:numba_|NRT_|_?Py)\w+\(.*\)).*", re.MULTILINE)
_RUNTIME_VALUE = re.compile(r"^(@_?Py\w+) = external .*", re.MULTILINE)
_WHOLE = ctypes.c_int64
_PROTOTYPE = ctypes.CFUNCTYPE(_WHOLE, ctypes.c_void_p, _WHOLE, _WHOLE, ctypes.c_double, _WHOLE)
_lock = threading.Lock()


def is_compiled() -> bool:
    return bool(_loaded.cache_info().currsize or _stored())


def load() -> Any:
    with _lock:
        return _loaded()[0]


def searcher(qp: Relaxation, node: Node, tree: Tree) -> Callable[[float, int], int]:
    """`tree.search` on these arrays, for a cut-off and a number of pivots. It frees the GIL."""
    function = load()
    arrays = [np.asarray(field, order="C") for field in (*qp, *node, *tree)]
    addresses = np.array([array.ctypes.data for array in arrays], np.uintp)
    shape = len(node.point), len(qp.means)

    def search(cutoff: float, pivots: int, _alive: object = arrays) -> int:
        return int(function(addresses.ctypes.data, *shape, cutoff, pivots))

    return search


@cache
def _loaded() -> tuple[Any, object]:
    """The function, and what holds its code."""
    import llvmlite.binding as llvm

    code = _stored()
    if not code:
        log.warning("compiling the search for correlated costs: about 20 seconds, this once")
        from tpdsl.solvers.kernel.entry import compiled

        code = _object_code(compiled)
        _store(code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _PROTOTYPE(engine.get_function_address(_SYMBOL)), engine


def _object_code(compiled: Any) -> bytes:
    """numba adds calls that report exceptions and free arrays. None is reached, so they are cut."""
    import llvmlite.binding as llvm

    text = _RUNTIME_FUNCTION.sub(r"define internal \1 { unreachable }", compiled.inspect_llvm())
    module = llvm.parse_assembly(_RUNTIME_VALUE.sub(r"\1 = internal global i8 0", text))
    module.get_function(compiled.native_name).name = _SYMBOL
    return bytes(_machine().emit_object(module))


@cache
def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # on some systems LLVM cannot tell
        return llvm.get_host_cpu_name(), ""


def _machine() -> Any:
    import llvmlite.binding as llvm

    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, jit=True)


@cache
def _files() -> list[Path]:
    """Where the code of these sources for this processor is kept, the best place first."""
    import llvmlite

    sources = sorted(Path(__file__).parent.glob("*.py"))
    digest = hashlib.sha256(repr([_processor(), llvmlite.__version__]).encode())
    for source in (*sources, Path(tolerances.__file__)):
        digest.update(source.read_bytes())
    folders = [*cache_folders(__file__), _last_resort()]
    return [folder / f"tpdsl-kernel-{digest.hexdigest()[:16]}.o" for folder in folders]


def _last_resort() -> Path:
    """For a user without a home folder. Someone else may have made it first."""
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    return Path(os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp", f"tpdsl-{user}")


def _stored() -> bytes:
    """A file starts with a checksum, since damaged code would end the process."""
    for path in _files():
        with suppress(OSError), path.open("rb") as stream:
            checksum, code = stream.read(32), stream.read()
            is_ours = only_we_can_write(os.fstat(stream.fileno()))
            if is_ours and hashlib.sha256(code).digest() == checksum:
                return code
    return b""


def _store(code: bytes) -> None:
    for path in _files():
        with suppress(OSError, InputError):
            path.parent.mkdir(0o755, parents=True, exist_ok=True)
            if path.parent == _last_resort() and not only_we_can_write(path.parent.lstat()):
                return
            write_atomically(path, hashlib.sha256(code).digest() + code)
            path.chmod(0o644)
            return
