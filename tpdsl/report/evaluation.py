"""What a reader is told about a plan of their own."""

import itertools
from collections.abc import Sequence

from tpdsl.answer.own_plan import quantile_at
from tpdsl.answer.question import ForTarget
from tpdsl.answer.records import Judgement, Violation
from tpdsl.report.actual import level_warnings
from tpdsl.report.chances import chance_parts, odds
from tpdsl.report.choices import listed
from tpdsl.report.numbers import ASKED_DIGITS, chance, number
from tpdsl.report.outputs import output_table
from tpdsl.report.tables import Row, Table, place, promise
from tpdsl.support.text import and_list, counted, element_name

MOST_SHOWN = 30


def summary_of(evaluation: Judgement) -> list[str | Table]:
    lines = [f"Its total has mean {number(evaluation.mean)} and sd {number(evaluation.sd)}."]
    lines += _promise_lines(evaluation)
    lines += level_warnings(evaluation.actual, evaluation.levels) if evaluation.actual else []
    lines += [
        f"It met that target in {check.met:,} of the {check.observations:,} observations of "
        f"{check.random}, a share of {number(check.met / check.observations, 3)}."
        for check in evaluation.samples
    ]
    faults = evaluation.violations
    tables: list[str | Table] = chance_parts(evaluation, evaluation.chances, evaluation.levels)
    tables += output_table({"": evaluation.outputs})
    if evaluation.filled:
        tables.insert(0, Table(["filled in"], [Row([], listed(evaluation.filled))]))
    lines[:0] = left_out_lines(evaluation, "It")
    if not faults:
        return ["\n".join(["The plan meets every constraint.", *lines]), *tables]
    opening = f"The plan breaks {counted(len(faults), 'constraint')}."
    return [opening, violation_table(faults), "\n".join(lines), *tables]


def left_out_lines(plan: Judgement, subject: str) -> list[str]:
    lines = []
    if plan.left_at_0 and (plan.violations or plan.filled):
        lines.append(f"{subject} leaves out {and_list(plan.left_at_0)}, taken as 0.")
    if plan.filled:
        names = and_list(list(plan.filled))
        lines.append(f"{subject} leaves out {names}, filled in at the best values.")
    return lines


def violation_table(faults: Sequence[Violation], heading: str = "constraint") -> Table:
    # Each constraint is shown before any gets a second row, lest one with many hide the others.
    turns = {name: itertools.count() for name in {fault.name for fault in faults}}
    shown = sorted(
        sorted(range(len(faults)), key=lambda k: next(turns[faults[k].name]))[:MOST_SHOWN]
    )
    rows: list[Row | str] = [
        Row([element_name(fault.name, fault.index), fault.reason, place(fault.file, fault.line)])
        for fault in map(faults.__getitem__, shown)
    ]
    if len(faults) > MOST_SHOWN:
        rows.append(f"(and {len(faults) - MOST_SHOWN:,} more, which the JSON lists)")
    return Table([heading, "fault", "place"], rows)


def _promise_lines(evaluation: Judgement) -> list[str]:
    sense, target, question = evaluation.sense, evaluation.target, evaluation.question
    if target is None:
        return []
    if not isinstance(question, ForTarget):
        actual = evaluation.actual.target if evaluation.actual else None
        normal = number(target)
        figure = normal if actual is None else number(actual)
        line = f"It has {promise(sense, figure, str(evaluation.probability))}."
    else:
        actual = evaluation.actual.probability if evaluation.actual else None
        normal = chance(quantile_at(evaluation))
        figure = normal if actual is None else odds(actual)
        line = f"It has {promise(sense, number(target, ASKED_DIGITS), figure)}."
    return [line, *[f"If its total were normal, that would be {normal}."] * (actual is not None)]
