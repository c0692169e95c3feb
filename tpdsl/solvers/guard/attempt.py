"""One region on the general route: our own tree on the warm LP, and then the solver's search."""

from __future__ import annotations

import math
from dataclasses import replace

from tpdsl.problem.tolerances import MIXED_PROGRAM_RANGE, PROGRAM_RANGE
from tpdsl.solvers.guard.region import Box, Region
from tpdsl.solvers.mip.engine import NODE_BUDGET, Engine
from tpdsl.solvers.mip.iterative import SolverSearch
from tpdsl.solvers.mip.state import SearchState, Tie
from tpdsl.solvers.mip.tree import BranchAndCut
from tpdsl.solvers.special.knapsack import best_by_table
from tpdsl.support.stopping import Stop

LARGE = 2_000  # columns, past which a search gets only those that the relaxation leaves free


class Attempt:
    """After `run` has been stopped, it can be called again to go on."""

    def __init__(self, region: Region, box: Box, engine: Engine, state: SearchState) -> None:
        self._region, self._box, self._engine, self.state = region, box, engine, state
        self._tree, self._search = BranchAndCut(state), SolverSearch(state)
        self._has_reduced, self._safe_bound, self.start = False, -math.inf, state.best.point
        self._solvers = [engine.solvers.relaxation.name] if engine.solvers.branches else []
        self.has_searched = False  # the solver's own search has begun

    @property
    def solvers(self) -> list[str]:
        return self._solvers + self._search.solvers

    @property
    def needs_confirming(self) -> bool:
        """Say whether a second solver must confirm this one, whose tolerance may have mattered."""
        state, admits = self.state, self.state.scaled.subproblem.admits
        has_broken_row = not all(point and admits(point) for point in state.rejected.values())
        widest = PROGRAM_RANGE if self._region.problem.integer.all() else MIXED_PROGRAM_RANGE
        is_wide = state.master.program.coefficient_range > widest
        is_flat = self._tree.has_lp_failed and bool(state.master.program.sd)  # risk cancels gain
        return self.has_searched and (has_broken_row or is_wide or is_flat)

    @property
    def sure_bound(self) -> float:
        """Return the bound on the cost, without a solver's word where that needs confirming."""
        return self._safe_bound if self.needs_confirming else self.state.bound

    def run(self, stop: Stop, node_budget: int | None = None) -> list[Box]:
        """Return the boxes that are left to search. It raises Doubt if the solver cannot cope."""
        state, engine, region = self.state, self._engine, self._region
        state.stop, budget = stop, node_budget or engine.node_budget(state)
        try:
            is_large = region.problem.width > LARGE and 1 < budget <= NODE_BUDGET
            if is_large and not self._has_reduced and (smaller := self._reduce()) is not None:
                return smaller
            self._tree.search(budget)
            if self._tree.is_settled or self._settle_by_table():
                return []
            self._hand_over()
        except Tie:
            if region.enumeration or region.is_doubtful(state.best):
                raise
            state.is_lenient = True
            self._hand_over()
        return []

    def _hand_over(self) -> None:
        if not self.has_searched:
            self.has_searched, self._safe_bound = True, self.state.bound
        self._engine.hand_over(self._search)

    def _settle_by_table(self) -> bool:
        """Solve a knapsack relaxation by a table, and say whether its optimum is feasible."""
        state, problem = self.state, self._region.problem
        if self.has_searched or not (
            self._region.route.is_open and state.best.subproblem.is_of_mean
        ):
            return False
        bounds = state.root.lower[: problem.width], state.root.upper[: problem.width]
        x = best_by_table(problem, *bounds)
        if x is None or not state.offer(x):
            return False
        self._solvers.append("dynamic programming")
        return True

    def _reduce(self) -> list[Box] | None:
        """Return smaller boxes if the reduced costs at the root fix most columns, or else None."""
        tree, region, box = self._tree, self._region, self._box
        tree.search(1)
        self._has_reduced, width = True, region.problem.width
        if tree.is_settled:
            return []
        bound = max(box.bound, self.state.value_of(self.state.bound))
        if 4 * (tree.root.lower < tree.root.upper)[:width].sum() < width:
            return [region.box(tree.root, bound)]
        if box.wants_core and (core := tree.core()):
            return [replace(box, bound=bound, wants_core=False), region.box(core, bound)]
        return None
