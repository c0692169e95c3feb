"""Tangents above the square root, which turn a variance into an sd that is to be maximised."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tpdsl.formulations.cuts import Cuts, CutSource
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import SD_VIOLATION

LEAST_TANGENT = 1e-4  # in the unit of the sd


@dataclass(frozen=True, eq=False)
class SquareRoot(CutSource):
    """The column `sd` is at most the root of the column `variance`."""

    sd: int
    variance: int

    @property
    def columns(self) -> Ints:
        return np.array([self.sd, self.variance])

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        claimed, sd = x[self.sd], math.sqrt(max(x[self.variance], 0.0))
        if claimed > sd + SD_VIOLATION * max(sd, 100):
            yield self.tangent(max(sd, claimed / 100))

    def complete(self, x: Floats) -> None:
        x[self.sd] = math.sqrt(max(x[self.variance], 0.0))

    def tangent(self, at: float) -> Cuts:
        """`2*a*sd <= variance + a²` holds for any a, and is tight where a is the sd."""
        at = max(at, LEAST_TANGENT)
        return Cuts(Rows.of(1, (0, self.columns, [2 * at, -1.0]), upper=at**2))
