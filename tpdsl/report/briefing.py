"""What a workbook and a page say first: what was asked, of which model, and the answer in words."""

from itertools import takewhile
from typing import assert_never

from tpdsl.answer.description import Description
from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier
from tpdsl.answer.records import Answer, Answers, answers_in, promise_at
from tpdsl.report.against import covers, usual_probability
from tpdsl.report.holdout import history_lines
from tpdsl.report.numbers import ASKED_DIGITS, number
from tpdsl.report.outputs import PLUS_MINUS
from tpdsl.report.single import is_certain
from tpdsl.report.summary import gap_sentence, summarise
from tpdsl.report.sweep import range_lines, sweep_parts, value_text
from tpdsl.report.tables import meeting, promise, worst_share
from tpdsl.support.text import counted


def model_of(record: Answer | Answers) -> Description:
    return next((answer.model for answer in answers_in(record) if answer.model), Description())


def title_of(record: Answer | Answers) -> str:
    file = model_of(record).file
    return f"The plan for {file}" if file else "The plan"


def question_sentence(record: Answer | Answers) -> str:
    answer = answers_in(record)[0]
    match question := answer.question:
        case Frontier():
            plans = f" with at most {counted(question.plans, 'plan')}" if question.plans else ""
            asked = f"What total can be promised{plans} at each probability"
        case ForTarget(target):
            total = f"{meeting(answer.sense)} {number(target, ASKED_DIGITS)}"
            asked = f"Which plan is most likely to have a total of {total}"
        case ForProbability(probability):
            asked = f"What total can be promised with probability {probability}"
        case ForShortfall():
            asked = f"Which plan does best in the worst {worst_share(question)} of outcomes"
        case _:
            assert_never(question)
    return asked + (f", for each value of {record.name}?" if isinstance(record, Answers) else "?")


def given_lines(record: Answer | Answers) -> list[str]:
    return [f"{name} is {value}." for name, value in model_of(record).given.items()]


def warning_lines(record: Answer | Answers) -> list[str]:
    """A warning that only some values of a sweep get names them."""
    answers, lines = answers_in(record), []
    models = [answer.model or Description() for answer in answers]
    for warning in dict.fromkeys(warning for model in models for warning in model.warnings):
        own = [k for k, model in enumerate(models) if warning in model.warnings]
        if isinstance(record, Answers) and len(own) < len(models):
            values = ", ".join(value_text(record.values[k]) for k in own)
            warning += f", with {record.name} = {values}"
        lines.append(warning)
    return lines


def answer_lines(record: Answer | Answers) -> list[str]:
    """Return the sentences with which the table opens, and those that cast doubt on it."""
    if isinstance(record, Answers):
        texts = [part for part in sweep_parts(record, unfold=True) if isinstance(part, str)]
        notes = [line for text in texts for line in text.split("\n") if line != PLUS_MINUS]
        return range_lines(record) + notes[1:]
    opening = takewhile(lambda part: type(part) is str, summarise(record, unfold=True))
    lines = [line for part in opening for line in str(part).split("\n") if not line.endswith(":")]
    if record.holdout and record.status == "optimal":  # which is the figure to promise
        lines.sort(key=history_lines(record)[-1].__ne__)
    has_gap = record.solutions and record.gap and record.status == "optimal"
    return _usual_promise(record) + lines + ([gap_sentence(record)] if has_gap else [])


def _usual_promise(answer: Answer) -> list[str]:
    """Open a finished frontier with one promise, unless its figures need a caveat."""
    if not answer.question.is_frontier or answer.status != "optimal" or is_certain(answer):
        return []
    if answer.in_sample or answer.not_normal or not covers(answer, p := usual_probability(answer)):
        return []
    target = promise_at(answer, p).target or 0.0
    return [f"You can promise {promise(answer.sense, number(target), str(p))}."]
