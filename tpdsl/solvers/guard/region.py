"""A box of a Problem's columns, presolved into a smaller Problem with scales of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from tpdsl.formulations.passes import presolve
from tpdsl.formulations.presolve.columns import without_fixed_columns
from tpdsl.formulations.presolve.units import in_units, real_units
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.solvers.guard.doubt import Scales
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.kernel.kernel import Kernel
from tpdsl.solvers.kernel.turns import Turns
from tpdsl.solvers.mip.engine import Engine
from tpdsl.solvers.mip.master import Solvers
from tpdsl.solvers.mip.state import Node
from tpdsl.solvers.points import Columns
from tpdsl.solvers.special.enumeration import Enumeration, enumerate_choices

# How many choices to enumerate: once for the whole Problem, and often for its parts.
MOST_CHOICES = 2**19
MOST_CHOICES_IN_PART = 2**13
MOST_CHOICES_ON_CONES = 2**4  # each may need a curved program of its own
KEPT_REGIONS = 16


@dataclass(frozen=True)
class Route:
    """Who searches a presolved Problem, as the router has decided."""

    solvers: Solvers
    second_opinion: Solvers
    is_open: bool  # enumeration and dynamic programming may take the solver's place
    has_kernel: bool  # for a variance or an sd that is maximised
    has_averse_kernel: bool  # and for one that is minimised
    has_cuts: bool  # its programs are likely to have sources of cuts

    @property
    def steps(self) -> list[str]:
        solvers = self.solvers
        stages = solvers.cutting_stages if self.has_cuts else solvers.stages
        steps = {
            "enumeration if small": self.is_open,
            "kernel, in turns": self.has_averse_kernel,
            f"branch and cut on the LP of {solvers.relaxation.name}": solvers.branches,
            **{
                f"{'lean' if s.is_lean else 'full'} search of {s.solver.name}": True for s in stages
            },
        }
        if solvers.relief and self.has_cuts:
            steps[f"{solvers.relief.solver.name} if that is stuck"] = True
        return [step for step, is_taken in steps.items() if is_taken]


Router = Callable[[Problem], Route]


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on the whole Problem's columns. No solution in it is worth less than `bound`."""

    lower: Floats
    upper: Floats
    bound: float = -np.inf
    wants_core: bool = True

    def split(self, column: int, near: float) -> list[Box]:
        """Return the boxes beside a value of an integer column, and last a narrow one around it."""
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

    def __init__(self, presolved: Problem, router: Router, most_choices: int) -> None:
        self.presolved, self._most_choices = presolved, most_choices
        smaller, kept = without_fixed_columns(presolved)
        units = np.ones(smaller.width) if smaller.integer.all() else real_units(smaller)
        self.problem = smaller if smaller.integer.all() else in_units(smaller, units)
        self.columns = Columns(presolved.lower, np.flatnonzero(kept), units[: kept.sum()])
        self.scales, self.route = Scales(self.problem), router(self.problem)
        self.turns = Turns()
        self.engine = Engine(self.problem, self.route.solvers, self.columns)

    @cached_property
    def other_engine(self) -> Engine:
        return Engine(self.problem, self.route.second_opinion, self.columns)

    @cached_property
    def enumeration(self) -> Enumeration | None:
        is_curved = self.problem.has_nonlinear_reals or self.problem.risky_reals.any()
        most = MOST_CHOICES_ON_CONES if is_curved else self._most_choices
        return enumerate_choices(self.problem, self.columns.expand, most)

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.problem, self.columns)

    @property
    def is_small_and_whole(self) -> bool:
        """Say whether its table serves every subproblem as it is, whatever the scales."""
        return bool(self.problem.integer.all() and self.enumeration)

    def culprit(self, best: Incumbent) -> int | None:
        """Return a column whose numbers are too far from the incumbent's size, if there is one."""
        return self.scales.culprit(best.subproblem, best.size if best.point else None)

    def is_doubtful(self, best: Incumbent) -> bool:
        return self.culprit(best) is not None

    def box(self, node: Node, bound: float) -> Box:
        integer, presolved = self.presolved.integer, self.presolved
        lower = np.where(integer, self.columns.expand(node.lower), presolved.lower)
        upper = np.where(integer, self.columns.expand(node.upper), presolved.upper)
        return Box(lower, upper, bound)


class Regions:
    """The whole Problem's region, and those of the boxes that were asked for last."""

    def __init__(self, problem: Problem, router: Router) -> None:
        self.problem, self._router = problem, router
        self.root = Box(problem.lower, problem.upper)
        self._whole = self._make(problem, MOST_CHOICES)
        self._parts = lru_cache(KEPT_REGIONS)(self._make_part)

    def of(self, box: Box) -> Region | None:
        """Return the box's region, or None if presolving shows it to be empty."""
        if box.lower is self.root.lower and box.upper is self.root.upper:
            return self._whole
        return self._parts(np.array([box.lower, box.upper]).tobytes())

    def _make_part(self, bounds: bytes) -> Region | None:
        lower, upper = np.frombuffer(bounds).reshape(2, -1)
        return self._make(replace(self.problem, lower=lower, upper=upper), MOST_CHOICES_IN_PART)

    def _make(self, problem: Problem, most_choices: int) -> Region | None:
        presolved = presolve(problem)
        return Region(presolved, self._router, most_choices) if presolved else None
