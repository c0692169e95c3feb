"""What the chance constraints achieve, and which comes nearest to its level."""

import math
from collections.abc import Sequence

from tpdsl.answer.records import Chances, HasOutlook, Solution
from tpdsl.report.numbers import PROBABILITY_DIGITS, chance
from tpdsl.report.tables import Row, Table
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import element_name

MOST_SHOWN = 12
MOST_DIGITS = 15
AT_LEVEL = 1e-7  # sds


def chance_parts(
    plan: HasOutlook,
    chances: Chances,
    levels: Chances,
    unseen: Chances | None = None,
    unfold: bool = False,
) -> list[str | Table]:
    """Return the table of a plan's chance rows, and the chance that they all hold."""
    actual = plan.actual.chances if plan.actual else None
    parts: list[str | Table] = [*chance_table(chances, levels, unseen, actual, unfold)]
    count = sum(map(len, chances.values()))
    subject = "Both" if count == 2 else f"All {count:,}"
    if plan.actual and plan.actual.together is not None:
        parts.append(f"{subject} hold together with {odds(plan.actual.together)}.")
    elif plan.together is not None:
        line = f"{subject} hold together with {odds(plan.together)}"
        if plan.together_with_target is not None:
            line += f", and the target is met as well with {odds(plan.together_with_target)}"
        parts.append(line + ".")
    return parts


def chance_table(
    chances: Chances,
    levels: Chances,
    unseen: Chances | None = None,
    actual: Chances | None = None,
    unfold: bool = False,
) -> list[Table]:
    """Those of one solution, the tightest first. `unseen` are those of a holdout."""
    held, true = (
        {name: p for name, p, _ in ranked(each or {}, levels)} for each in (unseen, actual)
    )
    order, truest = ranked(chances, levels), true | held
    order.sort(key=lambda row: _to_spare(truest.get(row[0], row[1]), row[2]))
    rows: list[Row | str] = []
    for name, probability, level in order[: None if unfold else MOST_SHOWN]:
        cells = [odds(true[name])] if name in true else [""] * bool(true)
        cells += [achieved(probability, level)]
        cells += [achieved(held[name], level)] if name in held else [""] * bool(held)
        rows.append(Row([name, *cells, f"{level:.15g}"]))
    if len(order) > len(rows):
        rows.append(f"(and {len(order) - MOST_SHOWN:,} more, with more to spare)")
    headings = ["holds with", *["as normal"] * bool(true), *["on unseen data"] * bool(held)]
    return [Table(["chance constraint", *headings, "level"], rows)] if rows else []


def odds(probability: float) -> str:
    """Return a probability that is known to about three decimals. It is rounded down."""
    if not 0.001 <= probability < 0.9995:
        return "over 0.999" if probability > 0.5 else "under 0.001"
    return f"{math.floor(1000 * probability + 0.15) / 1000:g}"


def tightest_column(solutions: Sequence[Solution], levels: Chances) -> dict[str, list[str]]:
    """Under its heading. There is none without chance constraints."""
    firsts = [ranked(solution.chances, levels)[:1] for solution in solutions]
    if not all(firsts):
        return {}
    return {"tightest": [f"{name} {achieved(p, level)}" for ((name, p, level),) in firsts]}


def ranked(chances: Chances, levels: Chances) -> list[tuple[str, float, float]]:
    """By the sds that each has to spare."""
    rows = [
        (element_name(name, key), probability, levels.get(name, {}).get(key, 0.5))
        for name, entries in chances.items()
        for key, probability in entries.items()
    ]
    return sorted(rows, key=lambda row: _to_spare(row[1], row[2]))


def _to_spare(probability: float, level: float) -> float:
    """Rows that are at their levels tie, and so keep the model's order."""
    spare = quantile_of(probability) - quantile_of(level)
    return 0.0 if 0 <= spare < AT_LEVEL else spare


def achieved(probability: float, level: float) -> str:
    """With enough digits to tell it from the level, unless it is that."""
    z, asked = quantile_of(probability), quantile_of(level)
    if 0 <= z - asked < AT_LEVEL:
        return f"{level:.15g}"
    counts = range(PROBABILITY_DIGITS, MOST_DIGITS)
    return chance(z, next((n for n in counts if chance(z, n) != chance(asked, n)), MOST_DIGITS))
