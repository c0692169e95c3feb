"""Compiling arithmetic on data. A result is always a number within the limit, or infinite."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import over_limit, show
from tpdsl.data.labelled.params import Reading
from tpdsl.language.syntax import Call, Chain, Node, Power, Unary
from tpdsl.support.errors import InputError

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
}
_PREFIXES: dict[str, Callable[[Any], Any]] = {
    "-": operator.neg,
    "+": operator.pos,
    "not": operator.not_,
}
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "abs": abs,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "floor": lambda x: x if math.isinf(x) else math.floor(x),
    "ceil": lambda x: x if math.isinf(x) else math.ceil(x),
}


def undefined(scope: Scope, node: Node, what: str) -> InputError:
    hint = "check the data, or guard against the case: `a / b if b != 0 else 0`"
    return scope.refusal(node, "undefined-result", f"{what} has no value", hint)


def of_nothing(scope: Scope, node: Call) -> InputError:
    message = f"the {node.function.text} of nothing has no value"
    hint = "check the set and the filter of its loop, or leave this case out with `if`"
    return scope.refusal(node, "undefined-result", message, hint)


def too_large(scope: Scope, node: Node) -> InputError:
    return over_limit("the size of this number", "number", scope.limits, scope.place(node))


def _extreme(scope: Scope, node: Node, result: float, inputs: Sequence[float], what: str) -> float:
    """A result past the limit is good only if it is infinite because an input was."""
    if math.isnan(result):
        raise undefined(scope, node, what)
    if math.isinf(result) and any(map(math.isinf, inputs)):
        return result
    raise too_large(scope, node)


def chain(scope: Scope, node: Chain) -> Evaluate:
    first, *others = map(scope.number, node.operands)
    steps = [
        (_OPERATORS[sign], sign, other) for sign, other in zip(node.operators, others, strict=True)
    ]
    limit = scope.limits.number

    def fold(frame: Frame) -> Any:
        left = first(frame)
        for apply, sign, other in steps:
            right = other(frame)
            try:
                result = apply(left, right)
            except ZeroDivisionError:
                result = math.nan
            if not -limit <= result <= limit:
                what = f"{show(left)} {sign} {show(right)}"
                result = _extreme(scope, node, result, (left, right), what)
            left = result
        return left

    return fold


def unary(scope: Scope, node: Unary, reading: Reading) -> Evaluate:
    operand = scope.number(node.operand)
    apply = _PREFIXES[node.operator]
    return lambda frame: apply(operand(frame))


def power(scope: Scope, node: Power, reading: Reading) -> Evaluate:
    base, exponent = scope.number(node.base), scope.number(node.exponent)

    def raised(frame: Frame) -> Any:
        inputs = left, right = base(frame), exponent(frame)
        result = _guarded(math.pow, inputs)
        if not abs(result) <= scope.limits.number:
            return _extreme(scope, node, result, inputs, f"{show(left)} ^ {show(right)}")
        return left**right if type(left) is type(right) is int and right >= 0 else result

    return raised


def function(scope: Scope, node: Call) -> Evaluate:
    name, argument = node.function.text, scope.number(node.arguments[0])
    apply = FUNCTIONS[name]

    def applied(frame: Frame) -> Any:
        inputs = (argument(frame),)
        result = _guarded(apply, inputs)
        if abs(result) <= scope.limits.number:
            return result
        return _extreme(scope, node, result, inputs, f"{name}({show(inputs[0])})")

    return applied


def total(scope: Scope, node: Call, terms: Sequence[float]) -> float:
    result = sum(terms)
    if not abs(result) <= scope.limits.number:
        return _extreme(scope, node, result, terms, "the sum of inf and -inf")
    return math.fsum(terms) if isinstance(result, float) else result


def _guarded(apply: Callable[..., float], inputs: Sequence[float]) -> float:
    try:
        return apply(*inputs)
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan
