"""When the kernel searches, and when it hands over to the integer program.

Neither is always the faster. So they take turns of growing length, and share the incumbent. The one
that settled the last subproblem of the same half goes first, and for longer.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable
from functools import cache

import numpy as np

from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.solvers.kernel import loading
from tpdsl.solvers.kernel.kernel import GaveUp, KernelSearch
from tpdsl.support.stopping import Stop, Stopped

log = logging.getLogger("tpdsl")

MOST_INDICES = 1_500  # columns and rows
SPARSE_PRODUCTS = 2  # for each risky column
FIRST_TURN = 1.5  # seconds
GROWTH = 4
LEAD = 6  # the leader's turn, beside the other's
# The kernel is compiled once. The program gets so long before that, and the run must have so long.
WAIT_FOR_COMPILING, TIME_TO_COMPILE = 2.0, 30.0


def suits_kernel(problem: Problem) -> bool:
    """Linear rows on bounded columns, and too many correlations for a product of each pair."""
    covariance = problem.covariance
    products = len(covariance.pairs.values) + (np.diff(covariance.factors.starts) ** 2).sum() / 2
    return (
        problem.has_only(LinearConstraints)
        and problem.width + len(problem.linear.rows) <= MOST_INDICES
        and bool(np.isfinite(problem.upper - problem.lower).all())
        and products > SPARSE_PRODUCTS * covariance.risky.sum()
    )


def suits_cone_on_kernel(problem: Problem) -> bool:
    """A singular covariance has no diagonal to lose by it, and one search then replaces several."""
    covariance = problem.covariance
    has_factors_alone = not (covariance.diagonal.any() or len(covariance.pairs.values))
    is_singular = has_factors_alone and covariance.factors.height <= covariance.risky.sum()
    return bool(is_singular) and suits_kernel(problem)


class Turns:
    """Among the subproblems of one Problem."""

    def __init__(self) -> None:
        self._waited = 0.0  # seconds on the program, while the kernel was not compiled
        self._kernel_leads = {True: True, False: True}  # on the risk-averse half, and the other

    def settle(self, kernel: KernelSearch, on_program: Callable[[Stop], None], stop: Stop) -> bool:
        """Says whether it was the kernel that did. `on_program` raises Stopped at its time."""
        began, wait = time.monotonic(), self._wait(stop) - self._waited
        if wait > 0:
            is_done = _finishes(on_program, stop, wait)
            self._waited += time.monotonic() - began
            if is_done:
                return False
        loading.load()
        seconds, leads = FIRST_TURN, self._kernel_leads[kernel.is_averse]
        while True:
            for is_kernel in (True, False) if leads else (False, True):
                share = seconds if is_kernel == leads else seconds / LEAD
                try:
                    is_done = kernel.run(share) if is_kernel else _finishes(on_program, stop, share)
                except (GaveUp, np.linalg.LinAlgError):
                    is_kernel, is_done = False, _finishes(on_program, stop, math.inf)
                if is_done:
                    self._kernel_leads[kernel.is_averse] = is_kernel
                    return is_kernel
            seconds *= GROWTH

    def _wait(self, stop: Stop) -> float:
        if loading.is_compiled():
            return 0.0
        if stop.seconds_left > TIME_TO_COMPILE:
            return WAIT_FOR_COMPILING
        _tell_of_no_time()
        return math.inf


@cache
def _tell_of_no_time() -> None:
    log.warning(
        "the time limit is too short to compile the fast search for correlated costs; "
        "one run with a limit above %g seconds, or with none, does that for good",
        TIME_TO_COMPILE,
    )


def _finishes(on_program: Callable[[Stop], None], stop: Stop, seconds: float) -> bool:
    turn = Stop(min(seconds, stop.seconds_left))
    try:
        with stop.interrupting(turn.request):
            on_program(turn)
    except Stopped:
        stop.check()
        return False
    return True
