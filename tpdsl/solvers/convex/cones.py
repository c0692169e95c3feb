"""The best values of the real columns once the integers are fixed, where cones hold them.

Clarabel finds a point near the optimum, and Newton's method finishes. Where that does not converge,
as at the apex of a cone, an exact LP over tangents must confirm it. That LP also proves that there
is no solution.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tpdsl.formulations.presolve.units import implied_units
from tpdsl.formulations.variance.diagonal_split import square_root
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import APEX, CURVE_PRECISION
from tpdsl.solvers.convex.interior_point import Near, near_optimum
from tpdsl.solvers.convex.newton import Curved, polished
from tpdsl.solvers.convex.qp import Qp
from tpdsl.solvers.points import uncertainty
from tpdsl.solvers.reals import RealColumns, Settling, Unbounded
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop

MOST_ROUNDS = 200
ROUNDS_APART = 20  # between tries with Clarabel, in units from the best point so far
KEPT_CHOICES = 64
NEIGHBOURHOOD = 16  # times a solution's own sizes. By convexity, no gain within it means none


def real_columns(problem: Problem) -> Settling:
    return ConicColumns(problem) if problem.has_real_cones else RealColumns(problem)


class ConicColumns:
    def __init__(self, problem: Problem) -> None:
        cones = [cone for cone in problem.cones if not problem.integer[cone.support].all()]
        self._straight = [cone for cone in cones if problem.integer[cone.risky].all()]
        self._cones = [cone for cone in cones if cone not in self._straight]
        self._problem = replace(problem.with_certain_costs(problem.means), others=self._cones)
        self._known: dict[bytes, Floats | None] = {}

    def settle(self, x: Floats, has_costs: bool, stop: Stop) -> bool:
        """As that of RealColumns."""
        key = np.append(x[self._problem.integer], has_costs).tobytes()
        if key not in self._known:
            if len(self._known) >= KEPT_CHOICES:
                del self._known[next(iter(self._known))]
            self._known[key] = self._optimum(self._for_choice(x, has_costs), x.copy(), stop)
        if (found := self._known[key]) is not None:
            x[:] = found
        return found is not None

    def _for_choice(self, x: Floats, has_costs: bool) -> Problem:
        """A cone whose sd is on integers alone is now a linear row."""
        problem = replace(self._problem, means=self._problem.means * has_costs, offset=0.0)
        for cone in self._straight:
            constant = np.append(np.zeros(len(cone.support)), cone.sd(x))
            problem = replace(problem, linear=cone.add_row(problem.linear, constant))
        return problem

    def _optimum(self, problem: Problem, x: Floats, stop: Stop) -> Floats | None:
        if not self._cones:
            return x if RealColumns(problem).settle(x, True, stop) else None
        cuts, best, units = Rows.none(), None, self._units
        for turn in range(MOST_ROUNDS):
            outer = _around(problem, best, units).with_more_rows("a tangent", cuts)
            try:
                if not RealColumns(outer).settle(x, True, stop):
                    return best
                floor = problem.mean(x)
            except Unbounded:
                floor = -math.inf
            broken = [cone for cone in self._cones if cone.miss(x, uncertainty(problem, x))]
            if floor > -math.inf and not broken:
                return x
            if best is not None and problem.mean(best) <= floor + self._precision(problem, best):
                return best
            cuts = sum((cone.row(cone.slopes(x)) for cone in broken), cuts)
            if turn % ROUNDS_APART == 0:
                units = _near_sizes(problem, x if best is None else best, units) if turn else units
                qp = Qp.of(problem, x, units)
                sums = [_on_qp(curved, qp, x * problem.integer) for curved in self._curved]
                near = near_optimum(qp, problem.means[qp.columns], stop, sums)
                if "DualInfeasible" in near.status and floor == -math.inf:
                    raise Unbounded
                cuts = sum(map(_dual_cut, self._curved, near.duals), cuts)
                found, is_optimal = self._polish(problem, qp, near, x, units, stop)
                if is_optimal:
                    return found
                if found is not None and (best is None or problem.mean(found) < problem.mean(best)):
                    best = found
                    cuts = sum((cone.row(cone.slopes(found)) for cone in self._cones), cuts)
            elif not broken:
                break
        raise SolverFailure(
            f"the real variables in {self._cones[0].element} were not found to full precision. "
            "Bound them, or choose units that bring the model's numbers closer"
        )

    def _polish(
        self, problem: Problem, qp: Qp, near: Near, x: Floats, units: Floats, stop: Stop
    ) -> tuple[Floats | None, bool]:
        """A solution, if one is found, and whether it is known to be the optimum."""
        if not near.iterate:
            return None, False
        x = x * problem.integer
        x[qp.columns] = near.iterate.values[: qp.width]
        cones = [replace(c, multiplier=d[0]) for c, d in zip(self._curved, near.duals, strict=True)]
        sizes = np.maximum(np.abs(x), units * ~problem.integer)
        at_apex = [replace(c, is_at_apex=_is_at_apex(c.cone, x, sizes)) for c in cones]
        has_apex = any(curved.is_at_apex for curved in at_apex)
        found = polished(problem, at_apex, x, units, stop)[0] if has_apex else None
        other, has_converged = polished(problem, cones, x, units, stop)
        if found is None or (other is not None and self._is_better(problem, other, found)):
            is_sure = has_converged and "Solved" in near.status and not has_apex
            return other, is_sure or (other is not None and not problem.means.any())
        return found, not problem.means.any()

    def _is_better(self, problem: Problem, x: Floats, other: Floats) -> bool:
        return problem.mean(x) < problem.mean(other) - self._precision(problem, other) / 2

    def _precision(self, problem: Problem, x: Floats) -> float:
        costs = np.abs(problem.means) * ~problem.integer
        least = (costs * self._units)[costs > 0].min(initial=math.inf)
        return float(CURVE_PRECISION / 4 * (costs @ np.abs(x) or least))

    @cached_property
    def _units(self) -> Floats:
        return implied_units(self._problem)

    @cached_property
    def _curved(self) -> list[Curved]:
        one = self._problem.width
        return [Curved(c, c.spread(square_root(c.covariance), one)) for c in self._cones]


def _around(problem: Problem, x: Floats | None, units: Floats) -> Problem:
    if x is None:
        return problem
    reach = np.where(problem.integer, np.inf, NEIGHBOURHOOD * np.maximum(np.abs(x), units))
    lower, upper = np.maximum(problem.lower, x - reach), np.minimum(problem.upper, x + reach)
    return replace(problem, lower=lower, upper=upper)


def _near_sizes(problem: Problem, x: Floats, units: Floats) -> Floats:
    """Units in which x is about 1, or the largest of it where it is 0."""
    ratios = np.abs(x) / units * ~problem.integer
    largest = ratios.max() or 1.0
    return np.where(
        problem.integer, 1.0, units * np.where(ratios > APEX * largest, ratios, largest)
    )


def _is_at_apex(cone: Cone, x: Floats, sizes: Floats) -> bool:
    gross = np.sqrt(cone.covariance.own) @ cone.local(sizes)
    slack = cone.side - float(cone.means @ x[cone.support])
    return bool(max(cone.sd(x), slack / cone.z) <= APEX * gross)


def _on_qp(curved: Curved, qp: Qp, whole: Floats) -> SparseRows:
    """Its slack and z times its sums, over the columns of the Qp and a last one that is 1."""
    cone, sums, one = curved.cone, curved.sums, len(whole)
    rows = np.concatenate([np.zeros(len(cone.support) + 1, int), sums.rows + 1])
    columns = np.concatenate([cone.support, [one], sums.columns])
    values = np.concatenate([-cone.means, [cone.side], cone.z * sums.values])
    places, factors = np.full(one + 1, qp.width), np.append(whole, 1.0)
    places[qp.columns], factors[qp.columns] = np.arange(qp.width), 1.0
    entries = rows, places[columns], values * factors[columns]
    return SparseRows.from_entries(sums.height + 1, qp.width + 1, *entries)


def _dual_cut(curved: Curved, dual: Floats) -> Rows:
    """No norm is below its product with a vector of length at most 1."""
    length = max(dual[0], float(np.linalg.norm(dual[1:])))
    if not 0 < length < math.inf:
        return Rows.none()
    slopes = curved.sums.transposed_times(-dual[1:] / length)
    return curved.cone.row(np.append(slopes[curved.cone.support], slopes[-1]))
