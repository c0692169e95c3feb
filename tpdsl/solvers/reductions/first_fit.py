"""First fit decreasing (Johnson, 1973), with the cones as the bins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Ints, Mask
from tpdsl.search.subproblem import Point
from tpdsl.solvers.points import is_feasible, point_at
from tpdsl.support.stopping import Stop


def first_fit(problem: Problem, items: Sequence[Ints], stop: Stop) -> Point | None:
    """Every bin is opened, each item takes its first column that fits, and idle bins close."""
    if (problem.lower > problem.upper).any():
        return None
    is_item = np.isin(np.arange(problem.width), np.concatenate(items))
    least = np.clip(0.0, problem.lower, problem.upper)
    switches = np.flatnonzero(problem.binary & ~is_item & _gives_room(problem))
    x, exact = least.copy(), np.zeros(problem.width)
    x[switches] = problem.upper[switches]
    cones_of: dict[int, list[Cone]] = defaultdict(list)
    for cone in problem.cones:
        for column in cone.support.tolist():
            cones_of[column].append(cone)
    misses = problem.linear.misses(x, exact)
    for columns in items:
        stop.check()
        for column in columns[np.argsort(problem.means[columns], kind="stable")].tolist():
            x[column] = problem.upper[column]
            if x[column] and not any(cone.miss(x, exact) for cone in cones_of[column]):
                now = problem.linear.misses(x, exact)
                if (now <= misses).all():
                    misses = now
                    break
            x[column] = least[column]
    for column in switches[::-1].tolist():
        stop.check()
        x[column] = least[column]
        if problem.means[column] < 0 or not is_feasible(problem, x):
            x[column] = problem.upper[column]
    return point_at(problem, x) if is_feasible(problem, x) else None


def _gives_room(problem: Problem) -> Mask:
    """Return the columns that ease some row as they rise."""
    rows, (row, column, values) = problem.linear.rows, problem.linear.rows.matrix.entries
    eases = np.where(values < 0, np.isinf(rows.lower)[row], np.isinf(rows.upper)[row])
    return np.isin(np.arange(problem.width), column[eases])
