"""A convex height below the variance, or below minus it, as tight as can be.

This is the quadratic convex reformulation (QCR) of Billionnet, Elloumi and Plateau. It adds
multiples of `(v·x - lower) * (v·x - upper)`, which no solution makes positive, for columns and
rows v. On a binary that product is 0, so its multiple may be negative. Only the directions that
the equations leave open need be convex.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tpdsl.problem.sparse import Floats, Mask
from tpdsl.problem.tolerances import SINGULAR_CORRELATION
from tpdsl.solvers.kernel.dense import DenseProblem
from tpdsl.solvers.kernel.screening import budget_row
from tpdsl.support.stopping import Stop

BARRIERS = 0.25 ** np.arange(6)
NEWTON_STEPS = 30  # for each of those
INDEPENDENT = 1e-2  # a singular value of the equations, beside the largest


@dataclass(frozen=True, eq=False)
class Height:
    """As in a Relaxation. `means` may differ from the true ones, but not at a solution."""

    hessian: Floats
    secants: Floats
    means: Floats


def as_it_is(dense: DenseProblem) -> Height:
    return Height(2 * dense.covariance, np.zeros(len(dense.means)), dense.means)


def convexify(
    dense: DenseProblem, sign: int, weights: Floats | None, stop: Stop, switched: Mask | None = None
) -> Height:
    """Return a convex height below `sign` times the variance.

    `weights` say how far from whole each column is expected to be. Without them nothing is tuned.
    `switched` columns get secants as binaries do, which the caller must replace.
    """
    gains = dense.binary if switched is None else dense.binary | switched
    risky = np.append(dense.covariance.diagonal()[:-1] > 0, False)
    is_inside = ~dense.matrix[:, :-1][:, ~risky[:-1]].any(axis=1)
    widths = dense.sides[1] - dense.sides[0]
    open_ways, projection = _null_space(
        dense, risky, is_inside & (widths == 0) & (dense.slacks == 0)
    )
    columns = np.flatnonzero(risky & (gains | (sign < 0)))  # minimising, only binaries gain
    # No branching removes what a product on a row loses. Only a search that is split can afford it.
    uses_rows = sign < 0 and weights is not None and budget_row(dense) is not None
    rows = np.flatnonzero(is_inside & (widths > 0) & uses_rows)
    lines, quadratic = dense.matrix[rows], sign * dense.covariance
    vectors = np.hstack([open_ways[columns].T, open_ways.T @ lines.T])
    reduced = open_ways.T @ quadratic @ open_ways
    multiples = np.zeros(len(columns) + len(rows))
    if len(reduced) and len(columns):
        uniform = _uniform(reduced, open_ways, dense.covariance.diagonal(), sign)
        multiples[: len(columns)] = uniform[columns]
        if weights is not None and multiples.any():
            least = np.where(lines[:, :-1] != 0, np.abs(lines[:, :-1]), np.inf).min(axis=1)
            losses = np.append(weights[columns], widths[rows] * np.minimum(widths[rows], least) / 4)
            start = 1e-3 * multiples.max() / (lines**2).sum(axis=1)
            tuned = _tuned(reduced, vectors, losses, np.append(uniform[columns], start), stop)
            # There is nothing to tune by if every loss is 0, or if a row has no free column.
            multiples = tuned if np.isfinite(tuned).all() else multiples
    secants = np.zeros(len(risky))
    secants[columns] = multiples[: len(columns)]
    if sign > 0 and dense.own @ gains > -secants.sum():
        secants = -dense.own * gains
    below, above = (
        lines - np.outer(side[rows], dense.lower == dense.upper) for side in dense.sides
    )
    products = (below.T * multiples[len(columns) :]) @ above
    half = projection.T @ (quadratic + np.diag(secants) + products) @ projection
    return Height(half + half.T, secants, dense.means @ projection)


def _null_space(dense: DenseProblem, risky: Mask, equations: Mask) -> tuple[Floats, Floats]:
    """Return a basis of the risky moves that keep the equations, and the projection on those."""
    width, matrix = len(risky), dense.matrix[equations]
    open_ways, projection = np.eye(width)[:, risky], np.eye(width)
    norms = np.linalg.norm(matrix[:, risky], axis=1)
    if not len(matrix) or not norms.all():
        return open_ways, projection
    left, sizes, right = np.linalg.svd(matrix[:, risky] / norms[:, None])
    rank = int((sizes > INDEPENDENT * sizes[0]).sum())
    closed = open_ways @ right[:rank].T
    sides = (dense.sides[0, equations] - matrix[:, -1]) / norms
    projection -= closed @ closed.T
    projection[:, -1] += closed @ (left[:, :rank].T @ sides / sizes[:rank])
    return open_ways @ right[rank:].T, projection


def _uniform(reduced: Floats, open_ways: Floats, variances: Floats, sign: int) -> Floats:
    """Return one share of each variance that keeps the height convex, or 0 if it is singular."""
    variances = np.maximum(variances, SINGULAR_CORRELATION * float(variances[:-1].max()))
    whitening = np.linalg.inv(np.linalg.cholesky((open_ways.T * variances) @ open_ways))
    least = float(np.linalg.eigvalsh(whitening @ reduced @ whitening.T)[0])
    is_regular = least > SINGULAR_CORRELATION
    share = SINGULAR_CORRELATION - 1.05 * least if sign < 0 else -0.95 * least * is_regular
    multiples: Floats = share * variances
    return multiples


def _tuned(reduced: Floats, vectors: Floats, losses: Floats, start: Floats, stop: Stop) -> Floats:
    """Return the multiples of least loss that keep their signs and a positive definite matrix.

    This is a barrier method with an exact line search. It returns only what it has factorised.
    """
    multiples = checked = start
    losses = losses * len(start) / (losses @ np.abs(start))
    for barrier in BARRIERS:
        for _ in range(NEWTON_STEPS):
            stop.check()
            try:
                factor = np.linalg.cholesky(reduced + (vectors * multiples) @ vectors.T)
                checked, whitened = multiples, np.linalg.solve(factor, vectors)
                overlaps = whitened.T @ whitened
                slope = overlaps.diagonal() + 1 / multiples - losses / barrier
                step = np.linalg.solve(overlaps**2 + np.diag(multiples**-2.0), slope)
            except np.linalg.LinAlgError:
                return checked
            if step @ slope < 2:
                break
            rates = np.append(np.linalg.eigvalsh((whitened * step) @ whitened.T), step / multiples)
            lengths = np.linspace(0, min(1, 0.9 / max(-rates.min(), 0.1)), 24)
            values = lengths * (losses @ step) / barrier - np.log1p(np.outer(lengths, rates)).sum(1)
            multiples = multiples + lengths[values.argmin()] * step
    return checked
