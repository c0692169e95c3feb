"""One convex program over the real columns, solved to full precision.

Clarabel finds a point near the optimum, and Newton's method finishes. Where that proves nothing, as
at the apex of a cone, an exact LP over tangents must confirm it. That LP also proves that there is
no solution.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows, sum_by
from tpdsl.problem.tolerances import APEX, CURVE_PRECISION
from tpdsl.solvers.continuous.interior_point import near_optimum
from tpdsl.solvers.continuous.newton import Curved, Newton
from tpdsl.solvers.continuous.outline import Outline, multipliers_of, renewed, rows_of
from tpdsl.solvers.continuous.qp import Qp
from tpdsl.solvers.continuous.reals import RealColumns, Unbounded
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop

MOST_TRIES = 8  # with Clarabel, each in units from its last point
ROUNDS_APART = 20  # of tangents, between those
NEIGHBOURHOOD = 16  # times a solution's own sizes. By convexity, no gain within it means none


class ConeProgram:
    """The Problem has certain costs, and no constraints but linear rows and nonlinear ones.

    Clarabel takes the cones as they are, and each smooth constraint as its outline.
    """

    def __init__(
        self, problem: Problem, cones: Sequence[Curved], units: Floats, stop: Stop
    ) -> None:
        self._problem, self._cones, self._units, self._stop = problem, cones, units, stop
        self._cuts, self._outlines = Rows.none(), list[Outline]()
        self._best: Floats | None = None
        self._last: Floats | None = None  # Clarabel's
        self._claimed = -math.inf  # the least cost where Clarabel is sure of it, and inf for none

    def optimum(self, x: Floats) -> Floats | None:
        """Return the best solution with the integers of x, or None. It may raise Unbounded."""
        problem, tries = self._problem, 0
        self._outlines = [Outline.first(constraint, x) for constraint in problem.smooth]
        for turn in count():
            is_local, floor = self._best is not None, self._relax(x)
            if floor == math.inf or self._reaches(floor):
                return self._best
            uncertainty = problem.uncertainty(x)
            broken = [each for each in problem.nonlinear if any(each.violations(x, uncertainty))]
            if floor > -math.inf and not broken:
                if not is_local:
                    return x
                self._consider(x.copy())
            self._add_tangents(broken, x)
            if turn % ROUNDS_APART and broken:
                continue
            if (tries := tries + 1) > MOST_TRIES:
                break
            if self._approach(x, floor, tries == 1) or (not is_local and self._reaches(floor)):
                return self._best
        if self._is_as_claimed:
            return self._best
        raise SolverFailure(
            f"the real variables in {problem.nonlinear[0].element} were not found to full "
            "precision. Bound them, or choose units that bring the model's numbers closer"
        )

    def _relax(self, x: Floats) -> float:
        """The least cost under the tangents near the best solution, or -inf. It writes x."""
        outer = _around(self._problem, self._best, self._units)
        outer = outer.with_more_rows("a tangent", self._cuts + rows_of(self._outlines))
        try:
            is_met = RealColumns(outer).settle(x, True, self._stop)
        except Unbounded:
            return -math.inf
        except SolverFailure:  # tangents that nearly agree can be too much for the LP
            return self._claimed if self._is_as_claimed else -math.inf
        return outer.mean(x) if is_met else math.inf

    def _approach(self, x: Floats, floor: float, is_first: bool) -> bool:
        """Run Clarabel and Newton's method, and say whether they have proven the best solution."""
        problem, stop = self._problem, self._stop
        units = self._units if self._last is None else _near_sizes(problem, self._last, self._units)
        outer = problem.with_more_rows("a tangent", rows_of(self._outlines))
        qp, x = Qp.of(outer, x, units), x * problem.integer
        sums = [_on_qp(curved, qp, x) for curved in self._cones]
        near = near_optimum(qp, problem.means[qp.columns], stop, sums)
        if near.status == "DualInfeasible" and floor == -math.inf:
            raise Unbounded
        self._cuts = sum(map(_dual_cut, self._cones, near.duals), self._cuts)
        if near.status == "PrimalInfeasible" and self._best is None:
            self._claimed = math.inf
        if not near.iterate:
            return False
        x[qp.columns], self._last = near.iterate.values[: qp.width], x
        if near.status == "Solved":
            self._claimed = problem.mean(x)
        cones = [replace(c, multiplier=d[0]) for c, d in zip(self._cones, near.duals, strict=True)]
        sizes = np.maximum(np.abs(x), units * ~problem.integer)
        by_row = sum_by(qp.rows, near.iterate.multipliers, len(outer.linear.rows))
        multipliers = multipliers_of(self._outlines, by_row)
        # Newton's method seldom needs the outline of a formula, and is much faster without it.
        kept = [o.emptied() if is_first and not o.constraint.noise else o for o in self._outlines]
        at_apex = [replace(c, is_at_apex=_is_at_apex(c.cone, x, sizes)) for c in cones]
        if has_apex := any(curved.is_at_apex for curved in at_apex):
            self._consider(Newton(problem, at_apex, kept, multipliers).polished(x, units, stop)[0])
            if self._reaches(problem.mean(x)):
                return False
        newton = Newton(problem, cones, kept, multipliers)
        found, has_converged = newton.polished(x, units, stop)
        self._outlines = renewed(self._outlines, newton.outlines)
        self._consider(found)
        return has_converged and "Solved" in near.status and not has_apex

    def _consider(self, x: Floats | None) -> None:
        """Keep x if it is clearly the best so far. In a tie the first stays, as it has no dust."""
        if x is not None and not self._reaches(self._problem.mean(x)):
            self._best = x
            self._add_tangents(self._problem.nonlinear, x)

    def _add_tangents(self, constraints: Sequence[Nonlinear], x: Floats) -> None:
        cones = [cone for cone in self._problem.cones if cone in constraints]
        self._cuts = sum((cone.tangents(x) for cone in cones), self._cuts)
        self._outlines = [
            each.extended(each.constraint.cuts(x)) if each.constraint in constraints else each
            for each in self._outlines
        ]

    @property
    def _is_as_claimed(self) -> bool:
        return self._claimed == math.inf if self._best is None else self._reaches(self._claimed)

    def _reaches(self, cost: float) -> bool:
        """Say whether the best solution costs at most `cost`, to the precision of a curve."""
        if self._best is None:
            return False
        costs = np.abs(self._problem.means) * ~self._problem.integer
        size = costs @ np.abs(self._best) or (16 + len(costs)) * typical(costs * self._units)
        return bool(self._problem.mean(self._best) <= cost + CURVE_PRECISION / 4 * size)


