"""What a reader is told about an answer, whether on a terminal or in a notebook."""

from tpdsl.answer.question import Frontier
from tpdsl.answer.records import Answer, Answers
from tpdsl.report.actual import approximation_lines
from tpdsl.report.against import caveat_lines, violation_parts
from tpdsl.report.frontier import frontier_parts
from tpdsl.report.holdout import history_lines, with_holdout_of_row
from tpdsl.report.numbers import ASKED_DIGITS, number, upper_bound
from tpdsl.report.single import certain_parts, is_certain, row_parts, single_parts
from tpdsl.report.sweep import sweep_parts, value_text
from tpdsl.report.tables import Row, Table, place
from tpdsl.support.text import and_list, element_name


def summarise(
    answer: Answer | Answers, *, unfold: bool = False, row: int | None = None
) -> list[str | Table]:
    """Paragraphs and tables, in reading order. `row` is the one solution of a frontier to show."""
    if isinstance(answer, Answers):
        parts = sweep_parts(answer, unfold)
        for value, result in zip(answer.values, answer.results, strict=True):
            if unfold and (result.question.is_frontier or not result.solutions):
                parts += [f"With {answer.name} = {value_text(value)}:", *summarise(result)]
        return parts
    parts = status_parts(answer)
    if answer.solutions:
        question, start = answer.question, len(parts)
        answer = with_holdout_of_row(answer, row) if row else answer
        if is_certain(answer):
            parts += certain_parts(answer, unfold)
        elif not isinstance(question, Frontier):
            parts += single_parts(answer, question, unfold)
        elif row:
            parts += row_parts(answer, row, unfold)
        else:
            parts += frontier_parts(answer, question, unfold)
        headline, *rest = str(parts[start]).split("\n")
        parts[start] = "\n".join(
            [headline, *history_lines(answer), *approximation_lines(answer), *rest]
        )
    elif answer.against:
        parts += ["\n".join(caveat_lines(answer.against))] * (not answer.against.feasible)
        parts += violation_parts(answer.against)
    if answer.solutions and answer.gap and answer.status == "optimal":
        parts.append(gap_sentence(answer))
    if answer.steps and not row:
        parts += ["The optima of the two series, in the order found:", _steps(answer)]
    return parts or ["There is no solution."]


def status_parts(answer: Answer) -> list[str | Table]:
    """Nothing for an answer that is optimal."""
    rows = [
        Row([element_name(c.constraint, c.index), place(c.file, c.line), c.text.strip()])
        for c in answer.conflict
    ]
    conflict = [
        Table(["constraint", "place", "source" * any(c.text for c in answer.conflict)], rows)
    ] * bool(rows)
    return [] if answer.status == "optimal" else [_status_sentence(answer), *conflict]


def gap_sentence(answer: Answer) -> str:
    gap = number(answer.gap, ASKED_DIGITS)
    if len(gap.strip("0.")) > 6:  # what a few plans lose is no round number
        gap = upper_bound(answer.gap, 3)
    if isinstance(answer.question, Frontier) and answer.question.plans:
        return f"Every target in this range is within {gap} of the best possible."
    reason = "Along the curve," if answer.curve else "A gap was allowed:"
    return f"{reason} every target is within {gap} of the best possible."


def _status_sentence(answer: Answer) -> str:
    opening = {
        "infeasible": "The model is infeasible",
        "unbounded": "The model is unbounded",
        "incomplete": "The answer is incomplete",
    }[answer.status]
    sentence = f"{opening}: {answer.message.rstrip('.')}." if answer.message else f"{opening}."
    if answer.status == "infeasible" and answer.levels and answer.not_normal:
        sentence += (
            f" That takes {and_list(answer.not_normal)} for normal, so a plan may yet exist."
        )
    if answer.status == "incomplete" and not answer.solutions:
        sentence += " No solution was found yet."
    return sentence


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
