"""The general route: one presolved Problem, with a living master for each kind of objective."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.formulations.numbers import sd_ceiling, typical
from tpdsl.formulations.passes import lower
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.problem.problem import Problem
from tpdsl.solvers.backends.backend import GaveUp
from tpdsl.solvers.backends.registry import Feature
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.mip.iterative import SolverSearch
from tpdsl.solvers.mip.master import Master, Solvers
from tpdsl.solvers.mip.recession import close_rays
from tpdsl.solvers.mip.state import Doubt, SearchState
from tpdsl.solvers.points import Columns
from tpdsl.support.stopping import Stop

# How many nodes to search on the warm relaxation before the solver's own search takes over.
# The middle budget is for cones on few binaries, and the long one for a program that `stays_on_lp`.
NODE_BUDGET = 20
MIDDLE_NODE_BUDGET, FEW_BINARIES = 1_000, 50
LONG_NODE_BUDGET = 100_000
SD_SPAN = 64  # one master serves the sds that are within this factor of the one it was made for


class Engine:
    """`columns` maps its Problem's columns to those of an incumbent."""

    def __init__(self, problem: Problem, solvers: Solvers, columns: Columns) -> None:
        self._problem, self.solvers, self._columns = problem, solvers, columns
        self._decisions = np.flatnonzero(problem.integer)
        self._masters: dict[Purpose, Master] = {}
        self._sd_ceiling = sd_ceiling(problem)

    def pose(self, best: Incumbent, size: float, stop: Stop) -> SearchState:
        """Begin a subproblem, with the costs scaled for a solution whose terms have this size."""
        purpose = self._purpose(best)
        if purpose not in self._masters:
            self._masters[purpose] = self._load(purpose)
        master = self._masters[purpose]
        scaled = master.pose(best.subproblem, best.point, size)
        close_rays(master.program, scaled.costs, stop.whole)
        return SearchState(master, scaled, best, self._decisions, self._columns, stop)

    def hand_over(self, search: SolverSearch) -> None:
        """Let the solver's own search settle what is left."""
        try:
            search.run()
        except GaveUp:
            if self.solvers.branches:
                raise Doubt from None
            raise  # the cause may be an option, a licence or the solver's kind

    def node_budget(self, state: SearchState) -> int:
        if not self.solvers.branches:
            return 0
        problem, program = self._problem, state.master.program
        if program.stays_on_lp:
            return LONG_NODE_BUDGET
        is_few = program.is_curved and problem.width <= FEW_BINARIES and problem.binary.all()
        return MIDDLE_NODE_BUDGET if is_few else NODE_BUDGET

    def _load(self, purpose: Purpose) -> Master:
        program, last = lower(self._problem, purpose), self.solvers.stages[-1].solver
        if program.native_cones and not last.backend_class().takes_cones(program):
            program = lower(self._problem, replace(purpose, takes_cones=False))
        # Where the constraints alone needed the solver's cuts, our own search would not end.
        plain = self._masters.get(replace(purpose, direction=None))
        if plain and (purpose.direction or 0) > 0:
            program.stays_on_lp &= plain.program.stays_on_lp or not plain.first_stage
        return Master(program, self.solvers, self._sd_ceiling)

    def _purpose(self, best: Incumbent) -> Purpose:
        """A variance that is exact as it stands serves both directions from one program."""
        subproblem, features = best.subproblem, self.solvers.stages[-1].solver.features
        purpose = Purpose(
            is_for_search=True,
            takes_quadratic=Feature.QUADRATIC in features,
            takes_cones=Feature.CONES in features,
            is_complete=Feature.PARTIAL_MODELS not in features,
        )
        if subproblem.sd_weight > 0 and self._problem.covariance.risky.any():
            return replace(purpose, likely_sd=self._likely_sd(best))
        if self._problem.risky_reals.any():
            return purpose
        if self._problem.has_linear_variance or subproblem.variance_limit < np.inf:
            return replace(purpose, direction=0)
        if weight := subproblem.risk_weight:
            return replace(
                purpose, direction=0 if purpose.takes_quadratic else int(np.sign(weight))
            )
        return purpose

    def _likely_sd(self, best: Incumbent) -> float:
        sds = np.sqrt(self._problem.covariance.own)
        sd = min(best.point.sd if best.point else 0.0, self._sd_ceiling) or 16 * typical(sds)
        for known in self._masters:
            if 1 / SD_SPAN <= known.likely_sd / sd <= SD_SPAN:
                return known.likely_sd
        return 2.0 ** round(math.log2(sd))
