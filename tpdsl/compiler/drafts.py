"""Variables, randoms, constraints and the objective as plain lists, before NumPy is needed.

A draft that `is_plainly_sound` cannot fail to be assembled, so checking a model may stop here.
"""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

from tpdsl.compiler.fillings import Elements
from tpdsl.compiler.linear import NONE, Terms
from tpdsl.compiler.scope import Scope
from tpdsl.data.faults import refusal, show
from tpdsl.data.nested import read_nested
from tpdsl.data.params import NUMBER_TYPES, Param
from tpdsl.data.shapes import Shape
from tpdsl.diagnostics import Diagnostic
from tpdsl.errors import InputError
from tpdsl.language import syntax
from tpdsl.language.syntax import Expression

_LARGEST_PLAIN_MATRIX = 40


def _are_modest(numbers: Sequence[float], scope: Scope) -> bool:
    """Whether no sum of products of such numbers can pass the limit. NaN is not modest."""
    return bool(sum(map(abs, numbers)) <= scope.limits.number**0.4)


class Variables:
    def __init__(self, elements: Elements, node: syntax.VarDeclaration) -> None:
        self.elements = elements
        self.is_integer = node.domain != "real"
        low, high = (0, 1) if node.domain == "binary" else (-math.inf, math.inf)
        self.lower: Sequence[float] = [low] * elements.index.size
        self.upper: Sequence[float] = [high] * elements.index.size
        if node.bounds:
            self.lower = self._bound(node.bounds.low, math.inf)
            self.upper = self._bound(node.bounds.high, -math.inf)

    def _bound(self, node: Expression, impossible: float) -> Sequence[float]:
        elements = self.elements
        values = elements.fill(node, elements.name, "number").all("number")
        if impossible in values:
            element = elements.name_at(values.index(impossible))
            message = f"no value of {element} can meet the bound {impossible}"
            hint = "a lower bound may be `-inf`, and an upper bound `inf`"
            raise elements.scope.refusal(node, "infinite-value", message, hint)
        return values

    def is_plainly_sound(self) -> bool:
        return not self.is_integer or (-math.inf not in self.lower and math.inf not in self.upper)


@dataclass(frozen=True, eq=False)
class Matrix:
    """The argument `cov` or `corr`."""

    role: str
    node: Expression
    param: Param


class Randoms:
    """`numbers` holds whichever of `mean`, `sd` and `variance` are given."""

    def __init__(self, elements: Elements, call: syntax.Call) -> None:
        self.elements = elements
        self.numbers: dict[str, Sequence[float]] = {}
        self.matrix: Matrix | None = None
        self.samples: Expression | None = None
        self.repair = False
        faults: list[Diagnostic] = []
        for keyword in call.keywords:
            try:
                with elements.scope.placing(keyword.value):
                    self._take(keyword.name.text, keyword.value)
            except InputError as error:
                faults += error.diagnostics
        if faults:
            raise InputError(*faults)

    def _take(self, role: str, node: Expression) -> None:
        elements, scope = self.elements, self.elements.scope
        if role == "repair":
            self.repair = bool(scope.evaluate(node, "number"))
        elif role == "samples":
            scope.symbol(node.arguments[0] if isinstance(node, syntax.Call) else node)
            self.samples = node
        elif role in ("cov", "corr"):
            param = scope.whole_param(node) or read_nested(
                role, Shape(elements.index.axes * 2), elements.listed(node), scope.limits
            )
            self.matrix = Matrix(role, node, param)
        else:
            self.numbers[role] = self._finite(role, elements.fill(node, role, "number"))

    def _finite(self, role: str, param: Param) -> Sequence[float]:
        numbers = param.all("number")
        least, most = min(numbers, default=0), max(numbers, default=0)
        if math.isinf(least) or math.isinf(most):
            value = least if math.isinf(least) else most
            code, fault, hint = "infinite-value", "infinite", "give a finite number"
        elif least < 0 and role != "mean":
            value = next(number for number in numbers if number < 0)
            code, fault, hint = "negative-spread", f"negative: {show(value)}", "give 0 or more"
        else:
            return numbers
        at = numbers.index(value)
        message = f"the {role} of {self.elements.name_at(at)} is {fault}"
        raise refusal(code, message, hint, param.values.place(at))

    def is_plainly_sound(self) -> bool:
        index, scope, matrix = self.elements.index, self.elements.scope, self.matrix
        if self.samples or not all(_are_modest(part, scope) for part in self.numbers.values()):
            return False
        if not matrix:
            return True
        size, values = index.size, matrix.param.values.written
        return (
            size <= _LARGEST_PLAIN_MATRIX
            and matrix.param.index.axes == index.axes * 2
            and NUMBER_TYPES.issuperset(map(type, values))
            and _are_modest(values, scope)
            and (matrix.role == "cov" or set(values[:: size + 1]) == {1})
            and _is_positive_definite(values, size)
        )


def _is_positive_definite(values: Sequence[float], size: int) -> bool:
    """Whether a symmetric matrix, given row by row, has a Cholesky factor with room to spare."""
    factor: list[list[float]] = []
    for row in range(size):
        own: list[float] = []
        for column, other in enumerate(factor):
            if values[row * size + column] != values[column * size + row]:
                return False
            own.append((values[row * size + column] - sum(map(mul, own, other))) / other[column])
        variance = values[row * size + row]
        pivot = variance - sum(map(mul, own, own))
        if not pivot > 1e-9 * abs(variance):
            return False
        factor.append([*own, math.sqrt(pivot)])
    return True


class Comparisons:
    """The terms of each side of each element in turn. `ends` are where the sides end."""

    def __init__(self, elements: Elements, body: syntax.Comparison) -> None:
        scope = elements.scope
        self.elements = elements
        self.body = body
        self.terms = Terms(scope)
        self.ends = array("q", [0])
        steps = scope.steps
        emitters = list(map(self.terms.compile, body.operands))
        frame, values, add_end = scope.frame(), self.terms.values, self.ends.append
        with elements.naming(frame):
            for _ in elements.loop.runner(scope.steps - steps)(frame):
                for emit in emitters:
                    emit(frame, 1.0, NONE, NONE)
                    add_end(len(values))

    def is_plainly_sound(self) -> bool:
        return _are_modest(self.terms.values, self.elements.scope)


class Goal:
    """The terms of the cost to minimise."""

    def __init__(self, scope: Scope, node: syntax.Objective) -> None:
        self.scope = scope
        self.node = node
        self.terms = Terms(scope)
        steps = scope.steps
        emit = self.terms.compile(node.value)
        scope.budget.spend(scope.steps - steps)
        emit(scope.frame(), 1.0 if node.sense == "minimize" else -1.0, NONE, NONE)

    def is_plainly_sound(self) -> bool:
        return _are_modest(self.terms.values, self.scope)
