"""What a reader is told about an answer, whether on a terminal or in a notebook."""

from typing import assert_never

from tpdsl.answer.question import ForProbability, ForTarget, Frontier
from tpdsl.answer.records import Answer, Solution, is_settled
from tpdsl.report.chances import chance_table
from tpdsl.report.choices import Choices
from tpdsl.report.frontier import frontier_parts
from tpdsl.report.numbers import number, upper_bound
from tpdsl.report.tables import (
    Row,
    Table,
    meeting,
    number_column,
    probability_column,
    target_column,
)
from tpdsl.support.text import element_name

ASKED_DIGITS = 12
CERTAIN_DIGITS = 8


def summarise(answer: Answer, *, unfold: bool = False) -> list[str | Table]:
    """Paragraphs and tables, in reading order."""
    parts: list[str | Table] = []
    if answer.status != "optimal":
        parts.append(_status_sentence(answer))
    if answer.conflict:
        rows = [
            Row([element_name(c.constraint, c.index), f"{c.file}:{c.line}", c.text.strip()])
            for c in answer.conflict
        ]
        parts.append(Table(["constraint", "place", "source"], rows))
    if answer.solutions:
        question = answer.question
        if _is_certain(answer):
            parts += _certain(answer)
        elif isinstance(question, Frontier):
            parts += frontier_parts(answer, unfold)
        else:
            parts += _single(answer, question)
    if answer.solutions and answer.gap:
        gap = number(answer.gap, ASKED_DIGITS)
        reason = "Along the curve," if answer.curve else "A gap was allowed:"
        parts.append(f"{reason} every target is within {gap} of the best possible.")
    if answer.steps:
        parts += ["The optima of the two series, in the order found:", _steps(answer)]
    return parts


def _status_sentence(answer: Answer) -> str:
    opening = {
        "infeasible": "The model is infeasible",
        "unbounded": "The model is unbounded",
        "incomplete": "The answer is incomplete",
    }[answer.status]
    sentence = f"{opening}: {answer.message.rstrip('.')}." if answer.message else f"{opening}."
    if answer.status == "incomplete" and not answer.solutions:
        sentence += " No solution was found yet."
    return sentence


def _best_mean(sense: str | None) -> str:
    return "least-mean" if sense == "minimize" else "greatest-mean"


def compared(answer: Answer) -> dict[str, Solution]:
    """The answer to one target or probability, and the baseline if that is another solution."""
    best, baseline = answer.solutions[0], answer.baseline
    named = {"best" if is_settled(answer, best) else "best found": best}
    if baseline and (baseline.mean, baseline.sd) != (best.mean, best.sd):
        named[_best_mean(answer.sense)] = baseline
    return named


def promise(sense: str | None, target: str, probability: str) -> str:
    return f"a total of {meeting(sense)} {target} with probability {probability}"


def _single(answer: Answer, question: ForTarget | ForProbability) -> list[str | Table]:
    named, sense = compared(answer), answer.sense
    best_name, best = next(iter(named.items()))
    solutions = list(named.values())
    match question:
        case ForTarget(target):
            heading, figures = "probability", probability_column(solutions)
            promises = [promise(sense, number(target, ASKED_DIGITS), p) for p in figures]
        case ForProbability(probability):
            heading, figures = "target", target_column(solutions, sense)
            promises = [promise(sense, figure, str(probability)) for figure in figures]
        case _:
            assert_never(question)
    lines = [f"The {best_name.replace('best', 'best solution')} has {promises[0]}."]
    if len(named) > 1:
        lines.append(f"The plain {_best_mean(sense)} solution has {promises[1]}.")
    elif answer.baseline:
        lines.append(f"It is also the plain {_best_mean(sense)} solution.")
    lines += _doubt(answer, best, "target")
    choices = Choices(solutions)
    columns = zip(
        named,
        figures,
        number_column([solution.mean for solution in solutions]),
        number_column([solution.sd for solution in solutions]),
        strict=True,
    )
    rows = [Row(cells, choices.in_full(s)) for cells, s in zip(columns, solutions, strict=True)]
    table = Table(["solution", heading, "mean", "sd", "choose"], rows)
    return ["\n".join(lines), table, *chance_table(best.chances, answer.levels)]


def _is_certain(answer: Answer) -> bool:
    """Whether the risk is in the constraints alone, so that one total is all there is to say."""
    is_one = len(answer.solutions) == len(compared(answer)) == 1 and not answer.solutions[0].sd
    return bool(answer.levels) and is_one and not isinstance(answer.question, ForTarget)


def _certain(answer: Answer) -> list[str | Table]:
    ((name, best),) = compared(answer).items()
    total = number(best.mean, CERTAIN_DIGITS)
    opening = f"The {name.replace('best', 'best solution')} has a certain total of {total}."
    table = Table(["total", "choose"], [Row([total], Choices([best]).in_full(best))])
    lines = "\n".join([opening, *_doubt(answer, best, "total")])
    return [lines, table, *chance_table(best.chances, answer.levels)]


def _doubt(answer: Answer, best: Solution, figure: str) -> list[str]:
    bound = (
        "" if best.gap is None else f", but its {figure} is within {upper_bound(best.gap)} of it"
    )
    return [] if is_settled(answer, best) else [f"This is not proven to be the best{bound}."]


def _steps(answer: Answer) -> Table:
    rows = [
        Row(
            [
                step.series,
                "none" if step.bound is None else number(step.bound),
                number(step.mean),
                number(step.sd),
                "yes" if step.accepted else "no",
            ]
        )
        for step in answer.steps or ()
    ]
    return Table(["series", "bound", "mean", "sd", "accepted"], rows)
