"""A mixed-integer linear program that grows: the Problem's columns first, then auxiliary ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tpdsl.compiler.sparse import Floats, Ints, Mask, SparseRows, sum_by

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, broadcast together


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix·x <= upper`."""

    matrix: SparseRows
    lower: Floats
    upper: Floats

    @staticmethod
    def of(
        count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Rows:
        parts = [np.broadcast_arrays(*term) for term in terms]
        rows, columns, values = (np.concatenate([p[k].ravel() for p in parts]) for k in range(3))
        width = int(columns.max(initial=0)) + 1
        matrix = SparseRows.from_entries(count, width, rows, columns, values)
        return Rows(matrix, np.full(count, lower, float), np.full(count, upper, float))

    def __len__(self) -> int:
        return self.matrix.height

    def __add__(self, below: Rows) -> Rows:
        return Rows(
            SparseRows.stack([self.matrix, below.matrix]),
            np.concatenate([self.lower, below.lower]),
            np.concatenate([self.upper, below.upper]),
        )

    def select(self, kept: Mask) -> Rows:
        return Rows(self.matrix.select_rows(kept), self.lower[kept], self.upper[kept])

    def scaled(self) -> Rows:
        """The same rows, each times a power of two that brings its coefficients near 1."""
        matrix = self.matrix
        sizes = np.log2(np.abs(matrix.values))
        largest, least = np.full(len(self), -1000.0), np.full(len(self), 1000.0)
        np.maximum.at(largest, matrix.rows, sizes)
        matters = sizes > largest[matrix.rows] - 40
        np.minimum.at(least, matrix.rows[matters], sizes[matters])
        # The least coefficient becomes 1, unless that would make the largest one huge.
        exponent = np.where(largest >= least, np.maximum(least, largest - 24), 0.0)
        is_fine = (least >= 0) & (largest <= 14)
        factor = np.where(is_fine, 1.0, 2.0 ** -np.round(exponent))
        values = matrix.values * factor[matrix.rows]
        scaled = SparseRows(matrix.height, matrix.width, matrix.rows, matrix.columns, values)
        return Rows(scaled, self.lower * factor, self.upper * factor)


# Returns valid rows that the point breaks. At an integer point, none means that the point is right.
Separator = Callable[[Floats], Rows | None]


class Program:
    """At an optimum, the mean is `mean·x + mean_offset` and the variance is `variance·x`.

    For a solver that takes it, the variance also has the part `x'(quadratic)x`.
    """

    def __init__(self) -> None:
        self.formulation = "linear"
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Mask = np.zeros(0, bool)
        self.mean: Floats = np.zeros(0)
        self.mean_offset = 0.0
        self.variance: Floats = np.zeros(0)
        self.urgency: Floats = np.zeros(0)  # how soon to branch on each column
        self.sd: tuple[int, float] | None = None  # a column that is the sd if minimised, its unit
        self.quadratic: SparseRows | None = None
        self.rows = Rows(SparseRows.from_entries(0, 0), np.zeros(0), np.zeros(0))
        self.row_ids: Ints = np.zeros(0, np.int64)  # rising, and replaced when the rows change
        self.contradictory = False  # a row without columns is false
        self.cycle_separators: list[Separator] = []
        self.variance_separators: list[Separator] = []
        self._next_id = 0

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def is_safe_to_presolve(self) -> bool:
        """On linearised variances, presolving in HiGHS 1.16 and SCIP 10 has cut off the optimum."""
        return self.formulation in ("", "linear")

    def add_columns(
        self,
        count: int,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        integer: ArrayLike = False,
        mean: ArrayLike = 0.0,
        variance: ArrayLike = 0.0,
    ) -> Ints:
        columns = np.arange(self.width, self.width + count)
        self.lower = np.append(self.lower, np.full(count, lower, float))
        self.upper = np.append(self.upper, np.full(count, upper, float))
        self.integer = np.append(self.integer, np.full(count, integer, bool))
        self.mean = np.append(self.mean, np.full(count, mean, float))
        self.variance = np.append(self.variance, np.full(count, variance, float))
        self.urgency = np.append(self.urgency, np.ones(count))
        return columns

    def add_rows(self, rows: Rows) -> Ints:
        """Add the rows that say anything, and return their ids."""
        empty = np.diff(rows.matrix.starts) == 0
        false = (rows.lower > rows.upper) | empty & ((rows.lower > 0) | (rows.upper < 0))
        false |= (rows.lower == np.inf) | (rows.upper == -np.inf)
        self.contradictory |= bool(false.any())
        rows = rows.select(~empty & ~false & (np.isfinite(rows.lower) | np.isfinite(rows.upper)))
        ids = np.arange(self._next_id, self._next_id + len(rows))
        if len(rows):
            self._next_id += len(rows)
            self.rows += rows
            self.row_ids = np.append(self.row_ids, ids)
        return ids

    def remove_rows(self, ids: ArrayLike) -> None:
        kept = ~np.isin(self.row_ids, ids)
        if not kept.all():
            self.rows, self.row_ids = self.rows.select(kept), self.row_ids[kept]

    def define(self, sums: SparseRows) -> Ints:
        """New columns, each equal to one row of `sums`."""
        least, most = self.reach(sums)
        # A bound that is met only up to rounding can mislead a solver's presolving.
        columns = self.add_columns(sums.height, np.floor(least) - 1, np.ceil(most) + 1)
        terms = (sums.rows, sums.columns, sums.values), (np.arange(sums.height), columns, -1.0)
        self.add_rows(Rows.of(sums.height, *terms, lower=0.0, upper=0.0))
        return columns

    def reach(self, sums: SparseRows) -> tuple[Floats, Floats]:
        """The least and the most that each row of `sums` can be within the columns' bounds."""
        ends = sums.values * np.array([self.lower[sums.columns], self.upper[sums.columns]])
        least, most = ends.min(axis=0), ends.max(axis=0)
        return sum_by(sums.rows, least, sums.height), sum_by(sums.rows, most, sums.height)
