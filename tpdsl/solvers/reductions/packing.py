"""Items packed into bins, each with a chance constraint: a first solution, and no symmetry."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints, sum_by
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.reductions.first_fit import first_fit
from tpdsl.solvers.reductions.symmetry import without_symmetry
from tpdsl.support.stopping import Stop, Stopped


class Packing:
    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._items = problem, items_of(problem)
        self._oracle = rest(without_symmetry(problem, self._items))

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        try:
            start = start or subproblem.best_of(first_fit(self._problem, self._items, stop.whole))
        except Stopped:
            return Reply("stopped")
        return self._oracle.solve(subproblem, start, stop)


def items_of(problem: Problem) -> list[Ints]:
    """Return the sets of binaries in the cones of which a row allows one, the largest first."""
    if len(problem.cones) < 2:
        return []
    rows, loads, items = problem.linear.rows, _loads(problem), []
    is_open = problem.binary & (loads > 0)
    for row in np.flatnonzero(rows.upper == 1).tolist():
        columns, values = rows.matrix.row(row)
        if len(columns) > 1 and is_open[columns].all() and (values == 1).all():
            items.append(columns)
            is_open[columns] = False
    return sorted(items, key=lambda columns: -loads[columns].max())


def _loads(problem: Problem) -> Floats:
    """Return what each column would take of its cones, if it were alone."""
    loads = np.zeros(problem.width)
    for cone in problem.cones:
        own = cone.means + cone.z * np.sqrt(cone.covariance.own[:-1])
        loads += sum_by(cone.support, own, problem.width)
    return loads
