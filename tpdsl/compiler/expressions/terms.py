"""Compiling what is not linear: conditions, `abs`, `min`, `max`, `piecewise`, products and `mean`.

Each becomes a sum of helpers. Until the helpers are numbered, a term's column is their literal.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial

from tpdsl.compiler.expressions.arithmetic import of_nothing, too_large
from tpdsl.compiler.expressions.budget import HELPER_STEPS
from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.linear import NONE, Emit, LinearTerms, Term, ref_of
from tpdsl.compiler.expressions.literals import Literals, Sum
from tpdsl.compiler.expressions.loops import each_pass
from tpdsl.compiler.expressions.points import points_of
from tpdsl.compiler.expressions.scope import RANDOMS, VARIABLES, Evaluate, Frame, Scope
from tpdsl.compiler.expressions.shortages import expected_extreme
from tpdsl.data.faults import show
from tpdsl.data.labelled.labels import parts_of
from tpdsl.language import syntax
from tpdsl.language.syntax import Call, Expression
from tpdsl.logic.functions import absolute, largest, least, piecewise, product
from tpdsl.problem.logic.helpers import FALSE, TRUE, Linear, Ref, total


class Terms(LinearTerms):
    """The terms of any expression."""

    def add(self, ref: Ref, random: int, value: float) -> None:
        """Add a term in a reference or a literal. The opposite of a variable is 1 less it."""
        if ref < 0 and ~ref <= TRUE:
            if ref != FALSE:
                self.add(TRUE, random, value)
                self.add(~ref, random, -value)
            return
        self.columns.append(NONE if ref == TRUE else ref)
        self.randoms.append(random)
        self.values.append(value)

    def _with_unknowns(self, node: Expression) -> Emit:
        scope = self._scope
        match node:
            case syntax.Unary(
                operator="not", operand=syntax.Name() | syntax.Subscript() as operand
            ):
                one = syntax.Constant(node.start, node.end, 1)
                return self._sum([one, operand], ["+", "-"])
        if syntax.is_logic(node):
            test = Literals(scope, sum_of).compile(node)
            return lambda frame, scale, _, random: self.add(test(frame), random, scale)
        if not isinstance(node, Call) or node.function.text == "sum":
            return super()._with_unknowns(node)
        if node.function.text == "mean":
            return self._mean(node.arguments[0])
        function = _function(scope, node)

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            for ref, value in function(frame).parts():
                if value:
                    self.add(ref_of(column) if ref == TRUE else ref, random, scale * value)

        return emit

    def _mean(self, node: Expression) -> Emit:
        terms, mean_of = Terms(self._scope).listing(node), self._scope.randoms.mean

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            for value, own, inner in terms(frame):
                self.add(
                    ref_of(own), random, scale * value * (1 if inner == NONE else mean_of(inner))
                )

        return emit

    def _factors(self, factors: list[Expression]) -> Emit:
        scope = self._scope
        if sum(contents(scope, factor) & VARIABLES for factor in factors) < 2:
            return super()._factors(factors)
        listings, table = [Terms(scope).listing(factor) for factor in factors], scope.table

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            products = [(scale, TRUE, random)]
            for terms in (listing(frame) for listing in listings):
                scope.budget.spend(HELPER_STEPS * len(products) * len(terms))
                products = [
                    (value * factor, product(table, ref, ref_of(own)), max(outer, inner))
                    for value, ref, outer in products
                    for factor, own, inner in terms
                    if value and factor and ref != FALSE
                ]
            for value, ref, own_random in products:
                self.add(ref, own_random, value)

        return emit


def sum_of(scope: Scope, node: Expression) -> Sum:
    """Compile an expression without randoms. If its constant is infinite, it has no other term."""
    terms = Terms(scope).listing(node)
    scope.steps += HELPER_STEPS

    def linear(frame: Frame) -> Linear:
        found = Linear.of((ref_of(column), value) for value, column, _ in terms(frame))
        _check(scope, node, [value for _, value in found.terms])
        if math.isinf(found.constant):
            return Linear((), found.constant)
        _check(scope, node, [found.constant])
        return found

    return linear


def _check(scope: Scope, node: Expression, numbers: Iterable[float]) -> None:
    for number in numbers:
        if not math.isfinite(number):
            hint = "`inf` can only stand for a bound that is absent"
            raise scope.refusal(node, "infinite-value", "this holds an infinite number", hint)
        if abs(number) > scope.limits.number:
            raise too_large(scope, node)


def _function(scope: Scope, node: Call) -> Sum:
    name, table, first = node.function.text, scope.table, node.arguments[0]
    if name == "piecewise":
        return _piecewise(scope, node)
    if contents(scope, node) & RANDOMS:
        return expected_extreme(
            scope, node, lambda part: Terms(scope).listing(part), partial(_check, scope, node)
        )
    if isinstance(first, syntax.Comprehension):
        items = each_pass(scope, first, lambda item: sum_of(scope, item))
    else:
        parts = [sum_of(scope, argument) for argument in node.arguments]

        def items(frame: Frame) -> Iterable[Linear]:
            return (part(frame) for part in parts)

    def extreme(frame: Frame) -> Linear:
        if not (sums := list(items(frame))):
            raise of_nothing(scope, node)
        if name == "abs":
            return absolute(table, sums[0])
        return (largest if name == "max" else least)(table, sums)

    return extreme


def _piecewise(scope: Scope, node: Call) -> Sum:
    amount, points = sum_of(scope, node.arguments[0]), points_of(scope, node)
    has_warned = False

    def function(frame: Frame) -> Linear:
        nonlocal has_warned
        linear, own = amount(frame), points(frame)
        _check(scope, node, [linear.constant])
        scope.budget.spend(HELPER_STEPS * len(own))
        value, is_within = piecewise(scope.table, linear, own)
        if own[0][0] > 0 and scope.table.ends(linear)[0] == 0 and not has_warned:
            has_warned = True
            message = f"this `piecewise` keeps its amount at {show(own[0][0])} or more, and so "
            message += "rules out 0, even where it is multiplied by 0 or its rule does not apply"
            hint = "to allow 0, add a point there and a rule such as `x == 0 or x >= 50`. If 0 is "
            hint += "ruled out anyway, declare that bound"
            scope.context.warn("bad-points", message, hint, scope.place(node))
        if is_within != TRUE:
            key = parts_of(tuple(frame[slot] for slot in scope.index_slots))
            scope.domains.setdefault(key, []).append(is_within)
        return value

    return function


def mean_of_data(scope: Scope, node: Call) -> Evaluate:
    """Compile `mean(e)` where e has no variable."""

    def build() -> Evaluate:
        terms = Terms(scope).listing(node.arguments[0])

        def expected(term: Term) -> float:
            return term[0] * (1 if term[2] == NONE else scope.randoms.mean(term[2]))

        def mean(frame: Frame) -> float:
            value = total(list(map(expected, terms(frame))))
            _check(scope, node, [value])
            return value

        return mean

    return scope.reusing(build)
