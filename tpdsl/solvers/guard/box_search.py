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

from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.tolerances import DOUBTFUL_MARGIN
from tpdsl.search.subproblem import Reply, Status, listed
from tpdsl.solvers import refusals
from tpdsl.solvers.continuous.cones import real_columns
from tpdsl.solvers.continuous.reals import Unbounded, improving_ray
from tpdsl.solvers.guard.attempt import Attempt
from tpdsl.solvers.guard.objective_bounds import within_cutoff
from tpdsl.solvers.guard.region import Box, Region, Regions
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.kernel.chords import ChordSearch
from tpdsl.solvers.kernel.kernel import KernelSearch
from tpdsl.solvers.mip.engine import Engine
from tpdsl.solvers.mip.master import COST_SIZE
from tpdsl.solvers.mip.state import Doubt, SearchState
from tpdsl.solvers.mip.tree import BranchAndCut
from tpdsl.support.stopping import Stop, Stopped

MOST_BOXES = 20_000
RESCALE = 256  # an optimum this much smaller than its costs were scaled for is sought again


class BoxSearch:
    """The search is depth first. Each step replaces the last box by what is left of it."""

    def __init__(self, regions: Regions, best: Incumbent, stop: Stop) -> None:
        self._regions, self._best, self._stop = regions, best, stop
        self._subproblem, self._stack = best.subproblem, [regions.root]
        self._solvers: list[str] = []
        self._formulations: list[str] = []

    def run(self) -> Reply:
        best, stack, subproblem = self._best, self._stack, self._subproblem
        floor = -math.inf if subproblem.mean_weight or subproblem.risk_weight < 0 else 0.0
        try:
            if best.point and subproblem.sd_weight > 0 and self._regions.problem.risky_reals.any():
                best.offer(best.point.dense(self._regions.problem.width))  # its reals have moved
            for _ in range(MOST_BOXES):
                if not stack or best.value <= floor:
                    return self._reply("optimal" if best.point else "infeasible")
                self._stop.check()
                stack[-1:] = self._explore(stack[-1]) if stack[-1].bound < best.cutoff else []
            raise refusals.Stall(self._regions.problem)
        except Stopped:
            return self._reply("stopped")
        except refusals.Stall as stall:
            if not best.point:
                raise
            return replace(self._reply("stopped"), stall=stall.note)

    def _reply(self, status: Status) -> Reply:
        best, bounds = self._best, [box.bound for box in self._stack]
        bound = min(best.cutoff, *bounds) if status == "stopped" else -math.inf
        return Reply(status, best.point, bound, listed(self._solvers), listed(self._formulations))

    def _explore(self, box: Box) -> list[Box]:
        region = self._regions.of(box)
        if region and self._is_doubtful(region) and not region.is_small_and_whole:
            box = within_cutoff(box, region.presolved, self._best)
            region = self._regions.of(box)
        if not region:
            return []
        try:
            if not self._is_doubtful(region) and not (region.route.is_open and region.enumeration):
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
                    self._regions.problem, region.presolved, region.problem, region.columns.kept
                )
                return []
        self._solvers.append("enumeration")
        region.enumeration.search(self._best, self._stop)
        return []

    def _take_turns(self, region: Region, box: Box) -> list[Box]:
        """Search with the kernel, where it serves, and on the general route."""
        best = self._best
        attempts: list[Attempt] = []
        rest: list[Box] = []

        def general(turn: Stop) -> None:
            if not attempts:
                attempts.append(self._attempt(region, box, region.engine))
            rest.extend(self._trust(region, box, attempts[0], turn))

        weight, route = self._subproblem.risk_weight, region.route
        if not (weight and (route.has_averse_kernel if weight > 0 else route.has_kernel)):
            general(self._stop)
            return rest
        kind = ChordSearch if region.problem.risky_reals.any() else KernelSearch
        search = kind(region.kernel, best, self._stop)
        try:
            was_kernel = region.turns.settle(search, general, self._stop)
        finally:
            if search.has_begun:
                self._solvers.append("kernel")
                self._formulations.append(search.formulation)
            if not self._is_doubtful(region):
                self._keep_bound(search.bound)
        return [box] if was_kernel and self._is_doubtful(region) else rest

    def _trust(self, region: Region, box: Box, attempt: Attempt, stop: Stop) -> list[Box]:
        """Run an attempt and return the boxes that are left. It raises Doubt if a solver fails."""
        state = attempt.state
        try:
            rest = attempt.run(stop)
            if attempt.needs_confirming and not self._is_doubtful(region):
                self._confirm(region, box, state)
        except Stopped:
            if not self._is_doubtful(region):
                self._keep_bound(state.value_of(attempt.sure_bound))
            raise
        finally:
            self._solvers += attempt.solvers
        is_coarse = 0 < RESCALE * self._resolution(region) * state.scaled.scale < COST_SIZE
        has_improved = self._best.point is not attempt.start
        return [box] if has_improved and (is_coarse or self._is_doubtful(region)) else rest

    def _confirm(self, region: Region, box: Box, first: SearchState) -> None:
        if region.enumeration:
            raise Doubt
        second = self._attempt(region, box, region.other_engine)
        second.state.is_lenient = first.is_lenient
        try:
            second.run(first.stop, node_budget=1)
        finally:
            self._solvers += second.solvers

    def _attempt(self, region: Region, box: Box, engine: Engine) -> Attempt:
        size = self._resolution(region) if self._best.point else 0.0
        return Attempt(region, box, engine, self._pose(engine, size))

    def _split(self, region: Region) -> list[Box]:
        best, scales, problem = self._best, region.scales, region.problem
        top = scales.resolution(self._subproblem, scales.effects(self._subproblem).max())
        engine = region.engine if region.route.solvers.branches else region.other_engine
        self._solvers.append(engine.solvers.relaxation.name)
        state = self._pose(engine, max(top / RESCALE, best.size))
        state.margin, state.is_lenient = DOUBTFUL_MARGIN * top * state.scaled.scale, True
        tree = BranchAndCut(state)
        tree.search(1)
        if tree.is_settled:
            return []
        box = region.box(tree.root, self._keep_bound(state.value_of(state.bound)))
        spans = (tree.root.upper - tree.root.lower)[: problem.width]
        column, can_split = region.culprit(best), problem.integer & (spans > 0) & (spans < np.inf)
        if column is None or not can_split[column]:
            if (spans < problem.upper - problem.lower)[problem.integer].any():
                return [box]
            if not can_split.any():
                raise refusals.Stall(self._regions.problem)
            column = int(np.where(can_split, scales.weights(self._subproblem), -1.0).argmax())
        column = int(region.columns.kept[column])
        return box.split(column, best.point.dense(len(box.lower))[column] if best.point else 0.0)

    def _has_ray(self, region: Region) -> bool:
        is_known = region.presolved.has_only(LinearConstraints, Graph, Nonlinear)
        if (
            not is_known
            or improving_ray(region.presolved, self._stop.whole, real_columns) is not None
        ):
            return True
        if not region.enumeration and improving_ray(region.presolved, self._stop.whole) is not None:
            raise refusals.Stall(self._regions.problem)  # the cuts did not close a cone
        return False

    def _pose(self, engine: Engine, size: float) -> SearchState:
        state = engine.pose(self._best, size, self._stop)
        self._formulations.append(state.master.program.formulation)
        return state

    def _keep_bound(self, bound: float) -> float:
        """Give the box at hand what its search has proved, in case the run is stopped."""
        box = self._stack[-1]
        self._stack[-1] = replace(box, bound=max(box.bound, bound))
        return self._stack[-1].bound

    def _resolution(self, region: Region) -> float:
        return region.scales.resolution(self._subproblem, self._best.size)

    def _is_doubtful(self, region: Region) -> bool:
        return region.is_doubtful(self._best)
