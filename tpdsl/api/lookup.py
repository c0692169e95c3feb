"""Other questions, answered from solutions that are already known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import assert_never

from tpdsl.answer.own_plan import asked_of
from tpdsl.answer.question import (
    Asked,
    ForProbability,
    ForShortfall,
    ForTarget,
    Frontier,
    Question,
    checked_plans,
)
from tpdsl.answer.records import Answer, AnyAnswer, Holdout, Solution, is_settled, sign_of, z_range
from tpdsl.answer.shortlist import lines_of, shortlist
from tpdsl.problem.tolerances import SAME_QUESTION
from tpdsl.report.numbers import chance, number
from tpdsl.support.audience import flag
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError
from tpdsl.support.normal import probability_of, quantile_of, score, shortfall_quantile


def looked_up(answer: AnyAnswer, asked: Asked) -> AnyAnswer:
    """Raises InputError if the answer does not cover the question."""
    question = asked.question()
    answer = with_own_plan_asked(answer, question)
    if isinstance(answer.question, ForShortfall):
        # Its solution is shown at its probability, and is known to be best only further out.
        z = shortfall_quantile(answer.question.shortfall)
        answer = replace(answer, solutions=tuple(_over(answer, s, z, z) for s in answer.solutions))
    match question:
        case Frontier():
            return _for_plans(answer, checked_plans(question.plans))
        case ForTarget(target):
            return _for_target(answer, target)
        case ForProbability(probability):
            return _for_quantile(answer, question, probability, quantile_of(probability))
        case ForShortfall(level):
            return _for_quantile(answer, question, level, shortfall_quantile(level))
        case _:
            assert_never(question)


def with_own_plan_asked(answer: AnyAnswer, question: Question) -> AnyAnswer:
    return replace(answer, against=answer.against and asked_of(answer.against, question))


def _for_plans(answer: AnyAnswer, count: int) -> AnyAnswer:
    ends = answer.question.usual_part() if isinstance(answer.question, Frontier) else None
    lines = lines_of(answer, *ends) if ends else {}
    if not (ends and lines):
        reason = "it is no frontier" if answer.solutions else f"it is {answer.status}"
        hint = f"run the model with {flag('plans')}" if answer.solutions else "look at its message"
        raise InputError(
            Diagnostic("outside-range", f"this result has no plans: {reason}", hint=hint)
        )
    few, positions, plans = shortlist(list(lines.values()), count), list(lines), []
    given = {quantile_of(probability): probability for probability in ends}
    for k, (low, high) in enumerate(pairwise(few.ends)):
        solution, loss = answer.solutions[positions[few.positions[k]]], max(few.losses[k : k + 2])
        beside = (at for at, line in lines.items() if max(line.low, low) < min(line.high, high))
        gaps = [answer.solutions[at].gap for at in beside] or [solution.gap]
        first, last = (given.get(z, probability_of(z)) for z in (low, high))
        plan = replace(
            _over(answer, solution, low, high),
            probability=(first, last),
            proven=solution.proven and not loss,
            gap=None if None in gaps else loss + max(filter(None, gaps), default=0.0),
        )
        plans.append(plan)
    gap = max(plan.gap or 0.0 for plan in plans) if answer.status == "optimal" else answer.gap
    question = Frontier(plans[0].probability[0], plans[-1].probability[1], count)
    return replace(
        answer, question=question, solutions=tuple(plans), gap=gap, steps=None, holdout=None
    )


def _for_target(answer: AnyAnswer, target: float) -> AnyAnswer:
    sign = sign_of(answer.sense)

    def costs(solution: Solution) -> tuple[float, float]:
        first, last = solution.target
        low = -math.inf if first is None else sign * first
        return low, math.inf if last is None else sign * last

    def evaluated(solution: Solution) -> Solution:
        z = score(sign * (target - solution.mean), solution.sd)
        return _at_point(solution, target, probability_of(z), z)

    covering = _covering(answer.solutions, costs, sign * target)
    if not covering:
        raise _outside(answer, f"target {number(target, 12)}")
    best = max(map(evaluated, covering), key=z_range)
    return _narrowed(answer, ForTarget(target), best, evaluated)


def _for_quantile(
    answer: AnyAnswer, question: ForProbability | ForShortfall, probability: float, z: float
) -> AnyAnswer:
    """`z` is where the solution must be best, which for a shortfall lies past its probability."""
    sign, own = sign_of(answer.sense), quantile_of(probability)
    is_shortfall = isinstance(question, ForShortfall)

    def evaluated(solution: Solution) -> Solution:
        shown = _at_point(solution, solution.mean + sign * own * solution.sd, probability, own)
        return (
            replace(shown, shortfall=solution.mean + sign * z * solution.sd)
            if is_shortfall
            else shown
        )

    covering = _covering(answer.solutions, z_range, z)
    if not covering:
        asked = (
            f"shortfall {probability} (probability {chance(z)})"
            if is_shortfall
            else f"probability {probability}"
        )
        raise _outside(answer, asked)
    best = min(covering, key=lambda solution: sign * solution.mean + z * solution.sd)
    return _narrowed(answer, question, evaluated(best), evaluated)


def _over(answer: Answer, solution: Solution, low: float, high: float) -> Solution:
    """Between two finite quantiles."""
    spread = sign_of(answer.sense) * solution.sd
    return replace(
        solution,
        target=(solution.mean + low * spread, solution.mean + high * spread),
        probability=(probability_of(low), probability_of(high)),
        quantile=(low, high),
    )


def _covering(
    solutions: Sequence[Solution], ends: Callable[[Solution], tuple[float, float]], point: float
) -> list[Solution]:
    """The solutions whose interval holds `point`, the one of least sd first."""
    margin = SAME_QUESTION * abs(point)
    return [s for s in reversed(solutions) if ends(s)[0] - margin <= point <= ends(s)[1] + margin]


def _at_point(solution: Solution, target: float, probability: float, z: float) -> Solution:
    quantile = z if math.isfinite(z) else None
    return replace(
        solution,
        target=(target, target),
        probability=(probability, probability),
        quantile=(quantile, quantile),
        shortfall=None,
    )


def _narrowed(
    answer: AnyAnswer, question: Question, best: Solution, evaluated: Callable[[Solution], Solution]
) -> AnyAnswer:
    """The solution at one half is the baseline, if the run got far enough to be sure of it."""
    at_half = _covering(answer.solutions, z_range, 0.0)
    is_shortened = isinstance(answer.question, Frontier) and answer.question.plans
    sure = [s for s in at_half if (s.proven if is_shortened else is_settled(answer, s))]
    baseline = answer.baseline or next(iter(sure), None)
    settled, baseline = is_settled(answer, best), baseline and evaluated(baseline)
    if question != answer.question:
        best, baseline = _without_outlook(best), baseline and _without_outlook(baseline)
    return replace(
        answer,
        status="optimal" if settled else answer.status,
        message="" if settled else answer.message,
        question=question,
        solutions=(best,),
        baseline=baseline,
        steps=None,
        variables={},
        holdout=_holdout_for(answer, question),
    )


def _without_outlook(solution: Solution) -> Solution:
    return replace(solution, _outlook=solution._outlook.for_another_question())


def _holdout_for(answer: Answer, question: Question) -> Holdout | None:
    """A holdout is about one question, and says nothing of another."""
    holdout = answer.holdout
    if holdout and holdout.at is not None:
        return replace(holdout, at=None) if question == ForProbability(holdout.at) else None
    return holdout if question == answer.question else None


def _outside(answer: Answer, asked: str) -> InputError:
    if answer.solutions:
        first, last = answer.solutions[0], answer.solutions[-1]
        chances = dict.fromkeys([chance(z_range(first)[0]), chance(z_range(last)[1])])
        sign = sign_of(answer.sense)
        ends = zip(
            (first.target[0], last.target[1]), (-sign * math.inf, sign * math.inf), strict=True
        )
        targets = dict.fromkeys(number(far if end is None else end, 8) for end, far in ends)
        reason = f"it covers probability {' to '.join(chances)} and target {' to '.join(targets)}"
    else:
        reason = f"it is {answer.status} and has no solution"
    message = f"{asked} is outside the solved range of this result: {reason}"
    hint = f"run the model again for {asked}, or for a wider range of probabilities"
    return InputError(Diagnostic("outside-range", message, hint=hint))
