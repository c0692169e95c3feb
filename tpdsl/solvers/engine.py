"""Answers a Problem's subproblems on one solver, with a warm program for each kind of objective."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np

from tpdsl.compiler.problem import Problem
from tpdsl.compiler.sparse import Floats
from tpdsl.errors import SolverError
from tpdsl.lowering import formulations
from tpdsl.lowering.cone import add_cone
from tpdsl.lowering.numbers import sd_ceiling
from tpdsl.lowering.program import Program
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.solvers.attempt import Attempt, Unbounded
from tpdsl.solvers.backend import Options, Task, solver_log
from tpdsl.solvers.branching import Tree
from tpdsl.solvers.handover import hand_over
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.points import broken_rows, is_feasible, point_at, real_coefficients
from tpdsl.solvers.registry import backend_class
from tpdsl.solvers.workspace import COST_SIZE, Posed, Workspace
from tpdsl.stopping import Stop, Stopped

# How many nodes to search on the warm relaxation before the solver's own search takes over.
# With rows added on demand, the solver would have to start afresh for each of them,
# and on the fine chords of a sawtooth it is less reliable.
NODE_BUDGET = 20
LONG_NODE_BUDGET = 100_000

# What a program is for: the mean alone, a variance or sd, or settling the real columns.
Aim = Literal["mean", "least", "most", "either", "least sd", "real"]
DIRECTIONS: dict[Aim, int] = {"least": 1, "most": -1, "either": 0}


class Engine:
    def __init__(self, problem: Problem, solver: str, options: Options) -> None:
        self._problem, self._solver, self._options = problem, solver, options
        self._backend_class = backend_class(solver)
        self._decisions = np.flatnonzero(problem.integer)
        self._is_linear = formulations.has_linear_variance(problem)
        self._spaces: dict[Aim, Workspace] = {}
        self._sd_ceiling = sd_ceiling(problem)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        space = self._workspace(_aim(subproblem))
        return self._solve_posed(space, space.pose(subproblem, start), start, stop)

    def is_feasible(self, lower: Floats, upper: Floats, stop: Stop) -> bool:
        """Whether there is a solution within bounds that are no wider than the Problem's."""
        space = self._workspace("mean")
        posed = space.pose(Subproblem(), None)
        posed.lower[: len(lower)], posed.upper[: len(upper)] = lower, upper
        reply = self._solve_posed(space, posed, None, stop)
        if reply.status == "stopped":
            raise Stopped
        return reply.status == "optimal"

    def _solve_posed(
        self, space: Workspace, posed: Posed, start: Point | None, stop: Stop
    ) -> Reply:
        program, subproblem = space.program, posed.subproblem
        if program.contradictory or (posed.lower > posed.upper).any():
            return Reply("infeasible")
        best = Incumbent(space, posed, lambda x: self._verify(x, posed, stop))
        if start:
            best.consider(start)
        attempt = Attempt(space, posed, best, self._decisions, stop)
        origin = self._solver, program.formulation
        try:
            self._search(attempt)
        except Unbounded:
            anything = self.solve(Subproblem(), None, stop)
            return Reply("unbounded" if anything.status == "optimal" else anything.status)
        except Stopped:
            bound = posed.offset + min(attempt.bound, best.cutoff) / posed.scale
            return Reply("stopped", best.point, bound, *origin)
        if best.point and best.point is not start and 0 < best.size < COST_SIZE / 256:
            # The optimum is far smaller than the costs were scaled for, so look again more finely.
            return self.solve(subproblem, best.point, stop)
        return Reply("optimal" if best.point else "infeasible", best.point, -np.inf, *origin)

    def _search(self, attempt: Attempt) -> None:
        try:
            if rest := Tree(attempt).search(self._node_budget(attempt.space)):
                hand_over(attempt, rest)
        finally:
            attempt.space.program.remove_rows(attempt.exclusions)

    def _node_budget(self, space: Workspace) -> int:
        if self._options or not space.backend.relaxes:
            return 0  # the user's options are for the solver's own search
        program = space.program
        is_lazy = program.cycle_separators or program.variance_separators
        has_sawtooth = (program.urgency != 1).any()
        return LONG_NODE_BUDGET if is_lazy or has_sawtooth else NODE_BUDGET

    def _workspace(self, aim: Aim) -> Workspace:
        if aim != "real" and self._is_linear:
            aim = "mean"
        elif aim in DIRECTIONS and self._backend_class.takes_quadratic:
            aim = "either"
        if aim not in self._spaces:
            program = self._program(aim)
            size = program.width, len(program.rows)
            solver_log.debug("loading %s with %d columns and %d rows", self._solver.upper(), *size)
            load = partial(self._backend_class, self._solver, options=self._options)
            self._spaces[aim] = Workspace(program, load, self._sd_ceiling)
        return self._spaces[aim]

    def _program(self, aim: Aim) -> Program:
        program, covariance = formulations.plain_program(self._problem), self._problem.covariance
        if self._is_linear:
            formulations.add_linear_variance(program, covariance)
        elif aim == "least sd":
            add_cone(program, covariance, self._sd_ceiling)
        elif aim not in DIRECTIONS:
            program.formulation = ""
        elif self._backend_class.takes_quadratic:
            formulations.add_quadratic_variance(program, covariance)
        else:
            formulations.add_linearised_variance(program, covariance, DIRECTIONS[aim])
        return program

    def _verify(self, found: Floats, posed: Posed, stop: Stop) -> Point | None:
        problem = self._problem
        x = found[: len(problem.means)].copy()
        x[problem.integer] = np.rint(x[problem.integer])
        if not problem.integer.all() and not self._settle_real_columns(x, posed, stop):
            return None
        x = np.clip(x, problem.lower, problem.upper)
        return point_at(problem, x) if is_feasible(problem, x) else None

    def _settle_real_columns(self, x: Floats, posed: Posed, stop: Stop) -> bool:
        """Give the real columns their least mean beside these integers, if they have any value."""
        space, real = self._workspace("real"), np.flatnonzero(~self._problem.integer)
        polish = space.pose(Subproblem(mean_weight=float(posed.subproblem != Subproblem())), None)
        polish.lower[self._decisions] = polish.upper[self._decisions] = x[self._decisions]
        polish.lower[real], polish.upper[real] = posed.lower[real], posed.upper[real]
        task, backend = Task(polish.costs, polish.lower, polish.upper, stop), space.backend
        outcome = backend.relax(task) if backend.relaxes else None
        if not outcome or outcome.status == "failed":
            outcome = backend.solve(task)
        if outcome.status == "failed":
            raise SolverError(f"{backend.name} ended without an optimum: {outcome.detail}")
        if outcome.status == "stopped":
            raise Stopped
        if outcome.x is None:
            return False
        values = outcome.x[real]
        is_whole = np.abs(values - np.rint(values)) <= 1e-13 * np.maximum(np.abs(values), 1.0)
        x[real] = np.where(is_whole, np.rint(values), values)
        if real_coefficients(self._problem)[broken_rows(self._problem, x)].any():
            # Other values might serve these integers, so passing over them could lose a solution.
            raise SolverError(
                f"{backend.name} cannot meet a constraint whose numbers differ so much in size; "
                "bound its real variables, and lower its largest coefficient"
            )
        return True


def _aim(subproblem: Subproblem) -> Aim:
    if subproblem.variance_limit < np.inf:
        return "either"
    if subproblem.sd_weight > 0:
        return "least sd"
    weight = subproblem.variance_weight + subproblem.sd_weight
    return "least" if weight > 0 else "most" if weight else "mean"
