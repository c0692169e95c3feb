"""The plug-ins through which a referee follows SCIP's search, and adds rows to its tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Conshdlr, Heur, Variable

from tpdsl.problem.rows import Rows, finite
from tpdsl.problem.sparse import Floats
from tpdsl.solvers.backends.backend import NODE_PIVOTS, Referee, Task

LAST = -5_000_000  # a priority after those of integrality and of all linear rows


class Watch:
    """What the plug-ins share. An exception cannot pass through SCIP, so it waits in `error`."""

    def __init__(self, native: Any, columns: list[Any]) -> None:
        self.native, self.columns = native, columns
        self.task: Task
        self.error: BaseException | None = None
        self.bound = -math.inf  # SCIP's bound at the moment of the error
        self.pivot_work, self.pivots = 0.0, 0
        self._has_rule = False
        self.locked: list[Any] = []
        courier = _Courier()
        courier.watch = self
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        native.includeHeur(courier, "tpdsl", "", "t", priority=1_000_000, timingmask=timing)

    @property
    def referee(self) -> Referee:
        assert self.task.referee
        return self.task.referee

    def begin(self, task: Task) -> None:
        """Prepare a new search. The constraint that stands for the referee is added when needed."""
        used = task.referee.columns.tolist() if task.referee else []
        self.pivots, self.locked = 0, [self.columns[column] for column in used]
        if used and not self._has_rule:
            handler, self._has_rule = _Handler(), True
            handler.watch = self
            self.native.includeConshdlr(handler, "tpdsl", "", 100, LAST, LAST, sepafreq=1)
            self.native.addPyCons(self.native.createCons(handler, "tpdsl", propagate=False))

    def lock(self, kind: int, count: int) -> None:
        """Without locks, presolving would move these columns as if no row were to come."""
        for variable in self.locked:
            self.native.addVarLocksType(variable, kind, count, count)

    def relaxed(self) -> Floats:
        return np.fromiter(map(Variable.getLPSol, self.columns), float, len(self.columns))

    def add(self, rows: Rows) -> Any:
        native, matrix, is_empty = self.native, rows.matrix, False
        variables = [self.columns[column] for column in matrix.columns.tolist()]
        values, starts = matrix.values.tolist(), matrix.starts.tolist()
        for k, (lower, upper) in enumerate(rows.sides.T.tolist()):
            row = native.createEmptyRowUnspec("", finite(lower), finite(upper), local=False)
            native.cacheRowExtensions(row)
            for at in range(starts[k], starts[k + 1]):
                native.addVarToRow(row, variables[at], values[at])
            native.flushRowExtensions(row)
            is_empty |= native.addCut(row, forcecut=True)  # SCIP would take a fine cut for none
            native.releaseRow(row)
        return SCIP_RESULT.CUTOFF if is_empty else SCIP_RESULT.SEPARATED

    def follow_cutoff(self) -> None:
        if self.referee.cutoff < self.native.getObjlimit():
            self.native.setObjlimit(self.referee.cutoff)


def _callback(fallback: Any) -> Callable[[Callable[..., Any]], Callable[..., dict[str, Any]]]:
    """After an exception the search is interrupted, and every callback gives the fallback."""

    def decorate(method: Callable[..., Any]) -> Callable[..., dict[str, Any]]:
        @wraps(method)
        def guarded(plugin: Any, *arguments: Any) -> dict[str, Any]:
            watch: Watch = plugin.watch
            try:
                return {"result": fallback if watch.error else method(plugin, *arguments)}
            except BaseException as error:
                watch.error, watch.bound = error, watch.native.getDualbound()
                watch.native.interruptSolve()
                return {"result": fallback}

        return guarded

    return decorate


class _Courier(Heur):  # type: ignore[misc]
    """Counts SCIP's work, and brings it the referee's best solution for its heuristics."""

    watch: Watch

    @_callback(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_: object) -> Any:
        watch, native = self.watch, self.watch.native
        pivots = native.getNLPIterations() + native.getNStrongbranchLPIterations()
        watch.task.stop.spend((pivots - watch.pivots + NODE_PIVOTS / 4) * watch.pivot_work)
        watch.pivots = pivots
        if watch.task.stop.due:
            native.interruptSolve()
        if not watch.task.referee or (x := watch.referee.news()) is None:
            return SCIP_RESULT.DIDNOTFIND
        watch.follow_cutoff()
        solution = native.createOrigSol(self)
        for column in np.flatnonzero(x).tolist():
            native.setSolVal(solution, watch.columns[column], x[column])
        is_stored = native.trySol(solution, printreason=False)
        return SCIP_RESULT.FOUNDSOL if is_stored else SCIP_RESULT.DIDNOTFIND


class _Handler(Conshdlr):  # type: ignore[misc]
    """SCIP may keep a solution only if it costs no less than the referee's cut-off."""

    watch: Watch

    def constrans(self, rule: Any) -> dict[str, Any]:
        """PySCIPOpt's own copy would free the original with it, and the next search would crash."""
        return {"targetcons": self.watch.native.createCons(self, rule.name, propagate=False)}

    def conslock(self, rule: Any, kind: int, positive: int, negative: int) -> None:
        # The columns change between searches, so only the transformed problem holds their locks.
        if not rule.isOriginal():
            self.watch.lock(kind, positive + negative)

    @_callback(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _: object, solution: Any, *__: object) -> Any:
        watch = self.watch
        if not watch.locked:
            return SCIP_RESULT.FEASIBLE
        cost = watch.native.getSolObjVal(solution)
        if cost < watch.referee.cutoff:
            watch.referee.consider(np.array([solution[variable] for variable in watch.columns]))
        return SCIP_RESULT.INFEASIBLE if cost < watch.referee.cutoff else SCIP_RESULT.FEASIBLE

    @_callback(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: object) -> Any:
        watch = self.watch
        if not (watch.locked and watch.referee.wants_cuts(watch.native.getDepth())):
            return SCIP_RESULT.DIDNOTRUN
        rows = watch.referee.separate(watch.relaxed())
        return watch.add(rows) if rows else SCIP_RESULT.DIDNOTFIND

    @_callback(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: object) -> Any:
        watch, native = self.watch, self.watch.native
        if not watch.locked:
            return SCIP_RESULT.FEASIBLE
        rows = watch.referee.enforce(watch.relaxed())
        watch.follow_cutoff()
        if rows is None:
            return SCIP_RESULT.CUTOFF
        if rows:
            return watch.add(rows)
        # No cut helps, so the choice is fenced in. Once it is alone in its node, the node is done.
        integers = (native.getTransformedVar(watch.columns[k]) for k in watch.referee.decisions)
        free = [each for each in integers if each.getUbLocal() - each.getLbLocal() > 0.5]
        if not free:
            return SCIP_RESULT.CUTOFF
        variable = max(free, key=lambda each: abs(each.getLPSol() - round(each.getLPSol())))
        native.branchVarVal(variable, round(variable.getLPSol()))
        return SCIP_RESULT.BRANCHED

    @_callback(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: object) -> Any:
        return SCIP_RESULT.SOLVELP if self.watch.locked else SCIP_RESULT.FEASIBLE
