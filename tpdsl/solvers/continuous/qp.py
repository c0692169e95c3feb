"""A convex quadratic program over the real columns that one choice of the integers leaves free."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows

LARGEST_DENSE = 800  # columns and rows. Up to here, NumPy is faster than importing SciPy

FEW_SUMS = 200  # rows, and beside a diagonal of any width also factors, that NumPy takes
STEP_WORK, STEP_OVERHEAD = 400, 100  # for each column or row, and as so many more of those

Matrix = Any  # NumPy's, SciPy's sparse one, or a Diagonal


@dataclass(frozen=True, eq=False)
class Diagonal:
    """As much of a matrix as a Qp asks of its Hessian."""

    values: Floats

    def __matmul__(self, x: Floats) -> Floats:
        return self.values * x

    def __abs__(self) -> Diagonal:
        return self

    def diagonal(self) -> Floats:
        return self.values


@dataclass(frozen=True, eq=False)
class Iterate:
    """`values` has the columns and then the rows' activities. Each is free or at a bound."""

    values: Floats
    free: Mask
    multipliers: Floats


@dataclass(frozen=True, eq=False)
class Qp:
    """Minimise `costs·x + variance/2`, where the variance is `x'(hessian)x + |(factors)x|²`.

    The bounds are those of the columns and then of the rows, whose sides may be off by `errors`.
    """

    hessian: Matrix
    factors: Matrix
    matrix: Matrix
    lower: Floats
    upper: Floats
    errors: Floats
    units: Floats  # about the size of each column's values
    columns: Ints  # of the Problem
    rows: Ints

    @staticmethod
    def of(problem: Problem, choice: Floats, units: Floats) -> Qp:
        """`choice` has the integers. A row on one real column becomes its bound."""
        linear, whole = problem.linear, problem.linear.rows.matrix
        fixed = np.where(problem.integer, choice, 0.0)
        sides, errors = linear.residuals(whole.values * fixed[whole.columns])
        matrix = whole.with_values(whole.values * ~problem.integer[whole.columns])
        lower, upper = _bounds(problem, Rows(matrix, *sides))
        if (is_crossed := lower > upper).any():
            # They meet where the data's own errors allow. The solution is checked later.
            least, most = _bounds(problem, Rows(matrix, *(sides + OUTWARDS * errors / 2)))
            meeting = np.maximum(np.minimum(lower, most), least).clip(problem.lower, problem.upper)
            lower, upper = (np.where(is_crossed, meeting, bound) for bound in (lower, upper))
        lower, upper = (np.where(problem.integer, fixed, bound) for bound in (lower, upper))
        kept = ((lower != 0) | (upper != 0)) & (~problem.integer | problem.covariance.risky)
        is_long = np.diff(matrix.starts) > 1
        is_long &= matrix.holds(lower < upper)
        matrix = matrix.select_rows(is_long).select_columns(kept)
        covariance = problem.covariance.restricted(kept)
        parts = covariance.without_factors(), covariance.factors, matrix
        hessian: Matrix
        if matrix.width + matrix.height <= LARGEST_DENSE and matrix.height <= FEW_SUMS:
            hessian, factors, rows = (part.dense() for part in parts)
            hessian, factors = hessian + factors.T @ factors, factors[:0]
        elif (
            not len(covariance.pairs.values)
            and matrix.height + covariance.factors.height <= FEW_SUMS
        ):
            hessian, factors, rows = Diagonal(covariance.diagonal), parts[1].dense(), matrix.dense()
        else:
            hessian, factors, rows = map(_sparse, parts)
        return Qp(
            hessian,
            factors,
            rows,
            np.append(lower[kept], sides[0, is_long]),
            np.append(upper[kept], sides[1, is_long]),
            errors.max(axis=0)[is_long],
            units[kept],
            np.flatnonzero(kept),
            np.flatnonzero(is_long),
        )

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def is_dense(self) -> bool:
        return isinstance(self.matrix, np.ndarray)

    @property
    def step_work(self) -> float:
        """Return the work of one Newton step, in the unit that `Stop.spend` counts."""
        return STEP_WORK * (len(self.lower) + STEP_OVERHEAD)

    @cached_property
    def sizes(self) -> tuple[Matrix, Matrix, Matrix]:
        """The absolute values of the three matrices."""
        return abs(self.hessian), abs(self.factors), abs(self.matrix)

    @cached_property
    def curvatures(self) -> Floats:
        curvatures: Floats = self.hessian.diagonal() + (self.factors**2).sum(axis=0)
        return curvatures

    def times(self, x: Floats) -> Floats:
        product: Floats = self.hessian @ x + self.factors.T @ (self.factors @ x)
        return product

    def at(self, x: Floats, held: Mask | None = None, multipliers: Floats | None = None) -> Iterate:
        """Return an iterate near x, with whatever is `held` put at its nearer bound."""
        values = np.clip(np.append(x, self.matrix @ x), self.lower, self.upper)
        nearer = np.where(values - self.lower <= self.upper - values, self.lower, self.upper)
        free = (values != nearer) & (True if held is None else ~held | np.isinf(nearer))
        multipliers = np.zeros(len(self.rows)) if multipliers is None else multipliers
        return Iterate(np.where(free, values, nearer), free, multipliers)


def _bounds(problem: Problem, rows: Rows) -> tuple[Floats, Floats]:
    """Return the bounds of the columns, narrowed by the rows that hold just one."""
    single = rows.select(np.diff(rows.matrix.starts) == 1)
    ends = single.sides / single.matrix.values
    ends = np.where(single.matrix.values > 0, ends, ends[::-1]) + 0.0
    lower, upper = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(lower, single.matrix.columns, ends[0])
    np.minimum.at(upper, single.matrix.columns, ends[1])
    return lower, upper


def _sparse(matrix: SparseRows) -> Matrix:
    from scipy.sparse import csr_array

    return csr_array((matrix.values, matrix.columns, matrix.starts), (matrix.height, matrix.width))
