"""The state of one subproblem while it is solved, by the search on the LP or the solver's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import AGREEMENT, LEAST_IMPROVEMENT, OFFSET_ROUNDING
from tpdsl.search.subproblem import Point
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.mip.workspace import ScaledSubproblem, Workspace
from tpdsl.support.stopping import Stop

# After this many optima that hold only within the solver's tolerance, the solver is in doubt.
PATIENCE = 10
LEAST_SIZE = 100.0  # of a solution's scaled terms


class Doubt(Exception):
    """The solver cannot settle this program."""


class Tie(Doubt):
    """A crowd of equal solutions is why."""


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
    space: Workspace
    scaled: ScaledSubproblem
    best: Incumbent
    decisions: Ints  # the Problem's own integer columns
    expand: Callable[[Floats], Floats]  # to the columns that `best` takes
    stop: Stop
    margin: float = 0.0  # how far a bound may be off, as a cost
    is_lenient: bool = False  # it steps past a crowd of equal solutions
    bound: float = -math.inf  # on the optimum's cost, in case the search is stopped
    rejected: dict[bytes, Point | None] = field(default_factory=dict)
    exclusions: list[int] = field(default_factory=list)  # rows that hold for this subproblem alone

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
        """A bound on the cost, as one on the subproblem's value."""
        return self.scaled.offset + (bound - self.margin) / self.scaled.scale

    def agrees_with(self, bound: float, leniency: float = 1.0) -> bool:
        return self.cutoff <= bound + leniency * AGREEMENT * self.size

    def offer(self, x: Floats) -> Point | None:
        return self.best.offer(self.expand(x))

    def choice(self, x: Floats) -> bytes:
        return np.rint(x[self.decisions]).astype(np.int64).tobytes()

    def without(self, node: Node, x: Floats) -> list[Node]:
        """Leave out one integer choice that the solver misjudges within its tolerance."""
        self.rejected[self.choice(x)] = self.offer(x)
        if len(self.rejected) >= PATIENCE and not self.is_lenient:
            points = self.rejected.values()
            kinds = {p and f"{p.mean:.11e} {p.variance:.11e}" for p in points}
            raise Tie if None not in kinds and len(kinds) <= PATIENCE // 3 else Doubt
        columns = self.decisions
        values, free = np.rint(x[columns]), node.lower[columns] < node.upper[columns]
        if not free.any():
            return []
        lower, upper = self.scaled.lower[columns], self.scaled.upper[columns]
        if (upper - lower <= 1).all() and ((lower <= values) & (values <= upper)).all():
            signs = np.where(values == lower, 1.0, -1.0) * (lower < upper)
            any_other = Rows.of(1, (0, columns, signs), lower=1 + signs @ values)
            self.exclusions += self.space.program.add_rows(any_other).tolist()
            return [node]
        pick = int(np.where(free, np.abs(x[columns] - values), -1.0).argmax())
        side = 0.5 if values[pick] < node.upper[columns[pick]] else -0.5
        halves = node.split(int(columns[pick]), values[pick] + side, node.bound)
        return [replace(half, move=0.0) for half in halves]
