"""Outer approximation (Kelley; Duran and Grossmann): each square lies above its tangents.

It minimises a variance of any form, written as a diagonal plus squares. Tangents come on demand.
Independent costs on narrow integers get every secant at the start, and so suit a solver's search.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.formulations.cuts import Cuts, CutSource
from tpdsl.formulations.numbers import typical
from tpdsl.formulations.variance.formulation import Formulation, Lowering
from tpdsl.formulations.variance.rlt import rows_to_multiply
from tpdsl.problem.diagonal_split import LARGEST_DENSE_BLOCK, diagonal_and_factors
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, sum_by
from tpdsl.problem.tolerances import TANGENT_VIOLATION

SPREAD_RANGE = 16  # the most that a column's variance is above the one that sets the unit
LOW_RANK = 8  # risky columns for each factor
MOST_SECANTS = 2_000


@dataclass(frozen=True, eq=False)
class Tangents(CutSource):
    """Column `squares[k]` is at least the square of column `bases[k]` less `origins[k]`."""

    squares: Ints
    bases: Ints
    origins: Floats
    whole: Mask  # the bases that are integers

    @property
    def columns(self) -> Ints:
        return np.append(self.squares, self.bases)

    def complete(self, x: Floats) -> None:
        x[self.squares] = (x[self.bases] - self.origins) ** 2

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        base = x[self.bases] - self.origins
        # The line through the squares of a and b: a tangent, or a chord between two integers.
        a = np.where(self.whole, np.floor(base), base.round(6))
        b = a + self.whole
        shortfall = (a + b) * base - a * b - x[self.squares]
        short = shortfall > max(TANGENT_VIOLATION, shortfall.max(initial=0.0) / 100)
        if short.any():
            yield Cuts(self.lines(np.flatnonzero(short), a[short], b[short]))

    def lines(self, squares: Ints, a: Floats, b: Floats) -> Rows:
        each = np.arange(len(squares))
        terms = (each, self.squares[squares], 1.0), (each, self.bases[squares], -(a + b))
        return Rows.of(len(each), *terms, lower=-(a * b + (a + b) * self.origins[squares]))


def _accepts(lowering: Lowering) -> bool:
    """On binaries, products are tighter if they are few, or if RLT has an equation to use."""
    covariance = lowering.covariance
    if lowering.direction <= 0 or len(covariance.correlated) > LARGEST_DENSE_BLOCK:
        return False
    if not lowering.is_binary:
        return True
    rank = np.inf if len(covariance.pairs.values) else covariance.factors.height
    is_low_rank = LOW_RANK * rank < len(lowering.risky)
    rows = rows_to_multiply(lowering)
    return not lowering.is_sparse and (is_low_rank or not (rows.lower == rows.upper).any())


def _accepts_secants(lowering: Lowering) -> bool:
    program, risky = lowering.program, lowering.risky
    is_plain = lowering.covariance.independent and bool(program.integer[risky].all())
    return (
        lowering.direction > 0
        and is_plain
        and (program.upper - program.lower)[risky].sum() <= MOST_SECANTS
    )


def _apply(lowering: Lowering) -> None:
    lowering.program.sources.append(_add_squares(lowering))


def _apply_secants(lowering: Lowering) -> None:
    program, squares = lowering.program, _add_squares(lowering)
    counts = (program.upper - program.lower)[squares.bases].astype(np.int64) + 1
    each = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(each)) - (np.cumsum(counts) - counts)[each]
    a = (program.lower[squares.bases] - squares.origins)[each] + steps
    program.add_rows(squares.lines(each, a, a + 1))


def _add_squares(lowering: Lowering) -> Tangents:
    program, covariance = lowering.program, lowering.covariance
    binary = program.binary[: len(covariance.diagonal)]
    diagonal, factors = diagonal_and_factors(covariance, binary)
    program.variance[: len(binary)] += np.where(binary, diagonal, 0.0)
    general = np.flatnonzero(~binary & (diagonal > 0))
    spreads = sum_by(factors.columns, factors.values**2, len(binary))
    spreads *= (program.upper - program.lower)[: len(binary)] > 0
    unit = max(typical(spreads), spreads.max() / SPREAD_RANGE) / 1024
    bases = np.append(general, program.define(replace(factors, values=factors.values / unit**0.5)))
    lower, upper = program.lower[bases], program.upper[bases]
    weights = np.append(diagonal[general], np.full(factors.height, unit))
    # A base that stays far from 0 is squared from its nearest value, which keeps the digits.
    origins = np.clip(0.0, lower, upper)
    if origins.any():
        program.variance[bases] += 2 * weights * origins
        program.add_columns(1, 1.0, 1.0, variance=-weights @ origins**2)
    most = np.maximum(upper - origins, origins - lower) ** 2
    columns = program.add_columns(len(bases), 0.0, most + 1, variance=weights)
    return Tangents(columns, bases, origins, program.integer[bases])


OUTER_APPROXIMATION = Formulation(
    name="outer approximation",
    accepts=_accepts,
    apply=_apply,
    is_complete=False,
    stays_on_lp=True,
    is_safe_to_presolve=False,
)
SECANTS = replace(
    OUTER_APPROXIMATION,
    name="secants",
    accepts=_accepts_secants,
    apply=_apply_secants,
    stays_on_lp=False,
)
