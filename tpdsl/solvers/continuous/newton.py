"""From a point near the optimum of a cone program to the optimum, by sequential Qps.

Around a point p, an sd is its tangent plus `variance(x - t*p) / (2*sd(p))` at the best t, to second
order. So each step is a Qp with the cones' tangents as rows, and one free column t for each cone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import FLOAT_ERROR, NEWTON_CONVERGED
from tpdsl.solvers.continuous.qp import Qp
from tpdsl.solvers.continuous.reals import tidy
from tpdsl.solvers.continuous.solving import solve_qp
from tpdsl.solvers.points import is_feasible
from tpdsl.support.stopping import Stop

MOST_STEPS = 12
EXACT_STEPS = 4  # after these, the tangents move inwards past the rounding of the sds


@dataclass(frozen=True, eq=False)
class Curved:
    """A cone with the sums whose norm is its sd, over the columns and one more that is 1."""

    cone: Cone
    sums: SparseRows
    multiplier: float = 0.0
    is_at_apex: bool = False  # where the sd is 0, and has no tangent


def polished(
    problem: Problem, cones: Sequence[Curved], x: Floats, units: Floats, stop: Stop
) -> tuple[Floats | None, bool]:
    """Return a solution with the integers of x, if any, and whether the steps converged on it.

    The Problem has certain costs, and no constraints but its linear rows and these cones.
    """
    width, best = problem.width, None
    wide = problem.with_certain_costs(np.append(problem.means, np.zeros(1 + len(cones))))
    wide.integer[width] = True
    units = np.append(units, np.ones(1 + len(cones)))
    for step in range(MOST_STEPS):
        start = np.append(x, np.ones(1 + len(cones)))
        margin = FLOAT_ERROR * 4.0 ** (step - EXACT_STEPS + 1) * (step >= EXACT_STEPS)
        model = _model(wide, cones, start, margin)
        qp = Qp.of(model, start, units)
        found = solve_qp(qp, wide.means[qp.columns], qp.at(start[qp.columns]), stop)
        if not found:
            break
        start[~wide.integer] = 0.0
        start[qp.columns] = found.values[: qp.width]
        x = np.clip(tidy(start[:width]), problem.lower, problem.upper)
        if is_feasible(problem, x):
            best, size = x, np.abs(problem.means * x)[~problem.integer].sum()
            if model.covariance.variance(start) <= NEWTON_CONVERGED * size:
                return x, True
    return best, False


def _model(wide: Problem, cones: Sequence[Curved], x: Floats, margin: float) -> Problem:
    rows, factors = Rows.none(), [SparseRows.from_entries(0, wide.width)]
    for column, curved in enumerate(cones, wide.width - len(cones)):
        cone, sums, sd = curved.cone, curved.sums, curved.cone.sd(x)
        each = np.arange(sums.height)
        if curved.is_at_apex:
            rows += Rows.of(sums.height, sums.entries, lower=0.0, upper=0.0)
            rows += cone.row(np.zeros(len(cone.support) + 1))
            continue
        tangent = cone.row(cone.slopes(x))
        rows += replace(tangent, upper=tangent.upper - margin * tangent.matrix.magnitudes(x))
        if sd:
            moves = Rows.of(sums.height, sums.entries, (each, column, -sums.times(x))).matrix
            weight = math.sqrt(max(curved.multiplier, 0.0) * cone.z / sd)
            factors.append(moves.with_values(moves.values * weight))
    covariance = replace(Covariance.zero(wide.width), factors=SparseRows.stack(factors))
    return replace(wide.with_more_rows("a tangent", rows), covariance=covariance)
