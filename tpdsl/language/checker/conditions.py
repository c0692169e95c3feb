"""Comparisons, and the conditions that `and`, `or`, `not`, `=>` and `<=>` join."""

from tpdsl.language.checker.demands import MEMBERS, Checker
from tpdsl.language.checker.values import NUMERIC, SINGLE, UNKNOWN, Value, condition_on
from tpdsl.language.faults import Stretch
from tpdsl.language.syntax import Chain, Comparison, Expression, Node, is_call


def truth(check: Checker, node: Expression) -> Value:
    return as_truth(check, node, check.need(node, NUMERIC, "a condition"))


def as_truth(check: Checker, node: Expression, value: Value) -> Value:
    """Check that a value can be a condition. A number of the data can, and holds unless 0."""
    if value.random:
        return _random_condition(check, node, value.random)
    if value.variable and not value.is_condition:
        quoted = check.quote(node)
        message = f"{quoted} is an amount, where a condition is needed"
        return check.fail("bad-condition", node, message, f"compare it, as in {quoted[:-1]} > 0`")
    return value


def comparison(check: Checker, node: Comparison) -> Value:
    values = [UNKNOWN]
    for operator, operand in zip(["", *node.operators], node.operands, strict=True):
        if operator in ("in", "not in"):
            value = check.need(operand, MEMBERS, "a set")
        else:
            value = check.need(operand, SINGLE, "a single value")
        values.append(
            value if check.same_width(operand, value.width, values[-1].width) else UNKNOWN
        )
    result = condition_on(values := values[1:])
    if random := next((value.random for value in values if value.random), None):
        return result if result is UNKNOWN else _random_condition(check, node, random)
    return _on_variables(check, node, values) if result.variable else result


def _on_variables(check: Checker, node: Comparison, values: list[Value]) -> Value:
    signs = {operator[0] for operator in node.operators}
    if {"in", "not in"} & set(node.operators):
        hint = "write `any(x == k for k in Set)`, or for a range `low <= x <= high`"
        return check.fail("bad-condition", node, "`in` takes data, and not variables", hint)
    if len(node.operators) > 1 and signs not in ({"<"}, {">"}, {"="}):
        message = "comparisons of variables can be chained in only one direction"
        message = "`!=` of variables cannot be chained" if "!" in signs else message
        return check.fail("bad-condition", node, message, "join them with `and`")
    return check.first_misfit(node.operands, values) or condition_on(values)


def implication(check: Checker, node: Chain) -> Value:
    """Check `=>` or `<=>`. A plain number is refused, so that a mistyped `>=` never passes."""
    if any(is_call(operand, "prob", "sd") for operand in node.operands):
        check.scope.overlook(node)
        return mistaken_arrow(check, node)
    values = [check.need(operand, NUMERIC, "a condition") for operand in node.operands]
    if UNKNOWN in values:
        return UNKNOWN
    if not all(value.is_condition for value in values):
        return mistaken_arrow(check, node)
    if len(values) > 2:
        message = "a chain of `=>` or `<=>` can be read in two ways"
        return check.fail("bad-condition", node, message, "add brackets, as in `a => (b => c)`")
    return condition_on(values)


def mistaken_arrow(check: Checker, node: Chain) -> Value:
    arrow = node.operators[0]
    start = check.faults.source.text.rindex(arrow, node.operands[0].end, node.operands[1].start)
    meant = ">=" if arrow == "=>" else "=="
    message = f"`{arrow}` joins two conditions, and one side of this is not a condition"
    hint = f"did you mean `{meant}`? To make a condition of a number, compare it, as in `x > 0`"
    hint += ". The opposite of a binary b is `not b`"
    check.faults.report("foreign-syntax", Stretch(start, start + len(arrow)), message, hint, meant)
    return UNKNOWN


def _random_condition(check: Checker, node: Expression, random: Node) -> Value:
    message = f"{check.quote(random)} stands in a condition, which cannot hold a random"
    hint = "compare its `mean(…)`, or give it a constraint of its own: `prob(… <= …) >= 0.95`"
    return check.fail("not-linear", node, message, hint)
