"""Choosing how the variance is written, from the covariance and the constraints."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.compiler.problem import Covariance, Problem
from tpdsl.compiler.sparse import SparseRows
from tpdsl.lowering.bits import digit_counts, in_bits, is_binary
from tpdsl.lowering.graphs import add_degree_rows, ban_cycles_on_demand
from tpdsl.lowering.numbers import centre_mean, typical
from tpdsl.lowering.products import add_rlt_products, add_sparse_products, rows_to_multiply
from tpdsl.lowering.program import Program, Rows
from tpdsl.lowering.rows import merge_opposites, shrink_big_ms
from tpdsl.lowering.sawtooth import add_sawtooth
from tpdsl.lowering.shares import add_shares
from tpdsl.lowering.squares import LARGEST_DENSE_BLOCK, add_squares, correlated_columns

MOST_PRODUCTS = 30_000
FEW_FACTORS = 6
SPARSE_PRODUCTS_PER_COLUMN = 2


def bare_program(problem: Problem) -> Program:
    """The Problem's columns and mean."""
    program = Program()
    width = len(problem.means)
    program.add_columns(
        width, problem.lower, problem.upper, integer=problem.integer, mean=problem.means
    )
    program.mean_offset = problem.offset
    return program


def plain_program(problem: Problem) -> Program:
    """The Problem's columns, mean, rows and graphs."""
    program = bare_program(problem)
    rows = Rows(problem.rows, problem.row_lower, problem.row_upper)
    program.add_rows(merge_opposites(shrink_big_ms(rows, program).scaled()))
    for graph in problem.graphs:
        ban_cycles_on_demand(program, graph, add_degree_rows(program, graph))
    centre_mean(program)
    return program


def has_linear_variance(problem: Problem) -> bool:
    covariance = problem.covariance
    binary = (problem.lower >= 0) & (problem.upper <= 1)
    return covariance.independent and bool(binary[covariance.risky].all())


def add_linear_variance(program: Program, covariance: Covariance) -> None:
    program.variance[: len(covariance.diagonal)] = covariance.diagonal


def add_quadratic_variance(program: Program, covariance: Covariance) -> None:
    """The variance as it is, for a solver that takes it."""
    factors, matrix = covariance.factors, covariance.without_factors()
    unit = typical(factors.values)
    exposures = program.define(replace(factors, values=factors.values / unit))
    program.quadratic = SparseRows.from_entries(
        program.width,
        program.width,
        np.append(matrix.rows, exposures),
        np.append(matrix.columns, exposures),
        np.append(matrix.values, np.full(len(exposures), unit**2)),
    )
    program.formulation = "quadratic"


def add_linearised_variance(program: Program, covariance: Covariance, direction: int) -> None:
    """Make the variance exact when it is minimised (1), maximised (-1), or either (0)."""
    risky = np.flatnonzero(covariance.risky)
    all_binary = is_binary(program)[risky].all()
    products = _count_products(program, covariance)
    is_sparse = products <= SPARSE_PRODUCTS_PER_COLUMN * len(risky) and len(risky) > 8
    to_multiply = rows_to_multiply(program, risky)
    suits_rlt = all_binary and len(to_multiply) and len(risky) ** 2 <= 2 * MOST_PRODUCTS
    if direction > 0 and len(correlated_columns(covariance)) <= LARGEST_DENSE_BLOCK:
        is_low_rank = not len(covariance.pairs.values) and 8 * covariance.factors.height < len(
            risky
        )
        has_equation = (to_multiply.lower == to_multiply.upper).any()
        if not all_binary or not (is_sparse or (suits_rlt and has_equation and not is_low_rank)):
            return add_squares(program, covariance)
    has_few_factors = not len(covariance.pairs.values) and covariance.factors.height <= FEW_FACTORS
    if direction < 0 and has_few_factors and not is_sparse:
        return add_sawtooth(program, covariance)
    variance = in_bits(program, covariance)
    if suits_rlt and not is_sparse:
        return add_rlt_products(program, variance, to_multiply)
    if is_sparse or products <= MOST_PRODUCTS:
        return add_sparse_products(program, variance, direction)
    return add_shares(program, variance, direction)


def add_complete_variance(program: Program, problem: Problem, direction: int) -> None:
    """As `add_linearised_variance`, with no row left to add on demand."""
    covariance = problem.covariance
    if has_linear_variance(problem):
        add_linear_variance(program, covariance)
    elif _count_products(program, covariance) <= MOST_PRODUCTS:
        add_sparse_products(program, in_bits(program, covariance), direction)
    else:
        add_shares(program, in_bits(program, covariance), direction)


def _count_products(program: Program, covariance: Covariance) -> float:
    """At most how many products of two binary digits the variance holds."""
    risky, pairs, factors = np.flatnonzero(covariance.risky), covariance.pairs, covariance.factors
    digits = np.zeros(len(covariance.diagonal))
    digits[risky] = digit_counts(program, risky)
    loaded = np.bincount(factors.rows, digits[factors.columns])
    count = digits[pairs.rows] @ digits[pairs.columns] + (loaded @ loaded + digits @ digits) / 2
    return float(min(count, digits.sum() ** 2 / 2))
