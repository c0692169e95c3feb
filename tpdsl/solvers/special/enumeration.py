"""A table of every choice's mean and variance. Each subproblem is a scan of it.

What real columns add to a choice's mean is bounded from below by Benders' cuts, until the best
choice is a verified one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from tpdsl.formulations.cones.ranges import room
from tpdsl.formulations.passes import lower
from tpdsl.formulations.program import Program
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import CANCELLATION, DATA_ERROR, FLOAT_ERROR
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.backends.backend import Backend, Task
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.mip.master import COST_SIZE
from tpdsl.solvers.safe_bounds import DualBound, farkas_proof
from tpdsl.solvers.special.choices import list_choices
from tpdsl.support.stopping import Stop

MOST_COLUMNS = 80
MOST_COLUMNS_IN_FEW_ROWS, FEW_ROWS = 2_000, 4  # as in choosing one of many
FACTORS_AT_ONCE = 16


def enumerate_choices(
    problem: Problem, expand: Callable[[Floats], Floats], most: int
) -> Enumeration | None:
    """Return the table of all choices, or None if there are too many."""
    is_short = problem.integer.all() and len(problem.linear.rows) <= FEW_ROWS
    if problem.integer.sum() > (MOST_COLUMNS_IN_FEW_ROWS if is_short else MOST_COLUMNS):
        return None
    program = lower(problem, Purpose())
    choices = list_choices(program, most)
    return None if choices is None else Enumeration(problem, program, choices, expand)


class Enumeration:
    """`choices` has a column for each choice, over the Problem's integer columns."""

    def __init__(
        self,
        problem: Problem,
        program: Program,
        choices: Floats,
        expand: Callable[[Floats], Floats],
    ) -> None:
        self._problem, self._program, self._expand = problem, program, expand
        self._choices = choices = _within_cones(problem, choices[: problem.integer.sum()])
        means, real = problem.means[problem.integer], ~problem.integer & (problem.means != 0)
        ends = np.where(problem.means > 0, problem.lower, problem.upper)
        self._known = problem.offset + means @ choices
        self._noise = FLOAT_ERROR * (abs(problem.offset) + np.abs(means) @ np.abs(choices))
        # No more than each choice's mean: exactly that once verified, and inf if it is infeasible.
        self._means = self._known + problem.means[real] @ ends[real]
        self._variances = _variances(problem.covariance.restricted(problem.integer), choices)
        self._is_curve = problem.risky_reals.any()  # then the reals change with the subproblem
        self._variances *= not self._is_curve
        self._is_verified = np.zeros(choices.shape[1], bool)

    def search(self, best: Incumbent, stop: Stop) -> None:
        """Verify the most promising choices, for as long as any may beat the incumbent."""
        alive, batch = np.flatnonzero(self._means < np.inf), 1
        while True:
            alive, values = self._promising(alive, best)
            if not len(alive):
                return
            first = np.argpartition(values, min(batch, len(alive)) - 1)[:batch]
            for position in first[np.argsort(values[first])].tolist():
                stop.whole.check()
                if values[position] < best.value:
                    self._verify(int(alive[position]), best, alive, stop)
            alive = np.delete(alive, first)
            if self._problem.integer.all():  # else each cut changes which choice comes next
                batch *= 4

    def _promising(self, alive: Ints, best: Incumbent) -> tuple[Ints, Floats]:
        """Those of these choices that may be admitted and better, with a floor on their values."""
        subproblem, means, variances = best.subproblem, self._means[alive], self._variances[alive]
        values = subproblem.variance_weight * variances
        if subproblem.mean_weight:
            values += means
        if subproblem.sd_weight:
            values += subproblem.sd_weight * np.sqrt(variances)
        useful = (values < best.value - CANCELLATION * best.size) & (means < np.inf)
        if subproblem.mean_limit < math.inf:
            useful &= means - self._noise[alive] <= subproblem.mean_limit
        useful &= variances <= subproblem.variance_limit * (1 + CANCELLATION)
        return alive[useful], values[useful]

    def _verify(self, choice: int, best: Incumbent, alive: Ints, stop: Stop) -> None:
        problem, x = self._problem, np.zeros(self._problem.width)
        x[problem.integer] = self._choices[:, choice]
        point = best.offer(self._expand(x))
        if not problem.integer.all() and not self._is_verified[choice]:
            self._cut(x, alive[~self._is_verified[alive]], stop)
        if not point or not (best.subproblem == Subproblem() or self._is_curve):
            self._is_verified[choice], self._means[choice] = True, point.mean if point else np.inf

    def _cut(self, x: Floats, others: Ints, stop: Stop) -> None:
        """Benders' cut from the LP of one choice, on the others."""
        program, whole = self._program, np.flatnonzero(self._problem.integer)
        (costs, scale), low, high = self._costs, program.lower.copy(), program.upper.copy()
        low[whole] = high[whole] = x[whole]
        outcome, cut = self._backend.relax(Task(costs, low, high, stop.whole)), None
        if outcome.status == "infeasible":
            cut = farkas_proof(program, low, high, outcome.duals)
        elif outcome.duals is not None:
            cut = DualBound.of(program, costs, low, high, outcome.duals, outcome.x)
        if not cut or cut.value == -np.inf:
            return
        slopes, spans = cut.reduced[whole], (program.upper - program.lower)[whole]
        noise = DATA_ERROR * (np.abs(slopes) @ (spans + np.abs(x[whole])) + abs(cut.value))
        is_most = 4 * len(others) > len(self._means)
        totals = (slopes @ self._choices)[others] if is_most else slopes @ self._choices[:, others]
        floors = totals + (cut.value - slopes @ x[whole] - noise)
        if outcome.status == "infeasible":
            self._means[others[floors > 0]] = np.inf
        else:
            floors = self._known[others] + floors / scale
            self._means[others] = np.maximum(self._means[others], floors)

    @cached_property
    def _backend(self) -> Backend:
        return solver_named("highs").load(self._program, {})

    @cached_property
    def _costs(self) -> tuple[Floats, float]:
        """Those of the real columns, and their scale."""
        costs = np.zeros(self._program.width)
        costs[: self._problem.width] = np.where(self._problem.integer, 0.0, self._problem.means)
        scale = COST_SIZE / (np.abs(costs).max() or 1.0)
        return costs * scale, scale


