"""One subproblem, solved exactly: a short search on the warm LP, then the solver's own if need be.

Most subproblems differ little from the last one and start with a near-optimal solution, so a few
warm pivots settle them long before an integer solver would have finished presolving.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.compiler.sparse import Floats, Ints
from tpdsl.errors import SolverError
from tpdsl.lowering.program import Rows
from tpdsl.solvers.backend import Outcome, Task, solver_log
from tpdsl.solvers.duality import DualBound
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.workspace import Posed, Workspace
from tpdsl.stopping import Stop, Stopped

FRACTIONAL = 1e-7
ROOT_ROUNDS = 100
NODE_ROUNDS = 1
# After this many optima that hold only within the solver's tolerance, that tolerance is granted.
PATIENCE = 10


class Unbounded(Exception):
    """The relaxation has no least cost, so the program is unbounded or infeasible."""


@dataclass(frozen=True, eq=False)
class Node:
    """A box of the columns. It came from moving `column` by `move` in a parent of this bound."""

    lower: Floats
    upper: Floats
    bound: float = -math.inf
    column: int = -1
    move: float = 0.0

    def split(self, column: int, value: float, bound: float) -> list[Node]:
        """The boxes below and above a fractional value, with the one to search first last."""
        below, above = self.upper.copy(), self.lower.copy()
        below[column], above[column] = math.floor(value), math.ceil(value)
        down = Node(self.lower.copy(), below, bound, column, math.floor(value) - value)
        up = Node(above, self.upper.copy(), bound, column, math.ceil(value) - value)
        return [down, up] if up.move < 0.7 else [up, down]


class Tree:
    """Branch and cut, depth first. `decisions` are the Problem's own integer columns."""

    def __init__(
        self, space: Workspace, posed: Posed, best: Incumbent, decisions: Ints, stop: Stop
    ) -> None:
        self._space, self._posed, self._best, self._stop = space, posed, best, stop
        self._program, self._decisions = space.program, decisions
        self._root = Node(posed.lower, posed.upper)
        self._root_dual: DualBound | None = None
        self._exclusions: list[int] = []
        self._rejections = 0
        self._choices: set[bytes] = set()
        self.bound = -math.inf  # on the optimum, in case the search is stopped

    def run(self, node_budget: int) -> None:
        """Leave the optimum in the incumbent, or nothing there if the subproblem is infeasible."""
        try:
            if not self._search_relaxations(node_budget):
                self._search_with_solver()
        finally:
            self._program.remove_rows(self._exclusions)

    def _search_relaxations(self, budget: int) -> bool:
        """Whether the budget was enough."""
        stack, count = [self._root], 0
        while stack and count < budget and self._rejections < PATIENCE:
            node = stack.pop()
            if node.bound < self._best.cutoff:
                count += 1
                children = self._explore(node)
                if children is None:
                    return False
                stack += children
        solver_log.debug("%d nodes on the warm relaxation, %d left open", count, len(stack))
        return not stack

    def _explore(self, node: Node) -> list[Node] | None:
        """What is left of a node after bounding it, or None if the LP fails."""
        best, is_root = self._best, node is self._root
        rounds, previous = ROOT_ROUNDS if is_root else NODE_ROUNDS, -math.inf
        for turn in range(ROOT_ROUNDS + 1):
            outcome, dual = self._relax(node)
            if outcome.status == "unbounded" and not best.point and is_root:
                raise Unbounded
            if outcome.status == "infeasible":
                return []
            if not dual:
                return None
            if not turn and node.move and best.point:
                gain = (min(dual.value, best.cutoff) - node.bound) / abs(node.move)
                self._space.pseudocosts.record(node.column, node.move > 0, max(gain, 0.0))
            if is_root:
                self._root_dual, self.bound = dual, max(self.bound, dual.value)
            x = outcome.x
            if x is None or dual.value >= best.cutoff:
                return []
            dual.tighten(node.lower, node.upper, self._program.integer, best.cutoff)
            fractional = self._fractional(x)
            if not len(fractional):
                best.offer(x)
                if dual.value >= best.cutoff:
                    return []
            to_go = min(best.cutoff - dual.value, abs(dual.value))
            is_worth_cutting = turn < rounds and dual.value - previous > 0.02 * to_go
            previous = dual.value
            if is_worth_cutting or not len(fractional):
                if self._space.separate(self._posed.subproblem, x):
                    continue
                if not len(fractional):
                    return [] if best.agrees_with(dual.value) else self._without(node, x)
            choice = self._space.pseudocosts.choose(fractional, x[fractional] % 1)
            return node.split(int(fractional[choice]), float(x[fractional[choice]]), dual.value)
        return None

    def _relax(self, node: Node) -> tuple[Outcome, DualBound | None]:
        costs, cutoff = self._posed.costs, self._best.cutoff
        # An LP that stops at its cut-off leaves rough duals, which may fall short of proving it.
        for lp_cutoff in (cutoff + 1e-5 * self._best.size + 1e-5, math.inf):
            task = Task(costs, node.lower, node.upper, self._stop, lp_cutoff)
            outcome = self._space.backend.relax(task)
            if outcome.duals is None:
                return outcome, None
            duals, x = outcome.duals, outcome.x
            dual = DualBound.of(self._program, costs, node.lower, node.upper, duals, x)
            if x is not None or dual.value >= cutoff:
                break
        self._space.note_use(duals)
        return outcome, dual if dual.value > -math.inf else None

    def _fractional(self, x: Floats) -> Ints:
        return np.flatnonzero(self._program.integer & (np.abs(x - np.rint(x)) > FRACTIONAL))

    def _search_with_solver(self) -> None:
        best, root = self._best, self._root
        if self._root_dual:
            self._root_dual.tighten(root.lower, root.upper, self._program.integer, best.cutoff)
        stack = [root]
        while stack and best.cutoff > self.bound:
            node = stack.pop()
            if (node.lower > node.upper).any() or not (solved := self._solve(node)):
                continue
            x, cost = solved
            point = best.offer(x) if cost < best.cutoff else None
            leniency = 10.0 ** max(0, min(self._rejections - PATIENCE, 3))
            if best.agrees_with(cost, leniency):
                continue
            if self._space.separate(self._posed.subproblem, x) and not self._is_stuck(x):
                stack.append(node)
                continue
            if point and self._rejections >= PATIENCE and not self._posed.subproblem.admits(point):
                node = self._with_lower_limits(node, x)
            stack += self._without(node, x)

    def _solve(self, node: Node) -> tuple[Floats, float] | None:
        """The solver's optimum in a box and its cost, or None if nothing there is of use."""
        self._stop.check()
        posed, best, backend = self._posed, self._best, self._space.backend
        weight = posed.subproblem.variance_weight * posed.scale
        task = Task(
            posed.costs, node.lower, node.upper, self._stop, best.cutoff, best.slack, weight
        )
        outcome = backend.solve(task)
        x = outcome.x
        if outcome.status == "stopped":
            if x is not None:
                best.offer(x)
            if node is self._root:
                self.bound = max(self.bound, outcome.bound)
            raise Stopped
        if outcome.status == "unbounded" and not best.point and posed.subproblem.mean_weight:
            raise Unbounded
        if outcome.status in ("infeasible", "unbounded"):
            return None
        if outcome.status == "failed" or x is None:
            raise SolverError(f"{backend.name} ended without an optimum: {outcome.detail}")
        quadratic = self._program.quadratic
        curved = x[: quadratic.height] @ quadratic.times(x) if quadratic else 0.0
        return x, float(posed.costs @ x + weight * curved)

    def _is_stuck(self, x: Floats) -> bool:
        """Whether the solver returned this choice before, despite the rows added against it."""
        choice = np.rint(x[self._decisions]).astype(np.int64).tobytes()
        was_seen = choice in self._choices
        self._choices.add(choice)
        return was_seen

    def _with_lower_limits(self, node: Node, x: Floats) -> Node:
        """Step past a crowd of solutions that tie, within tolerance, just beyond a limit."""
        upper = node.upper.copy()
        for column in (self._space.mean_column, self._space.variance_column):
            if self._posed.upper[column] < self._program.upper[column]:
                margin = 1e-9 * 4.0 ** (self._rejections - PATIENCE) * max(abs(x[column]), 100.0)
                upper[column] -= margin * (x[column] > upper[column] - margin)
        return replace(node, upper=upper)

    def _without(self, node: Node, x: Floats) -> list[Node]:
        """Leave out one integer choice that the solver misjudges within its tolerance."""
        self._rejections += 1
        columns = self._decisions
        values, lower, upper = np.rint(x[columns]), node.lower[columns], node.upper[columns]
        free = lower < upper
        if not free.any():
            return []
        lower, upper = self._posed.lower[columns], self._posed.upper[columns]
        if (upper - lower <= 1).all() and ((lower <= values) & (values <= upper)).all():
            free, signs = lower < upper, np.where(values == lower, 1.0, -1.0)
            least = 1 + signs[free] @ values[free]
            ids = self._program.add_rows(Rows.of(1, (0, columns[free], signs[free]), lower=least))
            self._exclusions += ids.tolist()
            return [node]
        pick = int(np.where(free, np.abs(x[columns] - values), -1.0).argmax())
        side = 0.5 if values[pick] < node.upper[columns[pick]] else -0.5
        halves = node.split(int(columns[pick]), values[pick] + side, node.bound)
        return [replace(half, move=0.0) for half in halves]
