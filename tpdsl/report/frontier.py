"""A frontier as a table, and a curve with how its amounts change."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from tpdsl.answer.question import LONG_ODDS, Frontier
from tpdsl.answer.records import Answer, Curve, Solution, is_settled, sign_of, z_range
from tpdsl.report.against import frontier_comparison
from tpdsl.report.chances import tightest_column
from tpdsl.report.choices import Choices, Phrase, changes_note, cut_amounts, length
from tpdsl.report.curve import amounts, integer_part, sparkline, switches
from tpdsl.report.numbers import both_ways, chance, number
from tpdsl.report.outputs import PLUS_MINUS, has_spread, output_phrases
from tpdsl.report.overview import overview
from tpdsl.report.plan_tables import PlanTables
from tpdsl.report.tables import (
    Row,
    Table,
    meeting,
    number_column,
    probability_column,
    target_column,
)
from tpdsl.support.audience import either
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import counted

# A frontier is long past this many solutions, or this many characters of choices.
LONG_FRONTIER = 10
LONG_CHOICES = 1000
# Probabilities within one in a million of 0 or 1 are practically those.
PRACTICALLY_SURE = -quantile_of(1e-6)
# A curve's amounts are drawn and not listed, once a choice takes this many characters.
WIDE_CHOICE = 60
MOST_AMOUNTS = 15


def usual_rows(answer: Answer) -> range:
    """The positions of the solutions that are best at the probabilities people use."""
    assert isinstance(answer.question, Frontier)
    low, high = map(quantile_of, answer.question.usual_part(LONG_ODDS))
    ranges = [z_range(solution) for solution in answer.solutions]
    start = sum(last <= low and first < low for first, last in ranges)
    stop = len(ranges) - sum(first >= high and last > high for first, last in ranges)
    return range(start, stop) or range(len(ranges))


def frontier_parts(answer: Answer, question: Frontier, unfold: bool) -> list[str | Table]:
    solutions = answer.solutions
    is_long = _is_long(solutions)
    is_folded = is_long and not unfold and not question.plans
    positions = usual_rows(answer) if is_folded else range(len(solutions))
    shown = list(solutions[positions.start : positions.stop])
    if is_folded:
        shown = [_without_far_ends(solution, answer.sense) for solution in shown]
    curve = answer.curve if len(solutions) > 1 and not question.plans else None
    hides_amounts = bool(curve) and not unfold and len(shown) > 1 and _is_wide(shown)
    if curve and hides_amounts:
        choices, has_changes = _integer_column(curve, shown)
    else:
        choices, has_changes = _choice_column(shown, is_long and not curve and not question.plans)
    # A lone solution has room for tables. Among several, long lists of amounts are cut.
    tables = PlanTables(shown[0]) if len(solutions) == 1 else None
    whole = choices
    if tables and tables.variables:
        shown = [tables.without(shown[0])]
        choices = whole = [Choices(shown).in_full(shown[0]) + tables.pointer()]
    elif not unfold:
        choices = list(map(cut_amounts, whole))
    columns = _figure_columns(answer, shown, positions)
    is_unproven = "proven" in columns
    rows: list[Row | str] = [
        Row(cells, [*choice, *output_phrases(solution.outputs, unfold)])
        for *cells, choice, solution in zip(*columns.values(), choices, shown, strict=True)
    ]
    if positions.start:
        rows.insert(0, _folded(solutions[: positions.start], "below", z_range(shown[0])[0]))
    if positions.stop < len(solutions):
        rows.append(_folded(solutions[positions.stop :], "above", z_range(shown[-1])[1]))

    notes = []
    if has_changes:
        notes.append(changes_note("the row above", shown[0]))
    hidden = ["the folded rows"] * (len(shown) < len(solutions)) + ["every amount"] * (
        hides_amounts or choices != whole
    )
    if hidden:
        things = " and ".join(hidden)
        notes.append(
            either(
                f"--all shows {things}. JSON and CSV always have them.", f"to_frame() has {things}."
            )
        )
    if any(has_spread(solution.outputs) for solution in shown):
        notes.append(PLUS_MINUS)
    if "tightest" in columns:
        notes.append("'tightest' is the chance constraint nearest its level, and its probability.")
    if is_unproven:
        notes.append("'within G' means that the row's targets are at most G from the best.")
    parts: list[str | Table] = [_opening(answer, question, is_unproven)]
    if is_long or (question.plans and len(solutions) > 1 and _is_wide(shown)):
        parts += overview(answer, question, shown)
    has_phrases = any(choices) or bool(shown[0].outputs)
    parts.append(Table([*columns, *["choose"] * has_phrases], rows))
    if curve:
        parts += _along_curve(curve, shown, positions)
    parts += ["\n".join(notes)] * bool(notes)
    parts += tables.parts if tables else []
    return parts + (frontier_comparison(answer, answer.against) if answer.against else [])


def figures_table(answer: Answer) -> Table:
    """Return every solution's figures, with its choice too if all the choices are short."""
    solutions, choices = answer.solutions, Choices(answer.solutions)
    columns, is_wide = (
        _figure_columns(answer, solutions, range(len(solutions))),
        _is_wide(solutions),
    )
    rows = [
        Row(cells, [] if is_wide else choices.in_full(solution))
        for *cells, solution in zip(*columns.values(), solutions, strict=True)
    ]
    return Table([*columns, *["choose"] * (not is_wide)], rows)


