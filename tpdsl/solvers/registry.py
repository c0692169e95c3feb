"""The back ends by name. Each is imported only when it is used."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec

from tpdsl.errors import SolverError
from tpdsl.solvers.backend import Backend

# The name, its class in the module of that name, and the package that it needs.
BUILT_IN = {
    "highs": ("Highs", "highspy"),
    "scip": ("Scip", "pyscipopt"),
    "gurobi": ("Gurobi", "gurobipy"),
}
OFTEN_INSTALLED = ("cbc", "glpk", "cplex", "cplex_direct", "xpress", "mosek")


def backend_class(name: str) -> type[Backend]:
    module, (title, package) = name, BUILT_IN.get(name, ("OtherSolver", "pyomo"))
    if name not in BUILT_IN:
        module = "other"
    try:
        found: type[Backend] = getattr(import_module(f"tpdsl.solvers.{module}"), title)
    except ImportError as error:
        message = f"the solver {name!r} needs {package} (`pip install {package}`): {error}"
        raise SolverError(message) from error
    return found


def usable_solvers() -> dict[str, str]:
    """The name and version of each well-known solver that is installed."""
    from tpdsl.solvers.other import find_in_pyomo

    versions = {}
    for name, (_, package) in BUILT_IN.items():
        if find_spec(package):
            versions[name] = backend_class(name).version()
    for name in OFTEN_INSTALLED:
        if solver := find_in_pyomo(name):
            versions[name] = ".".join(map(str, solver.version() or ["unknown"]))
    return versions
