"""A first solution for joint chances on whole amounts, from rounding their continuous optimum.

Tangents alone approach such a constraint from outside, and may take long to reach any solution.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import sum_by
from tpdsl.problem.tolerances import FRACTIONAL
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.continuous.settling import Settler
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Stopped


def suits_rounding(problem: Problem) -> bool:
    is_amount, joints = problem.integer & ~problem.binary, problem.joints
    are_convex = all(joint.is_convex for joint in joints)
    return are_convex and any(is_amount[joint.columns].any() for joint in joints)


class Rounded:
    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._inner, self._is_tried = problem, rest(problem), False

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        if not (start or self._is_tried) and subproblem.is_of_mean:
            self._is_tried = True
            with suppress(SolverFailure, Stopped, Unbounded):
                start = self._rounded(subproblem, stop.whole)
        return self._inner.solve(subproblem, start, stop)

    def _rounded(self, subproblem: Subproblem, stop: Stop) -> Point | None:
        """Each integer goes the way that raises the chances."""
        problem = self._problem
        found = Settler(problem.relaxed()).settle(subproblem, stop, np.zeros(problem.width))
        if not found:
            return None
        x = found.dense(problem.width)
        rows = (joint.tangents(x).matrix for joint in problem.joints)
        harm = np.sum([sum_by(row.columns, row.values, problem.width) for row in rows], axis=0)
        moves = np.sign(harm) * (0.5 - FRACTIONAL) * problem.integer
        return Settler(problem).settle(subproblem, stop, x - moves)
