"""Any integer solver that Pyomo knows. It is handed a plain Pyomo model for each solve."""

from __future__ import annotations

import io
import math
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.solvers.plugins.solvers.direct_or_persistent_solver import DirectOrPersistentSolver

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows, finite
from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.problem.tolerances import NOT_AN_INTEGER_SOLVER
from tpdsl.pyomo_io.commands import command_of, stopping
from tpdsl.pyomo_io.expressions import linear, relations, set_domain
from tpdsl.solvers.backends.backend import (
    NODE_PIVOTS,
    Backend,
    Outcome,
    PersistentModel,
    SolverOptions,
    Status,
    Task,
    pivot_work,
    solver_log,
)
from tpdsl.solvers.backends.settings import (
    highs_settings,
    limiting_options,
    scip_settings,
    time_limit_option,
)
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop

STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded",
}
# How a solve ends early. It may then hold a solution.
CUT_SHORT = ("maxTimeLimit", "maxIterations", "feasible", "userInterrupt")
# Ctrl-C reaches a command before the run has passed its stop on.
STOP_DELAY_SECONDS = 0.15
# A default gap loses solutions. These set it to 0, for any solver with this word in its name.
NO_GAP: dict[str, SolverOptions] = {
    "cbc": {"ratioGap": 0},
    "cplex_direct": {"mip_tolerances_mipgap": 0},
    "cplex_persistent": {"mip_tolerances_mipgap": 0},
    "cplex": {"mipgap": 0},
    "glpk": {"mipgap": 0},
    "gurobi": {"MIPGap": 0},
    "mosek": {"dparam.mio_tol_rel_gap": 0.0},
    "xpress": {"miprelstop": 0, "miprelcutoff": 0, "mipaddcutoff": 0},
}
# Pyomo misses these verdicts in GLPK's log.
GLPK_VERDICTS = {"HAS UNBOUNDED": "unbounded", "HAS NO PRIMAL FEASIBLE": "infeasible"}
NO_TIME_LIMIT = 1e9  # seconds
MOST_NODES = 2**31 - 1

# Pyomo diverts the whole process's output during a solve, and keeps one stack of temporary files.
_one_at_a_time = threading.Lock()


class PyomoSolver(Backend):
    def __init__(self, name: str, program: Program, options: SolverOptions) -> None:
        super().__init__(name, program, options)
        self._solver: Any = find_in_pyomo(name)
        if self._solver is None and name in ("kernel", "enumeration"):
            raise SolverFailure(
                f"{name!r} cannot be named: the solver auto uses it where it serves"
            )
        if self._solver is None:
            raise SolverFailure(f"the solver {name!r} is not installed, or Pyomo does not know it")
        self._solver.options.update({**_exact_settings(name, program), **options})
        if isinstance(self._solver, LegacySolverWrapper) and "rel_gap" in self._solver.config:
            self._solver.config.rel_gap = 0.0
        self._command = command_of(self._solver)
        self._model = _Model(program)

    @staticmethod
    def version(name: str) -> str | None:
        solver = find_in_pyomo(name)
        return solver and ".".join(map(str, solver.version() or ["unknown"]))

    def solve(self, task: Task) -> Outcome:
        self._model.update(task)
        is_limited = self._limit(task)
        try:
            # After a failure, Pyomo would keep its files and complain of them at exit.
            with _one_at_a_time, LoggingIntercept(log := io.StringIO(), "pyomo"), TempfileManager:
                found, is_loaded = self._run(task.stop)
        except Exception as error:  # each of Pyomo's interfaces raises classes of its own
            found, is_loaded = _explained(error), False
        solver_log.debug("%s%s: %s", log.getvalue(), self.name, found)
        if is_limited and found not in STATUSES:
            task.stop.spend(task.stop.work_left)
        if self._command and found not in STATUSES and not task.stop.due:
            time.sleep(STOP_DELAY_SECONDS)
        if found in ("userInterrupt", "resourceInterrupt") and not task.stop.due:
            raise KeyboardInterrupt
        is_early = found in (*CUT_SHORT, "intermediateNonInteger")
        is_stopped = task.stop.due or (is_early and task.stop.seconds_left < 1)
        status = STATUSES.get(found, "stopped" if is_stopped else "failed")
        if not is_loaded:
            return Outcome(status, detail=found)
        values = np.array([x.value or 0.0 for x in self._model.columns], float)
        x = np.clip(values, task.lower, task.upper)
        if (np.abs(x - np.rint(x))[self.program.integer] > NOT_AN_INTEGER_SOLVER).any():
            detail = "it does not solve integer problems"
            return Outcome("stopped" if is_stopped else "failed", detail=detail)
        bound = float(task.costs @ x) - task.absolute_gap if status == "optimal" else -math.inf
        return Outcome(status, x, bound=bound, detail=found)

    def _limit(self, task: Task) -> bool:
        """Set the gap and, since Pyomo tells no pivots, a limit on nodes. Say if there is one."""
        stop, node_work = task.stop, 2 * NODE_PIVOTS * pivot_work(self.program.rows)
        stop.spend(node_work)
        if not (keys := limiting_options(self.name)):
            return False
        nodes = int(min(max(stop.work_left / node_work, 1), MOST_NODES))
        self._solver.options.update(dict(zip(keys, (nodes, task.absolute_gap), strict=True)))
        self._solver.options.update(self.options)
        return stop.work_left < math.inf and keys[0] not in self.options

    def _run(self, stop: Stop) -> tuple[str, bool]:
        """Pyomo's word for how the solve ended, and whether the model now holds a solution."""
        stop.check()
        model, seconds = self._model.model, stop.seconds_left
        keywords: dict[str, Any] = {}
        if isinstance(self._solver, DirectOrPersistentSolver):
            if key := time_limit_option(self.name):
                own: Any = self.options.get(key, NO_TIME_LIMIT)
                self._solver.options[key] = float(min(seconds, own))
        elif seconds < math.inf:
            if not isinstance(self._solver, LegacySolverWrapper):
                # Some take only whole seconds, and GLPK hands in nothing unless it stops by itself.
                seconds = max(math.floor(seconds), 1)
            keywords["timelimit"] = seconds
        if "glpk" in self.name:
            keywords["logfile"] = TempfileManager.create_tempfile(suffix=".log")
        if hasattr(self._solver, "set_instance"):
            self._solver.set_instance(model)
        own_time = Stop(seconds)
        with stopping(self._command, stop):
            results = self._solver.solve(model, load_solutions=False, **keywords)
        found = str(results.solver.termination_condition)
        if found == "other" and "logfile" in keywords:
            log = Path(keywords["logfile"]).read_text()
            found = next((word for line, word in GLPK_VERDICTS.items() if line in log), found)
        if STATUSES.get(found) == "infeasible" and (own_time.due or stop.due):
            # CBC says "Integer infeasible" if its time runs out before it has a solution.
            return "maxTimeLimit", False
        is_loaded = STATUSES.get(found) == "optimal" or (
            found in CUT_SHORT and len(results.solution) > 0
        )
        if is_loaded:
            model.solutions.load_from(results)
        return found, is_loaded


