"""What a search looks for: a question in terms of a cost and of normal quantiles."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from tpdsl.search.geometry import Piece, cut, envelope, score
from tpdsl.search.subproblem import Point


@dataclass(frozen=True)
class Quantiles:
    """The least `mean + z*sd` for every z from `low` to `high`."""

    low: float
    high: float

    @property
    def is_single(self) -> bool:
        return self.low == self.high

    def best(self, points: Iterable[Point]) -> list[Piece]:
        """The answer, if these were all the points."""
        pieces = envelope(points)
        return pieces and cut(pieces, self.low, self.high)


@dataclass(frozen=True)
class Target:
    """The greatest z at which `mean + z*sd` is at most `cost`."""

    cost: float
    is_single = True

    def best(self, points: Iterable[Point]) -> list[Piece]:
        scored = [(score(piece.point, self.cost), piece.point) for piece in envelope(points)]
        if not scored:
            return []
        z, point = max(scored, key=lambda entry: (entry[0], -entry[1].sd))
        return [Piece(point, z, z)]

    def best_score(self, points: Iterable[Point]) -> float:
        """Return the greatest z that one of the points reaches, or -inf if there are none."""
        return next((piece.low for piece in self.best(points)), -math.inf)


Goal = Quantiles | Target
