"""Between the user's terms and the search's: questions to goals, and points to solutions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import assert_never

import numpy as np

from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier, Question
from tpdsl.answer.records import Curve, Output, Outputs, Solution, Step, Variable
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.run.diagnosis import ENDLESS, threshold_text
from tpdsl.run.outlook import outlook_of
from tpdsl.run.sides import with_best_sides
from tpdsl.search.curve import MOST_POINTS, CurveSearch
from tpdsl.search.goal import Goal, Quantiles, Target
from tpdsl.search.proof import Claim
from tpdsl.search.serafini import SerafiniSearch
from tpdsl.solvers.continuous.ties import Ties
from tpdsl.support.normal import probability_of, quantile_of, shortfall_quantile
from tpdsl.support.text import Key, Label

MOST_SHARES = 5
MOST_ELEMENTS = 200  # of one variable or random, that an answer lists in full


def goal_of(question: Question, problem: Problem) -> Goal:
    match question:
        case Frontier(low, high):
            return Quantiles(quantile_of(low), quantile_of(high))
        case ForProbability(probability):
            return Quantiles(quantile_of(probability), quantile_of(probability))
        case ForShortfall(level):
            return Quantiles(shortfall_quantile(level), shortfall_quantile(level))
        case ForTarget(target):
            return Target(problem.sign * target)
        case _:
            assert_never(question)


def solution_of(
    claim: Claim, question: Question, problem: Problem, ties: Ties | None = None
) -> Solution:
    """The figures that were asked for are given back as they came, and not through a quantile."""
    point, ends = claim.piece.point, (claim.piece.low, claim.piece.high)
    shortfall, x = None, point.dense(problem.width)
    x = ties.least(x) if ties else x
    match question:
        case Frontier():
            asked = [question.min_probability, question.max_probability]
        case ForProbability(probability):
            asked = [probability]
        case ForShortfall(level):
            shortfall = _signed(problem, point.mean + ends[0] * point.sd)
            asked, ends = [level], (quantile_of(level), quantile_of(level))
        case ForTarget():
            asked = []
        case _:
            assert_never(question)
    targets = [_finite(_signed(problem, point.mean + z * point.sd)) for z in ends]
    if isinstance(question, ForTarget):
        targets = [question.target, question.target]
    exact = {quantile_of(probability): probability for probability in asked}
    low, high = (exact.get(z, probability_of(z)) for z in ends)
    chances, is_single = problem.achieved(x), not isinstance(question, Frontier)
    outlook = outlook_of(
        problem,
        x,
        chances,
        (targets[0], low, ends[0]) if is_single and targets[0] is not None else None,
        wants_actual=is_single or not problem.covariance.risky.any(),
        has_shortfall=shortfall is not None,
    )
    return Solution(
        mean=_signed(problem, point.mean),
        sd=point.sd,
        target=(targets[0], targets[1]),
        probability=(low, high),
        quantile=(_finite(ends[0]), _finite(ends[1])),
        proven=claim.proven,
        gap=_finite(claim.gap),
        values=values_at(problem, x),
        routes=routes_at(problem.graphs, x),
        chances=chances,
        outputs=outputs_at(problem, x, problem.uncertainty(x)),
        variance_shares=_variance_shares(problem, x, point.variance),
        shortfall=shortfall,
        risk_shares=_risk_shares(problem, x, point.variance),
        _outlook=outlook,
    )


def columns_of(problem: Problem, solution: Solution) -> Floats:
    """Return the value of each column, from a solution of this Problem or of one like it."""
    x = np.ones(problem.width)
    for block in problem.variables:
        values = solution.values[block.name]
        x[block.start : block.stop] = [values.get(key, 0.0) for key in block.keys]
    return with_best_sides(problem, x, problem.uncertainty(x), solution.quantile[0] or 0.0)


def values_at(problem: Problem, x: Floats) -> dict[str, dict[Key, float]]:
    return _by_name(problem, np.flatnonzero(x), x[x != 0])


def outputs_at(problem: Problem, x: Floats, uncertainty: Floats) -> Outputs:
    if problem.logic and problem.outputs:
        x = problem.logic.for_outputs(x, uncertainty)
    return {
        rows.name: dict(
            zip(rows.keys, map(Output, *(m.tolist() for m in rows.moments(x))), strict=True)
        )
        for rows in problem.outputs
    }


def variables_of(problem: Problem) -> dict[str, Variable]:
    return {
        block.name: Variable(size, tuple(block.keys) if size <= MOST_ELEMENTS else ())
        for block in problem.variables
        for size in [len(block.keys)]
    }


def curve_of(problem: Problem) -> Curve:
    amounts, choices = (
        tuple(block.name for block in problem.variables if marks[block.start : block.stop].any())
        for marks in (problem.behind(problem.risky_reals) & ~problem.integer, problem.integer)
    )
    return Curve(amounts, choices)


def curve_range(search: CurveSearch, question: Frontier, gap: float) -> tuple[Frontier, str]:
    """The range that a curve covers, and a note if it is not all that was asked for."""
    goal, notes = search.goal, []
    if isinstance(goal, Quantiles) and goal != search.settings.goal:
        question = replace(question, min_probability=float(f"{probability_of(goal.low):.14g}"))
        notes.append(f"{ENDLESS} at probabilities below {threshold_text(search.endless_below)}")
    if 0 < search.settings.gap < gap and not question.plans:
        notes.append(f"a gap of {search.settings.gap:g} would take over {MOST_POINTS:,} solutions")
    return question, ", and ".join(notes)


def steps_of(search: SerafiniSearch, problem: Problem) -> tuple[Step, ...]:
    return tuple(
        Step(
            "min" if averse else "max",
            _finite(_signed(problem, visit.bound)),
            _signed(problem, visit.point.mean),
            visit.point.sd,
            visit.accepted,
        )
        for averse in (True, False)
        for visit in search.visits[averse]
    )


def _signed(problem: Problem, cost: float) -> float:
    return problem.sign * cost + 0.0  # never -0.0


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _by_name(problem: Problem, columns: Ints, values: Floats) -> dict[str, dict[Key, float]]:
    """A value for each of some rising columns, under every variable's name."""
    named = {}
    for block in problem.variables:
        inside = slice(*np.searchsorted(columns, [block.start, block.stop]))
        entries = zip(columns[inside].tolist(), values[inside].tolist(), strict=True)
        named[block.name] = {block.keys[column - block.start]: x for column, x in entries}
    return named


