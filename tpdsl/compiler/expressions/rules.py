"""Which rule compiles each type of expression on data."""

from tpdsl.compiler.expressions import aggregates, arithmetic, conditions, references
from tpdsl.compiler.expressions.chains import chains
from tpdsl.compiler.expressions.ordinals import ordinal
from tpdsl.compiler.expressions.points import piecewise_of_data
from tpdsl.compiler.expressions.scope import Evaluate, Rule, Scope
from tpdsl.compiler.expressions.terms import mean_of_data
from tpdsl.data.labelled.params import Reading
from tpdsl.language import syntax
from tpdsl.language.vocabulary import ORDINALS


def _chain(scope: Scope, node: syntax.Chain, reading: Reading) -> Evaluate:
    if syntax.is_logic(node):
        return conditions.logic(scope, node)
    if aggregates.is_set(scope, node):
        return aggregates.set_algebra(scope, node)
    return arithmetic.chain(scope, node)


def _call(scope: Scope, node: syntax.Call, reading: Reading) -> Evaluate:
    name = node.function.text
    if name in ORDINALS:
        return ordinal(scope, node, reading)
    if name == "chains":
        return chains(scope, node)
    if name == "piecewise":
        return piecewise_of_data(scope, node)
    return mean_of_data(scope, node) if name == "mean" else aggregates.call(scope, node, reading)


RULES: dict[type, Rule] = {
    syntax.Constant: references.constant,
    syntax.Name: references.name,
    syntax.Column: references.name,
    syntax.Subscript: references.subscript,
    syntax.Unary: arithmetic.unary,
    syntax.Power: arithmetic.power,
    syntax.Chain: _chain,
    syntax.Comparison: conditions.comparison,
    syntax.Conditional: conditions.conditional,
    syntax.Range: aggregates.number_range,
    syntax.Collection: aggregates.collection,
    syntax.Dictionary: aggregates.dictionary,
    syntax.Comprehension: aggregates.comprehension,
    syntax.Call: _call,
}
