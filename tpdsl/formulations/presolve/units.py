"""Giving each real column a unit near the size of its values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.problem.bounds import tighten_bounds
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import finite_sizes
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import ONLY_ERROR, ROW_RANGE

ORDINARY_SIZE = 2.0**8  # a column keeps the user's unit if its size is within this factor of 1
AS_GOOD_AS_FIXED = 1e-5
NEXT_TO_NOTHING = 1e-30  # bounds that creep towards 0 from row to row get this far
FEWEST_ITEMS = 3  # integers in a row, whose least coefficient is then no big M
LONGEST_CHAIN = 30  # of rows through which a size is passed on


def scale_real_columns(problem: Problem) -> Problem:
    """Return the Problem with its real columns in units near their sizes."""
    if problem.integer.all():
        return problem
    return in_units(problem, real_units(problem))


def in_units(problem: Problem, units: Floats) -> Problem:
    rows, units = problem.linear.rows, units.copy()
    for other in problem.others:  # it writes its own rows, in the user's units
        if not isinstance(other, Nonlinear):
            units[other.columns] = 1.0
    matrix = replace(rows.matrix, values=rows.matrix.values * units[rows.matrix.columns])
    return replace(
        problem.with_rows(replace(rows, matrix=matrix)),
        others=[c.scaled(units) if isinstance(c, Nonlinear) else c for c in problem.others],
        lower=problem.lower / units,
        upper=problem.upper / units,
        means=problem.means * units,
        covariance=problem.covariance.scaled(units),
    )


def implied_units(problem: Problem) -> Floats:
    """Return `real_units` under the bounds that the rows imply.

    A column that those bounds all but fix keeps the unit of its declared bounds.
    """
    declared, implied = real_units(problem), real_units(tighten_bounds(problem))
    return np.where(implied < AS_GOOD_AS_FIXED * declared, declared, implied)


def real_units(problem: Problem) -> Floats:
    """Return a unit for each column: a power of two near its size, or 1 for an integer.

    A size comes from a row's side or, failing that, from an integer's coefficient, which may be a
    big M. It is passed on from column to column along the rows. Bounds may be generous, so they
    only cap it.
    """
    rows, real = problem.linear.rows, ~problem.integer
    matrix = rows.matrix.with_values(np.abs(rows.matrix.values) * real[rows.matrix.columns])
    by_column, widest = matrix.transposed(), np.maximum(-problem.lower, problem.upper)
    limits = (
        np.abs(np.clip(0.0, problem.lower, problem.upper)),
        np.where(widest > NEXT_TO_NOTHING, widest, 1.0),
    )
    sides = finite_sizes(
        np.where(np.abs(rows.sides) > ONLY_ERROR * problem.linear.errors, rows.sides, 0)
    )
    steps = rows.matrix.magnitudes(problem.integer.astype(float))
    sides[sides < steps / ROW_RANGE] = 0.0  # what presolving left of a side of 0
    sizes = np.zeros(problem.width)
    for row_sizes in (sides, steps):
        for _ in range(LONGEST_CHAIN):
            told = _column_sizes(by_column, row_sizes)
            is_new = (sizes == 0) & (told > 0)
            if not is_new.any():
                break
            sizes[is_new] = np.clip(told, *limits)[is_new]
            row_sizes = np.maximum(matrix.extremes(matrix.values * sizes[matrix.columns])[1], 0)
    sizes = np.where(sizes > 0, sizes, np.clip(typical(sizes), *limits))
    sizes = np.maximum(sizes, np.minimum(_beside_integers(problem), limits[1]))
    ordinary = np.clip(sizes, 1 / ORDINARY_SIZE, ORDINARY_SIZE)
    units = np.where(sizes < ordinary, sizes, sizes / ordinary)
    return np.where(real, np.exp2(np.round(np.log2(units))), 1.0)


def _beside_integers(problem: Problem) -> Floats:
    """Return for each column the value at which it weighs as much as one item of a long row."""
    matrix = problem.linear.rows.matrix
    items = matrix.with_values(np.abs(matrix.values) * problem.integer[matrix.columns])
    lightest = np.where(np.diff(items.starts) >= FEWEST_ITEMS, items.extremes(items.values)[0], 0.0)
    sizes = np.zeros(problem.width)
    np.maximum.at(sizes, matrix.columns, lightest[matrix.rows] / np.abs(matrix.values))
    return sizes


def _column_sizes(by_column: SparseRows, row_sizes: Floats) -> Floats:
    """Return the value nearest to 1 among those at which each column fills a row, or else 0."""
    fills = by_column.with_values(row_sizes[by_column.columns] / by_column.values)
    sizes: Floats = np.maximum(np.clip(1.0, *fills.extremes(fills.values)), 0.0)
    return sizes
