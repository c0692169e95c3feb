"""Whether an expression holds variables or randoms, or is data."""

from tpdsl.compiler.expressions.scope import RANDOMS, VARIABLES, Let, Scope, Unknowns
from tpdsl.language import syntax

_TRANSPARENT = ("sum", "min", "max", "abs", "all", "any", "piecewise", "mean")


def contents(scope: Scope, node: syntax.Expression, hidden: frozenset[str] = frozenset()) -> int:
    """Return VARIABLES, RANDOMS, their sum, or 0 for data. `hidden` are names bound around it."""
    match node:
        case syntax.Name():
            symbol = None if node.text in hidden else scope.symbol(node)
            return symbol.contents if isinstance(symbol, Unknowns | Let) else 0
        case syntax.Subscript():
            parts = [node.base]
        case syntax.Comprehension():
            hidden |= {name.text for binding in node.bindings for name in binding.names}
            parts = [node.item]
        case syntax.Call(function=syntax.Name(text="mean")):
            return contents(scope, node.arguments[0], hidden) & ~RANDOMS
        case syntax.Call() if node.function.text in _TRANSPARENT:
            parts = node.arguments
        case syntax.Conditional():
            parts = [node.then, node.otherwise]
        case syntax.Unary():
            parts = [node.operand]
        case syntax.Chain() | syntax.Comparison():
            parts = node.operands
        case _:
            return 0
    found = 0
    for part in parts:
        found |= contents(scope, part, hidden)
        if found == VARIABLES | RANDOMS:
            break
    return found
