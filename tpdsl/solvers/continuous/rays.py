"""At which quantiles a cost has no least value, because real columns can grow for ever.

Along a ray r the cost changes by `mean(r) + z*sd(r)`. So every quantile below some threshold has no
optimum, and every one above it has.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.formulations.presolve.units import in_units
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import GLOBAL_AGREEMENT, NEAR_ENDLESS
from tpdsl.search.subproblem import Point
from tpdsl.solvers.continuous.cones import epigraph, real_columns
from tpdsl.solvers.continuous.critical_line import CriticalLine
from tpdsl.solvers.continuous.reals import Unbounded, improving_ray, recession_cone
from tpdsl.support.stopping import Stop

GROWTH = 8
MOST_TRIES = 12
SPARE = 2.0**-10  # of a bound that a cone program gave
RISKLESS_RATIO = 1e7  # of a mean to an sd that may be only the rounding of a perfect hedge

Widest = Callable[[Problem, Stop], Point]  # the solution of greatest sd, where the risk is bounded


@dataclass(frozen=True, eq=False)
class Ray:
    """Along `direction` the cost falls for ever, at every quantile below `threshold`."""

    direction: Floats
    threshold: float

    def is_endless_at(self, z: float) -> bool:
        return z < self.threshold + NEAR_ENDLESS * abs(self.threshold)


class Rays:
    """Finds the rays of a Problem's relaxation, in units near the columns' sizes, once each."""

    def __init__(self, problem: Problem, units: Floats, widest: Widest) -> None:
        self._problem, self._units, self._widest = problem, units, widest
        self._scaled = in_units(problem.relaxed(), units)
        self._found: dict[str, Ray | None] = {}

    def safest(self, stop: Stop) -> Ray | None:
        """Return the ray with the least sd for each unit by which the mean falls, or None."""
        if "safest" not in self._found:
            self._found["safest"] = self._safest(stop)
        return self._found["safest"]

    def riskiest(self, stop: Stop) -> Ray | None:
        """Return the ray with the most sd for its rise in the mean, given that no mean falls."""
        if "riskiest" not in self._found:
            self._found["riskiest"] = self._riskiest(stop)
        return self._found["riskiest"]

    def with_bounded_risk(self, z: float, known: Point, stop: Stop) -> Problem:
        """Return the Problem with a cap on the mean that keeps all solutions as good as `known`.

        z is below 0 and has an optimum. If no sd is above `ratio * (mean + shift)`, with a ratio
        below 1/|z|, then a good solution's mean is bounded. The ratio falls as the shift grows.
        """
        ray, problem = self.riskiest(stop), self._problem
        if not ray:
            return problem
        mean = known.mean - problem.offset
        shift = abs(mean) + known.sd or typical(self._scaled.means)
        for _ in range(MOST_TRIES):
            shift *= GROWTH
            with suppress(UnboundedRisk):
                ratio = self._widest(_projected(self._scaled, shift), stop).sd / shift
                if (share := -z * ratio * (1 + GLOBAL_AGREEMENT)) < 1:
                    most = (mean + z * known.sd + share * shift) / (1 - share)
                    return _with_mean(problem, -math.inf, most)
        is_open = problem.risky_reals & np.isinf(problem.upper - problem.lower)
        raise UnboundedRisk(int(is_open.argmax()))

    def _safest(self, stop: Stop) -> Ray | None:
        problem, tight = self._scaled, tighten_bounds(self._scaled)
        cheapest = np.where(problem.means > 0, tight.lower, tight.upper)[problem.means != 0]
        if np.isfinite(cheapest).all():
            return None
        if (ray := improving_ray(problem, stop, real_columns)) is None:
            return None
        gain = float(problem.means @ ray)
        rays = _with_mean(recession_cone(problem), gain, gain)
        if rays.nonlinear:
            is_met = real_columns(epigraph(rays, 0.0, 1.0)).settle(
                x := np.append(ray, 0), True, stop
            )
            return self._ray(x[:-1] if is_met else ray)
        optimum = CriticalLine(rays).optimum(ray, math.inf, stop)
        return self._ray(ray if optimum is None else optimum)

    def _riskiest(self, stop: Stop) -> Ray | None:
        """A ray with risk has, almost surely, some covariance with a direction drawn at random."""
        problem = self._scaled
        with suppress(UnboundedRisk):
            tighten_bounds(problem, reals_too=True)
            return None
        if problem.nonlinear:
            self._problem = _bounded_by_cones(self._problem, stop)
            return None
        level = _with_mean(problem, -math.inf, 0.0)
        slopes = problem.covariance.times(np.random.default_rng(0).normal(size=problem.width))
        for costs in (slopes, -slopes):
            ray = improving_ray(level.with_certain_costs(costs), stop)
            if ray is not None and problem.covariance.variance(ray):
                return Ray(ray * self._units, 0.0)
        cone = _with_mean(recession_cone(problem), -math.inf, typical(problem.means))
        return self._ray(self._widest(cone, stop).dense(problem.width))

    def _ray(self, scaled: Floats) -> Ray:
        rise = float(self._scaled.means @ scaled)
        sd = math.sqrt(self._scaled.covariance.variance(scaled))
        if abs(rise) >= RISKLESS_RATIO * sd:
            return Ray(scaled * self._units, math.inf if rise < 0 else -math.inf)
        return Ray(scaled * self._units, -rise / sd)


def _bounded_by_cones(problem: Problem, stop: Stop) -> Problem:
    """Each risky column gets the bounds of the relaxation, or UnboundedRisk is raised."""
    bounds, x = np.array([problem.lower, problem.upper]), np.zeros(problem.width)
    for side, column in np.argwhere(np.isinf(bounds) & problem.covariance.risky).tolist():
        costs = np.where(np.arange(problem.width) == column, 1.0 - 2 * side, 0.0)
        try:
            real_columns(problem.relaxed().with_certain_costs(costs)).settle(x, True, stop)
        except Unbounded:
            raise UnboundedRisk(column) from None
        bounds[side, column] = x[column] - costs[column] * SPARE * np.abs(x[column])
    return replace(problem, lower=bounds[0], upper=bounds[1])


def _with_mean(problem: Problem, least: float, most: float) -> Problem:
    """Return the Problem with these limits on its mean, which here leaves out the offset."""
    row = Rows(SparseRows.from_dense(problem.means[None]), np.array([least]), np.array([most]))
    return problem.with_more_rows("the mean", row)


def _projected(problem: Problem, shift: float) -> Problem:
    """Scale each solution by a last column, `shift / (mean + shift)` (Charnes and Cooper)."""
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
