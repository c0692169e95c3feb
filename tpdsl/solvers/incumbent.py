"""The best verified solution of one subproblem, and what a bound must reach to prove it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import AGREEMENT, IMPROVEMENT, OFFSET_ROUNDING, STEP_MARGIN
from tpdsl.search.subproblem import Point, Subproblem


class Incumbent:
    """`size` is the sum of the absolute terms in its value, which all precision is relative to.

    `means` are those terms for each unit of a column, and all means differ by multiples of `step`.
    `verify` makes a Point of integer values. A gain of less than `precision` times the mean and the
    sd is not looked for.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        means: Floats,
        step: float,
        verify: Callable[[Floats], Point | None],
        precision: float = 0.0,
    ) -> None:
        self._precision = precision
        self.subproblem, self._means, self._verify = subproblem, means, verify
        self._least_gain = step * (1 - STEP_MARGIN) if subproblem.is_of_mean else 0.0
        self.point: Point | None = None
        self.value = self.cutoff = math.inf
        self.size = 0.0

    def offer(self, x: Floats) -> Point | None:
        """Keep a solver's solution if it is truly better. Returns it if it is feasible."""
        point = self._verify(x)
        if point:
            self.consider(point)
        return point

    def consider(self, point: Point) -> None:
        subproblem, value = self.subproblem, self.subproblem.value(point)
        if value >= self.value or not subproblem.admits(point):
            return
        terms = float(np.abs(self._means[point.columns] * point.values).sum())
        size = subproblem.mean_weight * terms + subproblem.spread(point.variance)
        # Where a large solution ties with a small one, the small one's neighbours still matter.
        self.size = min(size, self.size) if self.value - value <= AGREEMENT * size else size
        self.point, self.value = point, value
        noise = max(IMPROVEMENT * self.size, OFFSET_ROUNDING * abs(value))
        noise = max(noise, self._precision * min(self.size, abs(point.mean) + point.sd))
        # Half the allowed gap goes into the cut-off, and half to the solver's own gap.
        self.cutoff = value - max(self._least_gain, noise, subproblem.gap_at(value) / 2)
