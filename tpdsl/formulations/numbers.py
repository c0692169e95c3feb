"""What the size and the pattern of a Problem's numbers allow."""

from __future__ import annotations

import math

import numpy as np

from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.steps import MOST_STEPS, common_step


def typical(values: Floats) -> float:
    """A power of two near the median nonzero magnitude, or 1 if there is none."""
    sizes = np.sort(np.abs(values[values != 0]))
    return 2.0 ** round(math.log2(sizes[len(sizes) // 2])) if len(sizes) else 1.0


def mean_step(problem: Problem) -> float:
    """The step by which all means differ, or 0 if there is none coarse enough to rely on."""
    used = (problem.means != 0) & (problem.lower < problem.upper)
    step = common_step(problem.means[used].tolist()) if problem.integer[used].all() else 0.0
    return step if abs(problem.offset) <= MOST_STEPS * step else 0.0


def sd_ceiling(problem: Problem) -> float:
    """An sd that no solution exceeds."""
    return widest_sd(problem.covariance, problem.lower, problem.upper)


def widest_sd(covariance: Covariance, lower: Floats, upper: Floats) -> float:
    sizes = np.where(covariance.risky, np.maximum(-lower, upper), 0.0)
    if np.isinf(sizes).any():
        return math.inf
    own = covariance.diagonal @ sizes**2 + 2 * sizes @ covariance.pairs.magnitudes(sizes)
    return math.sqrt(own + (covariance.factors.magnitudes(sizes) ** 2).sum())
