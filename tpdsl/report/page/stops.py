"""What the slider of a page shows at each of its positions."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from tpdsl.answer.question import LONG_ODDS, Frontier
from tpdsl.answer.records import Answer, Answers, promise_at
from tpdsl.report.actual import caveat
from tpdsl.report.against import USUAL_PROBABILITY, covers, target_of
from tpdsl.report.holdout import with_holdout_of_row
from tpdsl.report.numbers import number
from tpdsl.report.single import row_parts
from tpdsl.report.summary import summarise
from tpdsl.report.sweep import value_text
from tpdsl.report.tables import Table, meeting

FEWEST_STEPS = 100
MOST_ENTRIES = 300_000  # in all the plans of a page, past which the slider takes longer steps


class Slider(NamedTuple):
    """Stop k is at `first + k * step`. It has a sentence, and the number of a plan."""

    label: str
    first: Decimal
    step: Decimal
    start: int
    stops: list[tuple[str, int]]
    plan: Callable[[int], list[str | Table]]


def over_values(sweep: Answers) -> Slider:
    stops = [(f"With {sweep.name} = {value_text(v)}:", n) for n, v in enumerate(sweep.values, 1)]
    start = next((k for k, result in enumerate(sweep.results) if result.solutions), 0)

    def plan(number: int) -> list[str | Table]:
        answer = sweep.results[number - 1]
        return summarise(answer, unfold=not answer.question.is_frontier)

    return Slider(f"Choose a value of {sweep.name}", Decimal(1), Decimal(1), start, stops, plan)


def over_probabilities(answer: Answer, question: Frontier) -> Slider | None:
    """Return None if the solutions cover none of the probabilities that people use."""
    low, high = (Decimal(repr(end)) for end in question.usual_part(LONG_ODDS))
    step = Decimal("0.001")
    while 0 < high - low < FEWEST_STEPS * step:
        step /= 10
    step = step if high > low else Decimal(1).scaleb(int(low.as_tuple().exponent))
    rows = _rows(answer, low, high, step)
    shown = (answer.solutions[row - 1] for row in set(rows.values()))
    if sum(len(own) for solution in shown for own in solution.values.values()) > MOST_ENTRIES:
        step *= 10
        rows = _rows(answer, low, high, step)
    if not rows:
        return None
    stops = [(_promise(answer, probability), row) for probability, row in rows.items()]
    distances = [abs(p - Decimal(repr(USUAL_PROBABILITY))) for p in rows]
    start = distances.index(min(distances))

    def plan(row: int) -> list[str | Table]:
        return row_parts(with_holdout_of_row(answer, row), row, unfold=True)

    return Slider("Choose how sure you want to be", min(rows), step, start, stops, plan)


def _rows(answer: Answer, low: Decimal, high: Decimal, step: Decimal) -> dict[Decimal, int]:
    """Return the number of the best solution at each multiple of `step` that the answer covers."""
    numbers = {id(solution): row for row, solution in enumerate(answer.solutions, 1)}
    grid = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {
        p: numbers[id(promise_at(answer, float(p)).solution)]
        for p in grid
        if 0 < float(p) < 1 and covers(answer, float(p))
    }


def _promise(answer: Answer, probability: Decimal) -> str:
    target = promise_at(answer, float(probability)).target
    assert target is not None
    total = f"{meeting(answer.sense)} {number(target)}"
    sentence = f"With probability {probability.normalize():f}, the total is {total}."
    if plan := answer.against:
        sentence += f" With your plan it is {number(target_of(plan, float(probability)))}."
    return sentence + caveat(answer)
