"""How sure an unfinished answer is: its distance from the corners that bound the unknown."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tpdsl.problem.tolerances import SAME_SD
from tpdsl.search.base import Search
from tpdsl.search.geometry import Piece, cut, rounding_error
from tpdsl.support.normal import practical_range


@dataclass(frozen=True)
class Claim:
    """A piece of the answer. No target in it is further than `gap` from the best possible."""

    piece: Piece
    proven: bool
    gap: float


class Proof:
    """What a search has established so far."""

    def __init__(self, search: Search) -> None:
        # A known point can beat the answer only if a few plans leave it out.
        known = [(p.mean, p.sd) for p in search.points] if search.settings.plans else []
        self._averse, self._seeking = (
            np.array([*search.corners(averse), *known]).reshape(-1, 2).T for averse in (True, False)
        )
        self.pieces = search.pieces()

    def claims(self) -> list[Claim]:
        return self._judge(self.pieces)

    def claim_at(self, z: float) -> Claim:
        """The best solution so far at one quantile of the answer."""
        return self._judge(cut(self.pieces, z, z))[0]

    def certain_range(self) -> tuple[float, float] | None:
        """The run of certain quantiles that holds the most probability."""
        halved = []
        for piece in self.pieces:
            ends = [piece.low, *[0.0] * (piece.low < 0 < piece.high), piece.high]
            halved += [Piece(piece.point, low, high) for low, high in pairwise(ends)]
        runs: list[tuple[float, float]] = []
        for piece in (claim.piece for claim in self._judge(halved) if claim.proven):
            low = runs.pop()[0] if runs and runs[-1][1] == piece.low else piece.low
            runs.append((low, piece.high))
        return max(runs, key=lambda run: math.erf(run[1]) - math.erf(run[0]), default=None)

    def _judge(self, pieces: list[Piece]) -> list[Claim]:
        probes = [(k, z) for k, piece in enumerate(pieces) for z in _worst_quantiles(piece)]
        gaps = [math.inf if piece.low == piece.high == -math.inf else 0.0 for piece in pieces]
        for (means, sds), averse in ((self._averse, True), (self._seeking, False)):
            chosen = [(k, z, pieces[k].point) for k, z in probes if (z >= 0) == averse]
            table = np.array([(z, point.mean, point.sd) for _, z, point in chosen])
            z, mean, sd = table.reshape(-1, 3).T[..., None]
            leads = ((mean - means) + z * (sd - sds)).max(axis=1, initial=0.0).tolist()
            for (k, quantile, point), lead in zip(chosen, leads, strict=True):
                if lead > rounding_error(point.mean, quantile * point.sd):
                    gaps[k] = max(gaps[k], lead)
        return [
            Claim(piece, not gap and self._holds_to_the_ends(piece), gap)
            for piece, gap in zip(pieces, gaps, strict=True)
        ]

    def _holds_to_the_ends(self, piece: Piece) -> bool:
        sd = piece.point.sd
        if piece.high == math.inf and (self._averse[1] < sd * (1 - SAME_SD)).any():
            return False
        return not (piece.low == -math.inf and (self._seeking[1] > sd * (1 + SAME_SD)).any())


def _worst_quantiles(piece: Piece) -> list[float]:
    """A line less a concave bound is convex on each half, so it peaks at an end or at 0."""
    ends = [z for z in practical_range(piece.low, piece.high) if math.isfinite(z)]
    return ends + [0.0] * (piece.low < 0 < piece.high)
