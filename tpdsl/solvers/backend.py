"""What a solver back end does, and the bookkeeping that sends it only what changed."""

from __future__ import annotations

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from tpdsl.compiler.sparse import Floats, Ints, SparseRows
from tpdsl.errors import InputError, bad_option
from tpdsl.lowering.program import Program, Rows
from tpdsl.stopping import Stop

Options = Mapping[str, bool | int | float | str]
Status = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]

solver_log = logging.getLogger("tpdsl.solver")


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `costs·x + x'(quadratic)x` within these bounds and the program's rows."""

    costs: Floats
    lower: Floats
    upper: Floats
    stop: Stop
    cutoff: float = math.inf  # solutions that cost more are of no use
    slack: float = 0.0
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

    relaxes: ClassVar[bool] = False  # has a warm LP relaxation
    takes_quadratic: ClassVar[bool] = False

    def __init__(self, name: str, program: Program, options: Options) -> None:
        self.name, self.program, self.options = name, program, options

    @staticmethod
    def version() -> str:
        return "unknown"

    @abstractmethod
    def solve(self, task: Task) -> Outcome:
        """Solve the integer program with no gap but the task's slack."""

    def relax(self, task: Task) -> Outcome:
        """Solve the LP relaxation. At the cut-off it may end early, with duals but no `x`."""
        raise TypeError(f"{self.name} has no relaxation")

    def define_quadratic(self, column: int, matrix: SparseRows) -> None:
        """Make a column equal to `x'(matrix)x`."""
        raise TypeError(f"{self.name} takes no quadratic")

    def bad_option(self, key: str) -> InputError:
        message = f"{self.name} does not accept the option {key}={self.options[key]}"
        hint = "look up its name and type in the solver's own manual, or name another --solver"
        return bad_option(message, hint)


class Mirror(ABC):
    """A solver's copy of a program, kept in step by changes alone."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._row_ids = program.row_ids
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
