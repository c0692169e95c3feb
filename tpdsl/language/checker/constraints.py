"""The body of a constraint: a linear comparison, a chance, or a graph."""

from tpdsl.language.checker.calls import form_hint, named_arguments, wrong_arguments
from tpdsl.language.checker.chances import bare_random, chance_constraint, holds_prob
from tpdsl.language.checker.demands import Checker
from tpdsl.language.checker.values import NUMERIC, ONE, SINGLE, UNKNOWN, differ
from tpdsl.language.syntax import Call, Comparison, Expression, Name, VarDeclaration
from tpdsl.language.vocabulary import FUNCTIONS, GRAPHS

_FORMS = "write `a <= b`, `a >= b`, `a == b` or `a <= b <= c`"
_HINTS = {
    "<": "use `<=`; between integers, `a < b` is `a <= b - 1`",
    ">": "use `>=`; between integers, `a > b` is `a >= b + 1`",
    "!=": "two binaries differ when `x + y == 1`",
}


def constraint_body(check: Checker, body: Expression) -> None:
    if isinstance(body, Call) and body.function.text in GRAPHS:
        _graph(check, body)
    elif holds_prob(body):
        chance_constraint(check, body)
    elif isinstance(body, Call) and body.function.text not in FUNCTIONS:
        check.any(body)
    elif isinstance(body, Comparison):
        _comparison(check, body)
    else:
        hint = _FORMS
        if any(isinstance(part, Comparison) for part in body.children()):
            hint = "write one comparison a constraint, and put a condition in its index: "
            hint += "`name[i in I if …]`"
        check.scope.overlook(body)
        check.fail("bad-constraint", body, "this constraint is not one comparison", hint)


def _comparison(check: Checker, body: Comparison) -> None:
    operators = body.operators
    if wrong := [operator for operator in operators if operator not in ("<=", ">=", "==")]:
        message = f"a constraint cannot use `{wrong[0]}`"
        check.fail("bad-constraint", body, message, _HINTS.get(wrong[0], _FORMS))
        if wrong[0] not in _HINTS:
            check.scope.overlook(body)
            return
    elif len(operators) > 1 and operators not in (["<=", "<="], [">=", ">="]):
        message = "a constraint chains at most two comparisons, both `<=` or both `>=`"
        check.fail("bad-constraint", body, message, "split it into several constraints")
    randoms = [check.number(side).random for side in body.operands]
    if random := next(filter(None, randoms), None):
        bare_random(check, body, random)


def _graph(check: Checker, node: Call) -> None:
    kind = node.function.text
    count = 3 if kind == "path" else 1
    if len(node.arguments) != count:
        wrong_arguments(check, node, "a variable" + (" and two nodes" if count > 1 else " alone"))
        return
    arcs, *ends = node.arguments
    _arcs(check, arcs, kind)
    for end in ends:
        check.same_width(end, check.data(end, SINGLE, "a node").width, ONE)
    for value in named_arguments(check, node.keywords, kind).values():
        check.data(value, NUMERIC, "`true` or `false`")


def _arcs(check: Checker, node: Expression, kind: str) -> None:
    symbol = check.scope.resolve(node, ("var",)) if isinstance(node, Name) else None
    if isinstance(node, Name) and (symbol is None or symbol.value is UNKNOWN):
        return
    declaration = symbol.declaration if symbol else None
    if not (symbol and isinstance(declaration, VarDeclaration) and declaration.domain == "binary"):
        check.scope.overlook(node)
        message = f"`{kind}` takes the name of a binary variable, not {check.quote(node)}"
        check.fail("wrong-kind", node, message, form_hint(kind))
    elif not declaration.index or differ(symbol.value.width, ("", "the rest of an arc")):
        message = f"the index of {check.quote(node)} must start with the two ends of an arc"
        check.fail("wrong-arity", node, message, "declare it over a set of pairs")
