"""A Problem as dense arrays, over its free columns and a last one that is fixed at 1."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.problem.arithmetic import LARGEST_WHOLE
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS
from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.problem.tolerances import DATA_ERROR


@dataclass(frozen=True, eq=False)
class DenseProblem:
    """`columns` are the Problem's that are free here, and `fixed` has the values of its others.

    `own` is a diagonal that may be taken out of the covariance and leave it semidefinite. A row's
    `sides` are finite, and may be off by its `slacks`.
    """

    means: Floats
    covariance: Floats
    own: Floats
    matrix: Floats
    sides: Floats
    slacks: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    columns: Ints
    fixed: Floats

    @staticmethod
    def of(problem: Problem) -> DenseProblem:
        covariance, linear = problem.covariance, problem.linear
        factors, matrix = covariance.factors.dense(), linear.rows.matrix.dense()
        pairs = covariance.pairs.dense()
        whole = np.diag(covariance.diagonal) + pairs + pairs.T + factors.T @ factors
        reach = np.abs(matrix) @ np.maximum(-problem.lower, problem.upper)
        is_whole = ((matrix == np.rint(matrix)) & (problem.integer | (matrix == 0))).all(axis=1)
        slacks = (linear.errors + np.abs(linear.remainders)).max(axis=0, initial=0)
        slacks += DATA_ERROR * reach * ~(is_whole & (reach < LARGEST_WHOLE))
        lower, upper = np.append(problem.lower, 1.0), np.append(problem.upper, 1.0)
        return DenseProblem(
            np.append(problem.means, 0.0),
            np.pad(whole, (0, 1)),
            np.append(covariance.diagonal * ~pairs.any(0) * ~pairs.any(1), 0.0),
            np.pad(matrix, ((0, 0), (0, 1))),
            linear.rows.sides,
            slacks,
            lower,
            upper,
            np.append(problem.integer, True),
            np.arange(problem.width),
            np.zeros(problem.width),
        ).within(lower, upper)

    @property
    def binary(self) -> Mask:
        """Return the integers that have two values."""
        binary: Mask = self.integer & (self.upper - self.lower == 1)
        return binary

    @property
    def sd_ceiling(self) -> float:
        """Return an sd that no point within the bounds exceeds."""
        reach = np.maximum(-self.lower, self.upper)
        return math.sqrt(reach @ np.abs(self.covariance) @ reach)

    @property
    def is_plainly_infeasible(self) -> bool:
        return bool((self.sides[0] > self.sides[1] + 2 * self.slacks).any())

    def within(self, lower: Floats, upper: Floats) -> DenseProblem:
        """Columns that these bounds fix go into the last, and rows that they settle go."""
        kept = lower < upper
        held, fixed = np.where(kept, 0.0, lower), self.fixed.copy()
        fixed[self.columns] = held[:-1]

        def folded(array: Floats) -> Floats:
            return np.concatenate([array[..., kept], (array @ held)[..., None]], axis=-1)

        return replace(
            self,
            means=folded(self.means),
            covariance=folded(folded(self.covariance).T),
            own=np.append(self.own[kept], 0.0),
            matrix=folded(self.matrix),
            lower=np.append(lower[kept], 1.0),
            upper=np.append(upper[kept], 1.0),
            integer=np.append(self.integer[kept], True),
            columns=self.columns[kept[:-1]],
            fixed=fixed,
        )._with_reachable_sides()

    def with_mean_limit(self, limit: float, slack: float) -> DenseProblem:
        reach = np.abs(self.means) @ np.maximum(-self.lower, self.upper)
        return replace(
            self,
            matrix=np.vstack([self.matrix, self.means]),
            sides=np.hstack([self.sides, [[-np.inf], [limit]]]),
            slacks=np.append(self.slacks, slack + DATA_ERROR * reach),
        )._with_reachable_sides()

    def _with_reachable_sides(self) -> DenseProblem:
        ends = self.matrix * self.lower, self.matrix * self.upper
        reach = np.array([np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)])
        kept = (OUTWARDS * (reach - self.sides) > self.slacks).any(axis=0)
        sides = np.array([np.maximum(self.sides[0], reach[0]), np.minimum(self.sides[1], reach[1])])
        return replace(
            self, matrix=self.matrix[kept], sides=sides[:, kept], slacks=self.slacks[kept]
        )

    def meets_rows(self, activities: Floats) -> Mask:
        """Say for each row of `activities` whether it meets our rows, which are its columns."""
        slacks = self.slacks
        is_met: Mask = (
            (activities >= self.sides[0] - slacks) & (activities <= self.sides[1] + slacks)
        ).all(axis=-1)
        return is_met

    def rounded(self, x: Floats) -> Floats:
        return np.clip(np.where(self.integer, np.rint(x), x), self.lower, self.upper)

    def expand(self, x: Floats) -> Floats:
        """To the Problem's columns."""
        whole = self.fixed.copy()
        whole[self.columns] = x[:-1]
        return whole

    def contract(self, whole: Floats) -> Floats:
        """Return the point within the bounds that is nearest to one in the Problem's columns."""
        return self.rounded(np.append(whole[self.columns], 1.0))
