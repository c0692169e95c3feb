"""Pass 4: each guarded row `a·x <= b` as `a·x <= b + M*guard`, with the least M that is safe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.logic.bounds import Bounds, greatest, greatest_by_lp, product_ends
from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.logic.logic import Guarded
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows

WHOLE_FROM = 1024  # a larger M is rounded up, since a whole number has no rounding error


class Unbounded(Exception):
    """A guarded row has no safe M, since a column in it `rises`, or falls, without end."""

    def __init__(self, row: int, column: int, rises: bool) -> None:
        self.row, self.column, self.rises = row, column, rises


def with_big_ms(
    guarded: Guarded, reaches: tuple[SparseRows, Floats], linear: LinearConstraints, bounds: Bounds
) -> LinearConstraints:
    """Return the guarded rows as linear rows, or raise Unbounded if one has no safe M.

    A row's M is the most that its sum in `reaches` can be or, if that is NaN, its own excess.
    """
    rows, guards, offsets = guarded.linear.rows, guarded.guards, guarded.offsets
    is_own = np.isnan(reaches[1])
    sums = _added(reaches[0], rows.matrix, is_own.astype(float))
    constants = np.where(is_own, -rows.upper, reaches[1])
    fewest, most = (end + offsets for end in product_ends(guards, *bounds))
    is_needed = (most > 0.5) & (fewest < 0.5) & ~(bounds[0] > bounds[1]).any()
    ms = np.where(is_needed, greatest(sums, linear, bounds), 0.0)
    for row in np.flatnonzero(np.isinf(ms)).tolist():
        ms[row] = greatest_by_lp(sums, row, linear.rows, bounds)
        if np.isinf(ms[row]):
            columns, values = sums.row(row)
            is_open = np.isinf(np.where(values > 0, bounds[1][columns], bounds[0][columns]))
            raise Unbounded(row, int(columns[is_open][0]), bool(values[is_open][0] > 0))
    noise = 4 * data_errors(np.abs(ms) + np.abs(constants))
    ms = np.where(is_needed & (np.abs(ms + constants) > noise), ms + constants, 0.0)
    ms = np.where(is_own, ms.clip(0), ms)
    ms = np.where(np.abs(ms) > WHOLE_FROM, np.ceil(ms), ms)
    return _relaxed(guarded, ms, fewest > 0.5)


def _relaxed(guarded: Guarded, ms: Floats, is_excused: np.ndarray) -> LinearConstraints:
    """Return each row with M times its guard added to its side.

    A row that the bounds always excuse becomes `guard >= 1`, since those bounds may rest on it.
    """
    linear, rows = guarded.linear, guarded.linear.rows
    own = rows.matrix.with_values(rows.matrix.values * ~is_excused[rows.matrix.rows])
    ms, side = np.where(is_excused, 1.0, ms), np.where(is_excused, -1.0, rows.upper)
    room = ms * guarded.offsets
    upper, remainders, errors = side + room, linear.remainders * ~is_excused, linear.errors.copy()
    taken = upper - side  # Knuth's two-sum gives what rounding took from the side
    remainders[1] += (side - (upper - taken)) + (room - taken)
    errors[1] += data_errors(room)
    relaxed = Rows(_added(own, guarded.guards, -ms), rows.lower, upper)
    return replace(linear, rows=relaxed, remainders=remainders, errors=errors)


def _added(matrix: SparseRows, other: SparseRows, weights: Floats) -> SparseRows:
    """Return `matrix`, with each row of `other` added to it so many times."""
    more = other.rows, other.columns, other.values * weights[other.rows]
    return SparseRows.from_entries(
        matrix.height, matrix.width, *map(np.append, matrix.entries, more)
    )
