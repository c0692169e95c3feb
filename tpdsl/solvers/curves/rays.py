"""At which quantiles a cost has no least value, because real columns can grow for ever.

Along a ray r the cost changes by `mean(r) + z*sd(r)`. So every quantile below some threshold has no
optimum, and every one above it has.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import GLOBAL_AGREEMENT, NEAR_ENDLESS
from tpdsl.search.subproblem import Point
from tpdsl.solvers.curves.critical_line import CriticalLine
from tpdsl.solvers.reals import improving_ray, recession_cone
from tpdsl.solvers.rescaling.refusals import needs_bounds
from tpdsl.support.stopping import Stop

GROWTH = 8
MOST_TRIES = 12

Widest = Callable[[Problem], Point]  # the solution of greatest sd, where the risk is bounded


@dataclass(frozen=True, eq=False)
class Ray:
    """Along `direction` the cost falls for ever, at every quantile below `threshold`."""

    direction: Floats
    threshold: float

    def is_endless_at(self, z: float) -> bool:
        return z < self.threshold + NEAR_ENDLESS * abs(self.threshold)


def safest_ray(problem: Problem, stop: Stop) -> Ray | None:
    """Of the rays along which the mean falls, the one with the least sd for that."""
    tight = tighten_bounds(problem)
    is_open = np.where(problem.means > 0, tight.lower, tight.upper)[problem.means != 0]
    if np.isfinite(is_open).all() or (ray := improving_ray(problem, stop)) is None:
        return None
    gain = float(problem.means @ ray)
    optimum = CriticalLine(_with_mean(recession_cone(problem), gain, gain)).optimum(ray, math.inf, stop)
    direction = optimum.x if optimum else ray
    sd = math.sqrt(problem.covariance.variance(direction))
    return Ray(direction, -gain / sd if sd else math.inf)


def riskiest_ray(problem: Problem, widest: Widest) -> Ray:
    """Where the mean falls along no ray, and a risky column is unbounded: the most sd for a mean."""
    free = widest(_with_mean(recession_cone(problem, 1.0), -math.inf, 0.0))
    if free.variance:
        return Ray(free.dense(problem.width), 0.0)
    found = widest(_bounded(_with_mean(recession_cone(problem), -math.inf, typical(problem.means))))
    if not found.variance:
        raise needs_bounds(problem, problem.risky_reals)
    direction = found.dense(problem.width)
    return Ray(direction, -float(problem.means @ direction) / found.sd)


def with_bounds_for(problem: Problem, z: float, known: Point, widest: Widest) -> Problem:
    """With bounded risk, and every solution that is as good as `known` at this z below 0.

    If no solution's sd is above `ratio * (mean + shift)`, and that ratio is below 1/|z|, then a good
    solution's mean is bounded. The ratio falls as the shift grows.
    """
    cost, shift = known.mean + z * known.sd, abs(known.mean - problem.offset) + known.sd
    for _ in range(MOST_TRIES):
        shift = GROWTH * (shift or typical(problem.means))
        try:
            ratio = widest(tighten_bounds(_projected(problem, shift), reals_too=True)).sd / shift
        except UnboundedRisk:
            continue
        if (share := -z * ratio * (1 + GLOBAL_AGREEMENT)) < 1:
            most = (cost - problem.offset + share * shift) / (1 - share)
            return _bounded(_with_mean(problem, -math.inf, most))
    raise needs_bounds(problem, problem.risky_reals)


def _with_mean(problem: Problem, least: float, most: float) -> Problem:
    """The limits are on the mean without its offset."""
    row = Rows(SparseRows.from_dense(problem.means[None]), np.array([least]), np.array([most]))
    return problem.with_more_rows("the mean", row)


def _bounded(problem: Problem) -> Problem:
    try:
        return tighten_bounds(problem, reals_too=True)
    except UnboundedRisk as unbounded:
        raise needs_bounds(problem, np.arange(problem.width) == unbounded.column) from None


def _projected(problem: Problem, shift: float) -> Problem:
    """Each solution times `t = shift / (mean + shift)`, a last column (Charnes and Cooper, 1962)."""
    width, rows = problem.width, problem.linear.rows
    each = np.arange(width)
    rows += Rows(SparseRows(width, width, each, each, np.ones(width)), problem.lower, problem.upper)
    scaled = Rows.of(1, (0, each, problem.means), (0, width, shift), lower=shift, upper=shift)
    for side, ends in zip(rows.sides, ((0.0, np.inf), (-np.inf, 0.0)), strict=True):
        kept = np.isfinite(side)
        count, entries = int(kept.sum()), rows.matrix.select_rows(kept).entries
        terms = entries, (np.arange(count), width, -side[kept])
        scaled += Rows.of(count, *terms, lower=ends[0], upper=ends[1])
    wider = problem.extended(np.zeros(1), np.ones(1), Rows.none()).relaxed()
    return replace(
        wider.with_more_rows("a bound on the risk", scaled),
        lower=np.append(np.where(problem.lower < 0, -np.inf, 0.0), 0.0),
        upper=np.append(np.where(problem.upper > 0, np.inf, 0.0), np.inf),
    )
