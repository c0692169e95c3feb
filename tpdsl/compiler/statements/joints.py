"""The terms of the parts of one joint chance constraint."""

from array import array
from collections.abc import Callable
from itertools import pairwise

from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.expressions.loops import each_pass
from tpdsl.compiler.expressions.scope import Frame
from tpdsl.compiler.expressions.terms import Terms
from tpdsl.compiler.statements.chances import event_and_level, levels_of
from tpdsl.compiler.statements.elements import Elements
from tpdsl.compiler.statements.sums import Sums
from tpdsl.language import syntax


class JointChances(Sums):
    """Each part is a lesser side less a greater one. `owners` has the element of each part."""

    def __init__(self, elements: Elements, body: syntax.Comparison) -> None:
        scope, (self.body, level) = elements.scope, event_and_level(body)
        self.elements, self.terms = elements, Terms(scope)
        self.ends, self.owners = array("q", [0]), array("q")
        steps = scope.steps
        add_parts, frame = self._compile(self.body), scope.frame()
        with elements.naming(frame):
            for element, _ in enumerate(elements.loop.runner(scope.steps - steps)(frame)):
                add_parts(frame)
                if len(self.ends) - 1 == len(self.owners):  # `all` of nothing holds, as 0 <= 0 does
                    self.ends.append(len(self.terms.values))
                self.owners.extend([element] * (len(self.ends) - 1 - len(self.owners)))
        self.levels = levels_of(elements, level)

    def is_plainly_sound(self) -> bool:
        return False

    def _compile(self, node: syntax.Expression) -> Callable[[Frame], object]:
        if isinstance(node, syntax.Chain):
            operands = list(map(self._compile, node.operands))
            return lambda frame: [operand(frame) for operand in operands]
        if isinstance(node, syntax.Call):
            assert isinstance(node.arguments[0], syntax.Comprehension)
            passes = each_pass(self.elements.scope, node.arguments[0], self._compile)
            return lambda frame: list(passes(frame))
        assert isinstance(node, syntax.Comparison)
        sides, sign = list(map(self.terms.compile, node.operands)), node.operators[0]

        def add_parts(frame: Frame) -> None:
            for lesser, greater in pairwise(sides if sign == "<=" else sides[::-1]):
                lesser(frame, 1.0, NONE, NONE)
                greater(frame, -1.0, NONE, NONE)
                self.ends.append(len(self.terms.values))

        return add_parts
