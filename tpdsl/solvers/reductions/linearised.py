"""Handing the rest of the chain a plain Problem, in place of one with conditions and helpers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from tpdsl.logic.lowering import Lowered, lowered
from tpdsl.logic.refusals import below_one_half
from tpdsl.problem.problem import Problem
from tpdsl.problem.tolerances import AGREEMENT
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.points import is_feasible, point_at
from tpdsl.solvers.refusals import imprecise
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError, SolverFailure
from tpdsl.support.stopping import Stop


class Linearised:
    """A subproblem that welcomes variance gets the exact definition of each risky helper."""

    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._rest = problem, rest
        self._oracles: dict[Lowered, Oracle] = {}

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem = self._problem
        form, oracle = self._form(subproblem.risk_weight < 0)
        first = None
        if start and is_feasible(form.problem, x := form.expand(start.dense(problem.width))):
            first = point_at(form.problem, x)
        reply = oracle.solve(subproblem, subproblem.best_of(first), stop)
        if not reply.point:
            return replace(reply, point=start) if reply.status == "stopped" else reply
        x = form.contract(reply.point.dense(form.problem.width))
        if not is_feasible(problem, x):
            raise imprecise(form.problem)
        point = point_at(problem, x)
        size = float(abs(problem.means) @ abs(x)) + abs(problem.offset) + point.sd
        size += float(abs(problem.means) @ problem.errors(x)) / AGREEMENT
        if reply.status != "stopped" and _is_worse(subproblem, point, reply.point, size):
            raise _failure(form.refusal) if form.refusal else imprecise(form.problem)
        if start and subproblem.value(start) <= subproblem.value(point):
            point = start
        return replace(reply, point=point)

    def _form(self, seeks_risk: bool) -> tuple[Lowered, Oracle]:
        try:
            form = lowered(self._problem, seeks_risk=seeks_risk)
        except InputError as error:
            if seeks_risk:
                error = below_one_half(error, "ask for a target that the best mean meets")
            raise _failure(error.diagnostics[0]) from None
        if form not in self._oracles:
            self._oracles[form] = self._rest(form.problem)
        return form, self._oracles[form]


def _is_worse(subproblem: Subproblem, true: Point, found: Point, size: float) -> bool:
    """Say whether an optimum owes its value to a helper that is not the true one."""
    noise = AGREEMENT * (subproblem.mean_weight * size + subproblem.spread(size**2))
    is_dearer = subproblem.value(true) > subproblem.value(found) + noise
    is_outside = true.mean > subproblem.mean_limit + AGREEMENT * size
    return (
        is_dearer or is_outside or true.variance > subproblem.variance_limit + AGREEMENT * size**2
    )


def _failure(fault: Diagnostic) -> SolverFailure:
    return SolverFailure(f"{fault.message}; {fault.hint}")
