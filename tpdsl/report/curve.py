"""How the amounts and the integer choice change along a frontier that is a curve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from tpdsl.answer.records import Curve, Solution
from tpdsl.support.text import Key, element_name

BARS = "▁▂▃▄▅▆▇█"
LONGEST_SPARKLINE = 48


def amounts(curve: Curve, solutions: Sequence[Solution]) -> dict[str, list[float]]:
    """Each risky element's value in each solution. Those that move the most come first."""
    keys: dict[tuple[str, Key], None] = {
        (name, key): None
        for s in solutions
        for name in curve.amounts
        for key in s.values.get(name, ())
    }
    series = {
        element_name(name, key): [s.values.get(name, {}).get(key, 0.0) for s in solutions]
        for name, key in keys
    }
    return dict(
        sorted(series.items(), key=lambda item: (min(item[1]) - max(item[1]), -max(item[1])))
    )


def integer_part(curve: Curve, solution: Solution) -> Solution:
    values = {name: entries for name, entries in solution.values.items() if name in curve.choices}
    return replace(solution, values=values)


def switches(curve: Curve, solutions: Sequence[Solution]) -> list[int]:
    """The positions of the solutions whose integers are not those of the one before."""
    choices = [integer_part(curve, solution).values for solution in solutions]
    return [position for position, (a, b) in enumerate(pairwise(choices), 1) if a != b]


def sparkline(values: Sequence[float]) -> str:
    """A bar for each value, beside the largest in size. Nothing is a dot, and below 0 a dash."""
    count, top = min(len(values), LONGEST_SPARKLINE), max(map(abs, values))
    sample = (values[round(k * (len(values) - 1) / max(count - 1, 1))] for k in range(count))
    return "".join(
        BARS[round(value / top * (len(BARS) - 1))] if value > 0 else "-" if value else "·"
        for value in sample
    )
