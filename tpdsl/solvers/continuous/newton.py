"""From a point near the optimum under nonlinear constraints to the optimum, by sequential Qps.

Around a point p, an sd is its tangent plus `variance(x - t*p) / (2*sd(p))` at the best t, to second
order. So each step is a Qp with the cones' tangents as rows, and one free column t for each cone.
A smooth constraint gives its own tangents and curvature.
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
from tpdsl.problem.sparse import Floats, SparseRows, sum_by
from tpdsl.problem.tolerances import FLOAT_ERROR, NEWTON_CONVERGED
from tpdsl.solvers.continuous.outline import Outline, multipliers_of, renewed, rows_of
from tpdsl.solvers.continuous.qp import Qp
from tpdsl.solvers.continuous.reals import tidy
from tpdsl.solvers.continuous.solving import solve_qp
from tpdsl.solvers.points import is_feasible
from tpdsl.support.stopping import Stop

MOST_STEPS = 12
MOST_SMOOTH_STEPS = 100
EXACT_STEPS = 4  # after these, the tangents move inwards past the rounding of the sds
FIRST_NOISE, NOISE_GROWTH = 0.01, 1.5  # the share of a constraint's noise that a last step may be


@dataclass(frozen=True, eq=False)
class Curved:
    """A cone with the sums whose norm is its sd, over the columns and one more that is 1."""

    cone: Cone
    sums: SparseRows
    multiplier: float = 0.0
    is_at_apex: bool = False  # where the sd is 0, and has no tangent


class Newton:
    """The Problem has certain costs, and no constraints but linear rows and the nonlinear ones.

    The rows of `outlines` are in every step. A noisy constraint's curvature is only rough, so its
    outline gains each tangent, as in a bundle method.
    """

    def __init__(
        self,
        problem: Problem,
        cones: Sequence[Curved],
        outlines: Sequence[Outline],
        multipliers: Sequence[Floats],
    ) -> None:
        self._problem, self._cones = problem, cones
        self.outlines, self._multipliers = outlines, multipliers

    def polished(self, x: Floats, units: Floats, stop: Stop) -> tuple[Floats | None, bool]:
        """Return a solution with the integers of x, if any, and whether the steps converged."""
        problem, best = self._problem, None
        for step in range(MOST_SMOOTH_STEPS if self.outlines else MOST_STEPS):
            outlines = [each.extended(each.constraint.tangents(x)) for each in self.outlines]
            self.outlines = renewed(self.outlines, outlines)
            model, cone_rows = self._model(x, outlines, step)
            ones = np.ones(model.width - len(x))
            start = np.append(x, ones)
            qp = Qp.of(model, start, np.append(units, ones))
            found = solve_qp(qp, model.means[qp.columns], qp.at(start[qp.columns]), stop)
            if not found:
                break
            start[~model.integer] = 0.0
            start[qp.columns] = found.values[: qp.width]
            x = np.clip(tidy(start[: len(x)]), problem.lower, problem.upper)
            if outlines:  # Clarabel's multipliers were those of the outlines alone
                by_row = sum_by(qp.rows, found.multipliers, len(model.linear.rows))
                self._multipliers = multipliers_of(outlines, by_row)
                own = zip(self._cones, np.maximum(by_row[cone_rows], 0.0).tolist(), strict=True)
                self._cones = [replace(curved, multiplier=each) for curved, each in own]
            if is_feasible(problem, x):
                best, size = x, np.abs(problem.means * x)[~problem.integer].sum()
                if model.covariance.variance(start) <= NEWTON_CONVERGED * size + self._noise(step):
                    return x, True
        return best, False

    def _noise(self, step: int) -> float:
        """Return the gain in cost that the noise of the constraints would hide."""
        pairs = zip(self.outlines, self._multipliers, strict=True)
        noise = sum(outline.constraint.noise * float(own.sum()) for outline, own in pairs)
        return noise * min(FIRST_NOISE * NOISE_GROWTH**step, 1.0)

    def _model(
        self, x: Floats, outlines: Sequence[Outline], step: int
    ) -> tuple[Problem, list[int]]:
        """Return the Qp of a step as a Problem, and the row of each cone's tangent."""
        problem, one = self._problem, len(x)
        margin = (
            FLOAT_ERROR * 4.0 ** (min(step, MOST_STEPS) - EXACT_STEPS + 1) * (step >= EXACT_STEPS)
        )
        x, rows, cone_rows = np.append(x, 1.0), Rows.none(), []
        factors = [SparseRows.from_entries(0, one + 1 + len(self._cones))]
        for column, curved in enumerate(self._cones, one + 1):
            cone, sums, sd = curved.cone, curved.sums, curved.cone.sd(x)
            if curved.is_at_apex:
                rows += Rows.of(sums.height, sums.entries, lower=0.0, upper=0.0)
                rows += cone.row(np.zeros(len(cone.support) + 1))
            else:
                rows += _inwards(cone.tangents(x), x, margin)
            cone_rows.append(len(problem.linear.rows) + len(rows) - 1)
            if sd and not curved.is_at_apex:
                along = np.arange(sums.height), column, -sums.times(x)
                moves = Rows.of(sums.height, sums.entries, along).matrix
                weight = math.sqrt(max(curved.multiplier, 0.0) * cone.z / sd)
                factors.append(moves.with_values(moves.values * weight))
        for outline, multipliers in zip(outlines, self._multipliers, strict=True):
            forms, first = outline.constraint.curvature(x, multipliers, one), _width(factors)
            columns = np.where(forms.columns > one, forms.columns + first - one - 1, forms.columns)
            factors.append(replace(forms, width=int(columns.max(initial=0)) + 1, columns=columns))
        wide = problem.with_certain_costs(np.append(problem.means, np.zeros(_width(factors) - one)))
        wide.integer[one] = True
        covariance = replace(Covariance.zero(wide.width), factors=SparseRows.stack(factors))
        rows += _inwards(rows_of(outlines), x, min(margin, 16 * FLOAT_ERROR))
        return replace(wide.with_more_rows("a tangent", rows), covariance=covariance), cone_rows


def _width(factors: Sequence[SparseRows]) -> int:
    return max(matrix.width for matrix in factors)


def _inwards(rows: Rows, x: Floats, margin: float) -> Rows:
    return replace(rows, upper=rows.upper - margin * rows.matrix.magnitudes(x))
