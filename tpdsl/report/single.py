"""One solution that explains itself: beside the plain one, and with where its risk lies."""

from collections.abc import Sequence
from typing import assert_never

from tpdsl.answer.own_plan import as_solution
from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier, Single
from tpdsl.answer.records import Answer, Solution, is_settled
from tpdsl.report.actual import actual_column, actual_notes
from tpdsl.report.against import YOUR_PLAN, caveat_lines, name_of, verdict_lines, violation_parts
from tpdsl.report.chances import chance_parts
from tpdsl.report.choices import Choices, Phrase, changes_note, cut, length
from tpdsl.report.numbers import ASKED_DIGITS, both_ways, number
from tpdsl.report.outputs import output_table
from tpdsl.report.plan_tables import PlanTables
from tpdsl.report.risk import risk_lines
from tpdsl.report.tables import (
    Row,
    Table,
    meeting,
    number_column,
    probability_column,
    promise,
    section,
    target_column,
    worst_share,
)
from tpdsl.support.audience import either

CERTAIN_DIGITS = 8
SHORT_CHOICE = 48  # characters, which are compared at a glance


def compared(answer: Answer) -> dict[str, Solution]:
    """Return the answer to one question, and the user's plan or else a baseline that differs."""
    best, baseline = answer.solutions[0], answer.baseline
    named = {"best" if is_settled(answer, best) else "best found": best}
    if answer.against:
        named[name_of(answer.against)] = as_solution(answer.against)
    elif baseline and (baseline.mean, baseline.sd) != (best.mean, best.sd):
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
    if answer.against:
        lines += [f"Your plan has {promises[1]}.", *verdict_lines(answer, answer.against)]
    elif len(named) > 1:
        lines.append(f"The {plain} has {promises[1]}.")
    elif answer.baseline:
        lines.append(f"It is also the {plain}.")
    lines += _doubt(answer, best, "shortfall" if heading == "shortfall" else "target")
    lines += actual_notes(answer)
    columns |= {
        part: number_column([getattr(s, part) for s in solutions]) for part in ("mean", "sd")
    }
    return _explained(answer, lines, named, {"solution": list(named), **columns}, unfold)


def is_certain(answer: Answer) -> bool:
    """Return whether the total has no sd, so that it is all there is to say."""
    question = answer.question
    if len(answer.solutions) > 1 or isinstance(question, ForTarget):
        return False
    if not (question == Frontier() or answer.levels or answer.prices_shortages):
        return False  # the table of any other question says what was asked
    named = compared(answer)
    return not any(s.sd for s in named.values()) and (len(named) == 1 or bool(answer.against))


def certain_parts(answer: Answer, unfold: bool) -> list[str | Table]:
    named = compared(answer)
    name, best = next(iter(named.items()))
    totals = [number(solution.mean, CERTAIN_DIGITS) for solution in named.values()]
    kind = "an expected" if answer.prices_shortages else "a certain"
    lines = [f"The {name.replace('best', 'best solution')} has {kind} total of {totals[0]}."]
    if answer.against:
        lines.append(f"Your plan has {kind} total of {totals[1]}.")
        lines += verdict_lines(answer, answer.against, of_means=True)
    lines += [*_doubt(answer, best, "total"), *actual_notes(answer)]
    columns = {"solution": list(named)} if answer.against else {}
    return _explained(answer, lines, named, columns | {"total": totals}, unfold)


def row_parts(answer: Answer, row: int, unfold: bool = False) -> list[str | Table]:
    """Return one row of a frontier in full, by its number from 1."""
    solution = answer.solutions[row - 1]
    named = {"": solution} | ({YOUR_PLAN: as_solution(answer.against)} if answer.against else {})
    blank = [""] * (len(named) - 1)
    columns = {
        "#": [str(row), *list(named)[1:]],
        "probability": probability_column([solution]) + blank,
        f"target ({meeting(answer.sense)})": target_column([solution], answer.sense) + blank,
        **{part: [number(getattr(s, part)) for s in named.values()] for part in ("mean", "sd")},
    }
    lines = [f"Solution {row:,} of {len(answer.solutions):,}.", *_doubt(answer, solution, "target")]
    lines += caveat_lines(answer.against) if answer.against else []
    return _explained(answer, lines, named, columns, unfold)


def _explained(
    answer: Answer,
    lines: list[str],
    named: dict[str, Solution],
    columns: dict[str, list[str]],
    unfold: bool,
) -> list[str | Table]:
    """Return the opening, a table of the named solutions, and the details of the first."""
    best, *others = named.values()
    plan = answer.against
    tables = PlanTables(best, others[0] if plan else None)
    choices, short = Choices(named.values()), tables.without(best)
    column = [choices.in_full(short) + tables.pointer()]
    changes, notes = list[Phrase](), list[str]()
    for other in others:
        own = choices.in_full(tables.without(other))
        is_short = length(own) <= SHORT_CHOICE and not tables.variables
        column.append(own if is_short or not plan else [])
        if plan:
            changes, notes = _changes(choices, tables, (other, best), YOUR_PLAN, unfold)
        elif not is_short:
            change, notes = _changes(choices, tables, (best, other), "the row above", unfold)
            column[-1] = change or own
    rows = [Row(cells, choice) for *cells, choice in zip(*columns.values(), column, strict=True)]
    unseen = answer.holdout.chances if answer.holdout else None
    outputs = {name: tables.without(solution).outputs for name, solution in named.items()}
    notes += risk_lines(best)
    return [
        "\n".join(lines),
        Table([*columns, "choose"], rows),
        *[Table(["what changes"], [Row([], changes)])] * bool(changes),
        *["\n".join(notes)] * bool(notes),
        *violation_parts(plan),
        *section("The plan", tables.parts),
        *section("Outputs", output_table(outputs)),
        *section("Chances", chance_parts(best, best.chances, answer.levels, unseen, unfold)),
    ]


def _changes(
    choices: Choices,
    tables: PlanTables,
    ends: tuple[Solution, Solution],
    reference: str,
    unfold: bool,
) -> tuple[list[Phrase], list[str]]:
    """Return the changes and the notes that explain them. What the tables show is only counted."""
    whole = choices.as_change(*map(tables.without, ends))
    shown = whole if unfold else list(map(cut, whole))
    has_marks = any(item[0] in "+-…" for phrase in whole for item in phrase.items)
    note = changes_note(reference, ends[1]) if has_marks else f"Changes are from {reference}."
    notes = [note] * bool(whole)
    if shown != whole:
        notes.append(either("--all shows them all.", "The result's values have the whole choice."))
    return shown + tables.change_counts(*ends), notes


def _promise(question: Single, sense: str | None, figure: str) -> str:
    if isinstance(question, ForShortfall):
        return f"a mean total of {figure} in the worst {worst_share(question)} of outcomes"
    if isinstance(question, ForTarget):
        return promise(sense, number(question.target, ASKED_DIGITS), figure)
    return promise(sense, figure, str(question.probability))


def _doubt(answer: Answer, best: Solution, figure: str) -> list[str]:
    targets = best.target if best.shortfall is None else [best.shortfall]
    gap = None if best.gap is None else both_ways(best.gap, *targets)
    bound = f", but its {figure} is within {gap} of it" if gap else ""
    if not is_settled(answer, best):
        return [f"This is not proven to be the best{bound}."]
    is_tied = answer.status == "incomplete" and not answer.question.is_frontier
    return ["None is better, but an equally good one may have a smaller sd."] * is_tied
