"""The values that fill an indexed param or a random: lists, whole params and formulas."""

from tpdsl.language.checker.calls import form_hint, named_arguments, wrong_arguments
from tpdsl.language.checker.demands import Checker
from tpdsl.language.checker.values import (
    NUMERIC,
    SINGLE,
    UNKNOWN,
    Shape,
    Value,
    Width,
    differ,
    joined,
)
from tpdsl.language.faults import one_of
from tpdsl.language.syntax import Call, Expression, Subscript
from tpdsl.language.vocabulary import DISTRIBUTIONS, LAWS

_TABULAR: tuple[Shape, ...] = ("whole", "list", "dict")
_SPREADS = ({"sd"}, {"variance"}, {"cov"}, {"sd", "corr"})
_TWICE_HINT = "a matrix has the random's index twice, as in `param sigma[I, I]`"
_SPREAD_HINT = "give `mean` with `sd`, `variance`, `cov`, or `sd` and `corr`; or `samples`"


def indexed_value(
    check: Checker, node: Expression, index: Width, what: str, numeric: bool
) -> Value:
    """What is known of one element, when `node` gives all of them. A scalar's index is ()."""
    shapes = NUMERIC if numeric else SINGLE
    wanted = "a number" if numeric else "a single value"
    value = check.need(node, shapes if index == () else (*shapes, *_TABULAR), wanted)
    value = check.fixed(node, value, what)
    hint = "give it the same index as this declaration, or name one element"
    if value.shape == "whole" and not check.same_width(node, value.width, index, hint):
        return UNKNOWN
    while value.item:
        value = value.item
    if value.shape in shapes or value is UNKNOWN:
        return value
    message = f"{check.quote(node)} must hold numbers"
    return check.fail("wrong-kind", node, message, "write numbers without quotes")


def distribution(check: Checker, node: Call, index: Width) -> None:
    law: str | None = node.function.text
    if law not in DISTRIBUTIONS:
        message, hint = f"there is no distribution `{law}`", f"use {one_of(DISTRIBUTIONS)}"
        law = check.faults.unknown("unknown-function", node.function, message, DISTRIBUTIONS, hint)
    if not law:
        check.scope.overlook(node)
        return
    if node.arguments:
        wrong_arguments(check, node, "only named arguments")
        return
    given = named_arguments(check, node.keywords, law)
    if len(given) == len(node.keywords) and law in LAWS:
        _law_arguments(check, node, law, set(given), index)
    elif len(given) == len(node.keywords):
        _combination(check, node, set(given), index)
    for name, value in given.items():
        if name in ("repair", "shrink"):
            check.data(value, NUMERIC, "`true` or `false`")
        elif name == "periods":
            check.data(value, NUMERIC, "one number")
        elif name == "samples":
            _samples(check, value, index)
        elif name not in ("cov", "corr"):
            indexed_value(check, value, index, f"`{name}`", numeric=True)
        elif index == ():
            check.scope.overlook(value)
        elif (matrix := _matrix(check, value, name)).shape == "whole":
            check.same_width(value, matrix.width, joined([index, index]), _TWICE_HINT)


def _law_arguments(check: Checker, node: Call, law: str, names: set[str], index: Width) -> None:
    if missing := [f"`{name}`" for name in LAWS[law] if name not in names]:
        message, hint = f"this random has no {' and no '.join(missing)}", form_hint(law)
    elif index == () and "corr" in names:
        message, hint = "a random without an index has no matrix", "remove `corr`"
    elif "repair" in names and "corr" not in names:
        message, hint = "`repair` applies only to `corr`", "remove it"
    else:
        return
    check.fail("wrong-arguments", node.function, message, hint)


def _combination(check: Checker, node: Call, names: set[str], index: Width) -> None:
    spread = names - {"mean", "repair", "periods", "shrink"}
    hint = _SPREAD_HINT
    if "samples" in names:
        is_alone = spread == {"samples"} and "repair" not in names
        message = (
            ""
            if is_alone
            else "`samples` gives the spread, and goes only with `mean`, `periods` and `shrink`"
        )
    elif "shrink" in names:
        message, hint = "`shrink` applies only to `samples`", "remove it"
    elif "mean" not in names:
        message = "this random has no `mean`"
    elif not spread:
        message = "this random has no spread"
    elif spread == {"corr"}:
        message = "`corr` needs `sd` beside it"
    elif spread not in _SPREADS:
        message = " and ".join(f"`{name}`" for name in sorted(spread)) + " do not go together"
    elif index == () and spread & {"cov", "corr"}:
        message, hint = "a random without an index has no matrix", "give `sd` or `variance`"
    elif "repair" in names and not spread & {"cov", "corr"}:
        message, hint = "`repair` applies only to `cov` and `corr`", "remove it"
    else:
        message = ""
    if message:
        check.fail("wrong-arguments", node.function, message, hint)


def _matrix(check: Checker, node: Expression, name: str) -> Value:
    value = check.any(node)
    if value.shape in _TABULAR or value is UNKNOWN:
        return check.fixed(node, value, f"`{name}`")
    hint = f"declare it as `param m[i in I, j in I] = …`, and write `{name} = m`"
    if isinstance(node, Subscript):
        hint = f"leave out the index: `{name} = {check.quote(node.base)[1:]}"
    return check.fail("wrong-kind", node, f"`{name}` takes a whole param, not one value", hint)


def _samples(check: Checker, node: Expression, index: Width) -> None:
    if isinstance(node, Call) and node.function.text == "returns":
        if len(node.arguments) != 1 or node.keywords:
            wrong_arguments(check, node, "one param")
            return
        node = node.arguments[0]
    value = _matrix(check, node, "samples")
    if value.shape == "whole" and differ(value.width, joined([index, ("the observations",)])):
        message = f"{check.quote(node)} has too few indices to hold samples"
        hint = "index it by this random's index and one more set, such as the days"
        check.fail("wrong-arity", node, message, hint)
