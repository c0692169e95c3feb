"""The compiled search, from its stored machine code or else from a compiler in the background."""

from __future__ import annotations

import ctypes
import logging
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import Any

import numpy as np

from tpdsl.solvers.kernel import background, storage
from tpdsl.solvers.kernel.state import Node, Relaxation, Tree

log = logging.getLogger("tpdsl")

_WHOLE = ctypes.c_int64
_PROTOTYPE = ctypes.CFUNCTYPE(_WHOLE, ctypes.c_void_p, _WHOLE, _WHOLE, ctypes.c_double, _WHOLE)
_lock = threading.RLock()
_failed = threading.Event()


def is_ready() -> bool:
    """Say whether the kernel can be used now. If not, have it compiled, but do not wait for that.

    After a failure this logs one warning, and returns False from then on.
    """
    with _lock:
        try:
            return not _failed.is_set() and _code(os.getpid()).done() and bool(load())
        except Exception as error:
            _failed.set()
            log.warning("going on without the fast search for correlated costs: %s", error)
            return False


def load() -> Any:
    """Wait for the compiled function and return it, or raise what kept it from being compiled."""
    with _lock:
        future = _code(os.getpid())
    code = future.result()
    with _lock:
        return _linked(code)[0]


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
def _code(_process: int) -> Future[bytes]:
    """Ask for the code once in each process, since a fork does not inherit the waiting thread."""
    code: Future[bytes] = Future()
    try:
        if found := storage.stored():
            code.set_result(found)
        else:
            background.start(code)
            log.info("compiling the fast search for correlated costs in the background, this once")
    except Exception as error:
        code.set_exception(error)
    return code


@cache
def _linked(code: bytes) -> tuple[Any, object]:
    """Return the function, and the engine that keeps its code in memory."""
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), storage.machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _PROTOTYPE(engine.get_function_address(storage.SYMBOL)), engine
