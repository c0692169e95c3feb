"""How sure an unfinished answer is: its distance from the corners that bound the unknown."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tpdsl.search.base import Search, practical_range
from tpdsl.search.geometry import SAME_SD, Piece, rounding_error


@dataclass(frozen=True)
class Claim:
    """A piece of the answer. No target in it is further than `gap` from the best possible."""

    piece: Piece
    proven: bool
    gap: float


class Proof:
    """What a search has established so far."""

    def __init__(self, search: Search) -> None:
        self._corners = {
            averse: np.array(search.corners(averse)).reshape(-1, 2).T for averse in (True, False)
        }
        self.claims = [self._claim(piece) for piece in search.pieces()]

    def certain_range(self) -> tuple[float, float] | None:
        """The run of certain quantiles that holds the most probability."""
        runs: list[tuple[float, float]] = []
        for claim in self.claims:
            piece = claim.piece
            parts = [(piece.low, piece.high)]
            if piece.low < 0 < piece.high:
                parts = [(piece.low, 0.0), (0.0, piece.high)]
            for low, high in parts:
                if claim.proven or self._claim(Piece(piece.point, low, high)).proven:
                    joined = runs.pop()[0] if runs and runs[-1][1] == low else low
                    runs.append((joined, high))
        return max(runs, key=lambda run: math.erf(run[1]) - math.erf(run[0]), default=None)

    def _claim(self, piece: Piece) -> Claim:
        # A line less a concave bound is convex on each half, so the ends and 0 are the worst.
        quantiles = [z for z in practical_range(piece.low, piece.high) if math.isfinite(z)]
        if piece.low < 0 < piece.high:
            quantiles.append(0.0)
        gap = max((self._shortfall(piece, z) for z in quantiles), default=math.inf)
        sd = piece.point.sd
        narrower = piece.high == math.inf and (self._corners[True][1] < sd * (1 - SAME_SD)).any()
        wider = piece.low == -math.inf and (self._corners[False][1] > sd * (1 + SAME_SD)).any()
        return Claim(piece, not (gap or narrower or wider), gap)

    def _shortfall(self, piece: Piece, z: float) -> float:
        means, sds = self._corners[z >= 0]
        point = piece.point
        lead = float(((point.mean - means) + z * (point.sd - sds)).max(initial=0.0))
        return lead if lead > rounding_error(point.mean, z * point.sd) else 0.0
