"""The extended formulation of the second-order cone (Vielma and others), by outer approximation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import CONE_VIOLATION


@dataclass(frozen=True, eq=False)
class Norm:
    """The `parts` add up to the column `length`. Each is at least `(step*base)²` over that."""

    length: int
    parts: Ints
    bases: Ints
    steps: Floats

    @staticmethod
    def add(program: Program, bases: Ints, steps: Floats, longest: float) -> Norm:
        parts = program.add_columns(len(bases), 0.0, longest)
        (length,) = program.add_columns(1, 0.0, longest).tolist()
        program.add_rows(Rows.of(1, (0, parts, 1.0), (0, length, -1.0), upper=0.0))
        return Norm(length, parts, bases, steps)

    def separate(self, x: Floats, tolerance: float = CONE_VIOLATION) -> Rows | None:
        base = self.steps * x[self.bases]
        true_length = float(np.linalg.norm(base))
        if true_length <= x[self.length] + tolerance * max(true_length, 1e3):
            return None
        slope = base / true_length
        shortfall = 2 * slope * base - slope**2 * x[self.length] - x[self.parts]
        short = shortfall > shortfall.max() / 100
        each, slope = np.arange(short.sum()), slope[short]
        on_bases = each, self.bases[short], -2 * slope * self.steps[short]
        terms = (each, self.parts[short], 1.0), on_bases, (each, self.length, slope**2)
        return Rows.of(len(each), *terms, lower=0.0)
