"""A constraint that is a condition, and no linear row as it stands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.literals import Literals
from tpdsl.compiler.expressions.scope import Scope, Unknowns
from tpdsl.compiler.expressions.terms import sum_of
from tpdsl.compiler.statements.elements import Elements
from tpdsl.compiler.statements.sums import Comparisons
from tpdsl.data.labelled.labels import as_written
from tpdsl.language import syntax
from tpdsl.language.syntax import Chain, Comparison, Expression
from tpdsl.logic.conditions import all_of
from tpdsl.problem.logic.helpers import Origin, Ref
from tpdsl.support.text import Key

_OPPOSITES = {"<": ">=", ">": "<=", "!=": "=="}


class Rules(NamedTuple):
    """The literal that each element must make true, and what is said if it does not."""

    origin: Origin
    keys: Sequence[Key]
    literals: Sequence[Ref]
    fault: str

    def is_plainly_sound(self) -> bool:
        return False


class Switched(Comparisons):
    """A comparison that need hold only where its third side, a count of binaries, is 0.

    Most rules have this form. It needs no helper, and so grounds as fast as a plain row.
    """

    def __init__(self, elements: Elements, body: Comparison, guard: Expression) -> None:
        operands, signs = [*body.operands, guard], [*body.operators, "unless"]
        super().__init__(elements, Comparison(body.start, body.end, operands, signs))

    def is_plainly_sound(self) -> bool:
        return False


def condition_of(elements: Elements, body: Expression) -> Comparisons | Rules:
    """Ground a condition as the simplest that fits: a row, a switched row, or rules."""
    scope, place = elements.scope, (body.start, body.end)
    binaries: list[Expression] = []
    others: list[Comparison | None] = []
    for node, holds in _alternatives(body, True):
        if _is_binary(scope, node):
            binaries.append(node if holds else syntax.Unary(*place, "not", node))
        else:
            others.append(_closed(node, holds) if contents(scope, node) else None)
    count = Chain(*place, binaries, ["+"] * (len(binaries) - 1)) if binaries[1:] else None
    if not others:
        sides = [count or binaries[0], syntax.Constant(*place, 1)]
        return Comparisons(elements, Comparison(*place, sides, [">="]))
    if binaries and len(others) == 1 and others[0]:
        return Switched(elements, others[0], count or binaries[0])
    steps, test = scope.steps, Literals(scope, sum_of).compile(body)
    literals = elements.each(test, scope.steps - steps)
    return Rules(Origin(elements.name, elements.place), elements.keys(), literals, "does not hold")


def domains_of(scope: Scope, origin: Origin) -> Rules:
    """Return the rules that keep each `piecewise` of a statement between its first and last x."""
    literals = [all_of(scope.table, parts) for parts in scope.domains.values()]
    fault = "has a `piecewise` of an amount that is outside its xs"
    return Rules(origin, as_written(list(scope.domains)), literals, fault)


def _alternatives(node: Expression, holds: bool) -> Iterator[tuple[Expression, bool]]:
    """Split a condition into alternatives. Yield each with the truth value that satisfies it."""
    sign = node.operators[0] if isinstance(node, Chain) else ""
    if isinstance(node, syntax.Unary) and node.operator == "not":
        yield from _alternatives(node.operand, not holds)
    elif isinstance(node, Chain) and sign in (("or", "=>") if holds else ("and",)):
        for at, operand in enumerate(node.operands):
            yield from _alternatives(operand, holds and not (sign == "=>" and at == 0))
    else:
        yield node, holds


def _is_binary(scope: Scope, node: Expression) -> bool:
    """Return whether it names a variable, which the checker has then shown to be binary."""
    return isinstance(scope.symbol(getattr(node, "base", node)), Unknowns)


def _closed(node: Expression, holds: bool) -> Comparison | None:
    """Return the comparison, negated unless `holds`, if it then has one `<=`, `>=` or `==`."""
    if not isinstance(node, Comparison) or len(node.operators) > 1:
        return None
    sign = node.operators[0]
    if holds == (sign in _OPPOSITES):
        return None
    return Comparison(node.start, node.end, node.operands, [_OPPOSITES.get(sign, sign)])
