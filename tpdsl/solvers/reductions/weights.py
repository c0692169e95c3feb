"""The least `mean + z*sd` from a few sums `mean + w*variance`, where the variance is linear.

Such a sum keeps the structure of the model. A lower bound g on it shows that a solution of variance
v has a mean of at least `g - w*v`. Under several such lines, `mean + z*sd` is least at a corner.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.search.geometry import rounding_error
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem, listed
from tpdsl.support.stopping import Stop


class Weights:
    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        self._inner = rest(problem)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        z, floors = subproblem.sd_weight, {0.0: subproblem.mean_floor}
        if not (z > 0 and start and start.sd and math.isfinite(floors[0.0])):
            return self._inner.solve(subproblem, start, stop)
        points, replies, tried = [start], [Reply("optimal")], set[float]()
        while True:
            best = min(points, key=subproblem.value)
            value, (bound, sd) = subproblem.value(best), _lowest_corner(floors, z)
            gap = subproblem.gap_at(value)
            weight = _chord(floors, points, z, value - gap, sd)
            is_proven = bound >= value - gap - rounding_error(best.mean, z * best.sd)
            if is_proven or weight in tried or not replies[-1].is_optimal:
                break
            tried.add(weight)
            weighted = Subproblem(1.0, variance_weight=weight, absolute_gap=gap / 2)
            replies.append(
                reply := self._inner.solve(weighted, min(points, key=weighted.value), stop)
            )
            points += filter(None, [reply.point])
            floors[weight] = (
                weighted.value(points[-1]) - gap / 2 if reply.is_optimal else reply.bound
            )
        solvers = listed(reply.solver for reply in replies)
        if is_proven or replies[-1].is_optimal:
            return Reply("optimal", best, solver=solvers, formulation="linear")
        return replace(replies[-1], point=best, bound=bound, solver=solvers)


def _lowest_corner(floors: dict[float, float], z: float) -> tuple[float, float]:
    """Return the least `mean + z*sd` that these lines allow, and the sd at which it is."""
    weights, totals = np.array([line for line in floors.items() if math.isfinite(line[1])]).T
    first, second = np.triu_indices(len(weights), 1)
    crossings = (totals[first] - totals[second]) / (weights[first] - weights[second])
    variances = np.append(0.0, crossings[crossings > 0])
    values = (totals - np.outer(variances, weights)).max(axis=1) + z * np.sqrt(variances)
    return float(values.min()), math.sqrt(variances[values.argmin()])


def _chord(
    floors: dict[float, float], points: list[Point], z: float, value: float, sd: float
) -> float:
    """Return the weight whose line could rule out the whole open interval around this sd.

    The interval ends at the sd of a known solution, or where `g - w*sd² + z*sd` is `value`.
    """
    ends = [0.0, *(point.sd for point in points)]
    for weight, total in floors.items():
        if (square := z * z + 4 * weight * (total - value)) >= 0:
            far = z + math.sqrt(square)
            ends += [2 * (value - total) / far, far / (2 * weight) if weight else math.inf]
    low, high = max(end for end in ends if end <= sd), min(end for end in ends if end > sd)
    return z / (low + (high if high < math.inf else sd))
