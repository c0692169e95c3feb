"""The left convex hull of points (mean, sd): who minimises `mean + z*sd`, and for which z."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from tpdsl.problem.tolerances import SAME_MEAN, SAME_SD
from tpdsl.search.subproblem import Point
from tpdsl.support import normal


@dataclass(frozen=True)
class Piece:
    """`point` is the best for the quantiles from `low` to `high`."""

    point: Point
    low: float
    high: float


def rounding_error(mean: float, spread: float) -> float:
    """How far off `mean + spread` may be, where the spread is a multiple of an sd or variance."""
    return SAME_MEAN * abs(mean) + SAME_SD * abs(spread)


def same_sd(a: Point, b: Point) -> bool:
    return math.isclose(a.sd, b.sd, rel_tol=SAME_SD)


def same_mean(a: Point, b: Point) -> bool:
    return abs(a.mean - b.mean) <= SAME_MEAN * (abs(a.mean) + abs(a.sd - b.sd))


def crossing(wide: Point, narrow: Point) -> float:
    """The quantile at which two points of different sd promise the same target."""
    return 0.0 if same_mean(wide, narrow) else (narrow.mean - wide.mean) / (wide.sd - narrow.sd)


def envelope(points: Iterable[Point]) -> list[Piece]:
    """The points that are best over an interval, by rising quantile."""
    hull: list[Point] = []
    for point in sorted(points, key=lambda p: (-p.variance, p.mean)):
        if hull and same_sd(hull[-1], point):
            if hull[-1].mean <= point.mean:
                continue
            hull.pop()
        while len(hull) > 1 and not _is_vertex(hull[-2], hull[-1], point):
            hull.pop()
        hull.append(point)
    ends = [-math.inf, *map(crossing, hull, hull[1:]), math.inf]
    return list(map(Piece, hull, ends, ends[1:]))


def _is_vertex(wide: Point, middle: Point, narrow: Point) -> bool:
    z = crossing(wide, narrow)
    lead = (narrow.mean - middle.mean) + z * (narrow.sd - middle.sd)
    has_interval = crossing(wide, middle) < crossing(middle, narrow)
    return has_interval and lead > rounding_error(middle.mean, z * middle.sd)


def cut(pieces: list[Piece], low: float, high: float) -> list[Piece]:
    """The part of an envelope between two quantiles. At a single one, the least sd wins a tie."""
    if low == high:
        best = next((piece for piece in pieces if piece.high > low), pieces[-1])
        return [Piece(best.point, low, high)]
    inside = (Piece(p.point, max(p.low, low), min(p.high, high)) for p in pieces)
    return [piece for piece in inside if piece.low < piece.high]


def score(point: Point, target: float) -> float:
    """The quantile at which `point` promises `target`. A certain cost meets it always or never."""
    margin = target - point.mean
    return normal.score(0.0 if abs(margin) <= SAME_MEAN * abs(target) else margin, point.sd)
