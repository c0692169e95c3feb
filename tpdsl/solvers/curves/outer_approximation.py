"""Outer approximation (Duran and Grossmann, 1986) of `mean + z*sd`, for z above 0.

The master is a Problem with certain costs, in which the sd is a column above its tangents. It picks
the integers. The tangent at their exact optimum then makes the master right about that choice.
Each square has a column of its own (Vielma and others), which saves most of the rounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tpdsl.formulations.variance.diagonal_split import (
    LARGEST_DENSE_BLOCK,
    as_squares,
    diagonal_and_factors,
)
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.problem.tolerances import CANCELLATION, CURVE_PRECISION
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.refusals import unsettled
from tpdsl.support.stopping import Stop, Stopped

LENGTH = 64.0  # the first sd that is seen, in the master's unit
LEAST_SLOPE = 1e-2  # a square with less of the sd than this gets no tangent of its own
SLOPE_STEPS = 128  # slopes are rounded to these fractions, so that no two tangents nearly agree
KEPT_TANGENTS = 24  # from earlier subproblems

SolveCertain = Callable[[Problem, Subproblem, Point | None, Stop], Reply]


class OuterApproximation:
    """After the Problem's columns come the sd, each square's part of it, and the factors."""

    def __init__(self, problem: Problem, solve: SolveCertain) -> None:
        self._problem, self._solve = problem, solve
        self.bound = -math.inf  # on the subproblem at hand
        self._tangents: list[Floats] = []
        self._unit = 0.0

    def restart(self) -> None:
        """For another subproblem. Tangents hold for all."""
        self.bound, self._tangents = -math.inf, self._tangents[-KEPT_TANGENTS:]

    def add_tangent(self, tangent: Floats) -> None:
        self._tangents.append(tangent)

    def search(self, best: Incumbent, stop: Stop) -> None:
        """Offering a choice to `best` must add its tangent."""
        problem, seen = self._problem, set()
        self._unit = self._unit or (best.point.sd / LENGTH if best.point else 0.0)
        while self.bound < best.cutoff:
            gap = 2 * (best.value - best.cutoff) if best.point else 0.0
            start = best.point and replace(best.point, mean=best.value, variance=0.0)
            master = self._master(best.subproblem.sd_weight)
            reply = self._solve(master, Subproblem(1.0, absolute_gap=gap / 2), start, stop)
            if reply.status == "unbounded":
                raise unsettled(problem)
            if reply.point and reply.point is not start:
                x = reply.point.dense(master.width)[: problem.width]
                best.offer(x)
            if reply.status == "stopped":
                self.bound = max(self.bound, reply.bound)
                raise Stopped
            if not reply.point or reply.point is start:
                return
            self.bound = reply.point.mean
            if (choice := x[problem.integer].tobytes()) in seen:
                if self.bound < best.cutoff - 4 * CURVE_PRECISION * best.size:
                    raise unsettled(problem)
                return
            seen.add(choice)

    @cached_property
    def _squares(self) -> tuple[SparseRows, int]:
        """Sums whose squares add up to the variance, and how many of the last are factors."""
        covariance, width = self._problem.covariance, self._problem.width
        if len(covariance.correlated) > LARGEST_DENSE_BLOCK:
            return SparseRows.from_entries(0, width), 0
        diagonal, factors = diagonal_and_factors(covariance, covariance.risky)
        return as_squares(diagonal, factors), factors.height

    def _master(self, z: float) -> Problem:
        problem, (sums, factors) = self._problem, self._squares
        unit = self._unit or math.sqrt(problem.covariance.own.max())
        length, each = problem.width, np.arange(sums.height)
        parts, first = length + 1 + each, sums.height - factors
        means = np.concatenate([problem.means, [z * unit], np.zeros(sums.height + factors)])
        master = problem.with_certain_costs(means)
        master.lower[length : length + 1 + sums.height] = 0.0
        bases = np.append(sums.columns[:first], length + 1 + sums.height + each[:factors])
        steps = np.append(sums.values[:first] / unit, np.ones(factors))
        loadings = sums.select_rows(each >= first)
        exposures = (loadings.rows, loadings.columns, loadings.values / unit)
        rows = Rows.of(factors, exposures, (each[:factors], bases[first:], -1.0), lower=0, upper=0)
        rows += Rows.of(1, (0, parts, 1.0), (0, length, -1.0), upper=0.0)
        owners, slopes = self._slopes()
        cuts = np.arange(len(owners))
        terms = (cuts, parts[owners], 1.0), (cuts, bases[owners], -2 * slopes * steps[owners])
        rows += Rows.of(len(cuts), *terms, (cuts, length, slopes**2), lower=0.0)
        for tangent in self._tangents:
            gradient = self._gradient(tangent) / unit
            rows += Rows.of(1, (0, np.arange(length), gradient), (0, length, -1.0), upper=0.0)
        return master.with_more_rows("a tangent to the sd", rows)

    def _slopes(self) -> tuple[Ints, Floats]:
        """A part is at least `2*slope*base - slope²*sd`, for any slope."""
        sums = self._squares[0]
        slopes = np.array([sums.times(tangent) for tangent in self._tangents], ndmin=2)
        _, owners = np.nonzero(is_steep := np.abs(slopes) > LEAST_SLOPE)
        steps = np.rint(slopes[is_steep] * SLOPE_STEPS).astype(int)
        owners, steps = np.unique([owners, steps], axis=1)
        return owners, steps / SLOPE_STEPS

    def _gradient(self, tangent: Floats) -> Floats:
        covariance = self._problem.covariance
        gradient, sds = covariance.times(tangent), np.sqrt(covariance.own)
        return np.where(
            np.abs(gradient) > CANCELLATION * sds * (sds @ np.abs(tangent)), gradient, 0
        )
