"""The opening of a long frontier: what its solutions agree on, and what a few would lose."""

from collections.abc import Mapping, Sequence

from tpdsl.answer.question import Frontier
from tpdsl.answer.records import Answer, Solution, Variable, z_range
from tpdsl.answer.shortlist import lines_of, shortlist
from tpdsl.report.choices import MOST_LISTED, Choices, Phrase, abridged
from tpdsl.report.numbers import chance, number, upper_bound
from tpdsl.report.tables import Row, Table
from tpdsl.support.audience import either
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import Key

PLAN_COUNTS = (1, 2, 3, 5, 8)
RANGE_DIGITS = 4


def overview(answer: Answer, question: Frontier, shown: Sequence[Solution]) -> list[str | Table]:
    parts: list[str | Table] = []
    if len(shown) > 1:
        scope = f"all {len(shown):,}" if len(shown) > 2 else "both"
        if len(shown) < len(answer.solutions):
            low, high = chance(z_range(shown[0])[0]), chance(z_range(shown[-1])[1])
            scope = f"the {len(shown):,} from probability {low} to {high}"
        parts += [f"What {scope} choose:", _agreement(shown, answer.variables)]
    is_whole = answer.status == "optimal" and not question.plans
    return parts + _few_plans(answer, question) if is_whole else parts


def _agreement(shown: Sequence[Solution], variables: Mapping[str, Variable]) -> Table:
    choices = Choices(shown)
    rows: dict[str, list[Phrase]] = {"always": [], "never": [], "in dispute": []}
    for name in shown[0].values:
        amounts: dict[Key, list[float]] = {}
        for solution in shown:
            for key, amount in solution.values.get(name, {}).items():
                amounts.setdefault(key, []).append(amount)
        same, disputed = {}, {}
        # Those that are chosen most often come first, as the list may be cut short.
        for key, own in sorted(amounts.items(), key=lambda item: -len(item[1])):
            ends = [*own, *[0.0] * (len(own) < len(shown))]
            if number(min(ends), 12) == number(max(ends), 12):
                same[key] = own[0]
            elif choices.has_amounts(name):
                disputed[key] = (
                    f"{number(min(ends), RANGE_DIGITS)} to {number(max(ends), RANGE_DIGITS)}"
                )
            else:
                disputed[key] = ""
        lists = (
            abridged(choices.amounts(name, same)),
            _unchosen(variables.get(name), amounts),
            abridged(disputed),
        )
        for phrases, items in zip(rows.values(), lists, strict=True):
            phrases += [Phrase(name, items)] * bool(items)
    return Table(["", ""], [Row([word], own) for word, own in rows.items() if own])


def _unchosen(variable: Variable | None, chosen: Mapping[Key, object]) -> list[str]:
    """The first release did not save what there was to choose from."""
    if variable is None:
        return ["any other"] * (() not in chosen)
    count = variable.size - len(chosen)
    keys = [key for key in variable.elements if key not in chosen]
    if count > 0 and (not keys or (count > MOST_LISTED and len(keys[0]) > 1)):
        return [f"{count:,} of the {variable.size:,}"]
    return abridged({key: "" if key else "stays 0" for key in keys})


def _few_plans(answer: Answer, question: Frontier) -> list[str | Table]:
    ends = question.usual_part()
    lines = lines_of(answer, *ends)
    if not lines:
        return []
    positions, rows = list(lines), {}
    for count in PLAN_COUNTS:
        few = shortlist(list(lines.values()), count)
        numbers = ", ".join(str(positions[k] + 1) for k in few.positions)
        size, loss = len(few.positions), upper_bound(few.loss + answer.gap)
        rows[size] = Row([str(size), loss, numbers])
    low, high = (chance(quantile_of(probability)) for probability in ends)
    opening = (
        f"From probability {low} to {high}, a few plans can stand for {len(lines):,} solutions. "
        f"{either('--plans N', 'plans(n)')} gives them."
    )
    if len(lines) == 1:
        return [f"Solution {positions[0] + 1} is the best from probability {low} to {high}."]
    return [opening, Table(["plans", "a target loses at most", "rows"], list(rows.values()))]
