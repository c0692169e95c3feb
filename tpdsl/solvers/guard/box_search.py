"""One subproblem, solved so that no badly scaled solve is believed.

A solver's verdict counts only on a region whose numbers are near the incumbent's size. A doubtful
region is enumerated if it is small. Otherwise safe bounds narrow it, and it is split on the column
at fault. Each part is presolved anew, which drops the large columns that it has fixed.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.tolerances import DOUBTFUL_MARGIN, PROGRAM_RANGE
from tpdsl.search.subproblem import Reply, Status, Subproblem, listed
from tpdsl.solvers import refusals
from tpdsl.solvers.continuous.cones import real_columns
from tpdsl.solvers.continuous.reals import Unbounded, improving_ray
from tpdsl.solvers.guard.objective_bounds import within_cutoff
from tpdsl.solvers.guard.region import Box, Region, Regions
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.kernel.kernel import KernelSearch
from tpdsl.solvers.mip.engine import Engine
from tpdsl.solvers.mip.state import Doubt, SearchState, Tie
from tpdsl.solvers.mip.workspace import COST_SIZE
from tpdsl.solvers.special.knapsack import best_by_table
from tpdsl.support.stopping import Stop, Stopped

MOST_BOXES = 20_000
RESCALE = 256  # an optimum this much smaller than its costs were scaled for is sought again
LARGE = 2_000  # columns, past which a search gets only those that the relaxation leaves free


class BoxSearch:
    """Depth first. Each step replaces the last box by those that may hold a better solution.

    If it `is_free`, no solver was named, so it may enumerate or use the kernel.
    """

    def __init__(self, regions: Regions, best: Incumbent, stop: Stop, *, is_free: bool) -> None:
        self._regions, self._best, self._stop, self._is_free = regions, best, stop, is_free
        self._subproblem, self._stack = best.subproblem, [regions.root]
        self._solvers: list[str] = []
        self._formulations: list[str] = []

    def run(self) -> Reply:
        best, stack, subproblem = self._best, self._stack, self._subproblem
        weights = subproblem.variance_weight, subproblem.sd_weight
        floor = -math.inf if subproblem.mean_weight or min(weights) < 0 else 0.0
        try:
            for _ in range(MOST_BOXES):
                if not stack or best.value <= floor:
                    return self._reply("optimal" if best.point else "infeasible")
                self._stop.check()
                stack[-1:] = self._explore(stack[-1]) if stack[-1].bound < best.cutoff else []
        except Stopped:
            return self._reply("stopped", min(best.cutoff, *(box.bound for box in stack)))
        raise refusals.unsettled(self._regions.problem)

    def _reply(self, status: Status, bound: float = -math.inf) -> Reply:
        return Reply(
            status, self._best.point, bound, listed(self._solvers), listed(self._formulations)
        )

    def _explore(self, box: Box) -> list[Box]:
        region = self._regions.of(box)
        if region and self._is_doubtful(region) and not region.is_small_and_whole:
            box = within_cutoff(box, region.presolved, self._best)
            region = self._regions.of(box)
        if not region:
            return []
        try:
            if not self._is_doubtful(region) and not (self._is_free and region.enumeration):
                with suppress(Doubt):
                    return self._take_turns(region, box)
            if not region.enumeration:
                return self._split(region)
        except Unbounded:
            # A solver says so also for "infeasible", and for a bound that it cannot hold.
            if self._has_ray(region):
                raise
            if not region.enumeration:
                refusals.check_bounds(
                    self._regions.problem, region.presolved, region.problem, region.columns
                )
                return []
        self._solvers.append("enumeration")
        region.enumeration.search(self._best, self._stop)
        return []

    def _take_turns(self, region: Region, box: Box) -> list[Box]:
        """Between the kernel, where it serves, and the solver."""
        has_risk = self._subproblem.variance_weight or self._subproblem.sd_weight
        if not (self._is_free and has_risk and region.kernel):
            return self._trust(region, box, self._stop)
        search, rest = KernelSearch(region.kernel, self._best, self._stop), []

        def on_program(turn: Stop) -> None:
            rest.extend(self._trust(region, box, turn))

        try:
            was_kernel = region.turns.settle(search, on_program, self._stop)
        finally:
            if search.has_begun:
                self._solvers.append("kernel")
                self._formulations.append("QCR" if self._subproblem.sd_weight <= 0 else "cone")
            if not self._is_doubtful(region):
                self._keep_bound(search.bound)
        return [box] if was_kernel and self._is_doubtful(region) else rest

    def _trust(self, region: Region, box: Box, stop: Stop) -> list[Box]:
        """Raises Doubt if the solver turns out not to cope."""
        before, state = self._best.point, self._pose(region, region.engine, stop=stop)
        try:
            rest = self._search(region, box, state)
        except Stopped:
            if not self._is_doubtful(region) and not _needs_confirming(state):
                self._raise_bound(state)
            raise
        is_coarse = 0 < RESCALE * self._resolution(region) * state.scaled.scale < COST_SIZE
        has_outgrown = self._best.point is not before and (is_coarse or self._is_doubtful(region))
        return [box] if has_outgrown else rest

    def _search(self, region: Region, box: Box, state: SearchState) -> list[Box]:
        engine = region.engine
        try:
            is_large = region.problem.width > LARGE and engine.has_short_search(state)
            if is_large and (smaller := self._reduce(region, box, state)) is not None:
                return smaller
            if engine.branch(state).is_settled or self._settle_by_table(region, state):
                return []
            self._raise_bound(state)
            engine.hand_over(state)
        except Tie:
            if region.enumeration or self._is_doubtful(region):
                raise
            state.is_lenient = True
            engine.hand_over(state)
        if _needs_confirming(state) and not self._is_doubtful(region):
            self._confirm(region, state)
        return []

    def _settle_by_table(self, region: Region, state: SearchState) -> bool:
        """The optimum of a relaxation is the optimum, if it is feasible."""
        subproblem, width = self._subproblem, region.problem.width
        if not self._is_free or replace(subproblem, absolute_gap=0.0) != Subproblem(1.0):
            return False
        x = best_by_table(region.problem, state.root.lower[:width], state.root.upper[:width])
        if x is None or not state.offer(x):
            return False
        self._solvers.append("dynamic programming")
        return True

    def _reduce(self, region: Region, box: Box, state: SearchState) -> list[Box] | None:
        """Given a good solution, reduced costs fix most columns of a large problem."""
        tree, width = region.engine.branch(state, 1), region.problem.width
        if tree.is_settled:
            return []
        bound = self._raise_bound(state)
        if 4 * (tree.root.lower < tree.root.upper)[:width].sum() < width:
            return [region.box(tree.root, bound)]
        if box.wants_core and (core := tree.core()):
            return [replace(box, bound=bound, wants_core=False), region.box(core, bound)]
        return None

    def _confirm(self, region: Region, first: SearchState) -> None:
        if region.enumeration:
            raise Doubt
        state = self._pose(region, region.other_engine, stop=first.stop)
        state.is_lenient = first.is_lenient
        if not region.other_engine.branch(state, 1).is_settled:
            region.other_engine.hand_over(state)

    def _split(self, region: Region) -> list[Box]:
        best, scales, problem = self._best, region.scales, region.problem
        top = scales.resolution(self._subproblem, scales.effects(self._subproblem).max())
        state = self._pose(region, region.lp_engine, max(top / RESCALE, best.size))
        state.margin, state.is_lenient = DOUBTFUL_MARGIN * top * state.scaled.scale, True
        tree = region.lp_engine.branch(state, 1)
        if tree.is_settled:
            return []
        box = region.box(tree.root, self._raise_bound(state))
        spans = (tree.root.upper - tree.root.lower)[: problem.width]
        column, can_split = self._culprit(region), problem.integer & (spans > 0) & (spans < np.inf)
        if column is None or not can_split[column]:
            if (spans < problem.upper - problem.lower)[problem.integer].any():
                return [box]
            if not can_split.any():
                raise refusals.unsettled(self._regions.problem)
            column = int(np.where(can_split, scales.weights(self._subproblem), -1.0).argmax())
        column = int(region.columns[column])
        return box.split(column, best.point.dense(len(box.lower))[column] if best.point else 0.0)

    def _has_ray(self, region: Region) -> bool:
        is_known = region.presolved.has_only(LinearConstraints, Graph, Cone)
        if not is_known or improving_ray(region.presolved, self._stop, real_columns) is not None:
            return True
        if not region.enumeration and improving_ray(region.presolved, self._stop) is not None:
            raise refusals.unsettled(self._regions.problem)  # the cuts did not close a cone
        return False

    def _pose(
        self, region: Region, engine: Engine, size: float | None = None, stop: Stop | None = None
    ) -> SearchState:
        if size is None:
            size = self._resolution(region) if self._best.point else 0.0
        state = engine.pose(self._best, size, stop or self._stop)
        self._solvers.append(engine.solver.name)
        self._formulations.append(state.space.program.formulation)
        return state

    def _raise_bound(self, state: SearchState) -> float:
        return self._keep_bound(state.value_of(state.bound))

    def _keep_bound(self, bound: float) -> float:
        """Give the box at hand what its search has proved, in case the run is stopped."""
        box = self._stack[-1]
        self._stack[-1] = replace(box, bound=max(box.bound, bound))
        return self._stack[-1].bound

    def _resolution(self, region: Region) -> float:
        return region.scales.resolution(self._subproblem, self._best.size)

    def _culprit(self, region: Region) -> int | None:
        best = self._best
        return region.scales.culprit(self._subproblem, best.size if best.point else None)

    def _is_doubtful(self, region: Region) -> bool:
        return self._culprit(region) is not None


def _needs_confirming(state: SearchState) -> bool:
    """A solver's own search has been seen to lose the optimum where its tolerance matters."""
    admits = state.scaled.subproblem.admits
    has_broken_row = not all(point and admits(point) for point in state.rejected.values())
    return has_broken_row or state.space.program.coefficient_range > PROGRAM_RANGE
