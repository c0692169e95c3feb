"""Joint chance constraints whose randoms multiply variables, which in general are not convex.

Each part at the full level is a cone, and these are a relaxation. Good plans come from a *guess*,
which takes the constraint's tangents to hold everywhere. Only the relaxation gives bounds. On
integers it becomes exact as the search rules out each choice that fails. On reals its gap stays.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count

from tpdsl.problem.bounds import UnboundedRisk
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.problem import Problem
from tpdsl.problem.tolerances import CURVE_PRECISION
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem, listed
from tpdsl.solvers.points import is_feasible
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Turn

FIRST_WORK = 2e7  # of the exact search, before the guess has a turn
GUESS_SHARE = 6  # times as much
IDLE_SHARE = 1  # the same, after a turn in which it found no better plan
GROWTH = 3  # from one pair of turns to the next


def suits_joints(problem: Problem) -> bool:
    return any(len(joint.sums.risky) for joint in problem.joints)


def unprovable(problem: Problem) -> list[Joint]:
    """Return the joint constraints that are not convex in the real columns."""
    is_free = ~problem.integer & (problem.lower < problem.upper)
    return [
        each for each in problem.joints if is_free[each.sums.risky].any() and not each.is_convex
    ]


class Joints:
    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._rest, self._left_out = problem, rest, unprovable(problem)
        self._cones = [
            cone for joint in problem.joints for cone in joint.cones() if cone.is_binding
        ]
        others = [other for other in problem.others if other not in self._left_out]
        self._bounding = rest(replace(problem, others=[*others, *self._cones]))

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        """Give the relaxation and the guess ever longer turns, until one settles it or both end."""
        so_far, has_guessed = (
            Reply("stopped", start),
            all(j.is_convex for j in self._problem.joints),
        )
        bounded, turns = None, (FIRST_WORK * GROWTH**turn for turn in count())
        share: float = GUESS_SHARE
        while not stop.due:
            work = next(turns)
            if not bounded:
                reply = self._bounding.solve(
                    subproblem, so_far.point, stop if has_guessed else Turn(stop, work)
                )
                is_met = not reply.point or self._is_met(reply.point)
                is_sure = is_met and not (reply.status == "unbounded" and self._left_out)
                if is_sure and (reply.status != "stopped" or reply.stall):
                    return replace(reply, solver=listed([so_far.solver, reply.solver]))
                so_far = _merged(subproblem, so_far, reply, is_met)
                bounded = reply if reply.status != "stopped" or reply.stall else None
            if not (has_guessed or stop.due):
                before = so_far.point
                reply = self._guess(
                    subproblem, before, stop if bounded else Turn(stop, share * work)
                )
                if reply.status == "unbounded" and bounded:
                    return reply
                so_far = _merged(subproblem, so_far, replace(reply, status="stopped"), True)
                share = IDLE_SHARE if before and so_far.point is before else GUESS_SHARE
                has_guessed = reply.status != "stopped" or bool(reply.stall)
            if bounded and has_guessed:
                return self._verdict(subproblem, so_far)
        return so_far

    def _guess(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        with suppress(SolverFailure, UnboundedRisk):
            reply = self._guessing.solve(subproblem, start, stop)
            return replace(reply, bound=-float("inf"))
        return Reply("infeasible")

    def _is_met(self, point: Point) -> bool:
        return not self._left_out or is_feasible(self._problem, point.dense(self._problem.width))

    def _verdict(self, subproblem: Subproblem, best: Reply) -> Reply:
        if best.point:
            value = subproblem.value(best.point)
            if value - best.bound <= subproblem.gap_at(value) + CURVE_PRECISION * abs(value):
                return replace(best, status="optimal")
        note = f"{self._left_out[0].element} has randoms on real variables, and so is not convex: "
        if best.point:
            return replace(best, stall=note + "no plan can be proven to be the best")
        return replace(best, stall=note + "no plan that meets it was found, but there may be one")

    @cached_property
    def _guessing(self) -> Oracle:
        problem = self._problem
        others = [
            replace(c, is_guessed=True) if isinstance(c, Joint) else c for c in problem.others
        ]
        cones = [c for joint in self._left_out for c in self._cones if c.element == joint.element]
        return self._rest(replace(problem, others=[*others, *cones]))


def _merged(subproblem: Subproblem, before: Reply, reply: Reply, is_met: bool) -> Reply:
    """Return a stopped reply with the better solution and the better bound of the two."""
    points = filter(None, [before.point, reply.point if is_met else None])
    bound = subproblem.floor_under(reply.point) if reply.is_optimal and reply.point else reply.bound
    return Reply(
        "stopped",
        min(points, key=subproblem.value, default=None),
        max(before.bound, bound),
        listed([before.solver, reply.solver]),
        listed([before.formulation, reply.formulation]),
    )
