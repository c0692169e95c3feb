"""The back ends by name, with what each can do. One is imported only when it is used."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Flag, auto
from importlib.util import find_spec
from pkgutil import resolve_name

from tpdsl.formulations.program import Program
from tpdsl.solvers.backends.backend import Backend, SolverOptions
from tpdsl.solvers.backends.settings import limiting_options
from tpdsl.support.errors import SolverFailure


class Feature(Flag):
    NONE = 0
    WARM_LP = auto()  # `relax` works, so our branch and cut can run on it
    QUADRATIC = auto()  # it takes the variance as it is
    NONCONVEX = auto()  # `define_quadratic` works, and its search is global all the same
    PARTIAL_MODELS = auto()  # it may be given screened arcs, and rows on demand
    GAPS = auto()  # it stops at a task's gap
    LAZY_ROWS = auto()  # it follows a task's referee, and so takes cuts within one tree
    CONES = auto()  # it takes `Program.native_cones`


@dataclass(frozen=True)
class Solver:
    name: str
    backend: str  # its module in this package, and its class
    package: str
    features: Feature

    def backend_class(self) -> type[Backend]:
        try:
            found: type[Backend] = resolve_name(f"{__package__}.{self.backend}")
        except ImportError as error:
            need = f"{self.package} (`pip install {self.package}`)"
            raise SolverFailure(f"the solver {self.name!r} needs {need}: {error}") from error
        return found

    def load(self, program: Program, options: SolverOptions) -> Backend:
        return self.backend_class()(self.name, program, options)


_DIRECT = Feature.PARTIAL_MODELS | Feature.GAPS
SOLVERS = (
    Solver("highs", "highs:Highs", "highspy", _DIRECT | Feature.WARM_LP),
    Solver(
        "scip",
        "scip:Scip",
        "pyscipopt",
        _DIRECT | Feature.WARM_LP | Feature.NONCONVEX | Feature.LAZY_ROWS,
    ),
    Solver(
        "gurobi",
        "gurobi:Gurobi",
        "gurobipy",
        _DIRECT | Feature.QUADRATIC | Feature.NONCONVEX | Feature.CONES,
    ),
)
PLAIN_PYOMO = Solver("pyomo:", "pyomo_solver:PyomoSolver", "pyomo", Feature.NONE)
OFTEN_INSTALLED = ("cbc", "glpk", "cplex", "cplex_direct", "xpress", "mosek")
IN_PROCESS = ("highs", "scip_direct")  # Pyomo's names for the solvers that come with tpdsl


def solver_named(name: str) -> Solver:
    """A name that is not listed is Pyomo's."""
    features = Feature.GAPS if limiting_options(name) else Feature.NONE
    if not name.startswith(PLAIN_PYOMO.name):
        features |= Feature.PARTIAL_MODELS
    other = replace(PLAIN_PYOMO, name=name, features=features)
    return next((solver for solver in SOLVERS if solver.name == name), other)


def usable_solvers() -> dict[str, str]:
    """Return the name and version of each well-known solver that is installed."""
    names = [solver.name for solver in SOLVERS if find_spec(solver.package)]
    names += [*OFTEN_INSTALLED, *(PLAIN_PYOMO.name + name for name in IN_PROCESS)]
    versions = {name: solver_named(name).backend_class().version(name) for name in names}
    return {name: version for name, version in versions.items() if version}
