"""What a solver back end does, and the bookkeeping that sends it only what changed."""

from __future__ import annotations

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows
from tpdsl.support.errors import InputError, SolverFailure, bad_option
from tpdsl.support.stopping import Stop

SolverOptions = Mapping[str, bool | int | float | str]
Status = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]

solver_log = logging.getLogger("tpdsl.solver")

# Work is counted in entries of a matrix. Solving an LP costs this many pivots before its first.
NODE_PIVOTS = 20


def pivot_work(rows: Rows) -> float:
    """Return about how many entries one pivot on these rows touches."""
    return 2000 + len(rows.matrix.values) + 10 * len(rows) + rows.matrix.width


class GaveUp(SolverFailure):
    """A solve ended with no verdict."""


class Referee(Protocol):
    """Follows a solver's search, for LAZY_ROWS. All its rows hold in the whole tree."""

    columns: Ints  # those that its rows may be on; if there are none, it only brings `news`
    decisions: Ints  # once these integers are fixed, it knows the best solution

    @property
    def cutoff(self) -> float:
        """Return the cost that a solution must now be below to be of use."""

    def news(self) -> Floats | None:
        """Return the best solution, if the solver has not yet been given it."""

    def consider(self, x: Floats) -> None:
        """Take a candidate that meets the program's own rows. It may lower the cut-off."""

    def wants_cuts(self, depth: int) -> bool:
        """Say whether `separate` is worth a call at a node of this depth."""

    def separate(self, x: Floats) -> Rows:
        """Return rows that the fractional optimum of a node breaks."""

    def enforce(self, x: Floats) -> Rows | None:
        """Return rows for the whole optimum of a node, or None if the node is done.

        If there are no rows, the node must be split.
        """


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `costs·x + x'(quadratic)x` within these bounds and the program's rows."""

    costs: Floats
    lower: Floats
    upper: Floats
    stop: Stop
    cutoff: float = math.inf  # solutions that cost more are of no use
    absolute_gap: float = 0.0
    quadratic_weight: float = 0.0
    referee: Referee | None = None  # with the same one, a search that was stopped may go on
    is_lean: bool = False  # the search does without costly cuts and heuristics
    is_hard: bool = False  # a lean search then uses the heuristics that improve a solution


@dataclass(frozen=True, eq=False)
class Outcome:
    """`infeasible` includes "none below the cut-off"; `unbounded` includes "or infeasible"."""

    status: Status
    x: Floats | None = None
    duals: Floats | None = None  # of the rows, from a relaxation; a ray if it is infeasible
    bound: float = -math.inf  # on the cost, from an integer solve
    detail: str = ""  # the solver's own word for its status


class Backend(ABC):
    """One solver, loaded with one program."""

    def __init__(self, name: str, program: Program, options: SolverOptions) -> None:
        self.name, self.program, self.options = name, program, options

    @staticmethod
    @abstractmethod
    def version(name: str) -> str | None:
        """Return the version of the solver of this name, or None if it is not installed."""

    @staticmethod
    def takes_cones(program: Program) -> bool:
        """Say whether the licence of a solver with CONES allows them in a program of this size."""
        return True

    @abstractmethod
    def solve(self, task: Task) -> Outcome:
        """Solve the integer program with no gap but the task's."""

    def relax(self, task: Task) -> Outcome:
        """Solve the LP, if the solver has WARM_LP.

        At the cut-off it may end with duals but no `x`.
        """
        raise TypeError(f"{self.name} has no relaxation")

    def define_quadratic(self, column: int, matrix: SparseRows) -> None:
        """Hold a column at or below `x'(matrix)x`. A solver with QUADRATIC holds it equal."""
        raise TypeError(f"{self.name} takes no quadratic")

    def failure(self, outcome: Outcome) -> GaveUp:
        return GaveUp(f"{self.name} ended without an optimum: {outcome.detail}")

    def bad_option(self, key: str) -> InputError:
        message = f"{self.name} does not accept the option {key}={self.options[key]}"
        hint = "look up its name and type in the solver's own manual, or name another solver"
        return bad_option(message, hint)


class PersistentModel(ABC):
    """A solver's copy of a program, kept in step by changes alone.

    It starts with the program's columns, at no cost, and with no rows.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self._row_ids: Ints = np.zeros(0, np.int64)
        self._costs = np.zeros(program.width)
        self._lower, self._upper = program.lower.copy(), program.upper.copy()

    def update(self, task: Task) -> None:
        program = self._program
        if self._row_ids is not program.row_ids:
            gone = np.flatnonzero(~np.isin(self._row_ids, program.row_ids, assume_unique=True))
            if len(gone):
                self._remove_rows(gone)
            new = np.arange(len(program.row_ids)) >= len(self._row_ids) - len(gone)
            if new.any():
                self._add_rows(program.rows.select(new), program.is_cut[new])
            self._row_ids = program.row_ids
        if self._costs is not task.costs:
            changed = np.flatnonzero(self._costs != task.costs)
            self._costs = task.costs
            self._set_costs(changed, task.costs)
        changed = np.flatnonzero((self._lower != task.lower) | (self._upper != task.upper))
        if len(changed):
            self._lower[changed], self._upper[changed] = task.lower[changed], task.upper[changed]
            self._set_bounds(changed, task.lower[changed], task.upper[changed])

    @abstractmethod
    def _remove_rows(self, positions: Ints) -> None: ...

    @abstractmethod
    def _add_rows(self, rows: Rows, is_cut: Mask) -> None: ...

    @abstractmethod
    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        """`costs` holds every column's cost."""

    @abstractmethod
    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...
