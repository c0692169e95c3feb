"""Where a search stands, as a Progress."""

from __future__ import annotations

import math
from functools import partial

from tpdsl.answer.question import ForShortfall, ForTarget, Question
from tpdsl.answer.records import Solution
from tpdsl.problem.problem import Problem
from tpdsl.run.progress import Progress
from tpdsl.run.solutions import solution_of
from tpdsl.search.base import Search
from tpdsl.search.goal import Quantiles
from tpdsl.search.proof import Claim, Proof
from tpdsl.support.normal import probability_of, quantile_of

WATCHED_PROBABILITY = 0.95  # on a frontier


def progress_of(
    search: Search, question: Question, problem: Problem, solved: int, elapsed: float, run: int
) -> Progress:
    goal, proof = search.goal, Proof(search)
    certain, only_tail = proof.certain_range(), False
    if certain and isinstance(goal, Quantiles) and not goal.is_single:
        only_tail = goal.low < certain[0] <= 0 and certain[1] >= goal.high
    proven = certain and (probability_of(certain[0]), probability_of(certain[1]))
    state = len(proof.pieces), solved, proven, elapsed, only_tail
    if not proof.pieces:
        return Progress(*state, run=run)
    z = min(max(quantile_of(WATCHED_PROBABILITY), proof.pieces[0].low), proof.pieces[-1].high)
    listing = partial(_found, proof, question, problem)
    return Progress(*state, *_figures(proof.claim_at(z), question, problem), run, listing)


def _found(proof: Proof, question: Question, problem: Problem) -> tuple[Solution, ...]:
    return tuple(solution_of(claim, question, problem) for claim in proof.claims())


def _figures(
    claim: Claim, question: Question, problem: Problem
) -> tuple[float, float, float | None]:
    point, z = claim.piece.point, claim.piece.low
    gap = claim.gap if claim.gap < math.inf else None
    if isinstance(question, ForTarget):
        return probability_of(z), question.target, gap
    level = question.shortfall if isinstance(question, ForShortfall) else probability_of(z)
    return float(f"{level:.14g}"), problem.sign * (point.mean + z * point.sd) + 0.0, gap
