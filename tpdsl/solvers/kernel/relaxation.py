"""A subproblem as the arrays of the compiled search."""

from __future__ import annotations

import math

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import KERNEL_FEASIBILITY, KERNEL_RIDGE
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.kernel.convexification import Height
from tpdsl.solvers.kernel.dense import DenseProblem
from tpdsl.solvers.kernel.state import CONE, TANGENT, VARIANCE, Node, Relaxation, new_node

LEAST_CURVATURE = 1e-3  # beside the usual one, for the size of a column that has next to none


def scale_at(dense: DenseProblem, subproblem: Subproblem, x: Floats) -> float:
    """Return the weight of the means beside the height, with the tangent to the sd taken near x."""
    if not subproblem.sd_weight:
        return 1 / abs(subproblem.variance_weight)
    variance = max(x @ dense.covariance @ x, dense.covariance.diagonal().mean() / 100)
    return 2 * math.sqrt(variance) / abs(subproblem.sd_weight)


def root_of(
    dense: DenseProblem, height: Height, subproblem: Subproblem, start: Floats
) -> tuple[Relaxation, Node]:
    matrix, spans = dense.matrix, dense.upper - dense.lower
    width, count, scale = len(spans), len(matrix), scale_at(dense, subproblem, start)
    means = subproblem.mean_weight * height.means
    sizes = _column_sizes(dense, height, scale * means)
    row_sizes = (np.abs(matrix) / sizes).max(axis=1, initial=0)
    units = np.where(dense.integer, 1.0, spans)
    tolerances = np.append(units, (np.abs(matrix) * units)[:, :-1].max(axis=1, initial=0))
    relaxation = Relaxation(
        kkt=np.ascontiguousarray(
            np.block([[height.hessian, matrix.T], [matrix, np.zeros((count, count))]])
        ),
        means=means,
        secants=height.secants,
        integer=dense.integer,
        ridge=KERNEL_RIDGE * np.append(sizes**2, -(row_sizes**2)),
        sizes=np.append(sizes, row_sizes),
        tolerances=KERNEL_FEASIBILITY * tolerances,
        slacks=np.append(np.zeros(width), dense.slacks),
        shape=CONE if subproblem.sd_weight > 0 else TANGENT if subproblem.sd_weight else VARIANCE,
        sd_weight=float(abs(subproblem.sd_weight)),
        sd_ceiling=dense.sd_ceiling,
    )
    lower, upper = np.hstack([[dense.lower, dense.upper], dense.sides])
    return relaxation, new_node(np.append(start, np.zeros(count)), lower, upper, width, scale)


def _column_sizes(dense: DenseProblem, height: Height, costs: Floats) -> Floats:
    """Return the root of each column's curvature, or of one as large as its cost over its range."""
    spans = np.maximum(dense.upper - dense.lower, dense.integer)
    curvatures = np.maximum(np.abs(height.hessian.diagonal()), dense.covariance.diagonal())
    effects = np.maximum(curvatures * spans**2, np.abs(costs) * spans)
    usual = np.median(effects[effects > 0]) if effects.any() else 1.0
    sizes: Floats = np.sqrt(np.maximum(effects, LEAST_CURVATURE * usual)) / spans
    # The last column holds sums of the others, and must not make a row seem small.
    sizes[-1] = max(
        sizes[-1], (np.abs(height.hessian[-1]) / sizes).max(), sizes @ np.abs(dense.upper)
    )
    return sizes
