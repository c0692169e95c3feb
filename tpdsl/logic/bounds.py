"""Pass 3: the tightest bounds that the declarations and the rows give, and so each big M."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tpdsl.problem.bounds import least_by_lp, propagate
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.logic.logic import Guarded
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Mask, SparseRows, sum_by
from tpdsl.problem.tolerances import FLOAT_ERROR

ROUNDS = 2  # the second passes on what the first found for the helpers

Bounds = tuple[Floats, Floats]


def implied_bounds(
    linear: LinearConstraints,
    guarded: Guarded,
    integer: Mask,
    bounds: Bounds,
    with_helpers: Callable[[Floats, Floats], Bounds],
) -> Bounds:
    """Return the bounds that the rows imply. `with_helpers` passes them on to the helpers."""
    lower, upper = _within_alternatives(guarded, *bounds)
    for _ in range(ROUNDS):
        lower, upper = with_helpers(*propagate(linear, integer, lower, upper))
    return lower, upper


def _within_alternatives(guarded: Guarded, lower: Floats, upper: Floats) -> Bounds:
    """Return the bounds that hold at both values of a binary, as in `x == 0 or 5 <= x <= 9`."""
    rows, guards = guarded.linear.rows, guarded.guards
    is_single = (np.diff(rows.matrix.starts) == 1) & (np.diff(guards.starts) == 1)
    rows, guards = rows.select(is_single), guards.select_rows(is_single)
    is_on = guarded.offsets[is_single] + guards.values == 0  # the row holds where the binary is 1
    is_off = guarded.offsets[is_single] == 0
    columns, values = rows.matrix.columns, rows.matrix.values
    keys, ends = (
        2 * (guards.columns * len(lower) + columns) + (values > 0),
        rows.upper / abs(values),
    )
    pairs, at_on, at_off = np.intersect1d(keys[is_on], keys[is_off], return_indices=True)
    loosest = np.maximum(ends[is_on][at_on], ends[is_off][at_off])
    both = np.array([-lower, upper])
    np.minimum.at(both, (pairs % 2, pairs // 2 % len(lower)), loosest)
    return -both[0], both[1]


def product_ends(matrix: SparseRows, lower: Floats, upper: Floats) -> Bounds:
    """Return the least and the greatest value of each row's sum within the bounds."""
    rows, columns, values = matrix.entries
    ends = values * lower[columns], values * upper[columns]
    least, most = np.minimum(*ends), np.maximum(*ends)
    return sum_by(rows, least, matrix.height), sum_by(rows, most, matrix.height)


def greatest(sums: SparseRows, linear: LinearConstraints, bounds: Bounds) -> Floats:
    """Return the most that each sum can be, by the bounds or by a row on the very same sum."""
    most = product_ends(sums, *bounds)[1]
    rows, is_long = linear.rows, np.diff(sums.starts) > 1
    own, theirs = _signatures(sums), _signatures(rows.matrix)
    rivals: dict[float, list[int]] = {}
    for row in np.flatnonzero(np.isin(theirs, own[is_long])).tolist():
        rivals.setdefault(theirs[row], []).append(row)
    for at in np.flatnonzero(is_long & np.isin(own, list(rivals))).tolist():
        columns, values = sums.row(at)
        for row in rivals[own[at]]:
            others, weights = rows.matrix.row(row)
            ratio = values[0] / weights[0]
            if np.array_equal(columns, others) and np.allclose(
                values, ratio * weights, FLOAT_ERROR, 0
            ):
                most[at] = min(most[at], (ratio * rows.sides[:, row]).max())
    return most


def _signatures(matrix: SparseRows) -> Floats:
    """Rows that are multiples of each other get the same number. An empty row gets NaN."""
    weights = np.sqrt(np.arange(2.0, matrix.width + 2))
    firsts = np.append(matrix.values, 0.0)[matrix.starts[:-1]]
    firsts[np.diff(matrix.starts) == 0] = np.nan
    signatures: Floats = (matrix.times(weights) / firsts).astype(np.float32).astype(float)
    return signatures


def greatest_by_lp(sums: SparseRows, at: int, rows: Rows, bounds: Bounds) -> float:
    """Return the most that one sum can be under all the rows, with room for the LP's tolerances."""
    columns, values = sums.row(at)
    costs = np.zeros(len(bounds[0]))
    costs[columns] = -values
    most = -least_by_lp(costs, rows, *bounds)
    return 0.0 if most == -math.inf else most + abs(most) / 1024 + 2.0**-12
