"""Judging a plan of the user's own against a Problem."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from tpdsl.answer.description import Description
from tpdsl.answer.own_plan import asked_of, quantile_at
from tpdsl.answer.question import Question
from tpdsl.answer.records import Chances, SampleCheck, Violation
from tpdsl.api.evaluation import Evaluation
from tpdsl.plans.reading import read_plan
from tpdsl.problem.blocks import Element, marked_elements
from tpdsl.problem.constraints.constraint import Breach
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR, LARGEST_IN_PLAN, REAL_FROM_SOLVER, REAL_IN_PLAN
from tpdsl.report.chances import achieved
from tpdsl.report.numbers import ASKED_DIGITS, number
from tpdsl.run.filling import filled_in, to_fill
from tpdsl.run.outlook import not_normal, outlook_of
from tpdsl.run.sides import with_best_sides
from tpdsl.run.solutions import outputs_at, routes_at, values_at
from tpdsl.support.audience import either
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import Key, and_list


def evaluate(
    problem: Problem,
    given: object,
    question: Question,
    seconds: float = math.inf,
    source: Description | None = None,
) -> Evaluation:
    """Raises InputError if the plan cannot be read, but not if it is infeasible.

    Filling in what the plan leaves out takes at most `seconds`. With a `source`, it warns of data
    that the plan's workbook was made with, and the source was not.
    """
    plan, warnings = read_plan(problem, given)
    warnings += _other_data(plan.made_with, source.given) if source else []
    z = 0.0 if question.probability is None else quantile_of(question.probability)
    x = with_best_sides(problem, plan.x, _uncertainty(problem, plan.x), z)
    filled: dict[str, dict[Key, float]] = {}
    misplaced = {fault.name for fault in _broken_variables(problem, x)}
    if blocks := to_fill(problem, x, _uncertainty(problem, x), plan.left_out, misplaced):
        x, filled, warning = filled_in(problem, x, blocks, question, seconds)
        warnings += warning
    mean = problem.sign * problem.mean(x) + 0.0
    sd = math.sqrt(problem.covariance.variance(x))
    # A cone comes after its row without the sd, and replaces it.
    breaches = {
        (b.element.name, b.element.key): b for b in problem.violations(x, _uncertainty(problem, x))
    }
    chances, levels = problem.achieved(x, breaches), problem.levels
    caveat = ", if the randoms were normal" * bool(not_normal(problem))
    broken = (_broken_constraint(breach, chances, levels, caveat) for breach in breaches.values())
    violations = (*_broken_variables(problem, x), *broken)
    faulty = {(fault.name, fault.index) for fault in violations}
    routes = [g for g in problem.graphs if (g.element.name, g.element.key) not in faulty]
    unasked = Evaluation(
        sense=problem.sense,
        mean=mean,
        sd=sd,
        target=None,
        probability=None,
        violations=violations,
        samples=(),
        warnings=tuple(warnings),
        chances=chances,
        levels=levels,
        outputs=outputs_at(problem, x, _uncertainty(problem, x)),
        filled=filled,
        left_at_0=tuple(block.name for block in plan.left_out if block.name not in filled),
        not_normal=not_normal(problem),
        values=values_at(problem, x),
        routes=routes_at(routes, x),
    )
    found = asked_of(unasked, question)
    if found.target is None or found.probability is None:
        return replace(found, _outlook=outlook_of(problem, x, chances, None))
    promise = found.target, found.probability, quantile_at(found)
    outlook = outlook_of(problem, x, chances, promise, has_shortfall=found.shortfall is not None)
    margin = problem.sign * (found.target - mean) + DATA_ERROR * (abs(mean) + sd)
    return replace(found, samples=tuple(_sample_checks(problem, x, margin)), _outlook=outlook)


def _other_data(before: Mapping[str, str], now: Mapping[str, str]) -> list[Diagnostic]:
    changed = [f"{name} = {value}" for name, value in before.items() if now.get(name) != value]
    message = f"the workbook was made with {and_list(changed)}, but is judged with other data"
    hint = "if you want the same data, give it again" + either(" with --set or --data", "")
    return [Diagnostic("other-data", message, hint=hint, severity="warning")] * bool(changed)


def _broken_variables(problem: Problem, x: Floats) -> Iterator[Violation]:
    slack = _uncertainty(problem, x)
    is_low, is_high = x < problem.lower - slack, x > problem.upper + slack
    is_fractional = problem.integer & (x != np.round(x))
    for element, column in marked_elements(problem.variables, is_low | is_high | is_fractional):
        if problem.lower[column] == problem.upper[column]:
            fault = f"but is fixed at {number(problem.lower[column], ASKED_DIGITS)}"
        elif is_low[column]:
            fault = f"below its bound of {number(problem.lower[column], ASKED_DIGITS)}"
        elif is_high[column]:
            fault = f"above its bound of {number(problem.upper[column], ASKED_DIGITS)}"
        else:
            fault = "not a whole number"
        yield _violation(element, f"is {number(x[column], ASKED_DIGITS)}, {fault}")


def _broken_constraint(breach: Breach, chances: Chances, levels: Chances, caveat: str) -> Violation:
    element, amount, reason = breach
    if amount is not None:
        reason = f"is missed by {number(amount)}"
    if element.name in levels:
        probability, level = (each[element.name][element.key] for each in (chances, levels))
        held = f"holds with {achieved(probability, level)}, not {level:.15g}{caveat}"
        reason = f"{reason}: it {held}" if reason else held
    return _violation(element, reason)


def _uncertainty(problem: Problem, x: Floats) -> Floats:
    """Whole amounts are exact. Other real amounts may come from a solver, with its errors."""
    sizes = np.abs(x) * (problem.columns_in(*problem.variables) & ~problem.integer)
    errors = np.minimum(REAL_IN_PLAN * np.maximum(sizes, min(sizes.max(), 1)), LARGEST_IN_PLAN)
    slack: Floats = np.where(sizes == np.rint(sizes), 0.0, errors) + REAL_FROM_SOLVER * sizes
    return slack


def _violation(element: Element, reason: str) -> Violation:
    return Violation(element.name, element.key, reason, element.place.file, element.place.line)


def _sample_checks(problem: Problem, x: Floats, margin: float) -> Iterator[SampleCheck]:
    exposures = problem.covariance.factors.times(x)
    for samples in problem.samples:
        rows = exposures[samples.start : samples.start + samples.count]
        excess_costs = rows * math.sqrt(samples.count - 1)
        yield SampleCheck(samples.name, int((excess_costs <= margin).sum()), samples.count)
