"""Computing the helpers of a plan that gives only the user's own variables."""

from __future__ import annotations

import math

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats

MOST_FLIPS = 200  # each costs a check of the whole plan


def with_best_sides(problem: Problem, x: Floats, uncertainty: Floats, z: float = 0.0) -> Floats:
    """Return `x` with every helper's value. At a jump, a `piecewise` may take either of two.

    It starts with the side that costs less on average, and changes that if it then breaks fewer
    constraints, or promises more at the quantile z.
    """
    if not (logic := problem.logic):
        return x
    x = x.copy()
    x[logic.span] = problem.means[logic.span] < 0
    x, _, values = logic.completed(x, uncertainty)

    def rank(point: Floats) -> tuple[int, float]:
        promise = problem.mean(point) + z * math.sqrt(problem.covariance.variance(point))
        return sum(1 for _ in problem.violations(point, uncertainty)), promise

    jumps = values.at_jumps[:MOST_FLIPS]
    best = rank(x) if jumps else (0, 0.0)
    for column in (logic.start + logic.columns.index(ref) for ref in jumps):
        other = x.copy()
        other[column] = 1 - other[column]
        other = problem.completed(other, uncertainty)
        if (found := rank(other)) < best:
            x, best = other, found
    return x
