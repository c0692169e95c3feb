"""Choose under uncertain, jointly normal costs. Start with `load`, `loads` or `from_pyomo`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tpdsl.answer.records import Solution as Solution
    from tpdsl.api.checking import check as check
    from tpdsl.api.errors import SolverError as SolverError
    from tpdsl.api.evaluation import Evaluation as Evaluation
    from tpdsl.api.loading import from_pyomo as from_pyomo
    from tpdsl.api.loading import load as load
    from tpdsl.api.loading import loads as loads
    from tpdsl.api.model import Model as Model
    from tpdsl.api.result import Result as Result
    from tpdsl.api.result import Sweep as Sweep
    from tpdsl.run.progress import Progress as Progress
    from tpdsl.support.diagnostics import Diagnostic as Diagnostic
    from tpdsl.support.errors import Error as Error
    from tpdsl.support.errors import InputError as InputError
    from tpdsl.support.limits import Limits as Limits

# Each name is imported on first use, so that `tpdsl check` starts without NumPy.
_HOMES = {
    "Diagnostic": "support.diagnostics",
    "Error": "support.errors",
    "Evaluation": "api.evaluation",
    "InputError": "support.errors",
    "Limits": "support.limits",
    "Model": "api.model",
    "Progress": "run.progress",
    "Result": "api.result",
    "Solution": "answer.records",
    "SolverError": "api.errors",
    "Sweep": "api.result",
    "check": "api.checking",
    "from_pyomo": "api.loading",
    "load": "api.loading",
    "loads": "api.loading",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tpdsl' has no attribute {name!r}")
        return getattr(import_module(f"tpdsl.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
