"""From a solver's numbers to a Point: rounded, checked against the Problem, and valued afresh."""

from __future__ import annotations

import numpy as np

from tpdsl.compiler.problem import Problem
from tpdsl.compiler.sparse import Floats, Mask
from tpdsl.lowering.cycles import is_whole
from tpdsl.search.subproblem import Point

# How far a row may be broken, relative to its terms. Real columns come from an LP, with its errors.
WHOLE_TOLERANCE = 1e-12
REAL_TOLERANCE = 1e-8


def point_at(problem: Problem, x: Floats) -> Point:
    columns = np.flatnonzero(x)
    return Point(problem.mean(x), problem.covariance.variance(x), columns, x[columns])


def is_feasible(problem: Problem, x: Floats) -> bool:
    return not broken_rows(problem, x).any() and all(is_whole(g, x) for g in problem.graphs)


def broken_rows(problem: Problem, x: Floats) -> Mask:
    totals, sizes = problem.rows.times(x), problem.rows.magnitudes(x)
    room = WHOLE_TOLERANCE * sizes
    if not problem.integer.all():
        real = real_coefficients(problem)
        room = np.where(real > 0, REAL_TOLERANCE * (sizes + real), room)
    return (totals < problem.row_lower - room) | (totals > problem.row_upper + room)


def real_coefficients(problem: Problem) -> Floats:
    """Each row's sum of absolute coefficients on real columns."""
    return problem.rows.magnitudes(np.where(problem.integer, 0.0, 1.0))
