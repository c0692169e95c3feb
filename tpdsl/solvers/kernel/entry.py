"""The search as a C function. Only the compiler's process imports this."""

import re
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import carray, cfunc, njit, types

from tpdsl.solvers.kernel.compiling import OPTIONS
from tpdsl.solvers.kernel.state import POOL_SIZE, SCALARS, Node, Relaxation, Tree
from tpdsl.solvers.kernel.tree import search

_RUNTIME_FUNCTION = re.compile(r"^declare (.* @(?:numba_|NRT_|_?Py)\w+\(.*\)).*", re.MULTILINE)
_RUNTIME_VALUE = re.compile(r"^(@_?Py\w+) = external .*", re.MULTILINE)
_WHOLE = types.int64
_SIGNATURE = _WHOLE(types.CPointer(types.voidptr), _WHOLE, _WHOLE, types.float64, _WHOLE)


@njit(inline="always")  # type: ignore[untyped-decorator]
def _floats(address: Any, shape: Any) -> Any:
    return carray(address, shape, np.float64)


def _entry(at: Any, count: int, width: int, cutoff: float, pivots: int) -> int:
    """`at` has the address of each field of a Relaxation, a Node and a Tree, in their order."""
    qp = Relaxation(
        _floats(at[0], (count, count)),
        _floats(at[1], width),
        _floats(at[2], width),
        carray(at[3], width, np.bool_),
        _floats(at[4], count),
        _floats(at[5], count),
        _floats(at[6], count),
        _floats(at[7], count),
        carray(at[8], 1, np.int64)[0],
        _floats(at[9], 1)[0],
        _floats(at[10], 1)[0],
    )
    node = Node(
        _floats(at[11], count),
        _floats(at[12], count),
        _floats(at[13], count),
        _floats(at[14], count),
        _floats(at[15], count),
        carray(at[16], count, np.int64),
        carray(at[17], count, np.int64),
        _floats(at[18], (count, count)),
        _floats(at[19], count),
        _floats(at[20], count),
        carray(at[21], 1, SCALARS)[0],
    )
    pool, candidate = _floats(at[22], POOL_SIZE), _floats(at[25], width)
    tree = Tree(pool, _floats(at[23], (2, width)), _floats(at[24], (2, width)), candidate)
    return search(qp, node, tree, cutoff, pivots)


def object_code(machine: Any, symbol: str) -> bytes:
    """Compile the search to an object file, in which its name is `symbol`.

    numba adds calls that report exceptions and free arrays. None is reached, so they are cut.
    """
    compiled = cfunc(_SIGNATURE, **OPTIONS)(_entry)
    text = _RUNTIME_FUNCTION.sub(r"define internal \1 { unreachable }", compiled.inspect_llvm())
    module = llvm.parse_assembly(_RUNTIME_VALUE.sub(r"\1 = internal global i8 0", text))
    module.get_function(compiled.native_name).name = symbol
    return bytes(machine.emit_object(module))
