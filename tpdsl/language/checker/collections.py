"""Tuples, sets, lists, and the loops that build them or index a declaration."""

from tpdsl.language import syntax
from tpdsl.language.checker.demands import MEMBERS, Checker
from tpdsl.language.checker.scope import Symbol
from tpdsl.language.checker.values import (
    SINGLE,
    UNKNOWN,
    Value,
    Width,
    count_of,
    differ,
    either,
    joined,
    member,
)
from tpdsl.language.syntax import Binding, Comparison, Expression


def collection(check: Checker, node: syntax.Collection) -> Value:
    if node.kind == "list":
        return _list(check, [_entry(check, item) for item in node.items])
    items = [check.data(item, SINGLE, "a label") for item in node.items]
    if UNKNOWN in items:
        return UNKNOWN
    if node.kind == "tuple":
        width = joined([item.width for item in items])
        return Value("tuple", width) if len(items) > 1 else items[0]
    for item, value in zip(node.items, items, strict=True):
        if not check.same_width(item, value.width, items[0].width):
            return UNKNOWN
    return Value("set", items[0].width if items else None)


def dictionary(check: Checker, node: syntax.Dictionary) -> Value:
    if isinstance(node.entries[0][0], Comparison):
        check.scope.overlook(node)
        hint = "a filtered set reads `{i for i in I if i > 1}`"
        return check.fail("foreign-syntax", node, f"{check.quote(node)} cannot be used here", hint)
    for key, _ in node.entries:
        check.data(key, SINGLE, "a label")
    return Value("dict", None, either([_entry(check, value) for _, value in node.entries]))


def comprehension(check: Checker, node: syntax.Comprehension) -> Value:
    with check.scope.loop(node):
        bind(check, node.bindings)
        if node.kind == "generator":
            return Value("generator", None, check.need(node.item, SINGLE, "a number"))
        if node.kind == "list":
            return _list(check, [_entry(check, node.item)])
        item = check.data(node.item, SINGLE, "a label")
        return item if item is UNKNOWN else Value("set", item.width)


def bind(check: Checker, bindings: list[Binding]) -> Width:
    """Bring the names into the current loop's scope, and return the width of all its keys."""
    return joined([_binding(check, binding) for binding in bindings])


def _binding(check: Checker, binding: Binding) -> Width:
    source, names = binding.source, binding.names
    if syntax.is_logic(source):
        message = f"{check.quote(source)} is a condition, where a set is needed"
        check.fail("wrong-kind", source, message, "a filter starts with `if`: `i in I if i > 1`")
        check.scope.overlook(source)
        width = None
    else:
        width = check.need(source, MEMBERS, "a set").width
    parts: Width = ("",) * len(names)
    if len(names) > 1:
        if differ(width, parts):
            have = count_of(width, "part", "parts")
            message = f"members of {check.quote(source)} have {have}, not {len(names)}"
            check.fail("wrong-arity", binding, message, "give one name, or one for each part")
            width = parts = None
        else:
            width = parts
    firsts = {name.text: name for name in reversed(names)}
    for name in names:
        if name.text != "_" and firsts[name.text] is not name:
            hint = "use two names and a filter: `(i, j) in Set if i == j`"
            check.fail("duplicate-name", name, f"`{name.text}` is bound twice", hint)
            continue
        value = member(width if len(names) == 1 else parts and parts[:1])
        check.scope.bind(Symbol("index", name, binding, value))
    for condition in binding.conditions:
        check.test(condition)
    return width


def _entry(check: Checker, node: Expression) -> Value:
    value = check.any(node)
    if value.shape not in (*SINGLE, "list", "dict"):
        return check.misfit(node, value, "a single value")
    return check.fixed(node, value, "an entry of a list")


def _list(check: Checker, items: list[Value]) -> Value:
    item = either(items)
    return Value("list", item.width if item.shape in SINGLE else None, item)
