"""A point near the optimum of a Qp, from Clarabel, with a guess at the bounds that hold there."""

from __future__ import annotations

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import INTERIOR_TOLERANCE, SOLVER_INFINITY
from tpdsl.solvers.curves.qp import Diagonal, Iterate, Qp
from tpdsl.support.stopping import Stop

FAR = 1e7  # units. A bound beyond this would only cost digits, and is left to the active set


def near_optimum(qp: Qp, costs: Floats, stop: Stop) -> Iterate | None:
    """None if there seems to be no solution."""
    import clarabel
    from scipy import sparse

    units, width, count = qp.units, qp.width, qp.factors.shape[0]
    size = typical(np.maximum(np.abs(costs), qp.curvatures * units) * units)
    scales = 1 / np.append(units, np.sqrt(qp.matrix**2 @ units**2))
    own = sparse.diags_array(qp.hessian.values) if isinstance(qp.hessian, Diagonal) else qp.hessian
    hessian, factors, matrix = map(sparse.csr_array, (own, qp.factors, qp.matrix))
    in_units, identity = sparse.diags_array(units), sparse.eye_array(count)
    # After the columns come the factors' exposures. The sums are the columns and the rows.
    sums = sparse.diags_array(scales) @ sparse.vstack([in_units, matrix @ in_units])
    sums = sparse.hstack([sums, sparse.csr_array((len(scales), count))], format="csr")
    exposures = sparse.hstack([factors @ in_units / size**0.5, -identity])
    lower, upper = qp.lower * scales, qp.upper * scales
    is_fixed = lower == upper
    is_below, is_above = ~is_fixed & (upper < FAR), ~is_fixed & (lower > -FAR)
    equations = count + int(is_fixed.sum())
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = INTERIOR_TOLERANCE
    solver = clarabel.DefaultSolver(
        sparse.triu(
            sparse.block_diag([in_units @ hessian @ in_units / size, identity]), format="csc"
        ),
        np.append(costs * units / size, np.zeros(count)),
        sparse.vstack([exposures, sums[is_fixed], sums[is_below], -sums[is_above]], format="csc"),
        np.concatenate([np.zeros(count), upper[is_fixed], upper[is_below], -lower[is_above]]),
        [
            clarabel.ZeroConeT(equations),
            clarabel.NonnegativeConeT(int(is_below.sum() + is_above.sum())),
        ],
        settings,
    )
    solver.set_termination_callback(lambda _: stop.due)
    found = solver.solve()
    stop.check()
    x, duals, slacks = np.array(found.x[:width]), np.array(found.z), np.array(found.s)
    if "Infeasible" in str(found.status) or not np.abs(x).max() < SOLVER_INFINITY:
        return None
    owners = np.concatenate([np.flatnonzero(mask) for mask in (is_fixed, is_below, is_above)])
    signs = np.where(np.arange(len(owners)) < len(owners) - is_above.sum(), 1.0, -1.0)
    multipliers = np.bincount(owners, signs * duals[count:], len(scales)) * scales * size
    held = np.bincount(owners, (duals > slacks)[count:], len(scales)) > 0
    return qp.at(x * units, held, multipliers[width:])