def _figure_columns(
    answer: Answer, shown: Sequence[Solution], positions: range
) -> dict[str, list[str]]:
    columns = {
        "#": [str(position + 1) for position in positions],
        "probability": probability_column(shown),
        f"target ({meeting(answer.sense)})": target_column(shown, answer.sense),
        "mean": number_column([solution.mean for solution in shown]),
        "sd": number_column([solution.sd for solution in shown]),
        **tightest_column(shown, answer.levels),
    }
    if not all(is_settled(answer, solution) for solution in answer.solutions):
        columns["proven"] = [_proof(solution) for solution in shown]
    return columns


def _opening(answer: Answer, question: Frontier, is_unproven: bool) -> str:
    count, scope = len(answer.solutions), "for the probabilities and targets in its row"
    subject = "Each" if count > 1 else "It"
    if question.plans and not is_unproven:
        ends = question.min_probability, question.max_probability
        low, high = (chance(quantile_of(probability)) for probability in ends)
        opening = f"{counted(count, 'plan')} for the probabilities from {low} to {high}."
    elif answer.curve and count > 1 and not question.plans:
        opening = f"The frontier is a curve, given by {count:,} solutions. "
        opening += f"Each is the best of them {scope}."
    elif is_unproven:
        opening = f"{counted(count, 'solution')}. {subject} is the best found {scope}."
    else:
        opening = f"{counted(count, 'efficient solution')}. {subject} is the best {scope}."
    has_note = answer.status == "optimal" and answer.message
    return f"{opening}\nNote that {answer.message}." if has_note else opening


def _without_far_ends(solution: Solution, sense: str | None) -> Solution:
    """An end such as probability 9.7e-1474 is brought in to one in a million."""
    low, high = z_range(solution)
    if high <= -PRACTICALLY_SURE or low >= PRACTICALLY_SURE:
        return solution
    first, last = (
        z and min(max(z, -PRACTICALLY_SURE), PRACTICALLY_SURE) for z in solution.quantile
    )
    targets = [
        target if z == old or z is None else solution.mean + sign_of(sense) * z * solution.sd
        for z, old, target in zip((first, last), solution.quantile, solution.target, strict=True)
    ]
    return replace(solution, quantile=(first, last), target=(targets[0], targets[1]))


def _is_wide(shown: Sequence[Solution]) -> bool:
    choices = Choices(shown)
    return any(length(choices.in_full(solution)) > WIDE_CHOICE for solution in shown)


def _integer_column(curve: Curve, shown: Sequence[Solution]) -> tuple[list[list[Phrase]], bool]:
    """The first choice of the integers, and then only its changes."""
    parts = [integer_part(curve, solution) for solution in shown]
    choices = Choices(parts)
    changes = [choices.as_change(before, after) for before, after in pairwise(parts)]
    return [choices.in_full(parts[0]), *changes], any(changes)


def _along_curve(curve: Curve, shown: Sequence[Solution], positions: range) -> list[str | Table]:
    series = {
        name: v for name, v in amounts(curve, shown).items() if not math.isclose(min(v), max(v))
    }
    parts: list[str | Table] = []
    rows: list[Row | str] = [
        Row(
            [
                name,
                sparkline(values),
                *(number(v, 4) for v in (values[0], values[-1], max(values, key=abs))),
            ]
        )
        for name, values in list(series.items())[:MOST_AMOUNTS]
    ]
    if len(series) > MOST_AMOUNTS:
        rows.append(f"(and {len(series) - MOST_AMOUNTS:,} more, which change less)")
    if rows:
        span = f"rows {positions.start + 1} to {positions.stop}"
        parts += [
            "How the amounts change:",
            Table(["amount", span, "first", "last", "largest"], rows),
        ]
    if curve.choices:
        places = [
            f"{chance(z_range(shown[k])[0])} (row {positions[k] + 1})"
            for k in switches(curve, shown)
        ]
        where = (
            f"changes near probability {', '.join(places)}"
            if places
            else "is the same in every row"
        )
        parts.append(f"The choice of {' and '.join(curve.choices)} {where}.")
    return parts


def _is_long(solutions: Sequence[Solution]) -> bool:
    if len(solutions) > LONG_FRONTIER:
        return True
    choices = Choices(solutions)
    return sum(length(choices.in_full(solution)) for solution in solutions) > LONG_CHOICES


def _choice_column(shown: Sequence[Solution], is_long: bool) -> tuple[list[list[Phrase]], bool]:
    """Changes replace a choice where they are much shorter, except at the start and at one half."""
    choices = Choices(shown)
    column = [choices.in_full(solution) for solution in shown]
    has_changes = False
    for position in range(1, len(shown) if is_long else 0):
        low, high = z_range(shown[position])
        change = choices.as_change(shown[position - 1], shown[position])
        if change and not low <= 0 < high and 4 * length(change) < 3 * length(column[position]):
            column[position] = change
            has_changes = True
    return column, has_changes


def _proof(solution: Solution) -> str:
    if solution.proven:
        return "yes"
    return "no" if solution.gap is None else f"within {both_ways(solution.gap, *solution.target)}"


def _folded(solutions: Sequence[Solution], side: str, z: float) -> str:
    return f"({counted(len(solutions), 'solution')} for probabilities {side} {chance(z)})"
