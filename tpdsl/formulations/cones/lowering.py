"""A cone as a linear row with a column for its sd, which cuts on demand hold up.

The variance is a diagonal plus squares. On binaries the diagonal is one more square, of a column
above a chord and polymatroid cuts.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.formulations.cones.polymatroid import Polymatroid
from tpdsl.formulations.cones.ranges import binary_range, ceiling, chord, mean_terms, room
from tpdsl.formulations.norm import Norm
from tpdsl.formulations.program import ConeSeparator, Program
from tpdsl.formulations.variance.diagonal_split import LARGEST_DENSE_BLOCK, diagonal_and_factors
from tpdsl.formulations.variance.formulation import Lowering
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR

LENGTH = 2.0**10  # a likely sd, in the program's unit
SWITCH_PRIORITY = 2.0**20
FEW_COLUMNS = 30
GENEROUS = 2.0**10  # bounds that allow an sd so far above the data's sizes say nothing of it


def add_cones(lowering: Lowering) -> None:
    program = lowering.program
    if not (lowering.purpose.is_for_search and program.cones):
        return
    (one,) = program.add_columns(1, 1.0, 1.0).tolist()
    for cone in program.cones:
        _add_cone(program, cone, one)
    program.is_safe_to_presolve = False
    # A solver's own search starts afresh for each cut, so the root's must be nearly enough.
    program.stays_on_lp |= program.width - one > FEW_COLUMNS or lowering.problem.has_real_cones


def sd_unit(cone: Cone, lower: Floats, upper: Floats) -> tuple[float, float]:
    """A unit in which its sd is likely to be about LENGTH, and the most that the sd can be."""
    left = room(cone, mean_terms(cone, lower, upper)[0])
    most = min(ceiling(cone, lower, upper), max(left, 0.0) / cone.z)
    guess = max(abs(cone.side) / cone.z, math.sqrt(cone.covariance.own.max())) or 1.0
    size = min(max(most, guess / GENEROUS**2), GENEROUS * guess) if most < math.inf else guess
    return 2.0 ** round(math.log2(size / LENGTH)), most


def _add_cone(program: Program, cone: Cone, one: int) -> None:
    # Whether a bin is open matters more than what it holds.
    program.priority[cone.support[(cone.means < 0) & ~cone.covariance.risky[:-1]]] = SWITCH_PRIORITY
    unit, most = sd_unit(cone, program.lower, program.upper)
    longest = most / unit + 1
    if len(cone.covariance.correlated) > LARGEST_DENSE_BLOCK:
        (length,) = program.add_columns(1, 0.0, longest).tolist()
        program.cone_separators.append(_gradients(cone, length, unit))
    else:
        length = _add_norm(program, cone, unit, longest, one)
    add_main_row(program, cone, length, unit)


def add_main_row(program: Program, cone: Cone, length: int, unit: float) -> None:
    """With the sd as the column `length`, in this unit."""
    spare = cone.error + DATA_ERROR * (abs(cone.side) + cone.z * unit * LENGTH)
    terms = (0, cone.support, cone.means), (0, length, cone.z * unit)
    program.add_rows(Rows.of(1, *terms, upper=cone.side + (cone.remainder + spare)).scaled())


def _add_norm(program: Program, cone: Cone, unit: float, longest: float, one: int) -> int:
    """Returns the column of the sd."""
    columns = np.append(cone.support, one)
    binary = program.binary[columns] | (columns == one)
    diagonal, factors = diagonal_and_factors(cone.covariance, binary)
    general = ~binary & (diagonal > 0)
    sums = cone.spread(replace(factors, values=factors.values / unit), one)
    bases = np.append(columns[general], program.define(sums))
    steps = np.append(np.sqrt(diagonal[general]) / unit, np.ones(factors.height))
    if (weights := diagonal * binary).any() or not len(bases):
        length = _add_binary_part(program, cone, weights, unit)
        if not len(bases):
            return length
        bases, steps = np.append(bases, length), np.append(steps, 1.0)
    norm = Norm.add(program, bases, steps, longest)
    program.cone_separators.append(norm.separate)
    return norm.length


def _add_binary_part(program: Program, cone: Cone, weights: Floats, unit: float) -> int:
    low, high = binary_range(cone, weights, program.lower, program.upper)
    (length,) = program.add_columns(1, low / unit, high / unit + 1).tolist()
    if (risky := weights[:-1] > 0).any():
        # A binary that alone would break the cone needs no more weight than does that.
        weights = np.minimum(weights, (2 * high + unit) ** 2)
        cuts = Polymatroid(
            length, cone.support[risky], weights[:-1][risky] / unit**2, weights[-1] / unit**2
        )
        program.add_rows(_above(length, cone, chord(weights, low, high) / unit))
        program.add_rows(cuts.first_cut())
        program.cone_separators.append(cuts.separate)
    return int(length)


def _gradients(cone: Cone, length: int, unit: float) -> ConeSeparator:
    """For more correlated columns than can be factored."""

    def separate(x: Floats, tolerance: float) -> Rows | None:
        sd = cone.sd(x) / unit
        is_met = sd <= x[length] + tolerance * max(sd, LENGTH)
        return None if is_met else _above(length, cone, cone.slopes(x) / unit)

    return separate


def _above(length: int, cone: Cone, slopes: Floats) -> Rows:
    return Rows.of(1, (0, length, 1.0), (0, cone.support, -slopes[:-1]), lower=slopes[-1])
