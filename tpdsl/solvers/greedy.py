"""A greedy solution, for a run that was stopped before any solver found one."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, sum_by
from tpdsl.search.subproblem import Point
from tpdsl.solvers.points import is_feasible, point_at


def greedy_point(problem: Problem) -> Point | None:
    """Return a greedy solution of integers, or None unless taking nothing or all is feasible."""
    if not problem.integer.all() or (problem.lower > problem.upper).any():
        return None
    nothing = np.clip(0.0, problem.lower, problem.upper)
    everything = np.where(np.isinf(problem.upper), nothing, problem.upper)
    start = next((x for x in (nothing, everything) if is_feasible(problem, x)), None)
    return (
        None if start is None else point_at(problem, problem.completed(_improved(problem, start)))
    )


def _improved(problem: Problem, start: Floats) -> Floats:
    """Move columns to their cheaper bound, by their gain for the room that they take."""
    rows, columns, values = (matrix := problem.linear.rows.matrix).entries
    cheaper = np.where(problem.means < 0, problem.upper, problem.lower)
    movable = np.flatnonzero((problem.means != 0) & np.isfinite(cheaper))
    shares = np.abs(values) / sum_by(rows, np.abs(values), matrix.height)[rows]
    room = sum_by(columns, shares, problem.width)[movable]
    order = movable[np.argsort(room / np.abs(problem.means[movable]))]

    def moved(count: int) -> Floats:
        x = start.copy()
        x[order[:count]] = cheaper[order[:count]]
        return x

    counts = range(1, len(order) + 1)
    return moved(bisect_left(counts, True, key=lambda k: not is_feasible(problem, moved(k))))
