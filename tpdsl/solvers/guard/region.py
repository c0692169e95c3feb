"""A box of a Problem's columns, presolved into a smaller Problem with scales of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from tpdsl.formulations.passes import presolve
from tpdsl.formulations.presolve.columns import without_fixed_columns
from tpdsl.formulations.presolve.units import scale_real_columns
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.search.subproblem import Point
from tpdsl.solvers.backends.backend import SolverOptions
from tpdsl.solvers.backends.registry import Feature, Solver, solver_named
from tpdsl.solvers.guard.doubt import Scales
from tpdsl.solvers.kernel.kernel import Kernel
from tpdsl.solvers.kernel.turns import Turns, suits_kernel
from tpdsl.solvers.mip.engine import Engine
from tpdsl.solvers.mip.state import Node
from tpdsl.solvers.special.enumeration import Enumeration, enumerate_choices

# How many choices to enumerate: once for the whole Problem, and often for its parts.
MOST_CHOICES = 2**19
MOST_CHOICES_IN_PART = 2**13
MOST_CHOICES_ON_CONES = 2**4  # each may need a cone program of its own
KEPT_REGIONS = 16

Choice = Callable[[Problem], Solver]  # `auto` may take another solver for a smaller Problem


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on the whole Problem's columns. No solution in it is worth less than `bound`."""

    lower: Floats
    upper: Floats
    bound: float = -np.inf
    wants_core: bool = True

    def split(self, column: int, near: float) -> list[Box]:
        """A narrow box around a value of an integer column, which comes last, and what is left."""
        low, high = self.lower[column], self.upper[column]
        near, reach = min(max(near, low), high), (high - low) // 16
        first, last = max(low, near - reach), min(high, near + reach)
        boxes = []
        for ends in ((last + 1, high), (low, first - 1), (first, last)):
            if ends[0] <= ends[1]:
                boxes.append(replace(self, lower=self.lower.copy(), upper=self.upper.copy()))
                boxes[-1].lower[column], boxes[-1].upper[column] = ends
        return boxes


class Region:
    """`presolved` has the whole Problem's columns, and `problem` only the free ones."""

    def __init__(
        self, presolved: Problem, choose: Choice, options: SolverOptions, most_choices: int
    ) -> None:
        self.presolved, self._most_choices = presolved, most_choices
        smaller, kept = without_fixed_columns(presolved)
        self.problem, self.columns = scale_real_columns(smaller), np.flatnonzero(kept)
        self.scales, self.turns = Scales(self.problem), Turns()
        self.engine = Engine(self.problem, choose(self.problem), options, self.expand)

    @cached_property
    def lp_engine(self) -> Engine:
        """One with a relaxation, whichever solver was named."""
        return self.engine if Feature.WARM_LP in self.engine.solver.features else self.other_engine

    @cached_property
    def other_engine(self) -> Engine:
        """On another solver, for a second opinion."""
        name = "scip" if "highs" in self.engine.solver.name else "highs"
        return Engine(self.problem, solver_named(name), {}, self.expand)

    @cached_property
    def enumeration(self) -> Enumeration | None:
        most = MOST_CHOICES_ON_CONES if self.problem.has_real_cones else self._most_choices
        return enumerate_choices(self.problem, self.expand, most)

    @cached_property
    def kernel(self) -> Kernel | None:
        return (
            Kernel(self.problem, self.expand, self.contract) if suits_kernel(self.problem) else None
        )

    @property
    def is_small_and_whole(self) -> bool:
        """Then its table serves every subproblem as it is, whatever the scales."""
        return bool(self.problem.integer.all() and self.enumeration)

    def expand(self, x: Floats) -> Floats:
        """A solution in the whole Problem's columns. Only its integers mean anything."""
        whole = self.presolved.lower.copy()
        whole[self.columns] = x[: len(self.columns)]
        return whole

    def contract(self, point: Point) -> Floats:
        """The other way. Real columns are not brought to their units here."""
        return point.dense(self.presolved.width)[self.columns]

    def box(self, node: Node, bound: float) -> Box:
        integer, presolved = self.presolved.integer, self.presolved
        lower = np.where(integer, self.expand(node.lower), presolved.lower)
        upper = np.where(integer, self.expand(node.upper), presolved.upper)
        return Box(lower, upper, bound)


class Regions:
    """The whole Problem's region, and those of the boxes that were asked for last."""

    def __init__(self, problem: Problem, choose: Choice, options: SolverOptions) -> None:
        self.problem, self._choose, self._options = problem, choose, options
        self.root = Box(problem.lower, problem.upper)
        self._whole = self._make(problem, MOST_CHOICES)
        self._parts = lru_cache(KEPT_REGIONS)(self._make_part)

    def of(self, box: Box) -> Region | None:
        """None if presolving shows it to be empty."""
        if box.lower is self.root.lower and box.upper is self.root.upper:
            return self._whole
        return self._parts(np.array([box.lower, box.upper]).tobytes())

    def _make_part(self, bounds: bytes) -> Region | None:
        lower, upper = np.frombuffer(bounds).reshape(2, -1)
        return self._make(replace(self.problem, lower=lower, upper=upper), MOST_CHOICES_IN_PART)

    def _make(self, problem: Problem, most_choices: int) -> Region | None:
        presolved = presolve(problem)
        return Region(presolved, self._choose, self._options, most_choices) if presolved else None
