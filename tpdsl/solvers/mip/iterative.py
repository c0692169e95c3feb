"""Finishing a subproblem with a solver's own search, and checking what that returns.

This is the iterative driver (Duran and Grossmann): for as long as the solver's optimum is not what
the solver took it for, cuts are added and it searches again. A solver that takes a referee gets its
cuts within one tree, and so searches once.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import AGREEMENT
from tpdsl.solvers.backends.backend import GaveUp, Task
from tpdsl.solvers.backends.registry import Feature
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.mip.master import Stage
from tpdsl.solvers.mip.one_tree import OneTree
from tpdsl.solvers.mip.state import LEAST_SIZE, PATIENCE, Node, SearchState
from tpdsl.support.stopping import Stop, Stopped, Turn

# While the cuts are still poor, a proof would be wasted. These gaps, beside the size of a solution,
# are allowed in the first searches.
EARLY_GAPS = (1e-2, 1e-3, 1e-4)
FIRST_REVIEW = 5e7  # of work
KEPT_GAP = 0.7  # a tree goes on unless the gap at its root has fallen below this share
STUCK_GAP = 0.9  # a tree is stuck if twice the work has left this share of its gap
RELIEVED_GAP = 0.5  # the solver that stands in for it must do better than this
FIRST_RELIEF = 3  # reviews


class SolverSearch:
    """It goes through the master's stages. After `run` has been stopped, it can be called again."""

    def __init__(self, state: SearchState, relief: Stage | None = None) -> None:
        """Given a `relief`, it has that one stage, and stands in for a search that is stuck."""
        self._state, self._stack, master = state, [state.root], state.master
        self._stages, self._position = (
            ((relief,), 0) if relief else (master.stages, master.first_stage)
        )
        self._is_relief, self._spent, self._gap = bool(relief), 0.0, math.inf
        self._referee, self._gaps = OneTree(state), list(EARLY_GAPS)
        self._choices: set[bytes] = set()
        self._is_paused, self._reviews = False, 0
        self._began = -math.inf, math.inf  # the bound and the cut-off when the tree was begun
        self._relief: SolverSearch | None = None
        self.solvers: list[str] = []

    @property
    def _stage(self) -> Stage:
        return self._stages[self._position]

    def run(self) -> None:
        """Search until the subproblem is settled, going on to the next stage when one is spent.

        A later stage can be three times slower on an easy subproblem. So each stage may also spend
        the work that has settled earlier subproblems.
        """
        state, master, stack = self._state, self._state.master, self._stack
        while stack and state.cutoff > state.bound:
            if not self._is_paused:
                state.narrow()
                self._referee, self._began = OneTree(state), (state.bound, state.cutoff)
            self.solvers.append(self._stage.solver.name)
            most = self._stage.work + master.served
            turn = Turn(state.stop, min(most, self._next_review) - self._spent)
            try:
                stack[-1:], self._is_paused = self._explore(stack[-1], turn), False
                self._spent += turn.spent
            except Stopped:
                self._is_paused, self._spent = True, self._spent + turn.spent
                state.stop.check()
                if self._spent >= most:
                    self._position, self._spent, self._is_paused = self._position + 1, 0.0, False
                else:
                    self._review()
        if not self._is_relief:
            master.first_stage, master.served = self._position, master.served + self._spent

    @property
    def _next_review(self) -> float:
        program = self._state.master.program
        can_pause = Feature.LAZY_ROWS in self._stage.solver.features
        return FIRST_REVIEW * 2.0**self._reviews if can_pause and program.is_curved else math.inf

    def _review(self) -> None:
        """Start afresh on narrower ranges if the incumbent has gained much, or else go on."""
        state = self._state
        if (
            self._is_stuck(STUCK_GAP)
            and self._reviews >= FIRST_RELIEF
            and state.master.solvers.relief
        ):
            self._call_relief(state.master.solvers.relief)
        (bound, before), cutoff = self._began, state.cutoff
        self._reviews += 1
        self._is_paused = cutoff == before or cutoff - bound > KEPT_GAP * (before - bound)

    def _is_stuck(self, share: float) -> bool:
        """Say whether the gap is still this share of what it was when this was last asked."""
        before, self._gap = self._gap, self._state.cutoff - self._state.bound
        return self._gap >= share * before

    def _call_relief(self, stage: Stage) -> None:
        """Give another solver, with its other cuts, ever longer turns while they close the gap."""
        state, stop, work = self._state, self._state.stop, self._spent
        self._relief = self._relief or SolverSearch(state, stage)
        self.solvers.append(stage.solver.name)
        while self._stack:
            state.stop, work = Turn(stop, work), 2 * work
            try:
                self._relief.run()
                self._stack.clear()
            except (Stopped, GaveUp):
                stop.check()
                if self._is_stuck(RELIEVED_GAP):
                    return
            finally:
                state.stop = stop

    def _early_gap(self) -> float:
        state, features = self._state, self._stage.solver.features
        program = state.master.program
        is_iterative = Feature.LAZY_ROWS not in features and not program.native_cones
        is_rough = is_iterative and Feature.GAPS in features and self._gaps and program.is_curved
        size = max(state.size, 0.0 if state.best.point else abs(state.bound))
        return self._gaps[0] * size if is_rough and size < math.inf else 0.0

    def _explore(self, node: Node, stop: Stop) -> list[Node]:
        """Return the boxes that may still hold a better solution after one search."""
        state, subproblem = self._state, self._state.scaled.subproblem
        early_gap = self._early_gap()
        solved = self._solve(node, early_gap, stop)
        if not solved:
            return []
        x, cost = solved
        point = state.offer(x) if cost < state.cutoff else None
        if not early_gap and state.agrees_with(cost, state.leniency):
            return []
        if state.choice(x) not in self._choices and state.add_cuts(x, is_whole=True):
            self._choices.add(state.choice(x))
            lower, upper, decisions = node.lower.copy(), node.upper.copy(), state.decisions
            lower[decisions] = upper[decisions] = np.rint(x[decisions])
            state.refine(Node(lower, upper))
            if early_gap and state.best.point:  # a plan comes before any proof
                del self._gaps[0]
            return [node]
        if early_gap:
            del self._gaps[0]
            return [node]
        impatience = len(state.rejected) - PATIENCE
        if point and impatience >= 0 and not subproblem.admits(point):
            node = _with_lower_limits(state, node, x, margin=AGREEMENT * 4.0**impatience)
        return state.without(node, x)

    def _solve(self, node: Node, early_gap: float, stop: Stop) -> tuple[Floats, float] | None:
        """Return the solver's optimum in a box and its cost, or None if nothing there is of use."""
        state = self._state
        scaled, backend = state.scaled, state.master.backend(self._stage.solver)
        stop.check()
        if (node.lower > node.upper).any():
            return None
        weight = scaled.subproblem.variance_weight * scaled.scale
        gap = max(state.allowed_gap / 2, early_gap)
        task = Task(scaled.costs, node.lower, node.upper, stop, state.cutoff, gap, weight)
        outcome = backend.solve(
            replace(
                task, referee=self._referee, is_lean=self._stage.is_lean, is_hard=self._reviews > 0
            )
        )
        x = outcome.x
        if node is state.root and outcome.status in ("optimal", "stopped"):
            state.bound = max(state.bound, min(outcome.bound, task.cutoff))
        if outcome.status == "stopped":
            if x is not None and scaled.costs @ x < state.cutoff:
                state.offer(x)
            raise Stopped
        if outcome.status == "unbounded" and scaled.subproblem.mean_weight:
            raise Unbounded
        if outcome.status in ("infeasible", "unbounded"):
            return None
        if outcome.status == "failed" or x is None:
            raise backend.failure(outcome)
        quadratic = state.master.program.quadratic
        curved = x[: quadratic.height] @ quadratic.times(x) if quadratic else 0.0
        return x, float(scaled.costs @ x + weight * curved)


def _with_lower_limits(state: SearchState, node: Node, x: Floats, margin: float) -> Node:
    """Step past a crowd of solutions that tie, within tolerance, just beyond a limit."""
    master, upper = state.master, node.upper.copy()
    for column in (master.mean_column, master.variance_column):
        step = margin * max(abs(x[column]), LEAST_SIZE)
        is_limited = state.scaled.upper[column] < master.program.upper[column]
        if is_limited and x[column] > upper[column] - step:
            upper[column] -= step
    return replace(node, upper=upper)
