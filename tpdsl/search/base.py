"""What the methods share: the known points, the least mean, and the proof of a partial answer."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from tpdsl.answer.shortlist import Line, shortlist
from tpdsl.problem.tolerances import CONTRADICTION, SAME_MEAN, SAME_SD
from tpdsl.search.geometry import Piece, cut, envelope, same_mean
from tpdsl.search.goal import Goal, Quantiles
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.support.errors import SolverFailure
from tpdsl.support.normal import practical_range

Corner = tuple[float, float]  # a mean and an sd

BRIEF_PIVOTS = 30_000  # for a first look at a subproblem
TIE_PIVOTS = 600  # to find the least sd among solutions that are equally good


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
    relative_gap: float = 0.0  # a share of each target, which is allowed where that is above `gap`
    takes_sd: bool = True  # a subproblem may minimise `mean + z*sd` at any z
    is_hard: bool = False  # the least mean was not settled at once
    is_noisy: bool = False  # feasibility rests on an integral, so optima may differ by its error
    needs_baseline: bool = True  # the plain solution of least mean is shown beside the answer

    @property
    def has_gap(self) -> bool:
        return bool(self.gap or self.relative_gap)


class Plans(NamedTuple):
    """A few points that stand for all. Their loss is greatest at one of the quantiles `ends`."""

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


class Search:
    """Proposes subproblems and absorbs their answers, in any order, until it proposes none."""

    plans_allowance = 0.1  # for a few plans, it finds the frontier to this share of their loss

    def __init__(self, settings: SearchSettings) -> None:
        self.settings = settings
        self.points: list[Point] = []
        self.least: Point | None = None  # of least mean
        self.failure: Reply | None = None  # infeasible or unbounded
        self._first = Subproblem(mean_weight=1.0, absolute_gap=settings.gap / 2)
        self.mean_floor = -math.inf  # no solution has a lower mean
        self._given_up: set[Subproblem] = set()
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

    @property
    def is_answered(self) -> bool:
        """Say whether the question is settled. It may still propose what is only nice to have."""
        return bool(self.failure) or next(self._needed(), None) is None

    def is_ready_for(self, subproblem: Subproblem) -> bool:
        """Say whether it can absorb a reply that it did not ask for."""
        return bool(self.least) or subproblem == self._first

    def propose(self) -> Iterator[Subproblem]:
        """Yield the subproblems to solve now, the most useful first."""
        for subproblem in () if self.failure else chain(self._needed(), self._extras()):
            if subproblem not in self._given_up:
                yield replace(subproblem, mean_floor=self.mean_floor)

    def take_over(self, earlier: Search, report: Reply) -> None:
        """Begin with the solutions of an earlier stage, and with its reply about the least mean."""
        self.absorb(self._first, report)
        for point in earlier.points:
            self.absorb(Subproblem(), Reply("stopped", point))

    def absorb(self, subproblem: Subproblem, reply: Reply) -> None:
        point = reply.point
        if point and (point.mean, point.variance) not in self._seen:
            if not self.settings.is_noisy:
                self._cross_check(point)
            self._seen.add((point.mean, point.variance))
            self.points.append(point)
        if subproblem.is_of_mean:
            floor = subproblem.floor_under(point) if point else -math.inf
            self.mean_floor = max(self.mean_floor, floor if reply.is_optimal else reply.bound)
        if reply.status == "stopped":
            if reply.stall or subproblem.most_pivots < math.inf:
                self._given_up.add(subproblem)
            return
        subproblem = replace(subproblem, most_pivots=math.inf)
        self._replies[subproblem] = reply
        if subproblem != self._first:
            self._absorb(subproblem)
        elif not point:
            self.failure = reply
        elif not self.least:  # a checkpoint repeats what the scout has handed over
            self.least = point
            self._start(point)
            if self._wants_ties:
                self._series.append(Series(self._scan_ties(point)))
        for series in self._series:
            series.advance(self._replies)

    def start_for(self, subproblem: Subproblem) -> Point | None:
        """Return the best known point for the subproblem. Of two that tie, it has smaller terms."""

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
        if (
            (self.gap or self.settings.has_gap)
            and isinstance(goal, Quantiles)
            and not goal.is_single
        ):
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
        """For one target or probability, return how the best known solution of least mean does."""
        least = self.least or min(self.points, key=lambda point: point.mean, default=None)
        goal = self.settings.goal
        if not least or not goal.is_single or self.mean_floor == -math.inf:
            return None
        return goal.best(p for p in self.points if p.mean <= least.mean or same_mean(p, least))[0]

    def corners(self, averse: bool) -> list[Corner]:
        """Return corners such that, on one half, no solution beats both them and the known points.

        This one holds from the start. A method gives tighter ones once it knows the least mean.
        """
        return [(self.mean_floor, 0.0 if averse else self.settings.sd_ceiling)]

    def _cross_check(self, point: Point) -> None:
        """A solution that clearly beats an earlier optimum shows that the solver is unreliable."""
        margin = CONTRADICTION * max(abs(p.mean) + p.sd for p in [point, *self.points[:1]])
        for subproblem, reply in self._replies.items():
            if reply.status == "unbounded":
                continue
            value = subproblem.value(point)
            optimum = subproblem.value(reply.point) if reply.point else math.inf
            noise = subproblem.mean_weight * margin + CONTRADICTION * abs(value)
            is_inside = point.mean + margin <= subproblem.mean_limit
            is_inside &= point.variance * (1 + CONTRADICTION) <= subproblem.variance_limit
            if (
                is_inside
                and value + noise + subproblem.gap_at(optimum if reply.point else 0) < optimum
            ):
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

    def _needed(self) -> Iterator[Subproblem]:
        """Yield the subproblems without which the question is not settled."""
        if not self.least:
            yield self._first
        elif not self._is_tie_alone:
            yield from self._following()

    def _extras(self) -> Iterator[Subproblem]:
        """Yield the subproblems that only break a tie, until one has used up its pivots."""
        if self.least and self._is_tie_alone and not self._given_up:
            yield from (replace(each, most_pivots=TIE_PIVOTS) for each in self._following())

    @property
    def _is_tie_alone(self) -> bool:
        return self.settings.goal == Quantiles(0.0, 0.0) and not self.settings.ties

    def _following(self) -> Iterator[Subproblem]:
        yield from self._propose()
        yield from (series.waiting_for for series in self._series if series.waiting_for)

    def _start(self, least: Point) -> None:
        """Set out from a solution of least mean."""

    def _propose(self) -> Iterator[Subproblem]:
        """Return the subproblems that belong to no series."""
        return iter(())

    def _absorb(self, subproblem: Subproblem) -> None:
        """Note that a subproblem is solved. Its optimum is among the points."""


def _without_far_tails(pieces: list[Piece], goal: Quantiles) -> list[Piece]:
    """A gap holds only up to `LAST_QUANTILE`, so report no breakpoint beyond it."""
    low, high = practical_range(goal.low, goal.high)
    return goal.best(p.point for p in pieces if p.high > low and p.low < high)
