"""From a choice of the integers to the best solution that has them, checked from the data."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from tpdsl.formulations.presolve.units import implied_units
from tpdsl.problem.arithmetic import LARGEST_WHOLE
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CURVE_PRECISION
from tpdsl.search.subproblem import Point, Subproblem
from tpdsl.solvers import refusals
from tpdsl.solvers.continuous.cones import epigraph, real_columns
from tpdsl.solvers.continuous.critical_line import CriticalLine
from tpdsl.solvers.continuous.reals import Settling
from tpdsl.solvers.points import is_feasible, point_at, without_dust
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop


class Settler:
    """It keeps the programs of the real columns warm from one choice to the next."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._is_risky, self._is_curved = problem.risky_reals.any(), problem.has_curved_reals
        self._is_nonlinear = problem.has_nonlinear_reals
        self._on_epigraph = lru_cache(1)(lambda *weights: real_columns(epigraph(problem, *weights)))

    def precision(self, subproblem: Subproblem) -> float:
        """Return the share of a solution's size to which its value is known, or 0 if exactly."""
        is_curved = self._is_curved or (self._is_risky and subproblem.sd_weight)
        return CURVE_PRECISION if is_curved else 0.0

    def settle(self, subproblem: Subproblem, stop: Stop, found: Floats) -> Point | None:
        """Return None if no solution has the integers of `found`. It may raise Unbounded."""
        problem, x = self._problem, self._problem.rounded(found)
        if np.abs(x[problem.integer]).max(initial=0) > LARGEST_WHOLE:
            raise refusals.too_large(problem, int(np.abs(x * problem.integer).argmax()))
        if not problem.integer.all():
            if not is_feasible(self._on_integers, x):
                return None
            if not self._settle_reals(subproblem, x, stop.for_checking()):
                return None
            for other in problem.others:
                # Other reals might serve, so passing over these integers could lose a solution.
                is_on_reals = not problem.integer[other.columns].all()
                if is_on_reals and any(other.violations(x, problem.uncertainty(x))):
                    raise _unknown_kind(other.element)
        x = without_dust(problem, x, self._units) if self._is_risky else x
        return point_at(problem, x) if is_feasible(problem, x) else None

    def _settle_reals(self, subproblem: Subproblem, x: Floats, stop: Stop) -> bool:
        z = subproblem.sd_weight
        if not (self._is_risky and z > 0):
            return self._linear.settle(x, subproblem != Subproblem(), stop)
        if self._is_nonlinear:
            wider = np.append(x, 0.0)
            is_met = self._on_epigraph(subproblem.mean_weight, z).settle(wider, True, stop)
            x[:] = wider[:-1]
            return is_met
        best = self._line.optimum(x, z, stop)
        x[:] = x if best is None else best
        return best is not None

    @cached_property
    def _on_integers(self) -> Problem:
        """Return the constraints that no real value can mend, which the programs here ignore."""
        problem = self._problem
        has_reals = problem.linear.rows.matrix.holds(~problem.integer)
        others = [other for other in problem.others if problem.integer[other.columns].all()]
        return replace(problem.with_only_rows(~has_reals), others=others)

    @cached_property
    def _linear(self) -> Settling:
        return real_columns(self._problem)

    @cached_property
    def _line(self) -> CriticalLine:
        return CriticalLine(replace(self._problem, others=[]))

    @cached_property
    def _units(self) -> Floats:
        return implied_units(self._problem)


def check_kinds(problem: Problem) -> None:
    """Refuse a kind of constraint on real columns that no continuous program here knows."""
    for other in problem.others:
        if not (isinstance(other, Nonlinear) or problem.integer[other.columns].all()):
            raise _unknown_kind(other.element)


def _unknown_kind(element: object) -> SolverFailure:
    return SolverFailure(f"the real variables in {element} cannot be settled")
