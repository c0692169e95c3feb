"""Calls: the functions on data, `sum`, and what every call with named arguments shares."""

from tpdsl.language.checker.demands import MEMBERS, Checker
from tpdsl.language.checker.values import (
    DATUM,
    NUMBER,
    NUMERIC,
    SINGLE,
    UNKNOWN,
    Value,
    combined,
    member,
)
from tpdsl.language.faults import one_of
from tpdsl.language.syntax import Call, Expression, Keyword
from tpdsl.language.vocabulary import ARGUMENTS, FUNCTIONS, GRAPHS, ORDINARY_FUNCTIONS

_HOMES = {
    "normal": "follow `~` in a `random` statement",
    "returns": "be the `samples` of `normal`",
    "prob": "be one side of a constraint",
    **dict.fromkeys(GRAPHS, "be the whole of a constraint"),
}
_WORDS_FOR_PROB = ("p", "pr", "prob", "probability", "chance")


def call(check: Checker, node: Call) -> Value:
    function = node.function.text
    if function not in FUNCTIONS:
        return _unknown_function(check, node)
    if function in _HOMES:
        check.scope.overlook(node)
        message = f"`{function}(…)` can only {_HOMES[function]}"
        hint = form_hint(function)
        if function == "prob":
            hint += "; for the objective's own chance, run with --target"
        return check.fail("wrong-kind", node.function, message, hint)
    if node.keywords:
        return wrong_arguments(check, node, "no named arguments")
    if function in ("min", "max") and len(node.arguments) > 1:
        values = [check.need(argument, SINGLE, "a single value") for argument in node.arguments]
        return _extreme(check, node, values)
    if len(node.arguments) != 1:
        return wrong_arguments(check, node, f"one argument, not {len(node.arguments)}")
    argument = node.arguments[0]
    if function == "len":
        check.need(argument, MEMBERS, "a set")
        return NUMBER
    if function == "sum":
        term = _term(check, node)
        if term.shape not in NUMERIC:
            return check.misfit(getattr(argument, "item", argument), term, "a number")
        return combined(NUMBER, term)
    if function in ("min", "max"):
        return _extreme(check, node, [_term(check, node)])
    value = combined(NUMBER, check.number(argument))
    if function == "abs" and value.random:
        message = f"the size of a random such as {check.quote(value.random)} is not normal"
        hint = "to limit it, write a chance constraint for each side, and split the risk"
        return check.fail("not-linear", node, message, hint)
    return check.linear(node, value, f"in `{function}`")


def named_arguments(check: Checker, keywords: list[Keyword], owner: str) -> dict[str, Expression]:
    """The arguments that `owner` takes, by name. A misspelt one counts as the one meant."""
    allowed = ARGUMENTS.get(owner, {})
    unused = [word for word in allowed if all(word != keyword.name.text for keyword in keywords)]
    given: dict[str, Expression] = {}
    for keyword in keywords:
        name: str | None = keyword.name.text
        if name not in allowed:
            message = f"`{owner}` has no argument `{name}`"
            hint = f"use {one_of(allowed)}" if allowed else "remove it"
            name = check.faults.unknown("unknown-argument", keyword.name, message, unused, hint)
        elif name in given:
            check.fail("wrong-arguments", keyword.name, f"`{name}` is given twice", "remove one")
        if name and name not in given:
            given[name] = keyword.value
        else:
            check.scope.overlook(keyword.value)
    return given


def wrong_arguments(check: Checker, node: Call, takes: str) -> Value:
    check.scope.overlook(node)
    function = node.function.text
    return check.fail("wrong-arguments", node, f"`{function}` takes {takes}", form_hint(function))


def form_hint(function: str) -> str:
    return f"write it as `{FUNCTIONS[function][0]}`"


def _term(check: Checker, node: Call) -> Value:
    """One of the things that the only argument of `sum`, `min` or `max` runs over."""
    argument = node.arguments[0]
    value = check.any(argument)
    if value is UNKNOWN:
        return value
    if value.shape == "set":
        return member(value.width)
    item = value.item
    if item and (value.shape in ("generator", "list") or (value.shape == "whole" and item.is_data)):
        return item
    message = f"`{node.function.text}` needs a loop, not {check.quote(argument)} alone"
    return check.fail("wrong-arguments", argument, message, form_hint(node.function.text))


def _extreme(check: Checker, node: Call, values: list[Value]) -> Value:
    function = node.function.text
    for value in values:
        if value.random:
            message = (
                f"the `{function}` of randoms such as {check.quote(value.random)} is not normal"
            )
            hint = "to limit them all, give each a row: `name[i in I]: prob(… <= …) >= 0.99`"
            return check.fail("not-linear", node, message, hint)
        if check.linear(node, value, f"in `{function}`") is UNKNOWN:
            return UNKNOWN
    return NUMBER if all(value is NUMBER for value in values) else DATUM


def _unknown_function(check: Checker, node: Call) -> Value:
    function = node.function.text
    if check.scope.knows(function):
        check.scope.overlook(node)
        hint = f"an index goes in square brackets, `{function}[i]`, and a product needs `*`"
        return check.fail("unknown-function", node.function, f"`{function}` is no function", hint)
    message, hint = f"there is no function `{function}`", f"use {one_of(ORDINARY_FUNCTIONS)}"
    if function.casefold() in _WORDS_FOR_PROB:
        check.scope.overlook(node)
        check.faults.report("unknown-function", node.function, message, form_hint("prob"), "prob")
        return UNKNOWN
    if function == "range":
        hint = "write `1..n`, which includes both ends"
    check.faults.unknown("unknown-function", node.function, message, FUNCTIONS, hint)
    for argument in node.arguments:
        check.any(argument)
    for keyword in node.keywords:
        check.scope.overlook(keyword.value)
    return UNKNOWN
