"""The variance as a sum of products z = x[i]*x[j] of binaries (McCormick, 1976).

Multiplying short rows by each binary ties the products together (RLT: Sherali and Adams, 1990).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tpdsl.compiler.sparse import Floats, Ints, Mask, SparseRows
from tpdsl.lowering.bits import BinaryVariance, is_binary
from tpdsl.lowering.program import Program, Rows

MOST_MULTIPLIED_ROWS = 2_000
MOST_MULTIPLIED_TERMS = 300_000


@dataclass(frozen=True, eq=False)
class Products:
    """Column `columns[k]` stands for the product of columns `left[k]` and `right[k]`."""

    columns: Ints
    left: Ints
    right: Ints

    def caps(self, factors: Ints, kept: Mask) -> Rows:
        """`z <= x`, for the left or the right factors."""
        each = np.arange(kept.sum())
        terms = (each, self.columns[kept], 1.0), (each, factors[kept], -1.0)
        return Rows.of(len(each), *terms, upper=0.0)

    def floors(self, kept: Mask) -> Rows:
        """`z >= x[i] + x[j] - 1`."""
        each = np.arange(kept.sum())
        factors = (each, self.left[kept], -1.0), (each, self.right[kept], -1.0)
        return Rows.of(len(each), (each, self.columns[kept], 1.0), *factors, lower=-1.0)

    def separate(self, x: Floats) -> Rows | None:
        z, left, right = x[self.columns], x[self.left], x[self.right]
        over_left, over_right = z > left + 1e-6, z > right + 1e-6
        under = z < left + right - 1 - 1e-6
        if not (over_left.any() or over_right.any() or under.any()):
            return None
        caps = self.caps(self.left, over_left & (left <= right))
        return caps + self.caps(self.right, over_right & (right < left)) + self.floors(under)


def rows_to_multiply(program: Program, columns: Ints) -> Rows:
    """The rows over these binaries, and few others, that are worth multiplying. Equations first."""
    rows, matrix = program.rows, program.rows.matrix
    lengths = np.diff(matrix.starts)
    inside = np.bincount(matrix.rows[np.isin(matrix.columns, columns)], minlength=len(rows))
    binary = np.bincount(matrix.rows[is_binary(program)[matrix.columns]], minlength=len(rows))
    usable = (binary == lengths) & (lengths > 1) & (2 * inside >= lengths)
    equations = usable & (rows.lower == rows.upper)
    for kept in (usable, equations):
        copies = np.where(equations, 1, 2)[kept] * len(columns)
        if copies.sum() <= MOST_MULTIPLIED_ROWS and copies @ lengths[kept] <= MOST_MULTIPLIED_TERMS:
            return rows.select(kept)
    return rows.select(np.zeros(len(rows), bool))


def add_sparse_products(program: Program, variance: BinaryVariance, direction: int) -> None:
    """One column for each correlated pair, held only from the side that the objective pushes."""
    left, right, weights = _expand(program, variance)
    products = Products(program.add_columns(len(left), 0.0, 1.0, variance=weights), left, right)
    rising, falling = direction * weights <= 0, direction * weights >= 0
    program.add_rows(products.caps(left, rising) + products.caps(right, rising))
    program.add_rows(products.floors(falling))
    program.formulation = "sparse products"


def add_rlt_products(program: Program, variance: BinaryVariance, rows: Rows) -> None:
    """One column for every pair, and each of `rows` times each binary and its complement."""
    left, right, weights = _expand(program, variance)
    columns = np.union1d(variance.columns, rows.matrix.columns)
    count = len(columns)
    table = np.zeros((count, count))
    table[np.searchsorted(columns, left), np.searchsorted(columns, right)] = weights
    first, second = np.triu_indices(count, 1)
    added = program.add_columns(len(first), 0.0, 1.0, variance=table[first, second])
    product = np.diag(columns)
    product[first, second] = product[second, first] = added
    each = np.arange(count)
    for row in range(len(rows)):
        terms, values = rows.matrix.row(row)
        times = product[:, np.searchsorted(columns, terms)]
        lower, upper = rows.lower[row], rows.upper[row]
        for sign, side in ((1.0, upper),) if lower == upper else ((1.0, upper), (-1.0, -lower)):
            if np.isfinite(side):
                a, least = sign * values, 0.0 if lower == upper else -np.inf
                own = (each[:, None], times, a), (each, columns, -side)
                program.add_rows(Rows.of(count, *own, lower=least, upper=0.0))
                if lower != upper:
                    rest = (each[:, None], terms, a), (each[:, None], times, -a)
                    program.add_rows(Rows.of(count, *rest, (each, columns, side), upper=side))
    program.variance_separators.append(Products(added, columns[first], columns[second]).separate)
    program.formulation = "RLT products"


def _expand(program: Program, variance: BinaryVariance) -> tuple[Ints, Ints, Floats]:
    """Put the squares on the binaries themselves, and return the pairs with their weights."""
    factors = variance.factors
    if len(factors.values) > factors.height * factors.width / 4:
        dense = factors.dense()
        shared = SparseRows.from_dense(dense.T @ dense)
    else:
        shared = factors.transposed().compose(factors)
    parts = zip(*((m.rows, m.columns, m.values) for m in (variance.matrix, shared)), strict=True)
    whole = SparseRows.from_entries(shared.height, shared.width, *map(np.concatenate, parts))
    left, right = variance.columns[whole.rows], variance.columns[whole.columns]
    program.variance[left[left == right]] += whole.values[left == right]
    return left[left < right], right[left < right], 2 * whole.values[left < right]
