"""Calls: each ordinary function, and what every call with named arguments shares."""

from functools import reduce

from tpdsl.language.checker.conditions import as_truth
from tpdsl.language.checker.demands import MEMBERS, WHOLE_HINT, Checker
from tpdsl.language.checker.values import (
    DATUM,
    NUMBER,
    NUMERIC,
    ONE,
    SINGLE,
    UNKNOWN,
    Value,
    combined,
    condition_on,
    member,
)
from tpdsl.language.faults import one_of
from tpdsl.language.syntax import Call, Expression, Keyword
from tpdsl.language.vocabulary import (
    ARGUMENTS,
    DISTRIBUTIONS,
    FUNCTIONS,
    GRAPHS,
    ORDINALS,
    ORDINARY_FUNCTIONS,
)

_HOMES = {
    **dict.fromkeys(DISTRIBUTIONS, "follow `~` in a `random` statement"),
    "returns": "be the `samples` of `normal`",
    "prob": "be one side of a constraint",
    "sd": "stand alone on the lesser side of a constraint",
    **dict.fromkeys(GRAPHS, "be the whole of a constraint"),
}
_ELSEWHERE = {
    "prob": "; for the objective's own chance, run with --target",
    "sd": ". The limit may be a variable, and an `output` with randoms reports its own sd",
}
_WORDS_FOR_PROB = ("p", "pr", "prob", "probability", "chance")


def call(check: Checker, node: Call) -> Value:
    function = node.function.text
    if function not in FUNCTIONS:
        return _unknown_function(check, node)
    if function in _HOMES:
        check.scope.overlook(node)
        message = f"`{function}(…)` can only {_HOMES[function]}"
        hint = form_hint(function) + _ELSEWHERE.get(function, "")
        return check.fail("wrong-kind", node.function, message, hint)
    if node.keywords:
        return wrong_arguments(check, node, "no named arguments")
    if function in ORDINALS:
        return _ordinal(check, node)
    if function == "chains":
        return _chains(check, node)
    if function == "piecewise":
        return _piecewise(check, node)
    if function in ("min", "max") and len(node.arguments) > 1:
        with check.expecting(False):
            values = [check.need(each, SINGLE, "a single value") for each in node.arguments]
        return _extreme(check, node, values)
    if len(node.arguments) != 1:
        return wrong_arguments(check, node, f"one argument, not {len(node.arguments)}")
    argument = node.arguments[0]
    if function == "len":
        check.need(argument, MEMBERS, "a set")
        return NUMBER
    if function in ("sum", "all", "any"):
        term, item = _term(check, node), getattr(argument, "item", argument)
        if term.shape not in NUMERIC:
            return check.misfit(item, term, "a number" if function == "sum" else "a condition")
        if function == "sum":
            return combined(NUMBER, term)
        return condition_on([as_truth(check, item, term)])
    if function == "mean":
        return _mean(check, argument)
    if function in ("min", "max"):
        with check.expecting(False):
            term = _term(check, node)
        return _extreme(check, node, [term])
    with check.expecting(False):
        value = combined(NUMBER, check.number(argument))
    if function == "abs" and value.random:
        return _of_randoms(check, node, [value])
    if function == "abs":
        return _amount(node, value)
    return check.linear(
        node, value, f"in `{function}`", WHOLE_HINT * (function in ("floor", "ceil"))
    )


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
    """Return the value of one term of the loop, list or set that `sum` or the like is given."""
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
    if any(value.random for value in values):
        return _of_randoms(check, node, values)
    if UNKNOWN in values:
        return UNKNOWN
    if variable := next((value for value in values if value.variable), None):
        return check.first_misfit(node.arguments, values) or _amount(node, variable)
    return NUMBER if all(value.shape == "number" for value in values) else DATUM


