"""Each condition in one normal form, so that equal conditions become one literal.

Whatever the declared bounds decide is folded to TRUE or FALSE.
"""

import math
from collections.abc import Iterable

from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import FALSE, TRUE, Grain, Helper, Linear, Ref
from tpdsl.problem.steps import common_step
from tpdsl.problem.tolerances import FLOAT_ERROR, WHOLE_BOUND


def any_of(table: HelperTable, literals: Iterable[Ref]) -> Ref:
    parts: dict[Ref, None] = {}
    for literal in literals:
        if literal == TRUE or ~literal in parts:
            return TRUE
        if literal != FALSE:
            parts[literal] = None
    if len(parts) < 2:
        return next(iter(parts), FALSE)
    return table.add(Helper("any", refs=tuple(sorted(parts))))


def all_of(table: HelperTable, literals: Iterable[Ref]) -> Ref:
    return ~any_of(table, (~literal for literal in literals))


def equivalence(table: HelperTable, left: Ref, right: Ref) -> Ref:
    return all_of(table, [any_of(table, [~left, right]), any_of(table, [left, ~right])])


def comparison(table: HelperTable, linear: Linear, sign: str) -> Ref:
    """Return the literal that says how `linear` compares with 0."""
    if sign in ("==", "!="):
        differs = any_of(table, [comparison(table, linear, side) for side in "><"])
        return differs if sign == "!=" else ~differs
    if sign in ("<", "<="):
        return ~comparison(table, linear, ">=" if sign == "<" else ">")
    if linear.terms and linear.terms[0][1] < 0:
        return comparison(table, linear.times(-1.0), sign.replace(">", "<"))
    if math.isinf(linear.constant):
        return TRUE if linear.constant > 0 else FALSE
    linear, is_strict = _scaled(table, linear, sign == ">")
    low, high = table.ends(linear)
    if low > 0 or (low == 0 and not is_strict):
        return TRUE
    if high < 0 or (high == 0 and is_strict):
        return FALSE
    if len(linear.terms) == 1 and table.facts_of(linear.terms[0][0]).is_binary:
        return linear.terms[0][0]
    return table.add(Helper("above" if is_strict else "reaches", (linear,)))


def _scaled(table: HelperTable, linear: Linear, is_strict: bool) -> tuple[Linear, bool]:
    """On integers, `2.5*x + 5*y > 6` becomes `x + 2*y >= 3`."""
    values = [value for _, value in linear.terms]
    if len(values) == 1 and values[0] != 1:
        linear, values = Linear(((linear.terms[0][0], 1.0),), linear.constant / values[0]), [1.0]
    if not values or table.grain_of(linear) < Grain.WHOLE:
        return linear, is_strict
    if not (step := common_step(values)):
        return linear, is_strict
    steps = linear.constant / step
    if abs(steps - round(steps)) <= max(WHOLE_BOUND * min(1, abs(steps)), FLOAT_ERROR * abs(steps)):
        steps = round(steps)
    terms = tuple((ref, float(round(value / step))) for ref, value in linear.terms)
    return Linear(terms, float(math.ceil(steps) - 1 if is_strict else math.floor(steps))), False
