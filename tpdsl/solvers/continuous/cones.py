"""The best values of the real columns once the integers are fixed, under nonlinear constraints."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from tpdsl.formulations.numbers import typical
from tpdsl.formulations.presolve.units import implied_units
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.diagonal_split import square_root
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.solvers.continuous.cone_program import ConeProgram
from tpdsl.solvers.continuous.newton import Curved
from tpdsl.solvers.continuous.reals import RealColumns, Settling
from tpdsl.support.stopping import Stop

KEPT_CHOICES = 64


def real_columns(problem: Problem) -> Settling:
    return ConicColumns(problem) if problem.has_nonlinear_reals else RealColumns(problem)


def epigraph(problem: Problem, mean_weight: float, z: float) -> Problem:
    """Return it with the certain cost `mean_weight*mean + z*sd`, and the sd as a last column."""
    covariance = problem.covariance
    # In this unit, the column is about as large as the others.
    unit = typical(np.sqrt(covariance.own) * problem.risky_reals)
    support = np.append(np.flatnonzero(covariance.risky), problem.width)
    means = np.append(np.zeros(len(support) - 1), -unit)
    spread = covariance.restricted(covariance.risky).widened(len(support) + 1)
    cone = Cone(problem.nonlinear[0].element, support, means, spread, 1.0, 0.0)
    certain = problem.with_certain_costs(np.append(mean_weight * problem.means, z * unit))
    certain.lower[-1] = 0.0
    return replace(certain, others=[*problem.others, cone])


class ConicColumns:
    def __init__(self, problem: Problem) -> None:
        on_reals = [each for each in problem.nonlinear if not problem.integer[each.columns].all()]
        curved = [each for each in on_reals if not problem.integer[each.curved].all()]
        self._straight = replace(problem, others=[each for each in on_reals if each not in curved])
        self._problem = replace(problem.with_certain_costs(problem.means), others=curved)
        self._known: dict[bytes, Floats | None] = {}

    def settle(self, x: Floats, has_costs: bool, stop: Stop) -> bool:
        """Write the real columns of `x`, or say that no values serve its integers."""
        key = np.append(x[self._problem.integer], has_costs).tobytes()
        if key not in self._known:
            if len(self._known) >= KEPT_CHOICES:
                del self._known[next(iter(self._known))]
            self._known[key] = self._optimum(self._for_choice(x, has_costs), x.copy(), stop)
        if (found := self._known[key]) is not None:
            x[:] = found
        return found is not None

    def _for_choice(self, x: Floats, has_costs: bool) -> Problem:
        """A constraint that is nonlinear in integers alone is now linear."""
        problem, linear = self._problem, self._problem.linear
        for cone in self._straight.cones:
            linear = cone.add_row_at(linear, x)
        for constraint in self._straight.smooth:
            linear = linear.with_more_rows(str(constraint.element), constraint.tangents(x))
        return replace(problem, linear=linear, means=problem.means * has_costs, offset=0.0)

    def _optimum(self, problem: Problem, x: Floats, stop: Stop) -> Floats | None:
        if problem.others:
            return ConeProgram(problem, self._curved, self._units, stop).optimum(x)
        return x if RealColumns(problem).settle(x, True, stop) else None

    @cached_property
    def _units(self) -> Floats:
        return implied_units(self._problem)

    @cached_property
    def _curved(self) -> list[Curved]:
        one = self._problem.width
        return [Curved(c, c.spread(square_root(c.covariance), one)) for c in self._problem.cones]
