"""The exact optimum of a Qp: by the active set from a warm start, or else from Clarabel's."""

from __future__ import annotations

from tpdsl.problem.sparse import Floats
from tpdsl.solvers.continuous.active_set import cleaned, finish
from tpdsl.solvers.continuous.interior_point import near_optimum
from tpdsl.solvers.continuous.qp import Iterate, Qp
from tpdsl.support.stopping import Stop

WARM_STEPS, FEWEST_WARM_STEPS = 300, 12  # Newton steps before Clarabel, if dense and if sparse
STEPS_PER_INDEX = 10  # after it


def solve_qp(
    qp: Qp, costs: Floats, start: Iterate, stop: Stop, *, is_patient: bool = False
) -> Iterate | None:
    """Return the optimum, or None if it was not found, perhaps because there is no solution."""
    most = STEPS_PER_INDEX * len(qp.lower) + 50
    steps = most if is_patient else WARM_STEPS if qp.is_dense else FEWEST_WARM_STEPS
    found = finish(qp, costs, start, steps, stop)
    if not found and (near := near_optimum(qp, costs, stop).iterate):
        found = finish(qp, costs, near, most, stop)
    return found and cleaned(qp, costs, found, stop)
