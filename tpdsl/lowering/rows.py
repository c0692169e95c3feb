"""The Problem's rows, rewritten to mean the same and to suit a solver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.compiler.sparse import sum_by
from tpdsl.lowering.bits import is_binary
from tpdsl.lowering.program import Program, Rows

MOST_ROWS_TO_MERGE = 20_000


def shrink_big_ms(rows: Rows, program: Program) -> Rows:
    """In `y <= M*x`, lower a needlessly large M to what the bounds of y call for."""
    matrix, columns = rows.matrix, rows.matrix.columns
    is_one_sided = np.isinf(rows.lower) != np.isinf(rows.upper)
    sign = np.where(np.isinf(rows.lower), 1.0, -1.0)
    side = np.where(is_one_sided, np.where(sign > 0, rows.upper, -rows.lower), 0.0)
    values = sign[matrix.rows] * matrix.values
    most = values * np.where(values > 0, program.upper[columns], program.lower[columns])
    excess = (sum_by(matrix.rows, most, len(rows)) - side)[matrix.rows]
    is_switch = (is_binary(program) & (program.lower == 0))[columns] & is_one_sided[matrix.rows]
    is_big = is_switch & (excess > 0) & (values < -1024 * excess)
    shrunk = np.where(is_big, -2 * excess * sign[matrix.rows], matrix.values)
    return replace(rows, matrix=replace(matrix, values=shrunk))


def merge_opposites(rows: Rows) -> Rows:
    """Join rows that bound the same sum, so that `a <= b` beside `a >= b` is an equation."""
    if len(rows) > MOST_ROWS_TO_MERGE:
        return rows
    lower, upper, kept = rows.lower.copy(), rows.upper.copy(), np.ones(len(rows), bool)
    first_with: dict[bytes, tuple[int, float]] = {}
    for row in np.flatnonzero((lower < upper) & (np.diff(rows.matrix.starts) > 0)).tolist():
        columns, values = rows.matrix.row(row)
        sign = float(np.sign(values[0]))
        pattern = columns.tobytes() + (sign * values).tobytes()
        first, first_sign = first_with.setdefault(pattern, (row, sign))
        low, high = (lower[row], upper[row]) if sign == first_sign else (-upper[row], -lower[row])
        low, high = max(lower[first], low), min(upper[first], high)
        if first != row and low <= high:
            lower[first], upper[first], kept[row] = low, high, False
    return Rows(rows.matrix, lower, upper).select(kept)
