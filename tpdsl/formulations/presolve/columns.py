"""Taking out the columns that are fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sparse import Floats, Mask, SparseRows


def substitute_fixed_columns(problem: Problem) -> Problem:
    """Their terms go into the sides and the offset. A big M that is off leaves no trace."""
    linear, matrix = problem.linear, problem.linear.rows.matrix
    is_fixed = problem.lower == problem.upper
    x = np.where(is_fixed, problem.lower, 0.0)
    residuals, errors = linear.residuals(matrix.values * x[matrix.columns])
    matrix = matrix.with_values(matrix.values * ~is_fixed[matrix.columns])
    is_moved = (residuals != linear.rows.sides) | (np.diff(matrix.starts) == 0)
    rows = Rows(matrix, *(residuals + OUTWARDS * errors * is_moved))
    means = np.where(is_fixed, 0.0, problem.means)
    return replace(problem.with_widened_rows(rows, errors), means=means, offset=problem.mean(x))


def without_fixed_columns(problem: Problem) -> tuple[Problem, Mask]:
    """After `substitute_fixed_columns`: a Problem over the columns that the mask keeps.

    One more column, fixed at 1, carries the risk of the others.
    """
    kept = problem.lower < problem.upper
    for other in problem.others:
        kept[other.columns] |= problem.lower[other.columns] != 0
    x, covariance = np.where(kept, 0.0, problem.lower), problem.covariance
    if kept.all():
        return problem, kept
    smaller = problem.restricted(kept)
    if kept.any() and not x[covariance.risky].any():
        return smaller, kept
    last, shared = smaller.width, covariance.factors.times(x)
    unshared = replace(covariance, factors=SparseRows.from_entries(0, problem.width))
    risk = Covariance(
        np.append(smaller.covariance.diagonal, unshared.variance(x)),
        replace(
            _with_column(smaller.covariance.pairs, unshared.times(x)[kept], last), height=last + 1
        ),
        _with_column(smaller.covariance.factors, shared, last),
    )
    one = np.ones(1)
    wider = smaller.extended(one, one, smaller.linear.rows)
    linear = replace(wider.linear, errors=smaller.linear.errors)
    return replace(wider, linear=linear, covariance=risk), kept


def _with_column(matrix: SparseRows, values: Floats, column: int) -> SparseRows:
    added = np.arange(len(values)), np.full(len(values), column), values
    entries = map(np.append, matrix.entries, added)
    return SparseRows.from_entries(matrix.height, column + 1, *entries)
