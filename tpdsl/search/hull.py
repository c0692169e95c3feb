"""The hull method: dichotomy over weights (Aneja and Nair, 1979), pruned by outer corners.

Each half minimises `mean + weight*height`. On the risk-averse half the height is the variance
(every efficient solution minimises such a sum) or the sd. On the other it is minus the sd.
Between two solved weights, all unknown points lie in a triangle whose outer corner bounds them.
"""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tpdsl.answer.question import USUAL_RANGE
from tpdsl.problem.tolerances import SAME_SD, TIE_BREAK
from tpdsl.search.base import Corner, Search, SearchSettings
from tpdsl.search.geometry import Piece, crossing, cut, envelope, rounding_error, same_sd, score
from tpdsl.search.goal import Quantiles
from tpdsl.search.subproblem import Point, Subproblem
from tpdsl.support.normal import LAST_QUANTILE, practical_range, quantile_of

# Both halves get harder and less useful outwards, so they are opened in stages, at these quantiles.
AVERSE_STAGES = (1.5, 4.0)
SEEKING_STAGES = (0.25, 1.0, 3.0, LAST_QUANTILE)
USUAL_QUANTILE = quantile_of(USUAL_RANGE[1])


class Half:
    """The weights solved on one half, each with the best known point for it."""

    def __init__(self, averse: bool, least: Point, settings: SearchSettings) -> None:
        self.averse = averse
        self.is_by_sd = not averse or settings.minimises_sd  # and so a weight is a quantile's size
        self.weights = [0.0]
        self.settled: set[tuple[float, float]] = set()
        self._support = {0.0: least}
        self._widths: dict[tuple[float, float], float] = {}
        self._settings = settings

    def subproblem(self, weight: float) -> Subproblem:
        sign, absolute_gap = 1.0 if self.averse else -1.0, self._settings.gap / 2
        if weight == math.inf and self.averse and self.is_by_sd:
            return Subproblem(sd_weight=1.0)
        if weight == math.inf:
            return Subproblem(variance_weight=sign)
        if self.is_by_sd:
            return Subproblem(1.0, sd_weight=sign * weight, absolute_gap=absolute_gap)
        return Subproblem(1.0, variance_weight=weight, absolute_gap=absolute_gap)

    def add_weight(self, weight: float, points: list[Point]) -> None:
        insort(self.weights, weight)
        self._support[weight] = min(points, key=lambda point: self._rank(point, weight))

    def add_point(self, point: Point) -> None:
        for weight, support in self._support.items():
            if self._rank(point, weight) < self._rank(support, weight):
                self._support[weight] = point

    def corner(self, light: float, heavy: float) -> Corner | None:
        """Where the supporting lines of two weights meet, or None if that is a known point."""
        a, b = self._support[light], self._support[heavy]
        rise, drop = b.mean - a.mean, self._height(a) - self._height(b)
        if same_sd(a, b) or drop <= 0:
            return None
        lead_of_a, lead_of_b = rise - light * drop, heavy * drop - rise
        if lead_of_a <= rounding_error(a.mean, light * self._height(a)):
            return None
        if heavy < math.inf and lead_of_b <= rounding_error(a.mean, heavy * self._height(a)):
            return None
        height = self._height(b) + lead_of_a / (heavy - light)
        return a.mean + light * (self._height(a) - height), self._sd(height)

    def last_corner(self) -> Corner | None:
        """Where the heaviest weight's line meets the most extreme sd that is conceivable."""
        weight = self.weights[-1]
        if weight == math.inf:
            return None
        point = self._support[weight]
        height = 0.0 if self.averse else -self._settings.sd_ceiling
        drop = self._height(point) - height
        return (point.mean + weight * drop, self._sd(height)) if drop > 0 else None

    def width(self, pair: tuple[float, float], near: float, far: float) -> float:
        """Return the corner's greatest lead over both neighbours, between two quantiles."""
        if pair not in self._widths:
            self._widths[pair] = 0.0
            if corner := self.corner(*pair):
                ends, sign = [self._support[weight] for weight in pair], 1 if self.averse else -1
                z = sign * min(max(abs(crossing(*ends)), near), far)
                self._widths[pair] = min(p.mean - corner[0] + z * (p.sd - corner[1]) for p in ends)
        return self._widths[pair]

    def chord(self, light: float, heavy: float) -> float:
        a, b = self._support[light], self._support[heavy]
        return (b.mean - a.mean) / (self._height(a) - self._height(b))

    def weight_towards(self, mean: float) -> float:
        """Return the weight at which the last point ties with a riskless one of this mean."""
        point = self._support[self.weights[-1]]
        return (mean - point.mean) / point.variance

    def _rank(self, point: Point, weight: float) -> tuple[float, float]:
        height = self._height(point)
        if weight == math.inf:
            return height, point.mean
        return point.mean + weight * height, height

    def _height(self, point: Point) -> float:
        if not self.is_by_sd:
            return point.variance
        return point.sd if self.averse else -point.sd

    def _sd(self, height: float) -> float:
        return abs(height) if self.is_by_sd else math.sqrt(max(height, 0.0))


