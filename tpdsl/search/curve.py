"""The search whose subproblems are `mean + z*sd` itself: for a curve, or for one hard question.

The best target is concave in the quantile. So it lies above the chord between two solved quantiles,
and below the lines of their solutions. Where these are too far apart, the quantile at which the
lines cross is solved (the sandwich algorithm; Rote, 1992).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

from tpdsl.problem.tolerances import (
    CURVE_PRECISION,
    NEAR_ENDLESS,
    SAME_SEEKING_SCORE,
    SAME_TANGENT,
    TIE_BREAK,
)
from tpdsl.search.base import BRIEF_PIVOTS, TIE_PIVOTS, Corner, Search, SearchSettings
from tpdsl.search.geometry import crossing, rounding_error, same_mean, same_sd
from tpdsl.search.goal import Goal, Quantiles, Target
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.support.normal import LAST_QUANTILE, practical_range, probability_of, quantile_of

# The gap is lowered by round steps until the curve has so many points. A step may double them.
USUAL_POINTS = 20
MOST_POINTS = 1_000  # whatever gap was asked for
TIE_BREAKS = (TIE_BREAK, TIE_BREAK / 100, TIE_BREAK / 10_000)
SEEKING_STAGES = (-1.0, -8.0, -1e2, -1e4, -1e6)  # on the way out to an unlikely target
MOST_BRIEF_STEPS = 3  # towards the best quantile of a hard target
CONCAVE_MARGIN = 1e-3  # from the quantiles without an optimum, below one half


class CurveSearch(Search):
    """Below `endless_below` no quantile has an optimum, and a frontier then starts above it."""

    plans_allowance = 0.35  # any less, and three plans would take as long as the usual curve

    def __init__(self, settings: SearchSettings) -> None:
        super().__init__(settings)
        self.endless_below = -math.inf
        self._optima: dict[float, Point] = {}
        self._floors: dict[float, float] = {}  # of the best target at each quantile
        self._has_stalled = False  # at a quantile of a range, whose best solution stands in
        self._level = math.inf  # the gap that is being worked towards
        if settings.goal.is_single:
            self._first = self._at(0.0)

    @property
    def goal(self) -> Goal:
        goal, least = self.settings.goal, self.endless_below
        if isinstance(goal, Target) or goal.is_single or goal.low > least or least == -math.inf:
            return goal
        rounded = quantile_of(math.ceil(probability_of(least) * 1000 + 2) / 1000)
        low = rounded if rounded < least + 1 else least + abs(least) / 50
        low = 0.0 if self.least and least > -low else low
        return Quantiles(min(low, (least + goal.high) / 2), goal.high)

    @property
    def gap(self) -> float:
        asked = self.settings.gap
        if self.goal.is_single or not self.points:
            return asked
        widest = max((lead for lead, _ in self._open_intervals()), default=0.0) + asked / 2
        if asked and widest <= asked:
            return asked
        return _round_above(max(widest, 4 * CURVE_PRECISION * max(p.sd for p in self.points)))

    @property
    def is_answered(self) -> bool:
        return super().is_answered and (bool(self.failure) or not self._has_stalled)

    def is_ready_for(self, subproblem: Subproblem) -> bool:
        return True

    def _needed(self) -> Iterator[Subproblem]:
        goal = self.goal
        needs_mean = (
            goal.best_score(self.points) <= 0 if isinstance(goal, Target) else not goal.is_single
        )
        if needs_mean and self._lacks_mean:
            yield self._first
        elif isinstance(goal, Target):
            yield from self._for_target(goal)
        else:
            wanted = [goal.low] if goal.is_single else self._for_range(goal)
            yield from (self._at(z) for z in wanted if z not in self._optima)

    def _extras(self) -> Iterator[Subproblem]:
        """The plain plan of least mean comes after the question."""
        if not self.settings.needs_baseline:
            return
        if self._lacks_mean and self.goal.is_single and self.goal != Quantiles(0.0, 0.0):
            yield self._first
        elif self.least and self._is_tie_alone and not self._given_up:
            for z in self._tie_breaks():
                if z not in self._optima:
                    yield replace(self._at(z), most_pivots=TIE_PIVOTS)

    @property
    def _lacks_mean(self) -> bool:
        return not self.least and self.endless_below <= 0 and self._first not in self._given_up

    def _at(self, z: float) -> Subproblem:
        settings = self.settings
        relative = settings.relative_gap if settings.goal.is_single else 0.0
        return Subproblem(1.0, sd_weight=z, absolute_gap=settings.gap / 2, relative_gap=relative)

    def absorb(self, subproblem: Subproblem, reply: Reply) -> None:
        z, goal = subproblem.sd_weight, self.settings.goal
        if not replace(subproblem, sd_weight=0.0).is_of_mean:  # a checkpoint may hold other kinds
            super().absorb(Subproblem(), Reply("stopped", reply.point))
            return
        if reply.status == "unbounded":
            self.endless_below = max(self.endless_below, reply.endless_below)
        else:
            super().absorb(subproblem if z or not reply.is_optimal else self._first, reply)
        if reply.status == "infeasible":
            self.failure = reply
        elif reply.status == "optimal" and reply.point:
            self._optima[z] = reply.point
            self._floors[z] = subproblem.floor_under(reply.point)
        elif reply.bound > self._floors.get(z, -math.inf):
            self._floors[z] = reply.bound
        if reply.stall and reply.point and not goal.is_single:
            self._optima[z], self._has_stalled = reply.point, True
        least = self._least_solvable()
        if isinstance(goal, Target):
            is_endless = least == math.inf
            is_endless |= least in self._optima and goal.best_score(self.points) < least
        elif goal.is_single:
            is_endless = reply.status == "unbounded" and (z == goal.low or goal.low < least > 0)
        else:
            is_endless = least > min(goal.high, LAST_QUANTILE)
        if is_endless and not self.failure:
            self.failure = Reply("unbounded", endless_below=self.endless_below)

    def corners(self, averse: bool) -> list[Corner]:
        """Return the chords between the solved quantiles, and a level line past the last one."""
        floors = sorted(item for item in self._floors.items() if item[0] * (averse - 0.5) >= 0)
        goal = self.goal
        low = (
            goal.best_score(self.points)
            if isinstance(goal, Target)
            else practical_range(goal.low, goal.high)[0]
        )
        if not floors or floors[0][0] > (max(low, 0.0) if averse else low):
            return [(-math.inf, 0.0)]
        quantiles, targets = zip(*floors, strict=True)  # the best target rises with the quantile
        floors = _concave(list(zip(quantiles, accumulate(targets, max), strict=True)))
        chords = [(z, h, (far - h) / (y - z)) for (z, h), (y, far) in pairwise(floors)]
        is_open = averse or floors[-1][0] < 0
        return [(h - z * sd, sd) for z, h, sd in chords] + [(floors[-1][1], 0.0)] * is_open

    def _least_solvable(self) -> float:
        least = self.endless_below
        return least * (1 + 2 * NEAR_ENDLESS if least > 0 else 1 - CONCAVE_MARGIN)

    def _for_target(self, goal: Target) -> Iterator[Subproblem]:
        """Dinkelbach's method solves at the best score so far, until that no longer rises."""
        z = max(goal.best_score(self.points), self._least_solvable())
        z = next((s for s in SEEKING_STAGES if s > z and s not in self._optima), z)
        if not math.isfinite(z):
            return
        noise = (SAME_TANGENT if z >= 0 else SAME_SEEKING_SCORE) * max(abs(z), 1.0)
        z = next((solved for solved in self._optima if abs(solved - z) <= noise), z)
        is_brief = self.settings.is_hard and len(self._given_up) < MOST_BRIEF_STEPS
        if z not in self._optima:
            brief = replace(self._at(z), most_pivots=BRIEF_PIVOTS)
            yield brief if is_brief and brief not in self._given_up else self._at(z)
        elif z >= 0 and not any(at > z and floor > goal.cost for at, floor in self._floors.items()):
            # A riskless solution that meets the target exactly would tie here, but is certain.
            far = replace(self._at(2 * z + 1), most_pivots=BRIEF_PIVOTS)
            near = self._at(z + TIE_BREAK * max(z, 1.0))
            is_tried = far in self._given_up or far.sd_weight in self._optima
            if near.sd_weight not in self._optima:
                yield far if self.settings.is_hard and not is_tried else near

    def _tie_breaks(self) -> Iterator[float]:
        """Of the solutions of least mean, the one of least sd is the best just above one half."""
        for z in TIE_BREAKS if self.least else ():
            yield z
            if z not in self._optima or (self.least and same_mean(self._optima[z], self.least)):
                return

    def _for_range(self, goal: Quantiles) -> Iterator[float]:
        ends = list(practical_range(goal.low, goal.high))
        ends += self._tie_breaks() if goal.low <= 0 <= goal.high else ()
        if missing := [z for z in dict.fromkeys(ends) if z not in self._optima]:
            yield from sorted(missing, key=abs)
            return
        intervals, asked = sorted(self._open_intervals(), reverse=True), self.settings.gap
        if self.settings.plans and len(self._optima) < MOST_POINTS:
            plans = self.plans()
            rough = [z for lead, z in intervals if not plans or lead > plans.allowance + asked / 2]
            yield from rough or (plans.ends if plans else ())
            return
        if self.settings.relative_gap:
            yield from (z for _, z in intervals if len(self._optima) < MOST_POINTS)
            return
        is_sampled = asked > 0 or self.settings.is_all_curved  # below one half too
        leads = [lead + asked / 2 for lead, z in intervals if z > 0 or is_sampled]
        count = sum(z >= 0 or is_sampled for z in self._optima)
        if leads and leads[0] <= self._level and count < (MOST_POINTS if asked else USUAL_POINTS):
            self._level = max(_round_below(leads[0]), asked)
        for lead, z in intervals:
            if lead + asked / 2 > self._level or not (z > 0 or is_sampled):
                yield z

    def _open_intervals(self) -> Iterator[tuple[float, float]]:
        """Yield the most that a target can be off between two solved quantiles, and at which z."""
        goal = self.goal
        assert isinstance(goal, Quantiles)
        low, high = practical_range(goal.low, goal.high)
        solved = sorted(z for z in self._optima if low <= z <= high)
        for near, far in pairwise(solved):
            a, b = self._optima[near], self._optima[far]
            if not same_sd(a, b) and near < (z := crossing(a, b)) < far:
                lead = (z - near) * (far - z) * (a.sd - b.sd) / (far - near)
                size = max(a.mean + near * a.sd - lead, -(b.mean + far * b.sd), 0.0)
                allowed = self.settings.relative_gap * size - self.settings.gap / 2
                if lead > max(rounding_error(a.mean, z * a.sd), allowed):
                    yield lead, z


def _concave(floors: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the upper hull of the floors, since rounding can give a short chord any slope."""
    hull: list[tuple[float, float]] = []
    for z, h in floors:
        while len(hull) > 1:
            (x, first), (y, middle) = hull[-2:]
            if (middle - first) * (z - x) > (h - first) * (y - x):
                break
            hull.pop()
        hull.append((z, h))
    return hull


def _round_numbers(near: float) -> list[float]:
    exponent = math.floor(math.log10(near))
    return [float(f"{digit}e{exponent + shift}") for shift in (-1, 0, 1) for digit in (1, 2, 5)]


def _round_above(number: float) -> float:
    return min(x for x in _round_numbers(number) if x >= number) if number else 0.0


def _round_below(number: float) -> float:
    return max(x for x in _round_numbers(number) if x < number)
