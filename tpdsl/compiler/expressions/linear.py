"""Compiling linear expressions in variables and randoms to code that lists their terms."""

from array import array
from collections.abc import Callable

from tpdsl.compiler.expressions.budget import TERM_STEPS
from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.equality import named_set
from tpdsl.compiler.expressions.loops import Loop
from tpdsl.compiler.expressions.references import position
from tpdsl.compiler.expressions.scope import Frame, Let, Scope, Unknowns
from tpdsl.language import syntax
from tpdsl.language.syntax import Chain, Expression
from tpdsl.problem.logic.helpers import TRUE, Ref

NONE = -1
# Adds the terms of an expression, each times a scale, a column and a random (or NONE).
Emit = Callable[[Frame, float, int, int], None]
Term = tuple[float, int, int]  # its value, its column and its random


def ref_of(column: int) -> Ref:
    """Return a term's column as a reference, which is TRUE if the term has no column."""
    return TRUE if column == NONE else column


class LinearTerms:
    """Term k is `values[k]` times column `columns[k]` times random `randoms[k]`."""

    def __init__(self, scope: Scope) -> None:
        self.columns = array("q")
        self.randoms = array("q")
        self.values = array("d")
        self._scope = scope

    def compile(self, node: Expression) -> Emit:
        self._scope.steps += 1
        return self._with_unknowns(node) if contents(self._scope, node) else self._data(node)

    def listing(self, node: Expression) -> Callable[[Frame], list[Term]]:
        """Return code that gives the terms of `node`, and keeps none of them."""
        emit, columns, randoms, values = self.compile(node), self.columns, self.randoms, self.values

        def terms(frame: Frame) -> list[Term]:
            emit(frame, 1.0, NONE, NONE)
            found = list(zip(values, columns, randoms, strict=True))
            del values[:], columns[:], randoms[:]
            return found

        return terms

    def _with_unknowns(self, node: Expression) -> Emit:
        match node:
            case syntax.Unary():
                return self._sum([node.operand], [node.operator])
            case syntax.Conditional():
                return self._choice(node)
            case syntax.Call(arguments=[syntax.Comprehension() as loop]):
                return self._loop(loop)
            case Chain() if node.operators[0] in ("+", "-"):
                return self._sum(node.operands, ["+", *node.operators])
            case Chain():
                return self._product(node)
        symbol, locate = self._locate(node)
        return (
            self._let(symbol, locate) if isinstance(symbol, Let) else self._unknown(symbol, locate)
        )

    def _appenders(
        self,
    ) -> tuple[Callable[[int], None], Callable[[int], None], Callable[[float], None]]:
        self._scope.steps += TERM_STEPS
        return self.columns.append, self.randoms.append, self.values.append

    def _data(self, node: Expression) -> Emit:
        value = self._scope.number(node)
        add_column, add_random, add_value = self._appenders()

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            add_value(scale * value(frame))
            add_column(column)
            add_random(random)

        return emit

    def _locate(self, node: Expression) -> tuple[Unknowns | Let, Callable[[Frame], int]]:
        base = node.base if isinstance(node, syntax.Subscript) else node
        unknowns = self._scope.symbol(base)
        assert isinstance(unknowns, Unknowns | Let)
        if isinstance(node, syntax.Subscript):
            return unknowns, position(self._scope, node, unknowns.name, unknowns.index)
        return unknowns, lambda frame: 0

    def _let(self, let: Let, locate: Callable[[Frame], int]) -> Emit:
        self._scope.uses_lets = True
        spend = self._scope.budget.spend

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            at = locate(frame)
            own = slice(let.ends[at], let.ends[at + 1])
            values = let.values[own]
            spend(TERM_STEPS * len(values))
            self.values.extend(values if scale == 1 else [scale * value for value in values])
            self.columns.extend(let.columns[own] if column == NONE else [column] * len(values))
            self.randoms.extend(let.randoms[own] if random == NONE else [random] * len(values))

        return emit

    def _unknown(self, unknowns: Unknowns, locate: Callable[[Frame], int]) -> Emit:
        add_column, add_random, add_value = self._appenders()
        start = unknowns.start

        def emit_variable(frame: Frame, scale: float, column: int, random: int) -> None:
            add_column(start + locate(frame))
            add_random(random)
            add_value(scale)

        def emit_random(frame: Frame, scale: float, column: int, random: int) -> None:
            add_random(start + locate(frame))
            add_column(column)
            add_value(scale)

        return emit_variable if unknowns.kind == "var" else emit_random

    def _sum(self, operands: list[Expression], signs: list[str]) -> Emit:
        parts = [
            (self.compile(o), -1.0 if s == "-" else 1.0)
            for o, s in zip(operands, signs, strict=True)
        ]

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            for part, sign in parts:
                part(frame, sign * scale, column, random)

        return emit

    def _choice(self, node: syntax.Conditional) -> Emit:
        test = self._scope.number(node.condition)
        then, otherwise = self.compile(node.then), self.compile(node.otherwise)

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            (then if test(frame) else otherwise)(frame, scale, column, random)

        return emit

    def _loop(self, node: syntax.Comprehension) -> Emit:
        scope = self._scope
        if whole := self._whole_product(node):
            return whole
        with scope.nested():
            loop = Loop(scope, node.bindings)
            steps = scope.steps
            item = self.compile(node.item)
            run = loop.runner(scope.steps - steps)

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            for _ in run(frame):
                item(frame, scale, column, random)

        return emit

    def _whole_product(self, node: syntax.Comprehension) -> Emit | None:
        """`sum(cost[i] * x[i] for i in Set)` at once, where both are indexed by just that set."""
        scope, (binding, *others), item = self._scope, node.bindings, node.item
        is_product = isinstance(item, Chain) and set(item.operators) == {"*"}
        factors = item.operands if is_product and isinstance(item, Chain) else [item]
        members = named_set(scope, binding.source)
        is_whole = isinstance(binding.source, syntax.Name) and not binding.conditions
        if others or members is None or not is_whole:
            return None
        names = [name.text for name in binding.names]
        starts: dict[str, int] = {}
        for factor in factors:
            if not isinstance(factor, syntax.Subscript) or len(names) not in (1, members.arity):
                return None
            unknowns = scope.symbol(factor.base)
            is_aligned = isinstance(unknowns, Unknowns) and unknowns.index.axes == (members,)
            indices = [
                index.text if isinstance(index, syntax.Name) else "" for index in factor.indices
            ]
            if not (isinstance(unknowns, Unknowns) and is_aligned and indices == names):
                return None
            if unknowns.kind in starts:
                return None
            starts[unknowns.kind] = unknowns.start
        count = len(members)

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            scope.budget.spend(TERM_STEPS * count)
            self.values.extend(array("d", [scale]) * count)
            for kind, numbers, outer in (
                ("var", self.columns, column),
                ("random", self.randoms, random),
            ):
                start = starts.get(kind)
                numbers.fromlist(
                    [outer] * count if start is None else [*range(start, start + count)]
                )

        return emit

    def _product(self, node: Chain) -> Emit:
        factors: list[Expression] = []
        data: list[tuple[str, Expression]] = []
        for sign, operand in zip(["*", *node.operators], node.operands, strict=True):
            if contents(self._scope, operand):
                factors.append(operand)
            else:
                data.append((sign, operand))
        inner = self._factors(factors)
        if not data:
            return inner
        if data[0][0] != "*":
            data.insert(0, ("*", syntax.Constant(node.start, node.end, 1)))
        signs, operands = map(list, zip(*data, strict=True))
        chain = Chain(node.start, node.end, operands, signs[1:]) if signs[1:] else operands[0]
        coefficient = self._scope.number(chain)

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            inner(frame, scale * coefficient(frame), column, random)

        return emit

    def _factors(self, factors: list[Expression]) -> Emit:
        """At most one is in the variables, and at most one in the randoms."""
        if len(factors) == 1:
            return self.compile(factors[0])
        scope, (left, right) = self._scope, factors
        steps = scope.steps
        second = self.compile(right)
        steps = scope.steps - steps
        if isinstance(unknowns := scope.symbol(getattr(left, "base", left)), Unknowns):
            start, locate = unknowns.start, self._locate(left)[1]
            if unknowns.kind == "var":
                return lambda frame, scale, _, random: second(
                    frame, scale, start + locate(frame), random
                )
            return lambda frame, scale, column, _: second(
                frame, scale, column, start + locate(frame)
            )
        own = type(self)(scope)
        first = own.compile(left)

        def emit(frame: Frame, scale: float, column: int, random: int) -> None:
            first(frame, scale, column, random)
            scope.budget.spend(steps * len(own.values))
            for term in zip(own.values, own.columns, own.randoms, strict=True):
                second(frame, *term)
            del own.values[:], own.columns[:], own.randoms[:]

        return emit
