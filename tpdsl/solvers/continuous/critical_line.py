"""The real columns of least `mean + z*sd` once the integers are fixed, for z above 0.

The optimum is that of the Qp `s/z * mean + variance/2` whose own sd is s. Its variance is piecewise
linear in s² (Markowitz's critical line), so a secant through two points of the right piece hits it.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tpdsl.formulations.presolve.units import implied_units
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CURVE_PRECISION, DUST, SAME_TANGENT
from tpdsl.solvers.continuous.qp import Iterate, Qp
from tpdsl.solvers.continuous.reals import RealColumns, tidy
from tpdsl.solvers.continuous.solving import solve_qp
from tpdsl.solvers.points import is_feasible
from tpdsl.solvers.refusals import imprecise
from tpdsl.support.stopping import Stop

MOST_SECANTS = 100
LEAST_START = 1 / 16  # of s, beside the sd that the start would have if nothing were hedged
LEAP = 64.0  # of s², where nothing is known on that side


class _Failed(Exception):
    """A Qp was not solved, perhaps because it has no solution."""


class CriticalLine:
    """The cost must have a least value at the quantiles that it is asked for."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._units = problem, implied_units(problem)
        self._choice: bytes | None = None
        self._is_last_try = False
        self._qp: Qp
        self._iterate: Iterate

    def optimum(self, start: Floats, z: float, stop: Stop) -> Floats | None:
        """Return the best solution with the integers of `start`, or None. z may be infinite."""
        problem, x = self._problem, start.copy()
        for is_last_try in (False, True):  # the last sets out from a solution of the LP
            self._start_from(x, is_last_try)
            try:
                found = self._search(x, z, stop)
                if is_feasible(problem, found):
                    return found
            except _Failed:
                pass
            self._choice = None
            if not self._linear.settle(x, False, stop) or not is_feasible(problem, x):
                return None
        raise imprecise(problem)

    @cached_property
    def _linear(self) -> RealColumns:
        return RealColumns(self._problem)

    def _start_from(self, x: Floats, is_last_try: bool) -> None:
        choice, self._is_last_try = x[self._problem.integer].tobytes(), is_last_try
        if choice != self._choice:
            self._qp, self._choice = Qp.of(self._problem, x, self._units), choice
        self._iterate = self._qp.at(x[self._qp.columns])

    def _search(self, start: Floats, z: float, stop: Stop) -> Floats:
        """`low` and `high` bracket s². The variance at any s² is a tighter end than s² itself."""
        problem, qp = self._problem, self._qp
        if z == math.inf:
            return self._solve(start, 0.0, stop)
        # At too small an s, the mean would be lost in the rounding of the risks that cancel.
        sds = np.sqrt(qp.curvatures)
        least = (
            LEAST_START * (sds @ np.maximum(np.abs(start[qp.columns]), qp.units / len(sds))) or 1.0
        )
        square = max(problem.covariance.variance(start), float(least) ** 2)
        low, high, before = 0.0, math.inf, None
        for turn in range(MOST_SECANTS):
            s = math.sqrt(square)
            x = self._solve(start, s / z, stop)
            variance = problem.covariance.variance(x)
            sd, size = math.sqrt(variance), float(np.abs(problem.means * x).sum())
            is_close = abs(sd - s) * z * sd <= CURVE_PRECISION / 16 * s * (size + z * sd)
            if not sd or abs(sd - s) <= SAME_TANGENT * s or (is_close and turn > MOST_SECANTS / 8):
                return x
            low, high = (variance, high) if sd > s else (low, variance)
            guess = variance
            if before and before[0] != square:
                slope = (variance - before[1]) / (square - before[0])
                guess = (variance - slope * square) / (1 - slope) if slope < 1 else math.inf
            if not low and guess < high / LEAP**2:
                floor = problem.mean(x) + z * variance / s
                if (
                    riskless := self._riskless(x, floor + CURVE_PRECISION / 16 * size, stop)
                ) is not None:
                    return riskless
            if not low <= guess <= high or guess in (0, math.inf) or turn % 8 == 7:
                guess = low * LEAP if high == math.inf else math.sqrt(low * high) or high / LEAP
            before = square, variance
            square = guess if high == math.inf else max(guess, high / LEAP**2)
        raise _Failed

    def _riskless(self, x: Floats, most: float, stop: Stop) -> Floats | None:
        """Return the solution of least variance if it is riskless, with a mean up to `most`."""
        problem, iterate = self._problem, self._iterate
        end = self._solve(x, 0.0, stop)
        self._iterate = iterate
        sd = math.sqrt(problem.covariance.variance(end))
        gross = np.sqrt(problem.covariance.own) @ np.abs(end)
        return end if sd <= DUST * gross and problem.mean(end) <= most else None

    def _solve(self, choice: Floats, weight: float, stop: Stop) -> Floats:
        """Return the optimum for this weight on the mean, in the Problem's columns."""
        problem, qp = self._problem, self._qp
        costs = weight * problem.means[qp.columns]
        if not (found := solve_qp(qp, costs, self._iterate, stop, is_patient=self._is_last_try)):
            raise _Failed
        self._iterate = found
        x = np.where(problem.integer, choice, 0.0)
        x[qp.columns] = self._iterate.values[: qp.width]
        return np.clip(tidy(x), problem.lower, problem.upper)
