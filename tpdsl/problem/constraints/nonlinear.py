"""The kinds of constraint that the continuous programs know, and so may hold real columns."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from tpdsl.problem.constraints.constraint import Builder, NamedConstraint
from tpdsl.problem.normal_sums import NormalSums
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows


@dataclass(frozen=True, eq=False)
class Nonlinear(NamedConstraint):
    """It is met through its tangents. A `Cone` is one, and every other is `Smooth`."""

    @property
    @abstractmethod
    def curved(self) -> Ints:
        """The columns in which it is not linear."""

    @abstractmethod
    def tangents(self, x: Floats) -> Rows:
        """Return linear rows that touch it near x. They are exact at its `curved` columns."""

    @abstractmethod
    def scaled(self, units: Floats) -> Self:
        """Return it for columns that count in these units."""

    @abstractmethod
    def homogeneous(self) -> Self:
        """Return the constraint on the directions in which a solution can go on for ever."""


@dataclass(frozen=True, eq=False)
class Smooth(Nonlinear):
    """Functions of the means and sds of some normal sums are at most 0. Each has one tangent."""

    sums: NormalSums

    noun: ClassVar[str]  # what a message calls it

    @property
    def noise(self) -> float:
        """How closely each function is known, in the units of its tangent. A formula has 0."""
        return 0.0

    @property
    def columns(self) -> Ints:
        return self.sums.support

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of its functions."""

    @abstractmethod
    def first_rows(self, x: Floats) -> tuple[Rows, Ints]:
        """Return rows that outline it before any search, and the function that each is of."""

    @abstractmethod
    def curvature(self, x: Floats, multipliers: Floats, one: int) -> SparseRows:
        """Return the functions' weighted second derivatives, as `NormalSums.curvature` does."""

    def cuts(self, x: Floats) -> Rows:
        """Return the tangents that a bound may rest on. They may ask for a little more."""
        return self.tangents(x)

    def lower(self, program: Builder) -> None:
        program.add_smooth(self)

    def restricted(self, kept: Mask) -> Self:
        return replace(self, sums=self.sums.restricted(kept))

    def scaled(self, units: Floats) -> Self:
        return replace(self, sums=self.sums.scaled(self.sums.local(units)))

    def homogeneous(self) -> Self:
        return replace(self, sums=self.sums.scaled(np.append(np.ones(len(self.columns)), 0.0)))
