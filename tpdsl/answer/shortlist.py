"""The few solutions of a frontier that keep every target nearest to the best.

What a solution loses against the frontier is convex in the quantile. So a shortlist loses most at
an end of the range, or where one of its solutions takes over from another. For a given loss, the
fewest solutions are found greedily, and the least loss for a given number by bisection.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tpdsl.answer.records import Answer, sign_of, z_range
from tpdsl.support.normal import practical_range, quantile_of

BISECTIONS = 60
PRECISION = 1e-6  # of the loss


class Line(NamedTuple):
    """The cost `mean + z*sd`, which is the least of all from `low` to `high`."""

    mean: float
    sd: float
    low: float
    high: float


class Shortlist(NamedTuple):
    """The solution at `positions[k]` serves from `ends[k]` to `ends[k + 1]`."""

    positions: list[int]
    ends: list[float]
    losses: list[float]  # at each of the ends

    @property
    def loss(self) -> float:
        return max(self.losses)


def lines_of(answer: Answer, low: float, high: float) -> dict[int, Line]:
    """By position, the solutions that are best somewhere between two probabilities."""
    first, last = practical_range(quantile_of(low), quantile_of(high))
    sign, lines = sign_of(answer.sense), {}
    for position, solution in enumerate(answer.solutions):
        start, stop = max(z_range(solution)[0], first), min(z_range(solution)[1], last)
        if start < stop or start == stop == first == last:
            lines[position] = Line(sign * solution.mean, solution.sd, start, stop)
    return lines


def shortlist(lines: Sequence[Line], count: int) -> Shortlist:
    """At most `count` of the lines, which come by rising quantile and have finite ends."""
    frontier = _Frontier(lines)
    if len(lines) <= count:
        ends = [lines[0].low, *(line.high for line in lines)]
        return Shortlist(list(range(len(lines))), ends, [0.0] * len(ends))
    best, too_little = frontier.kept([0]), 0.0
    for _ in range(BISECTIONS):
        if best.loss - too_little <= PRECISION * best.loss:
            break
        allowed = (too_little + best.loss) / 2
        if positions := frontier.cover(allowed, count):
            best = frontier.kept(positions)
        else:
            too_little = allowed
    return best


class _Frontier:
    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines, self._breaks = lines, [line.high for line in lines[:-1]]
        self._low, self._high = lines[0].low, lines[-1].high

    def cover(self, allowed: float, count: int) -> list[int] | None:
        """Each solution is the furthest from the one before that leaves no larger loss between."""
        positions: list[int] = []
        while len(positions) < count:
            last = positions[-1] if positions else -1
            later = range(last + 1, len(self._lines))
            steps = bisect_left(later, True, key=lambda k: self._loss_after(last, k) > allowed)
            positions.append(last + max(steps, 1))
            if self._loss(positions[-1], self._high) <= allowed:
                return positions
        return None

    def kept(self, positions: list[int]) -> Shortlist:
        ends = [self._low, *(self._crossing(*pair) for pair in pairwise(positions)), self._high]
        return Shortlist(positions, ends, list(map(self._loss, [*positions, positions[-1]], ends)))

    def _loss_after(self, before: int, position: int) -> float:
        return self._loss(position, self._low if before < 0 else self._crossing(before, position))

    def _crossing(self, first: int, second: int) -> float:
        a, b = self._lines[first], self._lines[second]
        z = (b.mean - a.mean) / (a.sd - b.sd) if a.sd > b.sd else a.high
        return min(max(z, a.high), b.low)

    def _loss(self, position: int, z: float) -> float:
        line = self._lines[position]
        best = line if line.low <= z <= line.high else self._lines[bisect_left(self._breaks, z)]
        return max((line.mean - best.mean) + z * (line.sd - best.sd), 0.0)
