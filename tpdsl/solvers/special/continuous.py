"""A Problem with no integer to choose, where one convex program answers a curved subproblem."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle, Point, Reply, Status, Subproblem
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.continuous.settling import Settler
from tpdsl.solvers.continuous.unbounded import verdict_on_ray
from tpdsl.support.stopping import Stop, Stopped


def suits_continuous(problem: Problem) -> bool:
    has_choice = (problem.integer & (problem.lower < problem.upper)).any()
    return not has_choice and bool(problem.risky_reals.any() or problem.has_curved_reals)


class Continuous:
    """A subproblem that is an LP goes to the rest of the chain."""

    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._rest, self._settler = problem, rest, Settler(problem)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem = self._problem
        if not self._settler.precision(subproblem) or (problem.lower > problem.upper).any():
            return self._linear.solve(subproblem, start, stop)
        try:
            stop.check()
            x = start.dense(problem.width) if start else np.zeros(problem.width)
            found = self._settler.settle(subproblem, stop, x)
        except Stopped:
            return Reply("stopped", start)
        except Unbounded:
            return verdict_on_ray(problem, subproblem, self, Reply("stopped", start), stop)
        best = subproblem.best_of(start, found)
        status: Status = "optimal" if best else "infeasible"
        formulation = "tangents" if problem.smooth else "cone" if problem.cones else "critical line"
        return Reply(status, best, solver="active set", formulation=formulation)

    @cached_property
    def _linear(self) -> Oracle:
        return self._rest(self._problem)
