"""The first sheet of a workbook: what was asked, and what can be promised."""

from collections.abc import Sequence
from typing import NamedTuple

from tpdsl.answer.records import Answer, Answers, Solution, answers_in, promise_at
from tpdsl.report.against import YOUR_PLAN, covered_probabilities, target_of
from tpdsl.report.briefing import (
    answer_lines,
    given_lines,
    question_sentence,
    title_of,
    warning_lines,
)
from tpdsl.report.holdout import holdout_is_about
from tpdsl.report.risk import risk_lines
from tpdsl.report.single import compared
from tpdsl.report.workbook.layout import (
    GIVEN,
    QUESTION,
    YOURS,
    Cell,
    Entry,
    Sheet,
    entries_of,
    lead_headings,
)
from tpdsl.report.workbook.sheets import without_empty_columns
from tpdsl.support.text import element_name

ASKED_FIGURES = ("probability", "target", "shortfall")
EDITING = (
    "To judge a changed plan, edit the variables' columns and run tpdsl evaluate MODEL on this "
    "file, with the same data. The figures, outputs and routes in it do not follow your edits."
)
NO_ZEROS = "The saved result does not list every element, so some that are 0 have no row."


class Overview(NamedTuple):
    """Sentences under their topics, and then tables under their titles."""

    title: str
    topics: dict[str, list[str]]
    tables: list[Sheet]


def overview_of(record: Answer | Answers) -> Overview:
    answers = answers_in(record)
    solved = [answer for answer in answers if answer.solutions]
    is_one = isinstance(record, Answer) and len(record.solutions) == 1
    is_whole = all(a.model and all(i.sets is not None for i in a.model.indexes) for a in solved)
    lone = answers[0] if isinstance(record, Answer) else None
    topics = {
        QUESTION: [question_sentence(record)],
        "Answer": answer_lines(record),
        "In conflict": [
            element_name(c.constraint, c.index) for c in (lone.conflict if lone else ())
        ],
        "Risk": risk_lines(solved[0].solutions[0]) if is_one else [],
        "Your plan breaks": [
            f"{element_name(fault.name, fault.index)} {fault.reason}"
            for fault in (lone.against.violations if lone and lone.against else ())
        ],
        GIVEN: given_lines(record),
        "Warnings": warning_lines(record),
        "Notes": [EDITING] * bool(solved) + [NO_ZEROS] * (not is_whole),
    }
    tables = map(without_empty_columns, [_promises(record), _solutions(record)])
    topics = {topic: lines for topic, lines in topics.items() if lines}
    return Overview(title_of(record), topics, [table for table in tables if table.rows])


def _promises(record: Answer | Answers) -> Sheet:
    """Return the best target of each frontier at the usual probabilities."""
    entries, rows = entries_of(record), list[Sequence[Cell]]()
    leads = {id(entry.solution): entry.lead for entry in entries}
    for answer in (each for each in answers_in(record) if each.question.is_frontier):
        for probability in covered_probabilities(answer):
            best, plan = promise_at(answer, probability), answer.against
            *value, number = leads[id(best.solution)]
            yours = target_of(plan, probability) if plan else None
            rows.append([*value, probability, best.target, number, yours])
    *swept, solution = lead_headings(record, ["probability", "target"]) or [""]
    headings = [*swept, "probability", "target", solution, "target" + YOURS]
    return Sheet("What can be promised", headings, rows, len(swept) + 1)


def _solutions(record: Answer | Answers) -> Sheet:
    rows: list[tuple[Sequence[Cell], dict[str, Cell]]]
    if isinstance(record, Answer) and record.solutions and not record.question.is_frontier:
        leads = ["solution"]
        rows = [([name], _figures(record, found)) for name, found in compared(record).items()]
    else:
        leads = lead_headings(record, ["status", "probability", "target", "mean", "sd"])
        is_swept = isinstance(record, Answers)
        rows = [(entry.lead, _row(entry, is_swept)) for entry in entries_of(record)]
    fullest = sorted((cells for _, cells in rows), key=len, reverse=True)
    headings = list(dict.fromkeys(name for cells in fullest for name in cells))
    table = [[*lead, *map(cells.get, headings)] for lead, cells in rows]
    return Sheet("Solutions", [*leads, *headings], table, len(leads))


def _row(entry: Entry, is_swept: bool) -> dict[str, Cell]:
    _, answer, solution = entry
    cells: dict[str, Cell] = {"status": answer.status} if is_swept else {}
    cells |= _figures(answer, solution) if solution else {}
    if (plan := answer.against) and not answer.question.is_frontier:
        cells |= {name + YOURS: getattr(plan, name) for name in ASKED_FIGURES}
        cells[f"{YOUR_PLAN} is feasible"] = plan.feasible
    return cells


def _figures(answer: Answer, solution: Solution) -> dict[str, Cell]:
    figures: dict[str, Cell] = {}
    for name, (first, last) in (("probability", solution.probability), ("target", solution.target)):
        is_range = answer.question.is_frontier
        figures |= {f"{name} from": first, f"{name} to": last} if is_range else {name: first}
    holdout = answer.holdout if holdout_is_about(answer, solution) else None
    figures |= {"shortfall": solution.shortfall, "mean": solution.mean, "sd": solution.sd}
    for name in ASKED_FIGURES:
        figures[f"actual {name}"] = getattr(solution.actual, name, None)
        if not answer.question.is_frontier:
            figures[f"{name} on unseen data"] = getattr(holdout, name, None)
    figures["all chances together"] = (solution.actual or solution).together
    if any(solution is own for own in answer.solutions):
        figures |= {"proven": solution.proven, "gap": solution.gap or None}
    return figures