def _around(problem: Problem, x: Floats | None, units: Floats) -> Problem:
    if x is None:
        return problem
    reach = np.where(problem.integer, np.inf, NEIGHBOURHOOD * np.maximum(np.abs(x), units))
    lower, upper = np.maximum(problem.lower, x - reach), np.minimum(problem.upper, x + reach)
    return replace(problem, lower=lower, upper=upper)


def _near_sizes(problem: Problem, x: Floats, units: Floats) -> Floats:
    """Return units in which each real in x is about 1. One near 0 is scaled as the largest is."""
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
    """Return the cone's slack and z times its sums, over the Qp's columns and a constant one."""
    cone, sums, one = curved.cone, curved.sums, len(whole)
    rows = np.concatenate([np.zeros(len(cone.support) + 1, int), sums.rows + 1])
    columns = np.concatenate([cone.support, [one], sums.columns])
    values = np.concatenate([-cone.means, [cone.side], cone.z * sums.values])
    places, factors = np.full(one + 1, qp.width), np.append(whole, 1.0)
    places[qp.columns], factors[qp.columns] = np.arange(qp.width), 1.0
    entries = rows, places[columns], values * factors[columns]
    return SparseRows.from_entries(sums.height + 1, qp.width + 1, *entries)


def _dual_cut(curved: Curved, dual: Floats) -> Rows:
    """Return the cut of a cone's dual vector u: with `|u| <= 1`, the sd is at least `-u·sums`."""
    length = max(dual[0], float(np.linalg.norm(dual[1:])))
    if not 0 < length < math.inf:
        return Rows.none()
    slopes = curved.sums.transposed_times(-dual[1:] / length)
    return curved.cone.row(np.append(slopes[curved.cone.support], slopes[-1]))
