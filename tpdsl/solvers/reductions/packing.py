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
    """Any other Problem goes to the plain oracle as it is."""

    def __init__(self, problem: Problem, plain: Callable[[Problem], Oracle]) -> None:
        self._problem, self._items = problem, _items(problem)
        self._oracle = plain(without_symmetry(problem, self._items))

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        try:
            if not start and self._items:
                first = first_fit(self._problem, self._items, stop)
                start = first if first and subproblem.admits(first) else None
        except Stopped:
            return Reply("stopped")
        return self._oracle.solve(subproblem, start, stop)


def _items(problem: Problem) -> list[Ints]:
    """Sets of binaries in the cones, of which a row allows at most one. The largest come first."""
    rows, loads, items = problem.linear.rows, _loads(problem), []
    is_open = problem.binary & (loads > 0)
    for row in np.flatnonzero(rows.upper == 1).tolist():
        columns, values = rows.matrix.row(row)
        if len(columns) > 1 and is_open[columns].all() and (values == 1).all():
            items.append(columns)
            is_open[columns] = False
    return sorted(items, key=lambda columns: -loads[columns].max())


def _loads(problem: Problem) -> Floats:
    """What each column would take of its cones, if it were alone."""
    loads = np.zeros(problem.width)
    for cone in problem.cones:
        own = cone.means + cone.z * np.sqrt(cone.covariance.own[:-1])
        loads += sum_by(cone.support, own, problem.width)
    return loads
