"""Compiling a condition on variables to code that gives its literal in the table of helpers."""

from collections.abc import Callable
from itertools import pairwise

from tpdsl.compiler.expressions.budget import HELPER_STEPS
from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.loops import each_pass
from tpdsl.compiler.expressions.scope import Frame, Scope
from tpdsl.data.faults import show
from tpdsl.language import syntax
from tpdsl.language.syntax import Chain, Expression
from tpdsl.logic.conditions import all_of, any_of, comparison, equivalence
from tpdsl.problem.logic.helpers import FALSE, TRUE, Linear, Ref

Test = Callable[[Frame], Ref]
Sum = Callable[[Frame], Linear]


class Literals:
    """Compiles conditions. The given `sum_of` compiles the linear sums that they compare."""

    def __init__(self, scope: Scope, sum_of: Callable[[Scope, Expression], Sum]) -> None:
        self._scope, self._sum_of = scope, sum_of

    def compile(self, node: Expression) -> Test:
        scope, table = self._scope, self._scope.table
        if not contents(scope, node):
            return self._data(node)
        scope.steps += HELPER_STEPS
        match node:
            case syntax.Unary(operator="not"):
                operand = self.compile(node.operand)
                return lambda frame: ~operand(frame)
            case syntax.Comparison():
                return self._comparison(node)
            case Chain() if syntax.is_logic(node):
                return self._joined(node)
            case syntax.Call(arguments=[syntax.Comprehension() as loop]) if syntax.is_logic(node):
                items = each_pass(scope, loop, self.compile)
                join = all_of if node.function.text == "all" else any_of
                return lambda frame: join(table, list(items(frame)))
            case syntax.Conditional():
                test = scope.number(node.condition)
                then, otherwise = self.compile(node.then), self.compile(node.otherwise)
                return lambda frame: (then if test(frame) else otherwise)(frame)
        zero_or_one = self._sum_of(scope, node)
        return lambda frame: comparison(table, zero_or_one(frame), ">")

    def _data(self, node: Expression, *, is_joined: bool = False) -> Test:
        """Return code for a condition on data. It refuses a number, as in `x == 4 or 6`."""
        scope, value = self._scope, self._scope.number(node)
        is_bare = isinstance(node, syntax.Constant) and scope.text(node) not in ("true", "false")

        def test(frame: Frame) -> Ref:
            if (number := value(frame)) not in (0, 1) or (is_bare and is_joined):
                message = f"this is the number {show(number)}, where a condition is needed"
                hint = "compare it. `x == 4 or 6` is written `x == 4 or x == 6`"
                raise scope.refusal(node, "bad-condition", message, hint)
            return TRUE if number else FALSE

        return test

    def _joined(self, node: Chain) -> Test:
        """A part is not read once those before it decide, so data can guard a subscript."""
        scope, table, sign = self._scope, self._scope.table, node.operators[0]
        tests = [
            self.compile(part) if contents(scope, part) else self._data(part, is_joined=True)
            for part in node.operands
        ]
        if sign == "<=>":
            return lambda frame: equivalence(table, tests[0](frame), tests[1](frame))
        # `a and b` is `not (not a or not b)`, and `a => b` is `not a or b`.
        flips = [sign == "and" or (sign == "=>" and at == 0) for at in range(len(tests))]
        # A `piecewise` limits its amount, whatever the bounds say of the parts before it.
        has_points = any(syntax.is_call(part, "piecewise") for part in node.walk())
        may_stop = [not (has_points and contents(scope, part)) for part in node.operands]

        def joined(frame: Frame) -> Ref:
            parts = []
            for test, flip, stops in zip(tests, flips, may_stop, strict=True):
                parts.append(~test(frame) if flip else test(frame))
                if stops and parts[-1] == TRUE:
                    break
            return ~any_of(table, parts) if sign == "and" else any_of(table, parts)

        return joined

    def _comparison(self, node: syntax.Comparison) -> Test:
        scope, table, links = self._scope, self._scope.table, []
        for sign, (left, right) in zip(node.operators, pairwise(node.operands), strict=True):
            difference = Chain(node.start, node.end, [left, right], ["-"])
            links.append((self._sum_of(scope, difference), sign))
        return lambda frame: all_of(table, [comparison(table, e(frame), sign) for e, sign in links])
