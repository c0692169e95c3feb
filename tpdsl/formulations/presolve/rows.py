"""The linear rows, rewritten to mean the same and to suit a solver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.problem.arithmetic import LARGEST_WHOLE, data_errors
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS, Rows, finite_sizes
from tpdsl.problem.sparse import Mask, SparseRows, sum_by
from tpdsl.problem.tolerances import FLOAT_ERROR

MOST_ROWS_TO_MERGE = 20_000


def round_sides(problem: Problem) -> Problem:
    """Rows on integers get whole coefficients with no common divisor, and whole sides.

    So `x + y >= 20.5` becomes `x + y >= 21`, and prices in cents are added without rounding.
    """
    linear, matrix = problem.linear, problem.linear.rows.matrix
    is_open = _in_every_entry(matrix, problem.integer[matrix.columns]) & (
        np.diff(matrix.starts) > 0
    )
    least, most = matrix.extremes(np.abs(matrix.values))
    largest = np.maximum(most, finite_sizes(linear.rows.sides))
    factors = np.zeros(matrix.height)
    for factor in (1.0, 1e2, 1 / least, 1e4, 1e6):
        trial = np.where(is_open, factor, 0.0)
        values = matrix.values * trial[matrix.rows]
        is_whole = _in_every_entry(matrix, np.abs(values - np.rint(values)) <= data_errors(values))
        found = is_open & is_whole & (largest * trial < LARGEST_WHOLE)
        factors[found], is_open = trial[found], is_open & ~found
        if not is_open.any():
            break
    rounded = factors > 0
    if not rounded.any():
        return problem
    part, factors = linear.rows.select(rounded), factors[rounded]
    whole = np.rint(part.matrix.values * factors[part.matrix.rows])
    divisors = np.gcd.reduceat(np.abs(whole).astype(np.int64), part.matrix.starts[:-1])
    # With the lower side negated, both are rounded down.
    ends = np.where(np.isinf(part.sides), 0.0, part.sides * factors * OUTWARDS)
    is_exact = _in_every_entry(part.matrix, whole == part.matrix.values)
    room = (OUTWARDS * linear.remainders + linear.errors)[:, rounded] * factors
    room += np.where(is_exact, 0.0, 2 * data_errors(np.nextafter(ends, np.inf)))
    ends = (np.floor(ends) + np.floor(ends % 1 + room)) // divisors
    values, sides = matrix.values.copy(), linear.rows.sides.copy()
    values[rounded[matrix.rows]] = whole / divisors[part.matrix.rows]
    sides[:, rounded] = np.where(np.isinf(part.sides), part.sides, ends * OUTWARDS)
    return problem.with_rows(Rows(replace(matrix, values=values), *sides))


def strengthen_coefficients(problem: Problem) -> Problem:
    """Coefficient strengthening: in `y <= M*x`, lower M to what the bounds of y call for.

    Where a row is at its fullest it is broken by some excess. One step of an integer need mend no
    more than that, and a row without excess goes.
    """
    linear, matrix = problem.linear, problem.linear.rows.matrix
    rows, columns, values = matrix.entries
    signs = np.where(np.isinf(linear.rows.lower), 1.0, -1.0)
    fullest = np.where(signs[rows] * values > 0, problem.upper[columns], problem.lower[columns])
    usable = _in_every_entry(matrix, np.isfinite(fullest)) & np.isinf(linear.rows.sides).any(axis=0)
    fullest = np.where(usable[rows], fullest, 0.0)
    side = (signs > 0).astype(int), np.arange(matrix.height)
    residuals, errors = (both[side] for both in linear.residuals(values * fullest))
    excess = np.where(usable, -signs * residuals, np.inf)
    is_idle = excess <= errors
    is_big = problem.integer[columns] & (np.abs(values) > excess[rows] + errors[rows])
    is_big &= ~is_idle[rows]
    values = np.where(is_big, np.sign(values) * excess[rows], values) * ~is_idle[rows]
    changed = ~_in_every_entry(matrix, ~is_big) & ~is_idle
    totals = sum_by(rows, values * fullest, matrix.height)
    sizes = sum_by(rows, np.abs(values * fullest), matrix.height)
    errors += np.where(
        (excess == np.rint(excess)) & (sizes < LARGEST_WHOLE), 0, FLOAT_ERROR * sizes
    )
    sides = linear.rows.sides.copy()
    sides[side] = np.where(changed, totals - signs * (excess - errors), sides[side])
    sides[:, is_idle] = OUTWARDS * np.inf
    return problem.with_widened_rows(Rows(matrix.with_values(values), *sides), errors)


def scale_rows(problem: Problem) -> Problem:
    return problem.with_rows(problem.linear.rows.scaled())


def merge_opposite_rows(problem: Problem) -> Problem:
    """Join rows that bound the same sum, so that `a <= b` beside `a >= b` is an equation."""
    rows = problem.linear.rows
    if len(rows) > MOST_ROWS_TO_MERGE:
        return problem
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
    lower[~kept], upper[~kept] = -np.inf, np.inf
    return problem.with_rows(Rows(rows.matrix, lower, upper))


def _in_every_entry(matrix: SparseRows, holds: Mask) -> Mask:
    every: Mask = np.bincount(matrix.rows[~holds], minlength=matrix.height) == 0
    return every
