"""SCIP, through PySCIPOpt. Its own LP interface holds the relaxation."""

from __future__ import annotations

import ctypes
import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM, SCIP_PARAMSETTING
from pyscipopt.scip import Expr, ExprCons, Term

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows, finite
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows
from tpdsl.problem.steps import common_step
from tpdsl.problem.tolerances import LP_TOLERANCE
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
from tpdsl.solvers.backends.scip_callbacks import Watch
from tpdsl.solvers.backends.settings import (
    SCIP_CHANGING,
    SCIP_IMPROVING,
    SCIP_NONCONVEX,
    scip_settings,
)
from tpdsl.support.stopping import Stopped

STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
}
# The LP holds the interpreter, so it runs in slices of about this much work (pivots times size).
SLICE = 30_000_000
LARGEST_KNAPSACK_TABLE = 10_000_000


def _log_error(data: object, file: object, message: bytes | None) -> None:
    solver_log.debug("%s", (message or b"").decode(errors="replace").rstrip())


# SCIP prints errors past any message handler, and PySCIPOpt does not wrap the call that stops it.
_error_printer = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)(
    _log_error
)
with suppress(OSError, AttributeError):
    ctypes.CDLL(pyscipopt.scip.__file__).SCIPmessageSetErrorPrinting(_error_printer, None)


class Scip(Backend):
    def __init__(self, name: str, program: Program, options: SolverOptions) -> None:
        super().__init__(name, program, options)
        self._paused: object = None  # the referee of a search that was stopped
        self._first_rows = rows = program.rows.matrix
        self._weight_step = common_step(
            np.unique(rows.values[program.integer[rows.columns]]).tolist()
        )

    @cached_property
    def _relaxed(self) -> _RelaxedModel:
        return _RelaxedModel(self.program)

    @cached_property
    def _integer(self) -> _IntegerModel:
        """Most programs are settled without it."""
        model = _IntegerModel(self.program)
        known = model.native.getParams() if self.options else {}
        for key, value in self.options.items():
            if key not in known:
                raise self.bad_option(key)
            try:
                model.native.setParam(key, value)
            except (TypeError, ValueError):
                raise self.bad_option(key) from None
        return model

    @staticmethod
    def version(name: str) -> str:
        scip = pyscipopt.Model()
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"

    def define_quadratic(self, column: int, matrix: SparseRows) -> None:
        x = self._integer.columns
        entries = zip(*(part.tolist() for part in matrix.entries), strict=True)
        terms = {Term(x[i], x[j]): q if i == j else 2 * q for i, j, q in entries if i <= j}
        self._integer.native.addCons(Expr(terms) >= x[column])

    def solve(self, task: Task) -> Outcome:
        native, watch = self._integer.native, self._integer.watch
        if not task.referee or task.referee is not self._paused:
            self._begin(task)
        self._paused = None
        native.setParams(SCIP_IMPROVING if task.is_lean and task.is_hard else {})
        watch.task, watch.error, watch.pivot_work = task, None, pivot_work(self.program.rows)
        seconds = min(native.getSolvingTime() + task.stop.seconds_left + 0.1, native.infinity())
        native.setParams(
            {"limits/absgap": task.absolute_gap, "limits/time": seconds, **self.options}
        )
        # A request that comes just before the solve starts would be forgotten; a time limit is not.
        with task.stop.interrupting(lambda: native.setParam("limits/time", 0.0)), _logged(native):
            try:
                native.optimizeNogil()
            except Exception as error:  # PySCIPOpt has no narrower class for an LP error
                del self._integer
                if not watch.error:
                    return Outcome("failed", detail=str(error))
        if isinstance(watch.error, Stopped):
            return Outcome("stopped", bound=_bound(watch.bound))
        if watch.error:
            raise watch.error
        found = native.getStatus()
        status = STATUSES.get(found, "stopped" if task.stop.due else "failed")
        self._paused, x = task.referee if status == "stopped" else None, None
        if status in ("optimal", "stopped") and native.getNSols():
            best = native.getBestSol()
            x = np.array([best[column] for column in self._integer.columns])
        if status == "optimal" and task.referee and (x is None or len(task.referee.columns)):
            status = "infeasible"  # the referee has seen every solution below its cut-off
        return Outcome(status, x, bound=_bound(native.getDualbound()), detail=found)

    def _begin(self, task: Task) -> None:
        native = self._integer.native
        native.freeTransform()
        self._integer.update(task)
        self._integer.watch.begin(task)
        # Known solutions already give a tight cut-off, and then heuristics only cost time.
        is_needless = task.is_lean and task.cutoff < math.inf
        native.setHeuristics(SCIP_PARAMSETTING.OFF if is_needless else SCIP_PARAMSETTING.DEFAULT)
        native.resetParam("heuristics/tpdsl/freq")
        is_lazy = bool(task.referee and len(task.referee.columns))
        for key in SCIP_CHANGING:
            native.resetParam(key)
        native.setParams(scip_settings(self.program, is_lean=task.is_lean, is_lazy=is_lazy))
        native.setParams(SCIP_NONCONVEX if self.program.quadratic else {})
        by_table = not is_lazy and self._is_one_small_knapsack(task)
        native.setParam("constraints/knapsack/maxprerounds", -1 if by_table else 0)
        native.setParam("constraints/knapsack/dualpresolving", by_table)
        native.setObjlimit(min(task.cutoff, native.infinity()))

    def _is_one_small_knapsack(self, task: Task) -> bool:
        """Presolving solves that by a table, of any size. Beside other rows, it has gone wrong."""
        if self._first_rows.height != 1:
            return False
        free = (task.lower < task.upper) & self.program.integer
        heaviest = self._first_rows.magnitudes(free.astype(float)).max(initial=0.0)
        return bool(free.sum() * heaviest <= LARGEST_KNAPSACK_TABLE * self._weight_step)

    def relax(self, task: Task) -> Outcome:
        self._relaxed.update(task)
        lp = self._relaxed.native
        pivots = 200 + SLICE // (len(self.program.rows.matrix.values) + self.program.width)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, pivots)
        task.stop.check()
        while True:
            task.stop.whole.check()
            try:
                lp.solve()
            except Exception:  # PySCIPOpt has no narrower class for an LP error
                return Outcome("failed")
            task.stop.spend((lp.getNIterations() + NODE_PIVOTS) * pivot_work(self.program.rows))
            if lp.isOptimal():
                return Outcome("optimal", np.array(lp.getPrimal()), np.array(lp.getDual()))
            if lp.getNIterations() < pivots:
                if (ray := lp.getDualRay()) is not None:
                    return Outcome("infeasible", duals=np.array(ray))
                return Outcome("failed" if lp.getPrimalRay() is None else "unbounded")


