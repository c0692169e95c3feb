"""Compiling comparisons and logic."""

import operator
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from tpdsl.compiler.expressions.equality import possible_members, possible_values, respelling
from tpdsl.compiler.expressions.ordering import comparing
from tpdsl.compiler.expressions.references import is_listing, readings
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import placed, show
from tpdsl.data.labelled.labels import joined, parts_of
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.labelled.params import NUMBER_TYPES, Reading
from tpdsl.language.syntax import Chain, Comparison, Conditional, Constant, Expression
from tpdsl.support.errors import InputError

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def all_of(tests: Sequence[Evaluate]) -> Evaluate:
    if len(tests) == 1:
        return tests[0]

    def every(frame: Frame) -> bool:
        for test in tests:  # noqa: SIM110  (a generator would take twice the time)
            if not test(frame):
                return False
        return True

    return every


def logic(scope: Scope, node: Chain) -> Evaluate:
    tests = list(map(scope.number, node.operands))
    if node.operators[0] == "and":
        return all_of(tests)
    if node.operators[0] == "=>":
        return lambda frame: not tests[0](frame) or bool(tests[1](frame))
    if node.operators[0] == "<=>":
        return lambda frame: bool(tests[0](frame)) == bool(tests[1](frame))
    return lambda frame: any(test(frame) for test in tests)


def conditional(scope: Scope, node: Conditional, reading: Reading) -> Evaluate:
    test = scope.number(node.condition)
    then, otherwise = scope.compile(node.then, reading), scope.compile(node.otherwise, reading)
    return lambda frame: then(frame) if test(frame) else otherwise(frame)


def comparison(scope: Scope, node: Comparison, reading: Reading) -> Evaluate:
    steps = scope.steps
    if set(node.operators) <= _ORDERINGS.keys():
        # Beside a number, a cell of text is a fault of the cell, and is reported there.
        has_number = any(map(_is_number, node.operands))
        sides = [
            [scope.compile(side, "number" if has_number else "value")] for side in node.operands
        ]
    else:
        sides = [
            [_searchable(scope, side)] if sign in ("in", "not in") else readings(scope, side)
            for sign, side in zip(["", *node.operators], node.operands, strict=True)
        ]
    if sum(map(len, sides)) > 2:
        # Some side runs more than once, which nesting would compound.
        scope.budget.spend(scope.steps - steps)
        scope.steps += 3 * (scope.steps - steps)
    links = []
    for at, (sign, (lefts, rights)) in enumerate(zip(node.operators, pairwise(sides), strict=True)):
        if dates := respelt_dates(scope, node, at):
            lefts = [respelt(left, dates) for left in lefts]
        links.append(_link(scope, node, sign, lefts, rights))
    return all_of(links)


def respelt_dates(scope: Scope, node: Comparison, at: int = 0) -> dict[Any, Any]:
    """Map the dates on the left of comparison `at` to their other spelling on its right."""
    sign, left, right = node.operators[at], *node.operands[at : at + 2]
    if sign in _ORDERINGS or not (possible := possible_values(scope, left)):
        return {}
    others = possible_values if sign in ("==", "!=") else possible_members
    return respelling(scope, node, possible, others(scope, right))


def respelt(evaluate: Evaluate, dates: dict[Any, Any]) -> Evaluate:
    return lambda frame: joined(tuple(dates.get(part, part) for part in parts_of(evaluate(frame))))


def _searchable(scope: Scope, node: Expression) -> Evaluate:
    """Code for a set, or for a list in a form that is as quick to search."""
    if not is_listing(node):
        return scope.compile(node)

    def build() -> Evaluate:
        items = scope.compile(node)
        return lambda frame: {i for i in items(frame) if not isinstance(i, list | Entries)}

    return scope.reusing(build)


def _is_number(node: Expression) -> bool:
    return isinstance(node, Chain) or (isinstance(node, Constant) and type(node.value) is not str)


def _link(
    scope: Scope, node: Comparison, sign: str, lefts: list[Evaluate], rights: list[Evaluate]
) -> Evaluate:
    left, right = lefts[0], rights[0]
    if sign in _ORDERINGS:
        return _ordering(scope, node, _ORDERINGS[sign], left, right)
    holds: Callable[[Any, Any], bool] = operator.eq if sign in ("==", "!=") else _is_in
    wanted = sign in ("==", "in")
    if len(lefts) == len(rights) == 1:
        return lambda frame: holds(left(frame), right(frame)) is wanted
    return lambda frame: any(holds(a(frame), b(frame)) for a in lefts for b in rights) is wanted


def _is_in(value: object, collection: Any) -> bool:
    return value in collection


def _ordering(
    scope: Scope,
    node: Comparison,
    holds: Callable[[Any, Any], Any],
    left: Evaluate,
    right: Evaluate,
) -> Evaluate:
    compare = comparing(scope, node)
    plain = frozenset() if scope.calendar.has_numbers() else NUMBER_TYPES

    def ordered(frame: Frame) -> Any:
        first, second = left(frame), right(frame)
        if type(first) in plain and type(second) in plain:
            return holds(first, second)
        try:
            return holds(compare(first, second), 0)
        except InputError as error:
            raise InputError(*placed(error.diagnostics, scope.place(node))) from None
        except TypeError:
            message = f"{show(first)} and {show(second)} cannot be put in order"
            hint = "compare numbers with numbers, dates with dates, and texts with texts"
            raise scope.refusal(node, "not-a-number", message, hint) from None

    return ordered
