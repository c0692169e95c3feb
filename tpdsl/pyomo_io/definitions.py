"""The costs that reach an objective through defined variables, as in `total == sum(…)`."""

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats


def defined_costs(problem: Problem, columns: list[int]) -> Floats:
    """Return what each of `columns` adds to the cost through the variables that rows define.

    A variable is defined by its only equation or, if it is an unbounded real, by its only row.
    """
    rows, costs = problem.linear.rows, problem.means.copy()
    by_column, is_equation = rows.matrix.transposed(), rows.lower == rows.upper
    is_unused, is_target = np.ones(len(rows), bool), np.isin(np.arange(problem.width), columns)
    is_open = ~problem.integer & (np.isinf(problem.lower) | np.isinf(problem.upper))
    is_binary, pending = problem.binary, np.flatnonzero(costs).tolist()
    while pending:
        column = pending.pop()
        if is_target[column] or is_binary[column] or not costs[column]:
            continue
        own, values = by_column.row(column)
        fits = is_unused[own] & (is_equation[own] | (is_open[column] and len(own) == 1))
        if fits.sum() == 1:
            row = int(own[fits][0])
            others, coefficients = rows.matrix.row(row)
            costs[others] -= costs[column] / values[fits][0] * coefficients
            is_unused[row], costs[column] = False, 0.0
            pending += others.tolist()
    added: Floats = (costs - problem.means)[columns]
    return added
