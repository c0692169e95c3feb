"""Implicit enumeration, breadth first: every choice of the integers that no row rules out.

Other columns may lie anywhere within their bounds, so a choice may yet prove infeasible.
"""

from __future__ import annotations

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import OUTWARDS
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR

CELLS_PER_CHOICE = 16  # a wider table holds fewer choices


def list_choices(program: Program, most: int) -> Floats | None:
    """Return a column for each choice, or None if more than `most` partial ones are ever alive."""
    lower, upper = program.lower[program.integer], program.upper[program.integer]
    count, cells = len(lower), most * CELLS_PER_CHOICE
    if len(program.rows) * count > cells or np.isinf(upper - lower).any():
        return None
    if program.contradictory or (lower > upper).any():
        return np.zeros((count, 0))
    matrix, sides, reach = _binding_rows(program, lower, upper)
    most = min(most, cells // (count + len(matrix) + 1))
    order = list(dict.fromkeys([*np.nonzero(matrix)[1].tolist(), *range(count)]))
    totals, steps = np.zeros((len(matrix), 1)), []
    for position, column in enumerate(order):
        own, rest = matrix[:, column], reach[:, :, order[position + 1 :]].sum(axis=2)
        low, high = (np.full(totals.shape[1], end[column]) for end in (lower, upper))
        for row in np.flatnonzero(own).tolist():
            limits = ((sides[:, row] - rest[::-1, row])[:, None] - totals[row]) / own[row]
            first, last = limits if own[row] > 0 else limits[::-1]
            low, high = np.maximum(low, np.ceil(first)), np.minimum(high, np.floor(last))
        counts = np.maximum(high - low + 1, 0)
        if counts.sum() > most:
            return None
        parents = np.repeat(np.arange(len(counts)), counts.astype(int))
        values = low[parents] + (np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents])
        totals = totals[:, parents]
        totals[own != 0] += own[own != 0, None] * values
        steps.append((column, parents, values))
    choices, index = np.empty((count, totals.shape[1])), np.arange(totals.shape[1])
    for column, parents, values in reversed(steps):
        choices[column], index = values[index], parents[index]
    return choices


def _binding_rows(program: Program, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the rows that the integers can break, their sides, and the range of each term.

    Long equations come first. Columns are taken in that order, so that rows close early.
    """
    rows, whole = program.rows, program.rows.matrix
    least, most = program.reach(whole.with_values(whole.values * ~program.integer[whole.columns]))
    sides = np.array([rows.lower - most, rows.upper - least])
    matrix = whole.select_columns(program.integer).dense()
    reach = np.sort([matrix * lower, matrix * upper], axis=0)
    sides += OUTWARDS * (DATA_ERROR * (np.abs(reach).max(axis=0).sum(axis=1) + np.abs(sides)))
    binds = (reach[0].sum(axis=1) < sides[0]) | (reach[1].sum(axis=1) > sides[1])
    order = np.lexsort((-(matrix != 0).sum(axis=1), rows.lower < rows.upper))
    order = order[binds[order]]
    return matrix[order], sides[:, order], reach[:, order]
