"""Which column, if any, puts a presolved Problem out of a floating-point solver's reach."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import LARGEST_BIG_M, OBJECTIVE_RANGE, ROW_RANGE, UNSEEN_COST
from tpdsl.search.subproblem import Subproblem

WIDE = 100  # steps of a column, over which a cost that is too small to see can add up


class Scales:
    """The sizes of a Problem's numbers. Its real columns are in units near their size."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._spans = problem, np.maximum(problem.upper - problem.lower, 0.0)
        self._means = np.abs(problem.means) * np.minimum(self._spans, 1)
        covariance = problem.covariance
        sds = np.sqrt(covariance.own) * np.where(covariance.risky, self._spans, 0.0)
        self._sds = np.where(problem.integer, sds, np.minimum(sds, np.sqrt(covariance.own)))
        # The free columns can hedge no more of the others' sd than they have themselves.
        nearest = np.clip(0.0, problem.lower, problem.upper)
        self._least_variance = max(covariance.variance(nearest) ** 0.5 - sds.sum(), 0.0) ** 2

    def effects(self, subproblem: Subproblem) -> Floats:
        """Return how much each free column can move the objective, with one step of its mean."""
        spread = abs(subproblem.variance_weight) * self._sds + abs(subproblem.sd_weight)
        effects: Floats = subproblem.mean_weight * self._means + spread * self._sds
        return effects

    def resolution(self, subproblem: Subproblem, size: float) -> float:
        """Return the incumbent's size, or the least that a solution can have if that is more."""
        return max(size, subproblem.spread(self._least_variance), _least(self.effects(subproblem)))

    def culprit(self, subproblem: Subproblem, size: float | None) -> int | None:
        """Return the column most out of scale, or None. `size` is the incumbent's, if any."""
        ratios = self._row_ratios
        if subproblem.mean_limit < math.inf:
            room = max(abs(subproblem.mean_limit - self._problem.offset), _least(self._means))
            ratios = np.maximum(ratios, self._means / (room or 1.0) / OBJECTIVE_RANGE)
        if subproblem.variance_limit < math.inf:
            ratios = np.maximum(ratios, self._sds**2 / subproblem.variance_limit / OBJECTIVE_RANGE)
        if size is not None and (size := self.resolution(subproblem, size)):
            effects = self.effects(subproblem) / size
            if subproblem.sd_weight < 0:  # the sd is found through its square
                effects = np.maximum(effects, (subproblem.sd_weight * self._sds / size) ** 2)
            ratios = np.maximum(ratios, effects / OBJECTIVE_RANGE)
            is_unseen = (effects > 0) & (effects < UNSEEN_COST) & (self._spans > WIDE)
            is_unseen[is_unseen] = effects[is_unseen] * self._spans[is_unseen] > UNSEEN_COST
            ratios = np.maximum(ratios, 2.0 * is_unseen)
        return int(ratios.argmax()) if ratios.max() > 1 else None

    def weights(self, subproblem: Subproblem) -> Floats:
        """Return how large each column is in any row or cost. The largest is split first."""
        matrix = self._problem.linear.rows.matrix
        sizes = np.abs(matrix.values)
        in_rows = np.zeros(self._problem.width)
        np.maximum.at(in_rows, matrix.columns, sizes / matrix.extremes(sizes)[0][matrix.rows])
        ratios = (part / (_least(part) or 1.0) for part in (self.effects(subproblem), self._means))
        weights: Floats = np.max([in_rows, *ratios], axis=0)
        return weights

    @cached_property
    def _row_ratios(self) -> Floats:
        """Return a ratio for each column, which is above 1 for a big M that presolving left."""
        problem, matrix = self._problem, self._problem.linear.rows.matrix
        rows, columns, sizes = matrix.rows, matrix.columns, np.abs(matrix.values)
        least = matrix.extremes(sizes)[0]
        least_wide = matrix.extremes(np.where(problem.binary[columns], np.inf, sizes))[0]
        big_m = problem.integer[columns] * sizes / (LARGEST_BIG_M * least_wide[rows])
        ratios = np.zeros(problem.width)
        np.maximum.at(ratios, columns, np.maximum(big_m, sizes / (ROW_RANGE * least[rows])))
        return ratios


def _least(sizes: Floats) -> float:
    return float(sizes[sizes > 0].min()) if sizes.any() else 0.0