class _IntegerModel(PersistentModel):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.native: Any = pyscipopt.Model()
        self.native.hideOutput()
        is_binary = program.binary & (program.lower < program.upper)
        kinds = np.where(is_binary, "B", np.where(program.integer, "I", "C")).tolist()
        self.columns = [
            self.native.addVar(vtype=kind, lb=finite(low), ub=finite(high))
            for kind, low, high in zip(kinds, program.lower, program.upper, strict=True)
        ]
        self._rows: list[Any] = []
        self.watch = Watch(self.native, self.columns)

    def _sum(self, columns: Ints, values: Floats) -> Any:
        terms = zip(columns.tolist(), values.tolist(), strict=True)
        return Expr({Term(self.columns[column]): value for column, value in terms})

    def _remove_rows(self, positions: Ints) -> None:
        for position in reversed(positions.tolist()):
            self.native.delCons(self._rows.pop(position))

    def _add_rows(self, rows: Rows, is_cut: Mask) -> None:
        for row in range(len(rows)):
            sides = finite(rows.lower[row]), finite(rows.upper[row])
            relation = ExprCons(self._sum(*rows.matrix.row(row)), *sides)
            self._rows.append(
                self.native.addCons(
                    relation, removable=bool(is_cut[row]), propagate=not is_cut[row]
                )
            )

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        used = np.flatnonzero(costs)
        self.native.setObjective(self._sum(used, costs[used]))

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for column, low, high in zip(columns.tolist(), lower, upper, strict=True):
            variable = self.columns[column]
            if low > variable.getUbOriginal():
                self.native.chgVarUb(variable, finite(high))
            self.native.chgVarLb(variable, finite(low))
            self.native.chgVarUb(variable, finite(high))


class _RelaxedModel(PersistentModel):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.native: Any = pyscipopt.LP()
        self.native.setRealParam(SCIP_LPPARAM.FEASTOL, LP_TOLERANCE)
        self.native.setRealParam(SCIP_LPPARAM.DUALFEASTOL, LP_TOLERANCE)
        self.native.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lower, upper = self._clipped(program.lower), self._clipped(program.upper)
        self.native.addCols([[]] * program.width, [0.0] * program.width, lower, upper)

    def _clipped(self, bounds: Floats) -> list[float]:
        infinity = self.native.infinity()
        return list(np.clip(bounds, -infinity, infinity).tolist())

    def _remove_rows(self, positions: Ints) -> None:
        for run in reversed(np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)):
            self.native.delRows(int(run[0]), int(run[-1]))

    def _add_rows(self, rows: Rows, is_cut: Mask) -> None:
        matrix = rows.matrix
        entries = list(zip(matrix.columns.tolist(), matrix.values.tolist(), strict=True))
        lists = [entries[matrix.starts[row] : matrix.starts[row + 1]] for row in range(len(rows))]
        self.native.addRows(lists, self._clipped(rows.lower), self._clipped(rows.upper))

    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        for column, cost in zip(changed.tolist(), costs[changed].tolist(), strict=True):
            self.native.chgObj(column, cost)

    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for change in zip(
            columns.tolist(), self._clipped(lower), self._clipped(upper), strict=True
        ):
            self.native.chgBound(*change)


def _bound(value: float) -> float:
    return value if value > -1e20 else -math.inf


@contextmanager
def _logged(native: Any) -> Iterator[None]:
    if not solver_log.isEnabledFor(logging.DEBUG):
        yield
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scip.log")
        native.setLogfile(str(path))
        try:
            yield
        finally:
            native.setLogfile(None)
            solver_log.debug("%s", path.read_text(errors="replace").rstrip())
