"""Which columns a binary switches off, as in `x <= 100*y`."""

from __future__ import annotations

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.sparse import Ints
from tpdsl.problem.tolerances import DUST

LONGEST_CHAIN = 3  # as in `load <= 20*trucks` and `trucks <= 9*open`


def switches_of(program: Program) -> Ints:
    """Return for each column a binary at whose 0 it is 0, or -1 if there is none."""
    matrix, width = program.rows.matrix, program.width
    # Each side of a row becomes a row of its own, of the form `terms <= side`.
    sides = np.append(program.rows.upper, -program.rows.lower)
    rows = np.append(matrix.rows, matrix.rows + matrix.height)
    columns, values = np.tile(matrix.columns, 2), np.append(matrix.values, -matrix.values)
    kept = sides[rows] <= DUST * np.tile(matrix.magnitudes(np.ones(width)), 2)[rows]
    rows, columns, values = rows[kept], columns[kept], values[kept]
    can_fall = np.where(values > 0, program.lower[columns] < 0, program.upper[columns] > 0)
    switches = np.where(program.binary, np.arange(width), -1)
    for _ in range(LONGEST_CHAIN):
        # If one binary holds at 0 all the other terms that can be negative, a term is at most 0.
        is_held = can_fall & (switches[columns] >= 0)
        first, last = np.full(len(sides), width), np.full(len(sides), -1)
        np.minimum.at(first, rows[is_held], switches[columns[is_held]])
        np.maximum.at(last, rows[is_held], switches[columns[is_held]])
        is_loose = can_fall & ~is_held
        is_capped = np.bincount(rows[is_loose], minlength=len(sides))[rows] == is_loose
        is_capped &= (first == last)[rows] & (switches[columns] < 0)
        pairs = columns * width + last[rows]
        above, below = pairs[is_capped & (values > 0)], pairs[is_capped & (values < 0)]
        found = above[program.lower[above // width] >= 0], below[program.upper[below // width] <= 0]
        column, switch = np.divmod(np.concatenate([*found, np.intersect1d(above, below)]), width)
        if not len(column):
            break
        switches[column] = switch
    return switches
