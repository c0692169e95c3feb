"""The master: a program that lives over many subproblems, with its cuts and its warm solvers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tpdsl.formulations.cuts import Cuts, CutSource, Life
from tpdsl.formulations.numbers import typical
from tpdsl.formulations.program import Program
from tpdsl.formulations.variance.square_root import SquareRoot
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import LIMIT_ROUNDING
from tpdsl.search.subproblem import Point, Subproblem
from tpdsl.solvers.backends.backend import Backend, SolverOptions, solver_log
from tpdsl.solvers.backends.registry import Solver
from tpdsl.solvers.mip.pseudocosts import Pseudocosts

# Solvers' tolerances are absolute, so a good solution's cost is scaled to about this.
COST_SIZE = 2.0**14
LARGEST_COST = 1e12
LARGEST_LIMIT = 1e5
SD_RANGE = 100  # the largest conceivable sd, beside a typical one, that the sd's unit allows for
# A cut goes when this many relaxations in a row have had no use for it.
CUT_PATIENCE = 15


class Stage(NamedTuple):
    """A solver's own search, for so much work. A lean one does without its costly heuristics."""

    solver: Solver
    is_lean: bool = False
    work: float = math.inf


@dataclass(frozen=True)
class Solvers:
    """Who works on a master. Our own tree goes first if it `branches`, and then come the stages."""

    relaxation: Solver
    branches: bool
    stages: tuple[Stage, ...]
    cutting_stages: tuple[Stage, ...]  # for a program with sources of cuts
    options: SolverOptions
    relief: Stage | None = None  # it takes turns with a tree on cones that is stuck


@dataclass(frozen=True, eq=False)
class ScaledSubproblem:
    """A subproblem whose value is `offset + (costs·x)/scale`."""

    subproblem: Subproblem
    costs: Floats
    lower: Floats
    upper: Floats
    scale: float
    offset: float
    sources: list[CutSource]

    def cost_of(self, value: float) -> float:
        return (value - self.offset) * self.scale


class Master:
    """Adds three columns to the program: the mean, the variance and an upper estimate of the sd."""

    def __init__(self, program: Program, solvers: Solvers, ceiling: float) -> None:
        self.program, self.solvers = program, solvers
        self.stages = solvers.cutting_stages if program.sources else solvers.stages
        self.first_stage = 0  # the one that settled the last subproblem
        self._backends: dict[Solver, Backend] = {}
        ceiling = ceiling if ceiling < math.inf else 0.0  # then no subproblem uses these columns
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
        self._last_use: dict[int, int] = {}  # of each cut that may go, by row id
        self._passing: list[int] = []  # the rows that hold for this subproblem alone
        self._clock = 0
        self.pseudocosts = Pseudocosts(program.priority)
        self.served = 0.0  # the work of the stages that settled their subproblems

    def backend(self, solver: Solver) -> Backend:
        if solver not in self._backends:
            size = self.program.width, len(self.program.rows)
            solver_log.debug("loading %s with %d columns and %d rows", solver.name.upper(), *size)
            options = self.solvers.options if solver == self.stages[-1].solver else {}
            self._backends[solver] = solver.load(self.program, options)
        return self._backends[solver]

    @cached_property
    def relaxation(self) -> Backend:
        return self.backend(self.solvers.relaxation)

    def pose(self, subproblem: Subproblem, start: Point | None, size: float) -> ScaledSubproblem:
        """Turn to a subproblem. `size` is that of a good solution's terms, or 0 if not known."""
        self._remove(self._passing)
        self._passing, sources = [], list(self.program.sources)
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
            sources.append(root := SquareRoot(self._sd_column, self.variance_column))
            self.add(root.tangent(start.sd / self._sd_unit if start else 1.0))
        sizes = np.abs(costs)
        if program.quadratic is not None:
            sizes = np.append(sizes, np.abs(subproblem.variance_weight * program.quadratic.values))
        scale = min(
            COST_SIZE / (size or 16 * typical(sizes)), LARGEST_COST / (sizes.max() or 1e-100)
        )
        offset = subproblem.mean_weight * program.mean_offset
        return ScaledSubproblem(
            subproblem, costs * scale, program.lower.copy(), upper, scale, offset, sources
        )

    def add(self, cuts: Cuts, *, is_kept: bool = False) -> None:
        """Unless it `is_kept`, a cut goes once the relaxations have had no use for it for long."""
        ids = self.program.add_rows(cuts.rows, is_cut=True).tolist()
        if cuts.life is Life.SUBPROBLEM:
            self._passing += ids
        if cuts.life is not Life.ALWAYS and not is_kept:
            self._last_use.update(dict.fromkeys(ids, self._clock))

    def note_use(self, duals: Floats) -> None:
        """Keep the cuts that a relaxation leaned on, and now and then drop the idle ones."""
        if not self._last_use:
            return
        self._clock += 1
        used: Ints = self.program.row_ids[duals != 0]
        for row in self._last_use.keys() & used.tolist():
            self._last_use[row] = self._clock
        if self._clock % CUT_PATIENCE == 0:
            oldest = self._clock - CUT_PATIENCE
            self._remove([row for row, at in self._last_use.items() if at <= oldest])

    def _remove(self, rows: list[int]) -> None:
        if rows:
            self.program.remove_rows(rows)
        for row in rows:
            self._last_use.pop(row, None)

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
            self.backend(self.stages[-1].solver).define_quadratic(self.variance_column, matrix)

    def _add_definition(self, column: int, coefficients: Floats) -> Ints:
        terms = (0, np.arange(len(coefficients)), coefficients), (0, column, -1.0)
        return self.program.add_rows(Rows.of(1, *terms, lower=0.0, upper=0.0))
