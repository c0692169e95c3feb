"""Narrowing the bounds of general integers to what the rows allow.

A risky integer must have bounds, so people invent generous ones, and every formulation's size and
accuracy depend on them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.compiler.problem import Problem
from tpdsl.compiler.sparse import Floats, sum_by

ROUNDS = 5


def with_tight_bounds(problem: Problem) -> Problem:
    general = problem.integer & (problem.upper - problem.lower > 1)
    if not (general & problem.covariance.risky).any():
        return problem
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for _ in range(ROUNDS):
        _narrow(problem, problem.rows.values, problem.row_upper, lower, upper)
        _narrow(problem, -problem.rows.values, -problem.row_lower, lower, upper)
    if (lower > upper).any():
        return problem  # infeasible, which the solver will find
    lower, upper = (
        np.where(general, np.ceil(lower), problem.lower),
        np.where(general, np.floor(upper), problem.upper),
    )
    return replace(problem, lower=lower, upper=upper)


def _narrow(problem: Problem, values: Floats, side: Floats, lower: Floats, upper: Floats) -> None:
    """In each row `values·x <= side`, a term can take only the room that the others leave."""
    rows, columns, count = problem.rows.rows, problem.rows.columns, len(side)
    least = values * np.where(values > 0, lower[columns], upper[columns])
    is_open = np.isinf(least)
    least[is_open] = 0.0
    is_usable = (np.bincount(rows[is_open], minlength=count)[rows] == is_open) & np.isfinite(side)[
        rows
    ]
    side = np.where(np.isfinite(side), side, 0.0)
    margin = 1e-7 * (np.abs(side) + sum_by(rows, np.abs(least) + np.abs(values), count))
    limit = ((side + margin - sum_by(rows, least, count))[rows] + least) / values
    above, below = is_usable & (values > 0), is_usable & (values < 0)
    np.minimum.at(upper, columns[above], limit[above])
    np.maximum.at(lower, columns[below], limit[below])
