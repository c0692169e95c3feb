"""The sd itself as a second-order cone, to be minimised, for integers of wide range.

Multiples of one solution lie on a line in (mean, sd) but on a parabola in (mean, variance), where a
search would have to visit every one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.formulations.norm import Norm
from tpdsl.formulations.numbers import sd_ceiling
from tpdsl.formulations.variance.diagonal_split import (
    LARGEST_DENSE_BLOCK,
    as_squares,
    diagonal_and_factors,
)
from tpdsl.formulations.variance.formulation import Formulation, Lowering
from tpdsl.problem.problem import Problem

WIDE_RANGE = 30
LONGEST = 1e5  # the largest conceivable sd, in the units of the program


def suits_cone(problem: Problem) -> bool:
    covariance = problem.covariance
    is_wide = (problem.upper - problem.lower)[covariance.risky] > WIDE_RANGE
    return bool(is_wide.any()) and len(covariance.correlated) <= LARGEST_DENSE_BLOCK


def _apply(lowering: Lowering) -> None:
    program, covariance = lowering.program, lowering.covariance
    width = len(covariance.diagonal)
    diagonal, factors = diagonal_and_factors(covariance, np.zeros(width, bool))
    sums, unit = as_squares(diagonal, factors), sd_ceiling(lowering.problem) / LONGEST
    bases = program.define(replace(sums, values=sums.values / unit))
    norm = Norm.add(program, bases, np.ones(len(bases)), 2 * LONGEST)
    program.sd = norm.length, unit
    program.variance_separators.append(norm.separate)


CONE = Formulation(
    name="cone",
    accepts=lambda lowering: lowering.purpose.by_sd,
    apply=_apply,
    is_complete=False,
    stays_on_lp=True,
    is_safe_to_presolve=False,
)
