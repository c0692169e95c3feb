"""The syntax tree. Every node knows its stretch of the text, as character offsets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeGuard


@dataclass(eq=False, slots=True)
class Node:
    start: int
    end: int

    def children(self) -> list[Node]:
        found: list[Node] = []
        fields: tuple[str, ...] = self.__match_args__
        for field in fields[2:]:
            value = getattr(self, field)
            for part in value if isinstance(value, list) else (value,):
                if isinstance(part, Node):
                    found.append(part)
                elif isinstance(part, tuple):
                    found += part
        return found

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order of the text."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.children())


class Expression(Node):
    __slots__ = ()


@dataclass(eq=False, slots=True)
class Constant(Expression):
    """A number, a string, `true`, `false` or `inf`."""

    value: bool | int | float | str


@dataclass(eq=False, slots=True)
class Name(Expression):
    text: str


@dataclass(eq=False, slots=True)
class Column(Expression):
    """`t.cost` or `t."travel time"`."""

    table: Name
    header: Name


@dataclass(eq=False, slots=True)
class Subscript(Expression):
    base: Expression
    indices: list[Expression]


@dataclass(eq=False, slots=True)
class Unary(Expression):
    operator: Literal["-", "+", "not"]
    operand: Expression


@dataclass(eq=False, slots=True)
class Chain(Expression):
    """Operands of one precedence, read left to right, and flat so that long sums do not nest.

    The levels are `+ -`, `* / %`, `|`, `&`, `and`, `or`, and `=> <=>`.
    """

    operands: list[Expression]
    operators: list[str]


@dataclass(eq=False, slots=True)
class Power(Expression):
    base: Expression
    exponent: Expression


@dataclass(eq=False, slots=True)
class Comparison(Expression):
    """`a <= b`, or a chain of `< <= > >= == != in` and `not in`."""

    operands: list[Expression]
    operators: list[str]


@dataclass(eq=False, slots=True)
class Range(Expression):
    low: Expression
    high: Expression


@dataclass(eq=False, slots=True)
class Conditional(Expression):
    then: Expression
    condition: Expression
    otherwise: Expression


@dataclass(eq=False, slots=True)
class Collection(Expression):
    """`(a, b)`, `[a, b]` or `{a, b}`. An empty `{}` is a set."""

    kind: Literal["tuple", "list", "set"]
    items: list[Expression]


@dataclass(eq=False, slots=True)
class Dictionary(Expression):
    entries: list[tuple[Expression, Expression]]


@dataclass(eq=False, slots=True)
class Binding(Node):
    """`Set`, `i in Set` or `(i, j) in Set`, with the `if` conditions that follow it."""

    names: list[Name]
    source: Expression
    conditions: list[Expression]


@dataclass(eq=False, slots=True)
class Comprehension(Expression):
    """`item for … if …`: in braces, in square brackets, or bare as the argument of a call."""

    kind: Literal["set", "list", "generator"]
    item: Expression
    bindings: list[Binding]


@dataclass(eq=False, slots=True)
class Keyword(Node):
    name: Name
    value: Expression


@dataclass(eq=False, slots=True)
class Call(Expression):
    function: Name
    arguments: list[Expression]
    keywords: list[Keyword]


@dataclass(eq=False, slots=True)
class DataFile(Node):
    """`from "book.xlsx" (sheet = "Costs")`."""

    path: Constant
    options: list[Keyword]


class Statement(Node):
    __slots__ = ()


@dataclass(eq=False, slots=True)
class Declaration(Statement):
    name: Name


@dataclass(eq=False, slots=True)
class SetDeclaration(Declaration):
    value: Expression | None


@dataclass(eq=False, slots=True)
class TableDeclaration(Declaration):
    keys: list[Name]
    file: DataFile | None


@dataclass(eq=False, slots=True)
class IndexedDeclaration(Declaration):
    index: list[Binding]


@dataclass(eq=False, slots=True)
class ParamDeclaration(IndexedDeclaration):
    value: Expression | None
    file: DataFile | None


@dataclass(eq=False, slots=True)
class RandomDeclaration(IndexedDeclaration):
    distribution: Call


@dataclass(eq=False, slots=True)
class VarDeclaration(IndexedDeclaration):
    domain: Literal["binary", "integer", "real"]
    bounds: Range | None


@dataclass(eq=False, slots=True)
class LetDeclaration(IndexedDeclaration):
    body: Expression


@dataclass(eq=False, slots=True)
class ConstraintDeclaration(IndexedDeclaration):
    """The body is a condition, a Comparison of `prob` or `sd`, or a Call of a graph."""

    body: Expression


@dataclass(eq=False, slots=True)
class OutputDeclaration(IndexedDeclaration):
    body: Expression


@dataclass(eq=False, slots=True)
class Objective(Statement):
    sense: Literal["minimize", "maximize"]
    value: Expression


def is_call(node: Node, *functions: str) -> TypeGuard[Call]:
    return isinstance(node, Call) and node.function.text in functions


def is_prob(node: Expression) -> TypeGuard[Call]:
    return is_call(node, "prob")


def is_logic(node: Node) -> bool:
    """Say whether it is a comparison, or joins conditions, so that its value is 1 or 0."""
    if isinstance(node, Chain):
        return node.operators[0] in ("and", "or", "=>", "<=>")
    if isinstance(node, Unary):
        return node.operator == "not"
    return isinstance(node, Comparison) or is_call(node, "all", "any")


def is_row(node: Expression) -> TypeGuard[Comparison]:
    """Say whether it has the form of a linear row, with one side or two."""
    forms = ["<="], [">="], ["=="], ["<=", "<="], [">=", ">="]
    return isinstance(node, Comparison) and node.operators in forms
