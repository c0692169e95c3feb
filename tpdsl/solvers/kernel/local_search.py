"""Improving a solution by single steps and swaps, so that the search starts with a good cut-off."""

from __future__ import annotations

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import IMPROVEMENT
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.kernel.dense import DenseProblem

MOST_MOVES = 100
MOVES_TRIED = 500  # against the rows, the best first


def values(subproblem: Subproblem, means: Floats, variances: Floats) -> Floats:
    """Return the subproblem's value at each mean and variance, without the Problem's offset."""
    spreads = subproblem.variance_weight * variances
    if subproblem.sd_weight:
        spreads = spreads + subproblem.sd_weight * np.sqrt(np.maximum(variances, 0.0))
    return subproblem.mean_weight * means + spreads


def improved(dense: DenseProblem, subproblem: Subproblem, x: Floats) -> Floats:
    """Each move raises one integer and lowers one. The last column stands for none."""
    covariance, means, matrix, x = dense.covariance, dense.means, dense.matrix, x.copy()
    for _ in range(MOST_MOVES):
        up, down = (
            np.append(np.flatnonzero(can), -1) for can in (x < dense.upper, x > dense.lower)
        )
        pulls, own, costs = 2 * covariance @ x, covariance.diagonal().copy(), means.copy()
        variance, shared = float(pulls @ x) / 2, covariance[np.ix_(up, down)]
        pulls[-1] = own[-1] = costs[-1] = shared[-1] = shared[:, -1] = 0
        variances = variance + (own + pulls)[up, None] + (own - pulls)[down] - 2 * shared
        after = values(subproblem, costs[up, None] - costs[down], variances).ravel()
        size = subproblem.mean_weight * np.abs(means) @ np.abs(x) + subproblem.spread(abs(variance))
        is_better = (after < after[-1] - IMPROVEMENT * size) & (
            variances.ravel() <= subproblem.variance_limit
        )
        moves = np.flatnonzero(is_better)
        rising, falling = np.divmod(moves[np.argsort(after[moves])[:MOVES_TRIED]], len(down))
        rising, falling, steps = up[rising], down[falling], matrix.T.copy()
        steps[-1] = 0
        allowed = np.flatnonzero(dense.meets_rows(matrix @ x + steps[rising] - steps[falling]))
        if not len(allowed):
            break
        x[rising[allowed[0]]] += 1
        x[falling[allowed[0]]] -= 1
        x[-1] = 1
    return x
