"""Gurobi, which takes the quadratic as it is. Pyomo loads the model once."""

from __future__ import annotations

import logging
import math
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from pyomo.contrib.solver.solvers.gurobi.gurobi_persistent import GurobiPersistent

from tpdsl.compiler.sparse import Floats, Ints, SparseRows
from tpdsl.errors import SolverError
from tpdsl.lowering.expressions import pyomo_model
from tpdsl.lowering.program import Program, Rows
from tpdsl.solvers.backend import Backend, Mirror, Options, Outcome, Status, Task, solver_log

STATUSES: dict[int, Status] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.CUTOFF: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",
}
SETTINGS = {"MIPGap": 0.0, "IntFeasTol": 1e-8, "FeasibilityTol": 1e-8, "LogToConsole": 0}


class Gurobi(Backend):
    takes_quadratic = True

    def __init__(self, name: str, program: Program, options: Options) -> None:
        super().__init__(name, program, options)
        try:
            self._copy = _Copy(program)
        except gurobipy.GurobiError as error:
            raise SolverError(f"gurobi cannot start: {error}") from error
        for key, value in {**SETTINGS, **options}.items():
            try:
                known = self._copy.native.getParamInfo(key)
                self._copy.native.setParam(key, value)
            except (gurobipy.GurobiError, TypeError, ValueError):
                known = None
            if not known:
                raise self.bad_option(key)
        self._quadratic: Any = program.quadratic and self._copy.quadratic(program.quadratic)

    @staticmethod
    def version() -> str:
        return ".".join(map(str, gurobipy.gurobi.version()))

    def define_quadratic(self, column: int, matrix: SparseRows) -> None:
        self._copy.native.addConstr(self._copy.columns[column] == self._copy.quadratic(matrix))

    def solve(self, task: Task) -> Outcome:
        copy, native = self._copy, self._copy.native
        copy.update(task)
        objective = gurobipy.LinExpr(task.costs.tolist(), copy.columns)
        if task.quadratic_weight and self.program.quadratic:
            objective += task.quadratic_weight * self._quadratic
        native.setObjective(objective)
        is_logged = solver_log.isEnabledFor(logging.DEBUG)
        per_task = {"Cutoff": task.cutoff, "MIPGapAbs": task.slack, "OutputFlag": int(is_logged)}
        for key, value in {**per_task, "TimeLimit": task.stop.seconds_left, **self.options}.items():
            native.setParam(key, value)
        try:
            with task.stop.interrupting(native.terminate):
                native.optimize(_log_message if is_logged else None)
                if native.Status == GRB.CUTOFF and native.SolCount:
                    # It claims both a solution and that there is none, so ask without a cut-off.
                    native.reset()
                    native.setParam("Cutoff", GRB.INFINITY)
                    native.optimize(_log_message if is_logged else None)
        except gurobipy.GurobiError as error:
            return Outcome("failed", detail=str(error))
        is_stopped = task.stop.due or (
            native.Status == GRB.TIME_LIMIT and task.stop.seconds_left < 1
        )
        status = STATUSES.get(native.Status, "stopped" if is_stopped else "failed")
        x = np.array(native.getAttr("X", copy.columns)) if native.SolCount else None
        bound = getattr(native, "ObjBound", -math.inf) if native.IsMIP else -math.inf
        return Outcome(status, x, bound=bound, detail=f"status {native.Status}")


class _Copy(Mirror):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        # Pyomo's shared environment would print its licence, and is not safe across threads.
        self.native: Any = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
        loader, model = GurobiPersistent(), pyomo_model(program)
        loader._solver_model = self.native
        loader._add_variables(list(model.x.values()))
        loader._add_constraints(list(model.rows.values()))
        self.columns = [loader._pyomo_var_to_solver_var_map[x] for x in model.x.values()]
        self._rows = [[loader._pyomo_con_to_solver_con_map[row]] for row in model.rows.values()]
        self.native.update()

    def quadratic(self, matrix: SparseRows) -> Any:
        total = gurobipy.QuadExpr()
        left, right = ([self.columns[j] for j in side] for side in (matrix.rows, matrix.columns))
        total.addTerms(matrix.values.tolist(), left, right)
        return total

    def _remove_rows(self, positions: Ints) -> None:
        self.native.update()
        for position in reversed(positions.tolist()):
            self.native.remove(self._rows.pop(position))

    def _add_rows(self, rows: Rows) -> None:
        for row in range(len(rows)):
            columns, values = rows.matrix.row(row)
            body = gurobipy.LinExpr(values.tolist(), [self.columns[j] for j in columns])
            sides = zip("><", (rows.lower[row], rows.upper[row]), strict=True)
            self._rows.append(
                [self.native.addLConstr(body, *side) for side in sides if math.isfinite(side[1])]
            )

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        """Each solve sets its whole objective, with the quadratic."""

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        variables = [self.columns[j] for j in columns]
        self.native.setAttr("LB", variables, lower.tolist())
        self.native.setAttr("UB", variables, upper.tolist())


def _log_message(native: Any, where: int) -> None:
    if where == GRB.Callback.MESSAGE:
        solver_log.debug("%s", native.cbGet(GRB.Callback.MSG_STRING).rstrip())
