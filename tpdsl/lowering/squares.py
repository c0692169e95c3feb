"""The variance as a diagonal plus squares of factors, held from below by tangents.

It serves minimisation only. The diagonal is linear on binaries, so the larger it is the better.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tpdsl.compiler.problem import Covariance
from tpdsl.compiler.sparse import Floats, Ints, Mask, SparseRows
from tpdsl.lowering.bits import is_binary
from tpdsl.lowering.numbers import typical
from tpdsl.lowering.program import Program, Rows

LARGEST_DENSE_BLOCK = 2_000
LARGEST_TUNED_BLOCK = 300


@dataclass(frozen=True, eq=False)
class Squares:
    """Column `columns[k]` is at least the square of column `bases[k]` less `origins[k]`."""

    columns: Ints
    bases: Ints
    origins: Floats
    whole: Mask  # the bases that are integers

    def separate(self, x: Floats) -> Rows | None:
        base = x[self.bases] - self.origins
        # The line through the squares of a and b: a tangent, or a chord between two integers.
        a = np.where(self.whole, np.floor(base), base.round(6))
        b = a + self.whole
        shortfall = (a + b) * base - a * b - x[self.columns]
        short = shortfall > max(1e-8, shortfall.max(initial=0.0) / 100)
        if not short.any():
            return None
        each = np.arange(short.sum())
        terms = (each, self.columns[short], 1.0), (each, self.bases[short], -(a + b)[short])
        return Rows.of(len(each), *terms, lower=-(a * b + (a + b) * self.origins)[short])


def correlated_columns(covariance: Covariance) -> Ints:
    return np.union1d(covariance.pairs.rows, covariance.pairs.columns)


def add_squares(program: Program, covariance: Covariance) -> None:
    binary = is_binary(program)[: len(covariance.diagonal)]
    diagonal, factors = diagonal_and_factors(covariance, binary)
    program.variance[: len(binary)] += np.where(binary, diagonal, 0.0)
    general = np.flatnonzero(~binary & (diagonal > 0))
    unit = typical(np.bincount(factors.columns, factors.values**2).astype(float)) / 1024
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
    squares = Squares(columns, bases, origins, program.integer[bases])
    program.variance_separators.append(squares.separate)
    program.formulation = "diagonal plus factors"


def diagonal_and_factors(covariance: Covariance, binary: Mask) -> tuple[Floats, SparseRows]:
    diagonal, factors = covariance.diagonal.copy(), covariance.factors
    columns = correlated_columns(covariance)
    loaded = np.unique(factors.columns)
    merges_factors = factors.height > len(loaded) / 2 and len(loaded) <= LARGEST_TUNED_BLOCK
    if merges_factors:
        columns = np.union1d(columns, loaded)
    if not len(columns):
        return diagonal, factors
    inside = np.isin(np.arange(len(diagonal)), columns)
    block = covariance.without_factors().select_rows(inside).select_columns(inside).dense()
    if merges_factors:
        dense = factors.select_columns(inside).dense()
        block += dense.T @ dense
    sds = np.sqrt(np.maximum(block.diagonal(), 1e-300))
    correlation = block / np.outer(sds, sds)
    own = _largest_diagonal(correlation, np.where(binary[columns], sds**2, 0.0))
    diagonal[columns] = own * sds**2
    sizes, directions = np.linalg.eigh(correlation - np.diag(own))
    kept = sizes > 1e-14 * sizes[-1]
    loadings = (directions[:, kept] * np.sqrt(sizes[kept])).T
    found = SparseRows.from_dense(np.where(np.abs(loadings) > 1e-13, loadings, 0.0) * sds)
    found = replace(found, width=len(diagonal), columns=columns[found.columns])
    return diagonal, found if merges_factors else SparseRows.stack([found, factors])


def _largest_diagonal(correlation: Floats, worth: Floats) -> Floats:
    """A diagonal d of large `worth·d` that leaves the matrix semidefinite, by a barrier method."""
    count = len(correlation)
    least = float(np.linalg.eigvalsh(correlation)[0])
    if least < 1e-8 or not worth.any():
        return np.zeros(count)
    if count > LARGEST_TUNED_BLOCK:
        return np.full(count, least * 0.999)
    worth, own = worth / worth.mean(), np.full(count, least / 2)
    for barrier in 0.3 ** np.arange(7):
        for _ in range(20):
            inverse = np.linalg.inv(correlation - np.diag(own))
            slope = worth / barrier - inverse.diagonal() + 1 / own
            step = np.linalg.solve(inverse**2 + np.diag(own**-2), slope)
            decrement = np.sqrt(step @ slope)
            own = own + step / (1 + decrement)  # a damped Newton step stays inside
            if decrement < 0.3:
                break
    return own
