"""Drawing the cost and the chance rows of one solution, each beside its normal twin.

The twin is the same sum with every random normal, from the same draws. Its chances are known.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from tpdsl.problem.diagonal_split import square_root
from tpdsl.problem.risks import Risks
from tpdsl.problem.sparse import Floats, Mask, SparseRows, sum_by
from tpdsl.run.actual.laws import Shapes, Transform

# Terms are lumped if their sum's excess kurtosis is surely below this. That errs by under 3e-4.
LUMP_KURTOSIS = 0.01
DENSE_SHARE = 0.05  # of a matrix's cells


class Sampler:
    """Draws of weighted sums of the randoms, less their means. `weights` has a row for each."""

    def __init__(self, risks: Risks, weights: SparseRows) -> None:
        covariance = risks.sums.covariance
        sds, is_shaped = np.sqrt(covariance.own), np.zeros(weights.width, bool)
        is_used = (np.bincount(weights.columns, minlength=weights.width) > 0) & (sds > 0)
        for law in risks.laws:
            is_shaped[law.randoms] = is_used[law.randoms]
        is_normal = is_used & ~is_shaped
        root = square_root(covariance.restricted(is_normal)).transposed()
        normal = _matrix(weights.select_columns(is_normal)) @ _matrix(root)
        if normal.shape[1] > normal.shape[0] and len(root.values) > 0:
            normal = _fewer_columns(normal)
        correlations = covariance.restricted(is_shaped).scaled(1 / sds[is_shaped])
        is_tied = np.isin(np.arange(is_shaped.sum()), correlations.correlated)
        shaped = weights.with_values(weights.values * sds[weights.columns]).select_columns(
            is_shaped
        )
        shapes = Shapes.of(risks.laws, np.flatnonzero(is_shaped), weights.width)
        shaped, shapes, is_free = _lumped(shaped, shapes, ~is_tied)
        # The first coordinates of the points are the most even, so the largest terms take them.
        order = np.argsort(-_importance(shaped), kind="stable")
        self._tied = np.argsort(order)[~is_free]
        self._copula = square_root(correlations.restricted(is_tied)).dense()
        self._transform = Transform(Shapes(shapes.kinds[order], shapes.parameters[order]))
        self._shaped, self._normal = _fastest(_matrix(shaped)[:, order]), _fastest(normal)
        self._count = len(order)
        self.dimensions = self._count + normal.shape[1]

    def draw(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the sums and their twins, with a row for each sum and a column for each point."""
        normals = special.ndtri(points)
        z, shared = normals[:, : self._count], self._normal @ normals[:, self._count :].T
        z[:, self._tied] = z[:, np.sort(self._tied)[: len(self._copula)]] @ self._copula
        return shared + self._shaped @ self._transform(z).T, shared + self._shaped @ z.T


def _matrix(rows: SparseRows) -> sparse.csr_array:
    return sparse.csr_array((rows.values, rows.columns, rows.starts), (rows.height, rows.width))


def _fastest(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return the matrix as a dense array, if it is full enough to multiply faster so."""
    is_dense = matrix.nnz > DENSE_SHARE * matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if is_dense else matrix


def _fewer_columns(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return a matrix with the same products of rows, and no more columns than rows."""
    if matrix.shape[0] ** 2 > 4 * matrix.nnz:
        return matrix
    gram = (matrix @ matrix.T).toarray()
    sds = np.sqrt(gram.diagonal())
    sizes, axes = np.linalg.eigh(gram / np.outer(*[np.where(sds > 0, sds, 1.0)] * 2))
    return sparse.csr_array((axes * np.sqrt(np.maximum(sizes, 0.0)) * sds[:, None])[:, ::-1])


def _importance(weights: SparseRows) -> Floats:
    """Return each column's share of the variance, added up over the sums."""
    squares = weights.values**2
    totals = sum_by(weights.rows, squares, weights.height)
    return sum_by(weights.columns, squares / totals[weights.rows], weights.width)


def _lumped(weights: SparseRows, shapes: Shapes, is_free: Mask) -> tuple[SparseRows, Shapes, Mask]:
    """Replace many small independent terms of one sum by one term with their sd and skewness.

    An event joins them only if the continuous terms are wide enough to blur its step.
    """
    (skews, kurtoses), (rows, columns, values) = shapes.cumulants(), weights.entries
    is_event, chances = (shapes.kinds == "bernoulli")[columns], shapes.parameters[columns]
    steps = values**2 / np.where(is_event, chances * (1 - chances), np.inf)
    is_blurred = steps <= sum_by(rows, values**2 * ~is_event, weights.height)[rows]
    may_join = (
        is_blurred & (is_free & (np.bincount(columns, minlength=weights.width) == 1))[columns]
    )
    is_kept, lumps = np.ones(weights.width, bool), []
    for row in np.flatnonzero(np.bincount(rows[may_join]) > 1 / LUMP_KURTOSIS / 2).tolist():
        own = np.flatnonzero(may_join & (rows == row))
        # A symmetric law whose kurtosis happens to be 0 is still no normal one.
        fourths = values[own] ** 4 * np.maximum(np.abs(kurtoses[columns[own]]), 0.5)
        order = np.argsort(fourths / values[own] ** 2, kind="stable")
        variances = np.cumsum(values[own[order]] ** 2)
        for last in np.flatnonzero(np.cumsum(fourths[order]) <= LUMP_KURTOSIS * variances**2)[-1:]:
            joined, sd = own[order[: last + 1]], variances[last] ** 0.5
            is_kept[columns[joined]] = False
            lumps.append((row, sd, (values[joined] / sd) ** 3 @ skews[columns[joined]]))
    kept, (owners, sds, own_skews) = weights.select_columns(is_kept), np.reshape(lumps, (-1, 3)).T
    added = owners, kept.width + np.arange(len(lumps)), sds
    entries = map(np.append, kept.entries, added)
    kinds = np.append(shapes.kinds[is_kept], np.full(len(lumps), "lump", object))
    return (
        SparseRows.from_entries(kept.height, kept.width + len(lumps), *entries),
        Shapes(kinds, np.append(shapes.parameters[is_kept], own_skews)),
        np.append(is_free[is_kept], np.ones(len(lumps), bool)),
    )
