"""The method of P. Serafini, "Combinatorial optimization problems with normal random costs".

Series (4) minimises and series (5) maximises the variance under a falling bound on the mean.
A frontier lowers the bound to a chord (section 3), and one question to the line of its best
solution so far (section 5).
"""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass

from tpdsl.problem.tolerances import SAME_MEAN, STEP_SNAP
from tpdsl.search.base import Corner, Search, SearchSettings, Series
from tpdsl.search.geometry import rounding_error, same_sd, score
from tpdsl.search.goal import Target
from tpdsl.search.subproblem import Point, Subproblem


@dataclass(frozen=True)
class Visit:
    """One optimum of a series."""

    bound: float
    point: Point
    accepted: bool


class SerafiniSearch(Search):
    """`visits[True]` holds the optima of series (4), and `visits[False]` those of series (5)."""

    def __init__(self, settings: SearchSettings) -> None:
        super().__init__(settings)
        self.visits: dict[bool, list[Visit]] = {True: [], False: []}
        # Per half, the most extreme sd that an unvisited solution may have; None when finished.
        self._reach: dict[bool, float | None] = {True: 0.0, False: settings.sd_ceiling}

    def _start(self, least: Point) -> None:
        self._least_mean = least.mean
        goal = self.settings.goal
        if isinstance(goal, Target):
            low = high = score(least, goal.cost)
        else:
            low, high = goal.low, goal.high
        for averse in (True, False):
            if (high > 0 or low == 0) if averse else low < 0:
                self._series.append(Series(self._descend(averse, least)))

    def _descend(self, averse: bool, least: Point) -> Generator[Subproblem, Point | None, None]:
        weight, visits = 1.0 if averse else -1.0, self.visits[averse]
        hat = (yield Subproblem(0.0, weight, mean_limit=self._least_mean_limit(least))) or least
        self._reach[averse] = self._reach[averse] if hat.variance or not averse else None
        best, bound = hat, self._first_bound(averse, hat)
        while bound >= self._least_mean - self._noise(hat) and self._reach[averse] is not None:
            bound = self._snap(bound)
            room = self.settings.mean_step / 16 or self._noise(hat)
            point = yield Subproblem(0.0, weight, mean_limit=bound + room)
            if not point:
                break
            tied = visits.pop() if visits and same_sd(visits[-1].point, point) else None
            if tied:
                point = yield from self._lower_mean(point, weight, hat)
            accepted = self._accepts(point, hat, best if visits or tied else None)
            visits.append(Visit(tied.bound if tied else bound, point, accepted))
            best = point if accepted else best
            self._reach[averse] = point.sd
            step = self.settings.mean_step or 4 * self._noise(hat, point)
            # A curved cost meets its limit only to a tolerance, and the next bound must clear that.
            step = max(step, 4 * (point.mean - bound))
            line, absolute_gap = self._line(point.sd, hat, best), self.settings.gap / 2
            bound = min(min(line, point.mean) - absolute_gap, point.mean - step)
            if same_sd(point, hat) and point.mean <= self._least_mean_limit(least):
                break
        self._reach[averse] = None

    def _lower_mean(
        self, point: Point, weight: float, hat: Point
    ) -> Generator[Subproblem, Point | None, Point]:
        """Try to skip the other solutions of this variance, which may be one for every mean."""
        spread, room = point.variance or hat.variance, point.mean - self._least_mean
        if not spread or room <= 0:
            return point
        limit = point.mean + self._noise(point)
        lower = yield Subproblem(1.0, weight * 1e4 * room / spread, mean_limit=limit)
        return lower if lower and same_sd(lower, point) else point

    def _first_bound(self, averse: bool, hat: Point) -> float:
        goal = self.settings.goal
        if isinstance(goal, Target):
            return goal.cost if averse else math.inf
        if not averse or not goal.is_single:
            return math.inf if goal.high or goal.low else -math.inf
        return self._line(0.0, hat, hat)

    def _accepts(self, point: Point, hat: Point, best: Point | None) -> bool:
        """Whether `point` is no worse than the line through `best`, which is None at first."""
        if best is None and not self.settings.goal.is_single:
            return True
        line = self._line(point.sd, hat, best or hat)
        return point.mean <= line + rounding_error(point.mean, point.mean - hat.mean)

    def _line(self, sd: float, hat: Point, best: Point) -> float:
        """The largest mean at which a solution of this sd can still be of use."""
        goal = self.settings.goal
        if sd == best.sd:
            return best.mean
        if isinstance(goal, Target):
            return best.mean + score(best, goal.cost) * (best.sd - sd)
        if goal.is_single:
            return best.mean + goal.low * (best.sd - sd)
        if same_sd(best, hat):
            return hat.mean
        return hat.mean + (best.mean - hat.mean) * (sd - hat.sd) / (best.sd - hat.sd)

    def _snap(self, bound: float) -> float:
        """Lower a bound to the nearest mean that can occur."""
        step = self.settings.mean_step
        if not step or bound == math.inf:
            return bound
        return self._least_mean + step * math.floor((bound - self._least_mean) / step + STEP_SNAP)

    def _noise(self, *points: Point) -> float:
        return SAME_MEAN * max(abs(point.mean) + point.sd for point in points)

    def corners(self, averse: bool) -> list[Corner]:
        if not self.least:
            return super().corners(averse)
        reach = self._reach[averse]
        corners = [] if reach is None else [(self._least_mean - self.settings.gap / 2, reach)]
        if self.settings.gap:
            corners += [(point.mean - self.settings.gap, point.sd) for point in self.points]
        return corners