def _variance_shares(problem: Problem, x: Floats, variance: float) -> dict[str, dict[Key, float]]:
    """An element's covariance with the total, over the total's variance (Euler's allocation)."""
    if not variance:
        return {}
    shares = x * problem.covariance.times(x) / variance
    if problem.logic:
        shares[problem.logic.span] = 0.0
    carriers = np.flatnonzero(shares)
    largest = np.sort(carriers[np.argsort(-np.abs(shares[carriers]), kind="stable")[:MOST_SHARES]])
    return {name: own for name, own in _by_name(problem, largest, shares[largest]).items() if own}


def _risk_shares(problem: Problem, x: Floats, variance: float) -> dict[str, dict[Key, float]]:
    """Return the share of each element of each random. A large random leaves out its zeros."""
    named = {}
    for source in problem.sources if variance else ():
        shares = source.contributions(x) / variance + 0.0
        listed = np.flatnonzero((shares != 0) | (len(shares) <= MOST_ELEMENTS))
        keys = map(source.keys.__getitem__, listed.tolist())
        named[source.name] = dict(zip(keys, shares[listed].tolist(), strict=True))
    return named


def routes_at(graphs: Iterable[Graph], x: Floats) -> dict[str, list[Label]]:
    return {
        str(graph.element): [graph.nodes[node] for node in graph.travel_order(x)]
        for graph in graphs
        if graph.kind != "tree" and graph.nodes
    }
