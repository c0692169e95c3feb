"""What a checkpoint of release 0.1.0 is still good for. It believed badly scaled solves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tpdsl.formulations.presolve.units import scale_real_columns
from tpdsl.problem.bounds import tighten_bounds
from tpdsl.problem.problem import Problem
from tpdsl.run.checkpoint import Entry
from tpdsl.search.subproblem import Reply, Subproblem
from tpdsl.solvers.guard.doubt import Scales
from tpdsl.solvers.points import is_feasible


def reviewed(entries: Sequence[Entry], problem: Problem) -> Iterator[tuple[Subproblem, Reply]]:
    """An infeasible solution goes. A doubtful reply proves nothing, but its solution counts."""
    scales = None
    for subproblem, reply, is_checked in entries:
        if not is_checked:
            if reply.point and not is_feasible(problem, reply.point.dense(problem.width)):
                continue
            scales = scales or Scales(scale_real_columns(tighten_bounds(problem)))
            # The solution that it missed may be as small as any.
            if scales.culprit(subproblem, size=0.0) is not None:
                reply = Reply("stopped", reply.point)
        yield subproblem, reply
