"""Decides who answers each subproblem of a Problem with risky real columns."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from tpdsl.formulations.presolve.units import implied_units
from tpdsl.formulations.program import Program
from tpdsl.problem.bounds import UnboundedRisk
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CURVE_PRECISION
from tpdsl.search.subproblem import Point, Reply, Status, Subproblem, listed
from tpdsl.solvers.backends.backend import Backend, SolverOptions
from tpdsl.solvers.backends.registry import Feature, solver_named
from tpdsl.solvers.continuous.critical_line import CriticalLine
from tpdsl.solvers.continuous.epigraph import epigraph
from tpdsl.solvers.continuous.rays import Ray, Rays
from tpdsl.solvers.curves.outer_approximation import OuterApproximation
from tpdsl.solvers.guard.region import Choice
from tpdsl.solvers.guard.rescaling import Rescaling
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.kernel import loading
from tpdsl.solvers.kernel.chords import ChordSearch, chord_kernel
from tpdsl.solvers.kernel.kernel import GaveUp, Kernel
from tpdsl.solvers.kernel.turns import Turns
from tpdsl.solvers.points import point_at, without_dust
from tpdsl.solvers.refusals import needs_bounds, unsettled
from tpdsl.solvers.special.concave import ConcaveSearch, best_vertex
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Stopped

CORE_SECONDS = 3.0
EARLY_STOP = 0.95  # of the time that is left


class Curves:
    """It takes `mean + z*sd` alone. If it `is_free`, no solver was named."""

    def __init__(
        self, problem: Problem, choose: Choice, options: SolverOptions, *, is_free: bool = False
    ) -> None:
        for other in problem.others:
            if not (isinstance(other, Cone) or problem.integer[other.columns].all()):
                raise SolverFailure(f"the real variables in {other.element} cannot be settled")
        self._problem, self._choose, self._options = problem, choose, options
        self._is_free, self._turns, self._units = is_free, Turns(), implied_units(problem)
        self._approximation = OuterApproximation(problem, self._solve_certain)
        self._rays = Rays(problem, self._units, self._widest)
        self._solvers: list[str] = []
        self._formulations: list[str] = []
        self._bound = -math.inf

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        self._solvers, self._formulations, self._bound = [], [], -math.inf
        try:
            return self._solve(subproblem, start, stop)
        except UnboundedRisk as unbounded:
            raise needs_bounds(self._problem, unbounded.column) from None

    def _solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem, z = self._problem, subproblem.sd_weight
        if (ray := self.ray(z < 0, stop)) and ray.is_endless_at(z):
            status = self._certain(Subproblem(), stop).status
            status = "unbounded" if status == "optimal" else status
            return Reply(status, endless_below=ray.threshold)
        if not z:
            return self._certain(subproblem, stop)
        if z > 0 and problem.cones:
            return self._on_epigraph(subproblem, start, stop)
        if not start:
            anything = self._certain(Subproblem(), stop)
            if anything.status != "optimal" or not (start := anything.point):
                return anything
        best = self._incumbent(problem, subproblem, stop)
        try:
            if not best.offer(start.dense(problem.width)):
                best.consider(start)
            if z > 0:
                self._search_convex(best, stop)
            else:
                self._search_concave(best, stop)
        except Stopped:
            return self._reply("stopped", best.point, min(self._bound, best.cutoff))
        return self._reply("optimal", best.point)

    def ray(self, may_seek_risk: bool, stop: Stop) -> Ray | None:
        """The one that leaves the most quantiles without an optimum, perhaps only above 0."""
        safest = self._rays.safest(stop)
        return safest or (self._rays.riskiest(stop) if may_seek_risk else None)

    def _reply(self, status: Status, point: Point | None, bound: float = -math.inf) -> Reply:
        """The point is cleaned, and valued afresh."""
        if point:
            x = without_dust(self._problem, point.dense(self._problem.width), self._units)
            point = point_at(self._problem, x)
        return Reply(status, point, bound, listed(self._solvers), listed(self._formulations))

    def _certain(self, subproblem: Subproblem, stop: Stop) -> Reply:
        """For the mean alone, or for any solution."""
        certain = self._problem.with_certain_costs(self._problem.means)
        reply = self._solve_certain(certain, subproblem, None, stop)
        bound = reply.bound if subproblem.mean_weight else -math.inf
        return self._reply(reply.status, reply.point, bound)

    def _on_epigraph(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem, as_mean = self._problem, start
        if start:
            as_mean = replace(start, mean=subproblem.value(start), variance=0.0)
        certain = epigraph(problem, 1.0, subproblem.sd_weight)
        reply = self._solve_certain(certain, replace(subproblem, sd_weight=0.0), as_mean, stop)
        self._solvers.append("active set")
        self._formulations.append("cone")
        point = reply.point and point_at(problem, reply.point.dense(certain.width)[:-1])
        return self._reply(reply.status, point, reply.bound)

    def _solve_certain(
        self, problem: Problem, subproblem: Subproblem, start: Point | None, stop: Stop
    ) -> Reply:
        oracle = Rescaling(problem, self._choose, self._options, is_free=self._is_free)
        reply = oracle.solve(subproblem, start, stop)
        self._solvers.append(reply.solver if problem.integer.any() else "")
        return reply

    def _incumbent(self, problem: Problem, subproblem: Subproblem, stop: Stop) -> Incumbent:
        def verify(found: Floats) -> Point | None:
            x = np.where(problem.integer, np.rint(found), found).clip(problem.lower, problem.upper)
            if subproblem.sd_weight < 0:
                return best_vertex(problem, subproblem, x, stop)
            optimum = self._line.optimum(x, subproblem.sd_weight, stop)
            if not optimum:
                return None
            self._approximation.add_tangent(optimum.tangent)
            return point_at(problem, optimum.x)

        if subproblem.sd_weight > 0:
            self._approximation.restart()
        return Incumbent(subproblem, problem.means, 0.0, verify, CURVE_PRECISION)

    def _search_convex(self, best: Incumbent, stop: Stop) -> None:
        problem, approximation = self._problem, self._approximation
        self._solvers.append("active set")
        if not (problem.integer & (problem.lower < problem.upper)).any():
            self._formulations.append("critical line")
            return
        search = self._kernel and ChordSearch(self._kernel, best, stop)

        def on_program(turn: Stop) -> None:
            self._formulations.append("outer approximation")
            if approximation.bound == -math.inf:
                self._relax(best, turn)
            approximation.search(best, turn)

        try:
            if search:
                self._turns.settle(search, on_program, stop)
            else:
                # A large master is slow to stop, and the best solution must still be handed in.
                turn = Stop(EARLY_STOP * stop.seconds_left)
                with stop.interrupting(turn.request):
                    on_program(turn)
        finally:
            self._bound = max(approximation.bound, search.bound if search else -math.inf)
            if search and search.has_begun:
                self._solvers.append("kernel")
                self._formulations.append(search.formulation)

    def _relax(self, best: Incumbent, stop: Stop) -> None:
        """The tangent at the relaxation's optimum bounds the master, and a bolder one strictly."""
        assert best.point
        x, z = best.point.dense(self._problem.width), best.subproblem.sd_weight
        ray = self._rays.safest(stop)
        for quantile in ((z + ray.threshold) / 2, z) if ray else (z,):
            if not (optimum := self._relaxed_line.optimum(x, quantile, stop)):
                raise unsettled(self._problem)
            self._approximation.add_tangent(optimum.tangent)
            x = optimum.x
        self._approximation.bound = best.subproblem.value(point_at(self._problem, x))
        if self._is_free and not self._kernel and loading.is_compiled():
            self._search_core(x, best, stop)

    def _search_core(self, relaxed: Floats, best: Incumbent, stop: Stop) -> None:
        """For a model too large for the kernel: a good solution on the reals that are in use."""
        problem = self._problem
        is_unused = problem.risky_reals & (relaxed == problem.lower)
        core = replace(problem, upper=np.where(is_unused, problem.lower, problem.upper))
        if kernel := chord_kernel(core):
            with suppress(GaveUp, np.linalg.LinAlgError):
                ChordSearch(kernel, best, stop).run(CORE_SECONDS)

    def _search_concave(self, best: Incumbent, stop: Stop) -> None:
        assert best.point
        problem = self._rays.with_bounded_risk(best.subproblem.sd_weight, best.point, stop)
        search = ConcaveSearch(problem, best, stop)
        self._formulations.append("nonconvex")
        try:
            search.run(self._solve_certain, self._load_nonconvex)
        finally:
            self._bound = search.bound

    def _load_nonconvex(self, program: Program) -> Backend:
        solver, options = self._choose(self._problem), self._options
        if Feature.NONCONVEX not in solver.features:
            solver, options = solver_named("scip"), {}
        self._solvers.append(solver.name)
        return solver.load(program, options)

    def _widest(self, problem: Problem, stop: Stop) -> Point:
        best = self._incumbent(problem, Subproblem(sd_weight=-1.0), stop)
        ConcaveSearch(problem, best, stop).run(self._solve_certain, self._load_nonconvex)
        if not best.point:
            raise unsettled(self._problem)
        return best.point

    @cached_property
    def _line(self) -> CriticalLine:
        return CriticalLine(self._problem)

    @cached_property
    def _relaxed_line(self) -> CriticalLine:
        return CriticalLine(self._problem.relaxed())

    @cached_property
    def _kernel(self) -> Kernel | None:
        return chord_kernel(self._problem) if self._is_free else None
