"""From a solver's numbers to a Point: checked against the Problem, and valued afresh."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import LP_NOISE
from tpdsl.search.subproblem import Point


@dataclass(frozen=True, eq=False)
class Columns:
    """Maps between the columns of a presolved Problem and those of the whole one.

    The presolved Problem starts with the columns `kept`, in these `units`. The others are `fixed`.
    """

    fixed: Floats
    kept: Ints
    units: Floats

    def expand(self, x: Floats) -> Floats:
        whole = self.fixed.copy()
        whole[self.kept] = x[: len(self.kept)] * self.units
        return whole

    def contract(self, point: Point) -> Floats:
        return point.dense(len(self.fixed))[self.kept] / self.units


def point_at(problem: Problem, x: Floats) -> Point:
    columns = np.flatnonzero(x)
    return Point(problem.mean(x), problem.covariance.variance(x), columns, x[columns])


def without_dust(problem: Problem, x: Floats, units: Floats) -> Floats:
    """Return x with 0 for each real that is only what rounding left of it, if the rows allow."""
    clean = np.where(np.abs(x) <= LP_NOISE * units, np.clip(0.0, problem.lower, problem.upper), x)
    return clean if (clean != x).any() and is_feasible(problem, clean) else x


def is_feasible(problem: Problem, x: Floats) -> bool:
    return not any(problem.violations(x, problem.uncertainty(x)))


def carried_over(points: list[Point], source: Problem, problem: Problem) -> Iterator[Point]:
    """Those of another Problem on the same columns that are feasible in this one."""
    names = [[(block.name, block.keys) for block in p.variables] for p in (source, problem)]
    if source.width != problem.width or names[0] != names[1]:
        return
    for point in dict.fromkeys(points):
        x = problem.completed(point.dense(problem.width))
        is_within = (problem.lower <= x) & (x <= problem.upper) & ~(problem.integer & (x % 1 > 0))
        if is_within.all() and is_feasible(problem, x):
            yield point_at(problem, x)
