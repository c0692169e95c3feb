"""The user's own plan under a question, and as a solution that can stand beside others."""

import math
from dataclasses import replace
from typing import TypeVar, assert_never

from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier, Question
from tpdsl.answer.records import Judgement, Solution, sign_of
from tpdsl.support.normal import probability_of, quantile_of, score, shortfall_quantile

AnyJudgement = TypeVar("AnyJudgement", bound=Judgement)


def asked_of(plan: AnyJudgement, question: Question) -> AnyJudgement:
    """Answer a question from the plan's mean and sd. What needs the model itself is dropped."""
    if plan.question == question or (plan.question.is_frontier and question.is_frontier):
        return plan
    spread, shortfall = sign_of(plan.sense) * plan.sd, None
    match question:
        case Frontier():
            target, probability = None, None
        case ForTarget(target):
            probability = probability_of(score(sign_of(plan.sense) * (target - plan.mean), plan.sd))
        case ForProbability(probability):
            target = plan.mean + quantile_of(probability) * spread
        case ForShortfall(probability):
            target = plan.mean + quantile_of(probability) * spread
            shortfall = plan.mean + shortfall_quantile(probability) * spread
        case _:
            assert_never(question)
    return replace(
        plan,
        target=target,
        probability=probability,
        shortfall=shortfall,
        samples=(),
        question=question,
        _outlook=plan._outlook.for_another_question(),
    )


def quantile_at(plan: Judgement) -> float:
    """Return the normal quantile of the plan's probability, or 0 if it has none."""
    if isinstance(plan.question, ForTarget):
        return score(sign_of(plan.sense) * (plan.question.target - plan.mean), plan.sd)
    return quantile_of(plan.probability or 0.5)


def as_solution(plan: Judgement) -> Solution:
    """Without a question, it stands at probability one half."""
    z, target = quantile_at(plan), plan.mean if plan.target is None else plan.target
    probability = 0.5 if plan.probability is None else plan.probability
    quantile = z if math.isfinite(z) else None
    return Solution(
        mean=plan.mean,
        sd=plan.sd,
        target=(target, target),
        probability=(probability, probability),
        quantile=(quantile, quantile),
        proven=False,
        gap=None,
        values=plan.values,
        routes=plan.routes,
        chances=plan.chances,
        outputs=plan.outputs,
        shortfall=plan.shortfall,
        _outlook=plan._outlook,
    )
