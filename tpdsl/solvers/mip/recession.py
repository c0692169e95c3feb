"""Cuts that bound a relaxation in the directions that only an sd closes."""

from __future__ import annotations

import copy

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CONE_VIOLATION, LP_TOLERANCE
from tpdsl.solvers.backends.backend import Task
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.support.stopping import Stop

MOST_ROUNDS = 200
REACH = 2.0**10


def close_rays(program: Program, costs: Floats, stop: Stop) -> None:
    """Cut off each ray along which the costs fall, for as long as a source of cuts forbids it."""
    is_open = np.isinf([program.lower, program.upper])
    falls = (is_open & (OUTWARDS * costs < 0)).any()
    if not (falls and any(is_open[:, source.columns].any() for source in program.sources)):
        return
    rays, costs = copy.copy(program), costs / np.abs(costs).max()
    rays.rows = program.rows.homogeneous()
    rays.lower, rays.upper = is_open * OUTWARDS * REACH
    backend, endless = solver_named("highs").load(rays, {}), np.full(program.width, np.inf)
    for _ in range(MOST_ROUNDS):
        ray = backend.relax(Task(costs, rays.lower, rays.upper, stop)).x
        if ray is None or costs @ ray > -LP_TOLERANCE:
            return
        found = (source.separate(ray, endless, CONE_VIOLATION) for source in program.sources)
        rows = Rows.stack([cuts.rows for each in found for cuts in each])
        if not rows or rows.matrix.times(ray).min() > -LP_TOLERANCE:
            return
        program.add_rows(rows, is_cut=True)
        rays.add_rows(rows.homogeneous())
