"""The last link of every chain. It keeps the presolved regions of one Problem warm."""

from __future__ import annotations

from functools import partial

from tpdsl.formulations.numbers import mean_step
from tpdsl.formulations.passes import lower
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.continuous.settling import Settler
from tpdsl.solvers.continuous.unbounded import verdict_on_ray
from tpdsl.solvers.guard.box_search import BoxSearch
from tpdsl.solvers.guard.region import Regions, Router
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.support.stopping import Stop


class Guard:
    def __init__(self, problem: Problem, route: Router) -> None:
        self._problem, self._regions = problem, Regions(problem, route)
        self._settler, self._step = Settler(problem), mean_step(problem)
        # These leave out the large part that the means of an equation's columns may share.
        self._means = lower(problem, Purpose()).mean

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        verify = partial(self._settler.settle, subproblem, stop)
        precision = self._settler.precision(subproblem)
        best = Incumbent(subproblem, self._means, self._step, verify, precision)
        try:
            if start:
                best.consider(start)
            return BoxSearch(self._regions, best, stop).run()
        except Unbounded:
            so_far = Reply("stopped", best.point)
            return verdict_on_ray(self._problem, subproblem, self, so_far, stop)
