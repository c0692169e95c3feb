"""Compiling sets, lists and dictionaries, and the functions that run over them."""

import math
from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

from tpdsl.compiler.expressions import arithmetic
from tpdsl.compiler.expressions.budget import MEMBER_STEPS, VALUE_STEPS
from tpdsl.compiler.expressions.equality import possible_members, respelling
from tpdsl.compiler.expressions.loops import Loop
from tpdsl.compiler.expressions.ordering import comparing
from tpdsl.compiler.expressions.references import not_a_number, together
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import over_limit, show
from tpdsl.data.labelled.labels import LabelSet, joined, parts_of
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.labelled.params import NUMBER_TYPES, Reading, Table, usable_types
from tpdsl.language import syntax
from tpdsl.language.syntax import Call, Chain, Expression


def is_set(scope: Scope, node: Expression) -> bool:
    if isinstance(node, syntax.Collection | syntax.Comprehension):
        return node.kind == "set"
    if isinstance(node, Chain):
        return node.operators[0] in ("|", "&", "-") and is_set(scope, node.operands[0])
    if isinstance(node, syntax.Conditional):
        return is_set(scope, node.then)
    if isinstance(node, Call):
        return node.function.text == "chains"
    return isinstance(node, syntax.Range) or isinstance(scope.symbol(node), LabelSet | Table)


def _as_set(scope: Scope, node: Expression, members: Sequence[object], arity: int = 1) -> LabelSet:
    with scope.placing(node):
        return LabelSet.of(members, arity)


def collection(scope: Scope, node: syntax.Collection, reading: Reading) -> Evaluate:
    if node.kind == "tuple":
        return _tuple(scope, node)

    def build() -> Evaluate:
        items = [scope.compile(i, reading if node.kind == "list" else "label") for i in node.items]
        if node.kind == "list":
            return lambda frame: [item(frame) for item in items]
        return lambda frame: _as_set(scope, node, [item(frame) for item in items])

    return scope.reusing(build)


def _tuple(scope: Scope, node: syntax.Collection) -> Evaluate:
    """Tuples are flat: `(r, k)` with a pair r has three parts."""
    items = together(scope, node.items, [scope.compile(item, "label") for item in node.items])
    most = scope.limits.nesting

    def flat(frame: Frame) -> Any:
        parts = parts_of(items(frame))
        if len(parts) > most:
            raise over_limit("the length of this tuple", "nesting", scope.limits, scope.place(node))
        return joined(parts)

    return flat


def dictionary(scope: Scope, node: syntax.Dictionary, reading: Reading) -> Evaluate:
    entries = [(scope.compile(k, "label"), scope.compile(v, reading)) for k, v in node.entries]
    return lambda frame: Entries([(key(frame), value(frame)) for key, value in entries])


def number_range(scope: Scope, node: syntax.Range, reading: Reading) -> Evaluate:
    def build() -> Evaluate:
        low, high = scope.number(node.low), scope.number(node.high)

        def members(frame: Frame) -> LabelSet:
            ends = low(frame), high(frame)
            for end in ends:
                if math.isinf(end) or end != int(end):
                    message = f"a range cannot start or end at {show(end)}"
                    hint = "its ends are whole numbers: round with `floor` or `ceil`"
                    raise scope.refusal(node, "bad-label", message, hint)
            start, stop = int(ends[0]), int(ends[1]) + 1
            scope.check_size(node, stop - start)
            return LabelSet(range(start, max(start, stop)), 1)

        return members

    return scope.reusing(build)


def comprehension(scope: Scope, node: syntax.Comprehension, reading: Reading) -> Evaluate:
    def build() -> Evaluate:
        with scope.nested():
            loop = Loop(scope, node.bindings)
            steps = scope.steps
            item = scope.compile(node.item, "label" if node.kind == "set" else reading)
            steps = scope.steps - steps + (1 if node.kind == "set" else VALUE_STEPS)
        run = loop.runner(steps)
        if node.kind != "set":
            return lambda frame: [item(frame) for _ in run(frame)]
        arity = len(node.item.items) if isinstance(node.item, syntax.Collection) else 1
        most, spend = scope.limits.set_size, scope.budget.spend

        def distinct(frame: Frame) -> LabelSet:
            members: dict[object, None] = {}
            for _ in run(frame):
                members[item(frame)] = None
                if len(members) > most:
                    scope.check_size(node, len(members))
            spend(MEMBER_STEPS * len(members))
            return _as_set(scope, node, list(members), arity)

        return distinct

    return scope.reusing(build)


