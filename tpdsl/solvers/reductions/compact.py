"""The same covariance with fewer numbers, so that the form it came in costs nothing.

A long history has more factors than columns, and QR leaves as many as there are columns. A dense
matrix that was made from a few factors is split into those and a diagonal again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tpdsl.problem.constraints.cone import map_cones
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.problem.tolerances import NULL_LOADING, SAME_CORRELATION, SINGULAR_CORRELATION
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.points import is_feasible, point_at
from tpdsl.support.stopping import Stop

FEWEST_COLUMNS = 24  # in a dense matrix, for factors to be looked for
MOST_FACTORS = 32


def suits_compacting(problem: Problem) -> bool:
    covariances = problem.covariance, *(cone.covariance for cone in problem.cones)
    return any(_is_long(each) or _is_dense(each) for each in covariances)


def compacted(problem: Problem, rest: Callable[[Problem], Oracle]) -> Oracle:
    others = map_cones(problem.others, lambda c: replace(c, covariance=_compact(c.covariance)))
    compact = replace(problem, covariance=_compact(problem.covariance), others=others)
    return _Revalued(problem, rest(compact), rest)


class _Revalued:
    """Checks and values each answer from the data as they came."""

    def __init__(self, problem: Problem, inner: Oracle, rest: Callable[[Problem], Oracle]) -> None:
        self._problem, self._inner, self._rest = problem, inner, rest

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        reply = self._inner.solve(subproblem, start, stop)
        if not reply.point or reply.point is start:
            return reply
        x = reply.point.dense(self._problem.width)
        if not self._problem.cones or is_feasible(self._problem, x):
            return replace(reply, point=point_at(self._problem, x))
        self._inner = self._rest(self._problem)  # rounding has moved the edge of a cone
        return self._inner.solve(subproblem, start, stop)


def _is_long(covariance: Covariance) -> bool:
    factors = covariance.factors
    loaded = np.count_nonzero(np.bincount(factors.columns))
    return bool(
        factors.height > 2 * loaded and 2 * len(factors.values) > factors.height * loaded > 0
    )


def _is_dense(covariance: Covariance) -> bool:
    pairs = len(covariance.pairs.values)
    return (
        pairs > FEWEST_COLUMNS**2 / 2
        and 4 * pairs > int(np.count_nonzero(covariance.diagonal)) ** 2
    )


def _compact(covariance: Covariance) -> Covariance:
    """A singular matrix is left as it is, since rounding would spoil its perfect hedges."""
    width = len(covariance.diagonal)
    if _is_long(covariance):
        is_loaded = np.bincount(covariance.factors.columns, minlength=width) > 0
        history = covariance.factors.select_columns(is_loaded).dense()
        root = np.asarray(np.linalg.qr(history, mode="r"))
        if (root.diagonal() ** 2 > SINGULAR_CORRELATION * (history**2).sum(axis=0)).all():
            covariance = replace(
                covariance, factors=_spread(root, np.flatnonzero(is_loaded), width)
            )
    if _is_dense(covariance):
        is_risky = covariance.diagonal > 0
        sds = np.sqrt(covariance.diagonal[is_risky])
        pairs = covariance.pairs.select_rows(is_risky).select_columns(is_risky).dense()
        loadings = _loadings((pairs + pairs.T) / np.outer(sds, sds))
        if loadings is not None:
            diagonal = covariance.diagonal.copy()
            diagonal[is_risky] *= 1 - (loadings**2).sum(axis=0)
            found = _spread(loadings * sds, np.flatnonzero(is_risky), width)
            factors = SparseRows.stack([covariance.factors, found])
            return Covariance(diagonal, SparseRows.from_entries(width, width), factors)
    return covariance


def _loadings(correlations: Floats) -> Floats | None:
    """Return a few factors that give every correlation off the diagonal, if there are such.

    A block that holds no diagonal entry has the rank of the factors alone. So three disjoint groups
    of columns tell what the factors add to the diagonal, and the first group then gives them all.
    """
    count = len(correlations)
    size = min(count // 3, 2 * MOST_FACTORS)
    own, left, right = (np.arange(size) * (count // size) + shift for shift in range(3))
    u, values, v = np.linalg.svd(correlations[np.ix_(left, right)])
    rank = np.count_nonzero(values > SAME_CORRELATION * size)
    if not 0 < rank <= size // 2:
        return None
    ends = (
        correlations[np.ix_(own, right)] @ v[:rank].T,
        correlations[np.ix_(own, left)] @ u[:, :rank],
    )
    rows = correlations[own]
    rows[np.arange(size), own] = (ends[0] * ends[1] / values[:rank]).sum(axis=1)
    sizes, directions = np.linalg.eigh(rows[:, own])
    if sizes[-rank] <= SINGULAR_CORRELATION:
        return None
    loadings: Floats = (directions[:, -rank:] / np.sqrt(sizes[-rank:])).T @ rows
    shared = loadings.T @ loadings
    errors = np.abs(shared - np.diag(shared.diagonal()) - correlations)
    if errors.max() > SAME_CORRELATION or shared.diagonal().max() > 0.999:
        return None
    return np.where(np.abs(loadings) > NULL_LOADING, loadings, 0.0)


def _spread(matrix: Floats, columns: Ints, width: int) -> SparseRows:
    sparse = SparseRows.from_dense(matrix)
    return replace(sparse, width=width, columns=columns[sparse.columns])
