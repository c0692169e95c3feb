"""A search over the sd of a chance constraint on independent binaries, whose variance is linear.

On an interval of the sd, a chord below the square root makes the constraint a linear row. Outside
the interval the chord is above it. So an optimum that breaks the cone has its sd inside, and the
interval is split there.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache

from tpdsl.formulations.cones.ranges import binary_range, chord
from tpdsl.problem.constraints.cone import without_cones
from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem, listed
from tpdsl.support.stopping import Stop

FEWEST_BINARIES = 40
KEPT_ORACLES = 32

Interval = tuple[float, float]


def suits_chords(problem: Problem) -> bool:
    if len(problem.cones) != 1:
        return False
    (cone,) = problem.cones
    is_linear = cone.covariance.independent and problem.binary[cone.risky].all()
    return bool(is_linear and not problem.risky_reals.any()) and len(cone.risky) >= FEWEST_BINARIES


class Chords:
    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._rest = problem, rest
        (self._cone,) = problem.cones
        weights = self._cone.covariance.diagonal
        self._intervals = {binary_range(self._cone, weights, problem.lower, problem.upper)}
        self._oracle = lru_cache(KEPT_ORACLES)(self._make_oracle)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem, best, replies = self._problem, start, []
        queue = [(-math.inf, interval) for interval in sorted(self._intervals)]
        while queue and (not best or queue[0][0] < subproblem.value(best)):
            bound, (low, high) = heapq.heappop(queue)
            replies.append(reply := self._oracle((low, high)).solve(subproblem, best, stop))
            if reply.status == "unbounded":
                return self._general.solve(subproblem, best, stop)
            point, sd = reply.point, None
            if point and (not best or subproblem.value(point) < subproblem.value(best)):
                x = point.dense(problem.width)
                if self._cone.miss(x, problem.uncertainty(x)):
                    sd = self._cone.sd(x)
                else:
                    best = point
            if reply.status == "stopped":
                heapq.heappush(queue, (max(bound, reply.bound), (low, high)))
                break
            if point and sd is not None:
                if not low < sd < high:  # it is broken by rounding alone
                    return self._general.solve(subproblem, best, stop)
                self._intervals ^= {(low, high), (low, sd), (sd, high)}
                for half in ((low, sd), (sd, high)):
                    heapq.heappush(queue, (subproblem.floor_under(point), half))
        solvers = listed(reply.solver for reply in replies)
        names = listed(["chords", *(reply.formulation for reply in replies)])
        if replies[-1].status != "stopped":
            return Reply("optimal" if best else "infeasible", best, -math.inf, solvers, names)
        floor = min(queue[0][0], subproblem.value(best) if best else math.inf)
        return Reply("stopped", best, floor, solvers, names, stall=replies[-1].stall)

    def _make_oracle(self, interval: Interval) -> Oracle:
        problem, cone = self._problem, self._cone
        linear = cone.add_row(problem.linear, chord(cone.covariance.diagonal, *interval))
        return self._rest(replace(problem, linear=linear, others=without_cones(problem.others)))

    @cached_property
    def _general(self) -> Oracle:
        return self._rest(self._problem)
