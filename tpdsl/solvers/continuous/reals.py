"""The best values of the real columns once the integers are fixed, to full precision.

It is an LP over the real columns alone, so no big M is in it. Iterative refinement (Gleixner,
Steffy and Wolter) solves again for the error, magnified, for as long as one remains.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from tpdsl.formulations.presolve.units import implied_units
from tpdsl.formulations.program import Program
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sparse import Floats, sum_by
from tpdsl.problem.tolerances import (
    FLOAT_ERROR,
    IMPROVEMENT,
    LP_NOISE,
    LP_TOLERANCE,
    REAL_FROM_SOLVER,
)
from tpdsl.solvers.backends.backend import Task
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.solvers.points import is_feasible
from tpdsl.solvers.refusals import widest_row
from tpdsl.solvers.safe_bounds import farkas_proof
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop

MOST_ROUNDS = 24
ERROR_SIZE = 2.0**10  # what an error is magnified to
UNSEEN_SHARE = 2.0**-64  # of the least cost
FAR = 2.0**40  # a magnified bound beyond this is left out, and a cost cut down to it


class Unbounded(Exception):
    """A relaxation has no least cost, so the Problem may be unbounded, or infeasible."""


class Settling(Protocol):
    def settle(self, x: Floats, has_costs: bool, stop: Stop) -> bool: ...


class RealColumns:
    """The LP has the real columns and then, equal to each row that holds one, a slack column."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._real = problem, ~problem.integer
        self._linear = problem.linear.select(problem.linear.rows.matrix.holds(self._real))
        matrix = self._linear.rows.matrix.select_columns(self._real)
        units, each = implied_units(problem)[self._real], np.arange(matrix.height)
        matrix = replace(matrix, values=matrix.values * units[matrix.columns])
        scales = replace(self._linear.rows, matrix=matrix).scales()
        self._units = np.append(units, 1 / scales)
        terms = matrix.rows, matrix.columns, matrix.values * scales[matrix.rows]
        program = Program()
        program.add_columns(len(self._units), 0.0, 0.0)
        slacks = each, matrix.width + each, -1.0
        program.add_rows(Rows.of(matrix.height, terms, slacks, lower=0.0, upper=0.0))
        self._program = program
        self._backend = solver_named("highs").load(program, {})

    def settle(self, x: Floats, has_costs: bool, stop: Stop) -> bool:
        """Write the real columns of `x`, or say that no values serve its integers."""
        problem, real, units = self._problem, self._real, self._units
        lower, upper, count = problem.lower[real], problem.upper[real], int(real.sum())
        x[real] = np.clip(0.0, lower, upper)
        costs = np.append(problem.means[real] * has_costs, np.zeros(len(units) - count)) * units
        least_cost = np.abs(costs[costs != 0]).min(initial=math.inf)
        is_widened, zoom_out = False, 1.0
        for turn in range(MOST_ROUNDS):
            sides, errors = self._linear.residuals(self._terms(x))
            noise = self._linear.rows.matrix.magnitudes(problem.uncertainty(x))
            is_broken = (-OUTWARDS * sides > errors + noise).any()
            sides = sides + OUTWARDS * (errors + noise) / 2 * is_widened
            moves = np.hstack([[lower - x[real], upper - x[real]], sides]) / units
            room = np.where(costs == 0, 0.0, np.where(costs > 0, -moves[0], moves[1]))
            size = np.abs(problem.means * x).sum() + LP_NOISE * least_cost
            is_wrong = np.abs(costs) * room > IMPROVEMENT * size / len(costs)
            if not is_broken and not is_wrong.any():
                return True
            error = (
                (-OUTWARDS * moves).max() if is_broken else min(room[is_wrong].min(), ERROR_SIZE)
            )
            zoom = _magnifier(error) * zoom_out
            weight = _magnifier(np.abs(costs[is_wrong if is_wrong.any() else ...]).max())
            bounds = np.where(OUTWARDS * moves * zoom > FAR, OUTWARDS * np.inf, moves * zoom)
            task = Task(np.clip(costs * weight, -FAR, FAR), bounds[0], bounds[1], stop)
            outcome = self._backend.relax(task)
            if outcome.status == "infeasible":
                is_sure = is_widened or not (turn or errors.any() or noise.any())
                if is_sure and self._is_proven_empty(moves * zoom, outcome.duals):
                    return False
                is_widened, zoom_out = True, zoom_out / ERROR_SIZE**is_widened
            elif outcome.status == "unbounded" and np.array_equal(
                np.isinf(bounds), np.isinf(moves)
            ):
                is_noise = is_wrong & np.isinf(room)
                if not turn or not is_noise.any() or improving_ray(problem, stop) is not None:
                    raise Unbounded
                costs[is_noise] = 0.0  # what rounding left on a flat optimum, magnified
            elif outcome.x is None or outcome.duals is None:
                zoom_out /= ERROR_SIZE**2
            else:
                step = outcome.x[:count] * (np.abs(outcome.x[:count]) > LP_NOISE * ERROR_SIZE)
                sums = _tidy_sum(x[real], step * units[:count] / zoom)
                # What the LP cannot tell from 0 would be chased for ever. A later round sees it.
                sums[(step != 0) & (np.abs(sums) * zoom < 16 * LP_TOLERANCE * units[:count])] = 0.0
                x[real] = np.clip(sums, lower, upper)
                costs, zoom_out = self._reduced(costs, outcome.duals / weight), 1.0
                # On a flat optimum, rounding leaves ever smaller costs.
                costs[np.abs(costs) < UNSEEN_SHARE * least_cost] = 0.0
        raise self._failure()

    def _is_proven_empty(self, bounds: Floats, ray: Floats | None) -> bool:
        lower, upper = bounds
        if (lower > upper).any():
            return True
        if ray is None:
            return False
        # A trace of a row on free columns spoils a proof, and any weights may be tried.
        cleaned = np.where(np.abs(ray) > LP_TOLERANCE * np.abs(ray).max(initial=0), ray, 0.0)
        return any(farkas_proof(self._program, lower, upper, each) for each in (ray, cleaned))

    def _terms(self, x: Floats) -> Floats:
        matrix = self._linear.rows.matrix
        terms: Floats = matrix.values * x[matrix.columns]
        return terms

    def _reduced(self, costs: Floats, duals: Floats) -> Floats:
        """Return the reduced costs. Every row is `= 0`, so they give each solution its cost."""
        rows, columns, values = self._program.rows.matrix.entries
        terms = values * duals[rows]
        reduced = costs - sum_by(columns, terms, len(costs))
        sizes = np.abs(costs) + sum_by(columns, np.abs(terms), len(costs))
        return np.where(np.abs(reduced) <= LP_NOISE * sizes, 0.0, reduced)

    def _failure(self) -> SolverFailure:
        return SolverFailure(
            "the real variables cannot be settled, as the numbers in their constraints differ too "
            f"much in size: {widest_row(self._problem)}. Choose units that bring them closer"
        )


