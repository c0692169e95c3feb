"""The cones, rewritten to mean the same and to hold smaller numbers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.formulations.cones.ranges import ceiling, mean_terms, room
from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.constraints.cone import Cone, map_cones
from tpdsl.problem.problem import Problem
from tpdsl.problem.tolerances import DATA_ERROR


def bound_by_cones(problem: Problem) -> Problem:
    """An integer takes at least its own mean and sd, unless a correlation may hedge that."""
    upper = problem.upper.copy()
    for cone in problem.cones:
        least, columns = mean_terms(cone, problem.lower, problem.upper)[0], cone.support
        if len(cone.covariance.pairs.values) or np.isinf(least).any():
            continue
        loads = cone.means + cone.z * np.sqrt(cone.covariance.diagonal[:-1])
        usable = problem.integer[columns] & (loads > np.abs(cone.means) / 1024)
        most = np.floor(
            (room(cone, least) + least[usable]) / loads[usable] * (1 + 1e4 * DATA_ERROR)
        )
        upper[columns[usable]] = np.minimum(upper[columns[usable]], np.maximum(most, 0.0))
    return replace(problem, upper=upper) if problem.cones else problem


def strengthen_cones(problem: Problem) -> Problem:
    """As `strengthen_coefficients` and `substitute_fixed_columns` do for linear rows."""
    return replace(problem, others=map_cones(problem.others, lambda c: _strengthened(c, problem)))


def _strengthened(cone: Cone, problem: Problem) -> Cone | None:
    lower, upper, columns = problem.lower, problem.upper, cone.support
    fullest, is_fixed = mean_terms(cone, lower, upper)[1], (lower == upper)[columns]
    spread = cone.z * ceiling(cone, lower, upper) * (1 + DATA_ERROR)
    excess = math.fsum([*fullest.tolist(), spread, -cone.side, -cone.remainder])
    if excess <= 0:
        return None
    is_big = problem.binary[columns] & ~is_fixed & (np.abs(cone.means) > 2 * excess)
    means = np.where(is_big, np.copysign(2 * excess, cone.means), cone.means * ~is_fixed)
    moved = fullest[is_big | is_fixed]
    terms = [cone.side, cone.remainder, *(-moved).tolist(), np.maximum(means[is_big], 0).sum()]
    side = math.fsum(terms)
    error = cone.error + data_errors(moved).sum()
    return replace(cone, means=means, side=side, remainder=math.fsum([*terms, -side]), error=error)
