"""One target or one probability, answered from solutions that are already known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from tpdsl.answer.question import (
    ForProbability,
    ForTarget,
    Question,
    checked_probability,
    checked_target,
)
from tpdsl.answer.records import Answer, Solution, is_settled, sign_of, z_range
from tpdsl.problem.tolerances import SAME_QUESTION
from tpdsl.report.numbers import chance, number
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError
from tpdsl.support.normal import probability_of, quantile_of, score

AnyAnswer = TypeVar("AnyAnswer", bound=Answer)


def answer_target(answer: AnyAnswer, target: float) -> AnyAnswer:
    target = checked_target(target)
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


def answer_probability(answer: AnyAnswer, probability: float) -> AnyAnswer:
    probability = checked_probability(probability)
    sign, z = sign_of(answer.sense), quantile_of(probability)

    def evaluated(solution: Solution) -> Solution:
        return _at_point(solution, solution.mean + sign * z * solution.sd, probability, z)

    covering = _covering(answer.solutions, z_range, z)
    if not covering:
        raise _outside(answer, f"probability {probability}")
    best = min(covering, key=lambda solution: sign * solution.mean + z * solution.sd)
    return _narrowed(answer, ForProbability(probability), evaluated(best), evaluated)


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
    )


def _narrowed(
    answer: AnyAnswer, question: Question, best: Solution, evaluated: Callable[[Solution], Solution]
) -> AnyAnswer:
    """The solution at one half is the baseline, if the run got far enough to be sure of it."""
    at_half = _covering(answer.solutions, z_range, 0.0)
    sure = [s for s in at_half if is_settled(answer, s)]
    baseline = answer.baseline or next(iter(sure), None)
    settled = is_settled(answer, best)
    return replace(
        answer,
        status="optimal" if settled else answer.status,
        message="" if settled else answer.message,
        question=question,
        solutions=(best,),
        baseline=baseline and evaluated(baseline),
        steps=None,
    )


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
