"""Branch and cut, depth first, on a warm LP relaxation. It takes any Program without a quadratic.

Most subproblems differ little from the last one and start with a near-optimal solution, so a few
warm pivots settle them long before an integer solver would have finished presolving.
"""

from __future__ import annotations

import math
import sys

import numpy as np

from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import FRACTIONAL, LP_CUTOFF_MARGIN
from tpdsl.solvers.backends.backend import Outcome, Task, solver_log
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.mip.rounding import rounded
from tpdsl.solvers.mip.state import PATIENCE, Node, SearchState
from tpdsl.solvers.safe_bounds import DualBound, farkas_proof

# Rounds of cuts at a fractional point. Each must close this much of what is left of the gap.
ROOT_ROUNDS = 100
NODE_ROUNDS = 1
LEAST_PROGRESS = 0.02
CORE_SIZE = 64
MOST_OPEN_CELLS = 2_000_000  # nodes times columns, past which the search stays depth first


class BranchAndCut:
    def __init__(self, state: SearchState) -> None:
        self._state, self._master, self._best = state, state.master, state.best
        self.root = state.root
        is_empty = self._master.program.contradictory or (self.root.lower > self.root.upper).any()
        self._stack, self._count = [] if is_empty else [self.root], 0
        self._root_dual: DualBound | None = None
        self._root_x: Floats | None = None
        self.has_lp_failed = False  # a relaxation gave no bound

    @property
    def is_settled(self) -> bool:
        return not self._stack

    def search(self, node_budget: int) -> None:
        """Search up to `node_budget` nodes in all. Every better solution is then within `root`."""
        stack = self._stack
        while stack and self._count < node_budget and len(self._state.rejected) < PATIENCE:
            if stack[-1].bound >= self._state.cutoff:
                stack.pop()
                continue
            children = self._explore(stack[-1])
            self._count += 1
            if children is None:
                self._count = sys.maxsize
                break
            stack[-1:] = children
            if stack and not children and self._master.program.is_curved:
                self._turn_to_best(stack)
        solver_log.debug("%d nodes on the warm relaxation, %d left open", self._count, len(stack))
        if stack and self._root_dual:
            self._tighten(self.root, self._root_dual)

    def core(self) -> Node | None:
        """The core problem (Balas and Zemel): all but the least reduced costs are held fixed."""
        if self._root_dual is None or self._root_x is None:
            return None
        x, root, decisions = self._root_x, self.root, self._state.decisions
        free = decisions[(root.lower < root.upper)[decisions]]
        held = free[np.argsort(np.abs(self._root_dual.reduced[free]), kind="stable")[CORE_SIZE:]]
        held = held[np.abs(x - np.rint(x))[held] <= FRACTIONAL]
        lower, upper = root.lower.copy(), root.upper.copy()
        lower[held] = upper[held] = np.rint(x[held])
        return Node(lower, upper) if 2 * len(held) > len(free) else None

    def _turn_to_best(self, stack: list[Node]) -> None:
        """A dive on cones can go far astray, so the next starts from the least bound."""
        if len(stack) * self._master.program.width <= MOST_OPEN_CELLS:
            state, bounds = self._state, [node.bound for node in stack]
            stack.append(stack.pop(bounds.index(min(bounds))))
            state.bound = max(state.bound, min(stack[-1].bound, state.cutoff))

    def _explore(self, node: Node) -> list[Node] | None:
        """Return what is left of a node after bounding it, or None if the LP cannot tell."""
        state, best = self._state, self._best
        rounds, previous = ROOT_ROUNDS if node is self.root else NODE_ROUNDS, -math.inf
        for turn in range(ROOT_ROUNDS + 1):
            outcome, dual = self._relax(node)
            if outcome.status == "infeasible":
                program, ray = self._master.program, outcome.duals
                return [] if farkas_proof(program, node.lower, node.upper, ray) else None
            if not dual:
                self.has_lp_failed = True
                return None
            if not turn and node.move and best.point:
                gain = (min(dual.value, state.cutoff) - node.bound) / abs(node.move)
                self._master.pseudocosts.record(node.column, node.move > 0, max(gain, 0.0))
            x = outcome.x
            if x is None or dual.value >= state.cutoff:
                return []
            is_fractional = self._master.program.integer & (np.abs(x - np.rint(x)) > FRACTIONAL)
            if node is self.root:
                self._root_x = x
            is_whole = not is_fractional[state.decisions].any()
            if is_whole or (node is self.root and not turn and self._is_worth_rounding):
                state.offer(x if is_whole else rounded(self._master.program, x))
                if dual.value >= state.cutoff:
                    return []
            self._tighten(node, dual)
            if is_fractional.any():
                to_go = min(state.cutoff - dual.value, abs(dual.value))
                is_paying = turn < rounds and dual.value - previous > LEAST_PROGRESS * to_go
                if not is_paying or not state.add_cuts(x, is_whole=False):
                    return self._branch(node, x, np.flatnonzero(is_fractional), dual.value)
            elif not state.add_cuts(x, is_whole=True):
                return [] if state.agrees_with(dual.value) else state.without(node, x)
            previous = dual.value
        return None

    @property
    def _is_worth_rounding(self) -> bool:
        program = self._master.program
        return not (program.stays_on_lp or (program.sd and self._best.point))

    def _relax(self, node: Node) -> tuple[Outcome, DualBound | None]:
        state, master, cutoff = self._state, self._master, self._state.cutoff
        costs, is_root = state.scaled.costs, node is self.root
        # An LP that stops at its cut-off leaves rough duals, which may fall short of proving it.
        for lp_cutoff in (cutoff + LP_CUTOFF_MARGIN * state.size, math.inf):
            outcome = master.relaxation.relax(
                Task(costs, node.lower, node.upper, state.stop, lp_cutoff)
            )
            if outcome.status == "unbounded" and is_root:
                raise Unbounded
            if outcome.status != "optimal" or outcome.duals is None:
                return outcome, None
            duals, x = outcome.duals, outcome.x
            dual = DualBound.of(master.program, costs, node.lower, node.upper, duals, x)
            if x is not None or dual.value >= cutoff:
                break
        master.note_use(duals)
        if is_root:
            self._root_dual, state.bound = dual, max(state.bound, dual.value)
        return outcome, dual if dual.value > -math.inf else None

    def _tighten(self, node: Node, dual: DualBound) -> None:
        dual.tighten(node.lower, node.upper, self._master.program.integer, self._state.cutoff)

    def _branch(self, node: Node, x: Floats, fractional: Ints, bound: float) -> list[Node]:
        column = int(fractional[self._master.pseudocosts.choose(fractional, x[fractional] % 1)])
        return node.split(column, float(x[column]), bound)
