"""A covariance as a diagonal plus squares of factors, with the diagonal as large as can be.

On binaries the diagonal is linear, so the larger it is, the tighter the relaxation.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.problem.covariance import Covariance
from tpdsl.problem.sparse import Floats, Mask, SparseRows
from tpdsl.problem.tolerances import NULL_EIGENVALUE, NULL_LOADING, SINGULAR_CORRELATION

LARGEST_DENSE_BLOCK = 2_000
LARGEST_TUNED_BLOCK = 300


def diagonal_and_factors(covariance: Covariance, binary: Mask) -> tuple[Floats, SparseRows]:
    diagonal, factors = covariance.diagonal.copy(), covariance.factors
    columns = covariance.correlated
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
    sds = np.sqrt(np.maximum(block.diagonal(), np.finfo(float).tiny))
    correlation = block / np.outer(sds, sds)
    own = _largest_diagonal(correlation, np.where(binary[columns], sds**2, 0.0))
    diagonal[columns] = own * sds**2
    sizes, directions = np.linalg.eigh(correlation - np.diag(own))
    kept = sizes > NULL_EIGENVALUE * sizes[-1]
    loadings = (directions[:, kept] * np.sqrt(sizes[kept])).T
    found = SparseRows.from_dense(np.where(np.abs(loadings) > NULL_LOADING, loadings, 0.0) * sds)
    found = replace(found, width=len(diagonal), columns=columns[found.columns])
    return diagonal, found if merges_factors else SparseRows.stack([found, factors])


def as_squares(diagonal: Floats, factors: SparseRows) -> SparseRows:
    """Sums whose squares add up to the variance. The factors come last."""
    own = np.flatnonzero(diagonal > 0)
    sds = SparseRows(len(own), len(diagonal), np.arange(len(own)), own, np.sqrt(diagonal[own]))
    return SparseRows.stack([sds, factors])


def square_root(covariance: Covariance) -> SparseRows:
    """As `as_squares`, with the covariance's own factors left as they are."""
    factors, none = covariance.factors, np.zeros(len(covariance.diagonal), bool)
    unshared = replace(covariance, factors=SparseRows.from_entries(0, factors.width))
    return SparseRows.stack([as_squares(*diagonal_and_factors(unshared, none)), factors])


def _largest_diagonal(correlation: Floats, worth: Floats) -> Floats:
    """A diagonal d of large `worth·d` that leaves the matrix semidefinite, by a barrier method."""
    count = len(correlation)
    least = float(np.linalg.eigvalsh(correlation)[0])
    if least < SINGULAR_CORRELATION or not worth.any():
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
