"""The terms of the objective."""

from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.expressions.scope import Scope
from tpdsl.compiler.expressions.terms import Terms
from tpdsl.compiler.statements.elements import are_modest
from tpdsl.language import syntax
from tpdsl.logic.functions import in_whole_helpers
from tpdsl.problem.logic.helpers import FIRST, Grain, Linear


class CostTerms:
    """The terms of the cost to minimise."""

    def __init__(self, scope: Scope, node: syntax.Objective) -> None:
        self.scope = scope
        self.node = node
        self.origin = scope.table.origin
        self.terms = Terms(scope)
        steps = scope.steps
        emit = self.terms.compile(node.value)
        scope.budget.spend(scope.steps - steps)
        emit(scope.frame(), 1.0 if node.sense == "minimize" else -1.0, NONE, NONE)
        if scope.table.helpers:
            self._make_risk_whole()

    def _make_risk_whole(self) -> None:
        """Rewrite each random times a discrete helper as that random times integer helpers.

        The helper's own column would be real, and a risky real column makes the frontier a curve.
        """
        terms, table = self.terms, self.scope.table
        for at, (ref, random) in enumerate(list(zip(terms.columns, terms.randoms, strict=True))):
            if ref >= FIRST and random != NONE and table.facts_of(ref).grain is Grain.DISCRETE:
                value, terms.values[at], terms.columns[at] = terms.values[at], 0.0, NONE
                for part, weight in in_whole_helpers(table, Linear(((ref, 1.0),))).parts(value):
                    terms.add(part, random, weight)

    def is_plainly_sound(self) -> bool:
        return are_modest(self.terms.values, self.scope)
