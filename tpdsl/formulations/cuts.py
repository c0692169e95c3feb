"""The one interface for whatever adds rows to a program on demand."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tpdsl.problem.rows import Rows, Separator
from tpdsl.problem.sparse import Floats, Ints

# Given a cost for each column, this returns a value that no better solution's total is below.
Floor = Callable[[Floats], float]


class Life(Enum):
    """How long a master keeps a cut."""

    ALWAYS = auto()
    WHILE_USED = auto()
    SUBPROBLEM = auto()  # it holds only for the solutions that can still beat the incumbent


class Cuts(NamedTuple):
    rows: Rows
    life: Life = Life.WHILE_USED


class CutSource(ABC):
    """A constraint that is too large or too curved to be written out as rows.

    Every driver works through these methods alone, so a new source needs no search of its own.
    """

    @property
    @abstractmethod
    def columns(self) -> Ints:
        """Return the columns whose values can break it. A solver may not presolve these freely."""

    @property
    def work(self) -> float:
        """Return about what one call of `separate` costs, if that is much beside a pivot."""
        return 0.0

    @abstractmethod
    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        """Yield cuts that `x` breaks. If `x` is whole and there are none, the constraint holds.

        No better solution exceeds the bounds `upper`. A relative shortfall of up to `tolerance`
        may be passed over.
        """

    def complete(self, x: Floats) -> None:  # noqa: B027
        """Write the true values of the columns that this source added into a solution `x`."""

    def tangents(self, x: Floats) -> Iterator[Cuts]:
        """Yield the cuts that touch the constraint at a completed solution.

        If its reals are the best for its integers, these are the cuts of the dual solution of that
        continuous problem. With them, the master is exact for that choice of the integers.
        """
        return iter(())

    def narrow(self, x: Floats, upper: Floats, floor: Floor) -> Iterator[Cuts]:
        """Lower bounds in `upper`, and yield the cuts that narrower ranges allow.

        `x` is the optimum of the relaxation, and `floor` solves one LP for each call.
        """
        return iter(())


@dataclass(frozen=True, eq=False)
class LazyRows(CutSource):
    """A large family of linear rows, of which a function finds those that are broken."""

    separator: Separator
    width: int  # the rows are on the columns before this one
    life: Life

    @property
    def columns(self) -> Ints:
        return np.arange(self.width)

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        if rows := self.separator(x):
            yield Cuts(rows, self.life)
