"""The first stage of every search: a bounded look at the least mean.

It gives a plan and a bound at once, and tells whether the model's subproblems are easy or hard.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from tpdsl.search.base import BRIEF_PIVOTS, Search, SearchSettings
from tpdsl.search.goal import Quantiles
from tpdsl.search.subproblem import Reply, Subproblem
from tpdsl.support.normal import practical_range, quantile_of

FIRST_QUANTILE = quantile_of(0.95)  # of a hard frontier


class Scout(Search):
    """Once it proposes nothing more, `report` is the reply about the least mean."""

    def __init__(self, settings: SearchSettings) -> None:
        super().__init__(settings)
        self.report: Reply | None = None

    def absorb(self, subproblem: Subproblem, reply: Reply) -> None:
        if subproblem.is_of_mean:
            self.report = reply
        # The search that follows decides what a reply proves.
        super().absorb(subproblem, replace(reply, status="stopped"))

    def absolute_gap(self) -> float:
        """Return a gap that is within the relative one for any target that the goal can have."""
        settings, goal = self.settings, self.settings.goal
        if not (settings.relative_gap and self.points and isinstance(goal, Quantiles)):
            return settings.gap
        low, high = practical_range(goal.low, goal.high)
        least = self.mean_floor + (low * settings.sd_ceiling if low < 0 else 0.0)
        most = min(point.mean + high * point.sd for point in self.points)
        gap = settings.relative_gap * max(least, -most, 0.0)
        # A power of two comes out the same when the run is resumed from a checkpoint.
        return gap and 2.0 ** math.floor(math.log2(gap))

    def _needed(self) -> Iterator[Subproblem]:
        goal = self.settings.goal
        if not self.report:
            yield replace(self._first, most_pivots=BRIEF_PIVOTS)
        elif self.report.status == "stopped" and self.settings.takes_sd and not goal.is_single:
            # The frontier will take long, so its most useful plan gets a look first.
            assert isinstance(goal, Quantiles)
            if (z := min(max(FIRST_QUANTILE, goal.low), goal.high)) > 0:
                yield Subproblem(1.0, sd_weight=z, most_pivots=BRIEF_PIVOTS)
