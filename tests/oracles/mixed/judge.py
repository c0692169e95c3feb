"""Judges tpdsl's answer to a case by the Model's own arithmetic and by Gurobi's solution.

Gurobi's word is never taken. Its solution counts against tpdsl only if it is better and feasible.
"""

import math
from statistics import NormalDist

import numpy as np

import tpdsl
from tests.oracles.mixed import cone_program
from tests.oracles.mixed.model import quantile

PRECISION = 1e-6  # Figures may differ by this share of the total.
OUR_BREACH, THEIR_BREACH = 1e-7, 1e-8  # A feasible solution breaks the model by at most this.
LEAST_SD = 0.01  # With a smaller sd, a target says too little about the probability.


def hunt(case, seed=None, **options):
    """Returns the faults of tpdsl's answer, and whether both tpdsl and Gurobi finished.

    The options go to tpdsl. The case holds its own question, so the seed is not used.
    """
    reference = cone_program.solve(case.model, case.probability, options.get("time_limit"))
    result = ask(case, reference, **options)
    is_finished = "incomplete" not in (result.status, reference.status)
    return faults_of(case, result, reference), is_finished


def ask(case, reference, **options):
    """Returns tpdsl's result for Gurobi's optimal target if the case asks so and that is sound."""
    model, loaded = case.model, tpdsl.loads(case.text)
    has_optimum = reference.status == "optimal" and not reference.may_be_unbounded
    if case.asks_target and has_optimum and _sd(case, reference.x) > LEAST_SD:
        target = model.sign * _cost(case, reference.x) * model.objective.unit
        return loaded.for_target(target, **options)
    return loaded.for_probability(case.probability, **options)


def faults_of(case, result, reference):
    """Returns a sentence for each thing that is wrong with the result."""
    if result.status == "unbounded":
        is_possible = reference.status == "incomplete" or reference.may_be_unbounded
        return [] if is_possible else [f"it is unbounded, but Gurobi says {reference.status}"]
    if result.status == "infeasible":
        cost = _feasible_cost_below(case, reference, math.inf)
        return [] if cost is None else [f"it is infeasible, but a solution costs {cost:.10g}"]
    if not result.solutions:
        return ["it is optimal without a solution"] if result.status == "optimal" else []

    model, solution = case.model, result.solutions[0]
    x = _values(model, solution)
    if (breach := model.violation(x)) > OUR_BREACH:
        return [f"its solution breaks the model by {breach:.3g}"]
    mean, sd = model.moments(model.objective, x)
    slack = PRECISION * max(abs(mean) + quantile(case.probability) * sd, 1)
    faults = [*_misreported_total(model, solution, mean, sd, slack)]
    faults += _misreported_chances(model, solution, x)
    if solution.proven or (solution.gap is not None and not case.asks_target):
        bound = _cost(case, x) - (solution.gap or 0) / model.objective.unit
        if (cost := _feasible_cost_below(case, reference, bound - slack)) is not None:
            faults.append(f"it says that nothing costs below {bound:.10g}, but {cost:.10g} does")
    return faults


def _sd(case, x):
    return case.model.moments(case.model.objective, x)[1]


def _cost(case, x):
    """Returns the target of x at the case's probability, signed so that less is better."""
    mean, sd = case.model.moments(case.model.objective, x)
    return case.model.sign * mean + quantile(case.probability) * sd


def _values(model, solution):
    """Returns tpdsl's solution as a vector, in the Model's units."""
    x = np.zeros(len(model.columns))
    for j, column in enumerate(model.columns):
        name, index = ("use", model.arcs[j]) if j in model.arcs else (column.name, ())
        x[j] = solution.values.get(name, {}).get(index, 0) / column.unit
    return x


def _misreported_total(model, solution, mean, sd, slack):
    figures = {"mean": (solution.mean, mean), "sd": (solution.sd, sd)}
    z, target = solution.quantile[0], solution.target[0]
    if z is not None and math.isfinite(z):
        figures["target"] = target, mean + model.sign * z * sd
    for name, (reported, right) in figures.items():
        if abs(reported / model.objective.unit - right) > slack:
            yield f"its {name} is {right * model.objective.unit:.10g}, and not {reported:.10g}"


def _misreported_chances(model, solution, x):
    for k, chance in enumerate(model.chances):
        mean, sd = model.moments(chance.total, x)
        if sd > LEAST_SD:
            right = NormalDist().cdf(chance.way * (chance.side - mean) / sd)
            if abs((reported := solution.chances[f"p{k}"][()]) - right) > PRECISION:
                yield f"p{k} holds with probability {right:.10g}, and not {reported:.10g}"


def _feasible_cost_below(case, reference, bound):
    """Returns the cost of Gurobi's solution if it is feasible and below the bound, or else None."""
    if reference.x is None or _cost(case, reference.x) >= bound:
        return None
    polished = cone_program.solve(case.model, case.probability, polish=reference.x).x
    candidates = [x for x in (reference.x, polished) if x is not None]
    costs = [_cost(case, x) for x in candidates if case.model.violation(x) < THEIR_BREACH]
    return min((cost for cost in costs if cost < bound), default=None)
