"""Answers a Problem's subproblems on one solver, and keeps the regions that they need warm."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from tpdsl.formulations.numbers import mean_step
from tpdsl.formulations.passes import lower
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.problem.arithmetic import LARGEST_WHOLE
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CURVE_PRECISION
from tpdsl.search.subproblem import Point, Reply, Status, Subproblem
from tpdsl.solvers import refusals
from tpdsl.solvers.backends.backend import SolverOptions
from tpdsl.solvers.continuous.cones import real_columns
from tpdsl.solvers.continuous.reals import Settling, Unbounded
from tpdsl.solvers.guard.box_search import BoxSearch
from tpdsl.solvers.guard.region import Choice, Regions
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.points import is_feasible, point_at, uncertainty
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Stopped


class Rescaling:
    """If it `is_free`, no solver was named, and enumeration or the kernel may take its place."""

    def __init__(
        self, problem: Problem, choose: Choice, options: SolverOptions, *, is_free: bool = False
    ) -> None:
        self._problem, self._is_free = problem, is_free
        self._regions = Regions(problem, choose, options)
        self._step = mean_step(problem)
        self._is_curved = problem.has_curved_cones
        # Without the large part that the means of an equation's columns share.
        self._means = lower(problem, Purpose()).mean

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem, verify = self._problem, partial(self._verify, subproblem, stop)
        precision = CURVE_PRECISION if self._is_curved else 0.0
        best = Incumbent(subproblem, self._means, self._step, verify, precision)
        if start:
            best.consider(start)
        try:
            if self._is_curved and not (problem.integer & (problem.lower < problem.upper)).any():
                return self._solve_cones(best)
            return BoxSearch(self._regions, best, stop, is_free=self._is_free).run()
        except Unbounded:
            anything = self.solve(Subproblem(), None, stop)
            return Reply("unbounded" if anything.status == "optimal" else anything.status)

    def _solve_cones(self, best: Incumbent) -> Reply:
        """With no integer to choose, one cone program is all."""
        problem = self._problem
        try:
            if (problem.lower <= problem.upper).all():
                best.offer(np.zeros(problem.width))
        except Stopped:
            return Reply("stopped", best.point)
        status: Status = "optimal" if best.point else "infeasible"
        return Reply(status, best.point, solver="active set", formulation="cone")

    @cached_property
    def _reals(self) -> Settling:
        return real_columns(self._problem)

    def _verify(self, subproblem: Subproblem, stop: Stop, found: Floats) -> Point | None:
        """Against the Problem as the user wrote it. Real columns get their least mean."""
        problem = self._problem
        x = np.clip(np.rint(found), problem.lower, problem.upper)
        if np.abs(x[problem.integer]).max(initial=0) > LARGEST_WHOLE:
            raise refusals.too_large(problem, int(np.abs(x * problem.integer).argmax()))
        if not problem.integer.all() and not self._reals.settle(
            x, subproblem != Subproblem(), stop
        ):
            return None
        for other in problem.others:
            # Other real values might serve, so passing over these integers could lose a solution.
            is_on_reals = not problem.integer[other.columns].all()
            if is_on_reals and any(other.violations(x, uncertainty(problem, x))):
                raise SolverFailure(f"the real variables in {other.element} cannot be settled")
        return point_at(problem, x) if is_feasible(problem, x) else None
