"""Putting two values in order, for `<`, `min` and the like."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from tpdsl.compiler.expressions.scope import Scope
from tpdsl.data.dates.spelling import is_date, meanings
from tpdsl.data.faults import show
from tpdsl.data.labelled.labels import LabelSet
from tpdsl.language.syntax import Node

_WEEKDAY = re.compile(
    r"(?:(mon)|(tues?)|(wed|wednes)|(thur?s?)|(fri)|(satur|sat)|(sun))(?:day)?", re.I
)
_IN_SEQUENCE = re.compile(rf".*\d.*|{_WEEKDAY.pattern}|spring|summer|autumn|fall|winter", re.I)
_NUMBERED = re.compile(r"(\D*)(\d{1,15}(?:\.\d+)?)")
_HINT = "to go by the set's order, compare positions: `position(a, {0}) <= position(b, {0})`"
_WITHOUT_SET = "put them in a set in their true order, and compare their `position`s in it"


def comparing(scope: Scope, node: Node) -> Callable[[Any, Any], int]:
    """Return a function that gives -1, 0 or 1, and warns if a set has two texts the other way."""
    compare, find_sets = scope.calendar.compare, cache(scope.declared_sets)

    def watched(first: Any, second: Any) -> int:
        sign = compare(first, second)
        if sign and type(first) is type(second) is str and node not in scope.misordered:
            low, high = (first, second) if sign < 0 else (second, first)
            matters = node not in scope.pairings or all(map(_IN_SEQUENCE.fullmatch, (low, high)))
            name = _disagreeing(find_sets(), low, high) if matters else None
            if name or _counts_down(low, high):
                scope.misordered.add(node)
                message = (
                    f"texts go by alphabetical order, so {show(low)} comes before {show(high)} here"
                )
                message += f", but after it in {name}" * bool(name)
                hint = _HINT.format(name) if name else _WITHOUT_SET
                scope.context.warn("text-order", message, hint, scope.place(node))
        return sign

    return watched


def is_out_of_turn(labels: Sequence[Any]) -> bool:
    """Say whether they are weekdays or months that do not follow on, from whichever comes first."""
    turns = []
    for label in labels:
        if not (isinstance(label, str) and label.isalpha()):
            return False
        day, month = _WEEKDAY.fullmatch(label), meanings(label).get("dm")
        if not (turn := day.lastindex if day else month and month.month):
            return False
        turns.append(turn)
    return sum(later < turn for turn, later in pairwise([*turns, *turns[:1]])) > 1


def _counts_down(low: str, high: str) -> bool:
    """Return whether `low` is the later weekday, or has the larger number, as W10 and W2 do."""
    if (one := _WEEKDAY.fullmatch(low)) and (other := _WEEKDAY.fullmatch(high)):
        return (one.lastindex or 0) > (other.lastindex or 0)
    first, second = _NUMBERED.fullmatch(low), _NUMBERED.fullmatch(high)
    if not (first and second and first[1] == second[1] and float(first[2]) > float(second[2])):
        return False
    return not (is_date(low) or is_date(high)) and low < high


def _disagreeing(sets: dict[str, LabelSet], low: str, high: str) -> str | None:
    """Name the first set with both texts, if it has `high` first. A set of dates is dropped."""
    for name, members in sets.items():
        if low in members.positions and high in members.positions:
            if members.positions[low] < members.positions[high]:
                return None
            if not (meanings(low) and meanings(high)):
                return name
            del sets[name]
            break
    return None
