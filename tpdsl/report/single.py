"""One solution that explains itself: beside the plain one, and with where its risk lies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Single
from tpdsl.answer.records import Answer, Solution, is_settled
from tpdsl.report.actual import actual_column, actual_notes
from tpdsl.report.chances import chance_parts
from tpdsl.report.choices import MOST_LISTED, Choices, Phrase, changes_note, length
from tpdsl.report.numbers import ASKED_DIGITS, both_ways, number
from tpdsl.report.outputs import output_table
from tpdsl.report.tables import (
    Row,
    Table,
    meeting,
    number_column,
    probability_column,
    promise,
    target_column,
    worst_share,
)
from tpdsl.support.audience import either
from tpdsl.support.text import element_name

CERTAIN_DIGITS = 8
SHORT_CHOICE = 48  # characters, which are compared at a glance
MOST_OF_THE_RISK = 0.8
LARGE_SHARE = 0.1


def compared(answer: Answer) -> dict[str, Solution]:
    """The answer to one question, and the baseline if that is another solution."""
    best, baseline = answer.solutions[0], answer.baseline
    named = {"best" if is_settled(answer, best) else "best found": best}
    if baseline and (baseline.mean, baseline.sd) != (best.mean, best.sd):
        named[best_mean(answer.sense)] = baseline
    return named


def best_mean(sense: str | None) -> str:
    return "least-mean" if sense == "minimize" else "greatest-mean"


def figure_column(
    question: Single, solutions: Sequence[Solution], sense: str | None
) -> tuple[str, list[str]]:
    """What the question asks for, and that figure of each solution."""
    match question:
        case ForTarget():
            return "probability", probability_column(solutions)
        case ForProbability():
            return "target", target_column(solutions, sense)
        case ForShortfall():
            return "shortfall", number_column([s.shortfall or 0.0 for s in solutions])
        case _:
            assert_never(question)


def single_parts(answer: Answer, question: Single, unfold: bool) -> list[str | Table]:
    named, sense = compared(answer), answer.sense
    best_name, best = next(iter(named.items()))
    solutions = list(named.values())
    heading, figures = figure_column(question, solutions, sense)
    actual = actual_column(question, solutions)
    columns = {heading: actual, "as normal": figures} if actual else {heading: figures}
    promises = [_promise(question, sense, figure) for figure in columns[heading]]
    lines = [f"The {best_name.replace('best', 'best solution')} has {promises[0]}."]
    plain = f"plain {best_mean(sense)} solution" + " found so far" * (not answer.baseline_proven)
    if len(named) > 1:
        lines.append(f"The {plain} has {promises[1]}.")
    elif answer.baseline:
        lines.append(f"It is also the {plain}.")
    lines += _doubt(answer, best, "shortfall" if heading == "shortfall" else "target")
    lines += actual_notes(answer)
    choices, notes = Choices(solutions), _risk(best)
    column = [choices.in_full(solution) for solution in solutions]
    if length(column[-1]) > SHORT_CHOICE and (change := choices.as_change(best, solutions[-1])):
        column[-1] = change if unfold else list(map(_cut, change))
        notes.insert(0, changes_note("the row above", best))
        if column[-1] != change:
            notes.insert(1, either("--all shows them all.", "Its baseline has the whole choice."))
    means, sds = (number_column([getattr(s, part) for s in solutions]) for part in ("mean", "sd"))
    rows = [
        Row(cells, choice)
        for *cells, choice in zip(named, *columns.values(), means, sds, column, strict=True)
    ]
    table = Table(["solution", *columns, "mean", "sd", "choose"], rows)
    return ["\n".join(lines), table, *_details(answer, named, notes)]


def is_certain(answer: Answer) -> bool:
    """Whether the total has no sd though the model has risk, so that it is all there is to say."""
    is_one = len(answer.solutions) == len(compared(answer)) == 1 and not answer.solutions[0].sd
    has_risk = bool(answer.levels or answer.prices_shortages)
    return has_risk and is_one and not isinstance(answer.question, ForTarget)


def certain_parts(answer: Answer) -> list[str | Table]:
    ((name, best),) = compared(answer).items()
    total = number(best.mean, CERTAIN_DIGITS)
    kind = "an expected" if answer.prices_shortages else "a certain"
    opening = f"The {name.replace('best', 'best solution')} has {kind} total of {total}."
    table = Table(["total", "choose"], [Row([total], Choices([best]).in_full(best))])
    lines = "\n".join([opening, *_doubt(answer, best, "total"), *actual_notes(answer)])
    return [lines, table, *_details(answer, {name: best}, [])]


def row_parts(answer: Answer, row: int) -> list[str | Table]:
    """One row of a frontier in full, by its number from 1."""
    solution = answer.solutions[row - 1]
    (probability,), (target,) = (
        probability_column([solution]),
        target_column([solution], answer.sense),
    )
    cells = [str(row), probability, target, number(solution.mean), number(solution.sd)]
    headings = ["#", "probability", f"target ({meeting(answer.sense)})", "mean", "sd", "choose"]
    lines = [f"Solution {row:,} of {len(answer.solutions):,}.", *_doubt(answer, solution, "target")]
    table = Table(headings, [Row(cells, Choices([solution]).in_full(solution))])
    return ["\n".join(lines), table, *_details(answer, {"": solution}, _risk(solution))]


def _promise(question: Single, sense: str | None, figure: str) -> str:
    if isinstance(question, ForShortfall):
        return f"a mean total of {figure} in the worst {worst_share(question)} of outcomes"
    if isinstance(question, ForTarget):
        return promise(sense, number(question.target, ASKED_DIGITS), figure)
    return promise(sense, figure, str(question.probability))


def _details(answer: Answer, named: dict[str, Solution], notes: list[str]) -> list[str | Table]:
    unseen = answer.holdout.chances if answer.holdout else None
    best = next(iter(named.values()))
    chances = chance_parts(best, best.chances, answer.levels, unseen)
    outputs = output_table({name: solution.outputs for name, solution in named.items()})
    return [*["\n".join(notes)] * bool(notes), *outputs, *chances]


def _risk(solution: Solution) -> list[str]:
    shares = [
        (share, element_name(name, key))
        for name, entries in solution.variance_shares.items()
        for key, share in entries.items()
    ]
    named, total = [], 0.0
    for share, element in sorted(shares, key=lambda entry: -entry[0]):
        if (share > 0 and total < MOST_OF_THE_RISK) or abs(share) >= LARGE_SHARE:
            named.append(f"{element} {_percent(share)}" + " (a hedge)" * (share < 0))
            total += share
    if abs(1 - total) >= 0.005:
        named.append(f"the rest {_percent(1 - total)}")
    return [f"Shares of the variance: {', '.join(named)}."] * bool(shares)


def _percent(share: float) -> str:
    return f"{share:.0%}" if abs(share) >= 0.01 else f"{number(100 * share, 1)}%"


def _cut(phrase: Phrase) -> Phrase:
    rest = len(phrase.items) - MOST_LISTED
    if rest < MOST_LISTED or phrase.separator != ", ":
        return phrase
    return replace(phrase, items=[*phrase.items[:MOST_LISTED], f"and {rest:,} more"])


def _doubt(answer: Answer, best: Solution, figure: str) -> list[str]:
    targets = best.target if best.shortfall is None else [best.shortfall]
    gap = None if best.gap is None else both_ways(best.gap, *targets)
    bound = f", but its {figure} is within {gap} of it" if gap else ""
    if not is_settled(answer, best):
        return [f"This is not proven to be the best{bound}."]
    is_tied = answer.status == "incomplete" and not answer.question.is_frontier
    return ["None is better, but an equally good one may have a smaller sd."] * is_tied
