"""Solving without the cones first, so that a chance constraint that does not bind costs nothing.

Each cone's row without its sd stays. If the optimum then meets the cones, it is the optimum.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from tpdsl.problem.bounds import UnboundedRisk
from tpdsl.problem.constraints.cone import without_cones
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem, listed
from tpdsl.solvers.backends.backend import pivot_work
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.continuous.settling import Settler
from tpdsl.solvers.points import is_feasible
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Stopped, Turn

TRIAL_PIVOTS = 300  # after which a solution that breaks a cone shows that it binds


class IdleCones:
    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._rest = problem, rest
        self._broken: list[Point] = []  # solutions without the cones, which break them
        self._is_worth_trying = True

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        best = subproblem.value(start) if start else float("inf")
        is_futile = any(subproblem.admits(p) and subproblem.value(p) < best for p in self._broken)
        tried = Reply("stopped", start)
        if self._is_worth_trying and not is_futile:
            rows = self._problem.linear.rows
            trial = Turn(stop, (TRIAL_PIVOTS + 2 * len(rows)) * pivot_work(rows))
            for turn in (trial, stop):
                tried, is_broken = self._without(subproblem, tried, turn)
                if tried.status != "stopped" or stop.due:
                    return tried
                if is_broken or not tried.point:
                    break
        reply = self._with.solve(subproblem, tried.point, stop)
        bound = max(reply.bound, tried.bound) if reply.status == "stopped" else reply.bound
        return replace(reply, bound=bound)

    def _without(self, subproblem: Subproblem, last: Reply, stop: Stop) -> tuple[Reply, bool]:
        """Solve without the cones. Return a reply that holds with them, and whether they bind."""
        try:
            reply = self._loose.solve(subproblem, last.point, stop)
        except (SolverFailure, UnboundedRisk):  # the cones may be what bounds the numbers
            reply = Reply("unbounded")
        if reply.status == "unbounded":
            self._is_worth_trying = False
            return last, True
        if not reply.point or is_feasible(self._problem, reply.point.dense(self._problem.width)):
            return replace(reply, solver=listed([last.solver, reply.solver])), False
        self._broken.append(reply.point)
        point = subproblem.best_of(last.point, self._repaired(subproblem, reply.point, stop))
        return replace(last, point=point, bound=max(last.bound, reply.bound)), True

    def _repaired(self, subproblem: Subproblem, point: Point, stop: Stop) -> Point | None:
        """Return a solution with the same integers, if other real values can meet the cones."""
        with suppress(SolverFailure, Unbounded, Stopped):
            if self._problem.has_nonlinear_reals and self._problem.integer.any():
                return self._settler.settle(subproblem, stop, point.dense(self._problem.width))
        return None

    @cached_property
    def _settler(self) -> Settler:
        return Settler(self._problem)

    @cached_property
    def _loose(self) -> Oracle:
        others = [c for c in without_cones(self._problem.others) if not isinstance(c, Joint)]
        return self._rest(replace(self._problem, others=others))

    @cached_property
    def _with(self) -> Oracle:
        return self._rest(self._problem)
