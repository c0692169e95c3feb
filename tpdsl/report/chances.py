"""What the chance constraints achieve, and which comes nearest to its level."""

from collections.abc import Sequence

from tpdsl.answer.records import Chances, Solution
from tpdsl.report.numbers import PROBABILITY_DIGITS, chance
from tpdsl.report.tables import Row, Table
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import element_name

MOST_SHOWN = 12
MOST_DIGITS = 15
AT_LEVEL = 1e-7  # sds


def chance_table(chances: Chances, levels: Chances, unseen: Chances | None = None) -> list[Table]:
    """Those of one solution, the tightest first. `unseen` are those of a holdout."""
    held = {name: probability for name, probability, _ in ranked(unseen or {}, levels)}
    order = ranked(chances, levels)
    order.sort(key=lambda row: quantile_of(held.get(row[0], row[1])) - quantile_of(row[2]))
    rows: list[Row | str] = [
        Row(
            [
                name,
                achieved(probability, level),
                *[achieved(held[name], level) if name in held else ""] * bool(held),
                f"{level:.15g}",
            ]
        )
        for name, probability, level in order[:MOST_SHOWN]
    ]
    if len(order) > MOST_SHOWN:
        rows.append(f"(and {len(order) - MOST_SHOWN:,} more, with more to spare)")
    headings = ["chance constraint", "holds with", *["on unseen data"] * bool(held), "level"]
    return [Table(headings, rows)] if rows else []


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
    return sorted(rows, key=lambda row: quantile_of(row[1]) - quantile_of(row[2]))


def achieved(probability: float, level: float) -> str:
    """With enough digits to tell it from the level, unless it is that."""
    z, asked = quantile_of(probability), quantile_of(level)
    if 0 <= z - asked < AT_LEVEL:
        return f"{level:.15g}"
    counts = range(PROBABILITY_DIGITS, MOST_DIGITS)
    return chance(z, next((n for n in counts if chance(z, n) != chance(asked, n)), MOST_DIGITS))
