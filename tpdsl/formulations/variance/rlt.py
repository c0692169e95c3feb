"""The reformulation-linearisation technique, RLT (Sherali and Adams, 1990), at its first level.

It takes a dense variance on binaries that are in short rows, in any direction. Every pair gets a
column, which the rows times each binary tie together. McCormick's inequalities come on demand.
"""

from __future__ import annotations

import numpy as np

from tpdsl.formulations.cuts import LazyRows, Life
from tpdsl.formulations.variance.binary_expansion import in_binary_digits
from tpdsl.formulations.variance.formulation import Formulation, Lowering
from tpdsl.formulations.variance.mccormick import Products, weighted_pairs
from tpdsl.problem.rows import Rows

MOST_BINARIES = 244
MOST_MULTIPLIED_ROWS = 2_000
MOST_MULTIPLIED_TERMS = 300_000


def rows_to_multiply(lowering: Lowering) -> Rows:
    """The rows over the risky binaries, and few others, that are worth it. Equations first."""
    program, columns = lowering.program, lowering.risky
    rows, matrix = program.rows, program.rows.matrix
    if not lowering.is_binary or len(columns) > MOST_BINARIES:
        return rows.select(np.zeros(len(rows), bool))
    lengths = np.diff(matrix.starts)
    inside = np.bincount(matrix.rows[np.isin(matrix.columns, columns)], minlength=len(rows))
    binary = np.bincount(matrix.rows[program.binary[matrix.columns]], minlength=len(rows))
    usable = (binary == lengths) & (lengths > 1) & (2 * inside >= lengths)
    equations = usable & (rows.lower == rows.upper)
    for kept in (usable, equations):
        copies = np.where(equations, 1, 2)[kept] * len(columns)
        if copies.sum() <= MOST_MULTIPLIED_ROWS and copies @ lengths[kept] <= MOST_MULTIPLIED_TERMS:
            return rows.select(kept)
    return rows.select(np.zeros(len(rows), bool))


def _apply(lowering: Lowering) -> None:
    """Each row is multiplied by each binary and, unless it is an equation, by its complement."""
    program, rows = lowering.program, rows_to_multiply(lowering)
    variance = in_binary_digits(program, lowering.covariance)
    left, right, weights = weighted_pairs(program, variance)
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
    products = Products(added, columns[first], columns[second])
    program.sources.append(LazyRows(products.separate, program.width, Life.WHILE_USED))


RLT = Formulation(
    name="RLT",
    accepts=lambda lowering: not lowering.is_sparse and len(rows_to_multiply(lowering)) > 0,
    apply=_apply,
    is_complete=False,
    stays_on_lp=True,
    is_safe_to_presolve=False,
)
