"""How the kernel and the general route share a subproblem.

Neither is always the faster. So they take turns of growing work, and share the incumbent. The one
that settled the last subproblem of the same half goes first, and for longer.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tpdsl.solvers.kernel import loading
from tpdsl.solvers.kernel.kernel import GaveUp, KernelSearch
from tpdsl.support.stopping import Stop, Stopped, Turn

FIRST_TURN = 2.5e8  # of work
GROWTH = 4
LEAD = 6  # the leader's turn is this many times as long as the other's
GROWTH_WHILE_COMPILING = 1.5


class Turns:
    """Remembers which of the two leads, from one subproblem of a Problem to the next."""

    def __init__(self) -> None:
        self._kernel_leads = {True: True, False: True}  # by whether the half is risk-averse

    def settle(self, kernel: KernelSearch, general: Callable[[Stop], None], stop: Stop) -> bool:
        """Settle the subproblem, and say whether the kernel did so and not `general`."""
        work, leads = FIRST_TURN, self._kernel_leads[kernel.is_averse]
        while True:
            for is_kernel in (True, False) if leads else (False, True):
                share = work if is_kernel == leads else work / LEAD
                if is_kernel and not (kernel.can_begin and loading.is_ready()):
                    continue
                try:
                    is_done = _finishes(kernel.run if is_kernel else general, stop, share)
                except (GaveUp, np.linalg.LinAlgError):
                    is_kernel, is_done = False, _finishes(general, stop, math.inf)
                if is_done:
                    if kernel.has_begun:
                        self._kernel_leads[kernel.is_averse] = is_kernel
                    return is_kernel
            work *= GROWTH if kernel.has_begun else GROWTH_WHILE_COMPILING


def _finishes(search: Callable[[Stop], None], stop: Stop, work: float) -> bool:
    try:
        search(Turn(stop, work))
    except Stopped:
        stop.check()
        return False
    return True
