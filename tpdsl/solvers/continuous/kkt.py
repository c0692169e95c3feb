"""The linear system of a Newton step on a face of a Qp, in the form that its matrices have."""

from __future__ import annotations

import numpy as np

from tpdsl.problem.sparse import Floats, Mask
from tpdsl.solvers.continuous.qp import Diagonal, Matrix, Qp

LEAST_PIVOT = 1e-3  # on a scaled diagonal


def solve_kkt(
    qp: Qp, columns: Mask, rows: Mask, scales: Floats, ridge: float, sides: Floats
) -> Floats:
    """`[[H + ridge, A'], [A, -ridge]]` on a face, once each index is multiplied by its scale.

    Each factor is one more row of A, with a ridge of 1.
    """
    count, ones = int(columns.sum()), np.ones(qp.factors.shape[0])
    ridges = np.append(np.where(np.arange(len(scales)) < count, ridge, -ridge), -ones)
    system = np.append(scales, ones), ridges, np.append(sides, 0 * ones)
    below = qp.matrix[rows][:, columns], qp.factors[:, columns]
    if isinstance(qp.hessian, Diagonal):
        step = _by_elimination(qp.hessian.values[columns], np.vstack(below), *system)
    elif qp.is_dense:
        step = _dense(qp.hessian[np.ix_(columns, columns)], below[0], *system)
    else:
        step = _sparse(qp.hessian[columns][:, columns], below, *system)
    return step[: len(scales)]


def _dense(hessian: Floats, below: Floats, scales: Floats, ridges: Floats, sides: Floats) -> Floats:
    count, kkt = len(hessian), np.zeros((len(scales), len(scales)))
    kkt[:count, :count], kkt[count:, :count], kkt[:count, count:] = hessian, below, below.T
    return np.asarray(np.linalg.solve(kkt * scales * scales[:, None] + np.diag(ridges), sides))


def _by_elimination(
    diagonal: Floats, below: Floats, scales: Floats, ridges: Floats, sides: Floats
) -> Floats:
    """The columns that have a good pivot go first, which leaves a small dense system."""
    count = len(diagonal)
    pivots = diagonal * scales[:count] ** 2 + ridges[:count]
    below, easy = below * scales[:count] * scales[count:, None], pivots > LEAST_PIVOT
    shares = below[:, easy] / pivots[easy]
    reduced = np.block(
        [
            [np.diag(pivots[~easy]), below[:, ~easy].T],
            [below[:, ~easy], np.diag(ridges[count:]) - shares @ below[:, easy].T],
        ]
    )
    is_left, step = np.append(~easy, np.ones(len(below), bool)), sides.copy()
    step[count:] -= shares @ sides[~is_left]
    step[is_left] = np.linalg.solve(reduced, step[is_left])
    step[~is_left] = sides[~is_left] / pivots[easy] - step[count:] @ shares
    return step


def _sparse(
    hessian: Matrix, below: tuple[Matrix, Matrix], scales: Floats, ridges: Floats, sides: Floats
) -> Floats:
    from scipy.sparse import block_array, diags_array, vstack
    from scipy.sparse.linalg import splu

    matrix, scaling = vstack(below), diags_array(scales)
    kkt = scaling @ block_array([[hessian, matrix.T], [matrix, None]]) @ scaling
    factorised = splu((kkt + diags_array(ridges)).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
    return np.asarray(factorised.solve(sides))
