"""The terms of one linear `constraint`, or of one `output`."""

from array import array
from collections.abc import Sequence

from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.expressions.terms import Terms
from tpdsl.compiler.statements.elements import Elements, are_modest
from tpdsl.language import syntax


class Sums:
    """The terms of each expression of each element in turn. `ends` are where each ends."""

    def __init__(self, elements: Elements, expressions: Sequence[syntax.Expression]) -> None:
        scope = elements.scope
        self.elements = elements
        self.terms = Terms(scope)
        self.ends = array("q", [0])
        steps = scope.steps
        emitters = list(map(self.terms.compile, expressions))
        frame, values, add_end = scope.frame(), self.terms.values, self.ends.append
        with elements.naming(frame):
            for _ in elements.loop.runner(scope.steps - steps)(frame):
                for emit in emitters:
                    emit(frame, 1.0, NONE, NONE)
                    add_end(len(values))

    def is_plainly_sound(self) -> bool:
        return are_modest(self.terms.values, self.elements.scope)


class Comparisons(Sums):
    def __init__(self, elements: Elements, body: syntax.Comparison) -> None:
        super().__init__(elements, body.operands)
        self.body = body


class OutputTerms(Sums):
    def __init__(self, elements: Elements, body: syntax.Expression) -> None:
        super().__init__(elements, [body])
        self.body = body
