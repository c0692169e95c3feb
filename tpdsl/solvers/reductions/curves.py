"""What risky real columns add to a subproblem: rays without an optimum, and a concave half."""

from __future__ import annotations

import math
from collections.abc import Callable

from tpdsl.formulations.presolve.units import implied_units
from tpdsl.problem.bounds import UnboundedRisk
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CURVE_PRECISION
from tpdsl.search.subproblem import Oracle, Point, Reply, Status, Subproblem
from tpdsl.solvers import refusals
from tpdsl.solvers.backends.backend import SolverOptions
from tpdsl.solvers.backends.registry import Solver
from tpdsl.solvers.continuous.rays import Ray, Rays
from tpdsl.solvers.continuous.settling import check_kinds
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.points import point_at, without_dust
from tpdsl.solvers.special.concave import ConcaveSearch, best_vertex
from tpdsl.support.stopping import Stop, Stopped


class Curves:
    """Answers `mean + z*sd` on risky reals. The rest of the chain gets each z from 0 up.

    A z without an optimum is answered from a ray. Below 0, `solver` searches the nonconvex program.
    """

    def __init__(
        self,
        problem: Problem,
        rest: Callable[[Problem], Oracle],
        solver: Solver,
        options: SolverOptions,
    ) -> None:
        check_kinds(problem)
        self._problem, self._rest, self._solver, self._options = problem, rest, solver, options
        self._convex, self._units = rest(problem), implied_units(problem)
        self._rays = Rays(problem, self._units, self._widest)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        z = subproblem.sd_weight
        try:
            ray = self.ray(z < 0, stop.whole) if subproblem.mean_weight else None
            if ray and ray.is_endless_at(z):
                status = self._convex.solve(Subproblem(), None, stop).status
                status = "unbounded" if status == "optimal" else status
                return Reply(status, endless_below=ray.threshold)
            if z >= 0:
                return self._convex.solve(subproblem, start, stop)
            anything = (
                Reply("optimal", start) if start else self._convex.solve(Subproblem(), None, stop)
            )
            return self._concave(subproblem, anything.point, stop) if anything.point else anything
        except UnboundedRisk as unbounded:
            raise refusals.needs_bounds(self._problem, unbounded.column) from None

    def ray(self, may_seek_risk: bool, stop: Stop) -> Ray | None:
        """Return the ray that leaves the most quantiles without an optimum, if there is one."""
        return self._rays.safest(stop) or (self._rays.riskiest(stop) if may_seek_risk else None)

    def _concave(self, subproblem: Subproblem, start: Point, stop: Stop) -> Reply:
        problem, search = self._problem, None
        best = self._incumbent(problem, subproblem, stop)
        best.consider(start)
        status: Status = "stopped"
        stall = ""
        try:
            best.offer(start.dense(problem.width))
            assert best.point
            bounded = self._rays.with_bounded_risk(subproblem.sd_weight, best.point, stop)
            search = ConcaveSearch(bounded, best, stop)
            search.run(self._rest, self._solver, self._options)
            status = "optimal"
        except Stopped:
            pass
        except refusals.Stall as error:
            stall = error.note
        x = without_dust(problem, (best.point or start).dense(problem.width), self._units)
        bound = min(search.bound, best.cutoff) if search and status == "stopped" else -math.inf
        solvers = search.solvers if search else ""
        return Reply(status, point_at(problem, x), bound, solvers, "nonconvex", stall=stall)

    def _incumbent(self, problem: Problem, subproblem: Subproblem, stop: Stop) -> Incumbent:
        def verify(found: Floats) -> Point | None:
            return best_vertex(problem, subproblem, problem.rounded(found), stop.for_checking())

        return Incumbent(subproblem, problem.means, 0.0, verify, CURVE_PRECISION)

    def _widest(self, problem: Problem, stop: Stop) -> Point:
        best = self._incumbent(problem, Subproblem(sd_weight=-1.0), stop)
        ConcaveSearch(problem, best, stop).run(self._rest, self._solver, self._options)
        if not best.point:
            raise refusals.Stall(self._problem)
        return best.point
