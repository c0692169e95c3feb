"""The arguments of one `random`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

from tpdsl.compiler.statements.elements import Elements, are_modest
from tpdsl.compiler.statements.laws import moments_of
from tpdsl.data.faults import refusal, show
from tpdsl.data.labelled.nested import read_nested
from tpdsl.data.labelled.params import NUMBER_TYPES, Param
from tpdsl.data.labelled.shapes import Shape
from tpdsl.language import syntax
from tpdsl.language.syntax import Expression
from tpdsl.language.vocabulary import LAWS
from tpdsl.problem.tolerances import PLAIN_PIVOT
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError

_LARGEST_PLAIN_MATRIX = 40
_SPREADS = ("sd", "variance")


@dataclass(frozen=True, eq=False)
class Matrix:
    """The argument `cov` or `corr`."""

    role: str
    node: Expression
    param: Param


class Randoms:
    """`numbers` holds whichever of `mean`, `sd` and `variance` are given, or follow from a law.

    A `law` other than `normal` keeps its own `arguments` too.
    """

    def __init__(self, elements: Elements, call: syntax.Call) -> None:
        self.elements, self.law = elements, call.function.text
        self.numbers: dict[str, Sequence[float]] = {}
        self.matrix: Matrix | None = None
        self.samples: Expression | None = None
        self.repair = self.shrink = False
        self.periods = 1.0
        self._given: dict[str, tuple[Expression, Param]] = {}
        faults: list[Diagnostic] = []
        for keyword in call.keywords:
            try:
                with elements.scope.placing(keyword.value):
                    self._take(keyword.name.text, keyword.value)
            except InputError as error:
                faults += error.diagnostics
        if faults:
            raise InputError(*faults)
        self.arguments = self.numbers if self.law in LAWS else {}
        if self.arguments:
            self.numbers = moments_of(self.law, self.arguments, elements, self._place_of)
        self._given.clear()

    def _place_of(self, role: str, at: int) -> Place:
        node, param = self._given[role]
        return param.values.place(at) or self.elements.scope.place(node)

    def _take(self, role: str, node: Expression) -> None:
        elements, scope = self.elements, self.elements.scope
        if role == "repair":
            self.repair = bool(scope.evaluate(node, "number"))
        elif role == "shrink":
            self.shrink = bool(scope.evaluate(node, "number"))
        elif role == "periods":
            self.periods = scope.evaluate(node, "number")
            if not 0 < self.periods < math.inf:
                message = f"periods cannot be {show(self.periods)}"
                raise refusal("bad-periods", message, "give a number above 0, such as 252")
        elif role == "samples":
            scope.symbol(node.arguments[0] if isinstance(node, syntax.Call) else node)
            self.samples = node
        elif role in ("cov", "corr"):
            param = scope.whole_param(node) or read_nested(
                role, Shape(elements.index.axes * 2), elements.listed(node), scope.limits
            )
            self.matrix = Matrix(role, node, param)
        else:
            self._given[role] = node, elements.fill(node, role, "number")
            self.numbers[role] = self._finite(role, self._given[role][1])

    def _finite(self, role: str, param: Param) -> Sequence[float]:
        numbers = param.all("number")
        if math.isfinite(sum(numbers)) and (role not in _SPREADS or min(numbers, default=0) >= 0):
            return numbers
        least, most = min(numbers, default=0), max(numbers, default=0)
        if math.isinf(least) or math.isinf(most):
            value = least if math.isinf(least) else most
            code, fault, hint = "infinite-value", "infinite", "give a finite number"
        elif least < 0 and role in _SPREADS:
            value = next(number for number in numbers if number < 0)
            code, fault, hint = "negative-spread", f"negative: {show(value)}", "give 0 or more"
        else:
            return numbers
        at = numbers.index(value)
        message = f"the {role} of {self.elements.name_at(at)} is {fault}"
        raise refusal(code, message, hint, param.values.place(at))

    def is_plainly_sound(self) -> bool:
        index, scope, matrix = self.elements.index, self.elements.scope, self.matrix
        numbers = [*self.numbers.values(), [min(self.periods, 1e30) ** 4]]
        if self.samples or not all(are_modest(part, scope) for part in numbers):
            return False
        if not matrix:
            return True
        size, values = index.size, matrix.param.values.written
        return (
            size <= _LARGEST_PLAIN_MATRIX
            and matrix.param.index.axes == index.axes * 2
            and NUMBER_TYPES.issuperset(map(type, values))
            and are_modest(values, scope)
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
        if not pivot > PLAIN_PIVOT * abs(variance):
            return False
        factor.append([*own, math.sqrt(pivot)])
    return True