class KnownTargets:
    """The best known targets over a range of quantiles that lies on one half."""

    def __init__(
        self,
        pieces: list[Piece],
        low: float,
        high: float,
        allowance: float,
        settings: SearchSettings,
    ) -> None:
        pieces = cut(pieces, low, high)
        ends = [(p.point, z) for p in pieces for z in (p.low, p.high) if math.isfinite(z)]
        if settings.relative_gap:  # where a target is 0, a share of it allows nothing
            zeros = ((piece, score(piece.point, 0.0)) for piece in pieces)
            ends += [(piece.point, z) for piece, z in zeros if piece.low < z < piece.high]
        self._means, self._sds, self._quantiles = np.array(
            [(point.mean, point.sd, z) for point, z in ends]
        ).T
        sizes = np.abs(self._means + self._quantiles * self._sds)
        # The subproblems themselves may be off by half of the absolute gap.
        gaps = np.maximum(settings.relative_gap * sizes, settings.gap) - settings.gap / 2
        self._allowed = (
            allowance + gaps + np.array([rounding_error(p.mean, z * p.sd) for p, z in ends])
        )
        self._narrowest = pieces[-1].point.sd if high == math.inf else 0.0
        self._widest = pieces[0].point.sd if low == -math.inf else math.inf

    def is_beaten_by(self, corner: Corner) -> bool:
        mean, sd = corner
        if not self._narrowest * (1 - SAME_SD) <= sd <= self._widest * (1 + SAME_SD):
            return True
        lead = (self._means - mean) + self._quantiles * (self._sds - sd)
        return bool((lead > self._allowed).any())

    def target(self, z: float) -> float:
        return float((self._means + z * self._sds).min())


