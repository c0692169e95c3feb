"""The state of one subproblem while it is solved, by the search on the LP or the solver's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tpdsl.formulations.cuts import Cuts, CutSource, Life
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import (
    AGREEMENT,
    CONE_VIOLATION,
    LEAST_IMPROVEMENT,
    OFFSET_ROUNDING,
    ROUGH_CONE_VIOLATION,
)
from tpdsl.search.subproblem import Point
from tpdsl.solvers.backends.backend import Task
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.mip.master import Master, ScaledSubproblem
from tpdsl.solvers.points import Columns
from tpdsl.solvers.safe_bounds import DualBound
from tpdsl.support.stopping import Stop

# After this many optima that hold only within the solver's tolerance, the solver is in doubt.
PATIENCE = 10
LEAST_SIZE = 100.0  # of a solution's scaled terms
MOST_ROUNDS = 40
CEILING_MARGIN = 1e-6  # beside the size of a solution, on the cost that bounds its sd
ROUGH_SHARE = 0.02  # of what is left of a node's gap, that the cuts may leave open


class Doubt(Exception):
    """The solver cannot settle this program."""


class Tie(Doubt):
    """The solver cannot tell a crowd of equal solutions apart."""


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


@dataclass(eq=False)
class SearchState:
    """Costs and bounds here are scaled, unless they are called values."""

    master: Master
    scaled: ScaledSubproblem
    best: Incumbent
    decisions: Ints  # the Problem's own integer columns
    columns: Columns
    stop: Stop
    margin: float = 0.0  # how far a bound may be off, as a cost
    is_lenient: bool = False  # it steps past a crowd of equal solutions
    bound: float = -math.inf  # on the optimum's cost, in case the search is stopped
    rejected: dict[bytes, Point | None] = field(default_factory=dict)
    _settled: dict[bytes, Point | None] = field(default_factory=dict)
    _touched: set[bytes] = field(default_factory=set)  # the choices that have had their tangents
    _narrowed_for: Point | None = None

    def __post_init__(self) -> None:
        if self.master.program.is_curved:
            self._lower_ceiling()
            self._narrow(self._touch_incumbent(), lambda costs: -math.inf)

    def _touch_incumbent(self) -> Floats:
        """Give the master the tangents at the incumbent, and return that in its columns."""
        x = self.lifted(self.best.point) if self.best.point else 0 * self.scaled.costs
        for source in self.sources:
            for cuts in source.tangents(x):
                self.master.add(cuts)
        return x

    @property
    def sources(self) -> list[CutSource]:
        return self.scaled.sources

    @cached_property
    def root(self) -> Node:
        """It is narrowed in place, and always holds every better solution."""
        return Node(self.scaled.lower, self.scaled.upper)

    @property
    def cutoff(self) -> float:
        """Only a solution that costs less is of use."""
        scaled, best = self.scaled, self.best
        noise = max(LEAST_IMPROVEMENT, OFFSET_ROUNDING * abs(scaled.offset) * scaled.scale)
        return min(scaled.cost_of(best.cutoff), scaled.cost_of(best.value) - noise) + self.margin

    @property
    def size(self) -> float:
        return max(self.best.size * self.scaled.scale, LEAST_SIZE)

    def value_of(self, bound: float) -> float:
        """Return a bound on the cost as one on the subproblem's value."""
        return self.scaled.offset + (bound - self.margin) / self.scaled.scale

    def agrees_with(self, bound: float, leniency: float = 1.0) -> bool:
        return self.cutoff <= bound + leniency * AGREEMENT * self.size

    @property
    def allowed_gap(self) -> float:
        """Return how far the answer may be above the optimum, whichever solution that will be."""
        ends = self.value_of(self.bound), self.best.value
        nearest = min(max(ends[0], 0.0), ends[1])
        return self.best.subproblem.gap_at(nearest) * self.scaled.scale

    @property
    def leniency(self) -> float:
        return float(10 ** min(max(len(self.rejected) - PATIENCE, 0), 3))

    def choice(self, x: Floats) -> bytes:
        return (np.rint(x[self.decisions]) + 0.0).tobytes()  # the sum turns -0 into 0

    def offer(self, x: Floats) -> Point | None:
        """Return the best solution with the integers of `x`, which the incumbent has then seen."""
        if (choice := self.choice(x)) not in self._settled:
            self._settled[choice] = self.best.offer(self.columns.expand(x))
            self._lower_ceiling()
        return self._settled[choice]

    def completed(self, x: Floats) -> Floats:
        self.master.program.complete(x := x.copy())
        for source in self.sources:
            source.complete(x)
        return x

    def lifted(self, point: Point) -> Floats:
        """Return a solution in the program's columns, as far as they can be computed."""
        program, own = self.master.program, self.columns.contract(point)
        return self.completed(
            np.append(own, np.clip(0.0, program.lower, program.upper)[len(own) :])
        )

    def cuts(self, x: Floats, tolerance: float) -> list[Cuts]:
        upper = self.root.upper
        self.stop.spend(sum(source.work for source in self.sources))
        return [cuts for source in self.sources for cuts in source.separate(x, upper, tolerance)]

    def tangents(self, x: Floats) -> list[Cuts]:
        """Return the tangents at the best solution with the integers of `x`, once for each."""
        point = self._settled.get(choice := self.choice(x))
        if not point or choice in self._touched or len(self.decisions) >= len(self.columns.kept):
            return []
        self._touched.add(choice)
        x = self.lifted(point)
        return [cuts for source in self.sources for cuts in source.tangents(x) if cuts.rows]

    def rough_tolerance(self, x: Floats) -> float:
        """Return a tolerance for a fractional point. It is finer where a node is nearly pruned."""
        sd = self.master.program.sd
        risk = self.scaled.costs[sd[0]] * x[sd[0]] if sd else self.size
        share = ROUGH_SHARE * (self.cutoff - self.scaled.costs @ x) / max(risk, LEAST_IMPROVEMENT)
        return min(max(float(share), CONE_VIOLATION), ROUGH_CONE_VIOLATION)

    def add_cuts(self, x: Floats, *, is_whole: bool) -> bool:
        """Add rows to the master that `x` breaks, and say whether there were any."""
        before = self.master.program.row_ids
        found = self.cuts(x, CONE_VIOLATION if is_whole else self.rough_tolerance(x))
        for cuts in found + (self.tangents(x) if is_whole and found else []):
            self.master.add(cuts)
        return self.master.program.row_ids is not before

    def refine(self, node: Node) -> Floats | None:
        """Cut on the LP, which is far cheaper than a solver's search for each round."""
        task, x = Task(self.scaled.costs, node.lower, node.upper, self.stop), None
        for _ in range(MOST_ROUNDS if self.master.program.is_curved else 0):
            x, bound = self._relax(task)
            self.bound = max(
                self.bound, min(bound, self.cutoff) if node is self.root else -math.inf
            )
            if x is None or not self.add_cuts(x, is_whole=node is not self.root):
                break
        return x

    def narrow(self) -> None:
        """Let the sources find, by LPs, the ranges within which a better solution must lie."""
        master, root, costs = self.master, self.root, self.scaled.costs
        if (x := self.refine(root)) is None or not self.best.point:
            return
        if self._narrowed_for is not self.best.point:
            self._narrowed_for = self.best.point
            self._touch_incumbent()
        better = Rows.of(1, (0, np.arange(len(costs)), costs), upper=self._ceiling_cost)
        row = master.program.add_rows(better.scaled(), is_cut=True)

        def floor(weights: Floats) -> float:
            return self._relax(Task(weights, root.lower, root.upper, self.stop))[1]

        try:
            self._narrow(x, floor)
        finally:
            master.program.remove_rows(row)
        self.refine(root)

    def _relax(self, task: Task) -> tuple[Floats | None, float]:
        """Return the optimum of the LP, and a bound that holds whatever its tolerances."""
        outcome = self.master.relaxation.relax(task)
        if outcome.status != "optimal" or outcome.duals is None:
            return None, -math.inf
        box = task.costs, task.lower, task.upper
        return outcome.x, DualBound.of(self.master.program, *box, outcome.duals, outcome.x).value

    def _narrow(self, x: Floats, floor: Callable[[Floats], float]) -> None:
        for source in reversed(self.sources):
            for cuts in source.narrow(x, self.root.upper, floor):
                self.master.add(cuts, is_kept=True)

    @property
    def _ceiling_cost(self) -> float:
        return self.scaled.cost_of(self.best.value) + self.margin + CEILING_MARGIN * self.size

    def _lower_ceiling(self) -> None:
        """Bound the sd's column by the incumbent's cost less the least that the mean can cost."""
        scaled, subproblem, sd = self.scaled, self.best.subproblem, self.master.program.sd
        if sd:
            least = scaled.cost_of(subproblem.mean_floor if subproblem.mean_weight else 0.0)
            most = max(self._ceiling_cost - least, 0.0) / scaled.costs[sd[0]]
            self.root.upper[sd[0]] = min(self.root.upper[sd[0]], most)

    def reject(self, x: Floats) -> None:
        """Note a choice that the solver misjudges within its tolerance. Too many raise Doubt."""
        point = self.offer(x)
        if self.master.program.has_blind_spots:
            return
        self.rejected[self.choice(x)] = point
        if len(self.rejected) >= PATIENCE and not self.is_lenient:
            points = self.rejected.values()
            kinds = {p and f"{p.mean:.11e} {p.variance:.11e}" for p in points}
            raise Tie if None not in kinds and len(kinds) <= PATIENCE // 3 else Doubt

    def without(self, node: Node, x: Floats) -> list[Node]:
        """Reject a choice, and return what is left of the node."""
        self.reject(x)
        columns = self.decisions
        values, free = np.rint(x[columns]), node.lower[columns] < node.upper[columns]
        if not free.any():
            return []
        lower, upper = self.scaled.lower[columns], self.scaled.upper[columns]
        if (upper - lower <= 1).all() and ((lower <= values) & (values <= upper)).all():
            signs = np.where(values == lower, 1.0, -1.0) * (lower < upper)
            any_other = Rows.of(1, (0, columns, signs), lower=1 + signs @ values)
            self.master.add(Cuts(any_other, Life.SUBPROBLEM), is_kept=True)
            return [node]
        pick = int(np.where(free, np.abs(x[columns] - values), -1.0).argmax())
        side = 0.5 if values[pick] < node.upper[columns[pick]] else -0.5
        halves = node.split(int(columns[pick]), values[pick] + side, node.bound)
        return [replace(half, move=0.0) for half in halves]
