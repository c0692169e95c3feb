"""Ask that an expression be of some kind, and say so when it is not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tpdsl.language import syntax
from tpdsl.language.checker.scope import Kind, Scope
from tpdsl.language.checker.values import (
    NUMERIC,
    SHAPE_NAMES,
    UNKNOWN,
    Shape,
    Value,
    Width,
    count_of,
    differ,
)
from tpdsl.language.faults import Faults
from tpdsl.language.syntax import Collection, Column, Expression, Name, Node, Range

VALUES: tuple[Kind, ...] = ("param", "random", "var", "let", "index")
SETS: tuple[Kind, ...] = ("set", "table")
MEMBERS: tuple[Shape, ...] = ("set", "list")

WHOLE_HINT = "use an integer variable, as in `20 * pallets >= load` or `n == 2 * half`"
_CURVE_HINT = "a curve in a variable can be drawn with `piecewise(x, xs, ys)`"
_SET_HINT = 'write a set as `1..n`, `{"a", "b"}` or `{i for i in I if i > 1}`'
_HINTS: dict[Shape, str] = {
    "set": "loop over its members with `for i in Set`, or count them with `len(Set)`",
    "list": "a list fills a param that has an index: `param w[I] = [3, 2, 5]`",
    "dict": 'it fills a param that has an index: `param w[I] = {"a": 4}`',
    "tuple": "take it apart with `for (i, j) in Set`; write a decimal with a point: `1.5`",
    "generator": "put it in `sum(…)`, or in braces to make a set",
}

Rules = dict[type, Callable[["Checker", Any], Value]]


class Checker:
    """Each method returns what is known of the value, or UNKNOWN once a fault is reported."""

    def __init__(self, rules: Rules, scope: Scope, faults: Faults) -> None:
        self._rules = rules
        self.scope = scope
        self.faults = faults
        self.quote = faults.quote
        self.has_chances = False  # or expected shortages, so the objective need hold no random
        self._means: list[bool] = []  # for each function around this point, whether it is `mean`

    @contextmanager
    def expecting(self, is_mean: bool) -> Iterator[None]:
        """Mark this block as checking the arguments of `mean`, or else of a nonlinear function."""
        self._means.append(is_mean)
        try:
            yield
        finally:
            self._means.pop()

    @property
    def is_in_mean(self) -> bool:
        return self._means[-1:] == [True]

    @property
    def is_inside_extreme(self) -> bool:
        """Whether a nonlinear function stands between this point and a `mean`."""
        return True in self._means and not self.is_in_mean

    def any(self, node: Expression) -> Value:
        return self._rules[type(node)](self, node)

    def any_or_set(self, node: Expression) -> Value:
        """As `any`, but an unknown name is taken for a misspelt set."""
        if isinstance(node, Name) and not self.scope.knows(node.text):
            self.scope.resolve(node, SETS)
        return self.any(node)

    def need(self, node: Expression, shapes: tuple[Shape, ...], what: str) -> Value:
        value = self.any_or_set(node) if shapes[0] == "set" else self._rules[type(node)](self, node)
        return value if value.shape in shapes else self.misfit(node, value, what)

    def number(self, node: Expression) -> Value:
        return self.need(node, NUMERIC, "a number")

    def test(self, node: Expression) -> Value:
        """Check the condition after an `if`, which may hold only data."""
        value = self.need(node, NUMERIC, "a condition")
        hint = "multiply by the condition, as in `(x >= 5) * cost`, or write a rule with `=>`"
        return self.linear(node, value, "after `if`", hint)

    def data(self, node: Expression, shapes: tuple[Shape, ...], what: str) -> Value:
        """A value that must be known before solving."""
        return self.fixed(node, self.need(node, shapes, what), what)

    def is_a(self, node: Node, kind: str) -> str:
        """Return a clause such as "`x` is a variable", with "holds" if the name is a `let`."""
        name = getattr(node, "base", node)
        is_named = isinstance(name, Name) and self.scope.kind_of(name.text) == "let"
        return f"{self.quote(node)} {'holds' if is_named else 'is'} a {kind}"

    def fixed(self, node: Expression, value: Value, what: str) -> Value:
        element = value.item if value.shape == "whole" and value.item else value
        culprit = element.variable or element.random
        if culprit is None:
            return value
        culprit = culprit if element is value else node
        if element.variable:
            kind, hint = "variable", "variables belong in constraints and the objective"
        else:
            kind, hint = "random", "randoms belong in the objective, or in `prob(…)`"
        message = f"{self.is_a(culprit, kind)}, but {what} must be data"
        return self.fail("not-data", culprit, message, hint)

    def linear(self, node: Expression, value: Value, where: str, hint: str = "") -> Value:
        """Return `value` if it is data, or report it as not linear. `hint` is for a variable."""
        if culprit := value.variable or value.random:
            message = f"{self.quote(culprit)} stands {where}, which is not linear"
            if not value.variable:
                hint = "randoms can only be added, and multiplied by data or by variables"
            return self.fail("not-linear", node, message, hint or _CURVE_HINT)
        return value

    def same_width(self, node: Expression, width: Width, others: Width, hint: str = "") -> bool:
        if not differ(width, others):
            return True
        have, want = count_of(width, "part", "parts"), len(others or ())
        message = f"{self.quote(node)} has keys of {have}, where keys of {want} are needed"
        self.fail("wrong-arity", node, message, hint or "a pair and a single label never match")
        return False

    def misfit(self, node: Expression, value: Value, what: str) -> Value:
        if value is UNKNOWN:
            return value
        quoted = self.quote(node)
        if value.shape == "whole" and isinstance(node, Name | Column) and "set" not in what:
            count = count_of(value.width, "index", "indices")
            hint = f"name one element, as in {quoted[:-1]}[i]`, inside `for i in …` or `[i in …]`"
            return self.fail("wrong-arity", node, f"{quoted} needs {count} here", hint)
        hint = _HINTS.get(value.shape, f"put {what} here")
        if isinstance(node, Range):
            hint = "a range is a set already, so it needs no braces"
        elif isinstance(node, Collection) and node.kind == "set":
            hint = "a list takes square brackets; a range beside `-` takes round: `(1..n) - {3}`"
        message = f"{quoted} is {SHAPE_NAMES[value.shape]}, where {what} is needed"
        return self.fail("wrong-kind", node, message, hint if "set" not in what else _SET_HINT)

    def first_misfit(self, nodes: list[Expression], values: list[Value]) -> Value | None:
        """Report the first value that is no number, and return UNKNOWN. Return None if all are."""
        for node, value in zip(nodes, values, strict=True):
            if value.shape not in NUMERIC:
                return self.misfit(node, value, "a number")
        return None

    def fail(self, code: str, node: syntax.Node, message: str, hint: str) -> Value:
        self.faults.report(code, node, message, hint)
        return UNKNOWN