def _of_randoms(check: Checker, node: Call, values: list[Value]) -> Value:
    """Check a `max`, `min` or `abs` of randoms, which may stand only in a `mean`."""
    function, total = node.function.text, reduce(combined, values, NUMBER)
    random = check.quote(next(value.random for value in values if value.random))
    is_pair = function == "abs" or len(values) == 2
    if check.is_in_mean and is_pair:
        if check.first_misfit(node.arguments, values):
            return UNKNOWN
        check.has_chances = True
        return total._replace(amount=node) if total.variable else total
    if check.is_in_mean:
        message = f"the mean of a `{function}` with randoms such as {random} takes just two terms"
    elif function == "abs":
        message = f"the size of a random such as {random} is not normal"
    else:
        message = f"the `{function}` of randoms such as {random} is not normal"
    limit = "prob(-c <= e <= c)" if function == "abs" else "prob(all(e[i] <= c for i in I))"
    hint = f"to limit it, write `{limit} >= 0.95`"
    if not is_pair:
        return check.fail("not-linear", node, message, hint)
    if check.is_inside_extreme:
        message = f"a `{function}` of randoms such as {random} cannot stand inside another function"
        hint = "write it as a sum of terms that each have one `max`, `min` or `abs`"
        return check.fail("not-linear", node, message, hint)
    fix = f"mean({check.faults.source.text[node.start : node.end]})"
    hint = f"for its expected value, write `mean({function}(…))`; {hint}"
    check.faults.report("not-linear", node, message, hint, fix)
    return UNKNOWN


def _amount(node: Call, argument: Value) -> Value:
    """Return a function's value, which counts as an amount if its argument holds a variable."""
    return (
        Value("number", variable=argument.variable, amount=node) if argument.variable else argument
    )


def _mean(check: Checker, argument: Expression) -> Value:
    with check.expecting(True):
        value = check.any(argument)
    if value.shape in ("generator", "list", "set") or (value.item and value.item.is_data):
        message = "`mean` gives the expected value of one expression, and not an average"
        hint = "for an average, write `sum(term for i in I) / len(I)`"
        return check.fail("wrong-kind", argument, message, hint)
    if value.shape not in NUMERIC:
        return check.misfit(argument, value, "a number")
    return combined(NUMBER, value._replace(random=None))


def _piecewise(check: Checker, node: Call) -> Value:
    if len(node.arguments) != 3:
        return wrong_arguments(check, node, "an amount, a list of xs and a list of ys")
    value = combined(NUMBER, check.number(node.arguments[0]))
    for argument in node.arguments[1:]:
        points = check.any(argument)
        item = member(points.width) if points.shape == "set" else points.item
        if points is UNKNOWN or item is UNKNOWN:
            value = UNKNOWN
        elif points.shape == "dict" or not item or item.shape not in NUMERIC:
            message = f"{check.quote(argument)} is not a list of numbers"
            value = check.fail("wrong-kind", argument, message, form_hint("piecewise"))
        elif (
            check.fixed(argument, points if points.shape == "whole" else item, "a point") is UNKNOWN
        ):
            value = UNKNOWN
    if value.random:
        message = f"a `piecewise` of a random such as {check.quote(value.random)} is not normal"
        hint = "a random may multiply the whole: `rate * piecewise(…)`"
        return check.fail("not-linear", node, message, hint)
    return _amount(node, value)


def _chains(check: Checker, node: Call) -> Value:
    if len(node.arguments) != 2:
        return wrong_arguments(check, node, "a set of jobs and a set of pairs")
    fits = [
        check.same_width(each, check.need(each, MEMBERS, "a set").width, width, form_hint("chains"))
        for each, width in zip(node.arguments, (ONE, ("", "")), strict=True)
    ]
    return Value("set", ("", "")) if all(fits) else UNKNOWN


def _ordinal(check: Checker, node: Call) -> Value:
    function = node.function.text
    if len(node.arguments) != ORDINALS[function]:
        return wrong_arguments(check, node, "a member and " * (ORDINALS[function] - 1) + "a set")
    labels = [check.data(argument, SINGLE, "a member") for argument in node.arguments[:-1]]
    members = check.need(node.arguments[-1], MEMBERS, "a set")
    if UNKNOWN in (members, *labels):
        return UNKNOWN
    if not all(check.same_width(node.arguments[0], one.width, members.width) for one in labels):
        return UNKNOWN
    return NUMBER if function == "position" else member(members.width)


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
