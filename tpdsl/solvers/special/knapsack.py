"""Dynamic programming over profits, for the best mean of a knapsack whose weights are any numbers.

Where weights and profits are nearly in proportion, a branch and bound may take seconds for this.
"""

from __future__ import annotations

import numpy as np

from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, sum_by
from tpdsl.problem.steps import common_step
from tpdsl.problem.tolerances import DATA_ERROR

MOST_ROWS = 2  # a chord's row comes with the one that leaves out the sd
MOST_CELLS = 50_000_000


def best_by_table(problem: Problem, lower: Floats, upper: Floats) -> Floats | None:
    """Return the best x within the bounds and the last row, or None if it is no small knapsack."""
    linear, rows, is_free = problem.linear, problem.linear.rows, lower < upper
    is_plain = problem.has_only(LinearConstraints) and problem.binary.all()
    if not (is_plain and 0 < len(rows) <= MOST_ROWS and rows.upper[-1] < np.inf):
        return None
    step = common_step(np.unique(problem.means[is_free & (problem.means != 0)]).tolist())
    if not step or is_free.sum() * np.abs(problem.means[is_free]).sum() > MOST_CELLS * step:
        return None
    # From the dearest choice, each move gains.
    x, moves = np.where(problem.means > 0, upper, lower), np.where(problem.means > 0, -1.0, 1.0)
    weights, free = sum_by(*rows.matrix.row(len(rows) - 1), problem.width), np.flatnonzero(is_free)
    gains = np.rint(np.abs(problem.means[free]) / step).astype(int).tolist()
    least, is_taken = np.append(0.0, np.full(sum(gains), np.inf)), []
    for gain, weight in zip(gains, (weights * moves)[free].tolist(), strict=True):
        moved = least[: len(least) - gain] + weight
        is_taken.append(moved < least[gain:])
        np.minimum(least[gain:], moved, out=least[gain:])
    room = rows.upper[-1] + linear.remainders[1, -1] + linear.errors[1, -1] - weights @ x
    total = int(
        np.flatnonzero(least <= room + 2 * DATA_ERROR * np.abs(weights).sum()).max(initial=0)
    )
    for column, gain, taken in reversed(list(zip(free, gains, is_taken, strict=True))):
        if total >= gain and taken[total - gain]:
            x[column], total = x[column] + moves[column], total - gain
    return x
