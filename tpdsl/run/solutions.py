"""Between the user's terms and the search's: questions to goals, and points to solutions."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import assert_never

import numpy as np

from tpdsl.answer.question import ForProbability, ForTarget, Frontier, Question
from tpdsl.answer.records import Curve, Solution, Step
from tpdsl.problem.problem import Problem
from tpdsl.run.diagnosis import ENDLESS, threshold_text
from tpdsl.search.curve import MOST_POINTS, CurveSearch
from tpdsl.search.goal import Goal, Quantiles, Target
from tpdsl.search.proof import Claim
from tpdsl.search.serafini import SerafiniSearch
from tpdsl.search.subproblem import Point
from tpdsl.support.normal import probability_of, quantile_of
from tpdsl.support.text import Key, Label


def goal_of(question: Question, problem: Problem) -> Goal:
    match question:
        case Frontier(low, high):
            return Quantiles(quantile_of(low), quantile_of(high))
        case ForProbability(probability):
            return Quantiles(quantile_of(probability), quantile_of(probability))
        case ForTarget(target):
            return Target(problem.sign * target)
        case _:
            assert_never(question)


def solution_of(claim: Claim, question: Question, problem: Problem) -> Solution:
    """The figures that were asked for are given back as they came, and not through a quantile."""
    point, ends = claim.piece.point, (claim.piece.low, claim.piece.high)
    targets = [_finite(_signed(problem, point.mean + z * point.sd)) for z in ends]
    match question:
        case Frontier():
            asked = [question.min_probability, question.max_probability]
        case ForProbability(probability):
            asked = [probability]
        case ForTarget(target):
            asked, targets = [], [target, target]
        case _:
            assert_never(question)
    exact = {quantile_of(probability): probability for probability in asked}
    low, high = (exact.get(z, probability_of(z)) for z in ends)
    return Solution(
        mean=_signed(problem, point.mean),
        sd=point.sd,
        target=(targets[0], targets[1]),
        probability=(low, high),
        quantile=(_finite(ends[0]), _finite(ends[1])),
        proven=claim.proven,
        gap=_finite(claim.gap),
        values=_values(point, problem),
        routes=_routes(point, problem),
        chances=problem.achieved(point.dense(problem.width)),
    )


def curve_of(problem: Problem) -> Curve:
    amounts, choices = (
        tuple(block.name for block in problem.variables if marks[block.start : block.stop].any())
        for marks in (problem.risky_reals, problem.integer)
    )
    return Curve(amounts, choices)


def curve_range(search: CurveSearch, question: Frontier, gap: float) -> tuple[Frontier, str]:
    """The range that a curve covers, and a note if it is not all that was asked for."""
    goal, notes = search.goal, []
    if isinstance(goal, Quantiles) and goal != search.settings.goal:
        question = replace(question, min_probability=float(f"{probability_of(goal.low):.14g}"))
        notes.append(f"{ENDLESS} at probabilities below {threshold_text(search.endless_below)}")
    if 0 < search.settings.gap < gap:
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


def _values(point: Point, problem: Problem) -> dict[str, dict[Key, float]]:
    values = {}
    for block in problem.variables:
        inside = slice(*np.searchsorted(point.columns, [block.start, block.stop]))
        entries = zip(point.columns[inside].tolist(), point.values[inside].tolist(), strict=True)
        values[block.name] = {block.keys[column - block.start]: x for column, x in entries}
    return values


def _routes(point: Point, problem: Problem) -> dict[str, list[Label]]:
    x = point.dense(problem.width)
    return {
        str(graph.element): [graph.nodes[node] for node in graph.travel_order(x)]
        for graph in problem.graphs
        if graph.kind != "tree" and graph.nodes
    }
