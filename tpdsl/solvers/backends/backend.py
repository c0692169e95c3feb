"""What a solver back end does, and the bookkeeping that sends it only what changed."""

from __future__ import annotations

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.support.errors import InputError, SolverFailure, bad_option
from tpdsl.support.stopping import Stop

SolverOptions = Mapping[str, bool | int | float | str]
Status = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]

solver_log = logging.getLogger("tpdsl.solver")


class GaveUp(SolverFailure):
    """A solve ended with no verdict."""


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

    is_lean = False  # its search does without costly cuts and heuristics

    def __init__(self, name: str, program: Program, options: SolverOptions) -> None:
        self.name, self.program, self.options = name, program, options

    @staticmethod
    @abstractmethod
    def version(name: str) -> str | None:
        """None if the solver of this name is not installed."""

    @abstractmethod
    def solve(self, task: Task) -> Outcome:
        """Solve the integer program with no gap but the task's."""

    def search_in_full(self) -> None:
        """From now on, with the solver's usual cuts and heuristics. Only if it `is_lean`."""
        raise TypeError(f"{self.name} has no lean search")

    def relax(self, task: Task) -> Outcome:
        """For WARM_LP. At the cut-off it may end early, with duals but no `x`."""
        raise TypeError(f"{self.name} has no relaxation")

    def define_quadratic(self, column: int, matrix: SparseRows) -> None:
        """For NONCONVEX: hold a column at or below `x'(matrix)x`. For QUADRATIC, exactly at it."""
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
                self._add_rows(program.rows.select(new))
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
    def _add_rows(self, rows: Rows) -> None: ...

    @abstractmethod
    def _set_costs(self, changed: Ints, costs: Floats) -> None:
        """`costs` holds every column's cost."""

    @abstractmethod
    def _set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...