def _within_cones(problem: Problem, choices: Floats) -> Floats:
    """Return the choices, without those that clearly break a cone on integers alone."""
    for cone in problem.cones:
        if problem.integer[cone.support].all():
            own = choices[np.cumsum(problem.integer)[cone.support] - 1]
            local = np.vstack([own, np.ones(own.shape[1])])
            gross = np.sqrt(cone.covariance.own) @ np.abs(local)
            variances = _variances(cone.covariance, local) - DATA_ERROR * gross**2
            loads = cone.means @ own - DATA_ERROR * (np.abs(cone.means) @ np.abs(own))
            loads += cone.z * np.sqrt(np.maximum(variances, 0.0))
            choices = choices[:, loads <= room(cone, np.zeros(0))]
    return choices


def _variances(covariance: Covariance, choices: Floats) -> Floats:
    variances: Floats = covariance.diagonal @ choices**2
    if len(covariance.pairs.values):
        paired = 2 * np.einsum("ij,ij->j", covariance.pairs.dense() @ choices, choices)
        variances = np.where(variances + paired > CANCELLATION * variances, variances + paired, 0.0)
    factors = covariance.factors.dense()
    for start in range(0, len(factors), FACTORS_AT_ONCE):
        exposures = factors[start : start + FACTORS_AT_ONCE] @ choices
        variances += np.einsum("ij,ij->j", exposures, exposures)
    return variances
