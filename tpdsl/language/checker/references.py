"""Names, columns and subscripts."""

from tpdsl.language import syntax
from tpdsl.language.checker.demands import VALUES, Checker
from tpdsl.language.checker.values import (
    ONE,
    SINGLE,
    UNKNOWN,
    Value,
    count_of,
    differ,
    joined,
    member,
)
from tpdsl.language.syntax import Column, Expression, Name

_NO_INDEX_HINTS = {
    "set": "a set has no positions; loop over it with `for i in Set`",
    "table": "name a column first: `table.column[key]`",
    "index": "take a tuple apart where it is bound: `for (i, j) in Set`",
}


def name(check: Checker, node: Name) -> Value:
    symbol = check.scope.resolve(node, VALUES)
    if symbol is None:
        return UNKNOWN
    value = symbol.value
    return value if value.shape == "whole" else _element(value, node)


def column(check: Checker, node: Column) -> Value:
    symbol = check.scope.resolve(node.table, ("table",))
    if symbol is None or symbol.value is UNKNOWN:
        return UNKNOWN
    if symbol.kind != "table":
        message = f"`{node.table.text}` is not a table, so it has no columns"
        hint = f"write `table.{node.header.text}[key]`, with the name of a table"
        return check.fail("wrong-kind", node.table, message, hint)
    return Value("whole", symbol.value.width, member(("",)))


def subscript(check: Checker, node: syntax.Subscript) -> Value:
    base = node.base
    symbol = check.scope.resolve(base, VALUES) if isinstance(base, Name) else None
    whole = symbol.value if symbol else UNKNOWN if isinstance(base, Name) else check.any(base)
    width = joined([check.data(index, SINGLE, "an index").width for index in node.indices])
    if whole is UNKNOWN:
        return whole
    if whole.item is None:
        assert symbol
        code = "wrong-kind" if symbol.kind in ("set", "table", "index") else "wrong-arity"
        hint = _NO_INDEX_HINTS.get(symbol.kind, "remove the brackets, or declare an index")
        return check.fail(code, node, f"{check.quote(base)} takes no index", hint)
    if differ(whole.width, width):
        count = count_of(whole.width, "index", "indices")
        message = f"{check.quote(base)} takes {count}, not {len(width or ())}"
        line = check.scope.line(symbol.name) if symbol else "of its table"
        hint = f"see the declaration {line}; a pair counts as two"
        return check.fail("wrong-arity", node, message, hint)
    return _element(whole.item, node)


def _element(value: Value, node: Expression) -> Value:
    """Return the value with `node` as its source, so that a message quotes this use of it."""
    if value.is_data:
        return value
    unknowns = value.variable and node, value.random and node, value.amount and node
    return Value("number", ONE, None, *unknowns, value.is_condition)