def set_algebra(scope: Scope, node: Chain) -> Evaluate:
    def build() -> Evaluate:
        first, *others = map(scope.compile, node.operands)
        own = possible_members(scope, node.operands[0])
        dates = [
            respelling(scope, node, possible_members(scope, operand), own, warns=sign != "|")
            for sign, operand in zip(node.operators, node.operands[1:], strict=True)
        ]

        def combined(frame: Frame) -> LabelSet:
            result: LabelSet = first(frame)
            for sign, other, spelt in zip(node.operators, others, dates, strict=True):
                members = other(frame)
                if spelt:
                    members = LabelSet.of(
                        joined(tuple(spelt.get(x, x) for x in key)) for key in members.keys
                    )
                result = _combine(scope, node, sign, result, members)
            return result

        return combined

    return scope.reusing(build)


def _combine(scope: Scope, node: Chain, sign: str, left: LabelSet, right: LabelSet) -> LabelSet:
    if left and right and left.arity != right.arity:
        message = f"{show(left.members[0])} and {show(right.members[0])} cannot be in one set"
        hint = "combine only sets whose members have the same number of parts"
        raise scope.refusal(node, "wrong-arity", message, hint)
    if sign == "&" and len(right) < len(left):
        scope.budget.spend(MEMBER_STEPS * len(right))
        common = [member for member in right if member in left]
        is_sorted = isinstance(left.members, range)
        common.sort(key=None if is_sorted else left.positions.__getitem__)
        return LabelSet(common, left.arity)
    scope.budget.spend(MEMBER_STEPS * (len(left) + (len(right) if sign == "|" else 0)))
    if sign == "|":
        members = [*left, *(member for member in right if member not in left)]
        scope.check_size(node, len(members))
    else:
        members = [member for member in left if (member in right) == (sign == "&")]
    return LabelSet(members, (left or right).arity)


def call(scope: Scope, node: Call, reading: Reading) -> Evaluate:
    name = node.function.text
    if name in arithmetic.FUNCTIONS:
        return arithmetic.function(scope, node)
    if name == "len":
        members = scope.compile(node.arguments[0])
        return lambda frame: len(members(frame))

    def build() -> Evaluate:
        is_extreme = name in ("min", "max")
        items = _items(scope, node, "value" if is_extreme and reading != "number" else "number")
        if name in ("all", "any"):
            return lambda frame: (all if name == "all" else any)(items(frame))
        reduce = arithmetic.total if name == "sum" else _extreme
        return lambda frame: reduce(scope, node, items(frame))

    return scope.reusing(build)


def _items(scope: Scope, node: Call, reading: Reading) -> Evaluate:
    """Code for the values that a function such as `sum` runs over."""
    if len(node.arguments) == 1:
        return listed(scope, node.arguments[0], reading)
    values = [scope.compile(value, reading) for value in node.arguments]
    return lambda frame: [value(frame) for value in values]


def listed(scope: Scope, argument: Expression, reading: Reading) -> Evaluate:
    """Code for the values of a list, a loop, a set or a whole param."""
    if param := scope.whole_param(argument):
        scope.budget.spend(param.index.size)
        return lambda frame: param.all(reading, scope.place(argument))
    if not is_set(scope, argument):
        items = scope.compile(argument, reading)
    else:
        members = scope.compile(argument)

        def items(frame: Frame) -> Any:
            return members(frame).members

    usable = usable_types(reading)

    def checked(frame: Frame) -> Any:
        found = items(frame)
        scope.budget.spend(len(found))
        if not usable.issuperset(map(type, found)):
            raise not_a_number(scope, argument, next(v for v in found if type(v) not in usable))
        return found

    return checked


def _extreme(scope: Scope, node: Call, values: Sequence[Any]) -> Any:
    name = node.function.text
    if not values:
        raise arithmetic.of_nothing(scope, node)
    pick, calendar = min if name == "min" else max, scope.calendar
    try:
        if NUMBER_TYPES.issuperset(map(type, values)) and not calendar.has_numbers():
            return pick(values)
        with scope.placing(node):
            return pick(values, key=cmp_to_key(comparing(scope, node)))
    except TypeError:
        odd = next((value for value in values if type(value) not in NUMBER_TYPES), None)
        raise not_a_number(scope, node, odd) from None
