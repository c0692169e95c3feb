"""From a Problem to a Program, pass by pass."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tpdsl.formulations.cones.lowering import add_cones
from tpdsl.formulations.presolve.columns import substitute_fixed_columns
from tpdsl.formulations.presolve.cones import bound_by_cones, strengthen_cones
from tpdsl.formulations.presolve.digits import split_long_rows
from tpdsl.formulations.presolve.rows import (
    merge_opposite_rows,
    round_sides,
    scale_rows,
    strengthen_coefficients,
)
from tpdsl.formulations.program import Program
from tpdsl.formulations.smooth.lowering import add_smooth
from tpdsl.formulations.variance.choice import add_variance
from tpdsl.formulations.variance.formulation import Lowering, Purpose
from tpdsl.problem.bounds import tighten_bounds
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import sum_by

CARRY_PRIORITY = 2.0**-30  # a carry follows from the choices, so it is branched on last


def presolve(problem: Problem) -> Problem | None:
    """Return the presolved Problem, or None if its bounds cross and it has no solution."""
    for step in PRESOLVE:
        if (problem.lower > problem.upper).any():
            return None
        problem = step(problem)
    return problem


def lower(problem: Problem, purpose: Purpose) -> Program:
    lowering = Lowering(problem, purpose, Program(is_complete=purpose.is_complete))
    for step in PASSES:
        step(lowering)
    return lowering.program


def write_in_digits(lowering: Lowering) -> None:
    if lowering.purpose.is_for_search:
        width, lowering.problem = lowering.problem.width, split_long_rows(lowering.problem)
        lowering.carries = lowering.problem.width - width


def condition_rows(lowering: Lowering) -> None:
    lowering.problem = merge_opposite_rows(scale_rows(lowering.problem))


def add_columns(lowering: Lowering) -> None:
    problem, program = lowering.problem, lowering.program
    bounds = problem.lower, problem.upper
    program.add_columns(problem.width, *bounds, integer=problem.integer, mean=problem.means)
    program.mean_offset = problem.offset
    program.priority[problem.width - lowering.carries :] = CARRY_PRIORITY


def add_constraints(lowering: Lowering) -> None:
    for constraint in lowering.problem.constraints:
        constraint.lower(lowering.program)


def centre_mean(lowering: Lowering) -> None:
    """Move a large part that the means of an equation's columns share into the offset."""
    program = lowering.program
    rows, matrix = program.rows, program.rows.matrix
    means = program.mean[matrix.columns]
    along = sum_by(matrix.rows, means * matrix.values, len(rows)) ** 2
    whole = sum_by(matrix.rows, means**2, len(rows)) * sum_by(
        matrix.rows, matrix.values**2, len(rows)
    )
    for row in np.flatnonzero((rows.lower == rows.upper) & (along > 0.9999 * whole)).tolist():
        columns, values = matrix.row(row)
        shared = program.mean[columns[0]] / values[0]
        rest = program.mean[columns] - shared * values
        if np.abs(rest).sum() < np.abs(program.mean[columns]).sum() / 16:
            program.mean[columns] = rest
            program.mean_offset += shared * rows.lower[row]


# These keep every solution, in its own columns, and use the bounds that they are given.
PRESOLVE: tuple[Callable[[Problem], Problem], ...] = (
    round_sides,
    bound_by_cones,
    tighten_bounds,
    strengthen_coefficients,
    substitute_fixed_columns,
    round_sides,
    tighten_bounds,
    strengthen_cones,
    substitute_fixed_columns,
)
PASSES: tuple[Callable[[Lowering], None], ...] = (
    write_in_digits,
    condition_rows,
    add_columns,
    add_constraints,
    centre_mean,
    add_smooth,
    add_cones,
    add_variance,
)
