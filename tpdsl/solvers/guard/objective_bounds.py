"""The bounds that a solution must meet to beat the incumbent, from its mean alone."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.formulations.numbers import sd_ceiling
from tpdsl.problem.bounds import propagate
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import DATA_ERROR
from tpdsl.solvers.guard.region import Box
from tpdsl.solvers.incumbent import Incumbent


def within_cutoff(box: Box, presolved: Problem, best: Incumbent) -> Box:
    """Return the box with the bounds that a better mean implies, which may lower a big M."""
    subproblem, limit = best.subproblem, best.subproblem.mean_limit
    if subproblem.mean_weight and best.point:
        gain = subproblem.spread(sd_ceiling(presolved) ** 2) if subproblem.risk_weight < 0 else 0.0
        limit = min(limit, best.value + gain)
    if limit == math.inf:
        return box
    side = limit - presolved.offset + DATA_ERROR * (abs(limit) + abs(presolved.offset))
    rows = Rows(SparseRows.from_dense(presolved.means[None]), np.array([-np.inf]), np.array([side]))
    row = LinearConstraints.exact(rows)
    lower, upper = propagate(row, presolved.integer, presolved.lower, presolved.upper)
    if np.array_equal(lower, presolved.lower) and np.array_equal(upper, presolved.upper):
        return box
    # Coarse bounds come again with the next subproblem, which then finds its region warm.
    is_wide = ~presolved.binary & (lower <= upper)
    lower = np.where(is_wide, np.maximum(-_rounded_up(-lower), presolved.lower), lower)
    upper = np.where(is_wide, np.minimum(_rounded_up(upper), presolved.upper), upper)
    return replace(box, lower=lower, upper=upper)


def _rounded_up(values: Floats) -> Floats:
    """Return the values rounded up to four binary digits."""
    fractions, exponents = np.frexp(values)
    rounded: Floats = np.ldexp(np.ceil(fractions * 16) / 16, exponents)
    return rounded
