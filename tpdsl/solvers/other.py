"""Any other integer solver that Pyomo knows, through its public interface alone."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.base import LegacySolverWrapper

from tpdsl.compiler.sparse import Floats, Ints
from tpdsl.errors import SolverError
from tpdsl.lowering.expressions import finite, linear, pyomo_model, relations
from tpdsl.lowering.program import Program, Rows
from tpdsl.solvers.backend import Backend, Mirror, Options, Outcome, Status, Task, solver_log

STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded",
}
# A default gap loses solutions. These set it to 0, for any solver with this word in its name.
NO_GAP: dict[str, Options] = {
    "cbc": {"ratioGap": 0, "allowableGap": 0},
    "cplex_direct": {"mip_tolerances_mipgap": 0},
    "cplex_persistent": {"mip_tolerances_mipgap": 0},
    "cplex": {"mipgap": 0},
    "glpk": {"mipgap": 0},
    "gurobi": {"MIPGap": 0},
    "highs": {"mip_rel_gap": 0.0},
    "mosek": {"dparam.mio_tol_rel_gap": 0.0},
    "xpress": {"miprelstop": 0},
}


class OtherSolver(Backend):
    def __init__(self, name: str, program: Program, options: Options) -> None:
        super().__init__(name, program, options)
        self._solver: Any = find_in_pyomo(name)
        if self._solver is None:
            raise SolverError(f"the solver {name!r} is not installed, or Pyomo does not know it")
        no_gap = next((settings for word, settings in NO_GAP.items() if word in name), {})
        self._solver.options.update({**no_gap, **options})
        if isinstance(self._solver, LegacySolverWrapper) and "rel_gap" in self._solver.config:
            self._solver.config.rel_gap = 0.0
        self._copy = _Copy(program)

    def solve(self, task: Task) -> Outcome:
        self._copy.update(task)
        model, seconds = self._copy.model, task.stop.seconds_left
        limit = {"timelimit": math.ceil(seconds)} if seconds < math.inf else {}
        try:
            if hasattr(self._solver, "set_instance"):
                self._solver.set_instance(model)
            results = self._solver.solve(model, load_solutions=False, **limit)
            found = str(results.solver.termination_condition)
            solver_log.debug("%s", results.solver)
            status = STATUSES.get(found, "stopped" if task.stop.due else "failed")
            if status != "optimal":
                return Outcome(status, detail=found)
            model.solutions.load_from(results)
        except Exception as error:  # each of Pyomo's interfaces raises classes of its own
            return Outcome("stopped" if task.stop.due else "failed", detail=str(error))
        values = np.array([x.value or 0.0 for x in self._copy.columns], float)
        x = np.clip(values, task.lower, task.upper)
        if (np.abs(x - np.rint(x))[self.program.integer] > 1e-4).any():
            return Outcome("failed", detail="it does not solve integer problems")
        return Outcome("optimal", x)


class _Copy(Mirror):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.model = pyomo_model(program)
        self.columns = list(self.model.x.values())
        self._rows = list(self.model.rows)
        # Some interfaces refuse an objective without variables.
        self.model.spare = pyomo.Var(bounds=(0, 1))
        self.model.rows.add(self.model.spare <= 1)
        self.model.cost = pyomo.Objective(expr=self.model.spare)

    def _remove_rows(self, positions: Ints) -> None:
        for position in reversed(positions.tolist()):
            del self.model.rows[self._rows.pop(position)]

    def _add_rows(self, rows: Rows) -> None:
        self._rows += [self.model.rows.add(row).index() for row in relations(self.columns, rows)]

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        used = np.flatnonzero(costs)
        self.model.cost.expr = linear(self.columns, used, costs[used]) + self.model.spare

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for column, low, high in zip(columns.tolist(), lower, upper, strict=True):
            self.columns[column].bounds = finite(low), finite(high)


def find_in_pyomo(name: str) -> Any | None:
    """Pyomo's interface of this name, if its solver is installed."""
    if name not in pyomo.SolverFactory:
        return None
    with LoggingIntercept(module="pyomo"):
        try:
            solver = pyomo.SolverFactory(name)
            return solver if solver.available(exception_flag=False) else None
        except Exception:  # an absent solver fails in many ways
            return None
