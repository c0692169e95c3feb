"""Among solutions with the same cost and risk, the one with the least amounts.

A solver may hold a stock long and short at once, or buy and sell it, where that costs nothing. One
LP takes such amounts out. It keeps the mean, and the weight of every random.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tpdsl.logic.lowering import lowered
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, sum_by
from tpdsl.problem.tolerances import AGREEMENT, LP_NOISE, SAME_DIRECTION, SAME_SD
from tpdsl.solvers.continuous.reals import RealColumns
from tpdsl.solvers.points import is_feasible
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Stopped

SLACK_WEIGHT = 2.0**-10  # of a column that is in one row alone, and takes up what others leave
PROBES = 3


class Ties:
    def __init__(self, problem: Problem, stop: Stop) -> None:
        self._source, self._form, self._stop = problem, lowered(problem), stop
        self._problem = problem = self._form.problem
        self._can_move = problem.lower < problem.upper
        for constraint in problem.smooth:
            self._can_move[constraint.columns] = False

    def least(self, x: Floats) -> Floats:
        """Return `x` itself, unless a tie has smaller amounts."""
        if self._problem.has_linear_variance and self._problem.binary.all():
            return x
        if not self._source.logic:
            return self._least(x)
        found = self._form.contract(self._least(self._form.expand(x)))
        return found if _is_tied(self._source, x, found) else x

    def _least(self, x: Floats) -> Floats:
        movable = self._movable(x)
        found = self._solved(x, movable)
        if found is None and (movable & self._problem.integer).any():
            found = self._solved(x, movable & ~self._problem.integer)
        return x if found is None else found

    def _movable(self, x: Floats) -> Mask:
        """A column with risk can move only against a twin, and one with a cost against a gain."""
        problem, (groups, sizes) = self._problem, self._twins
        is_risky, costs = groups >= 0, problem.means * x
        movable: Mask = self._can_move & (x != 0) & (is_risky | ~problem.binary)
        longs, shorts = (groups[movable & is_risky & (side * sizes * x > 0)] for side in (1, -1))
        movable &= ~is_risky | np.isin(groups, np.intersect1d(longs, shorts))
        if not ((costs[movable] > 0).any() and (costs[movable] < 0).any()):
            movable &= costs == 0
        return movable | self._is_slack if movable.any() else movable

    def _solved(self, x: Floats, movable: Mask) -> Floats | None:
        if not movable.any():
            return None
        problem, program, move = self._problem, self._moves(x, movable), np.zeros(len(x))
        try:
            RealColumns(program).settle(move, True, self._stop)
        except (SolverFailure, Stopped):
            return None
        if -program.means @ move <= AGREEMENT * (program.means @ x):
            return None
        # Two amounts that should cancel differ by the rounding of the largest beside them.
        is_dust = (move != 0) & (np.abs(x + move) <= LP_NOISE * np.abs(x[movable]).max())
        found = (problem.rounded(point) for point in (np.where(is_dust, 0.0, x + move), x + move))
        return next((point for point in found if _is_tied(problem, x, point)), None)

    def _moves(self, x: Floats, movable: Mask) -> Problem:
        """Return the LP for a move from `x`, in which not moving is exactly feasible.

        Each column keeps its sign, and only a real one without cost or risk may grow.
        """
        problem, (groups, sizes), linear = self._problem, self._twins, self._problem.linear
        signs, is_free = np.where(x < 0, -1.0, 1.0), (groups < 0) & (problem.means == 0)
        far = np.where(is_free & ~problem.integer, signs * np.inf, x)
        ends = np.sort(np.where(movable, [np.zeros(len(x)), far], x), axis=0)
        lower, upper = ends.clip(problem.lower, problem.upper) - x
        for cone in problem.cones:
            linear = cone.add_row_at(linear, x)
        rows = linear.rows
        room, _ = linear.residuals(rows.matrix.values * x[rows.matrix.columns])
        room = OUTWARDS * np.where(rows.lower == rows.upper, 0.0, (OUTWARDS * room).clip(0))
        twins, priced = np.flatnonzero(movable & (groups >= 0)), np.flatnonzero(movable & ~is_free)
        kept, numbers = np.unique(groups[twins], return_inverse=True)
        terms = (numbers, twins, sizes[twins]), (len(kept), priced, problem.means[priced])
        rows = Rows(rows.matrix, *room) + Rows.of(len(kept) + 1, *terms, lower=0.0, upper=0.0)
        rows = replace(rows, matrix=replace(rows.matrix, width=len(x)))
        weights = signs * movable * np.where(self._is_slack, SLACK_WEIGHT, 1.0)
        return replace(
            problem.with_certain_costs(weights),
            lower=lower,
            upper=upper,
            integer=~movable,
            linear=LinearConstraints.exact(Rows.none()).with_more_rows("a tie", rows),
            others=[],
        )

    @cached_property
    def _is_slack(self) -> Mask:
        problem = self._problem
        is_alone = np.bincount(problem.linear.columns, minlength=problem.width) <= 1
        is_plain = (self._twins[0] < 0) & (problem.means == 0) & (problem.lower >= 0)
        is_slack: Mask = is_alone & is_plain & self._can_move & ~problem.integer
        return is_slack

    @cached_property
    def _twins(self) -> tuple[Ints, Floats]:
        """Return a group for each column, or -1 if it has no risk, and its signed sd.

        The columns of a group multiply the same randoms, in the objective and in every cone, up to
        a factor. So their covariances with a few random portfolios are in proportion.
        """
        problem, generator = self._problem, np.random.default_rng(0)
        width = problem.width
        spreads = [(np.arange(width), problem.covariance)]
        spreads += [(np.append(cone.support, width), cone.covariance) for cone in problem.cones]
        variances, probes = np.zeros(width + 1), np.zeros((PROBES, width + 1))
        for columns, covariance in spreads:
            variances += sum_by(columns, covariance.own, width + 1)
            sds = np.sqrt(np.where(covariance.own > 0, covariance.own, np.inf))
            for probe in probes:
                probe[columns] += covariance.times(generator.normal(size=len(sds)) / sds)
        risky = np.flatnonzero(variances[:width] > 0)
        signs = np.where(probes[0, :width] < 0, -1.0, 1.0)
        directions = probes[:, risky] * signs[risky]
        directions /= np.linalg.norm(directions, axis=0).clip(np.finfo(float).tiny)
        order = np.argsort(directions[0])
        is_new = np.abs(np.diff(directions[:, order], prepend=2.0)).max(axis=0) > SAME_DIRECTION
        groups = np.full(width, -1)
        groups[risky[order]] = np.cumsum(is_new) - 1
        return groups, signs * np.sqrt(variances[:width])


def _is_tied(problem: Problem, x: Floats, other: Floats) -> bool:
    sd, other_sd = (math.sqrt(problem.covariance.variance(point)) for point in (x, other))
    return bool(
        abs(problem.mean(x) - problem.mean(other)) <= SAME_SD * np.abs(problem.means * x).sum()
        and abs(sd - other_sd) <= SAME_SD * (np.sqrt(problem.covariance.own) @ np.abs(x))
        and is_feasible(problem, other)
    )
