"""What is said of a total that is not truly normal, and of its actual figures."""

from collections.abc import Sequence

from tpdsl.answer.question import ForShortfall, ForTarget, Question
from tpdsl.answer.records import Actual, Answer, Chances, Solution, sign_of
from tpdsl.report.chances import odds, ranked
from tpdsl.report.numbers import number
from tpdsl.support.audience import either
from tpdsl.support.text import and_list

NOTICEABLE = 0.01  # between an actual probability and the normal one
ERROR = 1e-3
MOST_WARNINGS = 12
SHORTAGES = "Shortages and leftovers count at their expected cost, and add nothing to the sd."


def actual_figure(question: Question, actual: Actual | None) -> float | None:
    """Return the actual counterpart of the figure that one question asks for."""
    if not actual:
        return None
    if isinstance(question, ForShortfall):
        return actual.shortfall
    return actual.probability if isinstance(question, ForTarget) else actual.target


def actual_column(question: Question, solutions: Sequence[Solution]) -> list[str]:
    """Return nothing unless each solution has that figure."""
    figures = [actual_figure(question, solution.actual) for solution in solutions]
    write = odds if isinstance(question, ForTarget) else number
    known = [write(figure) for figure in figures if figure is not None]
    return known if len(known) == len(solutions) else []


def caveat(answer: Answer) -> str:
    """Return a short sentence to follow a frontier's figure that stands far from its notes."""
    if answer.in_sample:
        return " That is in-sample, and so tends to be too good."
    return " That takes every random for normal." * bool(answer.not_normal)


def approximation_lines(answer: Answer) -> list[str]:
    """Say what an answer's figures leave out: the spread of shortages, or the true shapes."""
    lines = [SHORTAGES] * (answer.prices_shortages and any(s.sd for s in answer.solutions))
    if not answer.not_normal or any(solution.actual for solution in answer.solutions):
        return lines
    ask = either("A run with --target or --probability", "Asking the Model one question")
    names = and_list(answer.not_normal)
    return [*lines, f"These figures take {names} for normal. {ask} gives the actual ones too."]


def actual_notes(answer: Answer) -> list[str]:
    """Return the doubts that the actual figures cast on the answer to one question."""
    best, plain = answer.solutions[0], answer.against or answer.baseline
    if not (actual := best.actual):
        return []
    notes = level_warnings(actual, answer.levels)
    if (
        best.sd
        and actual.probability is not None
        and abs(actual.probability - best.probability[0]) > NOTICEABLE
    ):
        notes.append(
            f"The plan was chosen as if the total were normal. That puts the chance of "
            f"{number(best.target[0] or 0.0)} at {odds(best.probability[0])} where it is "
            f"{odds(actual.probability)}, so another plan may do better."
        )
    own, other = (actual_figure(answer.question, s.actual if s else None) for s in (best, plain))
    if own is not None and other is not None:
        is_target = isinstance(answer.question, ForTarget)
        gain = other - own if is_target else sign_of(answer.sense) * (own - other)
        if gain > (2 * ERROR if is_target else 20 * ERROR * best.sd):
            name = "your plan" if answer.against else "the plain solution"
            notes.append(f"By the actual figures, {name} is the better of the two.")
    return notes


def level_warnings(actual: Actual, levels: Chances) -> list[str]:
    """Name the chance rows that fall short of their levels by more than the error."""
    error = actual.error or ERROR
    short = [
        f"Warning: {name} actually holds with {odds(chance)}, below its level of {level:.15g}."
        for name, chance, level in ranked(actual.chances, levels)
        if chance < level - min(error, (1 - level) / 5)
    ]
    if len(short) > MOST_WARNINGS:
        short[MOST_WARNINGS:] = [
            f"So do {len(short) - MOST_WARNINGS:,} more, which the JSON lists."
        ]
    short += ["Ask for a higher level to make up for that."] * bool(short)
    return short + [f"The actual probabilities are known only to {error:g}."] * bool(actual.error)
