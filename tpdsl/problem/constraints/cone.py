"""The second-order cone of a chance constraint whose randoms multiply variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.blocks import Element
from tpdsl.problem.constraints.constraint import Breach, Builder, Fingerprint, NamedConstraint
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.normal_sums import NormalSums
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows, sum_by
from tpdsl.problem.tolerances import CANCELLATION


@dataclass(frozen=True, eq=False)
class Cone(Nonlinear):
    """`means·x + z*sd <= side`, over the rising columns of `support`.

    The covariance is over those too, and a last one that is 1. The side's `remainder` and `error`
    are as in LinearConstraints.
    """

    support: Ints
    means: Floats
    covariance: Covariance
    z: float
    side: float
    remainder: float = 0.0
    error: float = 0.0

    @cached_property
    def columns(self) -> Ints:
        """Return the columns that it depends on. The support also has those that cancel."""
        columns: Ints = self.support[(self.means != 0) | self.covariance.risky[:-1]]
        return columns

    @property
    def is_binding(self) -> bool:
        """Whether it can say more than its row without the sd."""
        return self.z > 0 and self.side < math.inf

    @cached_property
    def risky(self) -> Ints:
        """The columns that the sd depends on."""
        risky: Ints = self.support[self.covariance.risky[:-1]]
        return risky

    @property
    def curved(self) -> Ints:
        return self.risky

    def local(self, x: Floats) -> Floats:
        return np.append(x[self.support], 1.0)

    def sd(self, x: Floats) -> float:
        return math.sqrt(self.covariance.variance(self.local(x)))

    def miss(self, x: Floats, uncertainty: Floats) -> float:
        """By how much it is broken, or 0. Only the terms that `x` leaves in it count."""
        terms = np.append(self.means * x[self.support], self.z * self.sd(x))
        terms = terms[terms != 0]
        miss = math.fsum([*terms.tolist(), -self.side, -self.remainder])
        if miss <= 0:
            return 0.0
        noise = uncertainty[self.support] @ self._reaches
        return miss if miss > self.error + data_errors(terms).sum() + noise else 0.0

    def violations(self, x: Floats, uncertainty: Floats) -> Iterator[Breach]:
        if miss := self.miss(x, uncertainty):
            yield Breach(self.element, miss)

    def lower(self, program: Builder) -> None:
        program.add_cone(self)

    def slopes(self, x: Floats) -> Floats:
        """Return the gradient of the sd at x, over `local`. Its plane is nowhere above the sd."""
        local, sds = self.local(x), np.sqrt(self.covariance.own)
        slopes = self.covariance.times(local)
        slopes[np.abs(slopes) <= CANCELLATION * sds * (sds @ np.abs(local))] = 0.0
        return slopes / (self.sd(x) or math.inf)

    def row(self, slopes: Floats) -> Rows:
        """Return the linear row that it becomes if the sd is these slopes times `local`."""
        values = self.means + self.z * slopes[:-1]
        values[np.abs(values) <= CANCELLATION * np.abs(self.means)] = 0.0
        side = math.fsum([self.side, self.remainder, -self.z * slopes[-1]])
        return Rows.of(1, (0, self.support, values), upper=side)

    def tangents(self, x: Floats) -> Rows:
        return self.row(self.slopes(x))

    def add_row(self, linear: LinearConstraints, slopes: Floats) -> LinearConstraints:
        """Return `linear` with the `row` of these slopes, whose side is as exact as the cone's."""
        row, constant = self.row(slopes), self.z * slopes[-1:]
        linear = linear.with_more_rows(str(self.element), row)
        linear.remainders[1, -1] = math.fsum([self.side, self.remainder, *-constant, *-row.upper])
        linear.errors[1, -1] = self.error + data_errors(constant).sum() / 2
        return linear

    def add_row_at(self, linear: LinearConstraints, x: Floats) -> LinearConstraints:
        """Return `linear` with the row that this cone becomes if its sd stays as it is at x."""
        return self.add_row(linear, np.append(np.zeros(len(self.support)), self.sd(x)))

    def spread(self, sums: SparseRows, one: int) -> SparseRows:
        """Sums over `local`, as sums over the Problem's columns and a later one that is 1."""
        return replace(sums, width=one + 1, columns=np.append(self.support, one)[sums.columns])

    def restricted(self, kept: Mask) -> Self:
        alive = kept[self.support]
        return replace(
            self,
            support=np.cumsum(kept)[self.support[alive]] - 1,
            means=self.means[alive],
            covariance=self.covariance.restricted(np.append(alive, True)),
        )

    def scaled(self, units: Floats) -> Self:
        covariance = self.covariance.scaled(self.local(units))
        return replace(self, means=self.means * units[self.support], covariance=covariance)

    def homogeneous(self) -> Self:
        covariance = self.covariance.scaled(np.append(np.ones(len(self.support)), 0.0))
        return replace(self, covariance=covariance, side=0.0, remainder=0.0, error=0.0)

    def fingerprint(self) -> Fingerprint:
        covariance, numbers = self.covariance, [self.z, self.side, self.remainder]
        spread = covariance.diagonal, *covariance.pairs.entries, *covariance.factors.entries
        return Fingerprint("cone", [self.support, self.means, numbers, *spread])

    @cached_property
    def _reaches(self) -> Floats:
        """The most that one unit of each column can move it."""
        reaches: Floats = np.abs(self.means) + self.z * np.sqrt(self.covariance.own[:-1])
        return reaches


def map_cones(
    constraints: Iterable[NamedConstraint], change: Callable[[Cone], Cone | None]
) -> list[NamedConstraint]:
    """Return the constraints with each cone changed, or left out if `change` returns None."""
    changed = (change(each) if isinstance(each, Cone) else each for each in constraints)
    return [each for each in changed if each is not None]


def without_cones(constraints: Iterable[NamedConstraint]) -> list[NamedConstraint]:
    return map_cones(constraints, lambda _: None)


def cone_of(element: Element, sums: NormalSums, row: int, z: float) -> Cone:
    """Return the cone that keeps the mean of one of the sums, plus z times its sd, at most 0."""
    factors, width = sums.loadings.select_rows(sums.owners == row), sums.means.width
    means = sum_by(*sums.means.row(row), width)
    kept = (means != 0) | (np.arange(width) == width - 1)
    kept[factors.columns] = True
    spread, side = Covariance.of_factors(factors.select_columns(kept)), 0.0 - means[-1]
    error = float(data_errors(means[-1:])[0])
    return Cone(element, sums.support[kept[:-1]], means[kept][:-1], spread, z, side, 0.0, error)
