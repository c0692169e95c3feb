"""A cost's sd as one more cone, for a Problem that has cones already."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.problem import Problem


def epigraph(problem: Problem, mean_weight: float, z: float) -> Problem:
    """Its certain cost is `mean_weight*mean + z*sd`. A last column is at least the sd."""
    covariance = problem.covariance
    # In this unit, the column is about as large as the others.
    unit = typical(np.sqrt(covariance.own) * problem.risky_reals)
    support = np.append(np.flatnonzero(covariance.risky), problem.width)
    means = np.append(np.zeros(len(support) - 1), -unit)
    spread = covariance.restricted(covariance.risky).widened(len(support) + 1)
    cone = Cone(problem.cones[0].element, support, means, spread, 1.0, 0.0)
    certain = problem.with_certain_costs(np.append(mean_weight * problem.means, z * unit))
    certain.lower[-1] = 0.0
    return replace(certain, others=[*problem.others, cone])
