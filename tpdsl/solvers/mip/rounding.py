"""Simple rounding: each integer goes the way in which the fewest rows could break."""

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import FRACTIONAL


def rounded(program: Program, x: Floats) -> Floats:
    """On a knapsack or a cover it is always feasible, and near the optimum if that is large."""
    rows, columns, values = program.rows.matrix.entries
    has_lower, has_upper = np.isfinite(program.rows.sides)[:, rows]
    locks = np.sign(values) * (has_upper * 1.0 - has_lower)
    push = np.sign(np.bincount(columns, locks, program.width))
    return np.rint(x - push * (0.5 - FRACTIONAL))
