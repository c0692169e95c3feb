"""Gurobi, through gurobipy. It takes quadratics and cones as they are."""

from __future__ import annotations

import logging
import math
from contextlib import suppress
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows
from tpdsl.problem.tolerances import MIP_TOLERANCE
from tpdsl.solvers.backends.backend import (
    Backend,
    Outcome,
    PersistentModel,
    SolverOptions,
    Status,
    Task,
    pivot_work,
    solver_log,
)
from tpdsl.support.errors import SolverFailure

STATUSES: dict[int, Status] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.CUTOFF: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",
}
TOO_LARGE_FOR_LICENCE = 10010
SPARE_COLUMNS = 3  # that a master adds to its program
SETTINGS = {
    "MIPGap": 0.0,
    "IntFeasTol": MIP_TOLERANCE,
    "FeasibilityTol": MIP_TOLERANCE,
    "LogToConsole": 0,
}


class Gurobi(Backend):
    def __init__(self, name: str, program: Program, options: SolverOptions) -> None:
        super().__init__(name, program, options)
        try:
            self._model = _Model(program)
        except gurobipy.GurobiError as error:
            raise SolverFailure(f"gurobi cannot start: {explained(error)}") from error
        for key, value in {**SETTINGS, **options}.items():
            try:
                known = self._model.native.getParamInfo(key)
                self._model.native.setParam(key, value)
            except (gurobipy.GurobiError, TypeError, ValueError):
                known = None
            if not known:
                raise self.bad_option(key)
        self._quadratic: Any = program.quadratic and self._model.quadratic(program.quadratic)
        columns = self._model.columns
        for length, bases, steps in program.native_cones:
            squares, terms = gurobipy.QuadExpr(), [columns[base] for base in bases]
            squares.addTerms((steps**2).tolist(), terms, terms)
            self._model.native.addConstr(squares <= columns[length] * columns[length])

    @staticmethod
    def version(name: str) -> str:
        return ".".join(map(str, gurobipy.gurobi.version()))

    @staticmethod
    def takes_cones(program: Program) -> bool:
        """The free licence takes ten times as many columns if all the rows are linear."""
        with suppress(gurobipy.GurobiError), _new_model() as trial:
            x = trial.addMVar(program.width + SPARE_COLUMNS).tolist()
            trial.addConstr(x[0] * x[0] <= 1)
            trial.optimize()
            return True
        return False

    def define_quadratic(self, column: int, matrix: SparseRows) -> None:
        self._model.native.addConstr(self._model.columns[column] == self._model.quadratic(matrix))

    def solve(self, task: Task) -> Outcome:
        model, native = self._model, self._model.native
        model.update(task)
        objective = gurobipy.LinExpr(task.costs.tolist(), model.columns)
        if task.quadratic_weight and self.program.quadratic:
            objective += task.quadratic_weight * self._quadratic
        native.setObjective(objective)
        is_logged = solver_log.isEnabledFor(logging.DEBUG)
        per_task = {
            "Cutoff": task.cutoff,
            "MIPGapAbs": task.absolute_gap,
            "OutputFlag": int(is_logged),
            "IterationLimit": max(task.stop.work_left, 0) / pivot_work(self.program.rows),
        }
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
            return Outcome("failed", detail=explained(error))
        task.stop.spend((native.IterCount + 1) * pivot_work(self.program.rows))
        is_stopped = (
            task.stop.due
            or (native.Status == GRB.ITERATION_LIMIT and task.stop.work_left < math.inf)
            or (native.Status == GRB.TIME_LIMIT and task.stop.seconds_left < 1)
        )
        status = STATUSES.get(native.Status, "stopped" if is_stopped else "failed")
        x = np.array(native.getAttr("X", model.columns)) if native.SolCount else None
        bound = getattr(native, "ObjBound", -math.inf) if native.IsMIP else -math.inf
        return Outcome(status, x, bound=bound, detail=f"status {native.Status}")


class _Model(PersistentModel):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.native = _new_model()
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        added = self.native.addMVar(program.width, program.lower, program.upper, vtype=kinds)
        self.columns = added.tolist()
        self._rows: list[list[Any]] = []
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

    def _add_rows(self, rows: Rows, is_cut: Mask) -> None:
        for row in range(len(rows)):
            columns, values = rows.matrix.row(row)
            body = gurobipy.LinExpr(values.tolist(), [self.columns[j] for j in columns])
            lower, upper = rows.lower[row], rows.upper[row]
            sides = [("=", lower)] if lower == upper else [(">", lower), ("<", upper)]
            self._rows.append(
                [self.native.addLConstr(body, *side) for side in sides if math.isfinite(side[1])]
            )

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        """Each solve sets its whole objective, with the quadratic."""

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        variables = [self.columns[j] for j in columns]
        self.native.setAttr("LB", variables, lower.tolist())
        self.native.setAttr("UB", variables, upper.tolist())


def _new_model() -> Any:
    """The default environment would print its licence, and is not safe across threads."""
    return gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))


def explained(error: Any) -> str:
    """Off the main thread, a GurobiError has a number and no text."""
    if error.errno == TOO_LARGE_FOR_LICENCE:
        return "the model is too large for Gurobi's free licence; get a full one, or use highs"
    return str(error) or f"Gurobi's error {error.errno}"


def _log_message(native: Any, where: int) -> None:
    if where == GRB.Callback.MESSAGE:
        solver_log.debug("%s", native.cbGet(GRB.Callback.MSG_STRING).rstrip())
