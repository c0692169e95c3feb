"""Searches one presolved Problem on one solver, with a warm program for each kind of objective."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from tpdsl.formulations.numbers import sd_ceiling
from tpdsl.formulations.passes import lower
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.backends.backend import GaveUp, SolverOptions, solver_log
from tpdsl.solvers.backends.registry import Feature, Solver
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.mip.mip_search import solve_as_mip
from tpdsl.solvers.mip.recession import close_rays
from tpdsl.solvers.mip.state import Doubt, SearchState
from tpdsl.solvers.mip.tree import BranchAndCut
from tpdsl.solvers.mip.workspace import Workspace
from tpdsl.support.stopping import Stop

# How many nodes to search on the warm relaxation before the solver's own search takes over.
# The long budget is for a program that `stays_on_lp`.
NODE_BUDGET = 20
LONG_NODE_BUDGET = 100_000


class Engine:
    """`expand` takes a solution to the columns that an incumbent has."""

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        options: SolverOptions,
        expand: Callable[[Floats], Floats],
    ) -> None:
        self._problem, self.solver, self._options, self._expand = problem, solver, options, expand
        self._decisions = np.flatnonzero(problem.integer)
        self._spaces: dict[Purpose, Workspace] = {}
        self._sd_ceiling = sd_ceiling(problem)

    def pose(self, best: Incumbent, size: float, stop: Stop) -> SearchState:
        """With the costs scaled for a solution whose terms have this size."""
        space = self._workspace(best.subproblem, stop)
        scaled = space.scale(best.subproblem, best.point, size)
        return SearchState(space, scaled, best, self._decisions, self._expand, stop)

    def branch(self, state: SearchState, node_budget: int | None = None) -> BranchAndCut:
        """Search on safe bounds, which no badly scaled program can falsify."""
        tree = BranchAndCut(state)
        with _exclusions_removed(state):
            tree.search(self._node_budget(state.space) if node_budget is None else node_budget)
        return tree

    def has_short_search(self, state: SearchState) -> bool:
        return not state.space.program.stays_on_lp and self._node_budget(state.space) > 0

    def hand_over(self, state: SearchState) -> None:
        """Let the solver's own search settle what is left."""
        try:
            with _exclusions_removed(state):
                solve_as_mip(state, state.root)
        except GaveUp:
            if self._node_budget(state.space):
                raise Doubt from None
            raise  # the cause may be an option, a licence or the solver's kind

    def _node_budget(self, space: Workspace) -> int:
        if self._options or Feature.WARM_LP not in self.solver.features:
            return 0  # the user's options are for the solver's own search
        return LONG_NODE_BUDGET if space.program.stays_on_lp else NODE_BUDGET

    def _workspace(self, subproblem: Subproblem, stop: Stop) -> Workspace:
        purpose = self._purpose(subproblem)
        if purpose not in self._spaces:
            self._spaces[purpose] = self._load(purpose, stop)
        return self._spaces[purpose]

    def _load(self, purpose: Purpose, stop: Stop) -> Workspace:
        program = lower(self._problem, purpose)
        # Where the constraints alone needed the solver's cuts, our own search would not end.
        plain = self._spaces.get(replace(purpose, direction=None, by_sd=False))
        if plain and not plain.backend.is_lean and (purpose.direction or 0) > 0:
            program.stays_on_lp &= plain.program.stays_on_lp
        close_rays(program, stop)
        size = program.width, len(program.rows)
        solver_log.debug("loading %s with %d columns and %d rows", self.solver.name.upper(), *size)
        load = partial(self.solver.load, options=self._options)
        return Workspace(program, load, self._sd_ceiling)

    def _purpose(self, subproblem: Subproblem) -> Purpose:
        """A variance that is exact as it stands serves both directions from one program."""
        features = self.solver.features
        purpose = Purpose(
            is_for_search=True,
            takes_quadratic=Feature.QUADRATIC in features,
            is_complete=Feature.PARTIAL_MODELS not in features,
        )
        weight = subproblem.variance_weight + subproblem.sd_weight
        if self._problem.has_linear_variance or subproblem.variance_limit < np.inf:
            return replace(purpose, direction=0)
        if subproblem.sd_weight > 0:
            return replace(purpose, direction=1, by_sd=True)
        if weight:
            return replace(
                purpose, direction=0 if purpose.takes_quadratic else int(np.sign(weight))
            )
        return purpose


@contextmanager
def _exclusions_removed(state: SearchState) -> Iterator[None]:
    try:
        yield
    finally:
        state.space.program.remove_rows(state.exclusions)
