"""A model is called unbounded only with a solution and a ray that are checked from its data."""

from __future__ import annotations

from dataclasses import replace

from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle, Reply, Subproblem
from tpdsl.solvers.continuous.cones import real_columns
from tpdsl.solvers.continuous.reals import improving_ray
from tpdsl.solvers.refusals import Stall
from tpdsl.support.stopping import Stop


def verdict_on_ray(
    problem: Problem, subproblem: Subproblem, oracle: Oracle, so_far: Reply, stop: Stop
) -> Reply:
    """Return the reply to a subproblem whose relaxation a solver has called unbounded."""
    if subproblem == Subproblem():
        raise Stall(problem)
    anything = oracle.solve(Subproblem(), so_far.point, stop)
    if anything.status != "optimal":
        return replace(anything, bound=so_far.bound)
    ray = improving_ray(problem, stop.whole, real_columns)
    if ray is not None:
        risk = subproblem.spread(problem.covariance.variance(ray))
        if subproblem.mean_weight * float(problem.means @ ray) + risk < 0:
            return Reply("unbounded")
    return replace(so_far, point=so_far.point or anything.point, stall=Stall(problem).note)