def recession_cone(problem: Problem, reach: float = math.inf) -> Problem:
    """The directions in which a solution can go on for ever, as far as rows and cones say."""
    return replace(
        problem.relaxed().with_rows(problem.linear.rows.homogeneous()),
        others=[each.homogeneous() for each in problem.nonlinear],
        lower=np.where(np.isinf(problem.lower), -reach, 0.0),
        upper=np.where(np.isinf(problem.upper), reach, 0.0),
        offset=0.0,
    )


def improving_ray(
    problem: Problem, stop: Stop, columns: Callable[[Problem], Settling] = RealColumns
) -> Floats | None:
    """Return a direction in which the mean falls for ever, checked from the data, if there is one.

    By default it is looked for under the linear rows alone.
    """
    rays = recession_cone(problem if columns is not RealColumns else replace(problem, others=[]), 1)
    columns(rays).settle(ray := np.zeros(problem.width), True, stop)
    terms = problem.means * ray
    is_falling = terms.sum() < -IMPROVEMENT * np.abs(terms).sum()
    return ray if is_falling and is_feasible(rays, ray) else None


def _magnifier(size: float) -> float:
    """Return a power of two, which loses no digits."""
    return math.ldexp(ERROR_SIZE, -math.frexp(size)[1])


def _tidy_sum(values: Floats, steps: Floats) -> Floats:
    sums = values + steps
    sums[np.abs(sums) <= REAL_FROM_SOLVER * np.abs(values)] = 0.0
    return tidy(sums)


def tidy(values: Floats) -> Floats:
    """Return the values, with those that are whole numbers but for rounding made whole."""
    wholes = np.rint(values)
    return np.where(np.abs(values - wholes) <= FLOAT_ERROR * np.abs(values), wholes, values)
