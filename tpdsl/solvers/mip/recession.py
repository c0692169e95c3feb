"""Cuts that bound a relaxation in the directions that only the cones close."""

from __future__ import annotations

import copy

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.problem.rows import OUTWARDS
from tpdsl.problem.tolerances import CONE_VIOLATION, LP_TOLERANCE
from tpdsl.solvers.backends.backend import Task
from tpdsl.solvers.backends.registry import solver_named
from tpdsl.support.stopping import Stop

MOST_ROUNDS = 200
REACH = 2.0**10


def close_rays(program: Program, stop: Stop) -> None:
    """Cut off each ray along which the mean falls, for as long as a cone forbids it."""
    is_open = np.isinf([program.lower, program.upper])
    if not any(is_open[:, cone.support].any() for cone in program.cones):
        return
    rays, costs = copy.copy(program), program.mean / (np.abs(program.mean).max() or 1.0)
    rays.rows = program.rows.homogeneous()
    rays.lower, rays.upper = is_open * OUTWARDS * REACH
    backend = solver_named("highs").load(rays, {})
    for _ in range(MOST_ROUNDS):
        ray = backend.relax(Task(costs, rays.lower, rays.upper, stop)).x
        if ray is None or costs @ ray > -LP_TOLERANCE:
            return
        found = (separate(ray, CONE_VIOLATION) for separate in program.cone_separators)
        cuts = [rows for rows in found if rows and rows.matrix.times(ray).min() < -LP_TOLERANCE]
        if not cuts:
            return
        for rows in cuts:
            program.add_rows(rows)
            rays.add_rows(rows.homogeneous())
