"""What the methods share: the known points, the least mean, and the proof of a partial answer."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tpdsl.answer.shortlist import Line, shortlist
from tpdsl.problem.tolerances import CONTRADICTION, SAME_MEAN, SAME_SD
from tpdsl.search.geometry import Piece, cut, envelope, same_mean
from tpdsl.search.goal import Goal, Quantiles
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.support.errors import SolverFailure
from tpdsl.support.normal import practical_range

Corner = tuple[float, float]  # a mean and an sd


class Contradiction(SolverFailure):
    """Nothing that the solver has claimed can be trusted."""


@dataclass(frozen=True)
class SearchSettings:
    """What a search is told before it starts."""

    goal: Goal
    gap: float = 0.0
    ties: bool = False
    mean_step: float = 0.0  # all means differ by multiples of this; 0 if there is no such step
    sd_ceiling: float = math.inf  # no solution has a larger sd
    minimises_sd: bool = False  # on the risk-averse half, rather than the variance
    is_all_curved: bool = False  # a curve has infinitely many solutions below one half too
    plans: int | None = None  # so many solutions are to stand for all


class Plans(NamedTuple):
    """They lose most at one of the `ends` of their ranges, so there the best must be known."""

    points: list[Point]
    ends: list[float]
    allowance: float  # how far off the known targets may be elsewhere


class Series:
    """Subproblems that follow one from another: a generator that is sent each optimum."""

    def __init__(self, steps: Generator[Subproblem, Point | None, None]) -> None:
        self._steps = steps
        self.waiting_for: Subproblem | None = next(steps, None)

    def advance(self, replies: Mapping[Subproblem, Reply]) -> None:
        while self.waiting_for and self.waiting_for in replies:
            try:
                self.waiting_for = self._steps.send(replies[self.waiting_for].point)
            except StopIteration:
                self.waiting_for = None


class Search(ABC):
    """Proposes subproblems and absorbs their answers, in any order, until it proposes none."""

    plans_allowance = 0.1  # for a few plans, it finds the frontier to this share of their loss

    def __init__(self, settings: SearchSettings) -> None:
        self.settings = settings
        self.points: list[Point] = []
        self.least: Point | None = None  # of least mean
        self.failure: Reply | None = None  # infeasible or unbounded
        self._first = Subproblem(mean_weight=1.0, absolute_gap=settings.gap / 2)
        self._mean_floor = -math.inf
        self._seen: set[tuple[float, float]] = set()
        self._series: list[Series] = []
        self._replies: dict[Subproblem, Reply] = {}

    @property
    def goal(self) -> Goal:
        return self.settings.goal

    @property
    def gap(self) -> float:
        """The most by which a target is off, once nothing more is proposed."""
        return self.settings.gap

    def is_ready_for(self, subproblem: Subproblem) -> bool:
        """Whether it can absorb a reply that it did not ask for."""
        return bool(self.least) or subproblem == next(self.propose(), None)

    def propose(self) -> Iterator[Subproblem]:
        """The subproblems that are needed now, the most useful first."""
        if self.failure:
            return
        if not self.least:
            yield self._first
            return
        yield from self._propose()
        yield from (series.waiting_for for series in self._series if series.waiting_for)

    def absorb(self, subproblem: Subproblem, reply: Reply) -> None:
        point = reply.point
        if point and (point.mean, point.variance) not in self._seen:
            self._cross_check(point)
            self._seen.add((point.mean, point.variance))
            self.points.append(point)
        if reply.status == "stopped":
            if subproblem == self._first:
                self._mean_floor = reply.bound
            return
        self._replies[subproblem] = reply
        if subproblem != self._first:
            self._absorb(subproblem)
        elif point:
            self.least = point
            self._start(point)
            if self._wants_ties:
                self._series.append(Series(self._scan_ties(point)))
        else:
            self.failure = reply
        for series in self._series:
            series.advance(self._replies)

    def start_for(self, subproblem: Subproblem) -> Point | None:
        """The best known point. Of two that tie it is the smaller, which asks for more digits."""

        def rank(point: Point) -> float:
            size = subproblem.mean_weight * abs(point.mean) + subproblem.spread(point.variance)
            return subproblem.value(point) + SAME_MEAN * size

        return min(filter(subproblem.admits, self.points), key=rank, default=None)

    def pieces(self) -> list[Piece]:
        """The best answer so far, by rising quantile."""
        if self.failure:
            return []
        goal = self.goal
        if plans := self.plans():
            return goal.best(plans.points)
        pieces = goal.best(self.points)
        if self.gap and isinstance(goal, Quantiles) and not goal.is_single:
            pieces = _without_far_tails(pieces, goal)
        if self.least and self._wants_ties:
            limit = self._least_mean_limit(self.least)
            shown = [piece.point.sd for piece in pieces]
            for point in self.points:
                is_new = not any(math.isclose(point.sd, sd, rel_tol=SAME_SD) for sd in shown)
                if point.mean <= limit and is_new:
                    shown.append(point.sd)
                    pieces.append(Piece(point, 0.0, 0.0))
            pieces.sort(key=lambda piece: -piece.point.variance)
        return pieces

    def plans(self) -> Plans | None:
        """The few known points that stand for all, if a few are asked for and there are more."""
        goal, count = self.goal, self.settings.plans
        if not (count and self.points and isinstance(goal, Quantiles)):
            return None
        whole = envelope(self.points)
        if len(cut(whole, goal.low, goal.high)) <= count:
            return None
        pieces = cut(whole, *practical_range(goal.low, goal.high))
        few = shortlist([Line(p.point.mean, p.point.sd, p.low, p.high) for p in pieces], count)
        return Plans(
            [pieces[k].point for k in few.positions], few.ends, few.loss * self.plans_allowance
        )

    def baseline(self) -> Piece | None:
        """For one target or probability, how the best known solution of least mean does."""
        least, goal = self.least, self.settings.goal
        if not least or not goal.is_single:
            return None
        return goal.best(p for p in self.points if p.mean <= least.mean or same_mean(p, least))[0]

    def corners(self, averse: bool) -> list[Corner]:
        """On one half, no solution beats the best of these and of the known points."""
        if not self.least:
            return [(self._mean_floor, 0.0 if averse else self.settings.sd_ceiling)]
        return self._corners(averse)

    def _cross_check(self, point: Point) -> None:
        """A solution that clearly beats an earlier optimum shows that the solver is unreliable."""
        margin = CONTRADICTION * max(abs(p.mean) + p.sd for p in [point, *self.points[:1]])
        for subproblem, reply in self._replies.items():
            value = subproblem.value(point)
            optimum = subproblem.value(reply.point) if reply.point else math.inf
            noise = subproblem.mean_weight * margin + CONTRADICTION * abs(value)
            is_inside = point.mean + margin <= subproblem.mean_limit
            is_inside &= point.variance * (1 + CONTRADICTION) <= subproblem.variance_limit
            if is_inside and value + noise + subproblem.absolute_gap < optimum:
                raise Contradiction("the solver's optima contradict each other")

    @property
    def _wants_ties(self) -> bool:
        goal = self.settings.goal
        return self.settings.ties and isinstance(goal, Quantiles) and goal.low <= 0 <= goal.high

    def _least_mean_limit(self, least: Point) -> float:
        noise = SAME_MEAN * (abs(least.mean) + least.sd)
        return least.mean + max(self.settings.mean_step / 16, noise)

    def _scan_ties(self, least: Point) -> Generator[Subproblem, Point | None, None]:
        """Visit each variance at the least mean, from the largest down (the paper's section 3)."""
        limit, ceiling = self._least_mean_limit(least), math.inf
        while point := (yield Subproblem(0.0, -1.0, mean_limit=limit, variance_limit=ceiling)):
            if not point.variance:
                return
            ceiling = point.variance * (1 - 4 * SAME_SD)

    def _start(self, least: Point) -> None:  # noqa: B027
        """Set out from a solution of least mean."""

    def _propose(self) -> Iterator[Subproblem]:
        """The subproblems that belong to no series."""
        return iter(())

    def _absorb(self, subproblem: Subproblem) -> None:  # noqa: B027
        """Note that a subproblem is solved. Its optimum is among the points."""

    @abstractmethod
    def _corners(self, averse: bool) -> list[Corner]:
        """As `corners`, once the least mean is known."""


def _without_far_tails(pieces: list[Piece], goal: Quantiles) -> list[Piece]:
    """A gap holds only up to `LAST_QUANTILE`, so report no breakpoint beyond it."""
    low, high = practical_range(goal.low, goal.high)
    return goal.best(p.point for p in pieces if p.high > low and p.low < high)
