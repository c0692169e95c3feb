"""A point near the optimum of a Qp, from Clarabel, with a guess at the bounds that hold there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import INTERIOR_TOLERANCE, SOLVER_INFINITY
from tpdsl.solvers.continuous.qp import Diagonal, Iterate, Qp
from tpdsl.support.stopping import Stop

FAR = 1e7  # units. A bound beyond this would only cost digits, and is left to the active set


@dataclass(frozen=True, eq=False)
class Near:
    """There is no iterate if there seems to be no optimum. The duals may then show why."""

    status: str  # Clarabel's
    iterate: Iterate | None
    duals: list[Floats]  # of each cone


def near_optimum(qp: Qp, costs: Floats, stop: Stop, cones: Sequence[SparseRows] = ()) -> Near:
    """A cone is sums over the columns and a last one of 1. The first bounds the rest's norm."""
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
    blocks = [exposures, sums[is_fixed], sums[is_below], -sums[is_above]]
    sides = [np.zeros(count), upper[is_fixed], upper[is_below], -lower[is_above]]
    ends = np.cumsum([sum(map(len, sides)), *(cone.height for cone in cones)])
    lengths = []
    for cone in cones:
        values = cone.values * np.append(units, 1.0)[cone.columns]
        lengths.append(float(np.abs(values).max(initial=0)) or 1.0)
        shape = cone.height, width + 1
        block = sparse.csr_array((values / lengths[-1], cone.columns, cone.starts), shape)
        blocks.append(sparse.hstack([-block[:, :width], sparse.csr_array((cone.height, count))]))
        sides.append(block[:, [width]].toarray().ravel())
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = INTERIOR_TOLERANCE
    data = (
        sparse.triu(
            sparse.block_diag([in_units @ hessian @ in_units / size, identity]), format="csc"
        ),
        np.append(costs * units / size, np.zeros(count)),
        sparse.vstack(blocks, format="csc"),
        np.concatenate(sides),
        [
            clarabel.ZeroConeT(equations),
            clarabel.NonnegativeConeT(int(is_below.sum() + is_above.sum())),
            *(clarabel.SecondOrderConeT(cone.height) for cone in cones),
        ],
    )
    # Its own scaling, on top of ours, makes it fail on some cones and succeed on others.
    for is_rescaled in (False, True) if cones else (True,):
        settings.equilibrate_enable = is_rescaled
        solver = clarabel.DefaultSolver(*data, settings)
        solver.set_termination_callback(lambda _: stop.due)
        found = solver.solve()
        stop.check()
        if str(found.status) not in ("NumericalError", "InsufficientProgress", "MaxIterations"):
            break
    status, x, slacks = str(found.status), np.array(found.x[:width]), np.array(found.s[: ends[0]])
    duals, *others = np.split(np.array(found.z), ends[:-1])
    others = [dual * size / length for dual, length in zip(others, lengths, strict=True)]
    if "Infeasible" in status or not np.abs(x).max() < SOLVER_INFINITY:
        return Near(status, None, others)
    owners = np.concatenate([np.flatnonzero(mask) for mask in (is_fixed, is_below, is_above)])
    signs = np.where(np.arange(len(owners)) < len(owners) - is_above.sum(), 1.0, -1.0)
    multipliers = np.bincount(owners, signs * duals[count:], len(scales)) * scales * size
    held = np.bincount(owners, (duals > slacks)[count:], len(scales)) > 0
    return Near(status, qp.at(x * units, held, multipliers[width:]), others)
