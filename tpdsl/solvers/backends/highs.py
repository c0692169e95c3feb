"""HiGHS, through highspy: one model for the relaxation, and one for the integer search."""

from __future__ import annotations

import logging
import math
from typing import Any

import highspy
import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.problem.tolerances import LP_TOLERANCE, RETRY_TOLERANCE
from tpdsl.solvers.backends.backend import (
    NODE_PIVOTS,
    Backend,
    GaveUp,
    Outcome,
    PersistentModel,
    SolverOptions,
    Status,
    Task,
    pivot_work,
    solver_log,
)
from tpdsl.solvers.backends.settings import HIGHS_LEAN, highs_settings
from tpdsl.support.stopping import Stop

_Native = highspy.HighsModelStatus
STATUSES: dict[Any, Status] = {
    _Native.kOptimal: "optimal",
    _Native.kInfeasible: "infeasible",
    _Native.kUnbounded: "unbounded",
    _Native.kUnboundedOrInfeasible: "unbounded",
}
RELAXATION_SETTINGS = {
    "presolve": "off",
    "primal_feasibility_tolerance": LP_TOLERANCE,
    "dual_feasibility_tolerance": LP_TOLERANCE,
}
# An LP runs in slices of this many seconds, so that it can stop between them.
SLICE = 0.25


class Highs(Backend):
    def __init__(self, name: str, program: Program, options: SolverOptions) -> None:
        super().__init__(name, program, options)
        self._integer, self._relaxed = _Model(program), _Model(program)
        native, relaxed = self._integer.native, self._relaxed.native
        whole = np.flatnonzero(program.integer)
        native.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        for key, value in RELAXATION_SETTINGS.items():
            relaxed.setOptionValue(key, value)
        for key, setting in {**highs_settings(program), **options}.items():
            if native.setOptionValue(key, _as_text(setting)) != highspy.HighsStatus.kOk:
                raise self.bad_option(key)
        relaxed.setOptionValue("threads", native.getOptions().threads)
        for logged in (native, relaxed) if solver_log.isEnabledFor(logging.DEBUG) else ():
            logged.setOptionValue("log_to_console", False)
            logged.setOptionValue("output_flag", True)
            logged.cbLogging += lambda event: solver_log.debug("%s", event.message.rstrip())
        self._stop, self._nodes = Stop(), 0
        native.cbMipInterrupt += self._follow

    def _follow(self, event: Any) -> None:
        """HiGHS tells its nodes but not its pivots."""
        nodes = event.data_out.mip_node_count
        self._stop.spend(
            max(nodes - self._nodes, 0) * 2 * NODE_PIVOTS * pivot_work(self.program.rows)
        )
        self._nodes = nodes
        event.interrupt(self._stop.due)

    @staticmethod
    def version(name: str) -> str:
        return str(_new_highs().version())

    def solve(self, task: Task) -> Outcome:
        self._integer.update(task)
        native, self._stop, self._nodes = self._integer.native, task.stop, 0
        native.clearSolver()
        per_task = {
            **dict.fromkeys(HIGHS_LEAN, not task.is_lean),
            "objective_bound": task.cutoff,
            "mip_abs_gap": task.absolute_gap,
            "time_limit": task.stop.seconds_left + SLICE / 4,
        }
        for key, value in per_task.items():
            if key not in self.options:
                native.setOptionValue(key, value)
        _run(native)
        if native.getModelStatus() == _Native.kSolveError:  # an optimum missed its tolerance
            _run_with(native, {"presolve": "off", "mip_feasibility_tolerance": RETRY_TOLERANCE})
        found, info = native.getModelStatus(), native.getInfo()
        status = STATUSES.get(found, "stopped" if task.stop.due else "failed")
        if found == _Native.kObjectiveBound:
            status = "infeasible"
        has_x = info.primal_solution_status == highspy.kSolutionStatusFeasible
        x = np.array(native.getSolution().col_value) if has_x or status == "optimal" else None
        bound = info.mip_dual_bound if self.program.integer.any() else -math.inf
        return Outcome(status, x, bound=bound, detail=native.modelStatusToString(found))

    def relax(self, task: Task) -> Outcome:
        self._relaxed.update(task)
        native, found, pivots = self._relaxed.native, _Native.kTimeLimit, NODE_PIVOTS
        native.setOptionValue("objective_bound", task.cutoff)
        task.stop.check()
        while found == _Native.kTimeLimit:
            task.stop.whole.check()
            seconds = min(SLICE, task.stop.seconds_left)
            native.setOptionValue("time_limit", native.getRunTime() + seconds)
            _run(native)
            if native.getModelStatus() == _Native.kUnknown:  # its own scaling can hide a verdict
                _run_with(native, {"simplex_scale_strategy": 0})
            found = native.getModelStatus()
            pivots += native.getInfoValue("simplex_iteration_count")[1]
        task.stop.spend(pivots * pivot_work(self.program.rows))
        if found == _Native.kInfeasible:
            _, has_ray, ray = native.getDualRay()
            return Outcome("infeasible", duals=np.array(ray) if has_ray else None)
        if found not in (_Native.kOptimal, _Native.kObjectiveBound):
            return Outcome(STATUSES.get(found, "failed"))
        solution = native.getSolution()
        x = np.array(solution.col_value) if found == _Native.kOptimal else None
        return Outcome("optimal", x, np.array(solution.row_dual))


class _Model(PersistentModel):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.native = _new_highs()
        self.native.addVars(program.width, program.lower, program.upper)

    def _remove_rows(self, positions: Ints) -> None:
        self.native.deleteRows(len(positions), positions)

    def _add_rows(self, rows: Rows, is_cut: Mask) -> None:
        matrix = rows.matrix
        entries = len(matrix.values), matrix.starts[:-1], matrix.columns, matrix.values
        status = self.native.addRows(len(rows), rows.lower, rows.upper, *entries)
        if status == highspy.HighsStatus.kError:
            largest = np.abs(matrix.values).max(initial=0)
            raise GaveUp(f"highs refuses rows with a coefficient of {largest:.3g}")

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        self.native.changeColsCost(len(changed), changed, costs[changed])

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.native.changeColsBounds(len(columns), columns, lower, upper)


def _new_highs() -> Any:
    native = highspy.Highs()
    native.setOptionValue("output_flag", False)
    native.setOptionValue("threads", 1)
    return native


def _run(native: Any) -> None:
    if native.run() == highspy.HighsStatus.kError and native.getModelStatus() == _Native.kNotset:
        # A thread keeps the thread count of its first HiGHS run, and refuses any other.
        native.setOptionValue("threads", 0)
        native.run()


def _run_with(native: Any, settings: SolverOptions) -> None:
    """Solve afresh under other settings. Whatever comes of that is checked afterwards."""
    before = {key: native.getOptionValue(key)[1] for key in settings}
    for key, value in settings.items():
        native.setOptionValue(key, value)
    native.clearSolver()
    _run(native)
    for key, value in before.items():
        native.setOptionValue(key, value)


def _as_text(setting: object) -> str:
    """HiGHS reads any option from text, whatever its type."""
    return str(setting).lower() if isinstance(setting, bool) else str(setting)