class HullSearch(Search):
    """Solves only the weights at which a corner could still beat the answer to the question."""

    def _start(self, least: Point) -> None:
        self._halves = {averse: Half(averse, least, self.settings) for averse in (True, False)}
        self._shown = 0  # how many of the points the halves have seen

    def _absorb(self, subproblem: Subproblem) -> None:
        signed = subproblem.risk_weight
        half, weight = self._halves[signed > 0], abs(signed) if subproblem.mean_weight else math.inf
        if half.subproblem(weight) == subproblem:  # a checkpoint may hold other kinds
            half.add_weight(weight, self.points)
        for half in self._halves.values():
            for point in self.points[self._shown :]:
                half.add_point(point)
        self._shown = len(self.points)

    def _propose(self) -> Iterator[Subproblem]:
        pieces, plans = envelope(self.points), self.plans()
        low, high = self._open_range(pieces)
        if not plans:
            yield from self._refine(pieces, low, high)
            return
        rough = list(self._refine(pieces, *practical_range(low, high), plans.allowance))
        yield from rough or (wanted for z in plans.ends for wanted in self._refine(pieces, z, z))

    def _refine(
        self, pieces: list[Piece], low: float, high: float, allowance: float = 0.0
    ) -> Iterator[Subproblem]:
        for averse, part in ((True, (max(low, 0.0), high)), (False, (low, min(high, 0.0)))):
            if part[1] > 0 if averse else part[0] < 0:
                half = self._halves[averse]
                known = KnownTargets(pieces, *part, allowance, self.settings)
                near, far = sorted(map(abs, part))
                for weight in self._open_weights(half, known, near, far):
                    if weight not in half.weights:
                        yield half.subproblem(weight)

    def _open_range(self, pieces: list[Piece]) -> tuple[float, float]:
        """The quantiles to settle. For a target it is the best score so far (Dinkelbach, 1967)."""
        goal = self.settings.goal
        if isinstance(goal, Quantiles):
            low, high = goal.low, goal.high
            if self.settings.has_gap:
                low, high = practical_range(low, high)
        else:
            low = high = goal.best_score(self.points)
            if low == math.inf:
                low = max(pieces[-1].low, 0.0)
            elif high == -math.inf:
                high = 0.0
            elif high > 0:
                high += TIE_BREAK * max(high, 1.0)
        # Ties matter at one half, and for a target that a riskless solution meets exactly.
        return (0.0, TIE_BREAK) if low == high == 0 else (low, high)

    def _open_weights(
        self, half: Half, known: KnownTargets, near: float, far: float
    ) -> Iterator[float]:
        """The weights to try for the quantiles of size `near` to `far`, the widest gap first."""
        settings, last = self.settings, half.last_corner()
        usual = near, far if far < LAST_QUANTILE else max(near, USUAL_QUANTILE)
        is_range, outer = near < far and not settings.goal.is_single, []
        if last and known.is_beaten_by(last):
            outer = [self._outer_weight(half, known, last, near, far)]
            # Before the second stage, which may be slow, comes one step into the first.
            is_urgent = is_range and half.averse and len(half.weights) != 2
            if is_urgent and last[0] < known.target(usual[1]):
                yield outer.pop()
        pairs = [pair for pair in pairwise(half.weights) if pair not in half.settled]
        if is_range:
            pairs.sort(key=lambda pair: -half.width(pair, *usual))
        for pair in pairs:
            corner = half.corner(*pair)
            if corner and known.is_beaten_by(corner):
                at_edge = half.is_by_sd and [z for z in (near, far) if pair[0] < z < pair[1]]
                yield at_edge[0] if at_edge else half.chord(*pair)
            elif isinstance(settings.goal, Quantiles) and not (settings.has_gap or settings.plans):
                half.settled.add(pair)
        yield from outer

    def _outer_weight(
        self, half: Half, known: KnownTargets, last: Corner, near: float, far: float
    ) -> float:
        """Return the next weight to try past the heaviest solved one, whose corner is `last`."""
        inner = AVERSE_STAGES if half.averse else SEEKING_STAGES
        if half.is_by_sd:
            stages = (z for z in (near, *inner, far) if near <= z <= far)
            return next((z for z in stages if z > half.weights[-1]), far)
        for stage in inner[len(half.weights) > 1 :]:
            if near < stage < far and last[0] < known.target(min(stage, USUAL_QUANTILE)):
                weight = half.weight_towards(known.target(stage))
                if weight > half.weights[-1]:  # rounding may leave no step
                    return weight
        return far if far == math.inf else half.weight_towards(known.target(far))

    def corners(self, averse: bool) -> list[Corner]:
        if not self.least:
            return super().corners(averse)
        half = self._halves[averse]
        corners = [*(half.corner(*pair) for pair in pairwise(half.weights)), half.last_corner()]
        known = [(point.mean, point.sd) for point in self.points] if self.settings.has_gap else []
        return [(mean - self.settings.gap / 2, sd) for mean, sd in [*filter(None, corners), *known]]