class _Model(PersistentModel):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        # Users' names stay out of it, and so out of any file that Pyomo writes for the solver.
        self.model = pyomo.ConcreteModel("tpdsl")
        self.model.x = pyomo.Var(range(program.width))
        self.model.rows = pyomo.ConstraintList()
        self.columns = list(self.model.x.values())
        domains = (array.tolist() for array in (program.lower, program.upper, program.integer))
        for column, *domain in zip(self.columns, *domains, strict=True):
            set_domain(column, *domain)
        self._rows: list[int] = []
        # Some interfaces refuse an objective without variables.
        self.model.spare = pyomo.Var(bounds=(0, 1))
        self.model.rows.add(self.model.spare <= 1)
        self.model.cost = pyomo.Objective(expr=self.model.spare)

    def _remove_rows(self, positions: Ints) -> None:
        for position in reversed(positions.tolist()):
            del self.model.rows[self._rows.pop(position)]

    def _add_rows(self, rows: Rows, is_cut: Mask) -> None:
        self._rows += [self.model.rows.add(row).index() for row in relations(self.columns, rows)]

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        used = np.flatnonzero(costs)
        self.model.cost.expr = linear(self.columns, used, costs[used]) + self.model.spare

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for column, low, high in zip(columns.tolist(), lower, upper, strict=True):
            self.columns[column].bounds = finite(low), finite(high)


def _explained(error: Exception) -> str:
    if type(error).__name__ != "GurobiError":
        return str(error)
    from tpdsl.solvers.backends.gurobi import explained

    return explained(error)


def _exact_settings(name: str, program: Program) -> SolverOptions:
    if "highs" in name:
        return highs_settings(program)
    if "scip_" in name:
        # SCIP holds the interpreter here, so it must neither miss Ctrl-C nor fill Pyomo's pipe.
        return {**scip_settings(program), "misc/catchctrlc": True, "display/verblevel": 0}
    return next((settings for word, settings in NO_GAP.items() if word in name), {})


def find_in_pyomo(name: str) -> Any | None:
    """Pyomo's interface of this name, if its solver is installed."""
    name = name.removeprefix("pyomo:")
    if name not in pyomo.SolverFactory:
        return None
    with _one_at_a_time, LoggingIntercept(module="pyomo"):
        try:
            solver = pyomo.SolverFactory(name)
            return solver if solver.available(exception_flag=False) else None
        except Exception:  # an absent solver fails in many ways
            return None
