"""A program with its warm back end, and a subproblem as scaled costs and bounds on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import (
    CONE_VIOLATION,
    FRACTIONAL,
    LIMIT_ROUNDING,
    ROUGH_CONE_VIOLATION,
    SD_VIOLATION,
)
from tpdsl.search.subproblem import Point, Subproblem
from tpdsl.solvers.backends.backend import Backend, Task
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.solvers.mip.pseudocosts import Pseudocosts

# Solvers' tolerances are absolute, so a good solution's cost is scaled to about this.
COST_SIZE = 2.0**14
LARGEST_COST = 1e12
LARGEST_LIMIT = 1e5
SD_RANGE = 100  # the largest conceivable sd, beside a typical one, that the sd's unit allows for
LEAST_TANGENT = 1e-4  # in that unit
# A cut on a variance goes when this many relaxations in a row have had no use for it.
CUT_PATIENCE = 15
MOST_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class ScaledSubproblem:
    """A subproblem whose value is `offset + (costs·x)/scale`."""

    subproblem: Subproblem
    costs: Floats
    lower: Floats
    upper: Floats
    scale: float
    offset: float

    def cost_of(self, value: float) -> float:
        return (value - self.offset) * self.scale


class Workspace:
    """Adds three columns to the program: the mean, the variance and an upper estimate of the sd."""

    def __init__(
        self, program: Program, load: Callable[[Program], Backend], ceiling: float
    ) -> None:
        self.program = program
        self._mean_unit = 0.0
        self._mean_row: Ints = np.zeros(0, np.int64)
        quadratic = program.quadratic
        spreads = program.variance if quadratic is None else quadratic.values
        self._sd_unit = math.sqrt(max(typical(spreads), (ceiling / SD_RANGE) ** 2)) / 4
        widest = math.ceil(ceiling / self._sd_unit * 1.001) + 1.0
        self.mean_column, self.variance_column, self._sd_column = program.add_columns(
            3, [-np.inf, 0.0, 0.0], [np.inf, widest**2, widest]
        ).tolist()
        self._has_variance = False
        self._last_use: dict[int, int] = {}  # of each cut on a variance, by row id
        self._clock = 0
        self.pseudocosts = Pseudocosts(program.priority)
        self.backend = load(program)
        self.lean_seconds = 0.0  # that the back end has spent on lean searches

    def scale(self, subproblem: Subproblem, start: Point | None, size: float) -> ScaledSubproblem:
        """`size` is that of a good solution's terms, or 0 if it is not known."""
        program, upper = self.program, self.program.upper.copy()
        costs = subproblem.mean_weight * program.mean
        if subproblem.variance_weight:
            costs += subproblem.variance_weight * program.variance
        sd_column, sd_unit = program.sd or (self._sd_column, self._sd_unit)
        costs[sd_column] = subproblem.sd_weight * sd_unit
        if subproblem.mean_limit < math.inf:
            upper[self.mean_column] = self._define_mean(subproblem.mean_limit)
        if subproblem.sd_weight < 0 or subproblem.variance_limit < math.inf:
            self._define_variance()
            limit = subproblem.variance_limit / self._sd_unit**2
            upper[self.variance_column] = min(upper[self.variance_column], limit)
        if subproblem.sd_weight < 0:
            self.add_cuts(self._tangent(start.sd / self._sd_unit if start else 1.0))
        sizes = np.abs(costs)
        if program.quadratic is not None:
            sizes = np.append(sizes, np.abs(subproblem.variance_weight * program.quadratic.values))
        scale = min(
            COST_SIZE / (size or 16 * typical(sizes)), LARGEST_COST / (sizes.max() or 1e-100)
        )
        offset = subproblem.mean_weight * program.mean_offset
        return ScaledSubproblem(
            subproblem, costs * scale, program.lower.copy(), upper, scale, offset
        )

    def separate(self, subproblem: Subproblem, x: Floats) -> bool:
        """Add rows that `x` breaks, and say whether there were any."""
        before = self.program.row_ids
        for separator in self.program.constraint_separators:
            if rows := separator(x):
                self.program.add_rows(rows)
        self._separate_cones(x)
        if subproblem.variance_weight or subproblem.sd_weight:
            for separator in self.program.variance_separators:
                if rows := separator(x):
                    self.add_cuts(rows)
        if subproblem.sd_weight < 0:
            claimed, sd = x[self._sd_column], math.sqrt(max(x[self.variance_column], 0.0))
            if claimed > sd + SD_VIOLATION * max(sd, 100):
                self.add_cuts(self._tangent(max(sd, claimed / 100)))
        return self.program.row_ids is not before

    def _separate_cones(self, x: Floats) -> bool:
        separators = self.program.cone_separators
        if not separators:
            return False
        is_whole = np.abs(x - np.rint(x))[self.program.integer].max(initial=0) <= FRACTIONAL
        tolerance = CONE_VIOLATION if is_whole else ROUGH_CONE_VIOLATION
        if found := [rows for separate in separators if (rows := separate(x, tolerance))]:
            self.add_cuts(sum(found[1:], found[0]))
        return bool(found)

    def refine_cones(self, task: Task) -> None:
        """Cut on an LP of our own, which is far cheaper than a solver's search for each round."""
        for _ in range(MOST_ROUNDS if self.program.cone_separators else 0):
            x = self._relaxation.relax(task).x
            if x is None or not self._separate_cones(x):
                return

    @cached_property
    def _relaxation(self) -> Backend:
        return solver_named("highs").load(self.program, {})

    def add_cuts(self, rows: Rows) -> None:
        self._last_use.update(dict.fromkeys(self.program.add_rows(rows).tolist(), self._clock))

    def note_use(self, duals: Floats) -> None:
        """Keep the cuts that a relaxation leaned on, and now and then drop the idle ones."""
        if not self._last_use:
            return
        self._clock += 1
        used: Ints = self.program.row_ids[duals != 0]
        for row in self._last_use.keys() & used.tolist():
            self._last_use[row] = self._clock
        if self._clock % CUT_PATIENCE == 0:
            idle = [row for row, at in self._last_use.items() if at <= self._clock - CUT_PATIENCE]
            self.program.remove_rows(idle)
            for row in idle:
                del self._last_use[row]

    def _tangent(self, sd: float) -> Rows:
        """`2*s*t <= variance + s²` holds for the true sd t, and is tight where that is s."""
        sd = max(sd, LEAST_TANGENT)
        columns = [self._sd_column, self.variance_column]
        return Rows.of(1, (0, columns, [2 * sd, -1.0]), upper=sd**2)

    def _define_mean(self, limit: float) -> float:
        """Give the mean column a unit in which this limit is of moderate size, and return that."""
        program = self.program
        room = limit - program.mean_offset + LIMIT_ROUNDING * abs(program.mean_offset)
        unit = typical(program.mean) / 16
        while abs(room) > LARGEST_LIMIT * unit:
            unit *= 16
        if unit != self._mean_unit:
            program.remove_rows(self._mean_row)
            self._mean_row = self._add_definition(self.mean_column, program.mean / unit)
            self._mean_unit = unit
        return room / unit

    def _define_variance(self) -> None:
        if self._has_variance:
            return
        self._has_variance, quadratic, unit = True, self.program.quadratic, self._sd_unit**2
        if quadratic is None:
            self._add_definition(self.variance_column, self.program.variance / unit)
        else:
            matrix = replace(quadratic, values=quadratic.values / unit)
            self.backend.define_quadratic(self.variance_column, matrix)

    def _add_definition(self, column: int, coefficients: Floats) -> Ints:
        terms = (0, np.arange(len(coefficients)), coefficients), (0, column, -1.0)
        return self.program.add_rows(Rows.of(1, *terms, lower=0.0, upper=0.0))
