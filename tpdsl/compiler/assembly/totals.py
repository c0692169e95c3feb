"""Adding up listed terms, without leaving rounding error behind as a coefficient."""

import numpy as np

from tpdsl.compiler.expressions.linear import LinearTerms
from tpdsl.problem.sparse import Floats, Ints, SparseRows, sum_by

_EPSILON = float(np.finfo(float).eps)


def arrays_of(terms: LinearTerms) -> tuple[Ints, Ints, Floats]:
    """Columns, randoms and values."""
    return np.asarray(terms.columns), np.asarray(terms.randoms), np.asarray(terms.values)


def net(groups: Ints, values: Floats, count: int) -> Floats:
    """Each group's total, and exactly 0 for the likes of 0.1 + 0.2 - 0.3."""
    totals, sizes = sum_by(groups, values, count), sum_by(groups, np.abs(values), count)
    totals[(np.abs(totals) <= 2 * _EPSILON * sizes) & (totals != np.rint(totals))] = 0
    return totals


def net_matrix(height: int, width: int, rows: Ints, columns: Ints, values: Floats) -> SparseRows:
    cells, groups = np.unique(rows * width + columns, return_inverse=True)
    totals = net(groups, values, len(cells))
    kept = totals != 0
    row, column = np.divmod(cells[kept], max(width, 1))
    return SparseRows(height, width, row, column, totals[kept])
