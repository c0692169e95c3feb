"""Choose under uncertain, jointly normal costs. Start with `load` or `loads`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tpdsl.answer import Solution as Solution
    from tpdsl.checking import check as check
    from tpdsl.diagnostics import Diagnostic as Diagnostic
    from tpdsl.errors import Error as Error
    from tpdsl.errors import InputError as InputError
    from tpdsl.errors import SolverError as SolverError
    from tpdsl.evaluation import Evaluation as Evaluation
    from tpdsl.limits import Limits as Limits
    from tpdsl.loading import load as load
    from tpdsl.loading import loads as loads
    from tpdsl.model import Model as Model
    from tpdsl.progress import Progress as Progress
    from tpdsl.result import Result as Result

# Each name is imported on first use, so that `tpdsl check` starts without NumPy.
_HOMES = {
    "Diagnostic": "diagnostics",
    "Error": "errors",
    "Evaluation": "evaluation",
    "InputError": "errors",
    "Limits": "limits",
    "Model": "model",
    "Progress": "progress",
    "Result": "result",
    "Solution": "answer",
    "SolverError": "errors",
    "check": "checking",
    "load": "loading",
    "loads": "loading",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tpdsl' has no attribute {name!r}")
        return getattr(import_module(f"tpdsl.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
