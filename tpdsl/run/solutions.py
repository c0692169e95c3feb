"""Between the user's terms and the search's: questions to goals, and points to solutions."""

from __future__ import annotations

import math

import numpy as np

from tpdsl.answer import Question, Solution, Step
from tpdsl.compiler.problem import Problem
from tpdsl.lowering.cycles import travel_order
from tpdsl.normal import probability_of, quantile_of
from tpdsl.search.geometry import Goal
from tpdsl.search.proof import Claim
from tpdsl.search.serafini import SerafiniSearch
from tpdsl.search.subproblem import Point
from tpdsl.text import Key, Label, element_name


def goal_of(question: Question, problem: Problem) -> Goal:
    if question.target is not None:
        return Goal(target=problem.sign * question.target)
    return Goal(*map(quantile_of, _asked_probabilities(question)))


def solution_of(claim: Claim, question: Question, problem: Problem) -> Solution:
    point, ends = claim.piece.point, (claim.piece.low, claim.piece.high)
    asked = {quantile_of(p): p for p in _asked_probabilities(question)}
    low, high = (asked.get(z, probability_of(z)) for z in ends)
    targets = [_finite(_signed(problem, point.mean + z * point.sd)) for z in ends]
    if question.target is not None:
        targets = [question.target] * 2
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
    )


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


def _asked_probabilities(question: Question) -> tuple[float, float]:
    if question.probability is not None:
        return question.probability, question.probability
    return question.min_probability, question.max_probability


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
    x = point.dense(len(problem.means))
    return {
        element_name(graph.name, graph.key): [graph.nodes[node] for node in travel_order(graph, x)]
        for graph in problem.graphs
        if graph.kind != "tree" and graph.nodes
    }
