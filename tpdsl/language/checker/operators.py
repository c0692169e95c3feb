"""Arithmetic and set algebra, and what keeps them linear."""

from tpdsl.language import syntax
from tpdsl.language.checker.conditions import implication, truth
from tpdsl.language.checker.demands import WHOLE_HINT, Checker
from tpdsl.language.checker.values import (
    NUMBER,
    NUMERIC,
    SINGLE,
    UNKNOWN,
    Value,
    combined,
    condition_on,
    either,
)
from tpdsl.language.syntax import Chain


def unary(check: Checker, node: syntax.Unary) -> Value:
    if node.operator == "not":
        return condition_on([truth(check, node.operand)])
    return combined(NUMBER, check.number(node.operand))


def power(check: Checker, node: syntax.Power) -> Value:
    value = combined(check.number(node.base), check.number(node.exponent))
    return check.linear(node, combined(NUMBER, value), "in a power")


def chain(check: Checker, node: Chain) -> Value:
    operator = node.operators[0]
    if operator in ("and", "or"):
        return condition_on([truth(check, operand) for operand in node.operands])
    if operator in ("=>", "<=>"):
        return implication(check, node)
    if operator in ("|", "&"):
        first = check.any_or_set(node.operands[0])
        if first.variable:
            check.scope.overlook(node)
            hint = f"write `{'or' if operator == '|' else 'and'}`"
            return check.fail(
                "wrong-kind", node, f"`{operator}` joins sets, and not conditions", hint
            )
        first = first if first.shape == "set" else check.misfit(node.operands[0], first, "a set")
        return _set_algebra(check, node, first)
    first = check.any(node.operands[0])
    if first.shape == "set" and set(node.operators) == {"-"}:
        return _set_algebra(check, node, first)
    if first is UNKNOWN and operator == "-":  # it may have been meant as a set
        for operand in node.operands[1:]:
            check.any(operand)
        return UNKNOWN
    if first.shape not in NUMERIC:
        first = check.misfit(node.operands[0], first, "a number")
    total = combined(NUMBER, first)
    for operator, operand in zip(node.operators, node.operands[1:], strict=True):
        value = check.number(operand)
        if operator == "*":
            value = _factor(check, node, total, value)
        elif operator == "/":
            value = check.linear(operand, value, "in a divisor")
        elif operator == "%":
            value = check.linear(node, combined(total, value), "in a remainder", WHOLE_HINT)
        total = combined(total, value)
    return total


def _factor(check: Checker, node: Chain, left: Value, right: Value) -> Value:
    quote = check.quote
    if left.amount and right.amount:
        message = f"{quote(left.amount)} times {quote(right.amount)} is not linear"
        hint = "one of two variables in a product must be binary, or a condition such as `(x >= 5)`"
        return check.fail("not-linear", node, message, hint)
    if left.random and right.random:
        message = f"{quote(left.random)} times {quote(right.random)} is not linear"
        return check.fail("not-linear", node, message, "a product of randoms is not normal")
    return right


def _set_algebra(check: Checker, node: Chain, first: Value) -> Value:
    for operand in node.operands[1:]:
        value = check.need(operand, ("set",), "a set")
        if value is UNKNOWN or not check.same_width(operand, value.width, first.width):
            first = UNKNOWN
        elif first.width is None and first is not UNKNOWN:
            first = value
    return first


def number_range(check: Checker, node: syntax.Range) -> Value:
    ends = [check.data(end, NUMERIC, "the end of a range") for end in (node.low, node.high)]
    return UNKNOWN if UNKNOWN in ends else Value("set")


def conditional(check: Checker, node: syntax.Conditional) -> Value:
    then = check.need(node.then, (*SINGLE, "set"), "a single value")
    check.test(node.condition)
    if then.shape == "set":
        otherwise = check.need(node.otherwise, ("set",), "a set")
        fits = check.same_width(node.otherwise, otherwise.width, then.width)
        return then if fits else UNKNOWN
    if then is UNKNOWN:
        check.any(node.otherwise)
        return UNKNOWN
    if then.is_data:
        otherwise = check.need(node.otherwise, SINGLE, "a single value")
    else:
        otherwise = check.number(node.otherwise)
    if then.is_data and otherwise.is_data:
        return either([then, otherwise])
    if then.shape not in NUMERIC:
        return check.misfit(node.then, then, "a number")
    branches = (node.then, then), (node.otherwise, otherwise)
    if all(value.is_condition or getattr(at, "value", None) in (0, 1) for at, value in branches):
        return condition_on([then, otherwise])
    return combined(then, otherwise)
