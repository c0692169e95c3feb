"""How the search's functions are compiled. Importing this imports numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {
    # Sums may be reordered, so that they run on vectors. Infinities and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Nothing raises or allocates, so the machine code needs nothing of numba's to run.
    "error_model": "numpy",
}


def jit(function: Function) -> Function:
    options = OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
